"""The uncertainty of the species spectra and their areas, from all its sources."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from peaksep.species.checks import Faults
from peaksep.species.intervals import limits
from peaksep.species.polynomials import Design
from peaksep.species.scatter import pool, scales, threshold, variance
from peaksep.species.settings import SpeciesSettings
from peaksep.spectrum import Array

_BEYOND_TWO_SIGMA = 0.02275  # on one side
_PIECES = 32  # a power of two


@dataclass(frozen=True, eq=False)
class Uncertainty:
    """Sets limits to the coefficients of `u = m / max|m|`."""

    m: Array
    noise: float
    """The standard deviation of `u`."""
    order: int
    """The highest oligomer that the data supports."""
    faults: Faults
    settings: SpeciesSettings

    def room(self, data: Array) -> Array:
        """How far the RSS of each column may rise above its least within the confidence limits."""
        design = self._design(self.order)
        return _room(variance(design, data, self.noise), design.freedom)

    def limits(self, data: Array, room: Array, count: int) -> tuple[Array, Array]:
        """For `count` species. Those above the supported ones get limits from a fit with all."""
        fixed = self.settings.max_degree if self.settings.criterion == "fixed" else 0
        degree, free = max(self.order, fixed), self.settings.unconstrained
        lower, upper = limits(self._design(degree), data, room, free)
        if count > degree:
            below, above = limits(self._design(count), data, room, free, first=degree)
            lower, upper = np.vstack([lower, below]), np.vstack([upper, above])
        return lower[:count], upper[:count]

    def area_limits(self, data: Array, widths: Array, count: int) -> tuple[Array, Array]:
        """For the integrals, which need fits of their own: errors at nearby x are not independent.

        A fit of a wide stretch averages the most noise away, while fits of its halves gain the most
        from the constraint. Both hold, so at each step up to the whole keep the tighter.
        """
        starts = np.linspace(0, len(widths), _PIECES + 1).astype(int)
        parts = map(slice, starts[:-1], starts[1:])
        levels = scales(np.column_stack([data[:, part] @ widths[part] for part in parts]))
        stretches = np.hstack(levels)
        ends = np.cumsum([level.shape[1] for level in levels])[:-1]
        design = self._design(self.order)
        variances = np.split(variance(design, stretches, self.noise), ends)
        room = np.concatenate([_room(own, design.freedom) for own in variances])
        lowers, uppers = (np.split(b, ends, axis=1) for b in self.limits(stretches, room, count))
        lower, upper = lowers[0], uppers[0]
        for below, above in zip(lowers[1:], uppers[1:], strict=True):
            lower = np.maximum(below, lower[:, ::2] + lower[:, 1::2])
            upper = np.minimum(above, upper[:, ::2] + upper[:, 1::2])
        return lower, upper

    def at_member(
        self, scaled: Array, bounds: tuple[Array, Array], member: int
    ) -> tuple[Array, Array, Array, Array]:
        """Values, errors, lower and upper limits for one spectrum of the series."""
        u = self.m[member] / np.abs(self.m).max()
        orders = np.arange(1, len(scaled) + 1)[:, None]
        values = scaled * u**orders
        ends = bounds[0] * u**orders, bounds[1] * u**orders
        own_noise = 2 * self.noise * orders * scaled * u ** (orders - 1)
        # Oligomer in m stretches each species and moves some of it into the next.
        moved = orders * values
        moved[1:] -= moved[:-1] * u
        shared = own_noise**2 + (2 * self.faults.impurity * moved) ** 2
        down = np.sqrt(np.maximum(values - np.minimum(*ends), 0.0) ** 2 + shared)
        up = np.sqrt(np.maximum(np.maximum(*ends) - values, 0.0) ** 2 + shared)
        floor = -np.inf if self.settings.unconstrained else np.minimum(values, 0.0)
        return values, np.maximum(down, up) / 2, np.maximum(values - down, floor), values + up

    def _design(self, degree: int) -> Design:
        intercept = self.faults.has_offsets and len(np.unique(self.m)) > degree
        return Design.of(self.m, degree, intercept)


def _room(own: Array, freedom: int) -> Array:
    near, pooled = pool(own, freedom)
    # Noise can jump from one x to the next, at a vapour line: believe a far larger variance.
    return np.where(own > 4 * near, own, near) * threshold(pooled, _BEYOND_TWO_SIGMA) ** 2
