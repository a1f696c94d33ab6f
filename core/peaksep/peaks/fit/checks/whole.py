"""Checks of a fit as a whole: how it ended, what it leaves, and what its settings mean."""

from collections.abc import Iterator
from itertools import pairwise

import numpy as np

from peaksep.notices import Notice
from peaksep.peaks.fit.checks.peak_notices import MINOR, listed
from peaksep.peaks.fit.fitting import Trial
from peaksep.peaks.model.results import Fit
from peaksep.processing.noise import noise_level
from peaksep.rounding import plain

_VISIBLE = 0.01  # of the signal: a smaller misfit is in the errors, and needs no remedy
_GROSS = 0.05  # a residual of this share of the spectrum's height is poor in any fit
_ABOVE_NOISE = 3  # times the noise: a smaller residual is large only because the data is noisy
_HUMP = 0.5  # of the area of the peaks on it: their errors allow for a smaller one
_SPIKE = 8  # times the usual residual: normal noise never reaches it


def unconverged(trial: Trial, fit: Fit) -> Iterator[Notice]:
    if not fit.converged:
        text = "The fit did not converge: do not use its numbers. Try fewer peaks or parameters."
        yield Notice(text, "not converged", "grave", flag="not converged")


def segments(trial: Trial, fit: Fit) -> Iterator[Notice]:
    if fit.breaks:
        yield Notice(
            f"The range is fitted as {len(fit.breaks) + 1} segments, each with its own background. "
            "For a band that matters, set the range to it and fit again.",
            "segments",
            "note",
        )


def misfit(trial: Trial, fit: Fit) -> Iterator[Notice]:
    parts = [optimum.best for optimum in trial.optima]
    size = fit.dis / fit.extent.span
    gross = size > _GROSS and (fit.structured or fit.dis > _ABOVE_NOISE * noise_level(fit.residual))
    poor = [part for part in parts if part.structured or (gross and not fit.structured)]
    if not poor or not (fit.peaks or gross):
        return
    worst = max(poor, key=lambda part: np.abs(part.solution.residual).max()).solution
    at = int(np.argmax(np.abs(worst.residual)))
    share = abs(worst.residual[at]) / fit.extent.span
    if share < _VISIBLE and fit.settings.noise != "white":
        return
    remedy = (
        "Narrow the range, or add a peak there."
        if fit.shape.has_prior
        else "Try the real shape, or another peak."
    )
    errors = (
        "The errors assume white noise, and are too small."
        if fit.settings.noise == "white"
        else "The errors are widened for it, but another model may differ by more."
    )
    yield Notice(
        f"A structured residual remains (up to {plain(100 * share, 2)}% "
        f"of the signal, near {plain(worst.problem.points.x[at])}): the shape, the "
        f"background or the number of peaks is not exact. {errors} {remedy}",
        "misfit",
        flag=f"residual {size:.0%} of the height" if gross else "",
    )


def humps(trial: Trial, fit: Fit) -> Iterator[Notice]:
    """A smooth background may take up a broad band that has narrower ones on it."""
    for solution in trial.solutions:
        problem, x = solution.problem, solution.problem.points.x
        if not problem.stiffness or problem.background.breaks:
            continue
        background = problem.background.curve(x, solution.background)
        center, areas = solution.table[:, 0], np.abs(problem.shape.areas(solution.table))
        lows = np.flatnonzero(np.diff(np.sign(np.diff(background))) > 0) + 1
        for first, last in pairwise([0, *lows, len(x) - 1]):
            at, y = x[first : last + 1], background[first : last + 1]
            hump = y - max(y[0], y[-1])
            if hump.max() <= 0:
                continue
            low, high = at[hump > hump.max() / 2][[0, -1]]
            on_it = areas[(at[hump > 0][0] < center) & (center < at[hump > 0][-1])].sum()
            area = hump.max() * (high - low)
            matters = on_it > MINOR * np.abs(fit.shape.areas(fit.table)).sum()
            if matters and high - low < problem.widest and area > _HUMP * on_it:
                yield Notice(
                    f"The background has a hump near {plain(at[hump.argmax()])}, with "
                    f"{area / on_it:.0%} as much area as the peaks on it. If that is a broad band, "
                    "add a peak there or choose a linear background.",
                    "hump",
                )


def spikes(trial: Trial, fit: Fit) -> Iterator[Notice]:
    places: list[float] = []
    for part in (optimum.best for optimum in trial.optima):
        size, points = np.abs(part.residual), part.solution.problem.points
        at = int(np.argmax(size))
        around = np.concatenate([size[max(at - 12, 0) : max(at - 2, 0)], size[at + 3 : at + 13]])
        usual = max(float(np.median(size)) / 0.67, 1e-6 * points.span, around.max(initial=0) / 2)
        places += [points.x[at]] if size[at] > _SPIKE * usual else []
    if places:
        yield Notice(
            f"A spike at {listed(places)} pulls on the fit and widens the errors: remove spikes, "
            "or exclude it.",
            "spike",
        )


def rivals(trial: Trial, fit: Fit) -> Iterator[Notice]:
    for optimum in trial.optima:
        if optimum.rival is not None:
            yield Notice(
                "Another solution fits as well, with peaks at "
                f"{listed(optimum.rival.table[:, 0])}: the data cannot choose between them, "
                "and the errors cover only this one.",
                "rival",
            )


def fano(trial: Trial, fit: Fit) -> Iterator[Notice]:
    if fit.model == "fano" and fit.peaks:
        yield Notice(
            "A Fano peak's centre and FWHM are those of its resonance, not of its top, "
            "and its area is that above its continuum.",
            "fano",
            "note",
        )
