"""The log of unexpected errors."""

import platform
import time
import traceback

from peaksep.errors import PeaksepError
from peaksep.files import Gate
from peaksep.version import __version__
from peaksep_tui.shell.preferences import state_folder

LOG_BYTES = 1_000_000


def log_crash(error: BaseException) -> str:
    """Add `error` to the log, and return what to tell the user."""
    path = state_folder() / "errors.log"
    summary = f"Unexpected error ({type(error).__name__}: {str(error)[:80]}). Your work is kept."
    head = f"peaksep {__version__}, Python {platform.python_version()}, {platform.platform()}"
    try:
        if path.exists() and path.stat().st_size > LOG_BYTES:
            Gate().move(path, path.with_suffix(".old"))
        lines = [
            f"{time.strftime('%Y-%m-%d %H:%M:%S')} {head}\n",
            *traceback.format_exception(error),
        ]
        with Gate().open(path, append=True) as log:
            log.write("".join([*lines, "\n"]).encode("utf-8", "backslashreplace"))
    except OSError, PeaksepError:
        return summary
    return f"{summary} The details are in {path}"
