"""Peaks on a spectrum: guessed, fitted, and compared through their derivatives."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import replace

import numpy as np

from peaksep.peaks.model.results import Fit, FittedPeak
from peaksep.peaks.model.settings import FitSettings, Peak
from peaksep.peaks.solve.guesses import preview
from peaksep.present.figure import Chart, Figure, Plate, over
from peaksep.present.figures.derivatives import derivative_title
from peaksep.present.marks import Label, Line, Mark, PeakLabel, Rule, Span, Symbols, within
from peaksep.present.wording import Wording, capitalized, shorten, y_label
from peaksep.rounding import apart
from peaksep.spectrum import Array, Gap, Spectrum

RESIDUAL_CAPTION = " Below is the residual, the data minus the fit."
_MOST_IN_LEGEND = 8  # labelled peaks
# A gap of so few points, or this share of the range, is too thin to shade.
_FEW_POINTS, _NARROW = 3, 0.01

Component = tuple[int, Peak | FittedPeak, Array]
"""A peak's place among the guesses, the peak, and its curve standing on zero."""


def guess_figure(
    spectrum: Spectrum, peaks: Sequence[Peak], settings: FitSettings, selected: int | None = None
) -> Figure:
    """The data under the guesses, which need their heights and widths."""
    marks: list[Mark] = [_data(spectrum.x, spectrum.y, settings)]
    marks += [*_excluded(settings), *gap_marks(spectrum)]
    if any(peak.enabled for peak in peaks):
        x = _grid(spectrum, peaks, settings.breaks)
        sampled = Spectrum(x, np.interp(x, spectrum.x, spectrum.y))
        background, curves = preview(sampled, peaks, settings)
        parts = [(index, peak, curves[index]) for index, peak in enumerate(peaks) if peak.enabled]
        # A wild guess runs off the chart, or the data would shrink to a line.
        tame = np.ptp(background + curves.sum(axis=0)) < 2 * np.ptp(spectrum.y)
        marks += _model(x, background, parts, selected, "sum of guesses", bool(tame))
    for index, peak in enumerate(peaks):
        if not peak.enabled:
            marks.append(Label(peak.center, None, f"({index + 1})", "muted", index == selected))
    return over(spectrum, Chart(marks, y_label(spectrum)))


def fit_figure(
    fit: Fit, spectrum: Spectrum | None = None, selected: int | None = None, title: str = ""
) -> Figure:
    """Data, sum and numbered peaks over the residual. `spectrum` adds the excluded points."""
    points = fit.spectrum
    data = (spectrum.x, spectrum.y) if spectrum else _with_gaps(points.x, points.y, fit.settings)
    x = _grid(points, fit.peaks, fit.breaks)
    parts = [(p.index, p, curve) for p, curve in zip(fit.peaks, fit.components(x), strict=True)]
    model = _model(x, np.interp(x, points.x, fit.background), parts, selected, "fit")
    marks = [_data(*data, fit.settings), *model, *_excluded(fit.settings)]
    marks += gap_marks(points)
    residual = Line(*_with_gaps(points.x, fit.residual, fit.settings))
    return over(
        spectrum or points,
        Chart(marks, y_label(points, title), weight=3),
        Chart(
            [Rule(y=0), residual, *_excluded(fit.settings, "")],
            capitalized("residual"),
            is_residual=True,
        ),
    )


def overlay_figure(
    fit: Fit, data: Sequence[Array], model: Sequence[Array], width: float, name: str
) -> Figure:
    """The data's and a model's curve, second and fourth derivative, each pair in one chart."""
    charts = []
    for order, measured, fitted in zip((0, 2, 4), data, model, strict=True):
        x, margin = fit.spectrum.x, width / 2 if order else 0.0
        marks = [
            Line(*_with_gaps(x, measured, fit.settings), "data", style="points", margin=margin),
            Line(*_with_gaps(x, fitted, fit.settings), name, "accent", margin=margin),
        ]
        title = derivative_title(fit.spectrum, order)
        charts.append(Chart([*marks, *_excluded(fit.settings, "")], title))
    return over(fit.spectrum, *charts)


def fit_plates(fit: Fit) -> list[Plate]:
    """A spectrum that was cut into segments has too many peaks to read on one axis."""
    name = fit.spectrum.name
    caption = (
        f"{name}: the data, the fit and its components, which are drawn on the background."
        + RESIDUAL_CAPTION
    )
    plates = [Plate("fit", caption, lambda: [fit_figure(fit)], (6.5, 4.5), leads=True)]
    if fit.breaks and fit.peaks:
        caption = f"{name}: each segment that has peaks."
        segments = _segments(fit)
        plates.append(fits_plate("regions", caption, segments, [""] * len(segments)))
    return plates


def fits_plate(name: str, caption: str, fits: Sequence[Fit], headings: Sequence[str]) -> Plate:
    """Several fits, small and without their residuals."""

    def panel(fit: Fit, heading: str) -> Figure:
        figure = fit_figure(fit)
        return replace(figure, charts=[replace(figure.charts[0], heading=heading)])

    size = (6.5, 0.7 + 1.9 * math.ceil(len(fits) / 2))
    return Plate(name, caption, lambda: list(map(panel, fits, headings, strict=False)), size)


def peak_positions(centers: Mapping[int, float]) -> dict[int, str]:
    """As a figure gives them: no two alike, and whole numbers for wavenumbers and nanometres."""
    digits = 3 if all(abs(center) >= 100 for center in centers.values()) else 4
    return dict(zip(centers, apart(list(centers.values()), digits), strict=True))


def _segments(fit: Fit) -> list[Fit]:
    """The segments that have peaks, each with only its own points and peaks."""
    found, homes = [], np.array(fit.baseline.segments(fit.spectrum.x))
    for home in sorted(set(fit.segments)):
        rows = [at for at, segment in enumerate(fit.segments) if segment == home]
        found.append(
            replace(
                fit,
                points=fit.spectrum.select(homes == home),
                peaks=tuple(fit.peaks[at] for at in rows),
                table=fit.table[rows],
                segments=(home,) * len(rows),
            )
        )
    return found


def _with_gaps(x: Array, y: Array, settings: FitSettings) -> tuple[Array, Array]:
    """A curve on the fitted points, broken where some were excluded or are missing."""
    steps = np.diff(x)
    missing = 2 + np.flatnonzero(steps[1:-1] > 4 * np.maximum(steps[:-2], steps[2:]))
    excluded = np.searchsorted(x, [sum(edges) / 2 for edges in settings.excluded])
    at = np.union1d(missing, excluded[(excluded > 0) & (excluded < len(x))])
    return np.insert(x, at, (x[at - 1] + x[at]) / 2), np.insert(y, at, np.nan)


def _data(x: Array, y: Array, settings: FitSettings) -> Line:
    return Line(x, y, "data", style="points", outlying=within(x, settings.excluded))


def _excluded(settings: FitSettings, label: str = "excluded") -> list[Span]:
    return [Span(low, high, label) for low, high in settings.excluded]


def gap_marks(spectrum: Spectrum, found: Sequence[Gap] | None = None) -> list[Mark]:
    """A shade over each stretch of artefacts, and a cross on the curve for a point or a few.

    They are the spectrum's own, or those `found` in it later, as far as its axis reaches.
    """
    x, marks = spectrum.x, list[Mark]()
    few = max(_FEW_POINTS / len(x), _NARROW) * float(x[-1] - x[0])
    shown = [
        g for g in (spectrum.gaps if found is None else found) if x[0] <= g.high and g.low <= x[-1]
    ]
    for cause in dict.fromkeys(gap.cause for gap in shown):
        gaps = [gap for gap in shown if gap.cause == cause]
        marks += [Span(gap.low, gap.high, cause) for gap in gaps if gap.high - gap.low > few]
        at = np.array([(gap.low + gap.high) / 2 for gap in gaps if gap.high - gap.low <= few])
        if at.size:
            marks.append(
                Symbols(at, np.interp(at, x, spectrum.y), cause, "warning", "×", scales=False)
            )
    return marks


def _grid(spectrum: Spectrum, peaks: Sequence[Peak | FittedPeak], breaks: Sequence[float]) -> Array:
    """Where to evaluate a model so that it is smooth, however few or many points the data has."""
    first, last = spectrum.x[0], spectrum.x[-1]
    near = [peak.center + (peak.fwhm or 0) * np.linspace(-2, 2, 61) for peak in peaks]
    x = np.unique(np.concatenate([np.linspace(first, last, 1000), *near]).clip(first, last))
    # Between the points on either side of a break, the background belongs to neither segment.
    for after in np.searchsorted(spectrum.x, [at for at in breaks if first < at <= last]):
        low, high = spectrum.x[after - 1 : after + 1]
        x = np.union1d(x[(x < low) | (x > high)], [low, high])
    return x


def _model(
    x: Array,
    background: Array,
    parts: Sequence[Component],
    selected: int | None,
    name: str,
    scales: bool = True,
) -> list[Mark]:
    """The background, each peak standing on it, and their sum."""
    marks: list[Mark] = []
    if background.any():
        marks.append(Line(x, background, "background", "muted", "dotted"))
    few_labels = sum(bool(peak.label) for _, peak, _ in parts) <= _MOST_IN_LEGEND
    positions = peak_positions({index: peak.center for index, peak, _ in parts})
    for index, peak, curve in sorted(parts, key=lambda part: part[0] == selected):
        y, number, chosen = background + curve, str(index + 1), index == selected
        label = Wording("", f"{number} {shorten(peak.label)}") if peak.label and few_labels else ""
        top = float(np.interp(peak.center, x, y))
        marks += [
            Line(x, y, label, index, "thin", background, selected=chosen, scales=scales),
            PeakLabel(
                peak.center,
                top,
                number,
                index,
                chosen,
                hangs=(peak.height or 0) < 0,
                position=positions[index],
                name=peak.label,
                rise=peak.height or 0.0,
            ),
        ]
    total = background + sum(curve for _, _, curve in parts)
    return [*marks, Line(x, total, name, "accent", scales=scales)]
