import numpy as np
import pytest

from peaksep.peaks.fit import crossings, lattice
from peaksep.peaks.fit.limits import judge_pair, limit_curves, pair_numbers
from peaksep.peaks.model.settings import MODELS, Peak
from peaksep.peaks.model.shapes import SHAPES, peak_curves
from sessions.simulate.silica import FIELD_AGED, STRESSED, UNAGED, UNAGED_SPLIT, true_peaks

PEAKS = {peak.center: peak for peak in true_peaks([*STRESSED, *UNAGED, *UNAGED_SPLIT, *FIELD_AGED])}


@pytest.mark.parametrize(
    ("centers", "numbers", "verdict"),
    [
        ((3872.51, 3694.04), (2.31, 0.64, 1.94, 1.73, 0.86), "resolved"),
        ((3694.04, 3591.25), (0.99, 0.70, 1.19, 2.00, 1.71), "hidden"),
        ((3591.25, 3400.91), (1.99, 0.99, 1.01, 1.71, 1.70), "resolved"),
        ((3400.91, 3241.20), (1.87, 0.51, 1.26, 2.26, 1.72), "shoulder"),
        ((3241.20, 3087.60), (2.66, 0.21, 1.65, 2.97, 1.81), "shoulder"),
        ((3635.46, 3475.96), (1.89, 0.87, 1.73, 1.83, 1.02), "resolved"),
        ((3675.50, 3612.15), (1.18, 0.53, 1.24, 2.24, 1.72), "hidden"),
        ((3457.25, 3319.49), (1.42, 0.53, 1.34, 2.23, 1.72), "hidden"),
    ],
)
def test_the_papers_pairs(centers, numbers, verdict):
    pair = judge_pair(*(PEAKS[center] for center in centers), "gaussian")
    found = pair.delta, pair.height_ratio, pair.width_ratio, pair.shoulder_limit
    assert (*found, pair.detection_limit) == pytest.approx(numbers, abs=0.01)
    assert pair.verdict == verdict
    assert ("close to a limit" in pair.sentence) == (centers[0] == 3635.46)


@pytest.mark.parametrize(
    ("model", "limit"), [("gaussian", np.sqrt(2 / np.log(2))), ("lorentzian", 2 / np.sqrt(3))]
)
def test_equal_peaks_have_the_analytic_limits(model, limit):
    pair = judge_pair(Peak(0, 1, 1), Peak(1, 1, 1), model)
    assert (pair.shoulder_limit, pair.detection_limit) == pytest.approx((limit, limit), abs=5e-4)
    ratios, shoulder, detection = limit_curves(model, 1.0)
    assert (ratios[-1], shoulder[-1]) == pytest.approx((1, limit), abs=5e-4)
    assert (np.diff(shoulder) < 0).all() and (detection <= shoulder + 1e-3).all()


def turning_points(model, rows, order):
    """Counted on the summed curve itself."""
    x = np.linspace(rows[0, 0] - 1.5 * rows[0, 2], rows[1, 0] + 1.5 * rows[1, 2], 6001)
    signs = np.diff(peak_curves(SHAPES[model], rows, x).sum(axis=0), order) > 0
    return int((signs[1:] != signs[:-1]).sum())


@pytest.mark.parametrize("seed", range(4))
@pytest.mark.parametrize("model", MODELS)
def test_the_sum_changes_its_look_at_the_limits(model, seed):
    rng = np.random.default_rng(seed)
    height, fwhm = rng.uniform(0.1, 1), np.exp(rng.uniform(-0.4, 0.4))
    shape = {
        "mix": rng.uniform(0.1, 0.9),
        "ratio": 1.3,
        "exponent": 2.0,
        "asymmetry": 0.1,
        "skew": 0.2,
    }
    extras = [shape.get(each.name, 0) for each in SHAPES[model].extras]
    pair = judge_pair(Peak(0, 1, 1, shape), Peak(1, height, fwhm, shape), model)
    for order, limit in ((1, pair.shoulder_limit), (2, pair.detection_limit)):
        for factor in (0.99, 1.01):
            distance = factor * limit / (1 + 1 / fwhm)
            rows = np.array([[0, 1, 1, *extras], [distance, height, fwhm, *extras]])
            assert (turning_points(model, rows, order) > order) == (factor > 1)


def test_a_narrow_peak_on_a_broad_one_shows_at_no_distance():
    pair = judge_pair(Peak(0, 1, 10), Peak(0, 0.5, 1), "gaussian")
    assert (pair.delta, pair.detection_limit, pair.verdict) == (0, 0, "shoulder")


def test_pairs_without_limits():
    assert judge_pair(Peak(0, 1, 1), Peak(1, 0, 1), "gaussian").verdict == "hidden"
    opposite = judge_pair(Peak(0, 1, 1), Peak(0.2, -0.5, 1), "gaussian")
    assert opposite.shoulder_limit is None and "opposite signs" in opposite.sentence


def test_a_verdict_that_its_limit_does_not_explain_says_why():
    pair = judge_pair(Peak(1653, 1, 48), Peak(1657, 0.06, 11), "gaussian")
    assert pair.verdict == "shoulder" and pair.delta < pair.detection_limit
    assert "even below the limit" in pair.sentence


def test_a_limit_map_is_drawn_down_to_faint_peaks_and_without_corners():
    ratios, shoulder, _ = limit_curves("gaussian", 1.0)
    between = np.linspace(0.03, 0.9, 12)
    true = [judge_pair(Peak(0, 1, 1), Peak(1, r, 1), "gaussian").shoulder_limit for r in between]
    assert np.interp(between, ratios, shoulder) == pytest.approx(true, abs=0.005)


def test_a_faint_gaussian_far_out_on_another_has_its_analytic_limit():
    """With u the distance from the taller, in sigmas, both derivatives cancel where d = u + 1/u."""
    u = 7.0
    ratio = u * u * np.exp((1 / u**2 - u**2) / 2)
    pair = judge_pair(Peak(0, 1, 1), Peak(1, ratio, 1), "gaussian")
    assert pair.shoulder_limit == pytest.approx((u + 1 / u) / np.sqrt(2 * np.log(2)), abs=2e-4)


@pytest.mark.parametrize("height", [1e-3, 0.02, 0.5])
def test_a_voigt_without_its_gaussian_has_the_limits_of_a_lorentzian(height):
    shape = {"mix": 0.999}
    ours, true = (
        judge_pair(Peak(0, 1, 1, shape), Peak(1, height, 1, shape), model)
        for model in ("voigt", "lorentzian")
    )
    assert ours.shoulder_limit == pytest.approx(true.shoulder_limit, rel=0.005)
    assert ours.detection_limit == pytest.approx(true.detection_limit, rel=0.005)


@pytest.mark.parametrize(("model", "most"), [("lorentzian", 0.15), ("pseudo-voigt", 0.2)])
def test_the_pairs_of_a_map_share_their_searches(monkeypatch, model, most):
    rng, searches = np.random.default_rng(0), []
    usual = [[0, 1, 1, 0.5], [1, 0.6, 1.2, 0.5]]
    tables = rng.normal(usual, [0, 0.1, 0.05, 0.03], (2000, 2, 4))
    tables = tables[..., : len(SHAPES[model].parameters)]
    lattice._asked.clear(), lattice._cell.cache_clear(), lattice._corner.cache_clear()
    monkeypatch.setattr(lattice, "limit", lambda *a: searches.append(a) or crossings.limit(*a))
    found = [pair_numbers(part, model) for part in np.split(tables, 40)]
    assert len(searches) < most * 2 * len(tables), len(searches)
    for row, table in enumerate(tables[-50:]):
        for key, own in pair_numbers(table, model).items():
            assert found[-1][key][row] == own
