"""Spectra on one axis, as arrays with a leading axis that counts them.

Small spectra cost more in Python than in arithmetic, so a series hands many to each function at
once. A function whose arrays are documented as `(..., points)` serves one spectrum and a batch
alike. No row's numbers depend on the rows beside it.
"""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, is_dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from peaksep.spectrum import Array, Mask, Spectrum

Each = Any
"""A number or a truth for one spectrum, and an array of them for a batch."""
Rows = NDArray[np.intp]


@dataclass(frozen=True, eq=False)
class Batch:
    """Spectra with the same x and units, all smoothed or none, and without stated errors."""

    members: Sequence[Spectrum]
    y: Array
    """(spectra, points)."""
    raw: Array

    @classmethod
    def of(cls, members: Sequence[Spectrum]) -> Batch:
        y = np.array([each.y for each in members])
        y.flags.writeable = False
        smoothed = members[0].is_smoothed
        return cls(members, y, np.array([each.raw for each in members]) if smoothed else y)

    def __len__(self) -> int:
        return len(self.members)

    @property
    def like(self) -> Spectrum:
        """One of them, for what they have in common."""
        return self.members[0]

    @property
    def x(self) -> Array:
        return self.like.x

    def take(self, rows: Rows) -> Batch:
        y = self.y[rows]
        raw = y if self.raw is self.y else self.raw[rows]
        return Batch([self.members[row] for row in rows.tolist()], y, raw)

    def select(self, keep: Mask | slice) -> Batch:
        """The points that a mask or a slice picks."""
        x, y = self.x[keep], np.ascontiguousarray(self.y[:, keep])
        raw = y if self.raw is self.y else np.ascontiguousarray(self.raw[:, keep])
        x.flags.writeable = y.flags.writeable = raw.flags.writeable = False
        members = [
            each.unchecked(x=x, y=y[row], unsmoothed=None if raw is y else raw[row])
            for row, each in enumerate(self.members)
        ]
        return Batch(members, y, raw)


def batches(spectra: Sequence[Spectrum | None]) -> Iterator[tuple[Rows, Batch]]:
    """Those that can stand in a batch, each batch with their places."""
    groups: dict[tuple[object, ...], list[int]] = {}
    axes: dict[int, bytes] = {}
    for place, each in enumerate(spectra):
        if each is not None and each.sigma is None:
            axis = axes.get(id(each.x)) or axes.setdefault(id(each.x), each.x.tobytes())
            key = axis, each.x_unit, each.y_unit, each.unsmoothed is None, each.screened
            groups.setdefault(key, []).append(place)
    for places in groups.values():
        yield np.array(places), Batch.of([each for at in places if (each := spectra[at])])


def confirmed(suspects: Mask, test: Callable[[int], object]) -> Mask:
    """Those of the marked rows that pass a test of one row, which is too costly for all."""
    found = np.zeros(len(suspects), dtype=bool)
    for row in np.flatnonzero(suspects).tolist():
        found[row] = bool(test(row))
    return found


def unwrapped(each: Each) -> Each:
    """For one spectrum, as Python's own number or truth."""
    return each if getattr(each, "ndim", 1) else each.item()


def taken[Record](record: Record, rows: Rows | int) -> Record:
    """Some rows of a dataclass whose arrays all have a leading axis; one row loses that axis."""

    def part(value: Any) -> Any:
        if isinstance(value, np.ndarray):
            return unwrapped(value[rows])
        if hasattr(value, "take"):
            return value.take(rows)
        return taken(value, rows) if is_dataclass(value) else value

    # With what it has cached, which then need not be worked out again.
    other = object.__new__(type(record))
    vars(other).update({name: part(value) for name, value in vars(record).items()})
    return other


def column(each: Each) -> Array:
    """With a last axis of length 1, so that it applies to all points of its own spectrum."""
    return np.asarray(each)[..., None]


def at_index(values: NDArray[Any], index: Each) -> Each:
    """From each row of `values` the entry at that row's own index."""
    if values.ndim == 1:
        return values[index]
    flat = values.reshape(-1, values.shape[-1])
    return flat[np.arange(len(flat)), index.ravel()].reshape(index.shape)


def times(matrix: Array, vector: Array) -> Array:
    """`matrix @ vector` for each spectrum."""
    return np.asarray(matrix @ vector if vector.ndim == 1 else (matrix @ vector[..., None])[..., 0])


def combined(weights: Array, rows: Array) -> Array:
    """`weights @ rows` for each spectrum."""
    return np.asarray(
        weights @ rows if weights.ndim == 1 else (weights[..., None, :] @ rows)[..., 0, :]
    )


def diagonal(matrix: Array) -> Array:
    return matrix.diagonal(0, -2, -1)


def interpolated(new: Array, x: Array, y: Array) -> Array:
    """`np.interp` for each row of y."""
    if y.ndim == 1:
        return np.asarray(np.interp(new, x, y))
    left = np.clip(np.searchsorted(x, new, "right") - 1, 0, max(len(x) - 2, 0))
    right = np.minimum(left + 1, len(x) - 1)
    share = np.clip((new - x[left]) / np.where(right > left, x[right] - x[left], 1), 0, 1)
    below = y.take(left, axis=-1)
    return np.asarray(below + share * (y.take(right, axis=-1) - below))


def correlated(y: Array, kernel: Array) -> Array:
    """`np.correlate` for each row of y, where the kernel lies wholly inside."""
    count = y.shape[-1]
    joined = np.correlate(np.append(y, np.zeros(len(kernel) - 1)), kernel)
    return joined.reshape(y.shape)[..., : count - len(kernel) + 1]


def spread(count: int, most: int) -> list[int]:
    """Up to `most` of `count` places, evenly from the first to the last."""
    taken = min(count, most)
    return [round(at * (count - 1) / max(taken - 1, 1)) for at in range(taken)]
