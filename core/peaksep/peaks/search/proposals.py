"""Where the residual asks for one more peak: score tests of new peaks, and of splits."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace

import numpy as np

from peaksep.peaks.fit.optimum import PROBE_DECAY, PROBE_REACH, misfits
from peaksep.peaks.model.editing import split_row, unconstrained
from peaksep.peaks.model.settings import Peak
from peaksep.peaks.noise.covariance import LinearizedFit
from peaksep.peaks.search.moves import moved_to
from peaksep.spectrum import Array

_NARROWEST = 1.6  # in steps of x: of a peak that is looked for
_SCALES = 1.6  # from one width that is looked for to the next: it loses 1% of the score at most
_PROBED = 90  # places in one round, besides three for each peak
_UNEVEN = 0.15  # of the area: a split starts with more than half left to the old peak
_SPLIT_GAP = 0.45  # in FWHM: the two start within the old peak's core
_LEAST_NEW = 1e-3  # of a probe: one that the fit mimics wholly would get a boundless score
_REACH = 2.2  # in FWHM: there a Gaussian has fallen to a millionth
_UNDERRATED = 30  # how far a matched filter, which ignores the fit, may fall short of the score


@dataclass(frozen=True)
class Proposal:
    """A peak that the residual asks for."""

    promise: float
    """The RSS that it would save, by a score test."""
    center: float
    height: float
    fwhm: float
    side: int = 0
    """If it is to be split off the peak at `center`: −1 below it, 1 above."""

    def touches(self, other: Proposal) -> bool:
        return abs(self.center - other.center) < self.fwhm + other.fwhm

    def repeats(self, other: Proposal) -> bool:
        return max(abs(self.center - other.center), abs(self.fwhm - other.fwhm)) < self.fwhm / 2

    def applied(self, peaks: Sequence[Peak]) -> tuple[Peak, ...]:
        nearest = min(
            unconstrained(peaks), key=lambda at: abs(peaks[at].center - self.center), default=None
        )
        like = Peak(0) if nearest is None else peaks[nearest]
        new = replace(like, label="", evidence="fit")
        if not self.side or nearest is None:
            return (*peaks, moved_to(new, np.array([self.center, self.height, self.fwhm])))
        row = np.array([like.center, like.height, like.fwhm])
        major, minor = split_row(row, 0.5 + _UNEVEN * self.side, gap=_SPLIT_GAP)[:: self.side]
        return (
            *peaks[:nearest],
            moved_to(like, major),
            *peaks[nearest + 1 :],
            moved_to(new, minor),
        )


def proposals(fit: LinearizedFit, least: float) -> list[Proposal]:
    """New peaks and splits that promise to save more than `least` of the RSS, the best first."""
    found = [*_additions(fit, least), *_splits(fit)]
    return sorted((each for each in found if each.promise > least), key=lambda each: -each.promise)


def _splits(fit: LinearizedFit) -> Iterator[Proposal]:
    points, table, promises = fit.solution.problem.points, fit.solution.table, misfits(fit)
    for at in unconstrained(fit.solution.problem.peaks):
        center, height, fwhm = table[at, :3].tolist()
        t = np.clip((points.x - center) * (2 / fwhm), -PROBE_REACH, PROBE_REACH)
        tail = height * float(
            points.weighted(t * t * t * np.exp(-PROBE_DECAY * t * t)) @ fit.residual
        )
        yield Proposal(float(promises[at]), center, height, fwhm, 1 if tail > 0 else -1)


def _additions(fit: LinearizedFit, least: float) -> Iterator[Proposal]:
    """Each Gaussian probe counts only with the part that the fit cannot mimic."""
    problem, places = fit.solution.problem, _matches(fit, least)
    if not len(places):
        return
    size, mimicked, pull = _probed(fit, places)
    new = np.maximum(size - mimicked, _LEAST_NEW * size + 1e-300)
    score = pull**2 / new * (problem.settings.negative | (pull > 0))
    while score.max() > least:
        best = int(np.argmax(score))
        center, fwhm = places[best].tolist()
        # Its full height is only right once the neighbours have given way.
        yield Proposal(
            float(score[best]), center, float(pull[best] / np.sqrt(new[best] * size[best])), fwhm
        )
        score[np.abs(places[:, 0] - center) < (fwhm + np.minimum(places[:, 1], 3 * fwhm)) / 2] = 0


def _probed(fit: LinearizedFit, places: Array) -> Array:
    """For a Gaussian at each place: its squared size, the part of that which the fit can mimic,
    and its product with the residual."""
    points, found = fit.solution.problem.points, np.empty((3, len(places)))
    weights = points.weighted(np.ones(len(points)))
    reach = np.outer(places[:, 1], [-_REACH, _REACH])
    ends = np.searchsorted(points.x, places[:, :1] + reach)
    for at, ((center, fwhm), (first, last)) in enumerate(zip(places, ends, strict=True)):
        near = slice(first, last)
        probe = weights[near] * np.exp2(-4 * ((points.x[near] - center) / fwhm) ** 2)
        mimicked = fit.directions[:, near] @ probe
        found[:, at] = probe @ probe, mimicked @ mimicked, probe @ fit.residual[near]
    return found


def _matches(fit: LinearizedFit, least: float) -> Array:
    """Rows of centre and FWHM: where a matched filter of each width responds most."""
    problem, points = fit.solution.problem, fit.solution.problem.points
    count, steps = len(points), np.minimum(np.gradient(points.x), 3 * points.step)
    widest = problem.widest / points.step / _SCALES
    widths = _NARROWEST * _SCALES ** np.arange(
        1 + np.log(max(widest / _NARROWEST, 1)) / np.log(_SCALES)
    )
    size = 1 << int(1.6 * count).bit_length()
    kernels = np.exp(-((np.pi * widths[:, None] * np.fft.rfftfreq(size)) ** 2) / np.log(16))
    pulls, weights = (
        np.fft.irfft(np.fft.rfft(points.weighted(values), size) * kernels)[:, :count]
        for values in (fit.residual, points.weighted(np.ones(count)))
    )
    pulls = np.abs(pulls) if problem.settings.negative else np.maximum(pulls, 0)
    scores = pulls**2 * widths[:, None] / np.maximum(weights, 1e-300)
    tops = (scores[:, 1:-1] > scores[:, :-2]) & (scores[:, 1:-1] >= scores[:, 2:])
    scale, at = np.nonzero(tops & (scores[:, 1:-1] > least / _UNDERRATED))
    best = np.argsort(-scores[scale, at + 1])[: _PROBED + 3 * len(fit.solution.table)]
    return np.column_stack([points.x[at[best] + 1], widths[scale[best]] * steps[at[best] + 1]])
