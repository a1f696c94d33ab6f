"""How long work reports its progress and is stopped."""

from collections.abc import Callable

Progress = Callable[[float, str], None]
"""Called often with the share done (0 to 1) and the current task. It may raise `Stopped`.

A task that is a `Notice` is advice that cannot wait for the end, and is to stay in sight.
"""


class Stopped(Exception):
    """Raised by a progress callback to end the work that called it."""


def silent(share: float, task: str) -> None:
    """Report to nobody."""


def part(progress: Progress, start: float, end: float) -> Progress:
    """The callback for a stage that takes the whole from `start` to `end`."""
    return lambda share, task: progress(start + share * (end - start), task)


class Stage:
    """Remembers the current task, so that inner loops can report it again and be stopped."""

    def __init__(self, progress: Progress) -> None:
        self._progress, self._share, self._task = progress, 0.0, ""

    def begin(self, share: float, task: str) -> None:
        self._share, self._task = share, task
        self.tick()

    def tick(self) -> None:
        self._progress(self._share, self._task)
