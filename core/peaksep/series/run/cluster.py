"""A Dask cluster as a `concurrent.futures` executor, and a watch on its workers.

Dask waits for workers without end, and a worker with other code may never get to report it.
"""

import asyncio
import contextlib
import inspect
import logging
import platform
import sys
import warnings
from collections.abc import Callable
from concurrent.futures import Executor
from functools import partial
from time import monotonic, sleep
from typing import Any
lazy import hashlib
lazy from importlib.util import find_spec
lazy from pathlib import Path

from peaksep.errors import PeaksepError
from peaksep.series.failure import WorkersLost
lazy from peaksep.version import __version__

_PATIENCE = 5.0  # seconds for an answer
_GRACE = 5.0  # seconds without a worker, or its heartbeat, of which it has two a second
_TALKATIVE = ("distributed", "distributed.client", "tornado")  # they log a loss with tracebacks
_BETWEEN_LOOKS = 1.0
_FIRST_WORKER = 10.0


def _release() -> Callable[[], str]:
    """A function that names the peaksep where it runs. Being local, it travels as its code."""

    def release() -> str:
        if not ((spec := find_spec("peaksep")) and spec.origin):
            return "no peaksep"
        digest, folder = hashlib.sha256(), Path(spec.origin).parent
        for name in sorted(path.relative_to(folder).as_posix() for path in folder.rglob("*.py")):
            digest.update(
                b"" if "examples/" in name else (folder / name).read_bytes().replace(b"\r", b"")
            )
        return f"peaksep {__version__} (code {digest.hexdigest()[:7]})"

    return release


class Cluster(contextlib.ExitStack):
    def __init__(self, address: str) -> None:
        super().__init__()
        try:
            from distributed import Client
            from distributed.comm import get_address_host_port
        except ImportError as error:
            raise PeaksepError("a cluster needs Dask: pip install distributed") from error
        try:
            get_address_host_port(address)  # a client that fails on it takes long to give up
            with warnings.catch_warnings():  # of versions, in a table; we say it in a line
                warnings.simplefilter("ignore")
                self._client = Client(address, timeout=_PATIENCE, set_as_default=False)
        except (OSError, ValueError, NotImplementedError) as error:
            raise PeaksepError(f"{address}: no Dask scheduler answers there: {error}") from error
        for log in map(logging.getLogger, _TALKATIVE):
            self.callback(log.setLevel, log.level)
            log.setLevel(logging.CRITICAL)
        self.callback(self._disconnect)
        self._address, self._own = address, _release()()
        self._beats: dict[str, tuple[object, float]] = {}
        """For each worker its last heartbeat, and when that was news here."""
        self._looked = self._answered = self._peopled = start = monotonic()
        try:
            while not (workers := self._workers()):
                if monotonic() - start > _FIRST_WORKER:
                    raise self._lost("the cluster has no workers")
                sleep(0.2)
        except BaseException:
            self.close()
            raise
        self.size: int = sum(worker["nthreads"] for worker in workers.values())
        """How many tasks it runs at once."""
        self.executor: Executor = self._client.get_executor(pure=False)

    def check(self, answered: bool) -> None:
        """Call it often while waiting, and say whether work has just come back."""
        now = monotonic()
        self._answered = now if answered else self._answered
        if now - self._looked < _BETWEEN_LOOKS:
            return
        self._looked = now
        if self._workers():
            self._peopled = now
        silent = [name for name, (_, news) in self._beats.items() if now - news > _GRACE]
        if now - self._answered > _GRACE:
            if not self._beats and now - self._peopled > _GRACE:  # time for one to restart
                raise self._lost("its workers are gone")
            if silent:
                raise self._lost(f"the worker {silent[0]} has stopped answering")

    def failed(self, error: BaseException) -> WorkersLost:
        """What to tell of a task that went wrong. A worker of another version explains it best."""
        self._workers()
        return self._lost(f"the cluster failed: {error}")

    def _workers(self) -> dict[str, Any]:
        """Those that the scheduler knows. Each new one must have the same code."""
        workers: dict[str, Any] = self._ask("the scheduler", self._identity)["workers"]
        if new := [name for name in workers if name not in self._beats]:
            self._check_versions(new)
        now, old = monotonic(), self._beats
        self._beats = {
            name: old[name]
            if name in old and old[name][0] == each["last_seen"]
            else (each["last_seen"], now)
            for name, each in workers.items()
        }
        return workers

    async def _identity(self) -> Any:
        """Later versions of Dask list only five workers unless asked for more."""
        known = inspect.signature(self._client.scheduler_info).parameters
        return await self._client.scheduler.identity(
            **({"n_workers": -1} if "n_workers" in known else {})
        )

    def _check_versions(self, names: list[str]) -> None:
        # Only the standard library's own functions can be trusted to reach another Python.
        python = f"Python {sys.version_info.major}.{sys.version_info.minor}"
        own = {platform.python_version: python, _release(): self._own}
        for function, wanted in own.items():
            found = self._ask(
                "a worker",
                self._client.run,
                function,
                workers=names,
                on_error="return",
                asynchronous=True,
            )
            for name, theirs in found.items():
                if function is platform.python_version and isinstance(theirs, str):
                    theirs = f"Python {theirs.rpartition('.')[0]}"
                has_left = isinstance(theirs, OSError)
                if theirs != wanted and not has_left:
                    raise self._lost(
                        f"the worker {name} has {theirs}, and this machine {wanted}: "
                        "install the same everywhere, and start the workers again"
                    )

    def _ask(self, whom: str, call: Callable[..., Any], *arguments: Any, **named: Any) -> Any:
        try:
            return self._client.sync(partial(call, *arguments, **named), callback_timeout=_PATIENCE)
        except (TimeoutError, OSError, AttributeError, RuntimeError) as error:
            raise self._lost(f"{whom} does not answer") from error

    def _lost(self, what: str) -> WorkersLost:
        return WorkersLost(f"{self._address}: {what}")

    def _disconnect(self) -> None:
        with contextlib.suppress(OSError, asyncio.TimeoutError):
            self._client.close(timeout=1)
