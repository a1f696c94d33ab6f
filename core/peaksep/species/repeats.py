"""Which spectra are scans of one solution.

They share that solution's impurities, its cell and its blank, so they agree with each other far
better than with any polynomial. Counted singly, they make every such flaw look like an oligomer.
"""

import numpy as np
from numpy.typing import NDArray

from peaksep.spectrum import Array

Solutions = NDArray[np.intp]
"""For each spectrum the number of its solution, counted from 0 by rising monomer absorbance."""

_NOISE = 6.0  # standard deviations that the monomer absorbances of repeats can span
_DRIFT = 0.01  # of the monomer absorbance: what a cell that is put back, or evaporation, adds
_APART = 2.0  # times that span; in a series of close steps, neighbours agree only by chance


def find_solutions(m: Array, noise: float) -> Solutions:
    """Repeats have the same monomer absorbance `m`, and lie well apart from all others."""
    order = np.argsort(m, kind="stable")
    ranked = m[order]
    span = np.maximum(_NOISE * noise + _DRIFT * np.abs(ranked), 1e-9 * np.abs(m).max())
    is_new = np.ones(len(m), dtype=bool)
    for run in np.split(np.arange(len(m)), np.flatnonzero(np.diff(ranked) > _APART * span[1:]) + 1):
        if np.ptp(ranked[run]) <= span[run[-1]]:
            is_new[run[1:]] = False
    solutions = np.empty(len(m), dtype=np.intp)
    solutions[order] = np.cumsum(is_new) - 1
    return solutions


def solution_means(values: Array, solutions: Solutions) -> Array:
    """One row for each solution, from one for each spectrum. Without repeats they are unchanged."""
    counts = np.bincount(solutions)
    if len(counts) == len(values):
        return values
    sums = np.add.reduceat(values[np.argsort(solutions)], np.cumsum(counts) - counts)
    return np.asarray((sums.T / counts).T)
