"""Cells of a workbook: text that stays text, and numbers that show as the report rounds them."""

import re
from typing import Any

lazy from openpyxl.cell import WriteOnlyCell
lazy from openpyxl.styles import Alignment, Font
lazy from openpyxl.worksheet.properties import PageSetupProperties

from peaksep.present.table import Column, Table, printable, to_plain
from peaksep.rounding import decimals

_MAX_TEXT = 32_767  # Excel's own


def text_cell(sheet: Any, value: str, **font: Any) -> Any:
    """openpyxl would take `=…` for a formula and `#N/A` for an error."""
    cell = WriteOnlyCell(sheet, printable(value)[:_MAX_TEXT])
    cell.data_type = "s"
    if value.startswith("="):
        cell.quotePrefix = True  # and it stays text when it is edited
    if font:
        cell.font = Font(name="Calibri", size=font.pop("size", 11), **font)
    return cell


def wrapped_cell(sheet: Any, value: str) -> Any:
    cell = text_cell(sheet, value)
    cell.alignment = Alignment(wrap_text=True, vertical="top")
    return cell


def table_row(sheet: Any, table: Table, row: int) -> list[Any]:
    """Each value keeps all its digits, and is followed by its error."""
    return [cell for column in table.columns for cell in column_cells(sheet, column, row)]


def column_cells(sheet: Any, column: Column, row: int) -> list[Any]:
    values = [column.values, *([] if column.errors is None else [column.errors])]
    cells = list[Any]()
    for value in (to_plain(each[row]) for each in values):
        cell = text_cell(sheet, value) if isinstance(value, str) else WriteOnlyCell(sheet, value)
        if isinstance(value, float):
            cell.number_format = _number_format(column.shown(row), is_error=bool(cells))
        cells.append(cell)
    return cells


def _number_format(shown: str, is_error: bool) -> str:
    """From a cell as the report shows it: `12.30 ± 0.15`, `(1.4 ± 0.4)e6`, `1633.2*`."""
    number = re.split(r"[ e*]", shown.lstrip("("))[0]
    if "e" in shown:
        return "0.0E+00" if is_error else f"0.{'0' * max(decimals(number), 1)}E+00"
    mark = "" if is_error else shown[len(shown.rstrip("*")) :]
    return f"0.{'0' * decimals(number)}".rstrip(".") + f'"{mark}"' * bool(mark)


def fit_to_page(sheet: Any) -> None:
    """In print, no column runs onto another page."""
    sheet.sheet_properties.pageSetUpPr = PageSetupProperties(fitToPage=True)
    sheet.page_setup.fitToHeight, sheet.page_setup.orientation = 0, "landscape"
