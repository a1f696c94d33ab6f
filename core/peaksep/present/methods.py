"""The sentences of a methods paragraph that say how peaks were fitted."""

import math
from collections import Counter
from collections.abc import Iterator, Mapping, Sequence

from peaksep.notices import as_notice, enumerated
from peaksep.peaks.model.curves import Extent
from peaksep.peaks.model.results import Fit
from peaksep.peaks.model.settings import Model, Peak
from peaksep.peaks.model.shapes import SHAPES
from peaksep.present.references import DE_ARAGAO, MACKAY, MARQUARDT, SCHWARZ, VANDEGINSTE
from peaksep.present.table import with_unit
from peaksep.present.wording import axis_unit, counted
from peaksep.rounding import apart
from peaksep.spectrum import STEP, Spectrum
from peaksep.version import __version__

LIMITS = (
    f"Neighbouring peaks were judged against the shoulder and detection limits of {VANDEGINSTE}, "
    "solved for their shape."
)
BY_BIC = f"by the Bayesian information criterion of {SCHWARZ}"
SEARCH = f"by an automatic search that starts from the derivatives, after {DE_ARAGAO}"
_SOLVER = (
    f"The fit used least squares with bounds, by the method of {MARQUARDT}, in peaksep "
    f"{__version__}."
)
_REAL_SHAPE = (
    "The profile (peaksep's real shape) could also be blunter than a pseudo-Voigt, and depart "
    "slightly from that formula; Gaussian priors kept all this and the skew small, and the shapes "
    "of all bands alike."
)
_FANO = (
    "The Fano profile is H (1 + ε/q)² / (1 + ε²) with ε = 2 (x − x₀) / Γ. Centre, height "
    "and FWHM are x₀, H and Γ, and the area is π H Γ (1 − 1/q²) / 2, above the continuum."
)
_SMOOTH = (
    "The smooth background was a penalized Chebyshev series, fitted together with the peaks, whose "
    f"stiffness was chosen by marginal likelihood, after {MACKAY}."
)
_FOUND = ("smoothing width", "factor of ", "divided by")
_WORDS = {"center": "centre", "fwhm": "FWHM", "inverse_q": "1/q"}
_PLURALS = {"center": "centres", "fwhm": "FWHMs", "height": "heights", "area": "areas"}
_SHAPES = {
    "real": "skewed pseudo-Voigt",
    "product": "Gauss-Lorentz product",
    "product2": "two-width Gauss-Lorentz product",
}


def word(parameter: str) -> str:
    """A parameter's name in a sentence."""
    return _WORDS.get(parameter, parameter)


def shape_name(model: Model) -> str:
    return _SHAPES.get(model) or SHAPES[model].title.partition(" (")[0]


def found_settings(spectrum: Spectrum) -> Iterator[str]:
    """What the processing steps chose for themselves."""
    found = [
        f"{key} {value:.4g}"
        for key, value in spectrum.meta.items()
        if key.startswith(_FOUND) and isinstance(value, float)
    ]
    if found:
        yield f"The processing used these values: {'; '.join(found)}."
    if any(as_notice(said).code == "jacobian" for said in spectrum.warnings):
        yield "The intensities were multiplied by the Jacobian of the conversion of x."
    if spectrum.gaps:
        causes = Counter(gap.cause for gap in spectrum.gaps)
        kinds = enumerated(
            f"{cause} ({counted(count, 'place')})" for cause, count in causes.items()
        )
        yield f"Points were left out where these artefacts were found: {kinds}."
        if STEP in causes:
            yield "Each step was subtracted as an offset, whose uncertainty is in the errors."


def span(extent: Extent) -> str:
    low, high = apart(extent.range)
    return f"from {low} to {high} {axis_unit(extent.x_unit)}".strip()


def fitted_with(count: str, fits: Sequence[Fit]) -> str:
    """`with 3 peaks of Gaussian shape and …`: the end of a sentence."""
    kinds = " or ".join(dict.fromkeys(fit.baseline.kind for fit in fits))
    background = "no" if kinds == "none" else f"{'an' if kinds == 'exponential' else 'a'} {kinds}"
    shapes = " or ".join(dict.fromkeys(shape_name(fit.model) for fit in fits))
    return f"with {count} of {shapes} shape and {background} background."


def definitions(fits: Sequence[Fit]) -> Iterator[str]:
    """What a referee cannot look up by its name."""
    if any(fit.shape.has_prior for fit in fits):
        yield _REAL_SHAPE
    if any(fit.model == "fano" for fit in fits):
        yield _FANO
    if any(fit.baseline.kind == "smooth" for fit in fits):
        yield _SMOOTH


def constraints(fit: Fit) -> Iterator[str]:
    """What the fit was not free to do."""
    settings, x_unit = fit.settings, axis_unit(fit.extent.x_unit)
    said = settings.sentences(x_unit)
    yield from (sentence for name, sentence in said.items() if name not in ("noise", "bootstrap"))
    if fit.breaks:
        places = with_unit(enumerated(f"{at:.5g}" for at in fit.breaks), x_unit)
        yield f"The range was cut at {places}, and each segment had a background of its own."
    if fit.same_shape:
        yield "All peaks had the same shape parameters."
    elif settings.same_shape and fit.shape.extras:
        yield "The peaks within each segment shared their shape parameters."
    yield from _rules(fit.constrained, x_unit)


def _rules(peaks: Mapping[int, Peak], x_unit: str) -> Iterator[str]:
    """One sentence for each kind of rule, however many peaks have it."""
    kinds: dict[tuple[str, str], dict[int, str]] = {}
    for index, peak in peaks.items():
        for name, verb, detail in _rules_of(peak):
            kinds.setdefault((name, verb), {})[index + 1] = detail
    for (name, verb), details in kinds.items():
        numbers, alike = list(details), len(set(details.values())) == 1
        in_a_run = len(numbers) > 2 and numbers[-1] - numbers[0] == len(numbers) - 1
        which = f"{numbers[0]} to {numbers[-1]}" if in_a_run else enumerated(map(str, numbers))
        subject = f"The {word(name)} of peak {which} was"
        if len(numbers) > 1:
            subject = f"The {_PLURALS.get(name, f'{word(name)} values')} of peaks {which} were"
        said = details[numbers[0]] if alike else enumerated(details.values())
        unit = x_unit if name in ("center", "fwhm") and not verb.startswith("tied") else ""
        yield f"{subject} {verb} {said} {unit}".strip() + ("." if alike else ", respectively.")


def _rules_of(peak: Peak) -> Iterator[tuple[str, str, str]]:
    for name in peak.fixed:
        yield name, "fixed at", f"{peak.value(name):g}"
    for name, (low, high) in peak.bounds.items():
        if math.isinf(high):
            yield name, "kept above", f"{low:g}"
        elif math.isinf(low):
            yield name, "kept below", f"{high:g}"
        else:
            yield name, "kept within", f"{low:g} to {high:g}"
    for tie in peak.ties:
        relation = "spacing" if tie.parameter == "center" else "ratio"
        given = "" if tie.value is None else f" ({relation} {tie.value:g})"
        yield tie.parameter, "tied to", f"peak {tie.to}{given}"


def errors(fit: Fit, stated: bool, of_series: bool = False) -> Iterator[str]:
    """How it was solved and weighted, and what the errors include.

    `stated` says that the data came with errors of its own.
    """
    yield _SOLVER
    yield _weights(fit, stated, of_series)
    said = fit.settings.sentences()
    yield "Errors are one standard error." if fit.shape.has_prior else said["noise"]
    yield _included(fit)
    if any(peak.intervals for peak in fit.peaks):
        yield said["bootstrap"]


def _weights(fit: Fit, stated: bool, of_series: bool) -> str:
    noise = "the stated errors of the data" if stated else "the noise in the residual"
    if fit.shape.has_prior:
        return (
            f"Each point was weighted by the inverse of its variance, which was estimated from "
            f"{noise}, with an allowance for the imperfect shape of strong bands."
        )
    if of_series and not stated and fit.settings.noise != "white":  # each spectrum decides
        return (
            "Where the residual showed that the noise varied along a spectrum, each point was "
            "weighted by the inverse of its variance."
        )
    if fit.weighted:
        return f"Each point was weighted by the inverse of its variance, as given by {noise}."
    return "All points had the same weight."


def _included(fit: Fit) -> str:
    if all(block.doubt is None for block in fit.covariance):
        return "The errors assume the stated shape, background and number of peaks."
    priors = {
        "the bands' shapes": fit.shape.has_prior,
        "the background": fit.baseline.kind == "smooth",
    }
    parts = [name for name, free in priors.items() if free]
    parts.append("any shape or number of peaks that was chosen automatically")
    return f"Besides the noise, the errors include the uncertainty of {enumerated(parts)}."
