"""The keys that have been typed, and when each may be handled: one at a time, and in order.

Textual's own route sends keys through each widget's queue, where keys that arrive together over a
slow connection overtake the dialog or the pane that an earlier one opens.
"""

from collections import deque
from collections.abc import Iterable

from textual import events

from peaksep_tui.shell.jobs import Jobs
from peaksep_tui.widgets.actions import Action

PATIENCE = 0.7
"""Seconds for which work counts as about to finish, so that keys keep their place behind it."""
_ALIASES = {"ctrl+j": "enter", "ctrl+q": "ctrl+c"}
_HELD_DOWN = {"left", "right", "up", "down", "pageup", "pagedown", *"hjklHJKL+=-<>[]"}


def key_name(event: events.Key) -> str:
    """The key as `Action.keys` writes it."""
    if event.character and event.is_printable and event.character != " ":
        return event.character
    return _ALIASES.get(event.key, event.key)


class Keyboard:
    def __init__(self, jobs: Jobs, commands: Iterable[Action]) -> None:
        self.held: deque[str] = deque()
        """Keys that wait for what they are meant for: a file that is opening, or a pane's plot."""
        self._jobs = jobs
        self._global_keys = {key for action in commands for key in action.keys.split()}
        self._last = ""

    @property
    def repeating(self) -> bool:
        """The next key is being held down. Only such a key may run ahead of what the pane shows."""
        return self.held[0] == self._last and self._last in _HELD_DOWN

    def take(self, *, in_dialog: bool, saving: bool) -> str | None:
        """The next key, or None if it must wait for a job."""
        active = self._jobs.active
        if blockers := [job for job in active if job.holds_keys and not job.stopped]:
            if any(job.age > PATIENCE for job in blockers):
                self._give_up_if_asked(may_quit=not (in_dialog or saving))
            return None
        for_pane = not (in_dialog or self.repeating or self.held[0] in self._global_keys)
        if for_pane and any(job.automatic and job.age < PATIENCE for job in active):
            return None
        self._last = self.held.popleft()
        return self._last

    def _give_up_if_asked(self, may_quit: bool) -> None:
        """Esc or q ends the wait for a slow file."""
        quits = may_quit and list(self.held) == ["q"]
        if quits or {"escape", "ctrl+c"} & set(self.held):
            self.held = deque(["q"] if quits else [])
            self._jobs.stop()
