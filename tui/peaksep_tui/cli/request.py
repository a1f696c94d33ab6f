"""One call of an analysis: opening its files, and sending its results where the flags say."""

import contextlib
import os
from collections.abc import Iterable, Iterator
from dataclasses import dataclass, field, replace
from functools import cached_property
from pathlib import Path
from typing import Any

import click

from peaksep.errors import PeaksepError
from peaksep.files import Gate
from peaksep.formats import ReadOptions, expand
from peaksep.session.analyses import Analysis, Outcome
from peaksep.session.document import Session
from peaksep.session.sources import is_session, open_sources
from peaksep.session.workspace import Workspace
from peaksep_tui.cli import output
from peaksep_tui.cli.setting_flags import wrong_call
lazy from peaksep.export.session import describe
lazy from peaksep.export.writer import check_folder, spare_data_folder, write_bundle
lazy from peaksep.present.bundle import Bundle, merge
lazy from peaksep.session.store.storage import save_session


@dataclass(frozen=True)
class Destination:
    folder: Path | None = None
    save: Path | None = None
    embed: bool = False
    force: bool = False
    as_json: bool = False
    plot: bool = False
    glyphs: str | None = None
    details: bool = False


@dataclass(frozen=True)
class Request:
    files: tuple[Path, ...]
    read: ReadOptions
    settings: Session
    """The range and steps. With no `files`, it brings its own sources."""
    to: Destination
    values: tuple[float, ...] | None = None
    value_name: str = ""
    leave_out: tuple[str, ...] = ()
    workspace: Workspace = field(default_factory=Workspace)
    tables: tuple[Path, ...] = ()
    """Inputs that hold no spectra, such as a table of bands."""

    @cached_property
    def inputs(self) -> tuple[Path, ...]:
        """Every file that the call names, itself or through a folder or a session."""
        found = [*self.settings.files, *self.tables]
        for path in self.files:
            with contextlib.suppress(PeaksepError):  # reading it says what is wrong
                found += expand([path])
        return tuple(found)

    @cached_property
    def gate(self) -> Gate:
        return Gate(self.inputs)

    def check(self) -> None:
        """Refuse before the work what would be refused after it."""
        save, folder = self.to.save, self.to.folder
        if save:
            if not is_session(save):  # it must not be the first of `*.csv`
                raise click.UsageError(f"--save: a session's name ends in .toml, not {save}")
            self.gate.check(save)
            if os.path.lexists(save) and not self.to.force:
                raise PeaksepError(f"{save}: it exists; overwrite it with --force")
            if not save.parent.is_dir() and save.parent != folder:
                raise PeaksepError(f"{save}: its folder does not exist")
        if folder:
            with wrong_call("-o"):
                spare_data_folder(folder, self.files or self.settings.series_files)
            check_folder(folder, self.to.force)

    def open(self, *, allow_none: bool = False) -> Session:
        """Read the files into a session. Each bad one is reported, and the rest go on."""
        session = self.settings
        if self.files:
            with output.progress_line() as progress:
                session = session.applied_to(open_sources(self.files, self.read, progress))
        for source in session.sources:
            if source.error:
                output.print_error(source.error)
        if not session.count:
            if not session.sources:
                raise PeaksepError("the session has no spectra: name files to apply it to")
            output.exit_if_failed(not allow_none)
            return session
        return replace(
            session,
            values=self._values(session) or session.values,
            value_name=self.value_name or session.value_name,
            left_out=self._left_out(session) or session.left_out,
        )

    def _values(self, session: Session) -> tuple[float, ...] | None:
        if self.values is None:
            return None
        members = [source for source in session.sources if not source.derived]
        owners = [source for source in members for _ in range(len(source.series) or 1)]
        if len(self.values) != len(owners):
            raise click.UsageError(
                f"--values needs one for each spectrum: {len(owners)}, not {len(self.values)}"
            )
        return tuple(v for v, owner in zip(self.values, owners, strict=True) if not owner.error)

    def _left_out(self, session: Session) -> tuple[int, ...]:
        """Numbers count as the user does, a file that failed included."""
        known: dict[str, list[int]] = {}
        index = number = 0
        for source in session.sources if self.leave_out else ():
            if source.error:
                number += 1
                known[str(number)] = known[str(source.path)] = []
            for spectrum in source.series:
                number += 1
                known[str(number)] = [index]
                for name in {spectrum.name, str(source.path), source.path.name}:
                    if not name.isdigit():
                        known.setdefault(name, []).append(index)
                index += 1
        names = [
            n for text in self.leave_out for n in ([text] if text in known else text.split(","))
        ]
        for name in names:
            if name not in known:
                raise click.UsageError(f"--leave-out: none of the {number} spectra is '{name}'")
        left_out = {index for name in names for index in known[name]}
        if len(left_out) == session.count:
            raise click.UsageError("--leave-out: it leaves no spectrum")
        return tuple(sorted(left_out))

    def outcome(self, analysis: Analysis[Any], session: Session) -> Outcome:
        if lacking := analysis.lacks(self.workspace, session):
            raise click.UsageError(lacking)
        with output.progress_line() as progress:
            outcome = analysis.outcome(self.workspace.of(analysis)(session, progress=progress))
        return replace(outcome, json=lambda: outcome.json() | {"failures": _failures(session)})

    @contextlib.contextmanager
    def opened(self) -> Iterator[Session]:
        """For an analysis whose JSON is one object. If it fails, that object says why."""
        session = self.settings
        try:
            session = self.open(allow_none=True)
            if not session.count:
                raise PeaksepError("no input could be read")
            yield session
        except PeaksepError as error:
            if self.to.as_json:
                output.print_json(failed_json(session, error))
            raise

    def report(self, session: Session, *outcomes: Outcome) -> None:
        """Print, export and save as the flags ask, then end with status 1 if an input failed.

        As JSON only the first outcome is printed.
        """
        try:
            if self.to.as_json:
                output.print_json(outcomes[0].json())
            for outcome in outcomes:
                if not self.to.as_json:
                    self._print(outcome)
                output.print_warnings(outcome.warnings, wrap=not self.to.as_json)
        finally:  # a closed pipe must not cost the export
            self._keep(session, outcomes)
        failed = [outcome.failed for outcome in outcomes] + [s.error for s in session.sources]
        output.exit_if_failed(any(failed))

    def _print(self, outcome: Outcome) -> None:
        if self.to.plot:
            output.print_plots(outcome.plots(), self.to.glyphs)
        output.print_tables(outcome.tables(), self.to.details)
        for paragraph in (*outcome.text, *(outcome.details if self.to.details else ())):
            output.say("\n".join(output.wrapped(paragraph)))

    def _keep(self, session: Session, outcomes: Iterable[Outcome]) -> None:
        """Export and save, if asked. The session is saved even if the export fails."""
        try:
            makers = [outcome.bundle for outcome in outcomes if outcome.bundle]
            if self.to.folder and makers:
                paths, remarks = self.export(session, [make() for make in makers], self.to.folder)
                output.print_warnings(remarks)
                output.tell(f"Exported {len(paths)} files to {self.to.folder}")
                for outcome in outcomes:
                    if outcome.bundle and outcome.exported:
                        outcome.exported(self.to.folder)
        finally:
            if self.to.save:
                save_session(session, self.to.save, self.to.embed, self.workspace)
                output.tell(f"Saved {self.to.save}")

    def export(
        self, session: Session, bundles: list[Bundle], folder: Path
    ) -> tuple[list[Path], list[str]]:
        """Returns the files, and what the export lacks."""
        bundle = describe(session, bundles[0] if len(bundles) == 1 else merge(bundles))
        bundle = replace(bundle, unused=(*bundle.unused, *map(str, self.inputs)))
        remarks: list[str] = []
        with output.progress_line() as progress:
            return write_bundle(bundle, folder, self.to.force, progress, remarks.append), remarks


def failed_json(session: Session, error: PeaksepError) -> dict[str, Any]:
    failures = _failures(session)
    return {"error": str(error), **({"failures": failures} if failures else {})}


def _failures(session: Session) -> list[dict[str, Any]]:
    return [output.failure_json(s.path, s.error) for s in session.sources if s.error]
