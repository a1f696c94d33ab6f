"""Keeping each peak's number when a fit lets two peaks change places."""

from __future__ import annotations

import math
from collections.abc import Sequence

import numpy as np

from peaksep.peaks.settings import Peak


def untangled(given: Sequence[Peak], fitted: Sequence[Peak]) -> tuple[Peak, ...] | None:
    """The fitted values dealt to the guesses they are most like; None if they already are.

    Peaks without constraints are interchangeable, so this changes only who has which number.
    """
    free = _interchangeable(given)
    by_guess = sorted(free, key=lambda index: given[index].center)
    if by_guess == sorted(free, key=lambda index: fitted[index].center):
        return None
    from scipy.optimize import linear_sum_assignment

    scale = float(np.median([fitted[index].fwhm or 1.0 for index in free]))
    cost = np.array([[_unlikeness(given[i], fitted[j], scale) for j in free] for i in free])
    rows, columns = linear_sum_assignment(cost)
    if cost[rows, columns].sum() >= np.trace(cost):
        return None
    peaks = list(fitted)
    for row, column in zip(rows, columns, strict=True):
        own, values = given[free[row]], fitted[free[column]]
        numbers = (values.center, values.height, values.fwhm, values.shape)
        peaks[free[row]] = Peak(*numbers, label=own.label, evidence=own.evidence)
    return tuple(peaks)


def _interchangeable(peaks: Sequence[Peak]) -> list[int]:
    followed = {tie.to - 1 for peak in peaks for tie in peak.ties}
    return [
        index
        for index, peak in enumerate(peaks)
        if peak.enabled and not (peak.fixed or peak.bounds or peak.ties or index in followed)
    ]


def _unlikeness(guess: Peak, fitted: Peak, scale: float) -> float:
    """Widths count too: a narrow band on a broad one may cross its centre and stay itself."""
    widths = math.log(fitted.fwhm / guess.fwhm) if guess.fwhm and fitted.fwhm else 0.0
    return ((guess.center - fitted.center) / scale) ** 2 + widths**2
