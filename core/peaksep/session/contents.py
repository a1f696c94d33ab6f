"""The checksums of files that are read elsewhere, as by the workers of a long run."""

import contextlib
from collections.abc import Callable, Sequence
from pathlib import Path

from peaksep.errors import PeaksepError
from peaksep.session.sources import checksum

UNSTEADY = "unknown (the file kept changing while it was read)"
_TRIES = 3


def while_unchanged[T](
    paths: Sequence[Path], work: Callable[[], T], goes_on: Callable[[T], bool]
) -> tuple[T, dict[str, str], list[str]]:
    """Do `work` again until the files are the same after it as before, or it must not go on.

    Returns its result, the checksums of what it read, and the files that changed on the way.
    """
    before, rewritten = _checksums(paths), dict[str, None]()
    for _ in range(_TRIES):
        result, after = work(), _checksums(paths)
        # A file that has gone since was read whole or not at all.
        changed = [name for name in after if after[name] != before.get(name)]
        rewritten |= dict.fromkeys(changed)
        before |= after
        if not changed or not goes_on(result):
            break
    return result, before | dict.fromkeys(changed, UNSTEADY), list(rewritten)


def _checksums(paths: Sequence[Path]) -> dict[str, str]:
    found = {}
    for path in paths:
        with contextlib.suppress(PeaksepError):  # the work reports it
            found[str(path)] = checksum(path)
    return found
