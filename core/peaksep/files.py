"""The one gate through which files are written, moved and removed.

It never touches an input, under whatever name or link, nor a write-protected file. A crash or a
full disk never leaves half a file, and a virus scanner that holds one is waited for.
"""

import contextlib
import errno
import os
import secrets
import shutil
import stat
import time
from collections.abc import Callable, Iterable
from functools import cached_property
from pathlib import Path
from typing import BinaryIO

from peaksep.errors import PeaksepError

_WAITS = (0.02, 0.05, 0.1, 0.2, 0.4, 0.8)  # seconds: a scanner lets go soon, and Excel never does
_WRITABLE = stat.S_IWUSR | stat.S_IWGRP | stat.S_IWOTH


class Gate:
    """For the work on some inputs: every file that was named as one, read or not."""

    def __init__(self, inputs: Iterable[Path | str] = ()) -> None:
        self._inputs = tuple(inputs)

    @cached_property
    def _identities(self) -> set[object]:
        return {_identity(path) for path in self._inputs} - {None}

    def is_input(self, path: Path) -> bool:
        identity = _identity(path)
        return identity is not None and identity in self._identities

    def check(self, path: Path) -> None:
        """Raise unless `path` may be written. Call it early too, to refuse before long work."""
        if self.is_input(path):
            raise PeaksepError(f"{path}: it is one of the inputs, which are never written to")
        if _identity(path) is not None and not path.is_file():
            kind = "a folder has this name" if path.is_dir() else "it is not an ordinary file"
            raise PeaksepError(f"{path}: {kind}")
        if is_protected(path):
            raise PeaksepError(f"{path}: it is write-protected; lift that, or use another name")

    def write(self, path: Path, content: bytes) -> None:
        """Replace `path` by `content`, or leave it as it was and raise `PeaksepError`."""
        self.check(path)
        target = Path(os.path.realpath(path))  # write through a link, not over it
        draft = target.parent / draft_name()
        try:
            self.create(draft, content)
            if target.exists():
                shutil.copymode(target, draft)
            self.move(draft, target)
        except OSError as error:
            raise PeaksepError(f"{path}: cannot write it: {error.strerror or error}") from error
        finally:
            with contextlib.suppress(OSError):
                draft.unlink(missing_ok=True)

    # These leave an `OSError` to the caller, who knows what it means for the work in hand.

    def create(self, path: Path, content: bytes) -> None:
        """Write a file that is not there yet, right through to the disk."""
        with path.open("xb") as file:
            file.write(content)
            file.flush()
            os.fsync(file.fileno())

    def open(self, path: Path, *, append: bool = False) -> BinaryIO:
        """For a file that grows. Its folder is made if need be."""
        self.check(path)
        path.parent.mkdir(parents=True, exist_ok=True)
        return path.open("ab") if append else path.open("wb")

    def move(self, old: Path, new: Path) -> None:
        self.check(old)
        self.check(new)
        _patiently(lambda: old.replace(new))

    def remove(self, path: Path) -> None:
        self.check(path)
        _patiently(lambda: path.unlink(missing_ok=True))


def draft_name() -> str:
    """For a hidden file or folder that holds unfinished work."""
    return f".peaksep-{secrets.token_hex(6)}.tmp"


def is_protected(path: Path) -> bool:
    """Replacing a file asks only its folder's leave, so the file's own is looked at here."""
    try:
        return not (path.stat().st_mode & _WRITABLE and os.access(path, os.W_OK))
    except OSError, ValueError:
        return False


def unprotect(path: Path) -> None:
    try:
        path.chmod(path.stat().st_mode | stat.S_IWUSR)
    except OSError as error:
        raise PeaksepError(f"{path}: cannot lift its protection: {error.strerror}") from error


def _identity(path: Path | str) -> object:
    """The same for every name and link of one file; None if there is no such file."""
    try:
        status = Path(path).stat()
    except OSError, ValueError:
        return None
    if not status.st_ino:  # some network drives number no files
        return os.path.normcase(os.path.realpath(path))
    return status.st_dev, status.st_ino


def _patiently(act: Callable[[], object]) -> None:
    """Windows refuses to move or remove a file while any program has it open."""
    for wait in (*_WAITS, None):
        try:
            act()
            return
        except OSError as error:
            if wait is None or error.errno not in (errno.EACCES, errno.EBUSY):
                raise
            time.sleep(wait)
