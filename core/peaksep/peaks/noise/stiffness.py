"""How stiff the background is, as the data says: by marginal likelihood, with the peaks free."""

from collections.abc import Sequence
from dataclasses import replace
from itertools import product

import numpy as np

from peaksep.batch import Each, column, combined, times
from peaksep.criteria import criterion
from peaksep.peaks.model.backgrounds import Smooth
from peaksep.peaks.model.shapes import SHAPES, peak_curves
from peaksep.peaks.noise.covariance import (
    LEAST_NOISE,
    MISFIT,
    LinearizedFit,
    inverse_root,
    regular_root,
)
from peaksep.peaks.noise.power import noise_spectrum, transform
from peaksep.peaks.solve.floor import most_bend
from peaksep.peaks.solve.priors import Stiffness, loosest_decay
from peaksep.peaks.solve.problem import Solution
from peaksep.peaks.solve.solver import Dense
from peaksep.processing.noise import noise_level
from peaksep.spectrum import Array

_SIZES = np.geomspace(1e-3, 1, 7)  # of the largest that is believable
_STEEPNESS = (1, 1.5, 2.3, 3.5, 6, 12)  # powers of the loosest decay
_BENEFIT = 0.5  # in −2 ln likelihood for each factor e of freedom: what is not excluded may be
_TESTED_TERMS = 8
_MOSTLY = 10.0  # how many times more of a misfit a bend must remove than it leaves
_CURVED = 6.0  # in BIC, to leave the straight line


def choose_stiffness(solution: Solution) -> Stiffness:
    problem, points, old = solution.problem, solution.problem.points, solution.problem.stiffness
    assert old is not None
    here = solution.normal
    bends = problem.has_prior & problem.in_background
    others = ~bends & ~solution.at_bound
    cross = np.column_stack([here.matrix[others][:, bends], here.gradient[others]])
    explained = cross.T @ Dense.step(here.matrix[others][:, others], cross)
    # What the data alone says of the bending terms, as a normal matrix and its right-hand side.
    normal = here.matrix[bends][:, bends] - explained[:-1, :-1]
    right = here.gradient[bends] - explained[-1, :-1] + normal @ solution.free[bends]
    normal -= np.diag(
        np.tile(points.variance / old.spreads[2:] ** 2, len(problem.background.spans))
    )
    return likeliest(
        normal / points.variance,
        right / points.variance,
        old,
        most_bend(points, old.widest),
        loosest_decay(points, old.widest),
    )


def likeliest(
    normal: Array, right: Array, old: Stiffness, most: tuple[float, float, float], loosest: float
) -> Stiffness:
    """`normal` and `right` are in units of the noise variance, and may cover several segments."""

    def best(options: Sequence[Stiffness], benefit: float) -> Stiffness:
        spreads = np.array([option.spreads[2:] for option in options])
        spreads = np.tile(spreads, len(right) // spreads.shape[1])
        matrices = normal * spreads[:, :, None] * spreads[:, None, :]
        matrices += np.eye(len(right)) * (
            1 + 1e-12 * np.abs(matrices).max(axis=(1, 2), keepdims=True)
        )
        pulls = (spreads * right)[:, :, None]
        gains = (pulls * np.linalg.solve(matrices, pulls)).sum(axis=(1, 2))
        deviance = np.linalg.slogdet(matrices)[1] - gains
        return options[int(np.argmin(deviance - benefit * np.log(spreads[:, 0])))]

    grid = product(most[0] * _SIZES, loosest ** np.array(_STEEPNESS))
    new = best([replace(old, curvature=size, decay=decay) for size, decay in grid], _BENEFIT)
    new = best([replace(new, flanks=(size, new.flanks[1])) for size in most[1] * _SIZES[::-2]], 0)
    return best([replace(new, flanks=(new.flanks[0], size)) for size in most[2] * _SIZES[::-2]], 0)


def is_curved(fit: LinearizedFit) -> bool:
    """Whether a straight background fails: a score test of the next few polynomials.

    Wings that the shape lacks, or has too much of, are no reason to bend the background.
    """
    points, table = fit.solution.problem.points, fit.solution.table
    if len(points) < 2 * (len(fit.directions) + len(table) + _TESTED_TERMS):
        return False
    if not may_be_curved(fit):
        return False
    terms = _tested_terms(fit)
    wings = [peak_curves(SHAPES[model], table, points.x) for model in ("lorentzian", "gaussian")]
    known = np.vstack([fit.directions, points.weighted(wings[0] - wings[1])])
    known = inverse_root(known @ known.T)[0].T @ known
    residual = fit.residual - (known @ fit.residual) @ known
    _, added, gains = _gain(terms, known, residual)
    rest, waves = residual - (added @ residual) @ added, transform(np.vstack([known, added]))
    noise = noise_spectrum(rest, waves)
    level = max(float(noise.power[0]), (LEAST_NOISE * points.span) ** 2)
    if level > MISFIT * noise_level(rest) ** 2 and gains[-1] < _MOSTLY * float(rest @ rest):
        return False  # the misfit is of another kind, and polynomials only happen to share in it
    ahead = noise.dof * np.log1p(gains / level / noise.dof)
    return bool(
        criterion("bic", -ahead, np.arange(1, 1 + len(gains), dtype=float), fit.n_effective).min()
        < -_CURVED
    )


def may_be_curved(fit: LinearizedFit) -> Each:
    """Whether the next polynomials would gain enough before any wings are allowed for."""
    terms, known, residual = _tested_terms(fit), fit.directions, fit.residual
    if residual.ndim == 1:
        gain = _gain(terms, known, residual)[0]
    else:  # by Cholesky's method, which is quicker, and leaves open what is singular
        shared = terms @ known.mT
        root = regular_root(terms @ terms.mT - shared @ shared.mT)
        pull = times(terms, residual) - times(shared, times(known, residual))
        gain = _best(np.cumsum(combined(pull, root) ** 2, axis=-1))
        gain[~root.any(axis=(1, 2))] = np.inf
    return gain >= _CURVED * np.minimum(fit.level, residual.var(axis=-1))


def _best(gains: Array) -> Each:
    """Of the running savings, each over what chance would give."""
    return (gains / (2 + np.arange(gains.shape[-1]) / 2)).max(axis=-1)


def _tested_terms(fit: LinearizedFit) -> Array:
    points = fit.solution.problem.points
    terms = Smooth.polynomials((points.x - points.middle) / points.half, _TESTED_TERMS)[2:]
    return points.weighted(terms if fit.residual.ndim == 1 else terms[None])


def _gain(terms: Array, known: Array, residual: Array) -> tuple[Each, Array, Array]:
    """The RSS that all the terms save; what is new in each, normalised; and the running saving."""
    added = terms - (terms @ known.mT) @ known
    for at in range(added.shape[-2]):  # Gram-Schmidt: so few rows are not worth a call to LAPACK
        new, earlier = added[..., at, :], added[..., :at, :]
        new -= combined(times(earlier, new), earlier)
        new /= column(np.sqrt(np.vecdot(new, new)) + 1e-300)
    gains = np.cumsum(times(added, residual) ** 2, axis=-1)
    return _best(gains), added, gains
