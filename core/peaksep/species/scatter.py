"""How far the absorbances scatter about their polynomials, and what counts as more than chance.

Noise `δ` in the monomer absorbance moves every x at once, by `δ·dA/dm`. That slope is steepest in
the most concentrated spectra, which also weigh most in the fit, so the plain variance of the
residual understates it.
"""

import numpy as np
lazy from scipy.special import stdtr, stdtrit

from peaksep.species.polynomials import Design, batches, squares
from peaksep.spectrum import Array

_BLOCKS = 256
_SAMPLE = 64
_EXACT = 1e-10  # scatter below this share of the signal is rounding
_POOLED = 60  # the degrees of freedom that borrowing from neighbours aims at
_ALIKE = 3  # neighbours that count as one, since instruments interpolate their points


def blocks(values: Array, most: int = _BLOCKS) -> Array:
    """Means of neighbouring columns, so that tests cost the same however fine the spectra are."""
    count = values.shape[-1]
    size = -(-count // most)
    if size == 1:
        return values
    if values.ndim == 2 and count % size == 0:
        return np.asarray(values.reshape(len(values), -1, size) @ np.full(size, 1 / size))
    starts = np.arange(0, count, size)
    return np.asarray(np.add.reduceat(values, starts, axis=-1) / np.diff(starts, append=count))


def scales(data: Array) -> list[Array]:
    """The columns, the sums of their pairs, of the pairs of those, and so on up to the total."""
    found = [data]
    while (last := found[-1]).shape[1] > 1:
        half = last.shape[1] // 2
        found.append(last[:, : 2 * half : 2] + last[:, 1::2])
    return found


def monomer_noise(design: Design, data: Array) -> float:
    """The standard deviation of `u`, from the shifts that the strongest columns share."""
    strongest = np.argsort(np.abs(data[design.u.argmax()] - data[design.u.argmin()]))[-_SAMPLE:]
    strong = data[:, strongest]
    slopes = design.slopes() @ design.solve(strong)
    weight = (slopes**2).sum(axis=1)
    shifts = (slopes * design.residual(strong)).sum(axis=1) / np.maximum(weight, 1e-300)
    return float(np.sqrt(shifts @ shifts / design.freedom))


def point_noise(design: Design, data: Array) -> float:
    """The typical standard deviation of one absorbance."""
    sample = data[:, :: max(1, data.shape[1] // (2 * _SAMPLE))]
    plain = squares(design.residual(sample)) / design.freedom
    return float(np.sqrt(np.median(pool(plain, design.freedom)[0])))


def variance(design: Design, data: Array, noise: float) -> Array:
    """The variance of each column as the coefficients feel it. `noise` is that of `u`."""
    leverage = (design.basis**2).sum(axis=1)
    left = np.maximum(1 - leverage, 1e-6)
    felt = leverage / leverage.sum()
    weights = np.stack([np.full(len(left), 1 / design.freedom), felt / left])
    slopes = design.slopes()
    unseen = slopes.T @ ((felt - left / design.freedom)[:, None] * slopes) * noise**2
    found = np.empty(data.shape[1])
    for batch in batches(len(found), 256):
        z = design.basis.T @ data[:, batch]
        residual = design.basis @ z
        residual -= data[:, batch]
        plain, weighted = weights @ np.square(residual, out=residual)
        terms = np.linalg.inv(design.r) @ z[-design.degree :]
        plain += np.maximum((terms * (unseen @ terms)).sum(axis=0), 0.0)
        found[batch] = np.maximum(np.maximum(plain, weighted), _EXACT**2 * squares(z))
    return np.maximum(found, 1e-300)


def pool(variances: Array, freedom: int) -> tuple[Array, float]:
    """Steadier variances for a short series, from neighbouring x, and their degrees of freedom."""
    reach = min(_POOLED // freedom * _ALIKE // 2, (len(variances) - 1) // 2, 15)
    if reach < 1:
        return variances, freedom
    window = np.ones(2 * reach + 1)
    near = np.convolve(variances, window, "same") / np.convolve(variances * 0 + 1, window, "same")
    return near, freedom * len(window) / _ALIKE


def chance(score: Array, freedom: float) -> float:
    """At most how often noise gives a Student's t as high as the highest of these."""
    return float(stdtr(freedom, -score.max()) * len(score))


def threshold(freedom: float, chance: float) -> float:
    """The value that Student's t exceeds with this chance."""
    return float(-stdtrit(freedom, chance))
