"""What each of peaksep's own choices adds to the errors."""

import numpy as np
import pytest

from peaksep.peaks.fit.doubt import with_misfit, with_open_wings
from peaksep.peaks.fit.optimum import Optimum
from peaksep.peaks.noise.covariance import assess
from peaksep.peaks.search import runners_up
from tests.core.peaks.rules.placing import problem_of
from tests.truth.reference import GAUSSIAN_AREA, X, bands, noisy


def fitted(rows, model="real", noise=2e-3, x=X, **options):
    y = noisy(bands(x, rows, 0.5 * (model == "real")), noise)
    return Optimum(assess(problem_of(rows, y, model, x, **options).solve()))


def area_doubts(optimum):
    """Of each peak, relative to its area."""
    solution = optimum.best.solution
    added = np.sqrt(sum((each[:, -2] ** 2 for each in optimum.doubts), np.zeros(1)))
    return added / solution.problem.shape.areas(solution.table)


@pytest.mark.parametrize(("points", "factor"), [(1.5, 2), (8, 1)])
def test_a_band_on_few_points_may_hide_its_misfit(points, factor):
    x = np.arange(0.0, 101)
    optimum = fitted([50.3, 1, points], x=x)
    before, after = (each.best.doubt[2, 2] for each in (optimum, with_misfit(optimum)))
    assert np.sqrt(after / before) == pytest.approx(factor, rel=0.3)


def test_the_wings_of_a_faint_gaussian_are_open_by_half_the_way_to_a_lorentzian():
    optimum = with_open_wings(fitted([50, 1, 3], "gaussian", noise=0.35))
    halfway = (np.pi / 2 / GAUSSIAN_AREA - 1) / 2
    assert halfway / 2 < area_doubts(optimum)[0] < 1.5 * halfway


@pytest.mark.parametrize(
    ("center", "height", "low", "high"),
    [(56, 0.3, 0.2, 0.6), (59, 1, 0, 0), (80, 0.01, 0, 0)],
)
def test_an_overlapped_peak_may_be_part_of_its_neighbour(center, height, low, high):
    optimum = runners_up._with_hidden_peaks_open(fitted([50, 1, 8, center, height, 8]))
    assert low <= area_doubts(optimum)[-1] <= high


@pytest.mark.parametrize(
    ("strains", "low", "high"),
    [
        ((0.1, 0.1, 2), 0, 0),
        ((1, 1, 6), 0.05, 0.15),
        ((1, 1, 20), 0.24, 0.25),
        ((20, 20, 20), 0, 0),  # it is the instrument
    ],
)
def test_a_band_is_doubted_as_far_as_it_is_more_strained_than_the_rest(
    strains, low, high, monkeypatch
):
    monkeypatch.setattr(runners_up, "strains", lambda fit: np.array(strains, dtype=float))
    optimum = runners_up._with_odd_bands_open(fitted([20, 1, 4, 50, 1, 4, 80, 1, 4]))
    assert low <= area_doubts(optimum)[-1] <= high
