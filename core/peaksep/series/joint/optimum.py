"""From the guesses to the best global fit.

Several starts are tried on a sample of the spectra, which costs the same however long the series
is. Only the best, and a rival that the sample cannot rule out, go on to all of them.
"""

import itertools
import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass

import numpy as np

from peaksep.batch import spread
from peaksep.peaks.fit.optimum import find_optimum, in_guess_order
from peaksep.peaks.model.parameters import HEIGHT
from peaksep.peaks.noise.covariance import assess
from peaksep.peaks.solve.problem import Problem, Solution
from peaksep.peaks.solve.solver import Minimum
from peaksep.progress import Progress
from peaksep.series.joint.problem import Joint
from peaksep.spectrum import Array, Mask

_SAMPLE, _STARTS = 24, 4
_USUAL_PASSES, _USUAL_SAMPLE_PASSES = 6, 40
_ROUGH, _FINE = 1e-6, 1e-11
_UNDECIDED, _AS_GOOD = 25.0, 4.0  # differences in χ²
_OUTLYING = 3.0  # times the median residual


@dataclass(frozen=True, eq=False)
class JointOptimum:
    solutions: tuple[Solution, ...]
    weights: Array
    """1, or less for a spectrum that fits far worse than the others."""
    has_rival: bool


def find_joint_optimum(
    problems: Sequence[Problem], shared: Mask, progress: Progress, quick: bool = False
) -> JointOptimum:
    """`quick` tries fewer starts and stops sooner: enough to rank models."""
    places, visits = spread(len(problems), _SAMPLE), itertools.count()
    usual = _USUAL_PASSES * len(problems) + _USUAL_SAMPLE_PASSES * len(places)

    def tick() -> None:
        # The number of steps is not known beforehand: the share slows as it passes the usual.
        progress(math.tanh(next(visits) / usual), "Fitting all spectra together")

    sample, whole = (
        Joint([problems[at] for at in places], shared, tick),
        Joint(problems, shared, tick),
    )
    starts = [
        _extend(sample, [at], row[None]) for at, row in _starts(sample, 2 if quick else _STARTS)
    ]
    weights = _weights(sample, min(starts, key=lambda start: np.median(_variances(sample, start))))
    tried = [sample.solve(start, weights, _ROUGH, 60) for start in starts]
    final = []
    for done, found in enumerate(_contenders(sample, tried, _UNDECIDED)):
        start = _extend(whole, places, found.values)
        weights = weights if done else _weights(whole, start)
        final.append(whole.solve(start, weights, _ROUGH if quick else _FINE, 300))
    best, *rivals = _contenders(whole, final, _AS_GOOD)
    values = _in_guess_order(whole, best.values)
    solutions = (
        Solution(problem, row, problem.linearize(row).rss, best.stop)
        for problem, row in zip(problems, values, strict=True)
    )
    return JointOptimum(tuple(solutions), weights, bool(rivals))


def _starts(joint: Joint, count: int) -> Iterator[tuple[int, Array]]:
    """The guesses, and the fits of a few spectra alone; each with the spectrum it suits."""
    spans = [problem.points.span for problem in joint.problems]
    usual = int(np.argsort(spans)[len(spans) // 2])
    yield usual, joint.problems[usual].constraints.start
    for at in spread(len(joint.problems), count):
        joint.tick()
        yield at, find_optimum(assess(joint.problems[at].solve())).best.solution.free


def _extend(joint: Joint, places: Sequence[int], known: Array) -> Array:
    """Values for every spectrum, from those `known` for the spectra at `places`."""
    first = joint.problems[0]
    heights, background = first.in_columns(HEIGHT), first.in_background
    rows = []
    for index, problem in enumerate(joint.problems):
        near = int(np.argmin(np.abs(np.subtract(places, index))))
        start, source = known[near].copy(), joint.problems[places[near]]
        if source is not problem:
            start[heights] *= problem.points.span / (source.points.span or 1.0)
            start[background] = problem.constraints.start[background]
        rows.append(joint.alone(index, start))
    return np.array(rows)


def _variances(joint: Joint, values: Array) -> Array:
    pairs = zip(joint.problems, values, strict=True)
    return np.array([problem.linearize(row).rss / len(problem.points) for problem, row in pairs])


def _weights(joint: Joint, values: Array) -> Array:
    """Plain least squares, but one spoiled spectrum must not drag the shared values with it."""
    if joint.problems[0].settings.noise == "white":  # the textbook fit was asked for
        return np.ones(len(values))
    spans = np.array([problem.points.span for problem in joint.problems])
    variances = _variances(joint, values)
    usual = max(float(np.median(variances)), (1e-6 * float(np.median(spans))) ** 2)
    return np.where(variances > _OUTLYING**2 * usual, usual / np.maximum(variances, usual), 1.0)


def _contenders(joint: Joint, tried: Sequence[Minimum], margin: float) -> list[Minimum]:
    """The best, and the next that ended clearly elsewhere, if it is within `margin` in χ²."""
    best, *others = sorted(tried, key=lambda descent: descent.rss)
    level = best.rss / sum(len(problem.points) for problem in joint.problems)
    table = _mean_table(joint, best.values)
    for other in others:
        moved = np.abs(_mean_table(joint, other.values) - table)[:, [0, 2]]
        if other.rss - best.rss < margin * level and (moved > 0.1 * table[:, 2:3]).any():
            return [best, other]
    return [best]


def _mean_table(joint: Joint, values: Array) -> Array:
    return in_guess_order(Solution(joint.problems[0], values.mean(axis=0), 0.0, "minimum")).table


def _in_guess_order(joint: Joint, values: Array) -> Array:
    """Peaks that swapped places get their own back, in all spectra alike."""
    first = joint.problems[0]
    before, after = first.table(first.expand(values.mean(axis=0))), _mean_table(joint, values)
    match = [int(np.argmin(np.abs(before - row).sum(axis=1))) for row in after]
    if match == sorted(match) or len(set(match)) < len(match):
        return values
    wholes = (first.expand(row) for row in values)
    return np.array([first.reduce(first.table(one)[match], one[first.size :]) for one in wholes])
