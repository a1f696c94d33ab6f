"""Which files of a folder an earlier export wrote, and nobody has changed since."""

import base64
import contextlib
import re
from pathlib import Path

lazy from openpyxl import load_workbook

from peaksep.errors import PeaksepError
from peaksep.manifest import REPORT, read_manifest
from peaksep.session.sources import checksum

WORKBOOK = "results.xlsx"


def earlier_files(folder: Path) -> list[Path]:
    if not (folder / REPORT).is_file():
        return []
    # Names come from the folder and not from the report, which could point anywhere.
    files = sorted(path for path in folder.iterdir() if path.is_file() and not path.is_symlink())
    listed = read_manifest(folder)
    if listed is None:
        return _of_first_release(folder, files)
    return [path for path in files if path.name in listed and _is_same(path, listed[path.name])]


def _is_same(path: Path, written: str) -> bool:
    try:
        return checksum(path) == written
    except PeaksepError:
        return False


def _of_first_release(folder: Path, files: list[Path]) -> list[Path]:
    """Its report has no list, but was written last, holds each PNG, and names the long tables."""
    report = (folder / REPORT).read_bytes()
    if b'<p class="aside">peaksep ' not in report:
        return []
    tables = {name.decode() for name in re.findall(rb"<li>([\w-]+)\.csv: ", report)}
    tables |= _sheets(folder / WORKBOOK)
    older = [path for path in files if path.stat().st_mtime <= (folder / REPORT).stat().st_mtime]
    pictures = ((path.stem, path.read_bytes()) for path in older if path.suffix == ".png")
    figures = {
        stem for stem, content in pictures if content and base64.b64encode(content) in report
    }
    stems = {".csv": tables, ".png": figures, ".svg": figures, ".pdf": figures}
    return [path for path in older if path.stem in stems.get(path.suffix, ())]


def _sheets(workbook: Path) -> set[str]:
    # A workbook that is gone or damaged names no table, however openpyxl says so.
    with contextlib.suppress(Exception), workbook.open("rb") as file:
        return set(load_workbook(file, read_only=True).sheetnames) - {"about"}
    return set()
