"""Pane 6: whether each pair of neighbouring peaks can be told apart."""

from collections.abc import Sequence
from dataclasses import replace
from functools import lru_cache, partial

from rich.text import Text

from peaksep.errors import PeaksepError
from peaksep.peaks.fit.limits import limit_curves
from peaksep.peaks.model.results import Separation
from peaksep.present.figures.limits import limits_figure, pair_shapes
from peaksep.present.separation import pairs_table
from peaksep.present.table import Table
from peaksep.rounding import apart
from peaksep.spectrum import Array
from peaksep_tui.dialogs.page import Page, Section
from peaksep_tui.panes.shared.shown_fit import MEND_THE_FIT, ShownFit
from peaksep_tui.panes.shared.table_pane import TablePane
from peaksep_tui.panes.shared.wording import verdict_text
from peaksep_tui.shell.frame import TALL
from peaksep_tui.widgets.actions import Action
from peaksep_tui.widgets.table import Heading, Row

COLUMNS = (
    Heading("pair"),
    Heading("centers"),
    Heading("δ"),
    Heading("R"),
    Heading("φ"),
    Heading("shoulder", optional=1),
    Heading("detection", optional=2),
    Heading("verdict", False, whole=True),
    Heading("curve", False, whole=True),
)


class LimitsPane(TablePane):
    DEFAULT_CSS = """
    LimitsPane TableView { max-height: 6; }
    .-tall LimitsPane TableView { max-height: 11; }
    """
    ABOUT = (
        "Whether each pair of neighbouring peaks shows as two in their sum. The map has both "
        "limits for the fitted shape and the selected pair's widths, and the pair on it."
    )
    REMEDY = MEND_THE_FIT
    TERMS = (
        ("δ", "The distance of two peaks in units of their widths: Δcenter · (1/FWHM₁ + 1/FWHM₂)."),
        ("R", "The height of the lower peak over that of the higher."),
        ("φ", "The FWHM of the higher peak over that of the lower."),
        ("shoulder limit", "The δ above which the pair's sum has a valley: the pair is resolved."),
        ("detection limit", "The δ above which the sum bends twice over: it shows a shoulder."),
        (
            "hidden",
            "Below both limits the sum looks like one peak, and its split rests on the model.",
        ),
    )

    def __init__(self) -> None:
        super().__init__()
        self.plot.has_cursor = False
        self.fitted = ShownFit(self)

    def actions(self) -> Sequence[Action]:
        return (
            Action("up k", partial(self.table.move, -1), "Select the pair above", "pair"),
            Action("down j", partial(self.table.move, 1), "Select the pair below", "pair"),
            Action("enter w", self.show_verdicts, "Read the verdicts on all pairs", "all verdicts"),
        )

    def show(self) -> None:
        result = self.fitted.update()
        if not result.pairs:
            raise PeaksepError("The fit has no pair of peaks to judge. Pane 3 adds peaks.")
        self.table.show(COLUMNS, [self._row(result, at) for at in range(len(result.pairs))])
        at = self.table.row
        self.plot.show(limits_figure(result.pairs[at], _curves(result, at), _pair_name(result, at)))
        sentences = [
            f"{_pair_name(result, n)}: {pair.sentence}" for n, pair in enumerate(result.pairs)
        ]
        if self.app.size.height >= TALL and len(sentences) <= 6:
            self.remarks.show(sentences, self.look, 12)
        else:  # two rows always, so that the map holds still from pair to pair
            self.remarks.show([sentences[at]], self.look, 2, more="Enter shows all")
            self.remarks.styles.height = 2

    def _row(self, result: Separation, at: int) -> Row:
        pair = result.pairs[at]
        numbers = (pair.delta, pair.height_ratio, pair.width_ratio)
        limits = (pair.shoulder_limit, pair.detection_limit)
        return [
            _pair_name(result, at),
            " / ".join(apart([peak.center for peak in result.fit.peaks])[at : at + 2]),
            *(Text("-" if value is None else f"{value:.2f}") for value in (*numbers, *limits)),
            verdict_text(replace(pair, observed=None), self.look),
            pair.observed or "",
        ]

    def current_table(self) -> Table:
        result = self.fitted.fresh
        return pairs_table(result.pairs, result.fit.spectrum.x_unit)

    def show_verdicts(self) -> None:
        result = self.fitted.shown
        entries = [(_pair_name(result, at), pair.sentence) for at, pair in enumerate(result.pairs)]
        self.ask(Page("Verdicts", [Section(entries=entries)]))


def _pair_name(result: Separation, at: int) -> str:
    return "+".join(str(peak.index + 1) for peak in result.fit.peaks[at : at + 2])


@lru_cache(maxsize=32)
def _curves(result: Separation, at: int) -> tuple[Array, Array, Array]:
    return limit_curves(result.fit.model, result.pairs[at].width_ratio, pair_shapes(result.fit)[at])
