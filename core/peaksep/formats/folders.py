"""From the files and folders a user names to the files to read."""

import hashlib
import os
import re
import stat
from collections.abc import Iterable
from pathlib import Path

from peaksep.errors import PeaksepError
from peaksep.manifest import read_manifest

# What lies beside spectra and is never one. Anything else is tried, and reported if it fails.
_OTHER_FILES = re.compile(
    r"^\.|^~\$|^thumbs\.db$|^(readme|licen[cs]e)(\.txt)?$"
    r"|\.(bak|bmp|docx?|gif|html?|ini|ipynb|jpe?g|jsonl?|lnk|md|pdf|png|pptx?"
    r"|py|svg|tiff?|tmp|toml|zip|part|partial|filepart|crdownload|lock|lck)$",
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
    if files := files_in(folder):
        return files
    raise PeaksepError(f"{folder}: the folder holds no spectrum files")


def files_in(folder: Path) -> list[Path]:
    """Those that may be spectra, in natural order."""
    try:
        exported = read_manifest(folder) or {}
        files = [p for p in folder.iterdir() if may_be_spectrum(p) and not _is_export(p, exported)]
    except OSError as error:
        raise PeaksepError(f"{folder}: cannot open the folder: {error.strerror}") from error
    return sorted(files, key=lambda path: natural_key(path.name))


def may_be_spectrum(path: Path) -> bool:
    if _OTHER_FILES.search(path.name):
        return False
    # A broken link is kept, so that it is reported and the series does not silently lose a member.
    return (path.is_file() or not path.exists()) and not is_hidden(path)


def is_hidden(path: Path | str) -> bool:
    """Windows and macOS hide a file by a mark, whatever its name."""
    try:
        status = Path(path).stat()
    except OSError:
        return False
    on_windows = getattr(status, "st_file_attributes", 0) & stat.FILE_ATTRIBUTE_HIDDEN
    return bool(on_windows or getattr(status, "st_flags", 0) & stat.UF_HIDDEN)


def _is_export(path: Path, exported: dict[str, str]) -> bool:
    """By its content too: a spectrum may have been saved over a table."""
    written = exported.get(path.name)
    return written is not None and hashlib.sha256(path.read_bytes()).hexdigest() == written
