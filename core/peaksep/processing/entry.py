"""A setting as typed text and back, by its type."""

from __future__ import annotations

import math
import re
from pathlib import Path
from types import NoneType, UnionType
from typing import Any, Literal, Union, get_args, get_origin

from peaksep.errors import PeaksepError


def without_none(hint: Any) -> tuple[Any, bool]:
    """The type `X` of a hint `X | None`, and whether None is allowed."""
    if get_origin(hint) in (Union, UnionType) and NoneType in get_args(hint):
        return next(part for part in get_args(hint) if part is not NoneType), True
    return hint, False


def choices(hint: Any) -> tuple[str, ...]:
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


def from_text(text: str, hint: Any, name: str) -> Any:
    hint, optional = without_none(hint)
    text = text.strip()
    if optional and text.lower() in ("", "auto"):
        return None
    if hint is Path:
        return Path(text).expanduser() if text.startswith(("~/", "~\\")) else Path(text)
    if get_origin(hint) is tuple:
        return tuple(number(part, name) for part in re.split(r"[\s,;:]+", text) if part)
    if options := choices(hint):
        if match := [option for option in options if option.lower() == text.lower()]:
            return match[0]
        raise PeaksepError(f"{name} must be one of {', '.join(options)}, not '{text}'")
    return whole_number(text, name) if hint is int else number(text, name)


def to_text(value: Any, hint: Any = None) -> str:
    if value is None:
        return "" if without_none(hint)[0] is Path else "auto"
    if isinstance(value, tuple):
        return " ".join(map(to_text, value))
    return f"{value:.10g}" if isinstance(value, float) else str(value)
