"""Columns of errors: which they are, whose they are, and whether they can weigh a fit."""

import re
from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from peaksep.formats.contents import Record
from peaksep.formats.tables.headings import Headings
from peaksep.notices import Notice
from peaksep.spectrum import Array

_HINT = re.compile(r"[a-zσ±+]", re.I)  # a wide table has thousands of numbers for headings
_LAST_WORD = re.compile(
    r"(?P<of>.*[ _.])?(std?[ ._]*dev\w*|s\.?d|std|s\.?e\.?m|sigma|σ|err(or)?|uncertainty"
    r"|standard[ _](deviation|error)|standardabweichung|dy)\.?( ?[(\[].*)?",
    re.I,
)
_WORD = (
    r"(?:std?[ ._]*(?:dev|err)[a-z]*|s\.?d|σ|err(?:ors?)?|unc(?:ert(?:aint(?:y|ies))?)?|±|\+/-"
    r"|standard[ _](?:deviation|error)s?|fehler|erreur|[ée]cart.type)\.?"
)
# `Std 1` is a standard, `Sigma TiO2` is from a supplier, and Se is an element.
_OTHER_FORMS = (
    re.compile(rf"(?P<of>.*[ _.(\[-]|[xy]|i)?(?:{_WORD}|errs)[)\]]?( ?[(\[].*)?", re.I),
    re.compile(rf"(?:{_WORD}|sigma)(?:[_(]| of | in )(?P<of>[^\d()][^()]*)\)?( ?[(\[].*)?", re.I),
    re.compile(r"(?P<of>)(?:y?err(?:or)?|sigma|stdev)[ _]?\d+", re.I),
    re.compile(r"(?P<of>.*[a-z])(?:Err(?:or)?|SD|Std(?:Dev)?|Sigma)|(?:d|sigma)(?P<axis>[xy])"),
)
_BEFORE_NAME = re.compile(rf"(?:{_WORD}|sigma)[ _-]?(?P<of>\D.*)", re.I)
"""Errors only where another column has the name."""
_MOST_NEGATIVE = 0.1


def find_errors(
    numbers: Array, headings: Headings, x: int, ys: Sequence[int], alone: bool
) -> dict[int, int]:
    """Each column of errors among `ys`, with the column that it belongs to, which may be x.

    The other forms of heading count only where x is `alone`: among x-y pairs, no option could
    give a saved session the spectra that it had.
    """
    of_x = {"x", *map(_key, headings.of(x)[:2])} - {""}
    named, names = {}, set[str]()
    for column in ys:
        cells = headings.of(column)[:2]
        if not _HINT.search(" ".join(cells)):
            continue
        name = _owner_name(cells, (_LAST_WORD, *_OTHER_FORMS * alone))
        if name is None and alone and (other := _owner_name(cells, [_BEFORE_NAME])):
            names = names or {_key(cell) for y in ys for cell in headings.of(y)[:2]}
            name = other if other in names else None
        # Before the spectra, it may be one itself, unless it is clear whose errors it holds.
        if name is None or (column == ys[0] and not (alone and (name in of_x or len(ys) == 2))):
            continue
        # A few negative numbers are bad errors. Many are a spectrum with an unlucky name.
        if np.mean(numbers[:, column] < 0) <= _MOST_NEGATIVE * alone:
            named[column] = name
    spectra = [column for column in ys if column not in named]
    if not named or not spectra:
        return {}
    by_name = dict.fromkeys(of_x, x)
    by_name |= {_key(cell): column for column in spectra for cell in headings.of(column)[:2]}
    if len(named) == len(spectra) and (len(named) == 1 or min(named) > max(spectra)):  # a b sd sd
        by_place = dict(zip(named, spectra, strict=True))
    else:
        by_place = {error: max((y for y in spectra if y < error), default=x) for error in named}
    return {
        error: by_name[name] if name and name in by_name else by_place[error]
        for error, name in named.items()
    }


def always_was_error(numbers: Array, headings: Headings, column: int) -> bool:
    """Whether the first release, too, took the column for errors."""
    named = _owner_name(headings.of(column)[:2], [_LAST_WORD]) is not None
    return named and not (numbers[:, column] < 0).any()


def _owner_name(cells: Sequence[str], forms: Sequence[re.Pattern[str]]) -> str | None:
    """What a heading of errors says they are of, which may be nothing. None for other headings."""
    for cell in cells:
        for form in forms:
            if match := form.fullmatch(cell):
                return _key(match["of"] or match.groupdict().get("axis") or "")
    return None


def _key(name: str) -> str:
    return re.sub(r"[(\[].*|[\W_]", "", name.casefold())


def with_errors(record: Record, sigma: Array, heading: str) -> Record:
    """The record with these errors, if each of its values has one that is positive."""
    measured = ~np.isnan(record.y)
    if not measured.any():
        return record
    if bad := np.count_nonzero(~(sigma[measured] > 0)):
        text = (
            f"The errors in the column '{heading}' are not used: "
            f"{bad} of {measured.sum()} are missing, zero or negative."
        )
        return replace(record, warnings=(*record.warnings, Notice(text, "errors not used")))
    text = (
        f"The column '{heading}' is read as the error of each point. "
        "To leave it out, or to read it as a spectrum, use --columns."
    )
    return replace(
        record,
        sigma=np.where(measured, sigma, sigma[measured].max()),
        warnings=(*record.warnings, Notice(text, "errors read", "note")),
    )
