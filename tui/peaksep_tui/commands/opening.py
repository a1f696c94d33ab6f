"""Opening files, sessions, examples and recovered work."""

import os
import time
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from functools import partial
from pathlib import Path
lazy import tomllib

from peaksep.errors import PeaksepError
from peaksep.session import examples
from peaksep.session.document import Session
from peaksep.session.sources import Source
from peaksep_tui.commands import analysis, reading, recipes, saving, units
from peaksep_tui.dialogs.choice import Choice, Confirm, Option
from peaksep_tui.dialogs.paths import shown
from peaksep_tui.shell import preferences
from peaksep_tui.shell.app import Shell
from peaksep_tui.shell.jobs import ThreadJob
from peaksep_tui.shell.pane import Tab
from peaksep_tui.shell.recovery import Recovery
lazy from peaksep.session.sources import is_session
lazy from peaksep.session.store.storage import load_session
lazy from peaksep_tui.dialogs.browser import Browser

Offer = Option[Callable[[], None]]

EXAMPLES = {
    "stressed": "six simulated bands with a hidden pair",
    "field-aged": "five simulated bands under two humps",
    "unaged": "one simulated band or two? Pane 5 compares",
    "hidden-pair": "a simulated series, for a global fit",
    "hcl": "simulated monomer and oligomer spectra",
    "correlation-model-1": "simulated 2D map of five separate bands",
    "correlation-model-2": "simulated 2D map where nothing changes",
    "correlation-model-3": "simulated 2D map of two overlapped bands",
    "correlation-model-4": "simulated 2D map of three carbonyl bands",
}
"""In the order to try them, each in words that fit 80 columns."""


@dataclass(frozen=True)
class Start:
    """What the command line asked for."""

    paths: Sequence[Path] = ()
    example: Path | None = None


def start(app: Shell, request: Start) -> None:
    """What was asked for opens at once. Only an empty start asks about unsaved work."""

    def proceed() -> None:
        if len(others) > len(lost):  # perhaps behind a connection that has died unnoticed
            app.say("Another peaksep is still running with unsaved work. O opens a copy of it.")

    def discard() -> None:
        lost[0].discard()
        start(app, request)

    def confirm() -> None:
        warning = f"The unsaved work on {lost[0].name} cannot be brought back afterwards."
        app.ask(Confirm("Delete it?", warning, ("y", "delete", discard), cancel=proceed))

    others = app.autosave.others()
    lost = [recovery for recovery in others if not recovery.live]
    if not lost or request.example or request.paths:
        proceed()
        if lost:
            offer = f"O recovers the unsaved work on {lost[0].name}, from {_when(lost[0])}."
            app.say(offer, warning=True)
        if request.example:
            open_example(app, request.example)
        elif request.paths:
            open_paths(app, request.paths)
        return
    question = f"peaksep ended with unsaved work on {lost[0].name}, from {_when(lost[0])}."
    recover = ("y", "recover it", lambda: _recover(app, lost[0]))
    answers = recover, ("n", "not now", proceed), ("d", "delete it", confirm)
    app.ask(Confirm("Recover unsaved work?", question, *answers, cancel=proceed, enter="y"))


def _when(recovery: Recovery) -> str:
    return time.strftime("%Y-%m-%d %H:%M", time.localtime(recovery.time))


def offers(app: Shell) -> list[Offer]:
    """Unsaved work, recent sessions and the examples."""

    def offer(label: str, detail: str, opener: Callable[..., None], what: object) -> Offer:
        return Option(lambda: saving.settle(app, lambda: opener(app, what)), label, detail)

    found = []
    for recovery in app.autosave.others():
        state = "unsaved, still open elsewhere" if recovery.live else "unsaved work"
        found.append(offer(recovery.name, f"{state}: {_when(recovery)}", _recover, recovery))
    for path in filter(os.path.isfile, preferences.recent_sessions()):
        found.append(offer(path.stem, f"recent: {shown(path)}", open_session, path))
    for name in sorted(examples.example_names(), key=_place):
        path = examples.example_path(name)
        example = offer(name, f"example: {EXAMPLES.get(name, '')}", open_example, path)
        found.append(replace(example, more=_notes(path)))
    return found


def _notes(path: Path) -> str:
    """A session's notes, without parsing the tables after them."""
    head = path.read_text("utf-8").partition("\n[")[0]
    return " ".join(tomllib.loads(head).get("notes", "").split())


def _place(example: str) -> int:
    return [*EXAMPLES, example].index(example)


def welcome(app: Shell) -> None:
    app.ask(Choice("Recent sessions and examples", offers(app), lambda opener: opener()))


def browse(
    app: Shell, title: str = "Open", accept: Callable[[list[Path]], object] | None = None
) -> None:
    """Show the file browser, in the folder of the latest file."""
    files = [source.path for source in app.document.session.sources if not source.embedded]
    elsewhere = not files or app.document.example or not os.path.isdir(files[-1].parent)  # noqa: PTH112
    folder = Path() if elsewhere else files[-1].parent
    app.ask(Browser(title, folder, accept or (lambda paths: open_paths(app, paths)), app.jobs))


def pick_file(app: Shell, title: str, accept: Callable[[Path], object]) -> None:
    def picked(paths: list[Path]) -> None:
        if len(paths) > 1 or not paths[0].is_file():
            raise PeaksepError("Pick one file.")
        accept(paths[0])

    browse(app, title, picked)


def open_paths(app: Shell, paths: Sequence[Path]) -> None:
    sessions = [path for path in paths if is_session(path)]
    if sessions and len(paths) > 1:
        raise PeaksepError(f"{shown(sessions[0])} is a session: open it by itself.")
    if sessions:
        saving.settle(app, lambda: open_session(app, sessions[0]))
    else:
        reading.read(app, paths, lambda read: units.complete(app, read, partial(_receive, app)))


def _receive(app: Shell, sources: list[Source]) -> None:
    document = app.document

    def begin() -> None:
        _begin(app, _added(Session(), sources))

    def change(session: Session, what: str) -> None:
        if document.committed.values and not session.values:
            app.say("The typed series values no longer fit: v sets them again.", warning=True)
        document.change(session, what)
        app.show_pane(Tab.LOAD)

    if document.committed == Session():
        begin()
        return
    if not document.committed.sources:  # a recipe was opened first
        recipes.follow(app, document.committed, Session().with_sources(sources))
        return
    now, fresh = document.committed, lambda: saving.settle(app, begin)
    options: list[Offer] = [
        Option(lambda: change(_added(now, sources), "add files"), "Add", "to the open spectra"),
        Option(
            lambda: change(now.applied_to(sources), "replace files"),
            "Replace",
            "the open spectra; keep the range, the steps and the peaks",
        ),
        Option(fresh, "New", "start a new session"),
    ]
    what = sources[0].path.name if len(sources) == 1 else f"{len(sources)} files"
    app.ask(Choice(f"Open {what}", options, lambda then: then()))


def _added(session: Session, sources: list[Source]) -> Session:
    """Spectra have their own peaks until the user, or a recipe, gives them one list."""
    added = session.with_sources(sources)
    if session.count > 1 or added.count < 2 or session.recipe:
        return added
    return session.with_own_peaks().with_sources(sources)


def open_session(app: Shell, path: Path) -> None:
    def begin(session: Session) -> None:
        _begin(app, session, path)
        preferences.add_recent(path)

    _load(app, path, begin)


def open_example(app: Shell, path: Path) -> None:
    """It has no file to be saved to, so the installed copy is never overwritten."""

    def begin(session: Session) -> None:
        _begin(app, session)
        app.document.example = path.stem

    _load(app, path, begin)


def _recover(app: Shell, recovery: Recovery) -> None:
    def begin(session: Session) -> None:
        _begin(app, session, Path(recovery.path) if recovery.path else None, saved=False)
        app.document.on_disk, app.document.embed = recovery.on_disk, recovery.embed
        app.say(f"Recovered the work on {recovery.name}. Press s to save it.")
        if not any(source.error for source in session.sources):
            app.autosave.flush()  # only then is the old copy spare
            recovery.discard()

    app.jobs.start(ThreadJob("Opening", recovery.load, begin, app.report, holds_keys=True))


def _load(app: Shell, path: Path, then: Callable[[Session], None]) -> None:
    work = partial(load_session, path)
    app.jobs.start(ThreadJob("Opening", work, then, app.report, holds_keys=True))


def _begin(app: Shell, session: Session, path: Path | None = None, saved: bool = True) -> None:
    """Put `session` in place of the open one, and show what it is about."""
    app.jobs.stop(quietly=True)
    app.results.clear()
    app.document.open(session, path, saved=saved)
    if not session.count:
        app.show_pane(Tab.LOAD)
    elif session.species or session.correlation:
        app.show_pane(Tab.SPECIES if session.species else Tab.CORRELATION)
    elif session.series.shared and session.count > 1:
        app.show_pane(Tab.SERIES)
    elif session.has_peaks or (session.has_any_peaks and not session.region):
        analysis.fit(app)
    else:
        app.show_pane(Tab.LOAD)
    if session.notices:
        app.say("\n".join(session.notices), warning=True)
