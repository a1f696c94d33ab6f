"""What the Peaks and Fit panes share: the keys that set up a fit."""

from collections.abc import Callable, Sequence
from dataclasses import replace
from functools import partial
from typing import Any

from peaksep.errors import PeaksepError
from peaksep.parsing import to_text
from peaksep.peaks.model.settings import Background, Choices, Model
from peaksep.peaks.model.shapes import SHAPES
from peaksep.present.figure import Figure
from peaksep.present.marks import Rule
from peaksep.rounding import plain
from peaksep.spectrum import Spectrum
from peaksep_tui.dialogs.choice import Choice, Option
from peaksep_tui.dialogs.prompt import Prompt
from peaksep_tui.panes.shared import variants
from peaksep_tui.panes.shared.artefacts import artefacts_action, minding_artefacts
from peaksep_tui.panes.shared.settings import other_settings
from peaksep_tui.panes.shared.shown_fit import CHOOSE_REGION
from peaksep_tui.panes.shared.table_pane import TablePane
from peaksep_tui.panes.shared.wording import NO_CURSOR
from peaksep_tui.widgets.actions import Action

BACKGROUNDS: dict[Background, str] = {
    "auto": "a straight line where one serves, and else smooth",
    "smooth": "bends as far as the data asks, as under fluorescence",
    "none": "for a spectrum whose baseline is already removed",
    "constant": "an offset",
    "linear": "an offset and a slope",
    "quadratic": "a parabola, for a bent baseline",
    "exponential": "a decay, such as a scattering tail",
}
SWITCHES = {
    "same_width": "one width for all peaks",
    "same_shape": "one shape for all peaks",
    "negative": "negative peaks",
}
_WITH_KEYS = ("models", "background", "noise", "excluded", "breaks", "bootstrap", *SWITCHES)
SETTINGS_TERMS = (
    (
        "model",
        "The shape of the peaks. Automatic takes an exact one that fits, or else the real one.",
    ),
    ("background", "A smooth curve under the peaks that is fitted together with them."),
    ("noise", "Its correlation is measured and widens the errors, unless you declare it white."),
    (
        "variant",
        "A named copy of the peak list, which the Compare pane fits beside the current one.",
    ),
)


class FitSettingsPane(TablePane):
    def __init__(self) -> None:
        super().__init__()
        self._edge: float | None = None
        """The first end of a range that is being excluded."""

    def settings_actions(self) -> Sequence[Action]:
        return (
            Action("m", self.ask_model, "Choose the model: the shape of the peaks"),
            Action(
                "c",
                self.ask_settings,
                "Change a setting: model, background, noise, widths and more",
                "settings",
            ),
            Action("g", self.ask_background, "Choose the background"),
            Action(
                "e",
                self.exclude,
                "Exclude a range: press at each end, or inside one to restore it",
            ),
            Action("E", self.ask_excluded, "Type the excluded ranges"),
            artefacts_action(self),
            Action(
                "escape",
                self.forget_edge,
                "Give up excluding a range",
                enabled=self._edge is not None,
            ),
            Action(
                "v",
                partial(variants.ask_name, self),
                "Save the peak list as a named variant, to compare with",
            ),
            Action("V", partial(variants.manage, self), "Load or delete a variant"),
            Action("", self.switch_noise, "Switch the noise between correlated and white"),
            *(
                Action("", partial(self.switch, name), f"Switch on or off: {text}")
                for name, text in SWITCHES.items()
            ),
            *self._other_settings(),
        )

    def _other_settings(self) -> list[Action]:
        now = self.session
        return other_settings(self, now.fit, lambda new: replace(now, fit=new), _WITH_KEYS)

    def draw(self, figure: Figure, spectrum: Spectrum) -> None:
        figure = minding_artefacts(figure, spectrum)
        if self._edge is not None:
            first, *rest = figure.charts
            marks = [*first.marks, Rule(x=self._edge, ink="warning")]
            figure = replace(figure, charts=[replace(first, marks=marks), *rest])
        self.plot.show(figure)

    @property
    def cursor(self) -> float:
        self.shell.require_data()
        if self.empty or self.plot.cursor is None:
            raise PeaksepError(NO_CURSOR)
        return self.plot.cursor

    def set_fit(self, what: str, choices: Choices | None = None, **changes: Any) -> None:
        """Change the user's settings, and with `choices` also what the last search chose.

        While the whole spectrum shows its regions, the change is made in them all.
        """
        session = self.session
        if session.shows_all_regions:
            if {"excluded", "breaks"} & changes.keys():
                raise PeaksepError(CHOOSE_REGION)
            regions = [replace(r, fit=replace(r.fit, **changes)) for r in session.all_regions]
            self.change(session.with_regions(regions), f"{what} of all regions")
            return
        fit = replace(session.fit, **changes)
        self.change(replace(session, fit=fit, choices=choices or session.choices), what)

    def ask_settings(self) -> None:
        fit = self.session.fit_in_use
        noise = "white" if fit.noise == "white" else "correlated as measured"

        def switch(name: str) -> Option[Callable[[], object]]:
            state = "on" if getattr(fit, name) else "off"
            return Option(partial(self.switch, name), SWITCHES[name], state)

        options: list[Option[Callable[[], object]]] = [
            Option(self.ask_model, "model", ", ".join(fit.models) or "automatic"),
            Option(self.ask_background, "background", fit.background),
            Option(self.switch_noise, "noise", noise),
            *map(switch, SWITCHES),
            Option(self.ask_excluded, "excluded ranges", to_text(fit.excluded) or "none"),
            *(Option(action.run, action.text) for action in self._other_settings()),
        ]
        if fit.breaks:
            breaks = ", ".join(map(plain, fit.breaks))
            options.append(
                Option(self._join, "join the segments", f"now fitted apart, cut at {breaks}")
            )
        self.ask(Choice("Settings of the fit", options, lambda change: change()))

    def _join(self) -> None:
        self.set_fit("joining the segments", replace(self.session.choices, breaks=()), breaks=())

    def ask_model(self) -> None:
        fit = self.session.fit_in_use

        def accept(models: tuple[Model, ...]) -> None:
            # A shared shape that the search chose belongs to its model, and goes with it.
            shared = self.session.fit.same_shape or (fit.same_shape and models == fit.models)
            choices = Choices(breaks=self.session.choices.breaks)
            self.set_fit("model", choices, models=models, same_shape=shared)

        options: list[Option[tuple[Model, ...]]] = [Option((), "automatic", "the best by BIC")]
        options += [Option((model,), model, shape.title) for model, shape in SHAPES.items()]
        self.ask(Choice("Model", options, accept, fit.models))

    def ask_background(self) -> None:
        def accept(background: Background) -> None:
            self.set_fit("background", background=background)

        options = [Option(name, name, text) for name, text in BACKGROUNDS.items()]
        self.ask(Choice("Background", options, accept, self.session.fit.background))

    def switch_noise(self) -> None:
        white = self.session.fit.noise != "white"
        self.set_fit("noise", noise="white" if white else "auto")
        self.say(
            "The noise is taken as white." if white else "The noise's correlation is measured."
        )

    def switch(self, name: str) -> None:
        on = not getattr(self.session.fit_in_use, name)
        choices = replace(self.session.choices, same_shape=False) if name == "same_shape" else None
        self.set_fit(SWITCHES[name], choices, **{name: on})
        self.say(f"{SWITCHES[name].capitalize()}: {'on' if on else 'off'}.")

    def exclude(self) -> None:
        x, edge, ranges = self.cursor, self._edge, self.session.fit.excluded
        self.forget_edge()
        others = tuple(ends for ends in ranges if not min(ends) <= x <= max(ends))
        if edge is not None:
            self.set_fit("excluded range", excluded=(*ranges, (min(edge, x), max(edge, x))))
        elif others != ranges:
            self.set_fit("restoring a range", excluded=others)
        else:
            self._edge = x
            self.say("Move to the other end of the range and press e again. Esc gives up.")

    def forget_edge(self) -> None:
        self._edge = None
        self.redraw()

    def ask_excluded(self) -> None:
        def accept(text: str) -> None:
            excluded = self.session.fit.with_text(excluded=text).excluded
            self.set_fit("excluded ranges", excluded=excluded)

        hint = "Stretches that the fit ignores, such as 2300 2400; 650 690. Nothing for none."
        self.ask(Prompt("Excluded ranges", accept, to_text(self.session.fit.excluded), hint))
