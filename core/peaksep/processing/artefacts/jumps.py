"""Steps within three intervals or fewer, as at a change of lamp, grating or detector.

A cubic and a step are fitted around every interval, which is one convolution. A band's flank also
gives a step there, but not one that leaves only noise, nor one that ends so abruptly.
"""

import math
from collections.abc import Iterator
from dataclasses import dataclass
from functools import cache, lru_cache

import numpy as np
from numpy.typing import NDArray

from peaksep.batch import Each, correlated, times
from peaksep.processing.artefacts.roughness import (
    FOURTH_GAIN,
    block_spread,
    counting_noise,
    is_unbroken,
    least_step,
    local_spread,
    wander,
)
from peaksep.spectrum import Array, Mask

_REACH = 12  # points on each side
# Reaches and degrees that measure a step better, where they still follow the spectrum.
_WIDER = ((24, 5), (24, 3), (48, 5), (48, 3), (96, 3))
_BLOCK = 64
_CLEAR = 7.0  # times its own standard error
_MISFIT = 0.04  # of the step: what may be left besides noise
_FAINTEST = 2e-3  # of the span of y: a smaller step bends nothing
_MOST = 4  # an instrument has few such changes; more steps are the spectrum's own texture
_RAMPS = ((-1, 0), (0, 1), (-2, 0), (-1, 1), (0, 2))
"""Points that may lie on the way, counted from the one after the steepest interval."""
_HIGH = 16.0  # times the noise: the least step that has such points
_RAMP_MISFIT = 1.2 / _HIGH  # of its size: the most that noise then leaves
_BETTER = 1.15  # by which each such point must lower the misfit
_MOST_TRIED = 12


@dataclass(frozen=True)
class Jump:
    index: int
    """Of the first point after it."""
    size: float
    ramp: int = 0
    """How many points before that one lie part of the way up."""


def jumps(x: Array, y: Array) -> list[Jump]:
    if len(y) < 4 * _REACH:
        return []
    _, places, sizes = _candidates(y[None])
    found: list[Jump] = []
    for place in places[np.argsort(-np.abs(sizes))][:_MOST_TRIED]:
        at = int(place) + _REACH
        apart = all(abs(at - other.index) > _REACH for other in found)
        if apart and is_unbroken(x, np.array([at])) and (jump := _jump(x, y, at)):
            found.append(jump)
    rounding = 3.5 * least_step(y) if found else 0.0
    found = [jump for jump in found if abs(jump.size) > rounding]
    return sorted(found, key=lambda jump: jump.index) if len(found) <= _MOST else []


def may_jump(x: Array, y: Array) -> Mask:
    """For each row of y: whether any place passes the first tests of a step."""
    found = np.zeros(len(y), dtype=bool)
    if len(x) >= 4 * _REACH:
        rows, places, _ = _candidates(y)
        for at in set((places + _REACH).tolist()):
            own = rows[places + _REACH == at]
            for possible, _, first, end in _options(x, y[own], at):
                if (some := own[possible]).size:
                    found[some] |= _is_clean(*_around(x, y[some], first, end, _WIDER[-1][0]))[0]
    return found


def _around(x: Array, y: Array, first: int, end: int, reach: int) -> tuple[Array, Array, int]:
    """The points on either side of a ramp, without it, and where the step is among them."""
    start = max(first - reach, 0)
    near = np.arange(start, min(end + reach, len(x)) - (end - first))
    near[first - start :] += end - first
    return x[near], y[..., near], first - start


def _options(x: Array, y: Array, at: int) -> Iterator[tuple[Each, Each, int, int]]:
    """For an abrupt step and each ramp: whether (..., points) may have it, misfit and ends."""
    possible, _, _, misfit = _is_step(x, y, at)
    yield possible, misfit, at, at
    # One fit without the points of any ramp settles nearly every flank of a band.
    size, _, misfit = _fit(*_around(x, y, at - 2, at + 2, _REACH), _REACH, 3)
    for first, end in _RAMPS if (misfit < _RAMP_MISFIT * np.abs(size)).any() else ():
        possible, size, _, misfit = _is_step(*_around(x, y, at + first, at + end, _REACH))
        yield possible & (misfit < _RAMP_MISFIT * np.abs(size)), misfit, at + first, at + end


def _jump(x: Array, y: Array, at: int) -> Jump | None:
    """The step at its steepest before this point, if there is one."""
    options = [
        (misfit * _BETTER ** (end - first), first, end)
        for possible, misfit, first, end in _options(x, y, at)
        if possible
    ]
    for _, first, end in sorted(options):
        if size := _measured(*_around(x, y, first, end, _WIDER[-1][0]), end > first):
            return Jump(end, size, end - first)
    return None


def _candidates(y: Array) -> tuple[NDArray[np.intp], NDArray[np.intp], Array]:
    """In (spectra, points): the row, the start of the window and the size of each possible step."""
    sizes = correlated(y, _kernel())
    strength = np.abs(sizes)
    # The convolution's own spread holds for noise of any colour.
    spread = local_spread(strength, _BLOCK)
    least = np.maximum(_CLEAR / 2 * spread, _FAINTEST * np.ptp(y, axis=1)[:, None])
    rows, places = np.nonzero(strength > least)
    slopes = np.diff(y[rows[:, None], places[:, None] + _REACH + np.arange(-3, 3)])
    sizes = sizes[rows, places]
    held = (slopes[:, 2] - (slopes[:, 0] + slopes[:, 4]) / 2) / sizes > 0.4
    return rows[held], places[held], sizes[held]


@cache
def _kernel() -> Array:
    return np.asarray(np.linalg.pinv(_design(np.arange(2.0 * _REACH), _REACH))[-1])


def _design(x: Array, at: int, degree: int = 3) -> Array:
    t = (x - x[at]) / (x[-1] - x[0])
    return np.column_stack([np.vander(t, degree + 1), np.arange(len(x)) >= at])


def _fit(x: Array, y: Array, at: int, reach: int, degree: int) -> tuple[Each, float, Each]:
    """The step in (..., points), its error for a noise of 1, and the misfit."""
    near = slice(max(at - reach, 0), at + reach)
    design, inverse = _solver(x[near].tobytes(), at - near.start, degree)
    values = times(inverse, y[..., near])
    rest = y[..., near] - times(design, values)
    misfit = np.sqrt(np.vecdot(rest, rest) / (len(design) - degree - 2))
    return values[..., -1], math.sqrt(inverse[-1] @ inverse[-1]), misfit


@lru_cache(maxsize=512)  # the spectra of a series have their bands' flanks at the same places
def _solver(x: bytes, at: int, degree: int) -> tuple[Array, Array]:
    design = _design(np.frombuffer(x), at, degree)
    return design, np.asarray(np.linalg.pinv(design))


def _is_step(x: Array, y: Array, at: int) -> tuple[Each, Each, float, Each]:
    """Whether (..., points) may have a step before a point, and what `_fit` says of it."""
    size, gain, misfit = _fit(x, y, at, _REACH, 3)
    # The flank of a narrow band goes on beside the interval, and a step does not.
    slopes = np.diff(y[..., at - 4 : at + 4])
    beside = slopes[..., 2] + slopes[..., 4] - slopes[..., 0] - slopes[..., 6]
    clear = np.abs(size) >= _CLEAR / 2 * gain * misfit
    return clear & (beside * size <= 0.7 * size**2), size, gain, misfit


def _noise(y: Array, at: int, lags: tuple[int, ...] = (1, 3)) -> Each:
    """On the noisier side of a place in (..., points).

    Also between points that are some way apart, as smoothed noise hides between neighbours.
    """
    levels = []
    for side in (y[..., max(at - _BLOCK, 0) : at], y[..., at : at + _BLOCK]):
        for lag in lags if side.shape[-1] > 2 * _REACH else (1,):
            rough = side
            for _ in range(4):
                rough = rough[..., lag:] - rough[..., :-lag]
            levels.append(block_spread(np.abs(rough), rough.shape[-1])[..., 0] / FOURTH_GAIN)
    return np.max(levels, axis=0)


def _is_clean(x: Array, y: Array, at: int) -> tuple[Each, Each]:
    """Whether a step in (..., points) leaves little but noise, and that noise."""
    size, _, misfit = _fit(x, y, at, _REACH, 3)
    noise = np.maximum(_noise(y, at), counting_noise(y, y[..., at - 2 : at + 2].max(axis=-1)))
    return misfit <= np.maximum(1.5 * noise, _MISFIT * np.abs(size)), noise


def _measured(x: Array, y: Array, at: int, is_ramp: bool) -> float:
    """The size of the step before a point, or zero if there is none."""
    clean, noise = _is_clean(x, y, at)
    if not clean:
        return 0.0
    size, gain, misfit = _fit(x, y, at, _REACH, 3)
    noise_apart = max(noise, wander(y - size * (np.arange(len(y)) >= at)))
    if abs(size) < 4.5 * noise_apart:
        return 0.0
    if is_ramp:  # flanks and smoothed noise make ramps too, so it must be high and leave little
        white = _noise(y, at, lags=(1,))
        if abs(size) < _HIGH * noise_apart or misfit > max(1.4 * white, _MISFIT / 2 * abs(size)):
            return 0.0
    error = gain * max(noise, misfit)
    for reach, degree in _WIDER:
        wider, gain, wider_misfit = _fit(x, y, at, reach, degree)
        if wider_misfit <= noise and abs(wider - size) < 2.5 * error and gain * noise < error:
            size, error = wider, gain * noise
    return float(size) if abs(size) > _CLEAR * error else 0.0
