"""Asking once for the units of files that state none."""

from collections.abc import Callable
from dataclasses import replace
from functools import partial

from peaksep.formats import ReadOptions
from peaksep.present.wording import counted, shorten
from peaksep.processing.units import unit_label
from peaksep.progress import Progress
from peaksep.rounding import plain
from peaksep.session.document import Session
from peaksep.session.missing_units import USUAL_UNITS, Units, have_one_axis, likely_units
from peaksep.session.sources import Source, embedded_source, open_source
from peaksep.spectrum import Spectrum
from peaksep_tui.commands import reading
from peaksep_tui.dialogs.choice import Choice, Option
from peaksep_tui.dialogs.prompt import Prompt
from peaksep_tui.shell.app import Shell
from peaksep_tui.shell.pane import Tab

_NONE = Units("", "", "")


def complete(app: Shell, sources: list[Source], then: reading.Receiver) -> None:
    """`then` gets the sources with their units. One answer serves all files with a like axis."""
    _next(app, sources, then, frozenset())


def _next(app: Shell, sources: list[Source], then: reading.Receiver, asked: frozenset[int]) -> None:
    bare = [at for at, s in enumerate(sources) if not s.series[0].x_unit and at not in asked]
    if not bare:
        then(sources)
        return
    first = sources[bare[0]].series[0]
    alike = [at for at in bare if have_one_axis(first, sources[at].series[0])]

    def answer(units: Units) -> None:
        def work(progress: Progress) -> list[Source]:
            read = list(sources)
            for done, at in enumerate(alike if units.x_unit else ()):
                progress(done / len(alike), read[at].path.name)
                again = open_source(
                    read[at].path, units.filled_in(read[at].read, read[at].series[0])
                )
                read[at] = read[at] if again.error else again
            return read

        reading.run(app, work, lambda read: _next(app, read, then, asked.union(alike)))

    if (known := _answered(app, sources[bare[0]])) is None:
        _ask(app, sources[bare[0]], len(alike) - 1, answer)
        return
    if known.x_unit:
        app.say(f"No units in {first.name}: it takes those of the open files. c changes them.")
    answer(Units("", known.x_unit, known.y_unit))


def _answered(app: Shell, source: Source) -> ReadOptions | None:
    """What the user said of an open file that is like this one, even if that was nothing."""
    new = source.series[0]
    for other in app.document.committed.sources:
        if other.embedded or not other.series:
            continue
        old = other.series[0]
        was_asked = other.read.x_unit or not old.x_unit
        alike = was_asked and have_one_axis(old, new)
        if alike and likely_units(_bare(old, other.read)) == likely_units(new):
            return other.read
    return None


def _bare(spectrum: Spectrum, options: ReadOptions) -> Spectrum:
    """As it was before the user gave it units."""
    return replace(spectrum, y_unit="") if options.y_unit else spectrum


def _ask(app: Shell, source: Source, more: int, answer: Callable[[Units], None]) -> None:
    spectrum = source.series[0]
    likely, skip = likely_units(spectrum), partial(answer, _NONE)

    def ask_other() -> None:
        app.ask(Prompt("The unit of x", lambda unit: answer(Units("", unit, "")), cancel=skip))

    def accept(units: Units) -> None:
        if units.x_unit:
            answer(units)
        else:
            ask_other()

    def preview(units: Units) -> None:
        if app.current is Tab.LOAD:  # the other panes would start their analyses
            shown = embedded_source(units.given_to(spectrum))
            app.document.try_out(Session((shown,)))

    options: list[Option[Units]] = []
    for units in sorted(USUAL_UNITS, key=lambda units: units != likely):
        axis = "Raman shift in cm⁻¹" if units.x_unit == "raman" else unit_label(units.x_unit)
        detail = axis + ", the likeliest" * (units == likely)
        options.append(Option(units, units.title, detail))
    options.append(Option(_NONE, "Other", "type the unit of x"))
    files = counted(more + 1, "file") if more else shorten(source.path.name)
    extent = " to ".join(plain(float(end)) for end in spectrum.x[[0, -1]])
    hint = f"No unit in {files}; x runs from {extent}. Esc gives none."
    title = "What kind of spectrum is this?"
    app.ask(Choice(title, options, accept, hint=hint, preview=preview, cancel=skip))
    preview(likely)
