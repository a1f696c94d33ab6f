"""What a fit takes from the data besides its parameters: weights, noise level and stiffness.

Each depends on the fit and the fit on them, so the two are found in turn until they agree.
"""

import contextlib
from dataclasses import replace

from peaksep.errors import PeaksepError
from peaksep.peaks.fit.optimum import ROUGH, Optimum, find_optimum
from peaksep.peaks.noise.covariance import LinearizedFit, assess
from peaksep.peaks.noise.stiffness import choose_stiffness, is_curved
from peaksep.peaks.noise.weights import AGREED, differ, for_exact_shape, for_real_shape
from peaksep.peaks.solve.floor import new_anchors
from peaksep.peaks.solve.points import FitPoints
from peaksep.peaks.solve.priors import Stiffness
from peaksep.peaks.solve.problem import Problem, Solution
from peaksep.peaks.solve.solver import EXACT

ROUNDS = 5  # at most, of fitting and weighting in turn
_ENOUGH = 0.01  # in χ²: with the real shape's errors, smaller steps change nothing
_SAME_BANDS = 1.5  # a factor in the width of the widest band


def best_fit(
    problem: Problem, near: Solution | None = None, *, may_straighten: bool = True
) -> Optimum:
    """The optimum under conditions that it confirms. An automatic background bends if it must."""
    first = near.polished() if near and problem.penalty is None else near or _first(problem)
    if problem.shape.has_prior:
        return _real(first)
    if problem.settings.background != "auto" or not may_straighten:
        return _settled(assess(first))
    if not problem.stiffness:
        fit = assess(first)
        if not needs_bend(fit):
            straight = _settled(fit)
            if straight.best.solution is first or not needs_bend(straight.best):
                return straight
        guesses = problem.table(problem.expand(problem.constraints.start))
        bent = Stiffness.initial(problem.points, guesses)
        first = _like(problem, problem.points, bent).solve(tolerance=ROUGH)
    smooth = _settled(assess(first))
    # A bend may only have made up for a poor start.
    solution = smooth.best.solution
    fit = assess(solution.under(_like(problem, solution.problem.points, None), ROUGH, 30))
    return smooth if needs_bend(fit) else _settled(assess(fit.solution.polished()))


def needs_bend(fit: LinearizedFit) -> bool:
    """Whether the straight background fails, and still does with each peak's wings left free."""
    if not is_curved(fit):
        return False
    problem = fit.solution.problem
    free = replace(problem.settings, models=("pseudo-voigt",), same_shape=False)
    with contextlib.suppress(PeaksepError):  # too few points
        winged = Problem(problem.points, fit.solution.peaks, free, fit.solution.background)
        fit = assess(winged.solve(tolerance=ROUGH, max_steps=40))
    return is_curved(fit)


def _first(problem: Problem) -> Solution:
    if not problem.shape.has_prior:
        return problem.solve(tolerance=EXACT if problem.penalty is None else ROUGH)
    # Guesses of this shape are an earlier result, which only needs its background and weights.
    return with_peaks_held(problem)


def with_peaks_held(problem: Problem) -> Solution:
    """Only the background fitted."""
    return problem.solve(tolerance=ROUGH, max_steps=1, damping=1e-6, hold=~problem.in_background)


def _real(solution: Solution) -> Optimum:
    close = _ENOUGH / len(solution.problem.points)
    for _ in range(ROUNDS):
        if (problem := reconditioned(solution)) is None:
            break
        solution = solution.under(problem, 50 * close, 15)
    return find_optimum(assess(solution.polished(close, 100)))


def _like(problem: Problem, points: FitPoints, stiffness: Stiffness | None) -> Problem:
    return Problem(points, problem.peaks, problem.settings, None, stiffness)


def _settled(fit: LinearizedFit) -> Optimum:
    problem = fit.solution.problem
    plain = optimum = find_optimum(fit)
    for _ in range(ROUNDS):
        if (new := reconditioned(optimum.best.solution, optimum.best)) is None:
            break
        optimum = Optimum(assess(optimum.best.solution.under(new, ROUGH, 60)))
    if optimum is plain and problem.penalty is None:
        return plain
    if optimum.best.structured and problem.penalty is None:
        return plain  # a misfit outweighs the noise, so the noise's weights would mean nothing
    return find_optimum(assess(optimum.best.solution.polished()))


def reconditioned(solution: Solution, fit: LinearizedFit | None = None) -> Problem | None:
    """The problem under the conditions that a fit shows; None if they are its own."""
    problem, old = solution.problem, solution.problem.points
    points = (
        for_real_shape(solution)
        if problem.shape.has_prior
        else for_exact_shape(fit or assess(solution))
    )
    reweighted = differ(points.weights, old.weights)
    if problem.penalty is None and not reweighted:
        return None
    stiffness, background = problem.stiffness, solution.background
    if stiffness:
        fresh = Stiffness.initial(points, solution.table)
        if not 1 / _SAME_BANDS < fresh.widest / stiffness.widest < _SAME_BANDS:
            stiffness = replace(fresh, anchors=stiffness.anchors)
        here = Problem(points, problem.peaks, problem.settings, background, stiffness)
        free = here.reduce(solution.table, background)
        stiffness = choose_stiffness(Solution(here, free, solution.rss, solution.stop))
        if not (problem.settings.negative or problem.background.breaks):
            anchors = new_anchors(points, problem.background, background, stiffness.widest)
            stiffness = replace(stiffness, anchors=(*stiffness.anchors, *anchors))
    agreed = 1 / AGREED < points.variance / old.variance < AGREED
    if agreed and not reweighted and stiffness == problem.stiffness:
        return None
    return Problem(points, problem.peaks, problem.settings, background, stiffness)
