"""When an exact shape gets its turn, and what a peak must pay under either kind."""

import numpy as np
import pytest

from peaksep.peaks.fit.conditions import best_fit
from peaksep.peaks.search.exact import _mimics, _plainly_bends, pure_shape
from peaksep.peaks.search.selection import _stands_alone, _surcharge
from tests.core.peaks.rules.placing import placed, problem_of
from tests.truth.reference import X, bands, noisy


def real_fit(rows, y, noise):
    return best_fit(problem_of(rows, noisy(y, noise), "real", background="smooth")).best


@pytest.mark.parametrize(
    ("mix", "noise", "model"),
    [(0, 0.01, "gaussian"), (1, 0.01, "lorentzian"), (0.1, 0.03, "gaussian"), (0.5, 0.1, None)],
)
def test_a_pure_shape_is_taken_only_where_the_mix_is_near_it(mix, noise, model):
    assert pure_shape([real_fit([50, 1, 6], bands(X, [50, 1, 6], mix), noise)]) == model


def test_a_pure_shape_that_leaves_more_than_noise_is_not_taken():
    y = bands(X, [50, 1, 6]) * (1 + 0.006 * np.sin(1.5 * X))
    assert pure_shape([real_fit([50, 1, 6], y, 3e-4)]) is None


@pytest.mark.parametrize(
    ("fwhm", "bend", "plainly"), [(4, 0.06, True), (4, 0.01, False), (14.5, 0.3, False)]
)
def test_a_bend_is_plain_where_much_of_the_background_is_bare(fwhm, bend, plainly):
    y = bands(X, [50, 1, fwhm]) + bend * (X / 50 - 1) ** 2
    assert _plainly_bends(real_fit([50, 1, fwhm], y, 0.01)) == plainly


@pytest.mark.parametrize(
    ("model", "center", "surcharge"), [("real", 56, 15), ("real", 62, 0), ("gaussian", 56, 0)]
)
def test_a_real_shape_without_a_shoulder_of_its_own_pays_more(model, center, surcharge):
    assert _surcharge(placed([50, 1, 8, center, 0.5, 8], model=model), 1) == surcharge


@pytest.mark.parametrize(("fwhm", "alone"), [(10, True), (30, False)])
def test_a_broad_peak_overlaps_the_background(fwhm, alone):
    assert _stands_alone(60, np.empty((0, 3)), 50, fwhm) == alone


@pytest.mark.parametrize(
    ("bands_found", "centers", "mimics"),
    [
        (3, range(10, 70, 10), False),
        (3, range(10, 80, 10), True),
        (1, (20, 40, 60), False),
        (1, (20, 22, 24), True),
        (9, range(5, 96, 7), True),
    ],
)
def test_many_exact_peaks_only_mimic_a_few_real_bands(bands_found, centers, mimics):
    assert _mimics(np.array([(center, 1, 5.0) for center in centers]), bands_found) == mimics
