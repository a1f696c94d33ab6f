"""Text to the clipboard of the computer that the user sits at, by OSC 52."""

import base64
import os
from collections.abc import Mapping
from typing import Any

from textual.app import App

_PIECE = 76  # characters: GNU screen holds a few hundred of a sequence, and prints the rest


def send_to_clipboard(app: App[Any], text: str, environ: Mapping[str, str] = os.environ) -> bool:
    """False where the terminal would only print it."""
    term = environ.get("TERM", "")
    if term == "linux":
        return False
    # tmux often calls itself screen, and over SSH only the name arrives.
    if "TMUX" in environ or not ("STY" in environ or term.startswith("screen")):
        app.copy_to_clipboard(text)
    elif app._driver is not None:
        app._driver.write(through_screen(text))
    return True


def through_screen(text: str) -> str:
    """In short device control strings, each of which GNU screen hands on to the terminal."""
    sequence = f"\x1b]52;c;{base64.b64encode(text.encode()).decode()}\a"
    pieces = (sequence[start : start + _PIECE] for start in range(0, len(sequence), _PIECE))
    return "".join(f"\x1bP{piece}\x1b\\" for piece in pieces)
