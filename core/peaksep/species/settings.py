"""What the user asks of a self-association analysis."""

import math
from dataclasses import dataclass
from typing import Literal

from peaksep.criteria import Criterion
from peaksep.errors import PeaksepError
from peaksep.setting import Settings, setting

DegreeRule = Literal[Criterion, "fixed"]

CRITERIA: tuple[DegreeRule, ...] = ("bic", "aic", "fixed")
NAMES = ("monomer", "dimer", "trimer", "tetramer", "pentamer", "hexamer", "heptamer", "octamer")
HIGHEST_DEGREE = len(NAMES)


@dataclass(frozen=True)
class SpeciesSettings(Settings):
    monomer: float | None = setting(
        None,
        "Where only the monomer absorbs. Leave it out to see suggestions.",
        unit="position",
        metavar="X",
    )
    window: float = setting(
        0.0,
        "Average the monomer absorbance over this width of x, to lessen its noise.",
        unit="width",
    )
    max_degree: int = setting(5, "The largest oligomer to allow for.")
    criterion: DegreeRule = setting(
        "bic", "How the degree is chosen at each x; fixed uses the largest everywhere."
    )
    unconstrained: bool = setting(False, "Allow negative absorbances.")
    member: int | None = setting(
        None, "Give the species of this spectrum, from 1. By default the most concentrated."
    )
    dilute: int | None = setting(
        None, "The spectrum, from 1, that the difference subtracts. By default from the data."
    )

    def __post_init__(self) -> None:
        super().__post_init__()
        if self.monomer is not None and not math.isfinite(self.monomer):
            raise PeaksepError("the monomer position must be a number")
        if not 0 <= self.window < math.inf:
            raise PeaksepError("the monomer window must be zero or a positive width")
        if self.max_degree not in range(1, HIGHEST_DEGREE + 1):
            raise PeaksepError(f"the degree must be a whole number from 1 to {HIGHEST_DEGREE}")
        for name, number in (("member", self.member), ("dilute", self.dilute)):
            if number is not None and number < 1:
                raise PeaksepError(f"the {name} spectrum is counted from 1, not {number}")

    @property
    def strategy(self) -> str:
        """The way of fitting in a few words: `non-negative, BIC`."""
        sign = "unconstrained" if self.unconstrained else "non-negative"
        rule = f"degree {self.max_degree}" if self.criterion == "fixed" else self.criterion.upper()
        return f"{sign}, {rule}"
