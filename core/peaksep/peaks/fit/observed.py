"""What the measured curve shows between neighbouring peaks, with all bands and the noise in it.

The limit map judges a pair alone and without noise, so it can call a pair resolved whose valley
a third band fills, or whose lower peak nobody could see.
"""

import numpy as np

from peaksep.batch import Each, at_index, column
from peaksep.spectrum import Array, Mask

_CLEAR = 3.0  # times the noise


def observed(x: Array, curve: Array, table: Array, noise: Array) -> Array:
    """(..., pairs): the place in `OBSERVED` of what each shows.

    `noise` is that of each point, at low frequencies.
    """
    seen = np.zeros(table[..., 1:, 0].shape)
    if not seen.size:
        return seen
    bend, noise = None, np.broadcast_to(noise, curve.shape)
    for at in range(table.shape[-2] - 1):
        (left, height, left_fwhm), (right, other, right_fwhm) = (
            table[..., n, :3].T for n in (at, at + 1)
        )
        first = np.maximum(np.searchsorted(x, left - left_fwhm / 4) - 1, 0)
        last = np.minimum(np.searchsorted(x, right + right_fwhm / 4) + 1, len(x))
        narrower, sign = np.minimum(left_fwhm, right_fwhm), column(np.sign(height + other))
        length = np.maximum(x[last - 1] - x[first], 1e-300)
        points = np.maximum(1.0, narrower / 3 * (last - first) / length)
        least = _CLEAR * _value_at((left + right) / 2, x, noise) / np.sqrt(points)
        near = slice(first.min(), last.max())
        places = np.arange(near.start, near.stop)
        inside = (places >= column(first)) & (places < column(last))
        reach = (np.searchsorted(x, end) for end in (left + left_fwhm / 2, right - right_fwhm / 2))
        ends = [np.clip(end, first, last - 1) - near.start for end in reach]
        valley = (height * other < 0) | (_dip(sign * curve[..., near], inside, ends) > least)
        if not valley.all():
            if bend is None:
                bend = -np.gradient(np.gradient(curve, x, axis=-1), x, axis=-1)
            # A bump of width w and curvature c stands about c·w²/8 above its chord.
            bump = _dip(sign * bend[..., near], inside, ends) * narrower**2 / 8
            # The curvature of the taller peak's own flank makes no bump of the lower one.
            shoulder = (bump > least) & (abs(height) > least) & (abs(other) > least)
            seen[..., at] = np.select([valley, shoulder], [0, 1], 2)
    return seen


def _value_at(place: Each, x: Array, values: Array) -> Each:
    after = np.clip(np.searchsorted(x, place), 1, len(x) - 1)
    share = np.clip((place - x[after - 1]) / (x[after] - x[after - 1]), 0, 1)
    return (1 - share) * at_index(values, after - 1) + share * at_index(values, after)


def _dip(values: Array, inside: Mask, reach: list[Each]) -> Each:
    """How far the curve falls between a top that is the left peak's and one that is the right's."""
    known = np.where(inside, values, -np.inf)
    before = np.maximum.accumulate(known, axis=-1)
    after = np.maximum.accumulate(known[..., ::-1], axis=-1)[..., ::-1]
    lower_top = np.minimum(at_index(before, reach[0]), at_index(after, reach[1]))
    return (np.minimum(np.minimum(before, after), column(lower_top)) - values).max(axis=-1)
