"""A simulated concentration series of HCl in liquid argon. No measured data is in it.

The band positions, the number of spectra and the noise follow De Beuckeleer and Herrebout,
Spectrochim. Acta A 154 (2016) 89; the heights and widths are ours.
"""

import numpy as np

from peaksep.spectrum import Series, Spectrum

X = np.arange(2500.0, 3101.0, 2.0)
MONOMER = 2920.0

# (center, height, FWHM) of Gaussian bands in the most concentrated solution, monomer first.
BANDS = (
    ((2869, 0.075, 26), (2925, 0.150, 85), (2822, 0.055, 75)),
    ((2855, 0.040, 14), (2847, 0.030, 18), (2830, 0.115, 20)),
    ((2807, 0.070, 20), (2797, 0.095, 22)),
    ((2778, 0.055, 30), (2855, 0.008, 20)),
)


def true_spectra(x=X):
    """Monomer to tetramer in the most concentrated solution."""
    return np.array(
        [
            sum(height * 2 ** -((2 * (x - center) / fwhm) ** 2) for center, height, fwhm in bands)
            for bands in BANDS
        ]
    )


def absorbances(amounts, spectra, noise=2e-4, seed=0):
    """One row for each amount of monomer, which is 1 in the solution that `spectra` describe."""
    clean = np.asarray(amounts)[:, None] ** np.arange(1, len(spectra) + 1) @ spectra
    return clean + np.random.default_rng(seed).normal(0, noise, clean.shape)


def as_series(data, x=X):
    return Series(
        tuple(
            Spectrum(x, y, f"simulated HCl {number}", "cm-1", "absorbance")
            for number, y in enumerate(data, 1)
        )
    )


def simulate(count=346, order=4, x=X, noise=2e-4, seed=0):
    """A series with oligomers up to `order`, evenly spread in monomer concentration."""
    amounts = np.linspace(0.01, 1, count)
    return as_series(absorbances(amounts, true_spectra(x)[:order], noise, seed), x)
