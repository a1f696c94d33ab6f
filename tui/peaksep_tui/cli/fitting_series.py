"""Fitting several spectra for `fit` and `run`: in workers, and resumable with -o."""

import contextlib
import heapq
from collections.abc import Iterator, Sequence
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import Any

from peaksep.export.running import RunningTable
from peaksep.findings.series import SeriesFindings
from peaksep.peaks.model.results import Separation
from peaksep.present.bundle import Bundle, merge
from peaksep.present.figure import Panel
from peaksep.present.figures.fit import fit_figure
from peaksep.present.figures.images import peak_image, quantity_image
from peaksep.present.figures.series import RATIO, chosen_trends, quantity_figure, trend_figure
from peaksep.present.findings import series_bundle, series_unit
from peaksep.present.series_text import series_text
from peaksep.progress import Progress
from peaksep.series.analysis import fit_series
from peaksep.series.results import SeriesFit
from peaksep.series.run.journal import JOURNAL
from peaksep.session import gathering
from peaksep.session.analyses import SERIES, Outcome
from peaksep.session.contents import UNSTEADY, while_unchanged
from peaksep.session.document import Session
from peaksep.spectrum import Series
from peaksep_tui.cli import output
from peaksep_tui.cli.fitting import FitFlags, report_valueless
from peaksep_tui.cli.request import Request

_MOST_PLOTS = 6

Unread = list[tuple[float, dict[str, Any]]]
"""Files that failed before the fit, each with the place in the series that it comes before."""


def fit_files(request: Request, paths: Sequence[Path], fit_flags: FitFlags) -> Outcome:
    """The workers read the files, so thousands are never in memory together."""
    fit = partial(_fit, request, request.settings, paths, fit_flags)
    if not request.to.folder:
        return _outcome(request, fit(), [], Bundle())
    # The journal in the folder spares the unchanged files a second fit.
    result, checksums, rewritten = while_unchanged(paths, fit, lambda done: not done.stopped)
    warnings = [
        f"{name} kept changing during the run: its fit is of one of its versions."
        if checksums[name] == UNSTEADY
        else f"{name} changed during the run, and was fitted again."
        for name in rewritten
    ]
    return _outcome(request, result, [], Bundle(warnings=tuple(warnings), checksums=checksums))


def fit_open_series(request: Request, session: Session, fit_flags: FitFlags) -> Outcome:
    unread: Unread = []
    index = 0
    for source in session.sources:
        if source.error:
            place = session.place_among_kept(index)
            unread.append((place - 0.5, output.failure_json(source.path, source.error)))
        index += len(source.series)
    result = _fit(request, session, request.workspace.included(session), fit_flags)
    request.workspace.note_series(session)
    return _outcome(request, result, unread, Bundle())


def _fit(
    request: Request, session: Session, inputs: Series | Sequence[Path], fit_flags: FitFlags
) -> SeriesFindings:
    folder = request.to.folder
    if folder:
        request.gate.check(folder / JOURNAL)
    with contextlib.ExitStack() as stack:
        arrived = stack.enter_context(RunningTable(folder, request.gate)) if folder else None

        def fit(region: Session, progress: Progress) -> SeriesFit:
            result = fit_series(
                inputs,
                replace(request.workspace.plan(region), read=request.read),
                SERIES.settings(region),
                workers=fit_flags.workers,
                cluster=fit_flags.cluster,
                resume=folder,
                arrived=arrived,
                progress=progress,
            )
            return (
                result
                if isinstance(inputs, Series)
                else result.with_values(None, request.value_name)
            )

        progress = stack.enter_context(output.progress_line())
        return gathering.each_series(fit, session, session.parts, progress)


def _outcome(request: Request, result: SeriesFindings, unread: Unread, of_files: Bundle) -> Outcome:
    failures = (failure for each in result.regions.values() for failure in each.failures)
    for error, name in dict.fromkeys((failure.error, failure.name) for failure in failures):
        output.print_error(error, name)
    folder, regions = request.to.folder, result.regions.values()
    if resumed := max(each.resumed for each in regions):
        output.tell(f"Resumed: {resumed} spectra were already fitted.")
    warnings: tuple[str, ...] = (*of_files.warnings, *result.warnings)
    if result.stopped and folder and not result.first.settings.shared:
        warnings += (f"What is finished is in {folder}. The same command goes on from there.",)
    whole = any(each.fitted for each in regions) and not result.stopped
    outcome, beside = SERIES.outcome_of_all(result), replace(of_files, companions=(JOURNAL,))
    return replace(
        outcome,
        json=lambda: _json(result.first, series_text(result), unread),
        bundle=(lambda: merge([series_bundle(result), beside])) if whole else None,
        plots=lambda: all_plots(result),
        warnings=warnings,
        failed=outcome.failed
        or (
            bool(result.wanted.formulas) and report_valueless([each.like for each in result.alike])
        ),
        exported=lambda folder: RunningTable(folder, request.gate).discard(),
    )


def _json(result: SeriesFit, items: Iterator[Any], unread: Unread) -> Iterator[Any]:
    if not unread:
        return items
    places = (float(origin.place) for origin in result.origins)
    fitted = zip(places, items, strict=True)
    return (item for _, item in heapq.merge(fitted, unread, key=lambda pair: pair[0]))


def all_plots(result: SeriesFindings) -> Iterator[Panel]:
    figure = quantity_image if result.first.raster else quantity_figure
    for formula in result.wanted.formulas if result.trends else ():
        yield figure(result, formula.name, series_unit(result, formula.name))
    for each in result.regions.values():
        yield from _plots(each)


def _plots(result: SeriesFit) -> Iterator[Panel]:
    """The areas where peaks are followed, as images or as trends; or else the first fits."""
    if result.fitted and result.plan.numbers and result.raster:
        yield from (peak_image(result, "area", n) for n in result.plan.numbers[:_MOST_PLOTS])
        return
    if result.fitted and result.plan.numbers:
        parameter = RATIO if result.ratio else "area"
        yield trend_figure(result, parameter, chosen_trends(result, parameter))
        return
    rows = [row for row, item in enumerate(result.results) if isinstance(item, Separation)]
    for fit in map(result.fit, rows[:_MOST_PLOTS]):
        yield fit_figure(fit, title=fit.spectrum.name)
