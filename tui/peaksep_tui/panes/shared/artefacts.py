"""Artefacts on the screen, and the key that switches their handling off and on."""

from dataclasses import replace
from functools import partial

from peaksep.present.figure import Figure
from peaksep.present.marks import Interval, Line, Mark, Span, within
from peaksep.processing.artefacts.screening import KeepArtefacts
from peaksep.session.technique import technique
from peaksep.spectrum import Spectrum
from peaksep_tui.panes.base import Pane
from peaksep_tui.widgets.actions import Action

_LASER_WING = 120.0  # cm-1: what a filter leaves of the laser line is seldom further out


def laser_wing(spectrum: Spectrum) -> list[Interval]:
    """The stretch around the laser line, if the spectrum reaches into it."""
    reaches = spectrum.x[0] < _LASER_WING and technique(spectrum) == "raman"
    return [(-_LASER_WING, _LASER_WING)] if reaches else []


def minding_artefacts(figure: Figure, spectrum: Spectrum) -> Figure:
    """With the ends that were left out shaded, and a scale that the laser does not take over."""
    if wing := laser_wing(spectrum):
        charts = [replace(c, marks=[_tamed(mark, wing) for mark in c.marks]) for c in figure.charts]
        figure = replace(figure, charts=charts)
    return _with_lost_ends(figure, spectrum)


def _tamed(mark: Mark, stretches: list[Interval]) -> Mark:
    if not isinstance(mark, Line):
        return mark
    if mark.floor is not None:  # a peak, which the sum of all holds anyway
        return replace(mark, scales=False)
    outlying = within(mark.x, stretches)
    return replace(mark, outlying=outlying if mark.outlying is None else outlying | mark.outlying)


def _with_lost_ends(figure: Figure, spectrum: Spectrum) -> Figure:
    """With its axis carried on, shaded, over the ends of the range that were left out."""
    first, last = float(spectrum.x[0]), float(spectrum.x[-1])
    ends = [gap for gap in spectrum.gaps if gap.high < first or gap.low > last]
    if not ends:
        return figure
    charts = [
        replace(
            chart, marks=[*(Span(g.low, g.high, "" if at else g.cause) for g in ends), *chart.marks]
        )
        for at, chart in enumerate(figure.charts)
    ]
    whole = min(first, *(gap.low for gap in ends)), max(last, *(gap.high for gap in ends))
    return replace(figure, charts=charts, x_range=whole)


def artefacts_action(pane: Pane) -> Action:
    text = "Include artefacts such as cosmic rays and saturated tops, or leave them out"
    return Action("I", partial(_switch, pane), text)


def _switch(pane: Pane) -> None:
    steps = pane.session.steps
    kept = any(step.enabled and isinstance(step, KeepArtefacts) for step in steps)
    others = tuple(step for step in steps if not isinstance(step, KeepArtefacts))
    steps = others if kept else (*others, KeepArtefacts())
    pane.change(replace(pane.session, steps=steps), "artefacts")
    pane.say("Artefacts are left out." if kept else "All points are used, artefacts too.")
