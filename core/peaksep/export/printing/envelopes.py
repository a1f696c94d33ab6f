"""Thins a trend of more points than print can show. Drawing them all takes a map minutes."""

from dataclasses import replace

import numpy as np

from peaksep.present.marks import Line
from peaksep.spectrum import Array

_STRIPS_PER_INCH = 150  # each is narrower than the line that is drawn through it
_WORTH = 4  # points to a strip


def envelope(line: Line, inches: float) -> Line:
    """In each narrow strip of x its lowest and highest point, within the widest of its limits."""
    strips = max(round(_STRIPS_PER_INCH * inches), 1)
    if len(line.x) < _WORTH * strips or not line.ascending or line.x[0] == line.x[-1]:
        return line
    own = ((line.x - line.x[0]) / np.ptp(line.x) * strips).astype(int)
    starts = np.flatnonzero(np.diff(own, prepend=-1))
    # NaN sorts last either way, so a strip is a gap only if it has no value at all.
    ends = [np.lexsort((sign * line.y, own))[starts] for sign in (1, -1)]
    kept = np.sort(ends, axis=0).T.ravel()

    def outermost(outer: np.ufunc, values: Array) -> Array:
        return np.asarray(outer.reduceat(values, starts).repeat(2))

    limits = line.limits and (
        outermost(np.fmin, line.limits[0]),
        outermost(np.fmax, line.limits[1]),
    )
    return replace(line, x=line.x[kept], y=line.y[kept], limits=limits, doubtful=None)
