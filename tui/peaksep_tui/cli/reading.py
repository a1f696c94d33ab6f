"""The flags that say how to read a file, and reading the files that a command is given."""

from __future__ import annotations

import difflib
import functools
from collections.abc import Callable, Iterable, Iterator
from pathlib import Path
from typing import Any

import click

from peaksep.errors import PeaksepError
from peaksep.formats import units
from peaksep.formats.contents import Contents
from peaksep.formats.folders import expand
from peaksep.formats.options import CHOICES, ReadOptions
from peaksep.formats.reader import inspect_file
from peaksep.spectrum import Series

_FLAGS = {
    "columns": ("X,Y...", "The x and y columns of a table, by number or heading: 2,1 or 1,3-5."),
    "orientation": (None, "Whether a table's spectra are its columns, rows or x-y pairs."),
    "decimal": (None, "The decimal mark."),
    "separator": (None, "What separates the columns."),
    "encoding": ("NAME", "The text encoding, such as cp1251 or shift-jis."),
    "sheet": ("SHEET", "The sheet of a workbook, by name or number."),
    "block": ("BLOCK", "One block of a file, by name or number; 'peaksep info' lists them."),
    "x_unit": ("UNIT", "The unit x is in, where the file does not say: cm-1, raman, nm, um, eV."),
    "y_unit": ("UNIT", "What y is, where the file does not say: absorbance, transmittance..."),
}
_X_UNITS = ("cm-1", "raman", "wavenumber", "nanometers")
_Y_UNITS = ("absorbance", "transmittance", "transmission", "reflectance")


def read_options(command: Callable[..., Any]) -> Callable[..., Any]:
    """Add the reading flags to a command, which gets them as one `read: ReadOptions`."""

    @functools.wraps(command)
    def wrapper(*arguments: Any, **flags: Any) -> Any:
        given = {name: flags.pop(f"read_{name}") for name in _FLAGS}
        try:
            read = ReadOptions(**{name: text for name, text in given.items() if text is not None})
        except PeaksepError as error:
            raise click.UsageError(str(error)) from error
        _refuse_misspelt("--x-unit", read.x_unit, units.x_unit, _X_UNITS)
        _refuse_misspelt("--y-unit", read.y_unit, units.y_unit, _Y_UNITS)
        return command(*arguments, read=read, **flags)

    decorated: Callable[..., Any] = wrapper
    for name, (metavar, text) in reversed(_FLAGS.items()):
        kind = click.Choice(CHOICES[name], case_sensitive=False) if name in CHOICES else str
        flag = "--" + name.replace("_", "-")
        option = click.option(flag, f"read_{name}", type=kind, metavar=metavar, help=text)
        decorated = option(decorated)
    return decorated


def _refuse_misspelt(
    flag: str, text: str, recognise: Callable[[str], str], known: tuple[str, ...]
) -> None:
    """Any word may be a unit, but a misspelt transmittance would silently stay unconverted."""
    close = difflib.get_close_matches(text.lower(), known, 1, 0.75)
    if close and not recognise(text):
        raise click.UsageError(f"{flag}: did you mean '{close[0]}', not '{text}'?")


def read_each(
    paths: Iterable[str], options: ReadOptions
) -> Iterator[tuple[Path, tuple[Series, Contents] | PeaksepError]]:
    """Each file's spectra or its fault, so that one bad file does not stop the others."""
    for name in paths:
        try:
            files = expand([name])
        except PeaksepError as error:
            yield Path(name), error
            continue
        for file in files:
            try:
                yield file, inspect_file(file, options)
            except PeaksepError as error:
                yield file, error


def warnings_of(series: Series) -> list[str]:
    """Each warning once, though every spectrum of a file may carry it."""
    return list(dict.fromkeys(warning for spectrum in series for warning in spectrum.warnings))
