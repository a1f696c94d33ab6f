"""What a chart can show, in the data's own units. Each back end draws a mark as well as it can.

Pass whole arrays: any length, NaN (a gap in the line) and infinities are safe. Colour may be
absent, so tell marks apart by `style`, `symbol` or a `Label` as well as by ink. Any text may be a
`Wording`, which reads differently in print.
"""

from collections.abc import Iterable
from dataclasses import dataclass
from functools import cached_property
from typing import Literal

import numpy as np
from numpy.typing import NDArray

from peaksep.spectrum import Array

Ink = Literal["plain", "muted", "accent", "warning", "error", "good"] | int
"""A role, or a number from 0 for one of a set of colours that repeats."""
Stroke = Literal["solid", "thin", "dotted", "points"]
Interval = tuple[float, float]
Points = NDArray[np.bool_] | slice

_NEAR = 0.25  # of the others' span: a doubtful point that lies no further out is kept in sight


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
    """What the curve stands on, a value for each x."""
    limits: tuple[Array, Array] | None = None
    """The lower and upper end of its uncertainty."""
    selected: bool = False
    """Print shades every line's `floor` and `limits`; a terminal only those of a selected one."""
    doubtful: NDArray[np.bool_] | None = None
    """The points that deserve a second look. They do not set the scale."""
    scales: bool = True
    """False lets the curve run off the chart rather than stretch its axes."""
    margin: float = 0.0
    """This much x at each end, where a derivative is wild, stretches the y axis only a little."""
    outlying: NDArray[np.bool_] | None = None
    """Points that likewise stretch it only a little, such as the laser line and noisy ends."""
    dashes: int = 0
    """The number of a pattern that tells solid lines apart in print without colour."""
    level: float | None = None
    """In print, the line takes the colour of this value on its chart's `color_scale`."""

    @cached_property
    def ascending(self) -> bool:
        return bool(np.all(self.x[1:] >= self.x[:-1]))

    def in_view(self, low: float, high: float) -> slice:
        """The points from `low` to `high`, and one more each side to carry the line to the edge."""
        if not self.ascending:
            return slice(None)
        start = max(int(np.searchsorted(self.x, low, "right")) - 1, 0)
        return slice(start, int(np.searchsorted(self.x, high)) + 1)

    def heights(self, low: float, high: float) -> Array:
        """The values that a y axis must hold while x runs from `low` to `high`."""
        if not self.scales:
            return np.empty(0)
        seen: Points = (
            self.in_view(low, high) if self.ascending else (self.x >= low) & (self.x <= high)
        )
        if self.doubtful is not None:
            seen = _without_strays(self.y, self.doubtful, seen)
        x, y = self.x[seen], self.y[seen]
        if self.limits:
            below, above = y - self.limits[0][seen], self.limits[1][seen] - y
            return _with_errors(y, below, above, self.doubtful, seen)
        tame = np.ones(len(x), dtype=bool) if self.outlying is None else ~self.outlying[seen]
        if self.margin and len(x):
            tame &= (x >= self.x[0] + self.margin) & (x <= self.x[-1] - self.margin)
        if len(y) / 3 < tame.sum() < len(y):  # with fewer, it is the others that are looked at
            bottom, top = span_of(y[tame])
            return y.clip(bottom - _NEAR * (top - bottom), top + _NEAR * (top - bottom))
        return y


@dataclass(frozen=True, eq=False)
class Symbols:
    """Values drawn one symbol each, with bars of ± `errors` where those are given."""

    x: Array
    y: Array
    label: str = ""
    ink: Ink = "plain"
    symbol: str = "●"
    """One character. Print gives each numbered ink a shape of its own instead."""
    errors: Array | None = None
    sizes: Array | None = None
    """The area of each symbol in print, in square points."""
    doubtful: NDArray[np.bool_] | None = None
    """As for a `Line`. One that lies off the chart is shown as an arrow at its edge."""
    scales: bool = True
    """False never stretches the y axis. On a terminal, those off the chart are arrows too."""

    def heights(self, low: float, high: float) -> Array:
        seen = (self.x >= low) & (self.x <= high) & self.scales
        if self.doubtful is not None:
            seen = _without_strays(self.y, self.doubtful, seen)
        if self.errors is None:
            return self.y[seen]
        return _with_errors(self.y[seen], self.errors[seen], self.errors[seen], self.doubtful, seen)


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
    sideways: bool = False
    """In print it reads upwards from a tick, as the positions of bands do."""
    hangs: bool = False
    """In print it goes below the point, as under a negative peak."""


@dataclass(frozen=True)
class PeakLabel(Label):
    """A fitted peak's number. An export may give its position or its name instead."""

    position: str = ""
    name: str = ""
    rise: float = 0.0
    """The peak's height: where not all labels have room, the tallest keep theirs."""


@dataclass(frozen=True)
class Span:
    """A shaded stretch of x, such as an excluded one. Either end may be infinite."""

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


Mark = Line | Symbols | Label | Span | Rule


def span_of(values: Array, widen: bool = True) -> Interval:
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


def within(x: Array, stretches: Iterable[Interval]) -> NDArray[np.bool_]:
    inside = np.zeros(len(x), dtype=bool)
    for low, high in stretches:
        inside |= (x >= low) & (x <= high)
    return inside


def trusted(values: Array, doubtful: NDArray[np.bool_]) -> NDArray[np.bool_]:
    """Those that set a scale: all that are not doubtful, unless they are too few to give one."""
    known = np.isfinite(values)
    return known & ~doubtful if (known & ~doubtful).sum() > 1 else known


def _without_strays(y: Array, doubtful: NDArray[np.bool_], seen: Points) -> NDArray[np.bool_]:
    """The points in `seen`, but for the doubtful ones that lie far from the others."""
    in_view = np.full(len(y), np.nan)
    in_view[seen] = y[seen]
    bottom, top = span_of(in_view[trusted(in_view, doubtful)])
    margin = _NEAR * (top - bottom)
    return (in_view >= bottom - margin) & (in_view <= top + margin)


def _with_errors(
    y: Array, below: Array, above: Array, doubtful: NDArray[np.bool_] | None, seen: Points
) -> Array:
    """`y` and the ends of its errors. One wild error must not flatten all the values."""
    if doubtful is not None:
        below, above = (np.where(trusted(y, doubtful[seen]), e, np.nan) for e in (below, above))
    bottom, top = span_of(y)
    known = above[np.isfinite(above)]
    most = max(top - bottom, 3 * float(np.median(known)) if known.size else 0.0)
    return np.concatenate([y, y - np.minimum(below, most), y + np.minimum(above, most)])
