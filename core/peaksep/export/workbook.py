"""A bundle as one Excel workbook: the answer, a sheet for each table, and where they came from."""

import io
import itertools
import re
from collections.abc import Iterable, Iterator, Mapping, Sequence
from typing import Any

lazy from openpyxl import Workbook
lazy from openpyxl.styles import Alignment
lazy from openpyxl.utils import get_column_letter

from peaksep.export.answer import add_answer
from peaksep.export.cells import fit_to_page, table_row, text_cell, wrapped_cell
from peaksep.present.bundle import Bundle
from peaksep.present.table import Cell, Table
from peaksep.present.wording import typeset
from peaksep.progress import Progress
from peaksep.version import __version__

_ACROSS_A_PAGE = 14  # columns that can still be read when they are shrunk to fit
_SAMPLE = 30  # rows that set the width of a column
_MOST_FORMATTED = 500  # rows: a format for each cell is slow to write
_MAX_COLUMNS, _MAX_NAME = 16_384, 31  # Excel's own
_MAX_CELLS = 250_000
"""Of a table, and of the bulk ones together: more is slow to write, and the CSV files have it."""


def workbook(
    bundle: Bundle, checksums: Mapping[str, str], progress: Progress, pictures: Mapping[str, bytes]
) -> bytes:
    """`pictures` holds each plate's PNG by name."""
    book = Workbook(write_only=True)
    tables = with_room(bundle.tables)
    try:
        if any(table.leads for table in bundle.tables):
            add_answer(book.create_sheet("Results"), bundle, pictures)
        for done, table in enumerate(tables):
            sheet = book.create_sheet(re.sub(r"[\[\]:*?/\\]", "_", table.name)[:_MAX_NAME])
            _add_headers(sheet, table)
            for number, row in enumerate(_rows(sheet, table)):
                if number % 500 == 0:
                    progress((done + number / len(table)) / len(tables), "Writing the workbook")
                sheet.append(row)
        about = book.create_sheet("about")
        about.column_dimensions["A"].width, about.column_dimensions["B"].width = 20, 100
        fit_to_page(about)
        for texts in _about(bundle, tables, checksums):
            about.append([wrapped_cell(about, text) for text in texts])
    finally:  # saving is also what removes openpyxl's temporary files
        content = io.BytesIO()
        book.save(content)
    return content.getvalue()


def with_room(tables: Sequence[Table]) -> list[Table]:
    """The tables that get a sheet. Of the bulk ones, the smallest have the first claim.

    Any other that is too large, as are the trends of a map, keeps only its main columns.
    """
    tables = [t if t.bulk or _size(t) <= _MAX_CELLS else t.brief() for t in tables]
    room, kept = _MAX_CELLS, set()
    for table in sorted(tables, key=_size):
        fits = _size(table) <= _MAX_CELLS and len(table.headers()) <= _MAX_COLUMNS
        if fits and table.bulk:
            room -= _size(table)
        if fits and (room >= 0 or not table.bulk):
            kept.add(table)
    return [table for table in tables if table in kept]


def _size(table: Table) -> int:
    return len(table.headers()) * len(table)


def _add_headers(sheet: Any, table: Table) -> None:
    headers, sample = table.headers(), list(itertools.islice(table.rows(), _SAMPLE))
    for number, header in enumerate(headers, 1):
        texts = (cell for row in sample if isinstance(cell := row[number - 1], str))
        longest = max(map(len, texts), default=0)
        sheet.column_dimensions[get_column_letter(number)].width = min(
            max(len(header) + 4, longest + 2, 12), 50
        )
    sheet.freeze_panes = "A2"
    if not table.bulk and len(headers) <= _ACROSS_A_PAGE:
        fit_to_page(sheet)
    cells = [text_cell(sheet, header, bold=True) for header in headers]
    for cell, first in zip(cells, sample[0] if sample else (), strict=False):
        cell.alignment = Alignment(horizontal="left" if isinstance(first, str) else "right")
    sheet.append(cells)


def _rows(sheet: Any, table: Table) -> Iterator[list[Any]]:
    """With every digit. In the tables that people read, a format hides those that mean nothing."""
    if table.bulk or len(table) > _MOST_FORMATTED:
        return (_cells(sheet, row) for row in table.rows())
    return (table_row(sheet, table, row) for row in range(len(table)))


def _cells(sheet: Any, row: Iterable[Cell]) -> list[Any]:
    return [text_cell(sheet, value) if isinstance(value, str) else value for value in row]


def _about(
    bundle: Bundle, sheets: Sequence[Table], checksums: Mapping[str, str]
) -> Iterator[tuple[str, ...]]:
    yield "peaksep", __version__
    words = {"title": bundle.title, "methods": typeset(bundle.methods), "notes": bundle.notes}
    yield from ((key, text) for key, text in words.items() if text)
    yield from (("reference", entry) for entry in bundle.works)
    yield from (("warning", warning) for warning in bundle.warnings)
    for table in bundle.tables:
        if table not in sheets:
            is_cut = any(sheet.name == table.name for sheet in sheets)
            what = "Its sheet has only the main columns" if is_cut else "Too large for a sheet"
            yield table.name, f"{what}: all of it is exported as {table.name}.csv."
        elif table.note:
            yield table.name, table.note
    yield from (("input", name, checksum) for name, checksum in checksums.items())
