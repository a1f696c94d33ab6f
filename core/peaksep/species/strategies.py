"""The ways of fitting side by side: each trades residual against negative lobes and noise."""

from dataclasses import replace

import numpy as np

from peaksep.species.polynomials import Polynomials
from peaksep.species.results import Strategy
from peaksep.species.settings import CRITERIA, SpeciesSettings
from peaksep.spectrum import Array


def compare(
    fits: tuple[Polynomials, Polynomials], widths: Array, m: float, settings: SpeciesSettings
) -> tuple[Strategy, ...]:
    """Both criteria and the three highest fixed degrees, non-negative and then unconstrained.

    `widths` are the weights that integrate over x; `m` is the member's monomer absorbance.
    """
    top = len(fits[0].rss) - 1
    growth: Array = np.cumprod(np.full(top, m / fits[0].scale))
    fixed = sorted({*range(max(top - 2, 1), top + 1), settings.max_degree})
    rules = [replace(settings, criterion=name, max_degree=top) for name in CRITERIA[:2]]
    rules += [replace(settings, criterion="fixed", max_degree=degree) for degree in fixed]
    return tuple(
        _score(fit, widths, growth, replace(rule, unconstrained=unconstrained))
        for fit, unconstrained in zip(fits, (False, True), strict=True)
        for rule in rules
    )


def _score(fit: Polynomials, widths: Array, growth: Array, rule: SpeciesSettings) -> Strategy:
    if rule.criterion == "fixed":
        scaled, rss = fit.scaled[rule.max_degree], fit.rss[rule.max_degree]
    else:
        scaled, rss = fit.pick(fit.choose(rule.criterion, rule.max_degree))
    spectra = scaled * growth[:, None]
    whole = np.abs(spectra.sum(axis=0)) @ widths
    below = np.maximum(-spectra, 0.0).sum(axis=0) @ widths
    # A fourth difference is blind to smooth bands, and multiplies the variance of noise by 70.
    rough = np.diff(spectra, 4, axis=1)
    return Strategy(
        rule,
        residual=float(np.sqrt(rss.mean() / fit.count)),
        negative_area=float(100 * below / whole) if whole else 0.0,
        noise=float(np.sqrt(np.vdot(rough, rough) / 70 / max(rough.shape[1], 1))),
    )
