"""The fit of one spectrum of a series."""

from dataclasses import replace

from peaksep.notices import Notice
from peaksep.peaks.model.results import Separation
from peaksep.peaks.model.settings import FitSettings
from peaksep.peaks.separation import separate
from peaksep.progress import Progress, silent
from peaksep.series.plan import Plan
from peaksep.spectrum import Spectrum


def fit_one(plan: Plan, spectrum: Spectrum, progress: Progress = silent) -> Separation:
    """One prepared spectrum, in the model that serves the series if one was chosen."""
    if plan.prefer is None:
        return separated(plan, spectrum, plan.fit, progress)
    if not plan.fit.models:
        return separated(plan, spectrum, plan.prefer, progress)
    # Models that were asked for by name each keep their row.
    compared = separated(plan, spectrum, plan.fit, progress)
    if compared.fit.model == plan.prefer.models[0]:
        return compared
    result = separated(plan, spectrum, plan.prefer, progress)
    rows = (
        replace(row, chosen=row.model == result.fit.model and not row.variant)
        for row in compared.comparison
    )
    fit = replace(result.fit, n_effective=compared.fit.n_effective)
    return replace(result, fit=fit, comparison=tuple(rows))


def separated(
    plan: Plan, spectrum: Spectrum, settings: FitSettings, progress: Progress
) -> Separation:
    plan, spectrum = plan.on(spectrum)
    return separate(
        spectrum,
        plan.peaks,
        settings,
        variants=plan.variants,
        derive=plan.derive,
        search=plan.search,
        compare="asked",
        progress=progress,
    )


def quicker_way(plan: Plan, result: Separation) -> Notice | None:
    """What the user could change, so that spectra like this one are fitted in batches."""
    if plan.searches:
        text = (
            "Each spectrum is searched on its own. One list of peaks for all (--common-peaks) is "
            "quicker, and gives trends."
        )
    elif result.fit.model == "real":
        text = (
            "The real shape is fitted one spectrum at a time. For a quicker look, choose a model "
            "such as pseudo-voigt."
        )
    elif result.fit.baseline.kind in ("smooth", "exponential"):
        text = (
            "A background that bends is fitted one spectrum at a time. For a quicker look, narrow "
            "the range and choose a quadratic one."
        )
    else:
        return None
    return Notice(text, "quicker way", "note")
