"""Scaling spectra so that they can be compared."""

import math
from dataclasses import dataclass, replace
from typing import ClassVar

import numpy as np
from numpy.typing import NDArray

from peaksep.errors import PeaksepError
from peaksep.notices import Notice
from peaksep.processing.artefacts.roughness import counting_noise
from peaksep.processing.baselines import LEVEL_POINTS
from peaksep.processing.noise import noise_level
from peaksep.processing.step import Context, Step
from peaksep.robust import robust_sigma
from peaksep.setting import setting
from peaksep.spectrum import SATURATED, Array, Spectrum

DIVISOR_ERROR = "divisor error"
"""In `meta`: the relative standard error of what y was divided by."""
_NEAR = 24  # points on each side, among which the noise at one place is measured
_TOP = 8.0  # times the noise: any point within this of the highest could have been the highest
_POOR = 0.2


class Normalization(Step):
    """Divides by the size of something, so that negative bands stay negative."""

    flag: ClassVar[str] = "normalize"
    on_reference: ClassVar[bool] = False

    def weights(self, spectrum: Spectrum) -> Array:
        """What each point counts for in the divisor."""
        raise NotImplementedError

    def error(self, spectrum: Spectrum, weights: Array) -> float:
        """The divisor's standard error from the noise of its points."""
        used = np.flatnonzero(weights)
        sigma = _noise(spectrum, used)
        kept = _kept_by_smoothing(spectrum) if len(used) <= 2 else 1.0
        return kept * float(np.linalg.norm(weights[used] * sigma))

    def apply(self, spectrum: Spectrum, context: Context) -> Spectrum:
        weights = self.weights(spectrum)
        size = abs(float(weights @ spectrum.y))
        if not size > 1e-12 * np.abs(weights).sum() * np.abs(spectrum.y).max():
            raise PeaksepError(f"{spectrum.name}: cannot normalize: its {self.kind} is zero")
        error = self.error(spectrum, weights)
        if points := spectrum.meta.get(LEVEL_POINTS):  # an error of the level adds up over all
            level = noise_level(spectrum.raw) / math.sqrt(float(points))
            error = math.hypot(error, level * weights.sum())
        if error > _POOR * size:
            text = f"The {self.kind} to normalize by is uncertain by {error / size:.0%}."
            spectrum = spectrum.warn(Notice(text, "poor divisor"))
        if _needs_lost_top(spectrum, weights):
            text = f"The {self.kind} to normalize by is too low: its saturated top is left out."
            spectrum = spectrum.warn(Notice(text, "saturated divisor"))
        meta = {**spectrum.meta, "divided by": size, DIVISOR_ERROR: error / size}
        return spectrum.mapped(lambda y: y / size, y_unit="normalized", meta=meta)


def _noise(spectrum: Spectrum, at: NDArray[np.intp]) -> Array:
    """The standard deviation of these neighbouring points, which on a band of counts is higher."""
    if spectrum.sigma is not None:
        return spectrum.sigma[at]
    y = spectrum.raw
    level = noise_level(y)
    near = noise_level(y[max(at[0] - _NEAR, 0) : at[-1] + _NEAR + 1])
    # So few points measure it poorly, so they count only where they clearly disagree.
    level = near if not 0.6 * level < near < 1.5 * level else level
    counted = counting_noise(y, y[at]) if spectrum.y_unit == "counts" else 0.0
    return np.asarray(np.maximum(np.full(len(at), level), counted))


def _kept_by_smoothing(spectrum: Spectrum) -> float:
    """The share of a point's noise that is left in `y`: what was not taken out."""
    if not spectrum.is_smoothed:
        return 1.0
    taken = robust_sigma(spectrum.raw - spectrum.y)
    return math.sqrt(max(1 - (taken / (noise_level(spectrum.raw) or math.inf)) ** 2, 0.1))


def _needs_lost_top(spectrum: Spectrum, weights: Array) -> bool:
    used = np.flatnonzero(weights)
    low, high = spectrum.x.take([used[0] - 1, used[-1] + 1], mode="clip")
    return any(g.cause == SATURATED and low < g.low and g.high < high for g in spectrum.gaps)


def _at(x: Array, place: float) -> Array:
    """The weights that give the straight line between the points around a place."""
    index = float(np.interp(place, x, np.arange(len(x))))
    return np.asarray(np.maximum(1 - np.abs(np.arange(len(x)) - index), 0))


def _between(x: Array, low: float, high: float) -> Array:
    """The weights that give the area under the straight lines between the points."""
    starts, ends = np.clip(x[:-1], low, high), np.clip(x[1:], low, high)
    along = ((starts + ends) / 2 - x[:-1]) / np.diff(x)
    left, right = (ends - starts) * (1 - along), (ends - starts) * along
    return np.asarray(np.append(left, 0) + np.append(0, right))


class ToMaximum(Normalization):
    kind: ClassVar[str] = "maximum"
    title: ClassVar[str] = "Normalize to the maximum"
    help: ClassVar[str] = "Divide by the highest value in the range, or the deepest if larger."

    def weights(self, spectrum: Spectrum) -> Array:
        return np.asarray(np.arange(len(spectrum)) == np.abs(spectrum.y).argmax(), dtype=float)

    def error(self, spectrum: Spectrum, weights: Array) -> float:
        """The highest of many noisy points is too high: by as much as it tops their parabola."""
        top = int(weights.argmax())
        sign, sigma = np.sign(spectrum.y[top]), float(_noise(spectrum, np.array([top]))[0])
        lower = np.flatnonzero(sign * (spectrum.y[top] - spectrum.y) > _TOP * sigma)
        first = lower[lower < top].max(initial=0)
        near = slice(first, lower[lower > top].min(initial=len(spectrum) - 1) + 1)
        x, y = spectrum.x[near], sign * spectrum.raw[near]
        if len(x) < 5:
            return sigma
        powers = np.vander((x - spectrum.x[top]) / np.ptp(x), 3)
        hat = np.linalg.pinv(powers)
        curve = powers @ (hat @ y)
        doubt = sigma * float(np.linalg.norm(powers[curve.argmax()] @ hat))
        return math.hypot(abs(spectrum.y[top]) - curve.max(), doubt)


class ToArea(Normalization):
    kind: ClassVar[str] = "area"
    title: ClassVar[str] = "Normalize to the area"
    help: ClassVar[str] = "Divide by the area of the range."

    def weights(self, spectrum: Spectrum) -> Array:
        return _between(spectrum.x, -math.inf, math.inf)


@dataclass(frozen=True)
class ToBand(Normalization):
    kind: ClassVar[str] = "band"
    title: ClassVar[str] = "Normalize to a band"
    help: ClassVar[str] = "Divide by the height at one x, or by the area between two."

    at: tuple[float, ...] = setting(
        (), "One x for the height there, or two for the area between.", unit="position"
    )

    def __post_init__(self) -> None:
        if len(self.at) > 2 or not all(map(math.isfinite, self.at)):
            raise PeaksepError("a band is given by one x value or two")
        object.__setattr__(self, "at", tuple(sorted(set(map(float, self.at)))))

    @property
    def missing(self) -> str:
        return "" if self.at else "the band's position"

    @property
    def positions(self) -> tuple[float, ...]:
        return self.at

    def with_position(self, x: float) -> Step:
        return replace(self, at=(*self.at, x) if len(self.at) < 2 else (x,))

    def weights(self, spectrum: Spectrum) -> Array:
        x = spectrum.x
        low, high = self.at[0], self.at[-1]
        margin = np.ptp(x) / len(x) * 2
        if low < x[0] - margin or high > x[-1] + margin:
            raise PeaksepError(f"{spectrum.name}: the band to normalize to is outside the range")
        return _at(x, low) if low == high else _between(x, low, high)
