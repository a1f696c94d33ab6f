"""Actions: the one description of a key that feeds the footer, help, palette and docs."""

from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass, field, replace

from textual.widget import Widget

_LABELS = {
    "left": "←",
    "right": "→",
    "up": "↑",
    "down": "↓",
    "escape": "Esc",
    "pageup": "PgUp",
    "pagedown": "PgDn",
    "delete": "Del",
}


@dataclass(frozen=True)
class Action:
    """`Action("left h", partial(self.move, -1), "Move the cursor left")`."""

    keys: str
    """Separated by spaces: characters as typed (`p P + [`), or `left right up down enter tab
    space escape home end pageup pagedown delete backspace`. Empty: in the palette only."""
    run: Callable[[], object] = field(compare=False)
    """No coroutine. If it raises `PeaksepError`, the message is shown and nothing else happens."""
    text: str
    """What it does, as one short order with no full stop."""
    footer: str = ""
    """A word for the footer, for the few that a newcomer needs. Neighbours that share the word
    share one entry."""
    enabled: bool = True
    """If not, help still lists it, but its keys go to the next action that has them."""

    def answers_to(self, key: str) -> bool:
        """The palette sends a command as if its `text` were a key."""
        return key == self.text or key in self.keys.split()

    @property
    def labels(self) -> list[str]:
        """The keys as they are shown."""
        return [key_label(key) for key in self.keys.split()]


def key_label(key: str) -> str:
    return _LABELS.get(key, key if len(key) == 1 else key.title())


class KeyedWidget(Widget):
    """A widget with keys of its own. Use no Textual bindings: see `shell/keyboard.py`."""

    def actions(self) -> Sequence[Action]:
        return ()


def only_if(condition: object, *actions: Action) -> Sequence[Action]:
    return actions if condition else [replace(action, enabled=False) for action in actions]


def help_entries(actions: Iterable[Action]) -> list[tuple[str, str]]:
    """Keys and what they do. Two directions of one command share a line."""
    lines: list[tuple[str, str]] = []
    single: Action | None = None
    for action in (action for action in actions if action.keys):
        keys = " ".join(action.labels)
        if single and (text := _either(single, action)):
            lines[-1], single = (f"{lines[-1][0]} or {keys}", text), None
        else:
            lines.append((keys, action.text))
            single = action
    return lines


def _either(one: Action, other: Action) -> str:
    """`Smooth less or more`, for two orders with the same verb that differ in one word."""
    words, others = one.text.split(), other.text.split()
    if words[0] != others[0] or len(words) != len(others):
        return ""
    pairs = list(zip(words, others, strict=True))
    if sum(a != b for a, b in pairs) != 1:
        return ""
    return " ".join(a if a == b else f"{a} or {b}" for a, b in pairs)
