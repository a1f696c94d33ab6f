"""Units, axis labels and users' text as tables and figures show them."""

import re
from collections.abc import Sequence

from peaksep.formats.labels import IN_NAME
from peaksep.present.table import with_unit
from peaksep.processing.units import unit_label
from peaksep.spectrum import Spectrum
lazy from peaksep.peaks.model.curves import Extent

_X_QUANTITIES = {
    "cm-1": "Wavenumber",
    "Raman shift cm-1": "Raman shift",
    "nm": "Wavelength",
    "um": "Wavelength",
    "angstrom": "Wavelength",
    "eV": "Energy",
}
ARBITRARY = "arb. units"
PARAMETER_WORDS = {"area": "Area", "height": "Height", "center": "Centre", "fwhm": "FWHM"}


class Wording(str):
    """Text for a terminal, with the form that it has in print. An empty form is not shown."""

    printed: str

    def __new__(cls, on_screen: str, printed: str) -> Wording:
        text = super().__new__(cls, on_screen)
        text.printed = printed
        return text


def in_print(text: str) -> str:
    return text.printed if isinstance(text, Wording) else text


def capitalized(text: str) -> Wording:
    """As it is on a terminal, and with a capital in print."""
    return Wording(text, text[:1].upper() + text[1:])


def x_label(spectrum: Spectrum, symbol: str = "") -> Wording:
    """`cm⁻¹`, and in print `Wavenumber (cm⁻¹)`, with any `symbol` before the unit."""
    quantity, unit = _X_QUANTITIES.get(spectrum.x_unit, "x"), unit_label(spectrum.x_unit)
    return Wording(unit, with_unit(f"{quantity} {symbol}".strip(), unit))


def y_label(spectrum: Spectrum, on_screen: str = "") -> Wording:
    """`counts`, unless a terminal is to say something else, and in print `Intensity (counts)`."""
    unit = spectrum.y_unit
    is_quantity = unit in ("absorbance", "transmittance", "reflectance")
    printed = (
        unit.capitalize() if is_quantity else with_unit("Intensity", known_unit(unit) or ARBITRARY)
    )
    return Wording(on_screen or unit, printed)


def value_label(name: str) -> Wording:
    """What the values of a series are, for an axis or a heading."""
    known = {IN_NAME: "Sample", "ph": "pH"}.get(name.lower())
    # A symbol, as in `t (s)` or `pD`, keeps its case.
    is_word = re.match(r"[a-z]{3}", name) is not None
    return Wording(
        name, known or typeset(shorten(capitalized(name).printed if is_word else name, 40))
    )


def amount_unit(unit: str) -> str:
    """A unit for an axis. That of an area is arbitrary unless both x and y have one."""
    return typeset(unit) if known_unit(unit) == unit else ARBITRARY


def axis_unit(x_unit: str) -> str:
    """The unit of a position or a width, without the name of the quantity."""
    return x_unit.removeprefix("Raman shift ")


def parameter_word(name: str) -> str:
    """A peak's parameter as print names it."""
    return PARAMETER_WORDS.get(name, name.replace("_", " "))


def measure_unit(name: str, data: Spectrum | Extent) -> str:
    """The unit of a peak's positions, widths, `height`, `area` or `share`; others have none."""
    x_unit, y_unit = axis_unit(data.x_unit), data.y_unit
    area = f"{y_unit or 'y'} * {x_unit or 'x'}" if x_unit or y_unit else ""
    if name in ("center", "maximum") or name.endswith("fwhm"):
        return x_unit
    return {"height": y_unit, "area": area, "share": "%"}.get(name, "")


def typeset(text: str) -> str:
    """With its units as print shows them."""
    return text.replace("cm-1", "cm⁻¹").replace(" * ", " · ").replace("(um)", "(µm)")


def known_unit(unit: str) -> str:
    """Empty where it tells people nothing: an area has no unit unless both x and y have one."""
    return "" if unit.split(" * ")[0] in ("y", "intensity") or unit.endswith(" * x") else unit


def counted(count: int, noun: str) -> str:
    return f"{count} {noun}{'' if count == 1 else 's'}"


def distinct_parts(names: Sequence[str]) -> list[str]:
    """Names for an axis or a legend, without the words that start and end them all."""
    words = [re.split(r"(?<=[_ ])|(?=\.[A-Za-z])", name) for name in names]
    for end in (0, -1):
        while min(map(len, words)) > 1 and len({each[end] for each in words}) == 1 < len(words):
            for each in words:
                del each[end]
    return [shorten("".join(each).strip("_ "), 20) for each in words]


def shorten(text: str, length: int = 28) -> str:
    """Users' text cut to what a figure has room for."""
    return text if len(text) <= length else f"{text[: length - 1]}…"
