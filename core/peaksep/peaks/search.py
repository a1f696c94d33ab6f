"""Find the peaks that the data supports."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, replace

from peaksep.peaks.candidates import find_candidates
from peaksep.peaks.settings import FitSettings, Peak
from peaksep.processing.derivatives import DeriveSettings, derive
from peaksep.progress import Progress
from peaksep.spectrum import Spectrum


@dataclass(frozen=True)
class Found:
    peaks: tuple[Peak, ...]
    settings: FitSettings
    notes: tuple[str, ...]


def find_peaks(
    spectrum: Spectrum,
    peaks: Sequence[Peak],
    settings: FitSettings,
    smoothing: DeriveSettings,
    progress: Progress,
) -> Found:
    return Found(find_candidates(derive(spectrum, smoothing), settings.negative), settings, ())
