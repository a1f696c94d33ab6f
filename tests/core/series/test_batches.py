"""Spectra that are fitted together come out as each would alone."""

import json
from dataclasses import replace
from functools import partial

import numpy as np
import pytest

from peaksep.findings.expression import Formula
from peaksep.findings.series import SeriesFindings
from peaksep.peaks.fit.limits import judge_pair, pair_numbers
from peaksep.peaks.model.settings import FitSettings, Peak, Tie
from peaksep.peaks.separation import separate
from peaksep.present.findings import series_json
from peaksep.present.separation import separation_json
from peaksep.present.series_text import series_text
from peaksep.present.table import JsonText
from peaksep.processing.prepare import prepare, prepare_together
from peaksep.processing.steps import parse_step
from peaksep.series.analysis import fit_series
from peaksep.series.plan import Plan
from peaksep.series.run.work import Work
from peaksep.series.settings import SeriesSettings
from peaksep.spectrum import Series, Spectrum

X = np.linspace(1200, 1680, 160)
BANDS = np.array([(1350, 600, 45), (1450, 300, 35), (1580, 1000, 30)], dtype=float)
PEAKS = (Peak(1575, 900, 35), Peak(1345, 500, 40), Peak(1455, 300, 40))
CENTERS = tuple(Peak(peak.center) for peak in PEAKS)
COUNT = 10


def white(rng, y):
    return y + rng.normal(0, 10, len(y))


def counts(rng, y):
    return rng.poisson(y).astype(float)


def blurred(rng, y):
    return y + np.convolve(rng.normal(0, 5, len(y) + 3), np.ones(4), "valid")


def with_ray(rng, y):
    return white(rng, y) + 700 * (np.arange(len(y)) == rng.integers(5, 25)) * (rng.random() < 0.4)


def bent(rng, y):
    return white(rng, y) + 150 * np.linspace(-1, 1, len(y)) ** 2 * (rng.random() < 0.4)


def simulated(noise=white, bands=BANDS, x=X, count=COUNT, mix=1.0):
    rng, spectra = np.random.default_rng(count), []
    for number in range(count):
        center, height, fwhm = (bands * rng.normal(1, (0.001, 0.15, 0.04), bands.shape)).T[
            ..., None
        ]
        square = (2 * (x - center) / fwhm) ** 2
        y = (height * (mix / (1 + square) + (1 - mix) * 2**-square)).sum(axis=0) + 20
        spectra.append(Spectrum(x, noise(rng, y), f"s{number}", y_unit="counts"))
    return Series(tuple(spectra))


def plan(peaks=PEAKS, model="lorentzian", range=None, steps=(), **settings):
    preparation = partial(prepare, range=range, steps=steps)
    return Plan(peaks, FitSettings((model,) if model else (), **settings), prepare=preparation)


def assert_same(ours, theirs, where="", rel=2e-5):
    if isinstance(theirs, dict):
        assert list(ours) == list(theirs), where
        for key, value in theirs.items():
            if theirs.get(f"{key}_err"):
                assert ours[key] == pytest.approx(value, abs=rel * 50 * theirs[f"{key}_err"]), key
            else:
                assert_same(ours[key], value, f"{where}/{key}", rel)
    elif isinstance(theirs, list):
        assert len(ours) == len(theirs), (where, ours, theirs)
        for one, other in zip(ours, theirs, strict=True):
            assert_same(one, other, where, rel)
    else:
        assert ours == (pytest.approx(theirs, rel) if isinstance(theirs, float) else theirs), where


OVERLAPPED = np.array([(1400, 600, 60), (1432, 500, 50)], dtype=float)
RULED = (
    Peak(1575, 900, 30, fixed=("fwhm",)),
    Peak(1200, enabled=False),
    Peak(1350, bounds={"fwhm": (20, 45)}),
    Peak(1450, ties=(Tie("center", 3),)),
)
CASES = {
    "plain": (simulated(), plan()),
    "only centres": (simulated(), plan(CENTERS)),
    "counts": (simulated(counts), plan()),
    "correlated noise": (simulated(blurred), plan()),
    "textbook errors": (simulated(blurred), plan(noise="white")),
    "rays": (simulated(with_ray), plan()),
    "some bent": (simulated(bent), plan()),
    "bent under a line": (simulated(bent), plan(background="linear")),
    "no background": (simulated(lambda rng, y: white(rng, y - 20)), plan(background="none")),
    "uneven axis": (simulated(x=X + 2e-4 * (X - 1400) ** 2), plan(background="quadratic")),
    "range and gap": (simulated(), plan(range=(1250, 1650), excluded=((1500, 1520),))),
    "smoothed": (simulated(), plan(steps=(parse_step("smooth", "savgol"),))),
    "normalised": (simulated(), plan(CENTERS, steps=(parse_step("normalize", "maximum"),))),
    "despiked": (simulated(with_ray), plan(steps=(parse_step("despike", ""),))),
    "rays and steps": (simulated(with_ray), plan(steps=(parse_step("normalize", "area"),))),
    "rules": (simulated(), plan(RULED)),
    "one width": (simulated(bands=BANDS * (1, 1, 0) + (0, 0, 35)), plan(same_width=True)),
    "one peak": (simulated(bands=BANDS[:1]), plan(PEAKS[1:2])),
    "overlapped": (simulated(bands=OVERLAPPED), plan((Peak(1395), Peak(1440)))),
    "wrong shape": (simulated(mix=0.8), plan()),
    "mixes": (simulated(mix=0.9), plan(model="pseudo-voigt")),
    "voigt": (simulated(mix=0.6), plan(model="voigt", same_shape=True)),
    "fano": (simulated(), plan(model="fano")),
    "model open": (simulated(mix=0), plan(model=None)),
    "long": (simulated(x=np.linspace(1200, 1680, 1000), count=4), plan()),
}


@pytest.mark.parametrize("case", CASES)
def test_each_result_is_that_of_the_spectrum_alone(case):
    series, asked = CASES[case]
    result = fit_series(series, asked, workers=1)
    assert len(result.results.singles) < 0.7 * len(series), "they were not fitted together"
    for spectrum, item in zip(series, result.results, strict=True):
        settings = result.plan.prefer or asked.fit
        alone = separate(asked.prepare(spectrum), asked.peaks, settings, compare="asked")
        assert_same(separation_json(item), separation_json(alone))
        assert (item.fit.weighted, item.fit.warnings) == (alone.fit.weighted, alone.fit.warnings)
        assert item.fit.area_covariance == pytest.approx(alone.fit.area_covariance, rel=1e-3)


@pytest.mark.parametrize("steps", [(), ("despike",), ("smooth savgol",), ("keep-artefacts",)])
@pytest.mark.parametrize("unit", ["counts", "transmittance"])
def test_spectra_are_prepared_together_as_each_alone(steps, unit):
    steps = [parse_step(*f"{step} ".split(" ")[:2]) for step in steps]
    spectra = [replace(each, y_unit=unit) for each in simulated(with_ray)]
    if unit == "transmittance":
        spectra = [each.measured_as(10 ** -(each.y / 2000)) for each in spectra]
    spectra.append(Spectrum(X + 1000, spectra[0].y))
    *together, outside = prepare_together(spectra, lambda: None, (1200, 1650), steps)
    assert outside is None
    for ours, spectrum in zip(together, spectra, strict=False):
        alone = prepare(spectrum, (1200, 1650), steps)
        assert (ours.warnings, ours.gaps, ours.screened) == (alone.warnings, alone.gaps, True)
        assert np.array_equal([ours.x, ours.y, ours.raw], [alone.x, alone.y, alone.raw])


def test_only_the_few_rows_that_wait_go_through_a_second_batch(monkeypatch):
    """One row needs other shapes tried, and one a background that bends."""
    spectra = [*simulated(count=20)]
    spectra[3] = replace(simulated(mix=0.8)[0], name="wings")
    spectra[5] = replace(spectra[5], y=spectra[5].y + 150 * np.linspace(-1, 1, 160) ** 2)
    rounds, call = {}, Work.__call__

    def noted(work, tasks, progress):
        rounds.setdefault(work.effort, []).extend(task.input for task in tasks)
        return call(work, tasks, progress)

    monkeypatch.setattr(Work, "__call__", noted)
    fit_series(Series(tuple(spectra)), plan(), workers=1)
    assert (rounds["patient"], rounds["alone"]) == ([3], [5])


def test_a_result_does_not_depend_on_the_spectra_beside_it():
    series, asked = CASES["counts"]
    whole, part = (fit_series(Series(series.spectra[first:]), asked) for first in (0, 7))
    assert [*map(separation_json, whole.results[7:])] == [*map(separation_json, part.results)]


@pytest.mark.parametrize("case", ["counts", "mixes", "overlapped", "model open", "rays"])
def test_items_filled_in_from_arrays_are_those_made_one_by_one(case):
    series, asked = CASES[case]
    names = ['"%s" é', "{0}\\", *(each.name for each in series.spectra[2:])]
    spectra = (
        replace(each, name=name, meta={"x": float(at % 3), "y": float(at // 3)})
        for at, (each, name) in enumerate(zip(series, names, strict=True))
    )
    result = fit_series(
        Series((*spectra,), (*range(COUNT),)), asked, SeriesSettings(area_ratio=(1, 2))
    )
    texts = (
        "height(1)/height(2)",
        "area(@1350)+2*integral()",
        "area(1)/(area(2)-area(2))",
        "area(D)",
    )
    found = SeriesFindings.of(result, tuple(Formula(f"q{n}", t) for n, t in enumerate(texts)))
    quick = list(series_text(found))
    assert any(isinstance(item, JsonText) for item in quick)
    quick = [json.loads(item) if isinstance(item, JsonText) else item for item in quick]
    slow = json.loads(json.dumps(list(series_json(found))))
    assert_same(json.loads(json.dumps(quick)), slow, rel=1e-11)
    assert found.trends["q0"].errors == pytest.approx([i["quantities"][0]["err"] for i in slow])
    assert result.ratio.errors == pytest.approx([item["area_ratio_err"] for item in slow])


@pytest.mark.parametrize("model", ["gaussian", "lorentzian"])
def test_the_limits_of_many_pairs_are_those_of_each(model):
    rng = np.random.default_rng(0)
    second = rng.uniform((0.3, 0.6, 0.8), (1.5, 1.3, 1.4), (80, 3))
    found = pair_numbers(np.stack([np.tile([0.0, 1, 1], (80, 1)), second], axis=1), model)
    pairs = [judge_pair(Peak(0, 1, 1), Peak(*row), model) for row in second.tolist()]
    assert len({pair.verdict for pair in pairs}) == 3
    for key in ("shoulder_limit", "detection_limit"):
        each = np.array([getattr(pair, key) for pair in pairs], dtype=float)
        np.testing.assert_array_equal(found[key][:, 0], each)
    verdicts = [("resolved", "shoulder", "hidden")[int(at)] for at in found["verdict"][:, 0]]
    assert verdicts == [pair.verdict for pair in pairs]
