"""A map's coordinates, from a table's columns or headings, or from the spectra's names."""

import re
from collections.abc import Mapping, Sequence
from dataclasses import replace

import numpy as np

from peaksep.formats.contents import Meta, Record
from peaksep.formats.metadata import leading_number
from peaksep.positions import PLAIN, position_key, position_unit
from peaksep.spectrum import Array, Series

_UNIT = r"[uµμnmc]m|microns?|px|pixels?"
_SPELLINGS = {"µm": "um", "μm": "um", "micron": "um", "pixel": "px"}
_OF = r"(?:pos(?:ition)?|coord(?:inate)?|stage|map|axis)"
_TITLE = re.compile(
    rf"[#\s]*(?:{_OF}[ _.-]?)?([xyz])(?:[ _.-]?{_OF})?[ _/,]*(?:[(\[]?({_UNIT})[)\]]?)?\s*", re.I
)
_NUMBER = r"[-+]?\d+(?:[.,]\d+)?(?:e[-+]?\d\d?)?"
# `X10Y20` is a place, and `50x_10s` an objective and a time.
_STATED = re.compile(rf"(?<![a-z])((?<!\d)x|[yz])[ _=:]*({_NUMBER})(?: ?({_UNIT})(?![a-z]))?", re.I)
_PIXEL = re.compile(r"\((\d{1,6})/(\d{1,6})\)$")  # WITec's column and row
_FIRST_COLUMNS = 8  # a wide table has thousands, and its coordinates come first


def _unit(text: str | None) -> str:
    word = (text or "").lower().removesuffix("s")
    return _SPELLINGS.get(word, word)


def is_coordinate(title: str, beside: Sequence[str]) -> bool:
    """Whether a heading such as `x (um)` has its fellow in the same unit among the first few."""
    if not (own := _TITLE.fullmatch(title)):
        return False
    others = filter(None, map(_TITLE.fullmatch, beside[:_FIRST_COLUMNS]))
    return any(m[1].lower() != own[1].lower() and _unit(m[2]) == _unit(own[2]) for m in others)


def placed(
    records: Sequence[Record], titles: Sequence[str], texts: Sequence[Sequence[str]]
) -> Sequence[Record]:
    """The records with their positions, if some lists of labels are coordinates.

    Each list has a title, which may be empty, and one text for each record.
    """
    named = {m[1].lower(): (i, m[2]) for i, t in enumerate(titles) if (m := _TITLE.fullmatch(t))}
    if len(named) > 1:
        unit = _unit(next((unit for _, unit in named.values() if unit), ""))
        found = {
            position_key(axis, _unit(own) or unit): _numbers(texts[index])
            for axis, (index, own) in named.items()
        }
    elif len(titles) in (2, 3) and not any(titles):
        found = _untitled([_numbers(cells) for cells in texts])
    else:
        return records
    if not found:
        return records
    rows = zip(*(values.tolist() for values in found.values()), strict=True)
    return [
        replace(record, meta=record.meta | dict(zip(found, row, strict=True)))
        for record, row in zip(records, rows, strict=True)
    ]


def _numbers(cells: Sequence[str]) -> Array:
    known = {cell: leading_number(cell) for cell in set(cells)}
    return np.array([known[cell] for cell in cells], dtype=float)


def _untitled(columns: list[Array]) -> dict[str, Array]:
    """Bare columns are x and y if they name each spectrum once. A clock or a counter runs one way.

    Of three, only one that holds still says which two span the map.
    """
    if len(columns) > 2:
        columns = [values for values in columns if np.ptp(values) != 0]
    if len(columns) != 2 or not np.isfinite(np.array(columns)).all():
        return {}
    if any((steps > 0).all() or (steps < 0).all() for steps in np.diff(columns)):
        return {}
    pairs = columns[0] + 1j * columns[1]
    return dict(zip(PLAIN, columns, strict=True)) if len(np.unique(pairs)) == len(pairs) else {}


def in_name(name: str) -> Meta:
    """The position in such as `map__X_-12.5__Y_4`, `x=1 um, y=2 um` or `Scan(3/7)`."""
    if pixel := _PIXEL.search(name):
        return {"x (px)": float(pixel[1]), "y (px)": float(pixel[2])}
    stated = {axis.lower(): (number, unit) for axis, number, unit in _STATED.findall(name[:255])}
    if len(stated) < 2:
        return {}
    unit = _unit(next((unit for _, unit in stated.values() if unit), ""))
    return {
        position_key(axis, _unit(own) or unit): float(number.replace(",", "."))
        for axis, (number, own) in stated.items()
    }


def with_stated_unit(meta: Meta, fields: Mapping[str, str]) -> Meta:
    """LabSpec's header gives the unit of the bare columns, as that of its third axis."""
    unit = fields.get("axisunit2", "")
    if not re.fullmatch(_UNIT, unit, re.IGNORECASE):
        return meta
    return {position_key(key, _unit(unit)) if key in PLAIN else key: v for key, v in meta.items()}


def placed_names(series: Series) -> list[str]:
    """The names, with each position in the form that `in_name` reads."""
    if series.positions is None or in_name(series[0].name):
        return [spectrum.name for spectrum in series]
    first, second = (name[0] for name in series.position_names)
    unit = position_unit(series.position_names[0])
    return [
        spectrum.name
        if np.isnan(a)
        else f"{spectrum.name} {first}={a:.12g} {second}={b:.12g} {unit}".strip()
        for spectrum, (a, b) in zip(series, series.positions.tolist(), strict=True)
    ]
