"""Noisy ends: beyond the cut-off of a window, a solvent or a detector, y is noise over noise."""

import numpy as np

from peaksep.processing.artefacts.roughness import FOURTH_GAIN, block_spread, counting_noise
from peaksep.spectrum import Array, Mask

_BLOCK = 12
_FEWEST_BLOCKS = 6
_WILD, _RAISED = 12.0, 4.0  # times the usual noise: at the end, and where the stretch stops
_DROWNING = 0.02  # of the height of the bands: less noise can be weighted down, and is
_CALM = 0.35  # of the points
_TURNING = 0.27  # of the points are a top or a bottom: 2/3 in white noise, half that if zero-filled


def noisy_ends(y: Array) -> Mask:
    bad = np.zeros(len(y), dtype=bool)
    if len(y) < _FEWEST_BLOCKS * _BLOCK:
        return bad
    rough, usual, raised = _ends(y)
    for way, is_raised in zip((1, -1), raised, strict=True):
        if is_raised:
            bad[::way][: _noisy_points(y[::way], rough[::way], float(usual))] = True
    return bad


def may_have_noisy_end(y: Array) -> Mask:
    """For each row of y."""
    if y.shape[-1] < _FEWEST_BLOCKS * _BLOCK:
        return np.zeros(len(y), dtype=bool)
    return np.asarray(np.logical_or(*_ends(y)[2]))


def _ends(y: Array) -> tuple[Array, Array, list[Mask]]:
    """The roughness of (..., points), its usual size, and whether it is raised at either end."""
    rough = np.abs(np.diff(y, 4)) / FOURTH_GAIN
    noise = block_spread(rough, _BLOCK)
    usual = np.sort(noise)[..., noise.shape[-1] // 2]
    ends = rough[..., : 2 * _BLOCK], rough[..., -2 * _BLOCK :]
    return rough, usual, [end.sum(axis=-1) > _RAISED * usual * 2 * _BLOCK for end in ends]


def _noisy_points(y: Array, rough: Array, usual: float) -> int:
    """How many points at the start are lost in noise."""
    noise = block_spread(rough, _BLOCK)
    calm = np.maximum(noise[:-1], noise[1:]) <= _RAISED * usual
    count = int(np.argmax(calm)) * _BLOCK
    if not 0 < count < len(y) / 2:
        return 0
    rest = np.sort(y[count : len(y) - count // 2])
    bands = rest[-1 - len(rest) // 200] - rest[len(rest) // 200]
    drowned = np.flatnonzero(noise[: count // _BLOCK] > max(_WILD * usual, _DROWNING * bands))
    if not drowned.size or drowned[0] > max(1, int(drowned[-1]) // 2):
        return 0
    blocks = y[: (drowned[-1] + 1) * _BLOCK].reshape(-1, _BLOCK)[drowned]
    level, wild = np.median(blocks, axis=1), noise[drowned]
    rises = np.diff(blocks) > 0
    turning = np.mean(rises[:, 1:] != rises[:, :-1])
    # A strong band at the end has shot noise of its own, and narrow ones are rough but no noise.
    signal = np.maximum(1.5 * _DROWNING * np.abs(level - rest[0]), 3 * counting_noise(y, level))
    least = _TURNING if len(blocks) > 2 else 2 * _TURNING  # a few bands can turn as often
    if np.mean(wild > signal) <= 0.5 or turning < least:
        return 0
    # Between narrow lines y is as calm as anywhere.
    if np.mean(np.abs(np.diff(y[: (drowned[-1] + 1) * _BLOCK])) < 3 * usual) > _CALM:
        return 0
    loud = max(_RAISED * usual, _DROWNING * bands / 4)
    end = (drowned[-1] + 1 + int(np.argmax(noise[drowned[-1] + 1 :] <= loud))) * _BLOCK
    return int(np.flatnonzero(rough[: end + _BLOCK] > loud)[-1]) + 3
