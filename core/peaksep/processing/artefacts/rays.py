"""Cosmic rays: one to three points that no line seen through a spectrometer could give.

Each sharp point is explained in two ways on the points around it. Both allow a parabola and a
band underneath. One adds a real line, which has flanks however narrow it is. The other frees a
run of points. It is a ray only if the run explains the points far better than any line does.
"""

from dataclasses import dataclass
from functools import cache, lru_cache
from itertools import compress

import numpy as np
from numpy.typing import NDArray

from peaksep.processing.artefacts.roughness import (
    FOURTH_GAIN,
    counting_noise,
    is_unbroken,
    local_spread,
    wander,
)
from peaksep.spectrum import Array, Mask

_REACH = 6  # points on each side: enough to fix a band under the run, and few enough for one band
_AROUND = np.arange(-_REACH, _REACH + 1)
_RUNS = ((0,), (-1, 0), (0, 1), (-1, 0, 1), (-2, -1, 0), (0, 1, 2))
_FIRST, _LAST = (np.array([run[end] for run in _RUNS]) for end in (0, -1))
_NOISE_BLOCK = 32
_RISE = 6.0  # times the noise, which neither normal nor counting noise reaches by chance
_BETTER = 9.0  # in chi-square: three standard deviations
_MISFIT = 0.1  # of its height: how far a real line may be from both a Gaussian and a Lorentzian
_EXACT = 0.04  # likewise, for a line that has one of these shapes
_SHARP = 0.5  # fourth difference over height, which lines five points wide stay under
_KINK = 2.0  # bend at the foot over that beyond it; a Gaussian three points wide has 1.6
_FOOT = 4.0  # times the noise: the least bend at either foot
_NEEDLE = 1.2  # as `_SHARP`, for lines of about two points
_LOPSIDED = 0.1  # of one foot's bend: with less at the other, it is a step
_FAINTEST = 1e-4  # of the span of y: the least noise believed of computed data
# FWHM in points. Spectrometers are built to put two on a line, but small ones manage fewer.
_NARROWEST, _UNDERSAMPLED = 1.8, 1.25
_PLAIN = 40.0  # times the noise, from which a line's flanks are plain to see
_MANY = 6  # spikes, from which on their shapes can show that they are the instrument's lines
_BANDS = (3.5, 4.2, 5, 6, 7.5, 10, 14)  # FWHM in points of what may lie under a ray
_UNDER = (3.5, 4.2, 6)  # the least under one, two and three points; less is the line's own foot
_MOST = 0.04  # of the points: more of them are the spectrum itself, such as a list of sticks


@dataclass(frozen=True)
class _Spike:
    """A sharp feature, with the squared misfits of its explanations in units of the noise."""

    points: NDArray[np.intp]
    excess: float
    """Over what is under it, in units of y."""
    height: float
    as_ray: float
    as_line: float
    as_undersampled_line: float
    is_bare: bool
    """Around its run there is nothing but a band and noise."""

    def is_beyond(self, line: float, tolerance: float = _MISFIT) -> bool:
        return line > max(self.as_ray + _BETTER, (tolerance * self.height) ** 2)

    @property
    def is_a_needle(self) -> bool:
        """A line narrower than usual explains it in every detail."""
        has_no_flanks = self.is_bare and len(self.points) < 3
        return not self.is_beyond(self.as_undersampled_line, _EXACT / (4 if has_no_flanks else 1))

    @property
    def is_too_narrow(self) -> bool:
        """For a line of a usual width. One of an odd shape would at least have flanks."""
        return self.is_beyond(self.as_line, _EXACT if self.is_bare else _MISFIT)


@dataclass(frozen=True)
class _Survey:
    """The sharp features of a spectrum."""

    tops: NDArray[np.intp]
    spikes: list[_Spike]
    """Those of them that rise abruptly."""
    rays: list[_Spike]
    """Those of the spikes that no line of a usual width explains."""
    needles: int
    """How many of the other tops are plain lines of about two points."""

    @property
    def is_undersampled(self) -> bool:
        """Whether so many are like lines of one or two points that they are the spectrum."""
        lines = sum(
            spike.height > _PLAIN and spike.is_a_needle and not spike.is_too_narrow
            for spike in self.spikes
        )
        like_lines = lines + sum(len(ray.points) > 2 and ray.is_a_needle for ray in self.rays)
        return len(self.spikes) >= _MANY and like_lines >= len(self.spikes) / 3


def cosmic_rays(x: Array, y: Array, has_lines: bool = False) -> Mask:
    """The points that rays hit. With `has_lines`, only those that no line at all explains."""
    hit = np.zeros(len(y), dtype=bool)
    survey = _survey(x, y)
    if not survey or not survey.rays or survey.is_undersampled:
        return hit  # a line that falls on one pixel looks just like a ray
    rays = survey.rays
    if has_lines or survey.needles >= _MANY / 2:
        rays = [ray for ray in rays if ray.is_beyond(ray.as_undersampled_line)]
    elif not _has_bands(y, survey.tops):  # they are all that there is to see
        rays = [ray for ray in rays if ray.is_beyond(ray.as_line) and not ray.is_a_needle]
    elif survey.needles:
        rays = [ray for ray in rays if ray.is_beyond(ray.as_line) or not ray.is_a_needle]
    for ray in rays if len(rays) <= max(_MOST * len(y), 2 * _MANY) else ():
        hit[ray.points] = True
    return hit


def is_undersampled(x: Array, y: Array) -> bool:
    """Whether the instrument puts its lines on so few points that they look like rays."""
    survey = _survey(x, y)
    return bool(survey and (survey.is_undersampled or survey.needles >= _MANY))


def _survey(x: Array, y: Array) -> _Survey | None:
    if len(y) < 2 * len(_AROUND):
        return None
    _, tops, noise = _sharp_points(y[None])
    if not tops.size:
        return None
    windows = y.take(tops[:, None] + _AROUND, mode="clip")
    flanks, summits = counting_noise(y, np.sort(windows)[:, [-4, -1]]).T
    noise = np.maximum(noise, flanks)
    # If it is a line, its top has the shot noise of its own height.
    least = (_RISE - 1) * np.maximum(summits, wander(y))
    abrupt = _abrupt_runs(windows, noise, tops, len(y))
    spikes, rays = [], []
    for at in np.flatnonzero(abrupt.any(axis=1) & is_unbroken(x, tops)):
        hidden = _hidden(tops[at], tops, len(y))
        if spike := _judge(windows[at], tops[at], hidden, abrupt[at], noise[at]):
            spikes.append(spike)
            if spike.is_too_narrow and spike.excess > least[at]:
                rays.append(spike)
    spans, sharpness = np.ptp(windows, axis=1), np.diff(windows, 4)[:, _REACH - 2]
    needles = tops[(sharpness > _NEEDLE * spans) & (spans > _PLAIN * noise)]
    others = {*needles.tolist()} - {at for ray in rays for at in ray.points.tolist()}
    return _Survey(tops, spikes, rays, len(others))


def _has_bands(y: Array, tops: NDArray[np.intp]) -> bool:
    """Whether anything stands out from the noise, beyond the wings that these tops could have."""
    at = np.delete(np.arange(len(y)), np.clip(tops[:, None] + _AROUND, 0, len(y) - 1))
    if len(at) < 2 * len(_AROUND):
        return False
    rest = y - np.polyval(np.polyfit(at, y[at], 1), np.arange(len(y)))
    wings = np.abs(rest[tops]) @ (1.5 / (at - tops[:, None]) ** 2)
    return bool(np.sort(rest[at] - wings)[-3] > _RISE * wander(y))


def may_have_ray(y: Array) -> Mask:
    """For each row of y: whether it has a sharp top with abrupt feet."""
    found = np.zeros(len(y), dtype=bool)
    if y.shape[1] >= 2 * len(_AROUND):
        rows, tops, noise = _sharp_points(y)
        windows = y[rows[:, None], np.clip(tops[:, None] + _AROUND, 0, y.shape[1] - 1)]
        feet = np.minimum(*_feet(np.diff(windows, 2))).max(axis=1, initial=0)
        noise = np.maximum(noise, counting_noise(y, np.sort(windows)[:, -4], rows))
        found[rows[feet > _FOOT * noise]] = True
    return found


def _sharp_points(y: Array) -> tuple[NDArray[np.intp], NDArray[np.intp], Array]:
    """The tops worth judging in (spectra, points): their rows, their places and their noise."""
    ends = 2 * y[:, :1] - y[:, 4:0:-1], 2 * y[:, -1:] - y[:, -2:-6:-1]
    z, count = np.concatenate([ends[0], y, ends[1]], axis=1), y.shape[1]
    two_away = z[:, 2:-6] + z[:, 6:-2]
    # Above the cubic through the points two and four away, which a run of three leaves alone.
    rise = y - two_away * (2 / 3) + (z[:, :-8] + z[:, 8:]) / 6
    rough = np.abs(two_away - 4 * (z[:, 3:-5] + z[:, 5:-3]) + 6 * y)
    noise, lowest = local_spread(rough, _NOISE_BLOCK) / FOURTH_GAIN, y.min(axis=1)
    noise = np.maximum(noise, _FAINTEST * (y.max(axis=1) - lowest)[:, None])
    rows, tops = np.nonzero(rise[:, 1:-1] > (_RISE - 1) * noise[:, 1:-1])
    if not tops.size:
        return rows, tops, np.empty(0)
    tops += 1
    here = rise[rows, tops]
    kept = (here > rise[rows, tops - 1]) & (here >= rise[rows, tops + 1])
    # A ray also lifts `rise` four points away, where y itself is flat.
    kept &= 2 * y[rows, tops] - two_away[rows, tops] > here
    around = rows[:, None], np.clip(tops[:, None] + _AROUND, 0, count - 1)
    sharpest = rough[around][:, _REACH - 2 : _REACH + 3].max(axis=1)
    kept &= sharpest > _SHARP * np.ptp(y[around], axis=1)
    rows, tops = rows[kept], tops[kept]
    # Where y is cut off at zero, a block's median says little.
    least = np.where(lowest[rows] == 0, np.sort(noise[rows])[:, 3 * count // 4], 0)
    return rows, tops, np.maximum(noise[rows, tops], least)


def _feet(bends: Array) -> Array:
    """(sides, tops, runs): the second differences at either foot of each of `_RUNS`."""
    return np.stack([bends[:, _FIRST + _REACH - 2], bends[:, _LAST + _REACH]])


def _abrupt_runs(windows: Array, noise: Array, tops: NDArray[np.intp], count: int) -> Mask:
    """For each top and each of `_RUNS`, whether y bends far more at its feet than beyond them."""
    bends = np.diff(windows, 2)
    left, right, feet = _FIRST + _REACH - 2, _LAST + _REACH, _feet(bends)
    outside = np.abs(bends[:, np.stack([left - 2, left - 1, right + 1, right + 2])])
    beyond = outside.max(axis=1)
    # Beside a second spike only one side can be calm, and y must come down between the two.
    crowded = np.diff(tops, prepend=-count)[:, None] <= _REACH + 1
    crowded |= np.diff(tops, append=2 * count)[:, None] <= _REACH + 1
    one_side = np.minimum(outside[:, :2].max(axis=1), outside[:, 2:].max(axis=1))
    level = _KINK * np.abs(windows[:, left + 1] - windows[:, right + 1])
    beyond = np.where(crowded, np.minimum(beyond, _KINK * np.maximum(one_side, level)), beyond)
    beyond = np.maximum(beyond - 3 * noise[:, None], 0)
    higher, lower = feet.max(axis=0), feet.min(axis=0)
    inside = (tops[:, None] + _FIRST > 1) & (tops[:, None] + _LAST < count - 2)
    two_sided = lower > np.maximum(np.maximum(beyond, _LOPSIDED * higher), _FOOT * noise[:, None])
    return np.asarray(inside & two_sided & (higher > _KINK * beyond))


def _hidden(top: int, tops: NDArray[np.intp], count: int) -> tuple[int, ...]:
    """The places in a top's window that are beyond an end, or belong to the next spike."""
    away = np.abs(tops - top)
    others = tops[(away > 2) & (away <= _REACH + 1)][:1, None] - top
    beside = (np.abs(_AROUND - others) <= 1).any(axis=0)
    return tuple(_AROUND[beside | (top + _AROUND < 0) | (top + _AROUND >= count)].tolist())


def _judge(
    y: Array, top: int, hidden: tuple[int, ...], abrupt: Mask, noise: float
) -> _Spike | None:
    """Both explanations of one top; None if it does not stand out from what is under it."""
    y = y - y.min()
    fits = [(*_under(y, run, hidden), run) for run in compress(_RUNS, abrupt)]
    fits = [fit for fit in fits if fit[1][np.add(fit[3], _REACH)].min() > 0]
    if not fits:
        return None
    least = min(fit[0] for fit in fits)
    # A further point belongs to the run only if it stands out too.
    allowed = max(least + _BETTER * noise**2, 4 * least)
    as_ray, excess, band, run = min(fits, key=lambda f: (f[0] > allowed, len(f[3]), f[0]))
    excess = excess[np.add(run, _REACH)]
    freedom = max(len(y) - len(run) - len(hidden) - 5, 1)
    scatter = float(np.sqrt(as_ray / freedom))
    is_bare, noise = scatter < 2 * noise, max(noise, scatter)
    if excess.max() < _RISE * noise:
        return None
    lines = np.minimum(_as_lines(y, band, hidden), _as_lines(y, None, hidden))
    height = max(excess.max(), y.max() / 2) / noise
    as_ray, (usual, any_line) = as_ray / noise**2, lines / noise**2
    return _Spike(top + np.array(run), excess.max(), height, as_ray, usual, any_line, is_bare)


def _under(y: Array, run: tuple[int, ...], hidden: tuple[int, ...]) -> tuple[float, Array, int]:
    """The misfit of a parabola and a band without some points, y less them, and which band."""
    keep, to_rest, bands, sizes = _bands_without((*run, *hidden))
    rest = to_rest @ y
    along = bands @ (rest * keep)
    best = int(np.argmax(np.where(_bands()[0] >= _UNDER[len(run) - 1], along / sizes, -np.inf)))
    rest = rest - bands[best] * max(along[best], 0) / sizes[best] ** 2
    return float(rest**2 @ keep), rest, best


def _as_lines(y: Array, band: int | None, hidden: tuple[int, ...]) -> tuple[float, float]:
    """The least misfit with a line, on a band or none: of the usual widths, and of any."""
    keep, to_rest, bands, sizes = _bands_without(hidden)
    under = np.zeros_like(keep) if band is None else bands[band] * keep / sizes[band]
    widths, lines = _lines()
    rest, lines = to_rest @ y * keep, lines @ to_rest.T * keep
    on_band, shared = under @ rest, lines @ under
    rest, lines = rest - on_band * under, lines - np.outer(shared, under)
    heights = np.maximum(lines @ rest, 0) / ((lines**2).sum(axis=1) + 1e-12)
    misfits = rest @ rest - heights * (lines @ rest)
    misfits[on_band < heights * shared] = np.inf  # a negative band would take the line's flanks
    return float(misfits[widths >= _NARROWEST].min()), float(misfits.min())


@lru_cache(maxsize=256)
def _bands_without(freed: tuple[int, ...]) -> tuple[Array, Array, Array, Array]:
    """Weights, the matrix that takes off a parabola, the bands less theirs, and their norms."""
    keep = np.where(np.isin(_AROUND, freed), 0.0, 1.0)
    powers = np.vander(_AROUND / _REACH, 3)
    to_rest = np.eye(len(keep)) - powers @ np.linalg.pinv(powers * keep[:, None]) * keep
    bands = _bands()[1] @ to_rest.T
    return keep, to_rest, bands, np.sqrt(bands**2 @ keep)


@cache
def _bands() -> tuple[Array, Array]:
    return _profiles(_BANDS, np.arange(-8, 8.1, 0.25))


@cache
def _lines() -> tuple[Array, Array]:
    """The FWHM of each line, and the lines. Wider ones may be lopsided, or a slit's flat image."""
    centres = np.arange(-1.5, 1.51, 0.1)
    sets = [
        _profiles(tuple(np.arange(_UNDERSAMPLED, 2.5, 0.07)), np.arange(-1.2, 1.21, 0.04)),
        _profiles((2.6, 3, 3.6, 4.4, 5.4, 7), centres),
        *(_profiles((2.6, 3.1, 3.8, 4.6), centres[::2], skew) for skew in (-0.25, 0.25)),
        _profiles((3.6, 4.4, 5.4), centres[::2], power=4),
    ]
    return np.concatenate([each[0] for each in sets]), np.vstack([each[1] for each in sets])


def _profiles(
    widths: tuple[float, ...], centres: Array, skew: float = 0.0, power: int = 2
) -> tuple[Array, Array]:
    """The FWHM of each, and Gaussians, Lorentzians and their means on the window, one a row."""
    width, centre = (grid.reshape(-1, 1) for grid in np.meshgrid(widths, centres))
    away = 2 * (_AROUND - centre) / width
    raised = (away / (1 + skew * np.sign(away))) ** power
    gaussian, lorentzian = 2.0**-raised, 1 / (1 + raised)
    return np.tile(width[:, 0], 3), np.vstack([gaussian, (gaussian + lorentzian) / 2, lorentzian])
