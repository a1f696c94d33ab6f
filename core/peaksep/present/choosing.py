"""The user's choices for an export, applied to its figures and tables."""

import math
from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from peaksep.present.figure import Chart, Figure, Panel, Plate
from peaksep.present.figures.fit import RESIDUAL_CAPTION
from peaksep.present.marks import Line, Mark, PeakLabel
from peaksep.present.settings import ALL, MAIN, NONE, ExportSettings
from peaksep.present.table import Table
from peaksep.present.wording import Wording, in_print, shorten, x_label
from peaksep.processing.units import runs_backwards
from peaksep.spectrum import Spectrum

_MM_PER_INCH = 25.4
_NARROWEST_PANEL = 2.0  # inches, with its axes' labels
_LETTERS_PER_INCH = 14
_TALLEST = 9.0  # inches: a journal's page
_WITHOUT_RESIDUAL = 0.8  # of the height
_TO_REPLOT = (
    *("quantities", "peaks", "trends", "curves", "spectrum-peaks", "spectrum-curves"),
    *("species-spectra", "derivatives"),
)
"""Main tables besides the leading ones: those that people plot in other programs."""


def chosen[Item: (Plate, Table)](items: Sequence[Item], words: Sequence[str]) -> list[Item]:
    """Those that `words` ask for. `fit` also means `fit-1-amide`, the figure of a region."""
    main = [item for item in items if item.leads] or list(items[:1])
    main += [item for item in items if isinstance(item, Table) and item.name in _TO_REPLOT]
    return [
        item
        for item in items
        if ALL in words or (MAIN in words and item in main) or any(_names(w, item) for w in words)
    ]


def unmatched[Item: (Plate, Table)](
    items: Sequence[Item], words: Sequence[str], noun: str
) -> list[str]:
    """A remark if a word names none of them."""
    special = (ALL, MAIN, NONE)
    lacking = [w for w in words if w not in special and not any(_names(w, i) for i in items)]
    if not lacking:
        return []
    known = ", ".join(item.name for item in items) or "none"
    return [f"This export has no {noun} named {' or '.join(lacking)}. It has {known}."]


def _names(word: str, item: Plate | Table) -> bool:
    return f"{item.name.lower()}-".startswith(f"{word}-")


def with_axis(plate: Plate, x_unit: str) -> Plate:
    """With this unit on the spectral axes that have none."""
    like = Spectrum(np.arange(2.0), np.zeros(2), x_unit=x_unit)

    def labelled(panel: Panel) -> Panel:
        if not (isinstance(panel, Figure) and is_bare(panel)):
            return panel
        return replace(panel, x_label=x_label(like), backwards=runs_backwards(like))

    return replace(plate, panels=lambda: [*map(labelled, plate.panels())]) if x_unit else plate


def is_bare(panel: Panel) -> bool:
    """Whether its axis is that of a spectrum without a unit."""
    return isinstance(panel, Figure) and in_print(panel.x_label) == "x"


def styled(plate: Plate, settings: ExportSettings) -> Plate:
    """With the width, the labels and the residual that were chosen."""
    panels = [_panel(panel, settings) for panel in plate.panels()]
    (width, height), columns, caption = plate.size, min(plate.columns, len(panels)), plate.caption
    if not settings.residual and RESIDUAL_CAPTION in caption:
        caption, height = caption.replace(RESIDUAL_CAPTION, ""), height * _WITHOUT_RESIDUAL
    if settings.millimetres:
        (width, height), columns = _resized(
            (width, height), columns, len(panels), settings.millimetres / _MM_PER_INCH
        )
    letters = int(_LETTERS_PER_INCH * width / columns)
    panels = [_with_short_headings(panel, letters) for panel in panels]
    return replace(
        plate, caption=caption, panels=lambda: panels, size=(width, height), columns=columns
    )


def _resized(
    size: tuple[float, float], columns: int, count: int, width: float
) -> tuple[tuple[float, float], int]:
    """Panels that get too narrow go one under another, as far as a page is tall."""
    row_height, panel_width = size[1] / math.ceil(count / columns), size[0] / columns

    def height(across: int) -> float:
        # Labels keep their size, so a panel loses less height than width.
        shrunk = (width / across / panel_width) ** 0.6
        return float(math.ceil(count / across) * row_height * shrunk)

    across = min(max(int(width / _NARROWEST_PANEL), 1), columns)
    while across < columns and height(across) > _TALLEST:
        across += 1
    return (width, min(height(across), _TALLEST)), across


def _with_short_headings(panel: Panel, letters: int) -> Panel:
    def short(chart: Chart) -> Chart:
        lines = (shorten(line, letters) for line in chart.heading.splitlines())
        return replace(chart, heading="\n".join(lines))

    return (
        replace(panel, charts=[*map(short, panel.charts)]) if isinstance(panel, Figure) else panel
    )


def _panel(panel: Panel, settings: ExportSettings) -> Panel:
    if not isinstance(panel, Figure):
        return panel
    charts = (chart for chart in panel.charts if settings.residual or not chart.is_residual)
    return replace(panel, charts=[_labelled(chart, settings.labels) for chart in charts])


def _labelled(chart: Chart, how: str) -> Chart:
    if how == "number":
        return chart
    peaks = {mark.ink: mark for mark in chart.marks if isinstance(mark, PeakLabel)}

    def named(peak: PeakLabel) -> str:
        return f"{shorten(peak.name, 18)} {peak.position}".strip()

    def changed(mark: Mark) -> Mark:
        if isinstance(mark, PeakLabel):
            text = {"position": mark.position, "name": named(mark)}.get(how, "")
            return replace(mark, text=text)
        if isinstance(mark, Line) and mark.floor is not None and mark.ink in peaks:
            # The legend gave its number, which the figure no longer shows.
            listed = how != "name" and isinstance(mark.label, Wording)
            return replace(mark, label=named(peaks[mark.ink]) * listed)
        return mark

    return replace(chart, marks=[changed(mark) for mark in chart.marks])
