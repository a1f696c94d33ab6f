"""Simulated spectra with one flaw of measured ones each, whose true bands are known."""

import numpy as np
import pytest
from scipy.signal import fftconvolve, savgol_coeffs
from scipy.special import voigt_profile

import peaksep
from peaksep.peaks.model.quantities import area
from tests.benchmarks.lifelike import make_cases
from tests.truth.reference import GAUSSIAN_AREA, X, bands, noisy, separate


def search(x, y, **details):
    return peaksep.separate(peaksep.Spectrum(x, y, **details))


def centers(result):
    return [peak.center for peak in result.fit.peaks]


def codes(result):
    return [notice.code for notice in result.warnings]


def counted(y, seed=0):
    return np.random.default_rng(seed).poisson(y).astype(float)


def through_slit(x, center, own, power=2, tail=0.0):
    """A Lorentzian of unit area behind a slit that is 4 wide."""
    u = np.linspace(-200, 200, 8001)
    slit = 2.0 ** -(np.abs(u / 2) ** power)
    if tail:
        slit = fftconvolve(slit, np.exp(-np.abs(u / tail)) * (u * tail >= 0), "same")
    seen = fftconvolve(voigt_profile(u, 0, own / 2), slit / slit.sum(), "same")
    return np.interp(x - center, u, seen)


@pytest.mark.parametrize(("power", "tail"), [(2, 0), (2, 1.5), (2, -2), (4, 0), (4, 1)])
@pytest.mark.parametrize("own", [1.3, 5])
def test_a_strong_line_is_one_peak_whatever_the_slit(own, power, tail):
    x = np.arange(460, 580, 0.5)
    result = search(x, counted(2e6 * through_slit(x, 520, own, power, tail) + 4000))
    (peak,) = result.fit.peaks
    assert peak.area == pytest.approx(2e6, abs=2.5 * peak.area_err)
    assert peak.area_err < 0.04 * peak.area and not result.warnings


@pytest.mark.parametrize("given", [(), (peaksep.Peak(520),)])
@pytest.mark.parametrize("points", [1.7, 2.5, 4])
def test_the_misfit_of_a_narrow_line_does_not_pass_for_noise(points, given):
    fine, misses = np.arange(510, 530, 0.005), []
    fwhm = np.ptp(fine[(line := through_slit(fine, 520, 1, 4)) > line.max() / 2])
    for seed in range(12):
        x = 520 + fwhm / points * (np.arange(-20, 21) + seed / 12)
        y = counted(4e4 * through_slit(x, 520, 1, 4) + 100, seed)
        (peak,) = peaksep.separate(peaksep.Spectrum(x, y), given, compare="asked").fit.peaks
        misses.append(abs(peak.fwhm - fwhm) / peak.fwhm_err)
    assert sorted(misses)[-2] < 4.5  # as an exact shape, they miss by ten errors


@pytest.mark.parametrize("given", [(), (peaksep.Peak(40),)])
@pytest.mark.parametrize(("points", "model"), [(1.7, "real"), (4, "gaussian")])
def test_a_narrow_gaussian_is_exact_where_its_points_can_show_that(points, model, given):
    x = np.arange(80) + 0.3
    spectrum = peaksep.Spectrum(x, noisy(bands(x, [40, 1, points]), 0.003))
    assert peaksep.separate(spectrum, given).fit.model == model


@pytest.mark.parametrize("number", [15, 33, 47])  # there an exact shape leaves only noise
def test_the_background_does_not_hide_the_wings_of_given_peaks(number):
    case = make_cases("window", number + 1, seed=9)[-1]
    spectrum = peaksep.Spectrum(case.x, case.y, x_unit="cm-1", y_unit="absorbance")
    given = [peaksep.Peak(center) for center in case.centres.tolist()]
    for peak in peaksep.separate(spectrum, given, compare="asked").fit.peaks:
        assert peak.area == pytest.approx(case.areas[peak.index], abs=3 * peak.area_err)


@pytest.mark.parametrize("seed", range(6))
def test_a_faint_given_band_keeps_an_exact_shape_and_so_a_map_its_speed(seed):
    x = np.arange(80.0)
    spectrum = peaksep.Spectrum(x, noisy(bands(x, [40, 1, 3], 1), 0.1, seed))
    assert peaksep.separate(spectrum, [peaksep.Peak(40)], compare="asked").fit.model != "real"


@pytest.mark.parametrize("models", [(), ("real",)])
def test_faint_given_peaks_stay_on_their_bands_in_a_whole_spectrum(models):
    case = make_cases("infrared", 5, seed=9)[-1]
    spectrum = peaksep.Spectrum(case.x, case.y, x_unit="cm-1", y_unit="absorbance")
    given = [peaksep.Peak(center) for center in case.centres.tolist()]
    result = peaksep.separate(spectrum, given, peaksep.FitSettings(models), compare="asked")
    for peak in result.fit.peaks:
        assert abs(peak.center - case.centres[peak.index]) < case.widths[peak.index] / 2


@pytest.mark.parametrize("seed", range(8))
def test_lines_apart_get_one_real_fit_from_any_fair_guess(seed):
    x, rng = np.arange(440, 620, 0.7), np.random.default_rng(seed)
    y = counted(2e5 * through_slit(x, 500, 4, 2, 1) + 3e4 * through_slit(x, 560, 8) + 3000)
    rough = [peaksep.Peak(at + rng.uniform(-6, 6), 10 ** rng.uniform(3, 5), 6) for at in (500, 560)]
    found, best = (
        peaksep.separate(peaksep.Spectrum(x, y), given, peaksep.FitSettings(("real",))).fit.peaks
        for given in (rough, [peaksep.Peak(500.7), peaksep.Peak(560)])
    )
    for one, other in zip(found, best, strict=True):
        assert one.area == pytest.approx(other.area, abs=0.3 * other.area_err)


@pytest.mark.parametrize("seed", range(3))
def test_a_gross_misfit_does_not_make_strong_bands_pass_for_faint(seed):
    x = np.arange(75.0)
    y = noisy(bands(x, [34, 0.6, 2, 22, 0.4, 4, 35, 0.3, 15], 0.7), seed=seed)
    given = [peaksep.Peak(22), peaksep.Peak(34)]
    assert peaksep.separate(peaksep.Spectrum(x, y), given, compare="asked").fit.model == "real"


def test_a_peak_that_strays_on_the_way_to_the_real_shape_is_named():
    x = np.arange(460, 580, 0.5)
    spectrum = peaksep.Spectrum(x, counted(2e6 * through_slit(x, 520, 2, 4, 1) + 4000))
    result = peaksep.separate(spectrum, [peaksep.Peak(508, 1e5, 7)])
    on_the_line = abs(result.fit.peaks[0].center - 520) < 2
    assert (result.fit.model, on_the_line, "strayed" in codes(result)) == ("real", True, True)


def test_a_band_that_may_be_two_says_so_and_offers_them():
    result = search(X, noisy(bands(X, [48, 1, 10, 53.5, 0.3, 10], 0.3), 0.012))
    (two,) = (row for row in result.comparison if row.variant == "one more")
    assert len(result.fit.peaks) == 1 and "may be two" in codes(result)
    assert two.table[:, 0] == pytest.approx([48, 53.5], abs=1)


def test_clean_data_of_an_exact_shape_are_split_further():
    result = search(X, noisy(bands(X, [48, 1, 10, 53.5, 0.3, 10], 0.3), 1e-4))
    assert centers(result) == pytest.approx([48, 53.5], abs=0.2)
    assert result.fit.settings.models == ("pseudo-voigt",)


def test_three_exact_peaks_under_one_top_are_found():
    rows = [41, 0.36, 10, 50, 1, 11, 59, 0.3, 10]
    assert centers(search(X, noisy(bands(X, rows, 0.4), 3e-4))) == pytest.approx(rows[::3], abs=0.3)


@pytest.mark.parametrize("seed", range(3))
def test_fluorescence_is_background(seed):
    x = np.arange(200.0, 1800, 1.5)
    rows = [520, 900, 9, 1001, 4000, 7, 1031, 1000, 9, 1600, 1500, 14]
    y = bands(x, rows, 0.6) + bands(x, [900, 30000, 1500, 1900, 9000, 900])
    result = search(x, counted(y, seed), x_unit="Raman shift cm-1")
    assert centers(result) == pytest.approx(rows[::3], abs=2)
    assert result.fit.baseline.kind == "smooth" and not result.fit.breaks and not result.warnings


def test_the_flank_of_a_band_outside_the_range_is_background():
    y = bands(X, [45, 1, 8]) + bands(X, [112, 6, 16], 1)
    (peak,) = search(X, noisy(y, 0.002)).fit.peaks
    assert peak.area == pytest.approx(8 * GAUSSIAN_AREA, abs=2 * peak.area_err)
    assert peak.area_err < 0.1 * peak.area


@pytest.mark.parametrize("fwhm", [300, 450, 600])
def test_a_band_that_the_range_cuts_at_its_top_is_background(fwhm):
    """As water's libration is, in every ATR spectrum of a solution."""
    x, rows = np.arange(525.0, 4000, 2), [(1040, 0.05, 30), (1640, 0.12, 90), (3300, 0.33, 380)]
    result = search(x, noisy(bands(x, [(510, 0.5, fwhm), *rows]), 2e-4))
    assert centers(result) == pytest.approx([1040, 1640, 3300], abs=3)
    for peak, (_, height, width) in zip(result.fit.peaks, rows, strict=True):
        assert peak.area == pytest.approx(GAUSSIAN_AREA * height * width, rel=0.15)
        assert peak.area == pytest.approx(GAUSSIAN_AREA * height * width, abs=3 * peak.area_err)


def test_an_automatic_background_is_the_straight_line_where_one_serves():
    y = noisy(bands(X, [50, 1, 8]) + 0.2 + 0.003 * X)
    auto, line = (separate(y, [50], background=kind).fit for kind in ("auto", "linear"))
    assert auto.baseline.kind == "linear" and auto.table == pytest.approx(line.table, rel=1e-7)
    assert auto.peaks[0].area_err == pytest.approx(line.peaks[0].area_err, rel=1e-5)


@pytest.mark.parametrize("kind", ["auto", "smooth"])
def test_a_curved_background_is_followed_and_its_doubt_is_in_the_errors(kind):
    y = bands(X, [50, 1, 8]) + 0.5 * np.sin(X / 35)
    peaks = [separate(noisy(y, seed=s), [50], background=kind).fit.peaks[0] for s in range(12)]
    misses = np.array([(peak.area - 8 * GAUSSIAN_AREA) / peak.area_err for peak in peaks])
    assert 0.3 < np.sqrt(np.mean(misses**2)) < 1.5
    assert all(peak.area_err > peak.precision["area"] for peak in peaks)


@pytest.mark.parametrize(("height", "fwhm"), [(0, 1), (400, 130), (1500, 130), (1500, 180)])
def test_a_broad_band_under_narrow_ones_is_a_peak_or_is_named(height, fwhm):
    x = np.arange(200.0, 1800, 1.5)
    y = bands(x, [500, 3000, 8, 985, 2000, 8, 1020, 3000, 8, 1500, 3000, 8], 0.6) + 1000
    result = search(x, counted(y + bands(x, [1000, height, fwhm])), x_unit="Raman shift cm-1")
    is_peak = max(peak.fwhm for peak in result.fit.peaks) > 100
    assert is_peak + ("hump" in codes(result)) == (height > 0)


@pytest.mark.parametrize("seed", range(3))
def test_the_one_band_of_many_that_hides_another_has_errors_that_allow_for_it(seed):
    x, places = np.arange(300.0, 1800), range(400, 1701, 100)
    lines = [through_slit(x, at, 8, tail=1) for at in places]
    y = 1e5 * (sum(lines) + 0.3 * through_slit(x, 1006, 8, tail=1)) + 500
    peaks = search(x, counted(y, seed)).fit.peaks
    assert [peak.center for peak in peaks] == pytest.approx(places, abs=2)
    odd, others = peaks[6], (*peaks[:6], *peaks[7:])
    assert odd.area == pytest.approx(1e5, abs=2 * odd.area_err)
    assert np.median([peak.area_err for peak in others]) < 0.04e5


def test_a_strong_line_is_not_doubted_for_flaws_that_a_faint_one_cannot_show():
    x = np.arange(460, 580, 1.0)
    y = 2e6 * through_slit(x, 520, 0.5, 4, 1) + 5e4 * through_slit(x, 490, 0.5, 4, 1) + 400
    _, strong = search(x, counted(y)).fit.peaks
    assert strong.area_err < 0.04 * strong.area


def test_a_band_that_the_real_shape_cannot_follow_is_named_and_has_wider_errors():
    y = bands(X, [50, 1, 8], 0.5)
    sound, clipped = (
        separate(noisy(each, 0.002), [50], "real") for each in (y, y - bands(X, [50, 0.4, 2]))
    )
    assert "misshapen" in codes(clipped) and not sound.warnings
    assert clipped.fit.peaks[0].area_err > 2 * sound.fit.peaks[0].area_err


def test_a_background_does_not_sink_under_a_row_of_peaks():
    x = np.arange(1000.0, 2400, 2)
    y = bands(x, [1450, 1.2, 9, 1600, 0.5, 10], 0.7) + 0.04 + 0.015 * np.sin(x / 9.4)
    fit = search(x, noisy(y, 1e-4)).fit
    assert fit.baseline.curve(x, fit.coefficients).min() > -0.035


def test_a_faint_band_beside_a_strong_one_is_found_in_counts():
    x = np.arange(400.0, 700)
    result = search(x, counted(bands(x, [500, 5e4, 10, 620, 90, 12]) + 40))
    assert centers(result) == pytest.approx([500, 620], abs=1.5) and result.fit.weighted


@pytest.mark.parametrize("seed", range(4))
def test_bands_two_points_wide_are_found(seed):
    x = np.arange(940.0, 1580, 3.2)
    rows = [1063, 75, 7, 1129, 80, 7, 1296, 125, 7, 1440, 95, 15, 1462, 55, 14]
    found = centers(search(x, counted(bands(x, rows, 0.8) + 70, seed)))
    assert found[:3] == pytest.approx(rows[:9:3], abs=2) and len(found) <= 5


@pytest.mark.parametrize("window", [np.ones(5), np.ones(13), savgol_coeffs(21, 2), np.hanning(13)])
@pytest.mark.parametrize("seed", range(2))
def test_noise_that_the_instrument_smoothed_gives_no_peaks(seed, window):
    x = np.arange(450, 600, 0.25)
    noise = np.convolve(
        np.random.default_rng(seed).normal(0, 3, len(x)), window / window.sum(), "same"
    )
    assert centers(search(x, bands(x, [521, 30, 7], 0.8) + noise)) == pytest.approx([521], abs=0.5)


@pytest.mark.parametrize("seed", range(3))
def test_a_noisy_stretch_does_not_cost_the_broad_band_under_it(seed):
    x = np.arange(380, 1000, 0.25)
    rough = np.convolve(np.random.default_rng(seed).normal(size=len(x)), np.ones(5), "same")
    y = (
        bands(x, [425, 0.85, 80, 600, 0.75, 140])
        + 0.04
        + rough * (1e-4 + bands(x, [385, 3e-3, 60]))
    )
    assert centers(search(x, y, x_unit="nm")) == pytest.approx([425, 600], abs=4)


def test_close_pairs_in_a_long_row_all_keep_their_peaks():
    x = np.arange(2690, 2900, 0.45)
    places = np.arange(2702, 2890, 23.5)
    heights = 0.5 * np.sin(np.linspace(0.3, 2.6, len(places)))
    y = sum(
        bands(x, [c - 2, h / 2, 1.1, c, h, 1.1], 0.6) for c, h in zip(places, heights, strict=True)
    )
    expected = np.sort(np.concatenate([places - 2, places]))
    assert centers(search(x, noisy(y + 0.06, 2e-4))) == pytest.approx(expected, abs=0.1)


def test_a_long_spectrum_is_fitted_in_parts_on_one_background():
    x = np.arange(0, 1500, 0.5)
    places = np.arange(15, 1490, 33.0)
    y = sum(bands(x, [c, 0.4 + 0.1 * (c % 5), 3], 1) for c in places) + 0.3 * np.sin(x / 300)
    fit = search(x, noisy(y, 0.002)).fit
    assert [peak.center for peak in fit.peaks] == pytest.approx(places, abs=0.05)
    assert fit.fitted_apart and not fit.breaks
    assert fit.baseline.curve(x, fit.coefficients) == pytest.approx(0.3 * np.sin(x / 300), abs=0.01)


@pytest.mark.parametrize("shape", ["nearly gaussian", "voigt"])
def test_errors_include_the_choice_of_shape(shape):
    y, truth = 10 * voigt_profile(X - 50, 2, 1.2), 10
    if shape == "nearly gaussian":
        y, truth = bands(X, [50, 1, 8], 0.04), 8 * (0.96 * GAUSSIAN_AREA + 0.04 * np.pi / 2)
    peaks = [search(X, noisy(y, 0.006, seed)).fit.peaks[0] for seed in range(12)]
    assert sum(abs(peak.area - truth) < 2 * peak.area_err for peak in peaks) >= 10


def test_the_precision_is_how_a_repeat_scatters():
    x = np.arange(460, 580, 0.5)
    y = 1e6 * through_slit(x, 520, 3, tail=1.5) + 4000
    peaks = [
        separate(counted(y, s), [520], "real", x, background="auto").fit.peaks[0] for s in range(25)
    ]
    for name in ("center", "area"):
        stated = np.median([peak.precision[name] for peak in peaks])
        assert np.std([getattr(peak, name) for peak in peaks]) == pytest.approx(stated, rel=0.5)
    assert peaks[0].area_err > 2 * peaks[0].precision["area"]


@pytest.mark.parametrize("change", ["wider", "narrower", "halved"])
def test_the_answer_hardly_depends_on_the_range_or_the_sampling(change):
    x = np.arange(440, 620, 0.4)
    y = 1e5 * (through_slit(x, 520, 6, tail=1) + 0.4 * through_slit(x, 538, 9, tail=1))
    y = counted(y + 900 + bands(x, [680, 2000, 200]))
    parts = {"wider": slice(37, -37), "narrower": slice(61, -61), "halved": slice(49, -49, 2)}
    one, other = (search(x[at], y[at]).fit.peaks for at in (slice(49, -49), parts[change]))
    assert len(one) == len(other) == 2
    for peak, again in zip(one, other, strict=True):
        assert again.area == pytest.approx(peak.area, abs=peak.area_err)
        assert again.center == pytest.approx(peak.center, abs=2 * peak.center_err)


def test_a_broad_envelope_says_that_it_has_no_unique_split():
    x = np.arange(1580.0, 1730)
    rows = [1622, 0.3, 24, 1637, 0.7, 23, 1653, 1, 22, 1667, 0.62, 24, 1682, 0.27, 22]
    result = search(x, noisy(bands(x, rows, 0.2) + 0.003 * np.sin(x / 3), 1e-4), x_unit="cm-1")
    assert any("no unique split" in notice for notice in result.warnings)
    ((total, error),) = result.fit.evaluate(area(result.fit).sum())
    assert total == pytest.approx(np.trapezoid(bands(x, rows, 0.2), x), abs=2 * error)


@pytest.mark.parametrize(
    ("rows", "verdicts", "seen"),
    [
        ([42, 1, 8, 58, 1, 8], ["resolved"], ["valley"]),
        ([46, 1, 8, 54, 0.4, 8], ["shoulder"], ["shoulder"]),
        ([45, 1, 4, 56, 0.001, 4], ["resolved"], ["nothing"]),
    ],
)
def test_a_verdict_comes_with_what_the_curve_shows(rows, verdicts, seen):
    guesses = [peaksep.Peak(*row, fixed=("center", "fwhm")) for row in np.reshape(rows, (-1, 3))]
    pairs = separate(noisy(bands(X, rows), 0.002), guesses).pairs
    assert [pair.verdict for pair in pairs] == verdicts
    assert [pair.observed for pair in pairs] == seen
