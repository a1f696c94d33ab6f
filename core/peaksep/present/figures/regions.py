"""A whole spectrum with its regions and their fits."""

from dataclasses import replace

import numpy as np

from peaksep.findings.picking import Ranges
from peaksep.findings.results import Findings
from peaksep.peaks.model.results import FittedPeak
from peaksep.present.figure import Chart, Figure, Plate, over
from peaksep.present.figures.fit import peak_positions
from peaksep.present.marks import Label, Line, Mark, PeakLabel, Rule, Span
from peaksep.present.wording import shorten, y_label
from peaksep.spectrum import Spectrum


def region_marks(ranges: Ranges) -> list[Mark]:
    """A rule at each end, and the name between them."""
    marks: list[Mark] = []
    for name, ends in ranges.items():
        if ends:
            marks += [Rule(x=end, ink="accent") for end in ends]
            marks.append(Label(sum(ends) / 2, None, shorten(name, 14), "accent"))
    return marks


def regions_figure(
    spectrum: Spectrum, ranges: Ranges, found: Findings | None, selected: FittedPeak | None = None
) -> Figure:
    """A fit's curve is drawn only if no step has moved its data off `spectrum`."""
    marks = [Line(spectrum.x, spectrum.y, "data", style="points"), *region_marks(ranges)]
    for number, result in enumerate(found.regions.values() if found else ()):
        fit = result.fit
        beneath = np.interp(fit.spectrum.x, spectrum.x, spectrum.y)
        if np.allclose(beneath, fit.spectrum.y):
            marks.append(Line(fit.spectrum.x, fit.curve, "" if number else "fit", "accent"))
        for peak in fit.peaks:
            top = float(np.interp(peak.center, spectrum.x, spectrum.y))
            marks.append(Label(peak.center, top, str(peak.index + 1), peak.index, peak is selected))
    return over(spectrum, Chart(marks, y_label(spectrum)))


def overview_plate(spectrum: Spectrum, found: Findings) -> Plate:
    """The regions are shaded, and named in the legend."""

    def panel() -> Figure:
        figure = regions_figure(spectrum, {}, found)
        (chart,) = figure.charts
        spans = [
            Span(*result.fit.extent.range, shorten(name), ink)
            for ink, (name, result) in enumerate(found.regions.items())
        ]
        peaks = [peak for result in found.regions.values() for peak in result.fit.peaks]
        positions = peak_positions(dict(enumerate(peak.center for peak in peaks)))
        labels = (
            PeakLabel(
                **vars(label), position=positions[at], name=peaks[at].label, rise=peaks[at].height
            )
            for at, label in enumerate(mark for mark in chart.marks if isinstance(mark, Label))
        )
        lines = (mark for mark in chart.marks if not isinstance(mark, Label))
        return replace(figure, charts=[replace(chart, marks=[*lines, *spans, *labels])])

    caption = f"{spectrum.name}: the whole spectrum, with the regions that were fitted shaded."
    return Plate("overview", caption, lambda: [panel()], (6.5, 3.6), leads=True)
