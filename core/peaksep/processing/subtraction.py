"""Subtracting a reference spectrum: a solvent, or water vapour.

The automatic factor is the one that leaves least of the reference's own features. Both spectra
go through a difference filter, which removes baselines and whatever is much broader than
its scale, and the one is regressed robustly on the other, so that the sample's own bands hardly
count. Of many scales and orders, the one with the best-determined factor is taken:
a fine one for vapour lines, a coarse one for a solvent's broad bands.
"""

import itertools
import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from pathlib import Path
from typing import ClassVar

import numpy as np

from peaksep.errors import PeaksepError
from peaksep.notices import Notice
from peaksep.processing.grids import covered, interpolate
from peaksep.processing.noise import noise_level
from peaksep.processing.step import Context, Step
from peaksep.rounding import plain
from peaksep.setting import setting
from peaksep.spectrum import Array, Series, Spectrum

_SCALES = tuple(sorted({round(2 ** (half / 2)) for half in range(28)}))
_ORDERS = (2, 4, 8)
_STARTS = np.linspace(0.05, 0.95, 9)
_AROUND = np.full(7, 1 / 7)
_POOR = 0.1  # of the factor: a larger doubt leaves a visible part of the reference behind
_CLEAR = 3.0  # standard errors
_STEADY = 0.2  # a solvent's factor stays within this share in a series; vapour's does not


@dataclass(frozen=True)
class Subtract(Step):
    kind: ClassVar[str] = "subtract"
    flag: ClassVar[str] = "subtract"
    title: ClassVar[str] = "Subtract a reference"
    help: ClassVar[str] = "Subtract a solvent or vapour, times a factor that is typed or found."
    on_reference: ClassVar[bool] = False

    file: Path | None = setting(None, "The reference spectrum's file.")
    factor: float | None = setting(None, "What to multiply it by; auto cancels its features.")
    region: tuple[float, ...] = setting(
        (), "Two x values: find the factor between them only.", unit="position"
    )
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
        spectrum, reference = self._aligned(spectrum, context)
        factor = self.factor
        if factor is None:
            factor, notice = self._automatic(spectrum, reference, context)
            spectrum = spectrum.warn(notice)
        meta = {**spectrum.meta, _factor_key(reference.name): factor}
        return replace(spectrum.minus(reference, factor), meta=meta)

    def _aligned(self, spectrum: Spectrum, context: Context) -> tuple[Spectrum, Spectrum]:
        """The spectrum and the reference on the points that they share."""
        assert self.file is not None
        reference = context.reference(self.file, self.spectrum)
        spectrum = _shared_part(spectrum, reference)
        x = spectrum.x
        return spectrum, reference.mapped(lambda y: interpolate(x, reference.x, y), x=x)

    def _automatic(
        self, spectrum: Spectrum, reference: Spectrum, context: Context
    ) -> tuple[float, Notice]:
        """The factor, and what to tell the user of it."""
        lies_beyond = self.region and not spectrum.x[0] <= sum(self.region) / 2 <= spectrum.x[-1]
        if lies_beyond and context.uncut:
            spectrum, reference = self._aligned(*context.uncut())
        factor, error = self._find(spectrum, reference)
        message = f"{reference.name} was subtracted with the factor {plain(factor)}"
        if error > _POOR * abs(factor):
            message += ", which is poorly determined: type one, or give a region."
        elif not self.region and (other := self._other_factor(factor, error, context)) is not None:
            message += (
                f", but the whole spectrum gives {plain(other)}: type one, or give a region "
                "where the sample has no bands."
            )
        else:
            return factor, Notice(f"{message}.", f"factor of {reference.name}", "note")
        return factor, Notice(message, f"poor factor of {reference.name}")

    def _other_factor(self, factor: float, error: float, context: Context) -> float | None:
        """The whole spectrum's factor, if it contradicts that of the range.

        Where the sample's bands fill the range, as amide I does, a wrong factor can look sure.
        """
        if context.uncut is None:
            return None
        try:
            other, other_error = self._find(*self._aligned(*context.uncut()))
        except PeaksepError:  # only the range need be fit for the earlier steps
            return None
        allowed = max(_POOR * abs(factor), _CLEAR * math.hypot(error, other_error))
        return other if abs(other - factor) > allowed else None

    def _find(self, spectrum: Spectrum, reference: Spectrum) -> tuple[float, float]:
        low, high = sorted(self.region) or (-math.inf, math.inf)
        inside = (spectrum.x >= low) & (spectrum.x <= high)
        if not inside.any():
            raise PeaksepError(
                f"{spectrum.name}: the factor's region is outside the data, which runs from "
                f"{plain(spectrum.x[0], 6)} to {plain(spectrum.x[-1], 6)}"
            )
        # Smoothing would hide both the sharp features and the noise that the search weighs.
        factor, error = find_factor(spectrum.raw[inside], reference.raw[inside])
        if math.isinf(error):
            raise PeaksepError(
                f"{spectrum.name}: the reference has no features in the "
                f"{'region' if self.region else 'range'} to find a factor by: type one"
            )
        return factor, error


def _factor_key(name: str) -> str:
    return f"factor of {name}"


def with_common_factors(
    steps: Sequence[Step], names: Mapping[Subtract, str], prepared: Series
) -> tuple[tuple[Step, ...], list[str]]:
    """The steps with one factor for a solvent in a whole series, and what to tell the user.

    `names` are the references of the steps that found a factor for each `prepared` spectrum.
    The weakest spectra decide, since their solute disturbs the factor least.
    """
    by_strength = sorted(prepared, key=lambda spectrum: float(spectrum.y.std()))
    changed: dict[Step, Step] = {}
    notes = []
    for step, name in names.items():
        factors = np.array([spectrum.meta[_factor_key(name)] for spectrum in by_strength], float)
        common = float(np.median(factors[: max(1, len(factors) // 3)]))
        found = f"from {plain(factors.min())} to {plain(factors.max())}"
        if np.abs(factors - common).max() <= _STEADY * abs(common):
            changed[step] = replace(step, factor=common)
            notes.append(
                f"{name} was subtracted with one factor, {plain(common)}, that of the weakest "
                f"spectra (each alone gives {found}). Type the factor if you know it."
            )
        else:
            notes.append(
                f"{name} was subtracted with a factor for each spectrum, {found}. That suits "
                "vapour. For a solvent it can fake oligomers: type one factor."
            )
    return tuple(changed.get(step, step) for step in steps), notes


def _shared_part(spectrum: Spectrum, reference: Spectrum) -> Spectrum:
    """The points of the spectrum that the reference covers."""
    if spectrum.x_unit and reference.x_unit not in ("", spectrum.x_unit):
        raise PeaksepError(
            f"{reference.name}: its x is in {reference.x_unit}, not in {spectrum.x_unit}"
        )
    if spectrum.y_unit and reference.y_unit not in ("", spectrum.y_unit):
        spectrum = spectrum.warn(f"The reference is {reference.y_unit}, not {spectrum.y_unit}.")
    for warning in [text for text in reference.warnings if text not in spectrum.warnings]:
        spectrum = spectrum.warn(f"The reference {reference.name}: {warning}")
    keep = covered(spectrum.x, reference.x)
    if keep.sum() < 2:
        raise PeaksepError(f"{reference.name}: it does not overlap {spectrum.name}")
    if keep.all():
        return spectrum
    message = f"{(~keep).sum()} points that {reference.name} does not cover are left out."
    return spectrum.select(keep).warn(Notice(message, "not covered"))


def find_factor(y: Array, reference: Array) -> tuple[float, float]:
    """The factor and its rough error, which is infinite if the reference has no features."""
    best = (0.0, math.inf)
    noise, own_noise = noise_level(y), noise_level(reference)
    for scale, order in itertools.product(_SCALES, _ORDERS):
        if 2 * (order + 2) * scale > len(y):
            continue
        features = _features(reference, scale, order)
        size = float(np.mean(features**2))
        gain = math.comb(2 * order, order) / scale  # of the filter, on the variance of noise
        # The share of the features that is the reference's own noise pulls towards zero.
        pull = gain * own_noise**2 / size if size > 1e-20 * np.mean(reference**2) else 1
        if pull < 0.5:
            floor = gain * noise**2 + max(1e-12 * np.abs(y).max(), 1e-100) ** 2
            factor, error = _regress(_features(y, scale, order), features, floor)
            best = min(best, (factor, math.hypot(error, factor * pull)), key=lambda pair: pair[1])
    return best


def _features(y: Array, scale: int, order: int) -> Array:
    """Differences of this order between running means of `scale` points, two to a scale."""
    values = np.cumsum(np.concatenate([[0.0], y - y.mean()])) / scale
    for _ in range(order + 1):
        values = values[scale:] - values[:-scale]
    return np.asarray(values[:: max(scale // 2, 1)])


def _regress(y: Array, features: Array, floor: float) -> tuple[float, float]:
    """The factor that cancels the features over the longest stretches, down to the noise `floor`.

    Each point is weighted by how little is left around it, so a band of the sample's that
    overlaps the reference's hardly counts.
    """

    def variance(factor: float) -> Array:
        return np.asarray(np.convolve((y - factor * features) ** 2, _AROUND, "same") + floor)

    used = features != 0
    ratios = y[used] / features[used]
    starts = np.quantile(ratios, _STARTS, weights=abs(features[used]), method="inverted_cdf")
    factor = min(starts, key=lambda start: float(np.log(variance(start)).sum()))
    for _ in range(4):
        weighted = features / variance(factor)
        factor = (weighted @ y) / (weighted @ features)
    return float(factor), 2 / math.sqrt(weighted @ features)
