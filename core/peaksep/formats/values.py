"""The value that changes along a series, from headings, file names or metadata."""

from __future__ import annotations

import re
import unicodedata
from collections.abc import Iterable, Sequence
from dataclasses import replace
from itertools import pairwise
from pathlib import PurePath

from peaksep.formats.metadata import parse_time
from peaksep.spectrum import Series, Spectrum

Values = tuple[tuple[float, ...], str]
"""One number a spectrum, and what the numbers are."""

IN_NAME = "number in the name"

# Each unit's quantity, and its size beside the other units of that quantity.
_UNITS: dict[str, tuple[str, float | None]] = {
    **dict.fromkeys(("°C", "C", "degC", "oC", "K"), ("temperature", None)),
    **{"fs": ("time", 1e-15), "ps": ("time", 1e-12), "ns": ("time", 1e-9)},
    **{"us": ("time", 1e-6), "μs": ("time", 1e-6), "ms": ("time", 1e-3)},
    **{"s": ("time", 1), "sec": ("time", 1), "min": ("time", 60)},
    **{"h": ("time", 3600), "hr": ("time", 3600), "days": ("time", 86400)},
    **{"nM": ("concentration", 1e-9), "uM": ("concentration", 1e-6), "μM": ("concentration", 1e-6)},
    **{"mM": ("concentration", 1e-3), "M": ("concentration", 1), "mol/L": ("concentration", 1)},
    **dict.fromkeys(("%", "wt%", "pct", "ppm", "mg/mL", "g/L"), ("concentration", None)),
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
_QUANTITIES = ("temperature (°C)", "temperature (K)", "temperature")
_POSITIONS = ("x (um)", "y (um)", "z (um)")


def combine(parts: Iterable[Series]) -> Series:
    """One series of all the spectra, in the order given, with values where they can be told."""
    parts = list(parts)
    if len(parts) == 1:
        return parts[0]
    spectra = tuple(spectrum for part in parts for spectrum in part)
    found = _joined(parts)
    if not found and all(len(part) == 1 for part in parts):
        found = _of_files(spectra)
    return Series(_told_apart(spectra), *found or (None, ""))


def _joined(parts: Sequence[Series]) -> Values | None:
    """The parts' own values, unless each part starts its clock afresh."""
    if any(part.values is None or part.value_name != parts[0].value_name for part in parts):
        return None
    values = tuple(value for part in parts for value in part.values or ())
    return (values, parts[0].value_name) if _is_ordered(values) else None


def _of_files(spectra: Sequence[Spectrum]) -> Values | None:
    """A stated quantity comes first, and a running number last."""
    stems = [re.sub(r"\.[A-Za-z]\w{0,4}$", "", PurePath(each.name).name) for each in spectra]
    if all(re.search(r"\.\d+$", stem) for stem in stems) and _opus(spectra):
        stems = [re.sub(r"\.(\d+)$", r" #\1", stem) for stem in stems]
    named = from_labels(stems)
    if named and named[1] != IN_NAME:
        return named[0], named[1] or IN_NAME
    if stated := _from_meta(spectra, _QUANTITIES):
        return stated
    if named and not _is_counter(named[0]):
        return named
    moved = [found for key in _POSITIONS if (found := _from_meta(spectra, [key]))]
    if len(moved) == 1 and _is_ordered(moved[0][0]):
        return moved[0]
    return from_times([str(each.meta.get("time", "")) for each in spectra]) or named


def _opus(spectra: Sequence[Spectrum]) -> bool:
    """OPUS numbers its files in the extension, which is then no fraction."""
    return all(each.meta.get("format") == "Bruker OPUS" for each in spectra)


def _from_meta(spectra: Sequence[Spectrum], keys: Iterable[str]) -> Values | None:
    for key in keys:
        values = tuple(v for each in spectra if isinstance(v := each.meta.get(key), float))
        if len(values) == len(spectra) == len(set(values)):
            return values, key
    return None


def _told_apart(spectra: tuple[Spectrum, ...]) -> tuple[Spectrum, ...]:
    """Put the folder or file before a name that several files share."""
    sources: dict[str, set[str]] = {}
    for each in spectra:
        sources.setdefault(each.name, set()).add(each.source)

    def longer(spectrum: Spectrum) -> Spectrum:
        path = PurePath(spectrum.source)
        before = path.parent.name if path.name == spectrum.name else path.name
        return replace(spectrum, name=f"{before} {spectrum.name}".strip())

    return tuple(longer(each) if len(sources[each.name]) > 1 else each for each in spectra)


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
    return (seconds, "time (s)") if _is_ordered(seconds) else None


def from_labels(labels: Sequence[str]) -> Values | None:
    """The numbers in labels such as `0.25`, `film_25C`, `pH 7` or `time (s) = 30`."""
    if len(labels) < 2 or not all(re.search(r"\d", label) for label in labels):
        return None
    texts = [unicodedata.normalize("NFKC", each[:255]).replace("−", "-").strip() for each in labels]
    found = _assigned(texts) or from_times(texts) or _measured(texts) or _numbered(texts)
    return found if found and len(set(found[0])) > 1 and max(map(abs, found[0])) < 1e300 else None


def _number(text: str) -> float:
    return float(text.replace(",", ".").replace("p", "."))


def _assigned(texts: Sequence[str]) -> Values | None:
    matches = [m for text in texts if (m := re.fullmatch(rf"(?:([^=]*?) ?= ?)?({_BARE})", text))]
    if len(matches) < len(texts) or len({match[1] for match in matches}) > 1:
        return None
    return tuple(_number(match[2]) for match in matches), matches[0][1] or ""


def _measured(texts: Sequence[str]) -> Values | None:
    """The one quantity with a unit that every text has and that varies most."""
    rows = [
        {_UNITS[unit][0]: (_number(number), unit) for number, unit in _MEASURE.findall(text)}
        for text in texts
    ]
    shared = [quantity for quantity in rows[0] if all(quantity in row for row in rows)]
    best = max(shared, key=lambda quantity: len({row[quantity] for row in rows}), default="")
    if not best or len({row[best] for row in rows}) < 2:
        return None
    pairs = [row[best] for row in rows]
    sizes = {unit: _UNITS[unit][1] or 0 for _, unit in pairs}
    base = min(sizes, key=sizes.__getitem__)
    if len(sizes) > 1:
        if not sizes[base]:
            return None
        pairs = [(float(f"{n * sizes[unit] / sizes[base]:.12g}"), base) for n, unit in pairs]
    shown = "°C" if base.endswith("C") else base
    return tuple(number for number, _ in pairs), f"{best} ({shown})"


def _numbered(texts: Sequence[str]) -> Values | None:
    """The one number in which otherwise equal texts differ."""
    rows = [re.split(_NUMBER, text) for text in texts]
    if len({tuple(word.casefold() for word in row[::2]) for row in rows}) > 1:
        return None
    varying = [i for i in range(1, len(rows[0]), 2) if len({row[i] for row in rows}) > 1]
    if len(varying) != 1:
        return None
    values = tuple(_number(row[varying[0]]) for row in rows)
    if keyword := _KEYWORD.search(rows[0][varying[0] - 1]):
        return values, keyword[1]
    # Dates and serial numbers measure nothing.
    return (values, IN_NAME) if max(values) < 1e5 and len(set(values)) == len(values) else None


def _is_ordered(values: Sequence[float]) -> bool:
    steps = [b - a for a, b in pairwise(values)]
    return bool(steps) and (min(steps) > 0 or max(steps) < 0)


def _is_counter(values: Sequence[float]) -> bool:
    """Running numbers, a few of which may be missing."""
    return all(v.is_integer() for v in values) and max(values) - min(values) < 1.5 * len(values)
