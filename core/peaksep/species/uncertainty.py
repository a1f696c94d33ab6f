"""The uncertainty of the species spectra and their areas, from all its sources."""

from dataclasses import dataclass

import numpy as np

from peaksep.species.diagnosis import Diagnosis, Survey
from peaksep.species.intervals import limits
from peaksep.species.polynomials import Design
from peaksep.species.scatter import pool, scales, threshold, variance
from peaksep.species.settings import SpeciesSettings
from peaksep.spectrum import Array

_BEYOND_TWO_SIGMA = 0.02275  # on one side
_PIECES = 32  # a power of two


@dataclass(frozen=True, eq=False)
class Limits:
    lower: Array
    upper: Array
    """With `lower`, the 95% confidence limits."""
    errors: Array
    """Half the distance from the value to the farther limit."""


@dataclass(frozen=True, eq=False)
class Uncertainty:
    """Sets bounds to the coefficients of `u = m / max|m|`, and from them limits to the species."""

    survey: Survey
    found: Diagnosis
    settings: SpeciesSettings

    @property
    def m(self) -> Array:
        return self.survey.m

    @property
    def noise(self) -> float:
        """The standard deviation of `u`."""
        return float(self.found.noise / np.abs(self.m).max())

    def cut(self, x: Array) -> Array:
        """What a baseline took from the most concentrated spectrum, at each x."""
        return np.asarray(np.interp(x, x[[0, -1]], self.found.wings.cut))

    def room(self, data: Array) -> Array:
        """How far the RSS of each column may rise above its least within the confidence limits."""
        design = self._design(self.found.order)
        return _room(variance(design, data, self.noise), design.freedom)

    def bounds(self, data: Array, room: Array, count: int) -> tuple[Array, Array]:
        """For `count` species. Those above the supported ones get limits from a fit with all."""
        fixed = self.settings.max_degree if self.settings.criterion == "fixed" else 0
        degree, free = max(self.found.order, fixed), self.settings.unconstrained
        lower, upper = limits(self._design(degree), data, room, free)
        if count > degree:
            below, above = limits(self._design(count), data, room, free, first=degree)
            lower, upper = np.vstack([lower, below]), np.vstack([upper, above])
        return lower[:count], upper[:count]

    def area_bounds(self, data: Array, widths: Array, count: int) -> tuple[Array, Array]:
        """For the integrals, which need fits of their own: errors at nearby x are not independent.

        A fit of a wide stretch averages the most noise away, while fits of its halves gain the most
        from the constraint. Both hold, so at each step up to the whole keep the tighter.
        """
        starts = np.linspace(0, len(widths), _PIECES + 1).astype(int)
        parts = map(slice, starts[:-1], starts[1:], strict=False)
        levels = scales(np.column_stack([data[:, part] @ widths[part] for part in parts]))
        stretches = np.hstack(levels)
        ends = np.cumsum([level.shape[1] for level in levels])[:-1]
        design = self._design(self.found.order)
        variances = np.split(variance(design, stretches, self.noise), ends)
        room = np.concatenate([_room(own, design.freedom) for own in variances])
        lowers, uppers = (np.split(b, ends, axis=1) for b in self.bounds(stretches, room, count))
        lower, upper = lowers[0], uppers[0]
        for below, above in zip(lowers[1:], uppers[1:], strict=True):
            lower = np.maximum(below, lower[:, ::2] + lower[:, 1::2])
            upper = np.minimum(above, upper[:, ::2] + upper[:, 1::2])
        return lower, upper

    def at_member(
        self, scaled: Array, bounds: tuple[Array, Array], cut: Array, member: int
    ) -> Limits:
        """For one spectrum of the series. `cut` is what a baseline took from each column."""
        u = self.m[member] / np.abs(self.m).max()
        orders = np.arange(1, len(scaled) + 1)[:, None]
        values = scaled * u**orders
        ends = bounds[0] * u**orders, bounds[1] * u**orders
        own_noise = 2 * self.noise * orders * scaled * u ** (orders - 1)
        moved, lost = self.of_wings(scaled, cut, member)
        shared = own_noise**2 + (2 * moved) ** 2
        down = np.sqrt(np.maximum(values - np.minimum(*ends), 0.0) ** 2 + shared)
        up = np.sqrt(np.maximum(np.maximum(*ends) - values, 0.0) ** 2 + shared) + lost
        floor = -np.inf if self.settings.unconstrained else np.minimum(values, 0.0)
        return Limits(np.maximum(values - down, floor), values + up, np.maximum(down, up) / 2)

    def of_wings(self, scaled: Array, cut: Array, member: int) -> tuple[Array, Array]:
        """What no scatter shows: the doubt from oligomer in `m`, and the most a baseline took."""
        u = self.m[member] / np.abs(self.m).max()
        orders = np.arange(1, len(scaled) + 1)[:, None]
        # Oligomer in m stretches each species, and takes a part of it out of every larger one.
        # The constraint, where it forbids that, hands a part to the next smaller one instead.
        impurity = max(self.found.faults.impurity, self.found.wings.share) * abs(u)
        moved = np.sqrt(np.cumsum((orders * scaled * u**orders) ** 2, axis=0))
        # Each species lost its own wings, and the monomer's can be all there were.
        sizes = np.abs(scaled).sum(axis=1, keepdims=True)
        lost = cut * u**orders * np.where(orders == 1, 1, sizes / max(sizes.sum(), 1e-300))
        return impurity * np.vstack([moved[1:], moved[-1:]]), np.abs(lost)

    def _design(self, degree: int) -> Design:
        """Of the solutions, with `u` as it is among all scans."""
        m = self.survey.distinct.m
        intercept = self.found.faults.has_offsets and len(np.unique(m)) > degree
        return Design.of(m, degree, intercept, float(np.abs(self.m).max()))


def _room(own: Array, freedom: int) -> Array:
    near, pooled = pool(own, freedom)
    # Noise can jump from one x to the next, at a vapour line: believe a far larger variance.
    return np.where(own > 4 * near, own, near) * threshold(pooled, _BEYOND_TWO_SIGMA) ** 2
