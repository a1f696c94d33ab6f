"""Peaks put where a test wants them, so that one rule can be asked without a search."""

import numpy as np

from peaksep.peaks.model.settings import FitSettings, Peak
from peaksep.peaks.solve.points import FitPoints
from peaksep.peaks.solve.problem import Problem, Solution
from peaksep.spectrum import Spectrum
from tests.truth.reference import X, bands


def problem_of(rows, y=None, model="gaussian", x=X, evidence="fit", background="linear", **more):
    """`rows` are centres, heights and FWHMs. `y` is their sum, unless it or a spectrum is given."""
    if not isinstance(y, Spectrum):
        y = Spectrum(x, bands(x, rows) if y is None else y)
    peaks = [Peak(*row, evidence=evidence) for row in np.reshape(rows, (-1, 3)).tolist()]
    return Problem(FitPoints(y), peaks, FitSettings((model,), background=background, **more))


def placed(*args, **options):
    """As if a fit had ended on the guesses."""
    problem = problem_of(*args, **options)
    start = problem.constraints.start
    return Solution(problem, start, problem.linearize(start).rss, "converged")
