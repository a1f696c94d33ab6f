"""`best_fit` for a batch, as far as its fits go the straight way.

A fit that another start betters or rivals, whose background must bend, or whose parameters are not
all determined, is dropped. It is then made on its own, by the same functions.
"""

from collections.abc import Iterator
from dataclasses import dataclass, field

import numpy as np

from peaksep.batch import Rows, confirmed, taken
from peaksep.peaks.fit.conditions import ROUNDS, needs_bend
from peaksep.peaks.fit.optimum import ROUGH, in_guess_order, is_doubtful, is_unchallenged
from peaksep.peaks.noise.covariance import LinearizedFit, assess
from peaksep.peaks.noise.stiffness import may_be_curved
from peaksep.peaks.noise.weights import for_batch
from peaksep.peaks.solve.batches import BatchProblem
from peaksep.peaks.solve.problem import Solution
from peaksep.spectrum import Array, Mask

_FEW = 0.2  # of a batch: more rows than this make good use of each step of their descents


@dataclass
class Waiting:
    """The few rows of a batch that need costly work, and had better join those of other batches."""

    is_allowed: bool
    rows: list[int] = field(default_factory=list)

    def takes(self, marked: Mask, rows: Rows) -> bool:
        """Whether the `marked` among these rows are to wait."""
        if waits := self.is_allowed and bool(0 < marked.mean() < _FEW):
            self.rows += rows[marked].tolist()
        return waits


def best_fits(first: Solution, waiting: Waiting) -> Iterator[tuple[Rows, LinearizedFit]]:
    """From the first descents, in one or more parts, each with its rows."""
    rows, fit = _sound(np.arange(len(first.free)), first, waiting)
    if not rows.size:
        return
    changed, weights = for_batch(fit)
    equal = ~changed
    if changed.any():
        again = np.flatnonzero(changed)
        weighted, structured = _reweighted(taken(fit.solution, again), weights[again])
        equal[again[structured]] = True  # a misfit outweighs the noise and its weights
        if not structured.all():
            kept = np.flatnonzero(~structured)
            yield _sound(rows[again[kept]], taken(weighted, kept).polished(), waiting)
    yield _kept(equal, rows, fit)


def _sound(rows: Rows, solution: Solution, waiting: Waiting) -> tuple[Rows, LinearizedFit]:
    fit = assess(in_guess_order(solution))
    sound = solution.converged & fit.response.any(axis=(1, 2))
    if solution.problem.settings.background == "auto":
        sound &= ~confirmed(sound & may_be_curved(fit), lambda row: needs_bend(taken(fit, row)))
    doubtful = sound & is_doubtful(fit)
    if waiting.takes(doubtful, rows):
        sound &= ~doubtful
    elif doubtful.any():
        sound[doubtful] = is_unchallenged(taken(fit, np.flatnonzero(doubtful)))
    return _kept(sound, rows, fit)


def _kept(which: Mask, rows: Rows, fit: LinearizedFit) -> tuple[Rows, LinearizedFit]:
    return (rows, fit) if which.all() else (rows[which], taken(fit, np.flatnonzero(which)))


def _reweighted(solution: Solution, weights: Array) -> tuple[Solution, Mask]:
    """Under the weights that each fit confirms, and whether its residual is then structured."""
    problem = solution.problem
    assert isinstance(problem, BatchProblem)
    free, rss, stop = solution.free.copy(), solution.rss.copy(), solution.stop.copy()
    problem = BatchProblem(
        problem.like, problem.points.with_noise(weights, 1.0), problem.constraints.start
    )
    rows, structured = np.arange(len(free)), np.zeros(len(free), dtype=bool)
    for turn in range(ROUNDS):
        own = problem.take(rows)
        onward = Solution(own, free[rows], rss[rows], stop[rows]).under(own, ROUGH, 60)
        free[rows], rss[rows], stop[rows] = onward.free, onward.rss, onward.stop
        fit = assess(onward)
        structured[rows] = fit.structured
        changed, new = for_batch(fit)
        if turn == ROUNDS - 1 or not changed.any():
            break
        rows = rows[changed]
        weights[rows] = new[changed]  # the problem's own array
    return Solution(problem, free, rss, stop), structured
