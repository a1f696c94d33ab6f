"""Where a long spectrum is cut, so that time and memory grow only as the number of its bands."""

import numpy as np

from peaksep.spectrum import Array

MOST_PEAKS = 20
"""In one segment, where there is a place to cut: the cost of a fit grows as their cube."""
MOST_REAL = 14
"""The same for peaks of the real shape, which have three times the parameters."""
_CUT_ANYHOW = 40  # peaks: more are cut even where there is no gap
_FEWEST_POINTS = 20
_LEAST_GAP = 2.0  # between two centres, in the sum of their FWHM


def choose_seams(x: Array, table: Array, most: int = MOST_PEAKS) -> list[float]:
    """Cuts in the widest gaps between the peaks, given as rows of center, height and FWHM."""
    table = table[np.argsort(table[:, 0])]
    center, fwhm = table[:, 0], table[:, 2]
    if len(table) <= most:
        return []
    # A gap reaches from the furthest flank on its left to the nearest on its right.
    left = np.maximum.accumulate(center + _LEAST_GAP / 2 * fwhm)[:-1]
    right = np.minimum.accumulate((center - _LEAST_GAP / 2 * fwhm)[::-1])[::-1][1:]
    places = np.clip((left + right) / 2, center[:-1], center[1:])
    below = np.searchsorted(x, places)
    # How much of the bands stands at each place, and how unequal the two sides would be.
    standing = (np.abs(table[:, 1]) / (1 + (2 * (places[:, None] - center) / fwhm) ** 2)).sum(
        axis=1
    )
    share = np.arange(1, len(table)) / len(table)
    cost = standing / (share * (1 - share)) ** 2
    room = np.minimum(below, len(x) - below) >= _FEWEST_POINTS
    possible = room & ((right > left) | (len(table) > _CUT_ANYHOW))
    if not possible.any():
        return []
    at = int(np.argmin(np.where(possible, cost, np.inf)))
    cut = below[at]
    return [
        *choose_seams(x[:cut], table[: at + 1], most),
        float(x[cut - 1] + x[cut]) / 2,
        *choose_seams(x[cut:], table[at + 1 :], most),
    ]
