import tracemalloc
from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from peaksep.correlation.analysis import correlate, read_at
from peaksep.correlation.maps import KINDS, Map
from peaksep.correlation.settings import CorrelationSettings
from peaksep.spectrum import Spectrum
from tests.core.correlation.series import (
    EVEN,
    UNEVEN,
    X,
    as_series,
    band,
    noise,
    plain_maps,
    three_events,
)


@pytest.mark.parametrize("values", [None, EVEN, 110 + 2.5 * EVEN])
@pytest.mark.parametrize("reference", ["mean", "none", "first", "last", "spectrum"])
def test_even_steps_give_the_plain_sums(reference, values):
    rows = three_events()
    subtracted = {"mean": rows.mean(0), "none": 0, "first": rows[0], "last": rows[-1]}
    dynamic = rows - subtracted.get(reference, rows[3])
    result = correlate(as_series(rows, values), CorrelationSettings(reference, "s4"))
    phi, psi = plain_maps(dynamic)
    np.testing.assert_allclose(Map(result, "synchronous").values(), phi, atol=1e-13)
    np.testing.assert_allclose(Map(result, "asynchronous").values(), psi, atol=1e-13)
    np.testing.assert_allclose(result.reading().power, np.diag(phi), atol=1e-13)
    np.testing.assert_allclose(result.dynamic_spectra(), dynamic, atol=1e-13)
    for peak in (*result.reading().cross_peaks, read_at(result, 1701.2, 1633)):
        at = int(peak.x1 - X[0]), int(peak.x2 - X[0])
        assert (peak.synchronous, peak.asynchronous) == pytest.approx((phi[at], psi[at]))


@settings(derandomize=True, max_examples=30, deadline=None)
@given(st.integers(2, 14), st.integers(3, 40), st.integers(-30, 30), st.integers(0, 99))
def test_phi_is_symmetric_and_psi_antisymmetric(count, points, power, seed):
    values = np.random.default_rng(seed).uniform(-5, 5, count)
    rows = 10.0**power * (1 + noise((count, points), 1, seed))
    result = correlate(as_series(rows, values, X[:points]))
    for reference in ("mean", "none"):
        phi, psi = (Map(result, kind, reference).values() for kind in KINDS[:2])
        assert (phi == phi.T).all()
        np.testing.assert_allclose(psi, -psi.T, atol=1e-9 * phi.max())


def test_a_series_longer_than_its_spectra_gives_the_plain_sums_too():
    rows = noise((260, 3), 1).cumsum(axis=0)
    result = correlate(as_series(rows, x=X[:3]))
    np.testing.assert_allclose(
        Map(result, "asynchronous", "none").values(), plain_maps(rows)[1], atol=1e-9
    )


def test_uneven_steps_approach_the_maps_of_even_ones():
    def maps(t, values):
        result = correlate(as_series(three_events(t, level=0), values))
        return np.array([Map(result, kind).values() for kind in KINDS[:2]])

    even, crowded = np.linspace(0, 10, 400), 10 * np.linspace(0, 1, 120) ** 2
    truth = maps(even, even)
    errors = [np.abs(maps(crowded, v) - truth).max(axis=(1, 2)) for v in (crowded, None)]
    largest = np.abs(truth).max(axis=(1, 2))
    assert (errors[0] < 0.03 * largest).all()
    assert (errors[1] > 0.1 * largest).all()


def test_two_ranges_are_a_block_of_the_whole_map():
    series = as_series(three_events(), EVEN)
    part = correlate(series, CorrelationSettings(range1=(1780, 1720), range2=(1620, 1700)))
    for kind in KINDS[:2]:
        whole = Map(correlate(series), kind).values()
        np.testing.assert_allclose(Map(part, kind).values(), whole[120:181, 20:101], atol=1e-14)
    assert {(p.x1, p.x2) for p in part.reading().cross_peaks} == {(1750, 1640), (1750, 1690)}
    assert part.order.steps == ((1750,), (1640,), (1690,))


def test_a_reference_on_another_axis_is_resampled():
    x = np.arange(1590.0, 1810.0, 0.5)
    solvent = Spectrum(x, 0.001 * x, "solvent")
    chosen = CorrelationSettings("spectrum", "solvent")
    result = correlate(as_series(three_events()), chosen, reference=solvent)
    np.testing.assert_allclose(result.dynamic_spectra(), three_events() - 0.001 * X, atol=1e-12)


@pytest.mark.parametrize("falling", [False, True])
def test_the_moving_window_holds_slopes_and_finds_each_event(falling):
    t = np.sort(np.random.default_rng(1).uniform(0, 10, 300))
    rows, chosen = three_events(t), CorrelationSettings(window=21, falling=falling)
    shown = Map(correlate(as_series(rows, t), chosen), "moving-window")
    for start in (0, 255, 279):
        slope = np.polyfit(t[start : start + 21], rows[start : start + 21], 1)[0]
        np.testing.assert_allclose(shown.values()[:, start], -slope if falling else slope, 1e-6)
    fastest = [shown.course_at(x, 0)[1] for x in (1750, 1640, 1690)]
    assert fastest == pytest.approx([3, 5, 7], abs=0.2)


def test_noise_between_close_steps_is_not_taken_for_the_fastest_change():
    t = np.array([0, 0.01, 0.02, 0.05, 1, 2.5, 5, 7.5, 10])
    rows = np.outer(t / 10, band(1700)) + noise((9, len(X)), 2e-3)
    assert Map(correlate(as_series(rows, t)), "moving-window").course_at(1700, 5)[1] is None


@pytest.mark.parametrize("kind", KINDS)
@pytest.mark.parametrize("falling", [False, True])
def test_a_slice_is_a_row_of_the_map(kind, falling):
    chosen = CorrelationSettings("first", falling=falling, range1=(1650, 1790), range2=(1610, 1700))
    shown = Map(correlate(as_series(three_events(UNEVEN), UNEVEN), chosen), kind)
    np.testing.assert_allclose(shown.slice_at(shown.x2[2]), shown.values()[:, 2], atol=1e-13)


@pytest.mark.parametrize("reference", ["mean", "none"])
@pytest.mark.parametrize("kind", KINDS)
def test_a_peak_one_point_wide_survives_reduction(kind, reference):
    x = np.arange(1500.0)
    rows = np.outer(EVEN / 10, band(400, 60, x) + band(1100, 90, x)) + noise((11, 1500), 1e-4)
    rows[:, 777] -= (EVEN / 10) ** 3
    rows[:, 1085] += 0.3 * (EVEN / 10) ** 6  # on a stronger band, and out of step with it
    shown = Map(correlate(as_series(rows, EVEN, x)), kind, reference)
    edges1, edges2 = np.linspace(0, 1499, 31), np.linspace(shown.x2[0], shown.x2[-1], 9)
    cell1, cell2 = np.digitize(shown.x1, edges1[1:-1]), np.digitize(shown.x2, edges2[1:-1])
    whole = np.abs(shown.values())
    exact = [[whole[cell1 == i][:, cell2 == j].max() for j in range(8)] for i in range(30)]
    np.testing.assert_allclose(np.abs(shown.reduced(edges1, edges2)), exact, atol=0.1 * whole.max())
    assert shown.x1[shown.summit(1, 750, 800)] == 777
    assert 777 in shown.thinned(50)[0]


def test_cells_finer_than_the_points_repeat_them():
    shown = Map(correlate(as_series(three_events())), "asynchronous")
    cells = shown.reduced(np.linspace(1749.6, 1750.4, 6), np.linspace(1689.6, 1690.4, 4))
    np.testing.assert_allclose(cells, np.full((5, 3), shown.values()[150, 90]))


def test_analysis_and_view_take_a_few_times_the_data_and_no_map():
    x = np.arange(20_000.0)
    rows = np.outer(EVEN, band(5000, 50, x)) + noise((11, len(x)), 0.01)
    series = as_series(rows, EVEN, x)
    correlate(replace(series, spectra=series.spectra[:3], values=None))  # imports are not counted
    tracemalloc.start()
    Map(correlate(series), "asynchronous").reduced(*[np.linspace(0, 19_999, 80)] * 2)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert peak < 12 * rows.nbytes  # a map would be 1,800 times
