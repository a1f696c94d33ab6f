"""The command line. A subcommand's module is imported only when it is called."""

import difflib
import errno
import gc
import os
import sys
from typing import Any
lazy from pathlib import Path

import click

from peaksep.errors import PeaksepError
from peaksep.session.analyses import BY_COMMAND
from peaksep.version import __version__
from peaksep_tui.cli import streams, wildcards
from peaksep_tui.terminal import GLYPHS, Glyphs
lazy from peaksep.session.examples import example_path
lazy from peaksep_tui.cli.analysis import command_for
lazy from peaksep_tui.launch import launch

COMMANDS = {
    "info": "Say what files hold.",
    "convert": "Write spectra as CSV or JCAMP-DX.",
    "derive": "Take derivatives and list the peak candidates.",
    **{name: analysis.help for name, analysis in BY_COMMAND.items()},
    "limits": "Say whether peaks can be told apart.",
    "run": "Recompute a session, or apply it or a recipe to files.",
}
_OBJECTS_TO_A_COLLECTION = 50_000  # Python's own 700 costs a map 3% of its time


def _imported(name: str) -> click.Command:
    match name:
        case "info":
            from peaksep_tui.cli.info import command
        case "convert":
            from peaksep_tui.cli.convert import command
        case "derive":
            from peaksep_tui.cli.derive import command
        case "fit":
            from peaksep_tui.cli.fit import command
        case "correlate":
            from peaksep_tui.cli.correlate import command
        case "limits":
            from peaksep_tui.cli.limits import command
        case "run":
            from peaksep_tui.cli.run import command
        case _:
            return command_for(BY_COMMAND[name])
    return command


def _takes_value(flag: str) -> int:
    """How many of the words after this one are its values."""
    name = next(iter(sys.argv[1:]), "")
    options = (_imported(name) if name in COMMANDS else main).params
    known = (each for each in options if isinstance(each, click.Option) and flag in each.opts)
    return next((0 if each.is_flag else each.nargs for each in known), 0)


class Commands(click.Group):
    """Runs a subcommand, and takes anything else as files to open in the app."""

    def list_commands(self, ctx: click.Context) -> list[str]:
        return list(COMMANDS)

    def get_command(self, ctx: click.Context, cmd_name: str) -> click.Command | None:
        if cmd_name not in COMMANDS:
            return None
        gc.disable()  # importing makes no garbage, but a tenth of its time goes on looking for it
        try:
            return _imported(cmd_name)
        finally:
            gc.freeze()  # nor need it look there later, while a map makes its many objects
            gc.set_threshold(_OBJECTS_TO_A_COLLECTION)
            gc.enable()

    def format_commands(self, ctx: click.Context, formatter: click.HelpFormatter) -> None:
        with formatter.section("Commands (each has its own --help)"):
            formatter.write_dl(list(COMMANDS.items()))

    def parse_args(self, ctx: click.Context, args: list[str]) -> list[str]:
        if args and args[0] in COMMANDS:
            return super().parse_args(ctx, args)
        ctx.allow_interspersed_args = True  # the app's flags may follow its files
        ctx.meta["paths"] = click.Command.parse_args(self, ctx, args)
        ctx.args = []
        return []

    def main(self, *args: Any, **extra: Any) -> Any:
        streams.never_fail_to_encode()
        # Our matrices are small: BLAS threads only add start-up time and fight our own workers.
        if sys.argv[1:2] != ["correlate"]:
            os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
        if sys.platform == "win32" and not args and extra.get("args") is None:
            extra["args"] = wildcards.expanded(sys.argv[1:], _takes_value)
        return super().main(*args, **extra)

    def invoke(self, ctx: click.Context) -> Any:
        try:
            return super().invoke(ctx)
        except PeaksepError as error:
            raise click.ClickException(str(error)) from error
        except OSError as error:
            if error.errno == errno.EPIPE:  # as in `| head`: click ends quietly
                raise
            streams.drop_pending_output()
            subject = error.filename or "cannot write the output"
            raise click.ClickException(f"{subject}: {error.strerror or error}") from error
        except MemoryError as error:
            raise click.ClickException("there is not enough memory: narrow the range") from error


@click.command(
    "peaksep",
    cls=Commands,
    invoke_without_command=True,
    subcommand_metavar="[FILE... | SESSION.toml | COMMAND ...]",
    context_settings={"help_option_names": ["-h", "--help"], "max_content_width": 100},
)
@click.option(
    "--example", is_flag=False, flag_value="", metavar="[NAME]", help="Open an example session."
)
@click.option(
    "--glyphs",
    type=click.Choice(GLYPHS),
    help="What to draw with, if the terminal is misjudged.",
)
@click.version_option(__version__, message="%(prog)s %(version)s", prog_name="peaksep")
@click.pass_context
def main(ctx: click.Context, example: str | None, glyphs: Glyphs | None) -> None:
    """Separate overlapped peaks in FTIR, Raman and UV-vis spectra.

    Without a command, open the app: empty, on files or folders, or on a saved session.
    """
    if ctx.invoked_subcommand is None:
        _open_app(ctx.meta.get("paths", []), example, glyphs)


def _open_app(names: list[str], example: str | None, glyphs: Glyphs | None) -> None:
    if names and not os.path.lexists(names[0]):
        if names[0] in COMMANDS:
            raise click.UsageError(f"put the command first: peaksep {names[0]} ...")
        if close := difflib.get_close_matches(names[0], COMMANDS, 1, 0.7):
            raise click.UsageError(f"'{names[0]}' is no file or command. Try 'peaksep {close[0]}'.")
    if example is not None:
        try:
            example = example_path(example).stem
        except PeaksepError as error:
            raise click.UsageError(str(error)) from error
    if not (streams.is_terminal(sys.stdin) and streams.is_terminal(sys.stdout)):
        raise click.UsageError(
            "the app needs a terminal (over SSH, use ssh -t). In a script or a pipe, use one of "
            f"the subcommands {', '.join(COMMANDS)}: for example 'peaksep fit FILE'."
        )
    launch([Path(name) for name in names], example=example, glyphs=glyphs)
