"""Finding the points where a detector or the software ran out of range."""

import math
from itertools import product

import numpy as np

from peaksep.batch import Each, Rows
from peaksep.notices import Notice
from peaksep.processing.noise import noise_level
from peaksep.robust import SECOND_GAIN
from peaksep.spectrum import Array, Mask, Spectrum, runs

_FLAT_POINTS = 3
_EDGE_QUANTA = 6  # a smooth top that is flat only by rounding falls by at most 4 at its edge
_LEVELS = (0.8, 0.55, 0.35)  # of the span; a response correction lowers some saturated tops
_SHORT = 8  # points
_QUIET = 0.005  # of the span: what pixels differ by
_MOST_TOPS = 12
# As shares of what the flanks fall just beyond a top's corners. The flattest real lines, images
# of a wide slit, sag by a tenth of it.
_SAG, _UNEVEN = 0.04, 0.12
_CORNER, _CLIMB = 0.8, 0.22  # at a plain corner: that slope, and the climb beyond it over the fall
_RIPPLE = 0.03  # of the span: what an etalon or a flat field adds to a top
_FULL_SLOPE = 0.5  # of the slope further down, which a flank still has at a corner


def clipped(y: Array) -> Mask:
    """The points at the highest value, if a band runs into that value and stays on it."""
    top = y == y.max()
    none = np.zeros(len(y), dtype=bool)
    if not _FLAT_POINTS <= top.sum() <= 0.6 * len(y):
        return none
    starts, ends = runs(top)
    flat = ends - starts >= _FLAT_POINTS
    outside = np.concatenate([starts[flat] - 1, ends[flat]])
    outside = outside[(outside >= 0) & (outside < len(y))]
    steep = outside.size and y.max() - y[outside].min() > _EDGE_QUANTA * quantum(y)
    return top if steep else none


def may_be_clipped(y: Array) -> Mask:
    """For each row of y."""
    return np.asarray((y == y.max(axis=1, keepdims=True)).sum(axis=1) >= _FLAT_POINTS)


def plateaus(y: Array) -> Mask:
    """Clipped tops that a dark frame has made noisy, or a response correction has tilted.

    A band rounds off towards its top. A clipped one rises at full slope to a corner, and from
    there to the other corner it is straight but for noise.
    """
    found = np.zeros(len(y), dtype=bool)
    low, high = y.min(), y.max()
    for share in _LEVELS:
        level = low + share * (high - low)
        starts, ends = runs(y > level)
        longest = np.argsort(starts - ends)[:_MOST_TOPS]
        longest = longest[(ends - starts)[longest] >= _FLAT_POINTS]
        starts, ends = starts[longest], ends[longest]
        flat = ~_are_rounded(y, starts, ends, level, high - low)
        for start, end in zip(starts[flat].tolist(), ends[flat].tolist(), strict=True):
            if found[start:end].any():
                continue
            if (top := _plateau(y, start, end, high - low)) and _is_beyond_rounding(y):
                found[top] = True
        if share < _LEVELS[0] and not found.any():  # the highest band saturates first
            break
    return found | _as_high(y, found, high - low) if found.any() else found


def is_high(x: Array, whole: Spectrum) -> Mask:
    """Whether the whole spectrum is high enough at each x to be saturated, whatever the range."""
    low, high = np.fmin.reduce(whole.y), np.fmax.reduce(whole.y)
    return np.asarray(~(np.interp(x, whole.x, whole.y) < low + _LEVELS[-1] * (high - low)))


def _as_high(y: Array, found: Mask, span: float) -> Mask:
    """The tops that just reach the level of a level plateau: too short to show by themselves."""
    top = y[found]
    level, scatter = float(np.median(top)), float(np.percentile(np.abs(top - np.median(top)), 80))
    near = np.abs(y - level) < 3 * scatter + _QUIET * span
    is_ceiling = scatter < 3 * _QUIET * span and y.max() < level + 4 * scatter + _QUIET * span
    return np.asarray(near & is_ceiling)


def may_have_plateau(y: Array) -> Mask:
    """For each row of y: whether any top is as straight as `_is_plateau` demands at the least."""
    count, low, span = y.shape[1], y.min(axis=1), np.ptp(y, axis=1)
    levels = low + np.array(_LEVELS[:2])[:, None] * span  # the lowest only follows a find
    above = np.zeros((2, len(y), count + 1), dtype=bool)
    above[..., :-1] = y > levels[..., None]
    starts, ends = runs(above.ravel())
    starts, lengths = (each[ends - starts >= _FLAT_POINTS] for each in (starts, ends - starts))
    lines, starts = np.divmod(starts, count + 1)
    rows = lines % len(y)
    first = starts + count * rows
    flat = ~_are_rounded(y.ravel(), first, first + lengths, levels.ravel()[lines], span[rows])
    rows, starts, lengths = rows[flat], starts[flat], lengths[flat]
    found = np.zeros(len(y), dtype=bool)
    sizes = np.frexp(lengths)[1]
    for size in set(sizes.tolist()):  # like lengths together, so that little is padding
        own = sizes == size
        straight = _may_be_straight(y, rows[own], starts[own], starts[own] + lengths[own])
        found[rows[own][straight]] = True
    return found


def _may_be_straight(y: Array, rows: Rows, starts: Rows, ends: Rows) -> Mask:
    """For many tops at once, with the corners and trims of `_plateau`."""
    count, middle = y.shape[1], (starts + ends) // 2

    def stretch(origin: Rows, way: int, length: int) -> Array:
        places = np.clip(origin[:, None] + way * np.arange(length), 0, count - 1)
        return np.asarray(y.take(places + count * rows[:, None]))

    def corner(foot: Rows, way: int) -> Rows:
        steps = np.abs(middle - foot)[:, None]
        along = np.arange(steps.max() + 1)
        side = stretch(foot, way, len(along))
        line = (y[rows, middle][:, None] - side[:, :1]) / steps * along
        return np.asarray(foot + way * np.where(along <= steps, side - line, -np.inf).argmax(1))

    first = np.where(starts > 0, corner(starts - 1, 1), 0)
    last = np.where(ends < count, corner(ends, -1), count - 1)
    trim, possible = np.maximum((last - first) // 25, 1), np.zeros(len(rows), dtype=bool)
    for a, b in product((first, first + trim), (last, last - trim)):
        length = np.maximum(b - a + 1, _FLAT_POINTS)
        along, half = np.arange(length.max()), (length[:, None] - 1) / 2
        inside, top = along < length[:, None], stretch(a, 1, len(along))
        t = (along - half) / half * inside
        bow = (t * t - (np.vecdot(t, t) / length)[:, None]) * inside
        level, tilt, sag = (
            np.vecdot(top, each) / np.vecdot(each, each) for each in (1.0 * inside, t, bow)
        )
        # No flank falls by more than this within the reach that `_falls` can choose.
        reach = np.maximum(2, length // 8)
        beyond, fall = np.arange(reach.max() + 1), np.full(len(rows), np.inf)
        for end, way, room in ((a, -1, a + 1), (b, 1, count - b)):
            line = level[:, None] + way * tilt[:, None] * (1 + beyond / half)
            depth = np.where(beyond <= reach[:, None], line - stretch(end, way, len(beyond)), 0)
            fall = np.minimum(fall, np.where(room > 2, depth.max(axis=1), np.inf))
        short = length <= _SHORT
        most = _SAG * fall * np.where(short, (length / (_SHORT + 2)) ** 2, _CLIMB / _SAG)
        straight = np.maximum(np.abs(sag), short * np.abs(tilt) / 8) <= most * (1 + 1e-9)
        possible |= straight & (b - a >= _FLAT_POINTS - 1)
    return possible


def _is_beyond_rounding(y: Array) -> bool:
    """With only a few levels in all, every top is flat and has corners."""
    return bool(np.ptp(y) > quantum(y) * _EDGE_QUANTA / _SAG)


def _are_rounded(y: Array, starts: Rows, ends: Rows, level: Each, span: Each) -> Mask:
    """A quick look that settles most tops: the middle third of a parabola sags by a ninth."""
    lengths = ends - starts
    middle, third = starts + lengths // 2, np.maximum(lengths // 6, 1)
    height = y[middle] - level
    around = middle + np.arange(-1, 2)[:, None]
    at = np.clip(around, starts + third, ends - third - 1)
    sagging = (y[at] - (y[at - third] + y[at + third]) / 2 > height / 16).sum(axis=0)
    return np.asarray((height < _SAG * span) | (sagging >= np.where(lengths > 2 * _SHORT, 2, 3)))


def _plateau(y: Array, start: int, end: int, span: float) -> slice | None:
    """The clipped part of the band whose top is within these points, if it has one."""
    middle = (start + end) // 2
    first = _corner(y, start - 1, middle) if start else 0
    last = (
        len(y)
        - 1
        - (_corner(y[::-1], len(y) - 1 - end, len(y) - 1 - middle) if end < len(y) else 0)
    )
    # The point at a corner may be just short of the clip.
    trim = max((last - first) // 25, 1)
    for trim_left, trim_right in ((0, 0), (trim, 0), (0, trim), (trim, trim)):
        a, b = first + trim_left, last - trim_right
        verdict = _is_plateau(y, a, b, span) if b - a >= _FLAT_POINTS - 1 else None
        if verdict:
            return slice(first, last + 1)
        if verdict is None:
            break
    return None


def _corner(y: Array, foot: int, middle: int) -> int:
    """The point that is furthest above the line from the foot to the middle."""
    line = (y[middle] - y[foot]) / (middle - foot) * np.arange(middle - foot + 1)
    return foot + int(np.argmax(y[foot : middle + 1] - line))


def _is_plateau(y: Array, first: int, last: int, span: float) -> bool | None:
    """Whether the points are straight between two corners; None if they are far from it."""
    top = y[first : last + 1]
    t = (np.arange(len(top)) - (last - first) / 2) / ((last - first) / 2)
    level, tilt = top.sum() / len(top), top @ t / (t @ t)
    bow = t * t - t @ t / len(t)
    sag = -(top @ bow) / (bow @ bow)
    if abs(sag) > _SAG * span:
        return None if len(top) > _SHORT and sag > 2 * _SAG * span else False
    flanks = [
        (level + way * tilt) + way * tilt * (t[1] - t[0]) * np.arange(len(side)) - side
        for way, side in ((-1, y[first::-1]), (1, y[last:]))
        if len(side) > 2
    ]
    falls = [_falls(depth[: len(top) + 4], len(top), span) for depth in flanks]
    fall = min((near for near, _ in falls), default=0.0)
    if fall <= 0 or any(far < near / 20 for near, far in falls):  # no flank: a step or a spike
        return None
    rest = top - level - tilt * t + sag * bow
    uneven = math.sqrt(rest @ rest / max(len(top) - 3, 1))
    if len(top) <= _SHORT:  # too few to tell noise from structure, so there may be little of either
        most = _SAG * fall * (len(top) / (_SHORT + 2)) ** 2
        abrupt = any(d[1] > _FULL_SLOPE * (d[2] - d[1]) for d in flanks)
        rough = uneven / max(len(top) - 3, 1) ** 0.75
        if max(abs(sag), rough, abs(tilt) / 8) > (most if abrupt else most / 4) or len(flanks) < 2:
            return False
        return noise_level(y) < (len(top) - 2) * most  # or it is level by chance
    noise = float(np.diff(rest, 2).std()) / SECOND_GAIN
    near, far = np.sum(falls, axis=0)
    plain = len(flanks) == 2 and near > _CORNER * far and abs(sag) < _CLIMB * fall
    if plain and top.std() < _RIPPLE * span and _has_corners(top - tilt * t, fall, noise):
        return True
    return bool(
        near > _FULL_SLOPE * far
        and (len(flanks) == 2 or abs(tilt) < _SAG * span)
        and abs(sag) + 2 * noise / math.sqrt(bow @ bow) < 2 * _SAG * fall
        and uneven < min(_UNEVEN * fall, max(2 * noise, _SAG * fall / 2))
        # The baseline between dips is a plateau too, but holds most points and is noisier.
        and (noise < _QUIET * span or np.mean(y > level - span / 4) < 0.4)
    )


def _has_corners(top: Array, fall: float, noise: float) -> bool:
    """Whether the climb stops dead at both ends of a top, which pixels or an etalon may ripple."""
    reach = max(len(top) // 8, 2)
    climb = max(side[reach : reach + 2].mean() - side[:2].mean() for side in (top, top[::-1]))
    return bool(climb + 1.5 * noise < _CLIMB * fall and top.std() < _CLIMB * fall)


def _falls(depth: Array, length: int, span: float) -> tuple[float, float]:
    """How far a flank falls just beyond a corner, and over as many points again."""
    deep = int(np.argmax(depth > span / 6)) or len(depth)
    reach = min(max(2, min(length // 8, deep)), (len(depth) - 1) // 2)
    return float(depth[reach]), float(depth[2 * reach] - depth[reach])


def quantum(y: Array) -> float:
    """The step to which the highest values were rounded when they were stored."""
    levels = np.unique(y)
    if len(levels) < 2:
        return 0.0
    highest = levels[-8:]
    size = float(np.abs(highest).max())
    finest = max(float(np.diff(levels).min()), size * float(np.finfo(np.float32).eps))
    # Count significant digits, not decimals: 1.00 may follow 0.994.
    for digits in range(6):
        if all(float(f"{level:.{digits}e}") == float(f"{level:.6e}") for level in highest):
            return max(float(10.0 ** (np.floor(np.log10(size)) - digits)), finest)
    return finest


def saturation_warning(x: Array) -> Notice:
    return Notice(
        f"{len(x)} points on flat, saturated tops between {x[0]:.6g} and {x[-1]:.6g} are left "
        "out: the heights of those bands rest on their flanks.",
        "saturated",
    )
