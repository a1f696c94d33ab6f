"""The backgrounds' first guesses, and their behaviour at the edges of floating point."""

import numpy as np
import pytest

from peaksep.peaks.model.backgrounds import Exponential, ends

pytestmark = pytest.mark.filterwarnings("error::RuntimeWarning")
S = np.linspace(-1, 1, 500)


@pytest.mark.parametrize("rate", [-3.0, 0.0, 0.5, 3.0])
@pytest.mark.parametrize("level", [2.0, -2.0])
def test_the_guess_of_an_exponential_is_near_the_truth(level, rate):
    found = Exponential().nearest(S, level * np.exp(-rate * S))
    assert found == pytest.approx([level, rate], rel=0.02, abs=1e-9)


def test_an_exponential_whose_end_is_lost_in_noise_is_still_guessed():
    y = np.exp(-2.5 * S) - 0.1 * (S > 0.9)
    assert Exponential().nearest(S, y) == pytest.approx([1, 2.5], rel=0.05)


def test_a_wild_rate_overflows_nothing():
    rows = np.empty((2, len(S)))
    curve = Exponential().evaluate(S, np.array([1.0, 5000.0]), rows)
    assert np.isfinite(curve @ curve) and np.isfinite(rows @ rows.T).all()
    steep = Exponential().evaluate(S, np.array([1.0, 30.0]), rows)
    assert steep == pytest.approx(np.exp(-30 * S))


@pytest.mark.parametrize(("middle", "is_known"), [(200.0, True), (800.0, False)])
def test_an_amplitude_beyond_floating_point_is_unknown(middle, is_known):
    (amplitude, rate), slopes = Exponential().in_x(np.array([1.0, 1.0]), middle, 1.0)
    assert rate == 1 and np.isfinite(slopes @ slopes.T).all()
    assert amplitude == pytest.approx(np.exp(middle) if is_known else np.nan, nan_ok=True)


def test_the_ends_average_the_noise_and_keep_clear_of_a_band_near_them():
    y = np.exp(-(((S + 0.75) / 0.08) ** 2)) + 0.1 * (-1) ** np.arange(len(S))
    assert ends(y) == pytest.approx((0, 0), abs=0.01)
