"""Whether the bands are of an exact shape after all, which tells closer peaks apart.

An exact shape is believed if it leaves only noise, and is clearly ahead of the real shape in
marginal likelihood. Peaks that it needs beyond the real shape's pay a surcharge: where one real
band and two exact ones explain the data alike, it is one.
"""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from peaksep.peaks.fit.optimum import MANY_PEAKS
from peaksep.peaks.model.pairs import delta_between
from peaksep.peaks.model.settings import FitSettings, Model, Peak
from peaksep.peaks.noise.covariance import LinearizedFit, assess
from peaksep.peaks.noise.weights import differ
from peaksep.peaks.search.moves import descend
from peaksep.peaks.search.plausibility import FLAT_TOP, removable
from peaksep.peaks.search.selection import gain, price, select
from peaksep.peaks.solve.points import FitPoints
from peaksep.peaks.solve.problem import Problem, Solution
from peaksep.spectrum import Array

_CLEAN = 4.0  # times the fine structure's variance: correlated noise has more at a band's scale
_CLEARLY = 6.0  # in −2 ln likelihood
_SURCHARGE = 10.0  # likewise, for each peak beyond the real shape's
_NEARLY_PURE = 0.2  # how far the mix may be from 0 or 1 for a pure shape to be tried
_MIMICKED = 2  # bands: so few say too little against a cluster of exact peaks
_ONLY_NOISE = 2  # times the noise variance: a pure shape that leaves more does not serve
_BARE_BEYOND = 3  # in FWHM from every centre: there the data is background
_MUCH_BARE = 0.3  # of the points: with less, peaks could be what bends the background
_PLAIN_BEND = 50.0  # in χ², by which the bare background leaves a line


def exact_peaks(
    real: LinearizedFit, first: Sequence[Peak], asked: FitSettings
) -> LinearizedFit | None:
    """The peaks under the user's model, or one mix for all, on a background without a prior.

    The real shape may have merged some of the `first` peaks, so the search starts from both.
    """
    count = len(real.solution.table)
    if count > MANY_PEAKS or (asked.background == "auto" and _plainly_bends(real)):
        return None
    starts = [real.solution.peaks]
    if count < len(first) <= MANY_PEAKS:
        starts.insert(0, tuple(first))
    return next(filter(None, (_from_start(real, start, asked) for start in starts)), None)


def _from_start(
    real: LinearizedFit, start: Sequence[Peak], asked: FitSettings
) -> LinearizedFit | None:
    count, points = len(real.solution.table), real.solution.problem.points.noise_only()
    settings = replace(asked, bootstrap=0, same_width=False)
    if len(asked.models) != 1:
        settings = replace(settings, models=("pseudo-voigt",), same_shape=True)
    clean = _CLEAN * points.variance
    fit = select(descend(Problem(points, start, settings)), clean)
    more = len(fit.solution.table) - count
    if fit.level > (clean / 2 if fit.structured else clean) or _mimics(fit.solution.table, count):
        return None
    if (fit.solution.table[removable(fit.solution), 2] > real.solution.problem.widest).any():
        return None  # a peak has taken the place of the background's bend
    each = price(fit, float(np.median(real.solution.table[:, 2])))
    needed = more * each + _SURCHARGE * max(more, 0) + _CLEARLY
    if _lead(fit, real.solution) <= needed:
        return None
    # On a strong, narrow band its misfit can pass for noise, and so lower the weights there.
    if differ(fit.solution.problem.points.weights, points.weights):
        again = assess(_refit(fit.solution, points, fit.solution.model))
        if _lead(again, real.solution) <= needed:
            return None
    return fit


def _lead(exact: LinearizedFit, real: Solution) -> float:
    """In −2 ln marginal likelihood, with the weights and the noise level of the `exact` fit."""
    points = exact.solution.problem.points
    rival = _refit(real, points.with_noise(points.weights, exact.level), "real")
    return gain(rival, exact.solution, exact.level)


def _mimics(table: Array, count: int) -> bool:
    """With peaks enough, exact shapes can mimic `count` bands of any shape."""
    if len(table) <= min(2 * count, MANY_PEAKS):
        return False
    if count > _MIMICKED or len(table) > MANY_PEAKS:
        return True
    # So few real shapes may each have covered several bands, if those lie apart.
    ordered = table[np.argsort(table[:, 0])]
    bands = 1 + int((delta_between(ordered[:-1], ordered[1:]) >= FLAT_TOP).sum())
    return bands < len(table) and bands <= _MIMICKED


def pure_shape(fits: Sequence[LinearizedFit]) -> Model | None:
    """Gaussian or Lorentzian, if that serves in every segment on the background that was found."""
    table = np.concatenate([fit.solution.table for fit in fits])
    mix = np.average(table[:, 3], weights=table[:, 1] ** 2 + 1e-300)
    if _NEARLY_PURE < mix < 1 - _NEARLY_PURE:
        return None
    model: Model = "gaussian" if mix < 0.5 else "lorentzian"
    for real in (fit.solution for fit in fits if len(fit.solution.table)):
        points = real.problem.points.noise_only()
        pure = _refit(real, points, model)
        if pure.rss > _ONLY_NOISE * points.variance * len(points):
            return None
        if gain(_refit(real, points, "real"), pure, points.variance) < _CLEARLY:
            return None
    return model


def _refit(start: Solution, points: FitPoints, model: Model) -> Solution:
    settings, stiffness = replace(start.problem.settings, models=(model,)), start.problem.stiffness
    return descend(Problem(points, start.peaks, settings, start.background, stiffness))


def _plainly_bends(real: LinearizedFit) -> bool:
    """Where much of the background lies bare, it shows whether a line could serve."""
    solution, points = real.solution, real.solution.problem.points
    bare = (np.abs(points.x - solution.table[:, :1]) > _BARE_BEYOND * solution.table[:, 2:3]).all(
        axis=0
    )
    if bare.mean() < _MUCH_BARE or bare.sum() < 3:
        return False
    s = (points.x[bare] - points.middle) / points.half
    y = (solution.background @ points.basis(solution.problem.background))[bare]
    weights = points.weighted(np.ones(len(points)))[bare]
    bend = weights * (y - np.polyval(np.polyfit(s, y, 1, w=weights), s))
    return bool(bend @ bend > _PLAIN_BEND * points.variance)
