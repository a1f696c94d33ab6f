"""What the correlation map and the image share: shaded cells under a crosshair."""

from textual.geometry import Region
from textual.strip import Strip

from peaksep_tui.drawing.glyphs import ink_style
from peaksep_tui.drawing.heat import HeatPicture
from peaksep_tui.drawing.shades import Shade
from peaksep_tui.widgets.rows import RowWidget


class ShadedWidget(RowWidget):
    """As with `Plot`, keys only note a change and the next frame draws it.

    The crosshair is laid over cached rows, so moving it computes none of the picture.
    """

    DEFAULT_CSS = "ShadedWidget { height: 1fr; width: 1fr; }"
    HAS_ARMS = True
    """The crosshair reaches into the blank cells around it."""

    def __init__(self) -> None:
        super().__init__()
        self.picture = HeatPicture([])
        self._drawn_for: object = None
        self._strips: list[Strip] = []

    def drawn_from(self) -> object:
        """All that `draw` depends on, besides the size and the look."""
        raise NotImplementedError

    def draw(self, width: int, height: int) -> HeatPicture | None:
        raise NotImplementedError

    def place(self) -> tuple[int, int] | None:
        """The crosshair's row and column in `picture`."""
        raise NotImplementedError

    def crosshair_regions(self) -> list[Region]:
        return [Region(x, y, 1, 1) for y, row in self._overlay().items() for x in row]

    def refresh_crosshair(self, before: list[Region]) -> None:
        """Sends only the cells that change, which matters on a slow line."""
        if not before:
            self.refresh()
        elif (after := self.crosshair_regions()) != before:
            self.refresh(*before, *after)

    def _overlay(self) -> dict[int, dict[int, Shade]]:
        """The crosshair's characters, by row and column. Long arms would make each step slow."""
        area, place, look = self.picture.area, self.place(), self.look
        if area is None or place is None:
            return {}
        row, column = place
        ink, marker = ink_style("plain", look), ink_style("accent", look)
        columns = range(area.left, area.left + area.across.cells)
        # The arms pass behind the peaks. They are no dashes, which would read as negative values.
        arms = [(row, column + step, ":") for step in (-2, -1, 1, 2)]
        arms += [(row + step, column, ":") for step in (-1, 1)]
        overlay = {area.rows.stop: {column: ("▲", marker)}, row: {area.left - 1: (">", marker)}}
        for y, x, char in arms if self.HAS_ARMS else ():
            if y in area.rows and x in columns and self.picture.is_blank(y, x):
                overlay.setdefault(y, {})[x] = (char, ink)
        overlay[row][column] = ("X", ink_style("plain", look, selected=True))
        return overlay

    def rows(self, width: int, height: int) -> list[Strip]:
        wanted = (self.drawn_from(), width, height, self.look)
        if wanted != self._drawn_for and (picture := self.draw(width, height)):
            self._drawn_for, self.picture = wanted, picture
            self._strips = [self._strip(row) for row in picture.rows]
        rows = self._strips.copy()
        for y, laid in self._overlay().items():
            rows[y] = self._strip([laid.get(x, c) for x, c in enumerate(self.picture.rows[y])])
        return rows

    def _strip(self, cells: list[Shade]) -> Strip:
        return Strip(self.filtered(HeatPicture([cells]).segments(0)), len(cells))
