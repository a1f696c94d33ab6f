"""From the user's fixed values, bounds and ties to the free parameters of a fit.

All parameters form one vector: every peak's centre, then every height, every FWHM, each shape
parameter in turn, and last the background's. Each is `factor · free[owner] + offset`, but for
the height of a peak whose area is tied.
"""

import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from peaksep.batch import times
from peaksep.errors import PeaksepError
from peaksep.peaks.model.settings import BASIC_PARAMETERS, FitSettings, Peak, Tie
from peaksep.peaks.model.shapes import Shape
from peaksep.peaks.solve.points import FitPoints
from peaksep.spectrum import Array

Limits = dict[str, tuple[float, float]]


@dataclass(frozen=True, eq=False)
class AreaTies:
    """Heights that follow from `area = ratio · the leader's area`, whatever the widths are."""

    shape: Shape
    count: int
    """Of all peaks."""
    followers: list[int]
    leaders: list[int]
    ratios: Array

    def _table(self, whole: Array) -> Array:
        """A view, with one row a peak."""
        return whole[: len(self.shape.parameters) * self.count].reshape(-1, self.count).T

    def _per_height(self, table: Array) -> tuple[Array, Array]:
        """Each peak's area for a height of 1, and each follower's height for a leader's of 1."""
        unit = self.shape.unit_area(table[:, 3:])
        area = table[:, 2] * unit
        return unit, self.ratios * area[self.leaders] / area[self.followers]

    def set_heights(self, whole: Array) -> None:
        table = self._table(whole)
        table[self.followers, 1] = self._per_height(table)[1] * table[self.leaders, 1]

    def jacobian(self, whole: Array, matrix: Array) -> Array:
        """`matrix` with the rows of the followers' heights filled in."""
        table, result = self._table(whole), matrix.copy()
        unit, factors = self._per_height(table)
        rows = result[: table.size].reshape(-1, self.count, matrix.shape[1])
        growth = rows[2] / table[:, 2:3]  # of the logarithm of width times unit area
        for column, slope in enumerate(self.shape.unit_area_slopes(table[:, 3:]), 3):
            growth = growth + rows[column] * (slope / unit)[:, None]
        by_shape = table[self.followers, 1:2] * (growth[self.leaders] - growth[self.followers])
        rows[1, self.followers] = factors[:, None] * rows[1, self.leaders] + by_shape
        return result


@dataclass(frozen=True, eq=False)
class Constraints:
    """`all = matrix @ free + offset` before any `areas`, with `lower <= free <= upper`."""

    matrix: Array
    offset: Array
    start: Array
    lower: Array
    upper: Array
    leaders: tuple[int, ...]
    """For each free parameter, its place in the whole vector."""
    areas: AreaTies | None = None

    def expand(self, free: Array) -> Array:
        """All parameters, from the free ones."""
        whole = times(self.matrix, free) + self.offset
        if self.areas:
            self.areas.set_heights(whole)
        return whole

    def reduced(self, square: Array) -> Array:
        """A quadratic form in all parameters, as one in the free ones."""
        return square if self.is_identity else self.matrix.T @ square @ self.matrix

    @property
    def is_identity(self) -> bool:
        return len(self.leaders) == len(self.matrix)

    def jacobian(self, free: Array) -> Array:
        """(all, free): how each parameter moves with each free one."""
        return self.areas.jacobian(self.expand(free), self.matrix) if self.areas else self.matrix


def to_table(peaks: Sequence[Peak], shape: Shape) -> Array:
    """One row of parameters for each of `peaks`, which must have heights and widths."""
    rows = [
        (
            p.center,
            p.height,
            p.fwhm,
            *(_shape_value(p, shape, at) for at in range(len(shape.extras))),
        )
        for p in peaks
    ]
    return np.array(rows, dtype=float).reshape(len(peaks), 3 + len(shape.extras))


def _shape_value(peak: Peak, shape: Shape, at: int) -> float:
    extra = shape.extras[at]
    return min(max(peak.shape.get(extra.name, extra.start), extra.low), extra.high)


def default_limits(points: FitPoints, shape: Shape, settings: FitSettings) -> Limits:
    """Centres stay in range, heights non-negative, and widths within what the points can show."""
    first, last = points.spectrum.x[[0, -1]].tolist()
    tallest = 1e9 * points.largest  # a spike between two points could grow without end
    return {
        "center": (first, last),
        "height": (-tallest if settings.negative else 0.0, tallest),
        "fwhm": (points.step / 2, 2 * (last - first)),
        **{extra.name: (extra.low, extra.high) for extra in shape.extras},
    }


def constrain(
    peaks: Sequence[Peak],
    table: Array,
    shape: Shape,
    background: Array,
    limits: Limits,
    settings: FitSettings,
) -> Constraints:
    names, count = shape.parameters, len(peaks)
    values = [*table.T.ravel().tolist(), *background.tolist()]
    bounds = [limits[name] for name in names for _ in peaks] + [(-math.inf, math.inf)] * len(
        background
    )
    if not (settings.same_width or settings.same_shape or any(p.constrained for p in peaks)):
        lower, upper = np.reshape(bounds, (-1, 2)).T
        start, size = np.clip(values, lower, upper), len(values)
        return Constraints(np.eye(size), np.zeros(size), start, lower, upper, tuple(range(size)))
    fixed, bounded = set(), set()
    for number, peak in enumerate(peaks):
        peak.check_fixed()
        for name in {*peak.fixed, *peak.bounds} & {*names}:
            at = names.index(name) * count + number
            if name in peak.fixed:
                fixed.add(at)
            else:
                bounds[at] = _own_bounds(name, peak.bounds[name], limits[name], number)
                bounded.add(at)
    links, areas = _links(peaks, names, values, settings), _area_ties(peaks, shape, settings)
    groups: dict[int, list[tuple[int, float, float]]] = {}
    for at in range(len(values)):
        root, factor, offset = links.follow(at)
        groups.setdefault(root, []).append((at, factor, offset))
    for number in areas.followers if areas else ():
        at = count + number
        if at in fixed | bounded or len(groups.pop(at, ())) != 1:
            raise PeaksepError(
                f"the peak at {peaks[number].center:g} has its area tied, which sets its height: "
                "that cannot also be fixed, bounded or tied"
            )

    matrix, offsets = np.zeros((len(values), len(groups))), np.zeros(len(values))
    free: list[tuple[int, float, float]] = []
    for root, members in sorted(groups.items()):
        anchors = [(values[at] - b) / a for at, a, b in members if at in fixed]
        if anchors and not math.isclose(min(anchors), max(anchors), rel_tol=1e-9):
            raise PeaksepError(f"the {names[root // count]} is tied, yet fixed at unlike values")
        low, high = -math.inf, math.inf
        for at, factor, offset in members:
            offsets[at] = offset + (factor * anchors[0] if anchors else 0)
            if not anchors:
                matrix[at, len(free)] = factor
                one, other = (bounds[at][0] - offset) / factor, (bounds[at][1] - offset) / factor
                low, high = max(low, min(one, other)), min(high, max(one, other))
            elif at in bounded and not math.isclose(offsets[at], np.clip(offsets[at], *bounds[at])):
                low, high = math.inf, -math.inf
        if low > high:
            raise PeaksepError(f"the ties and bounds leave no value for the {names[root // count]}")
        if not anchors:
            free.append((root, low, high))
    leaders = tuple(root for root, _, _ in free)
    lower, upper = np.array([f[1] for f in free]), np.array([f[2] for f in free])
    start = np.clip([values[root] for root in leaders], lower, upper)
    return Constraints(matrix[:, : len(free)], offsets, start, lower, upper, leaders, areas)


def _own_bounds(
    name: str, own: tuple[float, float], default: tuple[float, float], number: int
) -> tuple[float, float]:
    """The user's bounds replace the default ones, but cannot leave what the shape allows."""
    low = own[0] if math.isfinite(own[0]) else default[0]
    high = own[1] if math.isfinite(own[1]) else default[1]
    if name == "fwhm":
        low = max(low, min(default[0], high / 2))
    elif name not in BASIC_PARAMETERS:
        low, high = max(low, default[0]), min(high, default[1])
    if low > high or (name == "fwhm" and high <= 0):
        raise PeaksepError(f"peak {number + 1}: its bounds leave no possible value for the {name}")
    return low, high


class _Links:
    """Which parameter follows which, as `follower = factor · leader + offset`."""

    def __init__(self) -> None:
        self._leader: dict[int, tuple[int, float, float]] = {}

    def follow(self, at: int) -> tuple[int, float, float]:
        factor, offset = 1.0, 0.0
        while at in self._leader:
            at, a, b = self._leader[at]
            factor, offset = factor * a, factor * b + offset
        return at, factor, offset

    def join(self, at: int, to: int, factor: float, offset: float) -> None:
        (mine, a, b), (theirs, c, d) = self.follow(at), self.follow(to)
        if mine != theirs:
            self._leader[mine] = (theirs, factor * c / a, (factor * d + offset - b) / a)
        elif not (
            math.isclose(a, factor * c) and math.isclose(b, factor * d + offset, abs_tol=1e-9)
        ):
            raise PeaksepError("the ties between the peaks contradict each other")


def _links(
    peaks: Sequence[Peak], names: tuple[str, ...], values: list[float], settings: FitSettings
) -> _Links:
    links, count, shapes = _Links(), len(peaks), range(3, len(names))
    for number, peak in enumerate(peaks):
        for tie in (tie for tie in peak.ties if tie.parameter != "area"):
            for column in shapes if tie.parameter == "shape" else [names.index(tie.parameter)]:
                at, to = column * count + number, column * count + tie.to - 1
                links.join(at, to, *_relation(tie, values[at], values[to], settings))
    shared = [*([2] if settings.same_width else []), *(shapes if settings.same_shape else [])]
    for column in shared:
        for number in range(1, count):
            links.join(column * count + number, column * count, 1.0, 0.0)
    return links


def _area_ties(peaks: Sequence[Peak], shape: Shape, settings: FitSettings) -> AreaTies | None:
    links = _Links()
    for number, peak in enumerate(peaks):
        for tie in (tie for tie in peak.ties if tie.parameter == "area"):
            links.join(number, tie.to - 1, _ratio(tie, 1.0, settings), 0.0)
    followers = [number for number in range(len(peaks)) if links.follow(number)[0] != number]
    if not followers:
        return None
    leaders, ratios, _ = zip(*map(links.follow, followers), strict=True)
    return AreaTies(shape, len(peaks), followers, list(leaders), np.array(ratios))


def _relation(tie: Tie, own: float, other: float, settings: FitSettings) -> tuple[float, float]:
    if tie.parameter == "center":
        return 1.0, own - other if tie.value is None else tie.value
    if tie.parameter == "shape":
        return 1.0, 0.0
    if tie.parameter == "fwhm" or own == other:
        return _ratio(tie, 1.0, settings), 0.0
    return _ratio(tie, own / other if other else 0.0, settings), 0.0


def _ratio(tie: Tie, default: float, settings: FitSettings) -> float:
    ratio = default if tie.value is None else tie.value
    signed = settings.negative and tie.parameter != "fwhm"
    if not 0 < (abs(ratio) if signed else ratio) < math.inf:
        raise PeaksepError(f"a tie of the {tie.parameter} needs a ratio above zero")
    return ratio
