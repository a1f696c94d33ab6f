"""What a series can tell at one monomer position, and what its user must be warned of."""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from peaksep.errors import PeaksepError
from peaksep.notices import Notice
from peaksep.rounding import plain
from peaksep.species import checks
from peaksep.species.checks import Faults
from peaksep.species.monomer import read_monomer
from peaksep.species.oligomers import beyond_impurity, highest_order
from peaksep.species.polynomials import Design
from peaksep.species.repeats import Solutions, find_solutions, solution_means
from peaksep.species.scatter import blocks, monomer_noise, point_noise
from peaksep.species.settings import HIGHEST_DEGREE, NAMES, SpeciesSettings
from peaksep.species.wings import Wings, find_wings
from peaksep.spectrum import Array

_NOTABLE = 0.003  # the share from which the effect of wings earns a warning


@dataclass(frozen=True, eq=False)
class Survey:
    """A series that can be fitted, and its monomer absorbance."""

    x: Array
    data: Array
    coarse: Array
    """The block means of `data`."""
    ceiling: float
    """The greatest value to trust."""
    monomer: float
    m: Array
    points: int
    """The number of columns that `m` is the mean of."""
    noise: float
    """Of `m`, before the highest oligomer is known."""
    highest: int
    """The highest degree that the series can determine."""
    tested: int
    """The highest oligomer to look for."""
    solutions: Solutions

    @cached_property
    def distinct(self) -> Survey:
        """With the scans of each solution averaged: only these are independent evidence."""
        count = int(self.solutions.max()) + 1
        if count == len(self.m):
            return self
        data, coarse, m = (
            solution_means(values, self.solutions) for values in (self.data, self.coarse, self.m)
        )
        noise = _noise(data, coarse, m, self.points, min(self.tested, count // 2))
        return replace(self, data=data, coarse=coarse, m=m, noise=noise, solutions=np.arange(count))


@dataclass(frozen=True)
class Diagnosis:
    order: int
    """The highest oligomer that the data supports."""
    tested: int
    noise: float
    """The standard deviation of the monomer absorbance."""
    faults: Faults
    wings: Wings
    misplaced: bool
    """The monomer position is unfit: weak, saturated or impure."""
    reliable: bool
    warnings: tuple[Notice, ...]


def survey_series(
    x: Array, data: Array, coarse: Array, position: float, settings: SpeciesSettings, ceiling: float
) -> Survey:
    """Read the monomer absorbance at `position`. Raise where there can be no result."""
    monomer, m, points = read_monomer(x, data, position, settings.window)
    highest = _require_series(coarse, m, settings)
    # Look past the highest degree asked for, to notice when it is too low.
    wanted = min(max(settings.max_degree + 1, SpeciesSettings.max_degree), HIGHEST_DEGREE)
    tested = min(wanted, len(m) - 2, checks.count_levels(m, 0.0) - 1)
    noise = _noise(data, coarse, m, points, min(tested, len(m) // 2))
    solutions = np.argsort(np.argsort(m, kind="stable"))
    if np.ptp(m) >= checks.WEAK * noise:
        levels = checks.count_levels(m, noise)
        highest = min(highest, levels - int(np.abs(m).min() < 3 * noise))
        checks.require_levels(highest, settings.max_degree)
        tested = min(tested, levels - 1)
        repeats = find_solutions(m, noise)
        count = int(repeats.max()) + 1
        tested = max(min(tested, count - 2), 1)
        solutions = repeats if count > 2 else solutions  # two leave no scatter to measure
    return Survey(x, data, coarse, ceiling, monomer, m, points, noise, highest, tested, solutions)


def diagnose(scans: Survey, settings: SpeciesSettings, most: int = HIGHEST_DEGREE) -> Diagnosis:
    """`most` is the highest oligomer that may be called supported."""
    survey = scans.distinct
    m, coarse, ceiling, tested = survey.m, survey.coarse, survey.ceiling, survey.tested
    order = highest_order(m, coarse, min(tested, most), survey.noise / np.abs(m).max())
    wings = find_wings(blocks(survey.x), coarse, m, survey.monomer, order)
    order = beyond_impurity(m, coarse, order, wings.share) if wings.share else order
    noise = _noise(survey.data, coarse, m, survey.points, order)
    faults = checks.find_faults(m, coarse, order, tested, noise / np.abs(m).max())
    grave = _of_monomer(m, noise, faults, checks.is_saturated(m, coarse, ceiling), ceiling)
    misplaced = bool(grave)
    grave += _of_model(faults)
    mild = _of_wings(wings, float(np.ptp(coarse, axis=0).max()))
    mild += _of_bands(float(coarse.max()), ceiling if m.max() <= ceiling else np.inf)
    mild += _of_count(len(m), "spectra" if survey is scans else "solutions")
    if len(m) < len(scans.m):
        text = (
            f"The {len(scans.m)} spectra seem to be scans of {len(m)} solutions. The verdict and "
            "the errors count each solution once."
        )
        mild.append(Notice(text, "repeated scans", "note"))
    if order > settings.max_degree and not grave:
        mild.insert(
            0,
            Notice(
                f"The data needs a {NAMES[order - 1]}, which degree {settings.max_degree} leaves "
                f"out: the other species are distorted. Raise the degree to {order}.",
                "degree too low",
            ),
        )
    warnings = (*grave, *mild)
    return Diagnosis(order, tested, noise, faults, wings, misplaced, not grave, warnings)


def _require_series(coarse: Array, m: Array, settings: SpeciesSettings) -> int:
    """The highest degree possible, if noise is ignored."""
    if checks.one_concentration(coarse):
        raise PeaksepError(checks.ONE_CONCENTRATION)
    levels = checks.count_levels(m, 0.0)
    if levels == 1:
        raise PeaksepError(
            f"the absorbance at {settings.monomer:g} is the same in every spectrum: "
            "choose a place where the monomer absorbs, and does not saturate"
        )
    levels -= int(np.abs(m).min() <= 1e-9 * np.abs(m).max())  # a blank determines no term
    checks.require_levels(levels, settings.max_degree)
    return min(levels, len(m) - 1)


def _noise(data: Array, coarse: Array, m: Array, points: int, degree: int) -> float:
    """The noise of `m`: as the bands feel it, and at least that of any other absorbance."""
    design = Design.of(m, degree, intercept=True)
    felt = monomer_noise(design, coarse) * float(np.abs(m).max())
    return max(felt, point_noise(design, data) / (points + 1) ** 0.5)


def _of_monomer(
    m: Array, noise: float, faults: Faults, saturated: bool, ceiling: float
) -> list[Notice]:
    found = []
    impure = faults.impurity > checks.IMPURE  # the misfit it causes passes for noise
    if np.ptp(m) < checks.WEAK * noise and not impure:
        text = (
            f"The monomer absorbance is weak: it changes by only {np.ptp(m) / noise:.0f} times "
            "its scatter, which biases the species. Choose a stronger place or average over a "
            "window."
        )
        found.append(Notice(text, "weak monomer", "grave"))
    elif -m.min() > m.max():
        text = "The monomer absorbance is negative: check the solvent and the baseline."
        found.append(Notice(text, "negative monomer", "grave"))
    if saturated:
        how = f"above {ceiling:g}" if m.max() > ceiling else "the same in several spectra"
        text = (
            f"The monomer absorbance may be saturated: its greatest value, "
            f"{plain(m.max(), 3)}, is {how}. Saturation passes for oligomers."
        )
        found.append(Notice(text, "saturated monomer", "grave"))
    if impure:
        text = (
            "The monomer position seems to hold an oligomer too: another band grows more "
            f"slowly, by about {100 * faults.impurity:.0f}%."
        )
        found.append(Notice(text, "impure monomer", "grave"))
    return found


def _of_model(faults: Faults) -> list[Notice]:
    if faults.offset:
        text = (
            f"The bands do not vanish with the monomer: an offset of {faults.offset:.0%} of "
            "the strongest distorts the species. Subtract the solvent and a baseline."
        )
        return [Notice(text, "offset", "grave")]
    if faults.misfit:
        text = (
            f"The model misses the spectra by up to {faults.misfit:.0%} of the strongest band. "
            "Subtract the solvent and a baseline, and use one temperature and path length."
        )
        return [Notice(text, "misfit", "grave")]
    return []


def _of_wings(wings: Wings, strongest: float) -> list[Notice]:
    found = []
    if wings.share > _NOTABLE:
        text = (
            f"The oligomers' wings give about {plain(100 * wings.share, 1)}% of the absorbance "
            "at the monomer position. The errors allow for that."
        )
        found.append(Notice(text, "wings", "note"))
    if max(wings.cut) > _NOTABLE * strongest:
        text = (
            f"A baseline seems to run through the wings of the bands, which lowers them by up "
            f"to {plain(max(wings.cut), 1)}. The errors allow for that; a wider range avoids "
            "it."
        )
        found.append(Notice(text, "cut wings"))
    return found


def _of_bands(greatest: float, ceiling: float) -> list[Notice]:
    text = f"Some bands rise above an absorbance of {ceiling:g} and may be saturated."
    return [Notice(text, "saturated bands")] if greatest > ceiling else []


def _of_count(count: int, what: str) -> list[Notice]:
    text = (
        f"With only {count} {what} the criteria often choose the wrong degree, and an "
        "oligomer can go unnoticed."
    )
    return [Notice(text, "few spectra")] if count < 12 else []
