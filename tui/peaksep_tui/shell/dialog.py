"""What all dialogs share, and the one widget that shows them.

Dialogs are plain objects that take keys one by one. A Textual screen starts listening only once
it is mounted, and loses what was typed ahead over a slow connection.
"""

from collections.abc import Callable

from rich.text import Text

from peaksep.errors import PeaksepError
from peaksep_tui.terminal import Look
from peaksep_tui.widgets.text import Lines, key_hints, printable, wrapped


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


class DialogView(Lines):
    """The open dialogs. The newest is shown and gets the keys."""

    DEFAULT_CSS = """
    DialogView {
        layer: dialog; dock: bottom; display: none;
        border-top: solid ansi_default; border-title-style: bold; text-overflow: ellipsis;
    }
    """

    def __init__(self) -> None:
        super().__init__()
        self.stack: list[Dialog] = []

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
        title = Text(printable(look.spell(dialog.title)))
        if not self.unchanged(title):
            self.border_title = title
        self.styles.height = len(lines) + 1
        self.put(*lines)
