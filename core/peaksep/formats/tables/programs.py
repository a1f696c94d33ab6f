"""The exports that can be told by their header, and what each leaves unsaid."""

import re
from collections.abc import Mapping, Sequence

import numpy as np

from peaksep.formats import units
from peaksep.spectrum import Array

_OCEAN = re.compile(r"SpectraSuite|^Jaz .*(File|Irradiance)|OOIBase32|OOIIrrad|OceanView")


def implied_x_unit(header: Sequence[str], fields: Mapping[str, str], x: Array) -> str:
    """The unit of an x column that has none, or empty."""
    if "rruffid" in fields:
        return _of_rruff(fields, x)
    if header and (_OCEAN.search(header[0]) or "numberofpixelsinspectrum" in fields):
        # Ocean's programs can show pixels or Raman shifts too, which start far lower.
        mode = fields.get("xaxismode", "wavelengths").lower()
        if "raman" in mode:
            return units.RAMAN
        if "wavenumber" in mode:
            return "cm-1"
        return "nm" if "wavelength" in mode and _are_wavelengths(x) else ""
    # Wasatch's and Avantes' column `Wavelength`, and those of the makers who copy them.
    named = {"enlightenversion", "coefsa0", "ccdc0"} & fields.keys()
    return "nm" if named and _are_wavelengths(x) else ""


def _are_wavelengths(x: Array) -> bool:
    """Within what an array spectrometer covers."""
    return bool(np.min(x) > 140 and np.max(x) < 2600 and np.max(x) < 8 * np.min(x))


def _of_rruff(fields: Mapping[str, str], x: Array) -> str:
    """Older files do not say their kind. Infrared ones cover the mid-infrared, and no more."""
    kind = fields.get("filetype", "").lower()
    if np.max(x) <= 180:  # the angle of a diffraction pattern
        return ""
    if "infrared" in kind:
        return "cm-1"
    if "raman" in kind or any("wavelength" in key for key in fields) or np.min(x) < 330:
        return units.RAMAN
    return "cm-1" if np.max(x) > 3900 else ""


def means_raman(fields: Mapping[str, str], y_unit: str) -> bool:
    """Whether the header shows that an x in cm-1 is a Raman shift."""
    excited = "laser" in fields and units.y_unit(y_unit) in ("counts", "intensity")
    return excited or "raman" in fields.get("datatype", "").lower() or "enlightenversion" in fields


def about_the_sample(fields: dict[str, str]) -> dict[str, str]:
    """The fields, without those whose name misleads."""
    if "enlightenversion" in fields:  # its `Temperature` is the detector's
        return {key: text for key, text in fields.items() if key != "temperature"}
    return fields
