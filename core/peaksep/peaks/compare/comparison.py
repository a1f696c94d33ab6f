"""Trials side by side, by de Aragão and Messaddeq's DIS and by the information criteria.

DIS is the root mean square of `fit − data`; DIS2 and DIS4 are that of its second and fourth
derivative, so data and fit pass the same filter. With `m` the effective number of points, the
same for every row, `AIC = m·ln(RSS/n) + 2p` and `BIC = m·ln(RSS/n) + p·ln(m)`. There the
RSS is weighted by the noise, and `p` is the effective number of parameters.
"""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from peaksep.batch import Each, unwrapped
from peaksep.criteria import Criterion, criterion
from peaksep.peaks.fit.fitting import Trial
from peaksep.peaks.model.results import ComparisonRow
from peaksep.peaks.solve.problem import Solution
from peaksep.processing.derivatives import (
    FEWEST_POINTS,
    DeriveSettings,
    choose_width,
    derivative,
    noise_of,
)
from peaksep.spectrum import Array, Spectrum

_ROUNDING = 1e-9  # of the span of y: a smaller residual says only where a descent happened to stop


def deviance(solutions: Sequence[Solution], n_effective: Each) -> Each:
    """Fits that are exact to rounding count as equal, and differ only in their parameters."""
    points = [solution.problem.points.noise_only() for solution in solutions]
    rounding = sum(len(each) * (_ROUNDING * each.span) ** 2 for each in points) + 1e-300
    weighted = (each.weighted(s.residual) for each, s in zip(points, solutions, strict=True))
    rss = np.maximum(sum(np.vecdot(residual, residual) for residual in weighted), rounding)
    return unwrapped(n_effective * np.log(rss / sum(map(len, points))))


def score(solutions: Sequence[Solution], n_effective: Each, name: Criterion = "bic") -> Each:
    n_parameters = sum(solution.n_parameters for solution in solutions)
    return criterion(name, deviance(solutions, n_effective), n_parameters, n_effective)


def derivative_dis(x: Array, residual: Array, width: float, derive: DeriveSettings) -> list[Each]:
    """DIS2 and DIS4 of (..., points)."""
    filtered = (derivative(x, residual, order, width, derive.method) for order in (2, 4))
    return [unwrapped(np.sqrt(np.vecdot(each, each) / len(x))) for each in filtered]


def tabulate(
    spectrum: Spectrum,
    trials: Sequence[Trial],
    chosen: Trial,
    n_effective: float,
    derive: DeriveSettings,
) -> tuple[ComparisonRow, ...]:
    x, width = spectrum.x, derive.width
    if width is None and len(x) >= FEWEST_POINTS:
        width = choose_width(x, spectrum.y, noise_of(spectrum))
    aic = [score(trial.solutions, n_effective, "aic") for trial in trials]
    bic = [score(trial.solutions, n_effective) for trial in trials]
    rows = []
    for at, trial in enumerate(trials):
        residual = np.concatenate([solution.residual for solution in trial.solutions])
        dis2, dis4 = derivative_dis(x, residual, width or 0, derive)
        fitted = trial.fitted(spectrum)
        named = replace(fitted.settings, found=None)  # whoever adopts a row has chosen its model
        rows.append(
            ComparisonRow(
                **vars(replace(fitted, settings=named)),
                variant=trial.variant,
                dis2=dis2,
                dis4=dis4,
                aic=aic[at],
                bic=bic[at],
                delta_aic=aic[at] - min(aic),
                delta_bic=bic[at] - min(bic),
                chosen=trial is chosen,
            )
        )
    return tuple(rows)
