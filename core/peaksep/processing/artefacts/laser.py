"""The laser line of a Raman spectrum, and the range that the laser's filter blocks.

Behind the filter y lies on a floor. At its edge y rises within some tens of cm-1 to a level that
it then keeps, whereas after a band it comes down again.
"""

import math

import numpy as np

from peaksep.formats.units import RAMAN
from peaksep.processing.noise import noise_level
from peaksep.processing.units import convert_x, laser_of, source_unit
from peaksep.spectrum import Array, Mask, Spectrum

_NO_LASER = ("absorbance", "transmittance", "reflectance")
# All in cm-1.
_LINE = 15.0  # how far from zero a poor calibration puts the laser
_FURTHEST_LINE = 120.0
_LATEST_START = 175.0  # a UV spectrum in nm starts later, on a floor like a filter's
_FURTHEST_EDGE = 320.0
_KEPT_FOR = 150.0  # further than a cluster of lattice bands keeps y up
_SOFTEST = 30.0  # from the foot of an edge to its middle
_CLEAR = 6.0  # times the noise
_LOPSIDED = 2.5  # how much longer a cut wing takes to fall to half than to rise from it
_ONE_CLIMB = 6.0  # from half to 90% over from a quarter to half; an edge alone has 2
_KEPT = 0.25  # of the rise; the Rayleigh wing falls by the rest


def laser_light(spectrum: Spectrum, whole: Spectrum) -> Mask:
    """The points of `spectrum` to leave out. `whole` shows the edge where the range cuts it."""
    none = np.zeros(len(spectrum), dtype=bool)
    shift, x = _shift(spectrum), _shift(whole)
    if shift is None or x is None or not _is_near(shift):
        return none
    sure = source_unit(whole, laser_of(whole)) not in ("", "cm-1")
    # Without the unit, only the usual extent of a Raman spectrum suggests one.
    if not sure and not (x[0] < _LATEST_START and x[-1] > _FURTHEST_EDGE + _KEPT_FOR):
        return none
    near = (np.abs(x) < _FURTHEST_EDGE + 2 * _KEPT_FOR) & ~np.isnan(whole.y)
    if near.sum() < 20:
        return none
    order = np.argsort(x[near])
    x, y = x[near][order], whole.raw[near][order]
    y = np.sort(y.take(np.arange(len(y))[:, None] + np.arange(-2, 3), mode="clip"))[:, 2]
    darkest = float(np.sort(whole.raw)[len(whole) // 20])  # NaN sorts last
    low, high = _blocked(x, y, noise_level(whole.raw[near]), darkest, sure)
    blocked = (shift >= low) & (shift <= high)
    # A range that holds little else was chosen to look at the line or the edge.
    return none if blocked.mean() > 0.6 or shift.max() < _FURTHEST_LINE > -shift.min() else blocked


def may_have_laser_light(like: Spectrum) -> bool:
    """Whether any spectrum on this axis can. In nm that depends on each one's own laser."""
    if like.x_unit == "nm":
        return like.y_unit not in _NO_LASER
    shift = _shift(like)
    return shift is not None and _is_near(shift)


def _is_near(shift: Array) -> bool:
    return bool(np.abs(shift).min() <= _FURTHEST_EDGE + _SOFTEST)


def _shift(spectrum: Spectrum) -> Array | None:
    if spectrum.y_unit in _NO_LASER:
        return None
    if spectrum.x_unit in (RAMAN, "cm-1", ""):
        return spectrum.x
    laser = laser_of(spectrum)
    in_nm = spectrum.x_unit == "nm" and spectrum.x[0] > 0
    return convert_x(spectrum.x, "nm", RAMAN, laser) if laser and in_nm else None


def _blocked(x: Array, y: Array, noise: float, darkest: float, sure: bool) -> tuple[float, float]:
    """The lowest and highest shift to leave out."""
    low, high = math.inf, -math.inf
    if (sure or x[0] < 0) and (top := _line_top(x, y, noise)) is not None:
        low, high = (
            -_line_end(-x[::-1], y[::-1], len(x) - 1 - top, noise),
            _line_end(x, y, top, noise),
        )
    stokes = x > max(high, 0)
    if edge := _edge(x[stokes], y[stokes], noise, darkest, needs_floor=not sure):
        high, anti = edge[0], x < min(low, 0)
        if mirrored := _edge(-x[anti][::-1], y[anti][::-1], noise, darkest, needs_floor=True):
            low = -mirrored[0]  # a notch
        else:  # an edge filter blocks that whole side, unless something shows there
            low = -high if (y[x < -high] > edge[1]).any() else -math.inf
    return low, high


def _line_top(x: Array, y: Array, noise: float) -> int | None:
    at_zero, around = np.abs(x) < _LINE, np.abs(x) < 3 * _LINE
    if not at_zero.any() or y[at_zero].max() < y[around].max():
        return None
    top = int(np.argmax(np.where(at_zero, y, -np.inf)))
    after = y[top : np.searchsorted(x, _FURTHEST_LINE)]
    # A background that merely falls from zero on has not lost half by then.
    height = y[top] - after.min()
    narrow = y[top] - y[np.abs(x) < 4 * _LINE].min() > 0.7 * height
    return top if narrow and height > 2 * _CLEAR * noise else None


def _line_end(x: Array, y: Array, top: int, noise: float) -> float:
    """Where the line has died away, or a band begins."""
    wing = y[top : np.searchsorted(x, _FURTHEST_LINE)]
    excess, lowest = wing - wing.min(), np.minimum.accumulate(wing)
    rises = (wing - lowest > _CLEAR * noise) & (lowest - wing.min() < excess[0] / 2)
    end = int(np.argmax((excess <= max(2 * noise, 1e-3 * excess[0])) | rises))
    return float(x[top + int(np.argmin(wing[: end + 1]))])


def _edge(
    x: Array, y: Array, noise: float, darkest: float, needs_floor: bool
) -> tuple[float, float] | None:
    """Where the filter has come to pass all light, and the y halfway up its edge."""
    early = int(np.searchsorted(x, _FURTHEST_EDGE))
    if early < 4 or x[-1] < x[0] + _KEPT_FOR:
        return None
    ahead = max(int(np.searchsorted(x, x[0] + _KEPT_FOR)), 2)
    padded = np.concatenate([y, np.full(ahead, y[-1])])
    kept = np.lib.stride_tricks.sliding_window_view(padded, ahead)[:early].min(axis=1)
    floor = np.minimum.accumulate(y[:early])
    # The edge is where the level that is kept from there on gains most within an edge's width.
    before = np.searchsorted(x, x[:early] - 2 * _SOFTEST)
    top = int(np.argmax(kept - kept[before]))
    bottom, rise = floor[top], kept[top] - floor[top]
    if rise <= _CLEAR / 3 * noise or kept[top] - kept[before[top]] < 0.6 * rise:
        return None
    if bottom > darkest + _KEPT * rise:  # some other part gets less light than the blocked one
        return None
    foot = int(np.flatnonzero(y[: top + 1] <= bottom + 0.1 * rise)[-1])
    rise = max(rise, _cut_wing(x[foot:], y[foot:] - bottom))
    foot += max(int(np.argmax(y[foot:] > bottom + 0.1 * rise)) - 1, 0)
    full = foot + int(np.argmax(y[foot:] >= bottom + 0.9 * rise))
    lag = max((full - foot) // 4, 1)
    climb = y[foot : full + (full - foot) // 2 + 2 * lag]
    middle = foot + int(np.argmax(climb[lag:] - climb[:-lag])) + (lag + 1) // 2
    width = x[middle] - x[foot]
    end = x[middle] + 1.6 * max(width, (x[full] - x[foot]) / 2)
    lit = float(np.interp(end, x, y))
    # Without a floor, only a rise to twice the light tells an edge from a slope.
    floored = x[foot] - x[0] > width or (not needs_floor and lit > 2 * bottom)
    # Light before the foot shows that this is no filter's edge, but the valley after a band.
    dark = (y[: foot + 1] < bottom + rise / 2).mean() > 0.5
    # A band comes down again, whatever keeps y up beyond it.
    through = y[foot : np.searchsorted(x, end + _SOFTEST / 3)] - bottom
    highest = np.maximum.accumulate(through)
    is_band = ((through < 0.55 * highest) & (highest - through > _CLEAR * noise)).any()
    is_edge = (
        width <= _SOFTEST
        and not is_band
        and rise > _CLEAR * noise
        and rise >= _KEPT * (lit - bottom)
        and dark
        and floored
    )
    return (float(end), float(bottom + rise / 2)) if is_edge else None


def _cut_wing(x: Array, y: Array) -> float:
    """The height of a Rayleigh wing that the filter cuts off, which unlike a band is lopsided."""
    top = int(np.argmax(y[: np.searchsorted(x, x[0] + 2 * _SOFTEST) + 1]))
    climbed = np.maximum.accumulate(y[: top + 1])
    halfway = np.interp(y[top] / 2, climbed, x[: top + 1])
    falling = y[top : np.searchsorted(x, x[top] + _LOPSIDED * (x[top] - halfway)) + 1]
    # A band that stands just beyond the edge is reached in two climbs.
    quarter, most = np.interp(y[top] * np.array([0.25, 0.9]), climbed, x[: top + 1])
    at_once = most - halfway < _ONE_CLIMB * (halfway - quarter)
    return float(y[top]) if at_once and falling.min() > y[top] / 2 else 0.0
