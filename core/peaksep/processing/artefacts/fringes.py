"""Interference fringes of a film, a window or a detector: one sine wave, even in wavenumber.

Bands are patchy and a comb of lines has overtones. Fringes keep their period, their phase and
about their size from one end of the range to the other. They are sought in the curvature, which
the wings of bands hardly reach, on copies of the spectrum with ever fewer points.
"""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from peaksep.batch import Batch, Each, at_index, interpolated
from peaksep.spectrum import Array, Mask, Spectrum

_FEWEST_POINTS, _MOST_POINTS = 40, 2048
_PERIODS = (4.5, 11.0)  # in points of one copy; the next has half as many
_LAG = 2
_PARTS = 4
_STEEP = 3.2  # times the curvature's size that 30% stay under; a sine wave reaches 2.2 times it
_LEAST_FREE = 0.3  # of the points: those without a band
_EXPLAINED = 0.5  # of the free points' curvature
_CLEAR = 40.0  # in −2 ln likelihood
_FAINTEST = 6e-3  # of the span of y: the least amplitude


def fringe_period(spectrum: Spectrum) -> float:
    """In units of x, at the middle of the range; zero if there are no fringes."""
    x, y = spectrum.x, spectrum.raw
    if len(x) < _FEWEST_POINTS:
        return 0.0
    if _is_wavelength(spectrum):
        middle = (x[0] + x[-1]) / 2
        if period := _period(-1 / x, y):
            return float(period * middle**2)
    return _period(x, y)


def may_have_fringes(batch: Batch) -> Mask:
    x, found = batch.x, np.zeros(len(batch), dtype=bool)
    if len(x) >= _FEWEST_POINTS:
        for axis in (-1 / x, x) if _is_wavelength(batch.like) else (x,):
            for wave in _waves(axis, batch.raw):
                found |= wave.is_clear
    return found


def _is_wavelength(spectrum: Spectrum) -> bool:
    return bool(spectrum.x_unit in ("nm", "um", "angstrom") and spectrum.x[0] > 0)


class _Wave(NamedTuple):
    """The strongest wave in the curvature of one copy of (..., points)."""

    curvature: Array
    free: Mask
    turn: Each
    """Its phase's advance from point to point."""
    is_clear: Each


def _waves(x: Array, y: Array) -> Iterator[_Wave]:
    halvings = round(np.log2(min(len(x), _MOST_POINTS) / _FEWEST_POINTS))
    even = interpolated(np.linspace(x[0], x[-1], _FEWEST_POINTS << halvings), x, y)
    for _ in range(halvings + 1):
        yield _strongest(even)
        even = (even[..., :-1:2] + even[..., 1::2]) / 2


def _strongest(y: Array) -> _Wave:
    curvature = y[..., 2 * _LAG :] - 2 * y[..., _LAG:-_LAG] + y[..., : -2 * _LAG]
    size, count = np.abs(curvature), curvature.shape[-1]
    free = size < _STEEP * np.sort(size)[..., int(0.3 * count), None]
    for _ in range(_LAG):  # a band's curvature passes through zero on its flanks
        free[..., 1:-1] &= free[..., 2:] & free[..., :-2]
    gentle, used = curvature * free, np.maximum(free.sum(axis=-1), 1)
    padded = 1 << (3 * count).bit_length()
    first, last = int(padded / _PERIODS[1]), int(padded / _PERIODS[0])
    power = np.abs(np.fft.rfft(gentle, padded)[..., first:last]) ** 2
    top = power.argmax(axis=-1)
    explained = 2 * at_index(power, top) / used / (np.vecdot(gentle, gentle) + 1e-300)
    clear = -used * np.log1p(-np.minimum(explained, 0.99)) > _CLEAR
    clear &= (explained > _EXPLAINED) & (used > _LEAST_FREE * count)
    return _Wave(curvature, free, 2 * np.pi * (first + top) / padded, clear)


def _period(x: Array, y: Array) -> float:
    waves = list(_waves(x, y))
    for finer, wave in zip([None, *waves], waves, strict=False):
        if wave.is_clear and _is_fringe(wave, float(np.ptp(y))):
            if finer and _has_overtone(finer, wave):  # which the coarser copy has averaged away
                return 0.0
            step = (x[-1] - x[0]) / (len(wave.curvature) + 2 * _LAG)
            return float(2 * np.pi / wave.turn * step)
    return 0.0


def _has_overtone(finer: _Wave, wave: _Wave) -> bool:
    """Twice the wave's frequency turns as fast on the finer copy as the wave does on its own."""
    curvature = finer.curvature
    power = abs(curvature @ np.exp(-1j * wave.turn * np.arange(len(curvature)))) ** 2
    return bool(2 * power / len(curvature) > _EXPLAINED / 2 * (curvature @ curvature))


def _is_fringe(wave: _Wave, span: float) -> bool:
    curvature, free, turn, _ = wave
    phase = np.exp(-1j * turn * np.arange(len(curvature)))
    turned = curvature * phase
    mean = turned[free].mean()
    parts = zip(np.array_split(turned, _PARTS), np.array_split(free, _PARTS), strict=True)
    shares = [(part[own].mean() / mean).real for part, own in parts if own.mean() > 0.5]
    steady = len(shares) > 1 and min(shares) > 0.4
    pure = abs((turned * phase)[free].mean()) < abs(mean) / 3
    # Where the steep parts have this period too, they are a progression of bands.
    steep = turned[~free] / mean
    apart = steep.sum().real < np.abs(steep).sum() / 2 + len(turned) / 10
    height = abs(mean) / (1 - np.cos(turn * _LAG))
    return bool(steady and pure and apart and height > _FAINTEST * span)
