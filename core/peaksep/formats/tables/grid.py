"""Every line of a text as a row of numbers, before anything is known of its table."""

import math
import re
from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from peaksep.errors import PeaksepError
from peaksep.formats.options import ReadOptions
from peaksep.formats.sizes import MAX_LINE, MAX_POINTS, MAX_VALUES, check_count
from peaksep.formats.tables.cells import Dialect
from peaksep.formats.tables.dialect import find_dialect
from peaksep.formats.tables.extent import BLANK
from peaksep.formats.tables.repairs import repaired
from peaksep.spectrum import Array, Mask

_Piece = tuple[int, Array, list[tuple[int, int]]]
"""Its first row, its numbers, and the row and column of each word."""

_CHUNK, _CHUNK_CHARACTERS = 16384, 1 << 22  # the most lines and text that are read at once
_FEW = 24
_FAR = 1000
_COMMENT = re.compile(r'[ "]*(#(?!N/A|[A-Z/0]+[!?])|%|//|!|; )')  # #DIV/0! is a spoilt value
_NUMBER_START = frozenset("0123456789+-.")


@dataclass(frozen=True, eq=False)
class Grid:
    """One row for each line that is not blank."""

    lines: list[str]
    dialect: Dialect
    numbers: Array
    """NaN where a cell is no number."""
    words: Mask
    """Cells that are neither numbers, nor empty, nor marked as missing."""
    all_lines: list[str]

    def cells(self, row: int) -> list[str]:
        """The text of a row's cells."""
        return [cell.strip() for cell in self.dialect.split(self.lines[row])]

    def cell(self, row: int, column: int) -> str:
        """The text of one cell, without splitting the rest of a long line."""
        line = self.lines[row]
        cells = self.cells(row) if '"' in line else line.split(self.dialect.separator, column + 1)
        return cells[column].strip() if column < len(cells) else ""

    def is_comment(self, row: int) -> bool:
        """Whether the line starts with one of the usual comment signs."""
        return bool(_COMMENT.match(self.lines[row]))

    @cached_property
    def line_numbers(self) -> list[int]:
        """Each row's line in the file, from 1."""
        return [number for number, line in enumerate(self.all_lines, 1) if line.strip(BLANK)]


def make_grid(all_lines: list[str], options: ReadOptions) -> Grid:
    """Split the lines of a text into cells and read their numbers."""
    lines = [line for line in all_lines if line.strip(BLANK)]
    if not lines:
        raise PeaksepError("the file is empty")
    check_count(max(map(len, lines)), MAX_LINE, "characters in a line")
    dialect, lines = find_dialect(repaired(lines), options)
    gap = (dialect.separator or "") * _FAR
    if gap and any(gap in line for line in all_lines if len(line) >= _FAR):
        lines = _without_far_cells(lines, gap)
    numbers, words = _cells(lines, dialect, sum(map(len, all_lines)) + len(all_lines))
    return Grid(lines, dialect, numbers, words, all_lines)


def _cells(lines: list[str], dialect: Dialect, characters: int) -> tuple[Array, Mask]:
    """Filled in piece by piece, so that a large table is never held twice."""
    numbers, width, places = np.empty((len(lines), 0)), 0, list[tuple[int, int]]()
    for start, block, own in _pieces(lines, dialect):
        width = max(width, block.shape[1])
        if width > numbers.shape[1]:
            _check_shape(len(lines), width, characters)
            # With room to spare, or lines that grow ever longer would be copied again and again.
            wider = np.full((len(lines), max(width, 5 * numbers.shape[1] // 4)), np.nan)
            wider[:start, : numbers.shape[1]] = numbers[:start]
            numbers = wider
        block[np.isinf(block)] = np.nan
        numbers[start : start + len(block), : block.shape[1]] = block
        places += [(start + row, column) for row, column in own]
    words = np.zeros((len(lines), width), dtype=bool)
    for row, column in places:
        if column < width:
            words[row, column] = True
    return numbers[:, :width], words


def _without_far_cells(lines: list[str], gap: str) -> list[str]:
    """Drop the empty cells to the right, and a stray one beyond, which would set the width."""
    lines = [line.rstrip(gap[0]) if gap in line else line for line in lines]
    if sum(gap in line for line in lines) >= 5:  # enough for a spectrum
        return lines
    parts = (line.partition(gap) for line in lines)
    return [a if a and len(c.strip(gap[0])) < 100 else a + b + c for a, b, c in parts]


def _check_shape(rows: int, width: int, characters: int) -> None:
    check_count(rows * width, MAX_VALUES + MAX_POINTS, "cells")
    if rows * width > 5_000_000 + 4 * characters:
        raise PeaksepError(
            f"it is no table: most of its lines lack the {width:,} cells of its longest"
        )


def _pieces(lines: list[str], dialect: Dialect) -> Iterator[_Piece]:
    """Header and footer are read cell by cell, and the body in bulk as far as it allows."""
    start, end = 0, len(lines)
    while start < min(end, 200) and lines[start].lstrip()[:1] not in _NUMBER_START:
        start += 1
    while end > max(start, len(lines) - 200) and lines[end - 1].lstrip()[:1] not in _NUMBER_START:
        end -= 1
    yield from _one_by_one(lines, 0, start, dialect)
    step = max(1, min(_CHUNK, _CHUNK_CHARACTERS // len(lines[len(lines) // 2] or " ")))
    for first in range(start, end, step):
        yield from _in_bulk(lines, first, min(first + step, end), dialect)
    yield from _one_by_one(lines, end, len(lines), dialect)


def _in_bulk(lines: list[str], start: int, end: int, dialect: Dialect) -> Iterator[_Piece]:
    if (numbers := _plain_block(lines[start:end], dialect)) is not None:
        yield start, numbers, []
    elif end - start <= _FEW:
        yield from _one_by_one(lines, start, end, dialect)
    else:
        step = max(_FEW, (end - start + 7) // 8)
        for first in range(start, end, step):
            yield from _in_bulk(lines, first, min(first + step, end), dialect)


def _plain_block(lines: list[str], dialect: Dialect) -> Array | None:
    """The numbers of lines that hold nothing else and are of one length."""
    separator = dialect.separator
    if separator == ", " or (separator == "," and dialect.decimal != "point"):
        return None
    if separator and lines[0].rstrip(" ").endswith(separator):
        lines = [line.rstrip(separator + " ") for line in lines]
    if dialect.decimal != "point":
        text = "\n".join(lines)
        if dialect.decimal == "comma" and "." in text:
            return None
        lines = text.replace(",", ".").split("\n")
    try:
        numbers = np.loadtxt(lines, delimiter=separator, comments=None, ndmin=2)
    except ValueError:
        return None
    return numbers if len(numbers) == len(lines) else None


def _one_by_one(lines: list[str], start: int, end: int, dialect: Dialect) -> Iterator[_Piece]:
    if start == end:
        return
    rows = [_row(line, dialect) for line in lines[start:end]]
    width = max(len(row) for row, _ in rows)
    _check_shape(len(rows), width, sum(map(len, lines[start:end])))
    numbers = np.full((len(rows), width), np.nan)
    for index, (row, _) in enumerate(rows):
        numbers[index, : len(row)] = row
    yield start, numbers, [(i, column) for i, (_, words) in enumerate(rows) for column in words]


def _row(line: str, dialect: Dialect) -> tuple[Array | list[float], list[int]]:
    """A line's numbers up to the last, and which of its cells are words."""
    cells = dialect.split(line)
    tail = None
    if len(cells) > _FEW and dialect.decimal == "point" and "_" not in "".join(cells[4:]):
        try:  # a long row of numbers after its labels
            tail, cells = np.array(cells[4:], dtype=np.float64), cells[:4]
        except ValueError:
            tail = None
    found = [dialect.number(cell) for cell in cells]
    words = [column for column, number in enumerate(found) if number is None]
    numbers = [math.nan if number is None else number for number in found]
    if tail is not None:
        return np.concatenate([numbers, tail]), words
    while numbers and math.isnan(numbers[-1]):
        numbers.pop()
    return numbers, words
