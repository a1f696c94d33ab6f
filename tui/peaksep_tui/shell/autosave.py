"""Keeps a copy of the document's unsaved work, shortly after every change."""

import asyncio
import contextlib
import threading
from collections.abc import Callable

from peaksep.errors import PeaksepError
from peaksep.session.document import Session
from peaksep_tui.shell.document import Document
from peaksep_tui.shell.recovery import AutosaveFiles, Recovery

DELAY = 0.3
"""Seconds from a change to its autosave. Changes in between are saved with it."""
_State = tuple[Session, dict[str, object]] | None


def _same(one: _State, other: _State) -> bool:
    """Paging through 10,000 spectra is no reason to write them all again."""
    if one is None or other is None:
        return one is other
    return one[1] == other[1] and one[0].is_same_work(other[0])


class Autosave:
    def __init__(self, document: Document, failed: Callable[[Exception], None]) -> None:
        self._document, self._failed = document, failed
        self._files = AutosaveFiles()
        self._writing = threading.RLock()  # a signal can come during a write
        self._wanted: _State = None
        self._written: _State = None
        self._timer: asyncio.TimerHandle | None = None
        self._warned = self.given_up = False

    def touch(self) -> None:
        """Have the document's state saved soon, off the UI thread."""
        if self._note() and self._timer is None:
            loop = asyncio.get_running_loop()
            self._timer = loop.call_later(DELAY, self._start, loop)

    def flush(self) -> None:
        """Save now, and raise if that fails."""
        self._note()
        self._write()

    def close(self) -> None:
        """End the run. Unsaved work stays for the next start to offer, unless it is `given_up`."""
        if self._timer:
            self._timer.cancel()
        self._note()
        with contextlib.suppress(PeaksepError):
            self._write()
        self._files.unlock()

    def others(self) -> list[Recovery]:
        """The unsaved work of other runs, newest first."""
        return self._files.others()

    def _note(self) -> bool:
        """Note what should be on disk, and say whether that is not there yet."""
        document = self._document
        about: dict[str, object] = {
            "name": document.name,
            "path": str(document.path.absolute()) if document.path else None,
            "on_disk": document.on_disk,
            "embed": document.embed,
        }
        self._wanted = (
            (document.committed, about) if document.unsaved and not self.given_up else None
        )
        return not _same(self._wanted, self._written)

    def _start(self, loop: asyncio.AbstractEventLoop) -> None:
        def work() -> None:
            error = None
            try:
                self._write()
            except Exception as caught:
                error = caught
            with contextlib.suppress(RuntimeError):  # the app has quit
                loop.call_soon_threadsafe(self._finish, error)

        threading.Thread(target=work, daemon=True).start()

    def _finish(self, error: Exception | None) -> None:
        self._timer = None
        if error is None:
            self.touch()
        elif not self._warned:
            self._failed(PeaksepError(f"Autosave failed, so save with s: {error}"))
        self._warned = error is not None

    def _write(self) -> None:
        with self._writing:
            wanted = self._wanted
            if _same(wanted, self._written):
                return
            if wanted is None:
                self._files.clear()
            else:
                self._files.write(*wanted)
            self._written = wanted
