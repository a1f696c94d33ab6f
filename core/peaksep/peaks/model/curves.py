"""A model with its parameters known: the numbers, and the curves that follow from them."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Literal

import numpy as np

from peaksep.errors import PeaksepError
from peaksep.peaks.model.backgrounds import Piecewise
from peaksep.peaks.model.settings import FitSettings, Model, Peak
from peaksep.peaks.model.shapes import SHAPES, Shape, peak_curves, peak_sum
from peaksep.spectrum import Array, Spectrum

StopReason = Literal["exact", "minimum", "rounding", "stalled", "step limit"]
"""Why a descent ended: no residual is left; no step would gain enough; no step gains at all,
however short; it only creeps along a flat valley; or it was still on its way."""


@dataclass(frozen=True, eq=False, slots=True)
class Extent:
    """What is known of the fitted points without holding them."""

    source: str
    name: str
    x_unit: str
    y_unit: str
    range: tuple[float, float]
    n_points: int
    span: float
    """From the lowest y to the highest."""

    @classmethod
    def of(cls, s: Spectrum) -> Extent:
        ends = float(s.x[0]), float(s.x[-1])
        return cls(s.source, s.name, s.x_unit, s.y_unit, ends, len(s), float(np.ptp(s.y)))


@dataclass(frozen=True, eq=False)
class FittedModel:
    extent: Extent
    points: Spectrum | None
    """Without the excluded ones. A series drops them, so that thousands of fits stay small."""
    settings: FitSettings
    """Settings that give this fit again from `guesses`: they name its model alone."""
    starts: tuple[Peak, ...]
    """The guesses as they were given, disabled ones too."""
    indices: tuple[int, ...]
    """For each fitted peak, by rising centre, its place among the guesses."""
    table: Array
    """(peaks, parameters): center, height, fwhm and the shape parameters of each."""
    segments: tuple[int, ...]
    """For each fitted peak, the segment between breaks that it belongs to."""
    baseline: Piecewise
    coefficients: Array
    fitted_apart: bool
    """Whether its peaks come from several segments' own fits."""
    rss: float
    """Of the residual as it is, without weights."""
    n_parameters: int
    """The free ones, and as many more as those with priors are worth."""
    stop: StopReason

    @property
    def model(self) -> Model:
        return self.settings.models[0]

    @property
    def shape(self) -> Shape:
        return SHAPES[self.model]

    @property
    def n_peaks(self) -> int:
        return len(self.indices)

    @property
    def converged(self) -> bool:
        return self.stop != "step limit"

    @property
    def breaks(self) -> tuple[float, ...]:
        """Those that lie inside the range."""
        return self.baseline.breaks

    @property
    def dis(self) -> float:
        """The root mean square of the residual."""
        return math.sqrt(self.rss / self.extent.n_points)

    @property
    def same_shape(self) -> bool:
        """Whether there are shape parameters, and one value of each served all peaks."""
        return self.settings.same_shape and bool(self.shape.extras) and not self.fitted_apart

    @cached_property
    def measured(self) -> tuple[Array, Array]:
        """As `Shape.measured`."""
        return self.shape.measured(self.table, self.extent.range)

    @property
    def coordinates(self) -> Array:
        """(peaks, `shape.coordinates`)."""
        return self.measured[0]

    @cached_property
    def guesses(self) -> tuple[Peak, ...]:
        """The guesses in their own order, moved to the fitted values."""
        guesses = list(self.starts)
        for index, row in zip(self.indices, self.table.tolist(), strict=True):
            guesses[index] = moved(guesses[index], row, self.shape)
        return tuple(guesses)

    @property
    def constrained(self) -> dict[int, Peak]:
        """The fitted peaks by index, each with just the constraints that applied to it."""
        return {at: self._as_applied(self.guesses[at]) for at in sorted(self.indices)}

    def _as_applied(self, peak: Peak) -> Peak:
        names = self.shape.parameters
        tied = (*names, "area", "shape") if self.shape.extras else (*names, "area")
        fixed = tuple(name for name in peak.fixed if name in names)
        return replace(
            peak,
            fixed=fixed,
            bounds={k: v for k, v in peak.bounds.items() if k in names and k not in fixed},
            ties=tuple(t for t in peak.ties if t.to - 1 in self.indices and t.parameter in tied),
        )

    @property
    def spectrum(self) -> Spectrum:
        if self.points is None:
            raise PeaksepError(f"{self.extent.name}: its points were not kept with the fit")
        return self.points

    def components(self, x: Array | None = None) -> Array:
        """(peaks, points): each peak standing on zero, and zero outside its own segment."""
        x = self.spectrum.x if x is None else x
        curves = peak_curves(self.shape, self.table, x)
        if self.breaks:
            curves *= self.baseline.holds(self.segments, x)
        return curves

    @cached_property
    def background(self) -> Array:
        return self.baseline.curve(self.spectrum.x, self.coefficients)

    @cached_property
    def curve(self) -> Array:
        """Peaks and background together."""
        if self.breaks:
            return np.asarray(self.background + self.components().sum(axis=0))
        return self.background + peak_sum(self.shape, self.table, self.spectrum.x)

    @property
    def residual(self) -> Array:
        return self.spectrum.y - self.curve

    @property
    def is_of_its_points(self) -> bool:
        """Whether points that were read again are those that were fitted."""
        y = self.spectrum.y
        missed = abs(float(self.residual @ self.residual) - self.rss)
        return len(y) == self.extent.n_points and missed <= 1e-6 * self.rss + 1e-20 * float(y @ y)


def moved(peak: Peak, row: Sequence[float], shape: Shape) -> Peak:
    """The guess at fitted values. Fixed values that this shape lacks wait for one that has them."""
    center, height, fwhm, *extras = row
    waiting = {name: value for name, value in peak.shape.items() if name in peak.fixed}
    fitted = dict(zip(shape.parameters[3:], extras, strict=True))
    return replace(peak, center=center, height=height, fwhm=fwhm, shape=waiting | fitted)
