"""The lines above a table's numbers: what they call each column, and its unit."""

import re
from collections.abc import Sequence
from dataclasses import dataclass

from peaksep.formats import units
from peaksep.formats.contents import Meta
from peaksep.formats.coordinates import is_coordinate
from peaksep.formats.metadata import EMISSION, EXCITATION
from peaksep.formats.tables.finder import Table

_MOST_ROWS = 30
_UNIT_AFTER = re.compile(r"(.*\S)\s*(?:\[([^\[\]]+)\]|\(([^()]+)\))")


@dataclass(frozen=True)
class Headings:
    """The heading rows, top first. Each has one cell for each of the table's columns."""

    rows: list[list[str]]

    def of(self, column: int) -> list[str]:
        """A column's headings, the nearest first."""
        return [row[column] for row in reversed(self.rows) if row[column]]

    def x_rank(self, column: int) -> int:
        """How surely a column is named as the axis: Raman shift 3, another axis 2, `x` 1."""
        cells = self.of(column)[:3]
        named = [cell for cell in cells if units.names_axis(cell)]
        if named and not is_coordinate(cells[0], self.rows[-1]):
            return 3 if any(units.x_unit(cell) == units.RAMAN for cell in named) else 2
        return int(any(re.fullmatch(r"x([ _.]?\d+| ?[(\[].*)?", cell, re.I) for cell in cells))

    def x_unit(self, column: int) -> str:
        """The unit of an x column, which may stand in a row below its name."""
        cells = [cell for cell in self.of(column)[:3] if units.names_axis(cell)]
        own = re.fullmatch(r"x \((.+)\)", next(iter(self.of(column)), ""))
        return units.x_unit(" ".join(reversed(cells))) or (own[1] if own else "")

    def y_units(self, columns: Sequence[int], alone: bool) -> list[str]:
        """The heading that gives each y column's quantity. `alone`: each has its own x."""
        found = [next(filter(units.y_unit, self.of(column)[:3]), "") for column in columns]
        if alone or len(set(found)) == 1:
            return [_unit_part(text) for text in found]
        return [_unit_part(text) if len(text) > 1 else "" for text in found]  # samples A, B, C

    def meta(self, x: int, y: int) -> Meta:
        """What the headings of a spectrum's two columns say of it."""
        if not self.rows:
            return {}
        # Further above x, the words of a remark may happen to stand over the columns.
        of_x = [cell for at, cell in enumerate(self.of(x)[:3]) if not at or units.names_axis(cell)]
        if not any(map(units.says_emission, of_x + self.of(y)[:3])):
            named = any("raman" in cell.lower() and units.y_unit(cell) for cell in self.of(y)[:3])
            return {"signal": "raman"} if named else {}
        return EXCITATION if any(map(units.says_excitation, of_x)) else EMISSION

    def own_word(self, x: int, y: int) -> str:
        """The heading of the only y column, if it stands beside the name of an axis."""
        row = next((row for row in reversed(self.rows) if units.names_axis(row[x])), None)
        return row[y] if row and row[y].lower() != "y" and not row[y][:1].isdigit() else ""

    def labels(self, pairs: Sequence[tuple[int, int]], alone: bool) -> list[list[str]]:
        """Each row's names for the spectra, the row that tells them apart best first."""
        rows = [[row[y] or (row[x] if alone else "") for x, y in pairs] for row in self.rows]
        rows = [[_name_part(cell) for cell in row] for row in rows]

        def merit(row: list[str]) -> int:
            return sum(bool(cell) and not units.y_unit(cell) for cell in set(row))

        return sorted((row for row in rows if len(set(row)) > 1), key=merit, reverse=True)


def _unit_part(heading: str) -> str:
    match = _UNIT_AFTER.fullmatch(heading)
    unit = (match[2] or match[3]) if match else ""
    return unit if len(unit) > 1 and units.y_unit(unit) == units.y_unit(heading) else heading


def _name_part(heading: str) -> str:
    match = _UNIT_AFTER.fullmatch(heading)
    name = match[1] if match and (match[2] or units.y_unit(match[3])) else heading
    return name[1:] if re.match("'[-=+@]", name) else name  # a spreadsheet's mark for text


def read_headings(table: Table, body: int) -> Headings:
    """The rows of headings that end above the grid's row `body`."""
    rows: list[list[str]] = []
    skipped = 0
    for row in range(body - 1, max(table.top, body - _MOST_ROWS) - 1, -1):
        cells = _aligned(table, row)
        if len(table.columns) == 2:
            rows += [cells] * bool(cells)
            if not all(cells) or body - row == 2:
                break  # further up, `key, value` lines look the same
        elif any(cells[2:]):
            rows.append(cells)
        elif (skipped := skipped + 1) > 1:
            break
    return Headings([[cell[:255] for cell in row] for row in reversed(rows)])


def _aligned(table: Table, row: int) -> list[str]:
    """A line's cells over the table's columns."""
    grid, columns = table.grid, table.columns.tolist()
    cells = grid.cells(row)
    if cells and not set(cells[0]) <= set("%"):
        cells[0] = re.sub(r"^(#+|//|% )\s*", "", cells[0])
    if row == table.start and table.shift:
        extra = 1 - table.shift
        cells = (
            [""] * table.shift + cells
            if table.shift > 0
            else [" ".join(cells[:extra]), *cells[extra:]]
        )
    elif grid.dialect.separator is None and len(cells) != columns[-1] + 1:
        cells = _by_blanks(grid.lines[row], columns[-1] + 1)
    elif len(cells) > columns[-1] + 1 and sum(map(bool, cells)) == len(columns) == columns[-1] + 1:
        cells = [cell for cell in cells if cell]  # padded with tabs to line up
    elif len(cells) == 1 and grid.is_comment(row):
        cells = _by_blanks(grid.lines[row], columns[-1] + 1)
    elif len(cells) == columns[-1] > 1 and all(cells) and not units.names_axis(cells[0]):
        cells = ["", *cells]  # R writes no heading over the row names
    return [cells[column] if column < len(cells) else "" for column in columns]


def _by_blanks(line: str, width: int) -> list[str]:
    """Headings with blanks in them, in a table that blanks also part."""
    line = re.sub(r"^\s*(#+|//|% |\w+:\s)", "", line).strip()
    for pattern in (r"\s+", r"\s*\t\s*|\s\s+", r"\s*[,;]\s*", r"(?<=[)\]])\s+", r"\s+(?![(\[])"):
        cells = re.split(pattern, line)
        if len(cells) == width:
            return cells
    words = line.split()
    if len(words) == width - 1 > 1 and not units.names_axis(words[0]):
        return ["", *words]
    if width == 2 and len(words) > 2 and units.names_axis(" ".join(words[:-1])):
        return [" ".join(words[:-1]), words[-1]]
    return []
