"""Watching a folder from the app: each new file joins the session together with its fit."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cache, partial
from pathlib import Path

from peaksep.errors import PeaksepError
from peaksep.export.live import LiveTables
from peaksep.findings.series import SeriesFindings
from peaksep.formats import ReadOptions
from peaksep.present.live import change_of_model
from peaksep.progress import Progress, Stopped
from peaksep.series.run.journal import Journal
from peaksep.session.document import Session
from peaksep.session.gathering import with_peaks
from peaksep.session.sources import Source
from peaksep.session.watch import POLL, FolderWatch, with_arrivals
from peaksep_tui.dialogs.paths import PathPrompt, shown
from peaksep_tui.shell.app import Shell
from peaksep_tui.shell.jobs import Jobs, ThreadJob
from peaksep_tui.shell.journals import journal_folder
from peaksep_tui.shell.pane import Tab

_TITLE = "Fitting new files"


def ask_folder(shell: Shell, changed: Callable[[Live | None], None]) -> None:
    """`changed` gets the watch when it starts, and None when it ends."""

    def accept(folder: Path) -> None:
        if not folder.is_dir():
            raise PeaksepError(f"{folder}: there is no such folder.")
        changed(Live(shell, folder, lambda: changed(None)))
        shell.say(f"Watching {shown(folder)}. W stops.")

    _check_can_grow(shell.document.committed)
    files = shell.document.committed.series_files
    hint = "Each file is fitted once it is written. The tables of an export (x) grow too."
    shell.ask(PathPrompt("Watch the folder", accept, files[-1].parent if files else Path(), hint))


@dataclass
class _Round:
    """What came of fitting the new files."""

    before: Session
    warnings: list[str]
    result: SeriesFindings | None = None


class Live:
    """It goes on in any pane, and holds still while a dialog is open or other work runs."""

    def __init__(self, shell: Shell, folder: Path, ended: Callable[[], None]) -> None:
        session = shell.document.committed
        own = [source for source in session.sources if not source.derived]
        self._files = FolderWatch(folder, own[-1].read if own else ReadOptions(), own)
        self._shell, self._ended = shell, ended
        self._journal = cache(lambda: Journal(journal_folder(folder)))  # read off the UI thread
        self._edition = shell.document.edition
        self._pending: dict[Path, Source] = {}
        self._result: SeriesFindings | None = None
        self._tables: LiveTables | None = None
        self._refused: object = None  # the settings and files whose fit failed as a whole
        self._complaints: list[str] = []
        self._polls = Jobs(lambda: None, shell.report)  # apart, so that the app stays idle
        self._is_on = True
        self._timer = shell.set_timer(POLL, self._tick)

    def stop(self) -> None:
        self._is_on = False
        self._timer.stop()
        self._polls.stop(quietly=True)
        self._ended()

    def _again(self) -> None:
        if self._is_on:
            self._timer = self._shell.set_timer(self._files.pause, self._tick)

    def _tick(self) -> None:
        if self._shell.document.edition != self._edition:
            self.stop()
        else:
            self._polls.start(ThreadJob("Looking", self._look, self._looked, self._failed))

    def _look(self, progress: Progress) -> list[str]:
        self._pending |= {source.path: source for source in self._files.poll(progress).arrived}
        return self._tables.retry() if self._tables else []

    def _looked(self, warnings: list[str]) -> None:
        if not self._is_current:
            self._again()
            return
        self._tell(warnings)
        if self._pending and self._is_quiet:
            before = self._shell.document.committed
            session = self._grown(before)
            if self._shell.workspace.series_findings.key(session) != self._refused:
                work = partial(self._fit, before, session)
                self._shell.jobs.start(ThreadJob(_TITLE, work, self._fitted, self._failed))
                return
        self._again()

    @property
    def _is_current(self) -> bool:
        return self._is_on and self._shell.document.edition == self._edition

    @property
    def _is_quiet(self) -> bool:
        return not (self._shell.dialogs.top or self._shell.jobs.active)

    def _fit(self, before: Session, session: Session, progress: Progress) -> _Round:
        workspace = self._shell.workspace
        try:
            _check_can_grow(before)
            result = workspace.fit_resuming(session, with_peaks(session), self._journal(), progress)
        except PeaksepError as error:
            self._refused = workspace.series_findings.key(session)
            return _Round(before, [f"New files are waiting. {error}"])
        if result.stopped:
            raise Stopped
        warnings = [*change_of_model(self._result, result), *self._export(session, result)]
        return _Round(before, warnings, result)

    def _grown(self, session: Session) -> Session:
        return with_arrivals(session, list(self._pending.values()))

    def _export(self, session: Session, result: SeriesFindings) -> list[str]:
        """Extends the last export's tables, if those are of this series with these settings."""
        folder, exported = self._shell.document.export_folder, self._shell.document.exported
        if not (folder and exported and (folder / "trends.csv").exists()):
            return []
        key = self._shell.workspace.series_findings.key
        if key(exported.applied_to(())) != key(session.applied_to(())):
            self._tables = None
            return [f"The settings have changed, so {folder} is not extended. x exports anew."]
        if self._tables is None or self._tables.folder != folder:
            self._tables = LiveTables(folder)
        return self._tables.update(result, session.files)

    def _fitted(self, outcome: _Round) -> None:
        if self._is_current:
            # If the user has acted meanwhile, they wait a round. The journal has their fits.
            same = self._shell.document.committed.is_same_work(outcome.before)
            if outcome.result and self._is_quiet and same:
                self._take(outcome.result)
            self._tell(outcome.warnings)
        self._again()

    def _tell(self, warnings: list[str]) -> None:
        """Nobody may press a key for hours, so messages must neither pile up nor go out of date."""
        complaints = self._files.complaints
        if warnings or complaints != self._complaints:
            self._shell.status.hush()
            for text in (*complaints[-1:], *warnings[-1:]):
                self._shell.say(text, warning=True)
            self._complaints = complaints
            self._shell.invalidate()

    @property
    def state(self) -> str:
        """For the status line."""
        return f"watching, {len(self._complaints)} unread" if self._complaints else "watching"

    def _take(self, result: SeriesFindings) -> None:
        shell, document = self._shell, self._shell.document
        was_on_last = document.committed.current == document.committed.count - 1
        is_first = self._result is None
        document.amend(self._grown)
        self._pending, self._result = {}, result
        shell.workspace.keep_series(document.committed, result)
        if is_first:
            shell.status.hush()
        if shell.current is Tab.SERIES and was_on_last:
            document.view(document.committed.count - 1)

    def _failed(self, error: Exception) -> None:
        if not self._is_on:
            return
        self.stop()
        if isinstance(error, Stopped):
            self._shell.say("Stopped watching. W in pane 9 goes on.")
        else:
            self._shell.report(error)


def _check_can_grow(session: Session) -> None:
    if not session.has_any_peaks:
        raise PeaksepError(
            "Watching needs peaks to follow. Find them with a, or enter them in pane 3."
        )
    if session.values is not None:
        raise PeaksepError("New files would have no typed value. Clear the values in pane 1.")
    if session.own_peaks:
        raise PeaksepError("Watching needs one list of peaks for all spectra. * makes it.")
