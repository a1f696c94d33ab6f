"""The inputs of a series as tasks, and the finished tasks as a `SeriesFit`."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace
from pathlib import Path
from typing import NamedTuple

import numpy as np

from peaksep.errors import PeaksepError
from peaksep.formats import ReadOptions, combine, read_file
from peaksep.peaks.model.results import Separation
from peaksep.positions import locate
from peaksep.progress import Progress
from peaksep.series.failure import Failure
from peaksep.series.results import Origin
from peaksep.series.rows import Held, Results
from peaksep.spectrum import Array, Series, Spectrum

Input = Spectrum | Path | Failure
"""A spectrum, a file that a worker will read, or a file that could not be read."""
Spot = tuple[int, int]
"""A spectrum, by its input and its place in that."""

_FEW_FILES = 16
_NOTHING = np.zeros(1)
_LARGE_FILE = 500_000  # bytes


class Collected(NamedTuple):
    """The first fields of a `SeriesFit`."""

    results: Results[Separation | Failure]
    origins: tuple[Origin, ...]
    values: tuple[float | None, ...] | None
    value_name: str
    total: int
    positions: Array | None
    position_names: tuple[str, str]


class Inputs:
    """A few files, or large ones, may hold many spectra each: those are read here and dealt out."""

    def __init__(
        self, inputs: Series | Sequence[Path], read: ReadOptions, progress: Progress, keep: bool
    ) -> None:
        self.items: list[Input] = []
        self.headings: dict[int, Series] = {}
        """What each file says of its spectra, by the place of its first item."""
        self.finished: dict[Spot, Held] = {}
        if isinstance(inputs, Series):
            self._add(inputs)
            return
        for done, path in enumerate(map(Path, inputs)):
            if keep or len(inputs) <= _FEW_FILES or _is_large(path):
                progress(0.0, f"Reading {done + 1} of {len(inputs)}")
                self._add(load(path, read))
            else:
                self.items.append(path)

    def _add(self, loaded: Series | Failure) -> None:
        if isinstance(loaded, Failure):
            self.items.append(loaded)
        elif len(loaded):
            self.headings[len(self.items)] = loaded
            self.items.extend(loaded)

    def spectra(self, read: ReadOptions) -> Iterator[Spectrum]:
        """All that can be read."""
        for item in self.items:
            data = load(item, read) if isinstance(item, Path) else item
            if not isinstance(data, Failure):
                yield from [data] if isinstance(data, Spectrum) else data

    def collect(self) -> Collected:
        """The results in input order, with the names and values they have in the whole series."""
        headings = self.headings
        whole = combine(headings[at] for at in sorted(headings)) if headings else Series(())
        labels = zip(whole, whole.values or [None] * len(whole), strict=True)
        rows: list[tuple[Held, str, Origin, float | None, Mapping[str, str | float]]] = []
        place = 0
        for index, item in enumerate(self.items):
            count = 1 if isinstance(item, Spectrum) else 0
            if isinstance(item, Path) and index in headings:
                count = len(headings[index])
            for member in range(count):
                spectrum, value = next(labels)
                if held := self.finished.get((index, member)):
                    assert not isinstance(item, Failure)
                    origin = Origin(place + member, item, member)
                    rows.append((held, spectrum.name, origin, value, spectrum.meta))
            if not count and (held := self.finished.get((index, 0))):
                assert isinstance(held[0], Failure)
                rows.append((held, held[0].name, Origin(place, None), None, {}))
            place += max(count, 1)
        results, names, origins, values, metas = zip(*rows, strict=True) if rows else ((),) * 5
        known = values if whole.values else None
        return Collected(
            Results(results, names), origins, known, whole.value_name, place, *locate(metas)
        )


def _is_large(path: Path) -> bool:
    try:
        return path.stat().st_size > _LARGE_FILE
    except OSError, ValueError:
        return False


def load(path: Path, read: ReadOptions) -> Series | Failure:
    try:
        return read_file(path, read)
    except PeaksepError as error:
        return Failure(str(path), path.name, str(error))


def heading(series: Series) -> Series:
    points = (
        each.unchecked(x=_NOTHING, y=_NOTHING, unsmoothed=None, sigma=None) for each in series
    )
    return replace(series, spectra=tuple(points))
