"""The highest oligomer that the data supports.

The degrees chosen point by point cannot say: among thousands of points some choose too high a
degree by chance, and noise in the monomer absorbance misleads a whole band at once. Instead, each
power of `m` is tested, from the highest down, on stretches of the spectrum of every width, at a
level that allows for the number of stretches. A constant is fitted too, so that an offset left by
the solvent is not taken for a species. Each test returns the chance that noise alone gives what it
saw.
"""

from functools import cache

import numpy as np

from peaksep.species.polynomials import Degrees, Design, nonnegative, squares
from peaksep.species.scatter import chance, pool, scales, variance
from peaksep.spectrum import Array

_UNLIKELY = 5e-4
_CERTAIN = 1e-7
_FEWEST = 8  # stretches that a variance can be borrowed among


def highest_order(m: Array, coarse: Array, top: int, noise: float) -> int:
    """The highest power, up to `top`, that the block means need. `noise` is that of `u`."""
    levels = scales(coarse)
    stretches, ends = np.hstack(levels), np.cumsum([level.shape[1] for level in levels])[:-1]

    @cache
    def doubt(order: int) -> float:
        if order == 1:
            return 0.0
        design = Design.of(m, order, intercept=True)
        scatter = variance(design, stretches, noise)
        least = chance(design.q[:, -1] @ stretches / np.sqrt(scatter), design.freedom)
        if least < _CERTAIN:
            return least
        lobes = _removes_lobes(design, stretches, scatter, ends, noise)
        return min(least, lobes, _has_own_shape(design, coarse))

    # A real power also raises the one below it, so a lone one needs far more proof.
    return next(
        order
        for order in range(top, 0, -1)
        if doubt(order) < _CERTAIN or (doubt(order) < _UNLIKELY and doubt(order - 1) < _UNLIKELY)
    )


def beyond_impurity(m: Array, coarse: Array, order: int, share: float) -> int:
    """`order`, less the powers that this share of oligomer in `m` could have brought in."""
    design = Design.of(m, order)
    sizes = nonnegative(design.r, design.q.T @ coarse)[0][-1].max(axis=1)
    while order > 2 and sizes[order - 1] < 2 * share * sizes.max():
        order -= 1
    return order


def _removes_lobes(
    design: Design, stretches: Array, scatter: Array, ends: Degrees, noise: float
) -> float:
    """Without the highest power a lower oligomer would have to be negative, and with it none is.

    The monomer's term keeps either sign: a solute that displaces solvent makes it negative.
    """
    if design.degree < 4:
        return 1.0
    added = nonnegative(design.r[1:, 1:], design.q[:, 1:].T @ stretches)[1]
    gain = np.where(added[-1] < 0.2 * added[-2], added[-2] - added[-1], 0.0)
    slopes = design.slopes() @ design.solve(stretches)
    shared = noise**2 * (design.q[:, -1] ** 2 @ slopes**2)
    least = 1.0
    for gains, own, common in zip(
        *(np.split(a, ends) for a in (gain, scatter, shared)), strict=True
    ):
        if len(gains) >= _FEWEST:
            near, freedom = pool(own, design.freedom)
            # A drifting baseline gains alike everywhere, and a band does not.
            spread = np.maximum(np.maximum(own, near), 2 * np.median(gains)) + common
            least = min(least, chance(np.sqrt(gains / spread), freedom))
    return 8 * least


def _has_own_shape(design: Design, coarse: Array) -> float:
    """The highest power has a spectrum that is no blend of the lower ones and a line.

    Taking those out also takes out the noise of `m` and drifts of the baseline. What is left is
    alike from one stretch to the next, so a short series can borrow its variance from neighbours.
    """
    count = coarse.shape[1]
    if count < 4 * (design.degree + 1):
        return 1.0
    z = design.q.T @ coarse
    known = np.linalg.qr(np.column_stack([*z[:-1], np.ones(count), np.arange(count)]))[0]
    rest = np.vstack([z[-1], design.residual(coarse)])
    rest -= rest @ known @ known.T
    rounding = 1e-20 * squares(z).sum() + 1e-300
    least = 1.0
    for level in scales(rest):
        if level.shape[1] >= _FEWEST:
            own = squares(level[1:]) / design.freedom
            near, freedom = pool(own, design.freedom)
            score = np.abs(level[0]) / np.sqrt(np.maximum(own, near) + rounding)
            least = min(least, chance(score, freedom))
    return 8 * least
