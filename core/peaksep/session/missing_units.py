"""What a spectrum whose file states no unit of x is likely to be. The user has the last word."""

from dataclasses import dataclass, replace

import numpy as np

from peaksep.formats import ReadOptions
from peaksep.formats.units import x_unit
from peaksep.processing.checks import looks_like_transmittance
from peaksep.session.technique import LOWEST_INFRARED
from peaksep.spectrum import Array, Spectrum

_HIGHEST_ENERGY = 15  # eV: the far ultraviolet
_OPTICAL = (170, 1150)  # nm: from a purged spectrophotometer's first to silicon's last
_AIR = 200  # nm: a camera for all wavelengths starts just short of where air absorbs
_MOST_STATED_ABSORBANCE = 10.5  # spectrophotometers write 10 for no light
_MOST_PERCENT = 105
_HIGHEST_SCAN = 3300  # nm: where a UV-vis-NIR spectrophotometer ends
_HIGHEST_SHIFT = 5000  # cm-1: beyond this only the near infrared goes on
_UNEVEN = 0.05  # a camera behind a grating changes its step by more than this from end to end
_SAME_AXIS = 0.05  # of its span: how far the ends of two files of one kind may differ


@dataclass(frozen=True)
class Units:
    title: str
    x_unit: str
    y_unit: str

    def filled_in(self, options: ReadOptions, spectrum: Spectrum) -> ReadOptions:
        """What the file does say of y stands."""
        y_unit = options.y_unit if spectrum.y_unit else self.y_unit
        return replace(options, x_unit=self.x_unit, y_unit=y_unit)

    def given_to(self, spectrum: Spectrum) -> Spectrum:
        """For a look at it, without reading its file again."""
        return replace(spectrum, x_unit=x_unit(self.x_unit), y_unit=spectrum.y_unit or self.y_unit)


SHIFT = Units("Raman", "raman", "intensity")
INFRARED = Units("Infrared absorbance", "cm-1", "absorbance")
INFRARED_DIPS = Units("Infrared transmittance", "cm-1", "transmittance")
VISIBLE = Units("UV-vis absorbance", "nm", "absorbance")
VISIBLE_DIPS = Units("UV-vis transmittance", "nm", "transmittance")
EMISSION = Units("Emission", "nm", "emission intensity")
ENERGY = Units("Photon energy", "eV", "")
USUAL_UNITS = (SHIFT, INFRARED, INFRARED_DIPS, VISIBLE, VISIBLE_DIPS, EMISSION, ENERGY)


def likely_units(spectrum: Spectrum) -> Units:
    """By the run of its axis, and by the size and direction of its bands."""
    x, y, unit = spectrum.x, spectrum.y, spectrum.y_unit
    if x[0] > 0 and x[-1] < _HIGHEST_ENERGY:
        return ENERGY
    dips = unit in ("transmittance", "reflectance") or looks_like_transmittance(y, unit)
    top = np.nanmax(np.abs(y), initial=0)
    is_ratio = dips or unit == "absorbance" or (top <= _MOST_STATED_ABSORBANCE and not unit)
    is_optical = _OPTICAL[0] <= x[0] and x[-1] <= _OPTICAL[1]
    from_ultraviolet = _OPTICAL[0] <= x[0] < LOWEST_INFRARED
    is_scan = _is_scanned(x) and (is_optical or (from_ultraviolet and x[-1] <= _HIGHEST_SCAN))
    if is_ratio and (is_optical or is_scan):
        return VISIBLE_DIPS if dips else VISIBLE
    if is_scan and top <= _MOST_PERCENT and not unit and from_ultraviolet:  # as of a filter
        return VISIBLE_DIPS
    if spectrum.meta.get("signal") == "emission" or (is_optical and (is_scan or x[0] < _AIR)):
        return EMISSION
    if x[-1] > _HIGHEST_SHIFT or (is_ratio and x[0] >= LOWEST_INFRARED and not _is_uneven(x)):
        return INFRARED_DIPS if dips else INFRARED
    return SHIFT


def have_one_axis(one: Spectrum, other: Spectrum) -> bool:
    """Near enough that they come from one kind of measurement."""
    ends = np.array([each.x[[0, -1]] for each in (one, other)])
    return bool(np.abs(ends[0] - ends[1]).max() <= _SAME_AXIS * np.ptp(ends))


def _is_scanned(x: Array) -> bool:
    """A monochromator is driven in round steps from a whole number."""
    return bool(x[0].is_integer() and np.allclose(10 * x, np.round(10 * x), rtol=0, atol=0.02))


def _is_uneven(x: Array) -> bool:
    """An interferometer's points are evenly spaced."""
    part = max(len(x) // 10, 1)
    first, last = np.ptp(x[: part + 1]), np.ptp(x[-part - 1 :])
    return bool(abs(first - last) > _UNEVEN * max(first, last))
