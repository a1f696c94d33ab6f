"""A region: a range with its own peaks and fit settings."""

import math
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field, replace
from typing import Protocol

from peaksep.checking import check_fields
from peaksep.errors import PeaksepError
from peaksep.peaks.model.settings import Choices, FitSettings, Peak, Variant

WHOLE = "whole"
"""What results call the region that has no name, when it stands beside named ones."""
Interval = tuple[float, float]
Place = tuple[int, int]
"""A spectrum, by its source and its place in that, both from 0."""


class HoldsPeaks(Protocol):
    @property
    def peaks(self) -> tuple[Peak, ...]: ...
    @property
    def choices(self) -> Choices: ...
    @property
    def search(self) -> bool: ...
    @property
    def variants(self) -> tuple[Variant, ...]: ...


@dataclass(frozen=True)
class PeakList:
    """What one spectrum can have to itself in a region."""

    peaks: tuple[Peak, ...] = ()
    choices: Choices = field(default_factory=Choices)
    search: bool = False
    variants: tuple[Variant, ...] = ()

    @classmethod
    def of(cls, holder: HoldsPeaks) -> PeakList:
        return cls(holder.peaks, holder.choices, holder.search, holder.variants)

    @property
    def has_peaks(self) -> bool:
        return any(peak.enabled for peak in self.peaks)


@dataclass(frozen=True)
class Region:
    """Without `peaks`, they are searched for."""

    name: str = ""
    range: tuple[float, float] | None = None
    peaks: tuple[Peak, ...] = ()
    fit: FitSettings = field(default_factory=FitSettings)
    variants: tuple[Variant, ...] = ()
    search: bool = False
    """Keep `peaks` and look for more."""
    locate: bool = False
    """Hold each bounded centre where the second derivative has its minimum."""
    choices: Choices = field(default_factory=Choices)
    own: Mapping[tuple[int, int], PeakList] = field(default_factory=dict)
    """The lists that single spectra have in place of the one above."""

    def __post_init__(self) -> None:
        check_fields(self)
        object.__setattr__(self, "range", checked_range(self.range))
        if self.name != self.name.strip() or set(self.name) & set(':()"'):
            raise PeaksepError("a region's name cannot hold : ( ) or \", or end in a space")
        if self.name == WHOLE:
            raise PeaksepError(f"'{WHOLE}' names the whole spectrum: call the region otherwise")

    def holds(self, x: float) -> bool:
        return self.range is None or self.range[0] <= x <= self.range[1]

    def list_at(self, place: Place | None) -> PeakList:
        """The list that a spectrum uses; with None, the one for all."""
        return (self.own.get(place) if place else None) or PeakList.of(self)

    def with_list(self, place: Place | None, peaks: PeakList) -> Region:
        if place is None:
            return replace(self, **vars(peaks))
        others = {at: each for at, each in self.own.items() if at != place}
        return replace(self, own=others if peaks == PeakList.of(self) else {**others, place: peaks})

    def with_places(self, moved: Callable[[Place], Place | None]) -> Region:
        """With the spectra's own lists at other places, or with None dropped."""
        return replace(self, own={new: v for at, v in self.own.items() if (new := moved(at))})

    def for_all(self, place: Place | None) -> Region:
        """With one spectrum's list as the only one."""
        return replace(self.with_list(None, self.list_at(place)), own={})


def checked_range(ends: Interval | None) -> Interval | None:
    """Low, then high."""
    if ends is None:
        return None
    low, high = ends
    if math.isnan(low) or math.isnan(high) or low == high:
        raise PeaksepError("the range needs two different numbers")
    return float(min(low, high)), float(max(low, high))
