"""Positions and lists as they read in a sentence."""

import math
from collections.abc import Iterable

from peaksep.notices import enumerated
from peaksep.spectrum import Array


def position(x: float, axis: Array) -> str:
    """`x` with just the digits that tell the points of `axis` apart."""
    step = (axis[-1] - axis[0]) / max(len(axis) - 1, 1)
    places = max(0, math.ceil(-math.log10(step) - 0.05))
    text = f"{x:.{places}f}"
    return text.rstrip("0").rstrip(".") if places else text


def listed(words: Iterable[str], most: int = 6) -> str:
    return enumerated(words, most)
