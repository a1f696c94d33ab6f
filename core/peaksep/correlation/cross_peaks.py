"""Where the maps have cross peaks above the noise, found without building them."""

from collections.abc import Sequence

import numpy as np

from peaksep.correlation.dynamics import Dynamics
from peaksep.correlation.noise import Noise
from peaksep.correlation.power import Summit, noise_limits, summits
from peaksep.correlation.results import CrossPeak, PowerPeak
from peaksep.correlation.rules import Rules
from peaksep.spectrum import Array

MOST_BANDS = 24
"""Pairs are made of this many of the strongest bands on each axis."""
_SLICES = 6
_APART = 0.3  # of their mean width: a lobe of Ψ that is nearer is that band itself
_LEAST_LOBE = 0.15  # of the largest in the slices


def strongest(dynamics: Dynamics, peaks: Sequence[PowerPeak]) -> list[int]:
    """The points of the power peaks that are paired, strongest first."""
    chosen = {
        peak.index
        for axis in (dynamics.axis1, dynamics.axis2)
        for peak in [peak for peak in peaks if _on(axis, peak.index)][:MOST_BANDS]
    }
    return [peak.index for peak in peaks if peak.index in chosen]


def hidden_points(
    dynamics: Dynamics, noise: Noise, power: Array, peaks: Sequence[PowerPeak]
) -> list[int]:
    """Bands with no power peak of their own, which Ψ shows beside a band they are out of step with.

    `power` and `peaks` are those of the mean reference.
    """
    size, ceiling = np.sqrt(power), noise_limits(dynamics, noise)[1]
    taken = [(peak.x, peak.fwhm) for peak in peaks]
    probes, largest = [peak.index for peak in peaks[:_SLICES]], 0.0
    found: list[int] = []
    for _ in range(2):  # a peak of Ψ may lie between two such bands, so their rows are read too
        lobes = _lobes(dynamics, noise, probes)
        largest = max([largest, *(lobe.prominence for lobe in lobes)])
        for lobe in lobes:
            index, fwhm, x = lobe.index, lobe.fwhm, float(dynamics.x[lobe.index])
            if lobe.prominence < _LEAST_LOBE * largest or len(found) == _SLICES:
                break
            new = all(abs(x - center) >= _APART * (width + fwhm) / 2 for center, width in taken)
            if new and size[index] > ceiling[index] and not _in_gap(dynamics, size, index, fwhm):
                taken.append((x, fwhm))
                found.append(index)
        probes = found.copy()
    return found


def _lobes(dynamics: Dynamics, noise: Noise, rows: list[int]) -> list[Summit]:
    """The `summits` of Ψ along these rows, largest first."""
    lobes = []
    for row in rows:
        probe = dynamics.weights * dynamics.turn(row)
        error = noise.level * np.sqrt(probe**2 @ noise.excess)
        lobes += summits(dynamics, noise, np.abs(probe @ dynamics.changes), error)
    return sorted((lobe for lobe in lobes if not lobe.is_crest), key=lambda lobe: -lobe.prominence)


def find_cross_peaks(
    dynamics: Dynamics, noise: Noise, offset: Array, points: Sequence[int]
) -> tuple[CrossPeak, ...]:
    """Each pair of `points` once, with the higher x first where both axes hold both."""
    rules = Rules(dynamics, noise, offset, points)

    def fits(one: int, other: int) -> bool:
        return _on(dynamics.axis1, one) and _on(dynamics.axis2, other)

    peaks = [
        rules.read(one, other)
        for one in points
        for other in points
        if fits(one, other) and (one > other or not fits(other, one))
    ]
    if not offset.any():
        peaks = [peak for peak in peaks if peak.verdict != "noise"]
    return tuple(sorted(peaks, key=lambda peak: -np.hypot(peak.synchronous, peak.asynchronous)))


def _on(axis: slice, index: int) -> bool:
    return bool(axis.start <= index < axis.stop)


def _in_gap(dynamics: Dynamics, size: Array, index: int, fwhm: float) -> bool:
    """Under a drifting baseline Ψ also peaks between bands, where spectrum and power are least."""
    around = np.abs(dynamics.x - dynamics.x[index]) <= fwhm / 2
    return all(
        curve[index] - curve[around].min() <= 0.1 * np.ptp(curve[around])
        for curve in (size, dynamics.mean.y)
    )
