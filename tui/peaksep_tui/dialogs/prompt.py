"""Asking for a line of text, and reading numbers from it."""

import contextlib
import re
from collections.abc import Callable

from rich.cells import cell_len
from rich.text import Text

from peaksep.errors import PeaksepError
from peaksep.parsing import from_text
from peaksep_tui.shell.dialog import Dialog
from peaksep_tui.terminal import Look
from peaksep_tui.widgets.text import printable, wrapped


class LineEditor:
    """An editable line. Its first text is selected: typing replaces it and an arrow keeps it."""

    def __init__(self, text: str = "", selected: bool = True) -> None:
        self.text, self.at, self.selected = text, len(text), selected and bool(text)

    def insert(self, text: str) -> None:
        start, end = (0, len(self.text)) if self.selected else (self.at, self.at)
        self.text = self.text[:start] + text + self.text[end:]
        self.at, self.selected = start + len(text), False

    def press(self, key: str) -> None:
        moves = {"left": self.at - 1, "right": self.at + 1, "home": 0, "end": len(self.text)}
        if len(key) == 1 or key == "space":
            self.insert(" " if key == "space" else key)
        elif key in moves:
            self.at, self.selected = min(max(moves[key], 0), len(self.text)), False
        elif key == "ctrl+u" or (self.selected and key in ("backspace", "delete")):
            self.text, self.at, self.selected = "", 0, False
        elif key == "delete" or (key == "backspace" and self.at):
            self.at -= key == "backspace"
            self.text = self.text[: self.at] + self.text[self.at + 1 :]

    def draw(self, width: int, look: Look) -> Text:
        text, room = printable(self.text) + " ", max(width - 3, 1)
        start = max(self.at - room, 0)
        while cell_len(text[start : self.at]) > room:
            start += 1
        line = Text(text[start:])
        line.stylize("reverse", 0 if self.selected else self.at - start, self.at - start + 1)
        return Text.assemble(("> ", look.accent), line)


class Prompt(Dialog):
    """`accept` gets the text on Enter, and refuses it in place by raising `PeaksepError`.

    `preview` gets the text after every key; what it refuses is passed over in silence.
    `nudge(text, +1 or -1)` gives the text after the up or down key.
    """

    def __init__(
        self,
        title: str,
        accept: Callable[[str], object],
        value: str = "",
        hint: str = "",
        *,
        preview: Callable[[str], object] | None = None,
        nudge: Callable[[str, int], str] | None = None,
        cancel: Callable[[], None] | None = None,
    ) -> None:
        super().__init__(title, cancel)
        self.accept, self.hint, self.preview, self.nudge = accept, hint, preview, nudge
        self.line = LineEditor(value)

    def press(self, key: str) -> None:
        if key == "enter":
            self.attempt(lambda: self.accept(self.line.text.strip()))
            return
        with contextlib.suppress(PeaksepError):
            if self.nudge and key in ("up", "down"):
                self.line = LineEditor(self.nudge(self.line.text, 1 if key == "up" else -1))
            self.line.press(key)
            if self.preview:
                self.preview(self.line.text.strip())

    def paste(self, text: str) -> None:
        self.line.insert(printable(text.strip()))
        self.press("")

    def body(self, width: int, height: int, look: Look) -> list[Text]:
        hint = wrapped(self.hint, width, look, look.muted)
        return [*hint[: height - 1], self.line.draw(width, look)]

    def hints(self) -> list[tuple[str, str]]:
        return [*([("↑↓", "adjust")] if self.nudge else []), *super().hints()]


def number(text: str) -> float:
    """A typed number. A decimal comma is fine."""
    value: float = from_text(text, float, "the value")
    return value


def numbers(text: str) -> list[float]:
    """Typed numbers, parted by spaces, semicolons, or commas with a space after them."""
    return [number(word) for word in re.split(r",?\s+|;", text.strip()) if word]
