"""Text made fit for the screen, and the widgets that show a few lines of it."""

import io
from collections.abc import Sequence

from rich.console import Console
from rich.text import Text
from textual.widgets import Static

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


class Lines(Static):
    """Text that is sent to the terminal only when it has changed."""

    DEFAULT_CSS = "Lines { height: 1; padding: 0 1; text-wrap: nowrap; background: ansi_default; }"

    def __init__(self) -> None:
        super().__init__()
        self.lines: Sequence[Text] = ()
        self._made_from: object = None

    def unchanged(self, *inputs: object) -> bool:
        """Whether these inputs and the window are those of the last call."""
        before, self._made_from = self._made_from, (inputs, self.app.size)
        return before == self._made_from

    def put(self, *lines: Text) -> None:
        if lines != self.lines:
            self.lines = lines
            self.update(Text("\n").join(lines), layout=False)


class Remarks(Lines):
    """A few lines of prose under a plot or a table."""

    def show(
        self, texts: Sequence[str], look: Look, rows: int, style: str = "", more: str = ""
    ) -> None:
        """Each text on its own lines, in at most `rows`. If they need more, it ends with `more`."""
        width = self.app.size.width - 2
        lines = [line for text in texts for line in wrapped(text, width, look, style)]
        if len(lines) > rows:
            lines = [*lines[: rows - 1], _ending(lines[rows - 1], more, width, look)]
        self.styles.height = len(lines)
        self.put(*lines)

    def show_each(self, texts: Sequence[tuple[str, str]], look: Look, rows: int, more: str) -> None:
        """As `show` for texts with a style each, but a long one never crowds out the next."""
        width = self.app.size.width - 2
        blocks = [wrapped(text, width, look, style) for text, style in texts]
        lines: list[Text] = []
        for at, block in enumerate(blocks[:rows]):
            room = max(rows - len(lines) - (len(blocks) - at - 1), 1)
            lines += block[:room]
            is_last = at == min(len(blocks), rows) - 1
            if is_last and len(lines) < sum(map(len, blocks)):
                lines[-1] = _ending(lines[-1], more, width, look)
            elif len(block) > room:
                lines[-1] = _ending(lines[-1], "", width, look)
        self.styles.height = len(lines)
        self.put(*lines)


def _ending(line: Text, more: str, width: int, look: Look) -> Text:
    """`line`, less as many words as an ellipsis and `more` need."""
    tail = Text(look.spell(f"… {more}".strip()), look.accent)
    while line.cell_len + tail.cell_len > width and line:
        line.right_crop(len(line) - max(line.plain.rfind(" "), 0))
    line.rstrip()
    line.remove_suffix(".")
    return line.append(tail)
