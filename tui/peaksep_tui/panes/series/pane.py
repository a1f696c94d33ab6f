"""Pane 9: the peaks fitted in every spectrum, as trends or as images."""

from collections.abc import Sequence
from dataclasses import replace
from functools import partial

import numpy as np
from textual.app import ComposeResult

from peaksep.errors import PeaksepError
from peaksep.findings.series import SeriesFindings
from peaksep.present.bundle import Bundle
from peaksep.present.figures.fit import fit_figure
from peaksep.present.findings import series_quantities
from peaksep.present.images import with_image
from peaksep.present.series import trends_table
from peaksep.present.table import Table
from peaksep.progress import Progress
from peaksep.session.document import Session
from peaksep.session.workspace import Workspace
from peaksep_tui.commands import analysis, editing, quantities
from peaksep_tui.panes.series import dialogs, views
from peaksep_tui.panes.series.finding import find_for_all
from peaksep_tui.panes.series.live import Live, ask_folder
from peaksep_tui.panes.series.pixels import Pixels, is_seen_as_image
from peaksep_tui.panes.series.plotted import Asked, Plotted
from peaksep_tui.panes.series.selected import SelectedFit
from peaksep_tui.panes.shared.settings import other_settings
from peaksep_tui.panes.shared.table_pane import TablePane
from peaksep_tui.shell.remedies import with_remedy
from peaksep_tui.widgets.actions import Action

_NO_PEAKS = (
    "Press a to find one list of peaks from all the spectra, and fit it.\n"
    "Or enter your own in pane 3, and press f here."
)
_START = (
    "Press f to fit one list of peaks in every spectrum,\n"
    "or g for a global fit, with shared centers or widths."
)
_ONE_SPECTRUM = (
    "A series needs two spectra or more. Press o to open a folder,\n"
    "or W to watch one for new files."
)
_WATCHING = "Watching for a second spectrum. W stops."
_START_GLOBAL = "Press f for the global fit of every spectrum,\nor g to change what they share."


class SeriesPane(TablePane):
    DEFAULT_CSS = "SeriesPane > TableView, .-tall SeriesPane > TableView { max-height: 29%; }"
    ABOUT = (
        "The current range, steps and peaks applied to every spectrum, and any parameter "
        "plotted against the value that changes through the series, or as an image of a map."
    )
    REMEDY = "Press 3 to mend the peaks, or g for what the spectra share."
    TERMS = (
        ("global fit", "One fit of all spectra, in which chosen parameters have a single value."),
        ("!", "A flagged fit: it failed, fits worse than the rest, or has a peak that jumps."),
        ("DIS", "The root mean square of the data minus the fit."),
        ("±", "One standard error, which is also the length of an error bar."),
        ("image", "Lighter or denser is higher. Flagged fits do not set its scale."),
        ("empty pixel", "It has no spectrum, no fit, or too little of a band to give the value."),
    )

    def __init__(self) -> None:
        super().__init__()
        self._asked = Asked()
        self._plotted: Plotted | None = None
        self._indices = np.zeros(0, dtype=int)  # of each row's spectrum in the session
        self._row, self._selected = 0, SelectedFit()
        self._drawn: object = None
        self._wants_image: bool | None = None
        self._shows_fit, self._fit_beside = False, True  # in place of the trends; with an image
        self._live: Live | None = None
        self.pixels = Pixels(self.row_moved)

    def compose(self) -> ComposeResult:
        yield from (self.plot, self.pixels, self.table, self.remarks)

    def actions(self) -> Sequence[Action]:
        return (
            Action("f", self.fit_all, "Fit every spectrum", "fit all"),
            Action("a", self.find_and_fit, "Find one list of peaks from all spectra, then fit it"),
            Action("g", self.ask_sharing, "Global fit: choose what all spectra share", "global"),
            Action("t", self.ask_trend, "Choose the quantity or parameter to plot", "trend"),
            Action(
                "p",
                self.next_peak,
                "Plot the next quantity, the next peak alone, or all peaks",
                "peak",
            ),
            Action("/", self.ask_ratio, "Plot a ratio, sum or spacing of two peaks", "ratio"),
            Action("enter", self.open_fit, "Open the selected spectrum in the Fit pane", "open"),
            Action("v", self.switch_view, "Show or hide the selected spectrum's fit"),
            Action("i", self.switch_image, "Switch a map between its image and its trends"),
            Action("W", self.switch_watch, "Watch a folder and fit each new file, or stop"),
            Action("n", self.next_flag, "Select the next flagged fit"),
            Action("w", self.show_warnings, "Read the warnings of the series and the selected fit"),
            *other_settings(
                self,
                self.session.series,
                lambda new: replace(self.session, series=new),
                ("shared", "area_ratio", "common_peaks"),
            ),
        )

    def show(self) -> None:
        if not self._has_peaks():
            raise PeaksepError(
                "Finding peaks…" if analysis.FINDING in self.shell.jobs.titles else _NO_PEAKS
            )
        start = _START_GLOBAL if self.session.series.shared else _START
        memo, missing = self.workspace.series_findings, "" if self._is_fitted() else start
        found = self.need(memo, "Fitting the series", missing=missing)
        plotted = self._asked.within(found, self.session.part_name)
        result = plotted.result
        if not (result.fitted and result.plan.numbers):
            if not result.failures:
                raise PeaksepError(_START)
            raise PeaksepError(with_remedy(result.failures[0].error, self.session, self.REMEDY))
        if self._plotted is None or result is not self._plotted.result:
            kept = self.session.kept
            self._indices = kept.take([origin.place for origin in result.origins], mode="clip")
        row = min(int(np.searchsorted(self._indices, self.session.current)), len(self._indices) - 1)
        self._plotted, self._row = plotted, row
        wanted = is_seen_as_image(result) if self._wants_image is None else self._wants_image
        self.pixels.display = as_image = wanted and result.raster is not None
        self.plot.display = self.table.display = not as_image
        (self._draw_image if as_image else self._draw_trends)(plotted, row)
        remark, style = views.remark(result, row, self.look, self._notices(plotted))
        self.remarks.show([remark], self.look, 1, style, "w shows all")

    def _has_peaks(self) -> bool:
        """Raises if there is no series."""
        self.shell.require_data()
        if len(self.workspace.series(self.session)) < 2:
            raise PeaksepError(_WATCHING if self._live else _ONE_SPECTRUM)
        return self.session.has_any_peaks or bool(self.session.with_own_lists)

    def _is_fitted(self) -> bool:
        """Whether only quantities are left to work out, which needs no key."""
        parts = [part for part in self.session.parts.values() if part.has_peaks]
        fits = [self.workspace.series_fit.peek(part) for part in parts]
        return bool(fits) and all(fit and not fit.stopped for fit in fits)

    def _notices(self, plotted: Plotted) -> tuple[str, ...]:
        """On the quantities of the selected spectrum."""
        return plotted.found.of_spectrum(plotted.result.origins[self._row].place).notices

    def _draw_trends(self, plotted: Plotted, row: int) -> None:
        result = plotted.result
        fit = self._selected.get(self.shell, result, row) if self._shows_fit else None
        if (plotted, self.look, fit) != self._drawn:  # moving the selection redraws no curve
            self._drawn, trends = (plotted, self.look, fit), plotted.columns()
            cells = partial(views.cells, result, list(trends.values()), self.look)
            self.table.show_lazily(views.columns(result, list(trends)), len(result.results), cells)
            self.plot.show(fit_figure(fit, title=fit.spectrum.name) if fit else plotted.figure())
        if not fit and np.isfinite(result.axis[row]):
            self.plot.move_to(float(result.axis[row]))
        if row != self.table.row:
            self.table.select(row)

    def _draw_image(self, plotted: Plotted, row: int) -> None:
        if plotted != self._drawn:
            self._drawn = plotted
            self.pixels.view.show(plotted.image())
        fit = self._selected.get(self.shell, plotted.result, row) if self._fit_beside else None
        self.pixels.plot.display = self._fit_beside
        self.pixels.show(plotted.result, row, fit, self.look)

    def _shown(self) -> Plotted:
        if self.empty or self._plotted is None:
            raise PeaksepError("The series is not fitted yet. Press f.")
        return self._plotted

    def summary(self) -> str | None:
        result = self._shown().result
        flagged = int(result.doubtful.sum())
        state = f"stopped at {len(result.results)}" if result.stopped else ""
        words = (
            self._live.state if self._live else "",
            f"{'global ' * bool(result.settings.shared)}{result.model}",
            state,
            f"{flagged} flagged" if flagged else "",
        )
        return ", ".join(filter(None, words))

    def current_table(self) -> Table | None:
        if self.empty:
            return None
        shown = self._shown()
        return (
            series_quantities(shown.found) if shown.asked.quantity else trends_table(shown.result)
        )

    def bundle(self, session: Session, workspace: Workspace, progress: Progress) -> Bundle:
        if not self.empty:  # an out-of-date series is fitted again, not left out in silence
            self.workspace.series_findings(session, progress=progress)
        bundle, shown = super().bundle(session, workspace, progress), self._plotted
        if self.empty or shown is None or shown.asked.quantity:
            return bundle
        image = shown.asked.parameter, shown.imaged_peak, shown.region  # it may be an unusual one
        return with_image(bundle, workspace.series_findings(session), *image)

    def cursor_moved(self, x: float) -> None:
        if self._plotted is not None and not self._shows_fit:
            self.row_moved(int(np.nanargmin(np.abs(self._plotted.result.axis - x))))

    def row_moved(self, row: int) -> None:
        self._row = row
        self.view(int(self._indices[row]))

    def find_and_fit(self) -> None:
        self._has_peaks()
        find_for_all(self.shell, self.fit_all)

    def fit_all(self) -> None:
        if not self._has_peaks():
            self.find_and_fit()
            return
        self._keep_to_one_list()
        memo = self.workspace.series_findings
        if (earlier := memo.peek(self.session)) and earlier.stopped:
            memo.forget()
            self.workspace.series_fit.forget()
        self.compute(memo, "Fitting the series", self._fitted, keep_partial=True)
        self.redraw()

    def _keep_to_one_list(self) -> None:
        editing.use_one_list(self.shell)
        if any(region.search for region in self.session.all_regions):
            # A search in each spectrum would leave no peak to follow.
            regions = [replace(region, search=False) for region in self.session.all_regions]
            self.change(self.session.with_regions(regions), "keeping to the given peaks")

    def _fitted(self, found: SeriesFindings) -> None:
        if warnings := [text for result in found.regions.values() for text in result.warnings]:
            self.say(warnings[0], warning=True)

    def ask_sharing(self) -> None:
        def accept(shared: tuple[str, ...]) -> None:
            series = replace(self.session.series, shared=shared)
            self.change(replace(self.session, series=series), "shared parameters")
            self.fit_all()

        self._has_peaks()
        self.ask(dialogs.sharing(self.session.series.shared, accept))

    def ask_trend(self) -> None:
        def accept(choice: tuple[str, str]) -> None:
            self._plot(Asked(*choice, self._asked.number))

        shown = self._shown()
        now = shown.asked.quantity, shown.asked.parameter
        self.ask(dialogs.trend(shown.result, list(shown.found.trends), now, accept))

    def next_peak(self) -> None:
        self._plot(self._shown().following(self.pixels.display))

    def ask_ratio(self) -> None:
        self._shown()
        quantities.ask_pair(self.shell, added=lambda name: self._plot(Asked(name)))

    def _plot(self, asked: Asked) -> None:
        self._asked, self._shows_fit = asked, False
        self.redraw()

    def open_fit(self) -> None:
        result = self._shown().result
        self.row_moved(self._row)
        analysis.fit(self.shell)
        if result.settings.shared:
            self.say("This is the spectrum fitted alone. In pane 9, v shows its global fit.")
        elif result.plan.prefer:
            model = result.model
            self.say(f"Fitted alone, it may get another model than the series' {model}.")

    def switch_view(self) -> None:
        self._shown()
        if self.pixels.display:
            self._fit_beside = not self._fit_beside
        else:
            self._shows_fit = not self._shows_fit
        self.redraw()

    def switch_image(self) -> None:
        if self._shown().result.raster is None:
            raise PeaksepError("An image needs a map: spectra whose positions span an area.")
        self._wants_image = not self.pixels.display
        self.redraw()

    def switch_watch(self) -> None:
        def changed(live: Live | None) -> None:
            self._live = live
            self.redraw()

        if self._live:
            self._live.stop()
            self.say("Stopped watching.")
            return
        self.shell.require_data()
        self._keep_to_one_list()
        ask_folder(self.shell, changed)

    def next_flag(self) -> None:
        rows = np.flatnonzero(self._shown().result.doubtful)
        if not len(rows):
            self.say("No fit is flagged.")
            return
        self.row_moved(int(rows[np.searchsorted(rows, self._row, "right") % len(rows)]))

    def show_warnings(self) -> None:
        shown = self._shown()
        if page := dialogs.warnings(shown.result, self._row, self._notices(shown)):
            self.ask(page)
        else:
            self.say("This fit has no warnings.")
