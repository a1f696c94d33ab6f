"""Pane 8: the spectra of monomer and oligomers in a concentration series."""

from collections.abc import Sequence
from dataclasses import replace
from functools import partial
from typing import Any

from textual.app import ComposeResult
from textual.containers import Horizontal
from textual.timer import Timer

from peaksep.errors import PeaksepError
from peaksep.present.bundle import Bundle
from peaksep.present.figures.species import (
    DIFFERENCE,
    shares_figure,
    species_figure,
    suggestions_figure,
)
from peaksep.present.species import areas_table, curves_table, strategies_table
from peaksep.present.table import Table
from peaksep.progress import Progress
from peaksep.rounding import plain
from peaksep.session.analyses import SPECIES
from peaksep.session.document import Session
from peaksep.session.memo import Memo
from peaksep.session.workspace import Workspace
from peaksep.species.analysis import suggest_monomer
from peaksep.species.decomposition import Decomposition
from peaksep.species.derived import difference_spectrum, species_spectrum
from peaksep.species.results import CAVEAT, Suggestion
from peaksep.species.settings import CRITERIA, SpeciesSettings
from peaksep_tui.dialogs.page import Page, Section
from peaksep_tui.panes.base import Pane
from peaksep_tui.panes.shared.settings import ask_setting, other_settings
from peaksep_tui.panes.species.views import TERMS, AtCursor, close_in, fill, remark
from peaksep_tui.shell.frame import TALL
from peaksep_tui.shell.pane import Tab
from peaksep_tui.widgets.actions import Action
from peaksep_tui.widgets.plot import Plot
from peaksep_tui.widgets.table import TableView
from peaksep_tui.widgets.text import Remarks

REST_SECONDS = 0.06
_CHECKING = "Checking…"
_VIEWS = ("spectra", "shares", "strategies")
_TYPED = {
    "monomer": "Monomer position",
    "window": "Monomer window",
    "max_degree": "Highest degree",
    "member": "Spectrum to show",
    "dilute": "Dilute spectrum",
}
_START = "Put the cursor where only the monomer absorbs and press m; a takes a suggestion."


class SpeciesPane(Pane):
    DEFAULT_CSS = """
    SpeciesPane > Horizontal { height: 1fr; }
    SpeciesPane AtCursor { width: 30%; min-width: 29; }
    """
    ABOUT = (
        "Splits a concentration series into the spectra of the monomer, the dimer and larger "
        "oligomers, from how the absorbance at each x grows with the monomer's."
    )
    REMEDY = "Press m for another monomer position, or d for the degree."
    TERMS = TERMS

    def __init__(self) -> None:
        super().__init__()
        self._plot, self._at_cursor = Plot(lambda _: self._follow_soon()), AtCursor()
        self._shares, self._areas = Plot(cursor=False), TableView(cursor=False)
        self._strategies, self._remark = TableView(), Remarks()
        self._view, self._selected, self._started = _VIEWS[0], 1, False
        self._result: Decomposition | None = None
        self._resting: Timer | None = None
        self._drawn: object = None
        self._tabled: object = None
        self._suggestions: Memo[tuple[Suggestion, ...]] = Memo(
            self._suggest,
            lambda session: (
                *self.workspace.prepared_series.key(session),
                SPECIES.settings(session).window,
                SPECIES.settings(session).max_degree,
            ),
            1,
        )
        self._checks: Memo[Decomposition] = Memo(
            self._check, lambda session: self.workspace.species.key(session), 4
        )

    def compose(self) -> ComposeResult:
        yield Horizontal(self._plot, self._at_cursor, self._shares)
        yield from (self._areas, self._strategies, self._remark)

    @property
    def settings(self) -> SpeciesSettings:
        return self.session.species or SpeciesSettings()

    def actions(self) -> Sequence[Action]:
        view = self._view if self._result else ""
        with_keys = *_TYPED, "criterion", "unconstrained"
        return (
            Action("m", self.set_monomer, "Read the monomer absorbance at the cursor", "monomer"),
            Action(
                "a", self.take_suggestion, "Take the next suggested monomer position", "suggest"
            ),
            Action("M", partial(self.ask_for, "monomer"), "Type the monomer position"),
            Action(", <", partial(self.slide, -1), "Slide the monomer position left"),
            Action(". >", partial(self.slide, 1), "Slide the monomer position right"),
            Action(
                "W",
                partial(self.ask_for, "window"),
                "Average the monomer absorbance over a window",
            ),
            Action(
                "up k",
                partial(self.select, -1),
                "Select the previous species or strategy",
                "select",
            ),
            Action(
                "down j", partial(self.select, 1), "Select the next species or strategy", "select"
            ),
            Action(
                "enter f",
                self.send_selected,
                "Make the selected species a spectrum to fit",
                "fit it",
                enabled=view == "spectra",
            ),
            Action(
                "enter",
                self.use_strategy,
                "Use the selected strategy",
                "use",
                enabled=view == "strategies",
            ),
            Action("v", self.next_view, "Switch between spectra, shares and strategies", "view"),
            Action("c", self.next_criterion, "Choose the degree by BIC, by AIC, or fix it"),
            Action("d", partial(self.ask_for, "max_degree"), "Set the highest degree"),
            Action("n", self.switch_constraint, "Allow or forbid negative absorbances"),
            Action("[", partial(self.step, -1), "Show the species in the previous spectrum"),
            Action("]", partial(self.step, 1), "Show the species in the next spectrum"),
            Action(
                "e",
                partial(self.ask_for, "member"),
                "Type the number of the spectrum to show the species in",
            ),
            Action(
                "D",
                partial(self.send, "difference"),
                "Fit the difference from a rescaled dilute spectrum",
            ),
            Action(
                "b",
                partial(self.ask_for, "dilute"),
                "Choose the dilute spectrum for the difference",
            ),
            Action("w", self.show_warnings, "Read the verdict and the warnings"),
            *other_settings(self, self.settings, self._stored, with_keys),
        )

    def show(self) -> None:
        self.shell.require_data()
        if len(self.workspace.series(self.session)) < 3:
            raise PeaksepError("This needs a concentration series. Press o to open its folder.")
        self._result, fault = None, ""
        if self.settings.monomer is not None:
            found = self.result(self.workspace.species, "Separating the species")
            self._result, fault = found.value, found.error
        self._arrange()
        if self._result is None:
            self._show_series(fault)
            return
        # The curves follow the monomer position at once, and the checks when it rests.
        checks = found if found.stale else self.result(self._checks, "Checking the species")
        if checks.value is None or checks.stale:
            self._show_curves(self._result)
            self._write(checks.error or _CHECKING, warning=bool(checks.error))
            self._follow_soon()
            return
        self._result = checks.value
        self._show_curves(self._result)
        self._show_checks(self._result)
        if not self._started:
            self._started = True
            close_in(self._plot, self._result)
        self._follow_cursor()

    def _arrange(self) -> None:
        view = self._view if self._result else ""
        tall = self.app.size.height >= TALL
        self._plot.display, self._shares.display = view != "shares", view == "shares"
        self._at_cursor.display = view == "spectra"
        self._areas.display = view == "shares" or (view == "spectra" and tall)
        self._strategies.display = view == "strategies"

    def _show_series(self, fault: str) -> None:
        self._started = False
        series = self.need(self.workspace.prepared_series, "Preparing the spectra")
        found = self.result(self._suggestions, "Looking for the monomer")
        if self._changed(series, found.value):
            self._plot.show(suggestions_figure(series, found.value or ()))
        fault = fault or found.error
        hint = f"{fault[:1].upper()}{fault[1:]}".replace("\n", " ")
        self._write(hint if fault else _START, warning=bool(fault))

    def _show_curves(self, result: Decomposition) -> None:
        if self._changed(result, result.checked, self._selection, self._view):
            figure = species_figure(result, self._selection)
            alone = self._view == "strategies"  # the table takes the room of the two strips
            self._plot.show(replace(figure, charts=figure.charts[:1]) if alone else figure)

    def _show_checks(self, result: Decomposition) -> None:
        if self._tabled != (result, self._view, self.look):
            self._tabled = result, self._view, self.look
            self._shares.show(shares_figure(result) if self._view == "shares" else None)
            fill(self._areas, areas_table(result))
            fill(self._strategies, strategies_table(result))
            used = [row.settings for row in result.strategies].index(result.settings)
            self._strategies.select(used)
        caveat = CAVEAT if self._areas.display else ""
        self._write(remark(result, caveat, self.app.size.width), warning=bool(result.warnings))

    def _changed(self, *wanted: object) -> bool:
        changed, self._drawn = wanted != self._drawn, wanted
        return changed

    def _write(self, words: str, warning: bool = False) -> None:
        # A passing word keeps the height, or every plot would be drawn again, twice.
        self._remark.styles.min_height = self._remark.size.height if words == _CHECKING else 1
        self._remark.show([words.strip()], self.look, 3, self.look.warning if warning else "")

    def _follow_cursor(self) -> None:
        if self._result and self._plot.cursor is not None:
            self._at_cursor.show(self._result, self._plot.cursor)

    def _follow_soon(self) -> None:
        """The cursor moves at once; the panel, which costs far more, follows when it rests."""
        if self._resting:
            self._resting.stop()
        self._resting = self.set_timer(REST_SECONDS, self._follow_cursor)

    def _suggest(self, session: Session, progress: Progress) -> tuple[Suggestion, ...]:
        series = self.workspace.with_one_solvent_factor(session, progress)
        return suggest_monomer(series, SPECIES.settings(session))

    def _check(self, session: Session, progress: Progress) -> Decomposition:
        return self.workspace.species(session, progress=progress).check(progress)

    def _shown(self) -> Decomposition:
        if self.empty or self._result is None:
            raise PeaksepError("There are no species yet: choose the monomer position with m or a.")
        return self._result

    @property
    def _choices(self) -> tuple[str, ...]:
        result = self._result or self._shown()
        return result.names if result.dilute is None else (*result.names, DIFFERENCE)

    @property
    def _selection(self) -> str:
        return self._choices[min(self._selected, len(self._choices) - 1)]

    def summary(self) -> str | None:
        settings = self.settings
        if settings.monomer is None:
            return "no monomer position"
        return f"m at {plain(settings.monomer, 5)} · {settings.strategy}"

    def current_table(self) -> Table | None:
        tables = dict(zip(_VIEWS, (curves_table, areas_table, strategies_table), strict=True))
        return None if self.empty or not self._result else tables[self._view](self._result)

    def bundle(self, session: Session, workspace: Workspace, progress: Progress) -> Bundle:
        self._check(session, progress)
        return super().bundle(session, workspace, progress)

    def _with(self, **changes: Any) -> Session:
        self.shell.require_data()
        return self._stored(replace(self.settings, **changes))

    def set_monomer(self) -> None:
        if self.empty or self._plot.cursor is None or not self._plot.display:
            raise PeaksepError("There is no cursor here. Press M to type the position.")
        self.change(self._with(monomer=self._plot.cursor), "monomer position", merge=True)

    def slide(self, columns: int) -> None:
        if self.settings.monomer is not None:
            self._plot.move_to(self.settings.monomer)
        self._plot.move(columns)
        self.set_monomer()

    def take_suggestion(self) -> None:
        def take(found: tuple[Suggestion, ...]) -> None:
            places, now = [place.x for place in found], self.settings.monomer
            if not places:
                self.say("No place is strong and pure enough to suggest.", warning=True)
                return
            at = (places.index(now) + 1) % len(places) if now in places else 0
            self.change(self._with(monomer=places[at]), "monomer position")
            self.say(
                f"Suggestion {at + 1} of {len(places)}: the monomer at {plain(places[at], 6)}."
            )

        self.compute(self._suggestions, "Looking for the monomer", take)

    def _stored(self, settings: SpeciesSettings) -> Session:
        return replace(self.session, species=settings)

    def ask_for(self, name: str) -> None:
        ask_setting(self, self.settings, self._stored, name, _TYPED[name])

    def next_criterion(self) -> None:
        following = CRITERIA[(CRITERIA.index(self.settings.criterion) + 1) % len(CRITERIA)]
        self.change(self._with(criterion=following), "criterion")

    def switch_constraint(self) -> None:
        self.change(self._with(unconstrained=not self.settings.unconstrained), "constraint")

    def step(self, direction: int) -> None:
        result = self._shown()
        member = ((self.settings.member or result.member + 1) - 1 + direction) % len(result.m)
        self.change(self._with(member=member + 1), "spectrum shown", merge=True)
        kept = self.session.kept
        self.view(int(kept[min(member, len(kept) - 1)]))

    def next_view(self) -> None:
        self._shown()
        self._view = _VIEWS[(_VIEWS.index(self._view) + 1) % len(_VIEWS)]
        self.redraw()

    def select(self, direction: int) -> None:
        self._shown()
        if self._view == "strategies":
            self._strategies.move(direction)
        else:
            self._selected = (self._choices.index(self._selection) + direction) % len(self._choices)
            self._view = "spectra"
            self.redraw()

    def use_strategy(self) -> None:
        chosen = self._shown().strategies[self._strategies.row].settings
        self.change(self._stored(chosen), "strategy")

    def send_selected(self) -> None:
        self.send(self._selection)

    def send(self, name: str) -> None:
        def send(result: Decomposition) -> None:
            if name in result.names:
                spectrum = species_spectrum(result, result.names.index(name) + 1)
            else:
                spectrum = difference_spectrum(result)
            self.change(self.session.with_derived(spectrum), f"adding the {name} spectrum")
            self.shell.show_pane(Tab.PEAKS)
            self.say(f"The {name} is now the current spectrum: press a to find its peaks.")

        self._shown()
        self.compute(self._checks, "Separating the species", send)

    def show_warnings(self) -> None:
        result = self._shown()
        warnings = Section("Warnings", entries=[("-", text) for text in result.warnings])
        self.ask(Page("Species", [Section("Verdict", f"{result.verdict.text} {CAVEAT}"), warnings]))
