"""`peaksep fit`, `derive` and `run`, called as a script would."""

import json
from pathlib import Path

import numpy as np
import pytest
from click.testing import CliRunner

from peaksep.peaks.model.settings import FitSettings, Peak, Tie
from peaksep.session.store.storage import load_session
from peaksep_tui.cli import main

X = np.linspace(-100, 100, 201)
GIVEN = "--peak -22 --peak 33 --model gaussian"
CONTRACT = {"source", "name", "model", "converged", "n_points", "rss", "dis", "dis2", "dis4"} | {
    *("aic", "bic", "peaks", "pairs", "comparison", "warnings")
}


def write(name, peaks, x=X):
    y = sum(h * np.exp(-4 * np.log(2) * ((x - c) / w) ** 2) for c, h, w in peaks)
    noise = np.random.default_rng(len(name)).normal(0, 0.003, len(x))
    np.savetxt(name, np.c_[x, y + noise], delimiter=",")


@pytest.fixture(autouse=True)
def spectra(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    write("a.csv", [(-20, 1, 20), (30, 0.5, 20)])
    write("bb.csv", [(-20, 0.2, 20), (30, 0.8, 20)])
    write("far.csv", [(3400, 2, 60)], np.linspace(3700, 3100, 150))
    Path("bad.csv").write_text("no numbers here\n")


def call(line, status=0):
    result = CliRunner().invoke(main, line.split(), catch_exceptions=False)
    assert result.exit_code == status, result.output
    return result


def items(line, status=0):
    def refuse(word):
        raise AssertionError(f"{word} is not JSON")

    return json.loads(call(line + " --json", status).stdout, parse_constant=refuse)


def column(item, key):
    return [peak[key] for peak in item["peaks"]]


def test_a_bare_fit_finds_the_peaks_and_prints_the_contract():
    (item,) = items("fit a.csv")
    assert item.keys() >= CONTRACT and item["source"] == "a.csv"
    assert column(item, "center") == pytest.approx([-20, 30], abs=0.1)
    assert column(item, "area") == pytest.approx([21.29, 10.64], rel=0.02)
    assert all(column(item, f"{key}_err")[0] > 0 for key in ("center", "height", "fwhm", "area"))
    assert (
        "a.csv: 2 peaks, gaussian shape, linear background, converged" in call("fit a.csv").stdout
    )


@pytest.mark.parametrize("extra", ["", "--save s.toml"])
def test_unrelated_files_are_searched_apart_and_a_bad_one_keeps_its_place(extra):
    first, bad, gone, far = items(f"fit a.csv bad.csv gone.csv far.csv {extra}", 1)
    assert (bad["source"], gone["source"]) == ("bad.csv", "gone.csv") and bad["error"]
    assert len(first["peaks"]) == 2 and column(far, "center") == pytest.approx([3400], abs=0.1)
    assert far.keys() >= CONTRACT


def test_common_peaks_join_the_given_ones():
    items = json.loads(call("fit a.csv bb.csv --peak -22 --common-peaks --json").stdout)
    for item in items:
        assert [peak["center"] for peak in item["peaks"]] == pytest.approx([-20, 30], abs=0.5)


def test_given_peaks_are_followed_through_a_series():
    first, second = items(
        f"fit a.csv bb.csv {GIVEN} --values 5,-7 --area-ratio 1 2 --shared center"
    )
    assert (first["value"], second["value"]) == (5, -7)
    assert column(first, "center") == column(second, "center")
    assert [first["area_ratio"], second["area_ratio"]] == pytest.approx([2, 0.25], rel=0.02)


@pytest.mark.parametrize("skipped", ["3", "far.csv"])
def test_spectra_are_left_out_by_the_user_s_own_count(skipped):
    names = "a.csv bad.csv far.csv bb.csv"
    found = items(f"fit {names} {GIVEN} --leave-out {skipped} --values 1,2,3,4", 1)
    assert [(item["source"], item.get("value")) for item in found] == [
        *(("a.csv", 1), ("bad.csv", None), ("bb.csv", 4))
    ]


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ("bad.csv", "bad.csv"),
        ("gone.csv", "gone.csv"),
        ("a.csv --range 500 600", "is empty"),
        ("a.csv --range 0 3 --peak 1 --peak 2", "points"),
        ("a.csv --peak 5000", "5000"),
    ],
)
@pytest.mark.parametrize("command", ["fit", "fit --json"])
def test_a_failed_input_is_one_line_and_status_1(command, arguments, message):
    result = call(f"{command} {arguments}", 1)
    (line,) = result.stderr.splitlines()
    assert message in line and arguments.split()[0] in line
    assert (
        message in json.loads(result.stdout)[0]["error"] if "json" in command else not result.stdout
    )


@pytest.mark.parametrize(
    "flags",
    [
        *("--peak x", "--peak 1,2,3,4", "--peak 1,1,-5", "--peak nan", "--model cubic"),
        *("--fix center", "--peak 1 --fix 2:center", "--peak 1 --fix fwhm", "--split 1"),
        *(
            "--peak 1 --bound fwhm=9:1",
            "--peak 1 --tie 1:fwhm=1",
            "--area-ratio 1 2",
            "--shared area",
        ),
        *("--range 1 1", "--range 1", "--smooth box", "--width -1", "--bootstrap 3", "--embed"),
        *("--save bb.csv --force", "--values 1,2", "--leave-out 9", "--bands none.toml"),
        *("--json --plot", "--despike -3", "--exclude nan 1", "s.toml"),
    ],
)
def test_a_wrong_call_is_status_2(flags):
    result = call(f"fit a.csv {flags}", 2)
    assert not result.stdout and "Error: " in result.stderr


def test_every_flag_reaches_the_session_and_the_fit():
    (item,) = items(
        "fit --range 90 -90 a.csv --peak -20,,18,mix=0.9,label=C=O,ring --peak 33 "
        "--model pseudo-voigt "
        "--fix 1:center,height=1 --bound fwhm=:40 --tie 2:center=1,50 --tie 2:fwhm=1 --same-shape "
        "--exclude -50 -60 --background constant --noise white --negative --bootstrap 40 "
        "--split 2 --without 1 --derivative central --width 6 --save s.toml"
    )
    session, bounds = load_session("s.toml"), {"fwhm": (-np.inf, 40)}
    assert session.peaks == (
        Peak(-20, 1, 18, {"mix": 0.9}, "C=O,ring", fixed=("center", "height"), bounds=bounds),
        Peak(33, bounds=bounds, ties=(Tie("center", 1, 50), Tie("fwhm", 1))),
    )
    assert session.fit == FitSettings(
        ("pseudo-voigt",), True, False, "constant", "white", True, ((-60, -50),), bootstrap=40
    )
    assert column(item, "center") == pytest.approx([-20, 30]) and item["n_points"] == 170
    rows = {row["variant"]: row["n_peaks"] for row in item["comparison"]}
    assert (rows[""], rows["split 2"], rows["without 1"]) == (2, 3, 1)


def test_search_keeps_the_given_peak_and_finds_the_other():
    assert len(items("fit a.csv --peak 30")[0]["peaks"]) == 1
    (item,) = items("fit a.csv --peak 30 --search")
    assert column(item, "evidence") == ["maximum", "user"]


@pytest.mark.parametrize("files", ["far.csv", "far.csv a.csv"])
def test_found_peaks_are_labelled_from_a_table(files):
    assert "water" in column(items(f"fit {files} --bands silica-water")[0], "label")[0]


def test_steps_keep_their_order_and_never_swallow_a_file():
    call(
        "derive --smooth fft,6 --despike a.csv --normalize area --resample 2 --smooth savgol "
        "--save s.toml"
    )
    steps = load_session("s.toml").steps
    assert [step.kind for step in steps] == ["fft", "despike", "area", "resample", "savgol"]
    assert (steps[0].width, steps[3].step, steps[4].width) == (6, 2, None)


def test_derive():
    good, bad = items("derive a.csv bad.csv --width 10 --deconvolve 10,1.5", 1)
    assert [peak["center"] for peak in good["candidates"]] == pytest.approx([-20, 30], abs=1)
    assert min(good["d2"]) == pytest.approx(-8 * np.log(2) / 400, rel=0.15)
    assert max(good["deconvolved"]["y"]) > 1.2 and bad["source"] == "bad.csv"
    assert "a.csv: peak candidates" in call("derive a.csv").stdout


@pytest.mark.parametrize("flags", ["", GIVEN])
def test_run_gives_the_saved_numbers_and_applies_them_to_other_files(flags):
    (saved,) = items(f"fit a.csv {flags} --smooth savgol,5 --save s.toml")
    (again,) = items("run s.toml")
    for key in ("area", "area_err"):
        assert column(again, key) == pytest.approx(column(saved, key), rel=1e-4)
    assert again["warnings"] == saved["warnings"]
    Path("a.csv").unlink()
    assert "missing" in items("run s.toml", 1)[0]["error"]
    (other,) = items("run s.toml bb.csv")
    assert column(other, "height") == pytest.approx([0.2, 0.8], abs=0.01)


def test_run_reads_other_files_as_it_read_its_own():
    for name in ("a.csv", "bb.csv"):
        np.savetxt(name, np.loadtxt(name, delimiter=",")[:, ::-1])
    call(f"fit a.csv {GIVEN} --columns 2,1 --save s.toml")
    assert column(items("run s.toml bb.csv")[0], "center") == pytest.approx([-20, 30], abs=0.3)


def test_run_warns_of_a_changed_source():
    call("fit a.csv --save s.toml")
    write("a.csv", [(-20, 2, 20), (30, 0.5, 20)])
    assert "a.csv has changed" in call("run s.toml").stderr
    assert any("a.csv has changed" in text for text in items("run s.toml")[0]["warnings"])


def test_run_goes_through_every_analysis_of_a_session_even_if_one_fails():
    call(f"fit a.csv bb.csv {GIVEN} --save s.toml")
    with Path("s.toml").open("a") as file:
        file.write("[correlation]\n[species]\nmonomer = 900\n")
    result = call("run s.toml", 1)
    assert "Peaks" in result.stdout and "Power peaks" in result.stdout
    assert "Error: species: " in result.stderr
    assert len(items("run s.toml")) == 2 and "bands" in items("run s.toml --analysis correlate")
    every = items("run s.toml --analysis all", 1)
    assert every["fit"] == items("run s.toml") and "bands" in every["correlate"]
    assert list(every["species"]) == ["error"]


def test_run_takes_a_range_and_more_steps():
    call(f"fit a.csv {GIVEN} --despike --save s.toml")
    (item,) = items("run s.toml --range 80 -80 --normalize band,30 --save new.toml")
    assert column(item, "height") == pytest.approx([2, 1], rel=0.03) and item["n_points"] == 161
    assert [step.kind for step in load_session("new.toml").steps] == ["despike", "band"]


@pytest.mark.parametrize("command", ["fit", "derive"])
def test_a_missing_reference_fails_each_input_in_the_json(command):
    found = items(f"{command} a.csv bad.csv bb.csv --subtract no.csv", 1)
    assert [item["name"] for item in found] == ["a.csv", "bad.csv", "bb.csv"]
    assert ["no.csv" in item["error"] for item in found] == [True, False, True]


def test_a_reading_flag_also_settles_a_doubt_about_the_reference():
    for name, level in (("sample.txt", "3,500"), ("blank.txt", "1,250")):
        Path(name).write_text("".join(f"{x}\t{level}\n" for x in range(10, 50)))
    (item,) = items("derive sample.txt --decimal comma --subtract blank.txt,1")
    assert set(item["y"]) == {2.25}


@pytest.mark.parametrize(
    "flags",
    [
        *("--peak 0,1e300,20", "--peak 0,1,1e-300", f"{GIVEN} --tie 2:height=1,1e300"),
        *("--break inf", "--leave-out 1", "--y-unit trnsmittance"),
    ],
)
def test_values_that_cannot_be_meant_are_a_wrong_call(flags):
    assert flags.split()[-2] in call(f"fit a.csv {flags}", 2).stderr


def test_an_export_does_not_go_among_the_spectra_of_a_folder():
    assert "results" in call("fit . -o ./", 2).stderr and not Path("peaks.csv").exists()


def test_nothing_is_overwritten_without_force():
    Path("s.toml").write_text("mine")
    assert "--force" in call("fit a.csv --save s.toml", 1).stderr
    assert Path("s.toml").read_text() == "mine"
    call("fit a.csv --save s.toml --force --embed")
    assert load_session("s.toml").sources[0].embedded


@pytest.mark.parametrize(
    "line", ["fit a.csv", "derive a.csv", "fit a.csv far.csv", f"fit a.csv bb.csv {GIVEN}"]
)
def test_plots_as_text(line):
    plain, plotted = call(line).stdout, call(f"{line} --plot --glyphs ascii").stdout
    drawing = plotted.removesuffix(plain)
    assert drawing.isascii() and drawing.count("\n") > 15 and drawing != plotted
