import numpy as np
import pytest
from numpy.polynomial.hermite import hermval
from scipy.signal import savgol_filter

from peaksep.errors import PeaksepError
from peaksep.processing.derivatives import DeriveSettings, derivative, derive
from peaksep.processing.noise import noise_level
from peaksep.spectrum import Spectrum
from tests.simulation import noise, pseudo_voigt

EVEN = np.linspace(-60, 60, 801)
AXES = {
    "even": EVEN,
    "descending": EVEN[::-1],
    "stretched": 60 * np.sinh(EVEN / 60) / np.sinh(1),
    "jittered": EVEN + np.random.default_rng(0).uniform(-0.06, 0.06, 801),
}


def gaussian_derivative(x, order):
    return (-1 / 15) ** order * hermval(x / 15, [0] * order + [1]) * np.exp(-((x / 15) ** 2))


@pytest.mark.parametrize("method", ["savgol", "central"])
@pytest.mark.parametrize("axis", AXES)
def test_derivatives_are_in_true_x_units(axis, method):
    d = derive(Spectrum(AXES[axis], gaussian_derivative(AXES[axis], 0)), DeriveSettings(method))
    for order, found in enumerate((d.smooth, d.d1, d.d2, d.d3, d.d4)):
        true = gaussian_derivative(d.spectrum.x, order)
        assert found == pytest.approx(true, abs=0.01 * np.abs(true).max())


@pytest.mark.parametrize("window", [7, 21, 451])
@pytest.mark.parametrize("order", range(5))
def test_the_filter_is_scipys(order, window):
    y = np.random.default_rng(order).normal(size=801)
    expected = savgol_filter(y, window, 3 if order < 3 else 5, order, 0.15)
    found = derivative(EVEN, y, order, 0.15 * (window - 1))
    assert found == pytest.approx(expected, abs=1e-3 * np.abs(expected).max())


def test_central_differences_are_the_papers():
    y = np.random.default_rng(0).normal(size=801)
    once = (y[2:] - y[:-2]) / 0.3
    assert derivative(EVEN, y, 2, 0, "central")[2:-2] == pytest.approx((once[2:] - once[:-2]) / 0.3)


def test_sharpening_adds_a_term_as_large_as_the_spectrum():
    spectrum = Spectrum(EVEN, gaussian_derivative(EVEN, 0))
    d = derive(spectrum)
    assert (d.sharpened2.max(), d.sharpened4.max()) == pytest.approx((2, 2), rel=1e-3)
    assert derive(spectrum, DeriveSettings(k2=10)).sharpened2 == pytest.approx(d.smooth - 10 * d.d2)


def test_more_noise_gets_more_smoothing_unless_the_user_says():
    scatter = np.random.default_rng(0).normal(size=801)
    spectra = [Spectrum(EVEN, gaussian_derivative(EVEN, 0) + s * scatter) for s in (0, 1e-5, 1e-2)]
    widths = [derive(spectrum).width for spectrum in spectra]
    assert widths[0] < widths[1] < widths[2] < 30
    assert derive(spectra[2], DeriveSettings(width=3)).width == 3


@pytest.mark.parametrize(("kind", "level"), [("white", 1), ("zero-filled", 2), ("apodized", 2.3)])
def test_noise_is_measured_under_the_peaks(kind, level):
    x = np.linspace(0, 100, 3000)
    y = pseudo_voigt(x, 50, 1, 8, 0.5) + 1e-3 * noise(kind, 3000, np.random.default_rng(0))
    assert noise_level(y) == pytest.approx(1e-3 * level, rel=0.25)


def test_too_few_points():
    with pytest.raises(PeaksepError, match="short: derivatives need 7 points"):
        derive(Spectrum([1, 2, 3], [1, 4, 2], "short"))
