"""Where on the sample each spectrum was taken.

A position is part of a spectrum's `meta`, as numbers under `x (um)` and `y (um)`, or under `x` and
`y` where the file gives no unit. So it stays with the spectrum through steps, choices and sessions.
"""

import re
from collections.abc import Mapping, Sequence

import numpy as np
from numpy.typing import NDArray

_KEY = re.compile(r"([xyz])(?: \((.+)\))?")
PLAIN = ("x", "y")


def position_key(axis: str, unit: str = "") -> str:
    return f"{axis} ({unit})" if unit else axis


def position_unit(key: str) -> str:
    match = _KEY.fullmatch(key)
    return (match[2] or "") if match else ""


def has_position(meta: Mapping[str, str | float]) -> bool:
    return any(map(_KEY.fullmatch, meta))


def locate(
    metas: Sequence[Mapping[str, str | float]],
) -> tuple[NDArray[np.float64] | None, tuple[str, str]]:
    """The positions, shape (n, 2), and the names of their two axes.

    A spectrum with no position has NaN. There are none unless two spectra differ in theirs. In a
    section in depth, z takes the place of the axis that holds still.
    """
    kinds = dict.fromkeys(map(tuple, metas))  # a map has one set of keys, however many spectra
    keys = dict.fromkeys(key for kind in kinds for key in kind if _KEY.fullmatch(key))
    for unit in dict.fromkeys(map(position_unit, keys)):
        names = [position_key(axis, unit) for axis in "xyz"]
        columns = {name: _column(metas, name) for name in names if name in keys}
        known = [name for name, values in columns.items() if np.isfinite(values).any()]
        moving = [name for name in known if np.nanmax(columns[name]) > np.nanmin(columns[name])]
        first, second = [*(moving if len(moving) > 1 else known), "", ""][:2]
        if second and {first, second} & set(moving):
            positions = np.column_stack([columns[first], columns[second]])
            positions[~np.isfinite(positions).all(axis=1)] = np.nan
            positions.flags.writeable = False
            return positions, (first, second)
    return None, PLAIN


def _column(metas: Sequence[Mapping[str, str | float]], key: str) -> NDArray[np.float64]:
    values = (meta.get(key, "") for meta in metas)
    return np.array([np.nan if isinstance(value, str) else value for value in values], dtype=float)
