"""How the noise differs from point to point, as the fine structure of a residual shows it.

Counts have a variance that grows with the signal, and absorbance one that grows as 10^A or its
square. A few such laws are tried by their likelihood, and then a slow trend along x, such as a
detector has towards its ends. Differences remove a misfit, which would otherwise pass for noise.
"""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from peaksep.batch import Rows, interpolated, times
from peaksep.spectrum import Array, Mask

_FEWEST_POINTS = 30
_RATIOS = np.geomspace(1, 1e4, 13)  # of the variance at the top to that at the bottom
# Each law: the power of the signal with which the variance grows, or 0 for exponentially.
_POWERS = np.repeat([1, 2, 0], [len(_RATIOS), len(_RATIOS) - 1, len(_RATIOS) - 1])
_LAW_RATIOS = np.concatenate([_RATIOS, _RATIOS[1:], _RATIOS[1:]])
_IN_CACHE = 2500  # points whose laws are tried together
_NEEDED = 10.0  # in −2 ln likelihood, to leave equal weights
_HINTED = 2.0  # likewise, in a score test: a law that is needed scores more
_INDEPENDENT = 1 / 3  # of the differences: neighbours share their points, and correlated noise
_PROPORTIONAL = 0.01  # of the signal: about what uneven pixels and a flickering source add
DEEPEST = 6.0  # a larger y is no absorbance
_OUTLYING = 6.0  # times the mean square: noise passes that once in seventy points
_BLOCK = 64  # points: enough for a variance to within a third
_LEAST_LEFT = 0.1  # of a point's noise: a residual that holds less cannot be scaled back up
_TREND_PRICE = 3  # in −2 ln likelihood for each block, whose level is one more parameter
_QUIETEST = 1e-3  # of the mean variance: a constant stretch must not take all the weight


def noise_weights(residual: Array, curve: Array, leverage: Array) -> Array | None:
    """The reciprocal of each point's relative noise; None if the noise is the same everywhere.

    `leverage` is the share of each point's own noise that the fit has taken up.
    """
    weights = each_noise_weights(residual[None], curve[None], leverage[None])[0]
    return weights if np.ptp(weights) else None


def each_noise_weights(residual: Array, curve: Array, leverage: Array) -> Array:
    """The same for (spectra, points), with ones for noise that is the same everywhere."""
    weights, count = np.ones(residual.shape), residual.shape[1]
    if count < _FEWEST_POINTS:
        return weights
    rough = _roughness(residual / np.sqrt(np.maximum(1 - leverage, _LEAST_LEFT)))
    rough = np.minimum(rough, np.partition(rough, -3)[:, -3:-2])  # a spike is no trend
    rows = np.flatnonzero(rough.any(axis=1))
    rough = rough[rows]
    variance = _by_signal(rough, curve[rows])
    if count >= 4 * _BLOCK and rows.size:
        trend = _trend(rough / variance)
        options, prices = (
            np.stack([weights[rows], trend], axis=1),
            np.array([0, _TREND_PRICE * count / _BLOCK]),
        )
        variance *= np.where(_likeliest(rough / variance, options, prices)[:, None], trend, 1)
    uneven = (variance != variance[:, :1]).any(axis=1)
    variance = variance[uneven]
    weights[rows[uneven]] = np.sqrt(np.exp(np.log(variance).mean(axis=1))[:, None] / variance)
    return weights


def _roughness(values: Array) -> Array:
    """Squared second differences, scaled to the variance of white noise."""
    squares = np.diff(values, 2) ** 2 / 6
    return np.concatenate([squares[:, :1], squares, squares[:, -1:]], axis=1)


def _by_signal(rough: Array, curve: Array) -> Array:
    """The variance relative to that at the bottom of each curve, under the likeliest law."""
    height = curve - curve.min(axis=1, keepdims=True)
    top = height.max(axis=1, keepdims=True)
    level, best = height / np.where(top > 0, top, 1), np.zeros(len(rough), dtype=int)
    squares = (rough / rough.max(axis=1, keepdims=True)).astype(np.float32)  # enough for a choice
    step, rising = max(1, _IN_CACHE // rough.shape[1]), np.flatnonzero(_may_rise(rough, level))
    for part in (rising[first : first + step] for first in range(0, len(rising), step)):
        best[part] = _likeliest(squares[part], _laws(level[part].astype(np.float32)), 0.0)
    variance, rows = np.ones(rough.shape), np.flatnonzero(best)
    if not rows.size:
        return variance
    rough, height, level, top = rough[rows], height[rows], level[rows], top[rows]
    power, ratio = _POWERS[best[rows], None], _LAW_RATIOS[best[rows], None]
    law = np.where(power > 0, 1 + (ratio - 1) * level**power, ratio**level)
    # On bands a few points wide a misfit is as rough as noise, and grows faster than counts do.
    # Taken for noise it would lower the weights there, and so grow further.
    floor = (rough / law).mean(axis=1, keepdims=True)
    absorbance = np.where(top < DEEPEST, 100 ** np.minimum(height, DEEPEST), 1.0)
    most = np.maximum(1 + (_PROPORTIONAL * height) ** 2 / floor, absorbance)
    is_noise = np.vecdot(level, rough) > np.vecdot(level, _roughness(curve[rows]))
    variance[rows] = np.where((power == 1) | is_noise[:, None], law, np.minimum(law, most))
    return variance


def _may_rise(rough: Array, level: Array) -> Mask:
    """A score test of a variance that grows with the signal, early or late. It spares most
    spectra of a map the trial of every law."""
    excess = rough / rough.mean(axis=1, keepdims=True) - 1
    found = np.zeros(len(rough), dtype=bool)
    for course in (np.sqrt(level), np.square(level)):
        course -= course.mean(axis=1, keepdims=True)
        pull = np.maximum(np.vecdot(course, excess), 0)
        found |= _INDEPENDENT * pull**2 > 2 * _HINTED * np.vecdot(course, course)
    return found


def _laws(level: NDArray[np.float32]) -> NDArray[np.float32]:
    """(spectra, laws, points)."""
    laws = np.empty((len(level), len(_POWERS), level.shape[1]), dtype=np.float32)
    ratios, rising = _LAW_RATIOS.astype(np.float32)[:, None], np.count_nonzero(_POWERS)
    np.multiply(ratios[: len(_RATIOS)] - 1, level[:, None], out=laws[:, : len(_RATIOS)])
    np.multiply(
        ratios[len(_RATIOS) : rising] - 1, level[:, None] ** 2, out=laws[:, len(_RATIOS) : rising]
    )
    laws[:, :rising] += 1
    np.exp(np.log(ratios[rising:]) * level[:, None], out=laws[:, rising:])
    return laws


def _likeliest(squares: NDArray[Any], variances: NDArray[Any], prices: Array | float) -> Rows:
    """Which of each spectrum's `variances` explains its `squares` clearly best; else the first."""
    count = squares.shape[1]
    logs = np.log(variances) @ np.ones(count, dtype=variances.dtype)
    misfit = np.log(times(1 / variances, squares)) + logs / count
    deviance = _INDEPENDENT * count * misfit + prices
    return np.asarray(
        np.where(deviance[:, 0] - deviance.min(axis=1) > _NEEDED, deviance.argmin(axis=1), 0)
    )


def _trend(squares: Array) -> Array:
    count = squares.shape[1]
    starts = np.linspace(0, count, count // _BLOCK + 1).astype(int)
    sizes = np.diff(starts)
    means = np.add.reduceat(squares, starts[:-1], axis=1) / sizes
    for _ in range(3):  # a few rough points are a line that the fit lacks, not a noisy stretch
        squares = np.minimum(squares, _OUTLYING * np.repeat(means, sizes, axis=1))
        means = np.add.reduceat(squares, starts[:-1], axis=1) / sizes
    logs = np.log(np.maximum(means, _QUIETEST * means.mean(axis=1, keepdims=True)))
    padded = np.concatenate([logs[:, :1], logs, logs[:, -1:]], axis=1)
    smooth = (padded[:, :-2] + padded[:, 2:]) / 4 + logs / 2
    places = np.arange(count, dtype=float)
    return np.exp(interpolated(places, (starts[1:] + starts[:-1]) / 2, smooth))
