"""The plot widget: a figure with a cursor and zoom."""

from collections.abc import Callable, Sequence
from dataclasses import replace
from functools import partial

from rich.segment import Segment
from textual.geometry import Region
from textual.strip import Strip

from peaksep.present.figure import Figure
from peaksep.present.marks import Interval
from peaksep.rounding import plain
from peaksep_tui.drawing.axes import to_resolution
from peaksep_tui.drawing.glyphs import ink_style
from peaksep_tui.drawing.picture import READOUT_WIDTH, Picture, draw
from peaksep_tui.drawing.viewport import Viewport
from peaksep_tui.widgets.actions import Action, only_if
from peaksep_tui.widgets.rows import RowWidget


class Plot(RowWidget):
    """Shows a `Figure` (see `peaksep.present`); its charts are stacked under one cursor.

        plot.show(Figure([Chart([Line(x, y)], "absorbance")], "cm⁻¹", backwards=True))
        plot.move(1); plot.zoom(2); plot.reset(); plot.cursor

    Its keys only note a change and the next frame draws it, so held keys merge. The cursor stands
    on the points of the first curve, and it and the zoom outlive `show` while the x axis stays the
    same. With `cursor=False` it has no keys.
    """

    DEFAULT_CSS = "Plot { height: 1fr; width: 1fr; }"

    def __init__(
        self,
        moved: Callable[[float], object] | None = None,
        *,
        cursor: bool = True,
        id: str | None = None,
    ) -> None:
        """`moved` gets the cursor's x whenever the user moves it."""
        super().__init__(id=id)
        self._moved = moved
        self.has_cursor = cursor
        self._port = Viewport(Figure([]))
        self.zoom_is_spent = False
        """The zoom has served to mark a place, and so stands for no range."""
        self._drawn_for: object = None
        self._picture: Picture | None = None
        self._strips: list[Strip] = []

    @property
    def figure(self) -> Figure:
        return self._port.figure

    @property
    def cursor(self) -> float | None:
        """The cursor's x; None while the plot is empty."""
        return self._port.cursor

    @property
    def view(self) -> Interval:
        """The stretch of x on screen, low then high."""
        return self._port.view

    @property
    def chosen_view(self) -> Interval | None:
        """The stretch that the user has zoomed to."""
        return None if self.zoom_is_spent else self._port.zoomed

    @property
    def _canvas_width(self) -> int:
        drawn = self._picture and self._picture.areas
        return drawn[0].across.cells if drawn else 73  # as at 80 columns, until the first frame

    def actions(self) -> Sequence[Action]:
        return only_if(
            self.has_cursor,
            Action("left h", partial(self.move, -1), "Move the cursor left"),
            Action("right l", partial(self.move, 1), "Move the cursor right"),
            Action("H", partial(self.move, -8), "Move the cursor left fast"),
            Action("L", partial(self.move, 8), "Move the cursor right fast"),
            Action("+ =", partial(self.zoom, 2), "Zoom in around the cursor"),
            Action("-", partial(self.zoom, 0.5), "Zoom out"),
            Action(")", partial(self.magnify, 2), "Zoom in on y"),
            Action("(", partial(self.magnify, 0.5), "Zoom out on y"),
            Action("0", self.reset, "Reset the zoom in x and y"),
        )

    def show(self, figure: Figure | None) -> None:
        """Draw `figure`, or nothing."""
        self._port = self._port.showing(figure or Figure([]))
        self.refresh()

    def move(self, columns: int) -> None:
        """Move the cursor right, or left if negative. A zoomed view follows it."""
        self._go(self._port.stepped(columns, self._canvas_width))
        if self._moved and self.cursor is not None:
            self._moved(self.cursor)

    def move_to(self, x: float) -> None:
        """Put the cursor on the point nearest to `x`. It does not call `moved`."""
        self._go(self._port.at(x))

    def is_at(self, x: float, columns: float = 0.75) -> bool:
        """Whether the cursor is within `columns` of `x`, or as near to it as it can stand."""
        if self.cursor is None:
            return False
        near = abs(x - self.cursor) <= columns * self._port.span / self._canvas_width
        return near or self._port.at(x).cursor == self.cursor

    def zoom(self, factor: float) -> None:
        """Come `factor` times closer around the cursor; below 1, move away."""
        self.zoom_is_spent = False
        self._go(self._port.zoom(factor))

    def zoom_to(self, view: Interval) -> None:
        """Show this stretch of x, with the cursor in its middle."""
        self.zoom_is_spent = False
        self._go(replace(self._port, zoomed=view).at(sum(view) / 2))

    def magnify(self, factor: float) -> None:
        """Stretch y around the baseline, to see weak bands beside strong ones."""
        self._go(self._port.magnified(factor))

    def reset(self) -> None:
        """Show the whole axis."""
        self._go(replace(self._port, zoomed=None, gain=1.0))

    def _go(self, port: Viewport) -> None:
        before, left = self._port, self._column()
        self._port = port
        if (port.zoomed, port.gain) != (before.zoomed, before.gain):
            self.refresh()
        elif port != before:
            # Only what the cursor touches is sent again, which matters on a slow line.
            self.refresh(*self._cursor_regions(left), *self._cursor_regions(self._column()))

    def _column(self) -> int | None:
        if not (self.has_cursor and self._picture and self._picture.areas) or self.cursor is None:
            return None
        area = self._picture.areas[0]
        return area.left + area.across.nearest_cell(self.cursor)

    def _cursor_regions(self, column: int | None) -> list[Region]:
        if column is None or self._picture is None:
            return []
        picture, start = self._picture, self.size.width - READOUT_WIDTH
        return [
            Region(column, 0, 1, picture.axis_row),
            Region(0, picture.axis_row, self.size.width, 1),
            *(Region(start, area.top - 1, READOUT_WIDTH, 1) for area in picture.areas),
        ]

    def rows(self, width: int, height: int) -> list[Strip]:
        wanted = (
            self.figure,
            width,
            height,
            self.look,
            self.view,
            self.has_cursor,
            self._port.gain,
        )
        if wanted != self._drawn_for or self._picture is None:
            self._drawn_for = wanted
            self._picture = draw(*wanted)
            lines = map(self._picture.sheet.segments, range(height))
            self._strips = [Strip(self.filtered(line), width) for line in lines]
        if (column := self._column()) is None:
            return self._strips
        rows = self._strips.copy()
        inked: dict[str, list[Segment]] = {}
        for y, strip in enumerate(rows):
            if overlay := self._overlay(self._picture, y, column):
                start, text, selected = overlay
                if text not in inked:
                    style = ink_style("muted" if len(text) == 1 else "accent", self.look, selected)
                    inked[text] = self.filtered([Segment(text[:width], style)])
                start = max(min(start, width - len(text)), 0)
                before, _, after = _divided(strip, start, start + len(text))
                rows[y] = Strip(before + inked[text] + after, width)
        return rows

    def _overlay(self, picture: Picture, row: int, column: int) -> tuple[int, str, bool] | None:
        """Where, what and whether in reverse video the cursor writes on `row`."""
        x, across = self.cursor or 0.0, picture.areas[0].across
        if row == picture.axis_row:
            text = f" {to_resolution(x, (across.high - across.low) / across.cells / 4)} "
            free = picture.unnamed
            return max(min(column - len(text) // 2, free.stop - len(text)), free.start), text, True
        for chart, area in zip(self.figure.charts, picture.areas, strict=False):
            if row == area.top - 1 and (value := chart.value_at(x)) is not None:
                return picture.sheet.width, f" {plain(value)}", False
            if row in area.rows and picture.sheet.is_blank(row, column):
                return column, "|" if picture.sheet.look.glyphs == "ascii" else "│", False
        return None


def _divided(strip: Strip, start: int, stop: int) -> list[list[Segment]]:
    """What lies before, between and after two columns."""
    return [*Segment.divide(strip, (start, stop, strip.cell_length)), [], []][:3]
