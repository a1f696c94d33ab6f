"""A small bounded Levenberg-Marquardt solver.

With residual `r = data − model` and Jacobian `J` of the model, each step solves
`(JᵀJ + λ·D) step = Jᵀr`. `D` is the largest diagonal of `JᵀJ` met so far, which makes the path
independent of units. A parameter that would cross a bound is put on it and the others are solved
again. For problems of this size the general solvers spend most of their time outside the
arithmetic: see the fitting benchmark.
"""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Protocol

import numpy as np

from peaksep.batch import Each, times
from peaksep.peaks.model.curves import StopReason
from peaksep.spectrum import Array, Mask

EXACT = 1e-13
"""A tolerance that leaves parameters within about 1e-5 of their standard errors."""
STALL_STEPS = 10
STIFFEST = 1e12  # the damping at which a step is lost in rounding
UNDAMPED = 1e-8  # a damping that shortens no step that matters
LEAST_SCALE = 1e-200
BENDS, BEND_DAMPING = 2, 100  # stiffer steps after one that climbs, and how much stiffer
_PATIENCE = 6  # pairs of steps


class Linearization(Protocol):
    """The normal equations at one point."""

    @property
    def rss(self) -> float: ...

    @property
    def gradient(self) -> Array:
        """Jᵀr."""

    def diagonal(self) -> Array:
        """Of JᵀJ."""

    def times(self, step: Array) -> Array:
        """JᵀJ · step."""

    def solve(self, damping: Array, right: Array, free: Mask | None) -> Array:
        """Solve `(JᵀJ + diag(damping)) step = right` for the `free` entries; the rest are 0."""


class Dense:
    """Normal equations from the Gram matrix of the Jacobian's rows and, last, the residual.

    A leading axis makes them those of a batch.
    """

    def __init__(self, gram: Array) -> None:
        self.matrix, self.gradient = gram[..., :-1, :-1], gram[..., -1, :-1]
        self.rss: Each = float(gram[-1, -1]) if gram.ndim == 2 else gram[:, -1, -1]

    @staticmethod
    def step(normal: Array, right: Array) -> Array:
        """Solve normal equations, which may be singular, for one right-hand side or columns."""
        scale = 1 / np.sqrt(np.abs(normal.diagonal()) + 1e-300)
        scaled = normal * scale * scale[:, None] + 1e-11 * np.eye(len(scale))
        solved: Array = (np.linalg.solve(scaled, (right.T * scale).T).T * scale).T
        return solved

    def diagonal(self) -> Array:
        return self.matrix.diagonal(0, -2, -1)

    def times(self, step: Array) -> Array:
        return times(self.matrix, step)

    def solve(self, damping: Array, right: Array, free: Mask | None) -> Array:
        # Scaled to a unit diagonal, because pivoting is not independent of units.
        scale = 1 / np.sqrt(np.abs(self.diagonal()) + damping)
        if free is not None:
            scale *= free
        matrix = np.multiply(self.matrix, scale[..., None, :], order="C")
        matrix *= scale[..., None]
        matrix.reshape(*scale.shape[:-1], -1)[..., :: scale.shape[-1] + 1] = 1
        return _solved(matrix, right * scale) * scale


def _solved(matrix: Array, right: Array) -> Array:
    try:
        return np.asarray(np.linalg.solve(matrix, right[..., None])[..., 0])
    except np.linalg.LinAlgError:  # two peaks are the same to the last digit
        if matrix.ndim == 2:
            return np.asarray(np.linalg.lstsq(matrix, right)[0])
        return np.array(list(map(_solved, matrix, right, strict=False)))


@dataclass(frozen=True, eq=False)
class Minimum:
    values: Array
    rss: float
    stop: StopReason
    steps: int


def minimize(
    linearize: Callable[[Array], Linearization],
    start: Array,
    lower: Array,
    upper: Array,
    *,
    tolerance: float = EXACT,
    floor: float = 0.0,
    goal: float | None = None,
    max_steps: int = 400,
    damping: float = 1e-2,
    tick: Callable[[], None] | None = None,
) -> Minimum:
    """Descend from `start` until a step gains less than `tolerance` of the RSS.

    An RSS below `floor` is an exact fit. `tick` is called at each step, and may raise to stop.
    With a `goal` it only ranks, and ends once its steps gain little, or too little to get there.
    """
    values = np.clip(start, lower, upper)
    here = linearize(values)
    if not len(values):
        return Minimum(values, here.rss, "minimum", 0)
    scale = np.maximum(here.diagonal(), LEAST_SCALE)
    growth, history = 2.0, [here.rss]
    for steps in range(1, max_steps + 1):
        if tick:
            tick()
        trial = bounded_step(here, damping * scale, values, lower, upper)
        step = trial - values
        expected = float(step @ (2 * here.gradient - here.times(step)))
        if here.rss <= floor:
            return Minimum(values, here.rss, "exact", steps)
        if damping > STIFFEST:
            return Minimum(values, here.rss, "rounding", steps)
        if 0 <= expected <= tolerance * here.rss:
            if damping < UNDAMPED or growth > 2:
                return Minimum(values, here.rss, "minimum", steps)
            damping /= 100  # the step may be short only because it is damped
            continue
        there = linearize(trial)
        # Overlapped peaks make long curved valleys. A straight step climbs the wall; a stiffer
        # one from there falls back to the floor, which saves two thirds of the evaluations.
        for _ in range(BENDS):
            if not climbs(here.rss, there.rss, expected):
                break
            bent = bounded_step(there, BEND_DAMPING * damping * scale, trial, lower, upper)
            beyond = linearize(bent)
            if not beyond.rss < there.rss:
                break
            trial, there = bent, beyond
        gain = here.rss - there.rss
        if not (gain > 0 and expected > 0):
            damping, growth = after_failure(damping * growth, here, step, scale), growth * 2
            continue
        damping = after_success(damping, gain / expected)
        values, here, growth = trial, there, 2.0
        scale = np.maximum(scale, here.diagonal())
        history.append(here.rss)
        if _stalled(history, tolerance) or (goal is not None and _enough(history, tolerance, goal)):
            return Minimum(values, here.rss, "stalled", steps)
    return Minimum(values, here.rss, "step limit", max_steps)


def climbs(before: Each, after: Each, expected: Each) -> Each:
    """Whether a step fell well short of its expected gain, yet is not beyond rescue."""
    return (before - after <= 0.6 * expected) & (after < 1e4 * before)


def after_failure(damping: Each, here: Linearization, step: Array, scale: Array) -> Each:
    """At least the damping that shortens the failed step by a third: less would repeat it."""
    curvature = np.vecdot(step, here.times(step)) / (np.vecdot(step * step, scale) + 1e-300)
    return np.maximum(damping, np.maximum(curvature / 2, 1e-11))


def after_success(damping: Each, quality: Each) -> Each:
    """Nielsen's rule, but quicker to trust steps that come out as predicted."""
    larger, smaller = (max, min) if isinstance(quality, float) else (np.maximum, np.minimum)
    excess = 2 * smaller(quality, 1.0) - 1
    return larger(damping * larger(0.1, 1 - excess * excess * excess), 1e-13)


def is_creeping(earlier: Each, now: Each, tolerance: float) -> Each:
    """Along a valley so flat that no statistic could tell its ends apart."""
    return earlier - now < max(1e-8, 10 * tolerance) * now


def _stalled(history: list[float], tolerance: float) -> bool:
    if len(history) <= STALL_STEPS:
        return False
    return bool(is_creeping(history[-1 - STALL_STEPS], history[-1], tolerance))


def _enough(history: list[float], tolerance: float, goal: float) -> bool:
    if len(history) < 3:
        return False
    recent = history[-3] - history[-1]
    return recent < max(4 * tolerance * history[-1], (history[-1] - goal) / _PATIENCE)


def bounded_step(
    here: Linearization, damping: Array, values: Array, lower: Array, upper: Array
) -> Array:
    held = np.where(here.gradient < 0, lower, upper) == values
    trial = values + here.solve(damping, here.gradient, ~held if np.count_nonzero(held) else None)
    for _ in range(3):
        inside = np.minimum(np.maximum(trial, lower), upper)
        crossed = inside != trial
        if not np.count_nonzero(crossed):
            return inside
        held |= crossed
        again = np.where(held, inside, values)
        again += here.solve(damping, here.gradient - here.times(again - values), ~held)
        trial = again if again.ndim == 1 else np.where(crossed.any(1, keepdims=True), again, trial)
    return np.minimum(np.maximum(trial, lower), upper)
