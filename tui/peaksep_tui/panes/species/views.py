"""The Species pane's parts: terms, tables, and the panel for the x at the cursor."""

import textwrap

import numpy as np
from textual.app import ComposeResult
from textual.containers import Vertical

from peaksep.present.figures.species import polynomial_figure
from peaksep.present.table import Table
from peaksep.species.decomposition import Decomposition
from peaksep_tui.widgets.plot import Plot
from peaksep_tui.widgets.table import Heading, TableView

_CRITERIA = (Heading("p", numeric=False), Heading("RSS"), Heading("AIC"), Heading("BIC"))

TERMS = (
    ("m", "Each spectrum's absorbance at the position where only the monomer absorbs."),
    ("degree, p", "The highest power of m at one x: 1 is monomer alone, 2 adds dimer..."),
    ("RSS", "The sum of the squared residuals of all spectra at one x."),
    ("AIC, BIC", "RSS with a price for each term; the lowest wins (*), and BIC asks more."),
    ("dotted lines", "The 95% limits of the selected species, or the degrees not chosen."),
    ("share", "A species' part of the band area, which is not its part of the molecules."),
    (
        "negative area",
        "How much of the species' area lies below zero: a sign of a wrong degree.",
    ),
    ("difference", "The spectrum less a dilute one scaled to the same m: all the oligomers."),
)


class AtCursor(Vertical):
    """The polynomials at one x, and what each degree scores there."""

    def __init__(self) -> None:
        super().__init__()
        self._plot, self._table = Plot(cursor=False), TableView(cursor=False)
        self._shown: object = None

    def compose(self) -> ComposeResult:
        yield from (self._plot, self._table)

    def show(self, result: Decomposition, x: float) -> None:
        index = result.index(x)
        points = self.app.size.width // 8  # more would hide the polynomials
        if self._shown != (result, index, points):
            self._shown = result, index, points
            self._plot.show(polynomial_figure(result, index, points))
            self._table.show(_CRITERIA, criteria_rows(result, index))


def criteria_rows(result: Decomposition, index: int) -> list[list[str]]:
    """The chosen degree has a star."""
    rss, aic, bic = result.polynomials.scores(index)
    return [
        [
            f"{degree}{'*' if degree == result.degree[index] else ' '}",
            np.format_float_scientific(rss[degree], 2, unique=False, exp_digits=1),
            *(f"{score[degree]:.{int(abs(score).max() < 1e4)}f}" for score in (aic, bic)),
        ]
        for degree in range(len(rss))
    ]


def close_in(plot: Plot, result: Decomposition) -> None:
    """Close in on the bands, with the cursor where there is most to see."""
    low, high = result.extent
    if high > low and plot.view == plot.figure.extent:
        plot.move_to((low + high) / 2)
        plot.zoom(max((result.x[-1] - result.x[0]) / (high - low) / 1.1, 1))
    plot.move_to(result.x[result.spectra[: result.verdict.order][-1].argmax()])


def remark(result: Decomposition, caveat: str, width: int) -> str:
    """The first warning, with the verdict before it if three lines hold both."""
    verdict, warnings = result.verdict, result.warnings
    if not warnings:
        return f"{verdict.text} {caveat}"
    both = f"{verdict.text} Warning: {warnings[0]}"
    if len(warnings) == 1 and verdict.reliable and len(textwrap.wrap(both, max(width - 2, 1))) <= 3:
        return both
    return f"Warning 1 of {len(warnings)} (w shows all, and the verdict): {warnings[0]}"


def fill(view: TableView, table: Table) -> None:
    columns = [Heading(c.header.replace("_", " "), numeric=not c.is_text) for c in table.columns]
    view.show(columns, list(table.shown_rows()))
