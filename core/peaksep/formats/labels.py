"""The numbers in a series' labels: headings, file names and time stamps."""

import re
import unicodedata
from collections.abc import Sequence
from itertools import filterfalse, pairwise

from peaksep.formats.metadata import parse_time

Values = tuple[tuple[float, ...], str]
"""One number a spectrum, and what the numbers are."""

IN_NAME = "number in the name"

_PERCENT = ("%", "pc", "pct", "percent")
# Each unit's quantity, and its size beside the other units of that quantity.
_UNITS: dict[str, tuple[str, float | None]] = {
    **dict.fromkeys(("°C", "C", "degC", "oC", "K"), ("temperature", None)),
    **{"fs": ("time", 1e-15), "ps": ("time", 1e-12), "ns": ("time", 1e-9)},
    **{"us": ("time", 1e-6), "μs": ("time", 1e-6), "ms": ("time", 1e-3)},
    **{"s": ("time", 1), "sec": ("time", 1), "min": ("time", 60)},
    **{"h": ("time", 3600), "hr": ("time", 3600), "days": ("time", 86400)},
    **{"nM": ("concentration", 1e-9), "uM": ("concentration", 1e-6), "μM": ("concentration", 1e-6)},
    **{"mM": ("concentration", 1e-3), "M": ("concentration", 1), "mol/L": ("concentration", 1)},
    **dict.fromkeys((*_PERCENT, "ppm", "mg/mL", "g/L"), ("concentration", None)),
    **dict.fromkeys(("wt%", "vol%", "mol%", "at%"), ("concentration", None)),
    **{"Pa": ("pressure", 1), "kPa": ("pressure", 1e3), "MPa": ("pressure", 1e6)},
    **{"GPa": ("pressure", 1e9), "mbar": ("pressure", 100), "bar": ("pressure", 1e5)},
    **{"mV": ("potential", 1e-3), "V": ("potential", 1), "mW": ("power", None)},
    **{"um": ("position", 1e-6), "μm": ("position", 1e-6), "mm": ("position", 1e-3)},
    **{"nm": ("wavelength", None), "deg": ("angle", None)},
}
_BARE = r"[-+]?(?:\d+[.,]?\d*|[.,]\d+)(?:[eE][-+]?\d\d?)?"
# A hyphen after a letter or a digit joins words; elsewhere it is a minus.
_NUMBER = r"((?:(?<![^\W_])-)?\d+(?:[.,p]\d+)?(?:[eE]-\d\d?)?)"
_MEASURE = re.compile(rf"{_NUMBER}[ _]?({'|'.join(sorted(_UNITS, key=len)[::-1])})(?![^\W\d_])")
_KEYWORD = re.compile(r"(?<![a-z])(ph|temp(?:erature)?|time|conc(?:entration)?)[ _=:-]*$", re.I)
_WORD_START = r"(?<![^\W_])"
_MINUS = re.compile(rf"{_WORD_START}(?:m|(?i:minus|neg)[ _]?)(?=[\d.,p]+[ _]?(?:°|deg)?(?:C|m?V))")
_POWER = re.compile(rf"{_WORD_START}(?:([\d.]+) ?[x×*] ?)?10\^?-(\d\d?)(?=[ _]?(?:M|mol))")
_DURATION = re.compile(r"(?<![\d.,])(?:(\d{1,4})h[ _]?)?(?:(\d{1,4})m(?:in)?)?(?:[ _]?(\d\d?)s)?")
_NUMBER_BEFORE = re.compile(rf"{_WORD_START}(\d{{1,3}}[_/-])$")


def from_times(stamps: Sequence[str]) -> Values | None:
    """Seconds since the earliest, if the time stamps run one way."""
    moments = []
    for stamp in stamps:
        dated = f"2000-01-01 {stamp}" if re.fullmatch(r"\d\d?:\d\d:[\d.]+", stamp) else stamp
        if (moment := parse_time(dated)) is None:
            return None
        moments.append(moment)
    if len({moment.tzinfo is None for moment in moments}) != 1:
        return None
    start = min(moments)
    seconds = tuple((moment - start).total_seconds() for moment in moments)
    return (seconds, "time (s)") if is_ordered(seconds) else None


def from_labels(labels: Sequence[str]) -> Values | None:
    """The numbers in labels such as `0.25`, `film_25C`, `pH 7` or `time (s) = 30`."""
    if len(labels) < 2 or not all(re.search(r"\d", label) for label in labels):
        return None
    texts = [unicodedata.normalize("NFKC", each[:255]).replace("−", "-").strip() for each in labels]
    if _may_be_thousands(texts):
        return None
    found = _assigned(texts) or from_times(texts) or _measured(texts) or _numbered(texts)
    return found if found and len(set(found[0])) > 1 and max(map(abs, found[0])) < 1e300 else None


def _number(text: str) -> float:
    return float(text.replace(",", ".").replace("p", "."))


def _assigned(texts: Sequence[str]) -> Values | None:
    matches = [m for text in texts if (m := re.fullmatch(rf"(?:([^=]*?) ?= ?)?({_BARE})", text))]
    if len(matches) < len(texts) or len({match[1] for match in matches}) > 1:
        return None
    return tuple(_number(match[2]) for match in matches), matches[0][1] or ""


def _in_digits(text: str) -> str:
    """Numbers as file names spell them, in the usual form: `m10C`, `.5M`, `10-3M`, `1h30min`."""

    def duration(match: re.Match[str]) -> str:
        if match.groups().count(None) > 1:
            return match[0]
        hours, minutes, seconds = (int(part or 0) for part in match.groups())
        minutes += 60 * hours
        return f"{60 * minutes + seconds}s" if match[3] else f"{minutes}min"

    text = re.sub(rf"{_WORD_START}\.(?=\d)", "0.", _MINUS.sub("-", text))
    text = re.sub(r"(?<=\d)([ _]?(?:wt|vol|mol|at))[ ._]?(?:%|pct?(?![a-z]))", r"\1%", text)
    text = _POWER.sub(lambda match: f"{match[1] or 1}e-{match[2]}", text)
    return _DURATION.sub(duration, text) if re.search(r"\d(h|m|min)[ _]?\d", text) else text


def _measures(text: str) -> dict[tuple[str, int], re.Match[str]]:
    """A text's numbers with units, by quantity and by how many of that quantity come before."""
    found: dict[tuple[str, int], re.Match[str]] = {}
    for match in filterfalse(_starts_a_name, _MEASURE.finditer(text)):
        quantity = _UNITS[match[2]][0]
        found[quantity, sum(other == quantity for other, _ in found)] = match
    return found


def _starts_a_name(match: re.Match[str]) -> bool:
    """Whether the unit is the letter of a sample's code, as in `02 K23_10` or `05_M58`."""
    rest = match.string[match.end() :]
    apart, padded = match.start(2) > match.end(1), bool(re.fullmatch(r"0\d+", match[1]))
    if digits := re.match(r"\d+", rest):
        if apart:
            return True
        # `25C10min` is two measures, and `25C1` a repeat.
        coded = len(match[2]) == 1 and (padded or len(digits[0]) > 1)
        return coded and not _MEASURE.match(rest)
    return apart and padded and len(match[2]) == 1 and bool(re.match(r"-\d", rest))


def _may_be_decimals(matches: Sequence[re.Match[str]]) -> bool:
    """Whether `1_5mM` may be 1.5 mM, rather than the first sample at 5 mM."""
    found = [_NUMBER_BEFORE.search(match.string[: match.start()]) for match in matches]
    before = {match[1] if match else "" for match in found}
    if len(before) == 1:
        return before <= {"0_", "0-", "1/"}
    numbers = {match[1] for match in matches}
    if len(before - {""}) == len(numbers) == len(matches):
        return False  # they count the files
    return "0_" in before or any(len(number) == 1 or number[0] == "0" for number in numbers)


def _may_be_thousands(texts: Sequence[str]) -> bool:
    """As in `500ppm`, `1,000ppm`."""
    joined = "\n".join(texts)
    if "," not in joined or not re.search(r"(?<![\d,.])[1-9]\d{0,2},\d{3}(?!\d)", joined):
        return False
    return any("," not in text and re.search(r"(?<![\d.])\d{3}(?![\d.])", text) for text in texts)


def _measured(texts: Sequence[str]) -> Values | None:
    """The one quantity with a unit that every text has and that varies most."""
    rows = [_measures(_in_digits(text)) for text in texts]
    variety = {
        key: len({row[key].groups() for row in rows})
        for key in rows[0]
        if all(key in row for row in rows)
    }
    varying = [key for key in variety if variety[key] > 1]
    if not varying:
        return None
    best = max(varying, key=variety.__getitem__)
    matches = [row[best] for row in rows]
    if sum(key[0] == best[0] for key in varying) > 1 or _may_be_decimals(matches):
        return None
    pairs = [(_number(match[1]), "%" if match[2] in _PERCENT else match[2]) for match in matches]
    sizes = {unit: _UNITS[unit][1] or 0 for _, unit in pairs}
    base = min(sizes, key=sizes.__getitem__)
    if len(sizes) > 1:
        if not sizes[base]:
            return None
        pairs = [(float(f"{n * sizes[unit] / sizes[base]:.12g}"), base) for n, unit in pairs]
    shown = "°C" if base.endswith("C") else base
    return tuple(number for number, _ in pairs), f"{best[0]} ({shown})"


def _numbered(texts: Sequence[str]) -> Values | None:
    """The one number in which otherwise equal texts differ."""
    rows = [re.split(_NUMBER, text) for text in texts]
    if len({tuple(word.casefold() for word in row[::2]) for row in rows}) > 1:
        return None
    varying = [i for i in range(1, len(rows[0]), 2) if len({row[i] for row in rows}) > 1]
    if len(varying) != 1:
        return None
    if re.fullmatch("0[_-]|1/", "".join(rows[0][max(varying[0] - 2, 0) : varying[0]])):
        return None  # they may be the decimals, or the denominators
    values = tuple(_number(row[varying[0]]) for row in rows)
    if keyword := _KEYWORD.search(rows[0][varying[0] - 1]):
        return values, keyword[1]
    # Dates and serial numbers measure nothing.
    return (values, IN_NAME) if max(values) < 1e5 and len(set(values)) == len(values) else None


def is_ordered(values: Sequence[float]) -> bool:
    steps = [b - a for a, b in pairwise(values)]
    return bool(steps) and (min(steps) > 0 or max(steps) < 0)
