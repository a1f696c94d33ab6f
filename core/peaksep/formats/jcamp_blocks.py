"""The structure of a JCAMP-DX file: labelled records, in blocks from `##TITLE` to `##END`."""

import re
from dataclasses import dataclass, field
from urllib.parse import unquote

from peaksep.errors import PeaksepError
from peaksep.formats.metadata import leading_number
from peaksep.formats.sizes import MAX_SPECTRA, check_count

EXACT = "$EXACT"
"""Before another label, as peaksep writes it: that record's value, percent-encoded."""

_RECORD = re.compile(r"^[ \t]*##([^=\n]*)=", re.MULTILINE)
_BARE_END = re.compile(r"\n##END[ \t]*$", re.MULTILINE | re.IGNORECASE)
_BROKEN_END = re.compile(r"\n#(#(EN?)?)?\s*\Z")
_TABLES = ("xydata", "xypoints", "peaktable", "datatable")


@dataclass(frozen=True)
class DataTable:
    """One table. A page of an NTUPLES block is given the labels of a simple block."""

    fields: dict[str, str]
    form: str
    """The variable list, such as `(X++(Y..Y))`."""
    lines: list[str]
    is_peak_list: bool
    closed: bool
    """Another record follows, so the file does not break off in this table."""

    def number(self, label: str) -> float | None:
        """The number in a record, or None if it is absent or empty."""
        text = self.fields.get(label, "")
        number = leading_number(re.sub(r"(?<=\d)[dD](?=[-+]?\d)", "e", text))
        if number is None and text.strip("? "):
            raise PeaksepError(f"its ##{label.upper()} is not a number: {text[:30]!r}")
        return number


@dataclass
class _Block:
    fields: dict[str, str] = field(default_factory=dict)
    children: int = 0
    has_data: bool = False


def data_tables(text: str) -> tuple[list[DataTable], bool]:
    """The tables of a file but for imaginary parts, and whether each block ends as it should."""
    check_count(text.count("##"), 50 * MAX_SPECTRA, "labelled records")
    text, spoilt_ends = _BARE_END.subn("\n##END=", text)
    text = text[:-12] + _BROKEN_END.sub("\n", text[-12:])
    parts = _RECORD.split(re.sub(r"\$\$.*", "", text))
    stack: list[_Block] = []
    tables = []
    for index in range(1, len(parts), 2):
        label, value = re.sub(r"[\s/_-]", "", parts[index]).lower(), parts[index + 1]
        if label == "end":
            del stack[-1:]
            continue
        if not stack or (label == "title" and "title" in stack[-1].fields):
            if stack and not _is_link(stack[-1]):
                stack.pop()  # its ##END is missing
            if stack:
                stack[-1].children += 1
            stack.append(_Block())
        if label not in _TABLES:
            stack[-1].fields[label] = " ".join(value[:20000].split())
        elif table := _table(stack[-1].fields, label, value, closed=index + 2 < len(parts)):
            tables.append(table)
            stack[-1].has_data = True
            check_count(len(tables), MAX_SPECTRA, "spectra")
    _check_whole(stack, text)
    return tables, not (stack or spoilt_ends)


def _is_link(block: _Block) -> bool:
    return "blocks" in block.fields or block.fields.get("datatype", "").upper() == "LINK"


def _check_whole(unclosed: list[_Block], text: str) -> None:
    """A missing `##END` is forgiven only where the counts show that nothing else is."""
    for block in unclosed:
        fields = block.fields
        if _is_link(block):
            whole = block.children >= (leading_number(fields.get("blocks", "")) or float("inf"))
        elif "ntuples" in fields:
            whole = "endntuples" in fields
        else:
            whole = block.has_data and "npoints" in fields and text.endswith("\n")
        if not whole:
            raise PeaksepError("the JCAMP-DX file is cut short: it stops before its ##END")


def _table(fields: dict[str, str], label: str, value: str, closed: bool) -> DataTable | None:
    form, _, body = value.partition("\n")
    form = re.sub(r"\s", "", form).upper()
    own = _page(fields, form) if label == "datatable" else _exact(fields)
    if own is None:
        return None
    lines = [line for line in body.split("\n") if line.strip()]
    return DataTable(own, form, lines, label == "peaktable" or "PEAKS" in form, closed)


def _exact(fields: dict[str, str]) -> dict[str, str]:
    exact = dict(fields)
    for key, value in fields.items():
        if key != (label := key.removeprefix(EXACT.lower())):
            exact[label if label in fields else f"${label}"] = unquote(value.replace(" ", ""))
    return exact


def _page(fields: dict[str, str], form: str) -> dict[str, str] | None:
    """The labels of a simple block, from the lists that give one entry for each variable."""
    symbols = [symbol.strip().upper() for symbol in fields.get("symbol", "X,Y").split(",")]

    def entry(label: str, symbol: str) -> str:
        text = fields.get(label, "")
        items = text.split(",")
        if len(items) > len(symbols) + 1 and ", " in text:  # decimal commas
            items = text.split(", ")
        index = symbols.index(symbol) if symbol in symbols else len(items)
        return items[index].strip() if index < len(items) else ""

    match = re.match(r"\((\w+)\+\+\((\w+)\.\.|\(([A-Z]\d*),?([A-Z]\d*)", form)
    if not match:
        raise PeaksepError(f"its data table has the unknown form {form[:30]!r}")
    x, y = (symbol for symbol in match.groups() if symbol)
    if "IMAG" in entry("varname", y).upper() or (y == "I" and "R" in symbols):
        return None
    page = dict(fields)
    for axis, symbol in (("x", x), ("y", y)):
        page[f"{axis}units"] = entry("units", symbol)
        page[f"{axis}factor"] = entry("factor", symbol)
    if page["yunits"].upper() in ("", "ARBITRARY UNITS") and "R" not in symbols:
        page["yunits"] = entry("varname", y)
    page |= {"firstx": entry("first", x), "lastx": entry("last", x)}
    page["npoints"] = fields.pop("npoints", "") or ("++" in form and entry("vardim", x)) or ""
    symbol, _, value = (part.strip() for part in fields.get("page", "").partition("="))
    name, unit = entry("varname", symbol.upper()) or symbol, entry("units", symbol.upper())
    page |= {"$value": value, "$valuename": name.lower() + f" ({unit})" * bool(unit)}
    return page
