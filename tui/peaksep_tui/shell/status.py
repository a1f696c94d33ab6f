"""What the status line says of the open session."""

from rich.text import Text

from peaksep.present.wording import counted, shorten
from peaksep.processing.units import unit_label
from peaksep.session.document import Session
from peaksep.session.workspace import Workspace
from peaksep_tui.shell.document import Document
from peaksep_tui.shell.pane import PaneView
from peaksep_tui.terminal import Look


def describe(
    document: Document, workspace: Workspace, pane: PaneView, look: Look
) -> tuple[str, list[str], Text]:
    """The spectrum's name, facts about it, and the flags that go on the right."""
    session = document.session
    flags = [("out of date", look.warning)] if pane.stale else []
    flags += [("unsaved", look.muted)] if document.unsaved else []
    right = Text("  ").join(Text(*flag) for flag in flags)
    spectra = workspace.spectra(session)
    count = len(spectra)
    if not count:
        return "", [], right
    spectrum = spectra[session.current]
    prepared = workspace.prepared.peek(session)
    low, high = session.range or (spectrum.x[0], spectrum.x[-1])
    span = f"{low:.5g}–{high:.5g} {unit_label((prepared or spectrum).x_unit)}".strip()
    one_list = ", one list" * (not session.own_peaks and session.has_any_peaks)
    facts = [
        f"{session.current + 1}/{count}{one_list}" if count > 1 else "",
        _region(session) if session.has_regions else span,
        (not pane.empty and pane.summary()) or _fit_summary(session, workspace),
    ]
    return spectrum.name, facts, right


def _region(session: Session) -> str:
    count = len(session.regions) - 1
    if not session.region:
        return f"whole, {counted(count, 'region')}"
    return f"region {session.region}/{count} {shorten(session.part_name, 12)}"


def _fit_summary(session: Session, workspace: Workspace) -> str:
    separation = workspace.separation.peek(session)
    count = len(separation.fit.peaks) if separation else sum(p.enabled for p in session.peaks)
    peaks = counted(count, "peak")
    if separation is None:
        return f"{peaks}, not fitted" if count else ""
    state = "converged" if separation.fit.converged else "NOT converged"
    return f"{separation.fit.model}, {peaks} · {state}"
