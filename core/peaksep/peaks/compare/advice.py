"""What the other rows of the comparison say about the fit in use."""

import math
from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np

from peaksep.batch import Each, column, diagonal, times
from peaksep.criteria import criterion
from peaksep.notices import Notice
from peaksep.peaks.fit.conditions import needs_bend
from peaksep.peaks.fit.fitting import Trial
from peaksep.peaks.model.results import ComparisonRow, Fit
from peaksep.peaks.model.settings import Model
from peaksep.peaks.model.shapes import EQUIVALENT_MIX, PRODUCT_MIX, SHAPES, peak_curves
from peaksep.peaks.noise.covariance import LinearizedFit
from peaksep.rounding import apart, plain, with_error
from peaksep.spectrum import Array

_PLAUSIBLE, _DECISIVE = 6.0, 10.0  # in BIC: the usual bounds of strong and very strong evidence
_MATTERS = 0.05  # of an area: a smaller change alters no conclusion
_BEYOND_ERRORS = 3  # standard errors: a smaller change is what they already allow for
# A score test only estimates what a fit would find, so it is given some room.
_MARGIN = 4.0  # in BIC
_NEARLY = 0.7  # of a change that matters
_REACH = 4  # standard errors of a mix, within which it may be that of the product shape


class Other(NamedTuple):
    """Another model's fit of the same peaks."""

    model: Model
    ahead: float
    """By how much its BIC is lower."""
    areas: Sequence[float]


def comparison_notices(fit: Fit, rows: Sequence[ComparisonRow]) -> Iterator[Notice]:
    """On a model that the user named. Where peaksep chose, the doubt is in the errors."""
    chosen = next(row for row in rows if row.chosen)
    others = [
        Other(
            row.model,
            chosen.bic - row.bic,
            row.shape.areas(row.table)[[row.indices.index(at) for at in fit.indices]].tolist(),
        )
        for row in rows
        if not row.variant and row.converged and not row.chosen
    ]
    peaks = [(peak.index, peak.center, peak.area, peak.area_err or math.nan) for peak in fit.peaks]
    return shape_notices(peaks, others)


def shape_notices(
    peaks: Sequence[tuple[int, float, float, float]], others: Sequence[Other]
) -> Iterator[Notice]:
    """`peaks` are each one's index, centre, area and the area's error, or NaN."""
    best = max(others, key=lambda other: other.ahead, default=None)
    if best and best.ahead > _DECISIVE:
        yield Notice(
            f"The {best.model} model fits these peaks clearly better (BIC lower by "
            f"{best.ahead:.0f}): see the comparison.",
            "better model",
        )
        return
    # Errors assume the shape, so name the area that an equally good shape changes most.
    changes = [
        (
            abs(changed - area) / max(_BEYOND_ERRORS * error, _MATTERS * abs(area)),
            other.model,
            -at,
            changed,
        )
        for other in others
        if other.ahead > -_PLAUSIBLE
        for at, ((_, _, area, error), changed) in enumerate(zip(peaks, other.areas, strict=True))
        if error > 0
    ]
    if changes and max(changes)[0] > 1:
        _, model, at, changed = max(changes)
        index, _, area, error = peaks[-at]
        center = apart([peak[1] for peak in peaks])[-at]
        yield Notice(
            f"The areas depend on the shape more than their errors say: the {model} model fits "
            f"as well, and gives the peak at {center} an area of {plain(changed, 3)} in "
            f"place of {with_error(area, error)}.",
            "areas depend on shape",
            peaks=[index],
        )


def shape_is_in_errors(fit: LinearizedFit) -> Each:
    """Where each peak has a free mix and only noise is left, no other shape can earn a notice."""
    problem = fit.solution.problem
    if "mix" not in problem.names:
        return np.False_
    free = problem.in_columns(problem.names.index("mix")).sum() == len(problem.peaks)
    return free & ~np.asarray(fit.structured)


def shape_may_matter(trial: Trial) -> bool:
    """False where no other shape can earn a notice, so that a series need not fit them all."""
    return any(wings_may_matter(optimum.best) for optimum in trial.optima)


def wings_may_matter(fit: LinearizedFit) -> Each:
    """A score test of wings added to each peak, or taken from it."""
    problem, table = fit.solution.problem, fit.solution.table
    if problem.shape.extras or problem.background.breaks or problem.stiffness or not table.size:
        return np.ones(np.shape(fit.level), dtype=bool) & ~shape_is_in_errors(fit)
    gaussian, lorentzian = SHAPES["gaussian"], SHAPES["lorentzian"]
    x, level = problem.points.x, column(fit.level)
    wings = problem.points.weighted(
        peak_curves(lorentzian, table, x) - peak_curves(gaussian, table, x)
    )
    mimicked = wings @ fit.directions.mT
    information = (wings @ wings.mT - mimicked @ mimicked.mT) / column(level)
    pull = times(wings, fit.residual) / level
    price = criterion("bic", 0.0, 1.0, fit.n_effective)
    gain = _gain_within_mixes(information, pull, EQUIVALENT_MIX[fit.solution.model])
    each_its_own = gain > len(problem.peaks) * price - _PLAUSIBLE - _MARGIN / 2
    # One mix for all: the largest that BIC would find plausible, and what it does to the areas.
    error = 1 / np.sqrt(np.maximum(information.sum(axis=(-2, -1)), 1e-300))
    mix = np.abs(pull.sum(axis=-1)) * error**2
    shift = problem.table(times(fit.response, -mimicked.sum(axis=-2)))
    with np.errstate(all="ignore"):
        better = ((mix / error) ** 2 > price + _DECISIVE - _MARGIN) | (
            mix + _REACH * error > PRODUCT_MIX
        )
        direct = (lorentzian.areas(table) - gaussian.areas(table)) / problem.shape.areas(table)
        relative = direct + shift[..., 1] / table[..., 1] + shift[..., 2] / table[..., 2]
        harmless = (column(mix) * np.abs(relative) < _NEARLY * _MATTERS).all(axis=-1)
    return fit.structured | each_its_own | better | ~harmless


def _gain_within_mixes(information: Array, pull: Array, mix: float) -> Each:
    """At most what a mix for each peak gains in χ². From an end, the mix can only go inward."""
    size = np.sqrt(np.abs(diagonal(information))) + 1e-150
    scaled = information / size[..., None] / size[..., None, :] + 1e-9 * np.eye(size.shape[-1])
    inverse = np.asarray(np.linalg.inv(scaled))
    inward = np.clip(pull, -np.inf if mix > 0 else 0, np.inf if mix < 1 else 0)
    return np.minimum(
        *(np.vecdot(each, times(inverse, each)) for each in (pull / size, inward / size))
    )


def background_notices(trial: Trial) -> Iterator[Notice]:
    if trial.settings.background in ("constant", "linear") and not trial.settings.breaks:
        fit = trial.optima[0].best
        if not fit.solution.problem.shape.has_prior and needs_bend(fit):
            text = "The background is curved: choose a smooth one, which fits much better."
            yield Notice(text, "curved background")
