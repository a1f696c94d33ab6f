"""The shapes by name, and the curves of peaks that have them."""

import numpy as np

from peaksep.peaks.model import formulas
from peaksep.peaks.model.base_shape import Extra, Profile, Shape
from peaksep.peaks.model.formulas import PRODUCT_MIX
from peaksep.peaks.model.real_shape import RealShape
from peaksep.peaks.model.settings import Model
from peaksep.spectrum import Array

__all__ = [
    "EQUIVALENT_MIX",
    "PRODUCT_MIX",
    "SHAPES",
    "Extra",
    "Shape",
    "peak_curves",
    "peak_sum",
    "profiles",
]

_BLOCK, _NODES = 512, 17  # points that share their far wings, and where those are evaluated
_NEAR = 10  # in FWHM

SHAPES: dict[Model, Shape] = {
    "gaussian": formulas.Gaussian(),
    "product": formulas.Product(),
    "product2": formulas.TwoWidthProduct(),
    "lorentzian": formulas.Lorentzian(),
    "sum": formulas.Sum(),
    "pseudo-voigt": formulas.PseudoVoigt(),
    "voigt": formulas.Voigt(),
    "pearson7": formulas.Pearson7(),
    "asymmetric": formulas.Asymmetric(),
    "fano": formulas.Fano(),
    "real": RealShape(),
}

EQUIVALENT_MIX: dict[Model, float] = {"gaussian": 0.0, "product": PRODUCT_MIX, "lorentzian": 1.0}


def profiles(shape: Shape, t: Array, table: Array) -> Profile:
    """`shape.profile` for (..., peaks, points)."""
    if t.ndim == 2:
        return shape.profile(t, table[:, 3:])
    extras = table.reshape(-1, table.shape[-1])[:, 3:]
    g, slope, by_extras = shape.profile(t.reshape(len(extras), -1), extras)
    return g.reshape(t.shape), slope.reshape(t.shape), tuple(b.reshape(t.shape) for b in by_extras)


def peak_curves(shape: Shape, table: Array, x: Array) -> Array:
    """One curve for each row of `table`: center, height, fwhm and the shape parameters."""
    t = (x - table[..., :1]) * (2 / table[..., 2:3])
    extras = table.reshape(-1, table.shape[-1])[:, 3:]
    return table[..., 1:2] * shape.outline(t.reshape(len(extras), len(x)), extras).reshape(t.shape)


def peak_sum(shape: Shape, table: Array, x: Array) -> Array:
    """The sum of all curves on rising x, in time and memory linear in the length of a spectrum."""
    if len(table) * len(x) < 500_000:
        return np.asarray(peak_curves(shape, table, x).sum(axis=0))
    total = np.empty(len(x))
    for start in range(0, len(x), _BLOCK):
        part = x[start : start + _BLOCK]
        first, last = part[[0, -1]]
        near = np.abs(table[:, 0] - (first + last) / 2) < 2 * (last - first) + _NEAR * table[:, 2]
        nodes = np.linspace(first, last, _NODES)
        wings = np.interp(part, nodes, peak_curves(shape, table[~near], nodes).sum(axis=0))
        total[start : start + _BLOCK] = wings + peak_curves(shape, table[near], part).sum(axis=0)
    return total
