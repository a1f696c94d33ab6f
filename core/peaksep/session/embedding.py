"""Spectra as tables inside a session, to the last digit."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from peaksep.session.codec import BadValue, KeyPath, build, decode_table, encode, name_of
from peaksep.spectrum import Array, Series, Spectrum


@dataclass(frozen=True)
class _Stored:
    y: Any
    x: Any = None
    """Left out where it is the previous spectrum's."""
    unsmoothed: Any = None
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


def embed(series: Series) -> dict[str, Any]:
    spectra = []
    for i, spectrum in enumerate(series):
        names = ("name", "x_unit", "y_unit", "meta", "warnings")
        table = {name: encode(getattr(spectrum, name)) for name in names if getattr(spectrum, name)}
        if not (i and np.array_equal(spectrum.x, series[i - 1].x)):
            table["x"] = spectrum.x.tolist()
        table["y"] = spectrum.y.tolist()
        if spectrum.unsmoothed is not None:
            table["unsmoothed"] = spectrum.unsmoothed.tolist()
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
        for key in ("y", "unsmoothed"):
            if fields[key] is not None:
                fields[key] = _numbers(fields[key], len(x), (*here, key))
        spectra.append(build(Spectrum, fields, here))
    return build(Series, {**vars(data), "spectra": tuple(spectra)}, where)


def _numbers(value: Any, count: int | None, where: KeyPath) -> Array:
    if not isinstance(value, list) or not set(map(type, value)) <= {int, float}:
        raise BadValue(where, f"{name_of(where)} must be a [list] of numbers")
    if count not in (None, len(value)):
        raise BadValue(where, f"{name_of(where)} has {len(value)} values for {count} of x")
    try:
        array = np.array(value, dtype=np.float64)
    except OverflowError as error:
        raise BadValue(where, f"{name_of(where)} holds too large a number") from error
    array.flags.writeable = False
    return array
