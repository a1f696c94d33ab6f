"""The sheet that a workbook opens on: the leading tables, the main figure and the warnings."""

import io
import math
import textwrap
from collections.abc import Iterator, Mapping
from typing import Any

lazy from openpyxl.drawing.image import Image
lazy from openpyxl.styles import Alignment, Border, Side
lazy from openpyxl.utils import get_column_letter

from peaksep.export.cells import column_cells, fit_to_page, text_cell
from peaksep.notices import as_notice
from peaksep.present.bundle import Bundle
from peaksep.present.headings import heading, printed
from peaksep.present.table import Column, Table

_LINE = 110  # characters of a note that stand in one row
_NARROWEST, _WIDEST = 9, 46  # of a column, in characters
_PIXELS_PER_INCH, _ROW_PIXELS = 96, 20
_HEADING_POINTS = 32  # two lines: a name over its unit
_MOST_FIGURES = 4

Row = list[Any]


def add_answer(sheet: Any, bundle: Bundle, pictures: Mapping[str, bytes]) -> None:
    tables = [table.brief() for table in bundle.tables if table.leads]
    for number, width in enumerate(_widths(tables), 1):
        sheet.column_dimensions[get_column_letter(number)].width = width
    sheet.sheet_view.showGridLines = False
    fit_to_page(sheet)
    rows = [[text_cell(sheet, bundle.title or "Results", bold=True, size=14)]]
    if any(as_notice(warning).severity != "note" for warning in bundle.warnings):
        alert = "Read the warnings below before you use these numbers."
        rows.append([text_cell(sheet, alert, color="A11111")])
    for table in tables:
        sheet.row_dimensions[len(rows) + 3].height = _HEADING_POINTS
        rows += [[], *_table(sheet, table)]
    main = [plate for plate in bundle.plates if plate.leads and pictures.get(plate.name)]
    for plate in main[:_MOST_FIGURES]:
        image = Image(io.BytesIO(pictures[plate.name]))
        image.width, image.height = (round(inches * _PIXELS_PER_INCH) for inches in plate.size)
        sheet.add_image(image, f"A{len(rows) + 2}")
        rows += [[]] * (math.ceil(image.height / _ROW_PIXELS) + 2)
        rows += _lines(sheet, plate.caption)
    if bundle.warnings:
        rows += [[], [text_cell(sheet, "Warnings", bold=True, size=12)]]
        rows += [row for text in bundle.warnings for row in _lines(sheet, f"• {text}")]
    for row in rows:
        sheet.append(row)


def _table(sheet: Any, table: Table) -> Iterator[Row]:
    yield [text_cell(sheet, table.title, bold=True, size=12)]
    head, sides = [], []
    for column in table.columns:
        side = "left" if column.is_text or column.key else "right"
        for text in ("\n".join(_heading(column)), *["± error"] * (column.errors is not None)):
            head.append(text_cell(sheet, text, bold=True))
            sides.append(side)
            head[-1].alignment = Alignment(horizontal=side, wrap_text=True, indent=side == "left")
            head[-1].border = Border(bottom=Side("thin"))
    yield head
    for at in range(len(table)):
        row: Row = []
        for column in table.columns:
            is_word = column.is_text
            row += (
                [text_cell(sheet, printed(column, at))]
                if is_word
                else column_cells(sheet, column, at)
            )
        for cell, side in zip(row, sides, strict=True):
            cell.alignment = Alignment(horizontal=side, indent=side == "left")
        yield row
    yield from _lines(sheet, table.note)


def _heading(column: Column) -> list[str]:
    name, bracket, unit = heading(column).partition(" (")
    return [name, f"({unit}"] if bracket else [name]


def _lines(sheet: Any, text: str) -> list[Row]:
    lines = textwrap.wrap(text, _LINE, subsequent_indent="   ")
    return [[text_cell(sheet, line, size=10, color="555555")] for line in lines]


def _widths(tables: list[Table]) -> list[int]:
    """The tables share the sheet's columns. A text at the end of a row may run over."""
    widths: dict[int, int] = {}
    for table in tables:
        at = 0
        for column in table.columns:
            words = _heading(column)
            if column.is_text and column is not table.columns[-1]:
                words += [printed(column, row) for row in range(len(table))]
            for _ in range(1 + (column.errors is not None)):
                widths[at] = max(widths.get(at, _NARROWEST), *(len(word) + 3 for word in words), 0)
                at, words = at + 1, []
    return [min(width, _WIDEST) for width in widths.values()]
