"""JCAMP-DX 4.24 and 5: simple blocks, LINK blocks and NTUPLES, in every form of number."""

import re
from collections.abc import Iterator

import numpy as np

from peaksep.errors import PeaksepError
from peaksep.formats import asdf, metadata, units
from peaksep.formats.contents import DAMAGED_TRAILER, Contents, Record, distinct, pick
from peaksep.formats.encoding import decode
from peaksep.formats.jcamp_blocks import DataTable, data_tables
from peaksep.formats.labels import Values, from_labels, from_times
from peaksep.formats.options import ReadOptions
from peaksep.formats.sizes import MAX_POINTS, MAX_VALUES, check_count
from peaksep.formats.tables.axes import is_regular
from peaksep.notices import Notice
from peaksep.spectrum import Array

# Some vendors start plain tables with `##TITLE=` too, so that label proves nothing.
_PROOF = re.compile(
    r"^[ \t]*##(JCAMP.?DX|NTUPLES|(XY.?DATA|XY.?POINTS|PEAK.?TABLE)\s*=\s*\()", re.I | re.M
)
_MOST_PEAKS = 50  # some programs call a whole curve a peak table
_POINTS_PER_BYTE = 100  # real compression reaches about one; repeat counts could claim billions

_Points = tuple[Array, Array, list[str]]


def detect(head: bytes) -> bool:
    """Whether the text has a label that only JCAMP-DX uses."""
    return b"#" in head and bool(_PROOF.search(decode(head)[0]))


def read(data: bytes, options: ReadOptions) -> Contents:
    """Every spectrum of a JCAMP-DX file, or the block that the options name."""
    tables, ended = data_tables(decode(data, options.encoding)[0])
    tables = [table for table in tables if not table.is_peak_list] or tables
    if not tables:
        raise PeaksepError("the JCAMP-DX file holds no spectrum: no ##XYDATA or ##XYPOINTS")
    names = distinct([table.fields.get("title", "") for table in tables])
    if options.block:
        tables = [tables[pick(options.block, names, "block")]]
    room = min(MAX_VALUES, 2_000_000 + _POINTS_PER_BYTE * len(data))
    check_count(sum(_declared(table) or 0 for table in tables), room, "points in a file this size")
    records = []
    for table in tables:
        records.append(_record(table, min(room, MAX_POINTS)))
        room -= len(records[-1].y)
    values, value_name = _values(tables, records) or (None, "")
    warnings = () if ended else (DAMAGED_TRAILER,)
    return Contents("JCAMP-DX", records, values, value_name, warnings, names if names[1:] else ())


def _declared(table: DataTable) -> int | None:
    count = table.number("npoints")
    if count is None or count < 1:
        return None
    check_count(count, MAX_POINTS, "points")
    return int(count)


def _record(table: DataTable, room: int) -> Record:
    x, y, warnings = _evenly_spaced(table, room) if "++" in table.form else _listed(table)
    factor = table.number("yfactor") or 1.0
    y = y * factor
    stated = metadata.leading_number(table.fields.get("firsty", ""))
    rounding = 0.0 if factor == 1 else 2 * abs(factor)
    if stated and abs(y[0] - stated) > 0.02 * np.nanmax(np.abs(y)) + rounding:
        text = f"The header gives the first y as {stated:g}, but the data as {y[0]:g}."
        warnings.append(Notice(text, "first y"))
    if table.is_peak_list and not (len(x) > _MOST_PEAKS and is_regular(x)):
        warnings.append("The file holds a list of peaks, not a measured curve.")
    fields = table.fields
    x_unit = re.sub("(?i)^arbitrary units$", "", fields.get("xunits", ""))
    if "RAMAN" in fields.get("datatype", "").upper() and units.x_unit(x_unit) == "cm-1":
        x_unit = units.RAMAN
    label, y_unit = fields.get("title", ""), fields.get("yunits", "")
    x_unit = x_unit or units.x_unit(fields.get("xlabel", ""))
    return Record(x, y, label, x_unit, y_unit, metadata.describe(fields), tuple(warnings))


def _spellings(table: DataTable) -> Iterator[list[str]]:
    """The lines with commas as separators, and as decimal marks: the likelier first."""
    text = "\n".join(table.lines)
    if "." in text or not re.search(r"\d,\d", text):
        yield table.lines
        return
    with_points = re.sub(r"(\d+),(\d+)", r"\1.\2", text).split("\n")
    stated = " ".join(table.fields.get(key, "") for key in ("firstx", "lastx", "firsty", "yfactor"))
    decimal = re.search(r"\d,\d", stated) or re.search(r"\d,\d+, ", text)
    yield from (with_points, table.lines) if decimal else (table.lines, with_points)


def _wrong_count(found: int, declared: int | None) -> PeaksepError:
    if declared is None:
        return PeaksepError("its data table is empty or damaged")
    return PeaksepError(
        f"it is cut short or damaged: it declares {declared:,} points and holds {found:,}"
    )


def _listed(table: DataTable) -> _Points:
    """A table of groups that start with x and y, such as `(XY..XY)` or `(XYW..XYW)`."""
    group = re.match(r"\(?([A-Z\d,]*)", table.form)
    size = max(2, len(re.findall("[A-Z]", group[1] if group else "")))
    declared, readings = _declared(table), []
    for lines in _spellings(table):
        numbers = asdf.plain_numbers(re.sub("[()]", " ", "\n".join(lines)))
        if numbers and len(numbers) == size * (declared or len(numbers) // size):
            return _pairs(table, numbers, size, [])
        readings.append(numbers)
    count, rest = divmod(len(readings[0]), size)
    if declared and not rest and table.closed and abs(count - declared) < declared / 10:
        return _pairs(table, readings[0], size, [_miscounted(declared, count)])
    raise _wrong_count(count, declared)


def _pairs(table: DataTable, numbers: list[float], size: int, warnings: list[str]) -> _Points:
    x, y = np.array(numbers).reshape(-1, size).T[:2]
    return x * (table.number("xfactor") or 1.0), y, warnings


def _miscounted(declared: int, found: int) -> str:
    text = f"The header declares {declared} points, but the file holds {found}."
    return Notice(text, "count of points")


def _decoded(table: DataTable, declared: int | None, room: int) -> asdf.Ordinates:
    """The reading that gives the declared count, or else the likeliest."""
    text = "\n".join(table.lines)
    # With no other letter, E may be an exponent or the compressed digit 5.
    modes = (
        [True] if asdf.LETTERS.search(text) else [False, True] if "e" in text.lower() else [False]
    )
    limit = min(room, declared + 100) if declared else room
    readings, faults = [], []
    for lines in _spellings(table):
        for compressed in modes:
            try:
                readings.append(asdf.ordinates(lines, compressed, declared, limit))
            except PeaksepError as fault:
                faults.append(fault)
                continue
            if len(readings[-1].y) == (declared or len(readings[-1].y) or -1):
                return readings[-1]
    if not readings:
        raise faults[0]
    return readings[0]


def _evenly_spaced(table: DataTable, room: int) -> _Points:
    """An `(X++(Y..Y))` table. The header gives the axis; each line's x only checks it."""
    declared = _declared(table)
    found = _decoded(table, declared, room)
    count = len(found.y)
    if count < 2:
        raise _wrong_count(count, declared)
    line_x = found.line_x * (table.number("xfactor") or 1.0)
    first, last = _ends(table, line_x, found)
    step = (last - first) / (count - 1)
    expected = first + step * found.line_start
    # Some programs state an XFACTOR and then do not use it.
    drift = min(np.abs(x - expected).max() for x in (line_x, found.line_x)) / np.abs(step)
    rounded = (found.line_x == np.round(found.line_x)).all()
    slack = abs((table.number("xfactor") or 1.0) / np.float64(step)) if rounded else 0.0
    warnings = []
    if declared and count != declared:  # often the count is wrong; the lines' x values show it
        if not (table.closed and drift < 1.1 and found.line_start[-1] > count / 2):
            raise _wrong_count(count, declared)
        warnings.append(_miscounted(declared, count))
    if drift > 0.5 + slack and len(line_x) == count and (np.diff(line_x) * step > 0).all():
        return line_x, found.y, warnings  # an uneven axis, one point a line
    if drift > 2 + slack:
        text = (
            f"The x values in the data differ from the header's axis by up to {drift:.0f} points; "
            "the header's is used."
        )
        warnings.append(Notice(text, "x check"))
    return np.linspace(first, last, count), found.y, warnings


def _ends(table: DataTable, line_x: Array, found: asdf.Ordinates) -> tuple[float, float]:
    first, last, step = (table.number(label) for label in ("firstx", "lastx", "deltax"))
    first = float(line_x[0]) if first is None else first
    if last is not None:
        return first, last
    if not step and found.line_start[-1]:
        step = float((line_x[-1] - first) / found.line_start[-1])
    if not step:
        raise PeaksepError("it has no ##LASTX or ##DELTAX, so its x axis is unknown")
    return first, first + step * (len(found.y) - 1)


def _values(tables: list[DataTable], records: list[Record]) -> Values | None:
    """The pages' own values, or else a temperature, a number in the titles, or the time."""
    stated = [metadata.leading_number(table.fields.get("$value", "")) for table in tables]
    if None not in stated:
        return tuple(value or 0.0 for value in stated), tables[0].fields.get("$valuename", "")
    for key in records[0].meta:
        values = [value for each in records if isinstance(value := each.meta.get(key), float)]
        if key.startswith("temperature") and len(set(values)) == len(records):
            return tuple(values), key
    times = [str(record.meta.get("time", "")) for record in records]
    return from_labels([record.label for record in records]) or from_times(times)
