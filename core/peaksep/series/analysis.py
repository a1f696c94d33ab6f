"""Fit a whole series."""

import contextlib
from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path

from peaksep.errors import PeaksepError
from peaksep.locating import unlocated
from peaksep.notices import Notice, as_notice
from peaksep.peaks.model.assignments import label_peaks, labelled
from peaksep.peaks.model.editing import check_ties
from peaksep.peaks.model.results import Separation
from peaksep.progress import Progress, Stopped, silent
from peaksep.series.failure import WorkersLost
from peaksep.series.plan import Plan
from peaksep.series.results import SeriesFit
from peaksep.series.rows import Results
from peaksep.series.run.apart import Apart, Arrived
from peaksep.series.run.inputs import Inputs
from peaksep.series.run.journal import Journal
from peaksep.series.run.pool import Pool
from peaksep.series.run.processes import one_thread
from peaksep.series.settings import SeriesSettings
from peaksep.spectrum import Series
lazy from peaksep.series.common import with_common_peaks
lazy from peaksep.series.joint.fitting import fit_globally


def fit_series(
    inputs: Series | Sequence[Path],
    plan: Plan,
    settings: SeriesSettings | None = None,
    *,
    workers: int | None = None,
    cluster: str | None = None,
    resume: Path | Journal | None = None,
    arrived: Arrived | None = None,
    progress: Progress = silent,
) -> SeriesFit:
    """Apply `plan` to every spectrum of a series, or of some files.

    `workers` is the number of processes, by default as many as pay; `cluster` is the address of a
    Dask scheduler to use in their place. Results are saved in the folder `resume` as they arrive,
    and taken from there next time. `arrived` gets them in parts, in no particular order. After
    `Stopped` or Ctrl-C, or when a cluster is lost, what is finished is returned with `stopped` set.
    """
    settings = settings or SeriesSettings()
    check_ties(plan.peaks)
    finds_list = plan.searches and settings.common_peaks
    if not finds_list:
        _check_ratio(settings, plan)
    if settings.shared and plan.locate and unlocated(plan.peaks):
        raise PeaksepError(
            "a global fit cannot take each spectrum's centres from its second derivative: "
            "share nothing, or fix the centres"
        )
    plan = replace(plan, peaks=label_peaks(plan.peaks, plan.bands))
    run = _Run(plan, settings, arrived, progress)
    try:
        run.inputs = Inputs(inputs, plan.read, progress, keep=bool(settings.shared))
        if finds_list:
            run.find_list()
        if settings.shared:
            run.together(cluster)
        else:
            journal = resume if isinstance(resume, Journal) else Journal(resume)
            with contextlib.closing(journal), Pool(len(run.inputs.items), workers, cluster) as pool:
                run.apart(pool, journal)
    except WorkersLost as lost:
        if not run.inputs.finished:
            raise
        run.warnings.append(Notice(f"{lost}.", "workers lost", "grave"))
    except Stopped, KeyboardInterrupt:
        pass
    else:
        return run.result(stopped=False)
    return run.result(stopped=True)


def _check_ratio(settings: SeriesSettings, plan: Plan) -> None:
    if unknown := set(settings.area_ratio) - set(plan.numbers):
        raise PeaksepError(
            f"the ratio of areas needs peak {min(unknown)} to be given, with no search"
        )


class _Run:
    """What is finished so far, kept apart from the work so that a stop loses none of it."""

    def __init__(
        self, plan: Plan, settings: SeriesSettings, arrived: Arrived | None, progress: Progress
    ) -> None:
        self.plan, self._settings, self._arrived, self._progress = plan, settings, arrived, progress
        self.inputs = Inputs(Series(()), plan.read, progress, keep=False)
        self.warnings: list[str] = []
        self._resumed = 0

    def find_list(self) -> None:
        self.plan = with_common_peaks(
            self.inputs.spectra(self.plan.read), self.plan, self._progress
        )
        _check_ratio(self._settings, self.plan)

    def apart(self, pool: Pool, journal: Journal) -> None:
        work = Apart(self.inputs, self.plan, journal, self._arrived, self._progress)
        try:
            work.run(pool)
        finally:
            self.plan, self._resumed = work.plan, work.resumed
            self.warnings += pool.warnings

    def together(self, cluster: str | None) -> None:
        if cluster:
            self.warnings.append("A global fit is one problem: it ran here, not on the cluster.")
        items = [item for item in self.inputs.items if not isinstance(item, Path)]
        shared = self._settings.shared
        with one_thread():
            self.plan, warnings, results = fit_globally(items, self.plan, shared, self._progress)
            self.warnings += warnings
            for index, result in results:
                self.inputs.finished[index, 0] = result, 0
                if self._arrived:
                    self._arrived(Results([(result, 0)]))

    def result(self, stopped: bool) -> SeriesFit:
        finished, bands = self.inputs.finished, self.plan.bands
        for spot, (item, _) in finished.items() if bands and self.plan.searches else ():
            if isinstance(item, Separation):
                finished[spot] = labelled(item, bands), 0
        found = self.inputs.collect()
        if stopped:
            self.warnings.insert(0, f"Stopped after {len(found.results)} of {found.total} spectra.")
        units = {(extent.x_unit, extent.y_unit) for extent in found.results.extents}
        if any(len(set(filter(None, both))) > 1 for both in zip(*units, strict=True)):
            self.warnings.append("The spectra differ in their units; tables give the first one's.")
        warnings = tuple(map(as_notice, self.warnings))
        return SeriesFit(
            *found, self.plan, self._settings, stopped, self._resumed, warnings
        ).ready()
