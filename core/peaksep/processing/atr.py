"""Correcting an ATR spectrum for how deep its light goes."""

from dataclasses import dataclass
from typing import ClassVar

from peaksep.errors import PeaksepError
from peaksep.formats.units import RAMAN
from peaksep.processing.step import Context, Step, require_positive
from peaksep.processing.units import CONVERTIBLE, wavenumber
from peaksep.setting import setting
from peaksep.spectrum import Spectrum


@dataclass(frozen=True)
class Atr(Step):
    """The depth is λ / (2π √(n₁² sin²θ − n₂²)), and absorbance is proportional to it.

    With a constant index n₂ of the sample, crystal and angle scale all bands alike, and cancel.
    """

    kind: ClassVar[str] = "atr"
    flag: ClassVar[str] = "atr"
    title: ClassVar[str] = "ATR correction"
    help: ClassVar[str] = "Correct absorbance for a penetration depth that grows with wavelength."

    reference: float = setting(1000.0, "The wavenumber in cm-1 at which y stays as it is.")

    def __post_init__(self) -> None:
        require_positive(reference=self.reference)

    def apply(self, spectrum: Spectrum, context: Context) -> Spectrum:
        unit = spectrum.x_unit
        if unit == RAMAN or unit not in CONVERTIBLE or spectrum.x[0] <= 0:
            raise PeaksepError(
                f"{spectrum.name}: an ATR correction needs wavenumbers or wavelengths above zero "
                "(see --x-unit)"
            )
        if spectrum.y_unit in ("transmittance", "reflectance"):
            raise PeaksepError(
                f"{spectrum.name}: an ATR correction needs absorbance, not {spectrum.y_unit}: "
                "convert it first"
            )
        factor = wavenumber(spectrum.x, unit) / self.reference
        return spectrum.mapped(lambda y: y * factor)
