"""The errors of a global fit, one spectrum at a time.

Let `G` be the derivatives of a spectrum's curve by the shared parameters, less whatever its own
parameters can mimic. With weights `w` and noise covariance `Σ`, the shared parameters have the
covariance `S⁻¹ V S⁻¹`, where `S = Σ w G Gᵀ` and `V = Σ w² G Σ Gᵀ`. A spectrum's own parameters
have the errors they would have if the shared ones were known, plus what those carry over.

A misfit that every spectrum has in common does not average out, as noise does. So the mean
residual is measured too, and what it has beyond chance is added to `V` once for the whole series.
"""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from peaksep.peaks.noise.covariance import LinearizedFit, assess, inverse_root
from peaksep.peaks.noise.power import noise_spectrum, transform
from peaksep.peaks.solve.problem import Solution
from peaksep.progress import Progress
from peaksep.spectrum import Array, Mask

_CHANCE = 4.0  # standard deviations by which the mean residual must exceed what noise leaves


@dataclass(frozen=True, eq=False)
class _Held(Solution):
    """A solution whose shared parameters stand still, as if on a bound."""

    shared: Mask

    @property
    def at_bound(self) -> Mask:
        return super().at_bound | self.shared


class _Share:
    """What one spectrum says of the shared parameters."""

    def __init__(self, solution: Solution, shared: Mask, moving: Mask) -> None:
        problem = solution.problem
        self.own = own = assess(_Held(problem, solution.free, solution.rss, solution.stop, shared))
        columns = problem.constraints.jacobian(solution.free)[:, moving]
        slopes = columns.T @ problem.rows(solution.whole)[:-1]
        mimicked = own.directions @ slopes.T
        self.projected: Array = slopes - mimicked.T @ own.directions
        self.size: Array = (slopes**2).sum(axis=1)
        self.carried: Array = columns - own.response @ mimicked
        """How all its parameters follow the shared ones."""
        self.resisted: Array = np.zeros((len(slopes), len(slopes)))
        """What the priors add to `G Gᵀ`."""
        if problem.penalty is not None:
            self.resisted = self.carried.T @ problem.penalty @ self.carried

    def covariance(self, rows: Array) -> Array:
        """Between the noise along each of `rows` and along each of `projected`."""
        left, right = transform(rows), transform(self.projected)
        result: Array = ((left * self.own.noise.power) @ right.conj().T).real
        return result


class JointErrors:
    def __init__(
        self, solutions: Sequence[Solution], shared: Mask, weights: Array, progress: Progress
    ) -> None:
        self._solutions, self._shared, self._weights = solutions, shared, weights
        self._moving = shared & ~np.any([solution.at_bound for solution in solutions], axis=0)
        count, x = int(self._moving.sum()), solutions[0].problem.points.x
        normal, spread, doubt = np.zeros((3, count, count))
        common, size = _Common(x, count), np.zeros(count)
        for done, (solution, weight) in enumerate(zip(solutions, weights, strict=True)):
            progress(done / len(solutions), "Working out the errors")
            share = _Share(solution, shared, self._moving)
            normal += weight * (share.projected @ share.projected.T + share.resisted)
            if solution.problem.penalty is not None:
                doubt += weight**2 * solution.problem.points.variance * share.resisted
            spread += weight**2 * share.covariance(share.projected)
            size += weight * share.size
            common.add(share, weight)
        misfit = None if solutions[0].problem.settings.noise == "white" else common.spread()
        self.systematic = misfit is not None
        """The spectra have a misfit in common, and the errors allow for it."""
        # What the own parameters mimic fully leaves only rounding in `projected`.
        seen = normal.diagonal() > 1e-13 * size
        root, self._null_space = inverse_root(normal * seen * seen[:, None])
        self._inverse = root @ root.T
        spread += 0 if misfit is None else misfit
        self._covariance = self._inverse @ spread @ self._inverse
        self._doubt = self._inverse @ doubt @ self._inverse

    def uncertainty(self, index: int) -> LinearizedFit:
        """Of all parameters of one spectrum, shared and own."""
        solution = self._solutions[index]
        share = _Share(solution, self._shared, self._moving)
        own, carried = share.own, share.carried
        # Its noise moves its own parameters and the shared ones together.
        together = self._weights[index] * share.covariance(own.directions) @ self._inverse
        cross = own.response @ together @ carried.T
        scatter = own.scatter + carried @ self._covariance @ carried.T + cross + cross.T
        null_space = np.hstack([own.null_space, carried @ self._null_space])
        doubt = None if own.doubt is None else own.doubt + carried @ self._doubt @ carried.T
        return replace(own, solution=solution, scatter=scatter, doubt=doubt, null_space=null_space)


class _Common:
    """The residual that all spectra have in common, on the first one's axis."""

    def __init__(self, x: Array, count: int) -> None:
        self._x, self._count, self._n_effective = x, 0, 0.0
        self._residual, self._projected = np.zeros(len(x)), np.zeros((count, len(x)))
        self._directions = np.zeros((0, len(x)))

    def add(self, share: _Share, weight: float) -> None:
        own, x = share.own, share.own.solution.problem.points.x
        size = math.sqrt(own.residual @ own.residual / len(x))
        if size == 0:
            return
        rows = np.vstack([own.residual / size, share.projected * (weight * size)])
        if not np.array_equal(x, self._x):
            rows = np.array([np.interp(self._x, x, row, 0, 0) for row in rows])
            rows[1:] *= len(x) / len(self._x)
        elif not len(self._directions):
            self._directions = np.vstack([own.directions, share.projected])
        self._residual += rows[0]
        self._projected += rows[1:]
        self._count += 1
        self._n_effective += own.n_effective

    def spread(self) -> Array | None:
        """Its part of `V`; None if it is no more than chance leaves."""
        count = self._count
        excess = float(np.mean(self._residual**2)) / max(count, 1)  # 1 for independent noise
        if count < 2 or not len(self._projected):
            return None
        # Few spectra cap the excess at their number, however plain the misfit is.
        if excess - 1 < min(_CHANCE * math.sqrt(2 * count / self._n_effective), 0.7 * (count - 1)):
            return None
        basis = inverse_root(self._directions @ self._directions.T)[0].T @ self._directions
        power = noise_spectrum(self._residual / count, transform(basis)).power * (1 - 1 / excess)
        waves = transform(self._projected)
        result: Array = ((waves * power) @ waves.conj().T).real
        return result
