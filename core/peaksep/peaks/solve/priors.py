"""Gaussian priors on the real shape and on the smooth background, as a penalty on the RSS."""

import math
from dataclasses import dataclass, replace

import numpy as np

from peaksep.peaks.model.backgrounds import N_FLANKS
from peaksep.peaks.model.base_shape import Extra, Shape
from peaksep.peaks.model.parameters import SHAPE_RANGES
from peaksep.peaks.solve.floor import Anchor, most_bend
from peaksep.peaks.solve.points import FitPoints
from peaksep.spectrum import Array

_WIDEST_OF_RANGE = (1 / 12, 0.6)
_WIDEST_OF_USUAL = 25.0
_SURELY_BAND = 0.35  # of the range
_STRONG = 0.03  # of the tallest: fainter peaks may be ripple, and say nothing of the bands
_CLEAR = 8.0  # times the noise: so may those that are lower than this
_WIDEST_RAMAN = 400.0  # cm⁻¹: broader is luminescence
_BROAD = 0.03  # FWHM over centre: such UV-vis bands are a spread of surroundings, and near Gaussian
_SHORT_WINGS = Extra("mix", 0.1, *SHAPE_RANGES["mix"], own=0.07, shared=0.12)
"""The mix of such bands. It cannot fall below 0, so a wider prior would put doubt where none is."""
_LOOSEST = 1.2  # the terms fall by e to this power over as many as the range holds widest bands
_MOST_TERMS = 40
_NOTHING = 1e-6  # of the first term: a tighter prior would only stiffen the equations


def widest_band(points: FitPoints, table: Array) -> float:
    """Anything broader is background: it fills the range, or dwarfs the spectrum's own bands."""
    least, most = (2 * points.half * share for share in _WIDEST_OF_RANGE)
    center, height, fwhm = table[table[:, 2] < _SURELY_BAND * 2 * points.half, :3].T
    height = np.abs(height)
    noise = points.noise_only()
    sigma = np.interp(
        center, points.x, np.sqrt(noise.variance) / noise.weighted(np.ones(len(points)))
    )
    tallest = height.max(initial=0)
    strong = fwhm[height >= np.clip(_CLEAR * sigma, _STRONG * tallest, tallest / 3)]
    usual = float(np.median(strong)) if len(strong) else most if len(table) else 0.0
    widest = min(max(_WIDEST_OF_USUAL * max(usual, points.step), least), most)
    return min(widest, _WIDEST_RAMAN) if points.spectrum.x_unit.startswith("Raman") else widest


@dataclass(frozen=True)
class Stiffness:
    """How far a smooth background may bend: the standard deviations of its coefficients.

    The Chebyshev coefficients of a smooth curve fall geometrically, so two numbers describe them.
    """

    terms: int
    """Chebyshev polynomials. The first two, the straight line, are free."""
    curvature: float
    """Of the quadratic term."""
    decay: float
    """From each term to the next."""
    flanks: tuple[float, float]
    """Of the terms for a band beyond the lower end, and the upper."""
    widest: float
    """The FWHM above which a feature is the background's."""
    anchors: tuple[Anchor, ...] = ()

    @classmethod
    def initial(cls, points: FitPoints, table: Array) -> Stiffness:
        widest = widest_band(points, table)
        decay = loosest_decay(points, widest)
        terms = min(2 + math.ceil(math.log(1e-3) / math.log(decay)), _MOST_TERMS)
        curvature, below, above = (most / 3 for most in most_bend(points, widest))
        return cls(terms, curvature, decay**2, (below, above), widest)

    @property
    def spreads(self) -> Array:
        curved = self.curvature * np.maximum(self.decay ** np.arange(self.terms - 2), _NOTHING)
        below, above = ([spread] * N_FLANKS for spread in self.flanks)
        return np.concatenate([[np.inf, np.inf], curved, below + above])


def loosest_decay(points: FitPoints, widest: float) -> float:
    """The background's features are to be broader than the widest band."""
    return math.exp(-_LOOSEST * widest / (2 * points.half))


def _electronic(extra: Extra) -> Extra:
    """No slit is wide enough to shape such a band, so the bands share no bluntness or departure."""
    if extra.name == "mix":
        return _SHORT_WINGS
    return extra if extra.name == "skew" else replace(extra, shared=0.0)


def prior(shape: Shape, table: Array, x_unit: str, spreads: Array) -> tuple[Array, Array]:
    """The precision matrix and the mean of all parameters, for peaks like those of `table`."""
    count = len(table)
    electronic = (
        x_unit in ("nm", "eV")
        and count
        and np.median(table[:, 2] / np.abs(table[:, 0] + 1e-300)) > _BROAD
    )
    size = len(shape.parameters) * count
    precision, mean = np.zeros((size + len(spreads),) * 2), np.zeros(size + len(spreads))
    for column, extra in enumerate(shape.extras, 3):
        if electronic and extra.own:
            extra = _electronic(extra)
        if extra.own:
            # The inverse of own² I + shared² 11ᵀ.
            common = extra.shared**2 / (extra.own**2 + count * extra.shared**2)
            own = slice(column * count, (column + 1) * count)
            precision[own, own] = (np.eye(count) - common) / extra.own**2
            mean[own] = extra.start
    precision[size:, size:] = np.diag(spreads**-2.0)
    return precision, mean
