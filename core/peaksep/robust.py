"""Measures of size and of noise that a few bands or spikes do not move."""

import math

import numpy as np

from peaksep.spectrum import Array

MEDIAN_SIZE = 0.6745
"""The median absolute value of normal noise with a standard deviation of one."""
SECOND_GAIN = math.sqrt(6)
"""What second differences multiply white noise by."""


def median(values: Array) -> float:
    """Of the known values. NumPy's own takes 40 ms to import what it needs."""
    known = np.sort(values[np.isfinite(values)])
    return (
        float(known[(len(known) - 1) // 2] + known[len(known) // 2]) / 2 if known.size else np.nan
    )


def robust_sigma(deviations: Array) -> float:
    """The standard deviation of noise about zero, from its median absolute deviation (MAD)."""
    return float(np.median(np.abs(deviations))) / MEDIAN_SIZE
