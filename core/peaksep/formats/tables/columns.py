"""Reading spectra from a table's columns: beside one x, in x-y pairs, or one below another."""

import re
from dataclasses import replace

import numpy as np

from peaksep.errors import PeaksepError
from peaksep.formats import units
from peaksep.formats.contents import Contents, Record
from peaksep.formats.coordinates import placed
from peaksep.formats.options import ReadOptions
from peaksep.formats.sizes import MAX_SPECTRA, check_count
from peaksep.formats.tables import axes, losses
from peaksep.formats.tables.errors import with_errors
from peaksep.formats.tables.finder import Table
from peaksep.formats.tables.headings import Headings, read_headings
from peaksep.formats.tables.orientation import series_values
from peaksep.formats.tables.roles import Roles, find_roles
from peaksep.formats.tables.stacks import unstack
from peaksep.notices import Notice


def read_columns(table: Table, options: ReadOptions) -> Contents:
    """The spectra of a table whose x runs downwards."""
    body, headings, warnings = _body(table)
    roles = find_roles(body, headings, options)
    warnings += roles.warnings
    warnings += [] if options.columns else losses.empty_columns(body)
    warnings += losses.uneven_rows(body)
    ys = [y for _, own in roles.groups for y in own]
    rows, contents = np.arange(len(body.numbers)), None
    if len(roles.groups) == 1:
        rows = np.flatnonzero(~np.isnan(body.numbers[:, roles.groups[0][0]]))
        warnings += losses.rows_without_x(body, rows, roles.y_unit is not None)
        contents = unstack(body, headings, rows, roles)
    warnings += losses.words_for_values(body, rows, ys)
    if contents is None:
        contents = _side_by_side(body, headings, roles)
        warnings += [] if options.columns else losses.unread_quantities(body)
    former = replace(options, columns=roles.former) if roles.former else None
    return replace(contents, warnings=(*warnings, *contents.warnings), former=former)


def _body(table: Table) -> tuple[Table, Headings, list[str]]:
    """The table without headings made of numbers, and with its first and last gaps."""
    grid, numbers = table.grid, table.numbers
    skip, warnings = 0, list[str]()
    while skip < min(40, len(numbers) - 1) and _is_heading(table, skip):
        skip += 1
    if not skip and _is_stray(table):
        skip = 1
        line = grid.line_numbers[table.start]
        text = f"Line {line} does not fit the x axis and is read as a heading."
        warnings.append(Notice(text, "stray line"))
    start, end = table.start + skip, table.end
    lead = grid.numbers[:, table.columns[0]]
    while not skip and start > table.top and axes.continues(lead[start - 1], lead[start:end], 1.5):
        start -= 1
    while end < len(lead) and axes.continues(lead[end], lead[start:end][::-1], 1.5):
        end += 1
    if start > table.top and _lacks_only_x(table, start - 1, slice(start, end)):
        start -= 1
    if end < len(lead) and _lacks_only_x(table, end, slice(end - 1, max(end - 9, start), -1)):
        end += 1
    body = table
    if (start, end) != (table.start, table.end):
        numbers = grid.numbers[start:end, table.columns]
        body = replace(table, start=start, end=end, numbers=numbers, shift=0)
    return body, read_headings(table, start), warnings


def _is_heading(table: Table, row: int) -> bool:
    """A row with no number, or a word, where the rows below have their axis."""
    numbers = table.numbers
    if not np.isnan(numbers[row]).any():
        return False
    if table.grid.words[table.start + row, table.columns[0]] and np.isnan(numbers[row + 1, 0]):
        return True
    for column in (0, 1, -1):
        if axes.is_regular(numbers[row + 1 :, column]):
            if np.isnan(numbers[row, column]):
                # Of x-y pairs, the first may start lower down than the others.
                return not any(axes.continues(c[row], c[row + 1 :], 3) for c in numbers.T[2:9:2])
            if axes.continues(numbers[row, column], numbers[row + 1 :, column]):
                return False
    return bool(np.isnan(numbers[row, 0]))


def _lacks_only_x(table: Table, row: int, inner: slice) -> bool:
    """A row of data at the edge whose x is missing or spoilt. It must not pass for a heading."""
    grid, (x, *ys) = table.grid, table.columns.tolist()
    if not np.isnan(grid.numbers[row, x]) or np.isnan(grid.numbers[row, ys[0]]):
        return False
    cell = grid.cell(row, x)
    spoilt = not grid.words[row, x] or (re.search(r"\d\d", cell) and not units.names_axis(cell))
    return bool(spoilt) and axes.resembles(grid.numbers[row, ys], grid.numbers[inner][:8, ys])


def _is_stray(table: Table) -> bool:
    """A first row such as `1024 1`, or `0 10 20 30`, far from the axis below it."""
    first, below = table.numbers[0], table.numbers[1:, 0]
    whole = bool((first == np.round(first)).all()) or (len(first) > 3 and first[0] == 0)
    if not whole or len(below) < 8 or axes.continues(first[0], below):
        return False
    return axes.is_regular(below) and axes.is_monotonic(axes.known(below))


def _side_by_side(table: Table, headings: Headings, roles: Roles) -> Contents:
    groups = roles.groups
    pairs = [(x, y) for x, ys in groups for y in ys]
    check_count(len(pairs), MAX_SPECTRA, "spectra")
    alone = len(pairs) == len(groups)
    label_rows = headings.labels(pairs, len(groups) > 1)
    labels = iter(label_rows[0] if label_rows else [""] * len(pairs))
    y_units = iter(headings.y_units([y for _, y in pairs], alone))
    records = []
    for column, ys in groups:
        x = table.numbers[:, column]
        rows = ~np.isnan(x) if np.isnan(x).any() else slice(None)
        x = x[rows]
        if len(x) < 2:
            raise PeaksepError("it has only one row of numbers")
        x_unit = (
            roles.x_unit
            or headings.x_unit(column)
            or units.x_unit(table.grid.cell(table.start, table.columns[column]))
        )
        for y in ys:
            y_unit = next(y_units) or roles.y_unit or ""
            if not y_unit and len(pairs) == 1 and roles.y_unit is None:
                y_unit = headings.own_word(column, y)
            meta = headings.meta(column, y)
            record = Record(x, table.numbers[rows, y], next(labels), x_unit, y_unit, meta)
            if (error := roles.errors.get(y)) is not None:
                record = with_errors(record, table.numbers[rows, error], headings.of(error)[0])
            records.append(record)
    titles = [_title(headings, row, pairs) for row in label_rows]
    return Contents("", placed(records, titles, label_rows), *series_values(titles, label_rows))


def _title(headings: Headings, labels: list[str], pairs: list[tuple[int, int]]) -> str:
    """What a row of labels is called in the x column, such as `Temperature`."""
    x, y = pairs[0]
    title = next((row[x] for row in headings.rows if row[y] and row[y] == labels[0]), "")
    return title if any(map(str.isalpha, title)) else ""  # a zero may only fill the corner
