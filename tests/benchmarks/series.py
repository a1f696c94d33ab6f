"""Series fits against an lmfit loop, their scaling, and what a global fit gains.

    python -m tests.benchmarks.series [speed] [scaling] [global] [--lmfit N]

Needs `pip install ".[benchmark]"`. Both sides of the speed test are whole processes that read the
same files and start from the same guesses. Memory is read from /proc, so on Linux only.
"""

import argparse
import json
import os
import subprocess
import sys
import tempfile
import time
from pathlib import Path

import numpy as np

X = np.linspace(1000, 2000, 1000)
CENTERS = np.array([1150.0, 1280, 1400, 1520, 1680, 1830])
WIDTHS = np.array([70.0, 90, 80, 110, 75, 60])
HEIGHTS = np.array([0.5, 0.9, 0.6, 1.0, 0.7, 0.4])
GUESSES = np.column_stack([np.add(CENTERS, [8, -10, 6, -12, 9, -5]), 0.8 * HEIGHTS, 1.2 * WIDTHS])
PEAKSEP = [sys.executable, "-c", "from peaksep_tui.cli import main; main()"]


def write_files(folder, count):
    """Six overlapped Gaussians that drift through the series, on a slope, with 0.5% noise."""
    folder.mkdir()
    rng = np.random.default_rng(count)
    starts = [f"{x:.4f}," for x in X]
    for number, stage in enumerate(np.linspace(-1, 1, count)):
        centers = CENTERS + 5 * stage
        heights = HEIGHTS * (1 + 0.4 * stage * np.array([1, -1, 0.5, -0.5, 1, 0]))
        y = heights @ 2 ** -((2 * (X - centers[:, None]) / WIDTHS[:, None]) ** 2)
        y += 0.05 + 2e-5 * X + rng.normal(0, 0.005, len(X))
        lines = (f"{x}{value:.6f}\n" for x, value in zip(starts, y.tolist(), strict=True))
        (folder / f"spectrum{number:05}.csv").write_text("".join(lines), encoding="ascii")


def lmfit_loop(folder, step):
    """What a user would write: lmfit's own models, and its default solver."""
    from lmfit.models import GaussianModel, LinearModel

    model = LinearModel()
    for number in range(len(GUESSES)):
        model += GaussianModel(prefix=f"p{number}_")
    start = model.make_params(slope=0, intercept=0.07)
    for number, (center, height, fwhm) in enumerate(GUESSES):
        sigma = fwhm / 2.3548
        start[f"p{number}_center"].set(center)
        start[f"p{number}_sigma"].set(sigma)
        start[f"p{number}_amplitude"].set(height * sigma * np.sqrt(2 * np.pi), min=0)
    for path in sorted(Path(folder).iterdir())[::step]:
        x, y = np.loadtxt(path, delimiter=",", unpack=True)
        print(model.fit(y, start, x=x).chisqr)


def resident(pid):
    """The megabytes that a process and its children hold now."""
    try:
        pages = int(Path(f"/proc/{pid}/statm").read_text().split()[1])
        tasks = Path(f"/proc/{pid}/task").iterdir()
        children = [child for task in tasks for child in (task / "children").read_text().split()]
    except OSError:
        return 0.0
    return pages * 4096 / 1e6 + sum(map(resident, children))


def processor_seconds():
    """Of the child processes that have ended, and of the workers that they waited for."""
    return os.times().children_user + os.times().children_system


def run(command):
    """A whole process: its seconds, its peak megabytes with its workers, and what it printed."""
    with tempfile.TemporaryFile() as printed:
        start, memory = time.perf_counter(), 0.0
        process = subprocess.Popen(command, stdout=printed, stderr=subprocess.DEVNULL)
        while process.poll() is None:
            memory = max(memory, resident(process.pid))
            time.sleep(0.02)
        seconds = time.perf_counter() - start
        if process.returncode:
            raise SystemExit(f"{command} ended with status {process.returncode}")
        printed.seek(0)
        return seconds, memory, printed.read()


def fit_command(folder, *more):
    peaks = [f"--peak={center:g},{height:g},{fwhm:g}" for center, height, fwhm in GUESSES]
    return [*PEAKSEP, "fit", str(folder), *peaks, "--json", *more]


def speed(scratch, fitted_by_lmfit):
    folder, step = scratch / "speed", max(400 // fitted_by_lmfit, 1)
    write_files(folder, 400)
    os.environ.pop("PYTHONDONTWRITEBYTECODE", None)  # both sides run compiled, as when installed
    loop = f"from tests.benchmarks.series import lmfit_loop; lmfit_loop({str(folder)!r}, {step})"
    run([sys.executable, "-c", loop.replace(f", {step})", ", 400)")])  # both sides warm up
    run(fit_command(folder / "spectrum00000.csv", str(folder / "spectrum00001.csv"), "--workers=2"))
    before = processor_seconds()
    theirs, _, printed = run([sys.executable, "-c", loop])
    their_work = processor_seconds() - before
    their_rss = np.array(printed.split(), dtype=float)
    if step > 1:
        before = processor_seconds()
        imports = run([sys.executable, "-c", "import lmfit"])[0]
        import_work = processor_seconds() - before
        theirs = imports + (theirs - imports) * 400 / len(their_rss)
        their_work = import_work + (their_work - import_work) * 400 / len(their_rss)
    print("400 spectra of 1,000 points, six given peaks")
    scaled = f", scaled from {len(their_rss)} spectra" if step > 1 else ""
    print(f"  lmfit loop: {theirs:.1f} s ({their_work:.1f} s of processor time){scaled}")
    for name, flags in (("Gaussian", ["--model", "gaussian"]), ("model left open", [])):
        before = processor_seconds()
        ours, _, printed = sorted(run(fit_command(folder, *flags)) for _ in range(5))[2]  # median
        work = (processor_seconds() - before) / 5
        worst = max(np.array([item["rss"] for item in json.loads(printed)])[::step] / their_rss)
        print(
            f"  peaksep, {name}: {ours:.2f} s ({work:.1f} s), "
            f"{theirs / ours:.1f} times as fast (target 60); "
            f"worst RSS over lmfit's {worst:.7f} (target 1)"
        )


def scaling(scratch):
    print("Whole processes with their workers (targets: time linear, memory a small multiple)")
    base = None
    for count in (400, 2000, 10_000):
        write_files(scratch / str(count), count)
        seconds, memory, _ = run(fit_command(scratch / str(count), "--model", "gaussian"))
        data, base = count * X.nbytes / 1e6, base or memory
        print(
            f"  {count:6} spectra: {seconds:5.1f} s, {1e3 * seconds / count:.1f} ms each; "
            f"{memory:.0f} MB, {memory - base:.0f} MB more, for {data:.0f} MB of y values"
        )


def global_fit(counts=(100, 400, 1600, 6400), seeds=30):
    from peaksep.peaks.model.settings import FitSettings, Peak
    from peaksep.series.analysis import fit_series
    from peaksep.series.plan import Plan
    from peaksep.series.settings import SeriesSettings
    from sessions.simulate.hidden_pair import CENTERS, simulate

    plan = Plan((Peak(1708), Peak(1728), Peak(1770)), FitSettings(models=("gaussian",)))
    shared = SeriesSettings(shared=("center", "fwhm"))

    def centers(result):
        trend = result.trends["center"][1]
        return trend.values - CENTERS[0], trend.errors

    print("Global fit of a hidden pair (target: processor time linear in the spectra)")
    for count in counts:
        series, start = simulate(count), time.process_time()
        fit_series(series, plan, shared)
        seconds = time.process_time() - start
        print(f"  {count:6} spectra: {seconds:5.1f} s, {1e3 * seconds / count:.1f} ms each")
    misses, errors = centers(fit_series(simulate(), plan))
    print(
        f"  21 spectra alone: the first centre is off by {np.sqrt(np.mean(misses**2)):.3f} rms, "
        f"stated error {np.nanmedian(errors):.3f}"
    )
    for name, blur in (("white", 1), ("correlated", 4)):
        fits = [fit_series(simulate(seed=seed, blur=blur), plan, shared) for seed in range(seeds)]
        misses, errors = np.array([centers(fit) for fit in fits])[:, :, 0].T
        print(
            f"  21 together, {name} noise: off by {np.sqrt(np.mean(misses**2)):.3f} rms, "
            f"stated error {np.median(errors):.3f} ({seeds} series)"
        )


def main():
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("parts", nargs="*", default=["speed", "scaling", "global"])
    parser.add_argument("--lmfit", type=int, default=400, help="how many spectra lmfit fits")
    options = parser.parse_args()
    with tempfile.TemporaryDirectory() as scratch:
        # An installed package has its bytecode; a source tree may be set up to keep none.
        os.environ.pop("PYTHONDONTWRITEBYTECODE", None)
        os.environ["PYTHONPYCACHEPREFIX"] = str(Path(scratch, "bytecode"))
        if "speed" in options.parts:
            speed(Path(scratch), options.lmfit)
        if "scaling" in options.parts:
            scaling(Path(scratch))
    if "global" in options.parts:
        global_fit()


if __name__ == "__main__":
    main()
