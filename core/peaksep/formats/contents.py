"""What each format's reader hands back. A reader's errors give the cause alone, not the file."""

import re
from collections import Counter
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field

from peaksep.errors import PeaksepError
from peaksep.formats.options import ReadOptions
from peaksep.notices import Notice
from peaksep.spectrum import Array

Meta = dict[str, str | float]

DAMAGED_TRAILER = Notice(
    "The end of the file is missing or damaged. Its spectra are whole, but notes may be lost.",
    "damaged trailer",
)


@dataclass(frozen=True, eq=False)
class Record:
    """One spectrum as the file has it: points in any order, units in the file's words."""

    x: Array
    y: Array
    label: str = ""
    x_unit: str = ""
    y_unit: str = ""
    meta: Meta = field(default_factory=dict)
    warnings: tuple[str, ...] = ()
    sigma: Array | None = None


@dataclass(frozen=True, eq=False)
class Contents:
    """The spectra of a file, and what holds for them all."""

    format: str
    records: Sequence[Record]
    values: Sequence[float] | None = None
    value_name: str = ""
    warnings: tuple[str, ...] = ()
    blocks: tuple[str, ...] = ()
    """The names that `ReadOptions.block` takes, where the file has more than one."""
    sheets: tuple[str, ...] = ()
    checksum: str = ""
    """SHA-256 of the very bytes that were read."""
    former: ReadOptions | None = None
    """Where the first release read the file in another way: the options that still do."""


def pick(wanted: str, names: Sequence[str], what: str) -> int:
    """The index that a user means by a name, in any letter case, or by a number from 1."""
    key = wanted.strip().casefold()
    for index, name in enumerate(names):
        if name.strip().casefold() == key:
            return index
    if key.isdecimal() and len(key) < 10 and 1 <= int(key) <= len(names):
        return int(key) - 1
    listed = ", ".join(f"{number} {name}".strip() for number, name in enumerate(names[:12], 1))
    more = f" and {len(names) - 12} more" if len(names) > 12 else ""
    raise PeaksepError(f"it has no {what} '{wanted}', only {listed}{more}")


def pick_listed(
    text: str, numbers: Sequence[int], names: Callable[[int], Sequence[str]], what: str
) -> list[int]:
    """The places among `numbers` that a list such as `1,3-5,film` means.

    `names` gives those of a place. `what` ends the message for an item that is not there.
    """
    places = {number: place for place, number in enumerate(numbers)}
    chosen: list[int] = []
    for item in (part.strip() for part in text.split(",")):
        span = re.fullmatch(r"([0-9]{1,9})(-)?([0-9]{1,9})?", item)
        found = []
        if span and int(span[1]) in places and (not span[3] or int(span[3]) in places):
            first, last = int(span[1]), int(span[3] or (numbers[-1] if span[2] else span[1]))
            found = list(range(places[first], places[last] + 1))
        found = found or [
            place
            for place in range(len(numbers))
            if item.casefold() in (name.casefold() for name in names(place))
        ]
        if not found:
            raise PeaksepError(f"it has no {what.format(item)}")
        chosen += found
    return chosen


def some(noun: str, names: Sequence[object]) -> str:
    """Such as `lines 4, 5, 9 and 2 more`."""
    more = f" and {len(names) - 3} more" if len(names) > 3 else ""
    return f"{noun}{'s' * (len(names) > 1)} {', '.join(map(str, names[:3]))}{more}"


def distinct(names: Sequence[str]) -> tuple[str, ...]:
    """The names, with its place from 1 after each that is empty or repeats."""
    counts = Counter(names)
    return tuple(
        name if name and counts[name] == 1 else f"{name} #{number}".strip()
        for number, name in enumerate(names, 1)
    )
