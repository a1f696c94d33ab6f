"""A table as lines of text that fit a terminal.

One that is too wide gives up, in turn: the spaces around ±, its spare columns, long texts on one
line, and at last being one table.
"""

import textwrap
import unicodedata
from collections.abc import Iterator, Sequence
from dataclasses import replace
from itertools import zip_longest

from peaksep.present.table import Column, Table
from peaksep.present.wording import known_unit
from peaksep_tui.cli.streams import printable

_GAP = "  "
_NARROWEST_TEXT = 20  # narrower than this, a wrapped name or sentence cannot be read


class _Field:
    """A column as text."""

    def __init__(self, column: Column) -> None:
        self.column, self.is_text = column, column.is_text
        self.cells = [_one_line(column.shown(row)) for row in range(len(column.values))]
        self.heading = _one_line(column.name)
        unit = known_unit(column.unit).replace(" * ", "·")
        self.unit = _one_line(f"({unit})") if unit else ""
        self.width = max(map(_width, (self.heading, self.unit, *self.cells)))

    def tightened(self) -> _Field:
        """The heading may then take several lines."""
        if not self.is_text:
            sign = printable("±")
            self.cells = [cell.replace(f" {sign} ", sign) for cell in self.cells]
        dot = printable("·")
        if len(self.heading) > max(map(_width, self.cells)):
            joint = "/" if "/" in self.heading else "_" if len(self.heading) > 10 else " "
            self.heading = self.heading.replace(joint, f"{joint.strip()}\n", 1)
        words = (*self.heading.split(), *self.unit.replace(dot, f"{dot} ").split())
        self.width = max(map(_width, (*words, *self.cells)))
        if _width(self.unit) > self.width:
            self.unit = self.unit.replace(dot, f"{dot}\n")
        return self

    @property
    def head(self) -> list[str]:
        lines = (*self.heading.splitlines(), *self.unit.splitlines())
        return [part for line in lines for part in self.lines(line)]

    def lines(self, text: str) -> list[str]:
        if _width(text) <= self.width:
            return [text]
        return textwrap.wrap(text, max(self.width * len(text) // _width(text), 1))

    def padded(self, text: str) -> str:
        padding = " " * (self.width - _width(text))
        return text + padding if self.is_text else padding + text


def table_lines(table: Table, room: int, whole: bool) -> tuple[list[str], list[str]]:
    """Its lines, and the names of the columns that were left out."""
    fields, groups, dropped = [_Field(column) for column in table.columns], list[_Field](), []
    if _total(fields) > room:
        groups, fields = fields[: table.groups], fields[table.groups :]
    tight = {field.column: _Field(field.column).tightened() for field in fields}
    for field in [field for field in reversed(fields) if field.column.spare and not whole]:
        if _total([tight[each.column] for each in fields]) > room:
            fields.remove(field)
            dropped.append(field.column.name)
    if _total(fields) > room:
        fields = [tight[field.column] for field in fields]
    for field in sorted((field for field in fields if field.is_text), key=lambda f: -f.width):
        fitting = field.width - max(_total(fields) - room, 0)
        field.width = min(field.width, max(fitting, min(_NARROWEST_TEXT, room // 3)))
    of = {field.column: field for field in fields}
    widths = [field.width + len(_GAP) for field in fields]
    lines: list[str] = []
    for part in replace(table, columns=tuple(of)).parted(widths, room + len(_GAP)):
        lines += ["", *_grid([of[column] for column in part.columns], groups, room)]
    return lines[1:], dropped


def _grid(fields: Sequence[_Field], groups: Sequence[_Field], room: int) -> Iterator[str]:
    """The `groups` are said once, in a line above their rows."""

    def lines(cells: Sequence[Sequence[str]]) -> Iterator[str]:
        for texts in zip_longest(*cells, fillvalue=""):
            yield _GAP.join(map(_Field.padded, fields, texts, strict=False)).rstrip()

    yield from lines([field.head for field in fields])
    last = ""
    for row in range(len(fields[0].cells)):
        owner = ", ".join(
            f"region {g.cells[row]}" if g.column.name == "region" else g.cells[row] for g in groups
        )
        if owner != last:
            yield from textwrap.wrap(f"{owner}:", room)
            last = owner
        yield from lines([field.lines(field.cells[row]) for field in fields])


def _total(fields: Sequence[_Field]) -> int:
    return sum(field.width + len(_GAP) for field in fields) - len(_GAP)


def _one_line(text: str) -> str:
    return printable(text).replace("\n", " ")


def _width(text: str) -> int:
    if text.isascii():
        return len(text)
    wide = sum(unicodedata.east_asian_width(c) in "WF" for c in text)
    return len(text) + wide - sum(unicodedata.combining(c) > 0 for c in text)
