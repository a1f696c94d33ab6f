"""Sums along the perturbation t, which may be unevenly spaced.

Each spectrum stands for the stretch of t around it, h[j] = (t[j+1] − t[j−1]) / 2, and the two
end spectra for one whole step. With T = t[m] − t[1]:

    w[j] = h[j] / T                      N[j,k] = h[k] / (π (t[k] − t[j])),  N[j,j] = 0

Even steps give w = 1 / (m − 1) and the Hilbert-Noda matrix N[j,k] = 1 / (π (k − j)).
"""

import numpy as np

from peaksep.progress import Progress, silent
from peaksep.spectrum import Array

_BLOCK = 256  # rows of N at a time: all of it would take 800 MB for 10,000 spectra


def weights(t: Array) -> Array:
    """The weight w of each spectrum, for rising `t`."""
    return np.asarray(np.gradient(t) / (t[-1] - t[0]))


def hilbert(t: Array, rows: Array, progress: Progress = silent) -> Array:
    """`N @ rows`: every change along the series, turned a quarter of a cycle."""
    stretch = np.gradient(t) / np.pi
    turned = np.empty_like(rows)
    for start in range(0, len(t), _BLOCK):
        progress(start / len(t), "Hilbert transform")
        gap = t - t[start : start + _BLOCK, None]
        noda = np.divide(stretch, gap, out=np.zeros_like(gap), where=gap != 0)
        np.matmul(noda, rows, out=turned[start : start + _BLOCK])
    return turned


def window_slopes(t: Array, rows: Array, window: int) -> Array:
    """The least-squares slope of each column against `t`, in each run of `window` rows."""
    runs = np.lib.stride_tricks.sliding_window_view
    slopes = np.empty((len(t) - window + 1, rows.shape[1]))
    for start in range(0, len(slopes), _BLOCK):
        part = slice(start, start + _BLOCK + window - 1)
        near = runs(t[part], window) - runs(t[part], window).mean(axis=1, keepdims=True)
        band = np.zeros((len(near), len(t[part])))
        row = np.arange(len(near))[:, None]
        band[row, row + np.arange(window)] = near / (near**2).sum(axis=1, keepdims=True)
        slopes[start : start + _BLOCK] = band @ rows[part]
    return slopes


def scatter(t: Array, rows: Array) -> Array:
    """How far each column strays from a smooth course, as one standard deviation.

    Divided differences remove a local polynomial, of as high a degree as the series allows.
    """
    order = int(np.clip(len(t) - 3, min(2, len(t) - 1), 4))
    runs = np.lib.stride_tricks.sliding_window_view
    near = runs((t - t[0]) / (t[-1] - t[0]), order + 1)
    taps = 1 / (near[:, :, None] - near[:, None, :] + np.eye(order + 1)).prod(axis=2)
    taps /= np.linalg.norm(taps, axis=1, keepdims=True)
    differences = np.einsum("jk,jik->ji", taps, runs(rows, order + 1, axis=0))
    return np.asarray(np.sqrt((differences**2).mean(axis=0)))
