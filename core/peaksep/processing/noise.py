"""The noise of a spectrum, measured before any fit.

High-order differences remove smooth bands and keep noise. Apodization and zero filling take the
noise out of the finest scales, so the differences are taken between means of ever longer blocks,
until their size stops growing or they stop looking like noise. A boxcar or Savitzky-Golay filter
leaves some noise at the finest scale, and is known by its echo.
"""

import math
from collections.abc import Iterator

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from peaksep.batch import interpolated
from peaksep.spectrum import Array

_ORDER = 6
_GAIN = math.sqrt(math.comb(2 * _ORDER, _ORDER))
_BLOCKS = (1, 2, 3, 4, 6, 8, 12, 16, 24, 32, 48, 64)
_FEWEST_BLOCKS = 14
# How much the level grows when the block doubles. For a smooth band it is 90.
_FLAT, _DRIFTING, _SLOWING = 1.2, 2.4, 10.0
_KINKED = 5.0  # straight lines drawn between fewer points give 4
_WALKING = (1.25, 3.6)  # second differences over two points and one: white noise gives 1, a band 4
_SHORTEST_WINDOW, _LONGEST_WINDOW, _FEWEST_FOR_ECHO = 4, 52, 60  # in points
_PER_WINDOW = 1.2  # the true level over the finest one, for each point of such a window
_ECHO, _ECHO_BY_CHANCE = 0.22, 4.5  # a correlation; and times √points, what other noise reaches
_CLIPPED = 4.0  # times the median: a narrow band counts no more than this
_QUANTILES, _NORMAL = (0.2, 0.4, 0.8), (0.2533, 0.5244, 1.2816)  # of |z|
_STRONG = 1e-3  # of the span of y
_ROUNDING = 1e-9  # of the span of y: the least noise believed of computed data


def noise_level(y: Array) -> float:
    """The standard deviation of the white noise that would disturb broad features as much."""
    return float(noise_levels(y[None])[0])


def noise_levels(y: Array) -> Array:
    """`noise_level` for each row. A scale is measured in all rows when the first asks for it."""
    count, spans = y.shape[1], np.ptp(y, axis=1)
    if count <= _ORDER + 3:
        return np.asarray(_ROUNDING * spans)
    sums = np.zeros((len(y), count + 1))
    np.cumsum(y - y.mean(axis=1, keepdims=True), axis=1, out=sums[:, 1:])
    spreads = _Spreads(sums)
    levels = np.array(
        [
            _plateau(_scales(spreads, row, count, span))
            or float(np.diff(y[row], _ORDER).std()) / _GAIN / 10
            for row, span in enumerate(spans.tolist())
        ]
    )
    if count >= _FEWEST_FOR_ECHO:
        one, two = (_middle_size(y[:, 2 * n :] - 2 * y[:, n:-n] + y[:, : -2 * n]) for n in (1, 2))
        rows = np.flatnonzero((_WALKING[0] * one < two) & (two < _WALKING[1] * one))
        if rows.size:
            finest = np.array([spreads[1][row][1] for row in rows.tolist()])
            levels[rows] = np.maximum(levels[rows], _PER_WINDOW * _windows(y[rows]) * finest)
    return np.asarray(np.maximum(levels, _ROUNDING * spans))


def _middle_size(values: Array) -> Array:
    return np.sort(np.abs(values))[..., values.shape[-1] // 2]


def _windows(y: Array) -> Array:
    """For each row, the length of a boxcar or Savitzky-Golay filter that it has passed, or 0.

    Each noisy point makes one jump as it enters the window and the opposite one as it leaves, so
    the differences hold a single sharp echo.
    """
    jumps, count = np.diff(y, 3), y.shape[1]
    most = _CLIPPED * _middle_size(jumps)[:, None]
    jumps = np.minimum(np.maximum(jumps, -most), most)
    longest = min(_LONGEST_WINDOW, count // 6)
    padded = np.concatenate([jumps, np.zeros((len(y), 2 * longest))], axis=1)
    echoes = np.vecdot(sliding_window_view(padded, jumps.shape[1], 1), jumps[:, None])
    echoes /= np.where(echoes[:, :1] > 0, echoes[:, :1], 1.0)
    lag = _SHORTEST_WINDOW + np.argmin(echoes[:, _SHORTEST_WINDOW:longest], axis=1)
    before, echo, after, twice = echoes[np.arange(len(y)), [lag - 1, lag, lag + 1, 2 * lag]]
    is_clear = -echo > max(_ECHO, _ECHO_BY_CHANCE / math.sqrt(count))
    is_sharp = np.minimum(before, after) > -echo / 5
    return np.asarray(np.where(is_clear & is_sharp & (np.abs(twice) < -0.7 * echo), lag, 0.0))


def _plateau(scales: Iterator[tuple[int, float, float]]) -> float:
    best, least_growth, first_growth = 0.0, _SLOWING, math.inf
    steady = True
    for block, level, growth in scales:
        if block == 1:
            best = level
        elif least_growth < _FLAT:  # on the plateau: go on only while it lasts
            return max(best, level) if growth < 1.5 else best
        elif least_growth < 1.5 and growth > 1.15 * least_growth:  # noise only ever levels off
            break
        elif _DRIFTING < first_growth < _KINKED and _DRIFTING < growth < _KINKED and steady:
            best = level
        elif growth < _DRIFTING or (block > 2 and growth < min(least_growth, 0.7 * first_growth)):
            best, least_growth = level, min(growth, least_growth)
        elif least_growth < _DRIFTING:
            break
        steady = steady and (block == 1 or growth < _KINKED)
        first_growth = growth if block == 2 else first_growth
    return best


def _scales(
    spreads: _Spreads, row: int, count: int, span: float
) -> Iterator[tuple[int, float, float]]:
    """Each block length, the level there, and its growth from blocks half as long."""
    levels: dict[int, float] = {}
    for block in _BLOCKS:
        low, middle, high = spreads[block][row]
        # Bands that leak into the differences are strong and, unlike noise, patchy.
        patchy = high > (1.7 + 8 * math.sqrt(block / count)) * low
        if block > 1 and patchy and middle > _STRONG * span * math.sqrt(block):
            return
        levels[block] = middle or high  # counts can repeat exactly for long stretches
        half = 0.0 if block % 2 else levels[block // 2]
        if patchy and high > 3 * low > 0 and block > 2 and levels[block] < 4 * half:
            return  # what grows from here is the fine structure of a crowded spectrum
        if block == 1 or half > _ROUNDING * span:
            yield block, levels[block], levels[block] / half if half else math.inf
        if count < _FEWEST_BLOCKS * (block + max(block // 2, 1)):
            return


def noise_profile(y: Array) -> Array:
    """How many times larger than usual the noise is at each point, as on a band of counts."""
    points = y.shape[-1]
    size = max(32, points // 64)
    count = (points - _ORDER) // size
    if count < 3:
        return np.ones(y.shape)
    rough = np.abs(np.diff(y, _ORDER))[..., : count * size]
    local = np.sort(rough.reshape(*y.shape[:-1], count, size))[..., size // 2]
    ranked = np.sort(local)
    usual = np.where(ranked[..., count // 2] > 0, ranked[..., count // 2], ranked[..., -1])
    raised = np.clip(local / np.where(usual > 0, usual, 1)[..., None], 1, 30)
    middles = (np.arange(count) + 0.5) * size + _ORDER / 2
    return interpolated(np.arange(points, dtype=float), middles, raised)


class _Spreads(dict[int, list[list[float]]]):
    """By block and row, three estimates of the level: from a low, a middle and a high quantile."""

    def __init__(self, sums: Array) -> None:
        self._sums = sums

    def __missing__(self, block: int) -> list[list[float]]:
        values = self._sums
        for _ in range(_ORDER + 1):
            values = values[:, block:] - values[:, :-block]
        places = [int(share * values.shape[1]) for share in _QUANTILES]
        sizes = np.sort(np.abs(values))[:, places] / (_GAIN * math.sqrt(block))
        self[block] = (sizes / _NORMAL).tolist()
        return self[block]
