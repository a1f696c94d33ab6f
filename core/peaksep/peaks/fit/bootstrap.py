"""Bootstrap intervals: refit the fitted curve under fresh noise of the measured spectrum.

Shuffled residuals would lose the correlation, and blocks of them would lack the slow part that
the fit absorbed. Unlike standard errors, these intervals follow bounds and curved valleys.
"""

from dataclasses import replace

import numpy as np

from peaksep.peaks.fit.fitting import Trial
from peaksep.peaks.fit.optimum import ROUGH, in_guess_order
from peaksep.peaks.model.quantities import MEASURES, measure
from peaksep.peaks.model.results import Fit
from peaksep.peaks.noise.covariance import LinearizedFit
from peaksep.peaks.noise.power import padded_size
from peaksep.peaks.solve.points import FitPoints
from peaksep.peaks.solve.problem import Problem, Solution
from peaksep.progress import Progress
from peaksep.spectrum import Array


def with_intervals(fit: Fit, trial: Trial, progress: Progress) -> Fit:
    """With the 95% interval of each measure of each peak, if the settings ask for them."""
    count = fit.settings.bootstrap
    if not count or not fit.peaks:
        return fit
    rng = np.random.default_rng(0)
    draws = []
    for done in range(count):
        progress(done / count, f"bootstrap, resample {done + 1} of {count}")
        tables = [_refit(optimum.best, rng).table for optimum in trial.optima]
        resampled = replace(fit, table=np.concatenate(tables)[trial.order])
        draws.append(np.column_stack([measure(resampled, name).value for name in MEASURES]))
    # No resample shows the doubt in peaksep's own choices, so it is drawn as well.
    errors = np.array(
        [[(getattr(p, f"{n}_err"), p.precision[n]) for n in MEASURES] for p in fit.peaks],
        dtype=float,
    )
    doubt = np.sqrt(np.maximum(np.nan_to_num(errors[..., 0] ** 2 - errors[..., 1] ** 2), 0))
    lows, highs = np.quantile(
        draws + doubt * rng.normal(size=np.shape(draws)), (0.025, 0.975), axis=0, method="weibull"
    ).tolist()
    peaks = (
        replace(peak, intervals=dict(zip(MEASURES, zip(low, high, strict=True), strict=True)))
        for peak, low, high in zip(fit.peaks, lows, highs, strict=True)
    )
    return replace(fit, peaks=tuple(peaks))


def _refit(fit: LinearizedFit, rng: np.random.Generator) -> Solution:
    solution, points = fit.solution, fit.solution.problem.points
    y = points.y - solution.residual + _fresh_noise(fit, rng)
    resampled = FitPoints(points.spectrum.measured_as(y), points.tick).with_noise(
        points.weights, points.variance
    )
    old = solution.problem
    problem = Problem(resampled, solution.peaks, old.settings, solution.background, old.stiffness)
    return in_guess_order(problem.solve(tolerance=ROUGH / 100, max_steps=100, damping=1e-4))


def _fresh_noise(fit: LinearizedFit, rng: np.random.Generator) -> Array:
    count = len(fit.residual)
    white = np.fft.rfft(rng.normal(size=padded_size(count)))
    # The level of the noise is itself an estimate, so it is drawn too.
    level = fit.noise.dof / rng.chisquare(fit.noise.dof)
    noise = np.fft.irfft(white * np.sqrt(level * fit.noise.power))[:count]
    points = fit.solution.problem.points
    share = 1.0 if points.noise_share is None else points.noise_share
    return np.asarray(noise * np.sqrt(share) / points.weighted(np.ones(count)))
