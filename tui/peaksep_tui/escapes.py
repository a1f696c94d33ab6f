"""Telling Esc from the start of another key.

A slow connection delivers Esc and the key typed after it together, which Textual reads as one Alt
chord. The app has no Alt chords, so only `Esc [` and `Esc O` start a sequence here.
"""

from __future__ import annotations

import re
from collections.abc import Iterable

from textual import _xterm_parser
from textual.message import Message

_ESCAPE_KEY = "\x1b[27u"  # how terminals write Esc when it must not be mistaken
_LONE = re.compile(r"\x1b(?=[^\[O])")


class Parser(_xterm_parser.XTermParser):
    _waiting = False
    """The last byte was an Esc that has not yet timed out."""

    def feed(self, data: str) -> Iterable[Message]:
        waiting, self._waiting = self._waiting, data.endswith("\x1b")
        return super().feed(_LONE.sub(_ESCAPE_KEY, "\x1b" * waiting + data)[waiting:])

    def tick(self) -> Iterable[Message]:
        for message in super().tick():
            self._waiting = False
            yield message


def install() -> None:
    """Call it before the app is made, which is when Textual imports its driver."""
    _xterm_parser.XTermParser = Parser  # type: ignore[misc]
