"""Where rounding ends and data begins, and what the short cuts may cost in digits."""

import numpy as np
import pytest

from peaksep.errors import PeaksepError
from peaksep.peaks.compare.comparison import deviance
from peaksep.peaks.model.settings import Peak
from peaksep.peaks.model.shapes import SHAPES, peak_curves, peak_sum
from peaksep.peaks.noise.covariance import assess, inverse_root
from peaksep.peaks.noise.weights import _noise_weights
from tests.core.peaks.rules.placing import placed
from tests.truth.reference import X, bands, noisy

BAND = [50, 1, 10]


@pytest.mark.parametrize("fwhm", [3, 60])
def test_far_wings_are_interpolated_to_a_few_parts_in_a_million(fwhm):
    x, shape = np.arange(20_000.0), SHAPES["lorentzian"]
    table = np.array([(center, 1, fwhm) for center in range(150, 20_000, 390)], dtype=float)
    exact = peak_curves(shape, table, x).sum(axis=0)
    assert np.abs(peak_sum(shape, table, x) - exact).max() < 2e-6


@pytest.mark.parametrize(("fine", "absurd"), [(5e79, 5e80), (5e-40, 5e-41)])
def test_a_peak_takes_any_width_whose_square_can_be_worked_with(fine, absurd):
    assert Peak(0, 1, fine).fwhm == fine
    with pytest.raises(PeaksepError):
        Peak(0, 1, absurd)


def test_fits_that_are_exact_to_rounding_rank_as_equal():
    exact, rounded, worse = (
        deviance([placed(BAND, noisy(bands(X, BAND), size), background="none")], len(X))
        for size in (0, 4e-10, 4e-9)
    )
    assert exact == pytest.approx(rounded) and worse > exact + len(X)


def test_data_without_noise_still_has_errors_of_rounding():
    assert np.sqrt(assess(placed(BAND, background="none")).level) == pytest.approx(1e-8, rel=0.01)


@pytest.mark.parametrize(("size", "weighted"), [(1e-7, False), (1e-6, True)])
def test_rounding_that_grows_with_the_signal_is_no_law_of_noise(size, weighted):
    curve = bands(X, BAND)
    y = curve + np.sqrt(curve + 0.01) * noisy(0 * X, size)
    assert (_noise_weights(placed(BAND, y, background="none"), 0 * X) is not None) == weighted


@pytest.mark.parametrize(("gap", "lost"), [(5e-14, 1), (1e-12, 0)])
def test_two_parameters_are_one_only_to_rounding(gap, lost):
    normal = np.array([[1, 1 - gap, 0], [1 - gap, 1, 0], [0, 0, 0]])
    assert inverse_root(normal)[1].shape[1] == 1 + lost


@pytest.mark.parametrize(("part", "involved"), [(5e-5, False), (5e-4, True)])
def test_a_parameter_keeps_its_error_unless_it_shares_in_what_is_lost(part, involved):
    slopes = np.array([[1, 0], [0, 1], [1, part]])
    assert bool(inverse_root(slopes @ slopes.T)[1][1, 0]) == involved
