"""Numbers that follow from a fit, and their errors.

A quantity is a value with its gradient `g` by the fit's coordinates: each peak's parameters and
areas, then the background's parameters. Arithmetic carries the gradient along, and with the
coordinates' covariance `C` the variance is `g C gᵀ`. So a share, a sum and a ratio all get their
errors, correlations included, in one way.
"""

from collections.abc import Callable, Sequence
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from peaksep.batch import Each
from peaksep.peaks.model.curves import FittedModel
from peaksep.spectrum import Array

UNMOVED = 1e-4
"""Of what the terms of a gradient could add up to along a null direction: less is rounding."""


@dataclass(frozen=True, eq=False)
class Quantity:
    value: Array
    """(..., n): one for each peak, or a single one. A leading axis is a batch's."""
    gradient: Array
    """(..., n, coordinates)."""

    def __getitem__(self, rows: Sequence[int]) -> Quantity:
        return Quantity(self.value[..., list(rows)], self.gradient[..., list(rows), :])

    def __abs__(self) -> Quantity:
        return Quantity(np.abs(self.value), self.gradient * np.sign(self.value)[..., None])

    def __add__(self, other: Quantity) -> Quantity:
        return Quantity(self.value + other.value, self.gradient + other.gradient)

    def __sub__(self, other: Quantity) -> Quantity:
        return self + -1 * other

    def __mul__(self, other: Quantity) -> Quantity:
        gradient = self.gradient * other.value[..., None] + other.gradient * self.value[..., None]
        return Quantity(self.value * other.value, gradient)

    def __rmul__(self, factor: float) -> Quantity:
        return Quantity(factor * self.value, factor * self.gradient)

    def __truediv__(self, other: Quantity) -> Quantity:
        """NaN where the divisor is zero."""
        divisor = np.where(other.value == 0, np.nan, other.value)
        ratio = self.value / divisor
        return Quantity(
            ratio, (self.gradient - ratio[..., None] * other.gradient) / divisor[..., None]
        )

    def sum(self) -> Quantity:
        return Quantity(self.value.sum(-1, keepdims=True), self.gradient.sum(-2, keepdims=True))


@dataclass(frozen=True, eq=False)
class Covariance:
    """Of some coordinates that were fitted together."""

    places: tuple[int, ...]
    """Where they stand among all coordinates."""
    scatter: Array
    """The part due to noise: how a repeat would scatter."""
    doubt: Array | None
    """The part due to what peaksep chose: shape, background and the number of peaks."""
    null_space: Array
    """(coordinates, directions): changes that leave the curve as it is."""

    def matrix(self, noise_only: bool = False) -> Array:
        return self.scatter if noise_only or self.doubt is None else self.scatter + self.doubt


def standard_errors(
    blocks: Sequence[Covariance], gradient: Array, noise_only: bool = False
) -> Array:
    """One for each row of `gradient`; NaN for what is held still or not determined."""
    variance, determined = np.zeros(gradient.shape[:-1]), np.True_
    for block in blocks:
        own = gradient.take(block.places, axis=-1)
        variance = variance + np.vecdot(own @ block.matrix(noise_only), own)
        if block.null_space.size:
            possible = (np.abs(own) @ np.abs(block.null_space)).max(axis=-1)
            determined &= np.abs(own @ block.null_space).max(axis=-1) <= UNMOVED * possible
    return np.sqrt(np.where(determined & (variance > 0), variance, np.nan))


def covariance_of(blocks: Sequence[Covariance], gradient: Array) -> Array:
    """Between the rows of `gradient`."""
    parts = (gradient[..., b.places] @ b.matrix() @ gradient[..., b.places].mT for b in blocks)
    return sum(parts, np.zeros((gradient.shape[-2],) * 2))


def _n_of_peaks(fit: FittedModel) -> int:
    """How many of the coordinates are the peaks'."""
    return fit.n_peaks * len(fit.shape.coordinates)


def of_the_scale(fit: FittedModel, error: Each) -> Covariance:
    """The block of the last coordinate, the scale of y, for this relative error."""
    place = _n_of_peaks(fit) + fit.baseline.n_named
    return Covariance((place,), np.asarray(error)[..., None, None] ** 2, None, np.empty((1, 0)))


def _coordinates(fit: FittedModel, values: Array, places: NDArray[np.intp]) -> Quantity:
    gradient = np.zeros((*values.shape, _n_of_peaks(fit) + fit.baseline.n_named + 1))
    gradient[..., np.arange(len(places)), places] = 1
    return Quantity(values, gradient)


def coordinate(fit: FittedModel, name: str) -> Quantity:
    count, width = fit.coordinates.shape[-2:]
    column = fit.shape.coordinates.index(name)
    found = _coordinates(fit, fit.coordinates[..., column], np.arange(count) * width + column)
    if name in ("height", "area", "area_in_range"):  # the last coordinate is the scale of y
        found.gradient[..., -1] = found.value
    return found


def area(fit: FittedModel) -> Quantity:
    """From minus to plus infinity."""
    return coordinate(fit, "area")


def area_in_range(fit: FittedModel) -> Quantity:
    return coordinate(fit, "area_in_range")


def share(fit: FittedModel) -> Quantity:
    """Percent of the summed sizes, so that negative peaks do not cancel positive ones."""
    areas = area(fit)
    total = abs(areas).sum()
    return 100 * (areas / Quantity(np.where(total.value == 0, np.inf, total.value), total.gradient))


def implied(fit: FittedModel) -> dict[str, Quantity]:
    """What follows from the shape's parameters, such as a Voigt's two widths."""
    shape, found = fit.table.shape[:-1], {}
    for name, (values, slopes) in fit.shape.implied(
        fit.table.reshape(-1, fit.table.shape[-1])
    ).items():
        parts = [by.reshape(*shape, 1) * coordinate(fit, p).gradient for p, by in slopes.items()]
        found[name] = Quantity(values.reshape(shape), np.sum(parts, axis=0))
    return found


def background(fit: FittedModel) -> tuple[tuple[str, ...], Quantity]:
    """The background's parameters in units of x, and their names."""
    names, values, _ = fit.baseline.in_x(fit.coefficients)
    return names, _coordinates(fit, values, _n_of_peaks(fit) + np.arange(len(names)))


DERIVED: dict[str, Callable[[FittedModel], Quantity]] = {"area": area, "share": share}
MEASURES = ("center", "height", "fwhm", *DERIVED)
"""What is reported of every peak. Tables, JSON, trends and the bootstrap follow this list."""


def measure(fit: FittedModel, name: str) -> Quantity:
    """One of `MEASURES`, or another coordinate, for each peak."""
    return DERIVED[name](fit) if name in DERIVED else coordinate(fit, name)
