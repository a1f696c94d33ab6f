"""Backgrounds fitted with the peaks.

They are written in `s`, which runs from −1 to 1 over their segment, so that their parameters are
nearly independent. They are reported in x.
"""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import cached_property
from itertools import pairwise

import numpy as np

from peaksep.batch import Each, combined, times
from peaksep.peaks.model.formulas import bell
from peaksep.peaks.model.settings import Background, FitSettings
from peaksep.spectrum import Array, Mask

_LARGEST_EXPONENT = 300  # of an amplitude whose variance is still a floating-point number
_STEEPEST = 100  # the exponent at an end of the range: squares of a larger curve would overflow
_LEAST_END = 0.01  # of the higher end: an exponential cannot start from zero or the other sign
_GUESS_STEPS = 4  # of Gauss-Newton, which bring a guess near enough for the fit
_RATE_STEP = 0.25  # the most that one of them changes the rate: a longer one overshoots
_END = 50  # the range over the length of an end: long enough to average noise, and still no band


class Polynomial:
    """`offset + slope·x + curvature·x²`, or its first terms."""

    def __init__(self, terms: int) -> None:
        self.names: tuple[str, ...] = ("offset", "slope", "curvature")[:terms]
        self.size = terms

    def evaluate(self, s: Array, values: Array, jacobian: Array) -> Array:
        """The curve. Its derivatives by `values` are written to the rows of `jacobian`."""
        for power in range(len(self.names)):
            jacobian[power] = 1 if power == 0 else jacobian[power - 1] * s
        return combined(values, jacobian)

    def through(self, first: float, last: float) -> Array:
        """Start values for a curve between these two ends."""
        level = np.minimum(first, last) if len(self.names) == 1 else (first + last) / 2
        return np.stack([level, (last - first) / 2, 0 * level], axis=-1)[..., : len(self.names)]

    def nearest(self, s: Array, y: Array) -> Array:
        """The values that fit y best."""
        rows = np.empty((len(self.names), len(s)))
        self.evaluate(s, np.zeros(len(rows)), rows)
        return np.asarray(np.linalg.solve(rows @ rows.T, rows @ y), dtype=float)

    def in_x(self, values: Array, middle: float, half: float) -> tuple[Array, Array]:
        """The named parameters, and their derivatives by `values`."""
        a, b = -middle / half, 1 / half
        size = len(self.names)
        matrix = np.array([[1, a, a * a], [0, b, 2 * a * b], [0, 0, b * b]])[:size, :size]
        return times(matrix, values), matrix


class Exponential:
    """`amplitude · exp(−rate·x)`."""

    names: tuple[str, ...] = ("amplitude", "rate")
    size = 2

    def evaluate(self, s: Array, values: Array, jacobian: Array) -> Array:
        jacobian[0] = np.exp(np.clip(-values[1] * s, -_STEEPEST, _STEEPEST))
        curve: Array = values[0] * jacobian[0]
        jacobian[1] = -s * curve
        return curve

    def through(self, first: float, last: float) -> Array:
        sign = 1.0 if first + last >= 0 else -1.0
        least = _LEAST_END * max(abs(first), abs(last)) or 1e-100
        first, last = max(sign * first, least), max(sign * last, least)
        return np.array([sign * math.sqrt(first * last), math.log(first / last) / 2])

    def nearest(self, s: Array, y: Array) -> Array:
        values, rows = self.through(*ends(y)), np.empty((2, len(s)))
        for _ in range(_GUESS_STEPS):
            residual = y - self.evaluate(s, values, rows)
            size = np.linalg.norm(rows, axis=1) + 1e-300
            step = np.linalg.lstsq(rows.T / size, residual)[0] / size
            values = values + step / max(1, abs(step[1]) / _RATE_STEP)
        return values

    def in_x(self, values: Array, middle: float, half: float) -> tuple[Array, Array]:
        exponent = values[1] * middle / half
        growth = math.exp(min(exponent, _LARGEST_EXPONENT))
        amplitude = values[0] * growth
        matrix = np.array([[growth, amplitude * middle / half], [0, 1 / half]])
        if abs(exponent) > _LARGEST_EXPONENT:
            amplitude = math.nan  # the curve is right, but its value at x = 0 is beyond reach
        return np.array([amplitude, values[1] / half]), matrix


_BEYOND = (0.04, 0.14, 0.5)  # in `s`: how far beyond an end lie the bands whose wings reach in
# The half widths of bands that an end cuts at their top. Sums of them make any width between.
_CUT = (0.025, 0.04, 0.06, 0.09, 0.135, 0.2)
N_FLANKS = len(_BEYOND) + len(_CUT)
"""The terms of a smooth background for each end."""


def _flanks(away: Array) -> Array:
    """(terms, points), at these distances from an end."""
    beyond, cut = (np.array(each)[:, None] for each in (_BEYOND, _CUT))
    return np.vstack([(beyond / (beyond + away)) ** 2, bell(away / cut)[0]])


class Smooth(Polynomial):
    """Chebyshev polynomials, then the flanks at each end. A prior keeps it from following bands."""

    def __init__(self, terms: int) -> None:
        self.names, self._terms = (), terms
        self.size = terms + 2 * N_FLANKS

    @staticmethod
    def polynomials(s: Array, count: int) -> Array:
        """(count, points). `T(m + k) = 2 T(m) T(k) − T(m − k)` doubles their number in a step."""
        rows, m = np.empty((max(count, 2), len(s))), 1
        rows[0], rows[1] = 1, s
        while (more := min(m, count - 1 - m)) > 0:
            new = rows[m + 1 : m + 1 + more]
            np.multiply(rows[1 : 1 + more], 2 * rows[m], out=new)
            new -= rows[m - more : m][::-1]
            m += more
        return rows[:count]

    def evaluate(self, s: Array, values: Array, jacobian: Array) -> Array:
        s = np.clip(s, -1, 1)
        jacobian[: self._terms] = self.polynomials(s, self._terms)
        jacobian[self._terms :] = np.vstack([_flanks(1 + s), _flanks(1 - s)])
        return np.asarray(values @ jacobian)


CURVES: dict[Background, Polynomial | Exponential] = {
    "auto": Polynomial(2),  # these two for a first guess only
    "smooth": Polynomial(2),
    "none": Polynomial(0),
    "constant": Polynomial(1),
    "linear": Polynomial(2),
    "quadratic": Polynomial(3),
    "exponential": Exponential(),
}


@dataclass(frozen=True)
class Piecewise:
    """The background of a range: a curve for each segment.

    At the user's breaks one curve ends and the next begins. A long spectrum without breaks has
    smooth curves that overlap, and each fades into the next.
    """

    kind: Background
    breaks: tuple[float, ...]
    spans: tuple[tuple[float, float], ...]
    """The first and last x of each curve."""
    terms: tuple[int, ...]
    """The number of polynomials in each, if it is smooth."""

    @classmethod
    def over(cls, x: Array, settings: FitSettings, terms: int = 0) -> Piecewise:
        """Smooth, if it is given `terms`."""
        breaks = tuple(sorted({at for at in settings.breaks if x[0] < at < x[-1]}))
        starts = [0, *np.searchsorted(x, breaks), len(x)] if breaks else [0, len(x)]
        spans = tuple((float(x[first]), float(x[last - 1])) for first, last in pairwise(starts))
        kind = "linear" if settings.background == "auto" else settings.background
        return cls("smooth" if terms else kind, breaks, spans, (terms,) * len(spans))

    @cached_property
    def _curves(self) -> list[Polynomial | Exponential]:
        straight = CURVES[self.kind]  # a line, where only other segments are smooth
        return [Smooth(terms) if terms else straight for terms in self.terms]

    @cached_property
    def size(self) -> int:
        return sum(curve.size for curve in self._curves)

    @property
    def n_named(self) -> int:
        """How many parameters are reported: a smooth curve's mean nothing one by one."""
        return 0 if any(self.terms) else self.size

    @property
    def is_linear(self) -> bool:
        """In its coefficients."""
        return self.kind != "exponential"

    def segments(self, x: Array | Sequence[float]) -> list[int]:
        """The segment that each x lies in."""
        found: list[int] = np.searchsorted(self.breaks, x, "right").tolist()
        return found

    def holds(self, segments: Sequence[int], x: Array) -> Mask:
        """(segments, points): which x lie in each."""
        inside: Mask = np.reshape(segments, (-1, 1)) == np.searchsorted(self.breaks, x, "right")
        return inside

    def _pieces(self, x: Array) -> Iterator[tuple[Polynomial | Exponential, slice, slice, Array]]:
        """Each curve with its coefficients, its points, and s there."""
        starts = [0, *np.searchsorted(x, self.breaks), len(x)] if self.breaks else [0, len(x)]
        done = 0
        for at, (curve, (first, last)) in enumerate(zip(self._curves, self.spans, strict=True)):
            if len(self.spans) < len(starts):
                points = slice(starts[at], starts[at + 1])
            else:
                low = np.searchsorted(x, first) if at else 0
                points = slice(low, np.searchsorted(x, last) if self.spans[at + 1 :] else len(x))
            s = (x[points] - (first + last) / 2) / ((last - first) / 2)
            yield curve, slice(done, done + curve.size), points, s
            done += curve.size

    def evaluate(self, x: Array, values: Array, jacobian: Array) -> Array:
        """The curve at rising x. Its derivatives by `values` are written to `jacobian`'s rows."""
        if self.breaks:
            jacobian[:] = 0
        total = np.empty(len(x))
        for curve, own, points, s in self._pieces(x):
            total[points] = curve.evaluate(s, values[own], jacobian[own, points])
        return total

    def curve(self, x: Array, values: Array) -> Array:
        total = np.zeros(len(x))
        for at, (curve, own, points, s) in enumerate(self._pieces(x)):
            piece = curve.evaluate(s, values[own], np.empty((curve.size, len(s))))
            share: Array | float = 1.0
            if at and not self.breaks:
                overlap = self.spans[at][0], self.spans[at - 1][1]
                share = np.sin(np.interp(x[points], overlap, (0, np.pi / 2))) ** 2
            total[points] += share * (piece - total[points])
        return total

    def nearest(self, x: Array, y: Array) -> Array:
        """The values that fit y best."""
        return np.concatenate([curve.nearest(s, y[at]) for curve, _, at, s in self._pieces(x)])

    def in_x(self, values: Array) -> tuple[tuple[str, ...], Array, Array]:
        """The names of the reported parameters, their values, and derivatives by `values`."""
        if any(self.terms):
            return (), np.empty(0), np.empty((0, len(values)))
        curve, names = CURVES[self.kind], []
        named, slopes = np.empty(values.shape), np.zeros((values.shape[-1],) * 2)
        for at, (first, last) in enumerate(self.spans):
            own = slice(at * curve.size, (at + 1) * curve.size)
            middle, half = (first + last) / 2, (last - first) / 2
            named[..., own], slopes[own, own] = curve.in_x(values[..., own], middle, half)
            names += [f"{name} {at + 1}" if self.breaks else name for name in curve.names]
        return tuple(names), named, slopes


def ends(y: Array) -> tuple[Each, Each]:
    """The level at each end of (..., points), averaged over a few points."""
    count = max(1, y.shape[-1] // _END)
    return y[..., :count].mean(axis=-1), y[..., -count:].mean(axis=-1)
