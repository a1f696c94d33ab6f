"""Format versions. A session saved by any release opens in every later one.

Adding a key with a default needs nothing here. To rename a key or change its meaning, append a
function that turns the previous format's tables into the new one's, and freeze a sample of the
new format beside tests/core/session/format2/.
"""

from collections.abc import Callable
from contextlib import suppress
from typing import Any

from peaksep.codec import BadValue
from peaksep.version import __version__

Document = dict[str, Any]


def _without_jacobian(document: Document) -> Document:
    """Format 1 converted x alone, and its heights and areas are those of the unchanged y."""
    for step in _tables(document, "steps"):
        if step.get("kind") == "convert-x":
            step.setdefault("jacobian", "no")
    return document


def _without_idle_bounds(document: Document) -> Document:
    """Format 1 ignored bounds that a fixed value lay outside of, where a fit now refuses them."""
    for table in (document, *_tables(document, "variants")):
        for peak in _tables(table, "peaks"):
            with suppress(TypeError, ValueError, KeyError):  # reading the peak says what is wrong
                values, bounds = {**peak, **peak.get("shape", {})}, peak["bounds"]
                for name in {*peak["fixed"]} & {*bounds} & {*values}:
                    low, high = bounds[name]
                    if not low <= values[name] <= high:
                        del bounds[name]
    return document


def _with_series_noted(document: Document) -> Document:
    """Format 1 did not say whether its series was fitted, and `run` took it that it was."""
    results = document.get("results", {})
    if document.get("peaks") and isinstance(results, dict):
        document["results"] = {"series": {"fitted": True}, **results}
    return document


def _tables(table: Document, key: str) -> list[Document]:
    found = table.get(key)
    return [each for each in found if isinstance(each, dict)] if isinstance(found, list) else []


def _from_format_1(document: Document) -> Document:
    return _with_series_noted(_without_idle_bounds(_without_jacobian(document)))


MIGRATIONS: list[Callable[[Document], Document]] = [_from_format_1]
"""The first turns format 1 into format 2, and so on."""


def format_version() -> int:
    return len(MIGRATIONS) + 1


def upgrade(document: Document) -> Document:
    """The document in today's format, without its `format_version`."""
    where = ("format_version",)
    version = document.pop("format_version", None)
    if version is None:
        raise BadValue((), "it is no peaksep session: it must begin with format_version = 2")
    if type(version) is not int or version < 1:
        raise BadValue(where, f"'format_version' must be a whole number from 1, not {version!r}")
    if version > format_version():
        raise BadValue(
            where,
            f"it is in session format {version}, from a newer peaksep; this one ({__version__}) "
            f"reads up to format {format_version()}: upgrade peaksep to open it",
        )
    for migrate in MIGRATIONS[version - 1 :]:
        document = migrate(document)
    return document
