"""What a plot shows, in the data's own units.

A `Figure` is a stack of `Chart`s over one x axis, and a chart is a list of marks, the later ones
on top:

    Figure(
        [
            Chart([Line(x, y, "data"), Line(x, fit, "fit", ink="accent")], "absorbance", weight=3),
            Chart([Line(x, y - fit), Rule(y=0)], "residual"),
        ],
        x_label="cm⁻¹",
        backwards=True,
    )

Pass whole arrays: any length, NaN (a gap in the line) and infinities are safe. Colour may be
absent, so tell marks apart by `style`, `symbol` or a `Label` as well as by ink.
"""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Literal

import numpy as np

from peaksep.spectrum import Array

Ink = Literal["plain", "muted", "accent", "warning", "error", "good"] | int
"""A role, or a number from 0 for one of a set of colours that repeats."""
Stroke = Literal["solid", "thin", "dotted", "points"]
Interval = tuple[float, float]


@dataclass(frozen=True, eq=False)
class Line:
    """A curve. With a `label` it is in the legend. It draws fastest with x ascending."""

    x: Array
    y: Array
    label: str = ""
    ink: Ink = "plain"
    style: Stroke = "solid"
    """`thin` is solid in braille and dots in coarser glyphs. `points` leaves the points unjoined,
    unless they are too dense to tell apart."""
    floor: Array | None = None
    """Hatch the area between the curve and these values, one for each x."""
    scales: bool = True
    """False lets the curve run off the chart rather than stretch its axes."""
    margin: float = 0.0
    """This much x at each end, where a derivative is wild, stretches the y axis only a little."""

    @cached_property
    def ascending(self) -> bool:
        return bool(np.all(self.x[1:] >= self.x[:-1]))


@dataclass(frozen=True, eq=False)
class Points:
    """Values drawn one character each, with bars of ± `errors` where those are given."""

    x: Array
    y: Array
    label: str = ""
    ink: Ink = "plain"
    symbol: str = "●"
    errors: Array | None = None


@dataclass(frozen=True)
class Label:
    """Text just above a point, or with no `y` along the chart's foot. Labels avoid each other."""

    x: float
    y: float | None
    text: str
    ink: Ink = "plain"
    selected: bool = False
    """Shown in reverse video, and placed before the others."""
    above: bool = True
    """False puts it on the point itself."""


@dataclass(frozen=True)
class Span:
    """A shaded stretch of x, such as an excluded region. Either end may be infinite."""

    low: float
    high: float
    label: str = ""
    ink: Ink = "muted"


@dataclass(frozen=True)
class Rule:
    """A reference line behind the curves: upright at `x`, or level at `y`."""

    x: float | None = None
    y: float | None = None
    ink: Ink = "muted"


Mark = Line | Points | Label | Span | Rule


@dataclass(frozen=True, eq=False)
class Chart:
    """Marks on one y axis, under a row with the title, the legend and the value at the cursor.

    That value is the first `Line`'s or `Points`'.
    """

    marks: Sequence[Mark]
    title: str = ""
    weight: float = 1.0
    """Its share of the figure's height."""
    y_range: Interval | None = None
    """By default, whatever is in view."""

    @cached_property
    def data(self) -> list[Line | Points]:
        return [mark for mark in self.marks if isinstance(mark, Line | Points)]

    def value_at(self, x: float) -> float | None:
        """The first curve's value at its point nearest to `x`."""
        if not self.data:
            return None
        stops, order = self._stops
        return float(self.data[0].y[order[nearest(stops, x)]]) if stops.size else None

    @cached_property
    def _stops(self) -> tuple[Array, np.ndarray]:
        x = self.data[0].x if self.data else np.empty(0)
        order = np.argsort(x, kind="stable")[: np.isfinite(x).sum()]
        return x[order], order


@dataclass(frozen=True, eq=False)
class Figure:
    """Charts stacked over one x axis. Where rows are short, the last charts are left out."""

    charts: Sequence[Chart]
    x_label: str = ""
    backwards: bool = False
    """x falls from left to right, as on an infrared axis."""
    x_range: Interval | None = None
    """By default, all of the data."""

    @cached_property
    def stops(self) -> Array:
        """Where the cursor can stand: the x of the first curve, ascending."""
        return next((chart._stops[0] for chart in self.charts if chart.data), np.empty(0))

    @cached_property
    def extent(self) -> Interval:
        """The whole x axis, low then high."""
        if self.x_range is not None:
            return spread(np.array(self.x_range, dtype=float))
        data = [mark for chart in self.charts for mark in chart.data]
        ends = [spread(m.x, widen=False) for m in data if isinstance(m, Points) or m.scales]
        low, high = spread(np.array(ends))
        # Symbols on the very edge would be hard to see.
        margin = 0.02 * (high - low) if any(isinstance(mark, Points) for mark in data) else 0.0
        return low - margin, high + margin


def spread(values: Array, widen: bool = True) -> Interval:
    """The lowest and highest finite value; with `widen`, always an interval an axis can use."""
    finite = values[np.isfinite(values)]
    if not finite.size:
        return (0.0, 1.0) if widen else (np.nan, np.nan)
    low, high = (float(np.clip(end, -1e300, 1e300)) for end in (finite.min(), finite.max()))
    size = max(abs(low), abs(high))
    if widen and high - low <= max(1e-12 * size, 1e-290):
        margin = 0.05 * size if size > 1e-280 else 1.0
        return low - margin, high + margin
    return low, high


def nearest(ascending: Array, x: float) -> int:
    """The index of the value nearest to `x`."""
    after = min(int(np.searchsorted(ascending, x)), len(ascending) - 1)
    return after - 1 if after and x < ascending[after - 1] / 2 + ascending[after] / 2 else after
