"""`peaksep run`: recompute a session, or apply it to other files."""

from __future__ import annotations

import importlib
from dataclasses import replace
from pathlib import Path
from typing import Any

import click

from peaksep.errors import PeaksepError
from peaksep.formats import ReadOptions
from peaksep.session.document import Session
from peaksep.session.storage import is_session, load_session
from peaksep_tui.cli import output
from peaksep_tui.cli.fitting import Job, fit_and_report, fit_outcome, worker_options
from peaksep_tui.cli.options import (
    PATH,
    Outcome,
    Request,
    output_options,
    series_options,
    take_request,
)
from peaksep_tui.cli.reading import read_options

ANALYSES = ("fit", "correlate", "species")


@click.command("run")
@click.argument("path", metavar="SESSION.toml", type=PATH)
@click.argument("files", nargs=-1, type=PATH)
@click.option("--only", type=click.Choice(ANALYSES), help="Run this one of its analyses.")
@worker_options
@series_options
@output_options
@read_options
def command(path: Path, only: str | None, **flags: Any) -> None:
    """Recompute the analyses of a session, or apply them to other FILES.

    The JSON is that of fit, correlate or species: of the first that the session holds.
    """
    files, read = flags["files"], flags["read"]
    if not is_session(path):
        raise click.UsageError(f"{path} is no session (.toml): for a spectrum, use 'peaksep fit'")
    if read != ReadOptions() and not files:
        raise click.UsageError("the reading flags are for FILES: a session has its own")
    with output.progress_line() as progress:
        session = load_session(path, progress, sources=not files)
    told_later = {str(source.error) for source in session.sources}
    told_later |= {text for source in session.sources for s in source.series for text in s.warnings}
    output.print_warnings(notice for notice in session.notices if notice not in told_later)
    request = take_request(flags, session)
    if (
        read == ReadOptions()
        and len(own := {s.read for s in session.sources if not s.derived}) == 1
    ):
        request = replace(request, read=own.pop())

    job = Job(flags["workers"], flags["cluster"])
    names = [only] if only else analyses(session)
    if request.to.as_json and len(names) > 1:
        output.tell(f"The JSON is that of {names[0]}; for another, add --only {names[1]}.")
        names = names if request.to.folder or request.to.save else names[:1]
    if names == ["fit"]:
        fit_and_report(request, job)
    else:
        _run_all(request, names, job)


def _run_all(request: Request, names: list[str], job: Job) -> None:
    """One analysis that fails does not cost the others."""
    session = request.open(allow_none=names[0] == "fit")
    outcomes = []
    for name in names if session.count else names[:1]:
        try:
            if name == "fit":
                session, outcome = fit_outcome(request, session, job)
            else:
                outcome = importlib.import_module(f"{__package__}.{name}").outcome(request, session)
        except PeaksepError as error:
            if len(names) == 1:
                raise
            output.print_error(f"{name}: {error}")
            outcome = Outcome(json=lambda: None, failed=True)
        outcomes.append(outcome)
    request.report(session, *outcomes)


def analyses(session: Session) -> list[str]:
    """Those that the session holds. One that holds none is searched for peaks."""
    held = {
        "fit": bool(session.peaks or session.search),
        "correlate": session.correlation is not None,
        "species": session.species is not None and session.species.monomer is not None,
    }
    return [name for name in ANALYSES if held[name]] or ["fit"]
