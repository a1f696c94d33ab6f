"""Lays a map out as characters: legend, edge spectra, axes and shaded cells."""

from collections.abc import Sequence
from dataclasses import dataclass
from itertools import groupby

import numpy as np
from rich.segment import Segment
from rich.style import Style

from peaksep.correlation.maps import Map
from peaksep.present.figure import Chart, MapFigure
from peaksep.present.marks import Interval, Line, span_of
from peaksep.rounding import plain
from peaksep.spectrum import Array
from peaksep_tui.drawing import shades
from peaksep_tui.drawing.axes import Axis
from peaksep_tui.drawing.cells import Cells
from peaksep_tui.drawing.glyphs import ink_style
from peaksep_tui.drawing.painting import Area, paint, y_axis
from peaksep_tui.drawing.picture import level_axis, upright_axis
from peaksep_tui.terminal import Look

_ABOVE_NOISE = 15  # the scale's least limit, in standard errors: noise must not fill it


@dataclass(frozen=True, eq=False)
class HeatPicture:
    rows: list[list[shades.Shade]]
    area: Area | None = None
    """None if there was no room."""

    def segments(self, row: int, base: Style | None = None) -> list[Segment]:
        return [
            Segment("".join(char for char, _ in run), base + style if base else style)
            for style, run in groupby(self.rows[row], lambda cell: cell[1])
        ]

    def is_blank(self, row: int, column: int) -> bool:
        char, style = self.rows[row][column]
        return char == " " and not style.bgcolor


def draw_map(
    figure: MapFigure,
    width: int,
    height: int,
    look: Look,
    views: tuple[Interval, Interval] | None = None,
    contrast: float = 1.0,
) -> HeatPicture:
    """`views` are the stretches of both axes to show. `contrast` divides the scale's limit."""
    shown = figure.map
    view1, view2 = views or (span_of(shown.x1), span_of(shown.x2))
    sheet = Cells(width, height, look)
    top = 1 + min(height // 7, 5)
    edge = 3 + width // 60 if figure.square else 0
    up = Axis(*view2, max(height - top - 2, 1), figure.backwards[1])
    left = 1 + max([5, *(len(label) for _, label in up.ticks_up())])
    if height - top < 4 or width - left - edge < 8:
        return HeatPicture(styled(sheet))
    area = Area(top, left, Axis(*view1, width - left - edge, figure.backwards[0]), up)
    values = _cells(shown, area.across, Axis(*view2, 2 * up.cells, up.backwards))
    limit = max(float(np.abs(values).max()) / contrast, _ABOVE_NOISE * shown.noise)
    upright_axis(sheet, area)
    level_axis(sheet, area, figure.x_label)
    _edges(sheet, figure.edge, area)
    start = _title(sheet, figure.titles, limit)
    rows = styled(sheet)
    if start is not None:
        rows[0][start : start + len(shades.legend(look))] = shades.legend(look)
    _shade(rows, area, values, limit, look)
    return HeatPicture(rows, area)


def styled(sheet: Cells) -> list[list[shades.Shade]]:
    return [[(char, ink_style(ink, sheet.look)) for char, ink, _ in row] for row in sheet.rows]


def _edges_of(axis: Axis) -> Array:
    return np.linspace(axis.low, axis.high, axis.cells + 1)


def _cells(shown: Map, across: Axis, up: Axis) -> Array:
    """The map as it lies on the screen: the top row first, each row from the left."""
    values = shown.reduced(_edges_of(across), _edges_of(up)).T
    return values[:: 1 if up.backwards else -1, :: -1 if across.backwards else 1]


def _title(sheet: Cells, names: Sequence[str], limit: float) -> int | None:
    """Writes the map's name and the ends of its scale, and returns where the shades go."""
    size, end = len(shades.legend(sheet.look)), plain(limit, 2)
    room = sheet.width - size - 2 * len(end) - 6
    spelt = [sheet.look.spell(name) for name in names]
    name = next((name for name in spelt if len(name) < room), spelt[-1])
    sheet.write(0, 1, name, "accent")
    if len(name) >= room:
        return None
    start = sheet.write(0, room + 1, f"-{end} ", "muted")
    sheet.write(0, start + size, f" +{end}", "muted")
    return start


def _edges(sheet: Cells, curve: Line, area: Area) -> None:
    """As a line above the map, and as bars beside it."""
    if area.top > 1:
        chart = Chart([curve])
        up = y_axis(chart, (area.across.low, area.across.high), area.top - 1)
        paint(sheet, chart, Area(1, area.left, area.across, up))
        sheet.write(area.top - 1, area.left - 1 - len(curve.label), curve.label, "muted")
    start = area.left + area.across.cells
    if start == sheet.width:
        return
    edges = _edges_of(area.up)
    bounds = np.searchsorted(curve.x, edges)
    middles = np.interp((edges[:-1] + edges[1:]) / 2, curve.x, curve.y)
    heights = np.array(
        [curve.y[bounds[i] : bounds[i + 1]].max(initial=y) for i, y in enumerate(middles)]
    )
    low, high = span_of(heights)
    sizes = np.rint((heights - low) / (high - low) * (sheet.width - start - 1)).astype(int)
    for cell, size in enumerate(sizes[:: -1 if area.up.backwards else 1]):
        sheet.write(area.row(cell), start, "├" + "─" * size if size else "│", "muted")


def _shade(
    rows: list[list[shades.Shade]], area: Area, values: Array, limit: float, look: Look
) -> None:
    levels = shades.levels(values, limit)
    for row, upper, lower in zip(
        area.rows, levels[::2].tolist(), levels[1::2].tolist(), strict=True
    ):
        cells = [shades.shade(*pair, look) for pair in zip(upper, lower, strict=True)]
        rows[row][area.left : area.left + len(cells)] = cells
    if shades.in_colour(look):  # so that the sign does not rest on colour alone
        for half_row, column in _summits(values, levels):
            level = int(levels[half_row, column])
            sign = shades.marked("+" if level > 0 else "-", level, look)
            rows[area.top + half_row // 2][area.left + column] = sign


def _summits(values: Array, levels: shades.Levels) -> list[list[int]]:
    """The cells that are further from zero than all around them, one for each lobe."""
    size = np.abs(values) * (1 + 1e-9 * np.linspace(0, 1, values.size).reshape(values.shape))
    around = np.lib.stride_tricks.sliding_window_view(np.pad(size, (2, 2)), (5, 5)).max(axis=(2, 3))
    return list(np.argwhere((size == around) & (np.abs(levels) > 1)).tolist())
