"""The species' band areas, and their shares of the total across the series."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from peaksep.species.uncertainty import Uncertainty
from peaksep.spectrum import Array


@dataclass(frozen=True, eq=False)
class Areas:
    values: Array
    """By species, in the chosen member of the series."""
    errors: Array
    shares: Array
    """Percent of the band area, by spectrum and species; NaN where a spectrum has no band."""
    share_errors: Array
    next_limit: float | None
    """The upper limit of the share of the first oligomer that the data does not support."""


def trapezoid_widths(x: Array) -> Array:
    """The weights that integrate over x."""
    return np.convolve(np.diff(x), [0.5, 0.5]) if len(x) > 1 else np.ones(1)


def find_areas(doubt: Uncertainty, x: Array, data: Array, scaled: Array, member: int) -> Areas:
    """From the `scaled` coefficients."""
    m, count, following = doubt.m, len(scaled), doubt.found.order + 1
    widths = trapezoid_widths(x)
    areas, bounds = (scaled @ widths)[:, None], doubt.area_bounds(data, widths, count)
    errors, top_errors = (
        doubt.at_member(areas, bounds, doubt.cut(x) @ widths, spectrum).errors[:, 0]
        for spectrum in (member, int(np.abs(m).argmax()))
    )
    growth = (m[:, None] / np.abs(m).max()) ** np.arange(1, count + 1)
    total = growth @ areas
    percent = np.divide(100 * growth, total, out=np.full_like(growth, np.nan), where=total > 0)
    limit = None
    if following <= doubt.found.tested and areas.sum() > 0:
        upper = bounds[1] if following == count else doubt.area_bounds(data, widths, following)[1]
        limit = float(100 * (upper[-1, 0] / areas.sum() + 2 * doubt.found.wings.share))
        limit = limit if limit < 100 else None  # more than the whole is no limit
    values = growth[member] * areas[:, 0]
    return Areas(values, errors, percent * areas.T, np.abs(percent) * top_errors, limit)
