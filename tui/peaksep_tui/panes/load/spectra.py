"""The Load pane's list of spectra, with their series values."""

from dataclasses import replace

from rich.text import Text

from peaksep.errors import PeaksepError
from peaksep.present.table import Column, Table
from peaksep.processing.units import unit_label
from peaksep.rounding import plain
from peaksep.session.document import Technique
from peaksep.session.renaming import renamed
from peaksep.session.technique import technique
from peaksep.spectrum import Series, Spectrum
from peaksep_tui.dialogs.prompt import Prompt, number, numbers
from peaksep_tui.drawing.glyphs import ink_style
from peaksep_tui.panes.base import Pane
from peaksep_tui.panes.load import files, overlay
from peaksep_tui.widgets.table import Heading, Row, TableView

_TECHNIQUES: dict[Technique, str] = {
    "infrared": "IR",
    "raman": "Raman",
    "uv-vis": "UV-vis",
    "any": "-",
}
_LONGEST_HEADING = 16


def _extent(spectrum: Spectrum) -> str:
    low, high = (plain(float(end), 3) for end in spectrum.x[[0, -1]])
    return f"{low}–{high} {unit_label(spectrum.x_unit)}".strip()


def typed_values(text: str, count: int) -> tuple[float, ...] | None:
    """`count` numbers; the last two are continued evenly after `...`. None for no text."""
    if not text:
        return None
    head = text.removesuffix("...").removesuffix("…").rstrip(", ")
    values = numbers(head.replace(",", " ") if head.count(",") > 1 and " " not in head else head)
    if text.endswith(("...", "…")) and len(values) > 1:
        last, step = values[-1], values[-1] - values[-2]
        values += [float(f"{last + step * (n + 1):.12g}") for n in range(count - len(values))]
    if len(values) != count:
        raise PeaksepError(f"That is {len(values)} values, and the series has {count} spectra.")
    return tuple(values)


class SpectraList(TableView):
    """One row for each spectrum, and after them one for each file that could not be read."""

    def __init__(self, pane: Pane) -> None:
        super().__init__(self.moved)
        self.pane = pane

    @property
    def _count(self) -> int:
        return len(self.pane.workspace.spectra(self.pane.session))

    @property
    def _broken(self) -> list[int]:
        return [at for at, source in enumerate(self.pane.session.sources) if source.error]

    @property
    def _series(self) -> Series:
        """As far as it is known: telling the values of thousands of files takes a moment."""
        return self.pane.result(self.pane.workspace.series, "Sorting").value or Series(())

    @property
    def source_number(self) -> int:
        if self.row < self._count:
            return self.pane.session.source_index(self.row)
        return self._broken[self.row - self._count]

    def update(self) -> None:
        session, look, series = self.pane.session, self.pane.look, self._series
        spectra, broken = self.pane.workspace.spectra(session), self._broken
        values, left_out = series.values or (), set(session.left_out)
        inks = overlay.sampled(session)

        def row(index: int) -> Row:
            if index >= len(spectra):
                name = session.sources[broken[index - len(spectra)]].path.name
                return ("", Text(f"(unread) {name}", look.error), "", "", "", "")[: len(columns)]
            spectrum, number = spectra[index], Text(str(index + 1))
            name = spectrum.name
            label = Text(f"(out) {name}", look.muted) if index in left_out else Text(name)
            if index in inks and index != session.current:  # the legend of the overlay
                number.stylize(ink_style(inks[index], look))
            value = plain(values[index], 6) if index < len(values) else "-"
            facts = _extent(spectrum), _TECHNIQUES[technique(spectrum)], str(len(spectrum))
            return (number, label, *facts, value)[: len(columns)]

        aside = not self.has_cursor
        columns = [
            Heading("#"),
            Heading("spectrum", numeric=False),
            Heading("range", False, 2 * aside, whole=True),
            Heading("type", False, 3 * aside, whole=True),
            Heading("points", optional=4),
        ]
        if values:
            names = series.value_name, series.value_name.partition(" (")[0], "value"
            columns.append(Heading(next(n for n in names if 0 < len(n) <= _LONGEST_HEADING)))
        if self.row < len(spectra) or not broken:
            self.row = session.current
        self.show_lazily(columns, len(spectra) + len(broken), row)

    def moved(self, row: int) -> None:
        if row < self._count:
            self.pane.view(row)

    def _members(self) -> Series:
        series = self.pane.workspace.series(self.pane.session)
        if len(series) < 2:
            raise PeaksepError("That is for a series. Press o to open more spectra.")
        return series

    def _member(self) -> Series:
        """The series, if the selected spectrum is in it."""
        series = self._members()
        if self.row >= len(series):
            raise PeaksepError("This is not a spectrum of the series.")
        return series

    def edit(self) -> None:
        if self.row >= self._count:
            files.find_again(self.pane, self.source_number)
            return
        if self._count == 1:
            files.ask_options(self.pane, self.source_number)
            return
        pane, series, row = self.pane, self._member(), self.row
        values = list(series.values or map(float, range(1, len(series) + 1)))

        def accept(text: str) -> None:
            values[row] = number(text)
            pane.change(replace(pane.session, values=tuple(values)), "series value")
            pane.view(min(row + 1, len(series) - 1))
            if series.values is None:
                pane.say(
                    "The other spectra have only their numbers as values so far.", warning=True
                )

        title = f"{series.value_name or 'Series value'} of {series[row].name}"
        pane.ask(Prompt(title, accept, f"{values[row]:.12g}", "v types all the values at once."))

    def ask_name(self) -> None:
        pane, workspace = self.pane, self.pane.workspace
        if self.row >= self._count:
            raise PeaksepError("This file was not read. Enter looks for it.")

        def accept(name: str) -> None:
            changed = renamed(pane.session, name, workspace)
            if workspace.holds_series(pane.session):
                workspace.note_series(changed)
            pane.change(changed, "renaming a spectrum")

        hint = "For tables, figures and the report. The file keeps its name."
        pane.ask(Prompt("Name of the spectrum", accept, pane.session.spectrum.name, hint))

    def ask_values(self) -> None:
        pane, series = self.pane, self._members()

        def accept(text: str) -> None:
            values = typed_values(text, len(series))
            pane.change(replace(pane.session, values=values), "series values")

        now = " ".join(f"{value:.12g}" for value in series.values or ())
        hint = "Type or paste them; 20 25 ... goes on evenly; nothing takes the files' own."
        pane.ask(Prompt(f"The {len(series)} values of the series", accept, now, hint))

    def ask_value_name(self) -> None:
        pane, series = self.pane, self._members()

        def accept(text: str) -> None:
            pane.change(replace(pane.session, value_name=text), "name of the values")

        hint = "With their unit: temperature (°C)."
        pane.ask(Prompt("What the series values are", accept, series.value_name, hint))

    def toggle(self) -> None:
        self._member()
        session = self.pane.session
        left_out = tuple(sorted(set(session.left_out) ^ {self.row}))
        what = "leave a spectrum out" if self.row in left_out else "take a spectrum in"
        self.pane.change(replace(session, left_out=left_out), what)

    def delete(self) -> None:
        session, at = self.pane.session, self.source_number
        source = session.sources[at]
        self.pane.change(session.without_source(at), f"close {source.path.name}")
        spectra = f" and its {len(source.series)} spectra" if len(source.series) > 1 else ""
        self.pane.say(f"Closed {source.path.name}{spectra}. u brings it back.")

    def as_table(self) -> Table:
        session = self.pane.session
        series, left_out = self.pane.workspace.series(session), set(session.left_out)
        columns = (
            Column("spectrum", [spectrum.name for spectrum in series]),
            Column("points", [len(spectrum) for spectrum in series]),
            Column(series.value_name or "value", series.values or [None] * len(series)),
            Column("left out", ["yes" if i in left_out else "no" for i in range(len(series))]),
        )
        return Table("spectra", "Spectra", columns)
