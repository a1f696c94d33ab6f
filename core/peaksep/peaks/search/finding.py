"""Find the peaks that the data supports, and their shape.

The derivatives give the first peaks, and `selection` settles their number under the real shape.
It then does so again under an exact shape, which can tell closer peaks apart, and which is believed
if it explains the data better. Nothing is random, so the same input gives the same answer.
"""

from collections.abc import Sequence
from dataclasses import replace
from itertools import compress

import numpy as np

from peaksep.peaks.compare.models import MIX_AND_ENDS, could_refute
from peaksep.peaks.fit.checks.each_peak import SIGNIFICANT
from peaksep.peaks.fit.fitting import Trial
from peaksep.peaks.model.editing import pick, sort, unconstrained
from peaksep.peaks.model.parameters import FWHM, HEIGHT
from peaksep.peaks.model.settings import FitSettings, Model, Peak
from peaksep.peaks.noise.covariance import LinearizedFit
from peaksep.peaks.search.evidence import DerivativeEvidence
from peaksep.peaks.search.exact import exact_peaks, pure_shape
from peaksep.peaks.search.plausibility import removable, vanished
from peaksep.peaks.search.selection import select
from peaksep.peaks.solve.guesses import complete
from peaksep.peaks.solve.problem import Solution
from peaksep.peaks.solve.restraint import restrained
from peaksep.peaks.solve.segments import Segment, divide
from peaksep.progress import Progress, Stage
from peaksep.spectrum import Mask, Spectrum

_SPREAD = 1.5  # times the widest band: that limit itself moves when the peaks do
_POINTS_A_SEED = 6  # more first peaks than that would leave too few points to judge them


def find_peaks(
    spectrum: Spectrum,
    peaks: Sequence[Peak],
    settings: FitSettings,
    evidence: DerivativeEvidence,
    progress: Progress,
) -> tuple[tuple[Peak, ...], Sequence[Model]]:
    """The user's own among `peaks` and those that the data adds; and the models that suit them."""
    stage = Stage(progress)
    stage.begin(0.0, "looking at the derivatives")
    spectrum = spectrum.measured_as(spectrum.raw)  # smoothed noise looks like small peaks
    kept = complete(spectrum, _users_own(peaks), settings)
    guesses = sort((*kept, *evidence.seeds([peak for peak in kept if peak.enabled])))
    # Even a user who asks for a straight background wants no peaks that only mend it.
    curved = (
        "smooth"
        if settings.background in ("auto", "constant", "linear", "quadratic")
        else settings.background
    )
    real = replace(
        settings,
        models=("real",),
        same_shape=False,
        same_width=False,
        background=curved,
        bootstrap=0,
    )
    segments = divide(spectrum, guesses, real, stage.tick)
    fits = []
    for done, segment in enumerate(segments):
        stage.begin(0.05 + 0.8 * done / len(segments), "searching")
        first = _first_fit(segment, real)
        fits.append(select(first))
    stage.begin(0.85, "trying exact shapes")
    models: Sequence[Model] = ("real",)
    if not any(len(fit.solution.table) for fit in fits):
        models = ("gaussian",)
    elif settings.models != ("real",) and could_refute([f.solution for f in fits], "gaussian"):
        if len(fits) == 1 and (exact := exact_peaks(fits[0], first.peaks, settings)):
            fits, models = [exact], MIX_AND_ENDS[::-1]
        elif pure := pure_shape(fits):
            models = (pure,)
    found = _in_one_list([fit.solution.peaks for fit in fits])
    disabled = (replace(peak, ties=()) for peak in kept if not peak.enabled)
    return sort((*found, *disabled)), models


def still_standing(trial: Trial) -> tuple[Peak, ...]:
    """Its guesses, but for found peaks that were lost when a long spectrum was cut anew."""
    lost = np.concatenate([_lost(optimum.best) for optimum in trial.optima])
    fitted = (peak for solution in trial.solutions for peak in solution.peaks)
    peaks = list(trial.guesses)
    for index, peak in zip(trial.indices, fitted, strict=True):
        if peak.evidence != "user":  # another may have taken the place of one that vanished
            peaks[index] = peak
    gone = set(compress(trial.indices, lost))
    return sort(pick(peaks, (at for at in range(len(peaks)) if at not in gone)))


def _lost(fit: LinearizedFit) -> Mask:
    """The search's peaks that have vanished, spread into background, or sunk into the noise."""
    solution, lost = fit.solution, vanished(fit.solution)
    own = removable(solution)
    noise = np.sqrt(solution.problem.table(fit.scatter.diagonal())[own, HEIGHT])
    lost[own] |= solution.table[own, FWHM] > _SPREAD * solution.problem.widest
    if solution.problem.shape.has_prior:
        lost[own] |= np.abs(solution.table[own, HEIGHT]) < SIGNIFICANT * noise
    return lost


def _users_own(peaks: Sequence[Peak]) -> tuple[Peak, ...]:
    loose = unconstrained(peaks)
    own = [
        at
        for at, peak in enumerate(peaks)
        if peak.evidence == "user" or peak.label or not peak.enabled or at not in loose
    ]
    return tuple(replace(peak, evidence="user") for peak in pick(peaks, own))


def _in_one_list(lists: Sequence[Sequence[Peak]]) -> list[Peak]:
    joined: list[Peak] = []
    for peaks in lists:
        before = len(joined)
        joined += [
            replace(peak, ties=tuple(replace(tie, to=tie.to + before) for tie in peak.ties))
            for peak in peaks
        ]
    return joined


def _first_fit(segment: Segment, settings: FitSettings) -> Solution:
    """Of the strongest candidates that the points have room for."""
    peaks = segment.peaks
    by_claim = sorted(
        range(len(peaks)),
        key=lambda at: (peaks[at].evidence != "user", -abs(peaks[at].height or 0)),
    )
    room = max(
        len(segment.points) // _POINTS_A_SEED, sum(peak.evidence == "user" for peak in peaks)
    )
    peaks = pick(peaks, sorted(by_claim[:room]))
    return restrained(replace(segment, peaks=peaks).problem(settings))
