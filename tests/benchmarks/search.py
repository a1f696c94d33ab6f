"""How often the automatic search is right, on simulated blends of every kind.

python -m tests.benchmarks.search [--cases 40] [--seed 1] [KIND...]
"""

import argparse
import time

import numpy as np
from threadpoolctl import threadpool_limits

from peaksep.peaks.separation import separate
from tests.simulation import KINDS, NOISES, blend, covered, is_solved


def score(kind, cases, seed, count=None):
    solved, invented, flagged, inside, seconds = [], [], [], [], []
    for case in range(cases):
        truth = blend(kind, np.random.default_rng([seed, case]), count)
        start = time.process_time()
        fit = separate(truth.spectrum).fit
        seconds.append(time.process_time() - start)
        solved.append(is_solved(truth, fit.peaks))
        invented.append(len(fit.peaks) > len(truth.peaks))
        flagged.append(fit.structured)
        inside += covered(truth, fit.peaks) if solved[-1] else []
    name = kind if count is None else f"{kind}, {count} peak(s)"
    shares = "".join(
        f"{np.mean(each):10.1%}" if each else " " * 10
        for each in (solved, invented, inside, flagged)
    )
    print(f"{name:24}{shares}{1000 * np.median(seconds):10.0f}", flush=True)


def main():
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("kinds", nargs="*", default=KINDS)
    parser.add_argument("--cases", type=int, default=40)
    parser.add_argument("--seed", type=int, default=1)
    options = parser.parse_args()
    print(f"{'':24}    solved  invented  coverage    misfit median ms")
    with threadpool_limits(1):
        for kind in options.kinds:
            score(kind, max(options.cases // (10 if kind == "many" else 1), 1), options.seed)
        for kind in options.kinds:
            for count in (0, 1) if kind in (*NOISES, "uneven") else ():
                score(kind, options.cases, options.seed, count)


if __name__ == "__main__":
    main()
