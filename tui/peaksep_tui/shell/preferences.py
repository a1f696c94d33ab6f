"""What the app remembers from one start to the next, and where."""

import contextlib
import json
import os
from dataclasses import replace
from pathlib import Path
from typing import Any, cast

from platformdirs import user_state_path

from peaksep.errors import PeaksepError
from peaksep.files import Gate
from peaksep_tui.terminal import GLYPHS, TRUE_COLOR, Glyphs, Look, detect

COLORS = {"none": 0, "16": 16, "256": 256, "true": TRUE_COLOR}
CHOICES = {"glyphs": GLYPHS, "colors": tuple(COLORS), "background": ("dark", "light")}
RECENT_KEPT = 9


def state_folder() -> Path:
    """Holds the preferences, the autosaves and the error log."""
    chosen = os.environ.get("PEAKSEP_STATE_DIR")
    return Path(chosen) if chosen else user_state_path("peaksep", appauthor=False)


def _read() -> dict[str, Any]:
    try:
        stored = json.loads((state_folder() / "preferences.json").read_bytes())
    except OSError, ValueError:
        return {}
    return stored if isinstance(stored, dict) else {}


def remember(name: str, value: object) -> None:
    """Store one preference, and leave those that another instance has stored."""
    folder = state_folder()
    with contextlib.suppress(OSError):  # the write then says what is wrong
        folder.mkdir(parents=True, exist_ok=True)
    content = json.dumps({**_read(), name: value}, indent=2)
    Gate().write(folder / "preferences.json", content.encode("ascii"))


def preferred(name: str) -> str:
    """One of `CHOICES[name]`, or `auto`."""
    value = _read().get(name)
    return str(value) if value in CHOICES[name] else "auto"


def with_preference(look: Look, name: str, value: str, detected: Look) -> Look:
    """`look` with one preference set. `auto` takes it from `detected`."""
    auto = value == "auto"
    if name == "glyphs":
        return replace(look, glyphs=detected.glyphs if auto else cast("Glyphs", value))
    if name == "colors":
        return replace(look, colors=detected.colors if auto else COLORS[value])
    return replace(look, dark=detected.dark if auto else value == "dark")


def preferred_look(glyphs: Glyphs | None = None) -> Look:
    """What is detected, unless the user prefers otherwise. A flag and NO_COLOR come first."""
    look = detected = detect(glyphs)
    forced = {"glyphs": glyphs, "colors": os.environ.get("NO_COLOR")}
    for name in CHOICES:
        if not forced.get(name):
            look = with_preference(look, name, preferred(name), detected)
    return look


def recent_sessions() -> list[Path]:
    """Newest first."""
    stored = _read().get("recent")
    return [Path(name) for name in stored if isinstance(name, str)] if type(stored) is list else []


def add_recent(path: Path) -> None:
    paths = dict.fromkeys([path.absolute(), *recent_sessions()])
    with contextlib.suppress(PeaksepError):  # not worth a message
        remember("recent", [str(path) for path in paths][:RECENT_KEPT])
