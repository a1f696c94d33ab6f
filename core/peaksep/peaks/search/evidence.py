"""What shows of a peak without any fit, looked for at several smoothing widths."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import replace
from functools import cached_property
from typing import get_args

import numpy as np

from peaksep.peaks.model.settings import Evidence, Peak
from peaksep.peaks.model.shapes import SHAPES
from peaksep.peaks.search.candidates import find_candidates, narrow_lines
from peaksep.peaks.solve.constraints import to_table
from peaksep.processing.derivatives import FEWEST_POINTS, Derivatives, DeriveSettings, derive
from peaksep.spectrum import Array, Mask, Spectrum

Curve = Callable[[Array], Array]

FAINT = 0.01
"""The share of the signal below which real bands differ from any ideal shape."""
_STRONGEST_FIRST: tuple[Evidence, ...] = get_args(Evidence)
_DWARFING = 8.0  # times the area of the narrow bands on it: then a broad one is no blur of them
_OTHER_WIDTHS = (0.5, 0.25, 2.0, 4.0, 8.0, 16.0, 40.0, 100.0)  # times the chosen one
_VOUCHES_WITHIN = 0.4  # in FWHM: a candidate speaks only for a peak in whose core it lies
_VOUCHES_ALIKE = 1.5  # in ln FWHM: derivatives give only a rough width
_CONCENTRIC = 0.15  # in FWHM: centres this close are one
_LEAST_WINDOW = 4  # in steps of x: a narrower filter has too few points to smooth
_OWN_REACH = 0.5  # of a candidate's FWHM: a known band within its half height is the same band
_KNOWN_REACH = 0.25  # of a known band's FWHM: less, so that a narrow band on its flank is new


class DerivativeEvidence:
    """One derivative candidate for each band. No one width suits narrow and broad bands."""

    def __init__(self, spectrum: Spectrum, settings: DeriveSettings, negative: bool) -> None:
        self._spectrum, self.settings, self._negative = spectrum, settings, negative
        self.span = float(np.ptp(spectrum.raw))

    @cached_property
    def _candidates(self) -> list[Peak]:
        spectrum = self._spectrum
        if len(spectrum) < FEWEST_POINTS:
            return []
        # Filters are far quicker on an even axis, and a grating's is nearly one.
        steps = np.diff(spectrum.x)
        usual = np.median(
            np.lib.stride_tricks.sliding_window_view(np.pad(steps, 3, "edge"), 7), axis=1
        )
        even = np.append(0, np.cumsum(np.clip(np.round(steps / usual), 1, len(steps))))
        step, grid = float(np.median(steps)), np.arange(even[-1] + 1)
        y = np.interp(grid, even, spectrum.raw)  # smoothed noise looks like peaks
        x = step * grid
        first = derive(Spectrum(x, y), self.settings)
        found: list[Peak] = []

        def curve(at: Array) -> Array:
            return np.interp(at, x, y)  # not a `Spectrum`'s arrays, which it would copy each time

        for each in (first, *_at_other_widths(first)):
            _take(found, find_candidates(each, self._negative, FAINT), curve, each.width)
        _take(found, narrow_lines(x, y, self._negative, FAINT), curve, 0.0)
        at = np.array([candidate.center for candidate in found]) / step
        centers, stretches = np.interp(at, even, spectrum.x), np.interp(at, even[1:], usual) / step
        return [
            replace(candidate, center=float(center), fwhm=float((candidate.fwhm or 0) * stretch))
            for candidate, center, stretch in zip(found, centers, stretches, strict=True)
        ]

    def seeds(self, known: Sequence[Peak]) -> list[Peak]:
        """The candidates for the bands that are not among `known`."""
        places = _places(known)
        return [new for new in self._candidates if not _same_band(new, places).any()]

    def of(self, table: Array) -> list[Evidence]:
        """The strongest evidence for each fitted peak. A candidate vouches for one peak only."""
        best: list[Evidence] = ["fit"] * len(table)
        steepness = np.abs(table[:, 1]) / table[:, 2]
        for candidate in self._candidates if len(table) else ():
            offset = np.abs(table[:, 0] - candidate.center) / table[:, 2]
            unlike = np.abs(np.log(table[:, 2] / (candidate.fwhm or 1)))
            fits = (
                (offset < _VOUCHES_WITHIN)
                & (unlike < _VOUCHES_ALIKE)
                & (table[:, 1] * (candidate.height or 0) > 0)
            )
            if fits.any():
                at = int(np.argmax(fits * steepness * 16.0 ** -np.minimum(offset**2, 9)))
                best[at] = min(best[at], candidate.evidence, key=_STRONGEST_FIRST.index)
        # Two peaks with one centre show as one: the evidence is the narrower one's.
        concentric = np.abs(table[:, :1] - table[:, 0]) < _CONCENTRIC * table[:, 2]
        for wide, narrow in np.argwhere(concentric & (table[:, 2:3] > table[:, 2])):
            best[narrow] = min(best[narrow], best[wide], key=_STRONGEST_FIRST.index)
            best[wide] = "fit"
        return best

    def mark(self, peaks: Sequence[Peak]) -> tuple[Peak, ...]:
        """Fitted peaks with their evidence. The user's stay the user's."""
        fitted = [at for at, peak in enumerate(peaks) if peak.enabled]
        table = to_table([peaks[at] for at in fitted], SHAPES["gaussian"])
        marked = list(peaks)
        for at, evidence in zip(fitted, self.of(table), strict=True):
            if peaks[at].evidence != "user":
                marked[at] = replace(peaks[at], evidence=evidence)
        return tuple(marked)


def _take(found: list[Peak], candidates: Sequence[Peak], curve: Curve, width: float) -> None:
    known = _places(found)
    for new in candidates:
        # A wide window blurs known bands into one, which is no new band.
        same = np.flatnonzero(_same_band(new, known, width / 2)).tolist()
        if not same or _bulge(curve, [new]) > _DWARFING * _bulge(curve, [found[at] for at in same]):
            found.append(new)
            continue
        for at in same:
            old = found[at]
            if abs(new.center - old.center) < _CONCENTRIC * (old.fwhm or 0):
                best = min(old.evidence, new.evidence, key=_STRONGEST_FIRST.index)
                found[at] = replace(old, evidence=best)


def _bulge(curve: Curve, peaks: Sequence[Peak]) -> float:
    """About their area, from how far the spectrum rises above the chord under each."""
    center, fwhm = _places(peaks).T
    left, top, right = (curve(center + side * fwhm) for side in (-1, 0, 1))
    return float(np.abs(top - (left + right) / 2) @ fwhm)


def _at_other_widths(first: Derivatives) -> Iterator[Derivatives]:
    x = first.spectrum.x
    least = _LEAST_WINDOW * float(x[-1] - x[0]) / len(x)
    for factor in _OTHER_WIDTHS:
        width = max(first.width, least) * factor
        if least < width < (x[-1] - x[0]) / 3:
            yield derive(first.spectrum, DeriveSettings(width=width))


def _places(peaks: Sequence[Peak]) -> Array:
    return np.reshape([(peak.center, peak.fwhm or 0) for peak in peaks], (-1, 2))


def _same_band(one: Peak, places: Array, blur: float = 0.0) -> Mask:
    reach = np.maximum(max(_OWN_REACH * (one.fwhm or 0), blur), _KNOWN_REACH * places[:, 1])
    return np.asarray(np.abs(one.center - places[:, 0]) < reach)
