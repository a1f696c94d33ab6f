"""Whether a table's spectra are its columns or its rows, and reading them from rows."""

import re

import numpy as np

from peaksep.errors import PeaksepError
from peaksep.formats import units
from peaksep.formats.contents import Contents, Meta, Record, pick_listed, some
from peaksep.formats.coordinates import is_coordinate, placed
from peaksep.formats.labels import from_labels
from peaksep.formats.metadata import EMISSION
from peaksep.formats.options import AmbiguousFile
from peaksep.formats.sizes import MAX_SPECTRA, check_count
from peaksep.formats.tables import axes
from peaksep.formats.tables.finder import Table
from peaksep.formats.tables.headings import read_headings
from peaksep.notices import Notice
from peaksep.spectrum import Array, Mask

SERIES_WORDS = re.compile(
    r"time|zeit|temp|conc|konz|press|position|depth|angle|potential|\bph\b|^t\b", re.IGNORECASE
)
_FEW_POINTS = 12


def lies_in_rows(table: Table) -> tuple[bool, list[str]]:
    """Weigh the first row against the first column as the x axis. A close call gets a warning."""
    numbers = table.numbers
    if numbers.shape[1] < 5:
        return False, []
    across, down, corner = numbers[0, 1:], numbers[1:, 0], numbers[0, 0]
    if not axes.direction(across) or len(axes.known(across)) < 4:
        return _headed_axis(table) is not None, []
    if not axes.is_regular(down) and axes.is_regular(numbers[1:, -1]):  # x may come last
        last = numbers[0, -1]
        if np.isnan(last) or axes.continues(last, numbers[1:, -1], 3):
            across, down, corner = numbers[0, -2::-1], numbers[1:, -1], last
    if has_map_corner(table):
        return True, []
    if is_short(table):
        return False, []
    lead = _merit(across, down) - _merit(down, across)
    lead += 3 * (axes.continues(corner, across, 3) - axes.continues(corner, down, 3))
    lead += 2 * any(column < table.columns[0] for column in table.label_columns())
    if np.isnan(corner):
        text = _corner(table)
        lead += 2 if SERIES_WORDS.search(text) else -1 if units.names_axis(text) else 0
    if lead == 0 and max(len(across), len(down)) >= _FEW_POINTS:
        reason = "both its first row and its first column could be the x axis"
        raise AmbiguousFile(reason, "orientation", ("columns", "rows"))
    close = abs(lead) == 1 and len(across) >= _FEW_POINTS
    return lead > 0, [orientation_doubt(lead > 0)] if close else []


def orientation_doubt(in_rows: bool) -> Notice:
    """The warning for a table that could be read either way."""
    taken, other = ("row", "columns") if in_rows else ("column", "rows")
    text = f"Each {taken} is read as a spectrum. If that is wrong, use --orientation {other}."
    return Notice(text, "orientation")


def is_short(table: Table) -> bool:
    """Whether the rows are too short to be taken for spectra without other signs."""
    rows, columns = table.numbers.shape
    return columns - 1 < min(_FEW_POINTS, rows - 1) and not table.label_columns()


def has_map_corner(table: Table) -> bool:
    """Whether x stands over all but a map's coordinates, which repeat as no axis does."""
    numbers = table.numbers
    bare = int(np.argmax(~np.isnan(numbers[0])))
    if bare not in (2, 3) or len(numbers) < 5 or not axes.is_regular(numbers[0, bare:]):
        return False
    places = numbers[1:, :bare]
    repeated = all(len(np.unique(column)) <= 0.6 * len(column) for column in places.T)
    return repeated and len(np.unique(places, axis=0)) == len(places)


def _merit(axis: Array, other: Array) -> int:
    length = len(axes.known(axis))
    ordered = bool(axes.direction(axis)) or axes.is_regular(np.sort(axis))
    return (
        2 * axes.is_spectral(axis)
        + (length >= 4 * len(other))
        - 3 * (length < _FEW_POINTS)
        - 3 * (not ordered)
    )


def _corner(table: Table) -> str:
    """The text left of the first row's numbers, without the headings of a map's coordinates."""
    first = table.columns[~np.isnan(table.numbers[0])][0] - table.shift
    cells = table.grid.cells(table.start)[:first]
    return " ".join(cell for cell in cells if not is_coordinate(cell, cells)).strip()


def _headed_axis(table: Table) -> Array | None:
    """An x axis spelled in headings such as `X1100`, above rows that have none."""
    first = table.numbers[:, 0]
    if len(table.columns) < 2 * _FEW_POINTS or (
        axes.is_regular(first) and not axes.is_counter(first)
    ):
        return None
    headings = read_headings(table, table.start)
    for row in headings.rows:
        matches = [re.fullmatch(r"\D{0,12}?(\d+\.?\d*)\D{0,6}", cell) for cell in row]
        x = np.array([float(match[1]) if match else np.nan for match in matches])
        if len(axes.known(x)) > 0.8 * len(x) and axes.is_regular(x) and axes.is_spectral(x):
            return None if headings.x_rank(0) and np.isnan(x[0]) else x
    return None


def read_rows(table: Table, wanted: str = "") -> Contents:
    """The first row is x. The cells that have no x above them describe each spectrum.

    `wanted` lists rows as `ReadOptions.columns` does columns, with the row of x as the first.
    """
    x, first = _row_axis(table)
    points = ~np.isnan(x)
    body = table.numbers[first:, points]
    rows = np.flatnonzero(~np.isnan(body).all(axis=1)).tolist()
    if not rows or points.sum() < 2:
        raise PeaksepError("it has no rows of values below a row of x values")
    check_count(len(rows), MAX_SPECTRA, "spectra")
    grid, top = table.grid, table.start + first
    lost, warnings = _lost_points(table, points, first)
    if len(rows) > 2 and re.fullmatch(r"totals?|summ?e?", grid.cell(top + rows[-1], 0), re.I):
        text = f"The totals in line {grid.line_numbers[top + rows.pop()]} are not read."
        warnings.append(Notice(text, "totals"))
    if grid.words[top : table.end][rows][:, table.columns[points]].any():
        warnings.append("Text among the numbers is read as missing values.")
    described = sorted([*table.text_columns(), *table.columns[~points & ~lost].tolist()])[:12]
    heading = [""] * table.shift + grid.cells(max(0, top - 1))
    titles = [heading[column] if column < len(heading) else "" for column in described]
    texts = [[grid.cell(top + row, column) for row in rows] for column in described]
    if wanted:
        kept = _picked(wanted, len(rows), texts, _corner(table))
        rows, texts = [rows[i] for i in kept], [[cells[i] for i in kept] for cells in texts]
        listed = some("row", [i + 2 for i in kept])
        text = f"Each row is a spectrum, so --columns picks the {listed}; x is row 1."
        warnings.append(Notice(text, "rows picked", "note"))
    # A number's unit or a remark after the last value does not name the spectrum.
    before = table.label_columns()
    names = [t for column, t in zip(described, texts, strict=True) if column in before]
    places = [t for column, t in zip(described, texts, strict=True) if column in table.columns]
    labels = names[0] if names else [" ".join(c) for c in zip(*(places or texts), strict=True)]
    x, (x_unit, y_unit) = x[points], _units(_corner(table) if first else "", heading)
    if len(set(labels)) == 1 and units.y_unit(labels[0]):
        y_unit = labels[0]
    signal = EMISSION if units.says_emission(_corner(table)) else {}
    records = [
        Record(x, body[row], label, x_unit, y_unit, signal | _meta(titles, texts, i))
        for i, (row, label) in enumerate(zip(rows, labels or [""] * len(rows), strict=True))
    ]
    return Contents(
        "", placed(records, titles, texts), *series_values(titles, texts), tuple(warnings)
    )


def _picked(wanted: str, count: int, texts: list[list[str]], corner: str) -> list[int]:
    """The spectra that the user lists, from 0."""

    def names(place: int) -> list[str]:
        return [cells[place - 1] for cells in texts] if place else [corner, "x"]

    what = (
        f"row '{{}}': x is row 1, and each of rows 2 to {count + 1} is a spectrum. "
        "To pick columns, add --orientation columns"
    )
    places = pick_listed(wanted, range(1, count + 2), names, what)
    if not any(places):
        raise PeaksepError("each row is a spectrum and row 1 is x, so --columns needs another row")
    return [place - 1 for place in dict.fromkeys(places) if place]


def _row_axis(table: Table) -> tuple[Array, int]:
    """x over each column, NaN where there is none, and the first row of values."""
    if not axes.direction(table.numbers[0, 1:]) and (headed := _headed_axis(table)) is not None:
        return headed, 0
    x = table.numbers[0].copy()
    if x[0] == 0 and len(x) > 4 and axes.direction(x[1:]) and not axes.continues(0, x[1:]):
        x[0] = np.nan  # a zero that only fills the corner
    return x, 1


def _lost_points(table: Table, points: Mask, first: int) -> tuple[Mask, list[str]]:
    """The columns that hold measured values but have no x."""
    start, end = np.flatnonzero(points)[[0, -1]]
    lost = ~points
    lost[:start] = lost[end:] = False
    body = table.numbers[first:].T
    heading = table.grid.cells(table.start)
    of_map = has_map_corner(table) or any(is_coordinate(cell, heading) for cell in heading[:start])
    if start and len(body[0]) > 1 and not axes.direction(body[start - 1]) and not of_map:
        lost[start - 1] = axes.resembles(body[start - 1], body[start:])
    listed = ", ".join(map(str, table.columns[lost][:3] + 1))
    text = f"Left out, for lack of an x value: column {listed}."
    return lost, [Notice(text, "no x")] if listed else []


def _units(corner: str, heading: list[str]) -> tuple[str, str]:
    """The corner may name both units, and each x may carry its own."""
    x_unit = units.x_unit(corner) if units.names_axis(corner.split("/ ")[0]) else ""
    y_unit = corner if len(corner) > 1 and units.y_unit(corner) else ""
    return x_unit or units.x_unit("".join(heading[-1:])), y_unit


def _meta(titles: list[str], texts: list[list[str]], index: int) -> Meta:
    return {
        title: cells[index]
        for title, cells in zip(titles, texts, strict=True)
        if title and len(titles) > 1 and cells[index]
    }


def series_values(
    titles: list[str], texts: list[list[str]]
) -> tuple[tuple[float, ...] | None, str]:
    """The values among several lists of labels: a named quantity, or the only list that varies."""
    found = [
        (title, told)
        for title, cells in zip(titles, texts, strict=True)
        if (told := from_labels(cells))
    ]
    for title, (values, name) in found:
        if SERIES_WORDS.search(title):
            return values, name if "(" in name else title
    bare = [title for title, (_, name) in found if not name]
    if not found or len(bare) > 1:  # the two coordinates of a map are no series
        return None, ""
    title, (values, name) = min(found, key=lambda item: bool(item[1][1]) and "(" not in item[1][1])
    return values, name or ("" if units.names_axis(title) or title.lower() == "x" else title)
