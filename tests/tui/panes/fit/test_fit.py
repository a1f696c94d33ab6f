import threading
from dataclasses import replace

import pytest

from peaksep.peaks.model.settings import Choices, FitSettings, Peak
from peaksep_tui.panes.fit.results import details
from tests.tui.panes.bands import GUESSES, TRUTH, bands, prose, result, table
from tests.tui.support import running


async def test_empty_panes_name_the_key_that_fills_them():
    async with running() as user:
        for pane in "23456":
            await user.press(pane, "enter")
            assert "Press o" in user.screen
    async with running(bands(peaks=())) as user:
        for pane in "456":
            await user.press(pane)
            assert "Press a" in user.screen
        await user.press("4", "a")
        assert [float(row[1].split("±")[0]) for row in table(user)] == pytest.approx(
            [center for center, _, _ in TRUTH], abs=0.5
        )
        assert table(user)[2][-3] == "maximum"


async def test_a_range_excluded_at_the_cursor_no_longer_spoils_the_fit():
    async with running(bands(spike=0.5)) as user:
        await user.press("4")
        assert result(user).fit.peaks[1].center != pytest.approx(1655, abs=0.5)
        await user.type("elle")
        assert user.session.fit.excluded == ((1664, 1670),) and "excluded" in user.screen
        assert result(user).fit.peaks[1].center == pytest.approx(1655, abs=0.2)
        await user.press("h", "e")
        assert user.session.fit.excluded == ()


async def test_settings_renew_the_fit():
    async with running(bands()) as user:
        await user.press("4")
        for first, typed in (
            ("m", "lorentzian"),
            ("g", "constant"),
            ("c", "one width"),
            ("c", "noise"),
        ):
            await user.press(first)
            await user.answer(typed)
        fit = result(user).fit
        assert (fit.model, list(fit.background_parameters)) == ("lorentzian", ["offset"])
        assert len({row[3] for row in table(user)}) == 1 and fit.n_effective == 221
        await user.press("w")
        assert fit.warnings and all(warning in prose(user) for warning in fit.warnings)


async def test_bootstrap_intervals_hold_the_fitted_values():
    async with running(bands()) as user:
        await user.press("4", "b")
        await user.answer("3")
        assert "resamples" in user.screen and not user.session.fit.bootstrap
        await user.press("ctrl+u")
        await user.answer("40")
        for row, peak in zip(table(user), result(user).fit.peaks, strict=True):
            low, high = map(float, row[1].split(".."))
            assert low < peak.center < high < low + 8 * peak.center_err
        assert len(user.app.pane.current_table()) == 3 * 5
        await user.press("enter")
        assert "95%" in user.screen and "independent" in user.screen


async def test_escape_stops_a_fit_and_it_stays_stopped(monkeypatch):
    calls = []

    def endless(*_, progress, **__):
        calls.append(1)
        while not threading.Event().wait(0.005):
            progress(0.5, "")

    monkeypatch.setattr("peaksep.session.analyses.separate", endless)
    async with running(bands()) as user:
        user.send("f")
        await user.settle(jobs=False)
        await user.press("escape", "z")
        assert not user.app.jobs.active and len(calls) <= 1
        assert "Press f" in user.screen and user.session.peaks == GUESSES


async def test_there_is_a_plot_while_a_fit_runs(monkeypatch):
    def endless(*_, progress, **__):
        while not threading.Event().wait(0.005):
            progress(0.5, "")

    async def until_shown(user, text, *keys):
        user.send(*keys)
        for _ in range(2000):
            await user.settle(jobs=False)
            if text in user.screen:
                return
        pytest.fail(user.screen)

    async with running(bands()) as user:
        await user.press("4")
        monkeypatch.setattr("peaksep.session.analyses.separate", endless)
        await until_shown(user, "fourth derivative", "g", "up", "enter", "5")
    async with running(bands()) as user:
        await until_shown(user, "absorbance", "f")


async def test_typed_peaks_are_fitted_for_an_export(tmp_path, monkeypatch):
    written = []
    monkeypatch.setattr(
        "peaksep_tui.commands.exporting.write_bundle",
        lambda bundle, *_: written.append(bundle) or [],
    )
    async with running(bands()) as user:
        await user.answer(f"x{tmp_path}")
        assert "peaks" in [each.name for each in written[0].tables]
        await user.press("3", "D", "2", "x", "enter")
        assert "no fit in them" in prose(user)


async def test_a_negative_peak_is_fitted_once_it_is_allowed():
    dip = Peak(1600, 0.1, 12)
    async with running(bands((dip, *GUESSES), dip=0.3)) as user:
        await user.press("3", "c")
        await user.answer("negative")
        await user.press("right", "enter")
        await user.answer("-0.2")
        await user.press("f")
        assert result(user).fit.peaks[0].height == pytest.approx(-0.3, abs=0.01)


async def test_what_a_search_chose_is_shown_and_gives_way_to_the_user():
    chosen = Choices("pseudo-voigt", same_shape=True, breaks=(1690,))
    async with running(replace(bands(models=()), choices=chosen)) as user:
        await user.press("4", "c")
        assert "model pseudo-voigt" in prose(user) and "one shape for all peaks on" in prose(user)
        await user.answer("join")
        assert not result(user).fit.breaks
        await user.press("c")
        await user.answer("one shape")
        assert "off" in user.lines[1] and not user.session.fit_in_use.same_shape
        await user.press("u", "m")
        await user.answer("automatic")
        assert user.session.fit_in_use == user.session.fit == FitSettings()


async def test_the_scatter_of_a_repeat_has_two_figures():
    async with running(bands()) as user:
        await user.press("4")
        found = result(user)
    first, *others = found.fit.peaks
    peak = replace(first, precision={**first.precision, "area": 1207.0})
    section, _ = details(replace(found, fit=replace(found.fit, peaks=(peak, *others))), 0)
    assert dict(section.entries)["area"].endswith("a repeat: ± 1200")
