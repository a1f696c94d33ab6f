"""From the files and folders a user names to the files to read."""

from __future__ import annotations

import os
import re
from collections.abc import Iterable
from pathlib import Path

from peaksep.errors import PeaksepError

# What lies beside spectra and is never one. Anything else is tried, and reported if it fails.
_OTHER_SUFFIXES = frozenset(
    [".bak", ".bmp", ".doc", ".docx", ".gif", ".htm", ".html", ".ini", ".ipynb", ".jpeg", ".jpg", ".json", ".lnk", ".md", ".pdf", ".png", ".ppt", ".pptx", ".py", ".svg", ".tif", ".tiff", ".tmp", ".toml", ".zip"]
)
_OTHER_NAMES = re.compile(r"\.|~\$|thumbs\.db$|(readme|licen[cs]e)(\.txt)?$", re.IGNORECASE)


def natural_key(name: str) -> tuple[list[tuple[str, float]], str]:
    """Sorts `s2` before `s10` and `0.25M` before `0.5M`, in any letter case."""
    # A last `.10` is an OPUS counter, not a fraction.
    stem, counter = re.fullmatch(r"(?s)(.*?)(\.\d+|\.[^\W\d]\w*|)", name.casefold()).groups()  # type: ignore[union-attr]
    parts = re.findall(r"(\D*)(\d+(?:\.\d+(?!\.?\d))?|$)", stem) + re.findall(
        r"(\D+)(\d*)", counter
    )
    return [(text, float(number or -1)) for text, number in parts], name


def expand(paths: Iterable[str | os.PathLike[str]]) -> list[Path]:
    """The paths in the order given, each folder replaced by its files in natural order."""
    files: list[Path] = []
    for path in map(Path, paths):
        files += _files_of(path) if os.path.isdir(path) else [path]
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
    other = path.suffix.lower() in _OTHER_SUFFIXES or _OTHER_NAMES.match(path.name)
    return not other and path.is_file()
