"""A setting as typed text and back, by its type."""

import math
import re
from pathlib import Path
from typing import Any, Literal, get_args, get_origin

from peaksep.checking import without_none, wrong
from peaksep.errors import PeaksepError

_SWITCH = ("no", "yes")
_RANGE = tuple[float, float]


def choices(hint: Any) -> tuple[str, ...]:
    """The texts that a value can have; none if it is free."""
    if hint is bool:
        return _SWITCH
    return get_args(hint) if get_origin(hint) is Literal else ()


def number(text: str, name: str) -> float:
    try:
        value = float(text.replace("−", "-"))
    except ValueError:
        value = math.nan
    if not math.isfinite(value):
        raise PeaksepError(f"{name} must be a number, not '{text}'")
    if value and not 1e-40 <= abs(value) <= 1e40:  # in no unit; a fit from there would overflow
        size = "large" if abs(value) > 1 else "small"
        raise PeaksepError(f"{name} is too {size} to compute with: {text}")
    return value


def whole_number(text: str, name: str) -> int:
    value = number(text, name)
    if not value.is_integer():
        raise PeaksepError(f"{name} must be a whole number, not '{text}'")
    return int(value)


def interval(text: str, name: str) -> tuple[float, float]:
    """`900 1900`, `900-1900`, `900,1900` or `1900 to 900`, lowest first."""
    spaced = re.sub(r"(?<=[\d.])-|\s-\s|\.\.+|[–:;]|\bto\b|,\s", " ", text.strip())
    words = spaced.split() if " " in spaced else spaced.split(",")
    ends = {from_text(word, float, name) for word in words}
    if len(words) != 2 or len(ends) != 2:
        raise wrong(name, "two different numbers, such as 900 1900", text)
    return min(ends), max(ends)


def from_text(text: str, hint: Any, name: str) -> Any:
    hint, optional = without_none(hint)
    text = text.strip()
    if optional and text.lower() in ("", "auto"):
        return None
    if hint is str:
        return text
    if hint is Path:
        return Path(text).expanduser() if text.startswith(("~/", "~\\")) else Path(text)
    if hint == _RANGE:
        return interval(text, name)
    if get_origin(hint) is tuple:
        item = get_args(hint)[0]
        parts = re.split(r";|,\s" if item == _RANGE else r"[\s,;:]+", text)
        return tuple(from_text(part, item, name) for part in parts if part.strip())
    if options := choices(hint):
        if match := [option for option in options if option.lower() == text.lower()]:
            return match[0] == "yes" if hint is bool else match[0]
        raise wrong(name, f"one of {', '.join(options)}", text)
    text = re.sub(r"(?<=\d),(?=\d)", ".", text)  # in one number, a comma is the decimal mark
    return whole_number(text, name) if hint is int else number(text, name)


def to_text(value: Any, hint: Any = None) -> str:
    if value is None:
        return "" if without_none(hint)[0] in (Path, _RANGE) else "auto"
    if isinstance(value, bool):
        return _SWITCH[value]
    if isinstance(value, tuple):
        return ("; " if value and isinstance(value[0], tuple) else " ").join(map(to_text, value))
    return f"{value:.10g}" if isinstance(value, float) else str(value)
