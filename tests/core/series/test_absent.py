"""A band that a spectrum lacks reads zero, with an honest error; and one list serves a series."""

from dataclasses import replace
from functools import partial
from pathlib import Path

import numpy as np
import pytest

from peaksep.batch import Batch
from peaksep.errors import PeaksepError
from peaksep.findings.series import SeriesFindings
from peaksep.formats import read_file
from peaksep.peaks.model.settings import FitSettings, Peak, Tie
from peaksep.peaks.separation import separate
from peaksep.peaks.separations import problem_of
from peaksep.present.figures.series import RATIO, quantity_figure, trend_figure
from peaksep.present.series import series_bundle
from peaksep.processing.prepare import prepare
from peaksep.series.analysis import fit_series
from peaksep.series.common import with_common_peaks
from peaksep.series.plan import Plan
from peaksep.series.run.glance import is_featureless
from peaksep.series.settings import SeriesSettings
from peaksep.spectrum import Series, Spectrum

DATA = Path(__file__).parents[4] / "shared" / "data"
measured = pytest.mark.skipif(not DATA.exists(), reason="the measured spectra are not here")
X = np.linspace(0, 100, 120)
GAUSSIAN = FitSettings(("gaussian",))
TWO = Plan((Peak(33), Peak(62)), GAUSSIAN)
AREA = np.sqrt(np.pi / np.log(2)) / 2


def series(heights, centers=(35, 60), widths=(10, 14), noise=0.01, seed=0):
    heights = np.array(heights, dtype=float)[..., None]
    t = 2 * (X - np.array(centers)[..., None]) / np.array(widths)[..., None]
    y = (heights * 2 ** -(t**2)).sum(axis=1) + 0.2
    y += np.random.default_rng(seed).normal(0, noise, y.shape)
    return Series(tuple(Spectrum(X, row, f"s{at}") for at, row in enumerate(y)))


def codes(result):
    return [notice.code for notice in result.all_warnings]


def test_an_absent_band_scatters_about_zero_as_its_error_says():
    result = fit_series(series([(1, 0.5)] * 5 + [(1, 0)] * 120 + [(0, 0)] * 40), TWO, workers=1)
    area = result.trends["area"][2]
    scores = area.values[5:] / area.errors[5:]
    assert abs(scores.mean()) < 0.25 and scores.std() == pytest.approx(1, abs=0.15)
    assert area.values[:5] == pytest.approx(0.5 * 14 * AREA, rel=0.03)
    assert not result.absent[2][:5].any() and result.absent[2][5:].mean() > 0.97
    held = result.results[int(result.absent[2].argmax())].fit.peaks[1]
    assert (held.center, held.fwhm) == pytest.approx((60, 14), abs=0.3)
    assert held.center_err is None and "held" in result.results[-1].warnings[-1]
    assert not result.absent[1][:125].any() and not result.blank[:125].any()
    assert result.blank.sum() >= 38 and not result.doubtful[result.blank].any()
    assert codes(result).count("blank") == 1 and "not significant" not in codes(result)
    assert "faint or absent" in series_bundle(result).methods
    assert "fixed" not in series_bundle(result).methods


def test_a_band_that_is_there_keeps_its_own_fit_though_it_moves_or_is_weak():
    centers = [(35, 60 + 2.5 * step) for step in range(7)]
    spectra = series([(1, 0.5)] * 6 + [(1, 0.04)], centers, (10, 8), noise=0.004)
    plan = Plan((Peak(33), Peak(67, fwhm=15)), GAUSSIAN)
    result = fit_series(spectra, plan)
    assert not result.absent[2].any()
    alone = separate(spectra[6], plan.peaks, plan.fit).fit
    assert result.results[6].fit.table == pytest.approx(alone.table, rel=1e-6)


def test_a_peak_without_its_band_takes_neither_a_neighbour_nor_the_background():
    spectra = list(series([(1, 0.5)] * 4 + [(1, 0)] * 2, centers=(35, 52), noise=0.001))
    lean = 0.05 * 2 ** -(((X - 39) / 5) ** 2)
    spectra[4] = spectra[4].measured_as(spectra[4].y + lean)
    spectra[5] = spectra[5].measured_as(spectra[5].y + 0.1 * 2 ** -(((X - 55) / 45) ** 2))
    plan = Plan((Peak(35), Peak(52)), FitSettings(("gaussian",), background="linear"))
    alone = [separate(each, plan.peaks, plan.fit).fit.peaks[1] for each in spectra[4:]]
    assert all(peak.area > 0.15 * 0.5 * 14 * AREA for peak in alone)
    result = fit_series(Series(tuple(spectra)), plan)
    assert result.absent[2].tolist() == [False] * 4 + [True] * 2
    assert (np.abs(result.trends["area"][2].values[4:]) < 0.1 * 0.5 * 14 * AREA).all()


@pytest.mark.parametrize(
    "plan",
    [
        Plan((Peak(33), Peak(58, ties=(Tie("center", 1, 25),))), GAUSSIAN),
        Plan((Peak(33), Peak(62, ties=(Tie("fwhm", 1, 1.4),))), GAUSSIAN),
        Plan((Peak(33), Peak(62, fwhm=14, fixed=("fwhm",), bounds={"center": (55, 65)})), GAUSSIAN),
        Plan(TWO.peaks, FitSettings(("pseudo-voigt",), same_shape=True)),
        Plan(TWO.peaks, FitSettings(("gaussian",), background="smooth")),
        Plan(TWO.peaks, FitSettings(("real",))),
        Plan(TWO.peaks),
    ],
)
def test_holding_goes_with_rules_and_models_of_every_kind(plan):
    result = fit_series(series([(0, 0), (1, 0.5), (1, 0.4), (1, 0), (0, 0)]), plan, workers=1)
    area = result.trends["area"][2]
    assert area.values[1] == pytest.approx(0.5 * 14 * AREA, rel=0.15)
    assert (np.abs(area.values[[0, 3, 4]]) < np.minimum(3.5 * area.errors[[0, 3, 4]], 0.4)).all()
    assert result.blank.tolist() == [True, False, False, False, True]


def test_a_fixed_centre_in_an_envelope_keeps_its_own_fit():
    spectra = series([(1, 0.5), (1, 0.4), (1, 0), (0, 0)], centers=(45, 53), widths=(14, 14))
    plan = Plan(tuple(Peak(at, fwhm=14, fixed=("center", "fwhm")) for at in (45, 53)), GAUSSIAN)
    result, alone = fit_series(spectra, plan), separate(spectra[2], plan.peaks, plan.fit).fit
    assert result.absent[2].tolist() == [False, False, False, True]
    assert result.results[2].fit.table == pytest.approx(alone.table, abs=1e-6)


def test_a_band_that_no_spectrum_has_stays_at_its_guess():
    result = fit_series(series([(1, 0)] * 3), TWO)
    assert result.trends["center"][2].values.tolist() == [62] * 3
    assert np.abs(result.trends["area"][2].values).max() < 0.15


@pytest.mark.parametrize("plan", [TWO, Plan(fit=GAUSSIAN)])
def test_pixels_of_zeros_are_counted_in_one_line_and_are_no_failure(plan):
    zeros = tuple(Spectrum(X, 0 * X, f"z{at}") for at in range(3))
    result = fit_series(Series((*zeros, *series([(1, 0.5)] * 2))), plan, workers=1)
    assert not result.failures and not result.doubtful.any()
    assert [peak.area for peak in result.fit(0).peaks] == [0.0] * len(plan.peaks)
    assert not result.fit(0).curve.any()
    (line,) = [text for text in result.all_warnings if "blank" in text or "z0" in text]
    assert line.startswith("3 of the 5 spectra are blank")


def test_held_fits_resume(tmp_path):
    run = partial(fit_series, series([(1, 0.5)] * 3 + [(1, 0)] * 3), TWO, resume=tmp_path)
    first, second = run(), run()
    assert second.resumed == 6
    assert second.trends["area"][2].errors.tolist() == first.trends["area"][2].errors.tolist()
    assert second.absent[2].tolist() == first.absent[2].tolist()


def test_wandering_fits_of_overlapped_bands_are_told_of_a_global_fit():
    heights = np.column_stack([np.linspace(1, 0.4, 8), np.linspace(0.4, 1, 8)])
    plan = Plan((Peak(44), Peak(58)), GAUSSIAN)
    close = series(heights, centers=(46, 55), widths=(18, 18), noise=0.003)
    assert "wandering" in codes(fit_series(close, plan))
    assert "wandering" not in codes(fit_series(close, plan, SeriesSettings(("center", "fwhm"))))
    assert "wandering" not in codes(fit_series(series(heights, centers=(42, 60)), plan))


def test_one_list_has_the_bands_of_all_spectra_even_the_rarest():
    heights = [(1, 0, 0)] * 100 + [(0, 0.5, 0)] * 99 + [(0.5, 0, 0.1)]
    spectra = series(heights, centers=(30, 55, 80), widths=(10, 12, 6))
    result = fit_series(spectra, Plan(fit=GAUSSIAN), SeriesSettings(common_peaks=True), workers=1)
    assert [peak.center for peak in result.plan.peaks] == pytest.approx([30, 55, 80], abs=0.5)
    found = np.array([trend.values for trend in result.trends["height"].values()]).T
    assert found == pytest.approx(np.array(heights), abs=0.02)
    with pytest.raises(PeaksepError, match="no peak stands out"):
        fit_series(series([(0, 0)] * 5), Plan(), SeriesSettings(common_peaks=True))


def test_noisy_spectra_do_not_hide_a_rare_band():
    spectra = [*series([(1, 0)] * 100 + [(1, 0.15)], centers=(30, 75), widths=(10, 6))]
    glaring = series([(1, 0)] * 6, centers=(30, 75), noise=0.1, seed=1)
    bumps = 0.3 * np.sin(X * np.arange(1, 7)[:, None] / 1.5)
    spectra += [replace(each, y=each.y + bump) for each, bump in zip(glaring, bumps, strict=True)]
    peaks = with_common_peaks(spectra, Plan(fit=GAUSSIAN)).peaks
    assert any(abs(peak.center - 75) < 1 and 4 < peak.fwhm < 8 for peak in peaks)


@measured
@pytest.mark.parametrize(
    ("span", "bands"), [((960, 1060), [1002, 1031]), ((1550, 1650), [1583, 1602])]
)
def test_one_list_of_a_measured_map_has_only_the_bands_of_polystyrene(span, bands):
    pixels = read_file(DATA / "series/maps/Streamline.wdf")
    plan = with_common_peaks(pixels, Plan(prepare=partial(prepare, range=span)))
    assert [peak.center for peak in plan.peaks] == pytest.approx(bands, abs=1.5)


@measured
def test_the_image_of_a_measured_map_follows_its_direct_integral():
    pixels = Series(read_file(DATA / "series/maps/Streamline.wdf").spectra[::5])
    lorentzian, cut = (
        FitSettings(("lorentzian",), background="linear"),
        partial(prepare, range=(960, 1060)),
    )
    result = fit_series(pixels, Plan((Peak(1003), Peak(1033)), lorentzian, prepare=cut), workers=1)
    band, beside = (np.abs(np.abs(pixels[0].x - 1003) - away) < 6 for away in (0, 16))
    direct = [each.y[band].mean() - each.y[beside].mean() for each in pixels]
    assert np.corrcoef(result.trends["area"][1].values, direct)[0, 1] > 0.99


@measured
def test_pure_water_has_no_glycol():
    paths = sorted((DATA / "science/glycol_water_series").glob("*.CSV"))
    plan = Plan(
        (Peak(1040), Peak(1085)),
        FitSettings(("pseudo-voigt",)),
        prepare=partial(prepare, range=(950, 1150)),
    )
    result = fit_series(paths, plan, workers=1)
    areas = dict(zip(result.names, result.trends["area"][1].values, strict=True))
    assert abs(areas["Water.CSV"]) < 0.02 * areas["MEG.CSV"]


def test_a_ratio_of_blanks_sets_no_scale_but_their_zero_areas_do():
    spectra = series([(1, 0.5)] * 3 + [(0, 0)] * 2)
    result = fit_series(spectra, TWO, SeriesSettings(area_ratio=(2, 1)))
    figures = (
        trend_figure(result, "area", result.trends["area"]),
        trend_figure(result, RATIO, {0: result.ratio}),
        quantity_figure(SeriesFindings.of(result), "area_2/area_1"),
    )
    assert [figure.charts[0].marks[0].doubtful.sum() for figure in figures] == [0, 2, 2]


def test_the_line_of_a_long_series_skips_the_ratios_of_blanks():
    spectra = series([(1, 0.5), (1, 0.5), (0, 0)] * 40)
    result = fit_series(spectra, TWO, SeriesSettings(area_ratio=(2, 1)))
    for figure in (
        trend_figure(result, RATIO, {0: result.ratio}),
        quantity_figure(SeriesFindings.of(result), "area_2/area_1"),
    ):
        (line,) = figure.charts[0].marks
        drawn = np.array([line.y, *line.limits])
        assert np.isnan(drawn[:, 2::3]).mean() > 0.9  # noise alone is significant now and then
        assert drawn[:, ::3] == pytest.approx(0.5 * 14 / 10, rel=0.1)


def test_noise_alone_needs_no_descent_but_a_faint_or_crowded_band_gets_one():
    def featureless(spectra):
        return is_featureless(problem_of(Batch.of(spectra.spectra), TWO.peaks, GAUSSIAN))

    assert featureless(series([(0, 0)] * 200)).mean() > 0.8
    for width, height in ((1, 0.08), (4, 0.04), (14, 0.025), (40, 0.03)):  # far from both guesses
        assert not featureless(series([(height, 0)] * 50, (48, 60), (width, 9))).any()
    coarse = Series(tuple(each.select(slice(0, None, 8)) for each in series([(1, 1)] * 5)))
    assert not featureless(coarse).any()
