"""What the user asks of a 2D correlation."""

import math
from dataclasses import dataclass
from typing import Literal, get_args

from peaksep.errors import PeaksepError
from peaksep.setting import Settings, setting

Reference = Literal["both", "mean", "none", "first", "last", "spectrum"]
REFERENCES: tuple[Reference, ...] = get_args(Reference)


@dataclass(frozen=True)
class CorrelationSettings(Settings):
    reference: Reference = setting(
        "both",
        "What is subtracted from each spectrum; both reads mean and none together.",
        flag=None,
    )
    spectrum: str = setting("", "With the reference 'spectrum', its name.", flag=None)
    falling: bool = setting(False, "The experiment ran from high values to low, as in cooling.")
    range1: tuple[float, float] | None = setting(
        None,
        "The part of x along the maps' first axis; by default all.",
        unit="position",
        flag=None,
    )
    range2: tuple[float, float] | None = setting(
        None, "Another part of x for the maps' second axis.", unit="position", metavar="LO HI"
    )
    window: int | None = setting(
        None, "The odd number of spectra in the moving window; by default a tenth, up to 101."
    )
    threshold: float = setting(
        0.01, "Skip bands weaker than this share of the strongest.", metavar="SHARE"
    )

    def __post_init__(self) -> None:
        super().__post_init__()
        if self.reference == "spectrum" and not self.spectrum:
            raise PeaksepError("the reference 'spectrum' needs the name of a spectrum")
        for name in ("range1", "range2"):
            span = getattr(self, name)
            if span is None:
                continue
            if not all(map(math.isfinite, span)) or span[0] == span[1]:
                raise PeaksepError("the range of a map's axis needs two different numbers")
            object.__setattr__(self, name, (float(min(span)), float(max(span))))
        if self.window is not None and (self.window < 3 or self.window % 2 == 0):
            raise PeaksepError("the moving window must be an odd number of spectra, 3 or more")
        if not 0 <= self.threshold < 1:
            raise PeaksepError("the threshold for bands must be from 0 to below 1")
