"""One list of peaks for a series, found from all its spectra.

The mean spectrum has the least noise, but drowns a band that only a few spectra have. So the
spectra that differ most from the mean, and from each other, are searched too, each averaged with
those most like it. What they show apart from the bands already listed is added.
"""

import contextlib
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import replace
from functools import partial
from itertools import islice

import numpy as np

from peaksep.errors import PeaksepError
from peaksep.peaks.model.assignments import label_peaks
from peaksep.peaks.model.backgrounds import Smooth
from peaksep.peaks.model.editing import merge_rows, sort
from peaksep.peaks.model.results import FittedPeak
from peaksep.peaks.model.settings import Peak
from peaksep.processing.noise import noise_levels
from peaksep.progress import Progress, silent
from peaksep.robust import median
from peaksep.series.absent import CLEAR, FAINT, SIGNIFICANT
from peaksep.series.plan import Plan
from peaksep.spectrum import Array, Spectrum

_AT_ONCE = 1000  # spectra
_MOST_KINDS = 4  # of spectra, searched besides the mean
_BACKGROUND_TERMS = 4  # polynomials by which spectra may differ, and yet be of one kind
_DISTINCT = 8.0  # standard deviations of a sum of squared noise
_ALIKE = 0.5  # of how far the most unusual spectrum lies in its direction
_FEWEST_POINTS = 1.5  # to an FWHM: a narrower peak is a spike
_MAJOR = 0.25  # of the span: such a band is there, however much of it may be background
_WIDER = 4.0  # beyond what is still credible, so that a peak on this bound is seen to be astray
_SAME_BAND = 0.7  # in the narrower one's FWHM


def with_common_peaks(spectra: Iterable[Spectrum], plan: Plan, progress: Progress = silent) -> Plan:
    """With peaks to follow through these spectra, as they were read. The user's own stay."""
    like, y = _on_one_axis(spectra, plan, progress)
    noise = median(noise_levels(y[:: max(1, len(y) // 100)]))
    kinds = [y.mean(axis=0), *_unusual(like.x, y, noise)]
    peaks = [peak for peak in plan.peaks if peak.evidence == "user"]
    found = []
    for done, kind in enumerate(kinds):
        stage = _saying(progress, f"Finding the peaks, {done + 1} of {len(kinds)}")
        spectrum = Spectrum(
            like.x, kind, "the mean spectrum", like.x_unit, like.y_unit, screened=True
        )
        with contextlib.suppress(PeaksepError):  # it is constant, say
            fit = plan.search_in(spectrum, (), stage)
            shown = [peak for peak in fit.peaks if _shows(peak, spectrum, noise)]
            shown = [peak for peak in shown if not done or _is_sure(peak, fit.peaks)]
            found.append(_parted(shown, max(noise / (fit.dis or noise), 1)))
    for own in found:
        peaks += [_to_follow(new) for new in own if not any(_is_same(new, old) for old in peaks)]
    if not any(peak.enabled for peak in peaks):
        raise PeaksepError("no peak stands out in any of the spectra: give the peaks' centres")
    listed = sort(peaks)
    return replace(
        plan, peaks=label_peaks(listed, plan.bands), fit=plan.fit.as_asked(), search=None
    )


def _saying(progress: Progress, words: str) -> Progress:
    return lambda share, task: progress(0.0, words)


def _on_one_axis(
    spectra: Iterable[Spectrum], plan: Plan, progress: Progress
) -> tuple[Spectrum, Array]:
    """One of those with the most points, and a row on its axis for each that can be prepared."""
    prepared: list[Spectrum] = []
    source, tick = iter(spectra), partial(progress, 0.0, "Preparing the spectra")
    while some := list(islice(source, _AT_ONCE)):
        for raw, spectrum in zip(some, plan.prepare_together(some, tick), strict=True):
            tick()
            with contextlib.suppress(PeaksepError):  # it is reported when it is fitted
                prepared.append(spectrum or plan.prepare(raw))
    prepared = [each for each in prepared if np.ptp(each.raw)]
    if not prepared:
        raise PeaksepError("none of the spectra can be searched for peaks")
    like = sorted(prepared, key=len)[3 * len(prepared) // 4]
    return like, np.array([np.interp(like.x, each.x, each.raw) for each in prepared])


def _unusual(x: Array, y: Array, noise: float) -> Iterator[Array]:
    """By successive projection: the spectrum least like those so far, with its likes."""
    smooth = Smooth.polynomials(2 * (x - x[0]) / (x[-1] - x[0]) - 1, _BACKGROUND_TERMS)
    known = np.linalg.qr(np.vstack([smooth, y.mean(axis=0)]).T)[0]
    rest = y - y @ known @ known.T
    own = np.maximum(noise_levels(rest), noise) ** 2
    for _ in range(min(_MOST_KINDS, len(y) - 1)):
        # In units of its own noise, or those that fluoresce would take all the places.
        excess = np.vecdot(rest, rest) / own - len(x)
        if not excess.max() > _DISTINCT * np.sqrt(2 * len(x)):
            return
        direction = rest[np.argmax(excess)]
        along = rest @ direction / (direction @ direction)
        yield y[along > _ALIKE].mean(axis=0)
        rest = rest - np.outer(along, direction)


def _shows(peak: FittedPeak, average: Spectrum, noise: float) -> bool:
    """Clearly, and in single spectra too. An average also shows the detector's own pattern."""
    points = peak.fwhm * len(average) / float(np.ptp(average.x))
    clear = min(CLEAR * (peak.height_err or 0), _MAJOR * float(np.ptp(average.y)))
    least = max(SIGNIFICANT * noise / np.sqrt(points / 2), clear)
    return bool(points > _FEWEST_POINTS and abs(peak.height) > least)


def _is_sure(peak: FittedPeak, peaks: Sequence[FittedPeak]) -> bool:
    """Enough to add to the mean's. A faint peak on a band's flank may only mend its shape."""
    return abs(peak.height) > SIGNIFICANT * (peak.height_err or 0) and not any(
        abs(peak.height) < FAINT * abs(other.height)
        and abs(peak.center - other.center) < peak.fwhm + other.fwhm
        for other in peaks
    )


def _parted(peaks: Sequence[FittedPeak], noisier: float) -> list[Array]:
    """Rows of center, height and FWHM. Close peaks that only an average can part become one."""
    rows: list[Array] = []
    was_vague = False
    for peak in peaks:
        row = np.array([peak.center, peak.height, peak.fwhm])
        vague = not abs(peak.height) > SIGNIFICANT * noisier * (peak.precision["height"] or np.inf)
        if rows and (vague or was_vague) and _is_same(row, Peak(*rows[-1])):
            rows[-1] = merge_rows(rows[-1], row)
        else:
            rows.append(row)
        was_vague = vague
    return rows


def _is_same(new: Array, old: Peak) -> bool:
    return bool(abs(new[0] - old.center) < _SAME_BAND * min(new[2], old.fwhm or np.inf))


def _to_follow(row: Array) -> Peak:
    """Kept on its own band. Its height is each spectrum's, and its shape the series'."""
    center, fwhm = float(f"{row[0]:.6g}"), float(f"{row[2]:.3g}")
    bounds = {"center": (center - fwhm, center + fwhm), "fwhm": (fwhm / _WIDER, fwhm * _WIDER)}
    return Peak(center, fwhm=fwhm, bounds=bounds)
