"""What a self-association analysis finds."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from peaksep.rounding import plain
from peaksep.species.polynomials import Degrees, Polynomials
from peaksep.species.settings import NAMES, SpeciesSettings
from peaksep.spectrum import Array, Series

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


@dataclass(frozen=True, eq=False)
class Decomposition:
    """Arrays by species have the monomer in row 0. Indices of spectra count from 0."""

    series: Series
    settings: SpeciesSettings
    x: Array
    data: Array
    """The absorbances on the common axis, one row a spectrum."""
    monomer: float
    """The point of the axis that was used."""
    m: Array
    """The monomer absorbance of each spectrum."""
    m_err: float
    member: int
    """The spectrum that `spectra`, `residual` and `areas` belong to."""
    dilute: int | None
    """The spectrum that the difference method subtracts from it, if there is one."""
    polynomials: Polynomials
    degree: Degrees
    spectra: Array
    errors: Array
    """Half the distance from `spectra` to the farther of `lower` and `upper`."""
    lower: Array
    upper: Array
    """95% confidence limits, given that no oligomer above the verdict's is present."""
    residual: Array
    """The member less its model."""
    rms: Array
    """The root mean square residual of all spectra at each x."""
    areas: Array
    area_errors: Array
    shares: Array
    """Percent of the band area, by spectrum and species; NaN where a spectrum has no band."""
    share_errors: Array
    verdict: Verdict
    strategies: tuple[Strategy, ...]
    suggestions: tuple[Suggestion, ...]
    warnings: tuple[str, ...]

    @property
    def names(self) -> tuple[str, ...]:
        return NAMES[: self.settings.max_degree]

    @property
    def coefficients(self) -> Array:
        """`a_k` by species and x: `a_k·m^k` is the species' absorbance."""
        count, fit = len(self.spectra), self.polynomials
        return np.asarray(fit.pick(self.degree)[0][:count] / fit.scale ** np.c_[1 : count + 1])

    @property
    def constant(self) -> Array:
        """The absorbance that does not follow the monomer, where degree 0 was chosen."""
        return np.where(self.degree == 0, self.polynomials.constant, 0.0)

    @property
    def is_supported(self) -> list[bool]:
        return [order < self.verdict.order for order in range(len(self.spectra))]

    @property
    def bands(self) -> tuple[float, float]:
        """The stretch of x in which the species absorb."""
        total = np.abs(self.spectra.sum(axis=0))
        inside = self.x[total >= 0.02 * total.max()]
        return float(inside[0]), float(inside[-1])

    def index(self, x: float) -> int:
        """The number of the point nearest to `x`."""
        return int(np.abs(self.x - x).argmin())
