"""What the user asks of a self-association analysis."""

from __future__ import annotations

import math
from dataclasses import dataclass
from typing import Literal, get_args

from peaksep.errors import PeaksepError

Criterion = Literal["bic", "aic", "fixed"]

CRITERIA: tuple[Criterion, ...] = get_args(Criterion)
NAMES = ("monomer", "dimer", "trimer", "tetramer", "pentamer", "hexamer", "heptamer", "octamer")
HIGHEST_DEGREE = len(NAMES)


@dataclass(frozen=True)
class SpeciesSettings:
    monomer: float | None = None
    """The x at which only the monomer absorbs. None: the analysis has not been asked for."""
    window: float = 0.0
    """The full width in x that the monomer absorbance is averaged over; 0 for the nearest point."""
    max_degree: int = 5
    """The highest degree to choose from, or with `fixed` the degree itself."""
    criterion: Criterion = "bic"
    unconstrained: bool = False
    """Allow negative coefficients."""
    member: int | None = None
    """The spectrum, from 1, that species spectra are scaled to. None: the most concentrated."""
    dilute: int | None = None
    """The spectrum, from 1, that is rescaled and subtracted from `member`. None: from the data."""

    def __post_init__(self) -> None:
        if self.monomer is not None and not math.isfinite(self.monomer):
            raise PeaksepError("the monomer position must be a number")
        if not 0 <= self.window < math.inf:
            raise PeaksepError("the monomer window must be zero or a positive width")
        if self.max_degree not in range(1, HIGHEST_DEGREE + 1):
            raise PeaksepError(f"the degree must be a whole number from 1 to {HIGHEST_DEGREE}")
        if self.criterion not in CRITERIA:
            raise PeaksepError(f"'{self.criterion}' is not a criterion: use {', '.join(CRITERIA)}")
        for name, number in (("member", self.member), ("dilute", self.dilute)):
            if number is not None and number < 1:
                raise PeaksepError(f"the {name} spectrum is counted from 1, not {number}")

    @property
    def strategy(self) -> str:
        """The way of fitting in a few words: `non-negative, BIC`."""
        sign = "unconstrained" if self.unconstrained else "non-negative"
        rule = f"degree {self.max_degree}" if self.criterion == "fixed" else self.criterion.upper()
        return f"{sign}, {rule}"
