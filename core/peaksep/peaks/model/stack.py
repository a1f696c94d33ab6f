"""The results of many spectra that were fitted alike, as arrays. A row gives a `Separation`."""

from collections.abc import Mapping
from dataclasses import dataclass, fields, replace
from functools import cache
from typing import Any, get_args

import numpy as np

from peaksep.batch import Rows
from peaksep.notices import Notice
from peaksep.peaks.model.curves import FittedModel, StopReason
from peaksep.peaks.model.pairs import pairs_from
from peaksep.peaks.model.quantities import Covariance, of_the_scale
from peaksep.peaks.model.results import ComparisonRow, Fit, Separation, fitted_peaks
from peaksep.spectrum import Array

STOPS: tuple[StopReason, ...] = get_args(StopReason)
_MODEL_FIELDS = tuple(each.name for each in fields(FittedModel))


@dataclass(frozen=True, eq=False)
class Stack:
    like: FittedModel
    """The first row's, for what all have in common: settings, guesses, range and order of peaks."""
    places: tuple[int, ...]
    """As in the `Covariance` of each."""
    names: tuple[str, ...]
    sources: tuple[str, ...]
    inherited: tuple[tuple[Notice, ...], ...]
    own: tuple[tuple[Notice, ...], ...]
    advice: tuple[tuple[Notice, ...], ...]
    """For each row, the notices that come before those of its `Fit`, those, and the ones after."""
    fits: Mapping[str, Array]
    """The fields of `Fit` and `ComparisonRow` that differ, and the covariance's upper triangles."""
    peaks: Mapping[str, Array]
    """(spectra, peaks) each, as `peak_numbers`."""
    pairs: Mapping[str, Array]
    """(spectra, pairs) each, as `pair_numbers`."""
    background: Mapping[str, Array]
    """Each named parameter and its error."""

    def __len__(self) -> int:
        return len(self.names)

    def take(self, rows: Rows) -> Stack:
        listed, own = rows.tolist(), dict[str, Any]()
        for name in ("names", "sources", "inherited", "own", "advice"):
            own[name] = tuple(getattr(self, name)[row] for row in listed)
        for name in ("fits", "peaks", "pairs", "background"):
            own[name] = {key: each[rows] for key, each in getattr(self, name).items()}
        return replace(self, **own)

    @property
    def dis(self) -> Array:
        return np.sqrt(self.fits["rss"] / self.like.extent.n_points)

    def warnings(self, row: int) -> tuple[Notice, ...]:
        return self.inherited[row] + self.own[row] + self.advice[row]

    def model(self, rows: int | slice | Rows) -> FittedModel:
        """Of several rows it has a leading axis, and serves for their quantities."""
        own = {name: getattr(self.like, name) for name in _MODEL_FIELDS}
        own |= {name: self.fits[name][rows] for name in ("table", "coefficients", "rss")}
        if isinstance(rows, int):
            span, stop = float(self.fits["span"][rows]), STOPS[int(self.fits["stop"][rows])]
            extent = replace(
                own["extent"], name=self.names[rows], source=self.sources[rows], span=span
            )
            own |= {"extent": extent, "stop": stop, "rss": float(own["rss"])}
        return FittedModel(**own)

    def covariance(self, rows: int | slice | Rows) -> tuple[Covariance, ...]:
        square, size = _square(len(self.places)), len(self.places)
        scatter = self.fits["scatter"][rows].take(square, axis=-1)
        doubt = self.fits["doubt"][rows].take(square, axis=-1) if "doubt" in self.fits else None
        blocks = (Covariance(self.places, scatter, doubt, np.empty((size, 0))),)
        error = self.fits["divisor_error"][rows]
        return (*blocks, of_the_scale(self.like, error)) if error.any() else blocks

    def fit(self, row: int) -> Fit:
        model, number = self.model(row), self._numbers(row)
        return Fit(
            **vars(model),
            covariance=self.covariance(row),
            peaks=fitted_peaks(
                model, {key: each[row].tolist() for key, each in self.peaks.items()}
            ),
            n_effective=number["n_effective"],
            structured=bool(number["structured"]),
            weighted=bool(number["weighted"]),
            unexplained_area=number["unexplained_area"],
            warnings=self.own[row],
        )

    def __getitem__(self, row: int) -> Separation:
        fit, number = self.fit(row), self._numbers(row)
        own: dict[str, Any] = {name: getattr(fit, name) for name in _MODEL_FIELDS}
        own |= {name: number[name] for name in ("dis2", "dis4", "aic", "bic")}
        if fit.settings.found:  # whoever adopts a row has chosen its model
            own["settings"] = replace(fit.settings, found=None)
        compared = ComparisonRow(**own, variant="", delta_aic=0.0, delta_bic=0.0, chosen=True)
        judged = {key: each[row].tolist() for key, each in self.pairs.items()}
        pairs = tuple(pairs_from(fit.table[:, 0].tolist(), judged))
        return Separation(fit, (compared,), pairs, self.warnings(row))

    def _numbers(self, row: int) -> dict[str, float]:
        return {key: each.item(row) for key, each in self.fits.items() if each.ndim == 1}


def triangles(matrices: Array) -> Array:
    """Of symmetric matrices, which then take half the memory."""
    size = matrices.shape[-1]
    upper = np.flatnonzero(np.tri(size, dtype=bool).T)
    return matrices.reshape(len(matrices), -1).take(upper, axis=1)


@cache
def _square(size: int) -> Rows:
    """Where each entry of a symmetric matrix stands in its triangle."""
    places = np.zeros((size, size), dtype=np.intp)
    places[np.triu_indices(size)] = np.arange(size * (size + 1) // 2)
    return np.asarray(np.maximum(places, places.T))
