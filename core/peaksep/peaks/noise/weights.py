"""The weights and the noise level that the next fit is to use, from the residual of the last.

An exact shape is weighted by the noise alone. The real shape follows a measured band only so far,
and what is left is as smooth as the band. That misfit joins each point's variance, as the white
noise that would average to as much over half a band's width. So a strong band's flaws neither pass
for peaks nor drown a faint band beside it, and they show in the errors.
"""

import numpy as np

from peaksep.peaks.noise.covariance import LinearizedFit
from peaksep.peaks.noise.laws import DEEPEST, each_noise_weights, noise_weights
from peaksep.peaks.solve.points import FitPoints
from peaksep.peaks.solve.problem import Solution
from peaksep.processing.noise import noise_level
from peaksep.robust import robust_sigma
from peaksep.spectrum import Array, Mask

AGREED = 1.2
"""A factor in a weight or a variance that changes no result by a tenth of its error."""
BAND_MISFIT = 0.01  # of a band's height, in its core
_RIPPLE = (5e-4, 3e-3)  # of the tallest band: stray light and fringes, at least and at most
_SLOW = 6.0  # how many times the variance at a band's scale may exceed that of the fine structure
_CORRELATED = 30.0  # how far apodization puts a noise level above that of second differences
_ROUNDING = 1e-6  # of the span
_NARROWER = 0.25  # the quantile of the bands' widths that sets the scale of a misfit
_FEWEST_BLOCKS = 8  # for a median of their differences to mean something


def differ(one: Array | None, other: Array | None) -> bool:
    if one is None or other is None:
        return one is not other
    return bool(np.abs(np.log(one / other)).max() > np.log(AGREED))


def for_exact_shape(fit: LinearizedFit) -> FitPoints:
    old = fit.solution.problem.points
    weights = _noise_weights(fit.solution, (fit.directions**2).sum(axis=0))
    if not differ(weights, old.weights):
        return old.with_noise(old.weights, fit.level)
    reweighted = (
        fit.residual * (1 if weights is None else weights) / old.weighted(np.ones(len(old)))
    )
    change = float(reweighted @ reweighted) / float(fit.residual @ fit.residual)
    return old.with_noise(weights, fit.level * change)


def for_real_shape(solution: Solution) -> FitPoints:
    old, table = solution.problem.points, solution.table
    residual = solution.residual + old.raw - old.y
    weights = _noise_weights(solution, np.zeros(len(old)))
    relative = np.ones(len(old)) if weights is None else weights**-2
    # The narrower bands set the scale, or a broad one's allowance would hide them.
    cell = (
        max(1.0, float(np.quantile(table[:, 2], _NARROWER)) / old.step / 2) if len(table) else 4.0
    )
    even = residual / np.sqrt(relative)
    fine = max(noise_level(even), _ROUNDING * old.span) ** 2
    slow = float(np.clip(_slow_variance(even, round(2 * cell)), fine, _SLOW * fine))
    tallest = float(np.abs(table[:, 1]).max(initial=1e-3 * old.span))
    ripple = _slow_variance(residual, round(2 * cell)) - slow * float(np.median(relative))
    least, most = (cell * (share * tallest) ** 2 for share in _RIPPLE)
    # Ripple can pass for slow noise, but does not grow with the signal as noise does.
    usual = np.minimum(relative, np.median(relative))
    rough = robust_sigma(np.diff(even, 2)) ** 2 / 6
    noise = slow * usual + min(slow, _CORRELATED * rough) * (relative - usual)
    if old.spectrum.y_unit == "absorbance" and old.spectrum.sigma is None:
        # Its noise grows as 10^A at most. More is the misfit of narrow bands, and is not noise.
        depth = np.minimum(old.raw - old.raw.min(), DEEPEST)
        noise = np.minimum(noise, slow * usual * 100**depth)
    total = noise + min(max(ripple, least), most)
    t = 1.5 * (old.x - table[:, :1]) / table[:, 2:3]
    spread = 1 + t * t  # it falls off more slowly than any wing
    total += cell * BAND_MISFIT**2 * (table[:, 1:2] ** 2 / (spread * np.sqrt(spread))).sum(axis=0)
    unit = float(np.median(total))
    return old.with_noise(np.sqrt(unit / total), unit, noise * (fine / slow) / total)


def _slow_variance(residual: Array, block: int) -> float:
    """Robustly, of the white noise that would give such means over `block` points."""
    sums = np.cumsum(residual)
    if len(residual) < _FEWEST_BLOCKS * block:
        return 0.0
    for _ in range(3):
        sums = sums[block:] - sums[:-block]
    return robust_sigma(sums) ** 2 / (6 * block)


def for_global_fit(solution: Solution) -> FitPoints:
    """As for a fit of its own, but without the cost of its errors."""
    old = solution.problem.points
    if solution.problem.shape.has_prior:
        return for_real_shape(solution)
    weights = _noise_weights(solution, np.zeros(len(old)))
    if not differ(weights, old.weights):
        return old
    residual = solution.residual * (1 if weights is None else weights)
    variance = noise_level(residual) ** 2
    return old if residual.var() > _SLOW * variance else old.with_noise(weights, variance)


def _noise_weights(solution: Solution, leverage: Array) -> Array | None:
    points = solution.problem.points
    if points.spectrum.sigma is not None or solution.problem.settings.noise == "white":
        return FitPoints(points.spectrum).weights
    residual = solution.residual + points.raw - points.y
    if np.abs(residual).max() < _ROUNDING * points.span:
        return None
    return noise_weights(residual, points.raw - residual, leverage)


def for_batch(fit: LinearizedFit) -> tuple[Mask, Array]:
    """As `for_exact_shape`: the rows that are to get other weights, and the weights of all."""
    solution, points = fit.solution, fit.solution.problem.points
    residual = solution.residual + points.raw - points.y
    old = np.ones(residual.shape) if points.weights is None else points.weights
    if solution.problem.settings.noise == "white":
        return np.zeros(len(old), dtype=bool), old
    leverage = np.einsum("sdp,sdp->sp", fit.directions, fit.directions)
    new = each_noise_weights(residual, points.raw - residual, leverage)
    new[np.abs(residual).max(axis=1) < _ROUNDING * points.span] = 1
    changed = (new == 1).all(axis=1) != (old == 1).all(axis=1)
    if points.weights is not None:
        changed |= np.abs(np.log(new / old)).max(axis=1) > np.log(AGREED)
    return changed, new
