import csv
import itertools
import json
import multiprocessing
import subprocess
import sys
from dataclasses import replace
from functools import partial

import numpy as np
import pytest

from peaksep.errors import PeaksepError
from peaksep.export.running import UNFINISHED, RunningTable
from peaksep.files import Gate
from peaksep.findings.series import SeriesFindings
from peaksep.notices import Notice
from peaksep.peaks.model.settings import FitSettings, Peak
from peaksep.peaks.separation import separate
from peaksep.present.findings import series_json
from peaksep.processing.prepare import prepare
from peaksep.progress import Stopped
from peaksep.series.analysis import fit_series
from peaksep.series.failure import Failure
from peaksep.series.plan import Plan
from peaksep.series.run.clock import Countdown
from peaksep.series.run.journal import JOURNAL
from peaksep.series.settings import SeriesSettings
from peaksep.spectrum import Series, Spectrum

X = np.linspace(0, 100, 120)
RECIPE = Plan((Peak(62), Peak(5, enabled=False), Peak(33)), FitSettings(models=("gaussian",)))


def spectrum(number, bands=None, lorentzian=False):
    y = np.random.default_rng(number).normal(0, 0.003, len(X))
    for center, height, fwhm in bands or ((35, 1, 12), (60, 0.3 + 0.05 * number, 16)):
        t = 2 * (X - center) / fwhm
        y += height * (1 / (1 + t**2) if lorentzian else 2 ** -(t**2))
    return Spectrum(X, y, f"s{number}")


def series(count, **options):
    return Series(tuple(spectrum(number, **options) for number in range(count)))


def write(path, spectrum):
    np.savetxt(path, np.c_[spectrum.x, spectrum.y], delimiter=",")


@pytest.fixture
def files(tmp_path, monkeypatch):
    """The workers read them themselves. The fourth is no spectrum."""
    monkeypatch.setattr("peaksep.series.run.inputs._FEW_FILES", 3)
    paths = [tmp_path / f"run_{10 * number}min.csv" for number in range(8)]
    for number, path in enumerate(paths):
        write(path, spectrum(number))
    paths[3].write_text("nothing here\n")
    return paths


def items(result):
    return json.dumps(list(series_json(SeriesFindings.of(result))))


def stop_after(count):
    def progress(share, task):
        if task.startswith("Fitted") and int(task.split()[1]) >= count:
            raise Stopped

    return progress


def test_each_result_is_that_of_the_spectrum_alone_and_peaks_keep_their_numbers():
    result = fit_series(series(4), RECIPE)
    for number, item in enumerate(result.results):
        alone = separate(spectrum(number), RECIPE.peaks, RECIPE.fit, compare="asked")
        assert item.fit.indices == alone.fit.indices
        assert item.fit.table == pytest.approx(alone.fit.table, rel=1e-9)
    assert list(result.trends["height"]) == [1, 3]
    assert result.trends["height"][1].values == pytest.approx([0.3, 0.35, 0.4, 0.45], abs=0.005)
    assert result.flags == ("",) * 4
    assert not multiprocessing.active_children()  # too small a job for a pool


def test_workers_give_the_same_results_and_a_bad_file_stops_nothing(files):
    here, away = (fit_series(files, RECIPE, workers=count) for count in (1, 2))
    assert items(away) == items(here)
    assert not away.warnings
    assert [type(item) is Failure for item in away.results] == [n == 3 for n in range(8)]
    assert files[3].name in away.failures[0].error
    assert away.values[2:5] == (20, None, 40)
    assert away.with_values(range(7)).values[2:5] == (2, None, 3)
    with pytest.raises(PeaksepError, match="8 spectra but 2 values"):
        away.with_values([1, 2])


@pytest.mark.parametrize("threaded", [False, True])
def test_workers_neither_run_the_users_script_again_nor_fork_its_threads(files, tmp_path, threaded):
    script = tmp_path / "script.py"
    script.write_text(
        "import os, sys, threading\n"
        "os.environ['OPENBLAS_NUM_THREADS'] = '1'\n"
        f"if {threaded}: threading.Thread(target=threading.Event().wait, daemon=True).start()\n"
        "from peaksep.peaks.model.settings import FitSettings, Peak\n"
        "from peaksep.series.analysis import fit_series\n"
        "from peaksep.series.plan import Plan\n"
        "print('start', flush=True)\n"
        "plan = Plan((Peak(35), Peak(60)), FitSettings(('gaussian',)))\n"
        "result = fit_series(sys.argv[1:], plan, workers=2)\n"
        "print(len(result.fitted), result.warnings, 'multiprocessing.popen_fork' in sys.modules\n"
        "      and 'multiprocessing.popen_spawn_posix' not in sys.modules)\n"
    )
    ran = subprocess.run([sys.executable, script, *files[:2]], capture_output=True, text=True)
    forked = sys.platform == "linux" and not threaded
    assert (ran.stdout, ran.stderr) == (f"start\n2 () {forked}\n", "")


def test_files_of_the_same_name_are_told_apart(tmp_path):
    paths = [tmp_path / folder / "scan.csv" for folder in "ab"]
    for number, path in enumerate(paths):
        path.parent.mkdir()
        write(path, spectrum(number))
    assert len({item.name for item in fit_series(paths, RECIPE).fitted}) == 2


def test_a_cluster_gives_the_same_results(files):
    distributed = pytest.importorskip("distributed")
    options = {"host": "127.0.0.1", "protocol": "tcp://", "dashboard_address": None}
    with distributed.LocalCluster(
        n_workers=1, threads_per_worker=1, processes=False, **options
    ) as cluster:
        remote = fit_series(files, RECIPE, cluster=cluster.scheduler_address)
        assert cluster.workers[0].state.executed_count > 0
    assert items(remote) == items(fit_series(files, RECIPE, workers=1))


def test_the_work_goes_on_here_if_it_cannot_reach_the_workers():
    plan = replace(RECIPE, prepare=lambda spectrum: spectrum)  # a lambda does not pickle
    result = fit_series(series(2), plan, workers=2)
    assert len(result.fitted) == 2
    assert "one core" in result.warnings[0]


def test_a_stopped_run_keeps_its_results_and_resumes(files, tmp_path, monkeypatch):
    monkeypatch.setattr("peaksep.series.run.pool._LARGEST_BATCH", 1)
    out = tmp_path / "out"
    run = partial(fit_series, files, RECIPE, workers=1, resume=out)
    with RunningTable(out, Gate()) as arrived:
        first = run(arrived=arrived, progress=stop_after(6))
    assert (first.stopped, len(first.results), first.total) == (True, 6, 8)
    rows = list(csv.DictReader((out / UNFINISHED).read_text().splitlines()))
    assert [float(row["area"]) for row in rows] == [
        p.area for i in first.fitted for p in i.fit.peaks
    ]

    journal = out / JOURNAL
    journal.write_bytes(journal.read_bytes()[:-40])  # as a kill would leave it
    second = run()
    assert (second.stopped, second.resumed) == (False, 4)
    assert items(second) == items(fit_series(files, RECIPE, workers=1))
    assert run().resumed == 7


def test_results_of_other_settings_or_data_are_never_reused(files, tmp_path):
    run = partial(fit_series, files[:3], resume=tmp_path / "out")
    run(RECIPE)
    for other in (
        replace(RECIPE, fit=replace(RECIPE.fit, background="constant")),
        replace(RECIPE, peaks=(Peak(62, fwhm=16, fixed=("fwhm",)), *RECIPE.peaks[1:])),
        replace(RECIPE, prepare=partial(prepare, range=(10, 90))),
    ):
        assert run(other).resumed == 0
    write(files[1], spectrum(10))
    changed = run(RECIPE)
    assert changed.resumed == 2
    assert changed.trends["height"][1].values[1] == pytest.approx(0.8, abs=0.01)


def test_one_model_serves_the_series_and_named_ones_keep_their_rows():
    plan = replace(RECIPE, fit=FitSettings(models=("gaussian", "lorentzian")))
    mixed = Series((*series(3, lorentzian=True), spectrum(3)))
    result = fit_series(mixed, plan, workers=1)
    assert {item.fit.model for item in result.results} == {"lorentzian"}
    gaussian, lorentzian = result.results[3].comparison
    assert lorentzian.chosen and gaussian.bic < lorentzian.bic
    assert [bool(flag) for flag in result.flags] == [False, False, False, True]


def test_without_peaks_each_spectrum_is_searched():
    strong, weak = spectrum(0, [(50, 1, 10)]), spectrum(1, [(50, 0.1, 10)])
    unrelated = Series((strong, spectrum(2), replace(weak, y=1e4 * weak.y)))
    result = fit_series(unrelated, Plan(fit=RECIPE.fit), workers=1)
    assert [len(item.fit.peaks) for item in result.results] == [1, 2, 1]
    assert not any(result.flags)


def test_poor_fits_are_flagged():
    spectra = list(series(9))
    spectra[2] = spectrum(2, [(35, 1, 12), (60, 0.4, 16), (88, 0.3, 5)])
    spectra[4] = spectrum(4, [(35, 1, 12), (71, 0.5, 16)])
    spectra[6] = Spectrum(X, np.ones(len(X)), "flat")
    result = fit_series(Series(tuple(spectra)), RECIPE, workers=1)
    flagged = {row: flag for row, flag in enumerate(result.flags) if flag}
    assert flagged.keys() == {2, 4, 6}
    assert "residual" in flagged[2]
    assert (flagged[4], flagged[6]) == ("jump in peak 1", "not fitted")
    assert "s2" in result.all_warnings[0]


def test_the_error_of_a_ratio_matches_its_scatter_where_areas_trade():
    peaks = tuple(Peak(at, fwhm=20, fixed=("center", "fwhm")) for at in (48, 54))
    plan = Plan(peaks, replace(RECIPE.fit, noise="white"))
    repeats = series(50, bands=((48, 1, 20), (54, 0.5, 20)))
    ratio = fit_series(repeats, plan, SeriesSettings(area_ratio=(2, 1)), workers=1).ratio
    assert ratio.values.mean() == pytest.approx(0.5, abs=0.002)
    assert ratio.errors.mean() == pytest.approx(ratio.values.std(), rel=0.2)
    with pytest.raises(PeaksepError, match="needs peak 2"):
        fit_series(repeats, RECIPE, SeriesSettings(area_ratio=(1, 2)))


def test_the_time_left_comes_from_the_pace(monkeypatch):
    times, said = iter([0.0, 2.0, 4.0]), []
    monkeypatch.setattr("peaksep.series.run.clock.monotonic", lambda: next(times))
    clock = Countdown(123, lambda share, task: said.append(task))
    for _ in range(3):
        clock.advance()
    clock.report()
    assert said == ["Fitted 3 of 123, 4 min left"]


def test_the_time_left_leaves_out_the_blanks_that_wait(monkeypatch):
    """They take no time beside the spectra that are fitted one by one."""
    monkeypatch.setattr("peaksep.series.run.clock.monotonic", itertools.count(step=10.0).__next__)
    monkeypatch.setattr("peaksep.series.run.pool._LARGEST_BATCH", 1)
    blanks = [each.measured_as(np.zeros(len(each))) for each in series(40)]
    said, plan = [], replace(RECIPE, fit=FitSettings(("gaussian",), background="smooth"))
    fit_series(Series((*series(4), *blanks)), plan, workers=1, progress=lambda _, t: said.append(t))
    assert "Fitted 2 of 44, 20 s left" in said


@pytest.mark.parametrize(
    ("fit", "step", "words"),
    [
        (FitSettings(("real",)), 20.0, ["The real shape"]),
        (FitSettings(("gaussian",), background="smooth"), 20.0, ["A background that bends"]),
        (FitSettings(("real",)), 1.0, []),
        (FitSettings(("gaussian",)), 20.0, []),
    ],
)
def test_a_long_wait_is_told_once_of_a_quicker_way(monkeypatch, fit, step, words):
    monkeypatch.setattr("peaksep.series.run.clock.monotonic", itertools.count(step=step).__next__)
    monkeypatch.setattr("peaksep.series.run.pool._LARGEST_BATCH", 1)
    said = []
    fit_series(series(6), replace(RECIPE, fit=fit), workers=1, progress=lambda _, t: said.append(t))
    assert [task.split(" is ")[0] for task in said if isinstance(task, Notice)] == words
