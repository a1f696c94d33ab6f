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
from peaksep.species.derived import choose_dilute
from peaksep.species.diagnosis import diagnose
from peaksep.species.monomer import SATURATED, read_monomer, suggest
from peaksep.species.polynomials import fit_polynomials
from peaksep.species.results import Decomposition, Suggestion, Verdict
from peaksep.species.scatter import blocks
from peaksep.species.settings import SpeciesSettings
from peaksep.species.strategies import compare
from peaksep.species.uncertainty import Uncertainty
from peaksep.spectrum import Array, Series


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
    for number in (settings.member, settings.dilute):
        if number is not None and number > len(m):
            raise PeaksepError(f"there is no spectrum {number}: the series has {len(m)}")
    member = int(m.argmax()) if settings.member is None else settings.member - 1

    progress(0.1, "testing for oligomers")
    coarse = blocks(data)
    suggestions = suggest(x, data, coarse, _ceiling(series))
    found = diagnose(data, coarse, m, points, settings, _ceiling(series), suggestions)

    progress(0.4, "fitting polynomials")
    fits = fit_polynomials(m, data, settings.max_degree)
    fit = fits[settings.unconstrained]
    degree = fit.choose(settings.criterion, settings.max_degree)
    scaled, rss = fit.pick(degree)
    growth = (m[:, None] / fit.scale) ** np.arange(1, settings.max_degree + 1)
    widths = _widths(x)

    progress(0.6, "finding confidence limits")
    doubt = Uncertainty(m, found.noise / fit.scale, found.order, found.faults, settings)
    bounds = doubt.limits(data, doubt.room(data), len(scaled))
    spectra, errors, lower, upper = doubt.at_member(scaled, bounds, member)
    areas, area_bounds = (scaled @ widths)[:, None], doubt.area_limits(data, widths, len(scaled))
    area_errors = doubt.at_member(areas, area_bounds, int(np.abs(m).argmax()))[1][:, 0]
    total = growth @ areas
    percent = np.divide(100 * growth, total, out=np.full_like(growth, np.nan), where=total > 0)
    next_limit = None
    if found.order < found.tested and areas.sum() > 0:
        most = area_bounds[1]
        if found.order + 1 != len(scaled):
            most = doubt.area_limits(data, widths, found.order + 1)[1]
        next_limit = float(100 * most[-1, 0] / areas.sum())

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
        areas=spectra @ widths,
        area_errors=doubt.at_member(areas, area_bounds, member)[1][:, 0],
        shares=percent * areas[:, 0],
        share_errors=np.abs(percent) * area_errors,
        verdict=Verdict(found.order, found.tested, next_limit, found.reliable),
        strategies=compare(fits, widths, growth[member], settings),
        suggestions=suggestions,
        warnings=(*_inherited(series), *notes, *found.warnings),
    )


def _ceiling(series: Series) -> float:
    """The greatest value to trust. Counts and other units have no such limit that we know."""
    return SATURATED if series[0].y_unit in ("absorbance", "") else math.inf


def _widths(x: Array) -> Array:
    """The weights of the trapezoid rule."""
    return np.convolve(np.diff(x), [0.5, 0.5]) if len(x) > 1 else np.ones(1)


def _inherited(series: Series) -> list[str]:
    """The first few warnings of reading and processing."""
    found = list(dict.fromkeys(warning for spectrum in series for warning in spectrum.warnings))
    return found if len(found) <= 4 else [*found[:3], f"{len(found) - 3} more such warnings."]
