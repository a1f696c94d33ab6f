"""A short cut for the commonest file: two clean columns under at most one line of headings.

It gives what the finder would, in half the time, which counts in a batch of hundreds.
"""

import re

import numpy as np

from peaksep.formats.contents import Record
from peaksep.formats.tables.headings import Headings

# A fraction in x, and not one that could be thousands, rules out the finder's doubts.
_FIRST_ROW = re.compile(r"-?(?:\d{4,}\.\d+|\d+\.(?:\d\d?|\d{4,}))(?:[eE][-+]\d+)?([,\t ])\S+")
_MOST_CHARACTERS = 2_000_000  # beyond this, the finder costs nothing beside the numbers


def read_plain(text: str) -> Record | None:
    """The spectrum, or None if the text is anything but plain."""
    if len(text) > _MOST_CHARACTERS:
        return None
    lines = text.rstrip("\n").split("\n")
    if len(lines) < 10 or not (row := _FIRST_ROW.fullmatch(lines[1])):
        return None
    headed = not _FIRST_ROW.fullmatch(lines[0])
    headings = Headings([[cell.strip() for cell in lines[0].split(row[1])]] if headed else [])
    if headed and not _names_x_then_y(headings):
        return None
    try:
        table = np.loadtxt(lines[headed:], delimiter=row[1], comments=None, ndmin=2)
    except ValueError:
        return None
    steps = table[1:, 0] - table[:-1, 0]
    one_way = steps.min() > 0 or steps.max() < 0
    if table.shape[1] != 2 or not one_way or not np.isfinite(table).all():
        return None
    if abs(steps[0]) > 3 * abs(steps[1]):  # the first row may be a heading of numbers
        return None
    y_unit = headings.y_units([1], alone=True)[0] or headings.own_word(0, 1)
    return Record(table[:, 0], table[:, 1], "", headings.x_unit(0), y_unit, headings.meta(0, 1))


def _names_x_then_y(headings: Headings) -> bool:
    cells = headings.rows[0]
    if len(cells) != 2 or re.search(r'["#=:%]', cells[0]) or not cells[1][:1].isalpha():
        return False
    return headings.x_rank(0) > 0 == headings.x_rank(1)
