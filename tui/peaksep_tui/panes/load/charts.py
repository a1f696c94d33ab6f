"""The Load pane's two plots: what goes into the processing, and what comes out."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from peaksep.errors import PeaksepError
from peaksep.present.figure import Chart, Figure, over
from peaksep.present.figures.fit import gap_marks
from peaksep.present.figures.regions import region_marks
from peaksep.present.marks import Ink, Line, Mark, Span, Stroke, Symbols, within
from peaksep.processing.artefacts.screening import KeepArtefacts
from peaksep.processing.units import ConvertX
from peaksep.progress import Progress
from peaksep.session.axis import whole_spectrum
from peaksep.session.document import Session
from peaksep.session.memo import Memo
from peaksep.session.workspace import Workspace
from peaksep.spectrum import SATURATED, Array, Gap, Spectrum
from peaksep_tui.panes.shared.artefacts import laser_wing, minding_artefacts

_END = 0.03  # of the points: a detector or a solvent that gives out shows first at an end


@dataclass(frozen=True, eq=False)
class StepInput:
    """The raw spectrum, or with `place` the spectrum as that step gets it."""

    spectrum: Spectrum
    place: int | None = None
    removed: Array | None = None
    """The baseline or reference that the step takes away."""
    gaps: tuple[Gap, ...] = ()
    """Those of the whole spectrum, of which the range shows only a part."""


class StepInputs:
    """One memo for the raw spectrum, and one for the input of each place in the list of steps."""

    def __init__(self) -> None:
        self._memos: dict[int | None, Memo[StepInput]] = {}

    def memo(self, workspace: Workspace, place: int | None) -> Memo[StepInput]:
        def compute(session: Session, progress: Progress) -> StepInput:
            try:
                if place is None:
                    return _raw(workspace, session)
                return _step_input(workspace, session, place)
            except PeaksepError:  # the pane shows why, and the file is still worth seeing
                return StepInput(workspace.spectra(session)[session.current])

        if place not in self._memos:
            self._memos[place] = Memo(compute, workspace.prepared.key, 2)
        return self._memos[place]


def _raw(workspace: Workspace, session: Session) -> StepInput:
    whole = whole_spectrum(session)
    steps = tuple(s for s in session.steps if isinstance(s, ConvertX | KeepArtefacts))
    try:
        return StepInput(
            whole, gaps=workspace.prepared(replace(session, range=None, steps=steps)).gaps
        )
    except PeaksepError:
        return StepInput(whole)


def _step_input(workspace: Workspace, session: Session, place: int) -> StepInput:
    def through(count: int) -> Spectrum:
        steps = (
            s
            for i, s in enumerate(session.steps)
            if i < count or isinstance(s, ConvertX | KeepArtefacts)
        )
        return workspace.prepared(replace(session, steps=tuple(steps)))

    step = session.steps[place]
    if step.flag not in ("baseline", "subtract") and not place:
        return _raw(workspace, session)
    before = through(place)
    if step.flag in ("baseline", "subtract") and step.enabled and not step.missing:
        after = through(place + 1)
        if len(after) == len(before):
            return StepInput(before, place, before.y - after.y)
    return StepInput(before, place)


def curve(
    spectrum: Spectrum, gaps: Sequence[Gap] = (), ink: Ink = "plain", style: Stroke = "solid"
) -> Line:
    """Its ends, artefacts and the laser do not set the scale. A saturated top is a band's."""
    stretches = [(gap.low, gap.high) for gap in gaps if gap.cause != SATURATED]
    outlying = within(spectrum.x, [*stretches, *laser_wing(spectrum)])
    if count := int(_END * len(spectrum)):
        outlying[:count] = outlying[-count:] = True
    return Line(spectrum.x, spectrum.y, "", ink, style, outlying=outlying)


def input_figure(shown: StepInput, session: Session, prepared: Spectrum | None) -> Figure:
    spectrum, place = shown.spectrum, shown.place
    x, y = spectrum.x, spectrum.y
    marks: list[Mark] = [curve(spectrum, shown.gaps)]
    if place is None and prepared:
        marks += gap_marks(spectrum, prepared.gaps)
    if place is None and session.range:
        low, high = session.range
        marks += [Span(-math.inf, low)] if x[0] < low else []
        marks += [Span(high, math.inf)] if x[-1] > high else []
    if place is None and not session.range:
        marks += region_marks({r.name: r.range for r in session.regions[1:]})
    if shown.removed is not None:
        marks.append(Line(x, shown.removed, "taken away", "accent", "dotted"))
    if place is not None and place < len(session.steps):
        at = np.array([p for p in session.steps[place].positions if x[0] <= p <= x[-1]])
        marks += [Symbols(at, np.interp(at, x, y), ink="warning", symbol="◆")] if at.size else []
    title = f"before step {place + 1}" if place else "raw"
    return over(spectrum, Chart(marks, f"{title} {spectrum.y_unit}".strip()))


def output_figure(prepared: Spectrum) -> Figure:
    marks = [curve(prepared, ink="accent"), *gap_marks(prepared)]
    chart = Chart(marks, f"processed {prepared.y_unit}".strip())
    return minding_artefacts(over(prepared, chart), prepared)
