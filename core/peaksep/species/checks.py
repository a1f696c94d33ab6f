"""Whether the series and the monomer position are fit for the method."""

from dataclasses import dataclass

import numpy as np

from peaksep.errors import PeaksepError
from peaksep.species.monomer import clipped
from peaksep.species.polynomials import Design, fit_polynomials, squares
from peaksep.species.scatter import monomer_noise, threshold, variance
from peaksep.spectrum import Array

WEAK = 100.0
"""The monomer absorbance must change by this many times its noise."""
IMPURE = 0.01
"""The share of oligomer in the monomer absorbance that earns a warning."""

_OFFSET = 0.01  # of the strongest band
_MISFIT = 0.02  # of the strongest band
_BAND = 0.1  # a block belongs to a band if it changes by this share of the largest change
_FALSE_ALARM = 0.001

ONE_CONCENTRATION = "the spectra all have the same concentration: the method needs a series of them"


def require_spectra(count: int, degree: int) -> None:
    if count <= max(degree, 2):
        advice = f"lower the degree to {count - 1} or add spectra" if count > 2 else "add spectra"
        raise PeaksepError(
            f"too few spectra: degree {degree} needs at least {max(degree + 1, 3)} "
            f"and the series has {count}; {advice}"
        )


def require_levels(levels: int, degree: int) -> None:
    if levels < degree:
        raise PeaksepError(
            f"the series has only {levels} different concentrations, too few for degree {degree}: "
            f"lower the degree to {levels} or add concentrations"
        )


def count_levels(m: Array, noise: float) -> int:
    """How many concentrations, zero among them, differ by more than noise."""
    step = max(6 * noise, 1e-9 * np.abs(m).max())
    levels, last = 0, -np.inf
    for value in np.sort(m).tolist():
        if value > last + step:
            levels, last = levels + 1, value
    return levels


def one_concentration(coarse: Array) -> bool:
    """Whether the spectra are repeats of one: nothing but noise and drift tells them apart."""
    mean = coarse.mean(axis=0)
    shape = mean - mean.mean() if len(mean) > 2 else mean
    if np.ptp(coarse @ shape) > 0.03 * abs(mean @ shape):
        return False
    # A strong solvent band can hide a real change from the test above.
    change = coarse - mean
    change -= change.mean(axis=1, keepdims=True)
    spread = np.sqrt(squares(change))
    return bool(spread.max() <= 5 * np.median(spread) + 1e-9 * np.abs(mean).max())


def is_saturated(m: Array, coarse: Array, ceiling: float) -> bool:
    """Whether `m` is too high to be linear, or stops at a limit while the spectra go on rising."""
    if m.max() > ceiling:
        return True
    tops = coarse[m == m.max()].sum(axis=1)
    return bool(clipped(m[:, None])[0] and np.ptp(tops) > 0.03 * np.abs(tops).max())


@dataclass(frozen=True)
class Faults:
    """How the series departs from the model."""

    impurity: float = 0.0
    """The share of oligomer in the greatest monomer absorbance, as far as other places show it."""
    has_offsets: bool = False
    """The absorbances do not quite vanish with the monomer."""
    offset: float = 0.0
    """The largest offset under a band if it matters, against the strongest band."""
    misfit: float = 0.0
    """The model's largest residual if it matters, against the strongest band."""


def find_faults(m: Array, coarse: Array, order: int, tested: int, noise: float) -> Faults:
    """Compare the block means with polynomials of the supported `order` plus a constant."""
    design = Design.of(m, order, intercept=True)
    change = np.ptp(coarse, axis=0)
    bands = change > _BAND * change.max()
    offsets, has_offsets = _offsets(design, coarse, noise)
    if has_offsets and order < tested:  # a faint higher oligomer looks like an offset too
        offsets = _offsets(Design.of(m, order + 1, intercept=True), coarse, noise)[0]
    offset = offsets[bands].max() / change.max()
    rss = fit_polynomials(m, coarse, order)[0].rss.min(axis=0)
    misfit = np.sqrt(rss.max() / (len(m) - order)) / change.max()
    return Faults(
        impurity=_impurity(m, coarse[:, bands]),
        has_offsets=has_offsets,
        offset=float(offset) if offset > _OFFSET else 0.0,
        misfit=float(misfit) if misfit > _MISFIT else 0.0,
    )


def _offsets(design: Design, coarse: Array, noise: float) -> tuple[Array, bool]:
    """The size of each constant that is beyond doubt, and whether any or all together are."""
    weights = np.linalg.pinv(design.u[:, None] ** np.arange(design.degree + 1))[0]
    offsets = np.abs(weights @ coarse)
    scores = offsets / np.sqrt(variance(design, coarse, noise) * (weights @ weights))
    certain = scores > threshold(design.freedom, _FALSE_ALARM / len(scores))
    widespread = np.median(scores) > 1.3 * threshold(design.freedom, 0.25)
    return offsets * certain, bool(certain.any() or widespread)


def _impurity(m: Array, bands: Array) -> float:
    """Nothing grows more slowly than the monomer: a band that bends down shows oligomer in `m`."""
    if len(m) < 4 or count_levels(m, 0.0) < 3:
        return 0.0
    design = Design.of(m, 2, intercept=True)
    slope, bend = design.solve(bands)
    error = np.sqrt(variance(design, bands, monomer_noise(design, bands))) / design.r[1, 1]
    certain = (slope > 0) & (-bend > error * threshold(design.freedom, _FALSE_ALARM / len(bend)))
    return float(np.clip((-bend - error)[certain] / slope[certain], 0, 1).max(initial=0.0))
