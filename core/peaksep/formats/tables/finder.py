"""Where in a grid the tables are, among headers, footers and stray lines."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from peaksep.errors import PeaksepError
from peaksep.formats.sizes import MAX_SPECTRA, check_count
from peaksep.formats.tables import axes
from peaksep.formats.tables.grid import Grid, Mask
from peaksep.spectrum import Array

Indices = NDArray[np.intp]

_MOST_TEXT_LINES = 3
"""More lines of text than this end a table, unless its axis goes on after them."""
_SHORTEST_EXTRA = 8


@dataclass(frozen=True, eq=False)
class Table:
    """Rows `start` to `end` of a grid. The first may be a heading made of numbers."""

    grid: Grid
    start: int
    end: int
    columns: Indices
    """The grid's columns that hold its numbers."""
    numbers: Array
    top: int
    """The first row after the table before it."""
    shift: int = 0
    """How many cells the first row was moved to the right, to stand over its columns."""

    def label_columns(self) -> list[int]:
        """The columns of text beside the numbers."""
        words = self.grid.words[self.start : self.end]
        mostly = np.flatnonzero(np.count_nonzero(words, axis=0) >= 0.5 * (len(words) - 1) + 0.1)
        return np.setdiff1d(mostly, self.columns).tolist()  # type: ignore[no-any-return]


def find_tables(grid: Grid) -> tuple[list[Table], list[str]]:
    """The largest table and any others of its kind, and warnings about what is left out."""
    known = ~np.isnan(grid.numbers)
    counts = _per_row(known)
    start, end = _largest_run(counts, grid)
    columns = _columns(known[start:end], grid.words[start:end])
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
    tables, top = [], 0
    warnings: list[str] = []
    for first, last in spans:
        if (first, last) == main or last - first >= max(_SHORTEST_EXTRA, (main[1] - main[0]) / 10):
            tables.append(_table(grid, first, last, known, top))
            top = last
            check_count(len(tables), MAX_SPECTRA, "tables")
        elif last - first > 2 and len(warnings) < 3:
            line = grid.line_numbers[first]
            warnings.append(f"A small table of {last - first} rows at line {line} is not read.")
    return [table for table in tables if len(table.columns) > 1], warnings


def _per_row(mask: Mask) -> Indices:
    if mask.shape[1] == 2:  # much faster for the usual file
        return mask[:, 0].astype(np.intp) + mask[:, 1]
    return np.asarray(np.count_nonzero(mask, axis=1), dtype=np.intp)


def _no_table(grid: Grid, counts: Indices) -> PeaksepError:
    if np.count_nonzero(counts) > max(2, len(counts) / 2):
        return PeaksepError("it has only one column of numbers; a spectrum needs x and y")
    if np.count_nonzero(counts >= 2) == 1:
        return PeaksepError("it has only one row of numbers")
    return PeaksepError("it holds no table of numbers")


def _largest_run(counts: Indices, grid: Grid) -> tuple[int, int]:
    """The run of rows, each with two numbers or more, that has the most numbers."""
    full = counts >= 2
    edges = np.flatnonzero(np.diff(full, prepend=False, append=False))
    if not len(edges):
        raise _no_table(grid, counts)
    totals = np.diff(np.concatenate([[0], np.cumsum(counts)])[edges])[::2]
    best = 2 * int(np.argmax(totals))
    return int(edges[best]), int(edges[best + 1])


def _columns(known: Mask, words: Mask) -> Indices:
    """Columns of numbers, but not a few notes typed beside the table."""
    if known.all():
        return np.arange(known.shape[1])
    numbers = np.count_nonzero(known, axis=0)
    enough = min(5, max(1, len(known) // 2 + len(known) % 2), numbers.max())
    return np.flatnonzero((numbers >= enough) & (numbers >= np.count_nonzero(words, axis=0)))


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
        if not heading and (ahead < 0 or stray or (text > _MOST_TEXT_LINES and not 0 < ahead <= 1)):
            cuts.append(gap + 1)
    ends = [*cuts[1:], len(rows)]
    return [(int(rows[a]), int(rows[b - 1]) + 1) for a, b in zip(cuts, ends, strict=True)]


def _table(grid: Grid, start: int, end: int, known: Mask, top: int) -> Table:
    columns = _columns(known[start:end], grid.words[start:end])
    shift = _overhang(grid, start, end, known)
    if not shift:
        whole = len(columns) == known.shape[1]
        numbers = grid.numbers[start:end] if whole else grid.numbers[start:end, columns]
        return Table(grid, start, end, columns, numbers, top)
    columns = _columns(known[start + 1 : end], grid.words[start + 1 : end])
    numbers = grid.numbers[start:end].copy()
    numbers[0] = np.roll(numbers[0], shift)
    return Table(grid, start, end, columns, numbers[:, columns], top, shift)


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
