"""Ripple that all spectra share: fringes, a detector's pattern, the noise of one blank.

It does not change along the series, so the noise that is measured there leaves it out, and each of
its crests would pass for a band. It shows along x instead: a crest is shallow, and the curve on
either side of it wiggles just as much.
"""

import numpy as np

from peaksep.correlation.noise import MAD
from peaksep.robust import SECOND_GAIN
from peaksep.spectrum import Array

_SHALLOW = 0.1  # of the curve's height: rotational lines are as crowded as ripple, but deeper
_AROUND = 8  # widths to either side, so that a lone band touches too few points to move a median
_FEWEST = 12  # points to either side, for crests that are a single point wide
_CROWD = 3  # maxima within that reach: itself and one to either side
_STANDS_OUT = 6.0  # standard deviations: from the trough to the crest of random ripple


def ripple_level(curve: Array, index: int, prominence: float, width: float) -> float:
    """The standard deviation of the ripple that this maximum is a crest of; 0 if it is none.

    `width` is the maximum's own, in points.
    """
    deep = _SHALLOW * min(curve[index], np.ptp(curve))
    if prominence >= deep:
        return 0.0
    lag = max(round(width), 1)
    reach = max(_AROUND * lag, _FEWEST)
    if 2 * reach > len(curve):  # too wide to be one of many
        return 0.0
    near = curve[max(index - reach, 0) : index + reach + 1]
    bend = near[2 * lag :] - 2 * near[lag:-lag] + near[: -2 * lag]
    # The bands underneath bend the curve too, but slowly.
    steps = np.linspace(-1, 1, len(bend))
    bend = bend - np.polyval(np.polyfit(steps, bend, 2), steps)
    typical, large = np.quantile(np.abs(bend - np.median(bend)), [0.5, 0.75])
    crests = np.count_nonzero((near[1:-1] > near[:-2]) & (near[1:-1] >= near[2:]))
    if large >= 2 * deep or crests < _CROWD:  # a shoulder among bands
        return 0.0
    level = float(MAD * typical / SECOND_GAIN)
    return level if prominence < _STANDS_OUT * level else 0.0
