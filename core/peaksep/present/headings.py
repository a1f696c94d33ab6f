"""The headings of columns in print. Files and the terminal keep the names that scripts use."""

import re

from peaksep.present.table import Column, with_unit
from peaksep.present.wording import known_unit, typeset, value_label

_HEADINGS = {
    "name": "Spectrum",
    "model": "Shape",
    "n_peaks": "Peaks",
    "n_parameters": "Parameters",
    "delta": "Separation δ",
    "delta_aic": "ΔAIC",
    "delta_bic": "ΔBIC",
    "height_ratio": "Height ratio R",
    "width_ratio": "Width ratio φ",
    "share": "Share of area",
    "evidence": "Seen in",
    "observed": "Seen in the data",
    "inverse_q": "1/q",
    "s_prime": "s′",
}
_WORDS = {"center": "centre"} | {
    word: word.upper() for word in ("fwhm", "rss", "dis", "dis2", "dis4", "aic", "bic", "rms")
}


def heading(column: Column) -> str:
    return with_unit(
        column.title or _name(column.name), typeset(known_unit(column.unit)).replace(" · ", "·")
    )


def printed(column: Column, row: int) -> str:
    """A cell, with a unit or the name of a parameter as print has it."""
    text = column.shown(row)
    if column.name == "unit":
        return typeset(known_unit(text))
    return _WORDS.get(text, text) if column.name == "parameter" else text


def _name(name: str) -> str:
    if name in _HEADINGS:
        return _HEADINGS[name]
    if re.fullmatch(r"[a-z0-9_]+", name):
        name = " ".join(_WORDS.get(word, word) for word in name.split("_"))
    return value_label(name).printed
