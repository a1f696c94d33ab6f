"""Saving, and never leaving unsaved work without asking."""

import os
from collections.abc import Callable
from pathlib import Path

from peaksep.errors import PeaksepError
from peaksep.files import Gate, is_protected, unprotect
from peaksep.progress import Progress
from peaksep_tui.commands.exporting import EXPORTING
from peaksep_tui.dialogs.choice import Confirm
from peaksep_tui.dialogs.paths import PathPrompt, shown
from peaksep_tui.shell import preferences
from peaksep_tui.shell.app import Shell
from peaksep_tui.shell.document import fingerprint
from peaksep_tui.shell.jobs import ThreadJob
lazy from peaksep.session.store.storage import save_session

Then = Callable[[], object] | None


def save(app: Shell, then: Then = None) -> None:
    document = app.document
    if document.path is None:
        save_as(app, then)
    else:
        _check(app, document.path, document.embed, then)


def save_as(app: Shell, then: Then = None, embed: bool = False) -> None:
    document = app.document
    if not document.committed.sources and not document.unsaved:
        raise PeaksepError("There is nothing to save yet. Press o to open a file.")
    embed = embed or bool(document.example)

    def accept(path: Path) -> None:
        if not path.name or os.path.isdir(path):  # noqa: PTH112
            raise PeaksepError(f"{shown(path)} is a folder: add a file name.")
        if not os.path.isdir(path.parent):  # noqa: PTH112
            raise PeaksepError(f"There is no folder {shown(path.parent)}.")
        # With this suffix a session is never written over a data file.
        named = path if path.suffix.lower() == ".toml" else path.with_name(f"{path.name}.toml")
        _check(app, named, embed, then)

    inside = all(source.embedded for source in document.committed.sources)
    hint = "The data is saved inside it." if embed or inside else "It refers to the data files."
    default = document.path or Path(f"{document.name}.toml")
    app.ask(PathPrompt("Save the session as", accept, default, hint))


def _check(app: Shell, path: Path, embed: bool, then: Then) -> None:
    """Write `path`, unless that would replace something that this session has not seen."""
    document = app.document
    if Gate(document.committed.files).is_input(path):
        raise PeaksepError(f"{shown(path)} is one of the inputs: save under another name.")
    ours = document.path is not None and os.path.realpath(path) == os.path.realpath(document.path)
    seen = not os.path.lexists(path) or (ours and fingerprint(path) == document.on_disk)
    protected = is_protected(path)
    if seen and not protected:
        _write(app, path, embed, then)
        return

    def overwrite() -> None:
        if protected:
            unprotect(path)
        _write(app, path, embed, then)

    cause = "has changed on disk since it was opened or saved" if ours else "already exists"
    causes = [cause] * (not seen) + ["is write-protected"] * protected
    answers = ("y", "overwrite", overwrite), ("n", "other name", lambda: save_as(app, then, embed))
    app.ask(Confirm("Overwrite?", f"{shown(path)} {' and '.join(causes)}.", *answers))


def _write(app: Shell, path: Path, embed: bool, then: Then) -> None:
    document, session = app.document, app.document.committed

    def work(progress: Progress) -> None:
        save_session(session, path, embed, app.workspace)

    def done(_: None) -> None:
        document.saving, document.embed = False, embed
        document.mark_saved(session, path)
        preferences.add_recent(path)
        app.say(f"Saved {shown(path)}{' with its data' * embed}.")
        if then and not document.unsaved:
            then()

    def failed(error: Exception) -> None:
        document.saving = False
        app.report(error)

    document.saving = True
    app.jobs.start(ThreadJob("Saving", work, done, failed, keep_partial=True, holds_keys=True))


def settle(app: Shell, then: Callable[[], object], verb: str = "go on") -> None:
    """Call `then`, which leaves the session, once the user has saved or given up its changes."""
    if EXPORTING in app.jobs.titles:
        _settle_export(app, lambda: settle(app, then, verb), verb)
        return
    if not app.document.unsaved:
        then()
        return
    answers = ("y", f"save and {verb}", lambda: save(app, then)), ("n", f"{verb} unsaved", then)
    app.ask(Confirm("Save your work first?", f"{app.document.name} has unsaved changes.", *answers))


def _settle_export(app: Shell, then: Callable[[], None], verb: str) -> None:
    def stop() -> None:
        app.jobs.stop()
        then()

    def finished() -> None:
        if not app.dialogs.top and not app.status.warning:  # or it needs the user
            then()

    def wait() -> None:
        dialog.closed = True
        app.jobs.when_idle("", finished)

    answers = ("y", f"{verb} when it is done", wait), ("n", f"stop it and {verb}", stop)
    dialog = Confirm("Wait for the export?", "The export has not finished.", *answers)
    app.ask(dialog)


def leave(app: Shell) -> None:
    settle(app, app.leave, "quit")
