"""The numbers of a JCAMP-DX data table, plain (AFFN, PAC) or compressed (ASDF).

ASDF writes a number's sign and first digit as one letter, whose alphabet says what the number is:
a value (SQZ), a difference from the value before (DIF), or how often the last item occurs (DUP).
A line that ends in a difference has its last value repeated on the next line, as a check.
"""

import math
import re
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from peaksep.errors import PeaksepError
from peaksep.spectrum import Array


def _alphabet(positive: str, negative: str) -> dict[str, str]:
    digits = {letter: str(digit) for digit, letter in enumerate(positive)}
    return digits | {letter: f"-{digit}" for digit, letter in enumerate(negative, 1)}


_SQZ = _alphabet("@ABCDEFGHI", "abcdefghi")
_DIF = _alphabet("%JKLMNOPQR", "jklmnopqr")
_DUP = {letter: str(digit) for digit, letter in enumerate("STUVWXYZs", 1)}

_PLAIN = re.compile(r"[-+]?(?:\d+\.?\d*|\.\d+)(?:[eE][-+]?\d+)?|[^\s,;]", re.ASCII)
# Among compressed numbers E is a digit, unless a fraction is before it and a sign after it.
_COMPRESSED = re.compile(
    r"[-+]?\d*\.\d+[eE][-+]\d\d+|[-+]?(?:\d+\.?\d*|\.\d+)|[S-Zs]\d*|[@%A-Ra-r]\d*\.?\d*|[^\s,;]",
    re.ASCII,
)
LETTERS = re.compile("[@%A-DF-Za-df-s]")
"""What only a compressed table holds."""


@dataclass(frozen=True, eq=False)
class Ordinates:
    """The y values of an `(X++(Y..Y))` table, and the x that each line claims to start at."""

    y: Array
    line_x: Array
    line_start: Array
    """The index in `y` of each line's first value."""


def plain_numbers(text: str) -> list[float]:
    """Numbers parted by spaces, commas, semicolons or their signs. `?` is a missing one."""
    return [_plain(token) for token in _PLAIN.findall(text)]


def _plain(token: str) -> float:
    try:
        return math.nan if token == "?" else float(token)
    except ValueError:
        raise PeaksepError(f"its data are damaged: {token[:20]!r} is not a number") from None


def ordinates(
    lines: Sequence[str], compressed: bool, expected: int | None, limit: int
) -> Ordinates:
    """Decode a table of at most `limit` points."""
    rows, checked, room = [], [False], limit + len(lines)
    for line in lines:
        row, difference = _expand(line, room) if compressed else (plain_numbers(line), False)
        if len(row) > 1:
            room -= len(row) - 1
            rows.append(row)
            checked.append(difference)
    if sum(len(row) - 1 for row in rows) == expected and not _checks_hold(rows, checked):
        checked = [False] * len(checked)  # some programs write no check values
    y: list[float] = []
    starts = []
    for row, check in zip(rows, checked, strict=False):
        # A last line with nothing but the check adds no point, and is often written wrong.
        if check and not _same(row[1], y[-1]) and not (row is rows[-1] and len(row) == 2):
            raise PeaksepError(f"its data are damaged: the check value fails at x = {row[0]:g}")
        starts.append(len(y) - check)
        y += row[1 + check :]
    return Ordinates(np.array(y), np.array([row[0] for row in rows]), np.array(starts, dtype=float))


def _same(a: float, b: float) -> bool:
    return math.isclose(a, b, rel_tol=1e-9, abs_tol=1e-6) or (math.isnan(a) and math.isnan(b))


def _checks_hold(rows: list[list[float]], checked: list[bool]) -> bool:
    """Whether the table has check values: several, and all of them right."""
    pairs = [(rows[i][1], rows[i - 1][-1]) for i in range(1, len(rows)) if checked[i]]
    return len(set(pairs)) > 2 and all(_same(a, b) for a, b in pairs)


def _expand(line: str, room: int) -> tuple[list[float], bool]:
    """A compressed line's x and y values, and whether it ends in a difference."""
    row: list[float] = []
    step: float | None = None
    for token in _COMPRESSED.findall(line):
        letter = token[0]
        if letter in _SQZ:
            row.append(float(_SQZ[letter] + token[1:]))
            step = None
        elif letter not in _DIF and letter not in _DUP:
            row.append(_plain(token))
            step = None
        elif len(row) < 2:
            raise PeaksepError(f"its data are damaged: no value comes before {token[:20]!r}")
        elif letter in _DIF:
            step = float(_DIF[letter] + token[1:])
            row.append(row[-1] + step)
        else:
            count = float(_DUP[letter] + token[1:])
            if len(row) + count - 2 > room:
                raise PeaksepError("its data are damaged: a repeat count exceeds its points")
            last = row[-1]
            row += [last + (step or 0) * n for n in range(1, int(count))]
    return row, step is not None
