"""The points that a fit sees."""

from collections.abc import Callable, Sequence
from copy import copy
from functools import cached_property

import numpy as np
from numpy.typing import NDArray

from peaksep.batch import Each, unwrapped
from peaksep.peaks.model.backgrounds import Piecewise
from peaksep.peaks.model.base_shape import Shape
from peaksep.peaks.model.settings import FitSettings
from peaksep.peaks.model.shapes import peak_sum
from peaksep.processing.noise import noise_level
from peaksep.spectrum import Array, Spectrum

_PER_FWHM, _PER_DISTANCE = 8, 4  # bins across a peak, and on the way to it from its wings
_FEWEST_BINS = 80
_FIRST_NOISE = 2e-3  # of the span: priors weigh at least this much until the noise is measured


class FitPoints:
    """The points to fit, with what every problem on them needs."""

    def __init__(self, spectrum: Spectrum, tick: Callable[[], None] | None = None) -> None:
        self.spectrum, self.x, self.tick = spectrum, spectrum.x, tick
        self.count = len(spectrum)
        """Of the measured points. Like the rest, it stays the same when they are binned."""
        self.ends = float(self.x[0]), float(self.x[-1])
        self.middle = float(self.x[-1] + self.x[0]) / 2
        self.half = float(self.x[-1] - self.x[0]) / 2
        steps = np.diff(self.x)
        self.step = float(np.partition(steps, len(steps) // 2)[len(steps) // 2])
        self._measure(spectrum.y, spectrum.raw)
        self.hidden_rss = 0.0
        """What lies within bins, where no parameter can change it."""
        self.weights: Array | None = None
        """The reciprocal of each point's relative noise; None if all are equal."""
        if spectrum.sigma is not None and (spectrum.sigma > 0).all():
            self.weights = np.exp(np.log(spectrum.sigma).mean()) / spectrum.sigma
        self.noise_share: Array | None = None
        """How much of each point's variance is noise, if the rest allows for misfit."""
        self._bases: dict[Piecewise, Array] = {}
        self._sums: dict[tuple[Shape, bytes], Array] = {}

    def _measure(self, y: Array, raw: Array) -> None:
        self.y, self.raw = y, raw
        low, high = y.min(axis=-1), y.max(axis=-1)
        self.span: Each = unwrapped(high - low)
        self.largest: Each = unwrapped(np.maximum(high, -low))
        self.exact_rss: Each = len(self.x) * (1e-14 * self.largest) ** 2

    def __len__(self) -> int:
        return len(self.x)

    @cached_property
    def variance(self) -> float:
        """Of the noise at unit weight. It sets how much a prior counts against the data."""
        return max(noise_level(self.raw), _FIRST_NOISE * self.span) ** 2

    def with_noise(
        self, weights: Array | None, variance: float, noise_share: Array | None = None
    ) -> FitPoints:
        points = copy(self)
        points.weights, points.variance, points.noise_share = weights, variance, noise_share
        return points

    def noise_only(self) -> FitPoints:
        """Weighted by the noise alone, without the real shape's allowance for misfit."""
        if self.noise_share is None:
            return self
        variances = self.variance * self.noise_share / self.weighted(np.ones(len(self))) ** 2
        variance = float(np.exp(np.log(variances).mean()))
        weights = np.sqrt(variance / variances)
        return self.with_noise(weights if np.ptp(weights) > 1e-6 else None, variance)

    def weighted(self, rows: Array) -> Array:
        """In a batch, `rows` is (spectra, points) or (spectra, rows, points)."""
        if self.weights is None:
            return rows
        return rows * (self.weights[:, None] if rows.ndim == 3 else self.weights)

    def background(self, settings: FitSettings, terms: int) -> Piecewise:
        return Piecewise.over(self.spectrum.x, settings, terms)

    def basis(self, background: Piecewise) -> Array:
        """(coefficients, points), for a background that is linear in them."""
        if background not in self._bases:
            rows = self._bases[background] = np.empty((background.size, len(self)))
            background.evaluate(self.x, np.zeros(len(rows)), rows)
        return self._bases[background]

    def peak_sum(self, shape: Shape, table: Array) -> Array:
        """The last one is kept: the end of one descent is the start of the next, and of others."""
        key = shape, table.tobytes()
        if key not in self._sums:
            self._sums.clear()
            self._sums[key] = peak_sum(shape, table, self.x)
        return self._sums[key]

    def bins(self, table: Array, breaks: Sequence[float] = ()) -> NDArray[np.intp]:
        """The first point of each bin, for bins as wide as peaks like these allow."""
        x = self.x
        allowed = np.maximum(table[:, 2:3] / _PER_FWHM, np.abs(x - table[:, :1]) / _PER_DISTANCE)
        widths = allowed.min(axis=0, initial=2 * self.half / _FEWEST_BINS)
        bins = np.cumsum(np.diff(x, prepend=x[0]) / widths).astype(int)
        return np.flatnonzero(np.diff(bins + np.searchsorted(breaks, x, "right"), prepend=-1))

    def binned(
        self, starts: NDArray[np.intp], residual: Array, curve: Callable[[Array], Array]
    ) -> FitPoints:
        """A curve plus the weighted means of its residual. Means of the data would be broadened."""
        squares = self.weighted(self.weighted(np.ones(len(self))))
        sums = np.add.reduceat(squares, starts)
        x, means = (np.add.reduceat(squares * each, starts) / sums for each in (self.x, residual))
        points = copy(self)
        points.x, points.y, points.weights = x, curve(x) + means, np.sqrt(sums)
        points._bases, points._sums = {}, {}
        if self.noise_share is not None:
            points.noise_share = np.add.reduceat(squares * self.noise_share, starts) / sums
        points.hidden_rss = float(squares @ residual**2 - sums @ means**2)
        return points
