"""From the files and folders a user names to the files to read."""

from __future__ import annotations

import os
import re
from collections.abc import Iterable
from pathlib import Path

from peaksep.errors import PeaksepError

# What lies beside spectra and is never one. Anything else is tried, and reported if it fails.
_OTHER_FILES = re.compile(
    r"^\.|^~\$|^thumbs\.db$|^(readme|licen[cs]e)(\.txt)?$"
    r"|\.(bak|bmp|docx?|gif|html?|ini|ipynb|jpe?g|jsonl?|lnk|md|pdf|png|pptx?"
    r"|py|svg|tiff?|tmp|toml|zip)$",
    re.IGNORECASE,
)


def natural_key(name: str) -> tuple[list[tuple[str, float]], str]:
    """Sorts `s2` before `s10` and `0.25M` before `0.5M`, in any letter case."""
    stem, suffix = os.path.splitext(name.casefold())  # noqa: PTH122
    # The suffix is taken apart because the `.10` of an OPUS file is a counter, not a fraction.
    parts = re.findall(r"(\D*)((?<!\d\.)\d+\.\d+(?!\.?\d)|\d+|$)", stem) + re.findall(
        r"(\D+)(\d*)", suffix
    )
    return [(text, float(number or -1)) for text, number in parts], name


def expand(paths: Iterable[str | os.PathLike[str]]) -> list[Path]:
    """The paths in the order given, each folder replaced by its files in natural order."""
    files: list[Path] = []
    for path in map(Path, paths):
        files += _files_of(path) if os.path.isdir(path) else [path]  # noqa: PTH112
    return files


def _files_of(folder: Path) -> list[Path]:
    try:
        files = [path for path in folder.iterdir() if _may_be_spectrum(path)]
    except OSError as error:
        raise PeaksepError(f"{folder}: cannot open the folder: {error.strerror}") from error
    if not files:
        raise PeaksepError(f"{folder}: the folder holds no spectrum files")
    return sorted(files, key=lambda path: natural_key(path.name))


def _may_be_spectrum(path: Path) -> bool:
    # A broken link is kept, so that it is reported and the series does not silently lose a member.
    return not _OTHER_FILES.search(path.name) and (path.is_file() or not path.exists())
