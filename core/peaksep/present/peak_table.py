"""The table of peaks: their numbers, which of these were held, and a verdict on each."""

from collections.abc import Collection, Iterator, Sequence
from typing import Any, NamedTuple

from peaksep.peaks.model.curves import Extent
from peaksep.peaks.model.pairs import OBSERVED, VERDICTS
from peaksep.peaks.model.parameters import IMPLIED
from peaksep.peaks.model.quantities import MEASURES
from peaksep.peaks.model.results import Fit, FittedPeak, Pair
from peaksep.peaks.model.settings import SHAPE_PARAMETERS
from peaksep.present.table import Column, Table
from peaksep.present.wording import axis_unit, measure_unit
from peaksep.rounding import places_apart

ERRORS = "± is one standard error."
FIXED, AT_BOUND = "*", "**"
_MARKS = {FIXED: "* Fixed.", AT_BOUND: "** At a bound."}
_VERDICTS = {
    "weak": "Weak: within three errors of zero.",
    "hidden": "Hidden: only the model parts it from its neighbour.",
    "shoulder": "Shoulder: no valley parts it from its neighbour.",
    "blended": "Blended: it has a shoulder or a hidden peak on it.",
    "resolved": "",
}
"""The gravest first, each with its explanation."""


class PeakRow(NamedTuple):
    peak: FittedPeak
    verdict: str
    marks: dict[str, str]
    """By parameter."""
    places: int
    """The decimals that tell its centre from its neighbours'."""


def peaks_table(fit: Fit, pairs: Sequence[Pair] | None = None) -> Table:
    """Without `pairs` it has no verdicts."""
    rows = peak_rows(fit, pairs)
    return Table("peaks", "Peaks", peak_columns(rows, fit.extent), peaks_note(rows), leads=True)


def peak_rows(fit: Fit, pairs: Sequence[Pair] | None = None) -> list[PeakRow]:
    marks = {p.index: dict.fromkeys(fit.starts[p.index].fixed, FIXED) for p in fit.peaks}
    for notice in fit.warnings:
        for index in notice.peaks if notice.code.endswith(" at a bound") else ():
            marks[index].setdefault(notice.code.removesuffix(" at a bound"), AT_BOUND)
    words = [""] * len(fit.peaks) if pairs is None else verdicts(fit, pairs)
    places = places_apart([peak.center for peak in fit.peaks])
    return list(map(PeakRow, fit.peaks, words, marks.values(), places, strict=False))


def verdicts(fit: Fit, pairs: Sequence[Pair]) -> list[str]:
    """For each peak one word. The verdict on a pair goes to its lower peak.

    Where the measured curve shows less than the limit map promises, the curve decides.
    """
    weak = {i for notice in fit.warnings if notice.code == "not significant" for i in notice.peaks}
    found = [{"weak" if peak.index in weak else "resolved"} for peak in fit.peaks]
    for at, pair in enumerate(pairs):
        minor, major = sorted((at, at + 1), key=lambda side: abs(fit.peaks[side].height))
        found[minor] |= {pair.verdict, VERDICTS[OBSERVED.index(pair.observed or "valley")]}
        if (pair.verdict != "resolved" or pair.observed == "shoulder") and pair.height_ratio:
            found[major].add("blended")
    return [next(word for word in _VERDICTS if word in words) for words in found]


def peaks_note(rows: Sequence[PeakRow], shown: Collection[str] = MEASURES) -> str:
    """It explains the verdicts of these rows, and the signs on the parameters that are `shown`."""
    used = {row.verdict for row in rows}
    used |= {mark for row in rows for name, mark in row.marks.items() if name in shown}
    said = (text for key, text in (_MARKS | _VERDICTS).items() if text and key in used)
    return " ".join((ERRORS, *said))


def peak_columns(rows: Sequence[PeakRow], extent: Extent) -> tuple[Column, ...]:
    """A row for each peak, numbered by its place among the guesses."""
    peaks = [row.peak for row in rows]

    def each(name: str) -> list[Any]:
        return [getattr(peak, name) for peak in peaks]

    def marks(name: str) -> list[str]:
        return [row.marks.get(name, "") for row in rows]

    def measure(name: str) -> Column:
        unit, errors = measure_unit(name, extent), each(f"{name}_err")
        places = [row.places for row in rows] if name == "center" else None
        spare = name in ("height", "share")
        return Column(
            name, each(name), unit, errors, 5, spare=spare, marks=marks(name), places=places
        )

    def of_shape() -> Iterator[Column]:
        for name in SHAPE_PARAMETERS:
            if any(name in peak.shape for peak in peaks):
                values = [peak.shape.get(name) for peak in peaks]
                errors = [peak.shape_err.get(name) for peak in peaks]
                yield Column(name, values, errors=errors, detail=True, marks=marks(name))
        for name in IMPLIED:
            if any(name in peak.implied for peak in peaks):
                values, errors = map(
                    list, zip(*(p.implied.get(name, (None, None)) for p in peaks), strict=True)
                )
                yield Column(name, values, measure_unit(name, extent), errors, digits=5)
        for name in ("s", "s_prime"):
            if any(value is not None for value in each(name)):
                yield Column(name, each(name), axis_unit(extent.x_unit), detail=True)

    def precision(name: str) -> Column:
        values = [peak.precision[name] for peak in peaks]
        return Column(
            f"{name}_precision", values, measure_unit(name, extent), digits=2, detail=True
        )

    within, errors = each("area_in_range"), each("area_in_range_err")
    words = [row.verdict for row in rows]
    fixed = [" ".join(name for name, mark in row.marks.items() if mark == FIXED) for row in rows]
    return (
        Column("peak", [peak.index + 1 for peak in peaks], key=True),
        *map(measure, MEASURES),
        *of_shape(),
        Column("evidence", each("evidence"), detail=True),
        Column("label", each("label"), detail=not any(each("label")), key=True),
        *map(precision, MEASURES),
        Column(
            "area_in_range", within, measure_unit("area", extent), errors, digits=5, detail=True
        ),
        Column("verdict", words, detail=not any(words)),
        Column("fixed", fixed, detail=True),
    )
