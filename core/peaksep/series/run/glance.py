"""A first look at a batch: which spectra lack a band.

Their free fits would be the slowest of a map, and worthless, so they wait for the series' values.
"""

from dataclasses import dataclass, replace

import numpy as np

from peaksep.batch import Rows, combined, diagonal, taken
from peaksep.peaks.model.settings import FitSettings
from peaksep.peaks.model.shapes import SHAPES
from peaksep.peaks.separations import can_separate_together
from peaksep.peaks.solve.batches import BatchProblem, nearest_weights
from peaksep.peaks.solve.problem import Solution
from peaksep.processing.artefacts.roughness import block_spread
from peaksep.robust import SECOND_GAIN
from peaksep.series.absent import SIGNIFICANT
from peaksep.series.plan import Plan
from peaksep.spectrum import Array, Mask

STEPS = 20  # a fit of bands that are there is near its end by then
_BY_CHANCE = 3.8  # standard deviations of a sum of points: a significant band has more
_CROWDED = 12  # points for each peak: with fewer, the bands themselves would pass for noise
_PLAIN = 10.0  # times the residual: so high a peak needs no test


@dataclass(frozen=True, eq=False)
class Glance:
    tables: Array
    """(spectra, peaks, 3): center, height and fwhm of the enabled peaks."""
    errors: Array
    """Of the heights, for white noise."""
    n_points: int
    length: float
    """Of the range."""

    @classmethod
    def of_nothing(cls, x: Array, spectra: int, peaks: int) -> Glance:
        tables = np.full((spectra, peaks, 3), np.nan)
        return cls(tables, tables[..., 0], len(x), float(np.ptp(x)))

    @classmethod
    def of(cls, solution: Solution) -> Glance:
        problem, points = solution.problem, solution.problem.points
        assert isinstance(problem, BatchProblem)
        normal = problem.grams(solution.free, np.arange(len(solution.free)))[:, :-1, :-1]
        size = np.sqrt(diagonal(normal)) + 1e-150
        scaled = normal / size[:, None] / size[..., None] + 1e-10 * np.eye(size.shape[1])
        variance = solution.rss[:, None] / max(len(points) - size.shape[1], 1)
        free = np.sqrt(np.abs(diagonal(np.asarray(np.linalg.inv(scaled)))) * variance) / size
        errors = problem.table(free @ np.abs(problem.constraints.matrix).T)[..., 1]
        return cls(solution.table[..., :3], errors, len(points), 2 * points.half)

    def take(self, rows: Rows) -> Glance:
        return replace(self, tables=self.tables[rows], errors=self.errors[rows])


def glance_settings(plan: Plan) -> FitSettings | None:
    """The plan's own if they can be batched, or else near ones that can; None if there are none."""
    if plan.batch_settings or plan.searches or plan.locate:
        return plan.batch_settings
    settings = plan.prefer or plan.fit
    if len(settings.models) != 1 or SHAPES[settings.models[0]].has_prior:
        settings = replace(settings, models=("pseudo-voigt",), same_shape=True, found=None)
    if settings.background in ("auto", "smooth", "exponential"):
        settings = replace(settings, background="quadratic")
    settings = replace(settings, bootstrap=0)
    given = [replace(peak, evidence="user") for peak in plan.peaks]
    return settings if can_separate_together(given, settings) else None


def is_featureless(problem: BatchProblem) -> Mask:
    """The rows in which nothing of any width stands out anywhere, so that no descent need look."""
    points = problem.points
    basis, count = points.basis(problem.background), len(points)
    if count < _CROWDED * len(problem.peaks):
        return np.zeros(len(points.y), dtype=bool)
    rest = points.y - combined(nearest_weights(basis, points.y), basis)
    noise = block_spread(np.abs(np.diff(rest, 2)), count - 2)[:, 0] / SECOND_GAIN
    rows, width = np.arange(len(rest)), 1
    while rows.size and width <= count // 2:
        quiet = np.abs(rest).max(axis=1) < _BY_CHANCE * np.sqrt(width) * noise[rows]
        rows, rest = rows[quiet], rest[quiet]
        rest, width = rest[:, width:] + rest[:, :-width], 2 * width  # sums over that many points
    return np.isin(np.arange(len(noise)), rows)


def first_descents(problem: BatchProblem, finish: bool) -> tuple[Rows, Solution, Rows, Glance]:
    """The rows that have all their bands, and their descents; the others, and what they show."""
    first = problem.solve(max_steps=STEPS)
    heights, dis = np.abs(first.table[..., 1]), np.sqrt(first.rss / len(problem.points))
    unsure = np.flatnonzero(~first.converged | (heights.min(axis=1) < _PLAIN * dis))
    glance = Glance.of(taken(first, unsure))
    weak = (heights[unsure] < SIGNIFICANT * glance.errors).any(axis=1)
    rows = np.delete(np.arange(len(dis)), unsure[weak])
    if weak.any():
        first = taken(first, rows)
    if finish and (slow := np.flatnonzero(~first.converged)).size:
        again = taken(first, slow).problem.solve()
        first.free[slow], first.rss[slow], first.stop[slow] = again.free, again.rss, again.stop
        first = replace(first)  # without what was worked out from the old values
    return rows, first, unsure[weak], glance.take(np.flatnonzero(weak))
