"""Where the fit of one more model starts: at another's result, or at the guesses."""

import math
from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from peaksep.peaks.fit.checks.each_peak import SIGNIFICANT
from peaksep.peaks.fit.fitting import Trial, fit_trial, settle
from peaksep.peaks.fit.optimum import MANY_PEAKS, in_guess_order, relative_errors
from peaksep.peaks.model.pairs import OVERLAPPED, delta_between
from peaksep.peaks.model.parameters import CENTER, HEIGHT
from peaksep.peaks.model.settings import FitSettings, Peak
from peaksep.peaks.model.shapes import EQUIVALENT_MIX, SHAPES
from peaksep.peaks.noise.covariance import LinearizedFit
from peaksep.peaks.solve.constraints import to_table
from peaksep.peaks.solve.problem import Problem, Solution
from peaksep.peaks.solve.restraint import restrained
from peaksep.peaks.solve.segments import Segment
from peaksep.spectrum import Array

NEGLIGIBLE = 0.002  # a step that gains less than this of AIC or BIC ends a row's fit
ROW_STEPS = 150  # enough for the sum shape, whose two widths make a long valley
NEAR_MINIMUM = 1e-3  # the first damping: a row starts from another's minimum
_COARSER, _FEW_STEPS = 100, 12  # with many peaks each step is costly, and rows are only ranked


def refit_trial(start: Trial, settings: FitSettings, like: Trial | None = None) -> Trial:
    """Another model, from where `start` ended, with the weights and stiffness of `like`.

    A model that contains the start's cannot end worse.
    """
    solutions = []
    for solution, other in zip(start.solutions, (like or start).solutions, strict=True):
        mix = EQUIVALENT_MIX.get(solution.model)
        peaks = [
            peak
            if mix is None or "mix" in peak.fixed
            else replace(peak, shape={**peak.shape, "mix": mix})
            for peak in solution.peaks
        ]
        points, stiffness = other.problem.points.noise_only(), other.problem.stiffness
        problem = Problem(points, peaks, settings, solution.background, stiffness)
        many = len(peaks) > MANY_PEAKS
        tolerance, steps = (
            (_COARSER * NEGLIGIBLE / len(points), _FEW_STEPS)
            if many
            else (NEGLIGIBLE / len(points), ROW_STEPS)
        )
        fitted = problem.solve(
            tolerance=tolerance,
            max_steps=steps,
            damping=NEAR_MINIMUM,
            goal=math.inf if many else None,
        )
        begun = problem.constraints.start
        if not many and fitted.rss > (rss := problem.linearize(begun).rss):  # misled on the bins
            fitted = Solution(problem, begun, rss, "step limit").polished(tolerance, steps)
        solutions.append(in_guess_order(fitted))
    return replace(start, solutions=tuple(solutions), optima=())


def real_from_guesses(
    peaks: Sequence[Peak], segments: Sequence[Segment], settings: FitSettings
) -> Trial:
    """Directly, if the peaks stand apart and that goes well.

    Other guesses find their bands better without the real shape's freedom, which takes longer.
    """
    direct = None
    if all(_stand_apart(to_table(each.peaks, SHAPES["gaussian"])) for each in segments):
        direct = _real_directly(peaks, segments, settings)
        fits = (optimum.best for optimum in direct.optima)
        if direct.leaves_only_noise and not _lost(direct) and all(map(_is_plain, fits)):
            return direct
    exact = replace(settings, models=("pseudo-voigt",), same_shape=len(segments) == 1, found=None)
    return real_from_exact(fit_trial("", peaks, segments, exact), segments, settings, direct)


def real_from_exact(
    exact: Trial, segments: Sequence[Segment], settings: FitSettings, direct: Trial | None = None
) -> Trial:
    """From where an exact shape ended, or from the guesses if that loses fewer peaks.

    A faint peak runs off to make up for the shape and the background that an exact fit lacks.
    `direct` is the fit from the guesses, if it has been made already.
    """
    real = settle(refit_trial(exact, settings))
    if not _lost(real):
        return real
    return min(real, direct or _real_directly(exact.guesses, segments, settings), key=_lost)


def _real_directly(
    peaks: Sequence[Peak], segments: Sequence[Segment], settings: FitSettings
) -> Trial:
    indices = tuple(index for segment in segments for index in segment.indices)
    starts = tuple(restrained(segment.problem(settings)) for segment in segments)
    return settle(Trial("", tuple(peaks), indices, starts))


def _is_plain(fit: LinearizedFit) -> bool:
    return _stand_apart(fit.solution.table) and bool(
        relative_errors(fit).max(initial=0) < 1 / SIGNIFICANT
    )


def _stand_apart(table: Array) -> bool:
    ordered = table[np.argsort(table[:, CENTER])]
    return bool((delta_between(ordered[:-1], ordered[1:]) > OVERLAPPED).all())


def _lost(trial: Trial) -> int:
    heights = np.concatenate([solution.table[:, HEIGHT] for solution in trial.solutions])
    return int((trial.strays | (heights == 0)).sum())
