"""What fitting a series returns."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from pathlib import Path

import numpy as np

from peaksep.errors import PeaksepError
from peaksep.formats import read_file
from peaksep.series.flags import find_flags
from peaksep.series.recipe import Recipe
from peaksep.series.settings import SeriesSettings
from peaksep.series.summary import Failure, Summary
from peaksep.series.trends import Trend, all_trends, ratio_trend
from peaksep.spectrum import Array, Spectrum


@dataclass(frozen=True, slots=True)
class Origin:
    """Where one result came from."""

    place: int
    """Its place in the series, from 0. A file that could not be read takes one place."""
    data: Spectrum | Path | None
    """The raw spectrum, or the file that holds it; None if that could not be read."""
    member: int = 0


@dataclass(frozen=True, eq=False)
class SeriesFit:
    results: tuple[Summary | Failure, ...]
    """In input order. After a stop, only those that were finished."""
    origins: tuple[Origin, ...]
    values: tuple[float | None, ...] | None
    """The perturbation for each result, where it is known."""
    value_name: str
    total: int
    """How many results there would be without a stop."""
    recipe: Recipe
    settings: SeriesSettings
    stopped: bool = False
    resumed: int = 0
    """How many results an earlier run had saved."""
    warnings: tuple[str, ...] = ()
    """About the series as a whole; each result has its own too."""

    @cached_property
    def fitted(self) -> list[Summary]:
        return [item for item in self.results if isinstance(item, Summary)]

    @property
    def failures(self) -> list[Failure]:
        return [item for item in self.results if isinstance(item, Failure)]

    @cached_property
    def axis(self) -> Array:
        """What trends are plotted against: the values, or else the spectra's numbers."""
        if self.values is None:
            return np.array([origin.place + 1 for origin in self.origins], dtype=float)
        return np.array(self.values, dtype=float)

    @property
    def axis_name(self) -> str:
        return "spectrum" if self.values is None else self.value_name or "value"

    @cached_property
    def trends(self) -> dict[str, dict[int, Trend]]:
        """`trends["area"][2]` follows the area of peak 2. Only given peaks can be followed."""
        return all_trends(self.results, self.recipe.numbers)

    @cached_property
    def ratio(self) -> Trend | None:
        """The ratio of areas that the settings ask for."""
        numbers = self.settings.area_ratio
        return ratio_trend(self.results, *numbers) if numbers else None

    @cached_property
    def flags(self) -> tuple[str, ...]:
        """For each result a few words on why it deserves a second look, or an empty string."""
        return find_flags(self.results, self.trends, self.axis, self.settings.area_ratio)

    def ready(self) -> SeriesFit:
        """With the trends and flags worked out, so that a screen need not wait for them."""
        _ = self.flags, self.ratio, self.fitted
        return self

    def with_ratio(self, numbers: tuple[int, ...]) -> SeriesFit:
        """The same fits, following another ratio of areas."""
        other = replace(self, settings=replace(self.settings, area_ratio=numbers))
        vars(other)["trends"] = self.trends  # they hold, and take long for thousands of spectra
        return other.ready()

    def with_values(self, values: Sequence[float] | None, name: str = "") -> SeriesFit:
        """With the user's values: one for each input, or for each that could be read."""
        if values is None:
            return replace(self, value_name=name or self.value_name)
        read = [origin.place for origin in self.origins if origin.data is not None]
        if len(values) == self.total:
            by_place = dict(enumerate(values))
        elif self.stopped:
            return self  # how many spectra the unread files hold is not known
        elif len(values) == len(read):
            by_place = dict(zip(read, values, strict=True))
        else:
            raise PeaksepError(f"the series has {self.total} spectra but {len(values)} values")
        placed = tuple(by_place.get(origin.place) for origin in self.origins)
        return replace(self, values=placed, value_name=name)

    def spectrum(self, row: int) -> Spectrum:
        """The prepared spectrum behind `results[row]`, read again if it was not kept."""
        origin = self.origins[row]
        if origin.data is None:
            raise PeaksepError(f"{self.results[row].source}: it could not be read")
        if isinstance(origin.data, Spectrum):
            return self.recipe.prepare(origin.data)
        spectra = read_file(origin.data, self.recipe.read).spectra
        if origin.member >= len(spectra):
            raise PeaksepError(f"{origin.data}: it has changed since it was fitted")
        return self.recipe.prepare(spectra[origin.member])
