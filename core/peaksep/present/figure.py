"""How marks make a figure, for a terminal and for print alike.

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

A `MapFigure` shows a correlation over two axes, and an `ImageFigure` a value at each place of a
sample. A `Plate` sets figures side by side under a caption, and is what an export writes to a file.
"""

from __future__ import annotations  # or a dataclass would load the lazy imports of its fields

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Literal

import numpy as np

from peaksep.present.marks import Interval, Line, Mark, Symbols, span_of, trusted
from peaksep.present.wording import x_label
from peaksep.processing.units import runs_backwards
from peaksep.spectrum import Array, Mask, Spectrum
lazy from peaksep.correlation.maps import Map
lazy from peaksep.series.images import Raster


@dataclass(frozen=True, eq=False)
class Chart:
    """Marks on one y axis."""

    marks: Sequence[Mark]
    title: str = ""
    """What y is: above the chart on a terminal, along the axis in print."""
    weight: float = 1.0
    """Its share of the figure's height."""
    y_range: Interval | None = None
    """By default, whatever is in view."""
    counts: bool = False
    """y takes whole numbers only."""
    heading: str = ""
    """Above the chart in print, to tell it from its neighbours."""
    color_scale: str = ""
    """What the lines' `level` is."""
    is_residual: bool = False
    """An export may leave it out."""

    @cached_property
    def data(self) -> list[Line | Symbols]:
        return [mark for mark in self.marks if isinstance(mark, Line | Symbols)]

    def extent(self, view: Interval) -> Interval:
        """The stretch of y to show while `view` is the stretch of x."""
        if self.y_range is not None:
            return span_of(np.array(self.y_range, dtype=float))
        return span_of(np.array([span_of(m.heights(*view), widen=False) for m in self.data]))

    def value_at(self, x: float) -> float | None:
        """The first curve's value at its point nearest to `x`."""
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
    names: Mapping[float, str] | None = None
    """In print they stand along x, in place of numbers that measure nothing."""

    @cached_property
    def stops(self) -> Array:
        """Where a cursor can stand: the x of the first curve, ascending."""
        return next((chart._stops[0] for chart in self.charts if chart.data), np.empty(0))

    @cached_property
    def extent(self) -> Interval:
        """The whole x axis, low then high."""
        if self.x_range is not None:
            return span_of(np.array(self.x_range, dtype=float))
        data = [mark for chart in self.charts for mark in chart.data]
        ends = [span_of(m.x, widen=False) for m in data if isinstance(m, Symbols) or m.scales]
        low, high = span_of(np.array(ends))
        # Symbols on the very edge would be hard to see.
        margin = 0.02 * (high - low) if any(isinstance(mark, Symbols) for mark in data) else 0.0
        return low - margin, high + margin


@dataclass(frozen=True, eq=False)
class MapFigure:
    """Values of both signs over two axes: shaded cells on a terminal, contours in print."""

    map: Map
    titles: Sequence[str]
    """The fullest first; a terminal takes the first that fits."""
    heading: str
    """Above the map in print."""
    color_scale: str
    x_label: str
    y_label: str
    y_range: Interval
    backwards: tuple[bool, bool]
    """Whether each axis falls: to the right, and upwards."""
    edge: Line
    """A curve to show along x."""
    square: bool
    """Both axes measure the same, so the map has a diagonal and `edge` runs along y too."""


@dataclass(frozen=True, eq=False)
class ImageFigure:
    """A value for each spectrum of a map, as pixels in true aspect under one scale."""

    raster: Raster
    values: Array
    """NaN leaves a pixel empty."""
    errors: Array
    doubtful: Mask
    """The fits that deserve a second look."""
    name: str
    unit: str
    x_label: str
    y_label: str
    noisy: Mask | Literal[False] = False
    """Those that may lie far out by noise alone. Like the doubtful, they do not set the scale."""

    @cached_property
    def matrix(self) -> Array:
        """The lowest row first."""
        return self.raster.matrix(self.values)

    @property
    def has_values(self) -> bool:
        return bool(self._trusted.size)

    @cached_property
    def _trusted(self) -> Array:
        values, shown = self.values[self.raster.shown], self.raster.shown
        return values[trusted(values, (self.doubtful | self.noisy)[shown])]

    def scale(self, clipped: float = 0.0) -> Interval:
        """The ends of the colour scale, which leave out this share of the pixels at each."""
        if not (clipped and self.has_values):
            return span_of(self._trusted)
        return span_of(np.quantile(self._trusted, [clipped, 1 - clipped]))


Panel = Figure | MapFigure | ImageFigure


@dataclass(frozen=True)
class Plate:
    name: str
    """The stem of its files: `fit`."""
    caption: str
    panels: Callable[[], Sequence[Panel]]
    """Called only when the plate is drawn."""
    size: tuple[float, float] = (6.5, 4.2)
    """Width and height in inches."""
    columns: int = 2
    """The most panels in a row."""
    leads: bool = False
    """It is a main figure: it opens the report, and gets a file even if few do."""


def over(spectrum: Spectrum, *charts: Chart, view: Interval | None = None) -> Figure:
    """Charts on the spectrum's x axis, the way round that its kind is drawn."""
    whole = float(spectrum.x[0]), float(spectrum.x[-1])
    return Figure(charts, x_label(spectrum), runs_backwards(spectrum), view or whole)


def nearest(ascending: Array, x: float) -> int:
    """The index of the value nearest to `x`."""
    after = min(int(np.searchsorted(ascending, x)), len(ascending) - 1)
    return after - 1 if after and x < ascending[after - 1] / 2 + ascending[after] / 2 else after
