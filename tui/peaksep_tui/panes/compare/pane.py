"""Pane 5: models and peak lists side by side."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import partial

from rich.text import Text

from peaksep.peaks.model.results import ComparisonRow, Separation
from peaksep.peaks.model.settings import FitSettings
from peaksep.present.figures.fit import overlay_figure
from peaksep.present.separation import comparison_table
from peaksep.present.table import Table
from peaksep.present.wording import counted
from peaksep.processing.derivatives import DeriveSettings, derivative, derive
from peaksep.progress import Progress
from peaksep.rounding import plain
from peaksep.session.document import Session
from peaksep.session.memo import Memo
from peaksep.spectrum import Array
from peaksep_tui.panes.shared import variants
from peaksep_tui.panes.shared.shown_fit import MEND_THE_FIT, ShownFit
from peaksep_tui.panes.shared.table_pane import TablePane
from peaksep_tui.shell.frame import TALL
from peaksep_tui.widgets.actions import Action
from peaksep_tui.widgets.table import Heading, Row

# A row's attribute, its column's title, and how soon a narrow table drops it.
SCORES = (
    ("dis", "DIS", 0),
    ("dis2", "DIS2", 0),
    ("dis4", "DIS4", 1),
    ("aic", "AIC", 3),
    ("bic", "BIC", 2),
    ("delta_aic", "ΔAIC", 0),
    ("delta_bic", "ΔBIC", 0),
)
ORDERS = ("delta_bic", "model", "n_peaks", "dis", "dis2", "dis4", "delta_aic")


@dataclass(frozen=True, eq=False)
class Overlays:
    """The curve, second and fourth derivative of the data and of each row, by one filter."""

    result: Separation
    width: float
    data: list[Array]
    rows: dict[ComparisonRow, list[Array]]


class ComparePane(TablePane):
    DEFAULT_CSS = """
    ComparePane TableView { max-height: 9; }
    .-tall ComparePane TableView { max-height: 16; }
    """
    ABOUT = (
        "Each row is one model fitted to one list of peaks: the current list, your variants, and "
        "after a search the runners-up with one peak fewer and one more. The plots lay the "
        "selected row's derivatives over the data's."
    )
    REMEDY = MEND_THE_FIT
    TERMS = (
        ("DIS", "The root mean square of the fit minus the data; more parameters always lower it."),
        (
            "DIS2, DIS4",
            "The same for the second and fourth derivative, where a missing peak shows.",
        ),
        ("AIC", "The misfit plus a price of 2 for each parameter; lower is better."),
        ("BIC", "The misfit plus a higher price for each parameter; lower is better."),
        ("ΔAIC, ΔBIC", "The distance from the best row: under 2 is a draw, over 10 is decisive."),
        ("effective size", "How many independent points the data is worth, given its noise."),
        (
            "● in use",
            "Not always the top row: a search keeps only peaks with evidence, and chooses among "
            "Gaussian, Lorentzian and one mix for all, as freer shapes can hide a missing peak.",
        ),
        ("* and !", "The best value of its column, and a fit that did not converge."),
    )

    def __init__(self) -> None:
        super().__init__()
        self.fitted = ShownFit(self)
        self._order = ORDERS[0]
        self._rows: list[ComparisonRow] = []
        self._wanted: tuple[Separation, DeriveSettings] | None = None
        """The fit on the screen, which during a refit is not the session's."""
        self._overlays = Memo(self._differentiate, lambda _: (self._wanted,), 2)

    def actions(self) -> Sequence[Action]:
        return (
            Action("enter", self.adopt, "Adopt the selected row's model and peaks", "adopt"),
            Action("< ,", partial(self.sort, -1), "Sort by the column to the left", "sort"),
            Action("> .", partial(self.sort, 1), "Sort by the column to the right", "sort"),
            Action(
                "v",
                partial(variants.ask_name, self),
                "Save the peak list as a named variant",
                "variant",
            ),
            Action("V", partial(variants.manage, self), "Load or delete a variant"),
        )

    def show(self) -> None:
        result = self.fitted.update()
        selected = self._rows[self.table.row] if self._rows else None
        self._rows = sorted(result.comparison, key=lambda row: getattr(row, self._order))
        self.table.row = self._rows.index(selected if selected in self._rows else result.chosen)
        self.table.show(self._columns(), [self._row(row) for row in self._rows])
        fit, row = result.fit, self._rows[self.table.row]
        self._show_plot(result, row)
        notes = [
            f"Effective size {fit.n_effective:.0f} of {len(fit.spectrum)}",
            f"AIC {row.aic:.1f}, BIC {row.bic:.1f}" if row.converged else "! not converged",
            "● in use",
            "* best",
        ]
        lines = [" · ".join(notes), *_why_not_the_best(result, self.session.fit)]
        self.remarks.show(lines, self.look, len(lines), self.look.muted)

    def _show_plot(self, result: Separation, row: ComparisonRow) -> None:
        self._wanted = result, self.session.derive
        found = self.result(self._overlays, "Differentiating").value
        if found is None or found.result is not result:
            self.plot.show(None)
            return
        name = f"{row.model}, {counted(row.n_peaks, 'peak')}"
        figure = overlay_figure(result.fit, found.data, found.rows[row], found.width, name)
        # The derivatives tell the rows apart; the spectrum itself is for where there is room.
        self.plot.show(
            figure if self.app.size.height >= TALL else replace(figure, charts=figure.charts[1:])
        )

    def _differentiate(self, session: Session, progress: Progress) -> Overlays:
        assert self._wanted is not None
        result, settings = self._wanted
        spectrum, ready = result.fit.spectrum, self.workspace.separation.peek(session) is result
        found = self.workspace.derivatives(session) if ready else derive(spectrum, settings)

        def three(y: Array) -> list[Array]:
            progress(0.5, "")
            return [y, *(derivative(spectrum.x, y, n, found.width, found.method) for n in (2, 4))]

        rows = {row: three(row.curve) for row in result.comparison}
        return Overlays(result, found.width, three(spectrum.y), rows)

    @property
    def _has_variants(self) -> bool:
        return any(row.variant for row in self._rows)

    def _columns(self) -> list[Heading]:
        def title(name: str, text: str) -> str:
            if self.look.glyphs == "ascii":  # spelt out, the signs would crowd out the models
                return text.replace("Δ", "d") + " v" * (name == self._order)
            return f"↓{text}" if name == self._order else text

        return [
            Heading(f"  {title('model', 'model')}", False, whole=True),
            Heading(title("n_peaks", "peaks")),
            *([Heading(" list", False)] if self._has_variants else []),
            Heading("parameters", optional=4),
            *(
                Heading(f"{title(name, text)} ", True, rank * (name != self._order))
                for name, text, rank in SCORES
            ),
        ]

    def _row(self, row: ComparisonRow) -> Row:
        name = Text.assemble(("● " if row.chosen else "  ", self.look.accent), row.model)
        name.append("" if row.converged else " !", self.look.warning)
        cells: list[str | Text] = [name, str(row.n_peaks)]
        cells += [f" {row.variant}"] if self._has_variants else []
        return [*cells, str(row.n_parameters), *(self._score(row, key) for key, _, _ in SCORES)]

    def _score(self, row: ComparisonRow, name: str) -> Text:
        def shown(value: float) -> str:
            if not name.startswith("dis"):
                return f"{value:.1f}"
            return f"{value:#.3g}".replace("e-0", "e-") if value < 99 else plain(value, 3)

        # Rows that print alike are equally good.
        text, best = shown(getattr(row, name)), shown(min(getattr(r, name) for r in self._rows))
        return Text(f"{text}*", self.look.good) if text == best else Text(f"{text} ")

    def current_table(self) -> Table:
        return comparison_table(self.fitted.fresh)

    def sort(self, by: int) -> None:
        self._order = ORDERS[(ORDERS.index(self._order) + by) % len(ORDERS)]
        self.redraw()

    def adopt(self) -> None:
        result = self.fitted.fresh
        row = self._rows[self.table.row]
        if row is result.chosen and self.session.fit_in_use.models == (row.model,):
            self.say("That row is in use already.")
            return
        self.change(self.session.with_row(row), "adopting a row")
        self.say(f"Now {row.model} with {counted(row.n_peaks, 'peak')}. u takes it back.")


def _why_not_the_best(result: Separation, asked: FitSettings) -> list[str]:
    """A line, if the row in use does not have the lowest BIC."""
    best = min(result.comparison, key=lambda row: row.bic)
    if result.chosen.bic - best.bic < 0.05:
        return []
    if best.variant == "one more":
        why = "a lower BIC alone adds no peak"
    elif best.variant:
        why = "the list of peaks changes only when you say"
    elif asked.models:
        why = "the model is set by hand"
    elif result.fit.model == "real":
        why = "the real shape's errors allow for such shapes"
    elif best.model in ("gaussian", "lorentzian", "pseudo-voigt"):
        why = "the search kept the shape it found the peaks with"
    else:
        why = "a search picks only gaussian, lorentzian or a mix"
    return [f"The best BIC is not in use: {why}."]
