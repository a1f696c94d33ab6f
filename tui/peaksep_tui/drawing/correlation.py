"""The curves of a 2D correlation as figures: power spectra, slices and dynamic spectra."""

from __future__ import annotations

from collections.abc import Iterator
from functools import partial

from rich.text import Text

from peaksep.correlation.maps import SYMBOLS, Kind, Map
from peaksep.correlation.results import Correlation
from peaksep.correlation.wording import position
from peaksep.processing.units import runs_backwards, unit_label
from peaksep.rounding import plain
from peaksep_tui.drawing.heat import draw_map
from peaksep_tui.drawing.marks import Chart, Figure, Interval, Label, Line, Mark, Rule
from peaksep_tui.drawing.text import Printable
from peaksep_tui.terminal import Look

_MOST_LABELS, _MOST_CURVES = 12, 9


def power_figure(
    result: Correlation, view: Interval | None = None, labelled: bool = True
) -> Figure:
    x, charts = result.dynamics.x, []
    for number, (name, reading) in enumerate(result.readings.items()):
        peaks = [p for p in reading.power_peaks if not view or view[0] <= p.x <= view[1]]
        labels = [Label(p.x, p.power, position(p.x, x)) for p in peaks[: _MOST_LABELS * labelled]]
        marks: list[Mark] = [Line(x, reading.power, ink=number), *labels]
        title = f"power, {name}" if name != "none" else "power, no ref."
        charts.append(Chart(marks, title))
    return _figure(result, charts, view)


def slice_figure(shown: Map, x2: float, view: Interval | None = None) -> Figure:
    """Both maps along the row at `x2`; or that row of the moving-window map."""
    result, charts = shown.correlation, []
    moving = shown.kind == "moving-window"
    kinds: tuple[Kind, ...] = (shown.kind,) if moving else ("synchronous", "asynchronous")
    at = plain(x2) if moving else position(x2, result.dynamics.x)
    for number, kind in enumerate(kinds):
        line = Line(shown.x1, Map(result, kind, shown.reference).slice_at(x2), ink=number)
        charts.append(Chart([line, Rule(y=0)], f"{SYMBOLS[kind]} at {at}"))
    return _figure(result, charts, view)


def dynamic_figure(result: Correlation, reference: str | None, view: Interval | None) -> Figure:
    """A few of the dynamic spectra, from the first to the last."""
    x, rows = result.dynamics.x, result.dynamic_spectra(reference, _MOST_CURVES)
    marks = [
        Line(x, rows[-1], "last", ink=0),
        *(Line(x, row, ink="muted", style="dotted") for row in rows[1:-1]),
        Line(x, rows[0], "first", ink="accent", style="dotted"),
    ]
    return _figure(result, [Chart(marks)], view)


def printed_figures(result: Correlation) -> Iterator[Printable]:
    """For `--plot`: the power spectra, and both maps of the first reference."""

    def heat(kind: Kind, look: Look, width: int, height: int) -> Text:
        return draw_map(Map(result, kind), min(width, 3 * height), height, look).as_text()

    yield power_figure(result)
    yield partial(heat, "synchronous")
    yield partial(heat, "asynchronous")


def _figure(result: Correlation, charts: list[Chart], view: Interval | None) -> Figure:
    mean = result.dynamics.mean
    return Figure(charts, unit_label(mean.x_unit), runs_backwards(mean), view)
