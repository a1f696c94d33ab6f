"""The sheets of a workbook. Each becomes tab-separated text, for the same finder."""

import re
from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import dataclass, replace
from itertools import islice

from peaksep.errors import PeaksepError
from peaksep.formats.contents import Contents, pick, some
from peaksep.formats.options import AmbiguousFile, ReadOptions
from peaksep.formats.sizes import MAX_BYTES, MAX_VALUES, check_count
from peaksep.formats.tables.extent import checked_lines
from peaksep.formats.tables.text import read_lines
from peaksep.notices import Notice

Row = Sequence[object]
"""An empty cell is None."""

_FEW_POINTS = 8
_MOST_ROWS = 1_048_576


@dataclass(frozen=True)
class Sheet:
    """A sheet of either kind of workbook."""

    title: str
    visible: bool
    rows: Callable[[], Iterable[Row]]
    uncomputed: Callable[[], Sequence[str]] = tuple
    """The letters of the columns that have formulas with no stored result."""


def read_sheets(sheets: Sequence[Sheet], options: ReadOptions) -> Contents:
    """The spectra of the sheet that the options name, or of the first that has some."""
    names = tuple(sheet.title for sheet in sheets)
    if options.sheet:
        sheets = [sheets[pick(options.sheet, names, "sheet")]]
    sheets = [sheet for sheet in sheets if sheet.visible] or sheets
    found, faults, notes = [], [], []
    for sheet in sheets:
        lacking = _lacking_results(sheet)
        notes += [Notice(f"In sheet '{sheet.title}', {lacking}.", "formulas")] if lacking else []
        try:
            found.append((sheet, _from_sheet(sheet, options)))
        except AmbiguousFile:
            raise
        except PeaksepError as fault:
            faults.append(f"sheet '{sheet.title}': {lacking or fault}")
            continue
        if len(found[-1][1].records[0].x) >= _FEW_POINTS:  # else it may be a sheet of settings
            break
    if not found:
        raise PeaksepError("; ".join(faults[:3]) or "the workbook has no sheets")
    chosen, contents = max(found, key=lambda item: len(item[1].records[0].x))
    if others := [f"'{s.title}'" for s in sheets if s is not chosen and _has_numbers(s)]:
        text = f"Sheet '{chosen.title}' is read. Use --sheet for {', '.join(others[:6])}."
        notes.append(Notice(text, "other sheets"))
    choice = names if len(names) > 1 else ()
    warnings = (*contents.warnings, *notes)
    return replace(contents, format="Excel workbook", warnings=warnings, sheets=choice)


def _lacking_results(sheet: Sheet) -> str:
    if not (letters := sheet.uncomputed()):
        return ""
    return (
        f"the formulas in {some('column', letters)} have no stored values; "
        "open the workbook in a spreadsheet program and save it again"
    )


def _rows(sheet: Sheet) -> Iterator[Row]:
    """Each row up to its last value. Cells that only have a style count towards no limit."""
    values = span = 0
    for number, row in enumerate(sheet.rows(), 1):
        filled = len(row) - row.count(None)
        if filled < len(row):
            places = (place for place, cell in enumerate(row, 1) if cell is not None)
            row = row[: max(islice(places, filled), default=0)]
        values, span = values + filled, span + len(row)
        check_count(number, _MOST_ROWS, "rows")
        check_count(values, MAX_VALUES, "values")
        check_count(span, MAX_BYTES // 4, "cells between its values")
        yield row


def _has_numbers(sheet: Sheet) -> bool:
    rows = islice(_rows(sheet), 200)
    return sum(isinstance(cell, int | float) for row in rows for cell in row) >= 2 * _FEW_POINTS


def _from_sheet(sheet: Sheet, options: ReadOptions) -> Contents:
    lines = ["\t".join(map(_text, row)).rstrip("\t") for row in _rows(sheet)]
    if not any(lines):
        raise PeaksepError("it is empty")
    # Text pasted into the first column still has its own separator.
    if sum("\t" in line for line in lines) > sum(map(bool, lines)) / 10:
        options = replace(options, separator="tab")
    return read_lines(checked_lines("\n".join(lines)), options)


def _text(cell: object) -> str:
    if cell is None:
        return ""
    if isinstance(cell, float):  # a stored 1.234 must never pass for a thousand
        text = repr(cell)
        return text + "0" if text[-4:-3] == "." and 1 <= abs(cell) < 1000 else text
    return re.sub(r"[\t\r\n]", " ", str(cell)).replace('"', "”")
