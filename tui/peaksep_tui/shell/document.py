"""The open document: its session, the way back and forth, and the file it belongs in."""

import hashlib
import time
from collections import deque
from collections.abc import Callable
from pathlib import Path

from peaksep.session.document import Session

UNDO_DEPTH = 1000
MERGE_SECONDS = 1.0
_Steps = deque[tuple[Session, str]]
"""Sessions, each with the name of the change that leads from it or to it."""


def fingerprint(path: Path) -> str | None:
    """Changes when the file does. None if it cannot be read."""
    try:
        return hashlib.sha256(path.read_bytes()).hexdigest()
    except OSError:
        return None


class Document:
    """Undo is a list of sessions. `changed` is called whenever `session` is another one."""

    def __init__(self, changed: Callable[[], None]) -> None:
        self._changed = changed
        self.saving = False
        self.edition = 0
        """Counts the times that other work was opened."""
        self.open(Session())

    def open(self, session: Session, path: Path | None = None, *, saved: bool = True) -> None:
        """Start afresh. `saved` is False for work that exists nowhere else."""
        self.committed, self.edition = session, self.edition + 1
        self._trial: Session | None = None
        self._past: _Steps = deque(maxlen=UNDO_DEPTH)
        self._future: _Steps = deque()
        self._merge_until = 0.0
        self.embed = bool(session.sources) and all(source.embedded for source in session.sources)
        self.example = ""
        self.export_folder: Path | None = None
        self.exported: Session | None = None
        """The work as it was when it went to `export_folder`."""
        self.mark_saved(session if saved else Session(), path)

    def mark_saved(self, session: Session, path: Path | None) -> None:
        self._saved, self.path = session, path
        self.on_disk = fingerprint(path) if path else None
        self._changed()

    @property
    def session(self) -> Session:
        """What the screen shows: a change on trial if there is one."""
        return self._trial or self.committed

    @property
    def name(self) -> str:
        """What to call files made from this work: after its session, its file or its folder."""
        paths = [source.path for source in self.committed.sources[:2] if not source.derived]
        if self.example and not self.path:
            return self.example
        if self.path or len(paths) == 1:
            return (self.path or paths[0]).stem
        return (paths and paths[0].absolute().parent.name) or "peaksep"

    @property
    def unsaved(self) -> bool:
        """Whether quitting would lose work. Looking at another spectrum or region is none."""
        return not self.committed.is_same_work(self._saved)

    def change(self, session: Session, what: str, *, merge: bool = False) -> None:
        """One step to undo. With `merge`, quick repeats of `what` make one step together."""
        self._trial = None
        if session != self.committed:
            repeat = merge and time.monotonic() < self._merge_until and self._past[-1][1] == what
            if not repeat:
                self._past.append((self.committed, what))
            self._merge_until = time.monotonic() + MERGE_SECONDS if merge else 0.0
            self._future.clear()
            self.committed = session
        self._changed()

    def amend(self, change: Callable[[Session], Session]) -> None:
        """A change that is not the user's, such as a new file. Undo leaves it in place."""
        for steps in (self._past, self._future):
            amended = [(change(session), what) for session, what in steps]
            steps.clear()
            steps.extend(amended)
        self.committed = change(self.committed)
        self._changed()

    def view(self, index: int | None = None, region: int | None = None) -> None:
        """Look at another spectrum or region, which is not a step to undo."""
        self.committed = self.committed.viewing(index, region)
        self._changed()

    def try_out(self, session: Session | None) -> None:
        """Show `session` without keeping it; None ends the trial."""
        if session is not self._trial:
            self._trial = session
            self._changed()

    def undo(self) -> str | None:
        """Go back a step and name it. None if there is none."""
        return self._step(self._past, self._future)

    def redo(self) -> str | None:
        return self._step(self._future, self._past)

    def _step(self, source: _Steps, target: _Steps) -> str | None:
        if not source:
            return None
        session, what = source.pop()
        target.append((self.committed, what))
        self.committed, self._trial, self._merge_until = session, None, 0.0
        self._changed()
        return what
