"""`run --watch`, with the instrument played in the pauses between two looks at the folder."""

import csv
import json

import pytest

from peaksep.session import watch
from peaksep_tui.cli import watch as command
from tests.tui.cli.calling import call, printed
from tests.tui.support import two_peaks_file


@pytest.fixture
def lab(tmp_path, monkeypatch):
    for name in ("_SETTLE", "_SETTLE_FIRST"):
        monkeypatch.setattr(watch, name, 0)
    monkeypatch.setattr(
        "peaksep.export.writer.render", lambda *_: {"png": b"", "svg": b"", "pdf": b""}
    )
    monkeypatch.chdir(tmp_path)
    (tmp_path / "run").mkdir()
    flags = [
        "--peak",
        "1350",
        "--peak",
        "1590",
        "--model",
        "gaussian",
        "--quantity",
        "R=height(1)/height(2)",
    ]
    assert call("fit", two_peaks_file(tmp_path), *flags, "--save", "s.toml").exit_code == 0

    def watching(*events, session="s.toml", flags=("-o", "out")):
        left = iter(events)

        def pause(seconds):
            event = next(left, None)
            if event is None:
                raise KeyboardInterrupt
            event()

        monkeypatch.setattr(command, "sleep", pause)
        return call("run", session, "run", "--watch", *flags)

    return watching


def measure(folder, minutes):
    return lambda: two_peaks_file(folder / "run", f"{minutes}min.csv", (minutes / 10, 0.5), minutes)


def column(folder, name, table="quantities"):
    with (folder / "out" / f"{table}.csv").open(encoding="utf-8-sig") as file:
        return [float(row[name]) for row in csv.DictReader(file)]


def test_the_table_grows_and_a_restart_fits_only_what_is_new(lab, tmp_path):
    seen = []

    def look():
        seen.append(column(tmp_path, "R"))

    def spoil():
        (tmp_path / "run" / "7min.csv").write_bytes(bytes(range(256)))

    first = lab(measure(tmp_path, 10), look, spoil, measure(tmp_path, 5), look)
    assert seen == [pytest.approx([2], abs=0.02), pytest.approx([1, 2], abs=0.02)]
    assert first.exit_code == 1 and first.stderr.count("tried again") == 1
    assert first.stdout.startswith("10min.csv  R = ") and (tmp_path / "out/report.html").exists()
    second = lab(measure(tmp_path, 7))
    assert second.exit_code == 0 and "Resumed: 2 spectra" in second.stderr
    assert column(tmp_path, "time (min)") == [5, 7, 10]
    plain = [item["quantities"][0]["value"] for item in printed("run", "s.toml", "run")]
    assert column(tmp_path, "R") == pytest.approx(plain, rel=1e-6)


def test_json_comes_a_line_a_spectrum_and_resumes_without_a_folder(lab, tmp_path):
    result = lab(measure(tmp_path, 1), measure(tmp_path, 2), flags=["--json"])
    items = json.loads(result.stdout)
    assert [item["name"] for item in items] == ["1min.csv", "2min.csv"]
    assert [json.loads(line[1:]) for line in result.stdout.splitlines()[1:-1]] == items
    assert "Resumed: 2 spectra" in lab(flags=["--json"]).stderr


def test_other_results_are_not_overwritten(lab, tmp_path):
    assert lab(measure(tmp_path, 10)).exit_code == 0
    other = lab(flags=("-o", "out", "--range", 1000, 1800))
    assert other.exit_code == 1 and "--force" in other.stderr


def test_a_table_that_cannot_be_written_catches_up(lab, tmp_path):
    table = tmp_path / "out" / "quantities.csv"
    seen = []
    result = lab(
        measure(tmp_path, 5),
        lambda: table.chmod(0o444),
        measure(tmp_path, 10),
        lambda: table.chmod(0o644),
        lambda: seen.extend(column(tmp_path, "R")),
    )
    assert (result.exit_code, result.stderr.count("tried again"), len(seen)) == (0, 1, 2)


def test_the_report_follows_in_quiet_moments_even_after_it_was_locked(lab, tmp_path, monkeypatch):
    monkeypatch.setattr(command, "_BETWEEN_EXPORTS", 0)
    monkeypatch.setattr(command, "_IDLE", 0)
    report, seen = tmp_path / "out" / "report.html", []

    def look():
        seen.append([f"{n}min.csv" in report.read_text("utf-8") for n in (5, 10)])

    def rest():
        pass

    result = lab(
        *(measure(tmp_path, 5), rest, look, lambda: report.chmod(0o444)),
        *(measure(tmp_path, 10), rest, look, lambda: report.chmod(0o644), look),
    )
    assert seen == [[True, False], [True, False], [True, True]]
    assert (result.exit_code, result.stderr.count("tried again")) == (0, 1)


def test_a_recipe_with_regions_is_watched(lab, tmp_path):
    flags = "--region D 1000 1480 --region G 1480 1900 --peak 1350 --peak 1590 --model gaussian"
    saved = call(
        "fit", "two.csv", *flags.split(), "--quantity", "Q=height(1)/height(2)", "--save", "r.toml"
    )
    assert saved.exit_code == 0
    assert lab(measure(tmp_path, 5), measure(tmp_path, 10), session="r.toml").exit_code == 0
    assert column(tmp_path, "Q") == pytest.approx([1, 2], rel=0.1)
    assert len(column(tmp_path, "area (y * cm-1)", "peaks")[:4]) == 4


@pytest.mark.parametrize(
    "words", ["", "two.csv", "run run", "nowhere", "run --values 1", "run --analysis species"]
)
def test_a_wrong_call_is_refused_at_once(lab, words):
    result = call("run", "s.toml", *words.split(), "--watch")
    assert (
        result.exit_code in (1, 2) and "Error" in result.stderr and "Watching" not in result.stderr
    )
