"""What the derivatives show of bands, and which fitted peak each sign speaks for."""

import numpy as np
import pytest

from peaksep.peaks.model.settings import Peak
from peaksep.peaks.search.candidates import find_candidates, narrow_lines
from peaksep.peaks.search.evidence import DerivativeEvidence
from peaksep.processing.derivatives import DeriveSettings, derive
from peaksep.spectrum import Spectrum
from tests.truth.reference import X, bands, noisy

LONG = np.arange(0, 1000, 0.25)


def evidence(rows, size=1e-3, x=X):
    return DerivativeEvidence(Spectrum(x, noisy(bands(x, rows), size)), DeriveSettings(), False)


def candidates(rows, negative=False):
    return find_candidates(derive(Spectrum(X, bands(X, rows))), negative)


@pytest.mark.parametrize("rows", [[50, 1, 8], [46, 1, 10, 54, 1, 10], [46, 1, 8, 55, 0.5, 8]])
def test_a_candidate_has_about_the_place_and_width_of_its_band(rows):
    found = candidates(rows)
    assert [peak.center for peak in found] == pytest.approx(rows[::3], abs=1.2)
    assert [peak.fwhm for peak in found] == pytest.approx(rows[2::3], rel=0.35)


@pytest.mark.parametrize("half", np.arange(2.8, 4, 0.1).round(1))
def test_a_pair_near_the_detection_limit_gives_two_candidates(half):
    found = candidates([50 - half, 1, 10, 50 + half, 1, 10])
    assert [peak.center for peak in found] == pytest.approx([50 - half, 50 + half], abs=1.5)
    assert [peak.fwhm for peak in found] == pytest.approx([10, 10], rel=0.4)


@pytest.mark.parametrize(("height", "count"), [(0.002, 1), (0.01, 2)])
def test_the_faintest_bumps_are_no_candidates(height, count):
    assert len(candidates([25, 1, 8, 75, height, 8])) == count


@pytest.mark.parametrize(("center", "height"), [(58, -0.9), (90, -0.1)])
def test_a_negative_band_is_told_from_a_flank(center, height):
    found = candidates([50, 1, 8, center, height, 8], negative=True)
    assert [np.sign(peak.height) for peak in found] == [1, -1]


def test_narrow_lines_are_found_on_a_broad_band():
    y = noisy(bands(X, [50, 1, 20, 50.1, 0.1, 0.5, 85, 0.1, 0.75]), 0.002)
    found = narrow_lines(X, y, False, 0.01)
    assert [peak.center for peak in found] == pytest.approx([50.1, 85], abs=0.15)


def test_narrow_and_broad_bands_each_get_one_seed():
    rows = [100, 1, 1.5, 300, 0.5, 15, 700, 0.2, 120]
    seeds = sorted(evidence(rows, 0.02, LONG).seeds([]), key=lambda peak: peak.center)
    assert [peak.center for peak in seeds] == pytest.approx(rows[::3], rel=0.01)


def test_a_broad_band_under_a_narrow_one_is_no_blur_of_it():
    seeds = evidence([500, 1, 150, 510, 0.5, 3], 0.01, LONG).seeds([])
    assert sorted(peak.fwhm > 50 for peak in seeds) == [False, True]


@pytest.mark.parametrize(
    ("known", "is_new"),
    [
        (Peak(52, 1, 2), False),
        (Peak(56, 1, 2), True),
        (Peak(56, 1, 40), False),
        (Peak(64, 1, 40), True),
    ],
)
def test_a_band_that_is_known_gets_no_second_seed(known, is_new):
    assert len(evidence([50, 1, 8]).seeds([known])) == is_new


@pytest.mark.parametrize(
    ("fitted", "expected"),
    [
        ([52, 1, 8], ["maximum"]),
        ([55, 1, 8], ["fit"]),
        ([50, 1, 20], ["maximum"]),
        ([50, 1, 60], ["fit"]),
        ([50, 1, 8, 50.5, 0.1, 5], ["fit", "maximum"]),
        ([50, 1, 8, 53, 0.1, 5], ["maximum", "fit"]),
    ],
)
def test_a_maximum_speaks_for_one_peak_that_is_like_it(fitted, expected):
    assert evidence([50, 1, 8]).of(np.reshape(fitted, (-1, 3))) == expected
