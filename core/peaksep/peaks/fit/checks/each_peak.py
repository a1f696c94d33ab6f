"""Checks of each peak: whether the data determines it, and whether it is where it can be seen."""

from collections.abc import Iterator

import numpy as np

from peaksep.notices import Notice
from peaksep.peaks.fit.checks.peak_notices import MINOR, about, marked_by
from peaksep.peaks.fit.doubt import MOST_MISFIT, band_misfits
from peaksep.peaks.fit.fitting import Trial
from peaksep.peaks.model.results import Fit
from peaksep.peaks.model.shapes import peak_curves
from peaksep.peaks.noise.covariance import LinearizedFit
from peaksep.peaks.solve.gaps import in_gaps
from peaksep.spectrum import Mask

_NAMES = {"center": "centre", "fwhm": "FWHM", "ratio": "width ratio", "inverse_q": "1/q"}
SIGNIFICANT = 3  # standard errors; the notice says it in words
_TOO_WIDE = 0.8  # of the range: the data hardly shows such a peak come down
_THIN = 1.5  # in steps of x: one point decides the height of a narrower peak
_NOISE_DOUBT = 2.0  # a factor in its variance: on a faint band that alone would pass for a misfit
_MOSTLY_INSIDE = 0.67  # of an area; the notice calls the rest a third


def dropped_ties(trial: Trial, fit: Fit) -> Iterator[Notice]:
    enabled = {index + 1 for index in fit.indices}
    dropped = [any(tie.to not in enabled for tie in fit.starts[at].ties) for at in fit.indices]
    yield from about(
        fit,
        np.array(dropped),
        "dropped tie",
        "is tied to a disabled peak, so that tie is not applied.",
        "are tied to disabled peaks, so those ties are not applied.",
    )


def insignificant(trial: Trial, fit: Fit) -> Iterator[Notice]:
    def unseen(part: LinearizedFit) -> Mask:
        moves = part.solution.problem.table(np.abs(part.null_space).sum(axis=1))
        return np.asarray(moves[:, :3].any(axis=1))

    heights = np.abs(fit.table[:, 1])
    errors = np.array([peak.precision["height"] for peak in fit.peaks], dtype=float)
    weak = (heights < SIGNIFICANT * errors) | (heights == 0)
    # Peaks that only trade height with each other are weak one by one, and yet no blank.
    blank = not (heights > SIGNIFICANT * np.fmin(errors, fit.dis)).any()
    if not fit.peaks:
        text = "No peak stands out from the noise and the background."
        yield Notice(text, "no peaks", flag="no significant peak")
    yield from about(
        fit,
        weak,
        "not significant",
        "is not significant: its height is within three standard errors of zero.",
        "are not significant: their heights are within three standard errors of zero.",
        flag="no significant peak" if blank else "",
    )
    yield from about(
        fit,
        marked_by(trial, unseen) & ~weak,
        "not determined",
        "is not determined by the data: other values fit just as well, so it has no errors.",
        "are not determined by the data: other values fit just as well, so they have no errors.",
    )


def misshapen(trial: Trial, fit: Fit) -> Iterator[Notice]:
    if fit.shape.has_prior:
        areas = np.abs(fit.shape.areas(fit.table))
        remedy = "Narrow the range, add a peak there, or integrate the band."
        yield from about(
            fit,
            marked_by(trial, lambda part: band_misfits(part, _NOISE_DOUBT) > MOST_MISFIT)
            & (areas > MINOR * areas.sum()),
            "misshapen",
            f"does not follow its band to {MOST_MISFIT:.0%} of the height. {remedy}",
            f"do not follow their bands to {MOST_MISFIT:.0%} of the height. {remedy}",
        )


def too_wide(trial: Trial, fit: Fit) -> Iterator[Notice]:
    _, height, fwhm = fit.table[:, :3].T
    spans = fit.baseline.spans if fit.breaks else [fit.extent.range]
    widths = np.diff(spans)[list(fit.segments), 0]
    yield from about(
        fit,
        (fwhm > _TOO_WIDE * widths) & (height != 0) & bool(len(fit.coefficients)),
        "too wide",
        "is about as wide as the range, so it trades with the background: bound its FWHM.",
        "are about as wide as the range, so they trade with the background: bound their FWHM.",
    )


def bounded(trial: Trial, fit: Fit) -> Iterator[Notice]:
    def held(part: LinearizedFit) -> Mask:
        problem = part.solution.problem
        return problem.table(np.abs(problem.constraints.matrix) @ part.solution.at_bound) > 0

    for name, stuck in zip(fit.shape.parameters, marked_by(trial, held).T, strict=True):
        word = _NAMES.get(name, name)
        yield from about(
            fit,
            stuck,
            f"{name} at a bound",
            f"has its {word} at a bound. That value has no error, and the others assume it.",
            f"have their {word} at a bound. Those values have no error; the others assume them.",
        )


def misplaced(trial: Trial, fit: Fit) -> Iterator[Notice]:
    def thin(part: LinearizedFit) -> Mask:
        _, height, fwhm = part.solution.table[:, :3].T
        return np.asarray((fwhm < _THIN * part.solution.problem.points.step) & (height != 0))

    def cut_off(part: LinearizedFit) -> Mask:
        table, x = part.solution.table, part.solution.problem.points.x
        inside = np.abs(peak_curves(fit.shape, table, x) @ np.gradient(x))
        if len(trial.optima) > 1 and not fit.breaks:  # a seam is no end of the range
            inside = np.abs(fit.shape.measured(table, fit.extent.range)[0][:, -1])
        return np.asarray((inside < _MOSTLY_INSIDE * np.abs(fit.shape.areas(table))) & ~thin(part))

    yield from about(
        fit,
        trial.strays[trial.order],
        "strayed",
        "has moved far from its guess, and may describe another band.",
        "have moved far from their guesses, and may describe other bands.",
    )
    yield from about(
        fit,
        marked_by(trial, cut_off),
        "cut off",
        "has over a third of its area outside the fitted range, where only the model vouches.",
        "have over a third of their areas outside the fitted range, where only the model vouches.",
    )
    yield from about(
        fit,
        marked_by(trial, thin),
        "too narrow",
        "is hardly wider than one point, and may be a spike.",
        "are hardly wider than one point, and may be spikes.",
    )


def unseen_tops(trial: Trial, fit: Fit) -> Iterator[Notice]:
    yield from about(
        fit,
        marked_by(trial, lambda part: in_gaps(part.solution)[0]) & (fit.table[:, 1] != 0),
        "in a gap",
        "lies in a gap with no fitted points, so its height and area rest on its flanks alone.",
        "lie in gaps with no fitted points, so their heights and areas rest on their flanks alone.",
        flag="peak in a gap",
    )


def oversmoothed(trial: Trial, fit: Fit) -> Iterator[Notice]:
    def changed(part: LinearizedFit) -> Mask:
        problem = part.solution.problem
        shift = part.response @ (
            part.directions @ (problem.points.weighted(problem.points.raw - problem.points.y))
        )
        return np.asarray((np.abs(problem.table(shift)) > part.table)[:, :3].any(axis=1))

    if fit.spectrum.is_smoothed:
        yield from about(
            fit,
            marked_by(trial, changed),
            "oversmoothed",
            "is changed by the smoothing by more than its error. Smooth less, or not at all.",
            "are changed by the smoothing by more than their errors. Smooth less, or not at all.",
        )
