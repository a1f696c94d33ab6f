"""Many spectra as one least-squares problem, at a cost linear in their number.

The parameters are the shared ones, then each spectrum's own. A spectrum's own touch no other
spectrum, so the normal matrix is an arrow:

    | A   B₁ᵀ B₂ᵀ |      Each small Dᵢ is eliminated, which leaves the Schur complement
    | B₁  D₁      |      A − Σ Bᵢᵀ Dᵢ⁻¹ Bᵢ: as large as the shared parameters are many.
    | B₂      D₂  |
"""

from collections.abc import Callable, Sequence
from dataclasses import replace

import numpy as np

from peaksep.errors import PeaksepError
from peaksep.peaks.model.settings import BASIC_PARAMETERS
from peaksep.peaks.solve.problem import Problem
from peaksep.peaks.solve.solver import Minimum, minimize
from peaksep.spectrum import Array, Mask


class Arrow:
    """The solver's `Linearization`, from each spectrum's normal equations, shared ones first."""

    def __init__(self, matrices: Array, gradients: Array, rss: float, shared: int) -> None:
        self.rss, self._k = rss, shared
        self._a = matrices[:, :shared, :shared].sum(axis=0)
        self._b, self._d = matrices[:, shared:, :shared], matrices[:, shared:, shared:]
        self.gradient = np.append(gradients[:, :shared].sum(axis=0), gradients[:, shared:])

    def _split(self, vector: Array) -> tuple[Array, Array]:
        return vector[: self._k], vector[self._k :].reshape(self._d.shape[:2])

    def diagonal(self) -> Array:
        return np.append(self._a.diagonal(), self._d.diagonal(axis1=1, axis2=2))

    def times(self, step: Array) -> Array:
        shared, own = self._split(step)
        top = self._a @ shared + np.einsum("imk,im->k", self._b, own)
        return np.append(top, self._b @ shared + np.einsum("imn,in->im", self._d, own))

    def solve(self, damping: Array, right: Array, free: Mask | None) -> Array:
        # Scaled to a unit diagonal; a held parameter has scale 0, which cuts it loose.
        scale = (1 if free is None else free) / np.sqrt(self.diagonal() + damping)
        (shared, own), (top, rest) = self._split(scale), self._split(right * scale)
        a, b = self._a * shared * shared[:, None], self._b * shared * own[:, :, None]
        d = self._d * own[:, None, :] * own[:, :, None]
        np.einsum("kk->k", a)[:] = np.einsum("imm->im", d)[:] = 1
        solved = np.linalg.solve(d, np.concatenate([b, rest[:, :, None]], axis=2))
        carried = np.tensordot(b, solved, axes=([0, 1], [0, 1]))
        step = np.linalg.solve(a - carried[:, :-1], top - carried[:, -1])
        result: Array = np.append(step, solved[:, :, -1] - solved[:, :, :-1] @ step) * scale
        return result


def shared_mask(problem: Problem, shared: Sequence[str]) -> Mask:
    """Which free parameters of a problem are of the kinds named in `shared`."""
    kinds = [name if name in BASIC_PARAMETERS else "shape" for name in problem.names]
    count = len(problem.peaks)
    marks = [
        at < problem.size and kinds[at // count] in shared for at in problem.constraints.leaders
    ]
    return np.array(marks, dtype=bool)


class Joint:
    """`problems` differ only in their points. Values are given with one row a spectrum."""

    def __init__(self, problems: Sequence[Problem], shared: Mask, tick: Callable[[], None]) -> None:
        self.problems, self.shared, self.tick = problems, shared, tick
        self._order = np.argsort(~shared, kind="stable")
        self._count = int(shared.sum())
        self.lower = np.array([problem.constraints.lower for problem in problems])
        self.upper = np.array([problem.constraints.upper for problem in problems])
        self.lower[:, shared] = self.lower[:, shared].max(axis=0)
        self.upper[:, shared] = self.upper[:, shared].min(axis=0)
        if (self.lower > self.upper).any():
            raise PeaksepError("the spectra have no range in common, so they cannot share peaks")

    def alone(self, index: int, start: Array) -> Array:
        """One spectrum's own parameters, roughly, for the shared ones in `start`."""
        self.tick()
        start = np.clip(start, self.lower[index], self.upper[index])
        return (
            self.problems[index]
            .solve(start, tolerance=1e-3, max_steps=20, damping=1e-4, hold=self.shared)
            .free
        )

    def solve(self, start: Array, weights: Array, tolerance: float, max_steps: int) -> Minimum:
        """One descent on the weighted RSS."""
        found = minimize(
            lambda vector: self._linearize(vector, weights),
            self._pack(start),
            self._pack(self.lower),
            self._pack(self.upper),
            tolerance=tolerance,
            floor=float(weights @ [problem.points.exact_rss for problem in self.problems]),
            max_steps=max_steps,
            damping=1e-5,
        )
        return replace(found, values=self._unpack(found.values))

    def _pack(self, values: Array) -> Array:
        return np.append(values[0, self.shared], values[:, ~self.shared])

    def _unpack(self, vector: Array) -> Array:
        values = np.empty_like(self.lower)
        values[:, self.shared] = vector[: self._count]
        values[:, ~self.shared] = vector[self._count :].reshape(len(values), -1)
        return values

    def _linearize(self, vector: Array, weights: Array) -> Arrow:
        values, order = self._unpack(vector), self._order
        matrices, gradients = np.empty((*values.shape, len(order))), np.empty_like(values)
        rss, square = 0.0, np.ix_(order, order)
        for index, problem in enumerate(self.problems):
            self.tick()
            own, weight = problem.linearize(values[index]), weights[index]
            matrices[index] = weight * own.matrix[square]
            gradients[index] = weight * own.gradient[order]
            rss += weight * own.rss
        return Arrow(matrices, gradients, rss, self._count)
