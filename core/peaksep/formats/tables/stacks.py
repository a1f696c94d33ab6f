"""Spectra listed one below another in the same columns, as maps and tidy tables are."""

from itertools import pairwise

import numpy as np

from peaksep.formats.contents import Contents, Record
from peaksep.formats.coordinates import placed
from peaksep.formats.sizes import MAX_SPECTRA, check_count
from peaksep.formats.tables import axes
from peaksep.formats.tables.errors import with_errors
from peaksep.formats.tables.finder import Indices, Table
from peaksep.formats.tables.headings import Headings
from peaksep.formats.tables.losses import unread_quantities
from peaksep.formats.tables.orientation import series_values
from peaksep.formats.tables.roles import Roles
from peaksep.spectrum import Array

_FEWEST_POINTS = 3
_MOST_KEYS = 6


def unstack(table: Table, headings: Headings, rows: Indices, roles: Roles) -> Contents | None:
    """The spectra, or None if the rows are those of one."""
    ((x, ys),) = roles.groups
    values = table.numbers[:, x] if len(rows) == len(table.numbers) else table.numbers[rows, x]
    if axes.is_monotonic(values):
        return None
    parts = _by_restart(table, rows, values) or _by_key(table, rows, values, ys)
    if not parts:
        return None
    keys = [y for y in ys[:_MOST_KEYS] if _is_key(table.numbers[:, y], parts)]
    keys = keys if len(keys) < len(ys) else keys[:-1]
    ys = [y for y in ys if y not in keys]
    check_count(len(parts) * len(ys), MAX_SPECTRA, "spectra")
    described = sorted([*_text_columns(table), *table.columns[keys].tolist()])
    grid = table.grid
    texts = [[grid.cell(table.start + part[0], column) for part in parts] for column in described]
    titles = [_title(table, headings, column) for column in described]
    x_unit, y_units = roles.x_unit or headings.x_unit(x), headings.y_units(ys, len(ys) == 1)
    metas = [headings.meta(x, y) for y in ys]
    records, axis = [], values[:0]
    for index, part in enumerate(parts):
        if not np.array_equal(axis, table.numbers[part, x]):
            axis = table.numbers[part, x]
        for y, y_unit, meta in zip(ys, y_units, metas, strict=True):
            label = [cells[index] for cells in texts] + headings.of(y)[:1] * (len(ys) > 1)
            record = Record(axis, table.numbers[part, y], " ".join(label), x_unit, y_unit, meta)
            if (error := roles.errors.get(y)) is not None:
                record = with_errors(record, table.numbers[part, error], headings.of(error)[0])
            records.append(record)
    naming = [
        column
        for column, cells in zip(described, texts, strict=True)
        if grid.cell(table.start + parts[0][-1], column) == cells[0]
    ]
    values_and_name = series_values(titles, texts) if len(ys) == 1 else (None, "")
    located = placed(records, titles, texts) if len(ys) == 1 else records
    return Contents("", located, *values_and_name, tuple(unread_quantities(table, naming)))


def _title(table: Table, headings: Headings, column: int) -> str:
    """The heading of one of the grid's columns, of numbers or of text."""
    columns = table.columns.tolist()
    if column in columns:
        return next(iter(headings.of(columns.index(column))), "").lstrip("#")
    return table.grid.cell(table.start - 1, column).lstrip("#") if headings.rows else ""


def _text_columns(table: Table) -> list[int]:
    return table.text_columns()[:_MOST_KEYS]


def _is_key(values: Array, parts: list[Indices]) -> bool:
    return all((values[part] == values[part[0]]).all() for part in parts)


def _by_restart(table: Table, rows: Indices, x: Array) -> list[Indices]:
    """Cut where x starts again. The pieces of one stitched spectrum hardly overlap, and stay."""
    way = axes.direction(x)
    if not way:
        return []
    cuts = [0, *(np.flatnonzero(np.diff(x) * way < 0) + 1).tolist(), len(x)]
    if len(cuts) < 3 or min(np.diff(cuts)) < _FEWEST_POINTS:
        return []
    ranges = [sorted((x[a], x[b - 1])) for a, b in pairwise(cuts)]
    for (low, high), (next_low, next_high) in pairwise(ranges):
        if min(high, next_high) - max(low, next_low) < 0.5 * min(high - low, next_high - next_low):
            return []
    lines = table.grid.line_numbers
    apart = all(
        lines[table.start + rows[c]] - lines[table.start + rows[c - 1]] > 1 for c in cuts[1:-1]
    )
    keyed = table.numbers.shape[1] > 2 or bool(_text_columns(table))
    if not (apart or keyed or len(np.unique(x)) < 0.75 * len(x)):
        return []  # one spectrum whose points are out of order
    return [rows[a:b] for a, b in pairwise(cuts)]


def _by_key(table: Table, rows: Indices, x: Array, ys: list[int]) -> list[Indices]:
    """Group the rows by a column that names their spectrum, in whatever order they come."""
    if len(np.unique(x)) > 0.6 * len(x):
        return []
    numeric = table.columns[ys[:_MOST_KEYS]].tolist() if len(ys) > 1 else []
    for column in [*_text_columns(table), *numeric]:
        groups: dict[str, list[int]] = {}
        for place, row in enumerate(rows.tolist()):
            groups.setdefault(table.grid.cell(table.start + row, column), []).append(place)
        if len(groups) > 1 and all(
            len(np.unique(x[places])) == len(places) >= _FEWEST_POINTS for places in groups.values()
        ):
            return [rows[places] for places in groups.values()]
    return []
