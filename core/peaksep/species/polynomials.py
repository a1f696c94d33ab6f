"""The polynomials `A = a1·m + … + ap·m^p`, fitted at every x at once.

All x share the design matrix `X = [u, u², …]`, with `u = m / max|m|` so that the size of `m` does
not matter. With `X = QR` and `z = QᵀA`, the residual of any coefficients `c` is

    RSS = |A − Qz|² + |z − Rc|²,

so one pass over the data leaves a problem of p numbers for each x. The non-negative optimum is
the ordinary one on some *face*: a set of terms left free, with the rest at zero. Trying every face
and keeping the best that has no negative term is exact, and needs no iteration.
"""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from peaksep.species.settings import Criterion
from peaksep.spectrum import Array

Degrees = NDArray[np.intp]

_ROUNDING = 1e-13  # a residual below this share of the data is an exact fit
_CANCELLED = 1e-7  # below this share of |A|², the difference |A|² − |z|² has too few good digits
_BATCH = 8192  # columns solved together: few enough to stay in the processor's cache


@dataclass(frozen=True, eq=False)
class Design:
    """The factored design matrix of one degree."""

    u: Array
    basis: Array
    """Orthonormal columns: the constant if there is an intercept, then one for each power."""
    r: Array
    """The triangular factor of the powers, with a positive diagonal."""

    @classmethod
    def of(cls, m: Array, degree: int, intercept: bool = False) -> Design:
        u = m / np.abs(m).max()
        q, r = np.linalg.qr(u[:, None] ** np.arange(0 if intercept else 1, degree + 1))
        sign = np.where(np.diag(r) < 0, -1.0, 1.0)
        return cls(u, q * sign, (r * sign[:, None])[-degree:, -degree:])

    @property
    def degree(self) -> int:
        return len(self.r)

    @property
    def q(self) -> Array:
        return self.basis[:, -self.degree :]

    @property
    def freedom(self) -> int:
        """The degrees of freedom of the residual."""
        return int(self.basis.shape[0] - self.basis.shape[1])

    def residual(self, data: Array) -> Array:
        fitted = self.basis @ (self.basis.T @ data)
        return np.subtract(data, fitted, out=fitted)

    def solve(self, data: Array) -> Array:
        """Unconstrained coefficients of `u`: one row a power, one column for each of the data's."""
        return np.linalg.inv(self.r) @ (self.q.T @ data)

    def slopes(self) -> Array:
        """Times coefficients, this gives dA/du for each spectrum."""
        powers = np.arange(self.degree)
        return (powers + 1.0) * self.u[:, None] ** powers


@dataclass(frozen=True, eq=False)
class Face:
    free: list[int]
    """The terms that are not held at zero, from 0."""
    solver: Array
    """Times z, this gives their least-squares values."""
    unreached: Array
    """Times z, this gives the part of z that they cannot reproduce."""

    @classmethod
    def of(cls, r: Array, free: list[int]) -> Face:
        q, triangle = np.linalg.qr(r[:, free], mode="complete")
        size = len(free)
        return cls(free, np.linalg.inv(triangle[:size]) @ q[:, :size].T, q[:, size:].T)

    def fit(self, z: Array) -> tuple[Array, Array]:
        """The values of the free terms, and the RSS that holding the others adds."""
        return self.solver @ z, squares(self.unreached @ z)


def faces(r: Array) -> list[Face]:
    """Every face, in an order in which the first 2^p are those of degree p."""
    terms = range(len(r))
    return [Face.of(r, [k for k in terms if mask >> k & 1]) for mask in range(2 ** len(r))]


def squares(values: Array) -> Array:
    """The sum of squares of each column."""
    total: Array = np.einsum("ij,ij->j", values, values)
    return total


def batches(count: int, size: int = _BATCH) -> Iterator[slice]:
    return (slice(start, start + size) for start in range(0, count, size))


@dataclass(frozen=True, eq=False)
class Polynomials:
    """The best polynomial of each degree from 0, at each x."""

    scaled: Array
    """Coefficients of `m / scale`, by degree, power (from 1) and x."""
    scale: float
    constant: Array
    """The polynomial of degree 0."""
    rss: Array
    """By degree and x."""
    exact: Array
    """The RSS that rounding alone leaves at each x."""
    count: int
    """The number of spectra."""

    def criterion(self, name: Criterion) -> Array:
        """AIC or BIC by degree and x. Exact fits tie, so that the lowest such degree wins."""
        return information(np.maximum(self.rss, self.exact), self.count, name)

    def choose(self, criterion: Criterion, degree: int) -> Degrees:
        """At each x, `degree` if it is fixed, or else the best degree up to it."""
        if criterion == "fixed":
            return np.full(self.rss.shape[1], degree, dtype=np.intp)
        best: Degrees = self.criterion(criterion)[: degree + 1].argmin(axis=0)
        return best

    def pick(self, degrees: Degrees) -> tuple[Array, Array]:
        """The scaled coefficients and the RSS of one degree at each x."""
        columns = np.arange(len(degrees))
        return np.ascontiguousarray(self.scaled[degrees, :, columns].T), self.rss[degrees, columns]

    def curve(self, degree: int, index: int, m: Array) -> Array:
        """The polynomial of one degree at one x, evaluated at `m`."""
        constant = self.constant[index] if degree == 0 else 0.0
        terms = [constant, *self.scaled[degree, :, index]]
        return np.asarray(np.polynomial.polynomial.polyval(m / self.scale, terms))


def information(rss: Array, count: int, name: Criterion) -> Array:
    """`n·ln(RSS/n) + penalty·max(p, 1)`, for `rss` with one row for each degree p from 0."""
    parameters = np.maximum(np.arange(len(rss)), 1)[:, None]
    penalty = 2.0 if name == "aic" else np.log(count)
    return np.asarray(count * np.log(rss / count) + penalty * parameters)


def fit_polynomials(m: Array, data: Array, degree: int) -> tuple[Polynomials, Polynomials]:
    """The non-negative and the unconstrained fits of `data`, one row a spectrum, up to `degree`."""
    design, count = Design.of(m, degree), len(m)
    projected = np.column_stack([design.q, np.full(count, 1 / count)]).T @ data
    z, mean, total = projected[:-1], projected[-1], squares(data)
    beyond, flat = total - squares(z), total - count * mean**2
    again = np.flatnonzero(beyond < _CANCELLED * total)
    beyond[again] = squares(design.residual(data[:, again]))
    again = np.flatnonzero(flat < _CANCELLED * total)
    flat[again] = squares(data[:, again] - mean[again])
    exact = np.maximum(_ROUNDING**2 * total, 1e-300)

    def finish(scaled: Array, added: Array) -> Polynomials:
        rss = beyond + added
        rss[0] = flat
        return Polynomials(scaled, float(np.abs(m).max()), mean, rss, exact, count)

    return finish(*nonnegative(design.r, z)), finish(*_unconstrained(design.r, z))


def _unconstrained(r: Array, z: Array) -> tuple[Array, Array]:
    scaled, added = np.zeros((len(z) + 1, *z.shape)), np.zeros((len(z) + 1, z.shape[1]))
    for degree in range(1, len(z) + 1):
        scaled[degree, :degree], added[degree] = Face.of(r, list(range(degree))).fit(z)
    return scaled, added


def nonnegative(r: Array, z: Array) -> tuple[Array, Array]:
    """By degree from 0: the best coefficients that are not negative, and their `|z − Rc|²`."""
    scaled, added = np.zeros((len(z) + 1, *z.shape)), np.zeros((len(z) + 1, z.shape[1]))
    every = faces(r)
    for batch in batches(z.shape[1]):
        part = z[:, batch]
        best, least = np.zeros_like(part), squares(part)
        added[0, batch] = least
        for degree in range(1, len(z) + 1):
            for face in every[2 ** (degree - 1) : 2**degree]:
                values, loss = face.fit(part)
                better = np.flatnonzero((loss < least) & (values.min(axis=0) > 0))
                best[:, better] = 0.0
                best[np.ix_(face.free, better)] = values[:, better]
                least[better] = loss[better]
            scaled[degree, :, batch], added[degree, batch] = best, least
    return scaled, added
