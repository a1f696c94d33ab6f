"""The file behind a spectrum: what it says, and reading it in another way."""

from dataclasses import replace
from pathlib import Path

from peaksep import formats
from peaksep.errors import PeaksepError
from peaksep.formats import ReadOptions
from peaksep.processing.units import unit_label
from peaksep.session.sources import Source
from peaksep_tui.commands import opening, reading
from peaksep_tui.dialogs.choice import Choice, Confirm, Option
from peaksep_tui.dialogs.form import Form
from peaksep_tui.dialogs.page import Page, Section
from peaksep_tui.dialogs.paths import shown
from peaksep_tui.panes.base import Pane
from peaksep_tui.shell.remedies import without_flags


def details(pane: Pane, number: int) -> None:
    session = pane.session
    source = session.sources[number]
    facts = [("file", "embedded in the session" if source.embedded else shown(source.path))]
    warnings = [str(source.error)] if source.error else []
    if not source.error:
        spectrum = pane.workspace.spectra(session)[session.current]
        result = pane.result(pane.workspace.prepared, "Processing")
        warnings = [result.error] if result.error else [*(result.value or spectrum).warnings]
        extent = f"{spectrum.x[0]:.6g} to {spectrum.x[-1]:.6g} {unit_label(spectrum.x_unit)}"
        facts += [("x", f"{extent.strip()}, {len(spectrum)} points")]
        facts += [("y", spectrum.y_unit or "no unit given; c sets one")]
        facts += [(name, str(value)) for name, value in spectrum.meta.items()]
    warnings += session.notices
    steps = [(str(n), step.describe()) for n, step in enumerate(session.steps, 1) if step.enabled]
    sections = (
        Section(entries=facts),
        Section("Steps", entries=steps),
        Section("Warnings", entries=[("!", without_flags(text)) for text in warnings]),
        Section("Notes", session.notes),
    )
    pane.ask(Page(source.path.name, sections))


def _on_disk(pane: Pane, number: int) -> Source:
    source = pane.session.sources[number]
    if source.embedded:
        raise PeaksepError("This data is embedded in the session: there is no file to read again.")
    return source


def pick_block(pane: Pane, number: int) -> None:
    source = _on_disk(pane, number)

    def accept(block: str) -> None:
        _read_with(pane, number, replace(source.read, block=block))

    def offer(blocks: tuple[str, ...]) -> None:
        if len(blocks) < 2:
            raise PeaksepError(f"{source.path.name} has no other block.")
        options = [Option("", "automatic", "the file's result"), *(Option(b, b) for b in blocks)]
        pane.ask(Choice(f"Blocks of {source.path.name}", options, accept, source.read.block))

    pane.run("Opening", lambda _: formats.list_blocks(source.path), offer)


def ask_options(pane: Pane, number: int) -> None:
    source = _on_disk(pane, number)

    def accept(options: ReadOptions) -> None:
        if options != source.read:
            _read_with(pane, number, options)

    pane.ask(Form(f"How to read {source.path.name}", source.read, accept))


def find_again(pane: Pane, number: int) -> None:
    """Let the user point to a file of the session that has moved."""
    source = pane.session.sources[number]
    title = f"Where is {source.path.name}?"
    opening.pick_file(pane.shell, title, lambda to: _read_again(pane, {number: to}, source.read))


def _read_with(pane: Pane, number: int, options: ReadOptions) -> None:
    """The files of a series are usually alike, so offer to treat them all the same."""
    files = {at: s.path for at, s in enumerate(pane.session.sources) if not s.embedded}

    def one() -> None:
        _read_again(pane, {number: files[number]}, options)

    if len(files) == 1:
        one()
        return
    every = ("y", "all files", lambda: _read_again(pane, files, options))
    question = f"Read all {len(files)} open files in this way?"
    pane.ask(Confirm("All files?", question, every, ("n", f"only {files[number].name}", one)))


def _read_again(pane: Pane, paths: dict[int, Path], options: ReadOptions) -> None:
    """Replace sources, by their numbers. One that cannot be read so stays as it was."""

    def put(read: list[Source]) -> None:
        session, by_path = pane.session, {source.path: source for source in read}
        fresh = {at: by_path[path] for at, path in paths.items() if path in by_path}
        for at, new in fresh.items():
            if len(new.series) == len(session.sources[at].series) or session.sources[at].error:
                fresh[at] = new.with_names(session.sources[at].names)
        sources = tuple(fresh.get(at, old) for at, old in enumerate(session.sources))
        changed = session.with_data(sources=sources)
        if any(len(new.series) != len(session.sources[at].series) for at, new in fresh.items()):
            first = sum(len(source.series) for source in sources[: min(fresh)])
            changed = changed.with_data(current=first, values=None, left_out=())
            if session.values or session.left_out:
                message = "The spectra are others now: check their values and which are left out."
                pane.say(message, warning=True)
        pane.change(changed, "reading again")

    reading.read(pane.shell, list(paths.values()), put, options)
