"""A self-association analysis: the species' spectra, their polynomials and their shares."""

from dataclasses import replace

import numpy as np

from peaksep.batch import spread
from peaksep.present.figure import Chart, Figure, Plate, over
from peaksep.present.marks import Label, Line, Mark, Rule, Span, Symbols
from peaksep.present.wording import Wording, capitalized, y_label
from peaksep.rounding import plain
from peaksep.species.decomposition import Decomposition
from peaksep.species.derived import difference_spectrum
from peaksep.species.results import Suggestion
from peaksep.spectrum import Series

DIFFERENCE = "difference"


def suggestions_figure(series: Series, suggestions: tuple[Suggestion, ...]) -> Figure:
    """A few of the spectra, to choose the monomer position on."""
    shown = sorted((series[i] for i in spread(len(series), 5)), key=lambda s: -s.y.max())
    marks: list[Mark] = [Line(s.x, s.y, ink="muted" if n else "plain") for n, s in enumerate(shown)]
    marks += [Label(s.x, s.absorbance, plain(s.x, 5), "accent") for s in suggestions]
    chart = Chart(marks, f"{len(shown)} of {len(series)} spectra")
    return replace(over(series[0], chart), x_range=None)


def species_figure(result: Decomposition, selected: str = "", with_data: bool = False) -> Figure:
    """The species with their limits, over the degrees and the residual.

    Until the result is checked, this leaves out what would have to be computed.
    """
    x, window, member = result.x, result.settings.window, result.series[result.member]
    lines = {name: _species_line(result, k, selected) for k, name in enumerate(result.names)}
    if selected == DIFFERENCE:
        lines[DIFFERENCE] = Line(x, difference_spectrum(result).y, ink=len(lines))
    order = result.verdict.order if result.checked else 1
    tallest = max(line.y.max() for line in lines.values())
    marks: list[Mark] = [Line(x, lines[selected].y, ink="muted")] if selected else []  # the readout
    if with_data:
        marks.append(Line(x, result.data[result.member], "spectrum", "muted"))
    marks += [Rule(x=result.monomer), Label(result.monomer, None, Wording("m", ""), "accent")]
    if window:
        marks.append(Span(result.monomer - window / 2, result.monomer + window / 2))
    for k, (name, line) in reversed(list(enumerate(lines.items()))):
        marks.append(line)
        if name == selected or k < order or line.y.max() > 0.1 * tallest:
            top = line.y.argmax()
            marks.append(Label(x[top], line.y[top], Wording(name, ""), k, name == selected))
    title = y_label(member, f"{selected or 'species'} in spectrum {result.member + 1}")
    degrees = Line(x, result.degree.astype(float), style="points")
    return over(
        member,
        Chart(marks, title, weight=3.2),
        Chart([degrees], capitalized("degree"), 1.3, (0, result.settings.max_degree), counts=True),
        Chart([Line(x, result.residual), Rule(y=0)], capitalized("residual"), weight=0.8),
        view=(x[0], x[-1]),
    )


def _species_line(result: Decomposition, k: int, selected: str) -> Line:
    name = result.names[k]
    line = Line(result.x, result.spectra[k], Wording("", name), k, selected=name == selected)
    if not result.checked:
        return line
    if not (result.supported[k] or line.selected):
        return replace(line, label=Wording("", f"{name} (not supported)"), style="thin")
    return replace(line, limits=(result.limits.lower[k], result.limits.upper[k]), dashes=k)


def polynomial_figure(result: Decomposition, index: int, points: int) -> Figure:
    """The absorbance at one x against the monomer's, for a few spectra, and every polynomial."""
    shown, chosen = np.argsort(result.m)[spread(len(result.m), points)], int(result.degree[index])
    marks: list[Mark] = [
        replace(_polynomial(result, index, degree), ink="muted", style="dotted", scales=False)
        for degree in range(min(chosen, 1), len(result.polynomials.rss))
        if degree != chosen
    ]
    marks.append(_polynomial(result, index, chosen))
    marks.append(Symbols(result.m[shown], result.data[shown, index], symbol="o"))
    return _along_m(result, Chart(marks, f"A at {plain(result.x[index], 5)}, degree {chosen}"))


def maxima_figure(result: Decomposition) -> Figure:
    """The absorbance at each oligomer's maximum against the monomer's, with its polynomial."""
    count, marks = min(result.verdict.order, len(result.names)), list[Mark]()
    for k in range(min(1, count - 1), count):
        at = int(result.spectra[k].argmax())
        degree = int(result.degree[at])
        label = f"{result.names[k]}: {plain(result.x[at], 5)}, degree {degree}"
        marks += [Symbols(result.m, result.data[:, at], label, k), _polynomial(result, at, degree)]
    return _along_m(result, Chart(marks, y_label(result.series[0])))


def shares_figure(result: Decomposition) -> Figure:
    """The oligomers' shares get a chart of their own, where the monomer does not dwarf them."""
    order = np.argsort(result.m)
    order = order[result.m[order] > 0]
    m, member = result.m[order], Rule(x=result.m[result.member])

    def share(k: int) -> Line:
        y, error = result.areas.shares[order, k], result.areas.share_errors[order, k]
        return Line(m, y, ink=k, limits=(y - 2 * error, y + 2 * error), dashes=k)

    def title(name: str) -> str:
        return Wording(f"{name}, % of the band area", f"{name.capitalize()} (%)")

    marks: list[Mark] = []
    for k, name in enumerate(result.names[1 : result.verdict.order] if len(m) else (), 1):
        line, at = share(k), int(np.abs(m - m[-1] * min(0.25 + 0.2 * k, 1)).argmin())
        marks += [line, Label(m[at], line.y[at], name, k)]
    charts = [Chart([share(0), member], title("monomer"))]
    if marks:
        charts.append(Chart([member, *marks], title("oligomers"), weight=2))
    return _along_m(result, *charts)


def species_plates(result: Decomposition) -> tuple[Plate, ...]:
    name = result.series[result.member].name
    spectra = (
        f"The species in {name} ({result.settings.strategy}) with their 95% confidence limits "
        "shaded, the degree at each point, and the residual. The dotted line marks where the "
        f"monomer absorbance was read, {plain(result.monomer, 6)}."
    )
    series = (
        "Left: the absorbance at each oligomer's maximum against the monomer absorbance, with the "
        "fitted polynomial. Right: each species' share of the band area, with two errors shaded; "
        f"{name} is at {plain(result.m[result.member], 3)}."
    )
    return (
        Plate(
            "species",
            spectra,
            lambda: [species_figure(result.check(), with_data=True)],
            (6.5, 5.2),
            leads=True,
        ),
        Plate(
            "species-series",
            series,
            lambda: [maxima_figure(result), shares_figure(result)],
            (6.5, 3.3),
        ),
    )


def _polynomial(result: Decomposition, index: int, degree: int) -> Line:
    m = np.linspace(result.m.min(), result.m.max(), 40)
    return Line(m, result.polynomials.curve(degree, index, m), ink="accent")


def _along_m(result: Decomposition, *charts: Chart) -> Figure:
    return Figure(charts, Wording("m", f"Monomer absorbance at {plain(result.monomer, 6)}"))
