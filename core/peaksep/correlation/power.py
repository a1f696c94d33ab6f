"""The power spectrum, the diagonal of Φ, and its peaks. No map is built for it."""

from __future__ import annotations

from itertools import pairwise

import numpy as np
from numpy.typing import NDArray

from peaksep.correlation.dynamics import Dynamics
from peaksep.correlation.noise import Noise
from peaksep.correlation.results import PowerPeak
from peaksep.spectrum import Array

SURE = 5.0
"""Standard errors by which a value must leave zero: a spectrum offers thousands of chances."""


def power_spectrum(dynamics: Dynamics, offset: Array | float = 0.0) -> Array:
    changes, weights = dynamics.changes, dynamics.weights
    # The changes have no mean, so they and the offset add in squares.
    return np.asarray(
        np.einsum("j,ji,ji->i", weights, changes, changes) + weights.sum() * offset**2
    )


def noise_limits(dynamics: Dynamics, noise: Noise, measured: bool = False) -> tuple[Array, Array]:
    """The standard error of the root of the power, and the most that noise alone makes of it.

    A `measured` reference is a single spectrum, whose noise enters every row alike.
    """
    variances = dynamics.weights * noise.excess
    shared = dynamics.weights.sum() * noise.excess.max() if measured else 0.0
    error = noise.level * np.sqrt(variances.max() + shared)
    return error, noise.level * np.sqrt(variances.sum() + shared) + SURE * error


def find_power_peaks(
    dynamics: Dynamics, noise: Noise, power: Array, threshold: float, measured: bool = False
) -> tuple[PowerPeak, ...]:
    """The maxima that noise cannot explain, strongest first."""
    size = np.sqrt(power)
    error, ceiling = noise_limits(dynamics, noise, measured)
    found = []
    for index, prominence, fwhm in summits(dynamics, noise, size, error):
        if size[index] > ceiling[index]:
            vertex, vertex_err = _top(dynamics.x, size, index, error[index], prominence, fwhm)
            at = int(np.abs(dynamics.x - vertex).argmin())
            peak = PowerPeak(at, float(dynamics.x[at]), float(power[at]), fwhm, vertex, vertex_err)
            found.append((prominence, peak))
    least = threshold * max((prominence for prominence, _ in found), default=0.0)
    kept = {peak.index: peak for prominence, peak in found if prominence >= least}
    return tuple(sorted(kept.values(), key=lambda peak: -peak.power))


def summits(
    dynamics: Dynamics, noise: Noise, curve: Array, error: Array
) -> list[tuple[int, float, float]]:
    """Index, prominence and width of each maximum that stands out from the noise around it."""
    from scipy.signal import find_peaks

    # From the lowest to the highest value that noise reaches on a plateau.
    reach = np.clip(2 * np.sqrt(2 * np.log(noise.points + 1)), 5, 8)
    found: list[tuple[int, float, float]] = []
    for stretch in dynamics.stretches:
        x, part = dynamics.x[stretch], curve[stretch]
        # Rounded data has twin summits, and SciPy would give both the whole prominence.
        part = part * (1 + 1e-12 * np.linspace(0, 1, len(part)))
        peaks, about = find_peaks(part, prominence=(reach * error[stretch], None), width=0)
        numbers = np.arange(len(x))
        left, right = np.interp([about["left_ips"], about["right_ips"]], numbers, x)
        for at, (one, other) in enumerate(pairwise(peaks)):  # or the highest spans its neighbours
            valley = x[one + part[one:other].argmin()]
            right[at], left[at + 1] = min(right[at], valley), max(left[at + 1], valley)
        indices: NDArray[np.intp] = peaks + stretch.start
        found += zip(
            indices.tolist(), about["prominences"].tolist(), (right - left).tolist(), strict=True
        )
    return found


def _top(
    x: Array, size: Array, index: int, error: float, prominence: float, fwhm: float
) -> tuple[float, float]:
    """The vertex of a parabola through the points that noise could have made the highest."""
    drop = min(7 * error, prominence / 2)
    below = np.flatnonzero(size < size[index] - drop)
    low, high = below[below < index].max(initial=0), below[below > index].min(initial=len(x) - 1)
    u = (x[low : high + 1] - x[index]) / fwhm
    solver = np.linalg.pinv(np.vander(u, 3))
    bend, slope, _ = solver @ size[low : high + 1]
    shift = -slope / (2 * bend) if bend < 0 else np.inf
    nearest = low + int(np.abs(u - shift).argmin())
    if not u[0] < shift < u[-1] or size[nearest] < size[index] - drop / 2:  # not one round top
        return float(x[index]), float(x[high] - x[low]) / 4
    spread = error * np.linalg.norm(solver[1]) / (-2 * bend)
    if (np.diff(np.diff(size[low : high + 1]) > 0)).sum() == 1:  # smooth: its summit is the top
        near = slice(index - 1, index + 2)
        bend, slope, _ = np.polyfit((x[near] - x[index]) / fwhm, size[near], 2)
        shift = -slope / (2 * bend) if bend < 0 else 0.0
    return float(x[index] + shift * fwhm), float(spread * fwhm)
