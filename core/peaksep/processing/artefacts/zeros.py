"""Zeros that stand for missing points, as at padded ends, masked ranges and dead pixels.

A measured zero has neighbours that come down to it: low counts, or a baseline that was cut off at
zero. A stand-in breaks off a curve that was going elsewhere, or is exact where all else is noisy.
"""

import numpy as np

from peaksep.processing.artefacts.roughness import counting_noise, least_step
from peaksep.spectrum import Array, Mask, runs

_BESIDE = 8  # measured points on each side that say where the curve was going
_BREAK = 5.0  # times their scatter
_LONG = 5  # exact zeros in a row, which noise of several units does not give


def missing_zeros(y: Array) -> Mask:
    zero = y == 0
    if not zero.any() or len(y) - zero.sum() < 2 * _BESIDE:
        return np.zeros(len(y), dtype=bool)
    starts, ends = runs(zero)
    measured, lengths = y[~zero], ends - starts
    place = ends - np.cumsum(lengths)  # of the next measured point, among the measured
    outwards = np.arange(_BESIDE)
    index = np.stack([place[:, None] - 1 - outwards, place[:, None] + outwards])
    present = (index[..., -1] >= 0) & (index[..., -1] < len(measured))
    sides = measured.take(index, mode="clip")
    scatter = np.sqrt(np.mean(np.diff(sides, 2) ** 2, axis=-1) / 6)
    nearest = sides[..., 0]
    doubt = np.maximum(scatter, counting_noise(y, nearest))
    # A flank that falls to zero gets there within a few of its own steps.
    fall = np.maximum(np.sign(nearest) * (sides[..., 2] - nearest), 0)
    breaks = present & (np.abs(nearest) - fall > _BREAK * doubt)
    noisy = (sides.min(axis=-1) < 0) & (sides.max(axis=-1) > 0) & (scatter > 2 * least_step(y))
    every_side = present.any(axis=0) & (breaks | ~present).all(axis=0)
    # A long run needs less of a break: it is enough that y kept its level up to there.
    size = np.abs(sides)
    mean = size.mean(axis=-1)
    level = (mean > _BREAK / 2 * doubt) & (size.min(axis=-1) > mean / 3)
    missing = every_side | ((lengths >= _LONG) & (breaks | present & (noisy | level)).any(axis=0))
    if missing.sum() >= _LONG:  # then so do the further ones of a detector with dead pixels
        missing |= (level | ~present).all(axis=0)
    # Among many zeros that were measured, the odd one that breaks off is measured too.
    zero[zero] = np.repeat(missing, lengths) & (missing.mean() >= 0.5)
    return np.asarray(zero)
