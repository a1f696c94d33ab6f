import numpy as np
import pytest
from scipy.integrate import quad
from scipy.special import voigt_profile

from peaksep.peaks.model.settings import BACKGROUNDS, MODELS, FitSettings, Peak
from peaksep.peaks.model.shapes import SHAPES, peak_curves
from peaksep.peaks.solve.points import FitPoints
from peaksep.peaks.solve.problem import Problem
from peaksep.spectrum import Spectrum

EXTRAS = [
    {"mix": 0.3, "ratio": 2.5, "exponent": 1.4, "asymmetry": 0.4, "skew": 0.5},
    {"mix": 0.9, "ratio": 0.3, "exponent": 30.0, "asymmetry": -0.2, "skew": -0.3},
    {"mix": 0.001, "ratio": 1.0, "exponent": 1.0, "asymmetry": 0.0, "skew": 0.0},
]


def one_peak(model, extras, fwhm=7.0):
    row = np.array(
        [[3.0, 2.0, fwhm, *(extras.get(each.name, 0.01) for each in SHAPES[model].extras)]]
    )
    return row, lambda x: peak_curves(SHAPES[model], row, np.atleast_1d(x))[0]


@pytest.mark.parametrize("extras", EXTRAS)
@pytest.mark.parametrize("model", [model for model in MODELS if model != "fano"])
def test_area_height_and_fwhm_are_those_of_the_curve(model, extras):
    row, curve = one_peak(model, extras)
    halves = (quad(lambda x: curve(x)[0], *ends)[0] for ends in ((-np.inf, 3), (3, np.inf)))
    assert 2 * 7 * SHAPES[model].unit_area(row[:, 3:])[0] == pytest.approx(sum(halves), rel=1e-6)
    inside = SHAPES[model].measured(row, (-1, 200))[0][0, -1]
    assert inside == pytest.approx(
        quad(lambda x: curve(x)[0], -1, 200, points=[3, 30])[0], rel=1e-6
    )
    x = np.linspace(-7, 13, 20_001)
    assert np.ptp(x[curve(x) >= 1]) == pytest.approx(7, abs=3e-3)
    assert curve(x).max() == pytest.approx(curve(3.0)[0]) == pytest.approx(2)


@pytest.mark.parametrize("mix", np.geomspace(1e-4, 0.1, 13))
def test_the_area_of_a_product_is_right_on_the_way_to_a_gaussian(mix):
    row, curve = one_peak("product2", {"mix": mix}, fwhm=2.0)
    area = quad(lambda x: curve(x)[0], -np.inf, np.inf, epsrel=1e-12)[0]
    assert 4 * SHAPES["product2"].unit_area(row[:, 3:])[0] == pytest.approx(area, rel=1e-9)


@pytest.mark.filterwarnings("error::RuntimeWarning")
def test_a_sum_is_half_as_high_at_its_half_width_whatever_its_parts():
    shape = SHAPES["sum"]
    mixes, ratios = (np.linspace(each.low, each.high, 41) for each in shape.extras)
    extras = np.stack(np.meshgrid(mixes, ratios), axis=-1).reshape(-1, 2)
    assert shape.profile(np.ones((len(extras), 1)), extras)[0] == pytest.approx(0.5, abs=2e-14)


@pytest.mark.parametrize("model", ["gaussian", "product", "pseudo-voigt"])
def test_far_tails_are_right_and_never_denormal(model):
    t = np.array([[12.0], [1e3]])
    g = SHAPES[model].profile(t, np.zeros((2, len(SHAPES[model].extras))))[0][:, 0]
    assert 0 < g[0] < 1e-23 and (g[1] == 0 or g[1] ** 2 > np.finfo(float).tiny)


@pytest.mark.parametrize(
    ("model", "formula"),
    [
        ("gaussian", lambda u, s, _: np.exp(-(u**2) / s**2)),
        ("product", lambda u, s, _: np.exp(-(u**2) / s**2) / (1 + u**2 / s**2)),
        ("product2", lambda u, s, t: np.exp(-(u**2) / s**2) / (1 + u**2 / t**2)),
        ("lorentzian", lambda u, s, _: 1 / (1 + u**2 / s**2)),
        ("sum", lambda u, s, t: 0.7 * np.exp(-(u**2) / s**2) + 0.3 / (1 + u**2 / t**2)),
    ],
)
def test_reported_widths_give_the_papers_formula(model, formula):
    row, curve = one_peak(model, EXTRAS[0], fwhm=1.0)
    u = np.linspace(-3, 3, 61)
    assert curve(3 + u) == pytest.approx(2 * formula(u, *SHAPES[model].s_widths(row[0, 3:])))


@pytest.mark.parametrize("extras", EXTRAS)
@pytest.mark.parametrize("model", MODELS)
def test_the_outline_is_the_profile(model, extras):
    shape, t = SHAPES[model], np.linspace(-9, 9, 37)[None]
    values = one_peak(model, extras | {"bluntness": 0.2})[0][:, 3:]
    assert shape.outline(t, values) == pytest.approx(shape.profile(t, values)[0], abs=1e-14)


def test_bluntness_raises_the_top_and_lowers_the_feet():
    plain, blunt = (one_peak("real", EXTRAS[2] | {"bluntness": each})[1] for each in (0, 0.3))
    x = 3 + 3.5 * np.array([-2, -1, -0.5, 0, 0.5, 1, 2])
    assert np.sign((blunt(x) - plain(x)).round(9)).tolist() == [-1, 0, 1, 0, 1, 0, -1]


def test_voigt_is_scipys():
    row, curve = one_peak("voigt", EXTRAS[0], fwhm=2.0)
    scale = SHAPES["voigt"].half_width(row[:, 3:])[0][0, 0]
    u, sigma = np.linspace(-9, 9, 37), np.sqrt(0.7 / np.log(4))
    assert curve(3 + u) == pytest.approx(
        2 * voigt_profile(u * scale, sigma, 0.3) / voigt_profile(0, sigma, 0.3)
    )


@pytest.mark.parametrize(
    ("model", "background"),
    [*((model, "linear") for model in MODELS), *(("gaussian", each) for each in BACKGROUNDS)],
)
def test_jacobian_matches_finite_differences(model, background):
    x = np.linspace(0, 50, 97)
    peaks = [Peak(20.1, 2, 7, EXTRAS[0]), Peak(31.3, 1, 11, EXTRAS[1])]
    settings = FitSettings(models=(model,), background=background)
    problem = Problem(FitPoints(Spectrum(x, 3 * np.exp(-x / 40))), peaks, settings)
    values = problem.constraints.start
    for row, step in zip(problem.rows(values)[:-1], 1e-6 * np.eye(len(values)), strict=True):
        change = problem.rows(values - step)[-1] - problem.rows(values + step)[-1]
        assert row == pytest.approx(change / 2e-6, abs=1e-6)


@pytest.mark.parametrize("model", MODELS)
def test_the_derivatives_of_both_areas(model):
    row, shape = one_peak(model, EXTRAS[0])[0], SHAPES[model]
    steps = 1e-6 * np.eye(row.shape[1])
    differences = (
        shape.measured(row + steps, (-1, 12))[0] - shape.measured(row - steps, (-1, 12))[0]
    ) / 2e-6
    assert shape.measured(row, (-1, 12))[1][0] == pytest.approx(differences.T, abs=1e-4)
