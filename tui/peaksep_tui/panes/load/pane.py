"""Pane 1: the open spectra, the range and the processing steps."""

from collections.abc import Sequence
from functools import partial

from textual.app import ComposeResult
from textual.containers import Horizontal, Vertical

from peaksep.errors import PeaksepError
from peaksep.present.figure import Figure
from peaksep.present.table import Table
from peaksep.session.memo import Memo
from peaksep.spectrum import Gap, Spectrum
from peaksep_tui.commands import regions
from peaksep_tui.panes.base import Pane
from peaksep_tui.panes.load import charts, files, overlay
from peaksep_tui.panes.load.spectra import SpectraList
from peaksep_tui.panes.load.steps import StepList
from peaksep_tui.panes.load.welcome import Welcome
from peaksep_tui.panes.shared.artefacts import artefacts_action
from peaksep_tui.panes.shared.enlarged import Enlarged
from peaksep_tui.panes.shared.notices import show_notices
from peaksep_tui.widgets.actions import Action, only_if
from peaksep_tui.widgets.plot import Plot
from peaksep_tui.widgets.text import Remarks

NOTE_LINES = 2
_ARRANGED: dict[overlay.Arrangement, str] = {
    "overlaid": "Overlaid on one scale, if they have the same units. m stacks them.",
    "stacked": "Stacked at one height, if x has the same unit. m shows one at a time.",
    "alone": "One at a time. m overlays them.",
}


class LoadPane(Pane):
    DEFAULT_CSS = """
    LoadPane #lists { height: auto; padding-left: 1; }
    LoadPane Remarks { min-height: 1; }
    LoadPane #processed { margin-left: 1; }
    """
    ABOUT = (
        "The open spectra, the range and the processing steps that every analysis starts from. "
        "The raw spectrum is on the left and the processed one on the right."
    )
    REMEDY = "Tab goes to the steps, and c changes how the file is read."
    TERMS = (
        ("range", "The stretch of x that is analysed; the rest is shaded."),
        ("region", "A named range with its own peaks. Zoom to a band and press a to make one."),
        ("step", "One change to the spectrum. Steps act in order, on every open spectrum."),
        ("anchor", "A point where there is only baseline. Two or more define one."),
        ("series value", "What changes between spectra: time, temperature, concentration."),
        ("stacked", "Each scaled to one height. The y axis is the selected one's."),
        ("left out", "Skipped by the 2D, Species and Series panes, but still open."),
    )

    def __init__(self) -> None:
        super().__init__()
        self.welcome, self.note = Welcome(), Remarks()
        self.raw, self.processed = Plot(), Plot(cursor=False, id="processed")
        self.spectra, self.steps = SpectraList(self), StepList(self, self.raw)
        self._work = Vertical()
        self._inputs = charts.StepInputs()
        self._enlarged = Enlarged.NEITHER
        self._arrangement = overlay.ARRANGEMENTS[0]
        self._others: dict[bool, Memo[overlay.Others]] = {}
        self._range: tuple[float, float] | None = None

    def compose(self) -> ComposeResult:
        yield self.welcome
        with self._work:
            yield Horizontal(self.raw, self.processed)
            yield self.note
            yield Horizontal(self.spectra, self.steps, id="lists")

    def actions(self) -> Sequence[Action]:
        on_steps = self.steps.has_cursor
        active = self.steps if on_steps else self.spectra
        return only_if(
            self.session.sources,
            Action("r", self.ask_range, "Type the range", "range"),
            Action(
                "<", partial(self.set_range_end, -1), "Set the left end of the range at the cursor"
            ),
            Action(
                ">", partial(self.set_range_end, 1), "Set the right end of the range at the cursor"
            ),
            Action(
                "p",
                self.steps.ask_new,
                "Add a step: baseline, smoothing, subtraction, units",
                "process",
            ),
            Action(
                "m",
                self.switch_arrangement,
                "Show the spectra overlaid, stacked or one at a time",
                "stack" * (self.session.count > 1),
            ),
            Action("t", self.spectra.ask_name, "Rename the spectrum"),
            artefacts_action(self),
            Action("b", self.set_anchor, "Set a baseline anchor at the cursor, or take it away"),
            Action(
                "tab",
                self.switch_list,
                "Switch between the spectra and the steps",
                "lists",
                enabled=bool(self.session.steps),
            ),
            Action(
                "enter e",
                active.edit,
                "Edit the step, or the spectrum's series value",
                "edit" * (on_steps or self.session.count < 2),
            ),
            Action(
                "space", active.toggle, "Switch the step off or on, or leave the spectrum out or in"
            ),
            Action("d delete", active.delete, "Delete the step, or close the spectrum's file"),
            Action("K", partial(self.steps.reorder, -1), "Move the step up", enabled=on_steps),
            Action("J", partial(self.steps.reorder, 1), "Move the step down", enabled=on_steps),
            Action("v", self.spectra.ask_values, "Type all the values of the series"),
            Action("V", self.spectra.ask_value_name, "Name the values of the series"),
            Action("i", self.show_details, "Show the spectrum's details and all warnings"),
            Action("B", self.pick_block, "Pick another block of an instrument file"),
            Action(
                "c", self.ask_reading, "Change how the file is read: columns, decimal mark, units"
            ),
            Action("z", self.enlarge, "Give one plot the whole width: raw, processed, both"),
        )

    def show(self) -> None:
        session = self.session
        self.welcome.display, self._work.display = not session.sources, bool(session.sources)
        if not session.sources and self.shell.opening:
            raise PeaksepError("Opening…")
        if not session.sources:
            self.welcome.show()
            return
        if self.zoom_due and self._enlarged is Enlarged.SECOND:
            self._enlarged = Enlarged.FIRST
        if not session.steps or self.zoom_due:
            self.steps.has_cursor = False
        self.spectra.has_cursor = not self.steps.has_cursor
        self.spectra.update()
        self.steps.update()
        self._size_lists()
        result = self.result(self.workspace.prepared, "Processing")
        self._show_plots(result.value)
        look = self.look
        if result.error:
            self.note.show(
                [result.error.replace("\n", " ")], look, NOTE_LINES, look.error, "i shows all"
            )
        else:
            warnings = result.value.warnings if result.value else ()
            show_notices(self.note, warnings, look, NOTE_LINES, "i")

    def _size_lists(self) -> None:
        """Five rows or more keep the plots still, and clear of the dialogs that preview in them."""
        rows = max(self.spectra.count, self.steps.count) + 1
        if rows > 2 or self.session.steps:
            rows = max(min(rows, self.app.size.height // 4 - 1), 5)
        self.spectra.styles.height = self.steps.styles.height = rows
        # The list that has the keys gets the room.
        share = 1 if self.steps.has_cursor else 2 if self.session.steps else 2.6
        self.spectra.styles.width = f"{share}fr"

    def _show_plots(self, prepared: Spectrum | None) -> None:
        session = self.session
        place = self.steps.row if self.steps.has_cursor else None
        before = self.result(self._inputs.memo(self.workspace, place), "Processing").value
        if before:  # until it is there the old plot stays, and keeps its cursor
            figure = charts.input_figure(before, session, prepared)
            self.raw.show(
                self._among_others(figure, before.spectrum, before.gaps)
                if place is None
                else figure
            )
            self._follow_range()
            if self.zoom_due and place is None:
                self.raw.zoom_to(self.zoom_due)
                self.zoom_due = None
        changed = (
            session.steps
            or session.range
            or (before and prepared and before.spectrum.y_unit != prepared.y_unit)
        )
        self.raw.display = self._enlarged is not Enlarged.SECOND or not changed
        self.processed.display = self._enlarged is not Enlarged.FIRST and bool(changed)
        if prepared is None or not self.processed.display:
            self.processed.show(None)
        else:
            self.processed.show(
                self._among_others(charts.output_figure(prepared), prepared, processed=True)
            )

    def _among_others(
        self,
        figure: Figure,
        selected: Spectrum,
        gaps: Sequence[Gap] = (),
        *,
        processed: bool = False,
    ) -> Figure:
        """A step on trial is tried on the selected spectrum alone, which keeps it quick."""
        session = self.session
        on_trial = processed and session is not self.shell.document.committed
        if session.count < 2 or self._arrangement == "alone" or on_trial:
            return figure
        if processed not in self._others:
            self._others[processed] = overlay.others_memo(self.workspace, processed=processed)
        others = self.result(self._others[processed], "Processing")
        if not others.value or others.stale:
            return figure
        return overlay.with_others(figure, selected, session, others.value, self._arrangement, gaps)

    def _follow_range(self) -> None:
        """A new range takes the cursor along, which is then where anchors can be set."""
        ends, cursor = self.shell.document.committed.range, self.raw.cursor
        if ends and ends != self._range and cursor is not None:
            reach = 0.01 * (ends[1] - ends[0])
            if not ends[0] - reach <= cursor <= ends[1] + reach:
                self.raw.move_to(sum(ends) / 2)
        self._range = ends

    def current_table(self) -> Table:
        return self.spectra.as_table()

    @property
    def cursor(self) -> float:
        if self.raw.cursor is None or not self.raw.display:
            raise PeaksepError("The cursor is in the raw plot, which is not in view.")
        return self.raw.cursor

    def ask_range(self) -> None:
        self.steps.has_cursor = False
        self.redraw()
        regions.ask_range(self.shell)

    def set_range_end(self, side: int) -> None:
        self.shell.require_data()
        regions.set_end(self.shell, self.cursor, side)
        self.raw.zoom_is_spent = True

    def set_anchor(self) -> None:
        self.steps.mark(self.cursor)
        self.raw.zoom_is_spent = True

    def switch_list(self) -> None:
        self.steps.has_cursor = not self.steps.has_cursor
        self.redraw()

    def show_details(self) -> None:
        files.details(self, self.spectra.source_number)

    def pick_block(self) -> None:
        files.pick_block(self, self.spectra.source_number)

    def ask_reading(self) -> None:
        files.ask_options(self, self.spectra.source_number)

    def switch_arrangement(self) -> None:
        if self.session.count < 2:
            raise PeaksepError("That is for several spectra. Press o to open more.")
        ways = overlay.ARRANGEMENTS
        self._arrangement = ways[(ways.index(self._arrangement) + 1) % len(ways)]
        self.steps.has_cursor = False
        self.say(_ARRANGED[self._arrangement])
        self.redraw()

    def enlarge(self) -> None:
        self._enlarged = self._enlarged.following
        self.redraw()
