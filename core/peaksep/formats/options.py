"""What the user can say about a file where its content leaves a doubt."""

from __future__ import annotations

import codecs
from dataclasses import dataclass

from peaksep.errors import PeaksepError

CHOICES = {
    "orientation": ("auto", "columns", "rows", "pairs"),
    "decimal": ("auto", "point", "comma"),
    "separator": ("auto", "comma", "semicolon", "tab", "space", "bar"),
}
"""The values of the options that have a fixed set."""


@dataclass(frozen=True)
class ReadOptions:
    """Every field is text, and its default leaves the choice to the reader."""

    columns: str = ""
    """The x column, then the y columns, by number from 1 or by heading: `2,1` or `1,3-5`."""
    orientation: str = "auto"
    """One spectrum in each of the `columns` or `rows`, or in x-y column `pairs`."""
    decimal: str = "auto"
    separator: str = "auto"
    encoding: str = ""
    sheet: str = ""
    """A workbook's sheet, by name or by number from 1."""
    block: str = ""
    """One block of an instrument file, by name or by number from 1."""
    x_unit: str = ""
    """The unit of x where the file gives none or a wrong one. Values are not converted."""
    y_unit: str = ""

    def __post_init__(self) -> None:
        for name, choices in CHOICES.items():
            if getattr(self, name) not in choices:
                raise PeaksepError(
                    f"{name} must be one of {', '.join(choices)}, not {getattr(self, name)!r}"
                )
        if self.encoding:
            try:
                codecs.lookup(self.encoding)
                "a".encode(self.encoding)
            except (LookupError, ValueError) as error:
                raise PeaksepError(
                    f"the encoding {self.encoding!r} is unknown; try utf-8, cp1252 or shift-jis"
                ) from error


class AmbiguousFile(PeaksepError):
    """The file can be read in several ways. Setting `option` to one of `choices` settles it."""

    def __init__(self, reason: str, option: str, choices: tuple[str, ...]) -> None:
        super().__init__(reason, option, choices)
        self.reason = reason
        """The doubt, without the advice, for a screen that offers the choices itself."""
        self.option = option
        """A field of `ReadOptions`."""
        self.choices = choices

    def __str__(self) -> str:
        flags = (f"--{self.option} " + (f'"{c}"' if " " in c else c) for c in self.choices[:6])
        return f"{self.reason}; choose with {' or '.join(flags)}"
