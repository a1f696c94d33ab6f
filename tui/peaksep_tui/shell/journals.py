"""Where a watch keeps its finished fits when it has no folder of results."""

import contextlib
import hashlib
import os
import time
from pathlib import Path

from peaksep.series.run.journal import JOURNAL
from peaksep_tui.shell.preferences import state_folder

_KEPT_SECONDS = 30 * 86_400  # since its last new fit


def journal_folder(watched: Path) -> Path:
    """The same for each watch of one folder. Those that have long been idle are removed."""
    journals = state_folder() / "watched"
    own = journals / hashlib.sha256(os.fsencode(os.path.realpath(watched))).hexdigest()[:16]
    for path in journals.glob(f"*/{JOURNAL}"):
        with contextlib.suppress(OSError):
            if path.parent != own and time.time() - path.stat().st_mtime > _KEPT_SECONDS:
                path.unlink()
                path.parent.rmdir()
    return own
