"""When overlapped or broad bands, and humps under them, are worth a warning."""

import numpy as np
import pytest

from peaksep import FitSettings, Peak, Spectrum, separate
from peaksep.peaks.fit.checks.peak_notices import listed
from peaksep.peaks.fit.checks.whole import humps
from peaksep.peaks.fit.fitting import Trial
from peaksep.peaks.solve.problem import Solution
from tests.core.peaks.rules.placing import problem_of
from tests.truth.reference import X, bands, noisy


def codes(x, y, rows, unit="", noise=1e-3):
    spectrum = Spectrum(x, noisy(y, noise), x_unit=unit)
    settings = FitSettings(("real",), background="linear")
    result = separate(spectrum, [Peak(*row) for row in rows], settings, compare="asked")
    return [notice.code for notice in result.warnings]


@pytest.mark.parametrize(
    ("rows", "warns"),
    [
        ([(47, 1, 8), (52, 1, 8)], True),
        ([(20, 8, 8), (47, 1, 8), (52, 1, 8)], True),
        ([(15, 40, 4), (77, 0.5, 3), (79, 0.5, 3)], False),  # too little of the area to matter
        ([(48, 1, 3), (56, 0.7, 14)], False),  # they overlap, yet their widths tell them apart
    ],
)
def test_an_envelope_is_named_if_a_good_part_of_the_area_has_no_sure_split(rows, warns):
    assert ("no unique split" in codes(X, bands(X, rows, 0.3), rows)) == warns


@pytest.mark.parametrize(
    ("middle", "fwhm", "unit", "ripple", "beside", "warns"),
    [
        (1650, 80, "cm-1", 0.008, 0, True),
        (1650, 80, "", 0.008, 0, True),
        (600, 80, "", 0.008, 0, False),  # probably nm
        (1650, 20, "cm-1", 0.008, 0, False),  # a spectrometer could be the cause
        (1650, 80, "cm-1", 0.001, 0, False),
        (1650, 80, "cm-1", 0.008, 12, False),  # it is not the main band
    ],
)
def test_a_broad_main_band_with_structure_is_several(middle, fwhm, unit, ripple, beside, warns):
    x = middle + fwhm * np.linspace(-5, 5, 600)
    rows = [(middle, 1, fwhm)] + [(middle + 4 * fwhm, beside, fwhm / 5)] * (beside > 0)
    y = bands(x, rows) + ripple * bands(x, rows[0]) * np.sin(25 * (x - middle) / fwhm)
    assert ("envelope" in codes(x, y, rows, unit, 1e-5)) == warns


@pytest.mark.parametrize(("share", "warns"), [(0.2, False), (1.5, True)])
def test_a_hump_is_named_if_its_area_rivals_that_of_the_peaks_on_it(share, warns):
    problem = problem_of([50, 1, 4], model="real", background="smooth")
    hump = bands(X, [50, share * 4 / 35, 35])
    background = np.zeros(problem.background.size)
    terms = problem.stiffness.terms
    background[:terms] = np.polynomial.chebyshev.chebfit(X / 50 - 1, hump, terms - 1)
    table = np.array([[50, 1, 4, 0, 0, 0, 0, 0, 0, 0]])
    solution = Solution(problem, problem.reduce(table, background), 0.0, "minimum")
    trial = Trial("", problem.peaks, (0,), (solution,))
    assert bool([*humps(trial, trial.fitted(problem.points.spectrum))]) == warns


def test_a_notice_lists_a_few_centres_and_counts_the_rest():
    assert "106" in listed(range(101, 107))
    assert "130" not in listed(range(101, 131))
