"""Baselines that are subtracted before any analysis."""

import math
import warnings
from dataclasses import dataclass, replace
from typing import Any, ClassVar

import numpy as np
lazy from pybaselines import Baseline as Fitter
lazy from scipy.interpolate import CubicSpline
lazy from scipy.spatial import QhullError

from peaksep.errors import PeaksepError
from peaksep.processing.envelopes import arpls, polyline, snip
from peaksep.processing.grids import spacing
from peaksep.processing.step import Context, Step, require_points, require_positive
from peaksep.setting import setting
from peaksep.spectrum import Array, Spectrum

LEVEL_POINTS = "baseline points"
"""In `meta`: `Baseline.level_points`, from which a later step knows the level's noise."""
_WINDOW = "The width in x over which y is averaged there; 0 for one point."


class Baseline(Step):
    flag: ClassVar[str] = "baseline"
    fewest_points: ClassVar[int] = 5

    def curve(self, spectrum: Spectrum) -> Array:
        raise NotImplementedError

    def level_points(self, spectrum: Spectrum) -> float:
        """About how many points fix its level at any one place."""
        return len(spectrum) / 10

    def apply(self, spectrum: Spectrum, context: Context) -> Spectrum:
        require_points(spectrum, self.fewest_points, self)
        baseline = self.curve(spectrum)
        chord = polyline(spectrum.x, spectrum.x[[0, -1]], baseline[[0, -1]])
        # Whatever a straight line gets wrong, the fit's own background takes up.
        if np.ptp(baseline - chord) > 1e-9 * np.ptp(spectrum.y):
            spectrum = spectrum.warn(
                "Errors leave out the baseline's uncertainty, and it may take the wings of bands."
            )
        meta = {**spectrum.meta, LEVEL_POINTS: self.level_points(spectrum)}
        return spectrum.mapped(lambda y: y - baseline, meta=meta)


def _levels(spectrum: Spectrum, anchors: Array, window: float) -> tuple[Array, Array]:
    """The mean x and y around each anchor, or the nearest point's."""
    x, y = spectrum.x, spectrum.y
    points = []
    for anchor in anchors:
        distance = np.abs(x - anchor)
        near = distance <= max(window / 2, distance.min())
        points.append((x[near].mean(), y[near].mean()))
    distinct = np.unique(points, axis=0)
    if len(distinct) < 2:
        raise PeaksepError(f"{spectrum.name}: a baseline needs two separate anchors in the range")
    return distinct[:, 0], distinct[:, 1]


def _points_at_two_anchors(spectrum: Spectrum, window: float) -> float:
    return 2 * (1 + window // spacing(spectrum.x))


def _check_window(window: float) -> None:
    if not 0 <= window < math.inf:
        raise PeaksepError("the window must be zero or a positive width")


@dataclass(frozen=True)
class Endpoints(Baseline):
    kind: ClassVar[str] = "endpoints"
    title: ClassVar[str] = "Baseline through the end points"
    help: ClassVar[str] = "Subtract the line through the two ends of the range."
    fewest_points: ClassVar[int] = 2

    window: float = setting(0.0, _WINDOW, unit="width")

    def __post_init__(self) -> None:
        _check_window(self.window)

    def level_points(self, spectrum: Spectrum) -> float:
        return _points_at_two_anchors(spectrum, self.window)

    def curve(self, spectrum: Spectrum) -> Array:
        # Only half of a window centred on an end holds points.
        return polyline(spectrum.x, *_levels(spectrum, spectrum.x[[0, -1]], 2 * self.window))


@dataclass(frozen=True)
class Anchors(Baseline):
    kind: ClassVar[str] = "anchors"
    title: ClassVar[str] = "Baseline of lines through anchors"
    help: ClassVar[str] = "Subtract straight lines through the spectrum at the anchors."
    fewest_points: ClassVar[int] = 2

    anchors: tuple[float, ...] = setting(
        (), "The x values where there is only baseline.", unit="position"
    )
    window: float = setting(0.0, _WINDOW, unit="width")

    def __post_init__(self) -> None:
        _check_window(self.window)
        if not all(map(math.isfinite, self.anchors)):
            raise PeaksepError("each anchor must be a number")
        object.__setattr__(self, "anchors", tuple(sorted(set(map(float, self.anchors)))))

    @property
    def missing(self) -> str:
        return "two anchors or more" if len(self.anchors) < 2 else ""

    @property
    def positions(self) -> tuple[float, ...]:
        return self.anchors

    def with_position(self, x: float) -> Step:
        """Marking an anchor again takes it away."""
        return replace(self, anchors=tuple(set(self.anchors) ^ {float(x)}))

    def level_points(self, spectrum: Spectrum) -> float:
        return _points_at_two_anchors(spectrum, self.window)

    def _inside(self, x: Array) -> Array:
        anchors = np.array(self.anchors)
        margin = max(x[1] - x[0], x[-1] - x[-2])  # an anchor typed at the range's end counts
        return np.asarray(anchors[(anchors >= x[0] - margin) & (anchors <= x[-1] + margin)])

    def curve(self, spectrum: Spectrum) -> Array:
        return polyline(spectrum.x, *_levels(spectrum, self._inside(spectrum.x), self.window))

    def apply(self, spectrum: Spectrum, context: Context) -> Spectrum:
        result = super().apply(spectrum, context)
        if outside := len(self.anchors) - len(self._inside(spectrum.x)):
            return result.warn(f"{outside} of the baseline's anchors lie outside the range.")
        return result


class Spline(Anchors):
    kind: ClassVar[str] = "spline"
    title: ClassVar[str] = "Spline baseline through anchors"
    help: ClassVar[str] = "Subtract a cubic spline through the spectrum at the anchors."

    def curve(self, spectrum: Spectrum) -> Array:
        at, levels = _levels(spectrum, self._inside(spectrum.x), self.window)
        spline = CubicSpline(at, levels)
        within = np.clip(spectrum.x, at[0], at[-1])  # a cubic runs wild beyond the last anchor
        return np.asarray(spline(within) + spline(within, 1) * (spectrum.x - within))


def _estimate(x: Array, y: Array, method: str, **options: Any) -> Array:
    """A pybaselines method, on y scaled to 1 because its tolerances are absolute."""
    low, span = y.min(), np.ptp(y)
    if not span:
        return y
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")  # it warns on stopping early, with a usable result
        baseline = getattr(Fitter(x), method)((y - low) / span, **options)[0]
    return np.asarray(low + span * baseline)


@dataclass(frozen=True)
class Polynomial(Baseline):
    kind: ClassVar[str] = "polynomial"
    title: ClassVar[str] = "Polynomial baseline"
    help: ClassVar[str] = "Subtract a polynomial fitted under the bands (IModPoly)."

    degree: int = setting(3, "The degree, from 0 to 12.")

    def __post_init__(self) -> None:
        if not 0 <= self.degree <= 12:
            raise PeaksepError("the degree must be from 0 to 12")

    def curve(self, spectrum: Spectrum) -> Array:
        require_points(spectrum, 2 * self.degree + 3, self)
        return _estimate(spectrum.x, spectrum.y, "imodpoly", poly_order=self.degree)


class RubberBand(Baseline):
    kind: ClassVar[str] = "rubberband"
    title: ClassVar[str] = "Rubber band baseline"
    help: ClassVar[str] = "Subtract the line that a band stretched under the spectrum takes."

    def curve(self, spectrum: Spectrum) -> Array:
        try:
            return _estimate(spectrum.x, spectrum.y, "rubberband")
        except QhullError:  # a straight line has no hull, and is its own baseline
            return spectrum.y


@dataclass(frozen=True)
class Arpls(Baseline):
    kind: ClassVar[str] = "arpls"
    title: ClassVar[str] = "arPLS baseline"
    help: ClassVar[str] = "Subtract a smooth curve that ignores the bands, as for fluorescence."

    lam: float | None = setting(None, "The stiffness lambda, such as 1e6; higher is straighter.")

    def __post_init__(self) -> None:
        require_positive(lam=self.lam)

    def curve(self, spectrum: Spectrum) -> Array:
        return arpls(spectrum.x, spectrum.y, self.lam)


@dataclass(frozen=True)
class Snip(Baseline):
    kind: ClassVar[str] = "snip"
    title: ClassVar[str] = "SNIP baseline"
    help: ClassVar[str] = "Subtract what is left when all bands up to a width are clipped away."

    width: float | None = setting(
        None, "The widest band at its foot; auto is a fifth of the range.", unit="width"
    )

    def __post_init__(self) -> None:
        require_positive(width=self.width)

    def curve(self, spectrum: Spectrum) -> Array:
        span = float(np.ptp(spectrum.x))
        return snip(spectrum.x, spectrum.y, min(self.width or span / 5, span))
