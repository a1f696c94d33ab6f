"""The power spectrum, the diagonal of Φ, and its peaks. No map is built for it."""

from dataclasses import dataclass
from itertools import pairwise

import numpy as np
lazy from scipy.signal import find_peaks

from peaksep.correlation.dynamics import Dynamics
from peaksep.correlation.noise import Noise
from peaksep.correlation.results import PowerPeak
from peaksep.correlation.ripple import ripple_level
from peaksep.spectrum import Array

SURE = 5.0
"""Standard errors by which a value must leave zero: a spectrum offers thousands of chances."""


@dataclass(frozen=True)
class Summit:
    """A maximum of a curve along x."""

    index: int
    prominence: float
    fwhm: float
    ripple: float
    """The standard deviation of the ripple on it."""
    is_crest: bool = False
    """It is only a crest of that ripple."""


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
) -> tuple[tuple[PowerPeak, ...], tuple[float, ...]]:
    """The maxima that noise cannot explain, strongest first, and the x of those that are ripple."""
    size = np.sqrt(power)
    error, ceiling = noise_limits(dynamics, noise, measured)
    found = [s for s in summits(dynamics, noise, size, error) if size[s.index] > ceiling[s.index]]
    least = threshold * max((summit.prominence for summit in found), default=0.0)
    peaks, crests = {}, []
    for summit in (summit for summit in found if summit.prominence >= least):
        if summit.is_crest:
            crests.append(float(dynamics.x[summit.index]))
            continue
        index, fwhm = summit.index, summit.fwhm
        scatter = float(np.hypot(error[index], summit.ripple))
        vertex, vertex_err = _top(dynamics.x, size, index, scatter, summit.prominence, fwhm)
        at = int(np.abs(dynamics.x - vertex).argmin())
        peaks[at] = PowerPeak(at, float(dynamics.x[at]), float(power[at]), fwhm, vertex, vertex_err)
    return tuple(sorted(peaks.values(), key=lambda peak: -peak.power)), tuple(crests)


def summits(dynamics: Dynamics, noise: Noise, curve: Array, error: Array) -> list[Summit]:
    """Each maximum that stands out from the noise around it."""
    # From the lowest to the highest value that noise reaches on a plateau.
    reach = np.clip(2 * np.sqrt(2 * np.log(noise.points + 1)), 5, 8)
    return [
        summit
        for part in dynamics.stretches
        for summit in _summits(dynamics.x[part], curve[part], reach * error[part], part.start)
    ]


def _summits(x: Array, curve: Array, least: Array, start: int) -> list[Summit]:
    """Those of one stretch, whose first point has the index `start`."""
    # Rounded data has twin summits, and SciPy would give both the whole prominence.
    curve = curve * (1 + 1e-12 * np.linspace(0, 1, len(curve)))
    peaks, about = find_peaks(curve, prominence=least, width=0)
    maxima = zip(peaks.tolist(), about["prominences"], about["widths"], strict=True)
    ripple = np.array([ripple_level(curve, *maximum) for maximum in maxima])
    left, right = np.interp([about["left_ips"], about["right_ips"]], np.arange(len(x)), x)
    for one, other in pairwise(np.flatnonzero(ripple == 0)):  # or the highest spans its neighbours
        valley = x[peaks[one] + curve[peaks[one] : peaks[other]].argmin()]
        right[one], left[other] = min(right[one], valley), max(left[other], valley)
    return [
        Summit(
            index=int(start + peak),
            prominence=float(about["prominences"][at]),
            fwhm=float(right[at] - left[at]),
            ripple=float(ripple[(left[at] <= x[peaks]) & (x[peaks] <= right[at])].max(initial=0)),
            is_crest=bool(ripple[at]),
        )
        for at, peak in enumerate(peaks)
    ]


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
