"""The contract that every step keeps, and its form after a flag."""

import pickle
from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from peaksep.errors import PeaksepError
from peaksep.processing.absorbance import Absorbance
from peaksep.processing.prepare import prepare
from peaksep.processing.steps import FLAGS, STEPS, parse_step
from peaksep.spectrum import Series, Spectrum

X = np.linspace(1000, 1400, 201)
FILLED = {
    "anchors": {"anchors": "1000 1100 1400"},
    "spline": {"anchors": "1000 1100 1400"},
    "band": {"at": "1200"},
    "subtract": {"file": "solvent.csv"},
    "convert-x": {"unit": "nm"},
}
every_step = pytest.mark.parametrize(
    "step",
    [kind().with_text(**FILLED.get(name, {})) for name, kind in STEPS.items()],
    ids=list(STEPS),
)


def band(center, fwhm):
    return np.exp(-4 * np.log(2) * ((X - center) / fwhm) ** 2)


def sample(scale=1.0):
    noise = np.random.default_rng(1).normal(0, 1e-3, len(X))
    y = 0.1 + 1e-4 * (X - 1000) + 0.5 * band(1200, 40) + 0.2 * band(1300, 10) + noise
    return Spectrum(X, scale * y, x_unit="cm-1")


def solvent(path):
    return Series((Spectrum(X, band(1300, 10), name="solvent"),))


@every_step
def test_a_step_gives_finite_values_and_describes_itself(step):
    result = prepare(sample(), None, [pickle.loads(pickle.dumps(step))], solvent)
    assert np.isfinite(result.y).all() and len(result) > 100
    assert step.describe().startswith(step.title) and step.help.endswith(".")
    assert step.with_text(**{field.name: field.text for field in step.fields()}) == step


@every_step
def test_a_disabled_step_does_nothing(step):
    assert np.array_equal(prepare(sample(), None, [replace(step, enabled=False)]).y, sample().y)


@every_step
@pytest.mark.parametrize("scale", [1e-12, 1e9])
def test_the_scale_of_y_does_not_matter(step, scale):
    if isinstance(step, Absorbance):
        return  # these read meaning into the values
    plain, scaled = (prepare(sample(k), None, [step], solvent).y for k in (1, scale))
    factor = 1 if step.flag == "normalize" else scale
    assert scaled / factor == pytest.approx(plain, abs=1e-5 * np.ptp(plain))


@every_step
def test_a_step_after_smoothing_keeps_the_unsmoothed_twin_alike(step):
    result = prepare(sample(), None, [parse_step("smooth", "savgol,10"), step], solvent)
    assert 0 < np.std(result.y - result.unsmoothed) < 0.02 * np.ptp(result.y)


@every_step
@settings(max_examples=12, derandomize=True, deadline=None)
@given(
    y=st.lists(st.sampled_from([0.0, 0.5, 1.0, -3.0, 1e9, np.nan]), min_size=1, max_size=30),
    power=st.sampled_from([1, 3]),
)
def test_odd_data_gives_numbers_or_a_message(step, y, power):
    x = 1000 + 400 * np.linspace(0, 1, len(y)) ** power
    try:
        result = prepare(Spectrum(x, y, x_unit="cm-1"), None, [step], solvent)
    except PeaksepError as error:
        assert "\n" not in str(error)
    else:
        assert np.isfinite(result.y).all()


def test_an_unfinished_step_is_skipped_with_a_warning():
    result = prepare(sample(), None, [STEPS["anchors"]()])
    assert np.array_equal(result.y, sample().y) and "two anchors" in result.warnings[0]


def test_steps_act_in_their_order():
    baseline, normalize = parse_step("baseline", "endpoints"), parse_step("normalize", "maximum")
    assert prepare(sample(), None, [baseline, normalize]).y.max() == 1
    assert prepare(sample(), None, [normalize, baseline]).y.max() < 0.85


def test_the_range_takes_both_ends_in_either_order_and_refuses_an_empty_one():
    assert prepare(sample(), (1100, 1050)).x[[0, -1]].tolist() == [1050, 1100]
    with pytest.raises(PeaksepError, match="10 to 20 is empty: x runs from 1000 to 1400"):
        prepare(sample(), (10, 20))


def test_only_missing_values_inside_the_range_are_reported():
    spectrum = Spectrum(X, np.where(X < 1010, np.nan, sample().y))
    assert "5 of 201" in prepare(spectrum).warnings[0]
    assert not prepare(spectrum, (1100, 1400)).warnings


@pytest.mark.parametrize(
    ("flag", "text", "fields"),
    [
        ("baseline", "arpls,1e5", {"lam": 1e5}),
        ("baseline", "Spline,9,-5,1,window=4", {"anchors": (-5, 1, 9), "window": 4}),
        ("smooth", "fft", {"width": None}),
        ("despike", "points=1,8", {"threshold": 8, "points": 1}),
        ("subtract", "a=b.csv,-0.5", {"file": Path("a=b.csv"), "factor": -0.5}),
        ("subtract", "w.csv,auto,1800,1900", {"factor": None, "region": (1800, 1900)}),
        ("convert-x", "ev", {"unit": "eV"}),
    ],
)
def test_flag_values(flag, text, fields):
    step = parse_step(flag, text)
    assert type(step) in FLAGS[flag]
    assert {name: getattr(step, name) for name in fields} == fields


def test_a_reference_may_have_commas_in_its_name(tmp_path):
    path = tmp_path / "water, 0,5 mm.csv"
    path.write_text("1,2\n")
    assert parse_step("subtract", f"{path},2") == STEPS["subtract"](path, 2.0)


@pytest.mark.parametrize(
    ("flag", "text", "message"),
    [
        ("baseline", "arpl", "not one of endpoints"),
        ("baseline", "anchors,5", "needs two anchors"),
        ("baseline", "polynomial,2.5", "whole number"),
        ("baseline", "rubberband,3", "no values"),
        ("smooth", "savgol,-1", "above zero"),
        ("smooth", "savgol,nan", "must be a number"),
        ("smooth", "savgol,widht=3", "no setting 'widht'"),
        ("subtract", "", "needs the reference"),
    ],
)
def test_bad_flag_values(flag, text, message):
    with pytest.raises(PeaksepError, match=message):
        parse_step(flag, text)
