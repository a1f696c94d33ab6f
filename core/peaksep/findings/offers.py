"""Quantities of two peaks that can be picked from lists, with nothing to type."""

from collections import Counter
from dataclasses import dataclass, replace

from peaksep.findings.expression import Formula, Reading
from peaksep.findings.results import Findings
from peaksep.peaks.model.results import FittedPeak

_KINDS = {
    "ratio of areas": ("area", "{0}/{1}"),
    "ratio of heights": ("height", "{0}/{1}"),
    "the first's part of both areas": ("area", "{0}/({0}+{1})"),
    "sum of areas": ("area", "{0}+{1}"),
    "difference of areas": ("area", "{0}-{1}"),
    "spacing of centers": ("center", "{0}-{1}"),
    "ratio of widths": ("fwhm", "{0}/{1}"),
}


@dataclass(frozen=True)
class Term:
    """One peak, or all those of a region that have one label."""

    title: str
    detail: str
    reading: Reading
    region: str
    index: int | None
    """The peak's place among its region's guesses; None for a total."""


def terms(found: Findings, followed: bool) -> list[Term]:
    """A peak goes by a label that only it has. Else it goes by its position, which outlasts a new
    search; but by its number if it is `followed` through a series, in which it may shift.
    """
    labels = Counter(p.label for result in found.regions.values() for p in result.fit.peaks)
    made = []
    for name, result in found.regions.items():
        region = name if len(found.wanted.ranges) > 1 else None
        where, peaks = f" in {region}" if region else "", result.fit.peaks
        for label, count in Counter(peak.label for peak in peaks if peak.label).items():
            if count > 1:
                reading = Reading("area", region, "label", label)
                made.append(Term(label, f"total of {count} peaks{where}", reading, name, None))
        for peak in peaks:
            if peak.label and labels[peak.label] == 1:
                reading = Reading("area", None, "label", peak.label)
            elif followed:
                reading = Reading("area", region, "number", number=peak.index + 1)
            else:
                x = _position(peak, peaks)
                homes = [n for n, r in found.wanted.ranges.items() if not r or r[0] <= x <= r[1]]
                reading = Reading("area", None if homes == [name] else region, "position", number=x)
            title = f"peak {peak.index + 1} {peak.label}".strip()
            made.append(Term(title, f"at {peak.center:.5g}{where}", reading, name, peak.index))
    return made


def _position(peak: FittedPeak, peaks: tuple[FittedPeak, ...]) -> float:
    """Its centre, in as few digits as leave no doubt which peak is meant."""
    room = min([peak.fwhm, *(abs(p.center - peak.center) for p in peaks if p is not peak)])
    near = (float(f"{peak.center:.{digits}g}") for digits in range(4, 11))
    return next((x for x in near if abs(x - peak.center) < room / 10), peak.center)


def combinations(one: Term, other: Term) -> dict[str, Formula]:
    """By what each is called. Of totals, only areas can be had."""
    single = one.index is not None and other.index is not None
    made = {}
    for title, (measure, pattern) in _KINDS.items():
        if single or measure == "area":
            text = pattern.format(*(replace(t.reading, measure=measure) for t in (one, other)))
            made[title] = Formula(text, text)
    return made
