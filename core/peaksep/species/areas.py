"""The species' band areas, and their shares of the total across the series."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from peaksep.species.uncertainty import Uncertainty
from peaksep.spectrum import Array


@dataclass(frozen=True, eq=False)
class Areas:
    values: Array
    errors: Array
    shares: Array
    share_errors: Array
    next_limit: float | None
    """The upper limit of the share of the first oligomer that the data does not support."""


def trapezoid_widths(x: Array) -> Array:
    """The weights that integrate over x."""
    return np.convolve(np.diff(x), [0.5, 0.5]) if len(x) > 1 else np.ones(1)


def find_areas(
    doubt: Uncertainty, data: Array, widths: Array, scaled: Array, member: int, tested: int
) -> Areas:
    """From the `scaled` coefficients. `tested` is the highest order that was looked for."""
    m, count, following = doubt.m, len(scaled), doubt.order + 1
    areas, bounds = (scaled @ widths)[:, None], doubt.area_limits(data, widths, count)
    values, errors = doubt.at_member(areas, bounds, member)[:2]
    growth = (m[:, None] / np.abs(m).max()) ** np.arange(1, count + 1)
    total = growth @ areas
    percent = np.divide(100 * growth, total, out=np.full_like(growth, np.nan), where=total > 0)
    share_errors = np.abs(percent) * doubt.at_member(areas, bounds, int(np.abs(m).argmax()))[1].T
    limit = None
    if following <= tested and areas.sum() > 0:
        upper = bounds[1] if following == count else doubt.area_limits(data, widths, following)[1]
        limit = float(100 * upper[-1, 0] / areas.sum())
    return Areas(values[:, 0], errors[:, 0], percent * areas.T, share_errors, limit)
