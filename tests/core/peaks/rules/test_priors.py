"""Where a band ends and the background begins, and what is expected of a shape."""

import numpy as np
import pytest

from peaksep.peaks.model.settings import FitSettings, Peak
from peaksep.peaks.model.shapes import SHAPES, peak_curves
from peaksep.peaks.solve.floor import most_bend, new_anchors
from peaksep.peaks.solve.points import FitPoints
from peaksep.peaks.solve.priors import Stiffness, prior, widest_band
from peaksep.peaks.solve.seams import choose_seams
from peaksep.peaks.solve.segments import divide
from peaksep.spectrum import Spectrum
from tests.core.peaks.rules.placing import placed
from tests.truth.reference import bands, noisy

WIDE = np.arange(0.0, 3001)


def table(rows):
    return np.reshape(rows, (-1, 3)).astype(float)


def points_of(rows, noise=1e-4, x=WIDE, unit=""):
    return FitPoints(Spectrum(x, noisy(bands(x, rows), noise), x_unit=unit))


@pytest.mark.parametrize(
    ("rows", "options", "widest"),
    [
        ([500, 1, 20], {}, 500),
        ([500, 1, 4], {}, 250),
        ([1500, 1, 300], {}, 1800),
        ([1500, 1, 300], {"unit": "Raman shift cm-1"}, 400),
        ([500, 1, 20, 1500, 5, 1400], {}, 500),
        ([500, 1, 20, 900, 0.02, 60, 1900, 0.02, 60], {}, 500),
        ([500, 1, 20, 900, 0.1, 60, 1900, 0.1, 60], {}, 1500),
        ([500, 1, 20, 900, 0.1, 60, 1900, 0.1, 60], {"noise": 0.03}, 500),
    ],
)
def test_the_widest_band_follows_the_bands_that_are_plainly_there(rows, options, widest):
    assert widest_band(points_of(rows, **options), table(rows)) == pytest.approx(widest)


@pytest.mark.parametrize("fwhm", [10, 20, 40])
def test_a_background_follows_what_is_broader_than_any_band_and_no_band(fwhm):
    def left_of(width):
        y = noisy(bands(WIDE, [1500, 1, width, 300, 1, fwhm]), 1e-3)
        return placed([300, 1, fwhm], y, x=WIDE, background="smooth").residual.max()

    assert left_of(60 * fwhm) < 0.1 and left_of(3 * fwhm) > 0.7


def test_a_background_has_no_more_terms_than_a_fit_can_carry():
    rows = [500, 1, 4]
    stiffness = Stiffness.initial(points_of(rows), table(rows))
    assert 20 < stiffness.terms < 50
    assert stiffness.spreads[2 : stiffness.terms].min() > 1e-7 * stiffness.curvature


@pytest.mark.parametrize("bulge", [0, 0.5])
def test_a_background_may_bend_as_much_as_the_floor_does(bulge):
    y = bands(WIDE, [900, 1, 10]) + bulge * (1 - (WIDE / 1500 - 1) ** 2)
    most = most_bend(FitPoints(Spectrum(WIDE, y)), 250)[0]
    assert most == pytest.approx(bulge / 2 + 0.003, rel=0.1)


@pytest.mark.parametrize(
    ("count", "depth", "is_held"), [(10, 0.1, False), (10, 1, True), (1, 1, False)]
)
def test_a_background_that_sinks_below_many_valleys_is_held(count, depth, is_held):
    rows = [(center, 1, 600 / count) for center in np.linspace(300, 2700, count)]
    rows = rows if count > 1 else [(1500, 1, 1800)]
    problem = placed(rows, x=WIDE, background="smooth").problem
    sunk = -depth * np.eye(problem.background.size)[0]
    assert bool(new_anchors(problem.points, problem.background, sunk, 1800)) == is_held


@pytest.mark.parametrize(("widest", "is_held"), [(250, True), (1800, False)])
def test_a_background_is_held_under_an_arch_that_no_band_could_make(widest, is_held):
    arch = 1 - (WIDE / 1500 - 1) ** 2
    points = FitPoints(Spectrum(WIDE, arch + bands(WIDE, [900, 0.2, 10])))
    background = points.background(FitSettings(background="smooth"), 3)
    sunk = np.zeros(background.size)
    sunk[[0, 2]] = 0.4, -0.5  # the same arch, a tenth lower
    anchors = new_anchors(points, background, sunk, widest)
    assert bool(anchors) == is_held
    assert all(each.y == pytest.approx(np.interp(each.x, WIDE, arch), abs=0.02) for each in anchors)


def test_a_background_is_held_where_much_of_the_range_is_bare_but_not_beside_a_high_end():
    y = bands(WIDE, [(100, 1, 600), (2200, 0.5, 200)])
    points = FitPoints(Spectrum(WIDE, y))
    background = points.background(FitSettings(background="smooth"), 3)
    level = np.eye(background.size)[0]
    assert not new_anchors(points, background, 0 * level, 1800)
    (anchor,) = new_anchors(points, background, -0.2 * level, 1800)
    assert anchor.y == pytest.approx(np.interp(anchor.x, WIDE, y), abs=0.01)


@pytest.mark.parametrize(
    ("unit", "fwhm", "is_electronic"), [("nm", 60, True), ("nm", 3, False), ("cm-1", 60, False)]
)
def test_only_broad_electronic_bands_are_expected_to_be_gaussian(unit, fwhm, is_electronic):
    mean = prior(SHAPES["real"], table([500, 1, fwhm]), unit, np.empty(0))[1]
    assert (mean[3] < 0.2) == is_electronic


def test_bands_are_expected_to_depart_from_the_formula_by_a_few_percent_and_alike():
    shape, x = SHAPES["real"], np.linspace(-30, 30, 601)
    precision = prior(shape, table([0, 1, 10] * 2), "", np.empty(0))[0][12:, 12:]
    draws = np.random.default_rng(0).multivariate_normal(np.zeros(8), np.linalg.inv(precision), 400)
    rows = np.tile([0, 1, 10, 0.5, 0, 0, 0, 0, 0, 0], (2, 400, 1)).astype(float)
    plain = peak_curves(shape, rows[0, :1], x)
    rows[..., 6:] = draws.reshape(400, 4, 2).transpose(2, 0, 1)
    one, other = peak_curves(shape, rows, x) - plain
    assert 0.02 < one.std(axis=0).max() < 0.04 and 0.01 < (one - other).std(axis=0).max() < 0.02
    assert one[:, np.abs(x) > 29].std() < 0.5 * one.std(axis=0).max()


@pytest.mark.parametrize(
    ("count", "spacing", "step", "seams"),
    [(15, 50, 1, 0), (30, 50, 1, 1), (30, 15, 1, 0), (50, 15, 1, 1), (30, 50, 60, 0)],
)
def test_a_long_row_is_cut_where_there_is_room(count, spacing, step, seams):
    rows = table([(spacing * (at + 1), 1, 10) for at in range(count)])
    assert len(choose_seams(np.arange(0.0, spacing * (count + 1), step), rows)) == seams


@pytest.mark.parametrize(("rise", "is_high"), [(0.01, False), (0.15, True)])
def test_an_end_that_only_noise_lifts_gets_no_flank(rise, is_high):
    y = 0.004 * (-1) ** np.arange(len(WIDE)) + bands(WIDE, [(0, rise, 100), (1500, 1, 10)])
    assert (most_bend(FitPoints(Spectrum(WIDE, y)), 250)[1] > 0.01) == is_high


def test_a_held_background_may_still_lie_below_the_floor_by_a_part_of_the_bands():
    rows = [(center, 1, 60) for center in np.linspace(300, 2700, 10)]
    problem = placed(rows, x=WIDE, background="smooth").problem
    sunk = -np.eye(problem.background.size)[0]
    (anchor,) = new_anchors(problem.points, problem.background, sunk, 1800)
    assert 0.1 < anchor.spread / problem.points.y.mean() < 0.5


@pytest.mark.parametrize(("count", "is_held"), [(3, False), (9, True)])
def test_a_range_with_few_valleys_and_nothing_bare_may_be_one_envelope(count, is_held):
    spacing = 3000 / count
    rows = [(spacing * (at + 0.5), 1, 0.6 * spacing) for at in range(count)]
    problem = placed(rows, x=WIDE, background="smooth").problem
    sunk = -2 * np.eye(problem.background.size)[0]
    assert bool(new_anchors(problem.points, problem.background, sunk, 1800)) == is_held


@pytest.mark.parametrize(
    ("center", "fwhm", "mix"), [(0, 120, 0), (0, 230, 0), (0, 480, 0), (-60, 20, 1), (-400, 60, 1)]
)
def test_the_terms_of_an_end_follow_a_band_that_is_cut_or_lies_beyond(center, fwhm, mix):
    y = bands(WIDE, [center, 1, fwhm], mix)
    points = FitPoints(Spectrum(WIDE, y))
    basis = points.basis(points.background(FitSettings(background="smooth"), 2))
    # Under a prior, no term is many times as large as the band.
    terms = np.linalg.solve(basis @ basis.T + 1e-3 * np.eye(len(basis)), basis @ y)
    assert np.abs(terms @ basis - y).max() < 0.005 * y[0]


@pytest.mark.parametrize(
    ("model", "count", "parts"), [("real", 12, 1), ("real", 18, 2), ("gaussian", 18, 1)]
)
def test_real_shapes_are_fitted_in_smaller_groups(model, count, parts):
    rows = [(center, 1, 10) for center in np.linspace(100, 2900, count)]
    peaks, spectrum = [Peak(*row) for row in rows], Spectrum(WIDE, bands(WIDE, rows))
    assert len(divide(spectrum, peaks, FitSettings((model,)))) == parts
