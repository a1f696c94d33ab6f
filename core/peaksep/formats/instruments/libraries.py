"""Calling a library that wants a path, and that fails on a bad file in ways of its own."""

from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
lazy import tempfile

from peaksep.errors import PeaksepError


@contextmanager
def on_disk(data: bytes, format: str) -> Iterator[Path]:
    """A passing copy of a file. A failure in reading it is put down to damage."""
    try:
        with tempfile.TemporaryDirectory(prefix="peaksep-") as folder:
            path = Path(folder) / "spectrum"
            path.write_bytes(data)
            try:
                yield path
            except PeaksepError, KeyboardInterrupt, SystemExit:
                raise
            except BaseException as error:  # avaread's own is no Exception
                raise PeaksepError(f"the {format} file is cut short or damaged") from error
    except OSError as error:
        raise PeaksepError(f"cannot make a temporary copy of it: {error.strerror}") from error
