"""A figure as text, for the command line."""

from __future__ import annotations

from collections.abc import Callable

from rich.text import Text

from peaksep_tui.drawing.marks import Figure
from peaksep_tui.drawing.picture import draw
from peaksep_tui.terminal import Look

Printable = Figure | Callable[[Look, int, int], Text]
"""A figure, or anything else that can draw itself for a look, a width and a height."""


def as_text(figure: Printable, look: Look, width: int = 80, height: int = 22) -> Text:
    """The figure for a Rich console to print. `.plain` is the same without colour."""
    if callable(figure):
        return figure(look, width, height)
    sheet = draw(figure, width, height, look).sheet
    lines = []
    for row in range(height):
        line = Text.assemble(*((part.text, part.style or "") for part in sheet.segments(row)))
        line.rstrip()
        lines.append(line)
    return Text("\n", no_wrap=True, overflow="crop").join(lines)
