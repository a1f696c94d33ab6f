"""The flags that the analyses share, and the `Request` they make."""

import contextlib
import functools
import re
from collections.abc import Callable
from dataclasses import replace
from pathlib import Path
from typing import Any

import click

from peaksep.errors import PeaksepError
from peaksep.formats import ReadOptions
from peaksep.parsing import number
from peaksep.present.settings import ExportSettings
from peaksep.processing.step import Step
from peaksep.session.document import Session
from peaksep.session.region_edits import within
from peaksep.session.sources import is_session, open_reference
from peaksep.setting import settings_of
from peaksep_tui.cli.reading import read_options
from peaksep_tui.cli.request import Destination, Request
from peaksep_tui.cli.setting_flags import Callback, option_group, setting_options, wrong_call
from peaksep_tui.cli.step_flags import CommandWithSteps
from peaksep_tui.terminal import GLYPHS

PATH = click.Path(path_type=Path, readable=False)  # the reader says what is wrong with a file


output_options = option_group(
    click.option(
        "-o",
        "--output",
        "folder",
        type=PATH,
        metavar="DIR",
        help="Export tables, figures and a report to this folder.",
    ),
    click.option("--save", type=PATH, metavar="SESSION.toml", help="Save it all as a session."),
    click.option("--embed", is_flag=True, help="Put the data inside the saved session."),
    click.option("--force", is_flag=True, help="Overwrite an earlier export or session."),
    click.option("--json", "as_json", is_flag=True, help="Print JSON."),
    click.option("--details", is_flag=True, help="Print every table, not only the answer."),
    click.option("--plot", is_flag=True, help="Print the plots as text."),
    click.option("--glyphs", type=click.Choice(GLYPHS), help="What --plot draws with."),
    setting_options(ExportSettings, "export"),
)
series_options = option_group(
    click.option("--values", metavar="V,V...", help="The time, temperature... of each spectrum."),
    click.option("--value-name", metavar="TEXT", help="What the values are: 'time (s)'."),
    click.option(
        "--leave-out", multiple=True, metavar="N|NAME", help="Skip a spectrum, counted from 1."
    ),
)
range_option = click.option(
    "--range", "span", nargs=2, type=float, metavar="LO HI", help="Use only this part of x."
)
_input_options = option_group(
    click.argument("files", nargs=-1, required=True, type=PATH), range_option
)


def analysis_command(name: str, *, series: bool = False) -> Callable[[Callback], click.Command]:
    """Like `click.command`, with the shared flags. The callback gets a `Request` first.

    `series` adds --values, --value-name and --leave-out.
    """

    def decorate(callback: Callback) -> click.Command:
        @functools.wraps(callback)
        def run(**flags: Any) -> None:
            request = take_request(flags, Session())
            callback(request, **flags)

        # Click lists the options added last first, so the command's own are added again after.
        own = vars(run).pop("__click_params__", [])
        shared = [series_options] * series + [output_options, read_options]
        decorated = option_group(*shared)(run)
        vars(decorated)["__click_params__"].extend(own)
        return click.command(name, cls=CommandWithSteps)(_input_options(decorated))

    return decorate


def take_request(flags: dict[str, Any], settings: Session) -> Request:
    """Take the shared flags out of `flags`. A place that cannot be written is refused now."""
    names = ("folder", "save", "embed", "force", "as_json", "plot", "glyphs", "details")
    destination = Destination(*(flags.pop(name) for name in names))
    if destination.as_json and destination.plot:
        raise click.UsageError("--json and --plot both need standard output: choose one")
    if destination.embed and not destination.save:
        raise click.UsageError("--embed needs --save")
    settings = _with_export(settings, flags.pop("export"), destination)
    _check_files(flags["files"])
    text = flags.pop("values", None)
    with wrong_call("--values"):
        values = text and tuple(number(v, "each") for v in re.split(r"[,;\s]+", text.strip()))
    read = flags.pop("read")
    request = Request(
        files=flags.pop("files"),
        read=read,
        settings=_with_processing(settings, flags.pop("span"), flags.pop("steps"), read),
        to=destination,
        values=values or None,
        # The name and unit that the files give are those of their own values.
        value_name=flags.pop("value_name", None) or ("value" if values else ""),
        leave_out=flags.pop("leave_out", ()),
        tables=(Path(flags["bands"]),) if flags.get("bands") else (),
    )
    request.check()
    return request


def _with_export(session: Session, flags: ExportSettings, to: Destination) -> Session:
    """Each flag that was typed replaces the session's own choice."""
    source = click.get_current_context().get_parameter_source
    given = {
        name: getattr(flags, name)
        for name in settings_of(ExportSettings)
        if source(f"export_{name}") is click.core.ParameterSource.COMMANDLINE
    }
    if given and not (to.folder or to.save):
        flag = next(iter(given)).replace("_", "-")
        raise click.UsageError(f"--{flag} is for an export: add -o DIR")
    return replace(session, export=replace(session.export, **given))


def _check_files(files: tuple[Path, ...]) -> None:
    for path in files:
        if is_session(path):
            raise click.UsageError(f"{path} is a session, not a spectrum: try 'peaksep run {path}'")


def _with_processing(
    session: Session, span: tuple[float, float] | None, steps: tuple[Step, ...], read: ReadOptions
) -> Session:
    """The range replaces the session's own, and the steps follow its own."""
    with wrong_call("--range"):
        session = replace(within(session, span) if span else session, steps=session.steps + steps)
    for path in (path for step in steps for path in step.files):
        with contextlib.suppress(PeaksepError):  # the analysis reports it, in its own form
            session = session.with_reference(open_reference(path, read))
    return session
