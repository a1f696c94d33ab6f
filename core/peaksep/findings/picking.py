"""Which fitted peaks a reading such as `area(D)` means."""

import difflib
from collections.abc import Iterable, Mapping

from peaksep.errors import PeaksepError
from peaksep.findings.expression import Reading
from peaksep.peaks.model.results import Fit

Fits = Mapping[str, Fit | None]
"""Every region by name, in order; None where it has no fit."""
Ranges = Mapping[str, tuple[float, float] | None]
Picked = dict[str, list[int]]
"""By region, places in its fit's `peaks`."""


def regions_meant(reading: Reading, fits: Fits) -> list[str]:
    if reading.region is None:
        return list(fits)
    if reading.region not in fits:
        raise PeaksepError(f"there is no region '{reading.region}'{_advice(reading.region, fits)}")
    return [reading.region]


def fit_of(name: str, fits: Fits) -> Fit:
    fit = fits[name]
    if fit is None:
        raise PeaksepError(f"the region '{name}' has no fit" if name else "there is no fit")
    return fit


def pick(reading: Reading, fits: Fits, ranges: Ranges) -> Picked:
    """At least one peak, or a `PeaksepError` that says why there is none."""
    names = regions_meant(reading, fits)
    if reading.by == "label":
        return _labelled(reading.label, names, fits)
    if reading.by == "number":
        return _numbered(int(reading.number), names, fits)
    if reading.by == "position":
        return _nearest(reading.number, names, fits, ranges)
    counts = {name: len(fit_of(name, fits).peaks) for name in names}
    if not any(counts.values()):
        raise PeaksepError("there are no peaks")
    return {name: list(range(count)) for name, count in counts.items() if count}


def _labelled(label: str, names: list[str], fits: Fits) -> Picked:
    labels = {name: [peak.label for peak in fit.peaks] for name in names if (fit := fits[name])}
    found = {
        name: rows
        for name, own in labels.items()
        if (rows := [row for row, each in enumerate(own) if each == label])
    }
    if found:
        return found
    advice = _advice(label, (each for own in labels.values() for each in own))
    if unfitted := [name for name in names if name not in labels]:
        advice = f", and the region '{unfitted[0]}' has no fit"
    raise PeaksepError(f"no peak is labelled '{label}'{advice}")


def _numbered(number: int, names: list[str], fits: Fits) -> Picked:
    """The count runs on from one region to the next."""
    index = number - 1
    for name in names:
        fit = fit_of(name, fits)
        if index in fit.indices:
            return {name: [fit.indices.index(index)]}
        if index < len(fit.starts):
            raise PeaksepError(f"peak {number} is not in the fit")
        index -= len(fit.starts)
    count = number - 1 - index
    advice = f"; for the one nearest to that position write @{number}" * (number > count + 20)
    raise PeaksepError(f"there is no peak {number} among the {count}{advice}")


def _nearest(x: float, names: list[str], fits: Fits, ranges: Ranges) -> Picked:
    """In the narrowest region that holds `x`, or else in any."""
    widths = {
        name: ends[1] - ends[0]
        for name in names
        if (ends := ranges[name]) and ends[0] <= x <= ends[1]
    }
    if widths:
        names = [min(widths, key=widths.__getitem__)]
        fit_of(names[0], fits)
    distances = [
        (abs(peak.center - x), name, row)
        for name in names
        if (fit := fits[name])
        for row, peak in enumerate(fit.peaks)
    ]
    if not distances:
        raise PeaksepError(f"there is no peak near {x:g}")
    _, name, row = min(distances)
    return {name: [row]}


def _advice(word: str, known: Iterable[str]) -> str:
    by_case = {each.casefold(): each for each in known if each}
    if close := difflib.get_close_matches(word.casefold(), by_case, 1):
        return f"; did you mean '{by_case[close[0]]}'?"
    return f"; there are {', '.join(list(by_case.values())[:8])}" if by_case else ""
