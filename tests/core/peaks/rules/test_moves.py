"""What one peak more or fewer is worth, and how the search tries it."""

import numpy as np
import pytest

from peaksep.peaks.fit.conditions import best_fit
from peaksep.peaks.fit.fitting import Trial
from peaksep.peaks.fit.optimum import Optimum
from peaksep.peaks.model.settings import Peak
from peaksep.peaks.noise.covariance import assess
from peaksep.peaks.search.finding import still_standing
from peaksep.peaks.search.moves import Draft, Neighbourhood, descend, without
from peaksep.peaks.search.proposals import Proposal, proposals
from peaksep.peaks.search.selection import _without_overlapped, losses, price, select
from peaksep.peaks.solve.restraint import nearby
from tests.core.peaks.rules.placing import placed, problem_of
from tests.truth.reference import X, bands, noisy

BAND = [50, 1, 10]


def fitted(rows, truth, size=0.005, **options):
    return assess(problem_of(rows, noisy(bands(X, truth), size), **options).solve())


def test_a_peak_with_more_places_to_be_found_in_costs_more():
    fit = fitted(BAND, BAND)
    assert price(fit, 50) == price(fit, 10) == pytest.approx(18, abs=0.1)
    # The chance of a χ² falls by e for each 2, so ten times the places need 4.6 more at least.
    assert 2 * np.log(10) < price(fit, 1) - price(fit, 10) < 3 * np.log(10)


def test_the_loss_of_a_lone_peak_is_the_rss_that_it_saves():
    rows = [25, 1, 4, 75, 0.2, 4]
    both, one = fitted(rows, rows), fitted(rows[:3], rows)
    assert losses(both)[1] == pytest.approx(one.solution.rss - both.solution.rss, rel=0.25)


@pytest.mark.parametrize("fwhm", [0.5, 1.3, 3, 9])
def test_a_missing_peak_is_proposed_with_its_width_and_worth(fwhm):
    truth = [20, 1, 5, 70.1, 0.1, fwhm]
    fit = fitted(truth[:3], truth)
    best, saved = proposals(fit, 0.0)[0], fit.solution.rss - fitted(truth, truth).solution.rss
    assert best.center == pytest.approx(70.1, abs=0.3) and 0.7 < best.fwhm / fwhm < 1.4
    assert best.promise == pytest.approx(saved, rel=0.25)
    assert proposals(fit, 0.7 * saved)[0] == best


def test_many_missing_peaks_are_proposed_at_once():
    faint = [(center, 0.1, 1) for center in range(30, 100, 5)]
    found = proposals(fitted([10, 1, 3], [(10, 1, 3), *faint]), 0.002)
    assert all(any(abs(new.center - row[0]) < 0.3 for new in found) for row in faint)


@pytest.mark.parametrize("side", [-1, 1])
def test_a_leaning_band_is_split_towards_its_tail(side):
    fit = fitted(BAND, [*BAND, 50 + 7 * side, 0.3, 10], 1e-3)
    (split,) = (each for each in proposals(fit, 0.0) if each.side)
    major, minor = split.applied(fit.solution.peaks)
    assert split.side == side and 0 < side * (minor.center - major.center) < split.fwhm
    assert 0.3 < minor.height / major.height < 0.8


def test_proposals_touch_where_they_overlap():
    one = Proposal(1, 50, 1, 4)
    assert one.touches(Proposal(1, 57, 1, 4)) and not one.touches(Proposal(1, 59, 1, 4))


@pytest.mark.parametrize(
    ("other", "inherits"), [([58, 0.5, 10], True), ([70, 0.5, 10], False), ([51, 0.5, 1], False)]
)
def test_the_area_of_a_peak_that_goes_is_left_to_a_like_neighbour(other, inherits):
    (heir,) = without(placed([*BAND, *other]), 1)
    assert heir.height * heir.fwhm == pytest.approx(10 + inherits * other[1] * other[2])


@pytest.mark.parametrize(("count", "members"), [(6, range(6)), (24, [2, 3, 4])])
def test_only_neighbours_move_with_a_trial_among_many_peaks(count, members):
    draft = Draft.of(placed([(4 + 4 * at, 1, 2) for at in range(count)]))
    assert Neighbourhood(draft, 16, 2).members == list(members)


def test_a_first_fit_keeps_each_peak_on_its_band():
    ((center, height, fwhm),) = nearby(placed([50, 1, 4], bands(X, [56, 1, 14]))).table
    assert 50 < center <= 52 and 4 < fwhm <= 8 and height >= 0.5


@pytest.mark.parametrize("model", ["gaussian", "real"])
@pytest.mark.parametrize("seed", range(3))
def test_a_trial_ends_near_enough_to_the_minimum_to_be_ranked(model, seed):
    y = noisy(bands(X, [42, 1, 10, 50, 0.7, 10, 59, 0.5, 12]), 0.002, seed)
    trial = descend(problem_of([39, 1, 14, 52, 0.3, 6, 63, 0.3, 8], y, model))
    assert trial.rss == pytest.approx(trial.problem.linearize(trial.free).rss)
    again = descend(problem_of(trial.table[:, :3], y, model))
    # In χ²; a peak's price is 18, and 15 more for a hidden one of the real shape.
    assert (again.rss - again.polished().rss) / 0.002**2 < (10 if model == "real" else 1)


@pytest.mark.parametrize("model", ["gaussian", "real"])
def test_selection_adds_what_is_missing_and_drops_what_is_not_there(model):
    truth = [(center, 1, 2) for center in (10, 20, 23, 40, 43, 46, 49, 70, 73)]
    start = problem_of([10, 1, 2, 43, 1, 2, 90, 0.1, 2], noisy(bands(X, truth)), model)
    found = np.sort(select(descend(start)).solution.table[:, 0])
    assert found == pytest.approx([row[0] for row in truth], abs=0.2)


def test_a_descent_that_the_bins_mislead_is_made_on_the_points(monkeypatch):
    x = np.linspace(0, 100, 2001)
    problem = problem_of([50, 1, 10], noisy(bands(x, [51, 1, 10]), 1e-3), "real", x)
    misleading = problem_of([50, 1, 10], bands(x, [47, 3, 6]), "real", x)
    monkeypatch.setattr(problem, "binned", lambda free: misleading)
    assert problem.solve().table[0, :3] == pytest.approx([51, 1, 10], abs=0.02)


@pytest.mark.parametrize(
    ("second", "evidence", "kept"),
    [
        ((70, 0.5, 8), "fit", 2),
        ((70, 1e-5, 8), "fit", 1),
        ((70, 1e-5, 8), "user", 2),
        ((60, 0.5, 110), "fit", 1),
    ],
)
def test_a_found_peak_that_the_last_fit_lost_is_cleared_away(second, evidence, kept):
    rows = [(30, 1, 8), second]
    fit = assess(placed(rows, noisy(bands(X, rows), 1e-3), "real", evidence=evidence))
    trial = Trial("", fit.solution.problem.peaks, (0, 1), (fit.solution,), (Optimum(fit),))
    assert len(still_standing(trial)) == kept


@pytest.mark.parametrize("seed", range(12))
def test_dropping_a_faint_flaw_never_takes_a_strong_line_instead(seed):
    y = noisy(bands(X, [40, 1, 2, 52, 0.3, 2], 1), 0.002, seed)
    lines = best_fit(problem_of([40, 1, 2, 52, 0.3, 2], y, "real", background="smooth")).best
    draft = Draft.of(lines.solution)
    draft = draft.having((*draft.peaks, Peak(44, 1e-4, 20, evidence="fit")))
    left = _without_overlapped(draft, (44, 20), None, lines.level, np.inf)
    assert sorted(left.table[:, 0]) == pytest.approx([40, 52], abs=0.1)
