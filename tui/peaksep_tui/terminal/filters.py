"""The last step before the screen: whatever a widget drew becomes what the terminal can show."""

import re
from functools import lru_cache
from itertools import groupby

from rich.cells import cell_len
from rich.color import ColorSystem
from rich.segment import Segment
from rich.style import Style
from textual.app import App
from textual.color import Color
from textual.filter import LineFilter

from peaksep_tui.terminal import Look, ascii_cell

_SYSTEMS = {16: ColorSystem.STANDARD, 256: ColorSystem.EIGHT_BIT}
_CONTROL = re.compile("[\x00-\x1f\x7f-\x9f\ud800-\udfff]")


class FitToTerminal(LineFilter):
    """Keeps every cell in its place. Control characters in users' text never get through."""

    def __init__(self, look: Look) -> None:
        super().__init__()
        self.ascii, self.colors = look.glyphs == "ascii", look.colors

    def apply(self, segments: list[Segment], background: Color) -> list[Segment]:
        runs = groupby(segments, lambda segment: _reduced(segment.style, self.colors))
        return [Segment(self._text("".join(s.text for s in run)), style) for style, run in runs]

    def _text(self, text: str) -> str:
        text = _CONTROL.sub(lambda match: "?" * cell_len(match[0]), text)
        if not self.ascii or text.isascii():
            return text
        plain = "".join(c if c.isascii() else ascii_cell(c) * cell_len(c) for c in text)
        return plain.ljust(width := cell_len(text))[:width]


class FittedApp(App[None]):
    """Draws only what the terminal of its `look` can show."""

    def set_look(self, look: Look) -> None:
        self.look, self._filter = look, FitToTerminal(look)
        self.theme = "ansi-dark" if look.dark else "ansi-light"

    def get_line_filters(self) -> list[LineFilter]:
        return [self._filter]


@lru_cache(2048)
def _reduced(style: Style | None, colors: int) -> Style:
    """Within `colors`. The terminal's own colours go unsaid, which spares a slow line."""
    style = style or Style()
    system = _SYSTEMS.get(colors, ColorSystem.TRUECOLOR)
    ink, paper = (
        color.downgrade(system) if colors and color and not color.is_default else None
        for color in (style.color, style.bgcolor)
    )
    marks = ("bold", "dim", "italic", "underline", "reverse", "strike")
    return Style(color=ink, bgcolor=paper, **{mark: getattr(style, mark) or None for mark in marks})
