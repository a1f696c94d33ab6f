"""The files in which a run keeps its unsaved work, and finding those that other runs left.

Each run has its own random name, for the session (.toml), where that belongs (.json), and a lock
(.lock), which the system frees however the process ends. Thousands of spectra take seconds to
write, so their later settings go in a small session with no spectra (.settings).
"""

import contextlib
import json
import secrets
import sys
import time
from dataclasses import dataclass
from pathlib import Path
from typing import Any, BinaryIO

from peaksep.errors import PeaksepError
from peaksep.files import Gate
from peaksep.progress import Progress, silent
from peaksep.session.document import Session
from peaksep_tui.shell.preferences import state_folder
lazy from peaksep.session.store.storage import load_session, save_session

MANY_SPECTRA = 200
_DAY = 86_400
_WORK = (".toml", ".settings", ".json")


def _data(session: Session) -> dict[str, Any]:
    """The part of a session that grows with the number of its spectra."""
    return {name: getattr(session, name) for name in ("sources", "values", "left_out")}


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

    def load(self, progress: Progress = silent) -> Session:
        session, latest = load_session(self.file, progress), _latest(self.file)
        if latest == self.file:
            return session
        later = load_session(latest)
        notices = tuple(dict.fromkeys(session.notices + later.notices))
        kept = {**_data(session), "current": session.current, "results": session.results}
        return later.with_data(**kept, notices=notices)

    def discard(self) -> None:
        if not self.live:
            _remove(self.file, *_WORK, ".lock")


class AutosaveFiles:
    """This run's files."""

    def __init__(self) -> None:
        self._file = state_folder() / "autosave" / f"{secrets.token_hex(8)}.toml"
        self._lock_file: BinaryIO | None = None
        self._data: dict[str, Any] | None = None

    def write(self, session: Session, about: dict[str, object]) -> None:
        """`about` holds the fields of `Recovery` that say where the work belongs."""
        file = self._file
        try:
            file.parent.mkdir(mode=0o700, parents=True, exist_ok=True)
            self._lock_file = self._lock_file or _lock(file.with_suffix(".lock"))
        except OSError as error:
            raise PeaksepError(f"{file.parent}: {error.strerror}") from error
        Gate().write(file.with_suffix(".json"), json.dumps(about).encode())
        if session.count > MANY_SPECTRA and _data(session) == self._data and file.exists():
            settings = session.with_data(**_data(Session()), current=0)
            save_session(settings, file.with_suffix(".settings"))
        else:
            save_session(session, file)
            _remove(file, ".settings")
            self._data = _data(session)

    def clear(self) -> None:
        self._data = None
        _remove(self._file, *_WORK)
        self.unlock()

    def unlock(self) -> None:
        if self._lock_file:
            self._lock_file.close()
            self._lock_file = None
            _remove(self._file, ".lock")

    def others(self) -> list[Recovery]:
        """Newest first."""
        found, folder = [], self._file.parent
        for draft in folder.glob(".peaksep-*.tmp"):  # of a run that was killed as it wrote
            with contextlib.suppress(OSError):
                if draft.stat().st_mtime < time.time() - _DAY:
                    draft.unlink()
        for file in folder.glob("*.toml"):
            with contextlib.suppress(OSError):
                if file != self._file:
                    found.append(_recovery(file))
        return sorted(found, key=lambda recovery: -recovery.time)


def _latest(file: Path) -> Path:
    """The file with the last settings."""
    settings = file.with_suffix(".settings")
    with contextlib.suppress(OSError):
        if settings.stat().st_mtime >= file.stat().st_mtime:
            return settings
    return file


def _recovery(file: Path) -> Recovery:
    written, lock = _latest(file).stat().st_mtime, _lock(file.with_suffix(".lock"))
    if lock:
        lock.close()
    try:
        about = json.loads(file.with_suffix(".json").read_bytes())
        return Recovery(file, written, lock is None, **about)
    except OSError, ValueError, TypeError:
        return Recovery(file, written, lock is None)


def _lock(path: Path) -> BinaryIO | None:
    """The open file, locked until it is closed; None if another process has it."""
    file = Gate().open(path, append=True)
    try:
        if sys.platform == "win32":
            import msvcrt

            msvcrt.locking(file.fileno(), msvcrt.LK_NBLCK, 1)
        else:
            import fcntl

            fcntl.flock(file, fcntl.LOCK_EX | fcntl.LOCK_NB)
    except BlockingIOError, PermissionError:
        file.close()
        return None
    except OSError:
        pass  # a network folder with no locks: better to offer live work than to hide lost work
    return file


def _remove(stem: Path, *suffixes: str) -> None:
    for suffix in suffixes:
        with contextlib.suppress(OSError):
            stem.with_suffix(suffix).unlink()
