"""What the user asks of an export."""

import re
from dataclasses import dataclass, replace
from typing import Literal

from peaksep.errors import PeaksepError
from peaksep.parsing import number
from peaksep.setting import FormField, Settings, setting

FORMATS = ("png", "svg", "pdf", "tiff")
ALL, MAIN, NONE = "all", "main", "none"
_COLUMNS = {"single": 85.0, "double": 178.0}  # mm, which most journals take
_NARROWEST, _WIDEST = 50, 300  # mm
_DPI = (72, 1200)
_OFFERED = {
    "figures": (MAIN, ALL, NONE),
    "tables": (MAIN, ALL, NONE),
    "formats": ("png pdf", *FORMATS, "png svg pdf"),
    "column_width": ("auto", *_COLUMNS),
}


@dataclass(frozen=True)
class ExportSettings(Settings):
    """Where `figures`, `formats` or `tables` is empty, `or_all` or `or_few` fills it in."""

    figures: tuple[str, ...] = setting(
        (), "The figures that get files: main, all, none, or names such as fit.", metavar="NAME,..."
    )
    formats: tuple[str, ...] = setting(
        (), f"The figures' formats, from {', '.join(FORMATS)}.", metavar="FORMAT,..."
    )
    column_width: str = setting(
        "auto",
        "The figures' width: a journal's single or double column, or a number of mm.",
        metavar="WIDTH",
    )
    labels: Literal["number", "position", "name", "none"] = setting(
        "number", "What stands above each peak. A name is followed by the position."
    )
    residual: bool = setting(True, "Draw the residual under a fit.")
    dpi: int = setting(300, "Dots per inch in PNG and TIFF.")
    tables: tuple[str, ...] = setting(
        (),
        "The tables that get CSV files: main, all, none, or names such as peaks.",
        metavar="NAME,...",
    )

    def __post_init__(self) -> None:
        super().__post_init__()
        for name in ("figures", "formats", "tables"):
            words = (word.lower() for word in getattr(self, name) if word)
            object.__setattr__(self, name, tuple(dict.fromkeys(words)))
        for suffix in self.formats:
            if suffix not in FORMATS:
                raise PeaksepError(f"'{suffix}' is no format of a figure: use {', '.join(FORMATS)}")
        if not _DPI[0] <= self.dpi <= _DPI[1]:
            raise PeaksepError(f"dpi must be from {_DPI[0]} to {_DPI[1]}")
        if self.millimetres is not None and not _NARROWEST <= self.millimetres <= _WIDEST:
            raise PeaksepError(f"a column's width must be from {_NARROWEST} to {_WIDEST} mm")

    @property
    def millimetres(self) -> float | None:
        """None leaves each figure its own width."""
        text = self.column_width.strip().lower()
        if text == "auto" or text in _COLUMNS:
            return _COLUMNS.get(text)
        digits = re.sub(r"\s*mm$", "", text).replace(",", ".")
        return number(digits, "a column's width, unless it is single or double,")

    def or_all(self) -> ExportSettings:
        """With every file that a script may rely on, where the user has not chosen."""
        return self._or(ALL, ("png", "svg", "pdf"))

    def or_few(self) -> ExportSettings:
        return self._or(MAIN, ("png", "pdf"))

    def _or(self, which: str, formats: tuple[str, ...]) -> ExportSettings:
        figures, tables = self.figures or (which,), self.tables or (which,)
        return replace(self, figures=figures, tables=tables, formats=self.formats or formats)

    def fields(self, *, without: tuple[str, ...] = ()) -> tuple[FormField, ...]:
        """The usual answers are offered as choices, and others may be typed."""
        return tuple(
            replace(field, choices=_OFFERED.get(field.name, field.choices))
            for field in super().fields(without=without)
        )
