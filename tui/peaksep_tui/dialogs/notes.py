"""Editing several lines of text."""

from collections.abc import Callable

from rich.text import Text

from peaksep_tui.dialogs.prompt import LineEditor
from peaksep_tui.shell.dialog import Dialog
from peaksep_tui.terminal import Look
from peaksep_tui.widgets.text import CONSOLE, printable


class Notes(Dialog):
    """`keep` gets the text after every change, so there is nothing to accept or to lose."""

    def __init__(self, text: str, keep: Callable[[str], None]) -> None:
        super().__init__("Notes, saved with the session and printed in the report")
        self.keep = keep
        self.lines = [LineEditor(line, selected=False) for line in text.split("\n")]
        self.row = len(self.lines) - 1

    def press(self, key: str) -> None:
        line = self.lines[self.row]
        if key == "enter":
            self._break_line()
        elif key == "backspace" and self.row and not line.at:
            self.row -= 1
            above = self.lines[self.row]
            above.at, above.text = len(above.text), above.text + self.lines.pop(self.row + 1).text
        elif key in ("up", "down"):
            self.row = min(max(self.row + (1 if key == "down" else -1), 0), len(self.lines) - 1)
        else:
            line.press(key)
        self.keep("\n".join(line.text for line in self.lines))

    def paste(self, text: str) -> None:
        for number, piece in enumerate(text.splitlines()):
            if number:
                self._break_line()
            self.lines[self.row].insert(printable(piece))
        self.press("")

    def _break_line(self) -> None:
        line = self.lines[self.row]
        rest = LineEditor(line.text[line.at :], selected=False)
        line.text, rest.at = line.text[: line.at], 0
        self.row += 1
        self.lines.insert(self.row, rest)

    def body(self, width: int, height: int, look: Look) -> list[Text]:
        rows: list[Text] = []
        for row, line in enumerate(self.lines):
            text = Text(printable(line.text) + " ")
            if row == self.row:
                text.stylize("reverse", line.at, line.at + 1)
            rows += text.wrap(CONSOLE, max(width - 1, 1))
        room = min(height, 10)
        cursor = next((at for at, text in enumerate(rows) if text.spans), len(rows) - 1)
        shown = rows[max(cursor - room + 1, 0) :][:room]
        return shown + [Text()] * (min(4, room) - len(shown))

    def hints(self) -> list[tuple[str, str]]:
        return [("Enter", "new line"), ("Esc", "done")]
