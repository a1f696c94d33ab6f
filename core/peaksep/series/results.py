"""What fitting a series returns."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from pathlib import Path
from typing import NamedTuple

import numpy as np

from peaksep.errors import PeaksepError
from peaksep.formats import read_file
from peaksep.notices import Notice, condensed
from peaksep.peaks.model.results import Fit, Separation
from peaksep.peaks.model.settings import Model
from peaksep.peaks.solve.usable import points_to_fit
from peaksep.series.absent import ABSENT, SIGNIFICANT
from peaksep.series.blank import CONSTANT
from peaksep.series.failure import Failure
from peaksep.series.flags import BLANK, find_flags, wandering
from peaksep.series.images import Raster, raster_of
from peaksep.series.plan import Plan
from peaksep.series.rows import AnyResults, Results
from peaksep.series.settings import SeriesSettings
from peaksep.series.trends import Trend, all_trends, ratio_trend
from peaksep.spectrum import Array, Mask, Spectrum


class Origin(NamedTuple):
    """Where one result came from."""

    place: int
    """Its place in the series, from 0. A file that could not be read takes one place."""
    data: Spectrum | Path | None
    """The raw spectrum, or the file that holds it; None if that could not be read."""
    member: int = 0


@dataclass(frozen=True, eq=False)
class SeriesFit:
    results: AnyResults
    """In input order, without their points. After a stop, only those that were finished.

    Each is built when it is asked for, so read a large series through `trends` and the like.
    """
    origins: tuple[Origin, ...]
    values: tuple[float | None, ...] | None
    """The perturbation for each result, where it is known."""
    value_name: str
    total: int
    """How many results there would be without a stop."""
    positions: Array | None
    """For a map, each result's x and y, shape (n, 2). NaN marks one that has none."""
    position_names: tuple[str, str]
    plan: Plan
    settings: SeriesSettings
    stopped: bool = False
    resumed: int = 0
    """How many results an earlier run had saved."""
    warnings: tuple[Notice, ...] = ()
    """About the series as a whole; each result has its own too."""

    @cached_property
    def fitted(self) -> Results[Separation]:
        return self.results.picked(np.flatnonzero(self.is_fitted).tolist())

    @cached_property
    def failures(self) -> list[Failure]:
        return list(self.results.picked(np.flatnonzero(~self.is_fitted).tolist()))

    @property
    def names(self) -> tuple[str, ...]:
        return self.results.names

    @property
    def is_fitted(self) -> Mask:
        return self.results.is_fitted

    @cached_property
    def model(self) -> Model:
        """Of the first fit that shows a band. A blank may have had a simpler one."""
        return self.fitted[int(self.blank[self.is_fitted].argmin())].fit.model

    @cached_property
    def absent(self) -> dict[int, Mask]:
        """By peak number, where it is so faint that its centre and width are the series' own."""
        masks = {number: np.zeros(len(self.results), dtype=bool) for number in self.plan.numbers}
        for row, notices in enumerate(self.results.warnings):
            for index in notices[-1].peaks if notices and notices[-1].code == ABSENT else ():
                masks[index + 1][row] = True
        return masks

    @cached_property
    def blank(self) -> Mask:
        """The spectra in which no band shows at all."""
        found = self.is_fitted & bool(self.absent)
        for number, absent in self.absent.items():
            heights = self.trends["height"][number]
            found &= absent & ~(np.abs(heights.values) > SIGNIFICANT * heights.errors)
        return np.asarray(found | (self.results.spans == 0))

    @cached_property
    def doubtful(self) -> Mask:
        """The fits that deserve a second look. A blank is flagged, but is as sure as any."""
        flags = np.array(self.flags, dtype=object)
        return np.asarray((flags != "") & ~(self.blank & (flags == BLANK)))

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
    def raster(self) -> Raster | None:
        """The pixels of its images, if it is a map."""
        return raster_of(self.positions)

    @cached_property
    def trends(self) -> dict[str, dict[int, Trend]]:
        """`trends["area"][2]` follows the area of peak 2. Only given peaks can be followed."""
        return all_trends(self.results, self.plan.numbers)

    @cached_property
    def ratio(self) -> Trend | None:
        """The ratio of areas that the settings ask for."""
        numbers = self.settings.area_ratio
        return ratio_trend(self.results, *numbers) if numbers else None

    @cached_property
    def flags(self) -> tuple[str, ...]:
        """For each result a few words on why it deserves a second look, or an empty string."""
        axis, ratio = self.axis if self.positions is None else None, self.settings.area_ratio
        return find_flags(self.results, self.trends, self.absent, self.blank, axis, ratio)

    def ready(self) -> SeriesFit:
        """With the trends and flags worked out, so that a screen need not wait for them."""
        _ = self.doubtful, self.ratio, self.fitted, self.advice
        return self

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

    @cached_property
    def all_warnings(self) -> tuple[Notice, ...]:
        """The series' own, which fits are flagged, and each kind that the spectra have."""
        fitted = self.fitted
        own = [
            (name, notices and [each for each in notices if each.code not in (ABSENT, CONSTANT)])
            for name, notices in zip(fitted.names, fitted.warnings, strict=True)
        ]
        return (
            *self.warnings,
            *self._flagged(),
            *self._counted(),
            *self.advice,
            *condensed(own, most=20),
        )

    @cached_property
    def advice(self) -> tuple[Notice, ...]:
        """What only the fits side by side can show."""
        return () if self.settings.shared else tuple(wandering(self.trends, self.absent))

    def _flagged(self) -> Iterator[Notice]:
        rows = np.flatnonzero(self.doubtful & self.is_fitted).tolist()
        if rows:
            first = ", ".join(f"{self.names[row]} ({self.flags[row]})" for row in rows[:3])
            more = f" and {len(rows) - 3} more" if len(rows) > 3 else ""
            yield Notice(f"Look at the fits of {first}{more}.", "flagged")

    def _counted(self) -> Iterator[Notice]:
        """Blank spectra and absent bands are no fault, and each kind gets one line."""
        noun = "spectra" if self.positions is None else "pixels"
        if count := int(self.blank.sum()):
            name, constant = (
                self.names[int(self.blank.argmax())],
                int((self.results.spans == 0).sum()),
            )
            which = (
                f"{count:,} of the {len(self.fitted):,} {noun} are" if count > 1 else f"{name} is"
            )
            flat = f" ({constant:,} of them constant)" if constant and count > 1 else ""
            zero = ", and the areas are near zero" if self.plan.numbers else ""
            yield Notice(f"{which} blank{flat}: no significant peak shows{zero}.", "blank", "note")
        counts = {
            number: int((absent & ~self.blank).sum()) for number, absent in self.absent.items()
        }
        if parts := [f"peak {number} in {count:,}" for number, count in counts.items() if count]:
            other = " other" * bool(self.blank.any())
            yield Notice(
                f"Where a band is faint or absent, its centre and width are held at the series' "
                f"values: {', '.join(parts)} of the{other} {noun}.",
                ABSENT,
                "note",
            )

    def fit(self, row: int) -> Fit:
        """The fit of `results[row]` with its points, and so with its curves."""
        item = self.results[row]
        if isinstance(item, Failure):
            raise PeaksepError(item.error)
        points = self.spectrum(row)
        if item.fit.extent.span:
            points = points_to_fit(points, item.fit.settings)
        fit = replace(item.fit, points=replace(points, name=item.name))
        if isinstance(self.origins[row].data, Path) and not fit.is_of_its_points:
            raise PeaksepError(f"{item.source}: it has changed since it was fitted")
        return fit

    def spectrum(self, row: int) -> Spectrum:
        """The prepared spectrum behind `results[row]`, read again if it was not kept."""
        origin = self.origins[row]
        if origin.data is None:
            raise PeaksepError(f"{self.results[row].source}: it could not be read")
        if isinstance(origin.data, Spectrum):
            return self.plan.prepare(origin.data)
        spectra = read_file(origin.data, self.plan.read).spectra
        if origin.member >= len(spectra):
            raise PeaksepError(f"{origin.data}: it has changed since it was fitted")
        return self.plan.prepare(spectra[origin.member])
