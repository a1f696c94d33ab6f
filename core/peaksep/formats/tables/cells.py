"""One line's cells, and one cell's number."""

import csv
import math
import re
import unicodedata
from dataclasses import dataclass
from functools import lru_cache

_MISSING = re.compile(
    r"[-–—?*.]*|n[./]?a\.?|nan|[-+]?inf(inity)?|null|none|[-+]?1[.,]#\w+|#[\w/]+[!?]|#n/?[av]", re.I
)
_UNIT = re.compile(r"(?<=\d) ?(nm|[uμ]m|Å|eV|cm-1|1/cm|%)$")
_PLAIN = re.compile(r"[-+]?(\d+\.?\d*|[.,]\d+|\d+,\d+)([eEdD][-+]?\d+)?", re.ASCII)
_GROUPED = {
    "point": re.compile(r"[-+]?[1-9]\d{0,2}([,' ’])\d{3}(\1\d{3})*(\.\d*)?", re.ASCII),
    "comma": re.compile(r"[-+]?[1-9]\d{0,2}([.' ’])\d{3}(\1\d{3})*(,\d+)?", re.ASCII),
}


@dataclass(frozen=True)
class Dialect:
    """How a text table is written."""

    separator: str | None
    """None stands for any run of blanks."""
    decimal: str = "point"
    """`point` or `comma`, with the other mark between thousands; or `both`, with none."""

    def split(self, line: str) -> list[str]:
        """The cells of a line, without their quotes."""
        if '"' not in line:
            return line.split(self.separator)
        if self.separator is None:
            return [cell.strip('"') for cell in re.findall(r'"[^"]*"|\S+', line)]
        try:
            return next(csv.reader([line], delimiter=self.separator[0], skipinitialspace=True))
        except csv.Error:
            return line.split(self.separator)

    def number(self, cell: str) -> float | None:
        """A cell's number, NaN if it is empty or marks a missing value, and None for a word."""
        if not cell:
            return math.nan
        if (
            not cell[0].isalpha()
            and "_" not in cell
            and (self.decimal != "comma" or "." not in cell)
        ):
            try:
                return float(cell.replace(",", ".") if self.decimal == "comma" else cell)
            except ValueError:
                pass
        return _spelled(cell, self.decimal)


@lru_cache(maxsize=4096)  # names and marks for missing values repeat
def _spelled(cell: str, decimal: str) -> float | None:
    """A number as people and spreadsheets write it: `−1 234,5`, `(0.5)`, `400 nm`."""
    if len(cell) > 60:
        return None if cell.strip() else math.nan
    text = unicodedata.normalize("NFKC", cell).strip(" \t\0'")
    if _MISSING.fullmatch(text):
        return math.nan
    text = _UNIT.sub("", text.replace("−", "-").replace("–", "-"))
    if text[:1] == "(" and text[-1:] == ")":
        text = "-" + text[1:-1]
    elif text[-1:] == "-":
        text = "-" + text[:-1]
    for mark, pattern in _GROUPED.items():
        # `1,234` needs the file's mark; `1,234.5` can be read in only one way.
        if pattern.fullmatch(text) and (mark == decimal or not _PLAIN.fullmatch(text)):
            return float(
                re.sub("[,' ’]" if mark == "point" else "[.' ’]", "", text).replace(",", ".")
            )
    if _PLAIN.fullmatch(text):
        return float(text.replace(",", ".").lower().replace("d", "e"))
    return None
