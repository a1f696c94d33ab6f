"""Spectrum and Series: immutable, x ascending, checked once."""

from __future__ import annotations

from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from peaksep.errors import PeaksepError

Array = NDArray[np.float64]


def _frozen(values: ArrayLike) -> Array:
    array = np.asarray(values, dtype=np.float64)
    if array.flags.writeable:  # read-only arrays are shared, so a series holds its axis once
        array = array.copy()
        array.flags.writeable = False
    return array


@dataclass(frozen=True, eq=False)
class Spectrum:
    """One spectrum. Points are sorted by rising x; NaN in `y` marks a missing value."""

    x: Array
    y: Array
    name: str = "spectrum"
    x_unit: str = ""
    """`cm-1`, `Raman shift cm-1`, `nm`, `um`, `eV`, the file's own word, or empty if unknown."""
    y_unit: str = ""
    """`absorbance`, `transmittance`, `reflectance`, `counts`, the file's own word, or empty."""
    source: str = ""
    """The file it was read from, as the user named it."""
    meta: Mapping[str, str | float] = field(default_factory=dict)
    """What the file says of it: title, time, resolution, temperature, position."""
    warnings: tuple[str, ...] = ()
    """What reading and processing want the user to know. Analyses pass these on."""
    unsmoothed: Array | None = None
    """After a smoothing step, `y` as it would be without it: the true noise is measured there."""

    def __post_init__(self) -> None:
        x, y = _frozen(self.x), _frozen(self.y)
        if x.ndim != 1 or x.shape != y.shape:
            raise PeaksepError(f"{self.name}: x and y must be two lists of the same length")
        if not x.size:
            raise PeaksepError(f"{self.name}: it has no points")
        if not np.isfinite(x).all():
            raise PeaksepError(f"{self.name}: some x values are not numbers")
        columns = {
            "x": x,
            "y": _frozen(np.where(np.isinf(y), np.nan, y)) if np.isinf(y).any() else y,
        }
        if self.unsmoothed is not None:
            columns["unsmoothed"] = _frozen(self.unsmoothed)
        order = np.argsort(x, kind="stable") if (x[1:] < x[:-1]).any() else None
        for key, values in columns.items():
            object.__setattr__(self, key, values if order is None else _frozen(values[order]))

    def __len__(self) -> int:
        return len(self.x)

    def select(self, keep: NDArray[Any] | slice) -> Spectrum:
        """The points that a mask, an index list or a slice picks."""
        unsmoothed = None if self.unsmoothed is None else self.unsmoothed[keep]
        return replace(self, x=self.x[keep], y=self.y[keep], unsmoothed=unsmoothed)

    def warn(self, message: str) -> Spectrum:
        """The same spectrum with one more warning."""
        return replace(self, warnings=(*self.warnings, message))

    def cleaned(self) -> Spectrum:
        """Ready for analysis: no missing values, and one point for each x."""
        known = ~np.isnan(self.y)
        if not known.any():
            raise PeaksepError(f"{self.name}: none of its values is a number")
        if not known.all():
            message = (
                f"{(~known).sum()} of {len(self)} points have no value (NaN) and are left out."
            )
            return self.select(known).warn(message).cleaned()
        if (self.x[1:] > self.x[:-1]).all():
            return self
        x, group, count = np.unique(self.x, return_inverse=True, return_counts=True)
        unsmoothed = (
            None if self.unsmoothed is None else np.bincount(group, self.unsmoothed) / count
        )
        merged = replace(self, x=x, y=np.bincount(group, self.y) / count, unsmoothed=unsmoothed)
        return merged.warn(f"{len(self) - len(x)} points repeat an x value and are averaged.")


@dataclass(frozen=True, eq=False)
class Series:
    """Spectra in order, with the value that changes from one to the next where it is known."""

    spectra: tuple[Spectrum, ...]
    values: tuple[float, ...] | None = None
    """The perturbation (time, temperature, concentration), one value a spectrum."""
    value_name: str = ""
    """What `values` are, with their unit: `time (s)`."""

    def __post_init__(self) -> None:
        if self.values is not None and len(self.values) != len(self.spectra):
            raise PeaksepError(
                f"the series has {len(self.spectra)} spectra but {len(self.values)} values"
            )

    def __len__(self) -> int:
        return len(self.spectra)

    def __iter__(self) -> Iterator[Spectrum]:
        return iter(self.spectra)

    def __getitem__(self, index: int) -> Spectrum:
        return self.spectra[index]
