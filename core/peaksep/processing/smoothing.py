"""Smoothing. The spectrum keeps its unsmoothed values, so that its true noise stays known."""

from dataclasses import dataclass
from typing import ClassVar

import numpy as np
lazy from scipy.linalg import solveh_banded

from peaksep.errors import PeaksepError
from peaksep.notices import Notice
from peaksep.processing.derivatives import derivative
from peaksep.processing.fourier import filtered
from peaksep.processing.grids import spacing
from peaksep.processing.noise import noise_level
from peaksep.processing.step import Context, Step, require_points, require_positive
from peaksep.setting import setting
from peaksep.spectrum import Array, Spectrum

_WIDTHS = (5, 7, 11, 15, 23, 35, 51)  # in points: what an automatic width is chosen from


@dataclass(frozen=True)
class Smoothing(Step):
    flag: ClassVar[str] = "smooth"

    width: float | None = setting(
        None, "In x. Keep it below the narrowest band's FWHM.", unit="width"
    )

    def __post_init__(self) -> None:
        require_positive(width=self.width)

    def smooth(self, x: Array, y: Array, width: float) -> Array:
        raise NotImplementedError

    def apply(self, spectrum: Spectrum, context: Context) -> Spectrum:
        require_points(spectrum, 7, self)
        x, y = spectrum.x, spectrum.y
        if self.width and self.width > np.ptp(x):
            raise PeaksepError(f"{spectrum.name}: the smoothing width is more than the range")
        noise = noise_level(spectrum.raw)
        width = self.width or self._automatic(x, y, noise)
        smooth = self.smooth(x, y, width)
        if _largest_loss(y - smooth, width / spacing(x)) > max(2.5 * noise, 0.003 * np.ptp(y)):
            text = (
                f"Smoothing over {width:.4g} removes more than noise: narrow bands come out "
                "too low and too wide."
            )
            spectrum = spectrum.warn(Notice(text, "strong smoothing"))
        meta = {**spectrum.meta, "smoothing width": width}
        return spectrum.smoothed(smooth, meta=meta)

    def _automatic(self, x: Array, y: Array, noise: float) -> float:
        """One size below the widest that takes away nothing but noise."""
        step = spacing(x)
        harmless = [_WIDTHS[0]] * 2
        for points in _WIDTHS[1:]:
            if points > len(x) / 10:
                break
            if _largest_loss(y - self.smooth(x, y, points * step), points) > 1.7 * noise:
                break
            harmless.append(points)
        return harmless[-2] * step


def _largest_loss(removed: Array, points: float) -> float:
    """The root mean square of what was removed, in the stretch where it is largest."""
    size = min(max(round(points), 20), len(removed))
    total = np.cumsum(np.concatenate([[0.0], removed**2]))
    return float(np.sqrt((total[size:] - total[:-size]).max() / size))


class SavitzkyGolay(Smoothing):
    kind: ClassVar[str] = "savgol"
    title: ClassVar[str] = "Savitzky-Golay smoothing"
    help: ClassVar[str] = "Fit a polynomial in a moving window of this width."

    def smooth(self, x: Array, y: Array, width: float) -> Array:
        return derivative(x, y, 0, width, "savgol")


class LowPass(Smoothing):
    kind: ClassVar[str] = "fft"
    title: ClassVar[str] = "FFT low-pass smoothing"
    help: ClassVar[str] = "Remove ripples whose period is shorter than this width."

    def smooth(self, x: Array, y: Array, width: float) -> Array:
        # A raised cosine that passes half at the cut-off: a sharp edge would ring.
        return filtered(x, y, lambda f: np.cos(np.pi / 2 * np.clip(f * width - 0.5, 0, 1)) ** 2)


class Whittaker(Smoothing):
    kind: ClassVar[str] = "whittaker"
    title: ClassVar[str] = "Whittaker smoothing"
    help: ClassVar[str] = "Penalise curvature, so that a ripple of this period is halved."

    def smooth(self, x: Array, y: Array, width: float) -> Array:
        """Minimise `sum((y - z)²) + λ sum(z''²)`, with z'' by divided differences."""
        step = spacing(x)
        lam = min((width / step / (2 * np.pi)) ** 4, 1e10)
        h = np.maximum(np.diff(x) / step, 0.1)  # nearly equal x would ruin the conditioning
        left, right = h[:-1], h[1:]
        row = (2 / (left * (left + right)), -2 / (left * right), 2 / (right * (left + right)))
        bands = np.zeros((3, len(x)))
        bands[0] = 1
        for i in range(3):
            for j in range(i, 3):
                bands[j - i, i : len(x) - 2 + i] += lam * row[i] * row[j]
        return np.asarray(solveh_banded(bands, y - y.mean(), lower=True) + y.mean())
