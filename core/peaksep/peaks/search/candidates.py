"""Peak candidates: minima of the second derivative and maxima of the fourth, above their noise."""

import math
from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from numpy.typing import NDArray

from peaksep.peaks.model.backgrounds import ends
from peaksep.peaks.model.settings import Evidence, Peak
from peaksep.processing.derivatives import Derivatives
from peaksep.processing.noise import noise_profile
from peaksep.robust import SECOND_GAIN, robust_sigma
from peaksep.spectrum import Array

_CLEAR = 5.0  # times the noise
_FAINTEST = 0.004  # of the span of y: fainter bumps on real spectra are mostly artefacts
_FLOOR_POINTS = 21  # their median is the floor under a narrow line
_LOBE = 0.2  # a Gaussian's fourth derivative has side lobes of 0.116 times its maximum
_CONFIRMED = 3  # times the noise: enough for what only supports a clear sign
_FWHM_PER_SIGMA = 2.355  # of a Gaussian
_FOURTH_REACH = 0.74  # in σ: where a Gaussian's fourth derivative first crosses zero
_INSIDE = 1.5  # in reaches of a bump: what lies nearer is part of it
_CENTRAL = 0.2  # in reaches: a fourth-derivative bump this central shows one band, not two
_SAME = 0.8  # in reaches: one this near is the same band, and no candidate of its own
_LOPSIDED = 1.5  # times a bump's shorter side: the longer may run on into a neighbour
_LOBE_WITHIN = 4.5  # in reaches: a Gaussian's side lobes lie at 3.9
_EQUALS_LOW, _EQUALS_HIGH = 0.67, 1.5  # the ratio of sizes of the two halves of a split band
_SPLIT_WITHIN = 2.5  # in reaches: how near those halves lie
_FLANK = 0.7  # of a peak's curvature: a Gaussian's flanks have 0.45 of it, the other way
_FLANK_WITHIN = 1.5  # in FWHM: beyond it a flank hardly curves


@dataclass(frozen=True)
class _Bump:
    """A maximum of a curve: where, how high, and how far it reaches on its shorter side."""

    at: int
    center: float
    size: float
    reach: float


def find_candidates(
    derivatives: Derivatives, negative: bool = False, faintest: float = _FAINTEST
) -> tuple[Peak, ...]:
    """Guesses for the peaks that the derivatives show, by rising centre."""
    found = list(_candidates(derivatives, 1.0, faintest))
    if negative:
        found = _without_flanks(derivatives, found + list(_candidates(derivatives, -1.0, faintest)))
    return tuple(sorted(found, key=lambda peak: peak.center))


def narrow_lines(x: Array, y: Array, negative: bool, faintest: float) -> list[Peak]:
    """Maxima a few points wide. Derivatives smooth them away, or take many of them for noise."""
    if len(y) < 2 * _FLOOR_POINTS:
        return []
    windows = sliding_window_view(np.pad(y, _FLOOR_POINTS // 2, "edge"), _FLOOR_POINTS)
    above = y - np.sort(windows, axis=1)[:, _FLOOR_POINTS // 2]
    # On a slope the median is the point itself, so the differences are asked too.
    noise = max(robust_sigma(above), robust_sigma(np.diff(y, 2)) / SECOND_GAIN)
    least = max(_CLEAR * noise, faintest * np.ptp(y)) * noise_profile(y)
    lines = []
    for sign in (1, -1) if negative else (1,):
        curve = sign * above
        for bump in _bumps(x, curve - least / 2, least / 2 / _CLEAR):
            half = curve[max(bump.at - 3, 0) : bump.at + 4] > curve[bump.at] / 2
            if not (half[0] or half[-1]):
                fwhm = float(max(half.sum(), 1.5) * (x[1] - x[0]))
                lines.append(Peak(bump.center, float(above[bump.at]), fwhm, evidence="maximum"))
    return lines


def _candidates(d: Derivatives, sign: float, share: float) -> Iterator[Peak]:
    x, y, dip = d.spectrum.x, sign * d.smooth, -sign * d.d2
    faintest = share * float(np.ptp(y))
    # A Gaussian's −y'' is height/σ² and reaches σ; its y'''' is 3·height/σ⁴ and reaches 0.74 σ.
    second = [b for b in _bumps(x, dip, d.noise2) if b.size * b.reach**2 > faintest]
    fourth = [
        bump
        for bump in _without_lobes(_bumps(x, sign * d.d4, d.noise4))
        if dip[bump.at] > _CONFIRMED * d.noise2[bump.at] and bump.size * bump.reach**4 > faintest
    ]
    first, last = ends(y)
    above = y - np.interp(x, x[[0, -1]], (first, last))

    def peak(bump: _Bump, sigma: float, evidence: Evidence) -> Peak:
        blur = d.width**2 / 28  # the variance of the filter's kernel
        fwhm = _FWHM_PER_SIGMA * math.sqrt(max(sigma**2 - blur, sigma**2 / 4))
        height = max(float(above[bump.at]), float(dip[bump.at]) * sigma**2 / 2)
        return Peak(bump.center, sign * height, fwhm, evidence=evidence)

    owners = _nearest(second, fourth)
    claimed: set[_Bump] = set()
    for at, bump in enumerate(second):
        own = (fourth[each] for each in np.flatnonzero(owners == at))
        inside = [each for each in own if _within(each, bump, _INSIDE)]
        if len(inside) > 1 and not any(_within(each, bump, _CENTRAL) for each in inside):
            continue  # the fourth derivative splits this one
        same = [each for each in inside if _within(each, bump, _SAME)]
        if not same and any(_within(bump, each, 1) for each in inside):
            continue  # a neighbour has drawn it off its band, which the fourth derivative shows
        yield peak(bump, bump.reach, "maximum" if _has_top(d, y, bump) else "second derivative")
        claimed.update(same)
    for bump in (each for each in fourth if each not in claimed):
        yield peak(bump, bump.reach / _FOURTH_REACH, "fourth derivative")


def _bumps(x: Array, curve: Array, noise: Array) -> list[_Bump]:
    """The maxima that stand clear of the noise, both above zero and above the dips beside them."""
    rising = np.diff(curve) > 0
    tops = np.flatnonzero(rising[:-1] & ~rising[1:]) + 1
    tops = tops[curve[tops] > _CLEAR * noise[tops]]
    # Neighbouring tops with no clear dip between them are one bump.
    kept: list[int] = []
    for top in tops.tolist():
        if kept:
            lower = min(kept[-1], top, key=curve.__getitem__)
            if curve[lower] - curve[kept[-1] : top].min() < _CLEAR * noise[lower]:
                kept[-1] = kept[-1] + top - lower
                continue
        kept.append(top)
    bumps = []
    for before, top, after in zip([0, *kept], kept, [*kept[1:], len(x) - 1], strict=False):
        left = top - _extent(curve[before : top + 1][::-1])
        right = top + _extent(curve[top : after + 1])
        # A top that does not come down again on both sides is a slope at the end of the range.
        if all(
            curve[top] - curve[end] > _CONFIRMED * noise[end] or curve[end] <= 0
            for end in (left, right)
        ):
            sides = sorted((x[top] - x[left], x[right] - x[top]))
            reach = float(min(sum(sides) / 2, _LOPSIDED * sides[0]))
            bumps.append(_Bump(top, _vertex(x, curve, top), float(curve[top]), reach))
    return bumps


def _extent(curve: Array) -> int:
    """How many points from its start a curve reaches zero, or else its lowest value."""
    return int(np.argmax(curve <= 0)) or int(np.argmin(curve))


def _vertex(x: Array, curve: Array, at: int) -> float:
    """The top of the parabola through a maximum and its neighbours."""
    left, right = x[at] - x[at - 1], x[at + 1] - x[at]
    rise, fall = (curve[at] - curve[at - 1]) / left, (curve[at] - curve[at + 1]) / right
    return float(x[at] - left / 2 + (left + right) / 2 * rise / (rise + fall))


def _without_lobes(bumps: list[_Bump]) -> list[_Bump]:
    """On a broad band a narrow peak's side lobes pass the test of the second derivative."""

    def is_lobe(at: int, bump: _Bump) -> bool:
        near = [bumps[other] for other in (at - 1, at + 1) if 0 <= other < len(bumps)]
        dwarfed = any(
            bump.size < _LOBE * each.size and _within(bump, each, _LOBE_WITHIN) for each in near
        )
        # Unless it is one of two equals, which is how a split band looks.
        twin = any(
            _EQUALS_LOW < bump.size / each.size < _EQUALS_HIGH
            and _within(bump, each, _SPLIT_WITHIN)
            for each in near
        )
        return dwarfed and not twin

    return [bump for at, bump in enumerate(bumps) if not is_lobe(at, bump)]


def _within(bump: _Bump, other: _Bump, reaches: float) -> bool:
    return abs(bump.center - other.center) < reaches * other.reach


def _nearest(bumps: list[_Bump], to: list[_Bump]) -> NDArray[np.intp]:
    """For each of `to`, the place of the nearest among `bumps`, which rise in x."""
    centers = np.array([bump.center for bump in bumps])
    return np.searchsorted((centers[1:] + centers[:-1]) / 2, [bump.center for bump in to])


def _has_top(d: Derivatives, y: Array, bump: _Bump) -> bool:
    """Whether the spectrum itself rises to a maximum near a bump and falls again."""
    first, last = np.searchsorted(d.spectrum.x, bump.center + np.array([-1.5, 1.5]) * bump.reach)
    near = y[first : last + 1]
    top = int(np.argmax(near))
    drop = near[top] - max(near[: top + 1].min(), near[top:].min())
    return bool(drop > d.noise[bump.at])


def _without_flanks(d: Derivatives, peaks: list[Peak]) -> list[Peak]:
    """The flanks of a peak curve the other way, and must not pass for peaks of the other sign."""
    curvature = np.interp([peak.center for peak in peaks], d.spectrum.x, d.d2)
    return [
        peak
        for peak, own in zip(peaks, curvature, strict=True)
        if not any(
            theirs * own < 0
            and abs(own) < _FLANK * abs(theirs)
            and abs(peak.center - other.center) < _FLANK_WITHIN * (other.fwhm or 0)
            for other, theirs in zip(peaks, curvature, strict=True)
        )
    ]
