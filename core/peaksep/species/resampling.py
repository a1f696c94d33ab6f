"""How far the species' areas would scatter if the series were measured again.

The constraint and the choice of degree make an area no linear function of the data, so no formula
gives its standard error. The whole fit is repeated instead, by the wild bootstrap (Wu, Ann.
Statist., 1986): each solution's residual spectrum is added to the model with a random sign. That
keeps whatever is alike along x, such as a drifting baseline, and whatever repeated scans share.
"""

import numpy as np

from peaksep.species.diagnosis import Diagnosis, Survey
from peaksep.species.polynomials import Design, fit_polynomials
from peaksep.species.repeats import solution_means
from peaksep.species.settings import DegreeRule, SpeciesSettings
from peaksep.spectrum import Array

_DRAWS = 48  # gives a standard error to a tenth of itself
_MOST_POINTS = 600  # of x; thinning to these keeps the cost in bounds, and errs on the safe side


def resample_areas(
    survey: Survey, found: Diagnosis, settings: SpeciesSettings, widths: Array
) -> tuple[Array, Array]:
    """The areas of a model of the supported species, and by draw those that a repeat would give.

    All are for the most concentrated spectrum. `widths` are the weights that integrate over x.
    """
    starts = np.arange(0, len(widths), -(-len(widths) // _MOST_POINTS))
    order = np.argsort(survey.m, kind="stable")  # so that the order of the files does not matter
    data, widths = survey.data[:, starts][order], np.add.reduceat(widths, starts)
    m, solutions, count = survey.m[order], survey.solutions[order], settings.max_degree
    top, powers = int(np.abs(m).argmax()), np.arange(1, count + 1)

    def fit(m: Array, data: Array, rule: DegreeRule, degree: int) -> Array:
        polynomials = fit_polynomials(m, data, count)[settings.unconstrained]
        scaled = polynomials.pick(polynomials.choose(rule, degree))[0]
        return np.asarray(scaled * (abs(m[top]) / polynomials.scale) ** powers[:, None])

    # AIC keeps more of the species' faint wings than BIC, and less noise than a fixed degree.
    rule: DegreeRule = "fixed" if settings.criterion == "fixed" else "aic"
    species, u = fit(m, data, rule, min(found.order, count)), m[:, None] / abs(m[top])
    model, slopes = u**powers @ species, powers * u ** (powers - 1) @ species
    levels, means = solution_means(m, solutions), solution_means(data, solutions)
    offsets = found.faults.has_offsets and len(levels) > found.order + 1
    design = Design.of(levels, found.order, intercept=offsets)
    residual = design.residual(means)
    offset = np.polyfit(design.u, means, found.order)[-1] if offsets else 0.0
    left = np.maximum(1 - (design.basis**2).sum(axis=1, keepdims=True), 1e-6)
    between = (residual / np.sqrt(left))[solutions]
    # The part that noise in m explains is drawn afresh, since it moves the member as well.
    along = (between * slopes).sum(axis=1) / np.maximum((slopes**2).sum(axis=1), 1e-300)
    between -= along[:, None] * slopes
    if len(levels) < len(m):
        model += data - means[solutions]  # it moves no mean, but the criterion sees it

    random, areas = np.random.default_rng(0), []
    for _ in range(_DRAWS):
        signs = random.choice([-1.0, 1.0], len(levels) + 1)
        repeat = model + signs[solutions, None] * between + signs[-1] * offset
        read = m + random.normal(0, found.noise, len(levels))[solutions]
        areas.append(fit(read, repeat, settings.criterion, count) @ widths)
    return species @ widths, np.array(areas)
