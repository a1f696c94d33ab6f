"""Transmittance and reflectance to quantities that add up band by band."""

from __future__ import annotations

from dataclasses import dataclass
from typing import ClassVar, Literal

import numpy as np

from peaksep.errors import PeaksepError
from peaksep.processing.noise import noise_level
from peaksep.processing.saturation import clipped, quantum
from peaksep.processing.step import Context, Step, mapped, setting
from peaksep.spectrum import Array, Spectrum

_HIGHEST_FRACTION = 2.0  # a poor background lifts a fraction above 1, but not this far
_HIGHEST_FLOOR = 0.01  # however rough a spectrum is, 1% of the light is still a measurement
_LEAST_SIGNAL = 10  # times the noise: below it the logarithm is both noisy and biased
_ABSORPTIONS = ("absorbance", "log(1/R)", "Kubelka-Munk")


def is_percent(spectrum: Spectrum) -> bool:
    """Told by the values, as files mislabel it. A few wild points at the ends do not count."""
    return bool(np.nanpercentile(spectrum.y, 90) > _HIGHEST_FRACTION)


def looks_like_transmittance(spectrum: Spectrum) -> bool:
    """For a file without units: it hangs from a level near 1 or 100, and its bands point down."""
    y = spectrum.y
    top = np.max(y)
    if spectrum.y_unit or len(y) < 20 or not (0.8 < top < 1.2 or 60 < top < 120):
        return False
    low, median, high = np.percentile(y, [1, 50, 95])
    ends = min(np.median(y[: len(y) // 10]), np.median(y[-len(y) // 10 :]))
    return bool(low >= 0 and median - low > 3 * (high - median) and ends > (low + high) / 2)


class ConvertY(Step):
    """A step that decides what y is. Any of them replaces the automatic conversion."""


class KeepTransmittance(ConvertY):
    kind: ClassVar[str] = "keep-transmittance"
    flag: ClassVar[str] = "keep-transmittance"
    title: ClassVar[str] = "Keep transmittance"
    help: ClassVar[str] = "Do not convert a transmittance file to absorbance."

    def apply(self, spectrum: Spectrum, context: Context) -> Spectrum:
        return spectrum


@dataclass(frozen=True)
class Absorbance(ConvertY):
    kind: ClassVar[str] = "absorbance"
    flag: ClassVar[str] = "absorbance"
    title: ClassVar[str] = "Transmittance to absorbance"
    help: ClassVar[str] = "Take y as transmittance. Automatic for files that say they are."
    given: ClassVar[str] = "transmittance"
    unit: ClassVar[str] = "absorbance"

    scale: Literal["auto", "fraction", "percent"] = setting("auto", "Whether y ends at 1 or 100.")

    def formula(self, fraction: Array) -> Array:
        return -np.log10(fraction)

    def apply(self, spectrum: Spectrum, context: Context) -> Spectrum:
        if spectrum.y_unit == self.unit:
            return spectrum.warn(f"It is {self.unit} already, so it was not converted.")
        if spectrum.y_unit in _ABSORPTIONS:
            raise PeaksepError(
                f"{spectrum.name}: it is {spectrum.y_unit}, not {self.given} (see --y-unit)"
            )
        # The range may hold only a strong band, where even percent stays below 2.
        judged = context.whole if context.whole.y_unit == spectrum.y_unit else spectrum
        percent = self.scale == "percent" or (self.scale == "auto" and is_percent(judged))
        scale = "in percent" if percent else "as a fraction"
        if judged.meta.get("y_scale") == "percent" and not percent:
            scale += " (the file says percent, but its values do not)"
        spectrum = spectrum.warn(f"{self.given.capitalize()} {scale} was converted to {self.unit}.")
        fraction = self._measurable(mapped(spectrum, lambda y: y / 100) if percent else spectrum)
        if (usual := float(np.median(fraction.y))) > _HIGHEST_FRACTION:
            fraction = fraction.warn(
                f"A {self.given} of {usual:.0%} is impossible: check what y is (see --y-unit)."
            )
        return mapped(fraction, self.formula, y_unit=self.unit)

    def _measurable(self, spectrum: Spectrum) -> Spectrum:
        """Without the points where no light, or only noise, reached the detector."""
        y = spectrum.y
        raw = y if spectrum.unsmoothed is None else spectrum.unsmoothed
        dark = (y <= 0) | (raw <= 0)
        saturated = clipped(-raw)
        if y.min() < _HIGHEST_FLOOR and len(y) > 8:
            floor = max(_LEAST_SIGNAL * noise_level(raw), 1.5 * quantum(-raw), -y.min())
            saturated |= y < min(floor, _HIGHEST_FLOOR)
        saturated &= ~dark
        if (dark | saturated).all():
            raise PeaksepError(f"{spectrum.name}: no {self.given} in the range is above zero")
        if dark.any():
            spectrum = spectrum.warn(f"{dark.sum()} points with {self.given} ≤ 0 are left out.")
        if saturated.any():
            spectrum = spectrum.warn(saturation_warning(spectrum.x[saturated]))
        return spectrum.select(~(dark | saturated))


class LogReflectance(Absorbance):
    kind: ClassVar[str] = "log-reflectance"
    flag: ClassVar[str] = "log-reflectance"
    title: ClassVar[str] = "Reflectance to log(1/R)"
    help: ClassVar[str] = "Take y as reflectance and convert it to log(1/R)."
    given: ClassVar[str] = "reflectance"
    unit: ClassVar[str] = "log(1/R)"


class KubelkaMunk(Absorbance):
    kind: ClassVar[str] = "kubelka-munk"
    flag: ClassVar[str] = "kubelka-munk"
    title: ClassVar[str] = "Reflectance to Kubelka-Munk"
    help: ClassVar[str] = "Take y as diffuse reflectance and convert it to (1 - R)^2 / 2R."
    given: ClassVar[str] = "reflectance"
    unit: ClassVar[str] = "Kubelka-Munk"

    def formula(self, fraction: Array) -> Array:
        return (1 - fraction) ** 2 / (2 * fraction)

    def apply(self, spectrum: Spectrum, context: Context) -> Spectrum:
        if spectrum.y_unit not in _ABSORPTIONS:
            percent = self.scale == "percent" or (self.scale == "auto" and is_percent(spectrum))
            if spectrum.y.max() > (102 if percent else 1.02):
                spectrum = spectrum.warn("Reflectance above 100% shows as a false band.")
        return super().apply(spectrum, context)


def saturation_warning(x: Array) -> str:
    return (
        f"{len(x)} points on flat, saturated tops between {x[0]:.6g} and {x[-1]:.6g} are left "
        "out: the heights of those bands rest on their flanks."
    )
