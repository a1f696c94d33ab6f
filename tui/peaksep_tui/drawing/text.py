"""A figure as text, for the command line."""

from rich.segment import Segment
from rich.text import Text

from peaksep.present.figure import ImageFigure, MapFigure, Panel
from peaksep_tui.drawing.heat import draw_map
from peaksep_tui.drawing.image import draw_image
from peaksep_tui.drawing.picture import draw
from peaksep_tui.terminal import Look


def as_text(figure: Panel, look: Look, width: int = 80, height: int = 22) -> Text:
    """The figure for a Rich console to print. `.plain` is the same without colour."""
    if isinstance(figure, MapFigure):
        picture = draw_map(figure, min(width, 3 * height), height, look)
        lines = [_line(picture.segments(row)) for row in range(height)]
    elif isinstance(figure, ImageFigure):
        picture = draw_image(figure, width, height, look)
        used = picture.area.rows.stop + 3 if picture.area else 0
        lines = [_line(picture.segments(row)) for row in range(used)]
    else:
        sheet = draw(figure, width, height, look).sheet
        lines = [_line(sheet.segments(row)) for row in range(height)]
        for line in lines:
            line.rstrip()  # not in a map, where a blank may be a shade
    return Text("\n", no_wrap=True, overflow="crop").join(lines)


def _line(segments: list[Segment]) -> Text:
    return Text.assemble(*((part.text, part.style or "") for part in segments))
