"""Sessions on disk: the round trip, hand edits, and files that moved or changed."""

import os
import shutil
import tomllib
from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from peaksep.errors import PeaksepError
from peaksep.peaks.model.settings import FitSettings, Peak
from peaksep.processing.steps import parse_step
from peaksep.session.document import Session
from peaksep.session.record import differences
from peaksep.session.sources import embedded_source, open_sources
from peaksep.session.store import migrations, toml_text
from peaksep.session.store.storage import load_session, save_session
from peaksep.session.workspace import Workspace
from peaksep.spectrum import Series, Spectrum

X = np.linspace(0, 100, 101)


def write(path, height=1.0):
    path.parent.mkdir(parents=True, exist_ok=True)
    noise = np.random.default_rng(0).normal(0, 0.01, len(X))
    np.savetxt(path, np.c_[X, height * np.exp(-(((X - 50) / 8) ** 2)) + noise], delimiter=",")
    return path


@pytest.fixture
def session(tmp_path):
    files = [
        write(tmp_path / "data" / f"{name}.csv", h)
        for name, h in zip("abc", (1, 2, 3), strict=True)
    ]
    solvent = write(tmp_path / "data" / "solvent.csv", 0.1)
    return Session(
        open_sources(files),
        current=1,
        range=(90, 10),
        steps=(parse_step("subtract", f"{solvent},1"),),
        peaks=(Peak(48),),
        fit=FitSettings(("gaussian",)),
        values=(10, 20, 40),
        left_out=(2,),
    )


@pytest.fixture
def path(session, tmp_path):
    workspace = Workspace()
    workspace.separation(session)
    save_session(session, tmp_path / "s.toml", workspace=workspace)
    return tmp_path / "s.toml"


def area(session):
    return Workspace().separation(session).fit.peaks[0].area


def test_a_session_reopens_to_the_same_numbers_and_saves_the_same_text(session, path):
    opened, text = load_session(path), path.read_bytes()
    assert area(opened) == area(session) == pytest.approx(1.9 * 8 * np.pi**0.5, rel=0.01)
    assert opened.results["fit"]["peaks"][0]["area"] == pytest.approx(area(session))
    assert (opened.values, opened.left_out, opened.notices) == ((10, 20, 40), (2,), ())
    save_session(opened, path)
    assert tomllib.loads(path.read_text(encoding="utf-8")) == tomllib.loads(text.decode())
    assert b'path = "data/a.csv"' in text and b"range = [10.0, 90.0]" in text


def test_it_moves_with_its_folder_and_opens_from_anywhere(
    session, path, tmp_path_factory, monkeypatch
):
    new = tmp_path_factory.mktemp("elsewhere") / "moved"
    shutil.move(path.parent, new)
    monkeypatch.chdir(new / "data")
    opened = load_session("../s.toml")
    assert not opened.notices and opened.count == 3
    save_session(opened, "copy.toml")
    assert 'file = "solvent.csv"' in Path("copy.toml").read_text(encoding="utf-8")


def test_embedded_data_needs_no_files(session, tmp_path):
    expected = area(session)
    save_session(session, tmp_path / "all.toml", embed=True)
    shutil.rmtree(tmp_path / "data")
    save_session(load_session(tmp_path / "all.toml"), tmp_path / "again.toml")
    opened = load_session(tmp_path / "again.toml")
    assert area(opened) == expected and not opened.notices


def test_much_embedded_data_is_packed_without_loss(tmp_path):
    x, path = np.linspace(0, 1, 7001), tmp_path / "s.toml"
    rows = np.random.default_rng(0).normal(size=(3, len(x)))
    rows[1, 5] = np.nan
    series = Series(tuple(Spectrum(x, row, unsmoothed=-row) for row in rows))
    save_session(Session((embedded_source(series),)), path)
    assert path.stat().st_size < 11 * 7 * len(x)
    for spectrum, row in zip(load_session(path).sources[0].series, rows, strict=True):
        np.testing.assert_array_equal([spectrum.x, spectrum.y, spectrum.unsmoothed], [x, row, -row])
    path.write_text(path.read_text().replace("y = '''\n", "y = '''\n?", 1))
    with pytest.raises(PeaksepError, match=r"line \d+: 'y' of spectra 1 .* packed"):
        load_session(path)


def test_a_derived_spectrum_is_kept_exactly(session, tmp_path):
    y = np.array([1 / 3, np.nan, 1e-300])
    made = Spectrum([1, 2, 3], y, "dimer", meta={"T (°C)": 20.5}, warnings=("a",), unsmoothed=2 * y)
    save_session(session.with_derived(made), tmp_path / "s.toml")
    opened = load_session(tmp_path / "s.toml")
    kept = Workspace().spectra(opened)[opened.current]
    assert (kept.name, kept.meta, kept.warnings) == ("dimer", made.meta, ("a",))
    np.testing.assert_array_equal([kept.y, kept.unsmoothed], [y, 2 * y])
    assert opened.sources[-1].derived and opened.values == (10, 20, 40)


@pytest.mark.parametrize(
    ("old", "new"), [("b", "raw/b.csv"), ("b", "data/x.csv"), ("solvent", "w.csv")]
)
def test_a_moved_or_renamed_file_is_found_by_its_checksum(session, path, old, new):
    expected = area(session)
    os.renames(path.parent / "data" / f"{old}.csv", path.parent / new)
    opened = load_session(path)
    assert "has moved" in opened.notices[0] and Path(new).name in opened.notices[0]
    assert area(opened) == expected


def test_a_missing_file_costs_nothing_once_it_is_back(path):
    lost = path.parent / "data" / "a.csv"
    lost.unlink()
    opened = load_session(path)
    assert "a.csv: it is missing" in opened.notices[0]
    assert (opened.count, opened.values, opened.left_out) == (2, (20, 40), (1,))
    assert Workspace().prepared(opened).name == "b.csv"
    save_session(opened, path)
    write(lost)
    opened = load_session(path)
    assert (opened.values, opened.left_out, opened.notices) == ((10, 20, 40), (2,), ())
    assert Workspace().prepared(opened).name == "b.csv"


def test_a_changed_file_is_used_with_a_notice(path):
    write(path.parent / "data" / "b.csv", 5)
    opened = load_session(path)
    assert "b.csv has changed" in opened.notices[0] and area(opened) > 60


def test_the_checksum_is_of_the_data_that_was_analysed(session, tmp_path):
    write(tmp_path / "data" / "b.csv", 5)
    save_session(session, tmp_path / "s.toml")
    assert "b.csv has changed" in load_session(tmp_path / "s.toml").notices[0]


def test_saved_results_are_checked_and_go_when_the_settings_change(path):
    opened = load_session(path)
    result = Workspace().separation(opened)
    assert differences(opened, result) == ()
    worse = replace(result, fit=replace(result.fit, rss=1.0))
    assert "is not the one saved" in differences(opened, worse)[0]
    save_session(replace(opened, range=(20, 80)), path)
    assert load_session(path).results == {}


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("center = 48", "centre = 48", "unknown key 'centre' in peaks 1; did you mean 'center'"),
        ("center = 48", 'center = "48"', "'center' of peaks 1 must be a number"),
        ("center = 48", "center = nan", "must be a number"),
        ("center = 48", "center = 48,5", "decimal point"),
        ('evidence = "user"', "fwhm = -1", "'fwhm' of peaks 1: .* above zero"),
        ('evidence = "user"', 'ties = [{ parameter = "fwhm" }]', "lacks the key 'to'"),
        ('evidence = "user"', "bounds = { fwhm = [1] }", r"'fwhm' of 'bounds' .* of 2 values"),
        ("[[peaks]]", "[peaks]", "two brackets"),
        ("[fit]", "[fti]", "unknown key 'fti'; did you mean 'fit'"),
        ('["gaussian"]', '["gausian"]', "did you mean 'gaussian'"),
        ('noise = "auto"', "noise = auto", "quotes"),
        ("negative = false", "negative = 0", "true or false"),
        ('kind = "subtract"', 'kind = "substract"', "did you mean 'subtract'"),
        ('kind = "subtract"', 'kind = "smooth"', "its method: savgol, fft, whittaker"),
        ('kind = "subtract"', 'knd = "subtract"', "did you mean 'kind'"),
        ('"data/c.csv"', r'"data\c.csv"', "forward slashes"),
        ("values = [40]", "value = [40]", "in sources 3; did you mean 'values'"),
        ("values = [40]", 'data = "gone"', r"no table \[data.gone\]"),
        ("range = [10.0, 90.0]", "range = [10, 10]", "'range': .* two different"),
        ("format_version = 2", "format_version = 3", "newer peaksep.*upgrade"),
    ],
)
def test_a_typo_names_its_key_and_line(path, old, new, message):
    text = path.read_text(encoding="utf-8")
    line = text[: text.index(old)].count("\n") + 1
    path.write_text(text.replace(old, new, 1), encoding="utf-8")
    with pytest.raises(PeaksepError, match=rf"s.toml, line {line}: .*{message}"):
        load_session(path)


def test_notes_that_look_like_toml_do_not_mislead_the_line_count(tmp_path):
    text = 'format_version = 1\nnotes = """\n[fit]\nnoize = 1\n"""\n[fit]\nnoize = 1\n'
    (tmp_path / "s.toml").write_text(text)
    with pytest.raises(PeaksepError, match="line 7: unknown key 'noize'"):
        load_session(tmp_path / "s.toml")


@pytest.mark.parametrize("content", [b"", b"[project]\n", b"\x00\xff\x80", b"a=" + b"[" * 9000])
def test_a_file_that_is_no_session(tmp_path, content):
    (tmp_path / "s.toml").write_bytes(content)
    with pytest.raises(PeaksepError, match=r"s\.toml"):
        load_session(tmp_path / "s.toml")


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16"])
def test_the_shortest_hand_written_session_as_notepad_saves_it(tmp_path, encoding):
    write(tmp_path / "é.csv")
    text = 'format_version = 1\r\n[[sources]]\r\npath = "é.csv"\r\n'
    (tmp_path / "s.toml").write_bytes(text.encode(encoding))
    assert area(load_session(tmp_path / "s.toml")) == pytest.approx(8 * np.pi**0.5, rel=0.03)


def test_an_older_format_goes_through_each_migration(path, monkeypatch):
    steps = [lambda d: d | {"notes": "two"}, lambda d: d | {"notes": d["notes"] + ", three"}]
    monkeypatch.setattr(migrations, "MIGRATIONS", [*migrations.MIGRATIONS, *steps])
    assert load_session(path).notes == "two, three"


def test_a_failed_save_leaves_the_old_file_and_a_source_is_never_written(
    session, path, monkeypatch
):
    with pytest.raises(PeaksepError, match="one of the inputs"):
        save_session(session, session.sources[0].path)

    def full(descriptor):
        raise OSError(28, "No space left on device")

    before = path.read_bytes()
    monkeypatch.setattr(os, "fsync", full)
    with pytest.raises(PeaksepError, match="No space left"):
        save_session(Session(), path)
    assert path.read_bytes() == before


@settings(max_examples=40, derandomize=True, deadline=None)
@given(text=st.text(st.sampled_from("\"'\\\n\r\t\0 a=#[é😀"), min_size=1), x=st.floats(-1e80, 1e80))
def test_any_text_and_number_comes_back(tmp_path_factory, text, x):
    path = tmp_path_factory.getbasetemp() / "any.toml"
    source = embedded_source(Spectrum([x], [x], text, meta={text: text}), "made")
    save_session(Session((source,), notes=text, peaks=(Peak(x, label=text),)), path)
    opened = load_session(path)
    assert (opened.notes, opened.peaks) == (text, (Peak(x, label=text),))
    assert opened.sources[0].series[0].meta == {text: text}


values = st.recursive(
    st.booleans() | st.integers(-9, 9) | st.floats(allow_nan=False) | st.just("word " * 12),
    lambda inner: st.lists(inner, max_size=4) | st.dictionaries(st.text("a. ", max_size=2), inner),
    max_leaves=8,
)


@settings(max_examples=60, derandomize=True, deadline=None)
@given(st.dictionaries(st.text("ab", min_size=1), values, max_size=3))
def test_the_layout_never_changes_the_content(document):
    assert tomllib.loads(toml_text.dumps(document)) == document
