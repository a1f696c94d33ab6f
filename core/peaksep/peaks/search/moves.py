"""The steps of the search, one peak more or one fewer, each tried among its neighbours only."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import partial

import numpy as np

from peaksep.peaks.model.editing import merge_rows, pick, remove, unconstrained
from peaksep.peaks.model.pairs import OVERLAPPED, delta_between
from peaksep.peaks.model.settings import Peak
from peaksep.peaks.solve.constraints import to_table
from peaksep.peaks.solve.problem import Problem, Solution
from peaksep.spectrum import Array

_NEIGHBOURS = 1.5  # peaks this many summed FWHM apart, or less, move together
_ALL_TOGETHER = 50  # parameters: so few are as quick to fit as to pick from
_TRIAL_STEPS = 25
_SETTLED = 0.2  # in χ² for each real shape: a step that gains less ends a trial
_SETTLED_EXACT = 0.05  # in χ² for all: exact shapes have long valleys, and no prior to end them
_HEIR_ALIKE = 1.4  # in ln FWHM, a factor of four: beyond it a neighbour is another kind of band


@dataclass(frozen=True, eq=False)
class Draft:
    """Peaks and a background between two fits of them all."""

    problem: Problem
    """The last such fit's, for its points, settings and stiffness."""
    peaks: tuple[Peak, ...]
    table: Array
    background: Array
    residual: Array

    @classmethod
    def of(cls, solution: Solution) -> Draft:
        return cls(
            solution.problem, solution.peaks, solution.table, solution.background, solution.residual
        )

    def having(self, peaks: tuple[Peak, ...]) -> Draft:
        """With peaks added or taken away, and nothing fitted."""
        table, x = to_table(peaks, self.problem.shape), self.problem.points.x
        old, new = ({*map(tuple, each.tolist())} for each in (self.table, table))
        gone, come = (np.reshape([*rows], (-1, table.shape[1])) for rows in (old - new, new - old))
        residual = self.residual + self.problem.peak_sum(gone, x) - self.problem.peak_sum(come, x)
        return replace(self, peaks=peaks, table=table, residual=residual)

    def under(self, like: Problem) -> Problem:
        """All its peaks, under the conditions of `like`."""
        return Problem(like.points, self.peaks, like.settings, self.background, like.stiffness)

    def fitted(self, like: Problem | None = None) -> Solution:
        return descend(self.under(like or self.problem), 2 * _TRIAL_STEPS)


def descend(problem: Problem, steps: int = _TRIAL_STEPS, goal: float = math.inf) -> Solution:
    """Far enough to rank solutions."""
    is_real = problem.shape.has_prior
    settled = _SETTLED * max(len(problem.peaks), 2) if is_real else _SETTLED_EXACT
    tolerance = settled / problem.points.count
    return problem.solve(tolerance=tolerance, max_steps=steps, damping=1e-4, goal=goal)


class Neighbourhood:
    """The peaks around one place and the background, on few points. The others stand still."""

    def __init__(self, draft: Draft, center: float, fwhm: float) -> None:
        self._draft, whole, table = draft, draft.problem, draft.table
        near = np.abs(table[:, 0] - center) < _NEIGHBOURS * (table[:, 2] + fwhm)
        linked = whole.settings.same_width or any(peak.ties for peak in draft.peaks)
        self.members: list[int] = np.flatnonzero(
            near | linked | (table.size <= _ALL_TOGETHER)
        ).tolist()
        self.peaks = pick(draft.peaks, self.members)
        sizes = np.vstack([table[self.members, :3], [center, 0, fwhm]])
        own = partial(whole.sum_of, table[self.members], draft.background)
        self._points = whole.points.binned(whole.points.bins(sizes), draft.residual, own)

    def fit(self, peaks: Sequence[Peak], goal: float = math.inf) -> Solution:
        """With these in place of its own."""
        whole = self._draft.problem
        return descend(
            Problem(self._points, peaks, whole.settings, self._draft.background, whole.stiffness),
            goal=goal,
        )

    def adopt(self, solution: Solution) -> Draft:
        """The whole list with this outcome in it."""
        old, x = self._draft, self._draft.problem.points.x
        others = [at for at in range(len(old.peaks)) if at not in self.members]
        before = old.problem.sum_of(old.table[self.members], old.background, x)
        return Draft(
            old.problem,
            (*solution.peaks, *(old.peaks[at] for at in others)),
            np.vstack([solution.table, old.table[others]]),
            solution.background,
            old.residual + before - old.problem.sum_of(solution.table, solution.background, x),
        )


def without(solution: Solution, at: int) -> tuple[Peak, ...]:
    """The peaks but one, whose area goes to a like neighbour that overlaps it."""
    peaks, table = list(solution.peaks), solution.table
    apart = delta_between(table, table[at])
    unlike = np.abs(np.log(table[:, 2] / table[at, 2]))
    heirs = [
        other
        for other in unconstrained(peaks)
        if other != at
        and apart[other] < OVERLAPPED
        and unlike[other] < _HEIR_ALIKE
        and table[other, 1] * table[at, 1] > 0
    ]
    if heirs:
        heir = min(heirs, key=lambda other: apart[other] + unlike[other])
        peaks[heir] = moved_to(peaks[heir], merge_rows(table[heir], table[at]))
    return remove(peaks, at)


def moved_to(peak: Peak, row: Array) -> Peak:
    """Its other shape parameters were making up for the peak that comes or goes."""
    center, height, fwhm = row[:3].tolist()
    shape = {name: value for name, value in peak.shape.items() if name == "mix"}
    return replace(peak, center=center, height=height, fwhm=fwhm, shape=shape)
