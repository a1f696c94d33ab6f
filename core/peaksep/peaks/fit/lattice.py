"""The limits of many pairs of peaks at once.

A limit depends only on the ratios of the heights and of the widths, and on the shape parameters.
Finding which crossing is the limit takes a search. So for the pairs of a series that search is made
at the corners of a lattice, and each pair then follows its own crossing by Newton's method. A pair
on its own ends with the same steps, so both ways give the same number.
"""

from collections import Counter
from dataclasses import dataclass
from functools import lru_cache
from itertools import product

import numpy as np

from peaksep.batch import Rows, combined
from peaksep.peaks.fit.crossings import DETECTION, Limit, Outline, limit, outline, shows_two
from peaksep.peaks.model.settings import Model
from peaksep.peaks.model.shapes import SHAPES
from peaksep.spectrum import Array, Mask

_SPACINGS = (0.2, 0.05)  # in the ratios' logarithms: coarse cells serve most pairs, fine the rest
_COARSER = 2.5  # in the shape parameters, on which a limit depends less
_ONE_BRANCH = 0.4  # in δ: a crossing that moves further across a cell is another one
_STEEPEST = 6.0  # how much faster than its place a limit can change, short of a jump
_MOST_CELLS = 4096  # that are remembered: a few megabytes
_FEWEST = 8  # pairs that are worth a lattice
_STEP = 0.01  # in half widths, for differences: a shorter one loses the fourth derivative's digits
_NEWTON_STEPS = 10  # a start that needs more is on its way to another crossing
_ARRIVED = 1e-6  # in δ: well below the four decimals that a limit is given to
_SEARCHED = 1e-2  # how exact the search's limits are, relatively
# From the slope at five points to the first four derivatives.
_DIFFERENCES = np.array(
    [[0, 0, 12, 0, 0], [1, -8, 0, 8, -1], [-1, 16, -30, 16, -1], [-6, 12, 0, -12, 6]]
)
_STENCIL = _DIFFERENCES / 12 / _STEP ** np.arange(4)[:, None]


@dataclass(frozen=True, eq=False)
class Outlines:
    model: Model
    places: Array
    """For each pair: ln(height ratio), ln(width ratio), and the shape parameters of either peak,
    or one set if they are the same."""

    @classmethod
    def of(cls, left: Array, right: Array, model: Model) -> Outlines:
        """From the rows of parameters of peaks that have the same sign."""
        ratios = np.log(right[:, 1:3] / left[:, 1:3])
        if model == "fano":  # its own dip would count as a valley, so it is judged without coupling
            return cls("lorentzian", ratios)
        named = slice(3, 3 + len(SHAPES[model].reported))  # departures have their own inflections
        same = np.array_equal(left[:, named], right[:, named])
        return cls(model, np.hstack([ratios, left[:, named], *([] if same else [right[:, named]])]))

    def judge(self, delta: Array, order: int, asked: Mask) -> tuple[Array, Mask]:
        """Each limit, and for those `asked` whether the pair shows as two at its own δ."""
        limits, inner = self.limits(order)
        two = delta > limits
        for row in np.flatnonzero(asked & ~two & ~(delta > inner)).tolist():
            two[row] = shows_two(*_outlines(self.model, self.places[row]), delta[row], order)
        return limits, two

    def limits(self, order: int) -> tuple[Array, Array]:
        """As a `Limit`'s `distance` and `inner`."""
        found, rows = np.empty((len(self.places), 2)), np.arange(len(self.places))
        for spacing in _SPACINGS if len(rows) >= _FEWEST else ():
            if rows.size:
                rows = self._from_lattice(rows, order, spacing, found)
        if rows.size:
            searched = np.array(
                [limit(*_outlines(self.model, at), order) for at in self.places[rows]]
            )
            exact = self._followed(rows, order, searched[:, 2:])
            rough: Array = searched[:, 0]
            close = abs(exact - rough) < _SEARCHED * (1 + rough)
            found[rows, 0] = np.where(close, exact, rough)
            found[rows, 1] = searched[:, 1]
        return found[:, 0].round(4), found[:, 1]

    def _from_lattice(self, rows: Rows, order: int, spacing: float, found: Array) -> Rows:
        """Fill in the rows whose limit follows from their cell's corners, and return the rest."""
        scaled = self.places[rows] / _sides(spacing, self.places.shape[1])
        cells, own = self._corners(np.floor(scaled).astype(int), order, spacing)
        corners, low, high = cells[own], cells.min(axis=1)[own], cells.max(axis=1)[own]
        with np.errstate(invalid="ignore"):
            spread = high - low
        exact = np.where(high[:, 0] == 0, 0, np.inf)
        exact[np.isnan(np.fmax.reduce(cells[..., 0], axis=1))[own]] = np.nan
        if (even := spread[:, 2:].max(axis=1) < _ONE_BRANCH).any():
            within = (scaled[even] % 1)[:, None]
            ends = list(product((0, 1), repeat=scaled.shape[1]))
            shares = np.where(ends, within, 1 - within).prod(axis=2)
            guess = combined(shares, corners[even])
            reached = self._followed(rows[even], order, guess[:, 2:])
            exact[even] = np.where(np.abs(reached - guess[:, 0]) < spacing**2, reached, np.inf)
        # Where one crossing takes over from another, the limit is whichever of them exists.
        kinked = np.isinf(exact) & (spread[:, 0] < _STEEPEST * spacing)
        # With shape parameters, finer cells are too many to be shared.
        if kinked.any() and (spacing == _SPACINGS[-1] or scaled.shape[1] > 2):
            starts = corners[kinked, :, 2:]
            each = self._followed(
                rows[kinked].repeat(starts.shape[1]), order, starts.reshape(-1, 2)
            )
            each = each.reshape(starts.shape[:2])
            outer = np.fmax.reduce(each, axis=1)
            if order == DETECTION:  # if both do, the outer may only add inflections to two peaks'
                outer[outer - np.fmin.reduce(each, axis=1) > _ARRIVED] = np.inf
            between = (
                np.abs(outer - (high + low)[kinked, 0] / 2) < spread[kinked, 0] / 2 + spacing / 2
            )
            exact[kinked] = np.where(between, outer, np.inf)
        done = ~np.isinf(exact)
        found[rows[done]] = np.column_stack([exact, high[:, 1] + spacing**2])[done]
        return np.asarray(rows[~done])

    def _corners(self, cells: Rows, order: int, spacing: float) -> tuple[Array, Rows]:
        """(cells, corners, `Limit`), infinite where too few pairs have asked; each pair's cell."""
        shifted = cells - cells.min(axis=0)
        codes = np.ravel_multi_index(tuple(shifted.T), tuple(shifted.max(axis=0) + 1))
        _, first, own, counts = np.unique(
            codes, return_index=True, return_inverse=True, return_counts=True
        )
        corners = np.full((len(first), 2 ** cells.shape[1], len(Limit._fields)), np.inf)
        for at, (cell, count) in enumerate(
            zip(cells[first].tolist(), counts.tolist(), strict=True)
        ):
            key = self.model, order, spacing, tuple(cell)
            _asked[key] += count
            if _asked[key] >= cells.shape[1]:  # its neighbours share most corners
                corners[at] = _cell(*key)
        if len(_asked) > _MOST_CELLS:
            _asked.clear()
        return corners, own

    def _followed(self, rows: Rows, order: int, start: Array) -> Array:
        """The distance at the crossing nearest to `start`; NaN where that is not reached."""
        heights, fwhm, extras = _peaks(self.model, self.places[rows])
        # The pairs lie along the last axis, where NumPy is quickest.
        shape, half, extras = SHAPES[self.model], fwhm.T / 2, extras.swapaxes(0, 1)
        u, distance = start.T.copy(), np.full(len(rows), np.nan)
        live = np.flatnonzero(np.isfinite(u).all(axis=0))
        orders = order + np.arange(3)
        with np.errstate(all="ignore"):
            scales = heights.T / half ** orders[:, None, None]
            for _ in range(_NEWTON_STEPS):
                if not live.size:
                    break
                t = (u / half).take(live, axis=1) + _STEP * np.arange(-2, 3)[:, None, None]
                own = extras[:, live].reshape(2 * len(live), len(shape.extras))
                slopes = shape.profile(t.reshape(len(t), -1).T, own)[1]
                each = (_STENCIL[orders - 1] @ slopes.T).reshape(3, 2, -1)
                (a0, b0), (a1, b1), (a2, b2) = each * scales.take(live, axis=2)
                first, second = a0 + b0, a1 + b1
                move = np.array([b1 * second - b2 * first, a2 * first - a1 * second])
                move /= a1 * b2 - a2 * b1
                u[0, live] += move[0]
                u[1, live] += move[1]
                size = np.abs(move).max(axis=0)
                arrived = live[size < _ARRIVED]
                distance[arrived] = u[0, arrived] - u[1, arrived]
                live = live[(size >= _ARRIVED) & (size < 1)]
        return distance


_asked: Counter[tuple[Model, int, float, tuple[int, ...]]] = Counter()
"""By how many pairs so far. It decides how quickly a limit is found, never what it is."""


def _sides(spacing: float, count: int) -> Array:
    return spacing * np.where(np.arange(count) < 2, 1, _COARSER)


def _peaks(model: Model, places: Array) -> tuple[Array, Array, Array]:
    """(..., 2) each, for a δ that is the distance: heights, FWHM, and rows of shape parameters."""
    shape = SHAPES[model]
    height, width, named = np.exp(places[..., 0]), np.exp(places[..., 1]), len(shape.reported)
    extras = np.zeros((*places.shape[:-1], 2, len(shape.extras)))
    for at, extra in enumerate(shape.extras[:named]):
        extras[..., at] = np.clip(places[..., [2 + at, at - named]], extra.low, extra.high)
    return np.stack([height**0, height], -1), np.stack([1 + 1 / width, 1 + width], -1), extras


def _outlines(model: Model, place: Array) -> tuple[Outline, Outline]:
    both = zip(*(each.tolist() for each in _peaks(model, place)), strict=True)
    a, b = (outline(model, tuple(extras), height, fwhm) for height, fwhm, extras in both)
    return a, b


@lru_cache(maxsize=_MOST_CELLS)
def _cell(model: Model, order: int, spacing: float, cell: tuple[int, ...]) -> Array:
    corners = product(*((at, at + 1) for at in cell))
    places = np.array([*corners]) * _sides(spacing, len(cell))
    return np.array([_corner(model, order, tuple(place)) for place in places.tolist()])


@lru_cache(maxsize=4 * _MOST_CELLS)
def _corner(model: Model, order: int, place: tuple[float, ...]) -> Limit:
    return limit(*_outlines(model, np.array(place)), order)
