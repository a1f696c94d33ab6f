"""Pane 4: the fit, its results and its warnings."""

from collections.abc import Sequence
from dataclasses import replace

from textual.app import ComposeResult

from peaksep.errors import PeaksepError
from peaksep.findings.results import Findings
from peaksep.notices import Notice
from peaksep.peaks.model.results import FittedPeak
from peaksep.present.figures.fit import fit_figure, guess_figure
from peaksep.present.figures.regions import regions_figure
from peaksep.present.findings import findings_tables
from peaksep.present.peak_table import peaks_table
from peaksep.present.separation import intervals_table
from peaksep.present.table import Table
from peaksep.present.wording import counted
from peaksep.processing.prepare import prepare
from peaksep.progress import Progress
from peaksep.session.axis import whole_spectrum
from peaksep.session.document import Session
from peaksep.session.memo import Memo
from peaksep.spectrum import Spectrum
from peaksep_tui.commands import quantities
from peaksep_tui.commands.analysis import FINDING
from peaksep_tui.dialogs.page import Page, Section
from peaksep_tui.dialogs.prompt import Prompt, number
from peaksep_tui.panes.fit import results
from peaksep_tui.panes.shared.artefacts import minding_artefacts
from peaksep_tui.panes.shared.enlarged import Enlarged
from peaksep_tui.panes.shared.fit_settings import SETTINGS_TERMS, FitSettingsPane
from peaksep_tui.panes.shared.notices import show_notices
from peaksep_tui.panes.shared.shown_fit import MEND_THE_FIT, FitPending, ShownFit
from peaksep_tui.panes.shared.wording import notices
from peaksep_tui.shell.remedies import without_flags
from peaksep_tui.shell.results import Latest
from peaksep_tui.widgets.actions import Action
from peaksep_tui.widgets.text import Remarks

RESAMPLES = 200
_NARROW = 110  # columns, below which the table loses the spaces around ±
ALL_OPEN = "Press a to find the peaks of all regions, or } to go to one."


class FitPane(FitSettingsPane):
    ABOUT = (
        "The data, the fitted sum and its numbered peaks, the residual, and the results with one "
        "standard error each. The fit is renewed whenever a setting changes; Esc stops it."
    )
    REMEDY = MEND_THE_FIT
    TERMS = (
        ("residual", "The data minus the fit: it should look like noise."),
        ("±", "One standard error; about twice that gives a 95% interval."),
        ("bound", "The fit stopped at a bound that you set: the value is yours, not measured."),
        ("area %", "The peak's share of the area of all peaks."),
        ("seen in", "The peak's evidence, from a visible maximum down to the fit alone."),
        (
            "next peak",
            "Whether it and the peak in the next row are resolved, a shoulder or hidden.",
        ),
        ("curve", "What the measured curve shows between the two: valley, shoulder or nothing."),
        ("region", "A named range with its own peaks. } goes to the next, and R shows them all."),
        ("quantity", "A ratio, sum or other number from the peaks, shown above the plot."),
        ("bootstrap", "Refits on resampled noise, whose spread gives 95% intervals."),
        *SETTINGS_TERMS,
    )

    def __init__(self) -> None:
        super().__init__()
        self.fitted = ShownFit(self)
        self._intervals = self._picked = False
        self._enlarged = Enlarged.NEITHER
        self.answers = Remarks()
        self._found: Findings | None = None
        self._whole: Memo[Spectrum] = Memo(_uncut, lambda s: self.workspace.prepared.key(s), 2)

    def compose(self) -> ComposeResult:
        yield from (self.answers, self.plot, self.table, self.remarks)

    def actions(self) -> Sequence[Action]:
        return (
            Action("enter", self.show_details, "Show all results for the selected peak", "details"),
            Action("/", self.ask_ratio, "Work out a ratio, sum or spacing of two peaks", "ratio"),
            Action("w", self.show_warnings, "Read all warnings in full"),
            *self.settings_actions(),
            Action("b", self.ask_bootstrap, "Compute bootstrap intervals"),
            Action(
                "i", self.switch_intervals, "Show the bootstrap intervals, or the standard errors"
            ),
            Action("G", self.keep_values, "Make the fitted values the guesses"),
            Action(
                "z",
                self.enlarge,
                "Give the whole pane to the plot, to the table, or to both",
                "enlarge",
            ),
        )

    def show(self) -> None:
        self._found = None
        self.answers.display = False
        if self.session.shows_all_regions:
            self._show_regions()
            return
        try:
            result = self.fitted.update()
        except FitPending:
            self._show_data()
            return
        fit, (width, height) = result.fit, self.app.size
        self.table.show(*results.table(result, self.look, self._shows_intervals, width < _NARROW))
        self.table.display = bool(fit.peaks) and self._enlarged is not Enlarged.FIRST
        self.plot.display = self._enlarged is not Enlarged.SECOND or not fit.peaks
        self.table.styles.max_height = None if self.plot.display else height - 5
        selected = fit.peaks[self.table.row].index if fit.peaks and self._picked else None
        self.draw(
            fit_figure(fit, self.fitted.spectrum, selected), self.fitted.spectrum or fit.spectrum
        )
        if self.fitted.current and results.has_answers(self.session, fit):
            self._show_answers(self.result(self.workspace.findings, "Fitting"))
        self._show_warnings(len(fit.peaks))

    def _show_answers(self, latest: Latest[Findings]) -> None:
        self._found = found = None if latest.stale else latest.value
        if found and found.measured:
            lines = results.answers(found, self.app.size.width - 2)
            self.answers.display = True
            self.answers.show(lines, self.look, self.app.size.height // 9, "bold", "Q shows all")

    def _show_warnings(self, peaks: int) -> None:
        spare = self.app.size.height - 16 - peaks - 2 * self.answers.display
        rows = 1 if self._enlarged is Enlarged.FIRST else min(max(spare // 2, 1), 6)
        show_notices(self.remarks, self._warnings(), self.look, rows, "w")

    def _warnings(self) -> Sequence[str]:
        found = self._found
        if self.session.shows_all_regions:
            return found.warnings if found else ()
        return [*(found.notices if found else ()), *notices(self.fitted.shown)]

    def _show_regions(self) -> None:
        """The whole spectrum, with the peaks of all its regions."""
        spectrum, session = self.need(self._whole, "Processing"), self.session
        searching = FINDING in self.shell.jobs.titles
        if session.has_any_peaks and not searching:
            self._show_answers(self.result(self.workspace.findings, "Fitting"))
        found, ranges = self._found, {name: part.range for name, part in session.parts.items()}
        self.table.show(*results.regions_table(found, self.look, self.app.size.width < _NARROW))
        self.table.display = bool(self.table.count) and self._enlarged is not Enlarged.FIRST
        self.plot.display = self._enlarged is not Enlarged.SECOND or not self.table.count
        self.table.styles.max_height = None if self.plot.display else self.app.size.height - 7
        selected = self._selected() if self._picked else None
        figure = regions_figure(spectrum, ranges, found, selected and selected[1])
        self.plot.show(minding_artefacts(figure, spectrum))
        if found:
            self._show_warnings(self.table.count)
        else:
            busy = searching or session.has_any_peaks
            self.remarks.show(["Fitting…" if busy else ALL_OPEN], self.look, 1)

    def _selected(self) -> tuple[str, FittedPeak] | None:
        """In the table of all regions."""
        rows = results.all_peaks(self._found)
        return rows[self.table.row] if self.table.row < len(rows) else None

    def ask_ratio(self) -> None:
        peaks = () if self.empty or self.session.shows_all_regions else self.fitted.shown.fit.peaks
        quantities.ask_pair(self.shell, peaks[self.table.row].index if peaks else None)

    def _show_data(self) -> None:
        """What is being fitted: a wrong range or missing step shows before the wait is over."""
        spectrum = self.need(self.workspace.prepared, "Processing")
        self.table.display, self.plot.display = False, True
        self.draw(guess_figure(spectrum, (), self.session.fit_in_use), spectrum)
        show_notices(
            self.remarks,
            spectrum.warnings or [Notice("Fitting…", severity="note")],
            self.look,
            2,
            "w",
        )

    @property
    def _shows_intervals(self) -> bool:
        return self._intervals and any(peak.intervals for peak in self.fitted.shown.fit.peaks)

    def row_moved(self, row: int) -> None:
        self._picked = True
        if not self.session.shows_all_regions:
            self.plot.move_to(self.fitted.shown.fit.peaks[row].center)
        elif selected := self._selected():
            self.plot.move_to(selected[1].center)
        self.redraw()

    def current_table(self) -> Table:
        if self.session.shows_all_regions and self._found and self._found.regions:
            return next(table for table in findings_tables(self._found) if table.name == "peaks")
        fit = self.fitted.fresh.fit
        return intervals_table(fit) if self._shows_intervals else peaks_table(fit)

    def show_details(self) -> None:
        if self.session.shows_all_regions and (selected := self._selected()):
            self.shell.document.view(region=self.session.parts[selected[0]].region)
            self.table.row = 0
            return
        sections = results.details(self.fitted.shown, self.table.row)
        self.ask(Page("Results" if self.fitted.current else "Results, out of date", sections))

    def show_warnings(self) -> None:
        if warnings := self._warnings():
            sections = [Section(text=without_flags(warning)) for warning in warnings]
            self.ask(Page(counted(len(warnings), "warning"), sections))
        else:
            self.say("There are no warnings.")

    def ask_bootstrap(self) -> None:
        def accept(text: str) -> None:
            self.set_fit("bootstrap", bootstrap=round(number(text)) if text else 0)
            self._intervals = True

        self.shell.require_data()
        hint = "How many resamples? Every later fit repeats them, until you set 0 here."
        self.ask(Prompt("Bootstrap", accept, str(self.session.fit.bootstrap or RESAMPLES), hint))

    def switch_intervals(self) -> None:
        if not any(peak.intervals for peak in self.fitted.shown.fit.peaks):
            raise PeaksepError("There are no intervals yet. Press b to compute them.")
        self._intervals = not self._intervals
        self.redraw()

    def keep_values(self) -> None:
        guesses = self.fitted.fresh.fit.guesses
        self.change(replace(self.session, peaks=guesses), "taking the fitted values")
        self.say("The fitted values are now the guesses in pane 3.")

    def enlarge(self) -> None:
        self._enlarged = self._enlarged.following
        self.redraw()


def _uncut(session: Session, progress: Progress) -> Spectrum:
    """Without the steps, which each region goes through by itself."""
    return prepare(whole_spectrum(session), session.range)
