"""`peaksep run`: recompute a session, or apply it to other files."""

import json
import os
from collections.abc import Iterator
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import Any

import click

from peaksep.errors import PeaksepError
from peaksep.formats import ReadOptions
from peaksep.present.bundle import left_out
from peaksep.present.table import JsonText
from peaksep.session import recipes
from peaksep.session.analyses import BY_COMMAND, Outcome
from peaksep.session.document import Session
from peaksep.session.sources import is_session
from peaksep.session.store.storage import load_session
from peaksep_tui.cli import output
from peaksep_tui.cli.fitting import FitFlags, fit_and_report, fit_outcome, worker_options
from peaksep_tui.cli.options import PATH, output_options, range_option, series_options, take_request
from peaksep_tui.cli.reading import read_options
from peaksep_tui.cli.region_flags import quantity_option, with_quantities
from peaksep_tui.cli.request import Request, failed_json
from peaksep_tui.cli.step_flags import CommandWithSteps
lazy from peaksep_tui.cli import watch as watching


@click.command("run", cls=CommandWithSteps)
@click.argument("path", metavar="SESSION.toml|RECIPE", type=PATH)
@click.argument("files", nargs=-1, type=PATH)
@click.option(
    "--analysis",
    type=click.Choice([*BY_COMMAND, "all"]),
    help="Run only this one. With all, the JSON holds each of the session's, by name.",
)
@click.option(
    "--watch", is_flag=True, help="Fit each file of a folder as it arrives, until Ctrl-C."
)
@click.option("--all-curves", is_flag=True, help="Export the curves of every spectrum.")
@range_option
@quantity_option
@worker_options
@series_options
@output_options
@read_options
def command(path: Path, analysis: str | None, watch: bool, **flags: Any) -> None:
    """Recompute the analyses of a session, or apply them to other FILES.

    The JSON is that of fit, correlate or species: of the first that the session holds.
    --range replaces the session's range, and processing flags follow its steps.

    A RECIPE is a session without spectra: carbon, amide-i, silica-water, or one of your own.
    """
    try:
        named, path = not is_session(path), recipes.recipe_path(path)
    except PeaksepError as error:
        spectrum = f"{path} is no session (.toml): for a spectrum, use 'peaksep fit'"
        raise click.UsageError(spectrum if os.path.lexists(path) else str(error)) from error
    if named and not flags["files"]:
        raise click.UsageError(f"a recipe needs files: peaksep run {path.stem} FILE...")
    if flags["read"] != ReadOptions() and not flags["files"]:
        raise click.UsageError("the reading flags are for FILES: a session has its own")
    session = recipes.load_recipe(path) if named else _opened(path, not flags["files"])
    session = with_quantities(session, flags["quantity"])
    if flags["all_curves"]:
        session = replace(session, series=replace(session.series, all_curves=True))
    own = {source.read for source in session.sources if not source.derived}
    if flags["read"] == ReadOptions() and len(own) == 1:
        flags["read"] = own.pop()
    fit_flags = FitFlags(flags["workers"], flags["cluster"])
    if watch:
        if analysis not in (None, "fit"):
            raise click.UsageError("--watch fits peaks, and runs no other analysis")
        watching.watch(take_request(flags | {"force": True}, session), fit_flags, flags["force"])
        return
    request = take_request(flags, session)
    names = [analysis] if analysis in BY_COMMAND else analyses(session)
    if request.to.as_json and len(names) > 1 and not analysis:
        output.tell(f"The JSON is that of {names[0]} alone; for the rest, add --analysis all.")
        names = names if request.to.folder or request.to.save else names[:1]
    if names == ["fit"] and analysis != "all":
        fit_and_report(request, fit_flags)
    else:
        _run_all(request, names, fit_flags, by_name=analysis == "all")


def _opened(path: Path, with_sources: bool) -> Session:
    with output.progress_line() as progress:
        session = load_session(path, progress, sources=with_sources)
    told_later = {str(source.error) for source in session.sources}
    told_later |= {text for source in session.sources for s in source.series for text in s.warnings}
    output.print_warnings(notice for notice in session.notices if notice not in told_later)
    return session


def _run_all(request: Request, names: list[str], fit_flags: FitFlags, by_name: bool) -> None:
    """One analysis that fails does not cost the others."""
    session = request.open(allow_none=True)
    outcomes: dict[str, Outcome] = {}
    errors: dict[str, PeaksepError] = {}
    for name in names:
        try:
            if name == "fit":
                session, outcomes[name] = fit_outcome(request, session, fit_flags)
            else:
                outcomes[name] = request.outcome(BY_COMMAND[name], session)
        except PeaksepError as error:
            output.print_error(f"{name}: {error}" if len(names) > 1 or by_name else error)
            outcomes[name] = Outcome(json=partial(failed_json, session, error), failed=True)
            errors[name] = error
    first, *others = outcomes.values()
    if errors and any(outcome.bundle for outcome in outcomes.values()):
        others.append(Outcome(json=dict, bundle=partial(left_out, errors)))
    if by_name:
        first = replace(first, json=partial(_by_name, outcomes))
    request.report(session, first, *others)


def _by_name(outcomes: dict[str, Outcome]) -> dict[str, Any]:
    made = {name: outcome.json() for name, outcome in outcomes.items()}
    return {
        name: [*map(_parsed, item)] if isinstance(item, Iterator) else item
        for name, item in made.items()
    }


def _parsed(item: Any) -> Any:
    return json.loads(item) if isinstance(item, JsonText) else item


def analyses(session: Session) -> list[str]:
    """Those that the session holds. One that holds none is searched for peaks."""
    return [name for name, each in BY_COMMAND.items() if each.is_held(session)] or ["fit"]
