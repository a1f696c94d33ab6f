"""`peaksep run SESSION FOLDER --watch`: fit each file as it arrives, until Ctrl-C."""

import contextlib
import hashlib
import os
import signal
from collections.abc import Iterator
from dataclasses import replace
from pathlib import Path
from time import monotonic, sleep

import click

from peaksep.errors import PeaksepError
from peaksep.export.live import LIVE_TABLES, LiveTables
from peaksep.export.writer import WouldOverwrite
from peaksep.findings.series import SeriesFindings
from peaksep.formats.folders import natural_key
from peaksep.present.bundle import Bundle
from peaksep.present.findings import series_bundle, series_item
from peaksep.present.live import arrival_line, change_of_model
from peaksep.present.wording import counted
from peaksep.series.run.journal import JOURNAL, Journal
from peaksep.session import gathering
from peaksep.session.analyses import SERIES
from peaksep.session.sources import Source
from peaksep.session.watch import FolderWatch, with_arrivals
from peaksep_tui.cli import output
from peaksep_tui.cli.fitting import FitFlags
from peaksep_tui.cli.fitting_series import all_plots
from peaksep_tui.cli.request import Request
from peaksep_tui.shell.journals import journal_folder

MARK = "watch.json"
"""Says which watch a folder of results belongs to, so that it can go on without --force."""
_MOST_LINES = 50  # for one batch of spectra
_BETWEEN_EXPORTS, _IDLE = 30.0, 10  # seconds at least, and so many times what the last one took


def watch(request: Request, fit_flags: FitFlags, force: bool) -> None:
    """`request` has not been checked against overwriting: a restart may."""
    if len(request.files) != 1 or request.files[0].is_file():
        raise click.UsageError("--watch needs one folder: peaksep run SESSION FOLDER --watch")
    if request.values or request.leave_out:
        raise click.UsageError("--values and --leave-out count the files, which --watch cannot")
    if not request.files[0].is_dir():
        raise PeaksepError(f"{request.files[0]}: there is no such folder")
    request.workspace.preparation(request.settings)  # a missing reference would fail every file
    _claim(request, force)
    run = _Watch(request, fit_flags)
    with _interruptible(), contextlib.suppress(KeyboardInterrupt):
        run.follow()
    run.finish()


def _claim(request: Request, force: bool) -> None:
    """Refuse results that are not those of this very watch, and mark the folder as its own."""
    session, to = request.settings.applied_to(()), request.to
    plans = [request.workspace.plan(part).identity for part in session.parts.values()]
    settings = ascii(
        (plans, gathering.wanted(session), session.steps, session.series, request.read)
    )
    digest = hashlib.sha256(os.fsencode(os.path.realpath(request.files[0])) + settings.encode())
    mark = f'{{"folder_and_settings": "{digest.hexdigest()}"}}\n'.encode()
    with contextlib.suppress(OSError):
        force = force or bool(to.folder and (to.folder / MARK).read_bytes() == mark)
    replace(request, to=replace(to, force=force)).check()
    if to.folder:
        tables = [to.folder / f"{name}.csv" for name in LIVE_TABLES]
        if (present := [path for path in tables if os.path.lexists(path)]) and not force:
            raise WouldOverwrite(present)
        to.folder.mkdir(parents=True, exist_ok=True)
        request.gate.write(to.folder / MARK, mark)


@contextlib.contextmanager
def _interruptible() -> Iterator[None]:
    """A service manager's stop is taken as Ctrl-C, which a background job would else ignore."""
    stops = signal.SIGINT, signal.SIGTERM
    before = [signal.signal(stop, signal.default_int_handler) for stop in stops]
    try:
        yield
    finally:
        for stop, handler in zip(stops, before, strict=True):
            signal.signal(stop, handler)


def _has_fits(result: SeriesFindings) -> bool:
    return any(each.fitted for each in result.regions.values())


def _bundle(result: SeriesFindings) -> Bundle:
    return replace(series_bundle(result), companions=(JOURNAL, MARK))


class _Watch:
    def __init__(self, request: Request, fit_flags: FitFlags) -> None:
        self._request, self._flags = request, fit_flags
        (folder,), results = request.files, request.to.folder
        self._files = FolderWatch(folder, request.read)
        self._journal = Journal(results or journal_folder(folder))
        self._tables = LiveTables(results) if results else None
        self._session = request.settings.applied_to(())
        """With the files that `_result` has."""
        self._result: SeriesFindings | None = None
        self._pending: dict[Path, Source] = {}
        self._error, self._items = "", 0
        self._exported: SeriesFindings | None = None
        self._next_export, self._export_error = monotonic() + _BETWEEN_EXPORTS, ""

    def follow(self) -> None:
        if self._request.to.as_json:
            output.say("[")
        output.tell(f"Watching {self._files.folder}. Ctrl-C stops.")
        while True:
            with output.progress_line() as progress:
                news = self._files.poll(progress)
            output.print_warnings(news.warnings)
            self._pending |= {source.path: source for source in news.arrived}
            if news.arrived:
                self._update()
            elif self._tables:
                output.print_warnings(self._tables.retry())
                self._export_if_due(self._tables.folder)
            sleep(self._files.pause)

    def _update(self) -> None:
        request = self._request
        sources = with_arrivals(self._session, list(self._pending.values())).sources
        in_order = sorted(sources, key=lambda source: natural_key(source.path.name))
        session = replace(self._session, sources=tuple(in_order), value_name=request.value_name)
        try:
            with output.progress_line() as progress:
                flags = self._flags.workers, self._flags.cluster
                result = request.workspace.fit_resuming(
                    session, session.parts, self._journal, progress, *flags
                )
        except PeaksepError as error:  # as of a global fit: the next file may mend it
            if str(error) != self._error:
                output.print_error(error)
            self._error = str(error)
            return
        if result.stopped:
            raise KeyboardInterrupt
        before, self._session, self._result, self._error = self._result, session, result, ""
        new, self._pending = self._pending, {}
        if self._tables:
            output.print_warnings(self._tables.update(result, session.files))
        if before is None and (resumed := max(each.resumed for each in result.regions.values())):
            output.tell(f"Resumed: {resumed} spectra were already fitted.")
        output.print_warnings(result.wanted.notices if before is None else ())
        output.print_warnings(change_of_model(before, result))
        owners = (source.path for source in session.sources for _ in range(len(source.series)))
        self._print(result, [row for row, path in enumerate(owners) if path in new])

    def _export_if_due(self, folder: Path) -> None:
        """The figures, workbook and report take seconds, so they follow the tables now and then."""
        result, start = self._result, monotonic()
        is_due = result is not self._exported and start >= self._next_export
        if not (result and is_due and _has_fits(result)):
            return
        try:
            self._request.export(self._session, [_bundle(result)], folder)
        except PeaksepError as error:
            if str(error) != self._export_error:
                output.print_warnings([f"{error}. It will be tried again."])
            self._export_error = str(error)
        else:
            self._exported, self._export_error = result, ""
        self._next_export = monotonic() + max(_BETWEEN_EXPORTS, _IDLE * (monotonic() - start))

    def _print(self, result: SeriesFindings, rows: list[int]) -> None:
        if self._request.to.as_json:
            for row in rows:
                self._print_item(series_item(result, row))
            return
        if len(rows) > _MOST_LINES:
            output.say(f"Fitted {len(rows)} spectra. The last:")
            rows = rows[-1:]
        for row in rows:
            output.say(arrival_line(result, row))

    def _print_item(self, item: object) -> None:
        """A whole line at once, for a program that reads along; in the end they make one list."""
        output.say(f"{',' if self._items else ' '}{output.as_json(item)}")
        self._items += 1

    def finish(self) -> None:
        """Report and export as `run` does, of all that is fitted."""
        request, result, unread = self._request, self._result, self._files.unread
        for path, error in unread.items():
            output.print_error(error)
            if request.to.as_json:
                self._print_item(output.failure_json(path, error))
        if request.to.as_json:
            output.say("]")
        if left := len({*self._pending, *self._files.waiting}):
            output.tell(f"Not fitted yet: {counted(left, 'file')}. The same command goes on.")
        if result is not None:
            outcome = replace(
                SERIES.outcome_of_all(result),
                plots=lambda: all_plots(result),
                bundle=(lambda: _bundle(result)) if _has_fits(result) else None,
            )
            if request.to.as_json:
                outcome = replace(outcome, tables=tuple)
            failed = (Source(path, request.read, error=error) for path, error in unread.items())
            session = self._session.with_sources(failed)
            replace(request, to=replace(request.to, as_json=False)).report(session, outcome)
        output.exit_if_failed(unread or self._error)
