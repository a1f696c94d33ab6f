"""Telling a text table's separator and decimal mark from its lines."""

import math
import re
from collections.abc import Iterable, Sequence

from peaksep.errors import PeaksepError
from peaksep.formats.options import AmbiguousFile, ReadOptions
from peaksep.formats.tables.cells import Dialect

_SEPARATORS = {"tab": "\t", "semicolon": ";", "bar": "|", "space": None, "comma": ","}
_TWO_NUMBERS = re.compile(r'\d[^\s,;|]{0,6}(?: ?[^\W\d]{1,2}| ?cm-1| %)?[\s",;|]+[-+−(.]?\d')
_SAMPLE = 24
_WIDTH = 400
_THOUSANDS = re.compile(r"[-+−]?[1-9]\d{0,2}([.,])\d{3}")
_LAST_MARK = re.compile(r"[-+−(]?[\d.,'\s]*?([.,])\d+(?:[eEdD][-+]?\d+)?[-)%]?")
_EITHER = Dialect(None, "both")


def find_dialect(lines: list[str], options: ReadOptions) -> tuple[Dialect, list[str]]:
    """The dialect, and the lines, rewritten if commas both part the columns and mark decimals."""
    sample = _sample(lines)
    if options.separator == "auto":
        separator = _separator(sample)
    else:
        separator = _SEPARATORS[options.separator]
    if separator == "," and options.separator == "auto":
        _refuse_split_thousands(sample, lines)
    if separator == "," and options.decimal != "point" and (glue := _glued(sample, lines, options)):
        return Dialect(","), [_unglue(line, *glue) for line in lines]
    if options.decimal != "auto":
        return Dialect(separator, options.decimal), lines
    return Dialect(separator, _decimal(sample, lines, Dialect(separator))), lines


def _sample(lines: Sequence[str]) -> list[str]:
    """Some lines from all over the file that hold two numbers side by side."""
    for stride in (max(1, len(lines) // _SAMPLE), max(1, len(lines) // 20_000)):
        found = [line for line in lines[::stride] if _TWO_NUMBERS.search(line, 0, 20 * _WIDTH)]
        if len(found) >= _SAMPLE // 2:
            break
    return found[:: max(1, len(found) // _SAMPLE)] or list(lines[-_SAMPLE:])


def _cells(line: str, dialect: Dialect) -> list[str]:
    """The first cells of a line, which are enough to judge a very wide table by."""
    if len(line) <= 4 * _WIDTH:
        return dialect.split(line)
    return dialect.split(line[: 4 * _WIDTH])[:-1]


def _is_number(cell: str) -> bool:
    return math.isfinite(number) if (number := _EITHER.number(cell)) is not None else False


def _separator(sample: list[str]) -> str | None:
    """The one that puts the most digits into cells that are numbers."""
    text = "\n".join(line[: 4 * _WIDTH] for line in sample)
    present = [mark for mark in _SEPARATORS.values() if (mark or " ") in text]
    if "\t" in text and _is_aligned_by_tabs(sample):
        return None
    if re.search(r"\d,\d+, +-?\d", text) and "." not in text:
        present.insert(0, ", ")

    def digits(separator: str | None) -> int:
        total = 0
        for line in sample:
            cells = [cell for cell in _cells(line, Dialect(separator)) if cell.strip()]
            numbers = list(filter(_is_number, cells))
            if len(numbers) >= max(2, len(cells) / 3):
                total += len(re.sub(r"\D", "", "".join(numbers)))
        return total

    if len(present) < 2:
        return next(iter(present), None)
    scores = [digits(separator) for separator in present]
    # Blanks find a few more numbers in any header; that must not outweigh a tab.
    return next(
        mark for mark, score in zip(present, scores, strict=True) if score >= 0.9 * max(scores)
    )


def _is_aligned_by_tabs(sample: list[str]) -> bool:
    """Short numbers are followed by more tabs than long ones, so empty cells mean nothing."""
    rows = [line.split("\t") for line in sample if len(line) < _WIDTH]
    rows = [row for row in rows if all(_is_number(cell) for cell in row if cell.strip())]
    filled = {sum(bool(cell.strip()) for cell in row) for row in rows}
    padded = any(not cell.strip() for row in rows for cell in "\t".join(row).rstrip().split("\t"))
    return padded and len(filled) == 1 and len({len(row) for row in rows}) > 1


def _decimal(sample: list[str], lines: list[str], dialect: Dialect) -> str:
    if dialect.separator == "," and not any('"' in line for line in sample):
        return "point"
    proven, doubtful = _marks(sample, dialect)
    if not proven:  # whole numbers, or only such as 1,234: look further
        proven, doubtful = _marks(lines[:: max(1, len(lines) // 5000)], dialect)
    if proven:
        return "both" if len(proven) > 1 else "comma" if "," in proven else "point"
    # 998, 999, 1.000 are thousands; a semicolon is there because the comma marks decimals.
    hundreds = doubtful.pop("", None)
    if "," in doubtful and "." not in doubtful and dialect.separator == ";" and not hundreds:
        return "comma"
    if "," in doubtful or hundreds:
        cell = hundreds or doubtful[","]
        reason = f"the mark in '{cell}' may be a decimal mark or stand between thousands"
        raise AmbiguousFile(reason, "decimal", ("comma", "point"))
    return "point"


def _marks(lines: Iterable[str], dialect: Dialect) -> tuple[set[str], dict[str, str]]:
    """The marks that are surely decimal, and for each that may not be, a cell that has it.

    The empty key holds such a cell from a column that also has whole hundreds.
    """
    votes = {".": 0, ",": 0}
    doubtful: dict[str, str] = {}
    by_column: dict[int, str] = {}
    hundreds = set()
    for line in lines:
        cells = [cell.strip() for cell in _cells(line, dialect)[:12]]
        if sum(map(_is_number, cells)) < max(2, sum(map(bool, cells)) / 2):
            continue
        for column, cell in enumerate(cells):
            if match := _THOUSANDS.fullmatch(cell):
                doubtful[match[1]] = by_column[column] = cell
            elif len(cell) < 60 and (match := _LAST_MARK.fullmatch(cell)):
                votes[match[1]] += cell.count(match[1]) == 1
            elif len(cell) == 3 and cell.isdecimal() and cell > "100":
                hundreds.add(column)
    for column in hundreds & by_column.keys():
        doubtful[""] = by_column[column]
    # One stray line of a header must not outvote the table.
    return {mark for mark, count in votes.items() if count > 0.15 * max(votes.values())}, doubtful


def _refuse_split_thousands(sample: list[str], lines: list[str]) -> None:
    """In `1,050.5,0.2`, the zero of `050.5` shows that a comma stands inside a number."""
    if any(re.search(r"(?:^|,)-?\d{1,3},\d{3}\.", line[:_WIDTH]) for line in sample):
        for line in lines[:100_000]:
            if re.search(r"(?:^|,)-?[1-9]\d{0,2},0\d\d\.", line[:_WIDTH]) and '"' not in line:
                raise PeaksepError(
                    f"in '{line[:40]}', commas both part the columns and stand between thousands; "
                    "save it without the second kind, or use --separator comma to split at all"
                )


def _glued(sample: list[str], lines: list[str], options: ReadOptions) -> tuple[int, int] | None:
    """For lines such as `400,5,0,012`: their count of cells, and the first cell of a fraction.

    Only fractions start with a needless zero, and they are every second cell.
    """
    if not sample or sum("." in line or '"' in line for line in sample) > len(sample) / 4:
        return None
    rows = [line.rstrip(", ").split(",") for line in lines[:: max(1, len(lines) // 300)]]
    rows = [row for row in rows if 2 < len(row) < 2000 and all(map(_is_number, row))]
    if not rows:
        return None
    padded = {i for row in rows for i, cell in enumerate(row) if re.match(r"0\d", cell)} - {0}
    widths = {len(row) for row in rows}
    width = max(widths)
    fractions = set(range(1 + width % 2, width, 2)) if (width, padded) != (3, {1}) else {1}
    unsigned = all(row[i][:1].isdecimal() for row in rows for i in fractions if i < len(row))
    if options.decimal == "comma" or (padded and len(widths) > 1 and len(rows) > 10):
        if len(widths) > 1:
            raise PeaksepError(
                "commas both part its columns and mark decimals, and its rows differ in length; "
                "save it with semicolons or tabs, or use --decimal point for whole numbers"
            )
        return width, min(fractions)
    if padded and padded <= fractions and unsigned:
        return width, min(fractions)
    if width == 4 and len(widths) == 1 and unsigned and len(rows) > 10:
        tenths = all(len(row[1]) == 1 for row in rows) and len({row[0] for row in rows}) < len(rows)
        if tenths or all(len(row[1]) == len(row[3]) == 1 for row in rows):
            reason = f"'{','.join(rows[0])}' may be two numbers with decimal commas, or four"
            raise AmbiguousFile(reason, "decimal", ("comma", "point"))
    return None


def _unglue(line: str, width: int, first: int) -> str:
    cells = line.rstrip(", ").split(",")
    if len(cells) != width or not all(map(_is_number, cells)):
        # A row of another length cannot be paired up, so it must not pass for numbers.
        return line.replace(",", " ") if all(map(_is_number, cells)) else line
    marks = ("." if i >= first and (i - first) % 2 == 0 else "," for i in range(width))
    return "".join(mark + cell for mark, cell in zip(marks, cells, strict=True))[1:]
