"""Standard output and error in any encoding: LANG=C, or a Windows code page."""

import codecs
import contextlib
import io
import os
import sys
import unicodedata
from typing import TextIO

lazy from peaksep_tui.terminal import Look


def _spell(character: str) -> str:
    """As the app would in ASCII; but a name in another script must stay recognisable."""
    spelled = Look("ascii").spell(character)
    return character.encode("ascii", "backslashreplace").decode() if spelled == "?" else spelled


def _spell_out(error: UnicodeError) -> tuple[str, int]:
    assert isinstance(error, UnicodeEncodeError)
    return "".join(map(_spell, error.object[error.start : error.end])), error.end


codecs.register_error("peaksep", _spell_out)


def never_fail_to_encode() -> None:
    """From now on, a character that a stream lacks is spelled out in ASCII."""
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):
            with contextlib.suppress(OSError, ValueError):
                stream.reconfigure(encoding=_encoding(stream), errors="peaksep")


def _encoding(stream: TextIO) -> str | None:
    """In a pipe or a file Windows offers its old code page, where readers expect UTF-8."""
    redirected = sys.platform == "win32" and not stream.isatty()
    return "utf-8" if redirected and not os.environ.get("PYTHONIOENCODING") else None


def drop_pending_output() -> None:
    """After a full disk, so that Python does not fail again on flushing at exit."""
    try:
        sys.stdout.flush()
    except OSError:
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())


def printable(text: str) -> str:
    """`text` as it will appear, with nothing from a file that a terminal would obey."""
    if text.isascii() and text.isprintable():
        return text
    text = "".join(" " if unicodedata.category(c) == "Cc" and c != "\n" else c for c in text)
    encoding = getattr(sys.stdout, "encoding", None) or "utf-8"
    return text.encode(encoding, "peaksep").decode(encoding)


def is_terminal(stream: TextIO | None) -> bool:
    return stream is not None and stream.isatty()
