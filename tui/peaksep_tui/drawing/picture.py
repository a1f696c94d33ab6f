"""Lays a figure out on a sheet: frames, ticks, titles and legends."""

from dataclasses import dataclass, replace

import numpy as np
from rich.cells import cell_len

from peaksep.present.figure import Chart, Figure
from peaksep.present.marks import Ink, Interval, Line, Span, Symbols
from peaksep_tui.drawing.axes import Axis
from peaksep_tui.drawing.cells import Cells
from peaksep_tui.drawing.glyphs import swatch
from peaksep_tui.drawing.painting import Area, paint, y_axis
from peaksep_tui.drawing.thinning import thinned
from peaksep_tui.terminal import Look

READOUT_WIDTH = 11
"""Room at the end of a title row for the value at the cursor."""
_MARGIN = 6  # at least this wide, so that the canvas seldom shifts as the ticks change
_LEAST_ROWS = 3  # a title and two rows of canvas


@dataclass(frozen=True, eq=False)
class Picture:
    sheet: Cells
    areas: list[Area]
    """One for each chart that there was room for."""
    unnamed: range = range(0)
    """The columns of the axis row that the axis's name leaves free."""

    @property
    def axis_row(self) -> int:
        return self.areas[-1].rows.stop


@np.errstate(all="ignore")  # what overflows is infinite, and so is clipped or left out
def draw(
    figure: Figure,
    width: int,
    height: int,
    look: Look,
    view: Interval | None = None,
    readout: bool = False,
    gain: float = 1.0,
) -> Picture:
    """`figure` in `width` by `height` characters; `view` is the stretch of x to show.

    With `readout`, the legends leave room for the value at a cursor. `gain` magnifies y.
    """
    sheet = Cells(width, height, look)
    view = view or figure.extent
    charts = [thinned(chart) for chart in figure.charts[: max((height - 2) // _LEAST_ROWS, 0)]]
    if gain != 1:
        note = f"×{gain:g}" if gain > 1 else f"×1/{1 / gain:g}"
        charts = [replace(chart, title=f"{chart.title} {note}".strip()) for chart in charts]
    heights = _share([chart.weight for chart in charts], height - 2)
    ups = [y_axis(chart, view, rows - 1, gain) for chart, rows in zip(charts, heights, strict=True)]
    left = 1 + max([_MARGIN, *(len(label) for up in ups for _, label in up.ticks_up())])
    if not charts or width - left < 4:
        return Picture(sheet, [])
    across = Axis(*view, width - left, figure.backwards)
    areas = [Area(sum(heights[:i]) + 1, left, across, up) for i, up in enumerate(ups)]
    for chart, area in zip(charts, areas, strict=True):
        _title(sheet, chart, area, area is areas[0], width - READOUT_WIDTH * readout)
        upright_axis(sheet, area)
        paint(sheet, chart, area)
    return Picture(sheet, areas, level_axis(sheet, areas[-1], figure.x_label))


def _share(weights: list[float], rows: int) -> list[int]:
    heights = [_LEAST_ROWS] * len(weights)
    for _ in range(rows - sum(heights) if weights else 0):
        heights[min(range(len(weights)), key=lambda i: (heights[i] + 0.5) / weights[i])] += 1
    return heights


def _title(sheet: Cells, chart: Chart, area: Area, first: bool, end: int) -> None:
    row = area.top - 1
    sheet.write(row, area.left - 1, ("┌" if first else "├") + "─" * area.across.cells, "muted")
    column = area.left
    if chart.title:
        column = sheet.write(row, column, f" {sheet.look.spell(chart.title)} ")
    for sample, ink, label in _legend(chart, sheet.look):
        if column + cell_len(f" {sample} {label} ") > end:
            sheet.write(row, column, "… ", "muted")
            break
        column = sheet.write(row, column, f" {sample}", ink)
        column = sheet.write(row, column, f" {label} ", "muted")


def _legend(chart: Chart, look: Look) -> list[tuple[str, Ink, str]]:
    entries: dict[str, tuple[str, Ink, str]] = {}
    for mark in chart.marks:
        if isinstance(mark, Line | Symbols | Span) and mark.label:
            if isinstance(mark, Line):
                sample = swatch(mark.style, look.glyphs)
            else:
                sample = mark.symbol if isinstance(mark, Symbols) else "░░"
            entries.setdefault(mark.label, (sample, mark.ink, look.spell(mark.label)))
    return list(entries.values())


def upright_axis(sheet: Cells, area: Area) -> None:
    for row in area.rows:
        sheet.write(row, area.left - 1, "│", "muted")
    for cell, label in area.up.ticks_up():
        sheet.write(area.row(cell), 0, f"{label:>{area.left - 1}}┤", "muted")


def level_axis(sheet: Cells, area: Area, x_label: str) -> range:
    """Returns the columns that the name leaves free."""
    row = area.rows.stop
    sheet.write(row, area.left - 1, "└" + "─" * area.across.cells, "muted")
    name = sheet.look.spell(x_label)
    ticks = area.across.ticks_across()
    # A short name stands in the margin; a long one ends the axis line.
    in_margin = cell_len(name) < area.left - 1
    free = 0
    for cell, label in sorted(ticks):
        sheet.write(row, area.left + cell, "┬", "muted")
        start = min(area.left + cell - len(label) // 2, sheet.width - len(label))
        if start >= free:
            free = sheet.write(row + 1, start, label, "muted") + 1
    if not name:
        return range(sheet.width)
    if in_margin:
        sheet.write(row, area.left - 2 - cell_len(name), name)
        return range(area.left - 1, sheet.width)
    start = max(sheet.width - cell_len(name) - 1, area.left)
    sheet.write(row, start, f" {name}")
    return range(start)
