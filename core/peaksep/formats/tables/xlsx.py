"""Excel workbooks (.xlsx), through openpyxl."""

import io
import re
import warnings
from collections.abc import Iterator
from functools import partial
from typing import IO, Any
lazy import zipfile

lazy import openpyxl

from peaksep.errors import PeaksepError
from peaksep.formats import foreign
from peaksep.formats.contents import Contents
from peaksep.formats.options import ReadOptions
from peaksep.formats.sizes import MAX_BYTES, check_count
from peaksep.formats.tables.sheets import Row, Sheet, read_sheets

_MOST_PACKED = 200  # sheets shrink to a tenth or so; more is a file built to fill the memory
_NO_RESULT = re.compile(rb"(?:</f>|<f\b[^<>]*/>)\s*(?:<v ?/>|<v></v>|</c>)")


def detect(head: bytes) -> bool:
    """Whether the file is a zip archive, as workbooks are."""
    return head.startswith(b"PK\x03\x04")


def read(data: bytes, options: ReadOptions) -> Contents:
    """The spectra of the sheet that the options name, or of the first that has some."""
    try:
        with warnings.catch_warnings():  # about styles and extensions, which are not used
            warnings.simplefilter("ignore")
            return read_sheets(_sheets(data), options)
    except PeaksepError, MemoryError:
        raise
    except Exception as error:  # zip, XML and openpyxl each have faults of their own
        raise PeaksepError(f"the workbook is cut short or damaged: {error}") from error


def _sheets(data: bytes) -> list[Sheet]:
    with zipfile.ZipFile(io.BytesIO(data)) as archive:
        names = archive.namelist()
        if not any(re.fullmatch(r"xl/workbook\d*\.xml", name) for name in names):
            raise foreign.other_archive(names)
        limit = min(2 * MAX_BYTES, 20_000_000 + _MOST_PACKED * len(data))
        size = sum(entry.file_size for entry in archive.infolist())
        check_count(size, limit, "bytes when unpacked")
        parts = (archive.open(name) for name in names if name.startswith("xl/worksheets/"))
        in_doubt = any(map(_may_lack_results, parts))
    values = _load(data, formulas=False)
    formulas = _load(data, formulas=True) if in_doubt else [None] * len(values)
    return [
        Sheet(
            sheet.title,
            sheet.sheet_state == "visible",
            partial(_rows, sheet),
            partial(_uncomputed, sheet, written),
        )
        for sheet, written in zip(values, formulas, strict=True)
    ]


def _load(data: bytes, formulas: bool) -> list[Any]:
    book = openpyxl.load_workbook(io.BytesIO(data), read_only=True, data_only=not formulas)
    return list(book.worksheets)


def _rows(sheet: Any, values_only: bool = True) -> Iterator[Row]:
    sheet.reset_dimensions()  # some programs declare a wrong size
    yield from sheet.iter_rows(values_only=values_only)


def _may_lack_results(part: IO[bytes]) -> bool:
    """A quick look at a sheet's XML, which spares most workbooks a second reading."""
    with part:
        before = b""
        while block := part.read(1 << 20):
            if b"<f" in (text := before + block) and _NO_RESULT.search(text):
                return True
            before = block[-200:]
    return False


def _uncomputed(values: Any, formulas: Any) -> list[str]:
    """A script that writes formulas does not work them out. A result of "" is marked as text."""
    if formulas is None:
        return []
    found: dict[int, str] = {}
    cell: Any
    written: Any
    for row, written_row in zip(_rows(values, False), _rows(formulas, False), strict=True):
        for cell, written in zip(row, written_row, strict=True):
            if written.data_type == "f" and cell.value is None and cell.data_type == "n":
                found[written.column] = written.column_letter
    return [found[column] for column in sorted(found)]
