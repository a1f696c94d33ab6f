"""One list of peaks and one model for a global fit, where the user left them open."""

import contextlib
from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from peaksep.batch import spread
from peaksep.criteria import criterion
from peaksep.errors import PeaksepError
from peaksep.peaks.compare.comparison import deviance
from peaksep.peaks.fit.fitting import fit_trial
from peaksep.peaks.model.settings import FitSettings, Peak
from peaksep.peaks.noise.covariance import assess
from peaksep.peaks.solve.priors import Stiffness
from peaksep.peaks.solve.problem import Problem, Solution
from peaksep.peaks.solve.segments import divide
from peaksep.processing.noise import noise_level
from peaksep.progress import Progress
from peaksep.series.joint.optimum import find_joint_optimum
from peaksep.series.joint.problem import shared_mask
from peaksep.series.plan import Plan
from peaksep.spectrum import Spectrum

_AVERAGED, _SAMPLE = 50, 12


def mean_spectrum(spectra: Sequence[Spectrum]) -> Spectrum:
    """It has every band of the series, which no single spectrum need have."""
    sample = [spectra[at] for at in spread(len(spectra), _AVERAGED)]
    usual = sorted(sample, key=lambda spectrum: spectrum.x[0] + spectrum.x[-1])[len(sample) // 2]
    y = np.mean([np.interp(usual.x, each.x, each.y) for each in sample], axis=0)
    return Spectrum(usual.x, y, "the mean spectrum", usual.x_unit, usual.y_unit)


def with_found_peaks(plan: Plan, mean: Spectrum, progress: Progress) -> Plan:
    fit = plan.search_in(mean, plan.peaks, progress)
    if not fit.peaks:
        raise PeaksepError("the mean spectrum shows no peaks to share: give their centres")
    settings = replace(plan.fit, breaks=fit.settings.breaks)
    return replace(plan, peaks=fit.guesses, fit=settings, search=None)


def stiffnesses(
    mean: Spectrum, peaks: Sequence[Peak], settings: FitSettings
) -> list[Stiffness | None]:
    """For each segment, how far its background may bend in all spectra; None for not at all."""
    if settings.background not in ("auto", "smooth"):
        return []
    try:
        trial = fit_trial("", peaks, divide(mean, peaks, settings), settings)
    except PeaksepError:  # it is reported with each spectrum
        return []
    return [solution.problem.stiffness for solution in trial.solutions]


def segment_problems(
    spectrum: Spectrum,
    peaks: Sequence[Peak],
    settings: FitSettings,
    bends: Sequence[Stiffness | None] = (),
) -> tuple[tuple[Problem, ...], tuple[int, ...]]:
    """A problem for each segment, and the places of their peaks among `peaks`."""
    segments = divide(spectrum, peaks, settings)
    problems = tuple(
        Problem(
            part.points.with_noise(part.points.weights, noise_level(part.points.raw) ** 2),
            part.peaks,
            settings,
            None,
            bend,
        )
        if bend
        else part.problem(settings)
        for part, bend in zip(segments, [*bends, *[None] * len(segments)], strict=False)
    )
    return problems, tuple(index for segment in segments for index in segment.indices)


def choose_jointly(
    spectra: Sequence[Spectrum],
    peaks: Sequence[Peak],
    settings: FitSettings,
    shared: Sequence[str],
    progress: Progress,
) -> FitSettings:
    """The model of least BIC in a global fit of a few spectra.

    Single fits cannot choose: in them a hidden pair of one shape mimics a pair of another.
    """
    options = [replace(settings, models=(model,)) for model in settings.models]
    if not options:
        options = [replace(settings, models=("pseudo-voigt",), same_shape=True)]
        if set(shared) != {"shape"}:
            options[:0] = (replace(settings, models=(m,)) for m in ("gaussian", "lorentzian"))
    sample = [spectra[at] for at in spread(len(spectra), _SAMPLE)]
    groups = [_problems(sample, peaks, option) for option in options]
    # A model with too many parameters for some spectra cannot be set against the others.
    most = max(len(group) for group in groups)
    trials = {
        option: _solve(group, shared, lambda *_: progress(0.0, "Choosing the model"))
        for option, group in zip(options, groups, strict=True)
        if len(group) == most > 0
    }
    if not trials:
        return options[0]
    closest = min((fits for fits, _ in trials.values()), key=_log_misfit)
    sizes = [assess(solution).n_effective for solution in closest]

    def bic(option: FitSettings) -> float:
        fits, count = trials[option]
        total = sum(deviance([fit], size) for fit, size in zip(fits, sizes, strict=True))
        return criterion("bic", total, count, sum(sizes))

    return min(trials, key=bic)


def _problems(
    sample: Sequence[Spectrum], peaks: Sequence[Peak], settings: FitSettings
) -> list[tuple[Problem, ...]]:
    found = []
    for spectrum in sample:
        with contextlib.suppress(PeaksepError):  # it is reported with the whole series
            found.append(segment_problems(spectrum, peaks, settings)[0])
    return [problems for problems in found if len(problems) == len(found[0])]


def _solve(
    group: Sequence[tuple[Problem, ...]], shared: Sequence[str], progress: Progress
) -> tuple[list[Solution], int]:
    """Every segment's solutions, and how many free parameters they have together."""
    solutions: list[Solution] = []
    count = 0
    for problems in zip(*group, strict=True):
        mask = shared_mask(problems[0], shared)
        solutions += find_joint_optimum(problems, mask, progress, quick=True).solutions
        count += int(mask.sum() + len(problems) * (~mask).sum())
    return solutions, count


def _log_misfit(solutions: Sequence[Solution]) -> float:
    return sum(deviance([solution], 1.0) for solution in solutions)
