"""Checks of overlapped peaks: whether the data says how they share their area."""

from collections.abc import Iterator, Sequence

import numpy as np

from peaksep.notices import Notice
from peaksep.peaks.fit.checks.peak_notices import MINOR, about, listed, marked_by
from peaksep.peaks.fit.fitting import Trial
from peaksep.peaks.model import quantities
from peaksep.peaks.model.results import Fit
from peaksep.peaks.noise.covariance import LinearizedFit
from peaksep.rounding import with_error
from peaksep.spectrum import Mask

_VAGUE = 0.25  # a relative error beyond which an area is no result
_MAIN = 0.5  # of all the area: such a band is the result, so what it hides matters
_BEYOND_INSTRUMENT = 40.0  # cm⁻¹: several times the width of a low-resolution spectrometer
_BEYOND_VISIBLE = 1200.0  # an x with no unit that passes this is in cm⁻¹, not nm
_FAINT_MISFIT = 0.002  # of a band's height
_TRADE_MATTERS = 0.02  # a relative error of an area, below which trading does no harm
_OPPOSED = 0.9  # the negative correlation of two areas that trade


def traded(trial: Trial, fit: Fit) -> Iterator[Notice]:
    if fit.shape.has_prior:
        return
    areas = quantities.area(fit)
    covariance = quantities.covariance_of(fit.covariance, areas.gradient)
    errors = np.sqrt(np.maximum(covariance.diagonal(), 0))
    vague = errors > _TRADE_MATTERS * np.abs(areas.value)
    trades = (covariance.diagonal(1) < -_OPPOSED * errors[:-1] * errors[1:]) & (
        vague[:-1] | vague[1:]
    )
    for group in _runs(trades):
        # Errors assume a straight valley, and so wide a one bends.
        bends = (errors[group] > _VAGUE * np.abs(areas.value[group])).any()
        rough = ", and even their errors are rough" if bends else ""
        (total,) = fit.evaluate(areas[group].sum())
        where = listed((fit.peaks[at].center for at in group), fit)
        yield Notice(
            f"The peaks at {where} trade area: what one gains, another "
            f"loses{rough}. The sum of their areas is "
            f"{with_error(*total)}.",
            "traded area",
            peaks=(fit.indices[at] for at in group),
        )


def envelopes(trial: Trial, fit: Fit) -> Iterator[Notice]:
    """Overlapped real bands can share out their area in many ways, and one may hide several."""
    if not fit.shape.has_prior or not fit.peaks:
        return
    center, _, fwhm = fit.table[:, :3].T
    areas = np.abs([peak.area for peak in fit.peaks])
    vague = np.array([peak.area_err or 0 for peak in fit.peaks]) > _VAGUE * areas
    groups = [
        group
        for group in _runs(np.diff(center) < (fwhm[1:] + fwhm[:-1]) / 2)
        if areas[group][vague[group]].sum() > MINOR * areas.sum()
    ]
    members = [at for group in groups for at in group]
    for group in groups:
        where = listed((fit.peaks[at].center for at in group), fit)
        total = with_error(*fit.evaluate(quantities.area(fit)[group].sum())[0])
        yield Notice(
            f"The peaks at {where} form an envelope with no unique split. Quote "
            f"their total area, {total}, or fix their centres and shape from what you know.",
            "no unique split",
            peaks=(fit.indices[at] for at in group),
        )
    unit = fit.spectrum.x_unit
    is_vibrational = unit.endswith("cm-1") if unit else fit.extent.range[1] > _BEYOND_VISIBLE
    composite = (fwhm > _BEYOND_INSTRUMENT) & is_vibrational & (areas > _MAIN * areas.sum())
    composite &= vague | marked_by(trial, _has_structure)
    composite[members] = False
    remedy = "no unique split. To split it, fix centres and shape from what you know."
    yield from about(
        fit,
        composite,
        "envelope",
        f"is a broad envelope, probably of several bands, with {remedy}",
        f"are broad envelopes, each with {remedy}",
    )


def _has_structure(part: LinearizedFit) -> Mask:
    """The bands in whose core the misfit stands above the noise."""
    solution = part.solution
    center, height, fwhm = solution.table[:, :3].T
    core = np.abs(solution.problem.points.x - center[:, None]) < fwhm[:, None] / 2
    least = np.maximum(core @ part.sigma**2, core.sum(axis=1) * (_FAINT_MISFIT * height) ** 2)
    return np.asarray(core @ solution.residual**2 > 2 * least)


def _runs(linked: Mask) -> Sequence[list[int]]:
    """The groups of neighbours that follow from each being `linked` to the next, or not."""
    groups = np.split(np.arange(len(linked) + 1), np.flatnonzero(~linked) + 1)
    return [group.tolist() for group in groups if len(group) > 1]
