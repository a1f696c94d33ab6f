"""One function over many items: here, on every core, or on a Dask cluster.

Items go out in batches of about a tenth of a second, a few at a time, so memory does not grow
with their number and a stop is quick. Processes are spawned on every system, as Windows must.
"""

from __future__ import annotations

import contextlib
import multiprocessing
import os
import signal
import sys
import threading
import time
from collections import deque
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import FIRST_COMPLETED, BrokenExecutor, Executor, Future, wait
from typing import Any, TypeVar

from peaksep.errors import PeaksepError
from peaksep.progress import Progress, Stopped
from peaksep.series.cluster import cluster_executor
from peaksep.version import __version__

Item = TypeVar("Item")
Result = TypeVar("Result")

_WORTH_A_POOL = 1.5  # seconds of work left; starting the processes takes about a third of that
_MANY = 300  # so many items are worth a pool without timing any
_BATCH_SECONDS = 0.1
_MAX_WORKERS = 61  # Windows' limit
_THREAD_VARIABLES = (
    "OPENBLAS_NUM_THREADS",
    "MKL_NUM_THREADS",
    "OMP_NUM_THREADS",
    "VECLIB_MAXIMUM_THREADS",
)
_stop = threading.Event()  # only ever set in a worker


def cores() -> int:
    """The cores that this process may use."""
    affinity = getattr(os, "sched_getaffinity", None)
    return len(affinity(0)) if affinity else os.cpu_count() or 1


class Pool(contextlib.ExitStack):
    """`workers=None` takes every core, but only once the work proves long enough."""

    def __init__(self, count: int, workers: int | None = None, cluster: str | None = None) -> None:
        super().__init__()
        if workers is not None and workers < 1:
            raise PeaksepError("the number of workers must be 1 or more")
        self.size = min(workers or cores(), max(count, 1), _MAX_WORKERS)
        self.warnings: list[str] = []
        self._cluster = cluster
        self._eager = workers is not None or count >= _MANY
        self._executor: Executor | None = None
        if cluster:
            self._executor, self.size = self.enter_context(cluster_executor(cluster))

    def map(
        self,
        function: Callable[[Item, Progress], Result],
        items: Sequence[Item],
        poll: Callable[[], None],
        pack: Callable[[Item], Item] = lambda item: item,
    ) -> Iterator[tuple[int, Result]]:
        """Each item's place and result, as they finish.

        `poll` is called often and may raise `Stopped`. `pack` completes an item just before use.
        """
        waiting = dict.fromkeys(range(len(items)))

        def fetch(index: int) -> Item:
            return pack(items[index])

        if not self._executor:
            for index, result in self._here(function, fetch, list(waiting), poll):
                del waiting[index]
                yield index, result
        try:
            for index, result in self._away(function, fetch, deque(waiting), poll):
                del waiting[index]
                yield index, result
        except (BrokenExecutor, OSError) as error:
            if self._cluster:
                raise PeaksepError(f"{self._cluster}: the cluster failed: {error}") from error
            self.close()
            self._executor, self.size = None, 1
            self.warnings.append("The worker processes failed, so one core did the rest.")
            yield from self._here(function, fetch, list(waiting), poll)

    def _here(
        self,
        function: Callable[[Item, Progress], Result],
        fetch: Callable[[int], Item],
        indices: list[int],
        poll: Callable[[], None],
    ) -> Iterator[tuple[int, Result]]:
        """Work in this process, until what is left is worth starting others for."""
        spent = 0.0
        with one_thread():
            for done, index in enumerate(indices):
                left = len(indices) - done
                long = spent * left > _WORTH_A_POOL * max(done - 1, 1)
                if self.size > 1 and left > 1 and (self._eager or long):
                    return
                poll()
                start = time.perf_counter()
                result = function(fetch(index), lambda share, task: poll())
                seconds = time.perf_counter() - start
                # The first item also pays for imports, so it counts only if it was slow anyway.
                spent += seconds if done or seconds > _WORTH_A_POOL else 0.0
                yield index, result

    def _away(
        self,
        function: Callable[[Item, Progress], Result],
        fetch: Callable[[int], Item],
        queue: deque[int],
        poll: Callable[[], None],
    ) -> Iterator[tuple[int, Result]]:
        running: dict[Future[tuple[list[Result], float]], list[int]] = {}
        size = 1
        while queue or running:
            self._executor = self._executor or self.enter_context(_process_executor(self.size))
            while queue and len(running) < 2 * self.size:
                fair = max(1, len(queue) // (2 * self.size))  # so that all finish together
                batch = [queue.popleft() for _ in range(min(size, fair))]
                items = [fetch(index) for index in batch]
                with _interrupts_held():
                    running[self._executor.submit(_run, function, items, __version__)] = batch
            for future in wait(running, timeout=0.05, return_when=FIRST_COMPLETED).done:
                results, seconds = self._outcome(future)
                size = max(1, min(4 * size, int(_BATCH_SECONDS * len(results) / (seconds + 1e-4))))
                yield from zip(running.pop(future), results, strict=True)
            poll()

    def _outcome(self, future: Future[Result]) -> Result:
        try:
            return future.result()
        except PeaksepError:
            raise
        except Exception as error:
            raise BrokenExecutor(str(error).partition("\n")[0] or type(error).__name__) from error


def one_thread() -> Any:
    """A context with one BLAS thread: faster on small matrices, and the same sums everywhere."""
    from threadpoolctl import threadpool_limits

    return threadpool_limits(1)


def _run(
    function: Callable[[Item, Progress], Result], items: list[Item], version: str
) -> tuple[list[Result], float]:
    if version != __version__:
        raise PeaksepError(f"a worker runs peaksep {__version__}, not {version}")
    start = time.perf_counter()
    # Our own workers were limited for good when they started; a cluster's were not.
    limited = os.environ.get("PEAKSEP_WORKER") == str(os.getpid())
    with contextlib.nullcontext() if limited else one_thread():
        results = [function(item, _check_stop) for item in items]
    return results, time.perf_counter() - start


def _check_stop(share: float, task: str) -> None:
    if _stop.is_set():
        raise Stopped


@contextlib.contextmanager
def _process_executor(size: int) -> Iterator[Executor]:
    from concurrent.futures import ProcessPoolExecutor

    context = multiprocessing.get_context("spawn")
    lifeline, held = context.Pipe(duplex=False)
    # The helper that multiprocessing starts needs a real stderr, which a full-screen app replaces.
    with contextlib.redirect_stderr(sys.__stderr__):
        executor = ProcessPoolExecutor(size, context, _start_worker, (lifeline,))
    try:
        yield executor
    finally:
        executor.shutdown(wait=False, cancel_futures=True)
        held.close()
        lifeline.close()


@contextlib.contextmanager
def _interrupts_held() -> Iterator[None]:
    """A worker spawned in here inherits the mask, so Ctrl-C cannot break it while it starts."""
    if sys.platform == "win32":
        yield
        return
    before = signal.pthread_sigmask(signal.SIG_BLOCK, {signal.SIGINT})
    try:
        yield
    finally:
        signal.pthread_sigmask(signal.SIG_SETMASK, before)


def _start_worker(lifeline: Any) -> None:
    signal.signal(signal.SIGINT, signal.SIG_IGN)  # Ctrl-C is the parent's to handle
    os.environ.update(dict.fromkeys(_THREAD_VARIABLES, "1"))  # for libraries not loaded yet
    os.environ["PEAKSEP_WORKER"] = str(os.getpid())
    one_thread()
    threading.Thread(target=_end_with_parent, args=(lifeline,), daemon=True).start()


def _end_with_parent(lifeline: Any) -> None:
    """The pipe closes when the parent stops the work or is killed."""
    with contextlib.suppress(EOFError, OSError):
        lifeline.recv()
    _stop.set()
    time.sleep(1.0)  # time to end in good order
    os._exit(0)
