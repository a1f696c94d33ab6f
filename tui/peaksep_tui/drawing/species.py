"""A self-association analysis as charts."""

from __future__ import annotations

import numpy as np

from peaksep.processing.units import runs_backwards, unit_label
from peaksep.rounding import plain
from peaksep.species.decomposition import Decomposition
from peaksep.species.derived import difference_spectrum
from peaksep.species.results import Suggestion
from peaksep.spectrum import Series, Spectrum
from peaksep_tui.drawing.marks import Chart, Figure, Label, Line, Mark, Points, Rule, Span

DIFFERENCE = "difference"


def series_figure(series: Series, suggestions: tuple[Suggestion, ...]) -> Figure:
    """A few of the spectra, to choose the monomer position on."""
    picks = _spread_over(len(series), 5)
    shown = sorted((series[i] for i in picks), key=lambda spectrum: -spectrum.y.max())
    marks: list[Mark] = [Line(s.x, s.y, ink="muted" if n else "plain") for n, s in enumerate(shown)]
    marks += [Label(s.x, s.absorbance, plain(s.x, 5), "accent") for s in suggestions]
    return _along_x([Chart(marks, f"{len(shown)} of {len(series)} spectra")], series[0])


def species_figure(result: Decomposition, selected: str = "") -> Figure:
    """The species over the degrees and the residual. A selected one has its limits dotted.

    Until the result is checked, this leaves out what would have to be computed.
    """
    x, window = result.x, result.settings.window
    curves = dict(zip(result.names, result.spectra, strict=True))
    if selected == DIFFERENCE:
        curves[DIFFERENCE] = difference_spectrum(result).y
    order = result.verdict.order if result.checked else 1
    tallest = max(y.max() for y in curves.values())
    marks: list[Mark] = [Line(x, curves[selected], ink="muted")] if selected else []  # the readout
    marks += [Rule(x=result.monomer), Label(result.monomer, None, "m", "accent")]
    if window:
        marks.append(Span(result.monomer - window / 2, result.monomer + window / 2))
    if result.checked and selected in result.names:
        k = result.names.index(selected)
        ends = result.limits.lower[k], result.limits.upper[k]
        marks += [Line(x, end, ink="muted", style="dotted") for end in ends]
    for k, (name, y) in reversed(list(enumerate(curves.items()))):
        marks.append(Line(x, y, ink=k))
        if name == selected or k < order or y.max() > 0.1 * tallest:
            marks.append(Label(x[y.argmax()], y.max(), name, k, selected=name == selected))
    degrees = Line(x, result.degree.astype(float), style="points")
    charts = [
        Chart(marks, f"{selected or 'species'} in spectrum {result.member + 1}", weight=3.2),
        Chart([degrees], "degree", 1.3, y_range=(0, result.settings.max_degree)),
        Chart([Line(x, result.residual), Rule(y=0)], "residual", weight=0.8),
    ]
    return _along_x(charts, result.series[0])


def polynomial_figure(result: Decomposition, index: int, points: int) -> Figure:
    """The absorbance at one x against the monomer's, for a few spectra, and every polynomial."""
    shown = np.argsort(result.m)[_spread_over(len(result.m), points)]
    m, chosen = np.linspace(result.m.min(), result.m.max(), 40), int(result.degree[index])
    marks: list[Mark] = []
    for degree in range(min(chosen, 1), len(result.polynomials.rss)):
        y = result.polynomials.curve(degree, index, m)
        if degree != chosen:
            marks.append(Line(m, y, ink="muted", style="dotted", scales=False))
    marks.append(Line(m, result.polynomials.curve(chosen, index, m), ink="accent"))
    marks.append(Points(result.m[shown], result.data[shown, index], symbol="o"))
    return Figure([Chart(marks, f"A at {plain(result.x[index], 5)}, degree {chosen}")], "m")


def shares_figure(result: Decomposition) -> Figure:
    """The oligomers' shares get a chart of their own, where the monomer does not dwarf them."""
    order = np.argsort(result.m)
    order = order[result.m[order] > 0]
    m, shares, member = (
        result.m[order],
        result.areas.shares[order].T,
        Rule(x=result.m[result.member]),
    )
    marks: list[Mark] = [member]
    for k, name in enumerate(result.names[1 : result.verdict.order] if len(m) else (), 1):
        at = int(np.abs(m - m[-1] * min(0.25 + 0.2 * k, 1)).argmin())
        marks += [Line(m, shares[k], ink=k), Label(m[at], shares[k, at], name, k)]
    charts = [Chart([Line(m, shares[0], ink=0), member], "monomer, % of the band area")]
    if len(marks) > 1:
        charts.append(Chart(marks, "oligomers, % of the band area", weight=2))
    return Figure(charts, "m")


def _spread_over(count: int, most: int) -> list[int]:
    return sorted({round(place) for place in np.linspace(0, count - 1, most)})


def _along_x(charts: list[Chart], spectrum: Spectrum) -> Figure:
    return Figure(charts, unit_label(spectrum.x_unit), runs_backwards(spectrum))
