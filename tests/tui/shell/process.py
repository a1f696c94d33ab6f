"""The real process in a pseudo-terminal. POSIX only."""

import fcntl
import os
import pty
import re
import select
import struct
import subprocess
import sys
import termios
import time

ESCAPES = re.compile(rb"\x1b\[[0-9;?<>=$ ]*[A-Za-z]")
TAKE_TERMINAL = "import fcntl, termios; fcntl.ioctl(0, termios.TIOCSCTTY, 0)"
PEAKSEP = "from peaksep_tui.cli import main; main()"
PATIENCE = 60


def wait_until(condition):
    deadline = time.monotonic() + PATIENCE
    while not condition():
        assert time.monotonic() < deadline, "it never happened"
        time.sleep(0.02)


class Terminal:
    """Runs `code`, by default peaksep, as the leader of a session on its own terminal."""

    def __init__(self, *arguments, cwd=None, size=(80, 24), code=PEAKSEP, **environ):
        self.master, slave = pty.openpty()
        fcntl.ioctl(slave, termios.TIOCSWINSZ, struct.pack("4H", size[1], size[0], 0, 0))
        inherited = {name: v for name, v in os.environ.items() if name not in ("COLUMNS", "LINES")}
        self.process = subprocess.Popen(
            [sys.executable, "-c", f"{TAKE_TERMINAL}\n{code}", *map(str, arguments)],
            stdin=slave,
            stdout=slave,
            stderr=slave,
            cwd=cwd,
            env={**inherited, "TERM": "xterm-256color", "LC_ALL": "C.UTF-8", **environ},
            start_new_session=True,
        )
        os.close(slave)
        self.output = b""
        self._seen = 0

    def __enter__(self):
        return self

    def __exit__(self, *_):
        self.kill()
        self.hang_up()

    def send(self, keys):
        self._seen = len(self.output)
        os.write(self.master, keys.encode())

    def read(self, seconds):
        """What arrives next, or nothing after `seconds` or the end."""
        try:
            ready = select.select([self.master], [], [], seconds)[0]
            data = os.read(self.master, 1 << 16) if ready else b""
        except OSError:
            data = b""
        self.output += data
        return data

    def drain(self, quiet=0.3):
        while self.read(quiet):
            pass

    def expect(self, text, patience=PATIENCE):
        """Wait for `text` to be drawn after the last keys."""
        deadline = time.monotonic() + patience
        while text not in (
            shown := ESCAPES.sub(b"", self.output[self._seen :]).decode(errors="ignore")
        ):
            ended = not self.read(0.1) and self.process.poll() is not None
            assert time.monotonic() < deadline and not ended, f"no {text!r} in {shown[-2000:]}"

    def wait(self):
        wait_until(lambda: not self.read(0) and self.process.poll() is not None)
        return self.process.returncode

    def kill(self):
        self.process.kill()
        self.process.wait()

    def hang_up(self):
        if self.master is not None:
            os.close(self.master)
            self.master = None
