"""Changing the smoothing, the sharpening and the deconvolution."""

from collections.abc import Callable, Sequence
from dataclasses import replace

from peaksep.errors import PeaksepError
from peaksep.processing.derivatives import Derivatives, DeriveSettings
from peaksep.rounding import plain
from peaksep.session.document import Session
from peaksep.setting import FormField, Settings
from peaksep_tui.dialogs.form import Form
from peaksep_tui.panes.base import Pane

_STEP = 1.2


def step_width(pane: Pane, found: Derivatives, direction: int) -> None:
    """Widen or narrow the window by a fifth, and by at least a point on each side."""
    x, derive = found.spectrum.x, pane.session.derive
    span = float(x[-1] - x[0])
    spacing = span / (len(x) - 1)
    now = max(found.width if derive.width is None else derive.width, 4 * spacing)
    width = now + direction * max(abs(now * _STEP**direction - now), 2 * spacing)
    width = 0.0 if width < 5 * spacing else float(f"{min(width, span / 2):.3g}")
    pane.change(replace(pane.session, derive=replace(derive, width=width)), "smoothing", merge=True)


def ask_derivatives(pane: Pane, found: Derivatives) -> None:
    session, span = pane.session, float(found.spectrum.x[-1] - found.spectrum.x[0])

    def stored(derive: DeriveSettings) -> Session:
        if (derive.width or 0) > span:
            raise PeaksepError(f"The width must be less than the range, {plain(span)}.")
        return replace(session, derive=derive)

    used = {"width": found.width, "k2": found.k2, "k4": found.k4}
    fields = [
        replace(f, help=f"{f.help} Now {plain(used[f.name], 3)}.") if f.name in used else f
        for f in session.derive.fields(without=("method",))
    ]
    _ask(pane, "Derivatives", session.derive, stored, fields)


def ask_deconvolution(pane: Pane) -> None:
    now = pane.session
    _ask(pane, "Deconvolution", now.deconvolution, lambda new: replace(now, deconvolution=new))


def _ask[S: Settings](
    pane: Pane,
    title: str,
    settings: S,
    stored: Callable[[S], Session],
    fields: Sequence[FormField] = (),
) -> None:
    def accept(new: S) -> None:
        pane.change(stored(new), f"settings of the {title.lower()}")

    pane.ask(Form(title, settings, accept, fields, lambda new: pane.try_out(stored(new))))
