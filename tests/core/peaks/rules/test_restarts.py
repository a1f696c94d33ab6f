"""When a fit is started anew from elsewhere, and when what that finds is a rival."""

from dataclasses import replace

import numpy as np
import pytest

from peaksep.peaks.fit.optimum import _is_rival, in_guess_order, is_doubtful
from peaksep.peaks.noise.covariance import assess
from peaksep.peaks.solve.problem import Solution
from tests.core.peaks.rules.placing import problem_of
from tests.truth.reference import X, bands, noisy


def fitted(noise):
    return assess(problem_of([50, 1, 8], noisy(bands(X, [50, 1, 8]), noise)).solve())


@pytest.mark.parametrize(
    ("noise", "excess", "doubtful"), [(0.1, 1, False), (0.6, 1, True), (0.01, 8, True)]
)
def test_a_vague_peak_or_a_slow_wave_is_worth_other_starts(noise, excess, doubtful):
    fit = fitted(noise)
    assert is_doubtful(replace(fit, noise=replace(fit.noise, excess=excess))) == doubtful


@pytest.mark.parametrize(
    ("noise", "taller", "behind", "rivals"),
    [
        (0.03, 0.2, 2, True),
        (0.03, 0.2, 10, False),  # the data decides
        (0.003, 0.03, 2, False),  # it changes no conclusion
        (0.4, 0.15, 2, False),  # the errors cover it
    ],
)
def test_a_rival_fits_as_well_and_differs_in_a_way_that_matters(noise, taller, behind, rivals):
    best = fitted(noise)
    free = best.solution.free + taller * np.eye(len(best.solution.free))[1]
    other = replace(best.solution, free=free, rss=best.solution.rss + behind * best.level)
    assert _is_rival(other, best) == rivals


@pytest.mark.parametrize(("shift", "widths"), [(0.5, [2, 20]), (4, [20, 2])])
def test_widths_tell_whose_a_peak_is_only_where_centres_do_not(shift, widths):
    problem = problem_of([50 - shift, 1, 2, 50 + shift, 1, 20])
    table = np.array([[50 - 1.5 * shift, 1, 20], [50 + 1.5 * shift, 1, 2]])
    solution = Solution(problem, problem.reduce(table, np.zeros(2)), 0.0, "minimum")
    assert in_guess_order(solution).table[:, 2].tolist() == widths
