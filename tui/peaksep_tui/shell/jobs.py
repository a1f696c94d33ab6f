"""Work off the UI thread. The threads are daemons, so quitting never waits for one."""

import asyncio
import contextlib
import contextvars
import threading
import time
from collections.abc import Callable, Hashable
from dataclasses import dataclass, field
from typing import Any

from peaksep.notices import Notice
from peaksep.progress import Progress, Stopped


@dataclass(eq=False)
class ThreadJob:
    title: str
    """Shown while it runs: `Fitting`."""
    work: Callable[[Progress], Any]
    done: Callable[[Any], None]
    """Gets the result, on the UI thread."""
    failed: Callable[[Exception], None]
    """Gets what `work` raised, on the UI thread; `Stopped` if the user pressed Esc."""
    keep_partial: bool = False
    """`work` catches `Stopped` and returns what it has, which `done` then gets."""
    holds_keys: bool = False
    """Keys typed meanwhile are meant for its result, and wait for it."""
    automatic: bool = False
    """A pane started it to have something to show."""
    name: Hashable = None
    """A new job replaces the one with the same name, which by default is the title."""
    share: float = 0.0
    task: str = ""
    advice: str = ""
    stopped: bool = False
    started: float = field(default_factory=time.monotonic)

    def __post_init__(self) -> None:
        self.name = self.name or self.title

    def report(self, share: float, task: str) -> None:
        if self.stopped:
            raise Stopped
        if isinstance(task, Notice):
            self.advice = task
        else:
            self.share, self.task = share, task

    @property
    def age(self) -> float:
        return time.monotonic() - self.started

    @property
    def seconds_left(self) -> float | None:
        """None until there is enough to go by."""
        if self.age < 2 or not 0.02 <= self.share < 1:
            return None
        left = self.age * (1 - self.share) / self.share
        return left if left >= 1 else None


class Jobs:
    """At most one running and one waiting job for each name, so a held key piles nothing up."""

    def __init__(self, changed: Callable[[], None], crashed: Callable[[Exception], None]) -> None:
        self._changed, self._crashed = changed, crashed
        self._running: dict[Hashable, ThreadJob] = {}
        self._waiting: dict[Hashable, ThreadJob] = {}
        self._afterwards: list[tuple[str, Callable[[], None]]] = []

    @property
    def active(self) -> list[ThreadJob]:
        """Oldest first."""
        return list({**self._running, **self._waiting}.values())

    @property
    def titles(self) -> set[str]:
        """Of the work that is running or is to follow it."""
        return {job.title for job in self.active} | {title for title, _ in self._afterwards}

    def start(self, job: ThreadJob) -> None:
        if job.name in self._running:
            self._running[job.name].stopped = True
            self._waiting[job.name] = job
        else:
            self._launch(job)
        self._changed()

    def when_idle(self, title: str, callback: Callable[[], None]) -> None:
        """Call `callback` once all work has ended, unless the user stops it."""
        if self.active:
            self._afterwards.append((title, callback))
        else:
            callback()

    def stop(self, *, quietly: bool = False) -> bool:
        """Stop everything at once, even work that never looks up. False if there was none."""
        jobs, running = self.active, list(self._running.values())
        self._waiting.clear()
        self._afterwards.clear()
        for job in running:
            job.stopped = True
            if not (job.keep_partial and job in jobs):
                del self._running[job.name]
        for job in jobs:
            if not quietly and self._running.get(job.name) is not job:
                job.failed(Stopped())
        self._changed()
        return bool(jobs)

    def _launch(self, job: ThreadJob) -> None:
        self._running[job.name] = job
        # Textual finds the app through context variables, which the callbacks must inherit.
        arguments = self._work, job, asyncio.get_running_loop()
        run = contextvars.copy_context().run
        threading.Thread(target=run, args=arguments, name=f"job {job.title}", daemon=True).start()

    def _work(self, job: ThreadJob, loop: asyncio.AbstractEventLoop) -> None:
        outcome: tuple[Callable[[Any], None], Any]
        try:
            outcome = job.done, job.work(job.report)
        except Exception as error:
            outcome = job.failed, error
        except BaseException as error:  # a panic in a compiled reader is not an Exception
            outcome = job.failed, RuntimeError(repr(error))
        with contextlib.suppress(RuntimeError):  # the app has quit
            loop.call_soon_threadsafe(self._finish, job, *outcome)

    def _finish(self, job: ThreadJob, callback: Callable[[Any], None], value: Any) -> None:
        if self._running.get(job.name) is not job:
            return
        del self._running[job.name]
        if job.name in self._waiting:
            self._launch(self._waiting.pop(job.name))
        else:
            try:
                callback(value)
                while self._afterwards and not self.active:
                    self._afterwards.pop(0)[1]()
            except Exception as error:
                self._afterwards.clear()
                self._crashed(error)
        self._changed()
