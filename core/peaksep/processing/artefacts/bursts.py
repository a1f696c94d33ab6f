"""Runs of points that break off from a calm curve with no trace of a flank.

They are rays that grazed the detector and hit several pixels, cold pixels or a ray in the dark
frame, and first or last points that are dead. The break is so plain that no band need be modelled.
"""

import numpy as np

from peaksep.batch import Rows
from peaksep.processing.artefacts.roughness import (
    counting_noise,
    is_unbroken,
    local_spread,
    wander,
)
from peaksep.spectrum import Array, Mask

_FEWEST_POINTS = 36
_BLOCK = 32
_BEYOND = np.array([[[-3, -2, -1]], [[1, 2, 3]]])  # from a foot: where y must hardly bend
# The bend at a foot over those beyond it. A Gaussian line that covers four points has 3 or 4.
_ABRUPT, _NO_LINE = 4.5, 6.0
_PLAIN = 3 * _ABRUPT  # times the noise of counts: the least bend at a foot
_EDGE = 0.3  # of the height: what the run's outer points must have, where a line's fade away
_WIDE = range(4, 7)  # points; narrower rays must be told from lines
_DIP = range(1, 3)
_RAGGED = 0.15  # of the height: a more even top may be the image of a slit
_END = 4  # points of any shape at an end; more must be calm themselves
_LONGEST_END = 12  # a step further in is measured and taken out
_FAINTEST = 2e-3  # of the span of y
_MOST = 10  # more are the spectrum's own lines


def bursts(x: Array, y: Array) -> Mask:
    bad = np.zeros(len(y), dtype=bool)
    if len(y) < _FEWEST_POINTS:
        return bad
    (bend,), _, feet, calm = _feet(y[None])
    if not feet.size:
        return bad
    plain = (bend[feet] > _PLAIN * counting_noise(y, y[feet])) & is_unbroken(x, feet)
    before, after = feet[plain & calm[0]], feet[plain & calm[1]]
    found = [
        slice(left + 1, right)
        for left in before[before > 1].tolist()
        for right in after[(after > left + 1) & (after <= left + _WIDE.stop)][:1].tolist()
        if right < len(y) - 2 and _is_burst(y, bend, left, right)
    ]
    for run in found if len(found) <= _MOST else ():
        bad[run] = True
    bad[: _broken_start(y, bend, after)] = True
    bad[::-1][: _broken_start(y[::-1], bend[::-1], len(y) - 1 - before[::-1])] = True
    return bad


def may_have_burst(y: Array) -> Mask:
    """For each row of y."""
    found = np.zeros(len(y), dtype=bool)
    if y.shape[1] >= _FEWEST_POINTS:
        bend, rows, feet, _ = _feet(y)
        plain = bend[rows, feet] > _PLAIN * counting_noise(y, y[rows, feet], rows)
        found[rows[plain]] = True
    return found


def _feet(y: Array) -> tuple[Array, Rows, Rows, Mask]:
    """The bends of (spectra, points), and the row and place of each that ends a calm stretch.

    Last comes (2, feet): whether that stretch lies before it, and whether after it.
    """
    bend = np.zeros(y.shape)
    bend[:, 1:-1] = np.abs(np.diff(y, 2))
    least = np.maximum(_ABRUPT * local_spread(bend, _BLOCK), _FAINTEST * np.ptp(y, axis=1)[:, None])
    rows, feet = np.nonzero(bend > least)
    beyond = np.clip(feet[:, None] + _BEYOND, 0, y.shape[1] - 1)
    calm = bend[rows, feet] > _ABRUPT * bend[rows[:, None], beyond].max(axis=-1)
    kept = calm.any(axis=0)
    return bend, rows[kept], feet[kept], calm[:, kept]


def _is_burst(y: Array, bend: Array, left: int, right: int) -> bool:
    """Of the points between two feet."""
    excess = (y[left : right + 1] - np.linspace(y[left], y[right], right - left + 1))[1:-1]
    height = np.abs(excess).max()
    # A kink in a curve has no height of its own, and the two feet of a step are far apart.
    if height < max(_NO_LINE * wander(y), abs(y[right] - y[left])):
        return False
    if min(bend[left], bend[right]) < _EDGE * height:
        return False
    if excess.max() < -_EDGE * height:
        return len(excess) in _DIP
    has_flank = (_NO_LINE * bend[[left - 1, right + 1]] > bend[[left, right]]).any()
    if has_flank or len(excess) not in _WIDE:
        return False
    return bool(excess.min() > _EDGE / 2 * height and excess[1:-1].min() < (1 - _RAGGED) * height)


def _broken_start(y: Array, bend: Array, feet: Rows) -> int:
    """How many points lie before a foot from which on the curve is calm."""
    for foot in feet[feet <= _LONGEST_END][::-1].tolist():
        if foot <= _END:
            if bend[foot] > _EDGE * np.abs(y[:foot] - y[foot]).max():
                return int(foot)
        elif bend[foot] > _ABRUPT * bend[: foot - 1].max():
            return int(foot)
    return 0
