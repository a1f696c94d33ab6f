"""A copy of unsaved work in the state folder, and finding the copies that others left.

Each running app has three files under its own random name: the session (.toml), where it belongs
(.json), and a lock (.lock). The system frees the lock however the process ends.
"""

from __future__ import annotations

import asyncio
import contextlib
import json
import secrets
import sys
import threading
import time
from collections.abc import Callable
from dataclasses import dataclass, replace
from pathlib import Path
from typing import BinaryIO

from peaksep.errors import PeaksepError
from peaksep.files import write_atomically
from peaksep.session.document import Session
from peaksep_tui.preferences import state_folder
from peaksep_tui.state import Document

DELAY = 0.3
"""Seconds from a change to its autosave. Changes in between are saved with it."""
_State = tuple[Session, dict[str, object]] | None


def _same(one: _State, other: _State) -> bool:
    """Paging through 10,000 spectra is no reason to write them all again."""
    if one is None or other is None:
        return one is other
    return (replace(one[0], current=other[0].current), one[1]) == other


def _lock(path: Path) -> BinaryIO | None:
    """The open file, locked until it is closed; None if another process has it."""
    file = path.open("ab")
    try:
        if sys.platform == "win32":
            import msvcrt

            msvcrt.locking(file.fileno(), msvcrt.LK_NBLCK, 1)
        else:
            import fcntl

            fcntl.flock(file, fcntl.LOCK_EX | fcntl.LOCK_NB)
    except (BlockingIOError, PermissionError):
        file.close()
        return None
    except OSError:
        pass  # a network folder with no locks: better to offer live work than to hide lost work
    return file


def _remove(stem: Path, *suffixes: str) -> None:
    for suffix in suffixes:
        with contextlib.suppress(OSError):
            stem.with_suffix(suffix).unlink()


@dataclass(frozen=True)
class Recovery:
    """Unsaved work of another run."""

    file: Path
    time: float
    live: bool
    """That run has not ended: it is in another window, or behind a dead connection."""
    name: str = "a session"
    path: str | None = None
    """The session file that it was last saved to, and that file's fingerprint then."""
    on_disk: str | None = None
    embed: bool = False

    def discard(self) -> None:
        if not self.live:
            _remove(self.file, ".toml", ".json", ".lock")


class Autosave:
    def __init__(self, document: Document, failed: Callable[[Exception], None]) -> None:
        self._document, self._failed = document, failed
        self._file = state_folder() / "autosave" / f"{secrets.token_hex(8)}.toml"
        self._lock_file: BinaryIO | None = None
        self._writing = threading.RLock()  # a signal can come during a write
        self._wanted: _State = None
        self._written: _State = None
        self._timer: asyncio.TimerHandle | None = None
        self._rest = 0.0
        self._warned = self.given_up = False

    def touch(self) -> None:
        """Have the document's state saved soon, off the UI thread."""
        if self._note() and self._timer is None:
            loop = asyncio.get_running_loop()
            self._timer = loop.call_later(max(DELAY, self._rest), self._start, loop)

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
        self._unlock()

    def _unlock(self) -> None:
        if self._lock_file:
            self._lock_file.close()
            self._lock_file = None
            _remove(self._file, ".lock")

    def others(self) -> list[Recovery]:
        """Newest first."""
        found = []
        for file in self._file.parent.glob("*.toml"):
            with contextlib.suppress(OSError):
                if file != self._file:
                    found.append(_recovery(file))
        return sorted(found, key=lambda recovery: -recovery.time)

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
            error, start = None, time.thread_time()
            try:
                self._write()
            except Exception as caught:
                error = caught
            # Thousands of files take seconds: leave most of the time to the screen.
            self._rest = min(3 * (time.thread_time() - start), 5.0)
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
                _remove(self._file, ".toml", ".json")
                self._unlock()
            else:
                self._store(*wanted)
            self._written = wanted

    def _store(self, session: Session, about: dict[str, object]) -> None:
        from peaksep.session.storage import save_session

        try:
            self._file.parent.mkdir(mode=0o700, parents=True, exist_ok=True)
            self._lock_file = self._lock_file or _lock(self._file.with_suffix(".lock"))
        except OSError as error:
            raise PeaksepError(f"{self._file.parent}: {error.strerror}") from error
        write_atomically(self._file.with_suffix(".json"), json.dumps(about).encode())
        save_session(session, self._file)


def _recovery(file: Path) -> Recovery:
    written, lock = file.stat().st_mtime, _lock(file.with_suffix(".lock"))
    if lock:
        lock.close()
    try:
        about = json.loads(file.with_suffix(".json").read_bytes())
        return Recovery(file, written, lock is None, **about)
    except (OSError, ValueError, TypeError):
        return Recovery(file, written, lock is None)
