"""Pane 9: the peaks fitted in every spectrum, and their trends."""

from __future__ import annotations

from dataclasses import replace
from functools import partial

import numpy as np
from rich.text import Text
from textual.app import ComposeResult
from textual.widgets import Static

from peaksep.errors import PeaksepError
from peaksep.export.bundle import Bundle
from peaksep.export.series import trends_table
from peaksep.export.table import Table
from peaksep.progress import Progress
from peaksep.series.curves import Curves, series_curves
from peaksep.series.results import SeriesFit
from peaksep.series.summary import Failure
from peaksep.session.document import Session
from peaksep.session.memo import Memo
from peaksep_tui.actions import Action
from peaksep_tui.dialogs.base import printable
from peaksep_tui.dialogs.choice import Choice, Option
from peaksep_tui.dialogs.page import Page, Section
from peaksep_tui.dialogs.prompt import Prompt, numbers
from peaksep_tui.drawing import series_charts as charts
from peaksep_tui.panes import series_views as views
from peaksep_tui.panes.base import Pane
from peaksep_tui.widgets.plot import Plot
from peaksep_tui.widgets.table import TableView

_SHARING: tuple[Option[tuple[str, ...]], ...] = (
    Option((), "nothing", "each spectrum is fitted on its own"),
    Option(("center", "fwhm", "shape"), "center, fwhm, shape", "only amounts change"),
    Option(("center", "fwhm"), "center, fwhm"),
    Option(("center", "shape"), "center, shape", "bands broaden but stay in place"),
    Option(("fwhm", "shape"), "fwhm, shape", "bands shift but keep their form"),
    Option(("center",), "center"),
    Option(("fwhm",), "fwhm"),
    Option(("shape",), "shape"),
)
_START = (
    "Press f to fit the current peaks in every spectrum,\n"
    "or g for a global fit, in which the spectra share centres or widths."
)


class SeriesPane(Pane):
    DEFAULT_CSS = """
    SeriesPane > TableView { max-height: 29%; }
    SeriesPane > .remark { height: 1; text-wrap: nowrap; text-overflow: ellipsis; }
    """
    ABOUT = (
        "The current range, steps and peaks applied to every spectrum, and any parameter "
        "plotted against the value that changes through the series."
    )
    ACTIONS = (
        Action("f", "fit", "Fit every spectrum", "fit all"),
        Action("g", "share", "Global fit: choose what all spectra share", "global"),
        Action("t", "trend", "Choose the parameter to plot", "trend"),
        Action("p", "peak", "Plot the next peak alone, or all of them"),
        Action("r", "ratio", "Plot the ratio of two peaks' areas"),
        Action("enter", "open", "Open the selected spectrum in the Fit pane", "open"),
        Action("v", "view", "Switch between the trends and the selected spectrum's fit"),
        Action("n", "next_flag", "Select the next flagged fit"),
        Action("w", "warnings", "Read the warnings of the series and the selected fit"),
    )
    TERMS = (
        ("global fit", "One fit of all spectra, in which chosen parameters have a single value."),
        ("!", "A flagged fit: it failed, fits worse than the rest, or has a peak that jumps."),
        ("DIS", "The root mean square of the data minus the fit."),
        ("±", "One standard error, which is also the length of an error bar."),
    )
    WIDGETS = (Plot, TableView)

    def __init__(self) -> None:
        super().__init__()
        self._plot, self._table, self._remark = Plot(), TableView(), Static(classes="remark")
        self._parameter, self._number, self._shows_fit = "", 0, False
        self._result: SeriesFit | None = None
        self._indices = np.zeros(0, dtype=int)  # of each row's spectrum in the session
        self._drawn: object = None
        self._wanted: tuple[SeriesFit, int] | None = None
        self._curves: Memo[Curves] = Memo(self._make_curves, lambda _: (self._wanted,), 4)

    def compose(self) -> ComposeResult:
        yield from (self._plot, self._table, self._remark)

    def show(self) -> None:
        self._check()
        result = self.need(self.workspace.series_fit, "Fitting the series", missing=_START)
        if not (result.fitted and result.recipe.numbers):
            raise PeaksepError(result.failures[0].error if result.failures else _START)
        if result is not self._result:
            kept = np.setdiff1d(np.arange(self.session.count), self.session.left_out)
            places = [origin.place for origin in result.origins]
            self._result, self._indices = result, kept.take(places, mode="clip")
        row = min(int(np.searchsorted(self._indices, self.session.current)), len(self._indices) - 1)
        self._draw(result, row)
        if row != self._table.row:
            self._table.select(row)
        remark = views.remark(result, row, self.look)
        text = Text(f" {printable(self.look.spell(remark.plain))}", remark.style)
        if text != self._remark.content:
            self._remark.update(text, layout=False)

    def _check(self) -> None:
        self.shell.require_data()
        if len(self.workspace.series(self.session)) < 2:
            raise PeaksepError("A series needs two spectra or more. Press o to open a folder.")
        if not any(peak.enabled for peak in self.session.peaks):
            raise PeaksepError(
                "There are no peaks to follow yet. Press a to find them in this spectrum,\n"
                "or enter them in pane 3. Then come back here and press f."
            )

    def _draw(self, result: SeriesFit, row: int) -> None:
        parameter = self._plotted(result)
        trends = charts.chosen_trends(result, parameter, self._number)
        fit_in_view = self._shows_fit and not isinstance(result.results[row], Failure)
        self._wanted = result, row
        curves = self.result(self._curves, "Drawing").value if fit_in_view else None
        wanted = (result, parameter, self._number, self.look, curves)
        if wanted != self._drawn:  # moving the selection redraws no curve
            self._drawn, cells = wanted, partial(views.cells, result, trends, self.look)
            columns = views.columns(result, parameter, trends)
            self._table.show_lazily(columns, len(result.results), cells)
            self._plot.show(
                charts.curves_figure(curves)
                if curves
                else charts.trend_figure(result, parameter, trends)
            )
        if not curves and np.isfinite(result.axis[row]):
            self._plot.move_to(float(result.axis[row]))

    def _make_curves(self, session: Session, progress: Progress) -> Curves:
        assert self._wanted is not None
        return series_curves(*self._wanted)

    def _plotted(self, result: SeriesFit) -> str:
        if self._parameter in result.trends:
            return self._parameter
        return charts.RATIO if result.ratio else "area"

    def _shown(self) -> SeriesFit:
        if self.empty or self._result is None:
            raise PeaksepError("The series is not fitted yet. Press f.")
        return self._result

    def summary(self) -> str | None:
        result = self._shown()
        flagged = sum(map(bool, result.flags))
        state = f"stopped at {len(result.results)}" if result.stopped else ""
        words = (
            f"{'global ' * bool(result.settings.shared)}{result.fitted[0].model}",
            state,
            f"{flagged} flagged" if flagged else "",
        )
        return ", ".join(filter(None, words))

    def current_table(self) -> Table | None:
        return None if self.empty else trends_table(self._shown())

    def bundle(self, session: Session, progress: Progress) -> Bundle:
        if not self.empty:  # an out-of-date series is fitted again, not left out in silence
            self.workspace.series_fit(session, progress=progress)
        return super().bundle(session, progress)

    def on_table_view_moved(self, message: TableView.Moved) -> None:
        self._select(message.table.row)

    def on_plot_moved(self, message: Plot.Moved) -> None:
        if self._result is not None and not self._shows_fit:
            self._select(int(np.nanargmin(np.abs(self._result.axis - message.x))))

    def _select(self, row: int) -> None:
        self.view(int(self._indices[row]))

    def action_fit(self) -> None:
        self._check()
        if self.session.search:  # a search in each spectrum would leave no peak to follow
            self.change(replace(self.session, search=False), "keeping to the given peaks")
        memo = self.workspace.series_fit
        if (earlier := memo.peek(self.session)) and earlier.stopped:
            memo.forget()
        self.compute(memo, "Fitting the series", self._fitted, keep_partial=True)

    def _fitted(self, result: SeriesFit) -> None:
        if result.warnings:
            self.say(result.warnings[0], warning=True)

    def action_share(self) -> None:
        def accept(shared: tuple[str, ...]) -> None:
            series = replace(self.session.series, shared=shared)
            self.change(replace(self.session, series=series), "shared parameters")
            self.action_fit()

        self._check()
        current = self.session.series.shared or _SHARING[1].value
        self.ask(Choice("All spectra share", _SHARING, accept, current))

    def action_trend(self) -> None:
        def accept(parameter: str) -> None:
            self._parameter, self._shows_fit = parameter, False
            self.redraw()
            if parameter == charts.RATIO and not result.ratio:
                self.action_ratio()

        result = self._shown()
        names = [*result.trends, *[charts.RATIO] * (len(result.recipe.numbers) > 1)]
        self.ask(Choice("Plot", [Option(n, n) for n in names], accept, self._plotted(result)))

    def action_peak(self) -> None:
        result = self._shown()
        if self._plotted(result) == charts.RATIO:
            self._parameter = "area"
        self._number = next((n for n in result.recipe.numbers if n > self._number), 0)
        self._shows_fit = False
        self.redraw()

    def action_ratio(self) -> None:
        result = self._shown()
        known = result.recipe.numbers

        def accept(text: str) -> None:
            pair = numbers(text.replace("/", " ").replace(",", " "))
            if any(number not in known for number in pair):
                raise PeaksepError(f"The peaks are numbered {', '.join(map(str, known))}.")
            self._set_ratio(tuple(map(int, pair)))

        typed = " ".join(map(str, self.session.series.area_ratio or known[1::-1]))
        hint = "Two peak numbers: the area of the first over that of the second. Empty for none."
        self.ask(Prompt("Ratio of areas", accept, typed, hint))

    def _set_ratio(self, pair: tuple[int, ...]) -> None:
        """A ratio needs no new fit."""
        memo, before = self.workspace.series_fit, self.session
        fresh = memo.peek(before)

        def with_pair(session: Session) -> Session:
            return replace(session, series=replace(session.series, area_ratio=pair))

        def then(result: SeriesFit | None) -> None:
            if result:
                memo.remember(with_pair(before), result)
            self._parameter, self._shows_fit = charts.RATIO, False
            self.change(with_pair(self.session), "ratio of areas")

        with_pair(before)  # a bad pair is refused while the prompt is still open
        self.run("Ratio of areas", lambda _: fresh.with_ratio(pair) if fresh else None, then)

    def action_open(self) -> None:
        result = self._shown()
        self._select(self._table.row)
        self.start_fit()
        if result.settings.shared:
            self.say("This is the spectrum fitted alone. In pane 9, v shows its global fit.")
        elif result.recipe.prefer:
            self.say(
                f"Fitted alone, it may get another model than the series' {result.fitted[0].model}."
            )

    def action_view(self) -> None:
        self._shown()
        self._shows_fit = not self._shows_fit
        self.redraw()

    def action_next_flag(self) -> None:
        rows = np.flatnonzero(np.array(self._shown().flags, dtype=bool))
        if not len(rows):
            self.say("No fit is flagged.")
            return
        self._select(int(rows[np.searchsorted(rows, self._table.row, "right") % len(rows)]))

    def action_warnings(self) -> None:
        result, row = self._shown(), self._table.row
        item = result.results[row]
        own = (item.error,) if isinstance(item, Failure) else (result.flags[row], *item.warnings)
        groups = (("The series", result.warnings), (item.name, own))
        sections = [
            Section(title, entries=[("-", t) for t in texts if t]) for title, texts in groups
        ]
        if any(section.entries for section in sections):
            self.ask(Page("Warnings", sections))
        else:
            self.say("This fit has no warnings.")
