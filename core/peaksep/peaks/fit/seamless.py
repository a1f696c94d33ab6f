"""One smooth background for a long spectrum whose segments were fitted apart."""

from collections.abc import Sequence
from itertools import pairwise

import numpy as np

from peaksep.peaks.model.backgrounds import Piecewise
from peaksep.peaks.solve.points import FitPoints
from peaksep.peaks.solve.problem import Problem, Solution
from peaksep.spectrum import Array, Spectrum

_OVERLAP = 0.15  # of the shorter of two neighbouring segments


def seamless(
    spectrum: Spectrum, rest: Array, solutions: Sequence[Solution]
) -> tuple[Piecewise, Array]:
    """The curves and coefficients that fit `rest`, what all the peaks leave of the spectrum.

    A segment's own background holds the wings of its neighbours' bands, and ends with a step.
    """
    parts = [solution.problem.points for solution in solutions]
    weights = np.concatenate([p.weighted(np.ones(len(p))) / np.sqrt(p.variance) for p in parts])
    edges = np.cumsum([0, *map(len, parts)])
    margins = [0, *(max(2, int(_OVERLAP * min(map(len, pair)))) for pair in pairwise(parts)), 0]
    spans: list[tuple[float, float]] = []
    terms: list[int] = []
    coefficients = []
    for at, solution in enumerate(solutions):
        own = slice(edges[at] - margins[at], edges[at + 1] + margins[at + 1])
        points = FitPoints(Spectrum(spectrum.x[own], rest[own])).with_noise(weights[own], 1.0)
        problem = Problem(points, (), solution.problem.settings, None, solution.problem.stiffness)
        spans += problem.background.spans
        terms += problem.background.terms
        coefficients.append(problem.constraints.start)
    return Piecewise("smooth", (), tuple(spans), tuple(terms)), np.concatenate(coefficients)
