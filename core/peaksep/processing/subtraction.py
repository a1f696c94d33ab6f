"""Subtracting a reference spectrum: a solvent, or water vapour.

The automatic factor is the one that leaves least of the reference's own features. Both spectra
go through a second-difference filter, which removes baselines and whatever is much broader than
its scale, and the one is regressed robustly on the other, so that the sample's own bands count
as outliers. Of the scales 1, 2, 4... points, the one with the best-determined factor is taken:
a fine one for vapour lines, a coarse one for a solvent's broad bands.
"""

from __future__ import annotations

import math
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import ClassVar

import numpy as np

from peaksep.errors import PeaksepError
from peaksep.processing.grids import covered, interpolate
from peaksep.processing.step import Context, Step, setting
from peaksep.rounding import with_error
from peaksep.spectrum import Array, Spectrum


@dataclass(frozen=True)
class Subtract(Step):
    kind: ClassVar[str] = "subtract"
    flag: ClassVar[str] = "subtract"
    title: ClassVar[str] = "Subtract a reference"
    help: ClassVar[str] = "Subtract a solvent or vapour spectrum, times a typed or found factor."
    on_reference: ClassVar[bool] = False

    file: Path | None = field(default=None, metadata={"help": "The reference spectrum's file."})
    factor: float | None = setting(None, "What to multiply it by; auto cancels its features.")
    region: tuple[float, ...] = setting((), "Two x values: find the factor between them only.")
    spectrum: int = setting(1, "Which of the file's spectra, from 1.")

    def __post_init__(self) -> None:
        if self.factor is not None and not math.isfinite(self.factor):
            raise PeaksepError("the factor must be a number")
        if self.region and (len(self.region) != 2 or not min(self.region) < max(self.region)):
            raise PeaksepError("the region needs two different numbers")
        if self.spectrum < 1:
            raise PeaksepError("the spectra of a file are counted from 1")

    @property
    def missing(self) -> str:
        return "" if self.file else "the reference's file"

    @property
    def positions(self) -> tuple[float, ...]:
        return self.region

    def apply(self, spectrum: Spectrum, context: Context) -> Spectrum:
        assert self.file is not None
        reference = context.reference(self.file, self.spectrum)
        spectrum = _shared_part(spectrum, reference)
        x, raw = spectrum.x, spectrum.unsmoothed
        values = interpolate(x, reference.x, reference.y)
        raw_values = values
        if reference.unsmoothed is not None:
            raw_values = interpolate(x, reference.x, reference.unsmoothed)
        factor = self.factor
        if factor is None:
            # Smoothing would hide both the sharp features and the noise that the search weighs.
            factor, error = self._find(spectrum, spectrum.y if raw is None else raw, raw_values)
            message = f"{reference.name} was subtracted with the factor {with_error(factor, error)}"
            if error > 0.1 * abs(factor):
                message += ", which is poorly determined: type one, or give a region"
            spectrum = spectrum.warn(message + ".")
        return replace(
            spectrum,
            y=spectrum.y - factor * values,
            unsmoothed=None if raw is None else raw - factor * raw_values,
            meta={**spectrum.meta, f"factor of {reference.name}": factor},
        )

    def _find(self, spectrum: Spectrum, y: Array, reference: Array) -> tuple[float, float]:
        low, high = sorted(self.region) or (-math.inf, math.inf)
        inside = (spectrum.x >= low) & (spectrum.x <= high)
        factor, error = find_factor(y[inside], reference[inside])
        if math.isinf(error):
            raise PeaksepError(
                f"{spectrum.name}: the reference has no features in the "
                f"{'region' if self.region else 'range'} to find a factor by: type one"
            )
        return factor, error


def _shared_part(spectrum: Spectrum, reference: Spectrum) -> Spectrum:
    """The points of the spectrum that the reference covers."""
    if spectrum.x_unit and reference.x_unit not in ("", spectrum.x_unit):
        raise PeaksepError(
            f"{reference.name}: its x is in {reference.x_unit}, not in {spectrum.x_unit}"
        )
    if spectrum.y_unit and reference.y_unit not in ("", spectrum.y_unit):
        spectrum = spectrum.warn(f"The reference is {reference.y_unit}, not {spectrum.y_unit}.")
    keep = covered(spectrum.x, reference.x)
    if keep.sum() < 2:
        raise PeaksepError(f"{reference.name}: it does not overlap {spectrum.name}")
    if keep.all():
        return spectrum
    message = f"{(~keep).sum()} points that {reference.name} does not cover are left out."
    return spectrum.select(keep).warn(message)


def find_factor(y: Array, reference: Array) -> tuple[float, float]:
    """The factor and its rough error, which is infinite if the reference has no features."""
    best = (0.0, math.inf)
    scale = 1
    while 8 * scale <= len(y):
        features = _features(reference, scale)
        if np.abs(features).max() > 1e-10 * np.abs(reference).max():
            found = _regress(_features(y, scale), features, scale)
            best = min(best, found, key=lambda pair: pair[1])
        scale *= 2
    return best


def _features(y: Array, scale: int) -> Array:
    """The second difference of running means of `scale` points."""
    total = np.cumsum(np.concatenate([[0.0], y - y.mean()]))
    mean = (total[scale:] - total[:-scale]) / scale
    return np.asarray(mean[2 * scale :] - 2 * mean[scale:-scale] + mean[: -2 * scale])


def _regress(y: Array, features: Array, scale: int) -> tuple[float, float]:
    """Least absolute deviations, which is a weighted median of the ratios."""
    weights = np.abs(features)
    used = weights > np.median(weights) / 2  # where the reference shows nothing, nor can a ratio
    ratios, weights = y[used] / features[used], weights[used]
    order = np.argsort(ratios)
    total = np.cumsum(weights[order])
    factor = float(ratios[order][np.searchsorted(total, total[-1] / 2)])
    left = y - factor * features
    power = float(features @ features)
    # What is left where the reference is strong shows how well its features cancel.
    scatter = math.sqrt(3 * scale * float(np.sum((left * features) ** 2))) / power
    # Features that are mostly the reference's own noise pull the factor towards zero, with
    # little scatter. Then the two filtered curves have hardly anything in common.
    shared = float(y @ features) ** 2 / (power * float(y @ y)) if y.any() else 1.0
    return factor, scatter / max(shared, 1e-12)
