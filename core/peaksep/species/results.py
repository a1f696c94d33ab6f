"""The small results of a self-association analysis. `decomposition.py` holds them together."""

from dataclasses import dataclass

from peaksep.rounding import plain
from peaksep.species.settings import NAMES, SpeciesSettings

CAVEAT = "Equilibrium constants need each species' absorptivity, which these spectra do not give."


@dataclass(frozen=True)
class Suggestion:
    """A place where the monomer seems to absorb alone."""

    x: float
    absorbance: float
    """In the most concentrated spectrum."""


@dataclass(frozen=True)
class Strategy:
    """How well one way of fitting does."""

    settings: SpeciesSettings
    residual: float
    """Root mean square over all spectra and x."""
    negative_area: float
    """The species' area below zero, in percent of the area of their sum."""
    noise: float
    """The point-to-point noise of the species spectra, added in quadrature."""


@dataclass(frozen=True)
class Verdict:
    order: int
    """The highest oligomer that the data supports; 1 for the monomer alone."""
    tested: int
    """The highest order that was looked for."""
    next_limit: float | None
    """The most that the next oligomer can hold of the band area, in percent."""
    reliable: bool
    """False where the monomer absorbance or the model is too poor to tell."""

    @property
    def name(self) -> str:
        return NAMES[self.order - 1]

    @property
    def text(self) -> str:
        extent = "the monomer only" if self.order == 1 else f"up to the {self.name}"
        if not self.reliable:
            return f"No firm verdict, given the warnings; at face value, {extent}."
        if self.next_limit is None:
            return f"The data supports {extent}; larger oligomers could not be tested."
        limit = plain(max(self.next_limit, 0.01), 2)
        return f"The data supports {extent}; any {NAMES[self.order]} is under {limit}% of the area."
