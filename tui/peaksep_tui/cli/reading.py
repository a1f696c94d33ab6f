"""The flags that say how to read a file, and reading the files that a command is given."""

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
from peaksep.formats.options import ReadOptions
from peaksep.formats.reader import inspect_file
from peaksep.spectrum import Series
from peaksep_tui.cli.setting_flags import Callback, setting_options

_X_UNITS = ("cm-1", "raman", "wavenumber", "nanometers")
_Y_UNITS = ("absorbance", "transmittance", "transmission", "reflectance")


def read_options(command: Callback) -> Callback:
    """Add the reading flags to a command, which gets them as one `read: ReadOptions`."""

    @functools.wraps(command)
    def wrapper(*arguments: Any, read: ReadOptions, **flags: Any) -> Any:
        _refuse_misspelt("--x-unit", read.x_unit, units.x_unit, _X_UNITS)
        _refuse_misspelt("--y-unit", read.y_unit, units.y_unit, _Y_UNITS)
        return command(*arguments, read=read, **flags)

    return setting_options(ReadOptions, "read")(wrapper)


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
