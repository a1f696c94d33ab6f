"""Peaks that stand where points were left out."""

import numpy as np

from peaksep.peaks.solve.problem import Solution
from peaksep.spectrum import SATURATED, Mask

_GAP = 1.5  # in usual steps of x
_FLANK = 0.2  # of the spectrum's height: a peak that gives this much beside a gap is plainly there
_TOPPED = 0.1  # of its own height: if as much shows, only the band's top was cut out


def in_gaps(solution: Solution) -> tuple[Mask, Mask]:
    """The peaks whose upper half lies in a gap, and those of them that show no more than wings.

    A band that saturation has robbed of its top is neither: that gap is known to hold one.
    """
    points, table = solution.problem.points, solution.table
    x, (center, height, fwhm) = points.spectrum.x, table[:, :3].T
    after = np.clip(np.searchsorted(x, center), 1, len(x) - 1)
    left, right = x[after - 1], x[after]
    inside = (right - left > _GAP * points.step) & (left < center) & (center < right)
    if not inside.any():
        return inside, inside
    t = 2 * (np.column_stack([left, right]) - center[:, None]) / fwhm[:, None]
    seen = solution.problem.shape.profile(t, table[:, 3:])[0].max(axis=1)
    has_flanks = seen * np.abs(height) > _FLANK * points.span
    inside &= seen < 0.5
    for gap in points.spectrum.gaps:
        if gap.cause == SATURATED:
            inside &= ~(has_flanks & (left < gap.low) & (gap.high < right))
    return inside, inside & ~(has_flanks & (seen > _TOPPED))
