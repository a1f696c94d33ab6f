"""A map of many small spectra, beside SPECTROview's batch engine, and ten times as many.

    python -m tests.benchmarks.maps [peer] [kinds] [large] [measured] [--python python3.12]

The peer needs NumPy 1.26, and so Python 3.11 or 3.12, which `--python` names. It is installed into
a temporary environment of that. Both sides are whole processes that read the same file and start
from the same guesses. The peer fits no background and gives no errors. Only `measured` is
not simulated; it reads `../shared/data`.
"""

import argparse
import json
import math
import os
import subprocess
import tempfile
from pathlib import Path

import numpy as np

from peaksep.formats import read_file
from tests.benchmarks.series import PEAKSEP, processor_seconds, run
from tests.support import SHARED_DATA

X = np.linspace(1200, 1680, 160)
BANDS = np.array([(1350, 600, 45), (1450, 300, 35), (1580, 1000, 30)], dtype=float)
GUESSES = [(1345, 500, 40), (1455, 300, 40), (1575, 900, 35)]
COUNT, NOISE, REPEATS = 10_000, 10.0, 3
MEASURED = SHARED_DATA / "series/maps/Streamline.wdf"
PEER = ["spectroview==26.43.1", "numpy==1.26.4", "scipy==1.17.1"]
# Its packages import Qt for their windows, so only the engine's own modules are loaded.
PEER_SCRIPT = f"""
import importlib.util, sys, types
import numpy as np
(folder,) = importlib.util.find_spec("spectroview").submodule_search_locations
for name, path in (("spectroview", folder), ("spectroview.fit_engine", folder + "/fit_engine")):
    sys.modules[name] = types.ModuleType(name)
    sys.modules[name].__path__ = [path]
from spectroview.fit_engine.vbf_engine import VBFengine
table = np.loadtxt(sys.argv[1], delimiter=",")
x, y = table[:, 0], np.ascontiguousarray(table[:, 1:].T)
peaks = {{
    str(number): dict(Lorentzian=dict(
        x0=dict(value=center, min=x[0], max=x[-1]),
        ampli=dict(value=height, min=0),
        fwhm=dict(value=fwhm, min=0),
    ))
    for number, (center, height, fwhm) in enumerate({GUESSES})
}}
curves = VBFengine().fit_spectra(x, y, dict(peak_models=peaks))[3]
print(*((curves - y) ** 2).sum(axis=1))
"""


def write_map(path, count, present=1.0, counted=False):
    """Three Lorentzians that differ from pixel to pixel; `present` is the share that has them."""
    rng, y = np.random.default_rng(count), np.zeros((count, len(X)))
    there = rng.random((count, 1)) < present
    for center, height, fwhm in BANDS:
        t = 2 * (X - rng.normal(center, 2, (count, 1))) / (fwhm * rng.uniform(0.9, 1.1, (count, 1)))
        y += there * height * rng.uniform(0.7, 1.3, (count, 1)) / (1 + t * t)
    y = rng.poisson(y + 50) if counted else y + rng.normal(0, NOISE, y.shape)
    np.savetxt(path, np.column_stack([X, y.T]), "%.3f", ",")
    return path


def with_positions(path):
    """The same spectra as the pixels of a square, one to a row."""
    table, path = np.loadtxt(path, delimiter=",").T, path.with_stem("square")
    places = np.divmod(np.arange(len(table) - 1), math.isqrt(len(table) - 1))
    header = ",".join(["X (um)", "Y (um)", *map(str, table[0])])
    np.savetxt(path, np.column_stack([*places, table[1:]]), "%.3f", ",", header=header, comments="")
    return path


def fit_command(path, *more, model="lorentzian"):
    peaks = [f"--peak={center},{height},{fwhm}" for center, height, fwhm in GUESSES]
    return [
        *PEAKSEP,
        "fit",
        str(path),
        *peaks,
        *[f"--model={model}"] * bool(model),
        "--json",
        *more,
    ]


def timed(command, repeats=1):
    """The quickest run: its seconds, those of the processor, its megabytes and what it printed."""
    runs = []
    for _ in range(repeats):
        before = processor_seconds()
        seconds, memory, printed = run(command)
        runs.append((seconds, processor_seconds() - before, memory, printed))
    return min(runs)


def install_peer(folder, base):
    subprocess.run([base, "-m", "venv", folder], check=True)
    python = str(folder / ("Scripts" if os.name == "nt" else "bin") / "python")
    subprocess.run([python, "-m", "pip", "install", "--quiet", "--no-deps", *PEER], check=True)
    return python


def against_peer(path, python):
    print(f"{COUNT:,} spectra of {len(X)} points, three given Lorentzians; best of {REPEATS} runs")
    theirs, work, _, printed = timed([python, "-c", PEER_SCRIPT, str(path)], REPEATS)
    their_rss = np.array(printed.split(), dtype=float)
    print(f"  {'SPECTROview':32}{theirs:5.2f} s ({work:.2f} s of processor time)")
    for name, flags in (
        ("the peer's model", ["--background=none", "--noise=white"]),
        ("the default background and noise", []),
        ("the same on one core", ["--workers=1"]),
    ):
        ours, work, _, printed = timed(fit_command(path, *flags), REPEATS)
        over = np.array([item["rss"] for item in json.loads(printed)]) / their_rss
        print(
            f"  {name:32}{ours:5.2f} s ({work:.2f} s), {ours / theirs:.2f} of its time "
            f"(target 1); {(over > 1 + 1e-6).sum()} fits have a higher RSS, "
            f"by at most {max(over.max() - 1, 0):.1%}"
        )


def other_kinds(path):
    print(f"Other maps of {COUNT:,} spectra")
    for name, command in (
        ("with a ratio and its error", fit_command(path, "--quantity=r=height(1)/height(3)")),
        ("noise of counts", fit_command(write_map(path.with_stem("counts"), COUNT, counted=True))),
        ("four pixels in five blank", fit_command(write_map(path.with_stem("blank"), COUNT, 0.2))),
        ("despiked", fit_command(path, "--despike")),
        ("the model left open", fit_command(path, model="")),
        ("pseudo-Voigt", fit_command(path, model="pseudo-voigt")),
        ("with a whole export", fit_command(with_positions(path), "-o", str(path.parent / "out"))),
    ):
        seconds, work, _, _ = timed(command)
        print(f"  {name:32}{seconds:5.2f} s ({work:.2f} s)")


def growth(path):
    print("Growth, with the workers (targets: time linear, memory a small multiple of the data)")
    for count in (COUNT, 10 * COUNT):
        own = path if count == COUNT else write_map(path.with_stem("large"), count)
        seconds, work, memory, _ = timed(fit_command(own))
        print(
            f"  {count:7,} spectra: {seconds:5.1f} s ({work:.1f} s), "
            f"{memory:.0f} MB for {count * X.nbytes / 1e6:.0f} MB of y values"
        )


def measured():
    """The direct integral is that above a line through the six points at each end."""
    if not MEASURED.exists():
        print(f"{MEASURED} is missing")
        return
    pixels = read_file(MEASURED)
    inside = (pixels[0].x >= 960) & (pixels[0].x <= 1060)
    x, y = pixels[0].x[inside], np.array([each.y[inside] for each in pixels])
    ends = np.r_[:6, -6:0]
    line = np.polynomial.polynomial.polyfit(x[ends], y[:, ends].T, 1)
    direct = np.trapezoid(y - np.polynomial.polynomial.polyval(x, line), x)
    print(f"{MEASURED.name}: {len(y):,} pixels of {len(x)} points (target: a correlation of 0.99)")
    command = [*PEAKSEP, "fit", str(MEASURED), "--range", "960", "1060", "--json"]
    for flags in (
        "--peak=1003 --peak=1033",
        "--peak=1003 --peak=1033 --model=pseudo-voigt",
        "--peak=1003 --peak=1033 --model=pseudo-voigt --background=linear",
        "--common-peaks",
    ):
        seconds, work, _, printed = timed([*command, *flags.split()])
        areas = [sum(peak["area"] for peak in item["peaks"]) for item in json.loads(printed)]
        print(
            f"  {seconds:5.1f} s ({work:4.1f} s)  {np.corrcoef(areas, direct)[0, 1]:.3f}  {flags}"
        )


def main():
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("parts", nargs="*", default=["peer", "kinds", "large", "measured"])
    parser.add_argument("--python", default="python3.12", help="for the peer")
    options = parser.parse_args()
    with tempfile.TemporaryDirectory() as folder:
        scratch = Path(folder)
        # An installed package has its bytecode; a source tree may be set up to keep none.
        os.environ.pop("PYTHONDONTWRITEBYTECODE", None)
        os.environ["PYTHONPYCACHEPREFIX"] = str(scratch / "bytecode")
        run(fit_command(write_map(scratch / "small.csv", 20), "--workers=2"))
        path = write_map(scratch / "map.csv", COUNT)
        if "peer" in options.parts:
            against_peer(path, install_peer(scratch / "peer", options.python))
        if "kinds" in options.parts:
            other_kinds(path)
        if "large" in options.parts:
            growth(path)
        if "measured" in options.parts:
            measured()


if __name__ == "__main__":
    main()
