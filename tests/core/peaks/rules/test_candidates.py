"""Which bumps of the derivatives become candidates."""

import numpy as np
import pytest

from peaksep.peaks.search.candidates import _Bump, _bumps, _without_lobes, find_candidates
from peaksep.processing.derivatives import DeriveSettings, derive
from peaksep.spectrum import Spectrum
from tests.truth.reference import X, bands, noisy


@pytest.mark.parametrize(("height", "count"), [(0.001, 1), (0.015, 2)])
def test_a_bump_of_a_thousandth_is_no_candidate_however_clear(height, count):
    spectrum = Spectrum(X, noisy(bands(X, [30, 1, 8, 70, height, 8]), 1e-7))
    assert len(find_candidates(derive(spectrum, DeriveSettings(width=3)))) == count


@pytest.mark.parametrize(("fall", "count"), [(2, 0), (8, 1)])
def test_a_top_near_an_end_must_come_down_by_more_than_noise(fall, count):
    curve = np.interp(X, [0, 80, 95, 100], [-1, -1, 50, 50 - fall])
    assert len(_bumps(X, curve, np.ones(len(X)))) == count


@pytest.mark.parametrize(("reaches", "count"), [(3.9, 1), (8, 2)])
def test_a_small_bump_is_a_side_lobe_only_where_a_gaussian_has_one(reaches, count):
    assert len(_without_lobes([_Bump(0, 0, 1, 1), _Bump(1, reaches, 0.05, 1)])) == count
