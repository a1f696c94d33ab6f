"""Writing a file so that a crash or a full disk never leaves half of it."""

import contextlib
import os
import secrets
import shutil
from pathlib import Path

from peaksep.errors import PeaksepError


def write_atomically(path: Path, content: bytes) -> None:
    """Replace `path` by `content`, or leave it as it was and raise `PeaksepError`."""
    target = Path(os.path.realpath(path))  # write through a link, not over it
    draft = target.parent / f".peaksep-{secrets.token_hex(6)}.tmp"
    try:
        with draft.open("xb") as file:
            file.write(content)
            file.flush()
            os.fsync(file.fileno())
        if target.exists():
            shutil.copymode(target, draft)
        draft.replace(target)
    except OSError as error:
        raise PeaksepError(f"{path}: cannot write it: {error.strerror or error}") from error
    finally:
        with contextlib.suppress(OSError):
            draft.unlink(missing_ok=True)
