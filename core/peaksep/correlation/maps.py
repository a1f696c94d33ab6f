"""The maps, whole or reduced to a grid of cells. A value is computed only when asked for.

With the dynamic spectra D as rows and the weights w of `perturbation`:

    Φ = Dᵀ diag(w) D        Ψ = Dᵀ diag(w) N D

A map's element [i, j] belongs to (x1[i], x2[j]). The moving-window map has the perturbation as its
second axis, and holds the slope of the intensity within the window around each spectrum.
"""

from dataclasses import dataclass
from functools import cached_property
from itertools import pairwise
from typing import Literal, get_args

import numpy as np
from numpy.typing import NDArray

from peaksep.correlation import perturbation
from peaksep.correlation.dynamics import Dynamics, Points
from peaksep.correlation.results import Correlation
from peaksep.spectrum import Array

Kind = Literal["synchronous", "asynchronous", "moving-window"]
KINDS: tuple[Kind, ...] = get_args(Kind)
SYMBOLS: dict[Kind, str] = {"synchronous": "Φ", "asynchronous": "Ψ", "moving-window": "slope"}

_EXACT = 6  # points a cell up to which every one of them is computed


def synchronous(dynamics: Dynamics, offset: Array, points1: Points, points2: Points) -> Array:
    root = np.sqrt(dynamics.weights)[:, None]
    left = root * (dynamics.changes[:, points1] + offset[points1])
    if isinstance(points1, slice) and isinstance(points2, slice) and points1 == points2:
        return np.asarray(left.T @ left)  # half the work, and symmetric to the last digit
    return np.asarray(left.T @ (root * (dynamics.changes[:, points2] + offset[points2])))


def asynchronous(dynamics: Dynamics, offset: Array, points1: Points, points2: Points) -> Array:
    left = dynamics.weights[:, None] * (dynamics.changes[:, points1] + offset[points1])
    right = dynamics.turn(points2) + np.outer(dynamics.turned_unit, offset[points2])
    return np.asarray(left.T @ right)


@dataclass(frozen=True, eq=False)
class Map:
    correlation: Correlation
    kind: Kind = "synchronous"
    reference: str | None = None

    @property
    def x1(self) -> Array:
        dynamics = self.correlation.dynamics
        return dynamics.x[dynamics.axis1]

    @cached_property
    def x2(self) -> Array:
        """The second axis, rising."""
        dynamics = self.correlation.dynamics
        if self.kind != "moving-window":
            return dynamics.x[dynamics.axis2]
        # On uneven steps a slope belongs to the middle of the values, not to the middle spectrum.
        return np.asarray(self._windows.mean(axis=1))

    def values(self, points1: Points = slice(None), points2: Points = slice(None)) -> Array:
        """The whole map, or its values at some points of each axis."""
        correlation, dynamics = self.correlation, self.correlation.dynamics
        points1 = _within(dynamics.axis1, points1)
        if self.kind == "moving-window":
            changes = dynamics.changes[:, points1]
            slopes = perturbation.window_slopes(dynamics.t, changes, correlation.window)
            return (slopes[::-1] if correlation.settings.falling else slopes)[points2].T
        compute = synchronous if self.kind == "synchronous" else asynchronous
        offset = correlation.reading(self.reference).offset
        return compute(dynamics, offset, points1, _within(dynamics.axis2, points2))

    def slice_at(self, x2: float) -> Array:
        """The values along the first axis, at the point of the second that is nearest to `x2`."""
        correlation, dynamics = self.correlation, self.correlation.dynamics
        point = int(np.abs(self.x2 - x2).argmin())
        if self.kind == "moving-window":
            start = len(self.x2) - 1 - point if correlation.settings.falling else point
            run = slice(start, start + correlation.window)
            changes = dynamics.changes[run, dynamics.axis1]
            return perturbation.window_slopes(dynamics.t[run], changes, correlation.window).ravel()
        offset, point = correlation.reading(self.reference).offset, point + dynamics.axis2.start
        if self.kind == "synchronous":
            probe = dynamics.weights * (dynamics.changes[:, point] + offset[point])
        else:
            turned = dynamics.turn(point) + offset[point] * dynamics.turned_unit
            probe = dynamics.weights * turned
        return np.asarray((probe @ dynamics.changes + probe.sum() * offset)[dynamics.axis1])

    def course_at(self, x1: float, x2: float) -> tuple[float, float | None]:
        """Of the moving-window map: the slope at (x1, x2), and the x2 at which x1 changes fastest.

        That is None if the rate is steady within its noise, which is largest where steps are small.
        """
        correlation, point = self.correlation, int(np.abs(self.x1 - x1).argmin())
        slopes = self.values(np.array([point]))[0]
        level = correlation.noise.level[correlation.dynamics.axis1][point]
        margin = 3 * level / self._leverage + 0.02 * np.abs(slopes)
        least, most = np.abs(slopes) - margin, np.abs(slopes) + margin
        fastest = float(self.x2[least.argmax()]) if least.max() > most.min() else None
        return float(slopes[np.abs(self.x2 - x2).argmin()]), fastest

    @cached_property
    def _windows(self) -> Array:
        """The values in each moving window, by rising x2."""
        values, window = np.sort(self.correlation.dynamics.values), self.correlation.window
        return np.lib.stride_tricks.sliding_window_view(values, window)

    @cached_property
    def _leverage(self) -> Array:
        """For each window, the noise of a point over that of the slope."""
        return np.asarray(self._windows.std(axis=1) * np.sqrt(self.correlation.window))

    @cached_property
    def noise(self) -> float:
        """About the standard error of the map beside its strongest band."""
        correlation, dynamics = self.correlation, self.correlation.dynamics
        level = float(np.median(correlation.noise.level))
        if self.kind == "moving-window":
            return float(level / np.median(self._leverage))
        power = correlation.reading(self.reference).power.max()
        return float(level * np.sqrt(dynamics.weights.max() * power))

    def reduced(self, edges1: Array, edges2: Array) -> Array:
        """For each cell between the rising `edges`, its value furthest from zero.

        Of a cell with many points only the telling ones are computed, so that the cost follows
        the number of cells, and still a peak one point wide shows.
        """
        points1, starts1 = self._sample(1, edges1)
        points2, starts2 = self._sample(2, edges2)
        values = self.values(points1, points2)
        high = np.maximum.reduceat(np.maximum.reduceat(values, starts2, axis=1), starts1)
        low = np.minimum.reduceat(np.minimum.reduceat(values, starts2, axis=1), starts1)
        return np.where(high >= -low, high, low)

    def thinned(self, most: int) -> tuple[Array, Array, Array]:
        """Both axes and the exact values, on at most `most` points an axis that keep the peaks."""
        points1, points2 = self._thin(1, most), self._thin(2, most)
        return self.x1[points1], self.x2[points2], self.values(points1, points2)

    def summit(self, axis: int, low: float, high: float) -> int:
        """The point of axis 1 or 2 that stands for the cell from `low` to `high`."""
        points, _ = self._sample(axis, np.array([low, high]))
        scores = self._scores[axis]
        return int(points[scores[0][points].argmax()] if scores else points[len(points) // 2])

    @cached_property
    def _scores(self) -> dict[int, list[Array]]:
        """For each axis, curves whose highest points carry the map's peaks."""
        correlation, dynamics = self.correlation, self.correlation.dynamics
        reading = correlation.reading(self.reference)
        change = reading.power - dynamics.weights.sum() * reading.offset**2
        curves = [reading.power, change, correlation.lag]
        if self.kind == "moving-window":
            return {1: [curve[dynamics.axis1] for curve in curves[1:]], 2: []}
        spans = {1: dynamics.axis1, 2: dynamics.axis2}
        return {axis: [curve[span] for curve in curves] for axis, span in spans.items()}

    def _sample(self, axis: int, edges: Array) -> tuple[NDArray[np.intp], NDArray[np.intp]]:
        """The points to compute, and where each cell starts among them."""
        x, scores = self.x1 if axis == 1 else self.x2, self._scores[axis]
        bounds = np.searchsorted(x, edges)
        bounds[-1] = np.searchsorted(x, edges[-1], side="right")
        nearest = np.interp((edges[:-1] + edges[1:]) / 2, x, np.arange(len(x))).round()
        cells = []
        for start, stop, fallback in zip(bounds[:-1], bounds[1:], nearest, strict=True):
            if stop - start > _EXACT and scores:
                best = {start + int(score[start:stop].argmax()) for score in scores}
                cells.append(sorted(best))
            else:
                cells.append(list(range(start, stop)) or [int(fallback)])
        starts = np.cumsum([0, *(len(cell) for cell in cells[:-1])])
        return np.concatenate(cells).astype(np.intp), starts

    def _thin(self, axis: int, most: int) -> Points:
        count, scores = len(self.x1 if axis == 1 else self.x2), self._scores[axis]
        if count <= most:
            return slice(None)
        bounds = np.linspace(0, count, most + 1).astype(np.intp)
        if not scores:
            return bounds[:-1]
        score = np.sum([curve / (curve.max() or 1.0) for curve in scores], axis=0)
        return np.array([start + score[start:stop].argmax() for start, stop in pairwise(bounds)])


def _within(axis: slice, points: Points) -> Points:
    """Points counted along an axis, as points of the whole spectrum."""
    if isinstance(points, slice):
        span = range(axis.start, axis.stop)[points]
        return slice(span.start, span.stop, span.step)
    return np.asarray(points + axis.start)
