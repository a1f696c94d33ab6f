"""Warnings about the cells of a table that no spectrum holds."""

import re
from collections.abc import Collection

import numpy as np

from peaksep.formats.contents import some
from peaksep.formats.tables.finder import Indices, Table
from peaksep.notices import Notice

# `0.01 mM`, `<0.5`, `~3`, `0.52 ± 0.01` or a formula, but not a date, a time or a name.
_ALMOST_NUMBER = re.compile(
    r"=\S.*|[<>~≈≤≥$€£] ?[-+−]?[\d.,]+.{0,12}"
    r"|[-+−]?\d*[.,]?\d+([eE][-+]?\d+)? ?(([^\W\d_]|[°%*])[^_]{0,11}|(±|\+/?-).{1,16}|\(\d+\))"
)


def _lines(table: Table, rows: list[int]) -> str:
    return some("line", [table.grid.line_numbers[table.start + row] for row in rows])


def rows_without_x(table: Table, rows: Indices, uncalibrated: bool) -> list[Notice]:
    """`uncalibrated`: an instrument's export, where pixels at the ends may have no x."""
    if len(rows) == len(table.numbers):
        return []
    missing = np.setdiff1d(np.arange(len(table.numbers)), rows).tolist()
    lost = [row for row in missing if not table.grid.is_comment(table.start + row)]
    if not lost:
        return []
    at_ends = uncalibrated and len(rows) and rows[-1] - rows[0] + 1 == len(rows)
    text = f"Left out, for lack of an x value: {_lines(table, lost)}."
    return [Notice(text, "no x", "note" if at_ends else "warning")]


def words_for_values(table: Table, rows: Indices, ys: list[int]) -> list[Notice]:
    """Tell of text among the numbers of the spectra."""
    words = table.grid.words[table.start : table.end]
    if not words.any():
        return []
    found = np.argwhere(words[np.ix_(rows, table.columns[ys])])
    if not len(found):
        return []
    cell = table.grid.cell(table.start + rows[found[0, 0]], table.columns[ys[found[0, 1]]])
    where = _lines(table, np.unique(rows[found[:, 0]]).tolist())
    text = f"Text such as '{cell[:30]}' is read as a missing value: {where}."
    return [Notice(text, "text for values")]


def uneven_rows(table: Table) -> list[Notice]:
    """Tell of rows whose numbers may have slipped into the wrong column."""
    grid, after = table.grid, table.columns[-1] + 1
    if after < grid.numbers.shape[1]:
        long = ~np.isnan(grid.numbers[table.start : table.end, after] + table.numbers[:, 0])
        if long.any():
            where = _lines(table, np.flatnonzero(long).tolist())
            text = f"More numbers than the table has columns, so check its values: {where}."
            return [Notice(text, "long rows")]
    if grid.dialect.separator is None and len(table.columns) > 2:
        short = np.flatnonzero(np.isnan(table.numbers[:, -1]) & ~np.isnan(table.numbers[:, 1]))
        if rows := [row for row in short.tolist() if len(grid.cells(table.start + row)) < after]:
            text = f"Too few numbers; the last are taken to be missing: {_lines(table, rows)}."
            return [Notice(text, "short rows")]
    return []


def empty_columns(table: Table) -> list[Notice]:
    """Tell of columns, among the table's or with a heading, that have too few numbers."""
    grid, used = table.grid, set(table.columns.tolist())
    if grid.dialect.separator is None:
        return []
    cells = grid.cells(table.start - 1) if table.start > table.top else []
    # Rows may stop before their last, empty cells. A line of notes has no heading for each column.
    headed = all(column < len(cells) and cells[column] for column in sorted(used)[1:])
    if len(cells) == len(used) or (len(cells) > len(grid.cells(table.start)) and not headed):
        cells = []
    empty = {
        column: f"'{cell}'"
        for column, cell in enumerate(cells)
        if cell and column not in used and _is_void(table, column)
    }
    for column in set(range(min(used), max(used))) - used - set(table.label_columns()):
        if not np.isnan(grid.numbers[table.start : table.end, column]).all():
            empty.setdefault(column, str(column + 1))
    if not empty:
        return []
    listed = some("column", [empty[column] for column in sorted(empty)])
    return [Notice(f"Too few numbers for a spectrum, so not read: {listed}.", "empty columns")]


def _is_void(table: Table, column: int) -> bool:
    cell = table.grid.cell((table.start + table.end) // 2, column)
    return table.grid.dialect.number(cell) is not None


def unread_quantities(table: Table, told: Collection[int] = ()) -> list[Notice]:
    """Tell of columns whose cells are numbers with something more, but for those `told`."""
    grid, rows = table.grid, range(table.start, table.end, max(1, len(table.numbers) // 8))
    found = {}
    for column in table.text_columns():
        cells = [cell for row in rows if (cell := grid.cell(row, column))]
        near = list(filter(_ALMOST_NUMBER.fullmatch, cells))
        if column not in told and len(near) > len(cells) / 2:
            found[column + 1] = near[-1]
    if not found:
        return []
    text = (
        f"Cells such as '{next(iter(found.values()))[:30]}' are not plain numbers, "
        f"so not read: {some('column', list(found))}."
    )
    return [Notice(text, "text columns")]
