"""The first steps from guesses that are roughly right, taken so that no peak can run off."""

from copy import copy
from dataclasses import replace

import numpy as np

from peaksep.peaks.model.parameters import FWHM, HEIGHT
from peaksep.peaks.solve.problem import Problem, Solution

_NEARBY = 2.0  # a factor in height and width, and the share of its width that a peak may move


def restrained(problem: Problem) -> Solution:
    """The heights, then the widths, then all within limits."""
    held = ~problem.in_columns(HEIGHT) & ~problem.in_background
    placed = problem.solve(tolerance=1e-2, max_steps=2, damping=1e-4, hold=held)
    held = held & ~problem.in_columns(FWHM)
    return nearby(problem.solve(placed.free, tolerance=1e-2, max_steps=4, hold=held))


def nearby(start: Solution) -> Solution:
    """A few steps in which no peak can leave its band or vanish.

    Among many peaks, a step that ruins one is still taken for what it gains on the others.
    """
    problem, constraints, table = start.problem, start.problem.constraints, start.table
    low, high = np.full(table.shape, -np.inf), np.full(table.shape, np.inf)
    center, height, fwhm = table[:, :3].T
    low[:, 0], high[:, 0] = center - fwhm / _NEARBY, center + fwhm / _NEARBY
    low[:, 2], high[:, 2] = fwhm / _NEARBY, fwhm * _NEARBY
    low[:, 1] = np.where(height > 0, height / _NEARBY, -np.inf)
    high[:, 1] = np.where(height < 0, height / _NEARBY, np.inf)
    open_ended = np.full(problem.background.size, np.inf)
    boxed = copy(problem)
    boxed.constraints = replace(
        constraints,
        lower=np.maximum(constraints.lower, problem.reduce(low, -open_ended)),
        upper=np.minimum(constraints.upper, problem.reduce(high, open_ended)),
    )
    moved = boxed.solve(start.free, tolerance=1e-2, max_steps=4, damping=1e-3)
    return replace(moved, problem=problem)
