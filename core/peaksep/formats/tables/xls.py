"""Old Excel workbooks (.xls), through xlrd."""

import io
import re
from collections.abc import Iterator
from functools import partial
from typing import Any

lazy import xlrd

from peaksep.errors import PeaksepError
from peaksep.formats.contents import Contents
from peaksep.formats.options import ReadOptions
from peaksep.formats.tables.sheets import Row, Sheet, read_sheets

# Instruments write Excel's records bare too, starting with the one that gives the version.
_BARE = re.compile(rb"\x09[\x00\x02\x04\x08][\x04\x06\x08\x10]\x00")
_STREAM = re.compile(
    b"|".join(f"{name}\0".encode("utf-16-le") for name in ("Workbook", "Book")), re.IGNORECASE
)
_DIRECTORY_ENTRY = 128


def detect(head: bytes) -> bool:
    """Whether the file is a workbook without the usual container."""
    return bool(_BARE.match(head))


def is_inside(container: bytes) -> bool:
    """Whether the directory of an OLE container lists a workbook."""
    return any(match.start() % _DIRECTORY_ENTRY == 0 for match in _STREAM.finditer(container))


def read(data: bytes, options: ReadOptions) -> Contents:
    """The spectra of the sheet that the options name, or of the first that has some."""
    try:
        book = xlrd.open_workbook(
            file_contents=data,
            logfile=io.StringIO(),
            encoding_override=options.encoding or None,
            ragged_rows=True,
            ignore_workbook_corruption=True,  # a harmless slip that many exporters make
        )
        sheets = [Sheet(s.name, not s.visibility, partial(_rows, s)) for s in book.sheets()]
        return read_sheets(sheets, options)
    except PeaksepError, MemoryError:
        raise
    except Exception as error:  # xlrd lets the faults of struct and of its own indexing through
        if "encrypted" in str(error):
            raise PeaksepError("the workbook is protected; save it without a password") from error
        raise PeaksepError(f"the workbook is cut short or damaged: {error}") from error


def _rows(sheet: Any) -> Iterator[Row]:
    for row in sheet.get_rows():
        yield list(map(_value, row))


def _value(cell: Any) -> object:
    """As openpyxl gives it. xlrd has a plain number for an error and for a truth value."""
    if cell.ctype == xlrd.XL_CELL_NUMBER:
        return int(cell.value) if cell.value.is_integer() and abs(cell.value) < 1e15 else cell.value
    if cell.ctype == xlrd.XL_CELL_ERROR:
        return "#N/A"
    if cell.ctype == xlrd.XL_CELL_BOOLEAN:
        return str(bool(cell.value))
    return cell.value or None
