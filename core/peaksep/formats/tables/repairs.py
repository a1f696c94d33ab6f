"""Rows of numbers that are wrapped or run together, rewritten as plain rows."""

import re
from collections.abc import Callable

_NUMBER = r"[-+]?[\d.]+(?:[eE][-+]?\d+)?"
_ROW = rf"{_NUMBER}(?:[,;\s]+{_NUMBER})+"
_FRACTION = r"\d*\.\d+(?:[eE][-+]\d+)?"
_SAMPLE = 60
_LONGEST = 2000


def _unquoted(line: str) -> str:
    match = re.fullmatch(r'"((?:[^"]|"")*)"[,;]*', line.strip())
    return match[1].replace('""', '"') if match else line


def _uncoloned(line: str) -> str:
    return re.sub(rf"^(\s*{_NUMBER}): ", r"\1 ", line)


_REPAIRS: tuple[tuple[str, Callable[[str], str]], ...] = (
    # A spreadsheet that expected another separator has saved each line as one cell.
    (rf'"(?=.*[.;\t]){_ROW}"[,;]*', _unquoted),
    (rf"(?=.*\.){_NUMBER}(?:,{_NUMBER})+;+", lambda line: line.rstrip("; ")),
    # Copied from a program: (1800.0, 0.25),
    (rf"[(\[]+{_ROW}[)\]]+,?", lambda line: line.strip().lstrip("([").rstrip(",").rstrip(")]")),
    (rf"{_NUMBER}(?:，\s*{_NUMBER})+", lambda line: line.replace("，", ",")),
    (rf"{_NUMBER}: +{_NUMBER}", _uncoloned),
)
"""What such a row looks like, and what is done to each line of a file that is mostly such rows."""
_RUN_TOGETHER = rf"(?=.*\d-)-?{_FRACTION}(?:(?: +|-| +-){_FRACTION})+"
"""Fixed widths leave no room for a blank before a minus: 1800.25-0.08000."""


def repaired(lines: list[str]) -> list[str]:
    """The lines, each in its place."""
    step = max(1, len(lines) // _SAMPLE)
    sample = [line.strip() for line in lines[::step] if len(line) < _LONGEST]

    def count(pattern: str) -> int:
        return len(list(filter(re.compile(pattern).fullmatch, sample)))

    for pattern, repair in _REPAIRS:
        if count(pattern) > max(2, len(sample) / 2):
            return list(map(repair, lines))
    if count(_RUN_TOGETHER) > 2:  # only the rows with a negative value are
        return [re.sub(r"(?<=\d)-(?=\d*\.\d)", " -", line) for line in lines]
    return lines
