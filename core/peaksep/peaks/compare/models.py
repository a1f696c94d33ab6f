"""Fit one list of peaks with several models, and choose among them.

The exact shapes are ranked by BIC. The real shape takes the place of the best, unless that leaves
only noise and is clearly ahead: a misfit can hide in the noise and in the background.
"""

import contextlib
from collections.abc import Callable, Iterable, Sequence
from dataclasses import replace

import numpy as np

from peaksep.batch import taken
from peaksep.errors import PeaksepError
from peaksep.peaks.compare.comparison import score
from peaksep.peaks.compare.refits import (
    NEAR_MINIMUM,
    NEGLIGIBLE,
    ROW_STEPS,
    real_from_exact,
    real_from_guesses,
    refit_trial,
)
from peaksep.peaks.fit.fitting import Trial, fit_trial, settle
from peaksep.peaks.fit.optimum import MANY_PEAKS, in_guess_order
from peaksep.peaks.model.parameters import FWHM, HEIGHT
from peaksep.peaks.model.settings import FitSettings, Model, Peak
from peaksep.peaks.model.shapes import EQUIVALENT_MIX, SHAPES
from peaksep.peaks.noise.weights import BAND_MISFIT
from peaksep.peaks.solve.batches import BatchProblem
from peaksep.peaks.solve.problem import Problem, Solution
from peaksep.peaks.solve.segments import Segment
from peaksep.processing.noise import noise_level
from peaksep.progress import Stage
from peaksep.spectrum import Array

USUAL: tuple[Model, ...] = ("gaussian", "product", "product2", "lorentzian", "sum", "pseudo-voigt")
MIX_AND_ENDS: tuple[Model, ...] = ("gaussian", "lorentzian", "pseudo-voigt")
_TIED = 1e-10  # a relative difference in DIS that is rounding
_SHAPE_SHOWS = 2.0  # points on a FWHM, as sampling theory asks: any shape passes through fewer
_LEAD = 4.0  # in BIC for each peak: where a shape is exact, the real one's freedom costs more
_CONTAINED: dict[Model, tuple[Model, ...]] = {
    "product2": ("gaussian", "product", "lorentzian"),
    "pseudo-voigt": ("gaussian", "lorentzian"),
    "sum": MIX_AND_ENDS,
    "asymmetric": MIX_AND_ENDS,
}

Trials = dict[Model, Trial]


def usual_models(count: int) -> tuple[Model, ...]:
    return ("gaussian",) if not count else MIX_AND_ENDS if count > MANY_PEAKS else USUAL


def fit_models(
    peaks: Sequence[Peak],
    segments: Sequence[Segment],
    settings: FitSettings,
    stage: Stage,
    among: Sequence[Model] = (),
) -> tuple[Trials, Model]:
    """A trial for each model that is open to choice, and the one chosen.

    `among` narrows an open choice to the models that a search has left, the one it used first.
    """
    count = sum(len(segment.peaks) for segment in segments)
    eligible = settings.models or among or usual_models(count)
    trials: Trials = {}
    # Simple models first: they are the starts of those that contain them.
    for done, model in enumerate(settings.models or among or sorted(eligible, key=_simplicity)):
        stage.begin(0.6 * done / len(eligible), f"fitting {SHAPES[model].title}")
        # Once one model leaves only noise, it has shown the others where the peaks are.
        shown = any(trial.leaves_only_noise for trial in trials.values())
        if settings.models or not trials or not (among or shown or SHAPES[model].extras):
            trials[model] = _from_guesses(peaks, segments, _settings_for(model, settings))
        else:
            _add(trials, model, settings)
    _mend_nesting(trials)
    closest = min(trials, key=lambda model: trials[model].dis)
    trials[closest] = settle(trials[closest])
    _alike(trials, closest, _weights)
    n_effective = trials[closest].n_effective
    best = min(trials, key=lambda model: score(trials[model].solutions, n_effective))
    trials[best] = settle(trials[best])
    _alike(trials, best, _bends)
    if settings.models or not count or best == "real":
        return trials, best
    holds = _holds(trials[best], among)
    if holds and (among or _is_faint(trials[best])):
        return trials, best
    stage.begin(0.7, "fitting the real shape")
    with contextlib.suppress(PeaksepError):  # too few points
        real = real_from_exact(trials[best], segments, _settings_for("real", settings))
        if not holds or not _is_ahead(trials[best], real):
            trials["real"], best = real, "real"
    return trials, best


def could_refute(solutions: Sequence[Solution], model: Model) -> bool:
    """Whether their tallest band has points enough. Each shape parameter takes one more."""
    table = np.concatenate([solution.table for solution in solutions])
    points = table[np.abs(table[:, HEIGHT]).argmax(), FWHM] / solutions[0].problem.points.step
    return bool(points > _SHAPE_SHOWS + len(SHAPES[model].extras))


def _is_faint(trial: Trial) -> bool:
    """Whether the noise of every band outweighs what a measured shape departs from a formula."""
    for fit in (optimum.best for optimum in trial.optima):
        points, table = fit.solution.problem.points, fit.solution.table
        # Not the fit's own estimate, which may hold its misfit.
        noise = min(float(np.median(fit.sigma)), noise_level(points.raw))
        averaged = noise * np.sqrt(points.step / table[:, FWHM])
        if (averaged < BAND_MISFIT * np.abs(table[:, HEIGHT])).any():
            return False
    return True


def _is_ahead(exact: Trial, real: Trial) -> bool:
    """In BIC, with the noise that the real shape leaves: its own may hold its misfit."""
    own, rival = (refit_trial(each, each.settings, real).solutions for each in (exact, real))
    lead = score(rival, exact.n_effective) - score(own, exact.n_effective)
    return could_refute(own, exact.model) and bool(lead > _LEAD * len(exact.indices))


def with_usual(trials: Trials, chosen: Model, stage: Stage) -> None:
    """Add the usual models that are missing, for comparison."""
    settings = trials[chosen].settings
    missing = sorted({*usual_models(len(trials[chosen].indices))} - {*trials}, key=_simplicity)
    for done, model in enumerate(missing):
        stage.begin(0.7 + 0.1 * done / len(missing), f"fitting {SHAPES[model].title}")
        _add(trials, model, settings)
    _mend_nesting(trials, keep=chosen)


def usual_for_batch(chosen: Solution) -> dict[Model, Solution]:
    """As `with_usual`, for the solution of a batch: the other models, from the same starts."""
    problem, solutions = chosen.problem, {chosen.model: chosen}
    assert isinstance(problem, BatchProblem)
    one = taken(chosen, int(np.argmax(problem.points.largest)))
    for model in sorted({*usual_models(len(problem.peaks))} - {chosen.model}, key=_simplicity):
        try:
            like = Problem(one.problem.points, one.peaks, _settings_for(model, problem.settings))
        except PeaksepError:  # too few points
            continue
        contained = [solutions[each] for each in _CONTAINED.get(model, ()) if each in solutions]
        options = contained or [*solutions.values()]
        best = np.argmin([np.vecdot(each.residual, each.residual) for each in options], axis=0)
        starts = np.array([like.reduce(_carried(each, like), each.background) for each in options])
        others = BatchProblem(like, problem.points, starts[best, np.arange(len(best))])
        solutions[model] = in_guess_order(
            others.solve(
                tolerance=NEGLIGIBLE / len(problem.points),
                max_steps=ROW_STEPS,
                damping=NEAR_MINIMUM,
            )
        )
    del solutions[chosen.model]
    return solutions


def _carried(start: Solution, like: Problem) -> Array:
    """A batch's tables in another shape, whose other parameters begin at their usual values."""
    columns = dict(zip(start.problem.names, np.moveaxis(start.table, -1, 0), strict=True))
    ones = np.ones(start.table.shape[:-1])
    if start.model in EQUIVALENT_MIX:
        columns["mix"] = EQUIVALENT_MIX[start.model] * ones
    for extra in like.shape.extras:
        columns.setdefault(extra.name, extra.start * ones)
    return np.stack([columns[name] for name in like.names], axis=-1)


def in_order(trials: Trials, first: Iterable[Model]) -> list[Trial]:
    return [trials[model] for model in dict.fromkeys((*first, *SHAPES)) if model in trials]


def _simplicity(model: Model) -> tuple[int, int]:
    return len(SHAPES[model].extras), list(SHAPES).index(model)


def _from_guesses(
    peaks: Sequence[Peak], segments: Sequence[Segment], settings: FitSettings
) -> Trial:
    if settings.models != ("real",) or all("skew" in p.shape for p in peaks if p.enabled):
        return fit_trial("", peaks, segments, settings)
    return real_from_guesses(peaks, segments, settings)


def _add(trials: Trials, model: Model, settings: FitSettings) -> None:
    with contextlib.suppress(PeaksepError):  # too few points for a model that nobody asked for
        trials[model] = refit_trial(_best_start(model, trials), _settings_for(model, settings))


def _settings_for(model: Model, settings: FitSettings) -> FitSettings:
    """Unless it was asked for by name, the pseudo-Voigt has one mix for all peaks."""
    if model in settings.models:
        return replace(settings, models=(model,))
    asked = settings.as_asked()
    found = None if asked.models or asked.same_shape else model
    shared = model == "pseudo-voigt" or asked.same_shape
    return replace(asked, models=(model,), same_shape=shared, found=found)


def _holds(trial: Trial, among: Sequence[Model]) -> bool:
    """Whether an exact shape may stay. One that a search chose has already beaten the real shape,
    but on the search's own background."""
    if not among:
        return _is_exact(trial)
    return trial.leaves_only_noise or trial.settings.background not in ("auto", "smooth")


def _is_exact(trial: Trial) -> bool:
    """Beside a background that bends, a fitted mix may be making up for the background's shape."""
    return trial.leaves_only_noise and not (
        any(_bends(trial)) and trial.model not in ("gaussian", "lorentzian")
    )


def _weights(trial: Trial) -> list[bytes | None]:
    found = (solution.problem.points.noise_only().weights for solution in trial.solutions)
    return [None if each is None else each.tobytes() for each in found]


def _bends(trial: Trial) -> list[bool]:
    return [bool(solution.problem.stiffness) for solution in trial.solutions]


def _alike(trials: Trials, best: Model, condition: Callable[[Trial], object]) -> None:
    """Shapes can only be set side by side under the same weights and kind of background."""
    for model, trial in trials.items():
        if condition(trial) != condition(trials[best]) and not SHAPES[model].has_prior:
            trials[model] = refit_trial(trial, trial.settings, trials[best])


def _best_start(model: Model, trials: Trials) -> Trial:
    contained = [trials[each] for each in _CONTAINED.get(model, ()) if each in trials]
    return min(contained or trials.values(), key=lambda trial: trial.dis)


def _mend_nesting(trials: Trials, keep: Model | None = None) -> None:
    """A model that fits worse than one it contains has stopped short: start it from that one."""
    for model, contained in _CONTAINED.items():
        if model in trials and model != keep and {*contained} & {*trials}:
            start = _best_start(model, trials)
            if start.dis < (1 - _TIED) * trials[model].dis:
                again = refit_trial(start, trials[model].settings)
                trials[model] = min(again, trials[model], key=lambda trial: trial.dis)
