"""What the user asks of a 2D correlation."""

from __future__ import annotations

import math
from dataclasses import dataclass
from typing import Literal, get_args

from peaksep.errors import PeaksepError

Reference = Literal["both", "mean", "none", "first", "last", "spectrum"]
REFERENCES: tuple[Reference, ...] = get_args(Reference)


@dataclass(frozen=True)
class CorrelationSettings:
    reference: Reference = "both"
    """What is subtracted from every spectrum. `both` reads `mean` and `none` together."""
    spectrum: str = ""
    """With the reference `spectrum`, the name of that spectrum."""
    falling: bool = False
    """The experiment ran from the highest value to the lowest, so *before* is at a higher one."""
    range1: tuple[float, float] | None = None
    """The part of x along the maps' first axis; all of it by default."""
    range2: tuple[float, float] | None = None
    """The part of x along the second axis; the same as the first by default."""
    window: int | None = None
    """The odd number of spectra in the moving window; by default a tenth of them, up to 101."""
    threshold: float = 0.01
    """A band that stands out by less than this share of the strongest one is not listed."""

    def __post_init__(self) -> None:
        if self.reference not in REFERENCES:
            raise PeaksepError(
                f"'{self.reference}' is not a reference: use {', '.join(REFERENCES)}"
            )
        if self.reference == "spectrum" and not self.spectrum:
            raise PeaksepError("the reference 'spectrum' needs the name of a spectrum")
        for name in ("range1", "range2"):
            span = getattr(self, name)
            if span is None:
                continue
            if len(span) != 2 or not all(map(math.isfinite, span)) or span[0] == span[1]:
                raise PeaksepError("the range of a map's axis needs two different numbers")
            object.__setattr__(self, name, (float(min(span)), float(max(span))))
        if self.window is not None and (self.window < 3 or self.window % 2 == 0):
            raise PeaksepError("the moving window must be an odd number of spectra, 3 or more")
        if not 0 <= self.threshold < 1:
            raise PeaksepError("the threshold for bands must be from 0 to below 1")
