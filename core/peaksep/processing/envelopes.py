"""Curves under the bands of a spectrum, found from its values alone.

The methods count points, so they run on an evenly spaced copy of the spectrum. Their widths are
then in units of x on any axis, and a gap keeps its length.
"""

import math
from dataclasses import dataclass
from functools import lru_cache

import numpy as np

from peaksep.processing.artefacts.roughness import block_spread
from peaksep.processing.grids import covered, spacing
from peaksep.robust import SECOND_GAIN
from peaksep.spectrum import Array, Mask

_MOST_POINTS = 4000
_STIFFEST = 1e9  # lambda, beyond which double precision fails on such a grid
_AUTO_POINTS = 500
_REACHES = (4, 6, 9, 13, 20, 30)  # the range over the length that arPLS smooths: lambda^(1/4)
_MISFIT = 0.005  # of the highest band: what a stiffer baseline may miss, to keep broad bands whole
_NOISY = 1.3  # times the noise: the curve rides a little high in it, the more so near a band
_END = 15  # the range over the length of what counts as its end
_ROUNDS = 50
_PER_WIDTH = 48  # SNIP's points across its width; more would only add noise for it to follow


@dataclass(frozen=True)
class _Grid:
    x: Array
    y: Array
    measured: Mask


def _grid(x: Array, y: Array, step: float) -> _Grid:
    """Means where the points are denser than `step`, and straight lines where they are sparser."""
    count = max(round(float(np.ptp(x)) / step) + 1, 5)
    even = np.linspace(x[0], x[-1], count)
    place = np.round((x - x[0]) / (even[1] - even[0])).astype(np.intp)
    sizes = np.bincount(place)
    at, means = (np.bincount(place, each)[sizes > 0] / sizes[sizes > 0] for each in (x, y))
    return _Grid(even, polyline(even, at, means), (sizes > 0) | covered(even, x))


def polyline(x: Array, at: Array, levels: Array) -> Array:
    """Straight lines through the points, the outer two running on."""
    piece = np.clip(np.searchsorted(at, x) - 1, 0, len(at) - 2)
    slopes = np.diff(levels) / np.diff(at)
    return np.asarray(levels[piece] + slopes[piece] * (x - at[piece]))


def _smooth(y: Array, weights: Array, lam: float) -> Array:
    """Whittaker's smoother: weighted least squares plus `lam` times squared second differences."""
    from scipy.linalg.lapack import dpbsv  # `solveh_banded` spends most of its time on checks

    bands = lam * _roughness(len(y))
    bands[0] += weights
    _, curve, failure = dpbsv(bands, weights * y, lower=True)
    if failure:
        raise np.linalg.LinAlgError("the smoother's matrix is not positive definite")
    return np.asarray(curve)


@lru_cache(maxsize=4)
def _roughness(count: int) -> Array:
    """The lower bands of DᵀD, with D the second differences."""
    rows, bands = np.ones(count - 2), np.zeros((3, count))
    bands[0], bands[1, :-1] = np.convolve(rows, [1, 4, 1]), np.convolve(rows, [-2, -2])
    bands[2, :-2] = 1
    return bands


def _reweighted(grid: _Grid, lam: float, slack: float = 0.0) -> tuple[Array, float]:
    """The arPLS curve, and the rms of the points below it.

    Where there is little noise the plain method lets go of a background that curves upwards, and
    runs on straight. `slack`, a share of the highest band, is the least spread it reckons with.
    """
    y, weights = grid.y - grid.y.mean(), grid.measured * 1.0
    curve, misfit = y, 0.0
    for _ in range(_ROUNDS):
        curve = _smooth(y, weights + 1e-9, lam)
        rest = y - curve
        below = rest[(rest < 0) & grid.measured]
        if len(below) < 2 or not (scatter := float(below.std())):
            break
        spread = max(scatter, slack * float(rest.max()))
        misfit = math.sqrt(below @ below / len(below))
        # Logistic in the height above the curve, and a half at twice the spread of those below.
        new = grid.measured * (1 - np.tanh((rest + below.mean()) / spread - 2)) / 2
        if np.linalg.norm(new - weights) < 1e-3 * np.linalg.norm(weights):
            break
        weights = new
    return curve + grid.y.mean(), misfit


def arpls(x: Array, y: Array, lam: float | None) -> Array:
    """Asymmetrically reweighted penalized least squares. `lam` holds at the usual step of x.

    A soft curve climbs into broad bands. So without `lam`, the stiffest is taken that leaves
    hardly more than noise below it, and meets the spectrum near both ends.
    """
    usual, span = spacing(x), float(np.ptp(x))
    if lam:
        step = max(usual, span / _MOST_POINTS, min(usual * (lam / _STIFFEST) ** 0.25, span / 50))
        grid = _grid(x, y, step)
        stiffness = min(lam * (usual / (grid.x[1] - grid.x[0])) ** 4, _STIFFEST)
        return np.interp(x, grid.x, _reweighted(grid, stiffness)[0])
    grid = _grid(x, y, max(usual, span / _AUTO_POINTS))
    rough = np.abs(np.diff(grid.y[grid.measured], 2))
    noise = float(block_spread(rough, len(rough))[0]) / SECOND_GAIN if len(rough) else 0.0
    stiffnesses = [max((len(grid.x) / reach) ** 4, 10.0) for reach in _REACHES]
    curves = [_reweighted(grid, stiffness, _MISFIT) for stiffness in stiffnesses]
    # What even the best leaves is noise, however that differs from its estimate by chance.
    noise = max(noise, min(misfit for _, misfit in curves))
    for curve, misfit in curves:
        rest, end = grid.y - curve, len(curve) // _END + 1
        allowed = math.hypot(_NOISY * noise, _MISFIT * float(rest.max()))
        if misfit <= allowed and max(rest[:end].min(), rest[-end:].min()) <= allowed:
            break
    return np.interp(x, grid.x, curve)


def snip(x: Array, y: Array, width: float) -> Array:
    """What is left when each point is clipped to the mean of its neighbours at shrinking distances.

    That keeps a band of `width` whole, but also cuts under a background that bulges. So the
    background's own broad curve, taken from the last result, is set aside before each new round.
    """
    span = float(np.ptp(x))
    grid = _grid(x, y, max(spacing(x), width / _PER_WIDTH, span / 1e6))
    step = grid.x[1] - grid.x[0]
    half = int(np.clip(math.ceil(width / step / 2), 1, (len(grid.x) - 1) // 2))
    curve = _clipped(grid.y, half)
    for _ in range(6):
        # The smoother alone runs straight at the ends.
        broad = np.polynomial.Polynomial.fit(grid.x, curve, 2)(grid.x)
        broad += _smooth(curve - broad, np.ones(len(curve)), (2.0 * half) ** 4)
        curve = broad + _clipped(grid.y - broad, half)
    return np.interp(x, grid.x, curve)


def _clipped(y: Array, half: int) -> Array:
    if half >= 8:  # clipping bare noise would follow its lowest points
        y = np.concatenate([y[:1], (y[:-2] + y[1:-1] + y[2:]) / 3, y[-1:]])
    y = y.copy()
    for reach in range(half, 0, -1):
        inner = y[reach:-reach]
        np.minimum(inner, (y[: -2 * reach] + y[2 * reach :]) / 2, out=inner)
    return y
