"""One measurement exported with the counts behind it: dark, reference, raw and result columns."""

import re
from collections.abc import Sequence
from dataclasses import dataclass
from functools import lru_cache

import numpy as np

from peaksep.formats import units
from peaksep.formats.contents import some
from peaksep.formats.tables import axes
from peaksep.formats.tables.headings import Headings
from peaksep.notices import Notice
from peaksep.spectrum import Array

_DARK = r"(dark|background|backgr|bkgd?|bg|dunkel)(current|frame)?"
_CORRECTED = r"(subtracted|sub|corrected|corr)"
# Headings are matched without brackets, digits, marks and such words as `data`.
_ROLES = {
    "dark": _DARK,
    "reference": r"(white|light|lamp)?(ref|reference|referenz)|white|blank",
    "raw": r"raw(sample)?|scope|unprocessed",
    "sample": r"sample|measured|measurement|signal|probe",
    "absorbance": r"abs|absorbance|absorption|od",
    "ratio": r"tr?|r|trans(mittance|mission)?|refl(ectance|ection)?",
    "irradiance": r"(abs|absolute|rel|relative)?irradiance",
    "processed": r"processed|result|corrected",
    "net": rf"{_DARK}{_CORRECTED}|(scope|sample|raw)?({_CORRECTED}for|minus){_DARK}"
    rf"|(scope|sample|raw){_DARK}|net",
}
_RESULTS = ("processed", "absorbance", "ratio", "irradiance", "net")
"""The last step of the instrument's work first."""
_COUNTS = ("dark", "reference", "raw", "sample", "net")
_FILLER = re.compile(r"[(\[].*|[\W\d_]|data|spectrum|spektrum|counts|intensity|percent")
_OCEAN = {"D": "dark", "R": "reference", "S": "sample", "P": "processed"}


@dataclass(frozen=True)
class Measurement:
    """The columns to read, of those that an instrument exports."""

    results: list[int]
    y_unit: str
    """`counts`, or empty where the heading or the header has to tell."""
    notice: Notice


def find_measurement(
    numbers: Array, headings: Headings, x: int, ys: Sequence[int]
) -> Measurement | None:
    """None if the columns are spectra in their own right, as `dark, light` or `blank, sample`."""
    if len(ys) < 2 or not headings.rows:
        return None
    found: dict[str, list[int]] = {"": []}
    for column in ys:
        found.setdefault(stage_of(headings, x, column), []).append(column)
    if not _is_one(found, headings):
        return None
    # A quantity that was not measured is exported all the same, filled with one number.
    live = {role: [c for c in found[role] if _varies(numbers[:, c])] for role in found}
    raman = headings.x_unit(x) == units.RAMAN
    order = ("processed", "net", *_RESULTS) if raman else _RESULTS
    role = next((role for role in (*order, "raw", "sample", "") if live.get(role)), None)
    if role is None:
        return None
    results = found[role] if role in _RESULTS else sorted(_samples(found))
    notice = _notice(headings, results, [y for y in ys if y not in results])
    if role not in _RESULTS and live.get("dark"):
        notice = Notice(f"{notice} The dark is not subtracted.", "dark not subtracted")
    stated = any(map(units.y_unit, headings.of(results[0])[:3]))
    return Measurement(results, "counts" if role in _COUNTS and not stated else "", notice)


def stage_of(headings: Headings, x: int, column: int) -> str:
    """The stage of a measurement that a column's heading names, or empty."""
    for cell in reversed(headings.of(column)[:3]):  # the name stands above the unit
        if cell in _OCEAN and headings.of(x)[:1] == ["W"]:
            return _OCEAN[cell]
        if role := _role(_FILLER.sub("", cell.casefold())):
            return role
    return ""


@lru_cache(maxsize=512)  # without their numbers, the names of a wide table repeat
def _role(name: str) -> str:
    return next((role for role, pattern in _ROLES.items() if re.fullmatch(pattern, name)), "")


def _is_one(found: dict[str, list[int]], headings: Headings) -> bool:
    """Whether the roles can only be the stages of a measurement."""
    dark, reference, raw = (role in found for role in ("dark", "reference", "raw"))
    sample, result = raw or "sample" in found, any(role in found for role in _RESULTS)
    if dark and (reference or (sample and result)):
        return True
    if found[""]:
        return False
    if dark:  # a sample kept in the dark may have an absorbance; a detector has none
        return raw or result or (sample and not _is_absorbance(headings, found["dark"][0]))
    return result and (raw or (reference and sample) or "processed" in found)


def _is_absorbance(headings: Headings, column: int) -> bool:
    return "absorbance" in map(units.y_unit, headings.of(column)[:3])


def _samples(found: dict[str, list[int]]) -> list[int]:
    return [column for role in ("raw", "sample", "") for column in found.get(role, ())]


def _varies(values: Array) -> bool:
    values = axes.known(values)
    return bool(len(values) and np.ptp(values))


def _notice(headings: Headings, read: Sequence[int], others: Sequence[int]) -> Notice:
    def listed(columns: Sequence[int]) -> str:
        return some("column", [f"'{_name(headings, column)}'" for column in columns])

    text = (
        f"The measurement is read from the {listed(read)}. Use --columns for the {listed(others)}."
    )
    return Notice(text, "result column", "note")


def _name(headings: Headings, column: int) -> str:
    cells = headings.of(column)[:3]
    return next((cell for cell in cells if cell[0] not in "[("), cells[0] if cells else "")
