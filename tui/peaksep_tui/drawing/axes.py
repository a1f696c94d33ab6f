"""Axes: where a value falls, and round numbers to mark them with."""

import math
from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from peaksep.spectrum import Array

Tick = tuple[int, str]
"""A cell along the axis and its label."""


@dataclass(frozen=True)
class Axis:
    """Maps `low`..`high` onto `cells` characters, counted from the left or from the bottom."""

    low: float
    high: float
    cells: int
    backwards: bool = False

    def position[Value: (float, Array)](self, value: Value) -> Value:
        """In cells, from 0 to `cells`; beyond those it is out of view."""
        share = (value - self.low) / (self.high - self.low)
        return (1 - share if self.backwards else share) * self.cells

    def value[Value: (float, Array)](self, position: Value) -> Value:
        share = position / self.cells
        return self.low + (1 - share if self.backwards else share) * (self.high - self.low)

    def cell(self, value: float) -> int | None:
        """The cell that holds `value`, or None if it is out of view."""
        return self.nearest_cell(value) if self.low <= value <= self.high else None

    def nearest_cell(self, value: float) -> int:
        # The nudge keeps a value on the border of two cells from flipping with rounding noise.
        return int(min(max(self.position(value) + 1e-6, 0), self.cells - 1))

    def ticks_across(self) -> list[Tick]:
        """Round values for a level axis, as many as leave room between their labels."""
        for cells_apart, gap in ((9, 3), (4, 1)):  # one label alone gives no scale
            for step in self._steps(self.cells / cells_apart):
                ticks = self._ticks(step)
                widest = max((len(label) for _, label in ticks), default=0)
                if step / (self.high - self.low) * self.cells >= widest + gap:
                    break
            if len(ticks) > 1:
                break
        return ticks

    def ticks_up(self) -> list[Tick]:
        """Round values for an upright axis: every few rows, and at least two if they fit."""
        for rows_apart in (2.3, 1.5, 1, 0.5, 0.25):
            ticks = self._ticks(next(self._steps(min(max(self.cells / rows_apart, 1.5), 8))))
            # Of the ticks in one row, zero is kept, or else the one farthest from it.
            by_row = dict(sorted(ticks, key=lambda tick: abs(float(tick[1])) or math.inf))
            if len(by_row) > 1:
                break
        return sorted(by_row.items())

    def _steps(self, most: float) -> Iterator[float]:
        """1, 2, 5, 10… times a power of ten, from the finest that gives at most `most` steps."""
        finest = (self.high - self.low) / max(most, 1)
        power = math.floor(math.log10(finest))
        steps = (digit * 10.0**p for p in range(power, power + 3) for digit in (1, 2, 5))
        return (step for step in steps if step >= finest * (1 - 1e-9))

    def _ticks(self, step: float) -> list[Tick]:
        first, last = math.ceil(self.low / step - 1e-9), math.floor(self.high / step + 1e-9)
        values = [n * step for n in range(first, last + 1)]
        return list(zip(map(self.nearest_cell, values), tick_labels(values, step), strict=True))


def tick_labels(values: list[float], step: float) -> list[str]:
    """Multiples of `step` with just the digits that tell them apart."""
    last_digit = math.floor(math.log10(step) + 1e-9)
    largest = max([step, *map(abs, values)])
    power = math.floor(math.log10(largest) + 1e-9)
    if -3 <= power < 6:
        return [f"{value:.{max(-last_digit, 0)}f}" if value else "0" for value in values]
    if power - last_digit == 1:  # 5e-5 and 10e-5 are shorter than 0.5e-4 and 1.0e-4
        power = last_digit
    places = power - last_digit
    return [f"{value / 10.0**power:.{places}f}e{power}" if value else "0" for value in values]


def to_resolution(value: float, resolution: float) -> str:
    """`value` with the digits that matter when neighbours lie `resolution` apart."""
    step = 10.0 ** math.floor(math.log10(resolution / 2))
    return tick_labels([float(np.round(value / step) * step)], step)[0]
