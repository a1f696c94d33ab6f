"""The spectra of de Aragão and Messaddeq, simulated from their tables."""

import numpy as np

from peaksep.peaks.settings import Peak
from peaksep.spectrum import Spectrum

FWHM_PER_S = 2 * np.sqrt(np.log(2))

# (centre, A, s)
UNAGED = [(3635.46, .0863, 79.81), (3475.96, .0992, 138.00), (3284.95, .0520, 121.81),
          (3122.90, .0140, 74.40)]  # fmt: skip
UNAGED_SPLIT = [(3675.50, 0.0399, 58.39), (3612.15, 0.0759, 72.15), *UNAGED[1:]]
FIELD_AGED = [(3680.53, .0071, 51.00), (3622.13, .0171, 73.01), (3457.25, .0407, 135.71),
              (3319.49, .0216, 101.61), (3204.75, .0152, 94.54)]  # fmt: skip
STRESSED = [(3872.51, .0456, 70.24), (3694.04, .0710, 136.61), (3591.25, .0500, 114.34),
            (3400.91, .0505, 115.74), (3241.20, .0257, 91.96), (3087.60, .0053, 55.67)]  # fmt: skip
ROUGH_CENTERS = (3080, 3250, 3400, 3600, 3700, 3900)


def simulated(table, noise=0.0, seed=0, points=2075):
    x = np.linspace(3000, 4000, points)
    y = sum(a * np.exp(-(((x - c) / s) ** 2)) for c, a, s in table)
    return Spectrum(x, y + np.random.default_rng(seed).normal(0, noise, points))


def true_peaks(table):
    return [Peak(c, a, s * FWHM_PER_S) for c, a, s in sorted(table)]
