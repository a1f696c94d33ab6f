"""What peak separation returns. Errors are one standard error, or None if there is none."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np

from peaksep.notices import Notice
from peaksep.peaks.model import quantities
from peaksep.peaks.model.curves import Extent, FittedModel
from peaksep.peaks.model.pairs import Pair as Pair
from peaksep.peaks.model.parameters import IMPLIED
from peaksep.peaks.model.quantities import MEASURES, Covariance, Quantity
from peaksep.peaks.model.settings import Choices, Evidence, Peak
from peaksep.spectrum import Array, Mask, Spectrum


@dataclass(frozen=True)
class FittedPeak:
    center: float
    center_err: float | None
    height: float
    height_err: float | None
    fwhm: float
    fwhm_err: float | None
    area: float
    area_err: float | None
    share: float
    """Percent of all peaks' area."""
    share_err: float | None
    shape: Mapping[str, float]
    shape_err: Mapping[str, float | None]
    s: float | None
    """de Aragão and Messaddeq's width s, for the models that have one."""
    s_prime: float | None
    evidence: Evidence
    label: str
    index: int
    """Its place in the list of guesses, from 0: its identity across a series."""
    intervals: Mapping[str, tuple[float, float]] = field(default_factory=dict)
    """Bootstrap 95% intervals of each of `MEASURES`, if asked for."""
    area_in_range: float | None = None
    area_in_range_err: float | None = None
    precision: Mapping[str, float | None] = field(default_factory=dict)
    """By name, the part of each error that is due to noise. `area_precision` and so on read it."""
    implied: Mapping[str, tuple[float | None, float | None]] = field(default_factory=dict)
    """Value and error of a Voigt's `gaussian_fwhm` and `lorentzian_fwhm`, or of a Fano shape's
    `q` and `maximum`."""

    def __getattr__(self, name: str) -> float | None:
        if name.endswith("_precision") and (measure := name[:-10]) in self.precision:
            return self.precision[measure]
        raise AttributeError(name)


def peak_numbers(fit: FittedModel, covariance: Sequence[Covariance]) -> dict[str, Array]:
    """Every number that is reported of the peaks, as (..., peaks), under its key in JSON."""
    numbers: dict[str, Array] = {}
    doubted = any(block.doubt is not None for block in covariance)
    for name in (*MEASURES, "area_in_range", *fit.shape.reported):
        quantity = quantities.measure(fit, name)
        precision = errors = quantities.standard_errors(covariance, quantity.gradient)
        if doubted:
            precision = quantities.standard_errors(covariance, quantity.gradient, noise_only=True)
        numbers |= {name: quantity.value, f"{name}_err": errors, f"{name}_precision": precision}
    for name, quantity in quantities.implied(fit).items():
        errors = quantities.standard_errors(covariance, quantity.gradient)
        numbers |= {name: quantity.value, f"{name}_err": np.where(_at_end(fit), np.nan, errors)}
    extras = fit.table.reshape(-1, fit.table.shape[-1])[:, 3:]
    widths = [fit.shape.s_widths(each) for each in (extras if fit.shape.extras else extras[:1])]
    shape = (*fit.table.shape[:-1], 2) if fit.shape.extras else (-1, 2)
    s = np.array(widths, dtype=float).reshape(shape) * fit.table[..., 2:3]
    return numbers | {"s": s[..., 0], "s_prime": s[..., 1]}


def _at_end(fit: FittedModel) -> Mask:
    """The peaks at an end of the shape's range, where an error would be far too small."""
    found = np.zeros(fit.table.shape[:-1], dtype=bool)
    for column, extra in enumerate(fit.shape.extras, 3):
        free = np.array([extra.name not in fit.starts[at].fixed for at in fit.indices], dtype=bool)
        found |= free & np.isin(fit.table[..., column], (extra.low, extra.high))
    return found


def fitted_peaks(
    fit: FittedModel, numbers: Mapping[str, Sequence[float]]
) -> tuple[FittedPeak, ...]:
    """From the `peak_numbers` of one spectrum."""
    extras, measures, peaks = fit.shape.reported, (*MEASURES, "area_in_range"), []
    for at, index in enumerate(fit.indices):
        own: dict[str, Any] = {name: known(values[at]) for name, values in numbers.items()}
        peak = FittedPeak(
            **{key: own[key] for name in measures for key in (name, f"{name}_err")},
            shape={name: own[name] for name in extras},
            shape_err={name: own[f"{name}_err"] for name in extras},
            s=own["s"],
            s_prime=own["s_prime"],
            evidence=fit.starts[index].evidence,
            label=fit.starts[index].label,
            index=index,
            precision={name: own[f"{name}_precision"] for name in (*measures, *extras)},
            implied={name: (own[name], own[f"{name}_err"]) for name in IMPLIED if name in own},
        )
        peaks.append(peak)
    return tuple(peaks)


def _errors(
    covariance: Sequence[Covariance], quantity: Quantity, noise_only: bool = False
) -> list[float | None]:
    return list(
        map(known, quantities.standard_errors(covariance, quantity.gradient, noise_only).tolist())
    )


def known(number: float) -> float | None:
    return float(number) if math.isfinite(number) else None


@dataclass(frozen=True, eq=False)
class Fit(FittedModel):
    covariance: tuple[Covariance, ...]
    """Of all coordinates: one block, or one for each segment that was fitted apart."""
    peaks: tuple[FittedPeak, ...]
    """By rising centre, as the rows of `table`."""
    n_effective: float
    """How many independent points the data is worth, given its correlated noise."""
    structured: bool
    """The residual holds more than noise."""
    weighted: bool
    unexplained_area: float
    """The integral of the residual."""
    warnings: tuple[Notice, ...] = ()

    def evaluate(
        self, quantity: Quantity, noise_only: bool = False
    ) -> list[tuple[float, float | None]]:
        """Each of its values, NaN after a division by zero, with its error or its precision."""
        errors = _errors(self.covariance, quantity, noise_only)
        return list(zip(quantity.value.tolist(), errors, strict=True))

    @property
    def integral(self) -> tuple[float, float | None]:
        """Of the data above the background. The peaks follow the data, and give its error."""
        ((modelled, error),) = self.evaluate(quantities.area_in_range(self).sum())
        return modelled + self.unexplained_area, error

    @property
    def area_covariance(self) -> Array:
        """Between the areas of `peaks`."""
        return quantities.covariance_of(self.covariance, quantities.area(self).gradient)

    @property
    def background_parameters(self) -> dict[str, tuple[float, float | None]]:
        """Value and error by name."""
        names, quantity = quantities.background(self)
        found = zip(names, self.evaluate(quantity), strict=True)
        return {name: (value, None if np.isnan(value) else error) for name, (value, error) in found}

    def marked(self, guesses: Sequence[Peak]) -> Fit:
        """With the labels and the evidence of these guesses."""

        def like(index: int) -> dict[str, Any]:
            return {"label": guesses[index].label, "evidence": guesses[index].evidence}

        starts = tuple(replace(start, **like(at)) for at, start in enumerate(self.starts))
        peaks = tuple(replace(peak, **like(peak.index)) for peak in self.peaks)
        return replace(self, starts=starts, peaks=peaks)


@dataclass(frozen=True, eq=False)
class ComparisonRow(FittedModel):
    """One model with one peak list. Adopt it by taking its `guesses` and `settings`."""

    variant: str
    """Empty for the current peak list; else a variant's name, `one fewer` or `one more`."""
    dis2: float
    dis4: float
    aic: float
    bic: float
    delta_aic: float
    delta_bic: float
    chosen: bool


@dataclass(frozen=True, eq=False)
class Separation:
    """The whole answer for one spectrum."""

    fit: Fit
    comparison: tuple[ComparisonRow, ...]
    """All rows' AIC and BIC use `fit.n_effective`."""
    pairs: tuple[Pair, ...]
    """`pairs[i]` is `fit.peaks[i]` and `fit.peaks[i + 1]`."""
    warnings: tuple[Notice, ...]
    """The spectrum's, the fit's and the comparison's."""
    choices: Choices | None = None
    """What the search chose, if there was one."""

    @property
    def chosen(self) -> ComparisonRow:
        return next(row for row in self.comparison if row.chosen)

    @property
    def name(self) -> str:
        return self.fit.extent.name

    @property
    def source(self) -> str:
        return self.fit.extent.source

    def with_points(self, points: Spectrum | None, extent: Extent | None = None) -> Separation:
        """The same numbers, with the points that the curves are drawn on or without them."""
        changes: dict[str, Any] = {"points": points, "extent": extent or self.fit.extent}
        rows = tuple(replace(row, **changes) for row in self.comparison)
        return replace(self, fit=replace(self.fit, **changes), comparison=rows)
