"""Remembering the last few results of a pure function of a session."""

import threading
from collections.abc import Callable

from peaksep.progress import Progress, silent
from peaksep.session.document import Session

Key = tuple[object, ...]


class Memo[T]:
    """Call it to get the result; `peek` at it to learn whether that would take any time.

    Keys are compared, not hashed: sessions share their unchanged parts, so comparing is
    mostly an identity check, where hashing would walk 10,000 sources at each key press.
    """

    def __init__(
        self, compute: Callable[[Session, Progress], T], key: Callable[[Session], Key], size: int
    ) -> None:
        self._compute = compute
        self.key = key
        """The settings that the result depends on. It is stale once they differ."""
        self._size = size
        self._entries: list[tuple[Key, T]] = []
        self._lock = threading.Lock()

    def __call__(
        self, session: Session, index: int | None = None, *, progress: Progress = silent
    ) -> T:
        """The result for spectrum `index`, by default the current one."""
        session = session.viewing(index)
        result = self.peek(session)
        if result is None:
            result = self._compute(session, progress)  # unlocked, so that `peek` never waits
            self.remember(session, result)
        return result

    def peek(self, session: Session, index: int | None = None) -> T | None:
        """The result if it is already computed."""
        key = self.key(session.viewing(index))
        with self._lock:
            for place, entry in enumerate(self._entries):
                if entry[0] == key:
                    self._entries.insert(0, self._entries.pop(place))
                    return entry[1]
        return None

    def remember(self, session: Session, result: T) -> None:
        """Keep `result` as the one for `session`."""
        key = self.key(session)
        with self._lock:
            others = [entry for entry in self._entries if entry[0] != key]
            self._entries = [(key, result), *others][: self._size]

    def forget(self) -> None:
        """Drop all results, so that the next call computes again."""
        with self._lock:
            self._entries = []
