"""Excel workbooks (.xlsx). A sheet becomes tab-separated text, for the same finder."""

from __future__ import annotations

import io
import re
import warnings
from collections.abc import Iterator
from dataclasses import replace
from itertools import islice
from typing import Any

from peaksep.errors import PeaksepError
from peaksep.formats.contents import Contents, pick
from peaksep.formats.options import AmbiguousFile, ReadOptions
from peaksep.formats.sizes import MAX_BYTES, MAX_VALUES, check_count
from peaksep.formats.tables.text import read_text

_FEW_POINTS = 8
_MOST_ROWS = 1_048_576
_MOST_PACKED = 200  # sheets shrink to a tenth or so; more is a file built to fill the memory


def detect(head: bytes) -> bool:
    """Whether the file is a zip archive, as workbooks are."""
    return head.startswith(b"PK\x03\x04")


def read(data: bytes, options: ReadOptions) -> Contents:
    """The spectra of the sheet that the options name, or of the first that has some."""
    try:
        _check_archive(data)
        import openpyxl

        with warnings.catch_warnings():  # about styles and extensions, which are not used
            warnings.simplefilter("ignore")
            book = openpyxl.load_workbook(io.BytesIO(data), read_only=True, data_only=True)
            return _from_sheets(list(book.worksheets), options)
    except (PeaksepError, MemoryError):
        raise
    except Exception as error:  # zip, XML and openpyxl each have faults of their own
        raise PeaksepError(f"the workbook is cut short or damaged: {error}") from error


def _check_archive(data: bytes) -> None:
    import zipfile

    with zipfile.ZipFile(io.BytesIO(data)) as archive:
        entries = archive.infolist()
    if not any(re.fullmatch(r"xl/workbook\d*\.xml", entry.filename) for entry in entries):
        raise PeaksepError("it is an archive or a document, not an .xlsx workbook")
    limit = min(2 * MAX_BYTES, 20_000_000 + _MOST_PACKED * len(data))
    check_count(sum(entry.file_size for entry in entries), limit, "bytes when unpacked")


def _from_sheets(sheets: list[Any], options: ReadOptions) -> Contents:
    names = tuple(sheet.title for sheet in sheets)
    if options.sheet:
        sheets = [sheets[pick(options.sheet, names, "sheet")]]
    sheets = [sheet for sheet in sheets if sheet.sheet_state == "visible"] or sheets
    found, faults = [], []
    for sheet in sheets:
        try:
            found.append((sheet, _from_sheet(sheet, options)))
        except AmbiguousFile:
            raise
        except PeaksepError as fault:
            faults.append(f"sheet '{sheet.title}': {fault}")
            continue
        if len(found[-1][1].records[0].x) >= _FEW_POINTS:  # else it may be a sheet of settings
            break
    if not found:
        raise PeaksepError("; ".join(faults[:3]) or "the workbook has no sheets")
    chosen, contents = max(found, key=lambda item: len(item[1].records[0].x))
    notes = list(contents.warnings)
    if others := [f"'{s.title}'" for s in sheets if s is not chosen and _has_numbers(s)]:
        notes.append(f"Sheet '{chosen.title}' is read. Use --sheet for {', '.join(others[:6])}.")
    choice = names if len(names) > 1 else ()
    return replace(contents, format="Excel workbook", warnings=tuple(notes), sheets=choice)


def _rows(sheet: Any) -> Iterator[tuple[Any, ...]]:
    sheet.reset_dimensions()  # some programs declare a wrong size
    cells = 0
    for number, row in enumerate(sheet.iter_rows(values_only=True), 1):
        cells += len(row)
        check_count(number, _MOST_ROWS, "rows")
        check_count(cells, MAX_VALUES, "cells")
        yield row


def _has_numbers(sheet: Any) -> bool:
    rows = islice(_rows(sheet), 200)
    return sum(isinstance(cell, int | float) for row in rows for cell in row) >= 2 * _FEW_POINTS


def _from_sheet(sheet: Any, options: ReadOptions) -> Contents:
    lines = ["\t".join(map(_text, row)).rstrip("\t") for row in _rows(sheet)]
    if not any(lines):
        raise PeaksepError("it is empty")
    # Text pasted into the first column still has its own separator.
    if sum("\t" in line for line in lines) > sum(map(bool, lines)) / 10:
        options = replace(options, separator="tab")
    return read_text("\n".join(lines), options)


def _text(cell: Any) -> str:
    if cell is None:
        return ""
    if isinstance(cell, float):  # a stored 1.234 must never pass for a thousand
        text = repr(cell)
        return text + "0" if text[-4:-3] == "." and 1 <= abs(cell) < 1000 else text
    return re.sub(r"[\t\r\n]", " ", str(cell)).replace('"', "”")
