"""Stretches of a spectrum that hold a band, or a group of bands: ranges to offer as regions."""

import itertools
from typing import NamedTuple

import numpy as np
lazy from scipy.ndimage import median_filter
lazy from scipy.signal import find_peaks

from peaksep.processing.prepare import prepare
from peaksep.robust import SECOND_GAIN, robust_sigma
from peaksep.session.axis import whole_spectrum
from peaksep.session.document import Session
from peaksep.session.region_edits import rounded
from peaksep.session.regions import Interval
from peaksep.spectrum import Array, Spectrum

_REACH = 2.0  # widths at half height on each side, where a Lorentzian has fallen to 4%
_CLEAR = 6.0  # times the noise of one point, by which a band rises above its sides
_WEAKEST = 0.03  # of the strongest band
_SMOOTHED = 3  # points of a running median, so that no single point counts as a band
_MARGIN = 0.35  # of a range, which is added on each side
_DOWN = 0.25  # of the lower of two bands: a valley below this parts them


class _Group(NamedTuple):
    """Places among the points, and how far the top rises above its sides."""

    low: int
    high: int
    top: int
    height: float


def open_bands(session: Session) -> list[Interval]:
    """Those of the spectrum in view whose top lies in no region yet."""
    taken = [p.range for p in session.parts.values() if p.range and (p.region or p.has_peaks)]
    spectrum = prepare(whole_spectrum(session))  # transmittance becomes absorbance
    return [
        rounded(ends)
        for top, ends in band_ranges(spectrum)
        if not any(low <= top <= high for low, high in taken)
    ]


def band_ranges(spectrum: Spectrum) -> list[tuple[float, Interval]]:
    """The top of each and its range, the strongest first. Bands that overlap share one range."""
    x, y = spectrum.x, median_filter(spectrum.y, _SMOOTHED, mode="nearest")
    if len(x) < 2 * _SMOOTHED:
        return []
    noise = robust_sigma(np.diff(spectrum.y, 2)) / SECOND_GAIN
    tops, found = find_peaks(y, prominence=_CLEAR * noise, width=2)
    heights = found["prominences"]
    left, right = (
        np.interp(found[side], np.arange(len(x)), x) for side in ("left_ips", "right_ips")
    )
    groups: list[_Group] = []
    for at in np.flatnonzero(heights >= _WEAKEST * heights.max(initial=0)):
        reach = _REACH * (right[at] - left[at])
        low, high = np.searchsorted(x, [left[at] - reach, right[at] + reach]).clip(0, len(x) - 1)
        group = _Group(int(low), int(high), int(tops[at]), float(heights[at]))
        while groups and groups[-1].high > group.low:
            last = groups.pop()
            if (valley := _valley(y, last, group)) is None:
                strong = max(last, group, key=lambda each: each.height)
                group = strong._replace(
                    low=min(last.low, group.low), high=max(last.high, group.high)
                )
            else:
                groups.append(last._replace(high=valley))
                group = group._replace(low=valley)
        groups.append(group)
    groups = _with_margins(groups, len(x) - 1)
    groups.sort(key=lambda group: -group.height)
    return [(float(x[g.top]), (float(x[g.low]), float(x[g.high]))) for g in groups]


def _with_margins(groups: list[_Group], last: int) -> list[_Group]:
    """A fit needs baseline on each side. Neighbours share the gap between them."""
    limits = [0, *((a.high + b.low) // 2 for a, b in itertools.pairwise(groups)), last]
    widened = []
    for group, (low, high) in zip(groups, itertools.pairwise(limits), strict=False):
        margin = round(_MARGIN * (group.high - group.low))
        low, high = max(group.low - margin, low), min(group.high + margin, high)
        widened.append(group._replace(low=low, high=high))
    return widened


def _valley(y: Array, one: _Group, other: _Group) -> int | None:
    """The lowest point between two groups, if the curve comes down to the baseline there."""
    floor = y[min(one.low, other.low) : max(one.high, other.high) + 1].min()
    between = y[one.top : other.top + 1] - floor
    is_deep = between.min() < _DOWN * min(between[0], between[-1])
    return one.top + int(between.argmin()) if is_deep else None
