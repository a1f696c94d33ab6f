"""Where in a grid the tables are, among headers, footers and stray lines."""

import re
from dataclasses import dataclass, replace

import numpy as np
from numpy.typing import NDArray

from peaksep.errors import PeaksepError
from peaksep.formats.sizes import MAX_SPECTRA, check_count
from peaksep.formats.tables import axes
from peaksep.formats.tables.grid import Grid
from peaksep.notices import Notice
from peaksep.spectrum import Array, Mask

Indices = NDArray[np.intp]

_MOST_TEXT_LINES = 3
"""More lines of text than this end a table, unless its axis goes on after them."""
_SHORTEST_EXTRA = 8
_NO_TABLE = "it holds no table of numbers"
_ONLY_NUMBERS = re.compile(r"\s*[-+]?\d[\d.eE+-]*[\s,;|]+[-+]?\d[\d.eE+\s,;|-]*")


@dataclass(frozen=True, eq=False)
class Table:
    """Rows `start` to `end` of a grid. The first may be a heading made of numbers."""

    grid: Grid
    start: int
    end: int
    columns: Indices
    """The grid's columns that hold its numbers."""
    numbers: Array
    top: int = 0
    """The first row after the table before it."""
    shift: int = 0
    """How many cells the first row was moved to the right, to stand over its columns."""

    def label_columns(self) -> list[int]:
        """The columns of text beside the numbers."""
        words = self.grid.words[self.start : self.end]
        if not words.any():
            return []
        mostly = np.flatnonzero(np.count_nonzero(words, axis=0) >= 0.5 * (len(words) - 1) + 0.1)
        return np.setdiff1d(mostly, self.columns).tolist()

    def text_columns(self) -> list[int]:
        """The same, with those after the last number of each row, where the grid ends."""
        cells = self.grid.cells((self.start + self.end) // 2)
        beyond = range(self.grid.words.shape[1], len(cells))
        last = [column for column in beyond if self.grid.dialect.number(cells[column]) is None]
        return [*self.label_columns(), *last]


def find_tables(grid: Grid) -> tuple[list[Table], list[str]]:
    """The largest table and any others of its kind, and warnings about what is left out."""
    known = ~np.isnan(grid.numbers)
    counts = _per_row(known)
    start, end = _largest_run(counts, grid)
    columns = _columns(grid, start, end, known)
    if len(columns) < 2:
        raise _no_table(grid, counts)
    whole = len(columns) == known.shape[1]
    inside = counts if whole else _per_row(known[:, columns])
    words = _per_row(grid.words if whole else grid.words[:, columns])
    rows = np.flatnonzero((inside >= 2) & (inside > words))
    spans = _spans(grid, rows, inside, grid.numbers[start:end], columns)
    main = next((span for span in spans if span[1] >= end), None)
    if main is None or len(rows) < 2:
        raise _no_table(grid, counts)
    between = grid.words[start:end, columns[0] : columns[-1]].all(axis=0)
    if grid.dialect.separator is None and np.count_nonzero(between) > 1:
        raise PeaksepError(_NO_TABLE)  # but sentences with some in them
    return _of_one_kind(grid, spans, main, known)


def _of_one_kind(
    grid: Grid, spans: list[tuple[int, int]], main: tuple[int, int], known: Mask
) -> tuple[list[Table], list[str]]:
    check_count(len(spans), MAX_SPECTRA, "tables")
    largest = _table(grid, *main, known)
    if len(largest.columns) < 2:
        raise PeaksepError(_NO_TABLE)
    shortest = max(_SHORTEST_EXTRA, len(largest.numbers) / 10)
    tables, warnings, top = [], list[str](), 0
    for start, end in spans:
        table = largest if (start, end) == main else None
        if not table and end - start >= shortest:
            table = _table(grid, start, end, known)
        if table and np.array_equal(table.columns, largest.columns):
            tables.append(replace(table, top=top))
            top = end
        elif end - start > 2 and known[start, largest.columns[0]]:
            line = grid.line_numbers[start]
            text = f"Another table, of {end - start} rows at line {line}, is not read."
            warnings.append(Notice(text, "another table"))
    return tables, warnings[:3] + _other_separator(grid, tables[0].start, tables[-1].end, known)


def _other_separator(grid: Grid, start: int, end: int, known: Mask) -> list[str]:
    """Tell of data above or below the tables that is written another way."""
    near = [*range(max(0, start - 20), start), *range(end, min(len(known), end + 20))]
    rows = [i for i in near if _ONLY_NUMBERS.fullmatch(grid.lines[i]) and not known[i].any()]
    if len(rows) < 3:
        return []
    line = grid.line_numbers[rows[0]]
    text = f"The numbers around line {line} are separated in another way and are not read."
    return [Notice(text, "another separator")]


def _per_row(mask: Mask) -> Indices:
    if mask.shape[1] == 2:  # much faster for the usual file
        return mask[:, 0].astype(np.intp) + mask[:, 1]
    return np.asarray(np.count_nonzero(mask, axis=1), dtype=np.intp)


def _no_table(grid: Grid, counts: Indices) -> PeaksepError:
    if np.count_nonzero(counts) > max(2, len(counts) / 2):
        return PeaksepError("it has only one column of numbers; a spectrum needs x and y")
    if np.count_nonzero(counts >= 2) == 1:
        return PeaksepError("it has only one row of numbers")
    return PeaksepError(_NO_TABLE)


def _largest_run(counts: Indices, grid: Grid) -> tuple[int, int]:
    """The run of rows, each with two numbers or more, that could hold the longest spectrum."""
    full = counts >= 2
    edges = np.flatnonzero(np.diff(full, prepend=False, append=False))
    if not len(edges):
        raise _no_table(grid, counts)
    totals = np.diff(np.concatenate([[0], np.cumsum(counts)])[edges])[::2]
    rows = np.diff(edges)[::2]
    best = 2 * int(np.argmax(np.maximum(rows, totals / rows)))  # a list of peaks is wide but short
    return int(edges[best]), int(edges[best + 1])


def _columns(grid: Grid, start: int, end: int, known: Mask) -> Indices:
    """Columns of numbers, but not a few notes typed beside the table."""
    if known[start:end].all():
        return np.arange(known.shape[1])
    numbers = np.count_nonzero(known[start:end], axis=0)
    numeric = numbers >= np.maximum(1, np.count_nonzero(grid.words[start:end], axis=0))
    kept = numeric & (numbers >= min(5, (end - start + 1) // 2, numbers.max()))
    if start and kept.any() and (short := np.flatnonzero(numeric & ~kept)).size:
        # An x-y pair of a few points has the same x heading as the long ones.
        above = dict(enumerate(grid.cells(start - 1)))
        x_headings = {above.get(x) for x in np.flatnonzero(kept)[::2].tolist()} - {None, ""}
        for x in short.tolist():
            if above.get(x) in x_headings and numbers[x] > 1 and x + 1 in short:
                kept[x : x + 2] = True
    return np.flatnonzero(kept)


def _spans(
    grid: Grid, rows: Indices, inside: Indices, seed: Array, columns: Indices
) -> list[tuple[int, int]]:
    """Join the rows of data across the lines between them, unless a new table starts there."""
    if not len(rows):
        return []
    gaps = np.flatnonzero(np.diff(rows) > 1)
    lead = next((c for c in columns[:4] if len(gaps) and axes.direction(seed[:, c])), None)
    step = 0.0
    if lead is not None and len(seed) > 3:
        step = axes.middle(np.diff(axes.known(seed[:, lead])))
    cuts = [0]
    for gap in gaps.tolist():
        above, below = int(rows[gap]), int(rows[gap + 1])
        text = sum(not inside[i] and not grid.is_comment(i) for i in range(above + 1, below))
        ahead = np.nan  # how many steps the axis moves on for each line
        if step and lead is not None:
            ahead = (grid.numbers[below, lead] - grid.numbers[above, lead]) / step / (below - above)
        stray = ahead > 20 and min(gap + 1 - cuts[-1], len(rows) - gap - 1) < 3
        heading = gap == cuts[-1] and inside[above] >= 5 and text <= _MOST_TEXT_LINES
        counts = (
            np.count_nonzero(~np.isnan(grid.numbers[[above, below]]), axis=1) if text else (0, 0)
        )
        apart = text > _MOST_TEXT_LINES or text * abs(counts[0] - counts[1]) > 1
        if not heading and (ahead < 0 or stray or (apart and not 0 < ahead <= 1)):
            cuts.append(gap + 1)
    ends = [*cuts[1:], len(rows)]
    return [(int(rows[a]), int(rows[b - 1]) + 1) for a, b in zip(cuts, ends, strict=True)]


def _table(grid: Grid, start: int, end: int, known: Mask) -> Table:
    columns = _columns(grid, start, end, known)
    shift = _overhang(grid, start, end, known)
    if not shift:
        whole = len(columns) == known.shape[1]
        numbers = grid.numbers[start:end] if whole else grid.numbers[start:end, columns]
        return Table(grid, start, end, columns, numbers)
    columns = _columns(grid, start + 1, end, known)
    numbers = grid.numbers[start:end].copy()
    numbers[0] = np.roll(numbers[0], shift)
    return Table(grid, start, end, columns, numbers[:, columns], shift=shift)


def _overhang(grid: Grid, start: int, end: int, known: Mask) -> int:
    """How far a heading of numbers must move to end where the rows below it do.

    Blanks do not show an empty corner cell, R leaves it out, and `Raman shift` is two cells.
    """
    if end - start < 2 or np.count_nonzero(known[start]) < 2 or known[start].all():
        return 0
    shift = len(grid.cells(end - 1)) - len(grid.cells(start))
    head, body = np.flatnonzero(known[start]), np.flatnonzero(known[end - 1])
    if not shift or head[-1] + shift != body[-1] or head[0] + shift < 0:
        return 0
    lead = grid.numbers[start:end, body[0]]
    return 0 if axes.continues(lead[0], lead[1:]) or len(head) < len(body) - 3 else shift
