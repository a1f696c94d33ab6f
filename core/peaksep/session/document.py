"""The Session: all that the user has chosen. Results are pure functions of it."""

import itertools
import math
from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any, Literal

import numpy as np
from numpy.typing import NDArray

from peaksep.checking import hints_of, without_none
from peaksep.correlation.settings import CorrelationSettings
from peaksep.errors import PeaksepError
from peaksep.findings.expression import Formula
from peaksep.formats import ReadOptions
from peaksep.peaks.model.assignments import Band
from peaksep.peaks.model.results import ComparisonRow, Separation
from peaksep.peaks.model.settings import Choices, FitSettings, Peak, Variant
from peaksep.present.settings import ExportSettings
from peaksep.processing.deconvolution import DeconvolutionSettings
from peaksep.processing.derivatives import DeriveSettings
from peaksep.processing.step import Step
from peaksep.series.settings import SeriesSettings
from peaksep.session.regions import WHOLE, PeakList, Place, Region, checked_range
from peaksep.session.sources import Source, embedded_source, open_reference
from peaksep.setting import Settings
from peaksep.species.settings import SpeciesSettings
from peaksep.spectrum import Spectrum

Technique = Literal["any", "infrared", "raman", "uv-vis"]


@dataclass(frozen=True)
class Recipe:
    """What a session says of itself when it serves as a recipe."""

    name: str = ""
    summary: str = ""
    technique: Technique = "any"
    assumptions: str = ""
    """For the methods of a report."""
    caveat: str = ""
    """A warning that goes with every result."""
    references: tuple[str, ...] = ()
    stamp: str = ""
    """Of the settings that `assumptions` describe. It is made when the recipe is first read."""


@dataclass(frozen=True)
class Session:
    """Change it with `dataclasses.replace`; its sources and what is in view, with its methods.

    `range`, `fit`, `locate`, `peaks`, `choices`, `search` and `variants` are those of the region
    and the spectrum in view, so most code need not know that there are others.
    """

    sources: tuple[Source, ...] = ()
    """The series' sources, then the derived ones."""
    current: int = 0
    """The spectrum in view, from 0, counted through all sources."""
    range: tuple[float, float] | None = None
    steps: tuple[Step, ...] = ()
    derive: DeriveSettings = field(default_factory=DeriveSettings)
    deconvolution: DeconvolutionSettings = field(default_factory=DeconvolutionSettings)
    peaks: tuple[Peak, ...] = ()
    fit: FitSettings = field(default_factory=FitSettings)
    choices: Choices = field(default_factory=Choices)
    """What the last search chose along with `peaks`. `fit` holds only what the user set."""
    search: bool = False
    """Keep `peaks` and look for more. With no peak enabled, a fit always searches."""
    variants: tuple[Variant, ...] = ()
    locate: bool = False
    regions: tuple[Region, ...] = (Region(),)
    """The whole spectrum, which has no name, then the named ones. What is in view is taken out
    of them, and `all_regions` puts it back."""
    region: int = 0
    """The one in view."""
    own_peaks: bool = False
    """Each spectrum has a list of peaks to itself; else one list serves all."""
    quantities: tuple[Formula, ...] = ()
    bands: tuple[Band, ...] = ()
    """They label the fitted peaks that have no label."""
    recipe: Recipe | None = None
    left_out: tuple[int, ...] = ()
    """Spectra, from 0, that analyses of the whole series skip."""
    values: tuple[float, ...] | None = None
    """The user's perturbation values, one for each member of the series; None for the files'."""
    value_name: str = ""
    correlation: CorrelationSettings | None = None
    """None until the session has such an analysis; the defaults then apply."""
    species: SpeciesSettings | None = None
    series: SeriesSettings = field(default_factory=SeriesSettings)
    export: ExportSettings = field(default_factory=ExportSettings)
    notes: str = ""
    references: tuple[Source, ...] = ()
    """Files that the settings name, such as a solvent's, once saved or embedded."""
    results: Mapping[str, Any] = field(default_factory=dict, compare=False)
    """The last results, as a record for the reader. Nothing is computed from them."""
    notices: tuple[str, ...] = field(default=(), compare=False)
    """What opening the session found, such as a moved or changed source. Tell the user."""

    def __post_init__(self) -> None:
        if self.range is not None:
            object.__setattr__(self, "range", checked_range(self.range))
        _check_unique("regions", [region.name for region in self.regions])
        _check_unique("quantities", [formula.name for formula in self.quantities])
        if self.fit.found:  # a result's settings, as the first releases saved them
            asked = replace(self.fit.as_asked(), breaks=())
            object.__setattr__(self, "choices", Choices.between(asked, self.fit))
            object.__setattr__(self, "fit", asked)
        if self.values is not None and not all(map(math.isfinite, self.values)):
            raise PeaksepError("each of the series' values must be a number")

    @classmethod
    def kind_of(cls, name: str) -> type[Settings]:
        """The class of the settings in the field `name`."""
        kind: type[Settings] = without_none(hints_of(cls)[name])[0]
        return kind

    @property
    def searches(self) -> bool:
        return self.search or not self.has_peaks

    @property
    def has_peaks(self) -> bool:
        return any(peak.enabled for peak in self.peaks)

    @property
    def fit_in_use(self) -> FitSettings:
        """The user's settings, completed by the last search's choices unless a new one is due."""
        return self.fit if self.searches else self.choices.over(self.fit)

    def with_result(self, result: Separation) -> Session:
        """With the fitted peaks as its own, and with what a search chose for them."""
        choices = result.choices or self.choices
        return replace(self, peaks=result.fit.guesses, choices=choices, search=False)

    def with_row(self, row: ComparisonRow) -> Session:
        """With the peaks and the model of a row of the comparison."""
        fit = replace(self.fit, models=row.settings.models, same_shape=row.settings.same_shape)
        return replace(self, peaks=row.guesses, search=False, fit=fit)

    @property
    def has_regions(self) -> bool:
        return len(self.regions) > 1

    @property
    def shows_all_regions(self) -> bool:
        """The whole spectrum is in view, and has regions in place of peaks."""
        return self.has_regions and not self.region and not self.has_peaks

    @property
    def place(self) -> Place | None:
        """Whose peaks are in view; None for those of all spectra."""
        index = self.current
        for number, source in enumerate(self.sources if self.own_peaks else ()):
            if index < len(source.series):
                return number, index
            index -= len(source.series)
        return None

    @property
    def all_regions(self) -> tuple[Region, ...]:
        at, regions = self.region, self.regions
        shown = replace(regions[at], range=self.range, fit=self.fit, locate=self.locate)
        return (*regions[:at], shown.with_list(self.place, PeakList.of(self)), *regions[at + 1 :])

    def with_regions(self, regions: Sequence[Region], region: int | None = None) -> Session:
        """With these as `all_regions`, and `region` in view."""
        at, place = self.region if region is None else region, self.place
        shown = regions[at]
        rest = shown.with_list(place, PeakList.of(shown) if place else PeakList())
        rest = replace(rest, range=None, fit=FitSettings(), locate=False)
        return replace(
            self,
            regions=(*regions[:at], rest, *regions[at + 1 :]),
            region=at,
            range=shown.range,
            fit=shown.fit,
            locate=shown.locate,
            **vars(shown.list_at(place)),
        )

    def viewing(self, current: int | None = None, region: int | None = None) -> Session:
        """The same work, with another spectrum or region in view."""
        moved = self if current in (None, self.current) else replace(self, current=current or 0)
        if region in (None, self.region) and (moved is self or not self.own_peaks):
            return moved
        return moved.with_regions(self.all_regions, region)

    def is_same_work(self, other: Session) -> bool:
        """Whether the two differ only in what is in view."""
        comparable = len(self.regions) == len(other.regions) and self.sources == other.sources
        return self is other or (comparable and self.viewing(other.current, other.region) == other)

    @property
    def parts(self) -> dict[str, Session]:
        """Each region that results cover, by name and in view. Without regions, one unnamed."""
        if not self.has_regions:
            return {"": self}
        parts = {
            each.name or WHOLE: self.viewing(region=at) for at, each in enumerate(self.regions)
        }
        return {name: part for name, part in parts.items() if part.region or part.has_peaks}

    @property
    def part_name(self) -> str:
        """What results call the region in view."""
        return self.regions[self.region].name or WHOLE * self.has_regions

    @property
    def with_own_lists(self) -> list[int]:
        """The spectra that have peaks to themselves, in any region."""
        if not self.own_peaks:
            return []
        places = {at for r in self.all_regions for at, each in r.own.items() if each.has_peaks}
        starts = [0, *itertools.accumulate(len(source.series) for source in self.sources)]
        return sorted(
            starts[number] + member
            for number, member in places
            if number < len(self.sources) and member < len(self.sources[number].series)
        )

    @property
    def has_any_peaks(self) -> bool:
        """Whether the spectrum in view has some, in any region."""
        return any(part.has_peaks for part in self.parts.values())

    @property
    def leader(self) -> int:
        """The spectrum whose peaks would serve all: the one in view, or the nearest with any."""
        if self.has_any_peaks:
            return self.current
        return min(self.with_own_lists, key=lambda at: abs(at - self.current), default=self.current)

    def with_one_list(self) -> Session:
        """All spectra use the peaks of the `leader`. Their own lists are kept for later."""
        if not self.own_peaks:
            return self
        place = self.viewing(self.leader).place
        regions = [region.with_list(None, region.list_at(place)) for region in self.all_regions]
        return replace(self, own_peaks=False).with_regions(regions)

    def with_own_peaks(self, *, for_all: bool = False) -> Session:
        """The peaks in view become this spectrum's own.

        With `for_all` they stay those of every spectrum, but one that had a list gets it back.
        """
        if self.own_peaks:
            return self
        apart, regions = replace(self, own_peaks=True), self.all_regions
        if not for_all:
            regions = tuple(
                region.with_list(None, PeakList()).with_list(apart.place, PeakList.of(region))
                for region in regions
            )
        return apart.with_regions(regions)

    def with_places(self, moved: Callable[[Place], Place | None], **changes: Any) -> Session:
        """With changes to its sources, which move the spectra's own lists or drop them."""
        regions = [region.with_places(moved) for region in self.all_regions]
        return replace(self, **changes).with_regions(regions)

    def with_data(self, **changes: Any) -> Session:
        """With changes to `sources` or `current` that leave each source in its place."""
        return self.with_places(lambda place: place, **changes)

    @property
    def files(self) -> tuple[Path, ...]:
        """Every file that it names, in use or not. None of them may be written to."""
        sources = (*self.sources, *self.references)
        on_disk = (source.path for source in sources if source.checksum or not source.embedded)
        return *on_disk, *(path for step in self.steps for path in step.files)

    @property
    def series_files(self) -> tuple[Path, ...]:
        return tuple(source.path for source in self.sources if not source.embedded)

    @property
    def kept(self) -> NDArray[np.intp]:
        """The spectra that are not left out."""
        return np.setdiff1d(np.arange(self.count), self.left_out)

    def place_among_kept(self, index: int) -> int:
        return index - sum(left < index for left in self.left_out)

    @property
    def count(self) -> int:
        """How many spectra there are, derived ones included."""
        return sum(len(source.series) for source in self.sources)

    @property
    def spectrum(self) -> Spectrum:
        """The one in view, as stored."""
        number = self.source_index(self.current)
        return self.sources[number].series[self.current - self.start_of(number)]

    @property
    def first_spectrum(self) -> Spectrum | None:
        """As stored; None if no source could be read."""
        return next((source.series[0] for source in self.sources if source.series), None)

    def start_of(self, number: int) -> int:
        """The index of the first spectrum of `sources[number]`."""
        return sum(len(source.series) for source in self.sources[:number])

    def source_index(self, index: int) -> int:
        """Which source holds spectrum `index`."""
        for number, source in enumerate(self.sources):
            index -= len(source.series)
            if index < 0:
                return number
        raise PeaksepError("no spectrum is open")

    def with_sources(self, added: Iterable[Source]) -> Session:
        """With more sources, and the first new spectrum in view. Typed values no longer fit."""
        added = tuple(added)
        kept = tuple(source for source in self.sources if not source.derived)
        derived = tuple(source for source in self.sources if source.derived)
        has_spectra = any(len(source.series) for source in added)
        return self.with_places(
            lambda at: (at[0] + len(added) * (at[0] >= len(kept)), at[1]),
            sources=kept + added + derived,
            current=sum(len(s.series) for s in kept) if has_spectra else self.current,
            values=None if has_spectra else self.values,
        )

    def applied_to(self, sources: Iterable[Source]) -> Session:
        """The same settings for other files, with the `leader`'s peaks as the one list for all."""
        place = self.viewing(self.leader).place
        regions = [region.for_all(place) for region in self.all_regions]
        blank = replace(self, sources=(), current=0, left_out=(), values=None, value_name="")
        blank = replace(blank, own_peaks=False).with_regions(regions)
        return replace(blank.with_sources(sources), results={}, notices=())

    def with_derived(self, spectrum: Spectrum) -> Session:
        """With a computed spectrum added and in view. It does not join the series."""
        source = embedded_source(spectrum, derived=True)
        return replace(self, sources=(*self.sources, source)).viewing(self.count)

    def with_reference(self, source: Source) -> Session:
        """With a file that settings can name, but that is neither shown nor in the series."""
        if source.error:
            raise source.error
        others = (other for other in self.references if other.path != source.path)
        return replace(self, references=(source, *others))

    def read_reference(self, path: Path) -> Source:
        """As it is on the disk now."""
        return open_reference(path, self.sources[0].read if self.sources else ReadOptions())

    def with_files_read(self, paths: Iterable[Path], *, again: bool = False) -> Session:
        """With a copy of each of these references, so that results and checksums agree.

        A file that cannot be read gets none: what needs it says why.
        """
        references = {source.path: source for source in self.references}
        for path in paths:
            if again or path not in references:
                references[path] = self.read_reference(path)
        return replace(
            self,
            references=tuple(s for s in references.values() if not s.error or s in self.references),
        )

    def without_source(self, number: int) -> Session:
        """Without `sources[number]`. The other spectra keep their values and marks."""
        start = self.start_of(number)
        size = len(self.sources[number].series)
        end = start + size
        current = self.current - size if self.current >= end else min(self.current, start)
        return self.with_places(
            lambda at: None if at[0] == number else (at[0] - (at[0] > number), at[1]),
            sources=self.sources[:number] + self.sources[number + 1 :],
            current=max(0, min(current, self.count - size - 1)),
            left_out=tuple(i - size * (i >= end) for i in self.left_out if not start <= i < end),
            values=(self.values[:start] + self.values[end:] or None) if self.values else None,
        )


def _check_unique(what: str, names: list[str]) -> None:
    for name in names:
        if names.count(name) > 1:
            raise PeaksepError(f"two {what} are called '{name}'")
