"""A fit says what was done, and says the same alone, in a series and from a saved session."""

import json
import pickle
from dataclasses import replace

import numpy as np
import pytest

from peaksep import FitSettings, Peak, Series, Spectrum, Tie, parse_step, prepare, separate
from peaksep.codec import decode, encode
from peaksep.notices import Notice, condensed
from peaksep.peaks.model.quantities import Covariance, standard_errors
from peaksep.peaks.model.results import Separation
from peaksep.series.analysis import fit_series
from peaksep.series.plan import Plan
from peaksep.series.settings import SeriesSettings
from peaksep.session.document import Session
from peaksep.session.sources import embedded_source
from peaksep.session.store.storage import load_session, save_session
from peaksep.session.workspace import Workspace
from tests.simulation import pseudo_voigt

X = np.arange(1100.0, 1300)
GAUSSIAN = FitSettings(models=("gaussian",), background="linear")


def noisy(y, sigma, seed=0, x=X):
    return Spectrum(x, y + np.random.default_rng(seed).normal(0, sigma, len(x)), f"s{seed}")


def band(center, height, fwhm, mix=0.0, x=X):
    return pseudo_voigt(x, center, height, fwhm, mix)


@pytest.mark.parametrize("mix", [0.0, 0.15])
@pytest.mark.parametrize("sigma", [0.003, 0.02])
def test_a_series_gives_each_spectrum_the_notices_it_gets_alone(mix, sigma):
    y = band(1185, 1, 30, mix) + band(1215, 0.5, 30, mix)
    spectra, peaks = [noisy(y, sigma, seed) for seed in range(8)], (Peak(1185), Peak(1215))
    together = fit_series(Series(tuple(spectra)), Plan(peaks, GAUSSIAN), workers=1).fitted
    alone = [separate(spectrum, peaks, GAUSSIAN).warnings for spectrum in spectra]
    assert [item.warnings for item in together] == alone
    assert any(alone) or not mix


def test_one_width_holds_across_breaks():
    x = np.arange(900.0, 1500)
    y = band(1000, 1, 10, x=x) + band(1400, 1, 14, x=x) + 0.3 * (x > 1200.5)
    settings = replace(GAUSSIAN, breaks=(1200.5,), same_width=True)
    fit = separate(noisy(y, 1e-3, x=x), [Peak(1000), Peak(1400)], settings).fit
    assert fit.peaks[0].fwhm == fit.peaks[1].fwhm == pytest.approx(12, abs=0.5)
    assert fit.background[[100, 500]] == pytest.approx([0, 0.3], abs=0.01)
    assert fit.residual @ fit.residual == pytest.approx(fit.rss)


@pytest.mark.parametrize("shared", [(), ("center", "fwhm")])
def test_evidence_is_measured_on_the_spectrum_at_hand(shared):
    one, other = band(1160, 1, 20), band(1240, 0.5, 20)
    both, lone = noisy(one + other, 5e-3), noisy(one, 5e-3, 1)
    found = separate(both).fit
    plan = Plan(found.guesses, found.settings)
    results = fit_series(Series((both, lone)), plan, SeriesSettings(shared), workers=1).fitted
    assert [[peak.evidence for peak in item.fit.peaks] for item in results] == [
        ["maximum", "maximum"],
        ["maximum", "fit"],
    ]


def test_constraints_that_did_not_apply_are_not_reported():
    ties = (Tie("fwhm", 3), Tie("shape", 1))
    peaks = [Peak(1160, fixed=("mix", "center")), Peak(1240, ties=ties), Peak(1280, enabled=False)]
    result = separate(noisy(band(1160, 1, 20) + band(1240, 0.5, 30), 5e-3), peaks, GAUSSIAN)
    applied = result.fit.constrained
    assert (list(applied), applied[0].fixed, applied[1].ties) == ([0, 1], ("center",), ())
    assert [(n.code, n.peaks) for n in result.warnings] == [("dropped tie", (1,))]


def test_a_search_leaves_the_users_settings_alone_and_a_session_repeats_it(tmp_path):
    y = band(1140, 1, 12, 0.5) + band(1260, 0.5, 12, 0.5) + 0.2 * ((X - 1200) / 100) ** 2
    asked = FitSettings(background="linear", breaks=(1200.5,))
    session = Session((embedded_source(noisy(y, 5e-3)),), fit=asked)
    for _ in range(2):
        first = Workspace().separation(replace(session, search=True))
        session = session.with_result(first)
        assert (session.fit, first.fit.breaks) == (asked, (1200.5,))
    save_session(session, tmp_path / "s.toml")
    again = Workspace().separation(load_session(tmp_path / "s.toml"))
    for one, other in zip(first.fit.peaks, again.fit.peaks, strict=True):
        assert other.area == pytest.approx(one.area, abs=0.1 * one.area_err)
    assert [n.code for n in again.warnings] == [n.code for n in first.warnings]


def test_a_curved_background_is_still_warned_of_when_the_found_peaks_are_refitted():
    spectrum = noisy(band(1200, 1, 20) + 0.1 * ((X - 1200) / 100) ** 2, 5e-3)
    first = separate(spectrum, settings=FitSettings(background="linear"))
    again = separate(spectrum, first.fit.guesses, first.fit.settings)
    for result in (first, again):
        assert "curved background" in [notice.code for notice in result.warnings]


def test_a_result_survives_the_journal_and_a_worker():
    spectrum = noisy(band(1190, 1, 30) + band(1200, 0.5, 30), 0.02)
    peaks = [Peak(1190, fixed=("center",)), Peak(1200, bounds={"fwhm": (5, np.inf)})]
    result = separate(spectrum, peaks, FitSettings(models=("pseudo-voigt",), bootstrap=40))
    sent = result.with_points(None)
    stored = decode(Separation, json.loads(json.dumps(encode(sent))), ())
    for back in (stored, pickle.loads(pickle.dumps(sent))):
        assert back.fit.peaks == result.fit.peaks
        assert [vars(n) for n in back.warnings] == [vars(n) for n in result.warnings] != []
        assert back.fit.area_covariance == pytest.approx(result.fit.area_covariance)
        assert back.with_points(spectrum).fit.curve == pytest.approx(result.fit.curve)


def test_notices_of_many_spectra_are_grouped_by_code_and_not_by_text():
    spikes = [Notice(f"A spike at {at}.", "spike") for at in (5, 7)]
    named = [("a", ["Of all.", spikes[0]]), ("b", ["Of all.", spikes[1]]), ("c", ["Of all."])]
    assert condensed(named) == ["Of all.", "a (and 1 more alike): A spike at 5."]


def test_the_points_errors_follow_the_steps():
    light = 10 ** -band(1200, 1, 30)
    spectrum = Spectrum(X, light, y_unit="transmittance", sigma=np.full(len(X), 1e-3))
    steps = [parse_step("absorbance"), parse_step("smooth", "savgol,5")]
    done = prepare(spectrum, (1150, 1250), steps)
    assert done.sigma == pytest.approx(1e-3 / light[50:151] / np.log(10), rel=1e-4)
    doubled = Spectrum([1, 1, 2], [1, 3, 5], sigma=[3, 4, 1]).cleaned()
    assert doubled.sigma == pytest.approx([2.5, 1])


@pytest.mark.parametrize(("share", "has_error"), [(1.0, True), (1 - 1e-6, True), (0.999, False)])
def test_only_the_sum_of_two_that_trade_freely_has_an_error(share, has_error):
    trading = Covariance((0, 1), np.ones((2, 2)), None, np.array([[1.0], [-1.0]]))
    (error,) = standard_errors([trading], np.array([[1, share]]))
    assert error == pytest.approx(2 if has_error else np.nan, rel=1e-3, nan_ok=True)
