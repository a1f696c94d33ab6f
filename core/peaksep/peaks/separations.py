"""`separate` for a batch of spectra with given peaks and one model, as far as they are alike.

The steps and their functions are those of a single spectrum, with a leading axis. The tests set
each result beside that spectrum's own.
"""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import replace

import numpy as np

from peaksep.batch import Batch, Rows, taken
from peaksep.notices import Notice, as_notice
from peaksep.peaks.compare.advice import Other, background_notices, shape_notices, wings_may_matter
from peaksep.peaks.compare.comparison import derivative_dis, score
from peaksep.peaks.compare.models import usual_for_batch
from peaksep.peaks.fit.batches import Waiting, best_fits
from peaksep.peaks.fit.diagnostics import checks_needed, fit_notices
from peaksep.peaks.fit.doubt import with_open_wings
from peaksep.peaks.fit.fitting import Trial, divisor_error
from peaksep.peaks.fit.limits import pair_numbers
from peaksep.peaks.fit.observed import observed
from peaksep.peaks.fit.optimum import MANY_PEAKS, Optimum
from peaksep.peaks.fit.signs import BatchFits
from peaksep.peaks.model import quantities
from peaksep.peaks.model.editing import pick
from peaksep.peaks.model.results import peak_numbers
from peaksep.peaks.model.settings import FitSettings, Peak
from peaksep.peaks.model.stack import STOPS, Stack, triangles
from peaksep.peaks.noise.covariance import LinearizedFit
from peaksep.peaks.noise.stiffness import may_be_curved
from peaksep.peaks.solve.batches import BatchPoints, BatchProblem, can_batch
from peaksep.peaks.solve.problem import Solution
from peaksep.peaks.solve.segments import divide
from peaksep.processing.derivatives import FEWEST_POINTS, DeriveSettings, choose_widths
from peaksep.processing.noise import noise_levels, noise_profile
from peaksep.spectrum import Array, Mask, Spectrum


def can_separate_together(peaks: Sequence[Peak], settings: FitSettings) -> bool:
    """Peaks that a search found are set against one fewer and one more, a spectrum at a time."""
    enabled = [peak for peak in peaks if peak.enabled]
    given = all(peak.evidence == "user" for peak in peaks) and len(enabled) <= MANY_PEAKS
    return given and not settings.bootstrap and can_batch(enabled, settings)


def problem_of(
    batch: Batch,
    peaks: Sequence[Peak],
    settings: FitSettings,
    tick: Callable[[], None] | None = None,
) -> BatchProblem:
    """Of spectra that are ready to fit. It raises what `separate` would for any of them."""
    (segment,) = divide(batch.like, peaks, settings)
    return BatchProblem.of(BatchPoints(batch, tick), pick(peaks, segment.indices), settings)


def separate_together(
    first: Solution,
    peaks: Sequence[Peak],
    derive: DeriveSettings,
    faint: Sequence[int],
    waiting: Waiting,
) -> Iterator[tuple[Rows, Stack]]:
    """From a batch's first descents, what `separate(compare="asked")` gives, with the rows.

    The rows that are missing need `separate` itself, unless they are `waiting`. The peaks at the
    places `faint` are known to be so, and need no notice of it.
    """
    settings = first.problem.settings
    advises = bool(settings.as_asked().models) and len(faint) < len(first.problem.peaks)
    for rows, fit in best_fits(first, waiting):
        if not rows.size:
            continue
        compared = wings_may_matter(fit) if advises else np.zeros(len(rows), dtype=bool)
        now = ~compared if waiting.takes(compared, rows) else np.ones(len(rows), dtype=bool)
        orders = np.argsort(fit.solution.table[..., 0], kind="stable")
        for order in dict.fromkeys(map(tuple, orders[now].tolist())):
            own = np.flatnonzero(now & (orders == order).all(axis=1))
            part = fit if len(own) == len(rows) else taken(fit, own)
            yield rows[own], _stack(part, tuple(peaks), derive, faint, compared[own])


def _trial(optimum: Optimum, peaks: tuple[Peak, ...]) -> Trial:
    indices = tuple(at for at, peak in enumerate(peaks) if peak.enabled)
    return Trial("", peaks, indices, (optimum.best.solution,), (optimum,))


def _stack(
    fit: LinearizedFit,
    peaks: tuple[Peak, ...],
    derive: DeriveSettings,
    faint: Sequence[int],
    compared: Mask,
) -> Stack:
    solution, points = fit.solution, fit.solution.problem.points
    assert isinstance(points, BatchPoints)
    members, is_open = points.members, not solution.problem.settings.as_asked().models
    trial = _trial(with_open_wings(Optimum(fit)) if is_open else Optimum(fit), peaks)
    model = trial.fitted(members[0])
    (block,), errors = trial.covariance(model), np.array([*map(divisor_error, members)])
    covariance = (block, quantities.of_the_scale(model, errors)) if errors.any() else (block,)
    numbers = peak_numbers(model, covariance)
    pairs = pair_numbers(model.table, model.model)
    pairs["observed"] = observed(points.x, points.y - solution.residual, model.table, fit.sigma)
    names, named = quantities.background(model)
    background: dict[str, Array] = {}
    spread = quantities.standard_errors(covariance, named.gradient)
    for at, name in enumerate(names):
        background |= {name: named.value[:, at], f"{name}_err": spread[:, at]}
    first = {name: getattr(model, name)[0] for name in ("table", "coefficients")}
    inside, scores = quantities.area_in_range(model).sum(), _scores(fit, derive)
    nothing = ((),) * len(members)
    stack = Stack(
        like=replace(model, points=None, rss=0.0, stop="minimum", **first),
        places=block.places,
        names=tuple(each.name for each in members),
        sources=tuple(each.source for each in members),
        inherited=tuple(_inherited(fit, members, peaks)),
        own=nothing,
        advice=tuple(_advice(fit, trial, numbers, np.flatnonzero(compared))),
        fits={
            "table": model.table,
            "coefficients": model.coefficients,
            "rss": np.asarray(model.rss),
            "scatter": triangles(block.scatter),
            **({} if block.doubt is None else {"doubt": triangles(block.doubt)}),
            "divisor_error": errors,
            "integral": inside.value[:, 0] + scores["unexplained_area"],
            "integral_err": quantities.standard_errors(covariance, inside.gradient)[:, 0],
            **scores,
        },
        peaks=numbers,
        pairs=pairs,
        background=background,
    )
    own: list[tuple[Notice, ...]] = [*nothing]
    for row, checks in checks_needed(BatchFits(fit, model, covariance, numbers, faint)).items():
        alone = replace(stack.fit(row), points=members[row])
        own[row] = fit_notices(_trial(Optimum(taken(fit, row)), peaks), alone, checks)
    return replace(stack, own=tuple(own))


def _scores(fit: LinearizedFit, derive: DeriveSettings) -> dict[str, Array]:
    solution, points = fit.solution, fit.solution.problem.points
    x, residual = points.x, solution.residual
    widths = np.full(len(residual), derive.width or 0.0)
    if derive.width is None and len(x) >= FEWEST_POINTS:
        noise = noise_levels(points.raw)[:, None] * noise_profile(points.raw)
        widths = choose_widths(x, points.y, noise)
    dis = np.empty((2, len(residual)))
    for width in set(widths.tolist()):
        dis[:, widths == width] = derivative_dis(x, residual[widths == width], width, derive)
    weighted = np.zeros(len(residual)) if points.weights is None else np.ptp(points.weights, axis=1)
    return {
        "span": points.span,
        "stop": np.array([*map(STOPS.index, solution.stop.tolist())], dtype=float),
        "n_effective": fit.n_effective,
        "structured": 1.0 * fit.structured,
        "weighted": 1.0 * (weighted > 0),
        "unexplained_area": np.vecdot(residual[:, 1:] + residual[:, :-1], np.diff(x) / 2),
        "dis2": dis[0],
        "dis4": dis[1],
        "aic": score([solution], fit.n_effective, "aic"),
        "bic": score([solution], fit.n_effective),
    }


def _inherited(
    fit: LinearizedFit, members: Sequence[Spectrum], peaks: tuple[Peak, ...]
) -> list[tuple[Notice, ...]]:
    found = [tuple(map(as_notice, each.warnings)) for each in members]
    if fit.solution.problem.settings.background in ("constant", "linear"):
        for row in np.flatnonzero(may_be_curved(fit)).tolist():
            found[row] += tuple(background_notices(_trial(Optimum(taken(fit, row)), peaks)))
    return found


def _advice(
    fit: LinearizedFit, trial: Trial, numbers: dict[str, Array], rows: Rows
) -> list[tuple[Notice, ...]]:
    found: list[tuple[Notice, ...]] = [()] * len(fit.residual)
    if not rows.size:
        return found
    chosen, n_effective = taken(fit.solution, rows), fit.n_effective[rows]
    others: list[list[Other]] = [[] for _ in rows]
    for model, other in usual_for_batch(chosen).items():
        ahead = (score([chosen], n_effective) - score([other], n_effective)).tolist()
        areas = other.problem.shape.areas(other.table)[:, trial.order].tolist()
        for at in np.flatnonzero(other.converged).tolist():
            others[at].append(Other(model, ahead[at], areas[at]))
    indices = [trial.indices[at] for at in trial.order]
    for row, own in zip(rows.tolist(), others, strict=True):
        columns = (numbers[key][row].tolist() for key in ("center", "area", "area_err"))
        found[row] = tuple(shape_notices([*zip(indices, *columns, strict=True)], own))
    return found
