"""Units of x: their labels, which way they are drawn, and converting between them.

Emitted light is a density: so many photons for each nm. On an energy axis the same photons lie in
intervals of another width, so y is multiplied by |dx/dx'|, the Jacobian, and areas keep their
ratios. Absorbance is a ratio at each point, and Raman counts are by custom left as they are.
"""

import re
from dataclasses import dataclass, replace
from typing import ClassVar, Literal

import numpy as np

from peaksep.errors import PeaksepError
from peaksep.formats.metadata import LASER
from peaksep.formats.units import RAMAN
from peaksep.notices import Notice
from peaksep.processing.step import Context, Step, require_positive
from peaksep.setting import setting
from peaksep.spectrum import Array, Spectrum

_PER_WAVENUMBER = {"cm-1": 1.0, "eV": 1.2398419843320026e-4}  # h c / e, exact in the SI
_TIMES_WAVENUMBER = {"nm": 1e7, "um": 1e4, "angstrom": 1e8}
CONVERTIBLE = (*_PER_WAVENUMBER, *_TIMES_WAVENUMBER, RAMAN)
_LABELS = {"cm-1": "cm⁻¹", RAMAN: "cm⁻¹", "um": "µm", "angstrom": "Å"}
_EMITTED = re.compile(r"\bpl\b|lumin|fluor|phosphor|emiss|radian", re.IGNORECASE)
_DETECTED = re.compile(r"count|intensit|\bcps\b|photon|flux|signal", re.IGNORECASE)
_RATIO = re.compile(r"abs|transm|reflec|kubelka|log|extinct|epsilon|ε|deg|\b[co]d\b", re.IGNORECASE)
_LASERS = (150.0, 2500.0)  # nm
_LARGEST_SHIFT = 5000.0  # cm-1: beyond the stretch of H2


def unit_label(unit: str) -> str:
    """The unit as it is printed after a number."""
    return _LABELS.get(unit, unit)


def runs_backwards(spectrum: Spectrum) -> bool:
    """Infrared spectra are drawn from high wavenumbers to low."""
    return spectrum.x_unit == "cm-1"


def laser_of(spectrum: Spectrum) -> float | None:
    """The wavelength in nm of the laser, if the file states it."""
    laser = spectrum.meta.get(LASER)
    return float(laser) if isinstance(laser, int | float) and laser > 0 else None


def source_unit(spectrum: Spectrum, laser: float | None) -> str:
    """Its unit of x, or `RAMAN` where `cm-1` can only mean a shift, as in many files.

    No detector that counts photons, or that looks at a laser's light, sees the middle infrared.
    """
    counted = spectrum.y_unit == "counts" and spectrum.meta.get("signal") != "emission"
    told = laser or counted or spectrum.x[0] < 0 or spectrum.meta.get("signal") == "raman"
    return (
        RAMAN if spectrum.x_unit == "cm-1" and told and _may_be_shift(spectrum) else spectrum.x_unit
    )


def _may_be_shift(spectrum: Spectrum) -> bool:
    return bool(spectrum.x[0] < _LARGEST_SHIFT / 2 and spectrum.x[-1] < 2 * _LARGEST_SHIFT)


def wavenumber(x: Array, unit: str, laser: float | None = None) -> Array:
    """That of the light itself, in cm-1. It is not positive where x has no meaning."""
    if unit == RAMAN:
        assert laser
        return 1e7 / laser - x
    if unit in _PER_WAVENUMBER:
        return x / _PER_WAVENUMBER[unit]
    return _TIMES_WAVENUMBER[unit] / np.where(x > 0, x, -1.0)


def convert_x(x: Array, old: str, new: str, laser: float | None = None) -> Array:
    """From one of `CONVERTIBLE` to another. A Raman shift needs the `laser`, in nm."""
    light = wavenumber(x, old, laser)
    if new == RAMAN:
        return wavenumber(light, RAMAN, laser)
    return (
        light * _PER_WAVENUMBER[new] if new in _PER_WAVENUMBER else _TIMES_WAVENUMBER[new] / light
    )


def stretch(x: Array, old: str, new: str, laser: float | None = None) -> Array:
    """The width in the new unit of one old unit at x."""
    light = wavenumber(x, old, laser)

    def per_wavenumber(unit: str) -> Array:
        if unit in _TIMES_WAVENUMBER:
            return _TIMES_WAVENUMBER[unit] / light**2
        return np.full_like(light, _PER_WAVENUMBER.get(unit, 1.0))

    return per_wavenumber(new) / per_wavenumber(old)


@dataclass(frozen=True)
class ConvertX(Step):
    """Always done first, so that the range, anchors and peaks are all in the new unit."""

    kind: ClassVar[str] = "convert-x"
    flag: ClassVar[str] = "convert-x"
    title: ClassVar[str] = "Convert the x axis"
    help: ClassVar[str] = "Convert x to another unit, or to Raman shift. The range is then in it."

    unit: Literal["cm-1", "nm", "um", "eV", "angstrom", "raman"] = setting("cm-1", "The new unit.")
    laser: float | None = setting(None, "For Raman shift, the laser in nm; auto is the file's.")
    jacobian: Literal["auto", "yes", "no"] = setting(
        "auto", "Rescale y so that areas keep their ratios; auto does for emission."
    )

    def __post_init__(self) -> None:
        require_positive(laser=self.laser)
        if self.laser and not _LASERS[0] <= self.laser <= _LASERS[1]:
            raise PeaksepError(f"the laser is given in nm, such as 532, not {self.laser:g}")

    @property
    def x_unit(self) -> str:
        """The new unit as a spectrum names it."""
        return RAMAN if self.unit == "raman" else self.unit

    def describe(self) -> str:
        said = [f"unit {self.unit}", f"laser {self.laser:g} nm" if self.laser else ""]
        said.append("" if self.jacobian == "auto" else f"jacobian {self.jacobian}")
        return f"{self.title} ({', '.join(filter(None, said))})"

    def apply(self, spectrum: Spectrum, context: Context) -> Spectrum:
        laser, new = self.laser or laser_of(spectrum), self.x_unit
        old = self._old_unit(spectrum, laser)
        if old == new:
            return replace(spectrum, x_unit=new)
        if RAMAN in (old, new):
            if not laser:
                raise PeaksepError(
                    f"{spectrum.name}: cannot convert to {self.unit}: a Raman shift needs the "
                    "laser's wavelength, which the file does not give (see --laser)"
                )
            text = f"x was converted with a laser line of {laser:g} nm."
            spectrum = replace(spectrum, meta={**spectrum.meta, LASER: laser})
            spectrum = spectrum.warn(Notice(text, "laser line", "note"))
        elif old == "cm-1" and _may_be_shift(spectrum) and not _RATIO.search(spectrum.y_unit):
            text = (
                "x was taken as an absolute wavenumber. If it is a Raman shift, add --x-unit raman."
            )
            spectrum = spectrum.warn(Notice(text, "absolute wavenumber"))
        possible = wavenumber(spectrum.x, old, laser) > 0
        if not possible.any():
            raise PeaksepError(f"{spectrum.name}: cannot convert an axis with no x above zero")
        if not possible.all():
            where = "beyond the laser's wavenumber" if old == RAMAN else "at x ≤ 0"
            message = f"{(~possible).sum()} points {where} cannot be converted and are left out."
            spectrum = spectrum.select(possible).warn(Notice(message, "not converted"))
        x = convert_x(spectrum.x, old, new, laser)
        if new == RAMAN and np.abs(x).min() > _LARGEST_SHIFT:
            text = f"No shift is under {_LARGEST_SHIFT:g} cm⁻¹: check the laser and the unit of x."
            spectrum = spectrum.warn(Notice(text, "far from the laser"))
        return replace(self._rescaled(spectrum, old, laser), x=x, x_unit=new, gaps=())

    def _old_unit(self, spectrum: Spectrum, laser: float | None) -> str:
        old = spectrum.x_unit
        if old not in CONVERTIBLE:
            cause = f"x is in '{old}'" if old else "the file gives no unit of x (see --x-unit)"
            raise PeaksepError(f"{spectrum.name}: cannot convert to {self.unit}: {cause}")
        return old if old == self.unit else source_unit(spectrum, laser)

    def _rescaled(self, spectrum: Spectrum, old: str, laser: float | None) -> Spectrum:
        """With the Jacobian applied if it is due, and a word on it if it might be."""
        new = self.x_unit
        if (old in _TIMES_WAVENUMBER) == (new in _TIMES_WAVENUMBER) or self.jacobian == "no":
            return spectrum
        if self.jacobian == "auto" and not _is_emission(spectrum, old, new):
            if RAMAN in (old, new) or _RATIO.search(spectrum.y_unit) or "signal" in spectrum.meta:
                return spectrum
            text = (
                f"Only x was converted, so y is still per {unit_label(old)}. If it is emission, "
                f"apply the Jacobian (--convert-x {self.unit},jacobian=yes)."
            )
            return spectrum.warn(Notice(text, "no jacobian"))
        factor = 1 / stretch(spectrum.x, old, new, laser)
        text = (
            f"As emission, y was multiplied by the Jacobian: it is now per {unit_label(new)}, "
            f"and areas are kept (--convert-x {self.unit},jacobian=no declines)."
        )
        return spectrum.mapped(lambda y: y * factor).warn(Notice(text, "jacobian", "note"))


def _is_emission(spectrum: Spectrum, old: str, new: str) -> bool:
    """It says so, or it is light that was counted at the energies of electronic transitions."""
    if "signal" in spectrum.meta:
        return spectrum.meta["signal"] == "emission"
    if _EMITTED.search(spectrum.y_unit):
        return "excit" not in spectrum.y_unit.lower()
    if (
        RAMAN in (old, new)
        or _RATIO.search(spectrum.y_unit)
        or not _DETECTED.search(spectrum.y_unit)
    ):
        return False
    return bool(wavenumber(spectrum.x, old).max() > _LARGEST_SHIFT)
