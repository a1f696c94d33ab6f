"""Simulated blends of peaks with a known truth, under many kinds of noise, axis and shape."""

from dataclasses import dataclass

import numpy as np
from scipy.signal import lfilter
from scipy.special import voigt_profile

from peaksep.spectrum import Spectrum

NOISES = ("white", "apodized", "zero-filled", "drifting")
KINDS = (*NOISES, "counts", "uneven", "coarse", "voigt", "own-mix", "curved", "many")


@dataclass(frozen=True)
class Blend:
    spectrum: Spectrum
    peaks: np.ndarray  # rows of centre, height, FWHM
    areas: np.ndarray


def noise(kind, count, rng):
    """Noise of unit variance."""
    if kind == "apodized":
        kernel = np.hanning(9)
        return np.convolve(rng.normal(size=count + 8), kernel / np.linalg.norm(kernel), "valid")
    if kind == "zero-filled":
        return 4 * np.fft.irfft(np.fft.rfft(rng.normal(size=count)), 4 * count)[:count]
    if kind == "drifting":
        return lfilter([np.sqrt(1 - 0.7**2)], [1, -0.7], rng.normal(size=count + 50))[50:]
    return rng.normal(size=count)


def pseudo_voigt(x, center, height, fwhm, mix):
    square = (2 * (x - center) / fwhm) ** 2
    return height * ((1 - mix) * 2.0**-square + mix / (1 + square))


def blend(kind, rng, count=None):
    """Peaks from shoulders to resolved ones, all of which the data can tell apart."""
    if count is None:
        count = int(rng.integers(20, 36) if kind == "many" else rng.integers(2, 6))
    fwhm = 10 * np.exp(rng.uniform(0, 0.8, count))
    height = np.exp(rng.uniform(-1.6, 0, count))
    delta = rng.uniform(1.6, 3.5, count) + (kind == "many") * 10 * (rng.random(count) < 0.3)
    center = 1000 + np.cumsum(delta / (1 / fwhm + 1 / np.roll(fwhm, 1)))
    low, high = center.min(initial=1020) - 50, center.max(initial=1000) + 50
    step = 10 / {"coarse": 5, "many": 10}.get(kind, rng.uniform(20, 40))
    x = np.arange(low, high, step)
    if kind == "uneven":
        x = np.sort(low + (high - low) * rng.random(len(x)) ** 1.3)

    mix = rng.uniform(0, 1, count) if kind == "own-mix" else np.full(count, rng.choice([0, 0.5, 1]))
    curves = pseudo_voigt(x, *np.array([center, height, fwhm, mix])[:, :, None])
    areas = height * fwhm * ((1 - mix) * np.sqrt(np.pi / np.log(16)) + mix * np.pi / 2)
    if kind == "voigt":  # with equal Gaussian and Lorentzian widths, each 0.6107 of the whole
        sigma, gamma = 0.6107 * fwhm[:, None] / 2.3548, 0.6107 * fwhm[:, None] / 2
        areas = height / voigt_profile(0, sigma, gamma)[:, 0]
        curves = areas[:, None] * voigt_profile(x - center[:, None], sigma, gamma)
    s = (x - low) / (high - low)
    y = curves.sum(axis=0) + 0.05 + 0.1 * s + (kind == "curved") * 0.3 * s * (1 - s)
    size = np.exp(rng.uniform(np.log(3e-4), np.log(3e-3)))
    size *= np.sqrt(2 * y) if kind == "counts" else 1
    spectrum = Spectrum(x, y + size * noise(kind, len(x), rng), name=kind)
    return Blend(spectrum, np.column_stack([center, height, fwhm]), areas)


def is_solved(truth, peaks):
    return len(peaks) == len(truth.peaks) and all(
        abs(peak.center - center) < fwhm / 4
        for peak, (center, _, fwhm) in zip(peaks, truth.peaks, strict=True)
    )


def covered(truth, peaks):
    """For each centre and area, whether its 95% interval holds the truth."""
    return [
        abs(value - true) <= 1.96 * (error or 0)
        for peak, center, area in zip(peaks, truth.peaks[:, 0], truth.areas, strict=True)
        for value, error, true in (
            (peak.center, peak.center_err, center),
            (peak.area, peak.area_err, area),
        )
    ]
