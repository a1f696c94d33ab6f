"""Monomer and oligomer spectra from a concentration series.

After De Beuckeleer and Herrebout, Spectrochim. Acta A 154 (2016) 89. With `m` the absorbance where
only the monomer absorbs, equilibrium makes the k-mer's absorbance `a_k(x)·m^k`, so a polynomial in
`m` at each x separates the species.
"""

from __future__ import annotations

import math

import numpy as np

from peaksep.errors import PeaksepError
from peaksep.processing.prepare import common_axis
from peaksep.progress import Progress, silent
from peaksep.species import checks
from peaksep.species.areas import find_areas, trapezoid_widths
from peaksep.species.derived import choose_dilute
from peaksep.species.diagnosis import diagnose
from peaksep.species.monomer import SATURATED, gap_warnings, read_monomer, suggest
from peaksep.species.polynomials import fit_polynomials
from peaksep.species.results import Decomposition, Suggestion, Verdict
from peaksep.species.scatter import blocks
from peaksep.species.settings import SpeciesSettings
from peaksep.species.strategies import compare
from peaksep.species.uncertainty import Uncertainty
from peaksep.spectrum import Series


def suggest_monomer(series: Series) -> tuple[Suggestion, ...]:
    """Places where the monomer seems to absorb alone, the best first."""
    x, data, _ = common_axis(series.spectra)
    coarse = blocks(data)
    if len(data) > 1 and checks.one_concentration(coarse):
        raise PeaksepError(checks.ONE_CONCENTRATION)
    return suggest(x, data, coarse, _ceiling(series))


def decompose(
    series: Series, settings: SpeciesSettings, progress: Progress = silent
) -> Decomposition:
    """Separate a concentration series into the spectra of its species."""
    if settings.monomer is None:
        raise PeaksepError("choose a position where only the monomer absorbs")
    checks.require_spectra(len(series), settings.max_degree)
    x, data, notes = common_axis(series.spectra)
    index, m, points = read_monomer(x, data, settings.monomer, settings.window)
    gap = gap_warnings(x, settings.monomer, index)
    for number in (settings.member, settings.dilute):
        if number is not None and number > len(m):
            raise PeaksepError(f"there is no spectrum {number}: the series has {len(m)}")
    member = int(m.argmax()) if settings.member is None else settings.member - 1

    progress(0.1, "testing for oligomers")
    coarse = blocks(data)
    suggestions = suggest(x, data, coarse, _ceiling(series))
    found = diagnose(data, coarse, m, points, settings, _ceiling(series), suggestions)

    progress(0.4, "fitting polynomials")
    top = settings.max_degree
    if settings.criterion == "fixed":  # still show what the usual degrees would do
        top = max(top, min(SpeciesSettings.max_degree, found.highest))
    fits = fit_polynomials(m, data, top)
    fit = fits[settings.unconstrained]
    degree = fit.choose(settings.criterion, settings.max_degree)
    scaled, rss = fit.pick(degree)
    scaled = scaled[: settings.max_degree]
    widths = trapezoid_widths(x)

    progress(0.6, "finding confidence limits")
    doubt = Uncertainty(m, found.noise / fit.scale, found.order, found.faults, settings)
    bounds = doubt.limits(data, doubt.room(data), len(scaled))
    spectra, errors, lower, upper = doubt.at_member(scaled, bounds, member)
    areas = find_areas(doubt, data, widths, scaled, member, found.tested)

    progress(0.9, "comparing strategies")
    constant = np.where(degree == 0, fit.constant, 0.0)
    return Decomposition(
        series=series,
        settings=settings,
        x=x,
        data=data,
        monomer=float(x[index]),
        m=m,
        m_err=found.noise,
        member=member,
        dilute=choose_dilute(m, member, settings.dilute),
        polynomials=fit,
        degree=degree,
        spectra=spectra,
        errors=errors,
        lower=lower,
        upper=upper,
        residual=data[member] - spectra.sum(axis=0) - constant,
        rms=np.sqrt(rss / len(m)),
        areas=areas.values,
        area_errors=areas.errors,
        shares=areas.shares,
        share_errors=areas.share_errors,
        verdict=Verdict(found.order, found.tested, areas.next_limit, found.reliable),
        strategies=compare(fits, widths, m[member], settings),
        suggestions=suggestions,
        warnings=(*gap, *found.warnings, *notes, *_inherited(series)),
    )


def _ceiling(series: Series) -> float:
    """The greatest value to trust. Counts and other units have no such limit that we know."""
    return SATURATED if series[0].y_unit in ("absorbance", "") else math.inf


def _inherited(series: Series) -> list[str]:
    """The first few warnings of reading and processing."""
    found = list(dict.fromkeys(warning for spectrum in series for warning in spectrum.warnings))
    return found if len(found) <= 4 else [*found[:3], f"{len(found) - 3} more such warnings."]
