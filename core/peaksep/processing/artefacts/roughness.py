"""Quick local measures of noise, which an artefact must stand out from."""

import math

import numpy as np
from numpy.typing import NDArray

from peaksep.batch import Each, Rows, column, unwrapped
from peaksep.robust import MEDIAN_SIZE
from peaksep.spectrum import Array, Mask

FOURTH_GAIN = math.sqrt(70)
"""What fourth differences multiply white noise by."""
_QUARTILE_SIZE = 0.3186  # the lower quartile of a standard normal value's size
_WANDER = 6  # points: further than smoothing or interpolation usually ties neighbours together
_GAP = 2.5  # times the least spacing nearby
_SHORT = 15  # points from one zero to the next: dead pixels and masked ranges are further apart


def block_spread(sizes: Array, block: int) -> Array:
    """The standard deviation in each whole block, from the median of these absolute values."""
    count = sizes.shape[-1] // block
    blocks = sizes[..., : count * block].reshape(*sizes.shape[:-1], count, block)
    return np.asarray(np.sort(blocks)[..., block // 2] / MEDIAN_SIZE)


def local_spread(sizes: Array, block: int) -> Array:
    """Likewise for each point."""
    block = min(block, sizes.shape[-1])
    spread = block_spread(sizes, block)
    # One block's median is itself noisy, so it may not be far below its neighbours'.
    around = np.concatenate([spread[..., :2][..., -1:], spread, spread[..., -2:][..., :1]], axis=-1)
    spread = np.maximum(spread, (around[..., :-2] + spread + around[..., 2:]) / 3)
    return np.asarray(spread.take(np.arange(sizes.shape[-1]) // block, axis=-1, mode="clip"))


def wander(y: Array) -> float:
    """The noise between points some way apart, which smoothed noise hides between neighbours."""
    for _ in range(4):
        y = y[_WANDER:] - y[:-_WANDER]
    return float(np.sort(np.abs(y))[len(y) // 4]) / _QUARTILE_SIZE / FOURTH_GAIN


def is_unbroken(x: Array, at: NDArray[np.intp]) -> Mask:
    """Whether the axis has no gap near each of these points. In a gap y may do anything."""
    spacings = np.diff(x).take(at[:, None] + np.arange(-4, 4), mode="clip")
    return np.asarray(spacings.max(axis=1) < _GAP * spacings.min(axis=1))


def least_step(y: Array) -> Each:
    """The unit of (..., points) if all its values are whole multiples of one apart; else zero."""
    steps = np.abs(y[..., 1:] - y[..., :-1])
    unit = np.where(steps > 0, steps, np.inf).min(axis=-1, initial=np.inf)
    possible = (steps.max(axis=-1) * 1e-12 < unit) & (unit < np.inf)
    steps /= column(np.where(possible, unit, 1))
    whole = np.abs(steps - np.round(steps)).max(axis=-1) < 0.01
    return unwrapped(np.where(possible & whole, unit, 0.0))


def counting_noise(y: Array, levels: Array, rows: Rows | None = None) -> Array:
    """The least noise at these levels if y is whole counts, in any unit; otherwise zero.

    Of (spectra, points) there is a level for each, or `rows` says whose each level is.
    """
    if rows is not None:
        used, rows = np.unique(rows, return_inverse=True)
        y = y[used]
    unit, lowest, zero = least_step(y), y.min(axis=-1), y == 0
    if zero.any():
        # Counts so low that many are zero stay counts after a correction that differs along x.
        stretches = zero[..., 0] + (zero[..., 1:] & ~zero[..., :-1]).sum(axis=-1)
        low = (~zero).sum(axis=-1) < _SHORT * (stretches - 1)
        unit = np.where(low, np.where(zero, np.inf, np.abs(y)).min(axis=-1), unit)
    if rows is not None:
        unit, lowest = unit[rows], lowest[rows]
    return np.asarray(np.sqrt(unit * (np.maximum(levels - lowest, 0) + unit)))
