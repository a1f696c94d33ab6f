"""Derivatives and peak candidates as tables, a figure and JSON."""

from collections.abc import Sequence
from typing import Any

from peaksep.peaks.model.settings import Peak
from peaksep.present.bundle import Bundle
from peaksep.present.figures.derivatives import derivatives_plate
from peaksep.present.references import DE_ARAGAO
from peaksep.present.table import Column, Table, picked, stack, x_column
from peaksep.present.wording import axis_unit, measure_unit
from peaksep.processing.derivatives import Derivatives
from peaksep.rounding import plain

_CURVES = ("smooth", "d1", "d2", "d3", "d4", "sharpened2", "sharpened4")
_CANDIDATE_DIGITS = {"center": 5, "height": 3, "fwhm": 3, "evidence": 3}
_METHODS = {"savgol": "a Savitzky-Golay filter", "central": "repeated central differences"}
_MAX_FIGURES = 12


def derivatives_json(result: Derivatives, candidates: Sequence[Peak]) -> dict[str, Any]:
    spectrum = result.spectrum
    return {
        **picked(spectrum, ("source", "name", "x_unit", "y_unit")),
        **picked(result, ("method", "width", "k2", "k4")),
        "candidates": [picked(peak, _CANDIDATE_DIGITS) for peak in candidates],
        **picked(spectrum, ("x", "y")),
        **picked(result, _CURVES),
        "warnings": list(spectrum.warnings),
    }


def derivatives_tables(result: Derivatives, candidates: Sequence[Peak]) -> tuple[Table, Table]:
    """The candidates and the curves."""
    spectrum = result.spectrum
    x_unit, y_unit = axis_unit(spectrum.x_unit), spectrum.y_unit
    guesses = [
        Column(key, [getattr(p, key) for p in candidates], measure_unit(key, spectrum), digits=n)
        for key, n in _CANDIDATE_DIGITS.items()
    ]
    units = {
        f"d{order}": f"{y_unit or 'y'} / ({x_unit})^{order}" if x_unit else ""
        for order in range(1, 5)
    }
    curves = [Column(key, getattr(result, key), units.get(key, y_unit)) for key in _CURVES]
    columns = (x_column(spectrum), Column("data", spectrum.y, y_unit), *curves)
    return (
        Table("candidates", "Peak candidates", tuple(guesses), "Guesses, not fitted values."),
        Table("derivatives", "Derivatives", columns, bulk=True),
    )


def derivatives_bundle(results: Sequence[tuple[Derivatives, Sequence[Peak]]]) -> Bundle:
    """Of several spectra, the tables stand one under another, and the first few get a figure."""
    spectra = [found.spectrum for found, _ in results]
    tables = [derivatives_tables(*result) for result in results]
    methods = _methods([found for found, _ in results])
    sources = tuple(dict.fromkeys(s.source for s in spectra if s.source))
    if len(results) == 1:
        plate = derivatives_plate(*results[0], "derivatives")
        return Bundle(tables[0], (plate,), spectra[0].warnings, methods, spectra[0].name, sources)
    names = [spectrum.name for spectrum in spectra]
    return Bundle(
        tuple(stack(names, alike) for alike in zip(*tables, strict=True)),
        tuple(
            derivatives_plate(*result, f"derivatives-{number}")
            for number, result in enumerate(results[:_MAX_FIGURES], 1)
        ),
        tuple(f"{s.name}: {warning}" for s in spectra for warning in s.warnings),
        methods,
        f"Derivatives of {len(results)} spectra",
        sources,
    )


def _methods(results: Sequence[Derivatives]) -> str:
    def span(name: str) -> str:
        values = [getattr(found, name) for found in results]
        return " to ".join(dict.fromkeys(plain(end, 3) for end in (min(values), max(values))))

    # An uneven axis takes the filter whatever was asked, so spectra may differ in this.
    how = " or ".join(dict.fromkeys(_METHODS[found.method] for found in results))
    if any(found.width for found in results):
        unit = axis_unit(results[0].spectrum.x_unit)
        how += f" with a smoothing width of {span('width')} {unit}".rstrip()
    return (
        f"Derivatives were computed by {how}, to look for peaks after {DE_ARAGAO}. Sharpened "
        f"copies for inspection were made with k2 = {span('k2')} and k4 = {span('k4')}."
    )
