"""Several spectra in one of the Load pane's plots, overlaid or stacked."""

import contextlib
from collections.abc import Callable, Mapping, Sequence
from dataclasses import replace
from typing import Literal

import numpy as np

from peaksep.errors import PeaksepError
from peaksep.present.figure import Figure
from peaksep.present.marks import Ink, Label, Line, Mark, Symbols, span_of
from peaksep.progress import Progress
from peaksep.session.axis import whole_spectrum
from peaksep.session.document import Session
from peaksep.session.memo import Key, Memo
from peaksep.session.workspace import Workspace
from peaksep.spectrum import Gap, Spectrum
from peaksep_tui.panes.load.charts import curve

Arrangement = Literal["overlaid", "stacked", "alone"]
ARRANGEMENTS: tuple[Arrangement, ...] = ("overlaid", "stacked", "alone")
MOST = 8
"""More curves than this are one smear on a terminal, so a longer series is sampled evenly."""
_LABEL_AT = 0.02  # of the axis, from its left end

Others = Mapping[int, Spectrum]
"""By their places among the open spectra."""


def sampled(session: Session) -> dict[int, Ink]:
    """The spectra to show, with their inks. They stay while the user moves through the list."""
    kept = session.kept
    places = np.linspace(0, len(kept) - 1, min(len(kept), MOST))
    return {int(index): ink for ink, index in enumerate(kept[np.round(places).astype(int)])}


def others_memo(workspace: Workspace, *, processed: bool) -> Memo[Others]:
    """One that cannot be processed is passed over: selecting it shows why."""
    get: Callable[[Session], Spectrum] = workspace.prepared if processed else whole_spectrum

    def compute(session: Session, progress: Progress) -> Others:
        found, indices = {}, sampled(session)
        for done, index in enumerate(indices):
            progress(done / len(indices), "")
            with contextlib.suppress(PeaksepError):
                found[index] = get(session.viewing(index))
        return found

    def key(session: Session) -> Key:
        return session.sources, session.left_out, *workspace.prepared.key(session)[1:]

    return Memo(compute, key, 2)


def with_others(
    figure: Figure,
    selected: Spectrum,
    session: Session,
    others: Others,
    how: Arrangement,
    gaps: Sequence[Gap] = (),
) -> Figure:
    """`figure`, whose first mark is the selected spectrum, with the others that share its units.

    The y axis and the value at the cursor stay true for the selected one. Its `gaps` set no
    scale in the others either, as spectra of one instrument are noisy in the same places.
    """
    inks = sampled(session)
    lines = {
        index: curve(other, gaps, inks[index], "thin")
        for index, other in others.items()
        if index != session.current
        and other.x_unit == selected.x_unit
        and (how == "stacked" or other.y_unit == selected.y_unit)
    }
    if not lines:
        return figure
    chart, (first, *rest) = figure.charts[0], figure.charts[0].marks
    assert isinstance(first, Line)
    lines[session.current] = replace(first, ink="plain", selected=True)
    whole = span_of(np.array([figure.extent, *(line.x[[0, -1]] for line in lines.values())]))
    labels: list[Mark] = []
    if how == "stacked":
        lines = _stacked(lines, session.current)
        left = whole[figure.backwards] + (1 - 2 * figure.backwards) * _LABEL_AT * np.ptp(whole)
        for index, line in lines.items():
            y = float(np.interp(left, line.x, line.y))
            labels.append(Label(left, y, str(index + 1), line.ink, line.selected))
    count = f"{len(lines)} of {session.count} " if len(lines) < session.count else ""
    # In a crowd, a cross on the selected curve would be taken for one on its neighbour.
    kept = [mark for mark in rest if not isinstance(mark, Symbols)]
    marks = [lines.pop(session.current), *lines.values(), *kept, *labels]
    chart = replace(chart, marks=marks, title=f"{chart.title}, {count}{how}")
    return replace(figure, charts=[chart], x_range=whole)


def _stacked(lines: dict[int, Line], selected: int) -> dict[int, Line]:
    """In the order of the list, each in a storey as high as the selected one."""
    order = sorted(lines)
    floor, top = span_of(lines[selected].heights(-np.inf, np.inf))
    stacked = {}
    for index, line in lines.items():
        low, high = span_of(line.heights(-np.inf, np.inf))
        storeys = np.clip((line.y - low) / (high - low), 0, 1)
        storeys += order.index(selected) - order.index(index)
        stacked[index] = (
            line if index == selected else replace(line, y=floor + storeys * (top - floor))
        )
    return stacked
