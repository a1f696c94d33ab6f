"""The noise of a series at every x.

Differences between neighbouring points miss most of the noise of smoothed or zero-filled spectra.
So the noise is taken from what the series leaves once its real changes, the leading principal
components, are removed. A component is real if it is larger than noise of that smoothness could
make it, and is not itself just one spectrum's noise.
"""

from dataclasses import dataclass

import numpy as np
lazy from scipy.ndimage import median_filter, uniform_filter1d

from peaksep.correlation.dynamics import Dynamics
from peaksep.spectrum import Array

_MOST_SPECTRA, _MOST_VALUES = 120, 1e6  # more add time, not accuracy
_MOST_COMPONENTS = 12
MAD = 1.4826
"""The standard deviation of normal noise over its median size."""


@dataclass(frozen=True, eq=False)
class Noise:
    level: Array
    """The standard deviation of one point of a typical spectrum, at each x."""
    excess: Array
    """For each spectrum, its variance over the typical one; never below 1."""
    points: float
    """How many of a spectrum's values are independent: fewer than all if the noise is smooth."""


def measure_noise(dynamics: Dynamics) -> Noise:
    changes = dynamics.changes
    count = len(changes)
    excess, points = np.ones(count), float(changes.shape[1])
    size = max(changes.max(), -changes.min())
    floor = max(1e-7 * size, 1e-12 * np.abs(dynamics.mean.y).max(), 1e-150)  # rounding
    if size <= floor:
        return Noise(np.full(changes.shape[1], floor), excess, points)
    picked = dynamics.spread(int(np.clip(_MOST_VALUES / points, 30, _MOST_SPECTRA)))
    sample = (changes[picked] - changes[picked].mean(axis=0)) / size
    if count == 2:
        variance = np.max([_roughness(sample, lag) for lag in _lags(sample.shape[1])], axis=0) ** 2
    else:
        residual, freedom = _residual(sample)
        spectra = np.abs(np.fft.rfft(residual, axis=1)) ** 2
        points = min(points, _independent_points(spectra))
        variance = _local_variance(residual, freedom, points)
        excess = _excess(changes, residual, points)
    return Noise(np.maximum(size * np.sqrt(variance), floor), excess, points)


def _lags(points: int) -> list[int]:
    return [lag for lag in (1, 2, 4, 8) if lag == 1 or lag <= points / 80]


def _roughness(rows: Array, lag: int = 1) -> Array:
    """The local noise that second differences along x show. Narrow bands do not count."""
    if rows.shape[1] <= 2 * lag:
        return np.zeros(rows.shape[1])
    bend = rows[:, 2 * lag :] - 2 * rows[:, lag:-lag] + rows[:, : -2 * lag]
    size = np.sqrt((bend**2).sum(axis=0) / (6 * (len(rows) - 1)))
    if len(rows) == 2:
        size *= MAD
    window = max(15, 40 * lag // (len(rows) - 1)) | 1
    local = np.maximum(median_filter(size, window, mode="mirror"), np.median(size))
    return np.pad(local, lag, mode="edge")


def _residual(sample: Array) -> tuple[Array, int]:
    """The sample without its real changes, and the degrees of freedom left at each x.

    A noisy stretch, such as the detector's edge, is scaled down first, or it would look real.
    """
    rough = _roughness(sample)
    usual = np.median(rough) * (1 + 8 / len(sample))  # few spectra give an unsteady roughness
    even = sample / np.maximum(rough, max(usual, 1e-3 * rough.max(), 1e-9))
    rank = min(len(sample) - 1, sample.shape[1])
    sizes, courses = np.linalg.eigh(even @ even.T)
    courses = courses[:, ::-1][:, :rank]
    sizes = np.maximum(sizes[::-1][:rank], 1e-15 * sizes[-1])
    patterns = courses.T @ even
    real = courses[:, _real_components(sizes, courses, patterns, len(sample) - 1)]
    return sample - real @ (real.T @ sample), len(sample) - 1 - real.shape[1]


def _real_components(sizes: Array, courses: Array, patterns: Array, freedom: int) -> list[int]:
    spectra = np.abs(np.fft.rfft(patterns, axis=1)) ** 2
    for count in range(min(len(sizes) - 1, _MOST_COMPONENTS), 0, -1):
        left = freedom - count
        rest = sizes[count:].sum() / left
        points = _independent_points(spectra[count:])
        # How far apart the components of pure noise lie (Marchenko and Pastur), and a margin.
        spread = np.sqrt((left + 1) / points)
        reach = 1.3 * ((1 + spread) / (1 - min(spread, 0.7) / np.sqrt(left))) ** 2
        if sizes[count - 1] > reach * rest:
            return [
                index
                for index in range(count)
                if sizes[index] > 1000 * rest
                or np.abs(courses[:, index]).max() < 0.7
                or not _like_noise(patterns[index], spectra[index], points)
            ]
    return []


def _like_noise(pattern: Array, spectrum: Array, points: float) -> bool:
    """As rough as noise with that many independent points, and without a spike."""
    rough = _independent_points(spectrum[None]) > max(40, 0.4 * points)
    return rough and bool(np.abs(pattern).max() < 7 * MAD * np.median(np.abs(pattern)))


def _independent_points(spectra: Array) -> float:
    """How many independent values noise with these Fourier power spectra has along x."""
    total = spectra.sum(axis=0)
    if not total.any():
        return 1.0
    total = total / total.max()
    return float(2 * total.sum() ** 2 / (total**2).sum() * (1 + 1 / len(spectra)))


def _local_variance(residual: Array, freedom: int, points: float) -> Array:
    """A steady running median, except where the noise jumps, as on top of a strong band."""
    variance = (residual**2).sum(axis=0) / freedom
    smooth = len(variance) / points
    wide = min(int(smooth * max(5, 150 / freedom)), len(variance) - 1, 1000) | 1
    narrow = min(12 // freedom, len(variance) - 1) | 1
    steady = median_filter(variance, wide, mode="mirror") / (1 - 2 / (9 * freedom)) ** 3
    local = uniform_filter1d(variance, narrow, mode="mirror")
    return np.asarray(np.where(local > 2.5 * steady, local, steady))


def _excess(changes: Array, residual: Array, points: float) -> Array:
    """Which spectra are noisier than the rest: by their residual, or else by their roughness."""
    if len(residual) == len(changes):
        variance = (residual**2).mean(axis=1)
    else:
        variance = np.array([np.mean(np.diff(row, 2) ** 2) for row in changes])
    if not variance.any():
        return np.ones(len(changes))
    return np.asarray(np.maximum(variance / variance.mean() - 3 * np.sqrt(2 / points), 1))
