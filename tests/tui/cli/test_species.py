import csv

import numpy as np
import pytest

from peaksep.formats import read_file
from peaksep.session.examples import example_path
from sessions.simulate.hcl import X, absorbances, simulate, true_spectra
from tests.tui.cli.calling import call, printed

TRUTH = true_spectra()
EXAMPLE = example_path("hcl").parent / "data" / "simulated-hcl.spc"


def write(path, rows):
    np.savetxt(path, np.c_[X, np.transpose(rows)], "%.6f", ",")
    return path


@pytest.fixture
def table(tmp_path):
    return write(tmp_path / "series.csv", absorbances(np.linspace(0.05, 1, 20), TRUTH[:3]))


def test_the_example_is_the_simulation_and_gives_its_species_back():
    stored, simulated = (np.array([s.y for s in it]) for it in (read_file(EXAMPLE), simulate()))
    assert stored == pytest.approx(simulated, abs=4e-6)
    found = printed("species", EXAMPLE, "--monomer", 2920)
    assert found["verdict"]["name"] == "tetramer"
    assert found["species"][4]["shares"][-1] < 1
    for species, truth in zip(found["species"], TRUTH, strict=False):
        inside = np.abs(species["y"] - truth) <= 2 * np.array(species["y_err"])
        assert inside[truth > 0.003].mean() >= 0.9
        assert abs(species["area"] - np.trapezoid(truth, X)) <= 2 * species["area_err"]
    assert "up to the tetramer" in call("run", example_path("hcl")).stdout


def test_json_coefficients_are_those_of_the_monomer_absorbance(table):
    flags = ("--max-degree", 3, "--criterion", "fixed", "--unconstrained")
    found = printed("species", table, "--monomer", 2920.4, *flags)
    data = np.loadtxt(table, delimiter=",")[:, 1:].T
    expected = np.linalg.lstsq(data[:, X == 2920] ** [1, 2, 3], data)[0]
    assert (found["x"], found["degree"]) == (X.tolist(), [3] * len(X))
    assert np.array(found["coefficients"]) == pytest.approx(expected, abs=1e-7)


def test_solvent_and_baseline_come_from_the_steps(tmp_path):
    solvent = 0.3 * np.exp(-(((X - 2850) / 80) ** 2))
    drift = np.random.default_rng(1).normal(0, 0.01, (20, 2)) @ [X * 0 + 1, (X - 2800) / 300]
    rows = absorbances(np.linspace(0.05, 1, 20), TRUTH[:2]) + solvent + drift
    words = ("species", write(tmp_path / "raw.csv", rows), "--monomer", 2920)
    assert not printed(*words)["verdict"]["reliable"]
    steps = (
        "--subtract",
        f"{write(tmp_path / 'argon.csv', [solvent])},1",
        "--baseline",
        "endpoints",
    )
    found = printed(*words, *steps)
    assert (found["verdict"]["name"], found["warnings"]) == ("dimer", [])
    assert found["species"][1]["area"] == pytest.approx(np.trapezoid(TRUTH[1], X), rel=0.05)


def test_text_plots_and_export(table, tmp_path):
    out = tmp_path / "out"
    result = call("species", table, "--monomer", 2920, "--plot", "--glyphs", "ascii", "-o", out)
    text = " ".join(result.stdout.split())
    for words in ("residual", "up to the trimer", "need each species' absorptivity"):
        assert words in text
    found = printed("species", table, "--monomer", 2920)

    def column(name, header):
        with (out / f"species-{name}.csv").open(encoding="utf-8-sig") as file:
            return [float(row[header]) for row in csv.DictReader(file)]

    assert column("spectra", "dimer") == found["species"][1]["y"]
    assert column("degrees", "degree") == found["degree"]
    best = np.argmin([column("criteria", f"bic{p}") for p in range(6)], axis=0)
    assert best.tolist() == found["degree"]
    assert (out / "species.png").read_bytes().startswith(b"\x89PNG")
    assert "chosen at each point by BIC" in (out / "report.html").read_text(encoding="utf-8")


def test_a_saved_session_gives_the_same_result(table, tmp_path):
    flags = ("--monomer", 2930, "--window", 8, "--criterion", "aic", "--member", 12)
    first = call("species", table, *flags, "--save", tmp_path / "kept.toml")
    assert "spectrum 12" in first.stdout
    assert first.stdout in call("run", tmp_path / "kept.toml").stdout


@pytest.mark.parametrize(
    ("flags", "status", "words"),
    [
        ((), 2, "seems to absorb alone at 29"),
        (("--monomer", 2920, "--max-degree", 0), 2, "from 1 to 8"),
        (("--monomer", 100), 1, "outside the range"),
        (("--monomer", 2920, "--dilute", 40), 1, "no spectrum 40"),
    ],
)
def test_faults_get_one_line(table, flags, status, words):
    result = call("species", table, *flags)
    assert (result.exit_code, result.stdout) == (status, "")
    assert words in result.stderr
