"""Each warning appears where a simulation has the trouble that it names, and not otherwise."""

from dataclasses import replace

import numpy as np
import pytest

import peaksep
from peaksep import Peak, Tie
from tests.truth.reference import (
    GAUSSIANS,
    X,
    bands,
    noisy,
    peak_flags,
    says,
    separate,
    write_series,
)
from tests.tui.cli.calling import call, printed

PAIR = bands(X, [35, 1, 10, 65, 0.5, 12]) + 0.1
# Two Gaussians approach a second derivative only as their heights grow without end.
NO_MINIMUM = -100 * np.gradient(np.gradient(bands(X, [50, 1, 20])))
STILL = ("center", "fwhm")

TROUBLES = {
    "did not converge": (NO_MINIMUM, [Peak(50, 2, 15), Peak(50, -1, 25)], {"negative": True}),
    "own background": (noisy(PAIR), [35, 65], {"breaks": (50,)}),
    "spike at 90": (noisy(PAIR) + (X == 90), [35, 65], {}),
    "not significant": (noisy(PAIR), [35, 65, Peak(90, 0.01, 5, fixed=STILL)], {}),
    "not determined": (noisy(PAIR), [*[Peak(35, 0.5, 10, fixed=STILL)] * 2, 65], {}),
    "as wide as the range": (
        noisy(PAIR + bands(X, [50, 2, 95]), 1e-4),
        [35, Peak(50, 2, 95), 65],
        {},
    ),
    "structured residual": (noisy(bands(X, [50, 1, 10], 1), 0.001), [50], {}),
    "are too small": (noisy(bands(X, [50, 1, 10], 1), 0.001), [50], {"noise": "white"}),
    "at a bound": (noisy(PAIR), [35, Peak(65, bounds={"fwhm": (2, 11)})], {}),
    "not applied": (
        noisy(PAIR),
        [Peak(5, enabled=False), 35, Peak(65, ties=(Tie("fwhm", 1),))],
        {},
    ),
    "trade area": (noisy(bands(X, [46, 1, 12, 54, 0.8, 12])), [46, 54], {}),
    "moved far": (noisy(bands(X, [50, 1, 6], 1)), [Peak(40, 1, 6)], {"model": "lorentzian"}),
    "outside the fitted range": (noisy(bands(X, [1, 1, 12])), [2], {}),
    "wider than one point": (
        noisy(bands(X, [50.1, 1, 0.3])),
        [Peak(50.1, 1, 0.3)],
        {},
    ),
}


@pytest.mark.parametrize("phrase", TROUBLES)
def test_a_trouble_is_named(phrase):
    y, guesses, settings = TROUBLES[phrase]
    result = separate(y, guesses, **settings)
    assert says(result.warnings, phrase)
    assert result.fit.converged == (phrase != "did not converge")


@pytest.mark.parametrize("kind", ["white", "apodized"])
def test_a_sound_fit_has_no_warning(kind):
    assert separate(noisy(PAIR, kind=kind), [35, 65], compare="all").warnings == ()


def test_peaks_that_the_data_cannot_tell_apart_have_no_errors():
    y, guesses, _ = TROUBLES["not determined"]
    first, second, third = separate(y, guesses).fit.peaks
    assert (first.area_err, second.height_err, first.share_err) == (None, None, None)
    assert third.area_err > 0


def test_another_solution_that_fits_as_well():
    """Peaks with no band of their own can rest on any ripple of the noise."""
    draws = (noisy(bands(X, [50, 1, 12]), 0.01, seed) for seed in range(25))
    assert any(says(separate(y, [25, 50, 75]).warnings, "Another solution") for y in draws)


@pytest.mark.parametrize(("width", "harmful"), [(1.5, False), (25, True)])
def test_smoothing_that_changes_a_peak(width, harmful):
    spectrum = peaksep.Spectrum(X, noisy(PAIR))
    smoothed = peaksep.prepare(spectrum, None, [peaksep.parse_step("smooth", f"savgol,{width}")])
    result = separate(smoothed, [35, 65])
    peak, plain = result.fit.peaks[0], separate(spectrum, [35, 65]).fit.peaks[0]
    assert (abs(peak.fwhm - plain.fwhm) > plain.fwhm_err) == harmful
    assert says(result.warnings, "changed by the smoothing") == harmful
    assert says(result.warnings, "removes more than noise") == harmful


def test_a_shape_that_fits_clearly_better():
    y = noisy(bands(X, [50, 1, 10], 1))
    assert says(separate(y, [50], compare="all").warnings, "clearly better")
    assert not says(separate(y, [50], "lorentzian", compare="all").warnings, "clearly better")


def test_areas_that_depend_on_the_shape():
    """Noise hides the wings that would tell the shapes apart, and they hold much of the area."""
    draws = (noisy(bands(X, [50, 1, 10], 0.5), 0.1, seed) for seed in range(10))
    assert any(
        says(separate(y, [50], compare="all").warnings, "depend on the shape") for y in draws
    )


@pytest.mark.parametrize(
    ("centers", "phrase"), [((35, 65, 90), "not significant"), ((35,), "structured residual")]
)
def test_found_peaks_that_do_not_suit_the_spectrum_are_warned_of(centers, phrase):
    guesses = [Peak(center, evidence="maximum") for center in centers]
    assert says(separate(noisy(PAIR), guesses, compare="all").warnings, phrase)
    right = [replace(guesses[0], center=center) for center in (35, 65)]
    assert not says(separate(noisy(PAIR), right, compare="all").warnings, phrase)


@pytest.mark.parametrize("shared", [(), ("--shared", "center")])
def test_a_series_keeps_each_spectrum_s_warnings(shared, tmp_path):
    spectra = [noisy(PAIR, seed=seed) for seed in range(3)]
    spectra[1][10] = np.nan
    spectra[2][360] += 1
    path = write_series(tmp_path, spectra)
    items = printed("fit", path, *peak_flags(35, 65), *GAUSSIANS, *shared)
    assert [says(item["warnings"], "no value") for item in items] == [False, True, False]
    assert [says(item["warnings"], "spike at 90") for item in items] == [False, False, True]


def sound(count=6):
    return [noisy(PAIR, seed=seed) for seed in range(count)]


@pytest.mark.parametrize(
    ("phrase", "odd", "flags"),
    [
        ("times the usual", noisy(PAIR, 0.03), ()),
        ("no significant peak", noisy(0 * X), ("--fix", "center", "--fix", "fwhm=11")),
        ("jump in peak 2", noisy(bands(X, [35, 1, 10, 73, 0.5, 12])), ()),
        (
            "ratio unsure",
            noisy(bands(X, [35, 1, 10])),
            ("--area-ratio", 1, 2, "--fix", "2:center", "--fix", "2:fwhm=12", "--negative"),
        ),
    ],
)
def test_the_odd_spectrum_of_a_series_is_flagged(phrase, odd, flags, tmp_path):
    path = write_series(tmp_path, [*sound(3), odd, *sound(3)])
    items = printed("fit", path, *peak_flags(35, 65), *GAUSSIANS, *flags)
    assert phrase in items.pop(3)["flag"]
    assert not any(item["flag"] for item in items)


@pytest.mark.parametrize(
    ("phrase", "y", "flags"),
    [
        ("not converged", NO_MINIMUM, (*peak_flags("50,2,15", "50,-1,25"), "--negative")),
        ("of the height", noisy(PAIR), peak_flags(35)),
    ],
)
def test_a_series_of_poor_fits_is_flagged_throughout(phrase, y, flags, tmp_path):
    items = printed("fit", write_series(tmp_path, [y, y]), *GAUSSIANS, *flags)
    assert [phrase in item["flag"] for item in items] == [True, True]


@pytest.mark.parametrize(
    ("phrase", "spectra", "flags"),
    [
        ("counts for less", [*sound(3), noisy(PAIR, 0.05, 3)], ()),
        ("misfit in common", [y + bands(X, [50, 0.05, 6]) for y in sound()], ()),
        ("no bootstrap", sound(2), ("--bootstrap", 40)),
    ],
)
def test_the_warnings_of_a_global_fit(phrase, spectra, flags, tmp_path):
    words = (*peak_flags(35, 65), *GAUSSIANS, "--shared", "center,fwhm")
    assert phrase in call("fit", write_series(tmp_path, spectra), *words, *flags).stderr
    assert phrase not in call("fit", write_series(tmp_path, sound(4)), *words).stderr


def test_other_shared_values_that_fit_as_well(tmp_path):
    """Two peaks on one band can divide it in many ways."""

    def warnings(seed):
        spectra = [noisy(bands(X, [50, 1, 12]), 0.01, 2 * seed + at) for at in range(2)]
        flags = (*peak_flags(45, 55), *GAUSSIANS, "--shared", "center,fwhm")
        return call("fit", write_series(tmp_path, spectra), *flags).stderr

    assert says(map(warnings, range(12)), "Other shared values")


@pytest.mark.parametrize("compare", ["all", "asked"])
@pytest.mark.parametrize(("fixed", "warns"), [((), False), (("mix",), True)])
def test_a_simpler_shape_is_no_fault_of_one_whose_mixes_are_free(fixed, warns, compare):
    y = noisy(bands(X, [25, 1, 6, 50, 1, 6, 75, 1, 6], 1.0), 0.01)
    peaks = [peaksep.Peak(at, shape={"mix": 0.5}, fixed=fixed) for at in (25, 50, 75)]
    settings = peaksep.FitSettings(("pseudo-voigt",), background="linear")
    result = peaksep.separate(peaksep.Spectrum(X, y), peaks, settings, compare=compare)
    assert ("better model" in [notice.code for notice in result.warnings]) == warns
