"""The whole analysis of one spectrum: search, fit, compare models, judge neighbouring pairs."""

from collections.abc import Sequence
from dataclasses import replace
from typing import Literal

import numpy as np

from peaksep.errors import PeaksepError
from peaksep.notices import Notice, as_notice
from peaksep.peaks.compare.advice import (
    background_notices,
    comparison_notices,
    shape_is_in_errors,
    shape_may_matter,
)
from peaksep.peaks.compare.comparison import tabulate
from peaksep.peaks.compare.models import fit_models, in_order, with_usual
from peaksep.peaks.fit.bootstrap import with_intervals
from peaksep.peaks.fit.diagnostics import fit_notices
from peaksep.peaks.fit.doubt import with_misfit, with_open_steps, with_open_wings
from peaksep.peaks.fit.fitting import Trial, fit_trial
from peaksep.peaks.fit.limits import neighbouring_pairs
from peaksep.peaks.model.results import ComparisonRow, Separation
from peaksep.peaks.model.settings import MODELS, Choices, FitSettings, Model, Peak, Variant
from peaksep.peaks.search.evidence import DerivativeEvidence
from peaksep.peaks.search.finding import find_peaks, still_standing
from peaksep.peaks.search.runners_up import runners_up
from peaksep.peaks.solve.segments import divide
from peaksep.peaks.solve.usable import points_to_fit
from peaksep.processing.derivatives import DeriveSettings
from peaksep.progress import Progress, Stage, part, silent
from peaksep.spectrum import Spectrum

_CLEARINGS = 3  # refits without vanished peaks: each moves the seams, and may lose another


def separate(
    spectrum: Spectrum,
    peaks: Sequence[Peak] = (),
    settings: FitSettings | None = None,
    *,
    variants: Sequence[Variant] = (),
    derive: DeriveSettings | None = None,
    search: bool | None = None,
    compare: Literal["all", "asked"] = "all",
    progress: Progress = silent,
) -> Separation:
    """Separate the peaks of a spectrum.

    Without `peaks` they are searched for; `search=True` keeps the user's and finds the rest.
    The comparison holds the usual models and, for peaks that were found, one fewer and one more.
    `compare="asked"` gives the same warnings, but only the rows that `settings` leaves to choose
    from, and `variants`. It is quicker, because it fits the others only if they could warn.
    """
    settings, derive = settings or FitSettings(), derive or DeriveSettings()
    spectrum = points_to_fit(spectrum, settings)
    if search is False and not any(peak.enabled for peak in peaks):
        raise PeaksepError(f"{spectrum.name}: there are no peaks to fit: add some, or search")
    evidence = DerivativeEvidence(spectrum, derive, settings.negative)
    searching = not any(peak.enabled for peak in peaks) if search is None else search
    asked = settings.as_asked()
    among: Sequence[Model] = ()
    if searching:
        peaks, among = find_peaks(spectrum, peaks, asked, evidence, part(progress, 0, 0.7))
        settings, progress = asked, part(progress, 0.7, 1)
    stage = Stage(part(progress, 0, 0.2) if settings.bootstrap else progress)
    is_open = not asked.models
    # Cut as a later fit of the same peaks will be, which is given the model that is chosen here.
    cut = replace(settings, models=settings.models or tuple(among))
    segments = divide(spectrum, peaks, cut, stage.tick)
    models, best = fit_models(peaks, segments, settings, stage, among)
    for _ in range(_CLEARINGS if searching else 0):
        if len(kept := still_standing(models[best])) == len(peaks):
            break
        peaks, segments = kept, divide(spectrum, kept, cut, stage.tick)
        models, best = fit_models(peaks, segments, settings, stage, among)
    chosen, n_effective = (
        models[best],
        max(each.n_effective for each in models.values() if each.dis <= models[best].dis),
    )
    covered = all(shape_is_in_errors(optimum.best) for optimum in chosen.optima)
    may_warn = not (is_open or covered or best == "real")
    if len(asked.models) < 2 and (compare == "all" or (may_warn and shape_may_matter(chosen))):
        with_usual(models, best, stage)
    others: list[Trial] = []
    notices = list(background_notices(chosen))
    for variant in variants:
        stage.begin(0.8, f"fitting {variant.name}")
        try:
            parts = divide(spectrum, variant.peaks, chosen.settings, stage.tick)
            others.append(fit_trial(variant.name, variant.peaks, parts, chosen.settings))
        except PeaksepError as error:
            text = f"The variant '{variant.name}' is left out: {error}"
            notices.append(Notice(text, f"variant {variant.name}"))
    if is_open:
        chosen = replace(chosen, optima=tuple(map(with_open_wings, chosen.optima)))
    if any(peak.evidence != "user" for peak in peaks):
        stage.begin(0.9, "fitting one peak fewer and one more")
        chosen, counts, doubts = runners_up(chosen)
        others, notices = others + counts, notices + doubts
    first = [best] if searching and is_open else settings.models
    trials = [*in_order(models | {best: chosen}, first), *others]
    result = conclude(spectrum, trials, chosen, n_effective, evidence, notices)
    fit = with_intervals(result.fit, chosen, part(progress, 0.2, 1))
    advice = comparison_notices(fit, result.comparison) if may_warn else ()
    rows = result.comparison
    if compare == "asked":
        rows = _asked(rows, chosen.settings if searching and is_open else settings, variants)
    choices = Choices.between(asked, chosen.settings) if searching else None
    return Separation(fit, rows, result.pairs, (*result.warnings, *advice), choices)


def _asked(
    rows: Sequence[ComparisonRow], settings: FitSettings, variants: Sequence[Variant]
) -> tuple[ComparisonRow, ...]:
    names = {"", *(variant.name for variant in variants)}
    kept = [r for r in rows if r.variant in names and r.model in (settings.models or MODELS)]
    aic, bic = min(row.aic for row in kept), min(row.bic for row in kept)
    return tuple(replace(row, delta_aic=row.aic - aic, delta_bic=row.bic - bic) for row in kept)


def conclude(
    spectrum: Spectrum,
    trials: Sequence[Trial],
    chosen: Trial,
    n_effective: float,
    evidence: DerivativeEvidence,
    notices: Sequence[Notice] = (),
) -> Separation:
    """What is reported of some trials, whether the spectrum was fitted alone or with others."""
    optima = tuple(with_misfit(with_open_steps(optimum)) for optimum in chosen.optima)
    fit = replace(chosen, optima=optima).described(spectrum)
    fit = replace(fit, n_effective=n_effective, warnings=fit_notices(chosen, fit))
    if any(peak.evidence != "user" for peak in fit.peaks):
        fit = fit.marked(evidence.mark(fit.guesses))
    rows = tabulate(spectrum, trials, chosen, n_effective, evidence.settings)
    rows = tuple(row if row.variant else replace(row, starts=fit.starts) for row in rows)
    inherited = map(as_notice, spectrum.warnings)
    pairs = tuple(
        neighbouring_pairs(fit, np.concatenate([optimum.best.sigma for optimum in chosen.optima]))
    )
    return Separation(fit, rows, pairs, (*inherited, *notices, *fit.warnings))
