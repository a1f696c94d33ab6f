"""Spectrum and Series: immutable, x ascending, checked once."""

from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from peaksep.checking import check_fields, check_for, wrong
from peaksep.errors import PeaksepError
from peaksep.notices import Notice, condensed
from peaksep.positions import locate

Array = NDArray[np.float64]
Mask = NDArray[np.bool_]

COLUMNS = ("y", "unsmoothed", "sigma")
"""What a spectrum holds for each x. Its methods keep them in step."""
SATURATED = "saturated"
"""The cause of a gap that is known to hold the top of a band."""
STEP = "step"
"""The cause of a gap across which y was levelled."""
_NUDGE = 1e-4  # of sigma: a step over which any processing is linear


def _frozen(values: ArrayLike) -> Array:
    try:
        array = np.asarray(values, dtype=np.float64)
    except (TypeError, ValueError) as error:
        raise wrong("a spectrum's x, y and sigma", "lists of numbers", values) from error
    if array.flags.writeable:  # read-only arrays are shared, so a series holds its axis once
        array = array.copy()
        array.flags.writeable = False
    return array


def runs(mask: Mask) -> tuple[NDArray[np.intp], NDArray[np.intp]]:
    """The first index of each stretch that a mask marks, and the index after its last."""
    padded = np.zeros(len(mask) + 2, dtype=bool)
    padded[1:-1] = mask
    edges = np.flatnonzero(padded[1:] != padded[:-1])
    return edges[::2], edges[1::2]


@dataclass(frozen=True)
class Gap:
    """Neighbouring points that were left out as no measurement of the sample."""

    low: float
    high: float
    """The x of the first and the last of them."""
    cause: str
    """A word or two for a plot's legend: `cosmic ray`, `saturated`."""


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
    sigma: Array | None = None
    """The standard deviation of each measured point, where it is known."""
    gaps: tuple[Gap, ...] = ()
    """Where artefacts were left out."""
    screened: bool = False
    """Its artefacts have been dealt with, or are to be kept, so a fit looks for no more."""

    def __post_init__(self) -> None:
        if type(self.warnings) is not tuple:
            object.__setattr__(
                self, "warnings", check_for(tuple[str, ...])(self.warnings, "warnings")
            )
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
        columns |= {key: _frozen(values) for key, values in self.columns.items() if key != "y"}
        if any(values.shape != x.shape for values in columns.values()):
            raise PeaksepError(f"{self.name}: it needs one sigma for each x")
        order = np.argsort(x, kind="stable") if (x[1:] < x[:-1]).any() else None
        for key, values in columns.items():
            object.__setattr__(self, key, values if order is None else _frozen(values[order]))

    def __len__(self) -> int:
        return len(self.x)

    @property
    def columns(self) -> dict[str, Array]:
        return {key: values for key in COLUMNS if (values := getattr(self, key)) is not None}

    @property
    def raw(self) -> Array:
        """`y` before any smoothing. Smoothed noise looks like signal, so it is measured here."""
        return self.y if self.unsmoothed is None else self.unsmoothed

    @property
    def is_smoothed(self) -> bool:
        return self.unsmoothed is not None

    def unchecked(self, **changes: Any) -> Spectrum:
        """As `replace`, ten times quicker, for values that a batch has checked all at once."""
        other = object.__new__(Spectrum)
        vars(other).update(vars(self), **changes)
        return other

    def select(self, keep: NDArray[Any] | slice) -> Spectrum:
        """The points that a mask, an index list or a slice picks."""
        picked: dict[str, Any] = {key: values[keep] for key, values in self.columns.items()}
        return replace(self, x=self.x[keep], **picked)

    def without(self, bad: Mask, cause: str) -> Spectrum:
        """Without the points that a mask marks, and with `gaps` that say where they were."""
        starts, ends = runs(bad)
        edges = zip(self.x[starts].tolist(), self.x[ends - 1].tolist(), strict=True)
        gaps = (*self.gaps, *(Gap(low, high, cause) for low, high in edges))
        return replace(self.select(~bad), gaps=gaps)

    def mapped(self, function: Callable[[Array], Array], **changes: Any) -> Spectrum:
        """With `function` applied to y, and the points' errors carried through it."""
        y = function(self.y)
        if self.unsmoothed is not None:
            changes["unsmoothed"] = function(self.unsmoothed)
        if self.sigma is not None:
            changes["sigma"] = np.abs(function(self.y + _NUDGE * self.sigma) - y) / _NUDGE
        return replace(self, y=y, **changes)

    def smoothed(self, y: Array, **changes: Any) -> Spectrum:
        return replace(self, y=y, unsmoothed=self.raw, **changes)

    def measured_as(self, y: Array) -> Spectrum:
        """With other values at the same points, which no smoothing has touched."""
        return replace(self, y=y, unsmoothed=None)

    def minus(self, other: Spectrum, factor: float) -> Spectrum:
        """Less `factor` times a spectrum on the same x. Their errors add in quadrature."""
        return replace(
            self,
            y=self.y - factor * other.y,
            unsmoothed=self.raw - factor * other.raw if self.is_smoothed else None,
            sigma=self.sigma
            if self.sigma is None or other.sigma is None
            else np.hypot(self.sigma, factor * other.sigma),
        )

    def averaged(self, group: NDArray[np.intp]) -> Spectrum:
        """One point for each number in `group`, which runs from 0: the mean of those it marks."""
        count = np.bincount(group)
        means: dict[str, Any] = {
            key: np.bincount(group, values) / count for key, values in self.columns.items()
        }
        if self.sigma is not None:
            means["sigma"] = np.sqrt(np.bincount(group, self.sigma**2)) / count
        return replace(self, x=np.bincount(group, self.x) / count, **means)

    def warn(self, message: str) -> Spectrum:
        """The same spectrum with one more warning."""
        return replace(self, warnings=(*self.warnings, message))

    def cleaned(self) -> Spectrum:
        """Ready for analysis: no missing values, and one point for each x."""
        known = ~np.isnan(self.y)
        if not known.any():
            raise PeaksepError(f"{self.name}: none of its values is a number")
        if not known.all():
            text = f"{(~known).sum()} of {len(self)} points have no value (NaN) and are left out."
            return self.select(known).warn(Notice(text, "missing values")).cleaned()
        if (self.x[1:] > self.x[:-1]).all():
            return self
        x, group = np.unique(self.x, return_inverse=True)
        text = f"{len(self) - len(x)} points repeat an x value and are averaged."
        return replace(self.averaged(group), x=x).warn(Notice(text, "repeated x", "note"))


@dataclass(frozen=True, eq=False)
class Series:
    """Spectra in order, with the value that changes from one to the next where it is known."""

    spectra: tuple[Spectrum, ...]
    values: tuple[float, ...] | None = None
    """The perturbation (time, temperature, concentration), one value a spectrum."""
    value_name: str = ""
    """What `values` are, with their unit: `time (s)`."""

    def __post_init__(self) -> None:
        check_fields(self)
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

    @cached_property
    def _located(self) -> tuple[Array | None, tuple[str, str]]:
        return locate([spectrum.meta for spectrum in self])

    @property
    def positions(self) -> Array | None:
        """For a map, each spectrum's x and y, shape (n, 2). NaN marks one that has none."""
        return self._located[0]

    @property
    def position_names(self) -> tuple[str, str]:
        """The axes of `positions`, with their unit where it is known: `x (um)`, `y (um)`."""
        return self._located[1]

    @property
    def warnings(self) -> list[Notice]:
        """The spectra's own, each kind once."""
        return condensed([(spectrum.name, spectrum.warnings) for spectrum in self])
