"""Derivatives in true x units, and the sharpened spectra `y − k2·y''` and `y + k4·y''''`."""

import math
from dataclasses import dataclass, replace
from typing import Literal

import numpy as np

from peaksep.errors import PeaksepError
from peaksep.processing.noise import noise_level, noise_profile
from peaksep.processing.savitzky_golay import filtered_sizes, is_even, savitzky_golay
from peaksep.robust import robust_sigma
from peaksep.setting import Settings, setting
from peaksep.spectrum import Array, Spectrum

Method = Literal["savgol", "central"]

FEWEST_POINTS = 7
_LEAST_HALF = 3  # points on each side: a quintic needs seven
_WIDTH_STEP = 1.3
_FLATTENED = 0.9  # what is left of the second derivative after one such step
_CLEAR = 8.0  # root mean square of the fourth derivative over that of its noise


@dataclass(frozen=True)
class DeriveSettings(Settings):
    method: Method = setting(
        "savgol", "Savitzky-Golay, or repeated central differences.", flag="derivative"
    )
    width: float | None = setting(
        None, "The derivatives' smoothing window in x; by default from the data.", unit="width"
    )
    k2: float | None = setting(
        None, "The factor in y - k2*y''; by default the term is as large as y.", unit="power of x"
    )
    k4: float | None = setting(None, "The factor in y + k4*y'''', likewise.", unit="power of x")

    def __post_init__(self) -> None:
        super().__post_init__()
        for name, value in (("the smoothing width", self.width), ("k2", self.k2), ("k4", self.k4)):
            if value is not None and not 0 <= value < math.inf:
                raise PeaksepError(f"{name} must be a number, zero or above")


@dataclass(frozen=True, eq=False)
class Derivatives:
    spectrum: Spectrum
    method: Method
    width: float
    smooth: Array
    d1: Array
    d2: Array
    d3: Array
    d4: Array
    k2: float
    k4: float
    noise: Array
    """The noise of the spectrum at each point; `noise2` and `noise4` that of the derivatives."""
    noise2: Array
    noise4: Array

    @property
    def sharpened2(self) -> Array:
        return self.smooth - self.k2 * self.d2

    @property
    def sharpened4(self) -> Array:
        return self.smooth + self.k4 * self.d4


def derive(spectrum: Spectrum, settings: DeriveSettings | None = None) -> Derivatives:
    """Derivatives 1 to 4 of a spectrum."""
    settings = settings or DeriveSettings()
    spectrum = spectrum.cleaned()
    if len(spectrum) < FEWEST_POINTS:
        raise PeaksepError(
            f"{spectrum.name}: derivatives need {FEWEST_POINTS} points, "
            f"and the range holds {len(spectrum)}"
        )
    x, y = spectrum.x, spectrum.y
    if not is_even(x):
        settings = replace(settings, method="savgol")
    noise = noise_of(spectrum)
    width = choose_width(x, y, noise) if settings.width is None else settings.width
    smooth, d1, d3 = (derivative(x, y, order, width, settings.method) for order in (0, 1, 3))
    (d2, gain2), (d4, gain4) = (_filter(x, y, order, width, settings.method) for order in (2, 4))
    k2 = _matching_factor(smooth, d2, gain2) if settings.k2 is None else settings.k2
    k4 = _matching_factor(smooth, d4, gain4) if settings.k4 is None else settings.k4
    return Derivatives(
        spectrum, settings.method, width, smooth, d1, d2, d3, d4, k2, k4,
        noise, noise * gain2, noise * gain4,
    )  # fmt: skip


def derivative(x: Array, y: Array, order: int, width: float, method: Method = "savgol") -> Array:
    """The derivative of `order` along ascending x, smoothed over `width`. Order 0 only smooths."""
    if method == "savgol" or not is_even(x):  # repeated differences magnify uneven steps
        return savitzky_golay(x, y, order, width)[0]
    # Each difference sharpens the corners of a smoothing kernel; four passes round them off.
    for _ in range(4 if width > 0 else 0):
        y = savitzky_golay(x, y, 0, width)[0]
    for _ in range(order):
        y = np.gradient(y, (x[-1] - x[0]) / (len(x) - 1), edge_order=2, axis=-1)
    if order > 2 and len(x) > 2 * order:  # one-sided differences, repeated, swing wildly
        y[..., :order], y[..., -order:] = y[..., order, None], y[..., -order - 1, None]
    return y


def noise_of(spectrum: Spectrum) -> Array:
    """The noise at each point, measured before any smoothing step."""
    if spectrum.sigma is not None:
        return spectrum.sigma
    return noise_level(spectrum.raw) * noise_profile(spectrum.raw)


def choose_width(x: Array, y: Array, noise: Array) -> float:
    """The narrowest window that lifts the fourth derivative clear of its noise.

    On noisy data that window would blur the bands, so the search also ends where a wider one
    begins to flatten the second derivative.
    """
    return float(choose_widths(x, y[None], noise[None])[0])


def choose_widths(x: Array, y: Array, noise: Array) -> Array:
    """`choose_width` for each row."""
    scatter, y = np.sqrt(np.vecdot(noise, noise) / len(x)), y - y.mean(axis=1, keepdims=True)
    rows, previous = np.arange(len(y)), np.zeros(len(y))
    half, chosen = float(_LEAST_HALF), np.full(len(y), _LEAST_HALF)
    while rows.size and (half < len(x) / 8 or half == _LEAST_HALF):
        sizes, (gain2, gain4) = filtered_sizes(y[rows], 2 * round(half) + 1)
        second, fourth = sizes.T
        noise2, noise4 = scatter[rows] * gain2, scatter[rows] * gain4
        flattened = (second > _CLEAR * noise2) & (second < _FLATTENED * previous)
        chosen[rows[~flattened]] = round(half)
        # While smoothing costs nothing, a much clearer fourth derivative is worth having.
        wanted = np.where(second > 0.997 * previous, 20 * _CLEAR, _CLEAR)
        going = ~flattened & ~(fourth > wanted * noise4)
        rows, previous = rows[going], np.where(second > 3 * noise2, second, 0.0)[going]
        half *= _WIDTH_STEP
    return np.asarray(2 * chosen * float(x[-1] - x[0]) / (len(x) - 1))


def _filter(x: Array, y: Array, order: int, width: float, method: Method) -> tuple[Array, Array]:
    """A derivative, and what its filter makes of unit white noise."""
    values, gain = savitzky_golay(x, y, order, width)
    if method == "savgol":
        return values, gain
    probe = derivative(x, np.random.default_rng(0).normal(size=len(x)), order, width, method)
    near_ends = np.maximum(gain / np.median(gain), 1) ** 2
    scale = robust_sigma(probe)
    return derivative(x, y, order, width, method), 1.3 * scale * near_ends


def _inner(gain: Array) -> slice:
    """The points between the noisy ends of a filtered curve."""
    quiet = np.flatnonzero(gain <= 1.01 * np.median(gain))
    return slice(quiet[0], quiet[-1] + 1)


def _matching_factor(y: Array, term: Array, gain: Array) -> float:
    size = float(np.abs(term[_inner(gain)]).max())
    return float(np.ptp(y)) / size if size else 0.0
