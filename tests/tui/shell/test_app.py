"""The frame and the global keys."""

import base64
import csv
import threading
from dataclasses import replace

import pytest

from peaksep.notices import Notice
from peaksep.peaks.model.settings import Peak
from peaksep.present.settings import ExportSettings
from peaksep.progress import Stopped
from peaksep.session.document import Session
from peaksep.session.examples import example_names
from peaksep.session.sources import open_sources
from peaksep.session.store.storage import load_session, save_session
from peaksep_tui.panes.base import Pane
from peaksep_tui.panes.load.pane import LoadPane
from peaksep_tui.shell import preferences
from peaksep_tui.widgets import plot
from tests.tui.support import running, two_peaks_file


@pytest.fixture
def data(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    return two_peaks_file(tmp_path)


def with_peaks(path):
    session = Session(peaks=(Peak(1340), Peak(1600))).with_sources(open_sources([path]))
    return replace(session, fit=replace(session.fit, models=("gaussian",)))


@pytest.fixture
def no_figures(monkeypatch):
    """Drawing them takes seconds, and has its own tests."""
    monkeypatch.setattr(
        "peaksep.export.writer.render", lambda _, formats, *more: dict.fromkeys(formats, b"")
    )


async def test_five_keys_lead_from_a_file_to_exported_peaks(data, no_figures):
    async with running() as user:
        user.send("o", "enter", "a", "x", "enter")  # all at once, as over a slow line
        await user.settle()
        assert "Exported" in user.screen
    with (data.parent / "two-results" / "peaks.csv").open(encoding="utf-8-sig") as file:
        centers = [float(row["center (cm-1)"]) for row in csv.DictReader(file)]
    assert centers == pytest.approx([1350, 1590], abs=1)


async def test_the_export_has_few_files_until_the_form_asks_for_others(data, no_figures):
    def files():
        return {path.name for path in (data.parent / "out").iterdir()}

    async with running(with_peaks(data)) as user:
        await user.press("f", "x")
        await user.answer("out")
        always = {"report.html", "results.xlsx", "peaks.csv", "curves.csv"}
        assert files() == always | {"fit.png", "fit.pdf"}
        await user.press("x", "down", "down")
        await user.type("svg")
        await user.press("down", "right", "enter", "enter", "y")
        assert files() == always | {"fit.svg"}
        assert user.session.export == ExportSettings(formats=("svg",), column_width="single")


async def test_export_asks_before_overwriting_and_renews_an_old_fit(data, no_figures):
    old = data.parent / "two-results" / "peaks.csv"
    old.parent.mkdir()
    old.write_text("mine")
    async with running(with_peaks(data)) as user:
        await user.press("f", "1", "r")
        await user.answer("1000 1800")
        await user.press("x", "enter", "enter")
        assert "already holds peaks.csv" in user.screen
        assert old.read_text() == "mine"
        await user.press("y")
        assert "center" in old.read_text(encoding="utf-8-sig")
        assert user.app.workspace.separation.peek(user.session).fit.spectrum.x[0] >= 1000


async def test_quitting_does_not_drop_an_export_in_silence(data, no_figures, monkeypatch):
    release = threading.Event()
    monkeypatch.setattr(
        "peaksep.export.writer.render", lambda *_: release.wait(60) and {"png": b"", "pdf": b""}
    )
    async with running(with_peaks(data)) as user:
        await user.press("f", "x")
        user.send("enter")
        await user.expect("Exporting")
        user.send("q")
        await user.expect("Wait for the export?")
        user.send("y")
        await user.settle(jobs=False)
        assert not user.app._exit
        release.set()
        await user.settle()
        assert user.app._exit
    assert (data.parent / "two-results" / "report.html").exists()


async def test_a_stopped_fit_leaves_the_old_one_marked_out_of_date(data, monkeypatch):
    def stopped(*_, **__):
        raise Stopped

    other = two_peaks_file(data.parent, "other.csv", heights=(0.3, 0.9))
    async with running(with_peaks(data).with_sources(open_sources([other]))) as user:
        await user.press("f")
        assert "gaussian, 2 peaks · converged" in user.lines[1]
        monkeypatch.setattr("peaksep.session.analyses.separate", stopped)
        await user.press("1", "r")
        await user.answer("1000 1800")
        await user.press("f", "l")
        assert "out of date" in user.lines[1]
        await user.press("u")
        assert "Undone: range" in user.screen
        assert not user.app.pane.stale and not user.app.pane.empty
        await user.press("[")
        assert user.app.pane.empty  # one spectrum's fit never stands in for another's
        await user.press("U")
        assert user.session.range == (1000, 1800)


async def test_escape_stops_work_that_never_looks_up(data):
    release, delivered = threading.Event(), []
    async with running(data) as user:
        user.app.pane.run("Grinding", lambda progress: release.wait(60), delivered.append)
        await user.expect("Grinding")
        [worker] = [thread for thread in threading.enumerate() if thread.name == "job Grinding"]
        assert "Esc stop" in user.lines[1]
        await user.press("escape")
        assert "Stopped." in user.screen
        release.set()
        worker.join()
        await user.settle()
        assert not delivered


async def test_advice_from_long_work_stays_under_its_progress(data):
    release = threading.Event()

    def work(progress):
        progress(0.1, Notice("Try a coarser stone."))
        progress(0.2, "grain 7")
        release.wait(60)

    async with running(data) as user:
        user.app.pane.run("Grinding", work, print)
        await user.expect("grain 7")
        await user.expect("Try a coarser stone.")
        assert "Try a coarser stone." in user.lines[2]
        release.set()
        await user.settle()
        assert "coarser" not in user.screen


async def test_save_quit_and_reopen(data):
    async with running(data) as user:
        await user.type("r1000 1800")
        await user.press("enter", "N")
        await user.answer("run [b]1[/b]")
        await user.type("dry")
        await user.press("escape", "q")
        assert "two has unsaved changes" in user.screen
        await user.press("escape", "s", "enter")
        assert "Saved two.toml" in user.screen
        await user.press("q")
        assert user.app._exit
    async with running() as user:
        assert "recent: two.toml" in user.screen
        await user.press("down", "enter")
        assert (user.session.range, user.session.notes) == ((1000, 1800), "run [b]1[/b]\ndry")
        assert "unsaved" not in user.screen


async def test_saving_over_a_file_that_changed_on_disk_asks_first(data):
    saved = data.with_suffix(".toml")
    async with running(data) as user:
        await user.press("s", "enter")
        theirs = saved.read_text() + "# edited elsewhere\n"
        saved.write_text(theirs)
        await user.press("<", "s")
        assert "has changed on disk" in user.screen
        await user.press("escape")
        assert saved.read_text() == theirs
        await user.press("s", "y", "s")
        assert "Saved" in user.screen
    assert load_session(saved).range is not None


async def test_a_session_is_never_saved_over_the_data_and_can_embed_it(data):
    before = data.read_bytes()
    async with running(data) as user:
        await user.type(":embedded")
        await user.press("enter")
        await user.answer("nowhere/two")
        assert "There is no folder nowhere" in user.screen
        await user.press("ctrl+u")
        await user.answer("two.csv")
    assert data.read_bytes() == before
    data.unlink()
    assert len(load_session(data.parent / "two.csv.toml").sources[0].series[0]) == 300


async def test_an_example_is_saved_elsewhere_with_its_data(data):
    async with running() as user:
        assert all(name in user.screen for name in example_names()[:5])
    example = data.parent / "shipped" / "demo.toml"
    example.parent.mkdir()
    save_session(Session().with_sources(open_sources([data])), example)
    before = example.read_bytes()
    async with running(example=example) as user:
        await user.press("s", "enter")
    assert example.read_bytes() == before
    assert load_session(data.parent / example.name).sources[0].embedded


async def test_copy_sends_the_table_by_osc_52(data, monkeypatch):
    async with running(data) as user:
        written = []
        monkeypatch.setattr(user.app._driver, "write", written.append)
        await user.press("y")
    [sequence] = [text for text in written if text.startswith("\x1b]52;c;")]
    assert "two.csv\t300" in base64.b64decode(sequence[7:-1]).decode()


async def test_help_explains_terms_and_the_palette_runs_commands(data):
    async with running(data) as user:
        await user.press("?")
        assert "Type the range" in user.screen
        assert "Two or more define one" in user.screen
        await user.press("escape")
        await user.answer(":go limits")
        assert "[6 Limits]" in user.lines[0]


async def test_all_tabs_fit_80_columns_and_a_smaller_window_gets_a_notice():
    async with running() as user:
        for key in "159":
            await user.press(key)
            assert "1 Load" in user.lines[0] and "9 Series" in user.lines[0]
            assert "]" in user.lines[0] and "? help  q quit" in user.lines[-1]
        await user.resize(60, 15)
        assert "enlarge the window to 80x24" in user.screen
        await user.resize(80, 24)
        assert "enlarge" not in user.screen


async def test_a_panes_style_can_follow_the_windows_size():
    class Sized(Pane):
        DEFAULT_CSS = "Sized { max-height: 3; } .-tall Sized { max-height: 9; }"

    async with running() as user:
        await user.app.screen.mount(pane := Sized())
        assert pane.styles.max_height.value == 3
        await user.resize(160, 50)
        assert pane.styles.max_height.value == 9


async def test_preferences_persist(data):
    async with running(data) as user:
        await user.answer(":draw with")
        await user.answer("ascii")
        assert user.screen.isascii()
        await user.answer(":light background")
        await user.answer("light")
    look = preferences.preferred_look()
    assert (look.glyphs, look.dark) == ("ascii", False)
    assert preferences.preferred_look("block").glyphs == "block"


@pytest.mark.parametrize(
    ("owner", "method", "key"),
    [(LoadPane, "ask_range", "r"), (LoadPane, "show", "1"), (plot, "draw", "+")],
)
async def test_an_unexpected_error_is_shown_and_logged(
    data, state_folder, monkeypatch, owner, method, key
):
    async with running(data, expect_crashes=True) as user:
        await user.press("<")
        with monkeypatch.context() as patch:
            patch.setattr(owner, method, lambda *_: 1 / 0)
            await user.press(key)
            await user.expect("Unexpected error (ZeroDivisionError")
        await user.press("1")
        assert "processed" in user.screen
    assert "ZeroDivisionError" in (state_folder / "errors.log").read_text()


async def test_a_state_folder_that_cannot_be_written_is_reported(data, monkeypatch):
    monkeypatch.setenv("PEAKSEP_STATE_DIR", str(data / "state"))
    async with running(data) as user:
        await user.press("<")
        await user.expect("Autosave failed")
        await user.press("s", "enter")
        assert "Saved two.toml" in user.screen
