"""The heat map widget: a correlation map with a crosshair and zoom."""

from collections.abc import Callable, Sequence
from dataclasses import replace
from functools import partial

from peaksep.correlation.maps import Map
from peaksep.present.figure import Chart, Figure
from peaksep.present.figures.correlation import map_figure
from peaksep.present.marks import Interval, Line
from peaksep_tui.drawing.axes import Axis
from peaksep_tui.drawing.heat import HeatPicture, draw_map
from peaksep_tui.drawing.viewport import Viewport
from peaksep_tui.widgets.actions import Action
from peaksep_tui.widgets.shaded import ShadedWidget

_CONTRASTS = (1, 5, 25)


class HeatMap(ShadedWidget):
    """Shows a `Map`. `moved` is called whenever the user changes the crosshair or the zoom."""

    def __init__(self, moved: Callable[[], object] = lambda: None) -> None:
        super().__init__()
        self.map: Map | None = None
        self._moved, self._contrast = moved, 0
        self._across = self._up = Viewport(Figure([]))
        self._parked = self._up  # the second axis of the other kind of map

    @property
    def crosshair(self) -> tuple[float, float]:
        return self._across.cursor or 0.0, self._up.cursor or 0.0

    @property
    def views(self) -> tuple[Interval, Interval]:
        return self._across.view, self._up.view

    def actions(self) -> Sequence[Action]:
        return (
            Action("left h", partial(self.move, -1, 0), "Move the crosshair left"),
            Action("right l", partial(self.move, 1, 0), "Move the crosshair right"),
            Action("up k", partial(self.move, 0, 1), "Move the crosshair up"),
            Action("down j", partial(self.move, 0, -1), "Move the crosshair down"),
            Action("H", partial(self.move, -8, 0), "Move the crosshair left fast"),
            Action("L", partial(self.move, 8, 0), "Move the crosshair right fast"),
            Action("K", partial(self.move, 0, 4), "Move the crosshair up fast"),
            Action("J", partial(self.move, 0, -4), "Move the crosshair down fast"),
            Action("+ =", partial(self.zoom, 2), "Zoom in around the crosshair"),
            Action("-", partial(self.zoom, 0.5), "Zoom out"),
            Action("0", self.reset, "Show the whole map"),
            Action("c", self.raise_contrast, "Raise the contrast, to see weak peaks"),
        )

    def show(self, shown: Map) -> None:
        """The crosshair and the zoom stay while the axes do."""
        if self.map and (self.map.kind == "moving-window") != (shown.kind == "moving-window"):
            self._up, self._parked = self._parked, self._up
        self.map = shown
        across, up = (
            Figure([Chart([Line(x, x)])], backwards=falls)
            for x, falls in zip((shown.x1, shown.x2), map_figure(shown).backwards, strict=True)
        )
        self._across, self._up = self._across.showing(across), self._up.showing(up)
        self.refresh()

    def move_to(self, x1: float, x2: float | None = None) -> None:
        self._go(self._across.at(x1), self._up if x2 is None else self._up.at(x2))

    def move(self, columns: int, rows: int) -> None:
        if area := self.picture.area:
            across = self._step(1, self._across, area.across, columns)
            self._go(across, self._step(2, self._up, area.up, rows))
            self._moved()

    def zoom(self, factor: float) -> None:
        self._go(self._across.zoom(factor), self._up.zoom(factor))
        self._moved()

    def reset(self) -> None:
        self._contrast = 0
        self._go(replace(self._across, zoomed=None), replace(self._up, zoomed=None))
        self.refresh()
        self._moved()

    def raise_contrast(self) -> None:
        self._contrast = (self._contrast + 1) % len(_CONTRASTS)
        self.refresh()

    def _step(self, number: int, port: Viewport, drawn: Axis, cells: int) -> Viewport:
        """To the point that the next cell shows, so that no narrow peak is missed."""
        if not cells or self.map is None or port.cursor is None:
            return port
        size = port.span / drawn.cells
        cell = Axis(*port.view, drawn.cells).nearest_cell(port.cursor)
        low = port.view[0] + (cell + (-cells if drawn.backwards else cells)) * size
        x = float(port.figure.stops[self.map.summit(number, low, low + size)])
        return port.stepped(cells, drawn.cells) if x == port.cursor else port.at(x)

    def _go(self, across: Viewport, up: Viewport) -> None:
        views, before = self.views, self.crosshair_regions()
        self._across, self._up = across, up
        self.refresh_crosshair(before if views == self.views else [])

    def drawn_from(self) -> object:
        return self.map, self.views, self._contrast

    def draw(self, width: int, height: int) -> HeatPicture | None:
        if self.map is None:
            return None
        figure, contrast = map_figure(self.map), _CONTRASTS[self._contrast]
        return draw_map(figure, width, height, self.look, self.views, contrast)

    def place(self) -> tuple[int, int] | None:
        if (area := self.picture.area) is None:
            return None
        x1, x2 = self.crosshair
        return area.row(area.up.nearest_cell(x2)), area.left + area.across.nearest_cell(x1)
