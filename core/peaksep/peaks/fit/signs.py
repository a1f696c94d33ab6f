"""Quick tests on a batch: which fits could earn each notice of `checks`.

Each is a little looser than the notice's own test, which then decides on the rows that are marked.
"""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass

import numpy as np

from peaksep.batch import Each, diagonal
from peaksep.peaks.fit.optimum import strays
from peaksep.peaks.model import quantities
from peaksep.peaks.model.curves import FittedModel
from peaksep.peaks.model.quantities import Covariance
from peaksep.peaks.noise.covariance import LinearizedFit
from peaksep.processing.noise import noise_levels
from peaksep.spectrum import Array

# Each is a little looser than its namesake in `checks` or `solve/gaps.py`. Any stricter, and a
# batch would lose notices; much looser, and it would check too many rows.
_SPIKE = 10  # times the median size of the residual
_GAP = 1.4  # in steps of x
_SIGNIFICANT = 3.3  # standard errors
_TOO_WIDE = 0.7  # of the range
_GROSS = 0.04  # of the spectrum's height
_ABOVE_NOISE = 2.7  # times the noise
_TRADE_MATTERS = 0.018  # a relative error of an area
_OPPOSED = 0.88  # the negative correlation of two areas
_MOSTLY_INSIDE = 0.75  # of an area
_THIN = 2  # in steps of x


@dataclass(frozen=True, eq=False)
class BatchFits:
    """The fits of a batch."""

    fit: LinearizedFit
    model: FittedModel
    covariance: tuple[Covariance, ...]
    numbers: Mapping[str, Array]
    """As `peak_numbers`."""
    faint: Sequence[int]
    """The places among the guesses of peaks that are known to be faint."""


def ties_to_disabled(batch: BatchFits) -> Each:
    starts = batch.model.starts
    return any(not starts[tie.to - 1].enabled for peak in starts for tie in peak.ties)


def outlier(batch: BatchFits) -> Each:
    sizes = np.sort(np.abs(batch.fit.residual))
    return sizes[:, -1] > _SPIKE * sizes[:, (sizes.shape[1] - 1) // 2]


def in_a_gap(batch: BatchFits) -> Each:
    points = batch.fit.solution.problem.points
    wide = np.diff(points.x, prepend=points.x[0], append=points.x[-1]) > _GAP * points.step
    return wide[np.searchsorted(points.x, batch.numbers["center"])].any(axis=1)


def weak(batch: BatchFits) -> Each:
    heights = np.abs(batch.numbers["height"])
    low = (heights < _SIGNIFICANT * batch.numbers["height_precision"]) | (heights == 0)
    return low[:, [at not in batch.faint for at in batch.model.indices]].any(axis=1)


def wide(batch: BatchFits) -> Each:
    first, last = batch.model.extent.range
    return (batch.numbers["fwhm"] > _TOO_WIDE * (last - first)).any(axis=1)


def misfit(batch: BatchFits) -> Each:
    solution = batch.fit.solution
    dis = np.sqrt(batch.model.rss / batch.model.extent.n_points)
    gross = dis > _GROSS * solution.problem.points.span
    if gross.any():
        gross[gross] = dis[gross] > _ABOVE_NOISE * noise_levels(solution.residual[gross])
    return gross | batch.fit.structured


def at_bound(batch: BatchFits) -> Each:
    return batch.fit.solution.at_bound.any(axis=1)


def trade(batch: BatchFits) -> Each:
    areas = quantities.area(batch.model)
    covariance = quantities.covariance_of(batch.covariance, areas.gradient)
    errors = np.sqrt(np.maximum(diagonal(covariance), 0))
    vague = errors > _TRADE_MATTERS * np.abs(areas.value)
    opposed = covariance.diagonal(1, 1, 2) < -_OPPOSED * errors[:, :-1] * errors[:, 1:]
    return (opposed & (vague[:, :-1] | vague[:, 1:])).any(axis=1)


def misplaced(batch: BatchFits) -> Each:
    numbers, points = batch.numbers, batch.fit.solution.problem.points
    cut_off = np.abs(numbers["area_in_range"]) < _MOSTLY_INSIDE * np.abs(numbers["area"])
    thin = numbers["fwhm"] < _THIN * points.step
    return (strays(batch.fit.solution) | cut_off | thin).any(axis=1)
