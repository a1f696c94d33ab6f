"""The species of a concentration series, and on request how far they can be trusted."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from peaksep.notices import Notice
from peaksep.progress import Progress, silent
from peaksep.rounding import plain
from peaksep.species.areas import Areas, find_areas, trapezoid_widths
from peaksep.species.diagnosis import Diagnosis, Survey, diagnose
from peaksep.species.polynomials import Degrees, Polynomials
from peaksep.species.results import Strategy, Suggestion, Verdict
from peaksep.species.settings import NAMES, SpeciesSettings
from peaksep.species.strategies import compare
from peaksep.species.suggestions import accepted
from peaksep.species.uncertainty import Limits, Uncertainty
from peaksep.spectrum import Array, Series

_SLOW = ("diagnosis", "limits", "areas", "strategies", "suggestions")
_STRONG = 1.0  # percent of the area
_STRAY = 0.15  # of a species' area: more in the next, unsupported one earns a warning


@dataclass(frozen=True, eq=False)
class Decomposition:
    """Arrays by species have the monomer in row 0. Indices of spectra count from 0.

    The fits are quick. Warnings, verdict, limits, areas and strategies take several times as long,
    so each is computed when it is first read.
    """

    series: Series
    settings: SpeciesSettings
    survey: Survey
    member: int
    """The spectrum that `spectra`, `residual` and `areas` belong to."""
    dilute: int | None
    """The spectrum that the difference method subtracts from it, if there is one."""
    fits: tuple[Polynomials, Polynomials]
    """Non-negative and unconstrained."""
    degree: Degrees
    scaled: Array
    """The chosen coefficients of `m / max|m|`, by species and x."""
    spectra: Array
    rms: Array
    """The root mean square residual of all spectra at each x."""
    notices: tuple[Notice, ...]
    """The warnings of reading and preparing the series."""

    @property
    def x(self) -> Array:
        return self.survey.x

    @property
    def data(self) -> Array:
        """The absorbances on the common axis, one row a spectrum."""
        return self.survey.data

    @property
    def monomer(self) -> float:
        """The point of the axis that was used."""
        return self.survey.monomer

    @property
    def m(self) -> Array:
        """The monomer absorbance of each spectrum."""
        return self.survey.m

    @property
    def names(self) -> tuple[str, ...]:
        return NAMES[: self.settings.max_degree]

    @property
    def polynomials(self) -> Polynomials:
        return self.fits[self.settings.unconstrained]

    @property
    def coefficients(self) -> Array:
        """`a_k` by species and x: `a_k·m^k` is the species' absorbance."""
        return np.asarray(self.scaled / self.polynomials.scale ** np.c_[1 : len(self.scaled) + 1])

    @property
    def constant(self) -> Array:
        """The absorbance that does not follow the monomer, where degree 0 was chosen."""
        return np.where(self.degree == 0, self.polynomials.constant, 0.0)

    @property
    def residual(self) -> Array:
        """The member less its model."""
        return np.asarray(self.data[self.member] - self.spectra.sum(axis=0) - self.constant)

    @property
    def extent(self) -> tuple[float, float]:
        """The stretch of x in which the species absorb."""
        total = np.abs(self.spectra.sum(axis=0))
        inside = self.x[total >= 0.02 * total.max()]
        return float(inside[0]), float(inside[-1])

    def index(self, x: float) -> int:
        """The number of the point nearest to `x`."""
        return int(np.abs(self.x - x).argmin())

    def check(self, progress: Progress = silent) -> Decomposition:
        """Compute now all that would otherwise wait to be read."""
        for step, name in enumerate(_SLOW):
            progress(step / len(_SLOW), f"finding the {name}")
            getattr(self, name)
        return self

    @property
    def checked(self) -> bool:
        """Whether everything can be read without waiting."""
        return all(name in vars(self) for name in _SLOW)

    @cached_property
    def diagnosis(self) -> Diagnosis:
        return self._judged[0]

    @cached_property
    def _judged(self) -> tuple[Diagnosis, Areas]:
        """A power that the tests ask for is a species only if it has an area beyond its error."""
        found = diagnose(self.survey, self.settings)
        while True:
            doubt = Uncertainty(self.survey, found, self.settings)
            areas, last = find_areas(doubt, self.scaled, self.member), found.order - 1
            # Unconstrained species cancel each other, so their areas can disprove nothing.
            testable = 0 < last < len(self.scaled) and not self.settings.unconstrained
            if not testable or areas.beyond_error[last]:
                return found, areas
            # Wings put in doubt how much there is of a strong species, not that it is there.
            share = areas.shares[self.m.argmax(), last]
            if areas.beyond_scatter[last] and share > _STRONG:
                return found, areas
            found = diagnose(self.survey, self.settings, most=last)

    @cached_property
    def suggestions(self) -> tuple[Suggestion, ...]:
        survey = self.survey
        return accepted(survey.x, survey.data, survey.coarse, survey.ceiling, self.settings)

    @property
    def warnings(self) -> tuple[Notice, ...]:
        found = list(self.diagnosis.warnings)
        if self.diagnosis.misplaced:
            others = [plain(place.x, 6) for place in self.suggestions if place.x != self.monomer]
            if others:
                found[0] = Notice(f"{found[0]} Try {' or '.join(others)}.", found[0].code, "grave")
        return (*found, *self._of_unmeasured(), *self._of_unsupported(), *self.notices)

    def _of_unmeasured(self) -> list[Notice]:
        needed = zip(NAMES[: self.diagnosis.order], self.supported, strict=False)
        return [
            Notice(f"The area of the {name} is within its error.", "area within error", "note")
            for name, supported in needed
            if not supported
        ]

    def _of_unsupported(self) -> list[Notice]:
        """In a short or noisy series the criterion hands much of a band to a power too high."""
        order, areas = self.diagnosis.order, np.abs(self.areas.values)
        if not self.diagnosis.reliable or order >= len(areas) or not areas[order - 1]:
            return []
        if (stray := areas[order] / areas[order - 1]) <= _STRAY:
            return []
        last, following = NAMES[order - 1 : order + 1]
        text = (
            f"The data does not support a {following}, yet the fit gives it {stray:.0%} of the "
            f"{last}'s area. Lower the degree to {order} for a better {last} spectrum."
        )
        return [Notice(text, "stray species")]

    @property
    def verdict(self) -> Verdict:
        found = self.diagnosis
        return Verdict(found.order, found.tested, self.areas.next_limit, found.reliable)

    @property
    def supported(self) -> list[bool]:
        """For each species, whether the data needs it and its area exceeds its error."""
        order, beyond = self.diagnosis.order, self.areas.beyond_error
        return [k == 0 or (k < order and beyond[k]) for k in range(len(self.spectra))]

    @cached_property
    def limits(self) -> Limits:
        """Of `spectra`, given that no oligomer above the verdict's is present."""
        doubt = Uncertainty(self.survey, self.diagnosis, self.settings)
        data = self.survey.distinct.data
        bounds = doubt.bounds(data, doubt.room(data), len(self.scaled))
        return doubt.at_member(self.scaled, bounds, doubt.cut(self.x), self.member)

    @cached_property
    def areas(self) -> Areas:
        return self._judged[1]

    @cached_property
    def strategies(self) -> tuple[Strategy, ...]:
        return compare(self.fits, trapezoid_widths(self.x), self.m[self.member], self.settings)
