"""The fits that the search did not choose: one peak fewer, and one more."""

import contextlib
import math
from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from peaksep.errors import PeaksepError
from peaksep.notices import Notice
from peaksep.peaks.fit.doubt import strains, with_other_count, with_shift, with_unseen_neighbour
from peaksep.peaks.fit.fitting import Trial
from peaksep.peaks.fit.optimum import MANY_PEAKS, Optimum
from peaksep.peaks.model.editing import sort, unconstrained
from peaksep.peaks.model.pairs import OVERLAPPED, delta_between
from peaksep.peaks.model.parameters import FWHM, HEIGHT
from peaksep.peaks.model.settings import Peak
from peaksep.peaks.noise.covariance import LinearizedFit, assess
from peaksep.peaks.search.moves import descend, without
from peaksep.peaks.search.plausibility import implausible, removable
from peaksep.peaks.search.proposals import proposals
from peaksep.peaks.search.selection import gain, losses, price, removals
from peaksep.peaks.solve.problem import Problem, Solution
from peaksep.robust import median
from peaksep.rounding import apart, plain

_TRIED = 2  # starts for each runner-up
_NEGLIGIBLE = 0.005  # a probability
_UNSURE = 3.0  # times its price: an overlapped peak that gains less may be a flaw of shape
_LIKELIEST = 0.25  # the probability of that: at more the peak would not have been kept
_USUAL_STRAIN = 2.0  # of a single band
_WITNESS = 0.3  # of a band's height: a fainter one does not show the same flaws
_EVEN_ODDS = 4.0  # times the usual strain: half of such bands in simulated spectra are two
_CLOSER = 2.0  # in χ²: a split that is ahead only by having no priors is no sign of two bands
_STEPS = 50  # twice those of a trial, as a runner-up is shown to the user


def runners_up(chosen: Trial) -> tuple[Trial, list[Trial], list[Notice]]:
    """`chosen` with the doubt that they raise; the runners-up; and whether a band may be two."""
    if chosen.solutions[0].problem.shape.has_prior:
        optima = (_with_odd_bands_open(_with_hidden_peaks_open(each)) for each in chosen.optima)
        chosen = replace(chosen, optima=tuple(optima))
    if chosen.solutions[1:] or chosen.settings.breaks or len(chosen.indices) > MANY_PEAKS:
        return chosen, [], []
    optimum, trials = chosen.optima[0], []
    notices: list[Notice] = []
    fit = optimum.best
    is_real = fit.solution.problem.shape.has_prior
    disabled = [replace(peak, ties=()) for peak in chosen.guesses if not peak.enabled]
    cost = price(fit, float(np.median(fit.solution.table[:, 2]))) if chosen.indices else 0.0
    for name, options in (("one fewer", _with_one_fewer(fit)), ("one more", _with_one_more(fit))):
        with contextlib.suppress(ValueError, PeaksepError):  # there is no such fit
            other = min(options, key=lambda solution: solution.rss)
            trials.append(
                Trial(name, (*other.peaks, *disabled), tuple(range(len(other.peaks))), (other,))
            )
            if is_real:
                notices += _may_be_two(fit, other) if name == "one more" else ()
                continue
            behind = gain(other, fit.solution, fit.level, fit.noise.dof)
            behind += cost if name == "one more" else -cost
            probability = 1 / (1 + math.exp(min(max(behind, 0) / 2, 50)))
            if probability > _NEGLIGIBLE and not implausible(other).any() and len(other.table):
                optimum = with_other_count(optimum, other, probability)
    return replace(chosen, optima=(optimum,)), trials, notices


def _with_hidden_peaks_open(optimum: Optimum) -> Optimum:
    """As if each overlapped peak of the real shape might be part of its neighbours.

    That shape is only nearly right, so the likelihood overstates how sure such a peak is.
    """
    fit, table = optimum.best, optimum.best.solution.table
    changes = removals(fit)
    for at in removable(fit.solution):
        nearest = np.delete(delta_between(table, table[at]), at).min(initial=np.inf)
        if nearest < OVERLAPPED:
            prices = changes[at] @ changes[at] / fit.level / price(fit, table[at, FWHM])
            # The nearer the neighbour, the more its shape can mimic.
            unsure = _UNSURE * (OVERLAPPED / max(nearest, 1.0)) ** 4
            probability = _LIKELIEST / (1 + (prices / unsure) ** 2)
            if probability > _NEGLIGIBLE:
                optimum = with_shift(optimum, math.sqrt(probability) * changes[at])
    return optimum


def _with_odd_bands_open(optimum: Optimum) -> Optimum:
    """As if each band whose form is unlike the others' might be two.

    The bands share the instrument, so what strains all of them is no sign of that.
    """
    fit = optimum.best
    each, heights = strains(fit), np.abs(fit.solution.table[:, HEIGHT])
    for at in removable(fit.solution):
        witnesses = np.delete(each, at)[np.delete(heights, at) > _WITNESS * heights[at]]
        usual = max(median(witnesses), _USUAL_STRAIN) if witnesses.size else math.inf
        odds = (each[at] / usual / _EVEN_ODDS) ** 6
        if (probability := odds / (1 + odds)) > _NEGLIGIBLE:
            optimum = with_unseen_neighbour(optimum, at, probability)
    return optimum


def _fitted(like: Problem, peaks: tuple[Peak, ...]) -> Solution:
    return descend(Problem(like.points, sort(peaks), like.settings, None, like.stiffness), _STEPS)


def _with_one_fewer(fit: LinearizedFit) -> Iterator[Solution]:
    solution = fit.solution
    weakest = sorted(unconstrained(solution.peaks), key=losses(fit).__getitem__)
    for at in weakest[:_TRIED] if len(solution.table) > 1 else ():
        yield _fitted(solution.problem, without(solution, at))


def _with_one_more(fit: LinearizedFit) -> Iterator[Solution]:
    """The other reading of a real shape is more peaks of an exact one."""
    problem = fit.solution.problem
    if problem.shape.has_prior:
        exact = replace(problem.settings, models=("pseudo-voigt",), same_shape=True, found=None)
        problem = Problem(
            problem.points.noise_only(), fit.solution.peaks, exact, None, problem.stiffness
        )
        fit = assess(descend(problem))
    for proposal in proposals(fit, 0.0)[:_TRIED]:
        yield _fitted(problem, proposal.applied(fit.solution.peaks))


def _may_be_two(real: LinearizedFit, split: Solution) -> Iterator[Notice]:
    points, table = split.problem.points, real.solution.table
    if not len(table) or implausible(split).any():
        return
    old = real.solution.problem
    whole = descend(Problem(points, real.solution.peaks, old.settings, None, old.stiffness))
    level = max(points.variance, split.rss / len(points))
    pays = gain(whole, split, level) > price(real, float(np.median(table[:, 2])))
    if not pays or whole.rss - split.rss < _CLOSER * level:
        return
    homes = np.argmin(np.abs(split.table[:, :1] - table[:, 0]) / table[:, 2], axis=1)
    at = int(np.argmax(np.bincount(homes)))
    halves = split.table[homes == at]
    if len(halves) == 2 and (np.abs(halves[:, 0] - table[at, 0]) < table[at, 2]).all():
        left, right = apart(sorted(halves[:, 0]))
        yield Notice(
            f"The band at {plain(table[at, 0])} may be two: exact shapes at {left} and {right} fit "
            "as well. If you know it to be two, take 'one more' in the comparison.",
            "may be two",
        )
