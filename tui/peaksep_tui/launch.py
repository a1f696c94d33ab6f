"""Starting the app, and ending it cleanly however the terminal goes away."""

import gc
import os
import select
import signal
import sys
import threading
import time
from collections.abc import Sequence
from pathlib import Path

from peaksep_tui.terminal import Glyphs
lazy from peaksep.session.examples import example_path
lazy from peaksep_tui.app import PeaksepApp
lazy from peaksep_tui.commands.opening import Start
lazy from peaksep_tui.shell.preferences import preferred_look
lazy from peaksep_tui.terminal import key_stream

_LAST_SAVE_SECONDS = 10


def launch(
    paths: Sequence[Path | str] = (), example: str | None = None, glyphs: Glyphs | None = None
) -> None:
    """Run the app on data files, a session, or a shipped example (`""` for the default one)."""
    example_file = None if example is None else example_path(example)
    look = preferred_look(glyphs)
    _set_environment()
    if not os.isatty(2):  # Textual draws on standard error, even after `2> log`
        vars(sys)["__stderr__"] = sys.__stdout__
    gc.disable()  # importing makes many objects and no garbage
    key_stream.install()
    sys.setswitchinterval(0.001)  # a busy worker hands the interpreter back to the screen sooner
    app = PeaksepApp(Start([Path(path) for path in paths], example_file), look)
    gc.freeze()
    gc.set_threshold(3000, 10, 200)  # a large collection is a visible hiccup
    gc.enable()
    _save_on_hang_up(app)
    try:
        app.run(mouse=False)  # the terminal's own selecting and pasting keep working
    finally:
        app.autosave.close()
    if any(thread.name.startswith("job") for thread in threading.enumerate()):
        _exit_now(app.return_code or 0)
    if app.return_code:
        sys.exit(app.return_code)


def _set_environment() -> None:
    """Call it before Textual is imported, which is when Textual reads it."""
    os.environ.setdefault("TEXTUAL_FPS", "500")  # at 60, a key waits up to 16 ms to be drawn
    # After a dropped connection the user's shell would be left in a keyboard mode it cannot read.
    os.environ.setdefault("TEXTUAL_DISABLE_KITTY_KEY", "1")
    os.environ.setdefault("TEXTUAL_SMOOTH_SCROLL", "0")  # likewise its reports of the window's size
    # Quitting during a series fit leaves its tidying up to a helper, which would say so.
    quiet = filter(None, [os.environ.get("PYTHONWARNINGS"), "ignore:resource_tracker"])
    os.environ["PYTHONWARNINGS"] = ",".join(quiet)


def _save_on_hang_up(app: PeaksepApp) -> None:
    """Close the gap since the last autosave. The terminal is gone, so nothing is written to it."""
    signal.signal(signal.SIGTERM, lambda *_: app.interrupt())
    if sys.platform == "win32":
        return

    def hang_up(number: int, frame: object) -> None:
        signal.signal(number, signal.SIG_IGN)
        try:
            app.autosave.close()
        finally:
            _exit_now(128 + number)

    def watch() -> None:
        """Under some shells and wrappers the terminal goes and no signal comes."""
        poll = select.poll()
        poll.register(0, select.POLLHUP)
        while not (events := poll.poll(1000)):  # an endless wait can miss the moment
            pass
        if events[0][1] & (select.POLLHUP | select.POLLERR):
            # A signal that lands just as the main thread goes to sleep does not wake it.
            for _ in range(10 * _LAST_SAVE_SECONDS):
                signal.pthread_kill(threading.main_thread().ident or 0, signal.SIGHUP)
                time.sleep(0.1)
            _exit_now(128 + signal.SIGHUP)  # autosaves are atomic, so the last one stays whole

    signal.signal(signal.SIGHUP, hang_up)
    if hasattr(select, "poll"):
        threading.Thread(target=watch, daemon=True).start()


def _exit_now(status: int) -> None:
    """A normal exit would wait for a computation's pool of workers."""
    if multiprocessing := sys.modules.get("multiprocessing"):
        for child in multiprocessing.active_children():
            child.terminate()
    os._exit(status)
