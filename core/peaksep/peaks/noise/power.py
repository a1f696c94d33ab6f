"""The noise, as the residual of a fit shows it.

Errors depend on the noise power at the low frequencies where peaks live, and the fit has removed
part of just that. So the residual's periodogram is set against the degrees of freedom that the
fit leaves at each frequency, and a few plausible spectra are tried on it by Whittle's likelihood:
flat; rolling off as after apodization, zero filling or drift; and such a hump on a flat floor.
A misfit then counts as slow noise, and widens the errors as it should.
"""

import math
from dataclasses import dataclass
from functools import lru_cache
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from peaksep.batch import Each, at_index, interpolated, taken, unwrapped
from peaksep.spectrum import Array, Mask

Transform = NDArray[np.complex128]

_FLOORS = (0.0, 0.002, 0.01, 0.04, 0.15, 0.5)  # as a share of the hump
_ROLL_OFF_COST, _FLOOR_COST = 8.0, 4.0  # in units of −2 ln likelihood
_POWER_KEPT = 0.985  # the faint tail above this says nothing of the low frequencies
_FEWEST = 12  # degrees of freedom in an estimate
_LEAST_DOF = 3.0  # with fewer, Student's t has no variance
_MOST_ALLOWANCE = 1.5  # on a variance: it widens an error by about a fifth
_LEAST_SEEN = 2  # degrees of freedom that the fit must leave under a hump
_STILL_FLAT = 0.5  # of the low frequencies' power: a tail with more has not rolled off
_SLIGHT_TAIL = 0.1  # of the degrees of freedom: a shorter tail says nothing of a roll-off
_EXCESS_EDGES = (8, 60)  # degrees of freedom in the lowest frequencies, and up to those above


@dataclass(frozen=True, eq=False)
class NoiseSpectrum:
    power: Array
    """At each frequency of `transform`. White noise has its variance everywhere."""
    white: Each
    length: Each
    """The number of points over which the noise is correlated."""
    dof: Each
    """The degrees of freedom behind the estimate at low frequencies."""
    excess: Each
    """The power at the lowest frequencies over that just above: a sensitive sign of misfit."""

    @property
    def allowance(self) -> Each:
        """The factor on variances for the doubt in this estimate, as in Student's t.

        That is about `1 + 2.5/dof`, but the power at low frequencies is read off the end of a
        fitted curve, and has only a quarter of the degrees of freedom behind it.
        """
        return unwrapped(np.where(self.white, 1.0, np.minimum(1 + 10 / self.dof, _MOST_ALLOWANCE)))


def transform(rows: Array) -> Transform:
    """The Fourier transform of each row, scaled so that its squares add up as the row's do."""
    size = padded_size(rows.shape[-1])
    result: Transform = np.fft.rfft(np.ascontiguousarray(rows), size)
    result.view(float)[...] *= math.sqrt(2 / size)
    result[..., :: size // 2] *= math.sqrt(0.5)
    return result


def padded_size(count: int) -> int:
    """An even length of at least `count` that transforms quickly."""
    unit = 1 << max((count - 1).bit_length() - 3, 1)
    return -(-count // unit) * unit


def noise_spectrum(residual: Array, directions: Transform, *, white: bool = False) -> NoiseSpectrum:
    """Of (..., points). `directions` is the transform of an orthonormal basis of what the fit
    could change."""
    if residual.ndim == 1:
        return taken(noise_spectrum(residual[None], directions[None], white=white), 0)
    count, size = residual.shape[1], padded_size(residual.shape[1])
    parts = np.ascontiguousarray(directions).view(float)
    squares = np.einsum("sdf,sdf->sf", parts, parts)
    used = squares[:, ::2] + squares[:, 1::2]
    left = np.maximum(count - used.sum(axis=1), 1.0)
    variance = np.vecdot(residual, residual) / left
    starts = _trials(size).starts
    share = np.full(size // 2 + 1, 2 * count / size)
    share[[0, -1]] /= 2
    dof = np.maximum(np.add.reduceat(share - used, starts, axis=1), 1e-9)
    waves = transform(residual)
    power = np.add.reduceat(waves.real**2 + waves.imag**2, starts, axis=1)
    flat, bands, length, trusted = _likeliest(power, dof, left, size)
    flat |= white | (variance == 0) | (left < _FEWEST)
    spread = np.repeat(bands, np.diff(starts, append=len(share)), axis=1)
    return NoiseSpectrum(
        power=np.where(flat[:, None], variance[:, None], spread),
        white=flat,
        length=np.where(flat, 1.0, length),
        dof=np.where(flat, left, np.maximum(trusted, _LEAST_DOF)),
        excess=_excess(power, dof),
    )


def _likeliest(
    power: Array, dof: Array, left: Array, size: int
) -> tuple[Mask, Array, Array, Array]:
    """For each row: whether it is flat; else its power in each band, its length and its dof."""
    trials = _trials(size)
    frequency, inverses, lengths = trials.frequency, trials.inverses, trials.lengths
    dof_below, power_below = np.cumsum(dof, axis=1), np.cumsum(power, axis=1)
    top = 1 + np.maximum(
        (power_below < _POWER_KEPT * power_below[:, -1:]).sum(axis=1),
        (dof_below < _FEWEST).sum(axis=1),
    )
    kept = np.arange(dof.shape[1]) < top[:, None]
    low_power, low_dof = power * kept + 1e-300, dof * kept
    total, dof_above = low_dof.sum(axis=1), (dof - low_dof).sum(axis=1)
    deviance = np.log(low_power @ inverses.T)  # and a part that is the same for all trials
    deviance *= total[:, None]
    deviance += low_dof @ trials.logs.T + trials.costs
    # A hump that the fit has swallowed whole cannot be measured.
    seen = interpolated(0.5 / lengths, frequency, dof_below)
    deviance[:, 1:][seen[:, 1:] < _LEAST_SEEN] = np.inf
    best = np.argmin(deviance, axis=1)
    scale = np.vecdot(inverses[best], low_power) / total
    rest = np.full(len(top), np.inf)
    np.divide((power * ~kept).sum(axis=1), dof_above, out=rest, where=dof_above > 0)
    flat = (best == 0) & ((rest > _STILL_FLAT * scale) | (dof_above < _SLIGHT_TAIL * left))
    ceiling: Array = np.where(kept, np.inf, rest[:, None])
    bands = np.minimum(scale[:, None] / inverses[best], ceiling)
    reached = frequency[np.minimum(top, dof.shape[1]) - 1]
    length = np.maximum(lengths[best], 0.5 / np.maximum(reached, 1e-300))
    trusted = np.where(best == 0, total, np.minimum(total, 1.5 * at_index(seen, best)))
    return flat, bands, length, trusted


def _excess(power: Array, dof: Array) -> Array:
    below, band = np.cumsum(dof, axis=1), np.arange(dof.shape[1])
    low, high = (band <= (below < edge).sum(axis=1, keepdims=True) for edge in _EXCESS_EDGES)
    above = np.vecdot(power, high & ~low)
    lowest = np.vecdot(power, low) / np.vecdot(dof, low) * np.vecdot(dof, high & ~low)
    return np.asarray(np.divide(lowest, above, out=np.ones(len(dof)), where=above > 0))


class _Trials(NamedTuple):
    """The plausible noise spectra, on bands of frequencies. The first is flat."""

    starts: NDArray[np.intp]
    frequency: Array
    """(bands,): where each starts in a transform, and its middle in cycles a point."""
    inverses: Array
    logs: Array
    """(trials, bands): the reciprocal and the logarithm of the power."""
    lengths: Array
    costs: Array
    """(trials,): the correlation length in points, and the price in −2 ln likelihood."""


@lru_cache(maxsize=16)
def _trials(size: int) -> _Trials:
    count = size // 2 + 1
    edges = np.concatenate([np.geomspace(1, count, 48), np.linspace(0, count, 25)])
    starts = np.array(sorted(set(edges.astype(int).tolist())))
    starts = starts[starts < count - 1]
    stops: NDArray[np.intp] = np.append(starts[1:], count)
    frequency = (starts + stops - 1) / (2 * size)
    cutoffs = np.geomspace(0.7, 2 / size, int(4 * math.log(size)))[:, None]
    z = (frequency / cutoffs) ** 2
    drift = 1 / (1 + (np.sin(np.pi * frequency) / (2 * cutoffs)) ** 2)
    roll_offs = np.concatenate([np.exp(-np.pi / 4 * z), 1 / (1 + z**4), drift])
    humps = np.concatenate([np.ones((1, len(starts))), *(roll_offs + f + 1e-6 for f in _FLOORS)])
    lengths = np.append(1.0, np.tile(0.5 / cutoffs[:, 0], 3 * len(_FLOORS)))
    costs = [_ROLL_OFF_COST + _FLOOR_COST * (floor > 0) for floor in _FLOORS]
    all_costs = np.append(0.0, np.repeat(costs, len(roll_offs)))
    return _Trials(starts, frequency, 1 / humps, np.log(humps), lengths, all_costs)
