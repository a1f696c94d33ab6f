"""What the lowest points of a spectrum say of its background, before any fit.

The floor is a string stretched under the spectrum. The wings of bands lift a spectrum only so far,
so the background bends no more than the floor does, and lies not far below it. One that lies
deeper has broad peaks standing on it, which together can follow any ripple.
"""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from peaksep.peaks.model.backgrounds import Piecewise
from peaksep.peaks.solve.points import FitPoints
from peaksep.peaks.solve.solver import Dense
from peaksep.robust import SECOND_GAIN, robust_sigma
from peaksep.spectrum import Array

_BEND = 0.5  # of the floor's rise and fall: a parabola's coefficient is half its bulge
_FLATTEST = 0.003  # of the span: no floor shows the background better than this
_NOISE_RANGE = 3  # times the noise: by so much any point may stand above the lowest ones
_BLOCKS = 48  # each gives the floor its lowest point
_SURVEY = 0.2  # of the range: where all bands are narrower, an arch is fluorescence
_ARCH = 8  # times the curvature of one parabola over the whole range
# The next three are in units of the bands' mean height above the floor.
_SUNK = 1.8  # the depth of the background under a row of Lorentzians two FWHM apart
_HELD_TO = 0.25
_BARE = 0.2
_FEWEST_VALLEYS, _MUCH_BARE = 5, 0.25  # with less of both, the whole range may be one envelope


class Anchor(NamedTuple):
    """A place where the background is drawn to the spectrum's floor, as if it had been measured."""

    x: float
    y: float
    spread: float


def most_bend(points: FitPoints, widest: float) -> tuple[float, float, float]:
    """The largest curvature and flanks that the spectrum's own floor makes believable."""
    y, reach = points.spectrum.y, max(3, round(widest / points.step / 2))
    lows = np.minimum.reduceat(y, np.arange(0, len(y), reach))
    following = np.append(lows[1:], np.inf)
    floor = np.minimum(lows, following) if len(lows) > 4 else lows
    least, by_noise = (
        _FLATTEST * points.span,
        _NOISE_RANGE * robust_sigma(np.diff(y, 2)) / SECOND_GAIN,
    )
    below, above = (2 * max(float(y[end] - floor[end]) - by_noise, 0) + least for end in (0, -1))
    return _BEND * float(np.ptp(floor)) + least, below, above


def new_anchors(
    points: FitPoints, background: Piecewise, values: Array, widest: float
) -> tuple[Anchor, ...]:
    """One where the background has sunk furthest below the floor, if that is too far."""
    x, y = points.spectrum.x, points.spectrum.y
    blocks = np.array_split(np.arange(len(x)), min(len(x), _BLOCKS))
    lowest = np.array([block[np.argmin(y[block])] for block in blocks])
    at, low = x[lowest], y[lowest]
    is_survey = widest < _SURVEY * 2 * points.half
    curvature = _ARCH * most_bend(points, widest)[0] / points.half**2 if is_survey else 0.0
    floor = _stretched(at, low, curvature)
    bands = float(np.abs(y - np.interp(x, at, floor)).mean()) + _FLATTEST * points.span
    valleys = (low[1:-1] < low[:-2]) & (low[1:-1] < low[2:])
    # An end may lie high on a band, and the floor then climbs that band's wing.
    inside = points.half - np.abs(at - points.middle) > widest
    level = np.abs(np.gradient(floor, at)) < points.span / (2 * points.half)
    bare = ((low - floor < _BARE * bands) & (inside | level))[1:-1]
    if valleys.sum() < _FEWEST_VALLEYS and bare.mean() < _MUCH_BARE:
        return ()
    first, last = np.flatnonzero(valleys | bare)[[0, -1]] + 1
    depth = floor - background.curve(at, values)
    worst = first + int(np.argmax(depth[first : last + 1]))
    if depth[worst] < _SUNK * bands:
        return ()
    return (Anchor(float(at[worst]), float(floor[worst]), _HELD_TO * bands),)


def _stretched(x: Array, y: Array, curvature: float) -> Array:
    """The lowest chord over each point. Chords arch upward as parabolas of this curvature."""
    left, right = np.triu_indices(len(x), 1)
    after, before = x[:, None] - x[left], x[right] - x[:, None]
    chords = (before * y[left] + after * y[right]) / (x[right] - x[left])
    chords += curvature * after * before
    return np.asarray(np.where((after < 0) | (before < 0), np.inf, chords).min(axis=1))


def anchored(
    precision: Array, mean: Array, background: Piecewise, anchors: Sequence[Anchor]
) -> tuple[Array, Array]:
    """The prior of all parameters, with the anchors in it."""
    x, y, spread = np.array(sorted(anchors)).T
    rows = np.zeros((len(mean), len(x)))
    background.evaluate(x, np.zeros(background.size), rows[-background.size :])
    rows /= spread
    precision = precision + rows @ rows.T
    return precision, mean + Dense.step(precision, rows @ (y / spread))
