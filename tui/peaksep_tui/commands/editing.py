"""Undo, redo, notes, and moving through the spectra."""

from dataclasses import replace

from peaksep.errors import PeaksepError
from peaksep.present.wording import shorten
from peaksep_tui.dialogs.notes import Notes
from peaksep_tui.shell.app import Shell

_ONLY_ONE = "Only one spectrum is open. Press o to add more."


def undo(app: Shell) -> None:
    what = app.document.undo()
    app.say(f"Undone: {what}. U does it again." if what else "Nothing to undo.")


def redo(app: Shell) -> None:
    what = app.document.redo()
    app.say(f"Redone: {what}." if what else "Nothing to redo.")


def notes(app: Shell) -> None:
    def keep(text: str) -> None:
        app.document.change(replace(app.document.committed, notes=text), "notes", merge=True)

    app.ask(Notes(app.document.session.notes, keep))


def spectrum(app: Shell, step: int) -> None:
    app.require_data()
    session = app.document.session
    count = len(app.workspace.spectra(session))
    if 0 <= session.current + step < count:
        app.document.view(session.current + step)
    elif count == 1:
        app.say(_ONLY_ONE)


def switch_lists(app: Shell) -> None:
    app.require_data()
    session = app.document.committed
    if session.count < 2:
        raise PeaksepError(_ONLY_ONE)
    if session.own_peaks:
        use_one_list(app)
        return
    app.document.change(session.with_own_peaks(for_all=True), "own peaks for each spectrum")
    app.say("Each spectrum now has its own peaks: a change to one leaves the others.")


def use_one_list(app: Shell) -> None:
    session = app.document.committed
    if not session.own_peaks:
        return
    app.document.change(session.with_one_list(), "one list of peaks for all spectra")
    name = session.viewing(session.leader).spectrum.name
    app.say(f"All spectra now use the peaks of {shorten(name, 20)}. * gives each its own again.")
