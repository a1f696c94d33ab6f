"""What the user can say about a file where its content leaves a doubt."""

import codecs
from dataclasses import dataclass
from typing import Literal

from peaksep.errors import PeaksepError
from peaksep.setting import Settings, setting


@dataclass(frozen=True)
class ReadOptions(Settings):
    """Every field is text, and its default leaves the choice to the reader."""

    columns: str = setting(
        "", "The x and y columns of a table, by number or heading: 2,1 or 1,3-5.", metavar="X,Y..."
    )
    orientation: Literal["auto", "columns", "rows", "pairs"] = setting(
        "auto", "Whether a table's spectra are its columns, rows or x-y pairs."
    )
    decimal: Literal["auto", "point", "comma"] = setting("auto", "The decimal mark.")
    separator: Literal["auto", "comma", "semicolon", "tab", "space", "bar"] = setting(
        "auto", "What separates the columns."
    )
    encoding: str = setting("", "The text encoding, such as cp1251 or shift-jis.", metavar="NAME")
    sheet: str = setting("", "The sheet of a workbook, by name or number.", metavar="SHEET")
    block: str = setting(
        "", "One block of a file, by name or number; 'peaksep info' lists them.", metavar="BLOCK"
    )
    x_unit: str = setting(
        "",
        "The unit of x, if the file gives none or a wrong one: cm-1, raman, nm, um, angstrom, eV.",
        metavar="UNIT",
    )
    y_unit: str = setting(
        "",
        "What y is, if the file does not say or is wrong: absorbance, transmittance...",
        metavar="UNIT",
    )

    def __post_init__(self) -> None:
        super().__post_init__()
        if self.encoding:
            try:
                codecs.lookup(self.encoding)
                "a".encode(self.encoding)
            except (LookupError, ValueError) as error:
                raise PeaksepError(
                    f"the encoding {self.encoding!r} is unknown; try utf-8, cp1252 or shift-jis"
                ) from error


AUTOMATIC = ReadOptions()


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
