"""Which kind of spectroscopy a spectrum looks like, so that a recipe can say if it suits."""

import numpy as np

from peaksep.session.document import Session, Technique
from peaksep.spectrum import Spectrum

LOWEST_INFRARED = 340  # cm-1: a mid-infrared spectrum with KBr optics starts above this
_HIGHEST_INFRARED = 3900  # cm-1: and usually ends above this
_HIGHEST_OPTICAL = 1200  # an axis without a unit that ends below this may be in nm
_RED = 750  # nm: a spectrum that starts beyond this is not UV-vis
_MOST_ABSORBANCE = 10
_MOST_PERCENT = 200  # of transmittance, with room for a bad background
_NAMES = {"raman": "Raman", "uv-vis": "UV-vis"}


def other_technique(recipe: Session, spectrum: Spectrum) -> str:
    """`for Raman spectra`, if the recipe is and the spectrum clearly is not; else empty."""
    wanted = recipe.recipe.technique if recipe.recipe else "any"
    if wanted == "any" or technique(spectrum) in ("any", wanted):
        return ""
    return f"for {_NAMES.get(wanted, wanted)} spectra"


def technique(spectrum: Spectrum) -> Technique:
    """By its units, or where it has none by the run of its numbers; `any` if that is unclear."""
    if spectrum.x_unit.startswith("Raman"):
        return "raman"
    if spectrum.x_unit in ("nm", "eV"):
        return "uv-vis" if spectrum.x_unit == "eV" or spectrum.x[0] < _RED else "any"
    if spectrum.x_unit not in ("", "cm-1"):
        return "infrared" if spectrum.x_unit == "um" else "any"
    if spectrum.y_unit in ("absorbance", "transmittance", "reflectance"):
        return "infrared" if spectrum.x_unit or spectrum.x[-1] > _HIGHEST_OPTICAL else "any"
    top = np.nanmax(np.abs(spectrum.y), initial=0)
    if spectrum.x[-1] < _HIGHEST_OPTICAL and not spectrum.x_unit:
        return "any"
    if spectrum.x[0] < LOWEST_INFRARED or top > _MOST_PERCENT:
        return "raman"
    return "infrared" if top < _MOST_ABSORBANCE and spectrum.x[-1] > _HIGHEST_INFRARED else "any"
