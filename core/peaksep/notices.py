"""What the user is told about a result."""

from collections.abc import Iterable, Sequence
from typing import Literal

Severity = Literal["note", "warning", "grave"]
"""A note says what was done; a warning qualifies the numbers; grave means not to use them."""


class Notice(str):
    """A sentence for the user. It is a string, so JSON and Python callers see just its text."""

    code: str
    """The same for all notices of one kind, whatever numbers they hold."""
    severity: Severity
    peaks: tuple[int, ...]
    """The peaks concerned, by their place in the list of guesses, from 0."""
    flag: str
    """A few words that mark the fit in a series' table; empty if it needs no mark."""

    def __new__(
        cls,
        text: str,
        code: str = "",
        severity: Severity = "warning",
        peaks: Iterable[int] = (),
        flag: str = "",
    ) -> Notice:
        notice = super().__new__(cls, text)
        notice.code, notice.severity = code or str(text), severity
        notice.peaks, notice.flag = tuple(peaks), flag
        return notice


def as_notice(text: str) -> Notice:
    """Plain text, as a reader or a caller gives it, is a kind of its own."""
    return text if isinstance(text, Notice) else Notice(text)


def enumerated(words: Iterable[str], most: int | None = None) -> str:
    """`a, b and c`, with a count for any beyond the `most`."""
    items = list(words)
    if most and len(items) > most:
        items[most - 1 :] = [f"{len(items) - most + 1} more"]
    return " and ".join(filter(None, (", ".join(items[:-1]), *items[-1:])))


def condensed(named: Sequence[tuple[str, Iterable[str]]], most: int = 8) -> list[Notice]:
    """One notice for each kind that some spectra have, given as their names and notices."""
    kinds: dict[str, list[tuple[str, Notice]]] = {}
    for name, notices in named:
        for code, notice in {each.code: each for each in map(as_notice, notices)}.items():
            kinds.setdefault(code, []).append((name, notice))
    groups = sorted(
        kinds.values(), key=lambda group: (group[0][1].severity != "grave", -len(group))
    )
    lines = [_for_all(group, len(named)) for group in groups]
    if len(lines) > most:
        lines[most - 1 :] = [Notice(f"{len(lines) - most + 1} more such warnings.", "more")]
    return lines


def _for_all(group: Sequence[tuple[str, Notice]], total: int) -> Notice:
    (name, first), more = group[0], len(group) - 1
    if any(notice != first for _, notice in group):
        name += f" (and {more} more alike)"
    elif len(group) == total:
        return first
    elif more:
        name += f" and {more} more"
    return Notice(f"{name}: {first}", first.code, first.severity)
