"""The noise that is read from a residual, against the noise that was put in."""

import numpy as np
import pytest

from peaksep.peaks.noise import laws
from peaksep.peaks.noise.covariance import assess
from peaksep.peaks.noise.laws import noise_weights
from peaksep.peaks.noise.power import noise_spectrum, transform
from peaksep.peaks.noise.stiffness import is_curved
from peaksep.peaks.noise.weights import differ, for_real_shape
from peaksep.spectrum import Spectrum
from tests.core.peaks.rules.placing import placed, problem_of
from tests.simulation import noise
from tests.truth.reference import X, bands, noisy

LONG = np.linspace(0, 100, 2000)


def normal(count=2000, seed=0):
    return np.random.default_rng(seed).normal(size=count)


def sigmas(residual, curve, leverage=0.0):
    """Relative to the first point's."""
    weights = noise_weights(residual, curve, leverage + np.zeros(len(curve)))
    return np.ones(len(curve)) if weights is None else weights[0] / weights


@pytest.mark.parametrize(
    ("top", "law"),
    [
        (1e4, lambda y: np.sqrt(100 + y)),
        (1e4, lambda y: np.hypot(5, y / 200)),
        (1.5, lambda y: 1e-4 * 10**y),
        (1, lambda y: 0.01 * np.exp(LONG / 50)),
    ],
    ids=["counts", "flicker", "absorbance", "along x"],
)
def test_a_law_of_noise_is_found(top, law):
    curve = bands(LONG, [50, top, 30])
    found = sigmas(law(curve) * normal(), curve) / law(curve)
    assert found.max() / found.min() < 1.6


@pytest.mark.parametrize("kind", ["white", "apodized", "zero-filled"])
@pytest.mark.parametrize("count", [100, 2000])
def test_even_noise_keeps_equal_weights(kind, count):
    curve = bands(np.linspace(0, 100, count), [50, 1, 20])
    draws = (noise(kind, count, np.random.default_rng(seed)) for seed in range(20))
    assert sum(np.ptp(sigmas(each, curve)) > 0 for each in draws) <= 2


def test_a_few_points_show_no_law():
    curve = np.linspace(0, 1, 20)
    assert np.ptp(sigmas(100**curve * normal(20), curve)) == 0


def test_a_line_that_the_fit_lacks_is_no_noisy_stretch():
    assert np.ptp(sigmas(normal() + bands(LONG, [30, 40, 0.15]), np.zeros(2000))) == 0


def test_a_constant_stretch_does_not_take_all_the_weight():
    found = sigmas(normal() * (LONG > 30), np.zeros(2000))
    assert 20 < found.max() / found.min() < 70


def test_points_that_the_fit_follows_wholly_are_not_taken_for_noisy():
    followed = np.abs(LONG - 50) < 5
    assert sigmas(normal() * np.where(followed, 0.3, 1), 0 * LONG, followed).max() < 1.5


def test_the_misfit_of_narrow_strong_lines_is_not_taken_for_noise():
    x = np.arange(2000.0)
    curve = bands(x, [(center, 1000, 2.5) for center in range(50, 2000, 100)])
    assert sigmas(normal() + 0.1 * curve * normal(seed=1) * curve / 1000, curve).max() < 20


def low_power(residual, terms=2):
    basis = np.linalg.qr(
        np.polynomial.chebyshev.chebvander(np.linspace(-1, 1, len(residual)), terms - 1)
    )[0].T
    return noise_spectrum(residual - basis @ residual @ basis, transform(basis))


@pytest.mark.parametrize(
    ("kind", "floor", "truth"),
    [("white", 0, 1), ("apodized", 0, 16 / 3), ("zero-filled", 0, 4), ("apodized", 0.5, 5.58)],
)
def test_the_power_at_low_frequencies(kind, floor, truth):
    draws = (noise(kind, 1000, np.random.default_rng(seed)) for seed in range(20))
    found = [low_power(each + floor * normal(1000, 99), 12).power[0] for each in draws]
    assert np.median(found) == pytest.approx(truth, rel=0.15) and np.std(np.log(found)) < 0.25


def test_white_noise_is_called_white_and_a_slight_smoothing_is_not():
    draws = [normal(300, seed) for seed in range(40)]
    assert sum(low_power(each).white for each in draws) >= 38
    assert not any(low_power(each[1:] + each[:-1]).white for each in draws)


def test_a_few_points_are_taken_for_white():
    assert low_power(np.sin(np.arange(12.0))).white


def test_a_rough_estimate_widens_errors_by_a_fifth_at_most():
    wave = low_power(np.sin(np.arange(200) / 12) + 0.01 * normal(200), 6)
    assert wave.allowance == pytest.approx(1.5) and 3 <= wave.dof < 20


def test_a_slow_wave_below_the_noise_shows_as_an_excess():
    draws = [normal(seed=seed) for seed in range(20)]
    assert np.median([low_power(each).excess for each in draws]) < 1.5
    assert min(low_power(each + 0.3 * np.sin(LONG / 6)).excess for each in draws) > 3.5


@pytest.mark.parametrize(
    ("extra", "kind", "structured"),
    [(0, "white", False), (0, "apodized", False), (0.03, "white", True)],
)
def test_a_misfit_is_slower_and_stronger_than_noise(extra, kind, structured):
    y = noisy(bands(X, [50, 1, 10]) + extra * np.sin(X / 3), kind=kind)
    assert assess(problem_of([50, 1, 10], y).solve()).structured == structured


@pytest.mark.parametrize(("size", "structured"), [(5e-7, False), (5e-6, True)])
def test_rounding_is_no_misfit(size, structured):
    y = bands(X, [50, 1, 10]) + size * np.sin(X / 3)
    assert assess(problem_of([50, 1, 10], y).solve()).structured == structured


def test_a_gross_misfit_still_counts_as_a_few_points():
    y = noisy(bands(X, [25, 1, 10, 70, 1, 20]), 1e-4)
    assert 8 <= assess(problem_of([25, 1, 10], y).solve()).n_effective < 20


@pytest.mark.parametrize(("bend", "curved"), [(0, False), (0.002, False), (0.01, True)])
def test_a_line_serves_until_the_data_shows_a_bend(bend, curved):
    y = noisy(bands(X, [50, 1, 5]) + bend * np.cos(X / 14), 0.01)
    assert is_curved(assess(problem_of([50, 1, 5], y).solve())) == curved


def test_a_missing_band_is_no_bend():
    y = noisy(bands(X, [30, 1, 5, 70, 1, 12]), 1e-3)
    assert not is_curved(assess(problem_of([30, 1, 5], y).solve()))


def allowed(rows, residual, x=LONG, **details):
    """The standard deviation that the real shape allows each point."""
    solution = placed(rows, model="real", x=x, background="none")
    curve = solution.problem.curve(solution.whole, x)
    spectrum = Spectrum(x, curve + residual, **details)
    points = for_real_shape(placed(rows, spectrum, "real", background="none"))
    return np.sqrt(points.variance) / points.weights


def test_the_real_shape_allows_a_band_one_percent_over_half_its_width():
    sigma = allowed([50, 1, 2], 1e-5 * normal()) / np.sqrt(20)
    assert sigma.max() == pytest.approx(0.01, rel=0.05)
    assert sigma.min() == pytest.approx(5e-4, rel=0.05)


def test_fringes_are_allowed_for_up_to_a_few_parts_in_a_thousand():
    sigma = allowed([50, 1, 2], 1e-5 * normal() + 0.05 * np.sin(LONG * 1.5)) / np.sqrt(20)
    assert sigma.min() == pytest.approx(3e-3, rel=0.1)


def test_broad_bands_do_not_raise_the_allowance_of_narrow_ones():
    rows = [10, 1, 1, 15, 1, 1, 40, 0.01, 20, 60, 0.01, 20, 80, 0.01, 20]
    assert allowed(rows, 1e-5 * normal()).max() == pytest.approx(0.01 * np.sqrt(10), rel=0.05)


@pytest.mark.parametrize(("kind", "power"), [("white", 1), ("apodized", 16 / 3)])
def test_the_real_shape_is_weighted_by_the_noise_at_a_bands_scale(kind, power):
    sigma = allowed([50, 1, 1], 0.02 * noise(kind, 2000, np.random.default_rng(0)))
    assert sigma.min() == pytest.approx(0.02 * np.sqrt(power), rel=0.25)


def test_weights_that_change_no_result_are_the_same():
    ones = np.ones(3)
    assert not differ(ones, 1.1 * ones) and differ(ones, 1.4 * ones)


@pytest.mark.parametrize("count", [40, 160])
def test_the_score_test_spares_even_noise_the_laws_and_loses_none(count, monkeypatch):
    rng, curve = np.random.default_rng(0), 1 / (1 + np.linspace(-10, 10, count) ** 2)
    curves, ratios = np.tile(curve, (1000, 1)), np.exp(rng.uniform(0, 4, (1000, 1)))
    even = rng.normal(size=curves.shape)
    assert laws._may_rise(laws._roughness(even), curves).mean() < 0.12
    residuals = even * np.sqrt(1 + (ratios - 1) * curves)
    weights = laws.each_noise_weights(residuals, curves, 0 * curves)
    monkeypatch.setattr(laws, "_may_rise", lambda rough, level: np.ones(len(rough), dtype=bool))
    assert np.array_equal(weights, laws.each_noise_weights(residuals, curves, 0 * curves))
    assert (np.ptp(weights, axis=1) > 0).sum() > 50


def test_a_slow_drift_is_measured_through_the_white_noise_above_it():
    draws = (np.convolve(normal(4019, seed), np.ones(20) / 20**0.5, "valid") for seed in range(10))
    found = [low_power(each + 1.5 * normal(4000, 99)).power for each in draws]
    assert np.median([each[0] for each in found]) == pytest.approx(22.25, rel=0.2)
    assert np.median([each[len(each) // 4] for each in found]) == pytest.approx(2.4, rel=0.3)


def test_a_noisy_stretch_is_measured_without_a_missing_line_in_it():
    noisier = normal() * np.where(LONG > 50, 3, 1)
    plain, lined = (
        sigmas(noisier + bands(LONG, [(at, height, 0.1) for at in (20, 30, 40)]), 0 * LONG)
        for height in (0, 20)
    )
    assert (lined / plain).max() < 1.35 and plain[1100:].mean() / plain[:900].mean() > 2.6


@pytest.mark.parametrize(("fwhm", "structured"), [(3, True), (30, False)])
def test_a_wave_far_quicker_than_the_bands_is_noise_to_them(fwhm, structured):
    wave = np.convolve(normal(2039), np.hanning(40) / 60, "valid")
    y = bands(LONG, [50, 10, fwhm]) + wave + 0.03 * normal(seed=1)
    assert assess(problem_of([50, 10, fwhm], y, x=LONG).solve()).structured == structured
