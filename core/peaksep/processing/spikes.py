"""Removing cosmic spikes, and leaving narrow real bands alone.

A spike is a short run of points far above the line between its two neighbours, while the points
beyond those neighbours still follow that line. A real band, however narrow, has flanks there.
"""

from dataclasses import dataclass, replace
from typing import ClassVar

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from peaksep.errors import PeaksepError
from peaksep.notices import Notice
from peaksep.processing.noise import noise_level
from peaksep.processing.step import Context, Step, require_points, require_positive
from peaksep.robust import MEDIAN_SIZE, SECOND_GAIN
from peaksep.setting import setting
from peaksep.spectrum import Array, Mask, Spectrum


@dataclass(frozen=True)
class Despike(Step):
    kind: ClassVar[str] = "despike"
    flag: ClassVar[str] = "despike"
    title: ClassVar[str] = "Remove cosmic spikes"
    help: ClassVar[str] = "Replace spikes of a few points by the line between their neighbours."

    threshold: float = setting(6.0, "How many times the noise a spike must rise.")
    points: int = setting(3, "The most points in one spike.")

    def __post_init__(self) -> None:
        require_positive(threshold=self.threshold)
        if not 1 <= self.points <= 6:
            raise PeaksepError("a spike has from 1 to 6 points")

    def apply(self, spectrum: Spectrum, context: Context) -> Spectrum:
        require_points(spectrum, 16, self)
        x = spectrum.x
        if spectrum.is_smoothed:
            spectrum = spectrum.warn("Smoothing has spread any spikes: remove them before it.")
        least = self.threshold * _local_noise(spectrum.raw)
        y, spikes = spectrum.y, np.zeros(len(x), dtype=bool)
        for _ in range(2):  # one spike can hide the next
            for length in range(1, self.points + 1):
                found = _spikes(y, length, least)
                if found.any() and not (spikes | found).all():
                    spikes |= found
                    y = np.where(spikes, np.interp(x, x[~spikes], y[~spikes]), y)
            if not spikes.any():
                return spectrum
        starts = x[np.diff(spikes.astype(int), prepend=0) > 0]
        where = ", ".join(f"{at:.6g}" for at in starts[:5]) + (" ..." if len(starts) > 5 else "")
        count = "1 spike was" if len(starts) == 1 else f"{len(starts)} spikes were"
        return replace(spectrum, y=y).warn(
            Notice(f"{count} removed, at {where}.", "despiked", "note")
        )


def _local_noise(y: Array) -> Array:
    """Counting noise grows on a band, so measure it around each point too."""
    rough = np.pad(np.abs(np.diff(y, 2)), 21, mode="reflect")
    local = np.partition(sliding_window_view(rough, 41), 20)[:, 20] / (MEDIAN_SIZE * SECOND_GAIN)
    return np.asarray(np.maximum(local, max(noise_level(y), 1e-6 * np.ptp(y))))


def _spikes(y: Array, length: int, least: Array) -> Mask:
    """The points of all spikes that are exactly `length` long."""
    first, last = (sorted(end)[2] for end in (y[:5], y[-5:]))  # medians
    windows = sliding_window_view(np.concatenate([[first] * 2, y, [last] * 2]), length + 4)
    before, after = windows[:, 1:2], windows[:, -2:-1]
    line = before + (after - before) / (length + 1) * np.arange(-1, length + 3)
    excess = windows - line
    run, flank = excess[:, 2:-2], np.abs(excess[:, [0, -1]]).max(axis=1)
    least = least[: len(windows)]
    # The longer the run, the more it is like a band, and the flatter its flanks must be.
    starts = (run.max(axis=1) > np.maximum(least, 1.25 * 2**length * flank)) & (
        run.min(axis=1) > least / 2
    )
    return np.convolve(starts, np.ones(length)) > 0
