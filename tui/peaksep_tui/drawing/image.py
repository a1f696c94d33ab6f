"""Lays an image of a map out as characters: name, legend, axes and pixels in true aspect.

A character is taken to be twice as high as it is wide.
"""

import numpy as np
from rich.cells import cell_len

from peaksep.present.figure import ImageFigure
from peaksep.present.marks import Interval
from peaksep.present.table import with_unit
from peaksep.rounding import plain
from peaksep.series.images import Raster
from peaksep.spectrum import Array
from peaksep_tui.drawing import ramp
from peaksep_tui.drawing.axes import Axis
from peaksep_tui.drawing.cells import Cells
from peaksep_tui.drawing.glyphs import ink_style
from peaksep_tui.drawing.heat import HeatPicture, styled
from peaksep_tui.drawing.painting import Area
from peaksep_tui.drawing.picture import level_axis, upright_axis
from peaksep_tui.drawing.shades import Shade, in_colour
from peaksep_tui.terminal import Look

_TOP, _BOTTOM = 1, 3  # rows: the name; the axis, its numbers and the legend
_LEAST_LEFT = 6
_MARKED_FROM = 2  # columns to a pixel, from which a `!` leaves its value in sight


def draw_image(
    image: ImageFigure,
    width: int,
    height: int,
    look: Look,
    zoom: float = 1.0,
    centre: tuple[float, float] = (0.0, 0.0),
    clipped: float = 0.0,
) -> HeatPicture:
    """`centre` counts only with a `zoom` above 1. `clipped` is as for `ImageFigure.scale`."""
    sheet = Cells(width, height, look)
    area = _area(image.raster, width, height, zoom, centre)
    if area is None:
        return HeatPicture(styled(sheet))
    scale = image.scale(clipped)
    upright_axis(sheet, area)
    level_axis(sheet, area, "")
    _name_axes(sheet, area, image)
    name = look.spell(image.name)
    whole = with_unit(name, look.spell(image.unit))
    sheet.write(
        0, area.left + 2, whole if cell_len(whole) < width - area.left - 1 else name, "accent"
    )
    start = _legend(sheet, area, scale) if image.has_values else None
    rows = styled(sheet)
    if start is not None:
        rows[area.rows.stop + 2][start : start + len(ramp.legend(look))] = ramp.legend(look)
    _shade(rows, area, image, scale, look)
    _mark_doubtful(rows, area, image, look)
    return HeatPicture(rows, area)


def _area(
    raster: Raster, width: int, height: int, zoom: float, centre: tuple[float, float]
) -> Area | None:
    left, right, bottom, top = raster.extent
    margin, rows = _LEAST_LEFT, height - _TOP - _BOTTOM
    for _ in range(2):  # the margin holds the numbers of the axis, which depend on the room
        columns = width - margin - 1
        if rows < 2 or columns < 8:
            return None
        size = max((right - left) / columns, (top - bottom) / (2 * rows)) / zoom
        across = _window((left, right), centre[0], size, columns)
        up = _window((bottom, top), centre[1], 2 * size, rows)
        area = Area(_TOP, margin, across, up)
        margin = max([margin, *(len(label) + 1 for _, label in up.ticks_up())])
    return area


def _window(whole: Interval, centre: float, size: float, most: int) -> Axis:
    """As much of `whole` around `centre` as `most` cells of this size hold."""
    low, high = whole
    if (high - low) / size < most + 0.5:
        return Axis(low, high, max(round((high - low) / size), 1))
    start = min(max(centre - most * size / 2, low), high - most * size)
    return Axis(start, start + most * size, most)


def _name_axes(sheet: Cells, area: Area, image: ImageFigure) -> None:
    """The letters stand at the axes' ends, and their unit in the corner between them."""
    x_name, _, unit = image.x_label.partition(" ")
    sheet.write(area.top - 1, area.left - 1, image.y_label.partition(" ")[0], "muted")
    sheet.write(area.rows.stop, area.left + area.across.cells, x_name, "muted")
    unit = unit.strip("()")[: area.left - 2]
    sheet.write(area.rows.stop, area.left - 2 - len(unit), unit, "muted")


def _legend(sheet: Cells, area: Area, scale: Interval) -> int | None:
    """Writes the ends of the scale, and returns where its shades go."""
    low, high = scale
    digits = 3 + max(int(np.log10(max(abs(low), abs(high)) / (high - low))), 0)
    ends, size = (plain(low, digits), plain(high, digits)), len(ramp.legend(sheet.look))
    column = min(area.left, sheet.width - size - len("".join(ends)) - 2)
    if column < 0:
        return None
    start = sheet.write(area.rows.stop + 2, column, f"{ends[0]} ")
    sheet.write(area.rows.stop + 2, start + size, f" {ends[1]}")
    return start


def _shade(
    rows: list[list[Shade]], area: Area, image: ImageFigure, scale: Interval, look: Look
) -> None:
    halves = 2 if in_colour(look) else 1
    up = Axis(area.up.low, area.up.high, halves * area.up.cells)
    levels = ramp.levels(_reduced(image, area.across, up, scale), scale, look)[::-1].tolist()
    for row, upper, lower in zip(
        area.rows, levels[::halves], levels[halves - 1 :: halves], strict=True
    ):
        cells = [ramp.shade(*pair, look) for pair in zip(upper, lower, strict=True)]
        rows[row][area.left : area.left + len(cells)] = cells


def _reduced(image: ImageFigure, across: Axis, up: Axis, scale: Interval) -> Array:
    """A value for each cell, the lowest row first: the mean of its pixels.

    A pixel that stands out by half the scale takes the cell, or a particle would fade from sight.
    """
    values = np.clip(image.matrix, *scale)
    known = np.isfinite(values)
    sure = np.where(image.doubtful[image.raster.rows], np.nan, values)
    total, count, top = (
        _gathered(how, _gathered(how, each, image.raster.y, up).T, image.raster.x, across).T
        for how, each in (
            (np.add, np.where(known, values, 0)),
            (np.add, known * 1.0),
            (np.fmax, sure),
        )
    )
    mean = total / np.where(count > 0, count, np.nan)
    return np.where(top - mean > (scale[1] - scale[0]) / 2, top, mean)


def _gathered(how: np.ufunc, values: Array, centres: Array, axis: Axis) -> Array:
    """The rows of `values`, which lie at `centres`, joined or repeated to one for each cell."""
    step = centres[1] - centres[0]
    edges = (np.linspace(axis.low, axis.high, axis.cells + 1) - centres[0]) / step + 0.5
    if edges[1] - edges[0] <= 1:
        under = ((edges[:-1] + edges[1:]) / 2).clip(0, len(centres) - 1)
        return values[np.asarray(under, dtype=np.intp)]
    bounds = np.ceil(edges - 0.5 - 1e-6).clip(0, len(centres)).astype(int)  # as `Axis` rounds
    joined: Array = how.reduceat(values[: bounds[-1]], np.minimum(bounds[:-1], bounds[-1] - 1))
    return joined


def place_of(raster: Raster, row: int, area: Area) -> tuple[int, int] | None:
    """The sheet's row and column for a spectrum; None if it is out of view or has no position."""
    across, up = raster.cells[row]
    column, cell = area.across.cell(raster.x[across]), area.up.cell(raster.y[up])
    if across < 0 or column is None or cell is None:
        return None
    return area.row(cell), area.left + column


def _mark_doubtful(rows: list[list[Shade]], area: Area, image: ImageFigure, look: Look) -> None:
    raster = image.raster
    left, right, bottom, top = raster.extent
    spacing = (
        (right - left) * (top - bottom) * (raster.rows >= 0).mean() / len(raster.shown)
    ) ** 0.5
    if spacing * area.across.cells / (area.across.high - area.across.low) < _MARKED_FROM:
        return
    poor = raster.shown[image.doubtful[raster.shown]]
    x, y = raster.x[raster.cells[poor, 0]], raster.y[raster.cells[poor, 1]]
    seen = (x > area.across.low) & (x < area.across.high) & (y > area.up.low) & (y < area.up.high)
    for row in poor[seen].tolist():
        if place := place_of(raster, row, area):
            rows[place[0]][place[1]] = "!", ink_style("warning", look)
