"""Shoulder and detection limits of a pair of peaks, after Vandeginste and De Galan.

With the minor peak the lower one, `R = height_minor / height_major`, `φ = FWHM_major / FWHM_minor`
and `δ = |Δcenter| (1/FWHM_1 + 1/FWHM_2)`. Above the shoulder limit in δ the sum of the two has a
valley, and above the detection limit it has the inflection points of two peaks.
"""

import math
from collections.abc import Iterator, Mapping

import numpy as np

from peaksep.peaks.fit.crossings import DETECTION, SHOULDER
from peaksep.peaks.fit.lattice import Outlines
from peaksep.peaks.fit.observed import observed
from peaksep.peaks.model.pairs import VERDICTS, Pair, delta_between, pairs_from
from peaksep.peaks.model.results import Fit
from peaksep.peaks.model.settings import Model, Peak
from peaksep.peaks.model.shapes import SHAPES
from peaksep.peaks.solve.constraints import to_table
from peaksep.spectrum import Array

_LOWEST_RATIO = 0.02  # of heights on a limit map: towards zero the limits rise without end
_RATIOS = 40  # points that draw its curves without visible corners


def neighbouring_pairs(fit: Fit, noise: Array) -> Iterator[Pair]:
    """Each with the limit map's verdict, and with what the measured curve shows."""
    found = pair_numbers(fit.table, fit.model)
    found["observed"] = observed(fit.spectrum.x, fit.curve, fit.table, noise)
    return pairs_from(fit.table[:, 0].tolist(), {key: each.tolist() for key, each in found.items()})


def judge_pair(one: Peak, other: Peak, model: Model) -> Pair:
    """Place two peaks, which need heights and widths, on the limit map."""
    table = np.array(sorted(to_table((one, other), SHAPES[model]).tolist()))
    found = {key: each.tolist() for key, each in pair_numbers(table, model).items()}
    return next(pairs_from(table[:, 0].tolist(), found))


def pair_numbers(table: Array, model: Model) -> dict[str, Array]:
    """What `pairs_from` takes, as (..., pairs), for peaks by rising centre."""
    left, right = (
        each.reshape(-1, table.shape[-1]) for each in (table[..., :-1, :], table[..., 1:, :])
    )
    lower_is_left = np.abs(left[:, 1]) <= np.abs(right[:, 1])
    minor, major = (
        np.where(lower_is_left[:, None], *two) for two in ((left, right), (right, left))
    )
    delta = delta_between(left, right)
    ratio = minor[:, 1] / np.where(major[:, 1] == 0, np.inf, major[:, 1])
    shoulder, detection = np.full((2, len(delta)), np.nan)
    verdict = np.where(ratio == 0, VERDICTS.index("hidden"), VERDICTS.index("resolved"))
    if (alike := ratio > 0).any():
        outlines = Outlines.of(left[alike], right[alike], model)
        shoulder[alike], valley = outlines.judge(delta[alike], SHOULDER, np.ones(alike.sum(), bool))
        detection[alike], bends = outlines.judge(delta[alike], DETECTION, ~valley)
        verdict[alike] = np.select([valley, bends], [0, 1], 2)  # in the order of `VERDICTS`
    found = {
        "delta": delta,
        "height_ratio": ratio + 0.0,
        "width_ratio": major[:, 2] / minor[:, 2],
        "shoulder_limit": shoulder,
        "detection_limit": detection,
        "verdict": verdict,
        "lower_is_left": lower_is_left,
    }
    return {key: each.reshape(table[..., 1:, 0].shape).astype(float) for key, each in found.items()}


def limit_curves(
    model: Model, width_ratio: float, shape: Mapping[str, float] | None = None
) -> tuple[Array, Array, Array]:
    """Height ratios up to 1, and at each the shoulder and the detection limit, or NaN."""
    ratios = np.linspace(math.sqrt(_LOWEST_RATIO), 1, _RATIOS) ** 2
    majors = to_table([Peak(0, 1, width_ratio, shape or {})] * len(ratios), SHAPES[model])
    minors = majors.copy()
    minors[:, 1], minors[:, 2] = ratios, 1
    outlines = Outlines.of(majors, minors, model)
    return ratios, outlines.limits(SHOULDER)[0], outlines.limits(DETECTION)[0]
