"""Printing. Results go to standard output; progress, warnings and errors to standard error."""

import contextlib
import json
import shutil
import sys
import textwrap
import time
from collections.abc import Iterable, Iterator
from dataclasses import replace
from itertools import islice
from pathlib import Path
from typing import Any

import click

from peaksep.notices import Notice, as_notice
from peaksep.present.table import JsonText, Table, sentences, to_plain
from peaksep.progress import Progress, silent
from peaksep_tui.cli.streams import is_terminal, printable
from peaksep_tui.cli.tables import table_lines
lazy from peaksep.present.figure import Panel
lazy from peaksep_tui.cli.plots import print_figure

_ITEMS_AT_ONCE = 25  # of JSON: a call to the system for each would take longer than their text
_QUIET_SECONDS = 0.5  # work that ends sooner shows no progress


def say(text: str = "") -> None:
    """One line of the result."""
    print(printable(text), flush=True)


def tell(text: str) -> None:
    """One line that is not part of the result."""
    print(printable(text), file=sys.stderr, flush=True)


def print_warnings(warnings: Iterable[str], name: str = "", wrap: bool = True) -> None:
    for warning in warnings:
        kind = "Note" if as_notice(warning).severity == "note" else "Warning"
        text = f"{kind}: {name}: {warning}" if name else f"{kind}: {warning}"
        tell("\n".join(wrapped(text, "  ")) if wrap or is_terminal(sys.stderr) else text)


def print_error(error: object, name: str = "") -> None:
    """With the name of the spectrum, unless the message has it."""
    tell(f"Error: {error}" if name in str(error) else f"Error: {name}: {error}")


def failure_json(source: object, error: object, name: str = "") -> dict[str, Any]:
    """The item that stands for a failed input in a list of results."""
    return {"source": str(source), "name": name or Path(str(source)).name, "error": str(error)}


def exit_if_failed(failed: object) -> None:
    """End with status 1 if any input failed."""
    if failed:
        raise click.exceptions.Exit(1)


def print_json(value: Any) -> None:
    """Strict JSON, in ASCII. A list or an iterator is printed one item a line, as it comes."""
    if not isinstance(value, list | Iterator):
        print(as_json(value), flush=True)
        return
    separator, items = "[", map(as_json, value)
    while some := list(islice(items, _ITEMS_AT_ONCE)):
        sys.stdout.write(separator)
        sys.stdout.write(",\n ".join(some))
        separator = ",\n "
    print("[]" if separator == "[" else "]", flush=True)


def as_json(value: Any) -> str:
    if isinstance(value, JsonText):
        return value
    try:
        return json.dumps(value, allow_nan=False)
    except TypeError, ValueError:
        return json.dumps(to_plain(value), allow_nan=False)


def print_tables(tables: Iterable[Table], details: bool = True) -> None:
    """The tables that a person would read, within the terminal's width.

    Without `details`, only those that hold the answer, if any are marked so.
    """
    shown = [table for table in tables if len(table) and not table.bulk]
    if not details and any(table.leads for table in shown):
        rest = [table.name for table in shown if not table.leads]
        *shown, last = (table for table in shown if table.leads)
        more = f" --details adds: {', '.join(rest)}." * bool(rest)
        shown.append(replace(last, note=last.note + more))
    said: set[str] = set()
    for table in shown:
        new = [each for each in sentences(table.note) if each not in said]
        print_table(replace(table.brief(), note=" ".join(new)), details)
        said.update(new)


def print_table(table: Table, whole: bool = True) -> None:
    """Unless it is to be `whole`, a table that is too wide loses its spare columns."""
    lines, dropped = table_lines(table, _columns(), whole)
    note = table.note + f" Left out to fit the width: {', '.join(dropped)}." * bool(dropped)
    say("\n".join([*wrapped(table.title), *lines, *wrapped(note.strip()), ""]))


def wrapped(text: str, indent: str = "") -> list[str]:
    return textwrap.wrap(
        printable(text),
        _columns(),
        subsequent_indent=indent,
        break_on_hyphens=False,
        break_long_words=False,
    )


def _columns() -> int:
    """The last column stays free, or some terminals add an empty line."""
    return max(shutil.get_terminal_size().columns - 1, 39)


def print_plots(figures: Iterable[Panel], glyphs: str | None = None) -> None:
    """Plots as text, in colour on a terminal."""
    for figure in figures:
        print_figure(figure, glyphs)


@contextlib.contextmanager
def progress_line() -> Iterator[Progress]:
    """Progress on one line that is rewritten and then wiped. In a log, a line now and then."""
    if sys.stderr is None:
        yield silent
        return
    live = is_terminal(sys.stderr)
    due = time.monotonic() + (_QUIET_SECONDS if live else 10)
    shown = 0

    def wipe() -> None:
        if shown:
            sys.stderr.write("\r" + " " * shown + "\r")
            sys.stderr.flush()

    def report(share: float, task: str) -> None:
        nonlocal due, shown
        if isinstance(task, Notice):
            wipe()
            print_warnings([task])
            return
        if time.monotonic() < due:
            return
        due = time.monotonic() + (0.1 if live else 10)
        line = printable(f"{share:4.0%} {task}")[: shutil.get_terminal_size().columns - 1]
        sys.stderr.write(f"\r{line:<{shown}}" if live else line + "\n")
        sys.stderr.flush()
        shown = len(line) if live else 0

    try:
        yield report
    finally:
        wipe()
