"""Worker processes, which never outlive their parent."""

import contextlib
import gc
import multiprocessing
import os
import signal
import sys
import threading
import time
from collections.abc import Iterator
from concurrent.futures import Executor
from importlib import import_module
from pathlib import Path
from types import ModuleType
from typing import Any
lazy from concurrent.futures import ProcessPoolExecutor

lazy from threadpoolctl import threadpool_limits

from peaksep.progress import Stopped

_THREAD_VARIABLES = (
    "OPENBLAS_NUM_THREADS",
    "MKL_NUM_THREADS",
    "OMP_NUM_THREADS",
    "VECLIB_MAXIMUM_THREADS",
)
_early: dict[int, Executor] = {}  # by their number
_stop, _limited = threading.Event(), threading.Event()  # only ever set in a worker


def one_thread() -> Any:
    """A context with one BLAS thread: faster on small matrices, and the same sums everywhere."""
    return contextlib.nullcontext() if _limited.is_set() else threadpool_limits(1)


def check_stop(share: float, task: str) -> None:
    if _stop.is_set():
        raise Stopped


@contextlib.contextmanager
def started_early(size: int, module: str) -> Iterator[None]:
    """Workers that import a module while this process reads the data, for the next pool to take."""
    with contextlib.ExitStack() as stack:
        with contextlib.suppress(OSError):  # the pool will say so
            executor = stack.enter_context(process_executor(size))
            stack.callback(_early.clear)
            with spawning(needs_script=False):
                for _ in range(size):
                    executor.submit(_import, module)
            _early[size] = executor
        yield


def _import(module: str) -> None:
    import_module(module)


@contextlib.contextmanager
def process_executor(size: int) -> Iterator[Executor]:
    if size in _early:
        yield _early[size]
        return
    forks = _can_fork()
    context = multiprocessing.get_context("fork") if forks else multiprocessing.get_context("spawn")
    lifeline, held = context.Pipe(duplex=False)
    given = lifeline, held if forks else None, gc.get_threshold()
    # The helper that multiprocessing starts needs a real stderr, which a full-screen app replaces.
    with contextlib.redirect_stderr(sys.__stderr__):
        executor = ProcessPoolExecutor(size, context, _start_worker, given)
    try:
        yield executor
    finally:
        executor.shutdown(wait=False, cancel_futures=True)
        held.close()
        lifeline.close()


def _can_fork() -> bool:
    """A fork need not import everything again, but is only safe on Linux with no other thread."""
    try:
        return sys.platform == "linux" and len([*Path("/proc/self/task").iterdir()]) == 1
    except OSError:
        return False


@contextlib.contextmanager
def spawning(needs_script: bool) -> Iterator[None]:
    """Submit work in here, because that is when a worker starts."""
    with contextlib.ExitStack() as stack:
        if sys.platform != "win32":  # workers inherit the mask: Ctrl-C cannot break their start
            mask = signal.pthread_sigmask(signal.SIG_BLOCK, {signal.SIGINT})
            stack.callback(signal.pthread_sigmask, signal.SIG_SETMASK, mask)
        if not needs_script:  # or each worker would run it again, if it has no `__main__` guard
            stack.callback(sys.modules.__setitem__, "__main__", sys.modules["__main__"])
            sys.modules["__main__"] = ModuleType("__main__")
        yield


def _start_worker(lifeline: Any, parents_end: Any, collecting: tuple[int, int, int]) -> None:
    if parents_end:  # a fork has inherited it, and would keep its own lifeline open
        parents_end.close()
    gc.set_threshold(*collecting)
    signal.signal(signal.SIGTERM, signal.SIG_DFL)  # a fork has its parent's handlers too
    signal.signal(signal.SIGINT, signal.SIG_IGN)  # Ctrl-C is the parent's to handle
    os.environ.update(dict.fromkeys(_THREAD_VARIABLES, "1"))  # for libraries not loaded yet
    one_thread()  # for good
    _limited.set()
    threading.Thread(target=_end_with_parent, args=(lifeline,), daemon=True).start()


def _end_with_parent(lifeline: Any) -> None:
    """The pipe closes when the parent stops the work or is killed."""
    with contextlib.suppress(EOFError, OSError):
        lifeline.recv()
    _stop.set()
    time.sleep(1.0)  # time to end in good order
    os._exit(0)
