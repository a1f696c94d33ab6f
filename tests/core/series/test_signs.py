"""The quick tests of a batch mark every fit that a check would remark on, and few others."""

import numpy as np
import pytest

from peaksep.batch import Batch
from peaksep.peaks.compare.advice import wings_may_matter
from peaksep.peaks.fit import signs
from peaksep.peaks.fit.checks import each_peak, overlap, whole
from peaksep.peaks.model.settings import Peak
from peaksep.peaks.noise.covariance import assess
from peaksep.peaks.separation import separate
from peaksep.peaks.separations import problem_of
from peaksep.peaks.solve import gaps
from peaksep.series.analysis import fit_series
from peaksep.spectrum import Series, Spectrum
from tests.core.series.test_batches import X, plan, simulated

COUNT = 30


@pytest.mark.parametrize(
    ("lower", "higher"),
    [
        (signs._SPIKE, whole._SPIKE / 0.67),  # the check's is in standard deviations
        (signs._GAP, gaps._GAP),
        (each_peak.SIGNIFICANT, signs._SIGNIFICANT),
        (signs._TOO_WIDE, each_peak._TOO_WIDE),
        (signs._GROSS, whole._GROSS),
        (signs._ABOVE_NOISE, whole._ABOVE_NOISE),
        (signs._TRADE_MATTERS, overlap._TRADE_MATTERS),
        (signs._OPPOSED, overlap._OPPOSED),
        (each_peak._MOSTLY_INSIDE, signs._MOSTLY_INSIDE),
        (each_peak._THIN, signs._THIN),
    ],
)
def test_each_threshold_is_a_little_looser_than_that_of_its_check(lower, higher):
    assert 1 < higher / lower < 1.5


def band(center, height, fwhm):
    return height / (1 + (2 * (X - center) / fwhm) ** 2)


CROSSING = {
    "cut off": (lambda s: band(1640 + 40 * s, 900, 50), [Peak(1660, 900, 50)]),
    "too wide": (lambda s: band(1440, 9000, 300 + 160 * s), [Peak(1440, 9000, 380)]),
    "traded area": (
        lambda s: band(1400, 900, 60) + band(1440 + 50 * s, 800, 60),
        [Peak(1400, 900, 60), Peak(1460, 800, 60)],
    ),
    "areas depend on shape": (lambda s: band(1440, 60 + 400 * s, 40), [Peak(1440, 200, 40)]),
    "better model": (
        lambda s: (1 - s / 4) * band(1440, 900, 40) + s * 225 * 2 ** -(((X - 1440) / 20) ** 2),
        [Peak(1440, 900, 40)],
    ),
}


@pytest.mark.parametrize("code", CROSSING)
def test_a_series_that_crosses_a_threshold_gets_the_notices_of_full_single_fits(code):
    curve, peaks = CROSSING[code]
    noise = np.random.default_rng(0).normal(0, 10, (COUNT, len(X)))
    stages = zip(np.linspace(0, 1, COUNT), noise, strict=True)
    series = Series(tuple(Spectrum(X, curve(s) + own, f"{s}") for s, own in stages))
    asked = plan(tuple(peaks), background="linear")
    result = fit_series(series, asked, workers=1)
    assert len(result.results.singles) < COUNT / 3
    ours = [[notice.code for notice in each] for each in result.results.warnings]
    alone = (separate(each, peaks, asked.fit, compare="all") for each in series)
    assert ours == [[notice.code for notice in each.warnings] for each in alone]
    assert 0 < sum(code in each for each in ours) < COUNT


def test_other_shapes_are_seldom_tried_on_bands_that_have_the_named_one():
    asked = plan()
    problem = problem_of(Batch.of(simulated(count=300).spectra), asked.peaks, asked.fit)
    assert wings_may_matter(assess(problem.solve())).mean() < 0.05
