"""A map's positions laid out as a raster, so that any trend can be seen as an image."""

import math
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from numpy.typing import NDArray
lazy from scipy.spatial import KDTree

from peaksep.spectrum import Array, Mask

Indices = NDArray[np.intp]

_JITTER = 0.25  # of a step: how far a stage may stand from its place on the grid
_STRAYS = 0.1  # the share of a regular map's positions that may lie off its grid
_FLAT = 1e-3  # breadth over length, below which the positions are one line
_SAMPLE = 1000  # positions that are enough to tell the usual distance between neighbours
_MOST_CELLS = 2_000_000
_CELLS_ACROSS, _MOST_ACROSS = 4, 600  # for scattered positions: of one spectrum, and of the map
_NEIGHBOURS, _REACH = 4, 0.75  # a scattered spectrum covers 3/4 of the way to its 4th neighbour
_SIDEWAYS = 3  # a cursor would rather go three cells too far than one to the side


@dataclass(frozen=True, eq=False)
class Raster:
    """Cells of equal size, each of which shows one spectrum or none."""

    x: Array
    y: Array
    """The cells' centres, ascending and evenly spaced."""
    rows: Indices
    """Each cell's spectrum, shape (len(y), len(x)); -1 where there is none."""
    cells: Indices
    """Each spectrum's own cell, by its place in x and in y, shape (n, 2); -1 with no position."""
    regular: bool
    """The spectra were taken on this grid. Otherwise each cell shows the nearest of them."""

    @property
    def steps(self) -> tuple[float, float]:
        return float(self.x[1] - self.x[0]), float(self.y[1] - self.y[0])

    @property
    def extent(self) -> tuple[float, float, float, float]:
        """The outer edges: left, right, bottom, top."""
        half_x, half_y = (step / 2 for step in self.steps)
        return self.x[0] - half_x, self.x[-1] + half_x, self.y[0] - half_y, self.y[-1] + half_y

    @cached_property
    def shown(self) -> Indices:
        """The spectra that have a cell."""
        return np.unique(self.rows[self.rows >= 0])

    @property
    def hidden(self) -> int:
        """How many spectra lie under another."""
        return int((self.cells[:, 0] >= 0).sum()) - len(self.shown)

    def matrix(self, values: Array) -> Array:
        """One value for each spectrum as one for each cell; NaN where there is none."""
        return np.asarray(np.append(values, np.nan)[self.rows])

    def neighbour(self, row: int, across: int, up: int) -> int:
        """The spectrum nearest to so many cells along x or y; at the map's edge, `row` itself."""
        if self.cells[row, 0] < 0:
            return int(self.shown[0])
        axis, step = (0, across) if across else (1, up)
        offsets = self._shown_cells - self.cells[row][:, None]
        along, aside = offsets[axis] * np.sign(step), np.abs(offsets[1 - axis])
        cost = np.where(along > 0, np.abs(along - abs(step)) + _SIDEWAYS * aside, np.inf)
        return int(self.shown[cost.argmin()]) if along.max() > 0 else row

    @cached_property
    def _shown_cells(self) -> Indices:
        return np.ascontiguousarray(self.cells[self.shown].T)


def raster_of(positions: Array | None) -> Raster | None:
    """None unless the positions, shape (n, 2), span an area."""
    if positions is None:
        return None
    known = np.flatnonzero(np.isfinite(positions).all(axis=1))
    places, first = np.unique(positions[known, 0] + 1j * positions[known, 1], return_index=True)
    points = np.column_stack([places.real, places.imag])
    if len(points) < 4 or not _span_an_area(points):
        return None
    sample = points[:: math.ceil(len(points) / _SAMPLE)]
    spacing = float(np.median(KDTree(points, balanced_tree=False).query(sample, [2])[0]))
    x, y = (_lattice(values, spacing) for values in points.T)
    if x is not None and y is not None and len(x) * len(y) <= _MOST_CELLS:
        cells = _cells(positions, known, x, y)
        rows = np.full((len(y), len(x)), -1)
        off = np.hypot(*(positions[known] - np.c_[x[cells[known, 0]], y[cells[known, 1]]]).T)
        order = known[np.argsort(off, kind="stable")[::-1]]  # the nearest, then the first, stays
        rows[cells[order, 1], cells[order, 0]] = order
        if _is_contiguous(rows >= 0):
            return Raster(x, y, rows, cells, regular=True)
    return _resampled(positions, known, known[first], spacing)


def _span_an_area(points: Array) -> bool:
    spans = np.ptp(points, axis=0)
    if not (spans.all() and np.isfinite(spans @ spans)):
        return False
    length, breadth = np.linalg.svd(points - points.mean(axis=0), compute_uv=False)
    return bool(breadth > _FLAT * length)


def _lattice(values: Array, spacing: float) -> Array | None:
    """Evenly spaced levels that hold nearly all the values, and span them. Some may be unused."""
    ordered = np.sort(values)
    starts = np.flatnonzero(np.diff(ordered, prepend=-np.inf) > _JITTER * spacing)
    counts = np.diff(starts, append=len(ordered))
    medians = (ordered[starts + counts // 2] + ordered[starts + (counts - 1) // 2]) / 2
    levels = medians[counts > _STRAYS * counts.max()]
    if len(levels) < 2:
        levels = medians  # a map that was stopped early in its second line
    if len(levels) < 2:
        return None
    gaps = np.diff(levels)
    usual = np.median(gaps[gaps < 1.5 * gaps.min()])
    step = (levels[-1] - levels[0]) / np.rint(gaps / usual).sum()
    places = (ordered - levels[0]) / step
    first, last = np.rint(places[[0, -1]])
    if last - first > _MOST_CELLS or (np.abs(places - np.rint(places)) > _JITTER).mean() > _STRAYS:
        return None
    return np.asarray(levels[0] + step * np.arange(first, last + 1))


def _cells(positions: Array, known: Indices, x: Array, y: Array) -> Indices:
    cells = np.full(positions.shape, -1)
    places = (positions[known] - (x[0], y[0])) / (x[1] - x[0], y[1] - y[0])
    cells[known] = np.rint(places).clip(0, (len(x) - 1, len(y) - 1))
    return cells


def _is_contiguous(filled: Mask) -> bool:
    """Rounded random positions, or a hexagonal grid, fit a lattice too but leave it in holes."""
    pairs = (filled[1:] & filled[:-1]).sum(), (filled[:, 1:] & filled[:, :-1]).sum()
    return bool(min(pairs) >= (1 if filled.mean() > 0.5 else filled.sum() / 3))


def _resampled(positions: Array, known: Indices, distinct: Indices, spacing: float) -> Raster:
    """Each cell takes the nearest spectrum. Ground that lies far from all of them stays empty."""
    points = positions[distinct]
    low, high = points.min(axis=0) - spacing / 2, points.max(axis=0) + spacing / 2
    step = max(spacing / _CELLS_ACROSS, float((high - low).max()) / _MOST_ACROSS)
    x, y = (
        a + step * np.arange(math.ceil((b - a) / step) + 1) for a, b in zip(low, high, strict=True)
    )
    tree = KDTree(points)
    reach = _REACH * np.ravel(tree.query(points, [min(_NEIGHBOURS + 1, len(points))])[0])
    # A stray position is far from its neighbours, and would otherwise cover all between.
    reach = np.minimum(reach, 2 * np.median(reach))
    centres = np.stack(np.meshgrid(x, y), axis=-1)
    distance, nearest = tree.query(centres, distance_upper_bound=reach.max())
    within = distance <= np.append(reach, 0.0)[nearest]
    rows = np.where(within, np.append(distinct, -1)[nearest], -1)
    cells = _cells(positions, known, x, y)
    rows[cells[distinct, 1], cells[distinct, 0]] = distinct
    return Raster(x, y, rows, cells, regular=False)
