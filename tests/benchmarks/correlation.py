"""The speed and memory of 2D correlation: `python -m tests.benchmarks.correlation`."""

import asyncio
import multiprocessing
import os
import statistics
import sys
import tempfile
import time
from concurrent.futures import ProcessPoolExecutor
from pathlib import Path

import numpy as np

from peaksep.correlation.analysis import correlate
from peaksep.correlation.dynamics import make_dynamics
from peaksep.correlation.maps import asynchronous, synchronous
from peaksep.correlation.settings import CorrelationSettings
from peaksep.spectrum import Series, Spectrum


def simulated(count, points):
    """Twelve bands that rise or fall at different times, with noise."""
    random = np.random.default_rng(0)
    x, t = np.linspace(400, 4000, points), np.linspace(0, 1, count)
    x.flags.writeable = False  # so that the spectra share it
    centers, widths = random.uniform(500, 3900, (12, 1)), random.uniform(4, 40, (12, 1))
    bands = 1 / (1 + ((x - centers) / widths) ** 2)
    when, sizes = random.uniform(0.2, 0.8, 12), random.uniform(-1, 1, 12)
    heights = 1 + sizes / (1 + np.exp((when - t[:, None]) / 0.1))
    spectra = (
        Spectrum(x, row @ bands + random.normal(0, 1e-3, points), f"s{number}", "cm-1")
        for number, row in enumerate(heights)
    )
    return Series(tuple(spectra), tuple(t.tolist()))


def fastest(*works, repeats=7):
    """The best time of each, taken in turns so that a busy moment hits them alike."""
    times = np.empty((repeats, len(works)))
    for repeat, number in np.ndindex(times.shape):
        start = time.perf_counter()
        works[number]()
        times[repeat, number] = time.perf_counter() - start
    return times.min(axis=0)


def full_maps():
    series, everything = simulated(100, 4000), slice(None)
    rows = np.array([spectrum.y for spectrum in series])
    dynamic = rows - rows.mean(axis=0)
    gaps = np.arange(100.0) - np.arange(100.0)[:, None]
    turned = np.divide(1, np.pi * gaps, out=np.zeros_like(gaps), where=gaps != 0) @ dynamic

    def ours():
        dynamics, offset = make_dynamics(series, CorrelationSettings()), np.zeros(4000)
        return [
            map_(dynamics, offset, everything, everything) for map_ in (synchronous, asynchronous)
        ]

    bare, maps, analysis = fastest(
        lambda: (dynamic.T @ dynamic, dynamic.T @ turned), ours, lambda: correlate(series)
    )
    print("100 spectra of 4,000 points")
    print(f"  two bare matrix products        {bare:.3f} s")
    print(f"  both full maps, from the series {maps:.3f} s, {maps / bare:.2f} times (target 1.5)")
    print(f"  bands, cross peaks and order    {analysis:.3f} s, with no map")


async def walk(count, points):
    """The CPU seconds of each kind of key in the app, at 120 by 40."""
    from peaksep.session.document import Session
    from peaksep.session.sources import Source
    from tests.tui.support import running

    session = Session((Source(Path("simulated.csv"), series=simulated(count, points)),))
    times = {}
    async with running(session, size=(120, 40)) as user:
        for name, keys in {
            "open": "7",
            "unused key": "wwwww",
            "crosshair": "hjlk" * 5,
            "zoom": "+++---" * 2,
            "other map": "mmm",
            "slice": "vvjjjkkk",
            "other reference": ["R", "down", "enter", "R", "down", "enter"],
        }.items():
            taken = []
            for key in keys:
                start = time.process_time()
                await user.press(key)
                taken.append(time.process_time() - start)
            times[name] = max(taken) if name == "other reference" else statistics.median(taken)
    return times


def pane(count, points):
    """Runs in a process of its own, so that the peak memory is this series' alone."""
    with tempfile.TemporaryDirectory() as folder:
        os.environ["PEAKSEP_STATE_DIR"] = folder
        times = asyncio.run(walk(count, points))
    if sys.platform == "win32":
        return times, float("nan")
    import resource

    peak = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss
    return times, peak / (1e6 if sys.platform == "darwin" else 1e6 / 1024)


def main():
    os.environ["OPENBLAS_NUM_THREADS"] = "1"  # for the app's process, as the app sets it
    for count, points in ((11, 500), (11, 100_000), (500, 30_000)):
        with ProcessPoolExecutor(1, multiprocessing.get_context("spawn")) as pool:
            times, megabytes = pool.submit(pane, count, points).result()
        print(f"The pane on {count} spectra of {points:,} points, in CPU time")
        targets = {"crosshair": " (target 16)", "zoom": " (target 100)"}
        driver = times.pop("unused key")
        print(f"  (less {1000 * driver:.0f} ms, the test driver's time for an unused key)")
        for name, seconds in times.items():
            print(f"  {name:16}{1000 * (seconds - driver):6.0f} ms{targets.get(name, '')}")
        print(f"  peak memory     {megabytes:6.0f} MB (target 1,000)")
    full_maps()


if __name__ == "__main__":
    main()
