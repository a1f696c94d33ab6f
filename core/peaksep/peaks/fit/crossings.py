"""The limit of one pair of peaks, from where their derivatives cancel.

At the shoulder limit the sum has `Y' = Y'' = 0` somewhere, and at the detection limit
`Y'' = Y''' = 0`. So two successive derivatives of one peak, at some place on it, cancel those of
the other at some place on that. Each peak traces a curve in the plane of those derivatives; the
limits are where the two curves cross.
"""

import math
from collections.abc import Iterator
from dataclasses import dataclass
from functools import lru_cache
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from peaksep.peaks.model.settings import Model
from peaksep.peaks.model.shapes import SHAPES
from peaksep.spectrum import Array

SHOULDER, DETECTION = 1, 2  # the order of the derivative whose zeros are counted
_T = np.sinh(np.linspace(-6, 6, 600))  # in half widths: close in the core, and far into the wings
_STEP = 1e-3  # in half widths, for differences: a shorter one loses the third derivative's digits
_FAINTEST = 1e-30  # of the height: a tail below it cancels nothing of another peak
_VOIGT_REACH = 30  # in half widths: beyond it the Voigt function loses its digits


class Limit(NamedTuple):
    distance: float
    """Above it the pair always shows as two. It is 0 if it does at every distance, or NaN."""
    inner: float = math.inf
    """Between this and `distance` it shows as one."""
    on_a: float = math.nan
    on_b: float = math.nan
    """Where the derivatives cancel, from each peak's centre."""


@dataclass(frozen=True, eq=False)
class Outline:
    """A peak as its first three derivatives against the distance from its centre."""

    shape: tuple[Model, tuple[float, ...]]
    u: Array
    derivatives: Array


@lru_cache(maxsize=64)
def _unit_outline(model: Model, extras: tuple[float, ...]) -> tuple[Array, Array]:
    t = np.array([_T - _STEP, _T, _T + _STEP])
    g, slope, _ = SHAPES[model].profile(t, np.array([extras] * 3))
    second = (slope[2] - slope[0]) / (2 * _STEP)
    third = (slope[2] - 2 * slope[1] + slope[0]) / _STEP**2
    reliable = (g[1] > _FAINTEST) & (np.abs(_T) < (_VOIGT_REACH if model == "voigt" else np.inf))
    return _T[reliable], np.array([slope[1], second, third])[:, reliable]


def outline(model: Model, extras: tuple[float, ...], height: float, fwhm: float) -> Outline:
    t, derivatives = _unit_outline(model, extras)
    scales = [[height * (2 / fwhm) ** order] for order in (1, 2, 3)]
    return Outline((model, extras), t * (fwhm / 2), derivatives * np.array(scales))


def shows_two(a: Outline, b: Outline, distance: float, order: int) -> bool:
    """Whether the sum has more extrema (order 1) or inflection points (2) than one peak has."""
    on_a, on_b = a.derivatives[order - 1], b.derivatives[order - 1]
    places = np.concatenate([a.u, b.u + distance])
    total = np.concatenate(
        [
            on_a + np.interp(a.u - distance, b.u, on_b, 0, 0),
            on_b + np.interp(b.u + distance, a.u, on_a, 0, 0),
        ]
    )
    positive = total[np.argsort(places, kind="stable")] > 0
    return int(np.count_nonzero(positive[1:] != positive[:-1])) > order


def limit(a: Outline, b: Outline, order: int) -> Limit:
    places = {round(u - v, 4): (u, v) for u, v in _crossings(a, b, order) if u > v}
    crossings = sorted(places, reverse=True)
    for outer, inner in pairwise([*crossings, 0.0]):
        alone = len(crossings) == 1 and order == SHOULDER  # at no distance there is never a valley
        if alone or not shows_two(a, b, (outer + inner) / 2, order):
            return Limit(outer, inner, *places[outer])
    return Limit(0.0 if shows_two(a, b, 0.0, order) else math.nan)


def _crossings(a: Outline, b: Outline, order: int) -> Iterator[tuple[float, float]]:
    turn = 2 * math.pi
    branches_b = _branches(b, order, -1.0)
    for angle_a, size_a, u_a in _branches(a, order, 1.0):
        for angle_b, size_b, u_b in branches_b:
            first = math.ceil((angle_a[0] - angle_b[-1]) / turn)
            for turns in range(first, math.floor((angle_a[-1] - angle_b[0]) / turn) + 1):
                turned = angle_b + turns * turn
                low, high = max(angle_a[0], turned[0]), min(angle_a[-1], turned[-1])
                angles = np.concatenate([angle_a, turned])
                angles.sort(kind="stable")  # quick on two sorted runs
                angles = angles[angles.searchsorted(low) : angles.searchsorted(high, "right")]
                gap = np.interp(angles, angle_a, size_a) - np.interp(angles, turned, size_b)
                for at in (gap[:-1] * gap[1:] <= 0).nonzero()[0].tolist():
                    share = gap[at] / (gap[at] - gap[at + 1]) if gap[at] else 0.0
                    angle = angles[at] + share * (angles[at + 1] - angles[at])
                    yield (
                        float(np.interp(angle, angle_a, u_a)),
                        float(np.interp(angle, turned, u_b)),
                    )


def _branches(peak: Outline, order: int, sign: float) -> list[tuple[Array, Array, Array]]:
    """The peak's curve as angle, log radius and place, in pieces along which the angle rises."""
    value, slope = sign * peak.derivatives[order - 1 : order + 1]
    unwrap, pieces = _winding(*peak.shape, order, sign)
    angle, size = np.arctan2(slope, value) + unwrap, np.log(value * value + slope * slope + 1e-300)
    return [(angle[piece], size[piece], peak.u[piece]) for piece in pieces]


@lru_cache(maxsize=256)
def _winding(
    model: Model, extras: tuple[float, ...], order: int, sign: float
) -> tuple[Array, list[slice]]:
    """The whole turns of a shape's curve, and its pieces. Height and width change neither."""
    value, slope = sign * _unit_outline(model, extras)[1][order - 1 : order + 1]
    wrapped = np.arctan2(slope, value)
    angle = np.unwrap(wrapped)
    rising = np.diff(angle) > 0
    turns = (np.flatnonzero(rising[1:] != rising[:-1]) + 1).tolist()
    pieces = [
        slice(first, last + 1) if rising[first] else slice(last, first - 1 if first else None, -1)
        for first, last in pairwise([0, *turns, len(rising)])
        if last - first > 2  # shorter ones are rounding noise in the far tails
    ]
    return angle - wrapped, pieces
