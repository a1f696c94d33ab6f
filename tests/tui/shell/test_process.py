"""Never lose work, on any terminal: the real process in a pseudo-terminal."""

import re
import signal

import pytest

from peaksep.session.document import Session
from peaksep.session.sources import open_sources
from peaksep.session.store.storage import load_session, save_session
from tests.tui.support import running, two_peaks_file

pytest.importorskip("termios")

from tests.tui.shell.process import PATIENCE, PEAKSEP, Terminal, wait_until


@pytest.fixture
def data(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    return two_peaks_file(tmp_path)


def autosaves(state_folder):
    return sorted(load_session(path).range for path in state_folder.glob("autosave/*.toml"))


def set_range(terminal, low):
    terminal.expect("raw")
    terminal.send(f"r{low} 1900\r")
    terminal.expect("unsaved")


async def test_two_instances_one_killed_and_one_hung_up_on_both_recover(data, state_folder):
    never = f"from peaksep_tui.shell import autosave; autosave.DELAY = 1e6\n{PEAKSEP}"
    with Terminal(data.name) as killed, Terminal(data.name, code=never) as dropped:
        set_range(killed, 900)
        set_range(dropped, 1000)
        wait_until(lambda: autosaves(state_folder))
        async with running() as user:  # work that is still open is listed, but not pressed on us
            assert "still open elsewhere" in user.screen and "Recover" not in user.screen
        killed.kill()
        dropped.hang_up()
        dropped.process.wait(PATIENCE)
    assert autosaves(state_folder) == [(900, 1900), (1000, 1900)]

    with Terminal(cwd=state_folder) as again:
        again.expect("Recover unsaved work?")
        again.send(f"ys{data.parent}/back\rq")
        assert again.wait() == 0
    back = load_session(data.parent / "back.toml")
    assert (back.range, back.count) == ((1000, 1900), 1)

    async with running(data) as user:
        await user.press("n")
        assert (user.session.count, user.session.range) == (1, None)
    assert autosaves(state_folder) == [(900, 1900)]
    async with running() as user:
        await user.press("d", "y")
    assert not list(state_folder.glob("autosave/*"))


def test_a_stalled_line_stops_no_autosave_and_a_silent_end_is_noticed(
    data, state_folder, monkeypatch
):
    monkeypatch.setattr("tests.tui.shell.process.TAKE_TERMINAL", "")  # so no signal comes
    # Each key is drawn by itself, as if typed slowly. From an l to an h the line takes nothing.
    stalls = """
import threading
from textual.drivers._writer_thread import WriterThread
from peaksep_tui.shell.app import Shell
flowing, handle = threading.Event(), Shell._handle
flowing.set()
class Line:
    def __init__(self, file):
        self.write, self.flush = lambda text: flowing.wait() and file.write(text), file.flush
make = WriterThread.__init__
WriterThread.__init__ = lambda self, file: make(self, Line(file))
def drawn_at_once(self, key):
    flowing.clear() if key == "l" else flowing.set() if key == "h" else None
    handle(self, key)
    self.screen.refresh()
    self.screen._on_timer_update()
Shell._handle = drawn_at_once
"""
    with Terminal(data, code=stalls + PEAKSEP) as terminal:
        terminal.expect("raw")
        terminal.send("l" * 36 + "r900 1900\r")
        wait_until(lambda: autosaves(state_folder))
        before = len(terminal.output)
        terminal.send("h")  # a key with a message would cover the range
        terminal.expect("900–1900")
        assert terminal.output[before:].count(b"\x1b[1;1H") < 10  # frames, not one for each key
        terminal.hang_up()
        terminal.process.wait(PATIENCE)
    assert autosaves(state_folder) == [(900, 1900)]


def test_a_kill_during_a_save_leaves_the_old_file_whole(data):
    saved = data.with_suffix(".toml")
    save_session(Session(notes="old").with_sources(open_sources([data])), saved)
    before = saved.read_bytes()
    dies = (
        "import os; from peaksep_tui.shell import autosave, preferences\n"
        "autosave.DELAY, preferences.add_recent = 1e6, print\n"
        f"os.fsync = lambda _: os.kill(os.getpid(), 9)\n{PEAKSEP}"
    )
    with Terminal(saved, code=dies) as terminal:
        set_range(terminal, 900)
        terminal.send("s")
        assert terminal.wait() == -signal.SIGKILL
    assert saved.read_bytes() == before


def test_an_error_leaves_the_app_open_and_quitting_waits_for_no_work(data, state_folder):
    faulty = (
        "import time; from peaksep.session import analyses\n"
        "from peaksep_tui.commands import editing\n"
        "from concurrent.futures import ThreadPoolExecutor as Pool\n"
        "editing.undo = lambda app: 1 / 0\n"
        f"analyses.separate = lambda *_, **__: Pool().submit(time.sleep, 999).result()\n{PEAKSEP}"
    )
    with Terminal(data, code=faulty) as terminal:
        set_range(terminal, 900)
        terminal.send("u")
        terminal.expect("Unexpected error")
        terminal.send("a")
        terminal.expect("Esc stop")
        terminal.send("q")
        terminal.expect("has unsaved changes")
        terminal.send("n")
        assert terminal.wait() == 0
    assert b"\x1b[?1049l" in terminal.output  # the terminal is given back
    assert "ZeroDivisionError" in (state_folder / "errors.log").read_text()
    assert not autosaves(state_folder)


def test_a_plain_terminal_gets_only_ascii_no_colour_and_silence_when_idle(data):
    named = data.rename(data.with_name("µ水[b].csv"))
    no_stderr = f"import os; os.dup2(os.open(os.devnull, os.O_WRONLY), 2)\n{PEAKSEP}"
    with Terminal(named, "--glyphs", "ascii", code=no_stderr, NO_COLOR="1") as terminal:
        terminal.expect("raw")
        assert "[b].csv" in terminal.screen
        terminal.send("\x1b[?2048;2$y")  # "I can report my size", which would outlive a drop too
        terminal.send("µ".encode("latin-1"))
        walk = ("?", "Help"), ("\x1b", "q quit"), ("o", "300 points"), ("\x1bf", "converged")
        for keys, text in walk:
            terminal.send(keys)
            terminal.expect(text)
        for number in range(2, 10):
            terminal.send(str(number))
            terminal.expect(f"[{number} ")
        terminal.send("1")
        terminal.expect("raw")
        terminal.resize(100, 30)
        terminal.until(lambda: terminal.screen.endswith("q quit ") and "raw" in terminal.screen)
        terminal.resize(100, 30)
        terminal.send("\x0c")
        terminal.expect("[1 Load]")
        terminal.drain(0.7)
        terminal.process.terminate()
        assert terminal.wait() == 0
    assert not re.search(rb"\x1b\[>\d+u", terminal.output)  # a key mode that would outlive a drop
    assert b"\x1b[?2048h" not in terminal.output
    assert terminal.output.isascii()
    codes = {
        int(n)
        for found in re.findall(rb"\x1b\[([\d;]+)m", terminal.output)
        for n in found.split(b";")
    }
    assert codes <= {0, 1, 2, 3, 4, 7, 39, 49}
