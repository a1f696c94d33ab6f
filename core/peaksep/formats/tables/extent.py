"""Refusing a text that is too large, before its lines and numbers take many times its size."""

import re
from itertools import pairwise

import numpy as np

from peaksep.formats.metadata import leading_number
from peaksep.formats.sizes import MAX_POINTS, MAX_VALUES, check_count

BLANK = ' \t,;|"\xa0\0\x0c'
"""A line of only these holds nothing."""

_BLANK_LINES = re.compile(f"\n[\n{BLANK}]*\n")
_NOTES = 1000  # lines of header and footer
_BLOCK = 1 << 24


def checked_lines(text: str) -> list[str]:
    """The lines of a text. Only lines and cells that hold something count towards the limits."""
    breaks = text.count("\n")
    if breaks > MAX_POINTS or len(text) > 2 * MAX_VALUES:  # else it cannot be over either
        lines, cells = _count(text)
        check_count(lines, 2 * MAX_POINTS, "lines")
        check_count(cells - lines, MAX_VALUES, "values")
        if lines > MAX_POINTS + _NOTES and _has_one_axis(text):
            check_count(lines, MAX_POINTS, "points in a spectrum")
        if breaks > 2 * MAX_POINTS:  # at the cost of the line numbers in warnings
            text = _BLANK_LINES.sub("\n\n", text)
    return text.split("\n")


def _count(text: str) -> tuple[int, int]:
    """The lines and the cells that are not empty, near enough."""
    middle = text[len(text) // 2 : len(text) // 2 + 1000]
    decimal_comma = "." not in middle and re.search(r"\d[;\t |]+[-\d]", middle)
    blank = np.zeros(256, dtype=bool)
    blank[list(f"\n{BLANK}".replace(",", "" if decimal_comma else ",").encode("latin-1"))] = True
    lines = cells = start = 0
    while start < len(text):
        end = text.find("\n", start + _BLOCK, start + 2 * _BLOCK) + 1 or start + 2 * _BLOCK
        codes = np.frombuffer(f"\n{text[start:end]}".encode("latin-1", "replace"), np.uint8)
        empty = blank[codes]
        firsts = np.append(empty[:-1] & ~empty[1:], False)
        cells += int(np.count_nonzero(firsts))
        breaks = np.flatnonzero(codes == ord("\n"))
        lines += int(np.logical_or.reduceat(firsts, breaks).sum())
        start = end
    return lines, cells


def _has_one_axis(text: str) -> bool:
    """Whether the first column runs one way throughout. That of a map starts again, or stays."""
    x = []
    for place in np.linspace(0.05, 0.95, 97) * len(text):
        x += [leading_number(line) for line in text[int(place) : int(place) + 400].split("\n")[1:3]]
    steps = [b - a for a, b in pairwise(x) if a is not None and b is not None]
    return len(steps) > 100 and (min(steps) > 0 or max(steps) < 0)
