"""Transmittance and reflectance to quantities that add up band by band."""

from dataclasses import dataclass
from typing import ClassVar, Literal

import numpy as np

from peaksep.errors import PeaksepError
from peaksep.notices import Notice
from peaksep.processing.artefacts.saturation import clipped, quantum, saturation_warning
from peaksep.processing.checks import looks_like_absorbance
from peaksep.processing.noise import noise_level
from peaksep.processing.step import Context, Step
from peaksep.setting import setting
from peaksep.spectrum import SATURATED, Array, Spectrum

_HIGHEST_FRACTION = 2.0  # a poor background lifts a fraction above 1, but not this far
_HIGHEST_FLOOR = 0.01  # however rough a spectrum is, 1% of the light is still a measurement
_LEAST_SIGNAL = 10  # times the noise: below it the logarithm is both noisy and biased
_ABSORPTIONS = ("absorbance", "log(1/R)", "Kubelka-Munk")


def is_percent(spectrum: Spectrum) -> bool:
    """Told by the values, as files mislabel it. A few wild points at the ends do not count."""
    return bool(np.nanpercentile(spectrum.y, 90) > _HIGHEST_FRACTION)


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
        percent = self._in_percent(judged)
        scale = "in percent" if percent else "as a fraction"
        if judged.meta.get("y_scale") == "percent" and not percent:
            scale += " (the file says percent, but its values do not)"
        spectrum = spectrum.warn(f"{self.given.capitalize()} {scale} was converted to {self.unit}.")
        fraction = self._measurable(spectrum.mapped(lambda y: y / 100) if percent else spectrum)
        if (usual := float(np.median(fraction.y))) > _HIGHEST_FRACTION:
            text = f"A {self.given} of {usual:.0%} is impossible: check what y is (see --y-unit)."
            fraction = fraction.warn(Notice(text, "impossible fraction"))
        elif self.given == "transmittance" and looks_like_absorbance(judged.y):
            fraction = fraction.warn(
                "Its bands point up, so it may be absorbance already. If so, "
                "use --y-unit absorbance."
            )
        return fraction.mapped(self.formula, y_unit=self.unit)

    def _in_percent(self, spectrum: Spectrum) -> bool:
        return self.scale == "percent" or (self.scale == "auto" and is_percent(spectrum))

    def _measurable(self, spectrum: Spectrum) -> Spectrum:
        """Without the points where no light, or only noise, reached the detector."""
        y = spectrum.y
        raw = spectrum.raw
        dark = (y <= 0) | (raw <= 0)
        saturated = clipped(-raw)
        if y.min() < _HIGHEST_FLOOR and len(y) > 8:
            floor = max(_LEAST_SIGNAL * noise_level(raw), 1.5 * quantum(-raw), -y.min())
            saturated |= y < min(floor, _HIGHEST_FLOOR)
        saturated &= ~dark
        if (dark | saturated).all():
            raise PeaksepError(f"{spectrum.name}: no {self.given} in the range is above zero")
        if dark.any():
            text = f"{dark.sum()} points with {self.given} ≤ 0 are left out."
            spectrum = spectrum.warn(Notice(text, "no light"))
        if saturated.any():
            spectrum = spectrum.warn(saturation_warning(spectrum.x[saturated]))
        return spectrum.without(dark | saturated, SATURATED)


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
            percent = self._in_percent(spectrum)
            if spectrum.y.max() > (102 if percent else 1.02):
                spectrum = spectrum.warn("Reflectance above 100% shows as a false band.")
        return super().apply(spectrum, context)
