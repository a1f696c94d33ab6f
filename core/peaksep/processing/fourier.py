"""Filtering in the Fourier domain, on any axis."""

from collections.abc import Callable

import numpy as np

from peaksep.processing.grids import even_axis, interpolate
from peaksep.spectrum import Array


def filtered(x: Array, y: Array, gain: Callable[[Array], Array]) -> Array:
    """`y` with each frequency, in cycles per unit of x, multiplied by its `gain`.

    The line through the ends is set aside and the rest is continued by point reflection, so
    that the periodic curve has neither a jump nor a kink to ring at.
    """
    even = even_axis(x)
    values = interpolate(even, x, y)
    line = np.linspace(values[0], values[-1], len(even))
    rest = values - line
    periodic = np.concatenate([rest, -rest[-2:0:-1]])
    frequencies = np.fft.rfftfreq(len(periodic), np.ptp(even) / (len(even) - 1))
    changed = np.fft.irfft(
        np.fft.rfft(periodic) * gain(np.asarray(frequencies, float)), len(periodic)
    )
    return interpolate(x, even, changed[: len(even)] + line)
