"""Spectra from text: the finder's tables, with what the header and footer say of them."""

import re
from dataclasses import replace
from itertools import pairwise

from peaksep.errors import PeaksepError
from peaksep.formats import foreign, metadata, units
from peaksep.formats.contents import Contents, Record
from peaksep.formats.coordinates import with_stated_unit
from peaksep.formats.encoding import binary_start, decode
from peaksep.formats.labels import from_labels
from peaksep.formats.options import AUTOMATIC, AmbiguousFile, ReadOptions
from peaksep.formats.tables import programs
from peaksep.formats.tables.columns import read_columns
from peaksep.formats.tables.extent import checked_lines
from peaksep.formats.tables.finder import Table, find_tables
from peaksep.formats.tables.grid import make_grid
from peaksep.formats.tables.orientation import (
    has_map_corner,
    is_short,
    lies_in_rows,
    orientation_doubt,
    read_rows,
)
from peaksep.formats.tables.plain import read_plain
from peaksep.notices import Notice

_FORMAT = "text table"
_MOST_NOTES = 300
_LEAST_TEXT = 0.75
# fmt: off
_X_KEYS = (
    "horizontalaxis", "xunits", "xunit", "xaxisunit", "xaxisunits", "xaxis", "xlabel", "axisunit1",
    "xmode",
)
_Y_KEYS = (
    "yunits", "yunit", "yaxisunit", "yaxisunits", "dataunit", "axisunit0", "verticalaxis", "ymode",
    "yaxis", "ylabel", "measuringmode", "technique",
)
# fmt: on
_COUNT_KEYS = ("npoints", "numberofpixelsinprocessedspectrum", "numberofpixelsinspectrum")
_QUOTED_BREAK = re.compile(r'(?<![^\n,;\t])"[^"\n]{1,300}(?:\n[^"\n]{0,300}){1,3}"(?![^\n,;\t])')


def read(data: bytes, options: ReadOptions) -> Contents:
    """The spectra of a text file."""
    text, guessed = decode(data, options.encoding)
    if '"' in text:
        text = _QUOTED_BREAK.sub(lambda match: match[0].replace("\n", " "), text)
    text, cut = _without_cut_line(text)
    if options == AUTOMATIC and (record := read_plain(text)):
        return Contents(_FORMAT, [record], warnings=tuple(cut))
    foreign.refuse_markup(text)
    text, damage = _without_binary_end(text)
    lines, ends_abruptly = checked_lines(text), bool(cut) or not text.endswith("\n")
    del text  # a map's is as large as its numbers
    contents = read_lines(lines, options, ends_abruptly)
    names = contents.value_name + "".join(
        record.label + str(record.meta.get("title", "")) for record in contents.records
    )
    warnings = [*contents.warnings, *cut, *damage]
    if guessed and re.search(r"[^\0-\x7f°µ²³¹]", names):
        doubt = f"Names are read as {guessed} text. If they look wrong, use --encoding."
        warnings.append(Notice(doubt, "code page"))
    return replace(contents, warnings=tuple(warnings))


def _without_binary_end(text: str) -> tuple[str, list[str]]:
    """A little after a long table is damage. More is an instrument's data below its header."""
    start = binary_start(text)
    if start is None:
        return text, []
    whole = text[: text.rfind("\n", 0, start) + 1]
    if len(whole) < _LEAST_TEXT * len(text):
        raise PeaksepError(foreign.UNKNOWN_BINARY)
    line = whole.count("\n")
    warning = f"What follows line {line} is not text and is left out: the file may be damaged."
    return whole, [Notice(warning, "binary end")]


def _without_cut_line(text: str) -> tuple[str, list[str]]:
    """Drop a last line that stops part-way: `4.77` may be the start of `4.775e-003`."""
    if text.endswith("\n"):
        return text, []
    *before, last = text.rsplit("\n", 31)[1:] or [""]
    if len(before) < 8 or not re.match(r"\s*[-+.\d]", last) or not _is_cut(last, before):
        return text, []
    return text[: -len(last)], ["The last line is incomplete and is left out: the file may be cut."]


def _is_cut(last: str, before: list[str]) -> bool:
    """Whether a line lacks the cells, decimals or exponent that all the lines before it have."""

    def shape(line: str) -> tuple[int, int, int]:
        line = line.rstrip()
        end = re.search(r"(?:(?:\.|(?<=\d),)(\d*))?([eE][-+]?\d*)?$", line[-40:])
        assert end is not None
        comma_parts = not re.search(r"[;\t ]", line) and "." not in (end[0] or "")
        decimals = 0 if comma_parts else len(end[1] or "")
        return len(re.findall(r"[,;\t|]|(?<=\d) +", line)), decimals, len(end[2] or "")

    shapes = [shape(line) for line in before]
    usual = [values[0] if len(set(values)) == 1 else 0 for values in zip(*shapes, strict=True)]
    # Where numbers are written as short as they can be, a short one means nothing.
    padded = any(re.search(r"[.,]\d+0([eE][-+]?\d+)?\s*$", line[-40:]) for line in before)
    if not (padded and usual[1]):
        usual[1:] = 0, 0
    return any(own < others for own, others in zip(shape(last), usual, strict=True))


def read_lines(lines: list[str], options: ReadOptions, ends_abruptly: bool = False) -> Contents:
    """The spectra of the tables in a text."""
    tables, warnings = find_tables(make_grid(lines, options))
    records: list[Record] = []
    for table in tables:
        part = _oriented(table, options)
        notes = _notes(table, with_footer=len(tables) == 1)
        fields = programs.about_the_sample(metadata.fields_of(notes))
        warnings += [*part.warnings, *_miscount(part, fields, ends_abruptly)]
        if "zunits" in fields and not part.value_name:
            part = replace(part, value_name=fields.get("yunits", ""))
        records += _described(part, notes, fields, titled=len(tables) > 1)
    if len(tables) > 1:
        values, name = from_labels([record.label for record in records]) or (None, "")
        part = replace(part, values=values, value_name=name)
    return replace(
        part, format=_FORMAT, records=records, warnings=tuple(dict.fromkeys(warnings))[:10]
    )


def _oriented(table: Table, options: ReadOptions) -> Contents:
    """The spectra of a table's rows or of its columns."""
    in_rows, doubts = options.orientation == "rows", list[str]()
    if guessed := options.orientation == "auto":
        try:
            in_rows, doubts = lies_in_rows(table)
        except AmbiguousFile:
            if not options.columns:  # which suggests columns
                raise
            doubts = [orientation_doubt(in_rows=False)]
    part = read_rows(table, options.columns) if in_rows else read_columns(table, options)
    short_map = in_rows and has_map_corner(table) and is_short(table)
    if guessed and in_rows and (options.columns or short_map):
        part = replace(part, former=replace(options, orientation="columns"))
    return replace(part, warnings=(*doubts, *part.warnings))


def _notes(table: Table, with_footer: bool) -> list[str]:
    lines = table.grid.lines
    header = lines[max(table.top, table.start - _MOST_NOTES) : table.start]
    width = len(table.columns)
    if header and width > 2 and sum(map(bool, table.grid.cells(table.start - 1))) >= width:
        header = header[:-1]  # `sample,a,b` names columns, not a sample
    return header + lines[table.end : table.end + _MOST_NOTES * with_footer]


def _miscount(part: Contents, fields: dict[str, str], ends_abruptly: bool) -> list[str]:
    declared = metadata.leading_number(metadata.first(fields, _COUNT_KEYS))
    found = len(part.records[0].x)
    if not declared or found >= declared:
        return []
    if ends_abruptly:
        raise PeaksepError(
            f"it is cut short: it declares {declared:,.0f} points and holds {found:,}"
        )
    text = f"The header declares {declared:.0f} points, but the file holds {found}: it may be cut."
    return [Notice(text, "count of points")]


def _described(
    part: Contents, notes: list[str], fields: dict[str, str], titled: bool
) -> list[Record]:
    """The records with the header's metadata, and its units where the headings gave none."""
    if not notes:
        return list(part.records)
    meta = metadata.describe(fields)
    x_unit, y_unit = _stated_units(notes, fields)
    x_unit = x_unit or programs.implied_x_unit(notes, fields, part.records[0].x)
    raman = programs.means_raman(fields, y_unit)
    meta |= metadata.signal_in(line for line in notes[:3] if not metadata.fields_of([line]))
    title = str(meta.get("title") or _title(notes)) if titled else ""

    def described(number: int, record: Record) -> Record:
        unit = record.x_unit or x_unit
        # JASCO names its further channels in Y2UNITS and Y3UNITS.
        stated = fields.get(f"y{number}units", y_unit)
        return Record(
            record.x,
            record.y,
            f"{title} {record.label}".strip() or stated * ("y2units" in fields),
            units.RAMAN if raman and units.x_unit(unit) == "cm-1" else unit,
            record.y_unit or stated,
            meta | with_stated_unit(record.meta, fields),
            record.warnings,
            record.sigma,
        )

    return [described(number, record) for number, record in enumerate(part.records, 1)]


def _title(notes: list[str]) -> str:
    """The line that names one of several tables: the nearest that is no heading and no date."""
    for line in (line.strip(' \t#%,;"')[:80] for line in reversed(notes)):
        start = re.split("[\t,;]", line)[0]
        if not (units.names_axis(start) or re.match(r"[xX]\b|\d+[-/.]\d+[-/.]\d", line)):
            return line
    return ""


def _stated_units(notes: list[str], fields: dict[str, str]) -> tuple[str, str]:
    x_unit = next((fields[key] for key in _X_KEYS if units.x_unit(fields.get(key, ""))), "")
    y_unit = next((fields[key] for key in _Y_KEYS if units.y_unit(fields.get(key, ""))), "")
    y_unit = fields.get("zunits", y_unit)  # where Y is the time or temperature of a series
    if not x_unit:  # the two units may stand alone, each on its line
        for above, below in pairwise(line.strip() for line in notes):
            if len(above) < 6 and len(below) < 6 and units.x_unit(above):
                return above, below if units.y_unit(below) else y_unit
    return x_unit or fields.get("xunits", ""), y_unit or fields.get("yunits", "")
