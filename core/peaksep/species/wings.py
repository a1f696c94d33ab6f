"""What the wings of Lorentzian bands do to a series, estimated from its own tails.

Such wings reach everywhere. Under the monomer position they put oligomer into `m`, which no fit at
one x can see, and a baseline through the ends of the range takes a part of them away.
"""

from dataclasses import dataclass

import numpy as np

from peaksep.species.polynomials import Design
from peaksep.species.scatter import variance
from peaksep.spectrum import Array

_CORE = 0.2  # of the greatest value: above it is a band, below it a wing
_NEARER = 4.0  # the wings are fitted where they are at most this many times those under m
_SURE = 4.0  # standard errors
_REACHES = np.array([0.1, 0.2, 0.3, 0.45])  # of the way from an end of x to the bands
_FEWEST = 12  # blocks of x in a fit


@dataclass(frozen=True)
class Wings:
    """Zeros where the data shows no wings. All are for the most concentrated spectrum."""

    share: float = 0.0
    """Of the oligomers' wings in the monomer absorbance."""
    cut: tuple[float, float] = (0.0, 0.0)
    """The absorbance that a baseline took from the wings at each end of x."""


def find_wings(x: Array, coarse: Array, m: Array, position: float, order: int) -> Wings:
    """From the block means at `x`. `order` is the highest oligomer; `m` was read at `position`."""
    if len(x) < 2 * _FEWEST or len(np.unique(m)) < 4:
        return Wings()
    design = Design.of(m, 2, intercept=True)
    slope, bend = design.solve(coarse)
    rise = slope + bend
    scatter = np.sqrt(np.median(variance(design, coarse, 0.0))) + 1e-6 * np.ptp(rise)
    solver = np.linalg.inv(design.r)
    cut = _cut(x, rise, scatter * np.linalg.norm(solver.sum(axis=0)))
    if order == 1:
        return Wings(cut=cut)
    # The bend is the oligomers' spectrum. Those above the dimer count for more, which is cautious.
    under = _oligomer_wings(x, bend, slope, position, scatter * solver[1, 1])
    return Wings(float(abs(under) / np.abs(m).max()), cut)


def _far_field(x: Array, y: Array, at: Array) -> Array:
    """The shape, at `at`, of the wings of the bands in `y`: each falls as the distance squared."""
    core = y >= _CORE * y.max()
    width = y.max() / np.abs(np.gradient(y, x)[core]).max(initial=y.max() / np.ptp(x))
    return np.asarray(1 / (1 + ((at[:, None] - x[core]) / width) ** 2) @ y[core])


def _oligomer_wings(
    x: Array, oligomers: Array, monomer: Array, position: float, noise: float
) -> float:
    """The oligomers' absorbance at `position`.

    As fitted, they are zero at `position`: what they have there has gone into the monomer, and
    taken the monomer's whole spectrum with it. So their tails are fitted as wings, less some
    monomer, plus the line that a baseline leaves.
    """
    if oligomers.max() <= 10 * noise:
        return 0.0
    at = np.append(x, position)
    wings, along = _far_field(x, oligomers, at), (at - x[0]) / np.ptp(x)
    terms = np.column_stack([wings / wings[-1], 1 - along, along, np.append(monomer, 0.0)])
    tails = (terms[:-1, 0] <= _NEARER) & (oligomers < _CORE * oligomers.max())
    used = tails
    for _ in range(6):
        if used.sum() < _FEWEST:
            return 0.0
        solver = np.linalg.pinv(terms[:-1][used])
        sizes = solver @ oligomers[used]
        rest = oligomers - terms[:-1] @ sizes
        spread = max(1.5 * np.median(np.abs(rest[used])), noise, 1e-6 * oligomers.max())
        used = tails & (rest < 2.5 * spread)  # weak bands, and Gaussian flanks, only add
    # What the wings fail to explain is smooth, and does not average away as noise does.
    misfit = np.sqrt(max(np.mean(rest[used] ** 2) - 1.5 * noise**2, 0.0))
    error = np.linalg.norm(solver[0]) * np.hypot(spread, misfit * np.sqrt(used.sum()) / (2 * _SURE))
    # Twice as sure as usual: in noise, the foot of a Gaussian band looks a little like a wing.
    return float(terms[-1] @ sizes) if sizes[0] > 2 * _SURE * error else 0.0


def _cut(x: Array, y: Array, noise: float) -> tuple[float, float]:
    """The wings that `y` would have at its ends, where it runs into zero at a slant instead.

    A wing of height T, at distance d from its band, has the slope 2T/d. Subtracting the line
    through both ends adds that line's slope at one end, and takes it from the other.
    """
    bands = y >= 2 * _CORE * y.max() if y.max() > 0 else np.ones(len(x), dtype=bool)
    slopes, gains = np.zeros(2), np.zeros(2)
    for end, way in enumerate((1, -1)):
        inward = np.abs(x - x[::way][0])[::way] / np.ptp(x)
        distance = np.mean((inward[bands[::way]] + inward[1]) ** -2) ** -0.5
        # The nearer the end, the purer the wing; so go only as far in as the noise demands.
        counts = np.maximum(np.searchsorted(inward, distance * _REACHES), _FEWEST // 2)
        found = (_slant(inward[:count], y[::way][:count], noise) for count in counts)
        slopes[end] = next((slope for slope in found if slope is not None), 0.0)
        gains[end] = 2 / distance
    heights = np.linalg.solve(np.diag(gains) + np.array([[1, -1], [-1, 1]]), slopes)
    return float(max(heights[0], 0)), float(max(heights[1], 0))


def _slant(inward: Array, y: Array, noise: float) -> float | None:
    """The slope with which `y` leaves zero, or None if that is lost in the noise.

    It is 0 where `y` is no cut wing: it starts elsewhere, starts level as a Gaussian flank does, or
    has a band in it.
    """
    terms = np.polyfit(inward, y, 2)
    bend, first, start = terms
    slope, error = first + bend * inward[-1], noise / np.std(inward) / len(y) ** 0.5
    if abs(slope) < 1.5 * _SURE * error:
        return None
    from_zero = abs(start) <= 0.15 * np.ptp(y) + _SURE * noise
    smooth = np.std(y - np.polyval(terms, inward)) <= 0.02 * np.ptp(y) + 2 * noise
    return float(slope) if from_zero and smooth and 0.3 < first / slope < 2 else 0.0
