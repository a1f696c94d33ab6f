"""One least-squares problem: points, a shape, a background and constraints; and its solution.

What is minimised is the weighted RSS plus, where the shape or the background has a prior,
`variance · (θ − mean)ᵀ precision (θ − mean)`.
"""

from collections.abc import Sequence
from copy import copy
from dataclasses import dataclass
from functools import cached_property, partial

import numpy as np

from peaksep.batch import Each, combined
from peaksep.errors import PeaksepError
from peaksep.peaks.model.curves import moved
from peaksep.peaks.model.settings import FitSettings, Model, Peak
from peaksep.peaks.model.shapes import SHAPES, peak_curves, peak_sum, profiles
from peaksep.peaks.solve.constraints import constrain, default_limits, to_table
from peaksep.peaks.solve.floor import anchored
from peaksep.peaks.solve.points import FitPoints
from peaksep.peaks.solve.priors import Stiffness, prior
from peaksep.peaks.solve.solver import EXACT, Dense, minimize
from peaksep.spectrum import Array, Mask

_WORTH_BINNING = 10_000  # points times parameters
_ARRIVED = 1e-9  # the damping to go on with from near a minimum
_CELLS_AT_ONCE = 16_000  # peaks times points: keeps the work in the processor's cache

# Until glibc has freed one large block, it returns every mid-sized array to the system, and the
# page faults then take three quarters of a fit's time. This block is never touched.
np.empty(3_000_000)


def _bordered(matrix: Array) -> Array:
    """With a last row and column that pass the residual through."""
    bordered = np.zeros(np.add(matrix.shape, 1))
    bordered[:-1, :-1], bordered[-1, -1] = matrix, 1
    return bordered


class Problem:
    """`peaks` must all be enabled and complete; `settings.models[0]` is the model.

    An automatic background is smooth if there is a `stiffness` or the shape is the real one, and
    otherwise a straight line.
    """

    def __init__(
        self,
        points: FitPoints,
        peaks: Sequence[Peak],
        settings: FitSettings,
        background: Array | None = None,
        stiffness: Stiffness | None = None,
    ) -> None:
        self.points, self.peaks, self.settings = points, tuple(peaks), settings
        self.shape = SHAPES[settings.models[0]]
        self.names = self.shape.parameters
        self.size = len(self.names) * len(peaks)
        """The number of peak parameters; the background's follow them."""
        table = to_table(peaks, self.shape)
        if settings.background == "smooth" or (
            settings.background == "auto" and self.shape.has_prior
        ):
            stiffness = stiffness or Stiffness.initial(points, table)
        self.stiffness = stiffness
        self.background = points.background(settings, stiffness.terms if stiffness else 0)
        self.segments = self.background.segments(table[:, 0])
        spreads = np.full(self.background.size, np.inf)
        if stiffness:
            spreads = np.tile(stiffness.spreads, len(self.background.spans))
        self.penalty: Array | None = None
        if stiffness or self.shape.has_prior:
            precision, self.mean = prior(self.shape, table, points.spectrum.x_unit, spreads)
            self.penalty = points.variance * precision
        if background is None or len(background) != self.background.size:
            background = self._nearest_background(table)
        self.guesses = np.concatenate([table.T.ravel(), background])
        """All parameters, before any bound or tie has moved them."""
        limits = default_limits(points, self.shape, settings)
        self.constraints = constrain(peaks, table, self.shape, background, limits, settings)
        self.has_prior = np.zeros(len(self.constraints.leaders), dtype=bool)
        """Which free parameters have one."""
        if self.penalty is not None:
            self.has_prior = self.penalty.diagonal()[list(self.constraints.leaders)] > 0
            if stiffness and stiffness.anchors:  # they count as data, not as a prior
                precision, self.mean = anchored(
                    precision, self.mean, self.background, stiffness.anchors
                )
                self.penalty = points.variance * precision
        if (needed := int((~self.has_prior).sum())) >= points.count:
            raise PeaksepError(
                f"{points.spectrum.name}: {needed} parameters need more than its {points.count} "
                "points: widen the range, or fit fewer peaks"
            )
        self._reduce: Array | None = None
        if not self.constraints.is_identity:
            self._reduce = _bordered(self.constraints.matrix)

    def _nearest_background(self, table: Array) -> Array:
        rest = self.points.y - self.peak_sum(table, self.points.x)
        if self.penalty is None or not self.stiffness:
            return self.background.nearest(self.points.x, rest)
        basis = self.points.weighted(self.points.basis(self.background))
        normal = basis @ basis.T + self.penalty[self.size :, self.size :]
        return Dense.step(normal, basis @ self.points.weighted(rest))

    @property
    def widest(self) -> float:
        return self.stiffness.widest if self.stiffness else 1.2 * self.points.half

    @property
    def in_background(self) -> Mask:
        """Which free parameters are the background's."""
        return np.array(self.constraints.leaders, dtype=int) >= self.size

    def in_columns(self, *columns: int) -> Mask:
        """Which free parameters stand in these columns of the table of peaks."""
        own = np.array(self.constraints.leaders, dtype=int) // max(len(self.peaks), 1)
        return np.asarray((own[:, None] == columns).any(axis=1) & ~self.in_background)

    def peak_sum(self, table: Array, x: Array) -> Array:
        if not self.background.breaks:
            if x is self.points.x:
                return self.points.peak_sum(self.shape, table)
            return peak_sum(self.shape, table, x)
        curves = peak_curves(self.shape, table, x) * self.background.holds(self.segments, x)
        return np.asarray(curves.sum(axis=0))

    def curve(self, whole: Array, x: Array) -> Array:
        return self.sum_of(self.table(whole), whole[self.size :], x)

    def sum_of(self, table: Array, background: Array, x: Array) -> Array:
        """Of any peaks, and the background with these coefficients."""
        if self.stiffness and x is self.points.x:  # its many polynomials are known there
            return np.asarray(
                self.peak_sum(table, x) + background @ self.points.basis(self.background)
            )
        return self.peak_sum(table, x) + self.background.curve(x, background)

    def expand(self, free: Array) -> Array:
        """All parameters, from the free ones."""
        if self._reduce is None:
            return free
        return self.constraints.expand(free)

    def reduce(self, table: Array, background: Array) -> Array:
        """The free parameters that come nearest to these peaks and this background."""
        if background.shape[-1] != self.background.size:
            background = self._nearest_background(table)
        whole = np.concatenate([table.mT.reshape(*table.shape[:-2], -1), background], axis=-1)
        return whole[..., list(self.constraints.leaders)]

    def table(self, whole: Array) -> Array:
        """The peak parameters in `whole`, one row a peak."""
        shape = *whole.shape[:-1], len(self.names), len(self.peaks)
        return whole[..., : self.size].reshape(shape).mT

    def rows(self, whole: Array, part: slice = slice(None)) -> Array:
        """(parameters + 1, points), weighted: the model's derivatives, and last the residual."""
        return self.rows_for(whole, self.points.y, self.points.weights, part)

    def rows_for(
        self, whole: Array, y: Array, weights: Array | None, part: slice = slice(None)
    ) -> Array:
        """The same for any (..., points) on this axis."""
        x, count, table = self.points.x[part], len(self.peaks), self.table(whole)
        rows = np.empty((*whole.shape[:-1], whole.shape[-1] + 1, len(x)))
        by_center, by_background = rows[..., :count, :], rows[..., self.size : -1, :]
        height, stretch = table[..., 1:2], 2 / table[..., 2:3]
        t = x - table[..., :1]
        t *= stretch
        g, slope, by_extras = profiles(self.shape, t, table)
        if self.background.breaks:
            inside = self.background.holds(self.segments, x)
            g, slope, by_extras = g * inside, slope * inside, tuple(by * inside for by in by_extras)
        np.multiply(slope, -height * stretch, out=by_center)
        rows[..., count : 2 * count, :] = g
        t *= 0.5
        np.multiply(by_center, t, out=rows[..., 2 * count : 3 * count, :])
        for at, by_extra in enumerate(by_extras, 3):
            np.multiply(by_extra, height, out=rows[..., at * count : (at + 1) * count, :])
        if self.background.is_linear:
            by_background[...] = basis = self.points.basis(self.background)[:, part]
            model = combined(whole[..., self.size :], basis)
        else:
            model = self.background.evaluate(x, whole[self.size :], by_background)
        model += combined(table[..., 1], g)
        np.subtract(y[..., part], model, out=rows[..., -1, :])
        if weights is not None:
            rows *= weights[..., None, part]
        return rows

    def linearize(self, free: Array) -> Dense:
        whole = self.expand(free)
        chunk = max(512, _CELLS_AT_ONCE // max(len(self.peaks), 1))
        gram: Array | None = None
        for start in range(0, len(self.points), chunk):
            rows = self.rows(whole, slice(start, start + chunk))
            gram = rows @ rows.T if gram is None else gram + rows @ rows.T
        assert gram is not None
        gram[-1, -1] += self.points.hidden_rss
        if self.penalty is not None:
            pull = self.penalty @ (self.mean - whole)
            gram[:-1, :-1] += self.penalty
            gram[-1, :-1] += pull
            gram[:-1, -1] += pull
            gram[-1, -1] += pull @ (self.mean - whole)
        reduce = self._reduce
        if self.constraints.areas:
            reduce = _bordered(self.constraints.jacobian(free))
        return Dense(gram if reduce is None else reduce.T @ gram @ reduce)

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
        """One descent, from the guesses unless `start` gives the free parameters.

        One that only ranks, and so has a `goal` for its RSS, stays on the bins.
        """
        lower, upper = self.constraints.lower, self.constraints.upper
        start = self.constraints.start if start is None else np.clip(start, lower, upper)
        if hold is not None:
            lower, upper = np.where(hold, start, lower), np.where(hold, start, upper)
        descend = partial(
            minimize,
            lower=lower,
            upper=upper,
            max_steps=max_steps,
            tick=self.points.tick,
            goal=goal,
        )
        # Bins lose nothing that the real shape's misfit leaves.
        if goal is not None or self.shape.has_prior:
            if (coarse := self.binned(start)) is not self:
                before = self._rss(start)
                minimum = descend(coarse.linearize, start, tolerance=tolerance, damping=damping)
                # What lies within the bins is still the start's misfit, so their RSS is too high.
                # And a peak may have slipped between two bins, where only the points can see it.
                if (rss := self._rss(minimum.values)) < before + before / len(self.points):
                    return Solution(self, minimum.values, rss, minimum.stop)
            minimum = descend(self.linearize, start, tolerance=tolerance, damping=damping)
            return Solution(self, minimum.values, minimum.rss, minimum.stop)
        if damping > _ARRIVED and (coarse := self.binned(start)) is not self:
            # Most of the way is the same on fewer points, where each step is cheaper.
            first = descend(
                coarse.linearize, start, tolerance=max(tolerance, 1e-6), damping=damping
            )
            start, damping = first.values, 1e-4 if first.stop == "step limit" else _ARRIVED
        minimum = descend(
            self.linearize, start, tolerance=tolerance, damping=damping, floor=self.points.exact_rss
        )
        return Solution(self, minimum.values, minimum.rss, minimum.stop)

    def _rss(self, free: Array) -> float:
        whole = self.expand(free)
        residual = self.points.weighted(self.points.y - self.curve(whole, self.points.x))
        if self.penalty is None:
            return float(residual @ residual)
        return float(residual @ residual + (self.mean - whole) @ self.penalty @ (self.mean - whole))

    def binned(self, free: Array) -> Problem:
        """The same problem near `free`, on fewer points if that is much quicker."""
        points, whole = self.points, self.expand(free)
        if len(points) * len(whole) < _WORTH_BINNING or points.count > len(points):
            return self
        starts = points.bins(self.table(whole), self.background.breaks)
        if len(starts) > 0.6 * len(points):
            return self
        coarse = copy(self)
        residual = points.y - self.curve(whole, points.x)
        coarse.points = points.binned(starts, residual, partial(self.curve, whole))
        return coarse


@dataclass(frozen=True, eq=False)
class Solution:
    problem: Problem
    free: Array
    rss: Each
    """What was minimised: weighted, and with the penalty."""
    stop: Each
    """A `StopReason`."""

    @property
    def converged(self) -> Each:
        return self.stop != "step limit"

    @property
    def model(self) -> Model:
        return self.problem.settings.models[0]

    @cached_property
    def whole(self) -> Array:
        return self.problem.expand(self.free)

    @property
    def table(self) -> Array:
        return self.problem.table(self.whole)

    @property
    def background(self) -> Array:
        return self.whole[..., self.problem.size :]

    @cached_property
    def peaks(self) -> tuple[Peak, ...]:
        """The guesses, moved to the fitted values."""
        rows = zip(self.problem.peaks, self.table.tolist(), strict=True)
        return tuple(moved(peak, row, self.problem.shape) for peak, row in rows)

    @cached_property
    def residual(self) -> Array:
        """Not weighted."""
        return self.problem.points.y - self.problem.curve(self.whole, self.problem.points.x)

    @cached_property
    def coarse(self) -> Problem:
        return self.problem.binned(self.free)

    @cached_property
    def normal(self) -> Dense:
        """The normal equations here, on the bins."""
        return self.coarse.linearize(self.free)

    @property
    def at_bound(self) -> Mask:
        """Which free parameters a bound holds. One with a prior is only pressed against it."""
        constraints = self.problem.constraints
        on_bound = (self.free <= constraints.lower) | (self.free >= constraints.upper)
        return on_bound & ~self.problem.has_prior

    @cached_property
    def _sharpening(self) -> tuple[Array, Array]:
        """The precision of the parameters with priors, before the data and after it."""
        problem, own = self.problem, self.problem.has_prior
        if problem.penalty is None or not own.any():
            return np.empty((0, 0)), np.empty((0, 0))
        normal, penalty = self.normal.matrix, problem.constraints.reduced(problem.penalty)
        cross = normal[~own][:, own]
        after = normal[own][:, own] - cross.T @ Dense.step(normal[~own][:, ~own], cross)
        size = penalty.diagonal()[own] ** -0.5
        scale = np.outer(size, size)
        return penalty[own][:, own] * scale, after * scale

    @cached_property
    def occam_factor(self) -> float:
        """What the parameters with priors cost in −2 ln likelihood, by Laplace's method."""
        before, after = self._sharpening
        return float(np.linalg.slogdet(after)[1] - np.linalg.slogdet(before)[1])

    @cached_property
    def n_parameters(self) -> float:
        """The effective number: those with priors count as far as the data determines them."""
        before, after = self._sharpening
        by_priors = np.trace(np.linalg.solve(after, before)) if after.size else 0
        return float(len(self.problem.has_prior) - by_priors)

    def polished(self, tolerance: float = EXACT, max_steps: int = 400) -> Solution:
        return self.problem.solve(
            self.free, tolerance=tolerance, max_steps=max_steps, damping=_ARRIVED
        )

    def under(self, problem: Problem, tolerance: float = EXACT, max_steps: int = 400) -> Solution:
        """Onward from here, for the same peaks with other weights or another background."""
        start = problem.reduce(self.table, self.background)
        return problem.solve(start, tolerance=tolerance, max_steps=max_steps, damping=1e-5)
