"""One problem for each spectrum of a batch: the same peaks and constraints on the same axis.

The arrays of the points, the start and the solution gain a leading axis. `take` gives some of the
rows as a smaller batch, or one row as an ordinary single fit.
"""

from collections.abc import Callable, Sequence
from copy import copy
from dataclasses import replace
from typing import Any, overload

import numpy as np

from peaksep.batch import Batch, Rows, combined, times
from peaksep.peaks.model.settings import FitSettings, Peak
from peaksep.peaks.model.shapes import SHAPES, peak_curves
from peaksep.peaks.solve.descents import minimize_each
from peaksep.peaks.solve.guesses import complete, guessed
from peaksep.peaks.solve.points import FitPoints
from peaksep.peaks.solve.problem import Problem, Solution
from peaksep.peaks.solve.seams import MOST_PEAKS
from peaksep.peaks.solve.solver import EXACT
from peaksep.spectrum import Array, Mask

_IN_CACHE = 100_000  # numbers in the Jacobians that are worked out together


def can_batch(peaks: Sequence[Peak], settings: FitSettings) -> bool:
    """Whether all spectra share one set of linear constraints, and need no prior."""

    def follows_its_spectrum(peak: Peak) -> bool:
        guessed_and_fixed = any(getattr(peak, name, 0) is None for name in peak.fixed)
        return guessed_and_fixed or any(tie.parameter == "area" for tie in peak.ties)

    return (
        0 < len(peaks) <= MOST_PEAKS
        and len(settings.models) == 1
        and not SHAPES[settings.models[0]].has_prior
        and settings.background not in ("smooth", "exponential")
        and not settings.breaks
        and not any(map(follows_its_spectrum, peaks))
    )


def nearest_weights(basis: Array, y: Array) -> Array:
    """For each row of y, the least-squares weights of the rows of `basis`."""
    return times(np.asarray(np.linalg.inv(basis @ basis.T)), times(basis, y))


class BatchPoints(FitPoints):
    def __init__(self, batch: Batch, tick: Callable[[], None] | None = None) -> None:
        super().__init__(batch.like, tick)
        self.members = batch.members
        self._measure(batch.y, batch.raw)

    def take(self, rows: Rows | int) -> FitPoints:
        points: Any = object.__new__(FitPoints if isinstance(rows, int) else BatchPoints)
        vars(points).update(vars(self))
        for name in ("y", "span", "largest", "exact_rss"):
            setattr(points, name, getattr(self, name)[rows])
        points.raw = points.y if self.raw is self.y else self.raw[rows]
        points.weights = None if self.weights is None else self.weights[rows]
        if isinstance(rows, int):
            points.spectrum = self.members[rows]
        else:
            points.members = [self.members[row] for row in rows.tolist()]
        taken: FitPoints = points
        return taken


class BatchProblem(Problem):
    points: BatchPoints

    def __init__(self, like: Problem, points: FitPoints, start: Array) -> None:
        """`like` is the problem of any one spectrum, and `start` (spectra, free parameters)."""
        vars(self).update(vars(like), points=points, like=like)
        self.like = like
        limits = like.constraints
        self.constraints = replace(limits, start=np.clip(start, limits.lower, limits.upper))

    @classmethod
    def of(cls, points: BatchPoints, peaks: Sequence[Peak], settings: FitSettings) -> BatchProblem:
        """From the enabled guesses, which are completed on each spectrum."""
        tallest = points.take(int(np.argmax(points.largest)))  # its limits hold for all
        like = Problem(tallest, complete(tallest.spectrum, peaks, settings), settings)
        tables = np.tile(like.table(like.guesses), (len(points.y), 1, 1))
        if any(peak.height is None or peak.fwhm is None for peak in peaks):
            tables[..., 1], tables[..., 2] = guessed(points.x, points.y, peaks, settings)
        basis = points.basis(like.background)
        rest = points.y - peak_curves(like.shape, tables, points.x).sum(axis=1)
        return cls(like, points, like.reduce(tables, nearest_weights(basis, rest)))

    @overload
    def take(self, rows: int) -> Problem: ...
    @overload
    def take(self, rows: Rows) -> BatchProblem: ...
    def take(self, rows: Rows | int) -> Problem:
        points, start = self.points.take(rows), self.constraints.start[rows]
        if not isinstance(rows, int):
            return BatchProblem(self.like, points, start)
        problem = copy(self.like)
        problem.points, problem.constraints = points, replace(self.constraints, start=start)
        return problem

    def curve(self, whole: Array, x: Array) -> Array:
        """On the points' own x."""
        peaks = peak_curves(self.shape, self.table(whole), x).sum(axis=1)
        return np.asarray(
            peaks + combined(whole[:, self.size :], self.points.basis(self.background))
        )

    def grams(self, free: Array, rows: Rows) -> Array:
        whole, points = self.expand(free), self.points
        size = whole.shape[1] + 1
        grams, step = np.empty((len(free), size, size)), max(1, _IN_CACHE // (size * len(points)))
        for first in range(0, len(free), step):
            part = slice(first, first + step)
            weights = None if points.weights is None else points.weights[rows[part]]
            slopes = self.rows_for(whole[part], points.y[rows[part]], weights)
            np.matmul(slopes, slopes.mT, out=grams[part])
        return grams if self._reduce is None else self._reduce.T @ grams @ self._reduce

    def solve(
        self,
        start: Array | None = None,
        *,
        tolerance: float = EXACT,
        max_steps: int = 400,
        damping: float = 1e-2,
        hold: Mask | None = None,
        goal: float | None = None,
    ) -> Solution:
        """A descent for each spectrum. `hold` is the same for all, and none has a `goal`."""
        assert goal is None
        grams, limits = self.grams, self.constraints
        if hold is not None:

            def grams(free: Array, rows: Rows) -> Array:
                """What the curve does not depend on is not moved."""
                moves = np.append(~hold, True)
                return np.asarray(self.grams(free, rows) * moves * moves[:, None])

        found = minimize_each(
            grams,
            limits.start if start is None else start,
            limits.lower,
            limits.upper,
            tolerance=tolerance,
            floor=self.points.exact_rss,
            max_steps=max_steps,
            damping=damping,
            tick=self.points.tick,
        )
        return Solution(self, *found)
