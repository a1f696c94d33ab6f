"""Cuts what the terminal sends into keys, more warily than Textual does.

A slow connection delivers Esc and the keys typed after it together, which Textual reads as an Alt
chord; the app has none. Textual also types out a sequence that it does not know, key by key, and
ends the app on a byte that is not UTF-8.
"""

import codecs
import os
import re
import time
from collections.abc import Iterable, Iterator
from functools import lru_cache, partial

from textual import _xterm_parser, constants, events
from textual._ansi_sequences import ANSI_SEQUENCES_KEYS
from textual.message import Message
lazy from textual.drivers import linux_driver

_TextualParser = _xterm_parser.XTermParser
_SEQUENCE = re.compile(r"(\x1b(?:\[\[[A-E]|\[[0-?]*\$?[@-~]|O[@-~])?)")
_UNFINISHED = re.compile(r"\x1b(?:\[\[|\[[0-?]{0,30}\$?|O)?\Z")


class Parser(_TextualParser):
    _unfinished = ""
    """The start of a sequence, or else Esc and what was typed after it: time will tell."""
    _deadline = 0.0
    _pasting = False

    def feed(self, data: str) -> Iterable[Message]:
        if not data:
            return super().feed(data)
        text = self._unfinished + data
        cut = found.start() if (found := _UNFINISHED.search(text)) else len(text)
        self._unfinished, self._deadline = text[cut:], time.monotonic() + constants.ESCAPE_DELAY
        return self._parse(text[:cut])

    def tick(self) -> Iterable[Message]:
        if time.monotonic() < self._deadline:
            return ()
        text, self._unfinished = self._unfinished, ""
        return self._parse(text)

    def _parse(self, text: str) -> Iterator[Message]:
        for part in filter(None, _SEQUENCE.split(text)):
            if part in (_xterm_parser.BRACKETED_PASTE_START, _xterm_parser.BRACKETED_PASTE_END):
                self._pasting = part == _xterm_parser.BRACKETED_PASTE_START
                yield from super().feed(part)
            elif not part.startswith("\x1b") or (not self._pasting and _is_known(part)):
                yield from super().feed(part)
            elif not self._pasting and len(part) <= 3:  # a longer one was not typed by hand
                yield events.Key("escape", "\x1b")
                yield from self._parse(part[1:])


@lru_cache(256)
def _is_known(sequence: str) -> bool:
    listed = len(sequence) > 1 and sequence in ANSI_SEQUENCES_KEYS
    return listed or bool(list(_TextualParser().feed(sequence)))


def install() -> None:
    """Call it before the app is made, which is when Textual imports its driver."""
    _xterm_parser.XTermParser = Parser  # type: ignore[misc]
    if os.name == "posix":
        lenient = partial(codecs.getincrementaldecoder("utf-8"), "ignore")
        vars(linux_driver)["getincrementaldecoder"] = lambda encoding: lenient
