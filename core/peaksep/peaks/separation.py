"""The whole analysis of one spectrum: search, fit, compare models, judge neighbouring pairs."""

from __future__ import annotations

import contextlib
from collections.abc import Iterator, Sequence
from dataclasses import replace
from itertools import pairwise
from typing import Literal

from peaksep.errors import PeaksepError
from peaksep.peaks import moves
from peaksep.peaks.comparison import Entry, fit_entry, refit_entry, settle, tabulate
from peaksep.peaks.editing import pick, sort, unconstrained
from peaksep.peaks.fitting import describe
from peaksep.peaks.limits import judge_pair
from peaksep.peaks.problem import points_to_fit
from peaksep.peaks.regions import Region, divide
from peaksep.peaks.results import ComparisonRow, Fit, Pair, Separation
from peaksep.peaks.search import find_peaks
from peaksep.peaks.settings import FitSettings, Model, Peak, Variant
from peaksep.peaks.shapes import SHAPES
from peaksep.processing.derivatives import DeriveSettings
from peaksep.progress import Progress, Stage, part, silent
from peaksep.spectrum import Spectrum

_USUAL: tuple[Model, ...] = ("gaussian", "product", "product2", "lorentzian", "sum", "pseudo-voigt")
_QUICK: tuple[Model, ...] = ("gaussian", "lorentzian", "pseudo-voigt")
_WITHIN: dict[Model, tuple[Model, ...]] = {
    "product2": ("gaussian", "product", "lorentzian"),
    "pseudo-voigt": ("gaussian", "lorentzian"),
    "sum": ("gaussian", "lorentzian", "pseudo-voigt"),
    "asymmetric": ("gaussian", "lorentzian", "pseudo-voigt"),
}
_MANY_PEAKS = 12
_DECISIVE = 10.0  # in BIC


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
    `compare="asked"` fits only the models that `settings` leaves to choose from, and `variants`.
    """
    settings, derive = settings or FitSettings(), derive or DeriveSettings()
    spectrum = points_to_fit(spectrum, settings)
    notes: tuple[str, ...] = ()
    if search or (search is None and not any(peak.enabled for peak in peaks)):
        found = find_peaks(spectrum, peaks, settings, derive, part(progress, 0, 0.7))
        peaks, settings, notes = found.peaks, found.settings, found.notes
        progress = part(progress, 0.7, 1)
    stage = Stage(part(progress, 0, 0.2) if settings.bootstrap else progress)
    regions = divide(spectrum, peaks, settings, stage.tick)
    entries, chosen, n_effective = _fit_models(peaks, regions, settings, compare == "all", stage)
    for variant in variants:
        stage.begin(0.8, f"fitting {variant.name}")
        try:
            parts = divide(spectrum, variant.peaks, chosen.settings, stage.tick)
            entries.append(fit_entry(variant.name, variant.peaks, parts, chosen.settings))
        except PeaksepError as error:
            notes += (f"The variant '{variant.name}' is left out: {error}",)
    if compare == "all":
        stage.begin(0.9, "fitting one peak fewer and one more")
        entries += _runners_up(chosen)
    fit = describe(spectrum, peaks, chosen.indices, chosen.optima, part(progress, 0.2, 1))
    fit = replace(fit, n_effective=n_effective)
    rows = tabulate(spectrum, entries, chosen, n_effective, derive)
    warnings = (*spectrum.warnings, *notes, *fit.warnings, *_better_rows(rows))
    return Separation(fit, rows, neighbouring_pairs(fit), warnings)


def neighbouring_pairs(fit: Fit) -> tuple[Pair, ...]:
    fitted = (fit.guesses[peak.index] for peak in fit.peaks)
    return tuple(judge_pair(a, b, fit.model) for a, b in pairwise(fitted))


def _fit_models(
    peaks: Sequence[Peak],
    regions: Sequence[Region],
    settings: FitSettings,
    every: bool,
    stage: Stage,
) -> tuple[list[Entry], Entry, float]:
    """All rows for these peaks, the one chosen, and the effective size that chose it."""
    count = sum(len(region.peaks) for region in regions)
    usual = ("gaussian",) if not count else _QUICK if count > _MANY_PEAKS else _USUAL
    eligible = settings.models or usual
    shown = {*eligible, *(usual if every else ())}
    # Simple models first: they are the starts of those that contain them.
    order = sorted(shown, key=lambda m: (m not in eligible, len(SHAPES[m].extras), m))
    entries: dict[Model, Entry] = {}
    for done, model in enumerate(order):
        stage.begin(0.8 * done / len(order), f"fitting {SHAPES[model].title}")
        own = _settings_for(model, settings)
        try:
            if model in settings.models or (model in eligible and not SHAPES[model].extras):
                entries[model] = fit_entry("", peaks, regions, own)
            else:
                entries[model] = refit_entry(_best_start(model, entries), own)
        except PeaksepError:
            if model in settings.models or not entries:
                raise  # otherwise there are too few points for a model that nobody asked for
    contenders = [model for model in eligible if model in entries]
    _improve_containing(entries)
    closest = min(contenders, key=lambda model: entries[model].rss)
    entries[closest] = settle(entries[closest])
    n_effective = sum(optimum.best.n_effective for optimum in entries[closest].optima)
    best = min(contenders, key=lambda model: entries[model].criteria(n_effective)[1])
    entries[best] = settle(entries[best])
    _improve_containing(entries)
    entries[best] = settle(entries[best])
    return [entries[model] for model in SHAPES if model in entries], entries[best], n_effective


def _settings_for(model: Model, settings: FitSettings) -> FitSettings:
    """Unless it was asked for by name, the pseudo-Voigt row has one mix for all peaks."""
    if model in settings.models:
        return replace(settings, models=(model,))
    by_search = settings.models == (settings.found,)
    shared = model == "pseudo-voigt" or (settings.same_shape and not by_search)
    return replace(settings, models=(model,), same_shape=shared, found=None)


def _best_start(model: Model, entries: dict[Model, Entry]) -> Entry:
    within = [entries[each] for each in _WITHIN.get(model, ()) if each in entries]
    return min(within or entries.values(), key=lambda entry: entry.rss)


def _improve_containing(entries: dict[Model, Entry]) -> None:
    """A model that fits worse than one it contains has stopped short: start it from that one."""
    for model in _WITHIN:
        if model in entries and {*_WITHIN[model]} & {*entries}:
            start = _best_start(model, entries)
            if start.rss < entries[model].rss:
                again = refit_entry(start, entries[model].settings)
                entries[model] = min(again, entries[model], key=lambda entry: entry.rss)


def _runners_up(chosen: Entry) -> Iterator[Entry]:
    if len(chosen.solutions) > 1 or len(chosen.indices) > _MANY_PEAKS:
        return
    fit = chosen.optima[0].best
    disabled = pick(chosen.guesses, (at for at, p in enumerate(chosen.guesses) if not p.enabled))
    removable = unconstrained(fit.solution.peaks) if len(chosen.indices) > 1 else []
    for name, solutions in (
        ("one fewer", moves.with_one_fewer(fit, removable)),
        ("one more", moves.with_one_more(fit, 2 * moves.has_room(fit.solution))),
    ):
        with contextlib.suppress(ValueError):  # there is no such fit
            nearest = min(solutions, key=lambda solution: solution.rss)
            best = moves.refit(nearest, sort(nearest.peaks), steps=200)
            untied = (replace(peak, ties=()) for peak in disabled)
            yield Entry(name, (*best.peaks, *untied), tuple(range(len(best.peaks))), (best,))


def _better_rows(rows: Sequence[ComparisonRow]) -> Iterator[str]:
    chosen = next(row for row in rows if row.chosen)
    others = [row for row in rows if not row.variant and row.converged]
    best = min(others, key=lambda row: row.bic, default=chosen)
    if chosen.bic - best.bic > _DECISIVE:
        yield (
            f"The {best.model} model fits these peaks clearly better (BIC lower by "
            f"{chosen.bic - best.bic:.0f}): see the comparison."
        )
