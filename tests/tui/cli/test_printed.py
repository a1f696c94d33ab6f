"""What `fit` prints: the answer first, and within the terminal's width."""

import numpy as np
import pytest

from peaksep.notices import Notice
from peaksep.present.table import Column, Table
from peaksep_tui.cli.output import progress_line
from peaksep_tui.cli.tables import table_lines
from tests.tui.cli.calling import call, printed

X = np.arange(1300.0, 1600.0, 0.5)
FIT = ("--model", "gaussian", "--background", "linear", "--x-unit", "cm-1", "--y-unit", "counts")


def write(path, *bands):
    y = sum(height * np.exp(-np.log(16) * ((X - at) / fwhm) ** 2) for at, height, fwhm in bands)
    np.savetxt(path, np.c_[X, y + np.random.default_rng(0).normal(0, 20, len(X))], delimiter=",")
    return path


@pytest.fixture
def blend(tmp_path):
    bands = (1350, 3e4, 12), (1450, 4e4, 20), (1456, 1e4, 20), (1530, 4e4, 20), (1552, 1e4, 20)
    peaks = [word for at, _, _ in bands for word in ("--peak", f"{at},,20")]
    held = "--fix", "2,3:center", "--fix", "2,3:fwhm", "--peak", "1400,,10,label=a long label"
    return "fit", write(tmp_path / "a.csv", *bands), *FIT, *peaks, *held


@pytest.mark.parametrize("columns", [50, 80, 120])
@pytest.mark.parametrize("more", [(), ("--details",)])
def test_no_line_is_wider_than_the_terminal(blend, columns, more):
    result = call(*blend, *more, columns=columns)
    assert "Warning" in result.stderr
    assert max(map(len, result.output.splitlines())) < columns


def test_the_answer_comes_first_and_the_rest_on_request(blend):
    text = call(*blend, "--quantity", "R=area(1)/area(4)", columns=80).output
    assert text.index("Quantities") < text.index("verdict") < text.index("Warning")
    rows = {line.split()[0]: line for line in text.splitlines() if line[:4].strip().isdigit()}
    verdicts = [rows[number].split()[-1] for number in "123456"]
    assert verdicts == ["resolved", "blended", "hidden", "blended", "shoulder", "weak"]
    assert "1450*" in rows["2"] and "* Fixed." in text and "*" not in rows["1"]
    details = call(*blend, "--details").output
    for words in ("Comparison", "Neighbouring pairs", "1456 is hidden in 1450"):
        assert words in details and words not in text


def test_two_close_peaks_never_read_alike(tmp_path):
    file = write(tmp_path / "a.csv", (1454.1, 3e4, 8), (1454.3, 1e4, 60))
    words = "fit", file, *FIT, "--peak", "1454.1,,8", "--peak", "1454.3,,60", "--fix", "center"
    (pair,) = printed(*words)[0]["pairs"]
    assert "1454.1" in pair["sentence"] and "1454.3" in pair["sentence"]
    file = write(tmp_path / "b.csv", (1454.1, 3e4, 8))
    (item,) = printed("fit", file, *words[2:], "--fix", "fwhm")
    assert any("The peak at 1454.3 is not significant" in text for text in item["warnings"])
    vague = Column("center", [1454.1, 1454.3], errors=[4.0, 6.0], places=[1, 1])
    assert [vague.shown(0), vague.shown(1)] == ["1454.1 ± 4.0", "1454.3 ± 6.0"]


def test_a_series_is_printed_in_order_of_value_and_a_long_one_as_a_summary(tmp_path):
    files = [write(tmp_path / f"{n}.csv", (1450, 1000 + 10 * n, 20)) for n in range(41)]
    options = *FIT, "--peak", "1450", "--workers", "1"
    text = call("fit", *files[:4], *options, "--values", "9,2,7,4").stdout
    assert [line.split()[0] for line in text.splitlines() if ".csv" in line] == [
        f"{n}.csv" for n in (1, 3, 2, 0)
    ]
    text = call("fit", *files, *options).stdout
    area = next(line for line in text.splitlines() if line.startswith("Area of peak 1"))
    assert float(area.split()[4]) == pytest.approx(1200 * 20 * 1.0645, rel=0.01)
    assert ".csv" not in text and "40.csv" in call("fit", *files, *options, "--details").stdout


def test_a_table_that_is_too_wide_is_parted_and_loses_nothing():
    numbers = (Column(f"area_{n}", [1000.5 + n], errors=[0.4]) for n in range(12))
    table = Table("trends", "", (Column("name", ["film"], key=True), *numbers))
    lines, dropped = table_lines(table, 60, whole=True)
    assert max(map(len, lines)) <= 60 and not dropped
    assert all(f"{1000.5 + n}±0.4" in "".join(lines) for n in range(12))
    assert all(line.startswith("film") for line in lines if "±" in line)


def test_advice_from_long_work_is_printed_at_once(capsys):
    with progress_line() as progress:
        progress(0.1, "grain 7")
        progress(0.1, Notice("Try a coarser stone.", severity="note"))
        assert capsys.readouterr().err == "Note: Try a coarser stone.\n"
