"""Reading the monomer absorbance, and finding good places to read it."""

import numpy as np

from peaksep.errors import PeaksepError
from peaksep.notices import Notice
from peaksep.processing.grids import spacing
from peaksep.rounding import plain
from peaksep.species.results import Suggestion
from peaksep.species.scatter import blocks
from peaksep.spectrum import Array, Mask

LINEAR_LIMIT = 2.0
"""The absorbance above which few instruments stay linear."""

_USEFUL = 0.1  # the weakest place worth suggesting, against the strongest in dilute spectra
_AS_PURE = 0.01  # how much faster than the purest place another may grow and still be offered
_SUGGESTIONS = 3


def read_monomer(x: Array, data: Array, position: float, window: float) -> tuple[float, Array, int]:
    """The nearest point, the mean absorbance around it, and the number of points in that mean."""
    slack = np.ptp(x) / max(len(x) - 1, 1) / 2
    if not x[0] - slack <= position <= x[-1] + slack:
        raise PeaksepError(
            f"the monomer position {position:g} is outside the range of the spectra, "
            f"{plain(x[0], 6)} to {plain(x[-1], 6)}"
        )
    nearest = int(np.abs(x - position).argmin())
    inside = np.abs(x - position) <= window / 2 + slack * 1e-6
    inside[nearest] = True
    return float(x[nearest]), data[:, inside].mean(axis=1), int(inside.sum())


def gap_warnings(x: Array, position: float, nearest: float) -> list[Notice]:
    """Clipped tops and missing values are left out of the axis, and the position may be there."""
    if abs(nearest - position) <= 1.5 * spacing(x) or len(x) < 2:
        return []
    text = (
        f"Some spectra are saturated or have no value at {position:g}: the monomer absorbance "
        f"was read at {plain(nearest, 6)} instead."
    )
    return [Notice(text, "monomer moved")]


def suggest(x: Array, data: Array, coarse: Array, ceiling: float) -> tuple[Suggestion, ...]:
    """Good places for the monomer, the best first, none with an absorbance above `ceiling`.

    Every oligomer grows faster than the monomer, so the purest place is the one that gains least
    from the middle third of the series to the top third, for what it gained from the bottom third.
    """
    if len(data) < 3:
        return ()
    thirds = np.array_split(np.argsort(_amounts(coarse)), 3)
    low, middle, high = (coarse[third].mean(axis=0) for third in thirds)
    rise, top = middle - low, coarse.max(axis=0)
    linear = (top <= ceiling) & ~clipped(coarse)
    usable = linear & (rise > _USEFUL * rise.max(where=linear, initial=0.0)) & (high > middle)
    noise = np.median(np.abs(np.diff(rise, 2))) / 1.65 if len(rise) > 8 else 0.0
    places = np.flatnonzero(usable)
    growth = (high - middle)[places] / rise[places]
    # Judging each place by its upper limit favours the strong ones among the pure.
    score = growth + 4 * noise * np.hypot(1, growth) / rise[places]
    centers = blocks(x)
    found: list[Suggestion] = []
    for rank in np.argsort(score):
        if len(found) == _SUGGESTIONS or score[rank] > score.min() * (1 + _AS_PURE):
            break
        index = np.abs(x - centers[places[rank]]).argmin()
        if all(abs(x[index] - other.x) > np.ptp(x) / 40 for other in found):
            found.append(Suggestion(float(x[index]), float(data[:, index].max())))
    return tuple(found)


def clipped(data: Array) -> Mask:
    """The columns in which several spectra stop at the same greatest value."""
    top = data.max(axis=0)
    return np.asarray((data == top).sum(axis=0) >= max(3, len(data) // 20))


def _amounts(coarse: Array) -> Array:
    """A number that rises with concentration, whatever the order of the spectra."""
    change = coarse - coarse.mean(axis=0)
    return np.asarray(change @ np.einsum("ij,ij->j", change, change))
