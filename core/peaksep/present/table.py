"""The one description of a result table, for files, the report, the terminal and the clipboard.

A table has two forms. The *exact* one (`headers`, `rows`) keeps every digit and gives each error
a column of its own: it is for programs. The *shown* one (`Column.shown`, `shown_rows`) is text
rounded to the uncertainty: it is for people.
"""

import csv
import io
import itertools
import math
import re
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from types import NoneType
from typing import Any

import numpy as np
from numpy.typing import NDArray

from peaksep.rounding import decimals, plain, with_error
from peaksep.spectrum import Spectrum

Cell = str | int | float | bool | None
Cells = Sequence[Cell] | NDArray[Any]

_BATCH = 2000  # rows turned into Python objects at a time
_BY_ROW = ("values", "errors", "marks", "places")
_FORMULA_STARTS = ("=", "+", "-", "@", "\t")
_UNPRINTABLE = re.compile(r"[\x00-\x08\x0b-\x1f\x7f-\x9f\ud800-\udfff\ufffe\uffff]")


@dataclass(frozen=True, eq=False)
class Column:
    name: str
    values: Cells
    unit: str = ""
    errors: Cells | None = None
    """One standard error for each value."""
    digits: int = 4
    """Significant figures shown for a value that has no error."""
    detail: bool = False
    """Left out of the table that people read first."""
    key: bool = False
    """It says what a row is: people get it first, and again in each part of a wide table."""
    spare: bool = False
    """A terminal leaves it out rather than part the table."""
    title: str = ""
    """Its heading in print, where that does not follow from its name."""
    marks: Sequence[str] | None = None
    """For each value a sign that the table's note explains, such as that it was fixed."""
    places: Sequence[int] | None = None
    """For each value the fewest decimals to show, so that it does not read as its neighbour."""

    @property
    def header(self) -> str:
        return with_unit(self.name, self.unit)

    @property
    def is_text(self) -> bool:
        """Words align left, numbers right."""
        first = next((value for value in self.values if value is not None), None)
        return isinstance(first, str | bool)

    def shown(self, row: int) -> str:
        value = to_plain(self.values[row])
        if isinstance(value, bool):
            return "yes" if value else "no"
        if isinstance(value, str | int):
            return str(value)
        error = None if self.errors is None else to_plain(self.errors[row])
        mark = (self.marks[row] or "") if self.marks else ""
        fewest = self.places[row] if self.places else None
        if value is not None and error:
            return with_error(value, error, fewest) + mark
        text = plain(value, self.digits)
        if value is not None and fewest and fewest > decimals(text) and "e" not in text:
            text = f"{value:.{fewest}f}"
        return text + mark

    def packed(self) -> Column:
        """With its numbers as arrays, which take a quarter of the memory."""

        def array(cells: Any) -> Any:
            is_numbers = cells is not None and float in (kinds := {*map(type, cells)})
            return np.array(cells, float) if is_numbers and kinds <= {float, NoneType} else cells

        return replace(self, values=array(self.values), errors=array(self.errors))

    def picked(self, rows: Sequence[int]) -> Column:
        """With only these rows, in this order."""
        found = {name: getattr(self, name) for name in _BY_ROW}
        own: dict[str, Any] = {
            name: [cells[row] for row in rows] for name, cells in found.items() if cells is not None
        }
        return replace(self, **own)


@dataclass(frozen=True, eq=False)
class Table:
    name: str
    """The stem of its CSV file and the name of its sheet: `peaks`."""
    title: str
    columns: tuple[Column, ...]
    note: str = ""
    """A sentence printed under it."""
    bulk: bool = False
    """Curves and maps: for files only, too long for a terminal or the report."""
    leads: bool = False
    """It holds the answer: it is printed, and opens the report and the workbook."""
    groups: int = 0
    """So many of the first columns name what several rows belong to: a spectrum, a region."""
    order: Sequence[int] | None = None
    """The rows as people get them, where that is not the order of the file."""

    def __post_init__(self) -> None:
        if len({len(column.values) for column in self.columns}) > 1:
            raise ValueError(f"the columns of table {self.name} differ in length")

    def __len__(self) -> int:
        return len(self.columns[0].values) if self.columns else 0

    def __getitem__(self, name: str) -> Column:
        return {column.name: column for column in self.columns}[name]

    def brief(self) -> Table:
        """As people read it first: without the detail columns."""
        return self.arranged(column for column in self.columns if not column.detail)

    def arranged(self, columns: Iterable[Column]) -> Table:
        """With these of its columns, the keys first, and the rows in their `order`."""
        kept = sorted(columns, key=lambda column: not column.key)
        if self.order is not None:
            kept = [column.picked(self.order) for column in kept]
        return replace(self, columns=tuple(kept), order=None)

    def parted(self, widths: Sequence[float], room: float) -> list[Table]:
        """As tables whose columns, of these `widths`, fit the room. Each starts with the keys."""
        count = max(sum(column.key for column in self.columns), 1)
        left, parts = room - sum(widths[:count]), [list[Column]()]
        used = 0.0
        for column, width in zip(self.columns[count:], widths[count:], strict=True):
            if parts[-1] and used + width > left:
                parts, used = [*parts, []], 0.0
            parts[-1].append(column)
            used += width
        return [replace(self, columns=(*self.columns[:count], *part)) for part in parts]

    def headers(self) -> list[str]:
        return [header for header, _ in self._exact()]

    def rows(self) -> Iterator[tuple[Cell, ...]]:
        """Plain Python values; None where there is no number."""
        for start in range(0, len(self), _BATCH):
            batch = (to_plain(cells[start : start + _BATCH]) for _, cells in self._exact())
            yield from zip(*batch, strict=True)

    def shown_rows(self) -> Iterator[list[str]]:
        return ([column.shown(row) for column in self.columns] for row in range(len(self)))

    def to_csv(self, delimiter: str = ",") -> str:
        rows = itertools.chain([self.headers()], self.rows())
        parts = iter(lambda: delimited(itertools.islice(rows, _BATCH), delimiter), "")
        return "".join(parts)  # one buffer for all would take four bytes a character

    def to_file(self) -> bytes:
        """As CSV. Excel needs the byte order mark to read UTF-8; other programs prefer none."""
        text = self.to_csv()
        return text.encode("ascii" if text.isascii() else "utf-8-sig")

    def to_clipboard(self) -> str:
        """Tab-separated, which a spreadsheet pastes into cells."""
        return self.to_csv("\t")

    def _exact(self) -> Iterator[tuple[str, Cells]]:
        for column in self.columns:
            yield column.header, column.values
            if column.errors is not None:
                yield with_unit(f"{column.name}_err", column.unit), column.errors


def x_column(spectrum: Spectrum) -> Column:
    return Column("x", spectrum.x, spectrum.x_unit, digits=6)


def with_unit(name: str, unit: str) -> str:
    return f"{name} ({unit})" if unit else name


def printable(text: str) -> str:
    """`text` without what XML and UTF-8 cannot hold: control codes, undecodable file names."""
    return _UNPRINTABLE.sub("?", text.replace("\r\n", "\n"))


def delimited(rows: Iterable[Sequence[Cell]], delimiter: str = ",") -> str:
    """Rows as CSV text in which a spreadsheet finds no formula."""
    text = io.StringIO()
    writer = csv.writer(text, delimiter=delimiter, lineterminator="\n")
    writer.writerows([_as_text(c) if isinstance(c, str) else c for c in row] for row in rows)
    return text.getvalue()


def _as_text(cell: str) -> str:
    cell = printable(cell)
    if not cell.lstrip(" ").startswith(_FORMULA_STARTS):
        return cell
    return cell if cell[1:].replace(".", "", 1).isdigit() and cell[0] == "-" else f"'{cell}"


class JsonText(str):
    """A value that is JSON already."""


def to_plain(value: Any) -> Any:
    """Nested data as strict JSON takes it: built-in types, and None for NaN and infinity."""
    if isinstance(value, float):
        return float(value) if math.isfinite(value) else None
    if value is None or isinstance(value, str | int):
        return value
    if isinstance(value, np.ndarray):
        finite = value.dtype.kind in "fiub" and np.isfinite(value).all()
        return value.tolist() if finite else to_plain(value.tolist())
    if isinstance(value, np.generic):
        return to_plain(value.item())
    if isinstance(value, Mapping):
        return {key: to_plain(item) for key, item in value.items()}
    return [to_plain(item) for item in value]


def picked(record: object, keys: Iterable[str]) -> dict[str, Any]:
    """Some of its attributes, ready for JSON."""
    return {key: to_plain(getattr(record, key)) for key in keys}


def stack(names: Sequence[str], tables: Sequence[Table], heading: str = "name") -> Table:
    """Tables of several spectra one under another, after a column of the spectra's names."""
    labels = [name for name, table in zip(names, tables, strict=True) for _ in range(len(table))]
    whole = joined(tables)
    columns = Column(heading, labels, key=True), *whole.columns
    if not any(column.key for column in whole.columns):
        columns = columns[0], *(replace(c, key=not at) for at, c in enumerate(whole.columns))
    return replace(whole, columns=columns, groups=whole.groups + 1)


def joined(tables: Sequence[Table]) -> Table:
    """One under another. Columns match by name and unit, and are blank where a table has none."""
    every = [column for table in tables for column in table.columns]
    shown = {column.header for column in every if not column.detail}
    kinds = {column.header: replace(column, detail=column.header not in shown) for column in every}
    found = [{column.header: column for column in table.columns} for table in tables]

    def cells_of(header: str, name: str) -> Any:
        own = [getattr(columns.get(header), name, None) for columns in found]
        if all(cells is None for cells in own):
            return None
        if all(isinstance(cells, np.ndarray) for cells in own):
            return np.concatenate([np.asarray(cells) for cells in own])
        parts = (
            [None] * len(table) if cells is None else cells
            for table, cells in zip(tables, own, strict=True)
        )
        return list(itertools.chain.from_iterable(parts))

    columns = (
        replace(kind, **{name: cells_of(key, name) for name in _BY_ROW})
        for key, kind in kinds.items()
    )
    orders, start = [], 0
    for table in tables if tables[0].order is not None else ():
        orders += [start + row for row in table.order or range(len(table))]
        start += len(table)
    note = _common_note([table.note for table in tables])
    return replace(tables[0], columns=tuple(columns), order=orders or None, note=note)


def _common_note(notes: Sequence[str]) -> str:
    """Every sentence that explains a sign or a word, once. One that holds a number is of a single
    table, and stays only if all have it."""
    each = [sentences(note) for note in dict.fromkeys(notes)]
    return " ".join(
        sentence
        for sentence in dict.fromkeys(itertools.chain.from_iterable(each))
        if not re.search(r"\d", sentence) or all(sentence in own for own in each)
    )


def sentences(note: str) -> list[str]:
    return list(filter(None, re.split(r"(?<=\.) ", note)))


def stack_by_name(tables: Mapping[str, Iterable[Table]], heading: str) -> tuple[Table, ...]:
    """The tables of several spectra or regions, those of one name stacked into one."""
    alike: dict[str, dict[str, Table]] = {}
    for owner, own in tables.items():
        for table in own:
            alike.setdefault(table.name, {})[owner] = table
    stacked = []
    for group in alike.values():
        table = stack(list(group), list(group.values()), heading)
        alone = len({each.title for each in group.values()}) == 1
        stacked.append(table if alone else replace(table, title=table.name.capitalize()))
    return tuple(stacked)
