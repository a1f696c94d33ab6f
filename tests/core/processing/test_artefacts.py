"""Each artefact is left out in its many forms, and what merely resembles one stays."""

import os
from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from peaksep.errors import PeaksepError
from peaksep.formats import read_file
from peaksep.formats.units import RAMAN
from peaksep.peaks.model.settings import FitSettings, Peak
from peaksep.peaks.separation import separate
from peaksep.peaks.solve.usable import plain_points_to_fit, points_to_fit
from peaksep.processing.prepare import prepare, prepare_alike, prepare_together
from peaksep.processing.steps import parse_step
from peaksep.spectrum import Spectrum
from tests.support import shared

X = np.arange(800.0, 1200)


@pytest.fixture(params=range(int(os.environ.get("SEEDS", 2))))
def rng(request):
    return np.random.default_rng(request.param)


def gauss(center, fwhm, x=X):
    return 2.0 ** -((2 * (x - center) / fwhm) ** 2)


def lorentz(center, fwhm, x=X):
    return 1 / (1 + (2 * (x - center) / fwhm) ** 2)


def noisy(rng, y, level):
    return y + level * rng.normal(size=len(y))


def lost(y, x=X, causes=None, **units):
    """The x that are left out, all for these causes."""
    result = prepare(Spectrum(x, y, **units))
    pair = [Spectrum(x, y[::-1], **units), Spectrum(x, y, **units)]
    in_batch = prepare_together(pair, lambda: None)[1]
    assert in_batch.warnings == result.warnings and np.array_equal(in_batch.y, result.y)
    assert {gap.cause for gap in result.gaps} <= set(causes or ()) and bool(result.gaps) == bool(
        causes
    )
    assert len(result.warnings) >= len({gap.cause for gap in result.gaps})
    return np.setdiff1d(x, result.x)


def advice(x, y, negative=False, **units):
    prepared, asked = prepare(Spectrum(x, y, **units)), FitSettings(negative=negative)
    points = points_to_fit(prepared, asked)
    if list(plain_points_to_fit([prepared, prepared], asked)):
        assert points.warnings == prepared.warnings
    return " ".join(points.warnings)


@pytest.mark.parametrize("heights", [[900], [900, 600], [500, 900, 700]])
@pytest.mark.parametrize("at", [100, 190, 199])
@pytest.mark.parametrize("shape", [gauss, lorentz])
def test_a_ray_beside_a_band_on_its_flank_or_on_its_top(rng, heights, at, shape):
    y = rng.poisson(2000 * shape(1000, 20) + 200).astype(float)
    y[at : at + len(heights)] += 2 * np.array(heights)
    gone = lost(y, causes=["cosmic ray"])
    assert set(X[at : at + len(heights)]) <= set(gone) and len(gone) <= 3


def test_two_rays_close_together(rng):
    y = noisy(rng, 500 * gauss(1000, 40), 5)
    y[[100, 105]] += 800, 500
    assert {900, 905} <= set(lost(y, causes=["cosmic ray"]))


@pytest.mark.parametrize("fwhm", [2, 3, 5])
@pytest.mark.parametrize("height", [30, 1e3, 1e6])
@pytest.mark.parametrize("shape", [gauss, lorentz])
def test_a_narrow_line_stays(rng, fwhm, height, shape):
    assert not lost(rng.poisson(height * shape(1000 + rng.random(), fwhm) + 20)).size


def test_the_lines_of_an_undersampled_lamp_stay(rng):
    y = sum(10 ** rng.uniform(3, 4) * gauss(at + rng.random(), 1.3) for at in range(820, 1190, 25))
    assert not lost(rng.poisson(y + 30)).size


@pytest.mark.parametrize("level", [0.02, 0.3, 3, 15])
@pytest.mark.parametrize("gain", [1, 0.37, X / 700], ids=["counts", "scaled", "corrected"])
def test_low_counts_stay(rng, level, gain):
    assert not lost(gain * rng.poisson(level * (1 + 5 * gauss(1000, 30)))).size


def test_a_ray_is_gone_before_a_step_can_spread_it_or_divide_by_it(rng):
    y = noisy(rng, gauss(1000, 30), 0.002) + 5 * (X == 900)
    steps = [parse_step("smooth", "savgol,7"), parse_step("normalize", "maximum")]
    result = prepare(Spectrum(X, y), None, steps)
    assert result.y == pytest.approx(gauss(1000, 30, result.x), abs=0.01)


def test_a_fit_leaves_artefacts_out_unless_they_are_to_be_kept(rng):
    spectrum = Spectrum(X, noisy(rng, 1 + gauss(1000, 20), 0.01) * (X < 1180) + 3 * (X == 1001))
    fit = separate(spectrum, [Peak(1000)], FitSettings(("gaussian",)), compare="asked").fit
    assert fit.peaks[0].height == pytest.approx(1, abs=0.02)
    assert [gap.cause for gap in fit.spectrum.gaps] == ["zeros", "cosmic ray"]
    kept = prepare(spectrum, None, [parse_step("keep-artefacts")])
    assert np.array_equal(points_to_fit(kept, FitSettings()).y, spectrum.y)


def test_spectra_that_are_compared_keep_one_axis(rng):
    assert len(prepare_alike(Spectrum(X, noisy(rng, 3.0 * (X == 900), 0.01)))) == len(X)


@pytest.mark.parametrize("fwhm", [16, 30, 90])
@pytest.mark.parametrize("over", [1.25, 2, 5])
@pytest.mark.parametrize("shape", [gauss, lorentz])
@pytest.mark.parametrize("spoil", ["dark", "response", "pixels"])
def test_uneven_saturation(rng, fwhm, over, shape, spoil):
    light = rng.poisson(65535 * over * shape(1000 + rng.random(), fwhm) + 1000)
    y = noisy(rng, np.minimum(light, 65535) - 900.0, 10)
    y *= {"dark": 1, "response": (X / 1000) ** 1.5, "pixels": noisy(rng, np.ones(len(X)), 0.002)}[
        spoil
    ]
    gone = lost(y, causes=["saturated"])
    clipped = X[light >= 65535]
    assert len(np.setdiff1d(clipped, gone)) <= 2 and len(gone) <= 1.1 * len(clipped) + 2


def test_saturated_bands_that_a_correction_puts_at_different_heights(rng):
    light = rng.poisson(2e5 * (gauss(900, 15) + gauss(1100, 15)) + 500)
    y = noisy(rng, np.minimum(light, 65535) * (X / 1000) ** 2, 10)
    assert set(X[light >= 65535]) <= set(lost(y, causes=["saturated"]))


@pytest.mark.parametrize("fwhm", [4, 5, 6, 8, 12, 30, 100])
@pytest.mark.parametrize("level", [1e-4, 0.01, 0.04])
@pytest.mark.parametrize("form", ["slit", "doublet", "band"])
def test_a_flat_or_noisy_top_that_is_real_stays(rng, fwhm, level, form):
    at = 1000 + rng.random()
    y = {
        "slit": 2.0 ** -((2 * (X - at) / fwhm) ** 4),
        "doublet": gauss(at, fwhm) + gauss(at + 0.87 * fwhm, fwhm),
        "band": gauss(at, fwhm),
    }[form]
    assert not lost(noisy(rng, y, level)).size


@pytest.mark.parametrize(
    "missing",
    [X > 1170, X < 803, abs(X - 900) < 8, abs(X - 1010) < 4, np.isin(X, [850, 990, 1100, 1101])],
    ids=["end", "start", "middle", "flank", "dead pixels"],
)
def test_zeros_for_missing_points(rng, missing):
    y = rng.poisson(1000 * gauss(1000, 30) + 300) * ~missing
    assert lost(y, causes=["zeros"]).tolist() == X[missing].tolist()


def test_zeros_that_pad_a_spectrum_without_a_baseline(rng):
    y = noisy(rng, gauss(1000, 30), 0.01) * (X < 1150)
    assert lost(y, causes=["zeros"]).tolist() == X[X >= 1150].tolist()


@pytest.mark.parametrize("fwhm", [3, 30])
def test_zeros_that_were_measured_stay(rng, fwhm):
    y = gauss(1000, fwhm) + gauss(900, fwhm)
    for zeroed in (np.maximum(noisy(rng, y, 0.01), 0), np.round(y, 3), np.maximum(y - 0.1, 0)):
        assert not lost(zeroed).size


@pytest.mark.parametrize("size", [0.01, -0.02, 0.3])
@pytest.mark.parametrize("at", [850, 970, 1003, 1150])
def test_a_step_is_taken_out(rng, size, at):
    clean = 0.5 * gauss(1000, 80) + 0.1
    result = prepare(Spectrum(X, noisy(rng, clean + size * (at <= X), 5e-4)))
    rest = result.y - np.interp(result.x, X, clean)
    assert abs(rest[result.x < at].mean() - rest[result.x > at].mean()) < 1.5e-3
    assert "step" in result.warnings[0] and f"at {at}" in result.warnings[0]


def test_two_steps_with_more_noise_beyond_one(rng):
    clean = 0.5 * gauss(1000, 60)
    y = noisy(rng, clean + 0.03 * (X > 880) - 0.05 * (X > 1120), np.where(X > 1120, 3e-3, 5e-4))
    result = prepare(Spectrum(X, y))
    assert np.std(result.y - np.interp(result.x, X, clean)) < 3e-3


@pytest.mark.parametrize("form", ["edge", "rounded", "smooth noise", "gap"])
def test_what_is_no_step_stays(rng, form):
    y = 0.5 * gauss(1000, 80)
    if form == "gap":
        keep = abs(X - 960) > 10
        assert not lost(noisy(rng, y, 1e-3)[keep], X[keep]).size
        return
    y = {
        "edge": noisy(rng, y + 0.3 / (1 + np.exp((900 - X) / 1.5)), 1e-3),
        "rounded": np.round(y + X / 1e4, 2),
        "smooth noise": y + np.convolve(rng.normal(0, 1e-3, len(X)), np.hanning(7), "same"),
    }[form]
    assert not lost(y).size


SHIFT = np.arange(-150.0, 1200, 1.5)


def filtered(rng, edge, soft, wing, start=-150, line=0.0, notch=False):
    x = SHIFT[start <= SHIFT]
    passed = 1 / (1 + np.exp(np.minimum((edge - (abs(x) if notch else x)) / soft, 50)))
    light = 800 * lorentz(edge + 150, 12, x) + wing(abs(x))
    return x, rng.poisson(light * passed + 20 + line * gauss(1, 6, x))


@pytest.mark.parametrize(("edge", "soft"), [(60, 2), (95, 4), (150, 6)])
@pytest.mark.parametrize(
    "wing",
    [
        lambda x: 600 + 1500 * np.exp(-x / 120),
        lambda x: 300 + x,
        lambda x: 150 + 2e4 * np.exp(-x / 50),
    ],
    ids=["wing", "fluorescence", "steep wing"],
)
@pytest.mark.parametrize(("start", "line"), [(-150, 0), (-150, 5e4), (30, 0)])
@pytest.mark.parametrize("unit", [RAMAN, ""])
def test_the_laser_line_and_the_filter_s_edge(rng, edge, soft, wing, start, line, unit):
    x, y = filtered(rng, edge, soft, wing, start, line)
    gone = lost(y, x, ["laser"], x_unit=unit)
    assert gone[0] == x[0] and edge + 2 * soft < gone[-1] < edge + 8 * soft + 12


def test_a_notch_leaves_the_anti_stokes_side_and_a_range_may_cut_the_edge(rng):
    x = np.arange(-600.0, 600)
    y = rng.poisson(900 / (1 + np.exp((90 - abs(x)) / 4)) + 20 + 1e4 * gauss(0, 5, x))
    gone = lost(y, x, ["laser"], x_unit=RAMAN)
    assert -125 < gone[0] < -97 and 97 < gone[-1] < 125
    assert prepare(Spectrum(x, y, x_unit=RAMAN), (90, 500)).x[0] > 97
    assert len(prepare(Spectrum(x, y, x_unit=RAMAN), (-20, 20))) == 41


def test_a_laser_line_without_a_filter_leaves_the_bands_beside_it(rng):
    y = rng.poisson(1e5 * gauss(0, 4, SHIFT) + 900 * lorentz(35, 5, abs(SHIFT)) + 100)
    gone = lost(y, SHIFT, ["laser"], x_unit=RAMAN)
    assert -25 < gone[0] < -4 and 4 < gone[-1] < 25


@pytest.mark.parametrize(
    "bands", [[(144, 10)], [(90, 15), (115, 20), (150, 15)], [(200, 150)], [(62, 12)], [(130, 60)]]
)
def test_bands_at_low_shift_are_no_edge(rng, bands):
    x = SHIFT[SHIFT > 50]
    y = rng.poisson(200 + sum(3000 * lorentz(*band, x) for band in bands))
    assert not lost(y, x, x_unit=RAMAN).size


@pytest.mark.parametrize("side", [1, -1])
@pytest.mark.parametrize("kernel", [[1], [0.5, 1, 0.5]], ids=["white", "zero-filled"])
def test_noise_beyond_a_cut_off(rng, side, kernel):
    light = 1 / (1 + np.exp(side * (1000 - side * 140 - X) / 4))
    noise = np.convolve(rng.normal(size=len(X)), kernel, "same")
    gone = lost(0.5 * gauss(1000, 30) + noise * 1e-3 / (light + 3e-3), causes=["noisy end"])
    assert 40 < len(gone) < 75 and gone[::side][0] == X[::side][0]


def test_a_strong_band_or_narrow_lines_at_an_end_are_no_noise(rng):
    assert not lost(0.7 * rng.poisson(3e4 * gauss(800, 50) + 500 * gauss(1000, 20) + 5)).size
    lines = sum(rng.uniform(0.2, 1) * gauss(at, 4) for at in range(800, 900, 9))
    assert not lost(noisy(rng, lines + gauss(1100, 30), 1e-3)).size


@pytest.mark.parametrize("sign", [1, -1])
@pytest.mark.parametrize(("step", "width"), [(0.5, 2), (1, 4), (1.93, 4)])
def test_water_vapour_is_named(rng, sign, step, width):
    x = np.arange(1590, 1720, step)
    clean = noisy(rng, 0.5 * gauss(1630, 24, x) + 0.3 * gauss(1662, 30, x), 3e-4)
    lines = (1617, 1623, 1636, 1647, 1653, 1663, 1670, 1685, 1696, 1700, 1718)
    vapour = sum(sign * rng.uniform(0.006, 0.02) * gauss(at, width, x) for at in lines)
    assert "vapour" in advice(x, clean + vapour, x_unit="cm-1")
    assert not advice(x, clean + vapour, x_unit=RAMAN) and not advice(x, clean, x_unit="cm-1")


@pytest.mark.parametrize("sign", [1, -1])
def test_carbon_dioxide_is_named_and_a_nitrile_is_not(rng, sign):
    x = np.arange(2000, 2600, 1.0)
    clean = noisy(rng, 0.5 * gauss(2250, 14, x) + x / 1e4, 3e-4)
    air = sign * (0.02 * gauss(2361, 16, x) + 0.015 * gauss(2338, 22, x))
    assert "CO2" in advice(x, clean + air, x_unit="cm-1") and not advice(x, clean, x_unit="cm-1")


@pytest.mark.parametrize("level", [0, 2e4 + 5 * X, 2e4 * gauss(950, 700)])
@pytest.mark.parametrize("dips", [[(1000, 50)], [(900, 8), (1020, 15), (1100, 10)]])
def test_dips_are_named_unless_they_are_allowed_for(rng, level, dips):
    bands = sum(5000 * gauss(*dip) for dip in dips)
    y = noisy(rng, level - bands, 100)
    assert "--negative" in advice(X, y) and not advice(X, y, negative=True)
    assert not advice(X, noisy(rng, level + bands, 100))


def test_the_valley_between_two_bands_is_no_dip(rng):
    for fwhm in (60, 150, 250):
        assert not advice(X, noisy(rng, 500 * (gauss(850, fwhm) + gauss(1150, fwhm)), 2))


@pytest.mark.parametrize("period", [12, 35, 60])
def test_fringes_are_named_and_a_comb_or_a_progression_is_not(rng, period):
    y = noisy(rng, 0.5 * gauss(1000, 25) + X / 1e4, 1e-3)
    assert f"period of about {str(period)[0]}" in advice(
        X, y + 0.01 * np.sin(2 * np.pi * X / period)
    )
    comb = sum(gauss(at, period / 5) for at in range(800, 1200, period))
    progression = sum(gauss(at, period / 2) for at in range(800, 1200, period)) * gauss(1000, 130)
    assert not advice(X, y + comb) and not advice(X, y + progression)


def test_fringes_on_a_wavelength_axis_are_even_in_wavenumber(rng):
    y = noisy(rng, 0.5 * gauss(1000, 25) + 0.01 * np.sin(2e5 / X), 1e-3)
    assert "Fringes" in advice(X, y, x_unit="nm")


@settings(max_examples=int(os.environ.get("SEEDS", 2)) * 30, derandomize=True, deadline=None)
@given(
    pieces=st.lists(
        st.tuples(st.sampled_from([0.0, 0.5, 1.0, -3.0, 1e9, np.nan]), st.integers(1, 40)),
        min_size=1,
        max_size=20,
    ),
    ends=st.sampled_from([(-200, 3000), (0, 500), (1500, 2500), (50, 60)]),
    level=st.sampled_from([0, 0.01]),
)
def test_odd_data_gives_points_or_a_message(pieces, ends, level):
    y = noisy(np.random.default_rng(0), np.repeat(*zip(*pieces, strict=True)), level)
    spectrum = Spectrum(np.linspace(*ends, len(y)), y)
    for unit in (RAMAN, "cm-1"):
        try:
            points = points_to_fit(replace(spectrum, x_unit=unit), FitSettings())
        except PeaksepError as error:
            assert "\n" not in str(error)
        else:
            assert np.isfinite(points.y).all()


@pytest.mark.parametrize(
    "heights", [[0.35, 1, 0.3], [0.6, 1, 0.7, 0.9], [0.9, 0.5, 1, 0.7, 0.6], [-0.1], [-0.1, -0.08]]
)
@pytest.mark.parametrize("at", [100, 180])
def test_a_peaked_or_wide_ray_and_a_cold_pixel(rng, heights, at):
    y = noisy(rng, 1000 * gauss(1000, 40) + 600, 5)
    y[at : at + len(heights)] += 4000 * np.array(heights)
    assert lost(y, causes=["cosmic ray"]).tolist() == X[at : at + len(heights)].tolist()


@pytest.mark.parametrize("where", [slice(0, 1), slice(1, 3), slice(-2, None), slice(-9, None)])
@pytest.mark.parametrize("size", [900, -400])
def test_a_spike_or_a_step_at_the_very_end(rng, where, size):
    y = noisy(rng, 1000 * gauss(1000, 40) + 600, 5)
    y[where] += size
    gone = lost(y, causes=["broken end"])
    assert set(X[where]) <= set(gone) and len(gone) <= len(X[where]) + 1


def test_many_rays(rng):
    y = noisy(rng, 1000 * gauss(1000, 40), 5)
    hit = np.arange(20, 390, 37)
    y[hit] += rng.uniform(500, 5000, len(hit))
    assert lost(y, causes=["cosmic ray"]).tolist() == X[hit].tolist()


@pytest.mark.parametrize(
    "line", [[0.014, 0.135, 0.54, 1, 0.78, 0.167, 0.012], [0.1, 0.21, 0.46, 0.99, 1, 0.54, 0.07]]
)
def test_a_lopsided_line_stays(rng, line):
    y = noisy(rng, 300 * gauss(900, 40), 5)
    y[250:257] += 7000 * np.array(line)
    assert not lost(y).size


def test_needles_stay_where_they_are_all_there_is_or_the_whole_spectrum_has_many(rng):
    assert not lost(rng.poisson(9000 * gauss(1000.1, 1.5) + 30)).size
    lamp = sum(9000 * gauss(at + rng.random(), 1.5) for at in range(950, 1190, 25))
    y = rng.poisson(lamp + 9000 * gauss(830.1, 1.5) + 2000 * gauss(880, 20) + 30)
    assert not prepare(Spectrum(X, y), (800, 930)).gaps


@pytest.mark.parametrize("ripple", ["etalon", "flat field"])
def test_saturation_under_a_ripple(rng, ripple):
    light = 2e5 * lorentz(1000, 40) + 1000
    gain = 1 + 0.015 * np.sin(X / 4) if ripple == "etalon" else noisy(rng, np.ones(len(X)), 0.01)
    gone = lost(np.minimum(rng.poisson(light), 65535) * gain, causes=["saturated"])
    assert set(X[light > 70000]) <= set(gone) <= set(X[light > 55000])


def test_a_short_top_at_the_level_of_a_plateau_is_saturated_too(rng):
    light = 2e5 * gauss(1000, 30) + 75000 * gauss(900.5, 5) + 1000
    gone = lost(noisy(rng, np.minimum(light, 65535), 30), causes=["saturated"])
    assert {900, 901} <= set(gone)


def test_a_flat_top_far_below_the_highest_band_is_not_saturated(rng):
    y = noisy(rng, np.minimum(2 * gauss(900, 30), 1) + 20 * gauss(1100, 20), 0.002)
    assert not prepare(Spectrum(X, y), (800, 1000)).gaps


def test_zeros_after_a_noisy_level(rng):
    y = rng.poisson(300 * gauss(1000, 30) + 50) * (X < 1150)
    assert lost(y, causes=["zeros"]).tolist() == X[X >= 1150].tolist()


@pytest.mark.parametrize("intervals", [2, 3])
def test_a_step_over_a_few_points(rng, intervals):
    clean = 0.5 * gauss(1000, 80) + 0.1
    y = noisy(rng, clean + 0.03 * np.clip((X - 1100) / intervals, 0, 1), 5e-4)
    result = prepare(Spectrum(X, y))
    assert np.std(result.y - np.interp(result.x, X, clean)) < 8e-4


def test_the_errors_cover_the_doubt_in_the_size_of_a_step():
    rng, pulls = np.random.default_rng(0), []
    for _ in range(30):
        spectrum = Spectrum(X, noisy(rng, 0.5 * gauss(1000, 60) + 0.03 * (X > 1090), 1e-3))
        fit = separate(spectrum, [Peak(1000)], FitSettings(("gaussian",)), compare="asked").fit
        pulls.append((fit.peaks[0].area - 30 * np.sqrt(np.pi / np.log(16))) / fit.peaks[0].area_err)
    assert 0.6 < np.sqrt(np.mean(np.square(pulls))) < 1.3


def test_the_edge_is_found_in_counts_against_plain_wavenumbers(rng):
    x, y = filtered(rng, 220, 4, lambda x: 600 + 0 * x, start=180)
    assert 228 < lost(y, x, ["laser"], x_unit="cm-1", y_unit="counts")[-1] < 265


def test_a_band_before_a_higher_background_is_no_edge(rng):
    x = SHIFT[SHIFT > 60]
    y = rng.poisson(200 + 1700 * lorentz(140, 22, x) + 6300 * lorentz(360, 110, x))
    assert not lost(y, x, x_unit=RAMAN).size


def test_a_forest_of_gas_lines_is_named_wherever_they_stand(rng):
    x = np.arange(1500, 1800, 0.5)
    lines = sum(0.01 * gauss(at, 2.5, x) for at in rng.uniform(1500, 1800, 20))
    assert "vapour" in advice(x, noisy(rng, 0.5 * gauss(1650, 40, x) + lines, 5e-4), x_unit="cm-1")


def test_fringes_are_named_between_the_wings_of_wide_bands(rng):
    y = 0.5 * lorentz(980, 32) + 0.3 * lorentz(1020, 40) + 0.01 * np.sin(2 * np.pi * X / 27)
    assert "Fringes" in advice(X, noisy(rng, y, 5e-4))


@pytest.mark.parametrize(
    "name", ["neon_new2_Z010.txt", "nCAL10_iR532_Probe_100_2500msx3.txt", "HCL.SPC"]
)
def test_measured_narrow_lines_stay(name):
    assert not prepare(read_file(shared(f"bands/{name}"))[0]).gaps
