"""A copy of what the terminal shows, so that only the cells that change are sent to it."""

from collections.abc import Iterable, Iterator
from functools import lru_cache
from itertools import compress, count, groupby
from operator import itemgetter, ne
from typing import NamedTuple

from rich.cells import cell_len, split_graphemes
from rich.segment import Segment
from rich.style import Style


class _Pen(NamedTuple):
    code: str
    """Sets the style, whatever it was before."""
    marks_blanks: bool


_Cell = tuple[str, _Pen]
"""A character (empty after a double-width one) and its style."""
_PLAIN = _Pen("\x1b[0m", False)
_BLANK: _Cell = (" ", _PLAIN)
_MOVE_BYTES = 8
"""Fewer unchanged cells than this are cheaper to write again than to jump over."""


class Mirror:
    def __init__(self, width: int = 0, height: int = 0) -> None:
        self.size = width, height
        self._wanted = [[_BLANK] * width for _ in range(height)]
        self._sent: dict[int, list[_Cell]] = {}
        self._touched = set(range(height))
        self._uneven: set[int] = set()
        """Rows with a character that is not one cell wide. Terminals differ on the width of some
        of those, so such a row is never patched."""

    def put(self, x: int, y: int, segments: Iterable[Segment], columns: range) -> None:
        """Draw `segments` from column `x` of row `y`. Only `columns` of the row have changed."""
        if y >= self.size[1]:
            return
        row, left, right = self._wanted[y], columns.start, min(columns.stop, self.size[0])
        self._touched.add(y)
        for text, style, _ in segments:
            if x >= right:
                break
            end, start = x + cell_len(text), max(x, left)
            if end > left:
                if text.isascii() or all(cell_len(char) == 1 for char in set(text)):
                    cells = _even_cells(text[start - x : right - x], _pen(style))
                else:
                    start, cells = x, _uneven_cells(text, _pen(style))[: len(row) - x]
                    self._uneven.add(y)
                row[start : start + len(cells)] = cells
            x = end

    def forget(self) -> None:
        """The terminal may show anything now."""
        self._sent.clear()
        self._touched.update(range(self.size[1]))

    def changes(self) -> str:
        """What to write to bring the terminal up to date, however much was drawn meanwhile."""
        parts, held = [], _PLAIN
        for y in sorted(self._touched):
            row = self._wanted[y]
            for start, stop in self._stretches(y):
                parts.append(f"\x1b[{y + 1};{start + 1}H")
                for pen, cells in groupby(row[start:stop], itemgetter(1)):
                    text = "".join([char for char, _ in cells])
                    if pen != held and (text.strip(" ") or pen.marks_blanks or held.marks_blanks):
                        parts.append((held := pen).code)
                    parts.append(text)
            self._sent[y] = row.copy()
        self._touched.clear()
        return "".join(parts) + _PLAIN.code * (held != _PLAIN)

    def _stretches(self, y: int) -> Iterator[tuple[int, int]]:
        """The parts of a row to send."""
        old, new = self._sent.get(y), self._wanted[y]
        if old == new:
            return
        if old is None or y in self._uneven:
            if all(len(char) == 1 for char, _ in new):
                self._uneven.discard(y)
            yield 0, len(new)
            return
        changed = list(compress(count(), map(ne, old, new, strict=False)))
        start = changed[0]
        for x, following in zip(changed, [*changed[1:], len(new) + _MOVE_BYTES], strict=True):
            if following - x > _MOVE_BYTES:
                yield start, x + 1
                start = following


def _even_cells(text: str, pen: _Pen) -> list[_Cell]:
    blank = (" ", pen) if pen.marks_blanks else _BLANK
    return [blank if char == " " else (char, pen) for char in text]


def _uneven_cells(text: str, pen: _Pen) -> list[_Cell]:
    cells: list[_Cell] = []
    for start, stop, width in split_graphemes(text)[0]:
        cells += [(text[start:stop], pen), ("", pen)][:width]
    return cells


@lru_cache(1024)
def _pen(style: Style | None) -> _Pen:
    opening = style.render(" ").partition(" ")[0] if style else ""
    if not (style and opening):
        return _PLAIN
    marks_blanks = style.bgcolor or style.reverse or style.underline or style.strike
    return _Pen(opening.replace("[", "[0;", 1), bool(marks_blanks))
