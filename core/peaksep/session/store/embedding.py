"""Spectra as tables inside a session, to the last digit.

A few spectra are lists of numbers, which people can read. More are packed as base64 of
little-endian doubles, because a TOML parser takes seconds and gigabytes for millions of numbers.
"""

import base64
from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from peaksep.codec import BadValue, KeyPath, build, decode_table, encode, name_of
from peaksep.spectrum import COLUMNS, Array, Series, Spectrum

_PACKED = "<f8"


@dataclass(frozen=True)
class _Stored:
    y: Any
    x: Any = None
    """Left out where it is the previous spectrum's."""
    unsmoothed: Any = None
    sigma: Any = None
    name: str = "spectrum"
    x_unit: str = ""
    y_unit: str = ""
    meta: Mapping[str, Any] = field(default_factory=dict)
    warnings: tuple[str, ...] = ()


@dataclass(frozen=True)
class _Data:
    spectra: tuple[_Stored, ...]
    values: tuple[float, ...] | None = None
    value_name: str = ""


def embed(series: Series, packed: bool) -> dict[str, Any]:
    def stored(values: Array) -> list[float] | bytes:
        return values.astype(_PACKED).tobytes() if packed else values.tolist()

    spectra = []
    for i, spectrum in enumerate(series):
        names = ("name", "x_unit", "y_unit", "meta")
        table = {name: encode(getattr(spectrum, name)) for name in names if getattr(spectrum, name)}
        if spectrum.warnings:
            table["warnings"] = list(map(str, spectrum.warnings))
        if not (i and np.array_equal(spectrum.x, series[i - 1].x)):
            table["x"] = stored(spectrum.x)
        table |= {key: stored(values) for key, values in spectrum.columns.items()}
        spectra.append(table)
    return {**encode(_Data((), series.values, series.value_name)), "spectra": spectra}


def unembed(table: Any, source: str, where: KeyPath) -> Series:
    data = decode_table(_Data, table, where)
    spectra = []
    x = None
    for i, stored in enumerate(data.spectra):
        here = (*where, "spectra", i)
        if stored.x is not None:
            x = _numbers(stored.x, None, (*here, "x"))
        if x is None:
            raise BadValue(here, f"{name_of(here)} lacks the key 'x'")
        fields = {**vars(stored), "x": x, "source": source}
        for key in COLUMNS:
            if fields[key] is not None:
                fields[key] = _numbers(fields[key], len(x), (*here, key))
        spectra.append(build(Spectrum, fields, here))
    return build(Series, {**vars(data), "spectra": tuple(spectra)}, where)


def _numbers(value: Any, count: int | None, where: KeyPath) -> Array:
    array = _unpacked(value, where) if isinstance(value, str) else _listed(value, where)
    if count not in (None, len(array)):
        raise BadValue(where, f"{name_of(where)} has {len(array)} values for {count} of x")
    array.flags.writeable = False
    return array


def _listed(value: Any, where: KeyPath) -> Array:
    if not isinstance(value, list) or not set(map(type, value)) <= {int, float}:
        raise BadValue(where, f"{name_of(where)} must be a [list] of numbers")
    try:
        return np.array(value, dtype=np.float64)
    except OverflowError as error:
        raise BadValue(where, f"{name_of(where)} holds too large a number") from error


def _unpacked(text: str, where: KeyPath) -> Array:
    try:
        packed = base64.b64decode("".join(text.split()), validate=True)
        return np.frombuffer(packed, _PACKED).astype(np.float64, copy=False)
    except ValueError as error:
        message = f"{name_of(where)} is neither a [list] of numbers nor whole packed data"
        raise BadValue(where, message) from error
