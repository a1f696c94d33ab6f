"""The polynomials `A = a1·m + … + ap·m^p`, fitted at every x at once.

All x share the design matrix `X = [u, u², …]`, with `u = m / max|m|` so that the size of `m` does
not matter. With `X = QR` and `z = QᵀA`, the residual of any coefficients `c` is

    RSS = |A − Qz|² + |z − Rc|²,

so one pass over the data leaves a problem of p numbers for each x. The non-negative optimum is
the ordinary one on some *face*: a set of terms left free, with the rest at zero. Trying every face
and keeping the best that has no negative term is exact, and needs no iteration.
"""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from peaksep.criteria import Criterion, criterion
from peaksep.species.settings import DegreeRule
from peaksep.spectrum import Array, Mask

Degrees = NDArray[np.intp]

_ROUNDING = 1e-13  # a residual below this share of the data is an exact fit
_CANCELLED = 1e-7  # below this share of |A|², the difference |A|² − |z|² has too few good digits
_CACHED = 80_000  # numbers worked on together: few enough to stay in the processor's cache


@dataclass(frozen=True, eq=False)
class Design:
    """The factored design matrix of one degree."""

    u: Array
    basis: Array
    """Orthonormal columns: the constant if there is an intercept, then one for each power."""
    r: Array
    """The triangular factor of the powers, with a positive diagonal."""

    @classmethod
    def of(cls, m: Array, degree: int, intercept: bool = False, scale: float = 0.0) -> Design:
        u = m / (scale or np.abs(m).max())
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
        return np.asarray(np.subtract(data, fitted, out=fitted))

    def solve(self, data: Array) -> Array:
        """Unconstrained coefficients of `u`: one row a power, one column for each of the data's."""
        return np.asarray(np.linalg.inv(self.r) @ (self.q.T @ data))

    def slopes(self) -> Array:
        """Times coefficients, this gives dA/du for each spectrum."""
        powers = np.arange(self.degree)
        return (powers + 1.0) * self.u[:, None] ** powers


@dataclass(frozen=True, eq=False)
class Faces:
    """Every face of a design, in an order in which the first 2^p are those of degree p."""

    free: Mask
    """By face, the terms that are not held at zero."""
    solvers: Array
    """Times z, these give the least-squares terms of each face."""
    unreached: Array
    """Times z, these give the part of z that each face cannot reproduce."""

    @classmethod
    def of(cls, r: Array) -> Faces:
        size = len(r)
        free = np.arange(2**size)[:, None] >> np.arange(size) & 1 == 1
        order = np.argsort(~free, axis=1, kind="stable")  # the free terms first
        q, triangle = np.linalg.qr(r.T[order].mT)
        leading = np.take_along_axis(free, order, axis=1)[:, :, None]
        solvers = np.zeros_like(q)
        np.put_along_axis(solvers, order[:, :, None], np.linalg.inv(triangle) @ (q.mT * leading), 1)
        return cls(free, solvers * free[:, :, None], q.mT * ~leading)

    def fit(self, z: Array) -> tuple[Array, Array, Array]:
        """By face: the terms, the RSS that holding some adds, and that again or inf if negative."""
        shape = (*self.free.shape, -1)
        values = (self.solvers.reshape(-1, len(z)) @ z).reshape(shape)
        missed = (self.unreached.reshape(-1, len(z)) @ z).reshape(shape)
        loss = np.einsum("fkx,fkx->fx", missed, missed)
        return values, loss, np.where(values.min(axis=1) >= 0, loss, np.inf)

    def batches(self, count: int) -> Iterator[slice]:
        return batches(count, max(_CACHED // self.free.size, 1))


def squares(values: Array) -> Array:
    """The sum of squares of each column."""
    total: Array = np.einsum("ij,ij->j", values, values)
    return total


def batches(count: int, size: int) -> Iterator[slice]:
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

    def scores(self, index: int) -> tuple[Array, Array, Array]:
        """RSS, AIC and BIC by degree at one x."""
        rss = np.maximum(self.rss[:, [index]], self.exact[index])
        aic, bic = information(rss, self.count, "aic"), information(rss, self.count, "bic")
        return self.rss[:, index], aic[:, 0], bic[:, 0]

    def choose(self, criterion: DegreeRule, degree: int) -> Degrees:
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
    return criterion(name, count * np.log(rss / count), parameters.astype(float), count)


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
        scaled[degree, :degree] = np.linalg.inv(r[:degree, :degree]) @ z[:degree]
        added[degree] = squares(z[degree:])
    return scaled, added


def nonnegative(r: Array, z: Array) -> tuple[Array, Array]:
    """By degree from 0: the best coefficients that are not negative, and their `|z − Rc|²`."""
    scaled, added = np.zeros((len(z) + 1, *z.shape)), np.zeros((len(z) + 1, z.shape[1]))
    faces = Faces.of(r)
    for batch in faces.batches(z.shape[1]):
        values, _, loss = faces.fit(z[:, batch])
        columns = np.arange(loss.shape[1])
        for degree in range(len(z) + 1):
            best = loss[: 2**degree].argmin(axis=0)
            scaled[degree, :, batch] = values[best, :, columns].T
            added[degree, batch] = loss[best, columns]
    return scaled, added
