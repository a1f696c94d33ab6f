"""Monomer and oligomer spectra from a concentration series.

After De Beuckeleer and Herrebout (2016). With `m` the absorbance where only the monomer absorbs,
equilibrium makes the k-mer's absorbance `a_k(x)·m^k`, so a polynomial in `m` at each x separates
the species.
"""

import math
from functools import lru_cache

import numpy as np

from peaksep.errors import PeaksepError
from peaksep.notices import Notice, as_notice
from peaksep.processing.grids import common_axis
from peaksep.progress import Progress, silent
from peaksep.species import checks
from peaksep.species.decomposition import Decomposition
from peaksep.species.derived import choose_dilute
from peaksep.species.diagnosis import survey_series
from peaksep.species.monomer import LINEAR_LIMIT, gap_warnings
from peaksep.species.polynomials import fit_polynomials
from peaksep.species.results import Suggestion
from peaksep.species.scatter import blocks
from peaksep.species.settings import SpeciesSettings
from peaksep.species.suggestions import accepted
from peaksep.spectrum import Array, Series


def suggest_monomer(
    series: Series, settings: SpeciesSettings | None = None
) -> tuple[Suggestion, ...]:
    """Places where the monomer seems to absorb alone, the best first."""
    x, data, coarse, _ = _stacked(series)
    if len(data) > 1 and checks.one_concentration(coarse):
        raise PeaksepError(checks.ONE_CONCENTRATION)
    return accepted(x, data, coarse, _ceiling(series, coarse), settings or SpeciesSettings())


def decompose(
    series: Series, settings: SpeciesSettings, progress: Progress = silent
) -> Decomposition:
    """Separate a concentration series into the spectra of its species."""
    if settings.monomer is None:
        raise PeaksepError("choose a position where only the monomer absorbs")
    checks.require_spectra(len(series), settings.max_degree)
    for number in (settings.member, settings.dilute):
        if number is not None and number > len(series):
            raise PeaksepError(f"there is no spectrum {number}: the series has {len(series)}")
    x, data, coarse, notices = _stacked(series)
    survey = survey_series(x, data, coarse, settings.monomer, settings, _ceiling(series, coarse))
    m, count = survey.m, settings.max_degree
    member = int(m.argmax()) if settings.member is None else settings.member - 1

    progress(0.5, "fitting polynomials")
    # With a fixed degree, still show what the usual degrees would do.
    usual = min(SpeciesSettings.max_degree, survey.highest) if settings.criterion == "fixed" else 0
    fits = fit_polynomials(m, data, max(count, usual))
    fit = fits[settings.unconstrained]
    degree = fit.choose(settings.criterion, count)
    scaled, rss = fit.pick(degree)
    gap = gap_warnings(x, settings.monomer, survey.monomer)
    return Decomposition(
        series=series,
        settings=settings,
        survey=survey,
        member=member,
        dilute=choose_dilute(m, member, settings.dilute),
        fits=fits,
        degree=degree,
        scaled=scaled[:count],
        spectra=scaled[:count] * (m[member] / fit.scale) ** np.c_[1 : count + 1],
        rms=np.sqrt(rss / len(m)),
        notices=(*gap, *notices),
    )


@lru_cache(maxsize=1)
def _stacked(series: Series) -> tuple[Array, Array, Array, tuple[Notice, ...]]:
    """Axis, absorbances, their block means and warnings: all monomer positions share these."""
    x, data, resampled = common_axis(series.spectra)
    data.flags.writeable = False
    return x, data, blocks(data), (*map(as_notice, resampled), *series.warnings)


def _ceiling(series: Series, coarse: Array) -> float:
    """The greatest value to trust. Counts and other units have no such limit that we know.

    Values without a unit are taken for absorbances, unless no instrument could measure such.
    """
    unit = series[0].y_unit
    absorbance = unit == "absorbance" or (not unit and coarse.max() <= 5 * LINEAR_LIMIT)
    return LINEAR_LIMIT if absorbance else math.inf
