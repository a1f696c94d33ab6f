"""The species' band areas, and their shares of the total across the series."""

from dataclasses import dataclass

import numpy as np

from peaksep.species.resampling import resample_areas
from peaksep.species.uncertainty import Uncertainty
from peaksep.spectrum import Array

_FARTHEST = 4.0  # standard errors to the farther 95% limit, at most: those limits are cautious


@dataclass(frozen=True, eq=False)
class Areas:
    values: Array
    """By species, in the chosen member of the series."""
    errors: Array
    """One standard error."""
    beyond_error: list[bool]
    """Whether each area exceeds its error, in the most concentrated spectrum."""
    beyond_scatter: list[bool]
    """The same, without the doubt that wings bring."""
    shares: Array
    """Percent of the band area, by spectrum and species; NaN where a spectrum has no band."""
    share_errors: Array
    next_limit: float | None
    """The upper limit of the share of the first oligomer that the data does not support."""


def trapezoid_widths(x: Array) -> Array:
    """The weights that integrate over x."""
    return np.convolve(np.diff(x), [0.5, 0.5]) if len(x) > 1 else np.ones(1)


def find_areas(doubt: Uncertainty, scaled: Array, member: int) -> Areas:
    """From the `scaled` coefficients."""
    survey, m = doubt.survey, doubt.m
    widths, top = trapezoid_widths(survey.x), int(np.abs(m).argmax())
    areas = scaled @ widths
    model, draws = resample_areas(survey, doubt.found, doubt.settings, widths)
    growth = (m[:, None] / abs(m[top])) ** np.arange(1, len(scaled) + 1)

    def of_wings(spectrum: int) -> Array:
        moved, lost = doubt.of_wings(areas[:, None], doubt.cut(survey.x) @ widths, spectrum)
        return np.asarray(moved + lost / 2)[:, 0]

    # About the model, not about their own mean: the fit's bias is part of its error.
    scatter = _rms(draws - model)
    lower, upper = np.array(doubt.area_bounds(survey.distinct.data, widths, len(areas)))[:, :, 0]
    # Two doubts that repeats of the model cannot show. It lacks the unsupported species, and what
    # a criterion has handed from one species to the next is in the model itself.
    absent = np.arange(len(areas)) >= doubt.found.order
    least = np.maximum(upper - areas, areas - lower) / _FARTHEST
    least = np.where(absent, np.maximum(np.abs(areas), upper / 2), least)
    unsure = np.sqrt(np.maximum(least**2 - scatter**2, 0.0))
    scatter = np.hypot(scatter, unsure)
    total = np.abs(growth @ areas)[:, None]
    unseen = np.hypot(of_wings(top), unsure) * growth
    share_scatter = _rms(_shares(growth * draws[:, None]) - _shares(growth * model))
    return Areas(
        values=growth[member] * areas,
        errors=np.hypot(scatter * growth[member], of_wings(member)),
        beyond_scatter=(areas > scatter).tolist(),
        beyond_error=(areas > np.hypot(scatter, of_wings(top))).tolist(),
        shares=_shares(growth * areas),
        share_errors=np.hypot(share_scatter, 100 * unseen / np.where(total > 0, total, np.nan)),
        next_limit=_next_limit(doubt, widths, float(areas.sum())),
    )


def _rms(deviations: Array) -> Array:
    return np.asarray(np.sqrt(np.mean(deviations**2, axis=0)))


def _shares(areas: Array) -> Array:
    total = areas.sum(axis=-1, keepdims=True)
    return np.asarray(100 * areas / np.where(total > 0, total, np.nan))


def _next_limit(doubt: Uncertainty, widths: Array, total: float) -> float | None:
    following = doubt.found.order + 1
    if following > doubt.found.tested or total <= 0:
        return None
    upper = doubt.area_bounds(doubt.survey.distinct.data, widths, following)[1]
    limit = float(100 * (upper[-1, 0] / total + 2 * doubt.found.wings.share))
    return limit if limit < 100 else None  # more than the whole is no limit
