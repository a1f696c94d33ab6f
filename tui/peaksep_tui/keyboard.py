"""Hands each key to its action, one at a time and in the order typed.

Textual's own route sends keys through each widget's queue, where keys that arrive together over a
slow connection overtake the dialog or the pane that an earlier one opens.
"""

from __future__ import annotations

from collections import deque
from collections.abc import Iterator
from importlib import import_module
from typing import TYPE_CHECKING

from textual import actions, events
from textual.widget import Widget

from peaksep_tui.actions import GLOBAL_ACTIONS, PANE_ACTIONS, Action

if TYPE_CHECKING:
    from peaksep_tui.app import PeaksepApp


def key_name(event: events.Key) -> str:
    """The key as `Action.keys` writes it."""
    if event.character and event.is_printable and event.character != " ":
        return event.character
    return event.key


class Keyboard:
    def __init__(self, app: PeaksepApp) -> None:
        self.app = app
        self.held: deque[str] = deque()
        """Keys typed while a file was opening. They are meant for that file."""
        self._last = ""

    async def press(self, key: str) -> None:
        if key in ("escape", "ctrl+c") and self._holding:
            self.held.clear()
        elif self.held or (self._holding and (key != "q" or self.app.document.saving)):
            self.held.append(key)
            return
        await self._handle(key)

    async def release(self) -> None:
        while self.held and not self._holding:
            await self._handle(self.held.popleft())

    @property
    def _holding(self) -> bool:
        return any(job.holds_keys and not job.stopped for job in self.app.jobs.active)

    def reachable(self) -> Iterator[tuple[Widget | None, Action]]:
        """The actions on offer now, with their widgets, in the order in which they get a key."""
        for owner in self.app.pane.listeners():
            for action in getattr(owner, "ACTIONS", ()):
                if owner.check_action(*actions.parse(action.name)[1:]):
                    yield owner, action
        yield from ((None, action) for action in (*GLOBAL_ACTIONS, *PANE_ACTIONS))

    def perform(self, owner: Widget | None, action: Action) -> None:
        module, name, arguments = actions.parse(action.name)
        if owner is None:
            getattr(import_module(f"peaksep_tui.commands.{module}"), name)(self.app, *arguments)
        else:
            getattr(owner, f"action_{name}")(*arguments)

    async def _handle(self, key: str) -> None:
        app = self.app
        if key != self._last:  # a key acts on what is shown; only a held key may run ahead of it
            await app.update_pane()
        self._last = key
        if key == "ctrl+c":
            key = "escape" if app.dialogs.top or app.jobs.active else "q"
        with app.guarded():
            if app.dialogs.top:
                app.dialogs.press(key)
            else:
                app.status.hush()
                self._act(key)
        app.request_frame()

    def _act(self, key: str) -> None:
        if key == "escape" and self.app.jobs.stop():
            return
        for owner, action in self.reachable():
            if key in action.keys.split():
                self.perform(owner, action)
                return
        if key == "tab":
            self.app.pane.focus_next()
