"""How long files take to load, and whether the time grows in step with their size.

Run with `python -m tests.benchmarks.loading`. The tables are simulated; times are CPU seconds.
"""

import sys
import tempfile
import time
from pathlib import Path

import numpy as np

from peaksep.formats import read_file

GROWTH = 15
"""The most that ten times the data may multiply the time by."""


def two_columns(path, rows, separator=",", decimal="."):
    x = np.linspace(400, 4000, rows)
    y = np.random.default_rng(0).normal(np.exp(-(((x - 1650) / 40) ** 2)), 0.01)
    body = "".join(f"{a:.6f}{separator}{b:.6f}\n" for a, b in zip(x, y, strict=True))
    path.write_text(f"wavenumber{separator}absorbance\n" + body.replace(".", decimal), "utf-8")
    return 1, rows


def decimal_commas(path, rows):
    return two_columns(path, rows, ";", ",")


def wide(count, points=1000):
    return np.linspace(400, 4000, points), np.random.default_rng(0).random((count, points))


def in_columns(path, count):
    x, y = wide(count)
    heading = ",".join(["wavenumber", *map(str, range(count))])
    np.savetxt(path, np.column_stack([x, y.T]), "%.5f", ",", header=heading, comments="")
    return y.shape


def in_rows(path, count):
    x, y = wide(count)
    numbers = ",%.5f" * len(x)
    with path.open("w", encoding="utf-8") as file:
        file.write("sample" + numbers % tuple(x) + "\n")
        file.writelines(f"s{i}" + numbers % tuple(row) + "\n" for i, row in enumerate(y))
    return y.shape


def seconds(path, shape, repeats):
    times = []
    for _ in range(repeats):
        start = time.process_time()
        series = read_file(path)
        times.append(time.process_time() - start)
        assert (len(series), len(series[0])) == shape
    return min(times)


def main():
    cases = [
        ("rows of two columns", two_columns, 1_000_000),
        ("rows with decimal commas", decimal_commas, 1_000_000),
        ("spectra of 1,000 points, in columns", in_columns, 10_000),
        ("spectra of 1,000 points, in rows", in_rows, 10_000),
    ]
    missed = False
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder) / "table.csv"
        for rows in (1000, 4000):
            shape = two_columns(path, rows)
            mean = sum(seconds(path, shape, 1) for _ in range(200)) / 200
            print(
                f"{rows:,} rows of two columns: {mean * 1e3:.2f} ms (target: about {rows // 1000})"
            )
        for title, write, size in cases:
            small, large = (seconds(path, write(path, n), 3) for n in (size // 10, size))
            missed |= large > GROWTH * small
            print(
                f"{size:,} {title}: {large:.2f} s, "
                f"{large / small:.1f} times a tenth of them (target: {GROWTH} at most)"
            )
    return int(missed)


if __name__ == "__main__":
    sys.exit(main())
