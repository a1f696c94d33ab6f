"""The peaks of a long run in a CSV file that grows as they arrive."""

import contextlib
from collections.abc import Iterator
from pathlib import Path
from typing import BinaryIO

import numpy as np

from peaksep.errors import PeaksepError
from peaksep.files import Gate
from peaksep.present.separation import MEASURE_KEYS
from peaksep.present.table import Cell, delimited, picked, to_plain
from peaksep.series.rows import AnyResults

UNFINISHED = "unfinished-peaks.csv"


class RunningTable:
    """The `arrived` callback of `fit_series`. A resumed run writes the file anew."""

    def __init__(self, folder: Path, gate: Gate) -> None:
        self._path, self._gate = Path(folder) / UNFINISHED, gate
        self._file: BinaryIO | None = None
        gate.check(self._path)

    def __enter__(self) -> RunningTable:
        return self

    def __exit__(self, *error: object) -> None:
        self._close()

    def __call__(self, results: AnyResults) -> None:
        if not (rows := [*_rows(results)]):
            return
        try:
            if self._file is None:
                self._file = self._gate.open(self._path)
                rows.insert(0, ["name", "peak", *MEASURE_KEYS])
            self._file.write(delimited(rows).encode("utf-8", "replace"))
            self._file.flush()
        except OSError as error:
            cause = error.strerror or error
            raise PeaksepError(f"{self._path}: cannot write it: {cause}") from error

    def discard(self) -> None:
        """Remove the file, once the whole export is written."""
        self._close()
        with contextlib.suppress(OSError):
            self._gate.remove(self._path)

    def _close(self) -> None:
        if self._file is not None:
            with contextlib.suppress(OSError):  # a failed write was reported when it happened
                self._file.close()


def _rows(results: AnyResults) -> Iterator[list[Cell]]:
    for stack, _, own in results.stacks:
        numbers = to_plain(np.stack([stack.peaks[key][own] for key in MEASURE_KEYS], axis=-1))
        for row, peaks in zip(own.tolist(), numbers, strict=True):
            for index, values in zip(stack.like.indices, peaks, strict=True):
                yield [stack.names[row], index + 1, *values]
    for _, item in results.singles:
        for peak in item.fit.peaks:
            yield [item.name, peak.index + 1, *picked(peak, MEASURE_KEYS).values()]
