"""Asking for one of several things."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass

from rich.cells import cell_len
from rich.text import Text

from peaksep_tui.dialogs.prompt import LineEditor
from peaksep_tui.shell.dialog import Dialog
from peaksep_tui.terminal import Look
from peaksep_tui.widgets.text import printable, wrapped

PAGE = 12
_SHORT_DETAIL = 16


@dataclass(frozen=True)
class Option[T]:
    value: T
    label: str
    detail: str = ""
    more: str = ""
    """Shown under the list while this option is selected."""


def moved(at: int, key: str, count: int) -> int:
    """The selected row of a list of `count` after `key`."""
    steps = {"up": -1, "down": 1, "pageup": -PAGE, "pagedown": PAGE}
    return max(min(at + steps.get(key, 0), count - 1), 0)


def option_rows[T](
    options: Sequence[Option[T]], at: int, width: int, height: int, look: Look
) -> list[Text]:
    """The `height` rows around the selected one, labels and details in two columns."""
    first = max(min(at - height // 2, len(options) - height), 0)
    shown = options[first : first + height]
    labels = [printable(look.spell(option.label)) for option in shown]
    # A long label gives way to a short detail, such as a command's key.
    detail = min(max((cell_len(option.detail) for option in shown), default=0), _SHORT_DETAIL)
    column = max(min(max(map(cell_len, labels), default=0), width - 4 - detail), 1)
    rows = []
    for index, (option, label) in enumerate(zip(shown, labels, strict=True), first):
        name = Text(label)
        name.truncate(column, overflow="ellipsis", pad=True)
        row = Text.assemble("> " if index == at else "  ", name, "  ")
        row.append(printable(look.spell(option.detail)), "" if index == at else look.muted)
        row.truncate(width, overflow="ellipsis", pad=True)
        if index == at:
            row.stylize("reverse")
        rows.append(row)
    return rows


def footnote[T](options: Sequence[Option[T]], at: int, width: int, look: Look) -> list[Text]:
    """More on the selected option; or its detail in full, if its row cuts that short."""
    if not options:
        return []
    option, room = options[at], width - 4 - max(cell_len(option.label) for option in options)
    room = max(room, _SHORT_DETAIL)
    text = option.more or (option.detail if cell_len(option.detail) > room else "")
    return [Text.assemble("  ", line) for line in wrapped(text, width - 2, look, look.muted)]


class Choice[T](Dialog):
    """A list to pick from with the arrows; typing narrows it. `accept` gets the option's value.

    `preview` gets the value of each option that the user moves to.
    """

    def __init__(
        self,
        title: str,
        options: Sequence[Option[T]],
        accept: Callable[[T], object],
        current: T | None = None,
        hint: str = "",
        *,
        preview: Callable[[T], object] | None = None,
        cancel: Callable[[], None] | None = None,
    ) -> None:
        super().__init__(title, cancel)
        self.options, self.accept, self.hint, self.preview = options, accept, hint, preview
        self.matches = list(options)
        self.at = next((i for i, option in enumerate(options) if option.value == current), 0)
        self.line = LineEditor()

    def press(self, key: str) -> None:
        typed = self.line.text
        self.line.press(key)
        if self.line.text != typed:
            self.matches, self.at = self._matching(self.line.text.casefold()), 0
        self.at = moved(self.at, key, len(self.matches))
        if not self.matches:
            return
        value = self.matches[self.at].value
        if key == "enter":
            self.attempt(lambda: self.accept(value))
        elif self.preview:
            self.preview(value)

    def _matching(self, typed: str) -> list[Option[T]]:
        def has(text: str) -> bool:
            return all(word in text.casefold() for word in typed.split())

        found = [option for option in self.options if has(f"{option.label} {option.detail}")]
        return sorted(
            found, key=lambda o: (not o.label.casefold().startswith(typed), not has(o.label))
        )

    def body(self, width: int, height: int, look: Look) -> list[Text]:
        head = wrapped(self.hint, width, look)[:4]
        if self.line.text:
            head.append(self.line.draw(width, look))
        most = max(height // 4, 5) if self.preview else max(height // 2, 8)
        foot: list[Text] = []
        lengths = [len(option.detail + option.more) for option in self.options]
        if lengths and footnote(self.options, lengths.index(max(lengths)), width, look):
            # Two lines always, so that the list holds still from row to row.
            foot = [*footnote(self.matches, self.at, width, look), Text(), Text()][:2]
            most -= 1
        room = max(min(height - len(head) - len(foot), most), 1)
        rows = option_rows(self.matches, self.at, width, room, look)
        return [*head, *(rows or [Text("  Nothing matches.", look.muted)]), *foot]

    def hints(self) -> list[tuple[str, str]]:
        place = f"{min(self.at + 1, len(self.matches))} of {len(self.matches)}"
        return [("↑↓", place), ("a-z", "search"), ("Enter", "choose"), ("Esc", "cancel")]


class Confirm(Dialog):
    """A question answered by one letter: `answers` are (key, word, what to do). Esc cancels.

    Enter is no answer unless `enter` names one: a doubled Enter must not overwrite anything.
    """

    def __init__(
        self,
        title: str,
        question: str,
        *answers: tuple[str, str, Callable[[], object]],
        enter: str = "",
        cancel: Callable[[], None] | None = None,
    ) -> None:
        super().__init__(title, cancel)
        self.question, self.answers, self.enter = question, answers, enter

    def press(self, key: str) -> None:
        for letter, _, accept in self.answers:
            if letter == (self.enter if key == "enter" else key.lower()):
                self.attempt(accept)

    def body(self, width: int, height: int, look: Look) -> list[Text]:
        return wrapped(self.question, width, look)[:height]

    def hints(self) -> list[tuple[str, str]]:
        return [*((key, word) for key, word, _ in self.answers), ("Esc", "cancel")]
