"""One model fitted to one list of peaks, and from there the result that is reported."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from itertools import islice

import numpy as np

from peaksep.batch import Each, unwrapped
from peaksep.peaks.fit.conditions import best_fit
from peaksep.peaks.fit.optimum import Optimum, strays
from peaksep.peaks.fit.seamless import seamless
from peaksep.peaks.model.backgrounds import Piecewise
from peaksep.peaks.model.curves import Extent, FittedModel
from peaksep.peaks.model.quantities import UNMOVED, Covariance, of_the_scale
from peaksep.peaks.model.results import Fit, fitted_peaks, peak_numbers
from peaksep.peaks.model.settings import FitSettings, Model, Peak
from peaksep.peaks.model.shapes import peak_sum
from peaksep.peaks.solve.problem import Solution
from peaksep.peaks.solve.segments import Segment
from peaksep.processing.normalizing import DIVISOR_ERROR
from peaksep.spectrum import Array, Mask, Spectrum


@dataclass(frozen=True, eq=False)
class Trial:
    """A fit in progress: a solution for each segment that is fitted apart."""

    variant: str
    guesses: tuple[Peak, ...]
    indices: tuple[int, ...]
    """For each peak of each solution in turn, its place among the guesses."""
    solutions: tuple[Solution, ...]
    optima: tuple[Optimum, ...] = ()
    """Present where other starts have been tried and the errors are known."""

    @property
    def settings(self) -> FitSettings:
        return self.solutions[0].problem.settings

    @property
    def model(self) -> Model:
        return self.settings.models[0]

    @property
    def rss(self) -> Each:
        """Of the residual as it is, without weights."""
        return unwrapped(sum(np.vecdot(each.residual, each.residual) for each in self.solutions))

    @property
    def dis(self) -> float:
        return math.sqrt(self.rss / sum(len(each.residual) for each in self.solutions))

    @property
    def n_parameters(self) -> int:
        return round(sum(solution.n_parameters for solution in self.solutions))

    @property
    def n_effective(self) -> float:
        """Known only with `optima`."""
        return sum(optimum.best.n_effective for optimum in self.optima)

    @property
    def leaves_only_noise(self) -> bool:
        """Known only with `optima`."""
        return bool(self.optima) and not any(each.best.structured for each in self.optima)

    @cached_property
    def order(self) -> list[int]:
        """The peaks of all solutions by rising centre. All rows of a batch must have one order."""
        tables = (each.table[0] if each.table.ndim > 2 else each.table for each in self.solutions)
        centers = [center for table in tables for center in table[:, 0].tolist()]
        return sorted(range(len(centers)), key=centers.__getitem__)

    @property
    def strays(self) -> Mask:
        """For each peak of each solution in turn, whether it has left the band of its guess."""
        given = (self.guesses[index] for index in self.indices)
        return np.concatenate(
            [strays(each, [*islice(given, len(each.table))]) for each in self.solutions]
        )

    def fitted(self, spectrum: Spectrum) -> FittedModel:
        """Its numbers, free of the machinery that found them."""
        solutions, order = self.solutions, self.order
        table = np.concatenate([each.table for each in solutions], axis=-2).take(order, axis=-2)
        homes = [at + own for at, each in enumerate(solutions) for own in each.problem.segments]
        parts = [each.problem.background for each in solutions]
        baseline = Piecewise.over(spectrum.x, self.settings) if parts[1:] else parts[0]
        coefficients, rss = np.concatenate([each.background for each in solutions], -1), self.rss
        if parts[1:] and baseline.breaks:
            kind = max(parts, key=lambda part: part.terms).kind
            baseline = replace(baseline, kind=kind, terms=tuple(part.terms[0] for part in parts))
        elif parts[1:]:
            rest = spectrum.y - peak_sum(solutions[0].problem.shape, table, spectrum.x)
            (baseline, coefficients), homes = seamless(spectrum, rest, solutions), [0] * len(homes)
            rss = float(np.square(rest - baseline.curve(spectrum.x, coefficients)).sum())
        return FittedModel(
            extent=Extent.of(spectrum),
            points=spectrum,
            settings=self.settings,
            starts=self.guesses,
            indices=tuple(self.indices[at] for at in order),
            table=table,
            segments=tuple(homes[at] for at in order),
            baseline=baseline,
            coefficients=coefficients,
            fitted_apart=sum(len(each.table) > 0 for each in solutions) > 1,
            rss=rss,
            n_parameters=self.n_parameters,
            stop=min(solutions, key=lambda each: bool(np.all(each.converged))).stop,
        )

    def described(self, spectrum: Spectrum) -> Fit:
        """With its errors, which takes `optima`."""
        model = self.fitted(spectrum)
        numbers = dict(vars(model))
        covariance = tuple(self.covariance(model))
        if error := divisor_error(spectrum):
            covariance += (of_the_scale(model, error),)
        found = peak_numbers(model, covariance)
        residual = np.concatenate([solution.residual for solution in self.solutions])
        return Fit(
            **numbers,
            covariance=covariance,
            peaks=fitted_peaks(model, {name: each.tolist() for name, each in found.items()}),
            n_effective=self.n_effective,
            structured=any(optimum.best.structured for optimum in self.optima),
            weighted=any(each.problem.points.weights is not None for each in self.solutions),
            unexplained_area=float(np.trapezoid(residual, spectrum.x)),
        )

    def covariance(self, model: FittedModel) -> Iterator[Covariance]:
        """From each segment's parameters to the coordinates."""
        width, rows = len(model.shape.coordinates), np.argsort(self.order).tolist()
        named = width * len(rows)
        for optimum in self.optima:
            fit, solution = optimum.best, optimum.best.solution
            count = len(solution.problem.peaks)
            slopes = _slopes(solution, model, rows[:count])
            *batch, size, _ = slopes.shape
            places = [row * width + column for row in rows[:count] for column in range(width)]
            places += range(named, named + size - len(places))
            named, rows = named + size - count * width, rows[count:]
            changes = np.zeros((*batch, len(optimum.doubts), size))
            for at, change in enumerate(optimum.doubts):
                changes[..., at, : count * width] = change.reshape(*batch, -1)
            doubt = changes.mT @ changes if optimum.doubts else None
            if fit.doubt is not None:
                doubt = slopes @ fit.doubt @ slopes.T + changes.T @ changes
            unseen = slopes @ fit.null_space
            unseen[np.abs(unseen) <= UNMOVED * (np.abs(slopes) @ np.abs(fit.null_space))] = 0
            yield Covariance(tuple(places), slopes @ fit.scatter @ slopes.mT, doubt, unseen)


def divisor_error(spectrum: Spectrum) -> float:
    """The relative error of what a step has divided y by."""
    return float(spectrum.meta.get(DIVISOR_ERROR, 0.0))


def _slopes(solution: Solution, model: FittedModel, rows: list[int]) -> Array:
    """(..., coordinates, parameters) of one segment, whose peaks have these rows in `model`."""
    problem, count = solution.problem, len(solution.problem.peaks)
    own = model.measured[1].take(rows, axis=-3)
    named = np.empty((0, problem.background.size))
    if model.baseline.n_named:
        named = problem.background.in_x(solution.background)[2]
    width, (*batch, size) = own.shape[-2], solution.whole.shape
    slopes = np.zeros((*batch, count * width + len(named), size))
    for at in range(count):
        slopes[..., at * width : (at + 1) * width, at : problem.size : count] = own[..., at, :, :]
    slopes[..., count * width :, problem.size :] = named
    return slopes


def fit_trial(
    variant: str, guesses: Sequence[Peak], segments: Sequence[Segment], settings: FitSettings
) -> Trial:
    """The best fit from the guesses."""
    optima = tuple(
        best_fit(each.problem(settings), may_straighten=not each.at_seam) for each in segments
    )
    indices = tuple(index for segment in segments for index in segment.indices)
    solutions = tuple(optimum.best.solution for optimum in optima)
    return Trial(variant, tuple(guesses), indices, solutions, optima)


def settle(trial: Trial) -> Trial:
    """The trial after trying other starts."""
    if trial.optima:
        return trial
    seamed = len(trial.solutions) > 1 and not trial.settings.breaks
    optima = tuple(
        best_fit(solution.problem, solution, may_straighten=not seamed)
        for solution in trial.solutions
    )
    return replace(trial, solutions=tuple(each.best.solution for each in optima), optima=optima)
