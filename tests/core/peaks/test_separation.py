from dataclasses import replace

import numpy as np
import pytest

from peaksep.formats import read_file
from peaksep.peaks.compare.advice import Other, shape_notices
from peaksep.peaks.model.settings import FitSettings, Peak, Variant
from peaksep.peaks.separation import separate
from peaksep.processing.derivatives import DeriveSettings, derivative
from peaksep.processing.prepare import prepare
from peaksep.spectrum import Spectrum
from sessions.simulate.silica import (
    ROUGH_CENTERS,
    STRESSED,
    UNAGED,
    UNAGED_SPLIT,
    simulate,
    true_peaks,
)
from tests.simulation import blend
from tests.support import shared


def by_model(result):
    return {row.model: row for row in result.comparison if not row.variant}


def test_bic_picks_model_one_on_gaussian_data():
    result = separate(simulate(STRESSED, 5e-5, points=700), [Peak(c) for c in ROUGH_CENTERS])
    rows = by_model(result)
    assert result.fit.model == "gaussian" and rows["gaussian"].chosen
    assert min(row.bic for row in rows.values()) == rows["gaussian"].bic
    assert all(
        rows["product2"].dis <= rows[m].dis * (1 + 1e-9)
        for m in ("gaussian", "product", "lorentzian")
    )
    assert len(rows) == len(result.comparison) == 6
    verdicts = [pair.verdict for pair in result.pairs]
    assert verdicts == ["shoulder", "shoulder", "resolved", "hidden", "resolved"]


@pytest.mark.parametrize("seed", range(4))
def test_model_three_is_never_worse_than_those_it_contains(seed):
    truth = blend("own-mix", np.random.default_rng(seed), 2)
    settings = FitSettings(models=("product2", "gaussian", "product", "lorentzian"))
    rows = by_model(
        separate(truth.spectrum, [Peak(c) for c in truth.peaks[:, 0]], settings, compare="asked")
    )
    assert rows["product2"].dis <= min(row.dis for row in rows.values()) * (1 + 1e-9)


def test_splitting_the_3635_peak_improves_every_measure():
    variant = Variant("split", tuple(true_peaks(UNAGED_SPLIT)))
    spectrum, settings = simulate(UNAGED_SPLIT, 2e-5, points=600), FitSettings(("gaussian",))
    whole, split = separate(
        spectrum, true_peaks(UNAGED), settings, variants=[variant], compare="asked"
    ).comparison
    assert (whole.n_peaks, split.n_peaks, split.variant, split.delta_bic) == (4, 5, "split", 0)
    assert all(getattr(split, n) < getattr(whole, n) for n in ("dis", "dis2", "dis4", "aic", "bic"))


def test_the_table_holds_the_textbook_formulas():
    spectrum = simulate(UNAGED, 1e-4, points=300)
    settings = FitSettings(("gaussian", "lorentzian"), noise="white")
    result = separate(
        spectrum, true_peaks(UNAGED), settings, derive=DeriveSettings(width=50), compare="asked"
    )
    for row in result.comparison:
        misfit = 300 * np.log(np.mean((row.curve - spectrum.y) ** 2))
        assert (row.aic, row.bic) == pytest.approx((misfit + 2 * 14, misfit + 14 * np.log(300)))
        for order, dis in ((0, row.dis), (2, row.dis2), (4, row.dis4)):
            data, fit = (
                derivative(spectrum.x, y, order, 50) if order else y
                for y in (spectrum.y, row.curve)
            )
            assert dis == pytest.approx(np.sqrt(np.mean((fit - data) ** 2)), rel=1e-6)


def test_correlated_noise_shrinks_the_effective_size():
    truth = blend("zero-filled", np.random.default_rng(1), 3)
    fit = separate(truth.spectrum, compare="asked").fit
    assert fit.n_effective == pytest.approx(len(truth.spectrum) / 4, rel=0.3)


def test_an_adopted_row_gives_its_numbers_again():
    spectrum = blend("white", np.random.default_rng(3), 3).spectrum
    result = separate(spectrum)
    counts = {row.variant: row.n_peaks for row in result.comparison}
    assert counts == {"": 3, "one fewer": 2, "one more": 4}
    assert [peak.index for peak in result.fit.peaks] == [0, 1, 2]
    repeated = separate(spectrum, result.fit.guesses, result.fit.settings)
    assert [row.bic for row in repeated.comparison] == pytest.approx(
        [row.bic for row in result.comparison], abs=0.05
    )
    for row in (result.chosen, by_model(result)["product"]):
        again = separate(spectrum, row.guesses, row.settings, compare="asked")
        assert (again.fit.model, again.fit.rss) == (row.model, pytest.approx(row.rss, rel=1e-4))


def test_missing_values_are_reported():
    spectrum = simulate(UNAGED, 1e-4, points=300)
    holed = replace(spectrum, y=np.where(np.arange(300) % 50 == 7, np.nan, spectrum.y))
    result = separate(holed, true_peaks(UNAGED), FitSettings(("gaussian",)), compare="asked")
    assert len(result.fit.spectrum) == 294 and "6 of 300 points" in result.warnings[0]


def test_areas_that_hang_on_the_shape_have_it_in_their_errors():
    carbon = prepare(read_file(shared("science/carbon_DG/testDW38C_pos1.txt"))[0], (900, 1900))
    peaks = separate(carbon).fit.peaks
    assert all(peak.area_err > 2 * peak.area_precision for peak in peaks)
    assert separate(blend("white", np.random.default_rng(3), 2).spectrum).warnings == ()


@pytest.mark.parametrize(
    ("ahead", "area", "error", "code"),
    [
        (11, 100, 1, "better model"),
        (9, 100, 1, None),
        (-5, 106, 1, "areas depend on shape"),
        (-7, 106, 1, None),
        (0, 104, 1, None),
        (0, 110, 4, None),
    ],
)
def test_another_shape_is_named_if_it_is_better_or_as_good_and_changes_an_area(
    ahead, area, error, code
):
    notices = shape_notices([(0, 50.0, 100.0, error)], [Other("voigt", ahead, [area])])
    assert [notice.code for notice in notices] == ([code] if code else [])


@pytest.mark.parametrize(("count", "within"), [(2, 0.01), (3, 0.01), (14, 15.0)])
def test_each_row_of_the_comparison_is_at_the_minimum_of_its_own_model(count, within):
    """In χ². Many peaks' rows are only ranked: to a hundredth of what parts them here."""
    x, centers = np.linspace(0, 30 * count + 60, 100 * count), 45 + 30 * np.arange(count)
    square = ((x - centers[:, None]) / 9) ** 2
    y = (0.6 * 2**-square + 0.4 / (1 + square)).sum(axis=0)
    spectrum = Spectrum(x, y + np.random.default_rng(0).normal(0, 0.01, len(x)))
    settings = FitSettings(("lorentzian",), background="linear", noise="white")
    for row in separate(spectrum, [Peak(at) for at in centers], settings).comparison:
        own = separate(spectrum, row.guesses, row.settings, compare="asked").chosen
        assert row.converged and len(x) * np.log(row.rss / own.rss) < within, row.model
