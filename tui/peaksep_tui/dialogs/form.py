"""Asking for several settings at once."""

import contextlib
import math
import re
from collections.abc import Callable, Sequence

from rich.text import Text

from peaksep.errors import PeaksepError
from peaksep.setting import FormField, Settings
from peaksep_tui.dialogs.prompt import LineEditor, number
from peaksep_tui.shell.dialog import Dialog
from peaksep_tui.terminal import Look
from peaksep_tui.widgets.text import printable, wrapped

_MOVES = {"down": 1, "tab": 1, "up": -1, "shift+tab": -1}
_ROUND_VALUES = (1, 1.5, 2, 3, 5, 7)


def nudged(text: str, direction: int) -> str:
    """The next round number above or below `text`; small whole numbers go in steps of one."""
    value = number(text)
    if text.strip().isdigit() and value + direction / 2 < 10:
        return f"{value + direction:g}"
    power = math.floor(math.log10(abs(value) or 1))
    ladder = [float(f"{r}e{p}") for p in range(power - 1, power + 2) for r in _ROUND_VALUES]
    ladder = sorted(math.copysign(rung, value) for rung in ladder)[::direction]
    return f"{next((r for r in ladder if (r - value) * direction > 0), value):g}"


class Form[S: Settings](Dialog):
    """Edits `settings`, or only `fields` of them. `accept` and `preview` are as a `Prompt`'s."""

    def __init__(
        self,
        title: str,
        settings: S,
        accept: Callable[[S], object],
        fields: Sequence[FormField] = (),
        preview: Callable[[S], object] | None = None,
    ) -> None:
        super().__init__(title)
        self.settings, self.accept, self.preview = settings, accept, preview
        self.fields = fields or settings.fields()
        self.lines = [LineEditor(field.text) for field in self.fields]
        self.at = 0

    @property
    def edited(self) -> S:
        """An emptied field takes its default. One left alone keeps the digits it does not show."""
        defaults = {field.name: field.text for field in type(self.settings)().fields()}
        texts = {
            field.name: line.text.strip() or defaults[field.name]
            for field, line in zip(self.fields, self.lines, strict=True)
            if line.text != field.text
        }
        return self.settings.with_text(**texts)

    def press(self, key: str) -> None:
        if key == "enter":
            self.attempt(lambda: self.accept(self.edited))
            return
        with contextlib.suppress(PeaksepError):
            if key in _MOVES:
                self.at = (self.at + _MOVES[key]) % len(self.fields)
            elif key in ("left", "right") and self._adjustable:
                self.lines[self.at] = LineEditor(self._stepped(1 if key == "right" else -1))
            else:
                self.lines[self.at].press(key)
            if self.preview:
                self.preview(self.edited)

    @property
    def _adjustable(self) -> bool:
        """A choice, or a number that the user has not begun to retype."""
        line = self.lines[self.at]
        is_number = re.fullmatch(r"-?\d[\d.]*(e[-+]?\d+)?", line.text) is not None
        return bool(self.fields[self.at].choices) or (line.selected and is_number)

    def _stepped(self, direction: int) -> str:
        choices, text = self.fields[self.at].choices, self.lines[self.at].text
        if not choices:
            return nudged(text, direction)
        return choices[(choices.index(text) + direction) % len(choices) if text in choices else 0]

    def paste(self, text: str) -> None:
        self.lines[self.at].insert(printable(text.strip()))
        self.press("")

    def body(self, width: int, height: int, look: Look) -> list[Text]:
        column = max(len(field.name) for field in self.fields) + 1
        rows = []
        for at, (field, line) in enumerate(zip(self.fields, self.lines, strict=True)):
            value = (
                line.draw(width - column, look) if at == self.at else f"  {printable(line.text)}"
            )
            rows.append(Text.assemble(field.name.replace("_", " ").ljust(column), value))
        field = self.fields[self.at]
        hint = (
            f"{field.help.rstrip('.')} ({', '.join(field.choices)})"
            if field.choices
            else field.help
        )
        return [*rows, *wrapped(hint, width, look, look.muted)[:2]][:height]

    def hints(self) -> list[tuple[str, str]]:
        several = [("↑↓", "setting")] if len(self.fields) > 1 else []
        return [*several, *([("←→", "adjust")] if self._adjustable else []), *super().hints()]
