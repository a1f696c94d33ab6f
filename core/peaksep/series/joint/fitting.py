"""The global fit: chosen parameters have one value in all spectra, and the rest are free."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace

import numpy as np

from peaksep.errors import PeaksepError
from peaksep.peaks.fit.fitting import Trial
from peaksep.peaks.fit.optimum import Optimum
from peaksep.peaks.model.results import Separation
from peaksep.peaks.model.settings import FitSettings, Peak
from peaksep.peaks.noise.weights import for_global_fit
from peaksep.peaks.search.evidence import DerivativeEvidence
from peaksep.peaks.separation import conclude
from peaksep.peaks.solve.guesses import complete
from peaksep.peaks.solve.priors import Stiffness
from peaksep.peaks.solve.problem import Problem
from peaksep.peaks.solve.usable import points_to_fit
from peaksep.progress import Progress, part
from peaksep.series.failure import Failure, failure
from peaksep.series.joint.errors import JointErrors
from peaksep.series.joint.model import (
    choose_jointly,
    mean_spectrum,
    segment_problems,
    stiffnesses,
    with_found_peaks,
)
from peaksep.series.joint.optimum import JointOptimum, find_joint_optimum
from peaksep.series.joint.problem import shared_mask
from peaksep.series.plan import Plan
from peaksep.series.run.clock import Countdown
from peaksep.spectrum import Spectrum

PlacedResults = Iterator[tuple[int, Separation | Failure]]


@dataclass(frozen=True, eq=False)
class _Member:
    """One spectrum, with a problem for each segment."""

    place: int
    spectrum: Spectrum
    problems: tuple[Problem, ...]
    indices: tuple[int, ...]


def fit_globally(
    items: Sequence[Spectrum | Failure], plan: Plan, shared: Sequence[str], progress: Progress
) -> tuple[Plan, list[str], PlacedResults]:
    """The plan with its peaks and model settled, warnings, and each item's place and result."""
    failures: dict[int, Failure] = {}
    spectra = _prepare(items, plan, failures, part(progress, 0, 0.05))
    if not spectra:
        return plan, [], iter(failures.items())
    warnings = []
    if plan.fit.bootstrap or plan.variants:
        warnings.append("A global fit makes no bootstrap intervals and compares no variants.")
        plan = replace(plan, fit=replace(plan.fit, bootstrap=0), variants=())
    mean, early = mean_spectrum([*spectra.values()]), part(progress, 0.05, 0.1)
    if plan.searches:
        plan = with_found_peaks(plan, mean, early)
        warnings.append("The peaks come from the mean spectrum, where a hidden one stays hidden.")
    peaks, settings = complete(mean, plan.peaks, plan.fit), plan.fit
    if len(settings.models) != 1:
        settings = choose_jointly([*spectra.values()], peaks, settings, shared, early)
        plan = replace(plan, prefer=settings)
    members = _members(
        spectra,
        peaks,
        settings,
        stiffnesses(mean, peaks, settings),
        failures,
        part(progress, 0.1, 0.1),
    )
    if not members:
        return plan, warnings, iter(failures.items())
    segments = list(zip(*(member.problems for member in members), strict=True))
    if not any(shared_mask(problems[0], shared).any() for problems in segments):
        raise PeaksepError(f"nothing to share: the fit has no free {' or '.join(shared)}")
    solved = []
    for done, problems in enumerate(segments):
        stage = part(part(progress, 0.1, 0.5), done / len(segments), (done + 1) / len(segments))
        solved.append(_solve(problems, shared, stage))
    warnings += _warnings(members, solved)

    def results() -> PlacedResults:
        yield from failures.items()
        clock = Countdown(len(members), part(progress, 0.5, 1), "Finished")
        for row, member in enumerate(members):
            clock.report()
            yield member.place, _result(member, row, peaks, [each for _, each in solved], plan)
            clock.advance()

    return plan, warnings, results()


def _prepare(
    items: Sequence[Spectrum | Failure],
    plan: Plan,
    failures: dict[int, Failure],
    progress: Progress,
) -> dict[int, Spectrum]:
    spectra = {}
    for place, item in enumerate(items):
        progress(place / len(items), "Preparing the spectra")
        if isinstance(item, Failure):
            failures[place] = item
            continue
        try:
            spectra[place] = points_to_fit(plan.prepare(item), plan.fit)
        except PeaksepError as error:
            failures[place] = failure(item, error)
    return spectra


def _members(
    spectra: dict[int, Spectrum],
    peaks: Sequence[Peak],
    settings: FitSettings,
    bends: Sequence[Stiffness | None],
    failures: dict[int, Failure],
    progress: Progress,
) -> list[_Member]:
    members: list[_Member] = []
    for place, spectrum in spectra.items():
        progress(0.0, "Preparing the spectra")
        try:
            problems, indices = segment_problems(spectrum, peaks, settings, bends)
            if members and len(problems) != len(members[0].problems):
                raise PeaksepError("its range has other segments than the first spectrum's")
        except PeaksepError as error:
            failures[place] = failure(spectrum, error)
            continue
        members.append(_Member(place, spectrum, problems, indices))
    return members


def _solve(
    problems: Sequence[Problem], shared: Sequence[str], progress: Progress
) -> tuple[JointOptimum, JointErrors]:
    mask = shared_mask(problems[0], shared)
    best = find_joint_optimum(problems, mask, part(progress, 0, 0.5))
    weighted = [for_global_fit(solution) for solution in best.solutions]
    if any(points is not old.points for points, old in zip(weighted, problems, strict=True)):
        problems = [
            Problem(points, old.peaks, old.settings, None, old.stiffness)
            for points, old in zip(weighted, problems, strict=True)
        ]
        best = find_joint_optimum(problems, mask, part(progress, 0.5, 0.7))
    return best, JointErrors(best.solutions, mask, best.weights, part(progress, 0.7, 1))


def _warnings(
    members: Sequence[_Member], solved: Sequence[tuple[JointOptimum, JointErrors]]
) -> Iterator[str]:
    if any(best.has_rival for best, _ in solved):
        yield "Other shared values fit the series as well; the errors cover only these."
    if any(errors.systematic for _, errors in solved):
        yield (
            "The spectra have a misfit in common, which does not average out. The errors are "
            "widened for it, but another model may differ by more."
        )
    light = np.flatnonzero(np.any([best.weights < 1 for best, _ in solved], axis=0))
    if len(light):
        more = f" and {len(light) - 1} more" if len(light) > 1 else ""
        yield (
            f"The residual of {members[int(light[0])].spectrum.name}{more} is far above the usual, "
            "so it counts for less in the shared parameters."
        )


def _result(
    member: _Member, row: int, peaks: Sequence[Peak], errors: Sequence[JointErrors], plan: Plan
) -> Separation:
    optima = tuple(Optimum(each.uncertainty(row)) for each in errors)
    solutions = tuple(each.best.solution for each in optima)
    trial = Trial("", tuple(peaks), member.indices, solutions, optima)
    evidence = DerivativeEvidence(member.spectrum, plan.derive, plan.fit.negative)
    return conclude(member.spectrum, [trial], trial, trial.n_effective, evidence).with_points(None)
