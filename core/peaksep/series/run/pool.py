"""One function over many items: here, on every core, or on a Dask cluster.

Items go out in batches of a fraction of a second, a few at a time, so memory does not grow with
their number and a stop is quick.
"""

import contextlib
import os
import pickle
import time
from collections import deque
from collections.abc import Callable, Iterable, Iterator, Sequence
from concurrent.futures import FIRST_COMPLETED, BrokenExecutor, Executor, Future, wait
from contextlib import AbstractContextManager
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from peaksep.errors import PeaksepError
from peaksep.progress import Progress, Stopped
from peaksep.series.run.processes import (
    check_stop,
    one_thread,
    process_executor,
    spawning,
    started_early,
)
lazy from peaksep.series.run.cluster import Cluster

type Function[Item, Result] = Callable[[list[Item], Progress], Result]

_WORTH_A_POOL = 1.0  # seconds of work left; starting the processes takes about a third of that
_MANY = 300  # so many items are worth a pool without timing any
_MANY_BYTES = 3_000_000  # and so much data, which one spectrum seldom is
_BATCH_SECONDS, _LARGEST_BATCH, _GROWTH = 0.5, 1250, 8
_TICK = 0.016  # seconds: Windows measures no less of a processor's time
_FEW_CORES = 4  # with more, handing out the work keeps this process busy enough
_MAX_WORKERS = 61  # Windows' limit


def cores() -> int:
    """The cores that this process may use."""
    affinity = getattr(os, "sched_getaffinity", None)
    return len(affinity(0)) if affinity else os.cpu_count() or 1


def _helpers(size: int) -> int:
    """The processes to start. On few cores this one works too."""
    return size if size > _FEW_CORES else size - 1


def workers_for(paths: Sequence[Path], workers: int | None) -> AbstractContextManager[None]:
    """A context for reading and fitting files. If they are large, the workers start at once."""
    helpers, size = _helpers(min(workers or cores(), _MAX_WORKERS)), 0
    with contextlib.suppress(OSError, ValueError):
        size = sum(path.stat().st_size for path in paths[:_MANY])
    if not helpers or size < _MANY_BYTES:
        return contextlib.nullcontext()
    return started_early(helpers, "peaksep.series.run.work")


@dataclass
class _Queue:
    """The places of the items that wait, and how many of them make a batch."""

    places: deque[int]
    least: int
    """Fewer are not worth a batch."""
    size: int = 1
    pace: float = 0.0
    """The processor's seconds for an item, in the last batch. A busy machine does not change it."""

    def batch(self, sharing: int) -> list[int]:
        # Towards the end smaller, so that all finish together.
        count = max(self.least, min(self.size, len(self.places) // sharing))
        if len(self.places) <= count + self.least // 2:  # or the rest would not be worth a batch
            count = len(self.places)
        return [self.places.popleft() for _ in range(min(count, _LARGEST_BATCH))]

    def timed(self, count: int, seconds: float) -> None:
        self.pace = seconds / count
        fitting = int(_BATCH_SECONDS / max(self.pace, _TICK / count))
        self.size = max(1, min(max(_GROWTH * count, self.size), fitting))


class Pool(contextlib.ExitStack):
    """`workers=None` takes every core, but only once the work proves long enough."""

    def __init__(self, count: int, workers: int | None = None, cluster: str | None = None) -> None:
        super().__init__()
        if workers is not None and workers < 1:
            raise PeaksepError("the number of workers must be 1 or more")
        self.size = min(workers or cores(), max(count, 1), _MAX_WORKERS)
        self.warnings: list[str] = []
        self._asked, self._eager = workers is not None, workers is not None or count >= _MANY
        self._executor: Executor | None = None
        self._needs_script = False
        self._started: list[Future[None]] = []
        self._cluster: Cluster | None = None
        if cluster:
            self._cluster = self.enter_context(Cluster(cluster))
            self._executor, self.size = self._cluster.executor, self._cluster.size

    @property
    def is_remote(self) -> bool:
        return self._cluster is not None

    @property
    def _others(self) -> int:
        """How many tasks run at once outside this process."""
        return self.size if self._cluster else _helpers(self.size)

    def map[Item, Result](
        self,
        function: Function[Item, Result],
        items: Sequence[Item],
        poll: Callable[[], None],
        pack: Callable[[Item], Item] = lambda item: item,
        least: int = 1,
    ) -> Iterator[Result]:
        """The result of each batch, as they finish.

        `poll` is called often and may raise `Stopped`. `pack` completes an item just before use.
        `least` is the size below which a batch costs more than its items do.
        """
        # Once the others are at work anyway, each takes a share of even a few items.
        if self._executor:
            least = min(least, len(items) // self.size + 1)
        queue = _Queue(deque(range(len(items))), least)
        running: dict[Future[tuple[Result, float]], list[int]] = {}

        def hand_out() -> None:
            while self._has_others and queue.places and self._has_room(queue, running):
                self._submit(function, queue, running, lambda at: pack(items[at]))

        def meanwhile(share: float, task: str) -> None:
            """The others must not wait for this process to finish its own batch."""
            poll()
            with contextlib.suppress(BrokenExecutor, OSError):  # the loop below meets it again
                hand_out()

        with one_thread():
            while queue.places or running:
                poll()
                try:
                    self._start_if_worth_it(function, queue)
                    hand_out()
                    away = self._has_others
                    here = bool(queue.places) and (not away or self._others < self.size)
                    yield from self._finished(running, queue, 0.0 if here else 0.05)
                except (BrokenExecutor, OSError) as error:
                    self._give_up(error)
                    queue.places.extend(at for batch in running.values() for at in batch)
                    running.clear()
                    continue
                if here:
                    batch, start = queue.batch(1 + 2 * self._others * away), time.thread_time()
                    result = function([pack(items[at]) for at in batch], meanwhile)
                    queue.timed(len(batch), time.thread_time() - start)
                    yield result

    def _start_if_worth_it(self, function: object, queue: _Queue) -> None:
        if self._executor or not self._others or len(queue.places) < 2:
            return
        # The first items also pay for imports, and so say little unless they are slow.
        settled = (
            queue.size > _GROWTH * queue.least
            or queue.pace > _BATCH_SECONDS / _GROWTH / queue.least
        )
        if self._eager or (settled and queue.pace * len(queue.places) > _WORTH_A_POOL):
            self._needs_script = _is_from_script(function)
            self._executor = self.enter_context(process_executor(self._others))
            with spawning(self._needs_script):
                submit = self._executor.submit
                self._started = [submit(_arrive, function) for _ in range(self._others)]

    @property
    def _has_others(self) -> bool:
        """Whether they can take work yet."""
        if not self._executor:
            return False
        return self._asked or self.is_remote or any(each.done() for each in self._started)

    def _has_room(self, queue: _Queue, running: Iterable[Future[Any]]) -> bool:
        """Each has its next batch waiting, except at the end, where that would leave one idle."""
        each = 2 if len(queue.places) > 2 * self.size * queue.least else 1
        return sum(not future.done() for future in running) < each * self._others

    def _submit[Item, Result](
        self,
        function: Function[Item, Result],
        queue: _Queue,
        running: dict[Future[tuple[Result, float]], list[int]],
        fetch: Callable[[int], Item],
    ) -> None:
        assert self._executor
        batch = queue.batch(1 + 3 * self._others)
        try:
            with spawning(self._needs_script):
                running[self._executor.submit(_run, function, [*map(fetch, batch)])] = batch
        except BaseException as error:
            queue.places.extend(batch)
            if self._cluster and isinstance(error, Exception):  # such as of a closed connection
                raise self._cluster.failed(error) from error
            raise

    def _finished[Result](
        self, running: dict[Future[tuple[Result, float]], list[int]], queue: _Queue, patience: float
    ) -> Iterator[Result]:
        done = wait(running, patience, FIRST_COMPLETED).done if running else set()
        # A failure last, so that what is finished is kept.
        for future in sorted(done, key=lambda each: each.cancelled() or bool(each.exception())):
            try:
                result, seconds = future.result()
            except PeaksepError, Stopped:
                raise
            except Exception as error:
                cause = str(error).partition("\n")[0] or type(error).__name__
                raise BrokenExecutor(cause) from error
            queue.timed(len(running.pop(future)), seconds)
            yield result
        if self._cluster:
            self._cluster.check(answered=bool(done))

    def _give_up(self, error: BaseException) -> None:
        if self._cluster:
            raise self._cluster.failed(error) from error
        self.close()
        self._executor, self.size = None, 1
        self.warnings.append("The worker processes failed, so one core did the rest.")


def _is_from_script(function: object) -> bool:
    """Whether the work uses something that the user's own script defines."""
    try:
        return b"__main__" in pickle.dumps(function)
    except (AttributeError, TypeError, pickle.PicklingError) as error:
        raise BrokenExecutor(f"the work cannot be sent: {error}") from error


def _arrive(function: object) -> None:
    """Receiving the function has imported all that it needs."""


def _run[Item, Result](function: Function[Item, Result], items: list[Item]) -> tuple[Result, float]:
    start = time.thread_time()
    with one_thread():
        result = function(items, check_stop)
    return result, time.thread_time() - start
