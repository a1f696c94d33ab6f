"""What all dialogs share, and the one widget that shows them.

Dialogs are plain objects that take keys one by one. A Textual screen starts listening only once
it is mounted, and loses what was typed ahead over a slow connection.
"""

from __future__ import annotations

import io
from collections.abc import Callable, Sequence

from rich.console import Console
from rich.text import Text
from textual.widget import Widget

from peaksep.errors import PeaksepError
from peaksep_tui.terminal import Look

CONSOLE = Console(file=io.StringIO())
"""Rich wants one to wrap text; nothing is printed to it."""


def printable(text: str) -> str:
    """`text` without control characters, which a file's name or title could send to the screen."""
    return text if text.isprintable() else "".join(c if c.isprintable() else " " for c in text)


def wrapped(text: str, width: int, look: Look, style: str = "") -> list[Text]:
    """`text` as lines of at most `width` cells."""
    spelt = "\n".join(printable(line) for line in look.spell(text).splitlines())
    return list(Text(spelt, style).wrap(CONSOLE, max(width, 1))) if text else []


def key_hints(hints: Sequence[tuple[str, str]], look: Look, gap: int = 2) -> Text:
    """Keys and their words on one line."""
    parts = (Text.assemble((key, look.accent), f" {word}") for key, word in hints)
    return Text(" " * gap).join(parts)


class Dialog:
    """A title, a body and a line of keys. Esc closes it and calls `cancel`."""

    def __init__(self, title: str, cancel: Callable[[], None] | None = None) -> None:
        self.title = title
        self.cancel = cancel
        self.error = ""
        self.closed = False

    def press(self, key: str) -> None:
        """Take a key, named as in `Action.keys`."""

    def paste(self, text: str) -> None:
        """Take pasted text."""

    def body(self, width: int, height: int, look: Look) -> list[Text]:
        """At most `height` lines."""
        raise NotImplementedError

    def hints(self) -> list[tuple[str, str]]:
        return [("Enter", "accept"), ("Esc", "cancel")]

    def attempt(self, accept: Callable[[], object]) -> None:
        """Close if `accept` goes through; if it refuses, stay open and show why."""
        try:
            accept()
        except PeaksepError as error:
            self.error = str(error)
        else:
            self.closed = True


class DialogView(Widget):
    """The open dialogs. The newest is shown and gets the keys."""

    DEFAULT_CSS = """
    DialogView {
        layer: dialog; dock: bottom; display: none;
        border-top: solid ansi_default; border-title-style: bold; padding: 0 1;
        background: ansi_default; text-wrap: nowrap; text-overflow: ellipsis;
    }
    """

    def __init__(self) -> None:
        super().__init__()
        self.stack: list[Dialog] = []
        self._shown = Text(), Text()

    @property
    def top(self) -> Dialog | None:
        self.stack = [dialog for dialog in self.stack if not dialog.closed]
        return self.stack[-1] if self.stack else None

    def press(self, key: str) -> None:
        if (dialog := self.top) is None:
            return
        dialog.error = ""
        if key != "escape":
            dialog.press(key)
            return
        dialog.closed = True
        if dialog.cancel:
            dialog.cancel()

    def show(self, look: Look) -> None:
        dialog = self.top
        self.display = dialog is not None
        if dialog is None:
            return
        width, height = self.app.size.width - 2, self.app.size.height - 4
        error = wrapped(dialog.error, width, look, look.error)[:4]
        body = dialog.body(width, max(height - len(error), 1), look)
        lines = [*body, *error, key_hints(dialog.hints(), look)]
        title, text = Text(printable(look.spell(dialog.title))), Text("\n").join(lines)
        if (title, text) != self._shown:
            self._shown, self.border_title = (title, text), title
            self.styles.height = len(lines) + 1
            self.refresh()

    def render(self) -> Text:
        return self._shown[1]
