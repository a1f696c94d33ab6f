"""The hidden folder in which an export is made, and moving it into place all at once."""

import contextlib
import os
import re
import shutil
import sys
from collections.abc import Iterator, Sequence
from pathlib import Path
from typing import BinaryIO

from peaksep.errors import PeaksepError
from peaksep.files import Gate, draft_name

_STAGE = re.compile(r"\.peaksep-[0-9a-f]{12}\.tmp")
_LOCK = "lock"


@contextlib.contextmanager
def staging(folder: Path) -> Iterator[Path]:
    """A new hidden folder in `folder`. Afterwards it is gone, with any made only for it."""
    stage = folder / draft_name()
    made = [path for path in (folder, *folder.parents) if not os.path.lexists(path)]
    try:
        if not made and not folder.is_dir():
            raise PeaksepError(f"{folder}: it is a file; exports need a folder")
        stage.mkdir(parents=True)
        with Gate().open(stage / _LOCK) as lock:
            with contextlib.suppress(OSError):  # some network drives have no locks
                _hold(lock)
            yield stage
    except OSError as error:
        cause = error.strerror or error
        raise PeaksepError(f"{folder}: cannot write there: {cause}; nothing was changed") from error
    finally:
        shutil.rmtree(stage, ignore_errors=True)
        for path in made:
            with contextlib.suppress(OSError):
                path.rmdir()


def swap_in(stage: Path, paths: Sequence[Path], stale: Sequence[Path], gate: Gate) -> None:
    """Move the `stale` files out and the new ones in, or else put everything back."""
    moves = [(path, stage / f"{path.name}.old") for path in stale]
    for path in paths:
        if os.path.lexists(path):
            moves.append((path, stage / f"{path.name}.old"))
        moves.append((stage / path.name, path))
    done = 0
    try:
        for old, new in moves:
            gate.move(old, new)
            done += 1
    except BaseException as error:
        for old, new in reversed(moves[:done]):
            gate.move(new, old)
        if isinstance(error, PermissionError):
            name = moves[done][0].name
            raise OSError(error.errno, f"{name} is protected or open in a program") from error
        raise


def clear_abandoned(folder: Path) -> None:
    """Remove the hidden folders of exports that were killed, but not of one that is running."""
    with contextlib.suppress(OSError):
        for stage in folder.iterdir():
            if _STAGE.fullmatch(stage.name) and stage.is_dir() and not _is_held(stage / _LOCK):
                shutil.rmtree(stage, ignore_errors=True)


def _hold(lock: BinaryIO) -> None:
    """Until it is closed or the process ends. On Windows it is enough to have it open."""
    if sys.platform != "win32":
        import fcntl

        fcntl.flock(lock, fcntl.LOCK_EX | fcntl.LOCK_NB)


def _is_held(lock: Path) -> bool:
    try:
        with lock.open("r+b") as file:
            _hold(file)
        lock.unlink()
    except OSError as error:
        return isinstance(error, BlockingIOError | PermissionError)
    return False
