"""Progress in words, with the time left."""

from collections import deque
from time import monotonic

from peaksep.notices import Notice
from peaksep.progress import Progress

_WINDOW = 20.0  # seconds over which the pace is taken, so the start-up is soon forgotten
_LONG = 30.0  # seconds left, from which it pays to stop and start again in a quicker way


class Countdown:
    def __init__(self, total: int, progress: Progress, verb: str = "Fitted") -> None:
        self.total, self._progress, self._verb = total, progress, verb
        self._done = 0
        self._marks: deque[tuple[float, int]] = deque()
        self._seconds: float | None = None
        self._has_advised = False
        self.deferred = 0
        """How many wait for a later round, whose pace is another."""

    def restart(self) -> None:
        """What follows has a pace of its own."""
        self._marks.clear()

    def advance(self, count: int = 1, timed: bool = True) -> None:
        """Some more are done. Those that were only looked up say nothing of the pace."""
        self._done += count
        now, marks = monotonic(), self._marks
        if not timed:
            marks.clear()
        marks.append((now, self._done))
        while len(marks) > 10 and now - marks[0][0] > _WINDOW:
            marks.popleft()
        then, before = marks[0]
        if now - then > 0.3 and self._done > before:
            left = self.total - self._done - self.deferred
            self._seconds = left * (now - then) / (self._done - before)

    def advise(self, advice: Notice | None) -> None:
        """Pass it on once, and only if the wait is long."""
        if advice and not self._has_advised and (self._seconds or 0) > _LONG:
            self._has_advised = True
            self._progress(self._share, advice)

    def report(self) -> None:
        left = "" if self._seconds is None else f", {duration(self._seconds)} left"
        self._progress(self._share, f"{self._verb} {self._done} of {self.total}{left}")

    @property
    def _share(self) -> float:
        return self._done / max(self.total, 1)


def duration(seconds: float) -> str:
    if seconds < 90:
        return f"{max(seconds, 1):.0f} s"
    minutes = round(seconds / 60)
    return f"{minutes} min" if minutes < 90 else f"{minutes // 60} h {minutes % 60} min"
