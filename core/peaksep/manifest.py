"""The list of an export's files, which its report carries in its head.

By it the next export removes them, and reading the folder as a series passes them over.
"""

import html
import json
import re
from collections.abc import Mapping
from pathlib import Path

REPORT = "report.html"
_TAG = '<meta name="peaksep-files" content="{}">'
_FIND = re.compile(_TAG.format('([^"]*)'))


def manifest_tag(checksums: Mapping[str, str]) -> str:
    """`checksums` holds the SHA-256 of each file by its name."""
    return _TAG.format(html.escape(json.dumps(checksums)))


def read_manifest(folder: Path) -> dict[str, str] | None:
    """Those checksums again; None if the folder has no report that lists its files."""
    try:
        with (folder / REPORT).open(encoding="utf-8", errors="replace") as report:
            for line in report:
                if found := _FIND.match(line):
                    return dict(json.loads(html.unescape(found[1])))
                if line.startswith("</head>"):
                    break
    except OSError, TypeError, ValueError:
        pass
    return None
