"""How frames reach the terminal: only what changed, and never faster than the line takes them.

Textual sends each touched row again from its left edge, and blocks the whole app, autosave
included, once 30 writes are waiting for a connection that has stalled.
"""

import asyncio
from itertools import chain

from rich.console import Console, RenderableType
from textual import events
from textual._compositor import ChopsUpdate, CompositorUpdate, LayoutUpdate
from textual.app import App
from textual.driver import Driver
from textual.screen import Screen

from peaksep_tui.terminal.mirror import Mirror

RETRY_SECONDS = 0.02


class _Changes(CompositorUpdate):
    def __init__(self, text: str) -> None:
        self._text = text

    def render_segments(self, console: Console) -> str:
        return self._text


class SparingApp(App[None]):
    def __init__(self) -> None:
        super().__init__(ansi_color=True)
        self._mirror = Mirror()
        self._retry: asyncio.TimerHandle | None = None

    def repaint(self) -> None:
        """Send every cell again."""
        self._mirror.forget()
        self.refresh(layout=True)

    async def on_event(self, event: events.Event) -> None:
        if isinstance(event, events.Resize | Driver.SignalResume) and self._mirror.size != (0, 0):
            self.repaint()
        await super().on_event(event)

    def _display(self, screen: Screen[object], renderable: RenderableType | None) -> None:
        if self.is_headless or not isinstance(renderable, LayoutUpdate | ChopsUpdate):
            super()._display(screen, renderable)
            return
        if self._mirror.size != screen.outer_size:
            self._mirror = Mirror(*screen.outer_size)
        _draw(renderable, self._mirror)
        if self._retry is None:
            self._send(screen)

    def _send(self, screen: Screen[object]) -> None:
        self._retry = None
        if not self.is_running:
            return
        if self._batch_count or self._line_is_busy():
            self._retry = asyncio.get_running_loop().call_later(RETRY_SECONDS, self._send, screen)
        elif changes := self._mirror.changes():
            super()._display(screen, _Changes(changes))  # type: ignore[arg-type]

    def _line_is_busy(self) -> bool:
        writer = getattr(self._driver, "_writer_thread", None)
        return writer is not None and not writer._queue.empty()


def _draw(update: LayoutUpdate | ChopsUpdate, mirror: Mirror) -> None:
    if isinstance(update, LayoutUpdate):
        region = update.region
        for y, strips in enumerate(update.strips, region.y):
            mirror.put(region.x, y, chain.from_iterable(strips), region.column_range)
        return
    for y, left, right in update.spans:
        for (x, strip), end in zip(update.chops[y].items(), update.chop_ends[y], strict=False):
            if strip is not None and end > left:
                mirror.put(x, y, strip, range(left, right))
