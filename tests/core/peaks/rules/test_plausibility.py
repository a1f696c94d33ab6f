"""Each kind of peak that the search will not believe, beside its nearest believable kind."""

import numpy as np
import pytest

from peaksep.peaks.search.plausibility import implausible
from peaksep.peaks.solve.gaps import in_gaps
from peaksep.spectrum import Spectrum
from tests.core.peaks.rules.placing import placed
from tests.truth.reference import X, bands

BAND = [50, 1, 10]
# The last peak of each list is the one in question. The step of x is 0.25.
PAIRS = {
    "a spike": ([50, 1, 0.22], [50, 1, 0.4]),
    "cut by an end": ([1.5, 1, 10], [4, 1, 10]),
    "on top of a like peak": ([*BAND, 52, 0.5, 10], [*BAND, 55, 0.5, 10]),
    "on top of a peak of its own width": ([*BAND, 51, 0.5, 5], [*BAND, 51, 0.5, 2.5]),
    "too few points to part them": ([50, 1, 1, 50.6, 0.5, 1], [50, 1, 4, 52.4, 0.5, 4]),
    "no valley on few points": ([50, 1, 0.4, 50.4, 0.5, 0.4], [50, 1, 0.4, 50.5, 0.5, 0.4]),
    "a slight bump in a band's core": ([*BAND, 57, 0.02, 4], [*BAND, 57, 0.08, 4]),
    "a slight bump, unless it is sharp": ([*BAND, 57, 0.02, 3], [*BAND, 57, 0.02, 1.5]),
    "a slight bump, unless it is clear": ([*BAND, 57, 0.02, 4], [*BAND, 75, 0.02, 4]),
}
SLIT_MADE = {
    "a flat top": ([*BAND, 57.5, 0.9, 10], [*BAND, 59, 0.9, 10]),
    "a flat top of like widths": ([*BAND, 57.5, 0.9, 10], [*BAND, 56, 0.9, 6.5]),
    "a flat top of like areas": ([*BAND, 57.5, 0.9, 10], [*BAND, 57.5, 0.2, 10]),
    "a leaning band": ([*BAND, 55.5, 0.2, 10], [*BAND, 57.5, 0.2, 10]),
    "a leaning band of kindred widths": ([*BAND, 54.5, 0.3, 7], [*BAND, 53.7, 0.3, 5]),
}


@pytest.mark.parametrize("kind", [*PAIRS, *SLIT_MADE])
def test_what_is_no_peak(kind):
    model = "real" if kind in SLIT_MADE else "gaussian"
    doubtful, sound = (implausible(placed(r, model=model)) for r in (PAIRS | SLIT_MADE)[kind])
    assert doubtful[-1] and not doubtful[:-1].any() and not sound.any()


@pytest.mark.parametrize("kind", SLIT_MADE)
def test_exact_shapes_have_no_slit_to_blame(kind):
    assert not implausible(placed(SLIT_MADE[kind][0])).any()


def test_a_top_that_shows_may_lie_nearer_to_an_end():
    assert not implausible(placed([1.5, 1, 10], evidence="maximum")).any()


def test_the_users_peaks_are_always_believed():
    assert not implausible(placed([50, 1, 0.22], evidence="user")).any()


@pytest.mark.parametrize(
    ("height", "fwhm", "is_ripple"),
    [(0.03, 10, True), (0.03, 4, False), (0.05, 30, True), (0.1, 30, False)],
)
def test_a_low_broad_bump_on_a_steep_background_is_part_of_it(height, fwhm, is_ripple):
    rows = [50, height, fwhm]
    solution = placed(rows, bands(X, rows) + X / 100, background="smooth")
    assert implausible(solution).tolist() == [is_ripple]


@pytest.mark.parametrize(
    ("half_gap", "height", "unseen", "only_wings"),
    [(0, 1, False, False), (0.3, 1, False, False), (3, 1, True, False), (5, 3, True, True)],
)
def test_a_peak_in_a_gap_needs_flanks_to_stand_on(half_gap, height, unseen, only_wings):
    x = X[np.abs(X - 50.1) >= half_gap]
    rows = [50.1, height, 5]
    found = in_gaps(placed(rows, Spectrum(x, bands(x, rows))))
    assert (found[0][0], found[1][0]) == (unseen, only_wings)


def test_faint_flanks_beside_a_gap_show_no_band():
    x, rows = X[np.abs(X - 50) >= 3], [20, 1, 5, 50, 0.1, 5]
    assert in_gaps(placed(rows, Spectrum(x, bands(x, rows))))[1].tolist() == [False, True]
