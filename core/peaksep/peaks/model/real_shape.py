"""The shape of a measured band: a pseudo-Voigt that may lean, be blunt, and depart from that too.

The lean warps the axis: `t = u + skew·(√(1 + u²) − 1)`. That is smooth, and changes neither the
FWHM nor the area. A slit blunts the top and steepens the flanks, so the pseudo-Voigt is taken at
`u·(1 + bluntness·(u² − 1)/(u² + 1))`. The departures are a few smooth functions of `u`. None of
these moves the top or the half-height points, so height, centre and FWHM are the whole band's.

All of them have Gaussian priors, in a part that the bands share, as they share the instrument,
and a part of each band's own. So they cost little where they are small, and a band that is no more
lopsided or flat-topped than instruments make it needs no second peak.
"""

from collections.abc import Iterator

import numpy as np
from numpy.polynomial import chebyshev, polynomial

from peaksep.peaks.model.base_shape import Extra, Profile
from peaksep.peaks.model.formulas import PseudoVoigt
from peaksep.peaks.model.parameters import DEPARTURES, SHAPE_RANGES
from peaksep.spectrum import Array

_REACH = 2.0  # in half widths: the departures fade as (1 + (u/reach)²)^−2
_OWN, _SHARED = 0.01, 0.025  # the largest departure's size, as a share of the height
_MOST = 0.08  # likewise: a larger one digs below zero, and serves as background


def _envelope(u: Array, square: Array) -> tuple[Array, Array, Array]:
    """A departure is this envelope times a cubic in `v`, which maps the axis to (−1, 1).

    Returns the envelope, `v`, and `v / u`.
    """
    inverse = 1 / (square + _REACH**2)
    root = np.sqrt(inverse)
    inverse *= inverse
    return square * (square - 1) * inverse * inverse, u * root, root


def _principal_departures() -> tuple[Array, Array]:
    """Their cubics, each scaled to a largest departure of 1, and their relative sizes.

    They are the principal components of a random Chebyshev series in `v`, given that it is zero at
    the top and at both half-height points, and level at the top.
    """
    count, half = len(DEPARTURES), 1 / np.hypot(1, _REACH)
    zeros = polynomial.polyfromroots([0, 0, half, -half])
    series = np.zeros((count, count + 4))
    for power in range(count):
        series[power, : power + 5] = chebyshev.poly2cheb(np.append(np.zeros(power), zeros))
    allowed = np.linalg.inv(np.linalg.cholesky(series @ series.T))
    v = np.linspace(-1, 1, 201)[1:-1]
    u = _REACH * v / np.sqrt(1 - v * v)
    curves = v ** np.arange(count)[:, None] * _envelope(u, u * u)[0]
    cubics = np.linalg.svd(allowed @ curves, full_matrices=False)[0].T @ allowed
    upper_side = (cubics @ curves)[:, v > 0]
    sizes = upper_side[np.arange(count), np.abs(upper_side).argmax(axis=1)]
    return cubics / sizes[:, None], np.abs(sizes) / np.abs(sizes).max()


_CUBICS, _SIZES = _principal_departures()
# On a tangent scale one quadrature serves the core and the endless wings.
_ANGLES, _WEIGHTS = (np.pi / 2 * each for each in np.polynomial.legendre.leggauss(96))
_NODES, _AREA_WEIGHTS = np.tan(_ANGLES), _WEIGHTS / np.cos(_ANGLES) ** 2 / 2


def _upright(t: Array, skew: Array) -> Array:
    """`u`: the axis without the lean."""
    shifted, rest = t + skew, 1 - skew * skew
    return np.asarray((shifted - skew * np.sqrt(shifted * shifted + rest)) / rest)


def _cubic(v: Array, extras: Array) -> tuple[Array, Array]:
    """That of all a peak's departures together, and its coefficients."""
    terms = (extras[:, 3:] @ _CUBICS).T[:, :, None]
    return ((terms[3] * v + terms[2]) * v + terms[1]) * v + terms[0], terms


class RealShape(PseudoVoigt):
    title = "real shape"
    extras = (
        Extra("mix", 0.5, *SHAPE_RANGES["mix"], own=0.25, shared=0.4),
        Extra("skew", 0.0, *SHAPE_RANGES["skew"], own=0.1, shared=0.2),
        Extra("bluntness", 0.0, *SHAPE_RANGES["bluntness"], own=0.03, shared=0.08),
        *(
            Extra(name, 0.0, -_MOST, _MOST, own=_OWN * size, shared=_SHARED * size)
            for name, size in zip(DEPARTURES, _SIZES, strict=True)
        ),
    )

    def outline(self, t: Array, extras: Array) -> Array:
        u = _upright(t, extras[:, 1:2])
        square = u * u
        envelope, v, _ = _envelope(u, square)
        blunted = u + extras[:, 2:3] * u * (square - 1) / (square + 1)
        return super().profile(blunted, extras)[0] + envelope * _cubic(v, extras)[0]

    def profile(self, t: Array, extras: Array) -> Profile:
        skew, bluntness = extras[:, 1:2], extras[:, 2:3]
        u = _upright(t, skew)
        square = u * u
        above = square + 1
        outward = (square - 1) / above
        by_bluntness = u * outward
        g, slope, (by_mix,) = super().profile(u + bluntness * by_bluntness, extras)
        by_bluntness *= slope
        slope *= 1 + bluntness * (1 + outward - outward * outward)

        envelope, v, ratio = _envelope(u, square)
        cubic, terms = _cubic(v, extras)
        g += envelope * cubic
        inverse = ratio * ratio
        by_v = (3 * terms[3] * v + 2 * terms[2]) * v + terms[1]
        rise = (4 * square - 2) * (inverse * inverse) ** 2 - 8 * inverse * envelope
        slope += u * rise * cubic + _REACH**2 * envelope * by_v * inverse * ratio
        powers = np.empty((len(_CUBICS), *u.shape))
        powers[0] = envelope
        for degree in range(1, len(powers)):
            np.multiply(powers[degree - 1], v, out=powers[degree])
        by_departures = (_CUBICS @ powers.reshape(len(powers), -1)).reshape(powers.shape)

        root = np.sqrt(above)
        slope /= 1 + skew * u / root
        return g, slope, (by_mix, slope * (1 - root), by_bluntness, *by_departures)

    def unit_area(self, extras: Array) -> Array:
        return np.asarray(self.outline(np.tile(_NODES, (len(extras), 1)), extras) @ _AREA_WEIGHTS)

    def unit_area_slopes(self, extras: Array) -> Iterator[Array]:
        by_extras = self.profile(np.tile(_NODES, (len(extras), 1)), extras)[2]
        return (each @ _AREA_WEIGHTS for each in by_extras)
