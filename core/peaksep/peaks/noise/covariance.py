"""The covariance of fitted parameters under the noise that the residual shows.

With `J` the weighted Jacobian, `Σ` the covariance of the weighted noise, `P` the penalty and
`N = JᵀJ + P`, the noise scatters the parameters by `N⁻¹ JᵀΣJ N⁻¹`. For white noise and no penalty
that is the textbook `σ² (JᵀJ)⁻¹`. What the priors leave open adds `σ² N⁻¹ P N⁻¹`. Parameters on a
bound are held there, so that the others keep their errors.
"""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from peaksep.batch import Each, column, combined, diagonal, times, unwrapped
from peaksep.peaks.model.quantities import Covariance, standard_errors
from peaksep.peaks.noise.power import NoiseSpectrum, noise_spectrum, padded_size, transform
from peaksep.peaks.solve.problem import Solution
from peaksep.processing.noise import noise_levels
from peaksep.spectrum import Array

_SINGULAR = 1e-13  # of the largest eigenvalue of the scaled JᵀJ
LEAST_NOISE = 1e-8  # of the span of y: below it a residual is rounding
_FEWEST_EFFECTIVE = 8.0  # points: with fewer, BIC would charge a parameter less than AIC does
MISFIT = 4  # times the variance of the noise: a residual with more holds something else
_SLOW_ENOUGH = 0.7  # strength × slowness²: the stronger a residual, the less slow it need be
_INVOLVED = 1e-4  # a smaller part in a direction that the data cannot see is rounding
_VISIBLE = 1e-6  # of the span of y: a smaller residual is no misfit, whatever its form


@dataclass(frozen=True, eq=False)
class LinearizedFit:
    """A solution with what holds near it: the noise, and how it moves the parameters.

    That of a batch has a leading axis on everything.
    """

    solution: Solution
    response: Array
    """(parameters, directions): how they move for a unit change of the data along each."""
    directions: Array
    """(directions, points): the changes that the fit can make to the weighted curve. They are
    orthonormal, but shorter by as much as a prior resists them."""
    scatter: Array
    """The covariance of all parameters due to noise, in the order of `Solution.whole`."""
    doubt: Array | None
    """What the priors add to that."""
    null_space: Array
    """Columns are changes of the parameters that leave the curve as it is."""
    residual: Array
    """Weighted, and of the data before any smoothing step."""
    noise: NoiseSpectrum
    level: Each
    """The variance of the white noise that would disturb the fit as much."""
    n_effective: Each
    structured: Each

    @property
    def covariance(self) -> Array:
        return self.scatter if self.doubt is None else self.scatter + self.doubt

    @property
    def sigma(self) -> Array:
        """The noise of each point, as it is at low frequencies."""
        points = self.solution.problem.points
        share = 1.0 if points.noise_share is None else points.noise_share
        return np.asarray(
            np.sqrt(column(self.level) * share) / points.weighted(np.ones(len(points)))
        )

    @cached_property
    def table(self) -> Array:
        """The errors of `Solution.table`."""
        size = self.solution.problem.size
        block = Covariance(
            tuple(range(size)),
            self.covariance[..., :size, :size],
            None,
            self.null_space[..., :size, :],
        )
        return self.solution.problem.table(standard_errors([block], np.eye(size)))


def assess(solution: Solution) -> LinearizedFit:
    """Measure the noise around a solution, and carry it through to the parameters."""
    problem, points = solution.problem, solution.problem.points
    rows = problem.rows(solution.whole)
    slopes, residual = rows[..., :-1, :], rows[..., -1, :].copy()
    normal = slopes @ slopes.mT
    if problem.penalty is not None:
        normal += problem.penalty
    response, null_space = _response(solution, normal)
    directions = response.mT @ slopes
    if points.spectrum.is_smoothed:
        removed = points.weighted(points.raw - points.y)
        residual += removed - combined(times(directions, removed), directions)

    level: Each
    if problem.shape.has_prior and problem.penalty is not None:
        overlap = np.eye(response.shape[1]) - response.T @ problem.penalty @ response
        noise, inner, structured = _as_weighted(solution, response, overlap, residual)
        level = points.variance
    else:
        overlap = directions @ directions.mT
        noise, inner, structured = _as_measured(solution, directions, overlap, residual)
        level, moved = noise.power[..., 0].copy(), diagonal(overlap).sum(axis=-1)
        np.divide(diagonal(inner).sum(axis=-1), moved, out=level, where=moved > 0)
        level = unwrapped(np.maximum(level, (LEAST_NOISE * points.span) ** 2))
    doubt = None
    if problem.penalty is not None:
        unexplained = points.variance * (np.eye(len(inner)) - overlap)
        if problem.shape.has_prior:  # and its allowance for misfit
            unexplained += points.variance * overlap - inner
        doubt = response @ unexplained @ response.T
    # Each independent point adds `level` to the RSS, and each free parameter takes one away.
    n_effective = solution.rss / level + (~problem.has_prior).sum()
    if not points.spectrum.is_smoothed and not problem.shape.has_prior:
        n_effective = np.where(noise.white, len(points), n_effective)
    return LinearizedFit(
        solution=solution,
        response=response,
        directions=directions,
        scatter=response @ inner @ response.mT * column(column(noise.allowance)),
        doubt=doubt,
        null_space=null_space,
        residual=residual,
        noise=noise,
        level=level,
        n_effective=unwrapped(np.minimum(np.maximum(n_effective, _FEWEST_EFFECTIVE), len(points))),
        structured=structured,
    )


def _response(solution: Solution, normal: Array) -> tuple[Array, Array]:
    """And the null space. In a batch, a row that would have one gets no response at all."""
    moving, held = solution.problem.constraints.jacobian(solution.free), solution.at_bound
    if normal.ndim == 2:
        if solution.problem.constraints.is_identity and not held.any():
            return inverse_root(normal)
        moving = moving[:, ~held]
        response, null_space = inverse_root(moving.T @ normal @ moving)
        return moving @ response, moving @ null_space
    if len(moving) == held.shape[1] and not held.any():
        return regular_root(normal), np.empty((*normal.shape[:2], 0))
    moving = moving * ~held[:, None]
    root = regular_root(moving.mT @ normal @ moving + held[:, None] * np.eye(held.shape[1]))
    return moving @ root, np.empty((*normal.shape[:2], 0))


def _as_measured(
    solution: Solution, directions: Array, overlap: Array, residual: Array
) -> tuple[NoiseSpectrum, Array, Each]:
    """The residual's noise, its covariance along the directions, and whether it is a misfit."""
    waves = transform(directions)
    noise = measured = noise_spectrum(residual, waves)
    if solution.problem.settings.noise == "white":
        noise = noise_spectrum(residual, waves, white=True)
    inner, odd = noise.power[..., :1, None] * overlap, ~np.asarray(noise.white)
    if odd.any():
        coloured = (waves[odd] * np.sqrt(noise.power[odd])[:, None]).view(float)
        inner[odd] = coloured @ coloured.mT
    return noise, inner, _is_structured(solution, measured, residual)


def _as_weighted(
    solution: Solution, response: Array, overlap: Array, residual: Array
) -> tuple[NoiseSpectrum, Array, bool]:
    """The same for the real shape, whose weights already say how sure each point is."""
    points, coarse = solution.problem.points, solution.coarse
    left = max(len(points) - float(np.trace(overlap)), 1.0)
    power = np.full(padded_size(len(points)) // 2 + 1, points.variance)
    noisy = response.T @ coarse.rows(solution.whole)[:-1]
    if coarse.points.noise_share is not None:
        noisy *= np.sqrt(coarse.points.noise_share)
    structured = float(residual @ residual) > MISFIT * left * points.variance
    return NoiseSpectrum(power, True, 1.0, left, 1.0), points.variance * noisy @ noisy.T, structured


def inverse_root(normal: Array) -> tuple[Array, Array]:
    """`R` with `R Rᵀ` the pseudo-inverse of `normal`, and the directions that it cannot see."""
    if (root := regular_root(normal)).any():  # several times quicker
        return root, np.empty((len(root), 0))
    size, scaled = _to_unit_diagonal(normal)
    values, vectors = np.linalg.eigh(scaled)
    seen = values > _SINGULAR * values.max(initial=0)
    lost = vectors[:, ~seen]
    lost = np.where(np.abs(lost) > _INVOLVED, lost, 0)
    return vectors[:, seen] / np.sqrt(values[seen]) / size[:, None], lost / size[:, None]


def _to_unit_diagonal(normal: Array) -> tuple[Array, Array]:
    size = np.sqrt(np.abs(diagonal(normal)))
    size = np.where(size > 0, size, 1.0)
    return size, normal / size[..., None, :] / size[..., None]


def regular_root(normal: Array) -> Array:
    """`inverse_root` of (..., n, n); zero for a matrix that is singular."""
    size, scaled = _to_unit_diagonal(normal)
    try:
        root = np.linalg.inv(np.linalg.cholesky(scaled)).mT
    except np.linalg.LinAlgError:
        return (
            np.zeros(normal.shape) if normal.ndim == 2 else np.array([*map(regular_root, normal)])
        )
    regular = (root * root).sum(axis=(-2, -1)) < 1 / (_SINGULAR * size.shape[-1] + 1e-300)
    return np.where(column(column(regular)), root / size[..., None], 0)


def _is_structured(solution: Solution, noise: NoiseSpectrum, residual: Array) -> Each:
    """A misfit is about as slow as the peaks, and stronger than the noise beneath it."""
    points, widths = solution.problem.points, solution.table[..., 2]
    visible = np.vecdot(residual, residual) >= len(points) * (_VISIBLE * points.span) ** 2
    odd, strength = visible & ~np.asarray(noise.white), np.zeros(visible.shape)
    if odd.any():
        strength[odd] = noise.power[odd][:, 0] / noise_levels(residual[odd]) ** 2
    width = widths.min(axis=-1) if widths.size else points.half / 4
    slowness = noise.length * points.step / width
    return unwrapped((strength > MISFIT) & (strength * slowness**2 > _SLOW_ENOUGH))
