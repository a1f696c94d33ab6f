"""Turns a curve of any length into a few hundred points that lie safely on the canvas."""

import numpy as np

from peaksep.present.marks import Line
from peaksep.spectrum import Array
from peaksep_tui.drawing.axes import Axis
from peaksep_tui.terminal.canvas import DOTS_ACROSS, DOTS_UP, Trace

_FAR = 1e9
_DOT_SPACING = 2.5


_NOTHING = Trace(np.empty(0), np.empty(0), np.empty(0, bool))


def trace(line: Line, across: Axis, up: Axis) -> Trace:
    """The visible part of `line`, in its style."""
    width, height = across.cells * DOTS_ACROSS, up.cells * DOTS_UP
    seen = line.in_view(across.low, across.high)
    x, y = line.x[seen], line.y[seen]
    if line.ascending and len(x) and (x[-1] < across.low or x[0] > across.high):
        return _NOTHING
    dense = len(x) > width
    y = np.where(np.isfinite(y), up.position(y) * DOTS_UP, np.nan).clip(-_FAR, _FAR)
    x = np.where(np.isfinite(x), across.position(x) * DOTS_ACROSS, np.nan).clip(-_FAR, _FAR)
    if dense:
        x, y = _decimate(x, y) if line.ascending else _drop_repeats(x, y)
    if line.style == "points" and not dense:
        return _loose(x, y, width, height)
    path = _clip(*_simplify(x, y), width, height)
    return _dotted(path) if line.style == "dotted" else path


def _decimate(x: Array, y: Array) -> tuple[Array, Array]:
    """The lowest and highest value in each column of dots, so that no spike is lost."""
    column = np.floor(x)
    starts = np.flatnonzero(np.concatenate(([True], column[1:] != column[:-1])))
    ends = np.append(starts[1:], len(x)) - 1
    low, high = np.fmin.reduceat(y, starts), np.fmax.reduceat(y, starts)
    rise = y[ends] - y[starts]
    # A column that only climbs or falls needs one point, which keeps a smooth curve thin.
    plain = high - low <= np.abs(rise) + 0.5
    middle = (low + high) / 2
    turning = np.zeros(len(middle), bool)
    turning[1:-1] = np.diff(middle)[:-1] * np.diff(middle)[1:] <= 0
    plain &= ~(turning & (high - low > 1))
    first = np.where(plain, middle, np.where(rise >= 0, low, high))
    second = np.where(rise >= 0, high, low)
    keep = np.column_stack([np.ones_like(plain), ~plain]).ravel()
    return np.repeat(column[starts] + 0.5, 2)[keep], np.column_stack([first, second]).ravel()[keep]


def _drop_repeats(x: Array, y: Array) -> tuple[Array, Array]:
    keep = np.concatenate(([True], (np.diff(np.floor(x)) != 0) | (np.diff(np.floor(y)) != 0)))
    return x[keep], y[keep]


def _simplify(x: Array, y: Array) -> tuple[Array, Array]:
    """Drops points that a straight line passes close to anyway: plotext's cost is per point."""
    if len(x) < 3:
        return x, y
    dx, dy = np.diff(x), np.diff(y)
    length = np.hypot(dx, dy)
    turn = np.abs(
        np.arctan2(dx[:-1] * dy[1:] - dy[:-1] * dx[1:], dx[:-1] * dx[1:] + dy[:-1] * dy[1:])
    )
    # An arc strays from its chord by length · turn / 8, so its root adds up along the curve.
    stray = np.sqrt(turn * (length[:-1] + length[1:]) / 2)
    total = np.cumsum(np.where(np.isnan(stray), 1.0, np.minimum(stray, 1.0)))
    keep = np.concatenate(([True], np.diff(np.floor(total + 1e-6), prepend=0) > 0, [True]))
    return x[keep], y[keep]


def _clip(x: Array, y: Array, width: int, height: int) -> Trace:
    """Cuts each segment to the canvas (Liang and Barsky), and breaks the line at NaN."""
    known = np.isfinite(x + y)
    alone = known & ~np.concatenate(([False], known[:-1])) & ~np.concatenate((known[1:], [False]))
    enter, leave = np.zeros(max(len(x) - 1, 0)), np.ones(max(len(x) - 1, 0))
    for values, size in ((x, width), (y, height)):
        step = np.diff(values)
        step[step == 0] = 1e-30
        edges = (-1e-6 - values[:-1]) / step, (size + 1e-6 - values[:-1]) / step
        enter, leave = np.maximum(enter, np.minimum(*edges)), np.minimum(leave, np.maximum(*edges))
    seen = np.flatnonzero(enter <= leave)
    share = np.column_stack([enter[seen], leave[seen]])
    follows = (np.diff(seen, prepend=-2) == 1) & (enter[seen] == 0)
    keep = np.column_stack([~follows, np.ones_like(follows)]).ravel()
    xs, ys = ((v[seen, None] + share * np.diff(v)[seen, None]).ravel()[keep] for v in (x, y))
    path = Trace(_inside(xs, width), _inside(ys, height), np.tile([False, True], len(seen))[keep])
    return _merge(path, _loose(x[alone], y[alone], width, height)) if alone.any() else path


def _inside(values: Array, size: int) -> Array:
    # Rounded, so that the last bits of a result never move a dot.
    return np.clip(np.round(values, 3) + 4e-4, 0.01, size - 0.01)


def _loose(x: Array, y: Array, width: int, height: int) -> Trace:
    seen = (x >= 0) & (x <= width) & (y >= 0) & (y <= height)
    return Trace(_inside(x[seen], width), _inside(y[seen], height), np.zeros(seen.sum(), bool))


def _dotted(path: Trace) -> Trace:
    """Loose points at even distances along `path`."""
    if len(path.x) < 2:
        return path
    steps = np.maximum(np.abs(np.diff(path.x)), np.abs(np.diff(path.y)))
    along = np.concatenate(([0], np.cumsum(steps * path.joined[1:])))
    # A noisy curve is very long; more dots than this would only blur it.
    at = np.arange(0, along[-1] + 1e-9, max(_DOT_SPACING, along[-1] / 400))
    x, y = np.interp(at, along, path.x), np.interp(at, along, path.y)
    return Trace(x, y, np.zeros(len(at), bool))


def hatching(line: Line, across: Axis, up: Axis) -> Trace:
    """An upright stroke in each cell from the line's floor, if it has one, to the line."""
    x, y, floor = line.x, line.y, line.floor
    if floor is None or not line.ascending or not len(x):
        return _NOTHING
    at = np.arange(0.5, across.cells * DOTS_ACROSS, DOTS_ACROSS)
    values = across.value(at / DOTS_ACROSS)
    ends = np.column_stack([np.interp(values, x, v, np.nan, np.nan) for v in (floor, y)])
    ends = _inside(up.position(ends) * DOTS_UP, up.cells * DOTS_UP)
    tall = np.abs(ends[:, 1] - ends[:, 0]) >= 1
    return Trace(np.repeat(at[tall], 2), ends[tall].ravel(), np.tile([False, True], tall.sum()))


def _merge(a: Trace, b: Trace) -> Trace:
    return Trace(
        np.concatenate((a.x, b.x)),
        np.concatenate((a.y, b.y)),
        np.concatenate((a.joined, b.joined)).astype(bool),
    )
