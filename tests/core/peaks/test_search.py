import json
from dataclasses import replace

import numpy as np
import pytest

from peaksep.errors import PeaksepError
from peaksep.formats import read_file
from peaksep.peaks.model.settings import FitSettings, Peak
from peaksep.peaks.separation import separate
from peaksep.processing.prepare import prepare
from peaksep.spectrum import Spectrum
from sessions.simulate.silica import STRESSED, UNAGED, UNAGED_SPLIT, simulate
from tests.benchmarks.bands import faults_of_one
from tests.simulation import KINDS, blend, is_solved, noise, pseudo_voigt
from tests.support import shared, spectrum_of


def search(spectrum, *args, **options):
    return separate(spectrum, *args, compare="asked", **options)


def real(name, span=None):
    return search(prepare(read_file(shared(name))[0], span))


def has_band(result, center, within):
    return any(abs(peak.center - center) < within for peak in result.fit.peaks)


@pytest.mark.parametrize("kind", KINDS)
def test_finds_the_true_peaks(kind):
    truth = blend(kind, np.random.default_rng(7), 14 if kind == "many" else 3)
    result = search(truth.spectrum)
    assert is_solved(truth, result.fit.peaks)
    assert result.fit.baseline.kind == "smooth" or kind != "curved"


@pytest.mark.parametrize("count", [0, 1])
@pytest.mark.parametrize("kind", ["white", "apodized", "zero-filled", "uneven"])
def test_noise_gives_no_peak_and_a_lone_peak_one(kind, count):
    for seed in range(4):
        result = search(blend(kind, np.random.default_rng(seed), count).spectrum)
        assert len(result.fit.peaks) == count
        assert any("No peak stands out" in text for text in result.warnings) == (count == 0)


@pytest.mark.parametrize(
    ("mix", "model"), [(0, "gaussian"), (0.5, "pseudo-voigt"), (1, "lorentzian")]
)
@pytest.mark.parametrize("size", [0, 1e-3])
def test_finds_a_hidden_peak_and_the_shape(mix, model, size):
    x = np.linspace(0, 100, 600)
    y = pseudo_voigt(x, 47, 1, 12, mix) + pseudo_voigt(x, 54, 0.3, 12, mix)
    result = search(Spectrum(x, y + np.random.default_rng(0).normal(0, size, 600)))
    assert [peak.center for peak in result.fit.peaks] == pytest.approx([47, 54], abs=0.5)
    assert (result.fit.model, result.fit.peaks[0].evidence) == (model, "maximum")
    assert result.fit.peaks[1].evidence in ("fit", "fourth derivative")


@pytest.mark.parametrize("size", [0, 5e-5])
@pytest.mark.parametrize("table", [STRESSED, UNAGED, UNAGED_SPLIT])
def test_the_papers_peaks(table, size):
    peaks = search(simulate(table, size, points=1001)).fit.peaks
    assert [peak.center for peak in peaks] == pytest.approx([row[0] for row in table], abs=25)


def test_the_answer_repeats_and_ignores_scale():
    spectrum = blend("apodized", np.random.default_rng(2)).spectrum
    first = search(spectrum).fit
    assert search(spectrum).fit.peaks == first.peaks
    centers = pytest.approx([peak.center for peak in first.peaks], abs=1e-4)
    for scale in (1e-12, 1e9):
        assert [
            p.center for p in search(replace(spectrum, y=scale * spectrum.y)).fit.peaks
        ] == centers
    assert [p.center for p in search(spectrum, first.guesses, first.settings).fit.peaks] == centers


def test_the_users_peaks_and_model_are_kept():
    truth = blend("white", np.random.default_rng(1), 3)
    own = Peak(truth.spectrum.x[0] + 10, 0.01, 5, label="mine", fixed=("center", "fwhm"))
    fit = search(truth.spectrum, [own], FitSettings(("pseudo-voigt",)), search=True).fit
    assert (fit.peaks[0].center, fit.peaks[0].label, fit.peaks[0].evidence) == (
        own.center,
        "mine",
        "user",
    )
    assert fit.model == "pseudo-voigt" and is_solved(truth, fit.peaks[1:])


def test_a_difference_spectrum():
    x = np.linspace(0, 100, 500)
    y = pseudo_voigt(x, 45, 1, 10, 0) - pseudo_voigt(x, 57, 0.6, 10, 0)
    y += np.random.default_rng(0).normal(0, 0.003, 500)
    peaks = search(Spectrum(x, y), settings=FitSettings(negative=True)).fit.peaks
    assert [(round(p.center), round(p.height, 1)) for p in peaks] == [(45, 1), (57, -0.6)]


@pytest.mark.parametrize("seed", range(40))
def test_odd_spectra_get_an_answer_or_a_message(seed):
    rng = np.random.default_rng(seed)
    count = int(rng.choice([4, 5, 7, 9, 12, 20, 40]))
    x = np.cumsum(rng.exponential(1, count) ** (seed % 3))
    y = [rng.normal(size=count), x, x > x.mean(), x == x[2], np.sin(x), rng.poisson(0.5, count)]
    try:
        result = separate(Spectrum(x, y[seed % 6] * 1.0, "odd"))
    except PeaksepError as error:
        assert str(error).startswith("odd: ")
    else:
        assert np.isfinite([result.fit.rss, result.chosen.bic, result.chosen.dis4]).all()


def test_water_has_few_peaks_and_no_unique_split():
    result = real("science/water_oh/water.CSV", (2800, 3800))
    assert len(result.fit.peaks) <= 5
    (notice,) = result.warnings
    assert "no unique split" in notice


def test_amide_one_has_no_unique_split():
    result = real("science/amide_I/papain_S.txt", (1600, 1700))
    assert any("no unique split" in notice for notice in result.warnings)


@pytest.mark.parametrize(
    "name",
    [
        *("si-horiba633", "si-bwtek532", "si-smoothed-noise", "neon-724", "ps-1001-horiba"),
        *("apap-1600", "hcl-band", "pe-cc-raman", "graphene-on-cu", "srm2242-blank", "all-hdpe"),
    ],
)
def test_measured_samples_show_their_known_bands(name):
    manifest = shared("bands/manifest.json")
    (case,) = (each for each in json.loads(manifest.read_text()) if each["id"].startswith(name))
    spectrum = spectrum_of(case, manifest.parent)
    peaks = search(prepare(spectrum, case["range"] and tuple(case["range"]))).fit.peaks
    assert not faults_of_one(case, [vars(peak) for peak in peaks])


def test_silicate_glass():
    result = real("science/silicate_glass_raman/LS4.txt", (860, 1300))
    assert len(result.fit.peaks) <= 6 and has_band(result, 950, 10) and has_band(result, 1085, 10)


def test_both_carbon_spectra_agree():
    results = [real(f"science/carbon_DG/testDW38C_pos{n}.txt", (900, 1900)) for n in (1, 2)]
    assert len(results[0].fit.peaks) == len(results[1].fit.peaks) == 2
    assert all(has_band(result, center, 10) for result in results for center in (1340, 1590))


def test_a_whole_infrared_spectrum_has_no_breaks():
    result = real("science/biodiesel_series/biodiesel.csv")
    assert not result.fit.breaks and result.fit.baseline.kind == "smooth"
    assert all(has_band(result, center, 8) for center in (723, 1377, 1458, 2853, 2922, 2955))


@pytest.mark.parametrize("kind", ["white", "apodized", "zero-filled"])
def test_short_stretches_of_noise_hardly_ever_give_a_peak(kind):
    draws = (noise(kind, 200, np.random.default_rng(seed)) for seed in range(40))
    assert sum(len(search(Spectrum(np.arange(200), y)).fit.peaks) for y in draws) <= 1
