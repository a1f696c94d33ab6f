"""The global fit: chosen parameters have one value in all spectra, and the rest are free."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace

import numpy as np

from peaksep.errors import PeaksepError
from peaksep.peaks.comparison import Entry, tabulate
from peaksep.peaks.fitting import describe
from peaksep.peaks.guesses import complete
from peaksep.peaks.optimum import Optimum
from peaksep.peaks.problem import Problem, points_to_fit
from peaksep.peaks.regions import divide
from peaksep.peaks.results import Separation
from peaksep.peaks.separation import neighbouring_pairs, separate
from peaksep.peaks.settings import FitSettings, Peak
from peaksep.progress import Progress, part
from peaksep.series.clock import Countdown
from peaksep.series.independent import Task, choose_model, failure
from peaksep.series.inputs import spread
from peaksep.series.joint import shared_mask
from peaksep.series.joint_errors import JointErrors
from peaksep.series.joint_optimum import JointOptimum, find_joint_optimum
from peaksep.series.pool import Pool
from peaksep.series.recipe import Recipe
from peaksep.series.summary import Failure, Summary, summarize
from peaksep.spectrum import Spectrum

Results = Iterator[tuple[int, Summary | Failure]]
_AVERAGED = 50


@dataclass(frozen=True, eq=False)
class _Member:
    """One spectrum, with a problem for each region."""

    place: int
    spectrum: Spectrum
    problems: tuple[Problem, ...]
    indices: tuple[int, ...]


def fit_globally(
    items: Sequence[Spectrum | Failure], recipe: Recipe, shared: Sequence[str], progress: Progress
) -> tuple[Recipe, list[str], Results]:
    """The recipe with its peaks and model settled, warnings, and each item's place and result."""
    failures: dict[int, Failure] = {}
    spectra = _prepare(items, recipe, failures, part(progress, 0, 0.05))
    if not spectra:
        return recipe, [], iter(failures.items())
    mean = _mean([*spectra.values()])
    recipe, warnings = _settle(
        recipe, mean, [items[at] for at in spectra], part(progress, 0.05, 0.1)
    )
    settings = replace(recipe.prefer or recipe.fit, bootstrap=0)
    peaks = complete(mean, recipe.peaks, settings)
    members = _members(spectra, peaks, settings, failures, part(progress, 0.1, 0.1))
    if not members:
        return recipe, warnings, iter(failures.items())
    regions = list(zip(*(member.problems for member in members), strict=True))
    if not any(shared_mask(problems[0], shared).any() for problems in regions):
        raise PeaksepError(f"nothing to share: the fit has no free {' or '.join(shared)}")
    solved = []
    for done, problems in enumerate(regions):
        stage = part(part(progress, 0.1, 0.7), done / len(regions), (done + 1) / len(regions))
        solved.append(_solve(problems, shared, stage))
    warnings += _warnings(members, solved)

    def results() -> Results:
        yield from failures.items()
        clock = Countdown(len(members), part(progress, 0.7, 1), "Described")
        for row, member in enumerate(members):
            clock.report()
            yield member.place, _summary(member, row, peaks, [each for _, each in solved], recipe)
            clock.advance()

    return recipe, warnings, results()


def _prepare(
    items: Sequence[Spectrum | Failure],
    recipe: Recipe,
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
            spectra[place] = points_to_fit(recipe.prepare(item), recipe.fit)
        except PeaksepError as error:
            failures[place] = failure(item, error)
    return spectra


def _mean(spectra: Sequence[Spectrum]) -> Spectrum:
    """It has every band of the series, which no single spectrum need have."""
    sample = [spectra[at] for at in spread(len(spectra), _AVERAGED)]
    usual = sorted(sample, key=lambda spectrum: spectrum.x[0] + spectrum.x[-1])[len(sample) // 2]
    y = np.mean([np.interp(usual.x, each.x, each.y) for each in sample], axis=0)
    return Spectrum(usual.x, y, "the mean spectrum", usual.x_unit, usual.y_unit)


def _settle(
    recipe: Recipe, mean: Spectrum, raw: Sequence[Spectrum | Failure], progress: Progress
) -> tuple[Recipe, list[str]]:
    """The recipe with one list of peaks and one model, and what the user should know of that."""
    warnings = []
    if recipe.fit.bootstrap or recipe.variants:
        warnings.append("A global fit makes no bootstrap intervals and compares no variants.")
        recipe = replace(recipe, fit=replace(recipe.fit, bootstrap=0), variants=())
    if recipe.searches:
        fit = separate(
            mean,
            recipe.peaks,
            recipe.fit,
            derive=recipe.derive,
            search=True,
            compare="asked",
            progress=progress,
        ).fit
        if not fit.peaks:
            raise PeaksepError("the mean spectrum shows no peaks to share: give their centres")
        warnings.append(
            "The peaks were found in the mean spectrum, where a hidden one stays hidden."
        )
        recipe = replace(recipe, peaks=fit.guesses, fit=fit.settings, search=None)
    tasks = [Task(item) for item in raw]
    recipe = choose_model(recipe, tasks, Pool(len(tasks), 1), lambda task: task, progress)
    if recipe.prefer is None and len(recipe.fit.models) != 1:  # no spectrum can be fitted alone
        models = recipe.fit.models[:1] or ("gaussian",)
        recipe = replace(recipe, fit=replace(recipe.fit, models=models))
    return recipe, warnings


def _members(
    spectra: dict[int, Spectrum],
    peaks: Sequence[Peak],
    settings: FitSettings,
    failures: dict[int, Failure],
    progress: Progress,
) -> list[_Member]:
    members: list[_Member] = []
    for place, spectrum in spectra.items():
        progress(0.0, "Preparing the spectra")
        try:
            regions = divide(spectrum, peaks, settings)
            problems = tuple(Problem(each.points, each.peaks, settings) for each in regions)
            if members and len(problems) != len(members[0].problems):
                raise PeaksepError("its range has other regions than the first spectrum's")
        except PeaksepError as error:
            failures[place] = failure(spectrum, error)
            continue
        indices = tuple(index for region in regions for index in region.indices)
        members.append(_Member(place, spectrum, problems, indices))
    return members


def _solve(
    problems: Sequence[Problem], shared: Sequence[str], progress: Progress
) -> tuple[JointOptimum, JointErrors]:
    mask = shared_mask(problems[0], shared)
    best = find_joint_optimum(problems, mask, part(progress, 0, 0.85))
    errors = JointErrors(
        best.solutions, mask, best.weights, lambda: progress(0.9, "Working out the errors")
    )
    return best, errors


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
            f"The residual of {members[light[0]].spectrum.name}{more} is far above the usual, "
            "so it counts for less in the shared parameters."
        )


def _summary(
    member: _Member, row: int, peaks: Sequence[Peak], errors: Sequence[JointErrors], recipe: Recipe
) -> Summary:
    spectrum = member.spectrum
    optima = tuple(Optimum(each.uncertainty(row)) for each in errors)
    fit = describe(spectrum, peaks, member.indices, optima)
    entry = Entry("", tuple(peaks), member.indices, tuple(each.best.solution for each in optima))
    rows = tabulate(spectrum, [entry], entry, fit.n_effective, recipe.derive)
    warnings = (*spectrum.warnings, *fit.warnings)
    return summarize(Separation(fit, rows, neighbouring_pairs(fit), warnings))
