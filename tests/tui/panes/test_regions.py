"""Regions, quantities, recipes and each spectrum's own peaks, by their keys."""

import csv
import re
import threading
from dataclasses import replace

import pytest

from peaksep.findings.expression import Formula
from peaksep.peaks import separation
from peaksep.session.store.storage import load_session
from peaksep_tui.shell import recovery
from tests.regions import AREAS, BANDS, PLAIN, session, spectrum, write
from tests.support import shared
from tests.tui.cli.calling import printed
from tests.tui.support import running

A, B, C = AREAS.values()


@pytest.fixture(autouse=True)
def in_a_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr("matplotlib.figure.Figure.savefig", lambda *_, **__: None)


def exported(folder, name):
    (path,) = folder.glob(f"*-results/{name}.csv")
    with path.open(encoding="utf-8-sig") as file:
        return list(csv.DictReader(file))


def stated(user, name):
    return float(re.search(rf"{re.escape(name)} = (\S+) ±", user.screen)[1])


def centers(opened):
    return [round(peak.center) for peak in opened.peaks]


def unrelated(folder):
    bands = [{"A": (40, 1, 10)}, {"A": (90, 1, 10)}, {"A": (150, 1, 10)}]
    return write(folder, *(spectrum(seed, each) for seed, each in enumerate(bands)))


@pytest.mark.parametrize("at_once", [False, True])
async def test_six_keys_put_two_bands_in_one_export(tmp_path, at_once):
    async with running(*write(tmp_path, spectrum())) as user:
        await user.press("escape")  # no units
        keys = "n", "a", "n", "a", "x", "enter"
        if at_once:
            user.send(*keys)
            await user.settle()
        else:
            await user.press(*keys)
    peaks = exported(tmp_path, "peaks")
    assert [round(float(row["center"])) for row in peaks] == [40, 52, 150]
    assert peaks[0]["region"] == peaks[1]["region"] != peaks[2]["region"]


async def test_five_keys_export_the_ratio_of_both_carbon_files_in_one_table(tmp_path):
    async with running(shared("science/carbon_DG")) as user:
        await user.press("enter")  # the likely units
        await user.press("A", "enter")
        assert "ID/IG" in user.screen and "AD/AG" in user.screen
        await user.press("x", "enter")
    rows = exported(tmp_path, "quantities")
    assert [float(row["ID/IG"]) for row in rows] == pytest.approx([0.95, 1.25], abs=0.15)


async def test_five_keys_export_the_secondary_structure_of_papain(tmp_path):
    async with running(shared("science/amide_I/papain_S.txt")) as user:
        await user.press("enter")  # the likely units
        await user.press("A", "enter")
        assert all(
            f"{kind} % = " in user.screen for kind in ("helix", "sheet", "turns", "unordered")
        )
        assert "convention" in user.screen and "side chains" in user.screen
        await user.press("x", "enter")
    shares = [float(row["value"]) for row in exported(tmp_path, "quantities")]
    assert sum(shares) == pytest.approx(100) and all(10 < share < 45 for share in shares)


async def test_a_zoom_becomes_a_region_and_the_whole_spectrum_shows_them_all():
    async with running(session(regions=(), fit=PLAIN)) as user:
        await user.press("H", "H", "+", "a")
        assert centers(user.session) == [40, 52] and "now the region" in user.screen
        await user.press("1", *"LLLL", "+", "+", "r")
        assert "> 1" in user.screen  # the prompt starts from the view
        await user.answer("110 200")
        await user.press("a")
        assert centers(user.session) == [150] and "region 2/2" in user.screen
        await user.press("}")
        assert user.app.pane.current_table()["center"].values == pytest.approx([40, 52, 150], 0.01)
        await user.press("down", "down", "enter")
        assert user.session.region == 2
        await user.press("Z")
        await user.answer("rename")
        await user.answer("CH")
        await user.press("Z")
        await user.answer("delete")
        assert len(user.session.regions) == 2
        await user.press("u")
        assert (user.session.part_name, centers(user.session)) == ("CH", [150])


@pytest.mark.parametrize("pane", "123456789")
async def test_the_range_key_works_on_every_pane(pane):
    async with running(session(regions=(), fit=PLAIN)) as user:
        await user.press(pane, "r")
        await user.answer("10 90")
        assert user.session.range == (10, 90)


async def test_a_zoom_that_served_to_set_the_range_makes_no_region():
    async with running(session(regions=(), fit=PLAIN)) as user:
        await user.press("H", "H", "+", *"HH", "<", *"LLLLL", ">")
        ends = user.session.range
        await user.press("a")
        assert (user.session.range, user.session.has_regions) == (ends, False)


async def test_several_typed_ranges_are_analysed_by_one_key():
    async with running(session(regions=(), fit=PLAIN)) as user:
        await user.press("r")
        await user.answer("0 100; 110 200")
        await user.press("5")
        assert "Press } for the next" in user.screen
        await user.press("a")
        assert [centers(part) for part in user.session.parts.values()] == [[40, 52], [150]]
        await user.press("g")
        await user.answer("quadratic")
        assert {part.fit.background for part in user.session.parts.values()} == {"quadratic"}


async def test_each_spectrum_keeps_its_own_peaks(tmp_path):
    async with running(*unrelated(tmp_path)) as user:
        await user.press("escape")  # no units
        await user.press("a", "]")
        assert not user.session.peaks and "Press a" in user.screen
        await user.press("]", "a", "[", "[")
        assert centers(user.session) == [40] and "converged" in user.screen
        await user.press("x", "enter", "s", "enter")
        await user.press("*")
        assert centers(user.session.viewing(2)) == [40]
        await user.press("]")
        assert "one list" in user.screen
        await user.press("*")
        assert centers(user.session.viewing(2)) == [150]
        await user.press("u", "u", "u")
        assert [centers(user.session.viewing(at)) for at in range(3)] == [[40], [], []]
    assert [row["name"] for row in exported(tmp_path, "peaks")] == ["s0.csv", "s2.csv"]
    saved = load_session(next(tmp_path.glob("*.toml")))
    assert [centers(saved.viewing(at)) for at in range(3)] == [[40], [], [150]]
    items = printed("run", next(tmp_path.glob("*.toml")))
    assert [[round(peak["center"]) for peak in item["peaks"]] for item in items] == [
        [40],
        [90],
        [150],
    ]


async def test_a_search_ends_in_its_own_spectrum_though_the_user_has_moved_on(
    tmp_path, monkeypatch
):
    real, moved_on = separation.separate, threading.Event()

    def slow(*given, **named):
        moved_on.wait(60)
        return real(*given, **named)

    monkeypatch.setattr("peaksep.session.analyses.separate", slow)
    async with running(*unrelated(tmp_path)) as user:
        await user.press("escape")  # no units
        user.send("a", "]", "a", "]")
        while user.session.current < 2:
            await user.settle(jobs=False)
        moved_on.set()
        await user.settle()
        assert user.session.current == 2
        assert [centers(user.session.viewing(at)) for at in range(3)] == [[40], [90], []]


@pytest.mark.parametrize("many", [200, 0])
async def test_the_autosave_holds_each_spectrums_peaks(tmp_path, monkeypatch, many):
    monkeypatch.setattr(recovery, "MANY_SPECTRA", many)
    async with running(*unrelated(tmp_path)) as user:
        await user.press("escape")  # no units
        await user.press("a")
        user.app.autosave.flush()
        await user.press("]", "a")
    async with running() as user:
        await user.press("y")
        assert [centers(user.session.viewing(at)) for at in range(3)] == [[40], [90], []]


async def test_the_series_pane_makes_one_list_and_says_so(tmp_path):
    async with running(*write(tmp_path, *map(spectrum, range(3)))) as user:
        await user.press("escape")  # no units
        await user.press("a", "]", "9", "f")
        assert "now use the peaks of s0.csv" in user.screen
        assert len(user.app.pane.current_table()) == 3


async def test_a_ratio_across_regions_needs_no_typing():
    async with running(session()) as user:
        await user.press("4", "/", "enter", "down", "enter", "down", "enter")
        assert stated(user, "height(A)/height(C)") == pytest.approx(1.25, rel=0.01)
        await user.press("Q", "enter", "e")
        await user.answer("R = area(A)/area(C")
        assert "character 13" in user.screen
        await user.answer(")")
        assert user.session.quantities == (Formula("R", "area(A)/area(C)"),)
        await user.press("Q")
        await user.answer("copy")
        assert "area(A)/area(C)" in user.app.clipboard
        await user.press("Q", "enter", "d")
        assert not user.session.quantities


async def test_a_missing_label_is_told_in_the_fit_pane():
    async with running(session(quantities=(Formula("R", "area(D)"),)).viewing(region=1)) as user:
        await user.press("4")
        assert "R = none" in user.screen and "no peak is labelled 'D'" in user.screen


async def test_the_series_pane_follows_a_quantity_across_regions():
    spectra = (spectrum(n, BANDS | {"C": (150, 0.4 * (n + 1), 8)}) for n in range(3))
    async with running(session(*spectra)) as user:
        await user.press("9", "f", "/", "down", "down", "enter", "up", "enter", "down", "enter")
        ratios = user.app.pane.current_table()["height(C)/height(A)"].values
        assert ratios == pytest.approx([0.4, 0.8, 1.2], abs=0.01)
        await user.press("}", "}", "t")
        await user.answer("center")
        assert user.app.pane.current_table()["center_1"].values == pytest.approx([150] * 3, 0.001)


async def test_a_saved_recipe_serves_the_next_file(tmp_path):
    async with running(session(quantities=(Formula("R", "height(A)/height(B)"),))) as user:
        await user.press("A")
        await user.answer("save")
        await user.answer("ours")
    async with running(*write(tmp_path, spectrum(7))) as user:
        await user.press("escape")  # no units
        await user.press("A", "enter")
        assert stated(user, "R") == pytest.approx(2, rel=0.01)
        await user.press("u")
        assert not user.session.has_regions


async def test_a_session_without_spectra_waits_for_them(tmp_path):
    (path,) = write(tmp_path, spectrum())
    async with running(replace(session(), sources=())) as user:
        await user.press("o")
        await user.answer(path)
        await user.press("escape")  # no units
        assert len(user.app.pane.current_table()) == 3
