"""What every peak shape provides, and what follows from its profile alone.

A peak is `height · g(t)` with `t = 2 (x − center) / fwhm`. Every `g` has `g(0) = 1` and falls to
a half over a width of 2, so `fwhm` is the true FWHM whatever the shape, and can be fixed, bounded
and tied as such. Only `Fano` keeps the width of its own convention. `extras` has one row a peak
and one column a shape parameter.
"""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from peaksep.peaks.model.parameters import BASIC_PARAMETERS, SHAPE_PARAMETERS
from peaksep.spectrum import Array

_NODES, _WEIGHTS = np.polynomial.legendre.leggauss(16)

Profile = tuple[Array, Array, tuple[Array, ...]]
"""g, its derivative by t, and its derivative by each shape parameter."""
Implied = tuple[Array, dict[str, Array]]
"""A value for each peak, and its derivative by each parameter that it depends on."""


@dataclass(frozen=True)
class Extra:
    """A shape parameter: its name, its start and the values it can take."""

    name: str
    start: float
    low: float
    high: float
    own: float = 0.0
    """The standard deviation of a prior around `start` for each peak; 0 for no prior."""
    shared: float = 0.0
    """That of a further part which all peaks have in common."""


class Shape:
    title: str
    extras: tuple[Extra, ...] = ()

    @cached_property
    def has_prior(self) -> bool:
        return any(extra.own for extra in self.extras)

    @cached_property
    def parameters(self) -> tuple[str, ...]:
        return (*BASIC_PARAMETERS, *(extra.name for extra in self.extras))

    @cached_property
    def reported(self) -> tuple[str, ...]:
        """The shape parameters that mean something to a reader."""
        return tuple(name for name in self.parameters if name in SHAPE_PARAMETERS)

    @cached_property
    def coordinates(self) -> tuple[str, ...]:
        """What a fit's covariance is kept for, of each peak."""
        return (*BASIC_PARAMETERS, *self.reported, "area", "area_in_range")

    def measured(self, table: Array, ends: tuple[float, float]) -> tuple[Array, Array]:
        """The coordinates (peaks, coordinates), and their derivatives by each peak's parameters."""
        if table.ndim > 2:  # a batch
            values, slopes = self.measured(table.reshape(-1, table.shape[-1]), ends)
            return values.reshape(*table.shape[:-1], -1), slopes.reshape(
                *table.shape[:-1], *slopes.shape[1:]
            )
        center, height, fwhm = table[:, :3].T
        extras, named = table[:, 3:], 3 + len(self.reported)
        unit = self.unit_area(extras)
        # On an asinh scale a few nodes serve both the core and wings of any length.
        t = 2 * (np.array(ends) - center[:, None]) / fwhm[:, None]
        edges = np.arcsinh(
            np.column_stack([t[:, 0], np.clip([-3, 0, 3], t[:, :1], t[:, 1:]), t[:, 1]])
        )
        halves = np.diff(edges)[:, :, None] / 2
        nodes = (edges[:, :-1, None] + halves * (1 + _NODES)).reshape(len(table), 4 * len(_NODES))
        growth = np.exp(nodes)
        cosh = (growth + 1 / growth) / 2
        weights = (halves * (_WEIGHTS / 2)).reshape(nodes.shape) * cosh
        g, _, by_extras = self.profile(np.hstack([growth - cosh, t]), extras)
        inside, *inside_by = (np.vecdot(each[:, :-2], weights) for each in (g, *by_extras))
        slopes = np.zeros((len(table), named + 2, table.shape[1]))
        slopes[:, :named, :named] = np.eye(named)
        size = height * fwhm
        by_shape = (size * slope for slope in self.unit_area_slopes(extras))
        slopes[:, -2, 1:] = np.column_stack([fwhm * unit, height * unit, *by_shape])
        by_center, by_fwhm = -np.diff(g[:, -2:])[:, 0], inside - np.diff(g[:, -2:] * t)[:, 0] / 2
        by_shape = (size * slope for slope in inside_by)
        slopes[:, -1] = np.column_stack(
            [height * by_center, fwhm * inside, height * by_fwhm, *by_shape]
        )
        return np.column_stack([table[:, :named], size * unit, size * inside]), slopes

    def profile(self, t: Array, extras: Array) -> Profile:
        raise NotImplementedError

    def outline(self, t: Array, extras: Array) -> Array:
        """g alone, which is quicker for some shapes."""
        return self.profile(t, extras)[0]

    def unit_area(self, extras: Array) -> Array:
        """The area of each peak for a height and an FWHM of 1."""
        raise NotImplementedError

    def unit_area_slopes(self, extras: Array) -> Iterator[Array]:
        """Its derivative by each shape parameter in turn."""
        for at, extra in enumerate(self.extras):
            up, down = extras.copy(), extras.copy()
            up[:, at] = np.minimum(up[:, at] + 1e-5, extra.high)
            down[:, at] = np.maximum(down[:, at] - 1e-5, extra.low)
            yield (self.unit_area(up) - self.unit_area(down)) / (up[:, at] - down[:, at])

    def areas(self, table: Array) -> Array:
        unit = self.unit_area(table.reshape(-1, table.shape[-1])[:, 3:])
        return table[..., 1] * table[..., 2] * unit.reshape(table.shape[:-1])

    def s_widths(self, extras: Array) -> tuple[float | None, float | None]:
        """de Aragão and Messaddeq's s and s' of one peak, for an FWHM of 1."""
        return None, None

    def implied(self, table: Array) -> dict[str, Implied]:
        """Those of `IMPLIED` that the shape has."""
        return {}
