"""Fitting for `fit` and `run`: one spectrum here, several through `fitting_series`."""

from collections.abc import Iterable
from dataclasses import dataclass, replace
from pathlib import Path

import click

from peaksep.errors import PeaksepError
from peaksep.findings.results import Findings
from peaksep.formats import expand
from peaksep.peaks.model.results import Separation
from peaksep.present.table import Table
from peaksep.present.wording import counted
from peaksep.progress import part
from peaksep.series.run.pool import workers_for
from peaksep.session import gathering
from peaksep.session.analyses import FIT, Outcome
from peaksep.session.document import Session
from peaksep.session.sources import Source
from peaksep_tui.cli import output
from peaksep_tui.cli.request import Request
from peaksep_tui.cli.setting_flags import option_group
lazy from peaksep.session.record import differences
lazy from peaksep_tui.cli.fitting_series import fit_files, fit_open_series

worker_options = option_group(
    click.option(
        "--workers",
        type=click.IntRange(1, 1024),
        metavar="N",
        help="Processes for a series; by default one for each core.",
    ),
    click.option("--cluster", metavar="ADDRESS", help="Hand a series to this Dask scheduler."),
)


@dataclass(frozen=True)
class FitFlags:
    """What the flags ask of a fit that is no part of the session."""

    workers: int | None = None
    cluster: str | None = None


def fit_and_report(request: Request, fit_flags: FitFlags) -> None:
    """Fit the request's files, or its session's own spectra, and report."""
    paths = _expanded(request.files)
    shared = request.settings.series.shared  # a global fit holds all the spectra anyway
    needs_session = request.to.save or request.leave_out or request.values or shared
    if len(paths) > 1 and not needs_session and not _bad_reference(request, request.settings):
        session = request.settings.applied_to(())
        request.report(session, fit_files(request, paths, fit_flags))
    else:
        here = () if shared or fit_flags.cluster else paths
        with workers_for(here, fit_flags.workers):
            fitted = fit_outcome(request, request.open(allow_none=True), fit_flags)
        request.report(*fitted)


def _expanded(files: tuple[Path, ...]) -> list[Path]:
    """Nothing if a folder is bad: opening the files then says why, in its place."""
    try:
        return expand(files)
    except PeaksepError:
        return []


def fit_outcome(request: Request, session: Session, fit_flags: FitFlags) -> tuple[Session, Outcome]:
    """Fit an open session. It comes back with the peaks that a search of one spectrum found."""
    members = [source for source in session.sources if not source.derived]
    if not session.count:
        return session, _all_failed(members, None)
    if error := _bad_reference(request, session):
        output.print_error(error)
        return session, _all_failed(members, error)
    derived = session.sources[session.source_index(session.current)].derived
    if derived or (len(members) == 1 and len(members[0].series) == 1):
        return _fit_alone(request, session, [session.current])
    if session.with_own_lists:
        kept = set(range(len(request.workspace.series(session)))) - set(session.left_out)
        if bare := sum(not session.viewing(index).has_any_peaks for index in kept):
            output.tell(
                f"Searching {bare} of the spectra, which have no peaks of their own. "
                "To use one list for all, press * in the app."
            )
        return _fit_alone(request, session, sorted(kept))
    try:
        return session, fit_open_series(request, session, fit_flags)
    except PeaksepError as fault:  # of the whole series, as in a global fit
        output.print_error(fault)
        return session, _all_failed(members, fault)


def _bad_reference(request: Request, session: Session) -> PeaksepError | None:
    try:
        request.workspace.preparation(session)
    except PeaksepError as error:
        return error
    return None


def _all_failed(sources: list[Source], error: PeaksepError | None) -> Outcome:
    """Still one item for each input, which a script can rely on."""
    items = [
        output.failure_json(source.path, source.error or error, name)
        for source in sources
        for name in [spectrum.name for spectrum in source.series] or [""]
    ]
    return Outcome(json=lambda: items, failed=True)


def _fit_alone(request: Request, session: Session, indices: list[int]) -> tuple[Session, Outcome]:
    """Spectra that have their peaks to themselves, one after another."""
    workspace, shown = request.workspace, session.current
    spectra, changed = list[Findings](), list[str]()
    with output.progress_line() as progress:
        for done, index in enumerate(indices):
            session, share = session.viewing(index), done / len(indices)
            stage = part(progress, share, share + 1 / len(indices))
            spectra.append(gathering.searched(workspace.separation, session, stage))
            if index == shown and session.part_name in spectra[-1].regions:
                changed += _differences(session, spectra[-1].regions[session.part_name])
            session = gathering.adopted(workspace.adopt, session, spectra[-1])
    _report_failures(spectra)
    if request.files and session.series.shared:
        output.print_warnings(["Shared parameters need several spectra: none is shared."])
    outcome = FIT.outcome_of_all(spectra, [session.viewing(index) for index in indices])
    outcome = replace(outcome, failed=outcome.failed or report_valueless(spectra))
    if len(spectra) > 1 or not spectra[0].regions:
        return session.viewing(shown), replace(outcome, warnings=(*outcome.warnings, *changed))
    (found,) = spectra
    warnings = (*found.warnings, *changed)
    return session.viewing(shown), replace(
        outcome,
        json=lambda: [item | {"warnings": warnings} for item in outcome.json()],
        tables=lambda: _titled(found, outcome.tables()),
        warnings=warnings,
        text=[f"{found.name}: no peaks." for each in found.regions.values() if not each.fit.peaks],
        details=[
            pair.sentence
            for each in found.regions.values()
            for pair in each.pairs
            if pair.verdict != "resolved"
        ],
    )


def _report_failures(spectra: list[Findings]) -> None:
    for found in spectra:
        for error in dict.fromkeys(found.failures.values()):
            output.print_error(error, found.name)


def report_valueless(spectra: list[Findings]) -> bool:
    """A quantity that has a value in no spectrum is a mistake, not a gap in the data."""
    fitted = [found for found in spectra if found.regions]
    names = fitted[0].quantities if fitted else ()
    empty = [name for name in names if all(found.quantities[name].fault for found in fitted)]
    for name in empty:
        output.print_error(f"the quantity '{name}' could not be worked out")
    return bool(empty)


def _differences(session: Session, result: Separation) -> tuple[str, ...]:
    if not session.results:
        return ()
    return differences(session, result)


def _titled(found: Findings, tables: Iterable[Table]) -> list[Table]:
    """The table of peaks is headed by how each region was fitted."""
    states = []
    for name, result in found.regions.items():
        fit, state = result.fit, "converged" if result.fit.converged else "NOT CONVERGED"
        how = f"{fit.model} shape, {fit.baseline.kind.replace('none', 'no')} background"
        states.append(f"{name} {counted(len(fit.peaks), 'peak')}, {how}, {state}".strip())
    title = f"{found.name}: {'; '.join(states)}"
    has_peaks = any(result.fit.peaks for result in found.regions.values())
    return [replace(t, title=title) if t.name == "peaks" else t for t in tables if has_peaks]
