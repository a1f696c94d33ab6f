"""What the widgets that draw their own rows share."""

from rich.segment import Segment
from textual.color import TRANSPARENT
from textual.geometry import Region
from textual.strip import Strip

from peaksep_tui.terminal import Look
from peaksep_tui.terminal.filters import FittedApp
from peaksep_tui.widgets.actions import KeyedWidget


class RowWidget(KeyedWidget):
    """Bypasses Textual's styling of each row, which costs more than a step of the cursor may.

    So it takes a margin, but no border, padding or colours from CSS.
    """

    ALLOW_SELECT = False

    @property
    def look(self) -> Look:
        return self.app.look if isinstance(self.app, FittedApp) else Look()

    def rows(self, width: int, height: int) -> list[Strip]:
        """All of the widget, made of segments that have been through `filtered`."""
        raise NotImplementedError

    def filtered(self, segments: list[Segment]) -> list[Segment]:
        for line_filter in self.app.get_line_filters():
            segments = line_filter.apply(segments, TRANSPARENT)
        return segments

    def render_lines(self, crop: Region) -> list[Strip]:
        rows = self.rows(*self.outer_size)[crop.y : crop.bottom]
        return [row.crop(crop.x, crop.right) for row in rows]
