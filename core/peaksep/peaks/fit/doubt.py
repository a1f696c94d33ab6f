"""What peaksep's own choices add to the errors: the shape's wings, the number of peaks, and steps.

The real shape and the smooth background carry their doubt in their priors. An exact shape and a
count are yes-or-no choices, so the rejected side is fitted too, and what it would change is added
in proportion to its probability, as in model averaging.
"""

from dataclasses import replace

import numpy as np

from peaksep.batch import column, times
from peaksep.peaks.fit.optimum import Optimum, misfits
from peaksep.peaks.model.parameters import CENTER, FWHM, HEIGHT
from peaksep.peaks.model.shapes import EQUIVALENT_MIX, SHAPES, peak_curves
from peaksep.peaks.noise.covariance import LinearizedFit
from peaksep.peaks.noise.weights import BAND_MISFIT
from peaksep.peaks.solve.problem import Solution
from peaksep.spectrum import STEP, Array

_VOIGT_WINGS = 0.013  # of the area, at a mix of one half
_POINTS_TO_SHOW = 3.0  # on the FWHM: on fewer the real shape follows any band, and hides its misfit
MOST_MISFIT = 4 * BAND_MISFIT
"""Beyond it the real shape does not describe a band at all, and a warning has to say so."""
_NEIGHBOURS_SHARE = 0.25  # of a peak: a larger band would have shown, a smaller hardly strains it
_MOST_OPEN = 0.5  # in the mix, which lies between 0 and 1


def _coordinates(solution: Solution, table: Array | None = None) -> tuple[Array, Array]:
    problem = solution.problem
    return problem.shape.measured(solution.table if table is None else table, problem.points.ends)


def with_open_wings(optimum: Optimum) -> Optimum:
    """For a shape without parameters: as if one mix for all peaks had been left free.

    Faint wings are hard to see and hold much area, so this counts in full however BIC judges them.
    """
    fit, solution = optimum.best, optimum.best.solution
    problem, points, table = solution.problem, solution.problem.points, solution.table
    if solution.model in ("pseudo-voigt", "real"):
        return _with_voigt_wings(optimum)
    if solution.model not in EQUIVALENT_MIX or not problem.peaks or problem.background.breaks:
        return optimum
    gaussian, lorentzian = (
        peak_curves(SHAPES[m], table, points.x) for m in ("gaussian", "lorentzian")
    )
    wings = points.weighted((lorentzian - gaussian).sum(axis=-2))
    mimicked = times(fit.directions, wings)
    information = np.maximum(np.vecdot(wings, wings) - np.vecdot(mimicked, mimicked), 1e-300)
    now = EQUIVALENT_MIX[solution.model]
    best = np.clip(np.vecdot(wings, fit.residual) / information, -now, 1 - now)
    size = np.minimum(np.sqrt(best**2 + fit.level * fit.noise.allowance / information), _MOST_OPEN)
    _, slopes = _coordinates(solution)
    change = np.einsum("...pcm,...pm->...pc", slopes, problem.table(times(fit.response, -mimicked)))
    ends = (SHAPES[m].measured(table, points.ends)[0] for m in ("lorentzian", "gaussian"))
    return _with(optimum, column(column(size)) * (change + np.subtract(*ends)))


def with_open_steps(optimum: Optimum) -> Optimum:
    """As if the size of each step that was taken out before the fit had been fitted too."""
    fit, problem = optimum.best, optimum.best.solution.problem
    points = problem.points
    for gap in points.spectrum.gaps:
        if gap.cause == STEP and problem.peaks and points.x[0] < gap.low < points.x[-1]:
            step = points.weighted(np.where(points.x > gap.low, 1.0, 0.0))
            mimicked = fit.directions @ step
            information = max(float(step @ step - mimicked @ mimicked), 1.0)
            best = step @ fit.residual / information
            size = np.sqrt(best**2 + fit.level * fit.noise.allowance / information)
            optimum = with_shift(optimum, size * mimicked)
    return optimum


def band_misfits(fit: LinearizedFit, margin: float = 1.0) -> Array:
    """For each peak, the rms of the residual around it beyond the noise, over the top there.

    `margin` multiplies the variance of the noise.
    """
    solution, x = fit.solution, fit.solution.problem.points.x
    around = np.abs(x - solution.table[:, :1]) < solution.table[:, 2:3]
    tops = (around * np.abs(solution.problem.peak_sum(solution.table, x))).max(axis=1)
    count = np.maximum(around.sum(axis=1), 1)
    by_chance = (around @ fit.sigma**2) * (1 + 2 * np.sqrt(2 / count)) * margin
    excess = np.maximum(around @ solution.residual**2 - by_chance, 0) / count
    return np.asarray(np.sqrt(excess) / np.where(tops == 0, np.inf, tops))


def with_misfit(optimum: Optimum) -> Optimum:
    """The real shape's doubt of each band, times the factor by which it fits worse than allowed.

    That is Birge's ratio, band by band.
    """
    fit, problem = optimum.best, optimum.best.solution.problem
    if not problem.shape.has_prior or fit.doubt is None or problem.penalty is None:
        return optimum
    unseen = _POINTS_TO_SHOW * problem.points.step / fit.solution.table[:, FWHM]
    ratios = np.maximum(band_misfits(fit) / BAND_MISFIT, unseen).clip(1, MOST_MISFIT / BAND_MISFIT)
    scale = np.append(np.tile(ratios, len(problem.names)), np.ones(problem.background.size))
    wider = problem.points.variance * problem.penalty * (np.outer(scale, scale) - 1)
    inverse = fit.response @ fit.response.T
    return replace(optimum, best=replace(fit, doubt=fit.doubt + inverse @ wider @ inverse))


def strains(fit: LinearizedFit) -> Array:
    """For each peak of the real shape, a χ² for how far its form is from the one that all share.

    That is what its own shape parameters cost, and what it would gain by leaving them further.
    """
    solution, problem = fit.solution, fit.solution.problem
    assert problem.penalty is not None
    pulls = (
        problem.table(problem.penalty @ (solution.whole - problem.mean)) / problem.points.variance
    )
    own = pulls[:, 3:] * [extra.own for extra in problem.shape.extras]
    own = own[:, 1:]  # bands do differ in their mix
    return np.asarray(np.square(own).sum(axis=1) + misfits(fit) / fit.level)


def with_unseen_neighbour(optimum: Optimum, at: int, probability: float) -> Optimum:
    """As if a part of this peak might be another band, on one of its flanks."""
    coordinates = _coordinates(optimum.best.solution)[0]
    size = np.sqrt(probability) * _NEIGHBOURS_SHARE
    smaller, shifted = np.zeros((2, *coordinates.shape))
    smaller[at, [-2, -1]] = size * coordinates[at, [-2, -1]]
    smaller[at, [HEIGHT, FWHM]] = size / 2 * coordinates[at, [HEIGHT, FWHM]]
    shifted[at, CENTER] = size / 4 * coordinates[at, FWHM]
    return _with(_with(optimum, smaller), shifted)


def with_shift(optimum: Optimum, along: Array) -> Optimum:
    """As if the curve might be off by so much `along` each of the fit's directions."""
    solution = optimum.best.solution
    moved = solution.problem.table(optimum.best.response @ along)
    return _with(optimum, np.einsum("pcm,pm->pc", _coordinates(solution)[1], moved))


def _with_voigt_wings(optimum: Optimum) -> Optimum:
    """A mix that fits the core of a Voigt has too much in its far wings, where no data shows it."""
    solution = optimum.best.solution
    coordinates, mix = _coordinates(solution)[0], solution.table[..., 3]
    change = np.zeros_like(coordinates)
    change[..., -2] = _VOIGT_WINGS * 4 * mix * (1 - mix) * coordinates[..., -2]
    return _with(optimum, change)


def with_other_count(optimum: Optimum, other: Solution, probability: float) -> Optimum:
    """`other` has a peak more or fewer. Each peak is set against its nearest there, or nothing."""
    own, theirs = _coordinates(optimum.best.solution)[0], _coordinates(other)[0]
    change = np.zeros_like(own)
    change[:, [1, -2, -1]] = -own[:, [1, -2, -1]]
    sizes, other_sizes = (np.log(np.abs(each[:, -2]) + 1e-300) for each in (own, theirs))
    distances = np.abs(own[:, :1] - theirs[:, 0]) / own[:, 2:3]
    distances += np.abs(sizes[:, None] - other_sizes) / 4
    for _ in range(min(len(own), len(theirs))):
        mine, other_at = np.unravel_index(np.argmin(distances), distances.shape)
        columns = [0, 1, 2, -2, -1]
        change[mine, columns] = theirs[other_at, columns] - own[mine, columns]
        distances[mine] = distances[:, other_at] = np.inf
    free = np.isfinite(optimum.best.table[:, :3])
    change[:, :3] *= free
    return _with(optimum, np.sqrt(probability) * change)


def _with(optimum: Optimum, change: Array) -> Optimum:
    return replace(optimum, doubts=(*optimum.doubts, change))
