"""A parameter, or a ratio of areas, followed through a series."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from peaksep.peaks.model.curves import FittedModel
from peaksep.peaks.model.parameters import IMPLIED
from peaksep.peaks.model.quantities import MEASURES, Covariance, area, standard_errors
from peaksep.peaks.model.results import FittedPeak, Separation
from peaksep.peaks.model.settings import SHAPE_PARAMETERS
from peaksep.peaks.model.shapes import SHAPES
from peaksep.peaks.model.stack import Stack
from peaksep.series.failure import Failure
from peaksep.series.rows import AnyResults
from peaksep.spectrum import Array

TRENDS = tuple(dict.fromkeys(("area", "height", *MEASURES, *SHAPE_PARAMETERS, *IMPLIED)))


@dataclass(frozen=True, eq=False)
class Trend:
    """One value and one standard error for each result; NaN where there is none."""

    name: str
    values: Array
    errors: Array


def all_trends(results: AnyResults, numbers: Sequence[int]) -> dict[str, dict[int, Trend]]:
    """Each of `TRENDS` that the peaks have, for each peak's number."""
    had = {*MEASURES, *shape_names(results), *_implied_names(results)}
    found = {}
    for name in (name for name in TRENDS if name in had):
        values, errors = (of_peaks(results, key, numbers).T.copy() for key in (name, f"{name}_err"))
        found[name] = {
            number: Trend(f"{name}_{number}", values[at], errors[at])
            for at, number in enumerate(numbers)
        }
    return found


def of_peaks(results: AnyResults, key: str, numbers: Sequence[int]) -> Array:
    """(spectra, peaks): what JSON has under a key, for the peaks with these numbers."""

    def of_stack(stack: Stack) -> Array:
        if key not in stack.peaks:
            return np.full(len(numbers), np.nan)
        return stack.peaks[key][:, [stack.like.indices.index(number - 1) for number in numbers]]

    def of_one(item: Separation) -> list[float | None]:
        name, peaks = key.removesuffix("_err"), [find(item, number) for number in numbers]
        if key.endswith("_precision"):
            return [getattr(peak, key, None) for peak in peaks]
        return [measure(peak, name)[name != key] for peak in peaks]

    return results.gather(of_stack, of_one, len(numbers))


def shape_names(results: AnyResults) -> list[str]:
    models = {stack.like.model for stack, _, _ in results.stacks}
    models |= {item.fit.model for _, item in results.singles}
    return [name for name in SHAPE_PARAMETERS if any(name in SHAPES[m].reported for m in models)]


def _implied_names(results: AnyResults) -> set[str]:
    names = {key for stack, _, _ in results.stacks for key in stack.peaks}
    names |= {name for _, item in results.singles for p in item.fit.peaks[:1] for name in p.implied}
    return names & {*IMPLIED}


def ratio_trend(results: AnyResults, top: int, bottom: int, *, noise_only: bool = False) -> Trend:
    """Overlapped areas are far from independent, so the error is from their covariance."""

    def ratio(fit: FittedModel, covariance: Sequence[Covariance]) -> Array:
        if not {top - 1, bottom - 1} <= {*fit.indices}:
            return np.full(2, np.nan)
        over, under = (area(fit)[[fit.indices.index(number - 1)]] for number in (top, bottom))
        found = over / under
        return np.concatenate(
            [found.value, standard_errors(covariance, found.gradient, noise_only)], axis=-1
        )

    values, errors = results.gather(
        lambda stack: ratio(stack.model(slice(None)), stack.covariance(slice(None))),
        lambda item: ratio(item.fit, item.fit.covariance),
        2,
    ).T
    return Trend(f"area_{top}/area_{bottom}", values, errors)


def find(item: Separation | Failure, number: int) -> FittedPeak | None:
    peaks = item.fit.peaks if isinstance(item, Separation) else ()
    return next((peak for peak in peaks if peak.index == number - 1), None)


def measure(peak: FittedPeak | None, parameter: str) -> tuple[float | None, float | None]:
    if peak is None:
        return None, None
    if parameter in SHAPE_PARAMETERS:
        return peak.shape.get(parameter), peak.shape_err.get(parameter)
    if parameter in IMPLIED:
        return peak.implied.get(parameter, (None, None))
    return getattr(peak, parameter), getattr(peak, f"{parameter}_err")
