"""Fourier self-deconvolution: narrower bands at the same places and with the same areas.

A Lorentzian of FWHM w has the transform exp(-π w |f|). Dividing by it and multiplying by the
transform of a Gaussian of FWHM w / K turns each such band into that Gaussian, which has no side
lobes. The price is noise: the largest gain is 2^(K²).
"""

from dataclasses import dataclass

import numpy as np

from peaksep.errors import PeaksepError
from peaksep.notices import Notice
from peaksep.processing.derivatives import DeriveSettings, derive
from peaksep.processing.fourier import filtered
from peaksep.processing.noise import noise_level
from peaksep.processing.step import require_positive
from peaksep.setting import Settings, setting
from peaksep.spectrum import Array, Spectrum

MOST_NARROWING = 4.0


@dataclass(frozen=True)
class DeconvolutionSettings(Settings):
    width: float | None = setting(
        None, "The Lorentzian FWHM to remove; auto is about the sharpest band's.", unit="width"
    )
    narrowing: float = setting(2.0, "K: how many times narrower such a band becomes.")

    def __post_init__(self) -> None:
        super().__post_init__()
        require_positive(width=self.width)
        if not 1 <= self.narrowing <= MOST_NARROWING:
            raise PeaksepError(f"the narrowing must be from 1 to {MOST_NARROWING:g}")


@dataclass(frozen=True, eq=False)
class Deconvolved:
    """For finding bands by eye. Fit the spectrum itself: this one's noise looks like bands."""

    x: Array
    y: Array
    width: float
    narrowing: float
    warnings: tuple[Notice, ...]


def deconvolve(spectrum: Spectrum, settings: DeconvolutionSettings | None = None) -> Deconvolved:
    settings = settings or DeconvolutionSettings()
    if len(spectrum) < 8:
        raise PeaksepError(f"{spectrum.name}: deconvolution needs 8 points or more")
    x, y = spectrum.x, spectrum.y
    width = settings.width or _sharpest_width(spectrum)
    if width > np.ptp(x):
        raise PeaksepError(f"{spectrum.name}: the deconvolution's width is more than the range")

    def gain(frequency: Array) -> Array:
        u = np.pi * width * frequency
        return np.asarray(np.exp(u - (u / settings.narrowing) ** 2 / (4 * np.log(2))))

    narrowed = filtered(x, y, gain)
    warnings = []
    amplified = np.sqrt(np.mean(gain(np.linspace(0, len(x) / np.ptp(x) / 2, len(x))) ** 2))
    noise = amplified * noise_level(spectrum.raw)
    if noise > 0.02 * np.ptp(y):
        warnings.append(
            Notice(
                "Deconvolution lifts the noise into false bands: narrow less.", "deconvolved noise"
            )
        )
    elif y.min() - narrowed.min() > 0.1 * np.ptp(y):
        text = "Deconvolution digs negative lobes: the width is more than the bands' own."
        warnings.append(Notice(text, "negative lobes"))
    return Deconvolved(x, narrowed, width, settings.narrowing, tuple(warnings))


def _sharpest_width(spectrum: Spectrum) -> float:
    """From the inflection points around the deepest curvature: a Lorentzian's are w/√3 apart."""
    x, d2 = spectrum.x, derive(spectrum, DeriveSettings()).d2
    margin = len(x) // 20
    deepest = margin + int(np.argmin(d2[margin : len(x) - margin]))
    convex = np.flatnonzero(d2 >= 0)
    left = convex[convex < deepest].max(initial=0)
    right = convex[convex > deepest].min(initial=len(x) - 1)
    # Short of √3: removing too much width makes lobes, and real bands are partly Gaussian.
    return float(min(1.2 * (x[right] - x[left]), np.ptp(x) / 4))
