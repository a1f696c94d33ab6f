"""A 2D correlation: its maps, power spectra, slices and dynamic spectra."""

from collections.abc import Iterable
from dataclasses import replace
from functools import partial

import numpy as np

from peaksep.correlation.maps import SYMBOLS, Kind, Map
from peaksep.correlation.results import Correlation
from peaksep.correlation.wording import position
from peaksep.present.figure import Chart, Figure, MapFigure, Plate, over
from peaksep.present.marks import Interval, Label, Line, Mark, Rule, span_of
from peaksep.present.wording import Wording, in_print, shorten, value_label, x_label, y_label
from peaksep.processing.units import runs_backwards
from peaksep.rounding import plain
from peaksep.spectrum import Array

PAIR: tuple[Kind, ...] = ("synchronous", "asynchronous")
_MOST_LABELS = 12
_SIGNS = (
    "Positive values are red with solid contours, negative ones blue with dashed contours. "
    "The contours lie at 2, 5, 10, 20, 35, 50 and 70% of the largest value, "
    "less any within the noise."
)


def map_figure(shown: Map) -> MapFigure:
    result, dynamics = shown.correlation, shown.correlation.dynamics
    mean, name, infrared = dynamics.mean, dynamics.value_name, runs_backwards(dynamics.mean)
    edge = Line(mean.x, mean.y, "mean")
    if shown.kind == "moving-window":
        return MapFigure(
            shown,
            titles=[f"slope along {name}", "slope"],
            heading="Moving window",
            color_scale=f"Slope per unit of {shorten(in_print(value_label(name)))}",
            x_label=x_label(mean),
            y_label=Wording(shorten(name, 40), in_print(value_label(name))),
            y_range=span_of(shown.x2 if len(shown.x2) > 1 else dynamics.values),
            backwards=(infrared, result.settings.falling),
            edge=edge,
            square=False,
        )
    reference, symbol = result.reading(shown.reference).reference, SYMBOLS[shown.kind]
    names = [
        f"{kind}, {title}"
        for title in (result.reference_title(reference), reference)
        for kind in (shown.kind, shown.kind.removesuffix("hronous"))
    ]
    return MapFigure(
        shown,
        titles=[*(f"{symbol} {each}" for each in names), names[-1]],
        heading=shown.kind.capitalize(),
        color_scale=symbol,
        x_label=x_label(mean, "ν₁"),
        y_label=x_label(mean, "ν₂"),
        y_range=span_of(shown.x2),
        backwards=(infrared, infrared),
        edge=edge,
        square=True,
    )


def map_figures(result: Correlation, reference: str | None = None) -> list[MapFigure]:
    """The synchronous and the asynchronous map."""
    return [map_figure(Map(result, kind, reference)) for kind in PAIR]


def power_figure(
    result: Correlation, view: Interval | None = None, labelled: bool = True
) -> Figure:
    x, charts = result.dynamics.x, []
    for number, (name, reading) in enumerate(result.readings.items()):
        peaks = [p.x for p in reading.power_peaks if not view or view[0] <= p.x <= view[1]]
        labels = _positions(x, reading.power, peaks) if labelled else []
        title = Wording("power, no ref." if name == "none" else f"power, {name}", "Power")
        heading = f"Power spectrum, {shorten(result.reference_title(name), 60)}"
        charts.append(Chart([Line(x, reading.power, ink=number), *labels], title, heading=heading))
    return over(result.dynamics.mean, *charts, view=view)


def slice_figure(shown: Map, x2: float, view: Interval | None = None) -> Figure:
    """Both maps along the row at `x2`; or that row of the moving-window map."""
    result, charts = shown.correlation, []
    moving = shown.kind == "moving-window"
    at = plain(x2) if moving else position(x2, result.dynamics.x)
    for number, kind in enumerate((shown.kind,) if moving else PAIR):
        line = Line(shown.x1, Map(result, kind, shown.reference).slice_at(x2), ink=number)
        charts.append(Chart([line, Rule(y=0)], f"{SYMBOLS[kind]} at {at}"))
    return over(result.dynamics.mean, *charts, view=view or span_of(shown.x1))


def dynamic_figure(
    result: Correlation, reference: str | None = None, view: Interval | None = None, most: int = 9
) -> Figure:
    """Up to `most` of the dynamic spectra, from the first to the last."""
    dynamics = result.dynamics
    values, rows = dynamics.values[dynamics.spread(most)], result.dynamic_spectra(reference, most)
    first, *between, last = (
        Line(dynamics.x, row, ink="muted", style="dotted", level=value)
        for value, row in zip(values, rows, strict=True)
    )
    marks = [
        replace(last, label=Wording("last", ""), ink=0, style="solid"),
        *between,
        replace(first, label=Wording("first", ""), ink="accent"),
    ]
    title = Wording("", f"{in_print(y_label(dynamics.mean))} less the reference")
    chart = Chart(marks, title, color_scale=value_label(dynamics.value_name))
    return over(dynamics.mean, chart, view=view)


def correlation_plates(result: Correlation) -> tuple[Plate, ...]:
    titles = {name: result.reference_title(name) for name in result.readings}
    maps = (
        Plate(
            f"correlation-maps-{name}",
            f"Synchronous and asynchronous maps, {title}, with the mean spectrum along the edges. "
            + _SIGNS,
            partial(map_figures, result, name),
            (7.2, 4.05),
            leads=name == next(iter(titles)),
        )
        for name, title in titles.items()
    )
    return (
        Plate(
            "correlation-power",
            f"The mean spectrum with the bands found, and the power spectra: "
            f"{'; '.join(titles.values())}.",
            lambda: [over(result.dynamics.mean, _mean_chart(result), *power_figure(result).charts)],
            (6.5, 1.0 + 1.5 * (len(titles) + 1)),
        ),
        *maps,
        Plate(
            "correlation-moving-window",
            f"The rate of change within a moving window of {result.window} spectra. {_SIGNS}",
            lambda: [map_figure(Map(result, "moving-window"))],
            (6.5, 4.6),
        ),
        Plate(
            "correlation-dynamic",
            f"The dynamic spectra, {next(iter(titles.values()))}.",
            lambda: [dynamic_figure(result, most=40)],
        ),
    )


def _mean_chart(result: Correlation) -> Chart:
    mean = result.dynamics.mean
    bands = sorted((b.x for b in result.bands), key=lambda x: -abs(np.interp(x, mean.x, mean.y)))
    marks: list[Mark] = [Line(mean.x, mean.y), *_positions(mean.x, mean.y, bands)]
    return Chart(marks, y_label(mean), heading="Mean spectrum")


def _positions(x: Array, y: Array, peaks: Iterable[float]) -> list[Label]:
    """The first of `peaks` are the ones to label if not all can be."""
    shown = list(peaks)[:_MOST_LABELS]
    return [Label(at, float(np.interp(at, x, y)), position(at, x), sideways=True) for at in shown]
