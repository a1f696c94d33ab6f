"""Which columns of a table are x, and which y."""

import re
from dataclasses import dataclass, field, replace

import numpy as np

from peaksep.errors import PeaksepError
from peaksep.formats import units
from peaksep.formats.contents import pick_listed, some
from peaksep.formats.options import AmbiguousFile, ReadOptions
from peaksep.formats.tables import axes
from peaksep.formats.tables.errors import always_was_error, find_errors
from peaksep.formats.tables.finder import Table
from peaksep.formats.tables.headings import Headings
from peaksep.formats.tables.measurement import find_measurement, stage_of
from peaksep.notices import Notice
from peaksep.spectrum import Array

Groups = list[tuple[int, list[int]]]
"""Each x column with its y columns, as places among the table's columns."""

_INDEX = re.compile(
    r"(index|idx|pixel|px|point|row|col|column|no|nr|n|#|unnamed: 0)\.?( ?(no\.?|number|#))?", re.I
)


@dataclass(frozen=True)
class Roles:
    """What a table's columns hold."""

    groups: Groups
    errors: dict[int, int] = field(default_factory=dict)
    """For a y column, the column of its errors."""
    warnings: list[str] = field(default_factory=list)
    x_unit: str = ""
    """Where the numbers show more than the heading."""
    y_unit: str | None = None
    """For the result of a measurement, whose heading is a stage of the work and no unit."""
    former: str = ""
    """The columns that the first release read, as `ReadOptions.columns`, if they were others."""


def find_roles(table: Table, headings: Headings, options: ReadOptions) -> Roles:
    """The columns' roles, and a warning where they were guessed."""
    numbers = table.numbers
    if options.columns:
        x, *ys = _asked(options.columns, table, headings)
        return Roles([(x, ys)], x_unit=units.RAMAN if _is_shift(numbers, headings, x) else "")
    found, warnings = _groups(table, headings, options)
    errors, groups, spare = dict[int, int](), [], []
    for x, ys in found:
        owners = find_errors(numbers, headings, x, ys, alone=len(found) == 1)
        for column, owner in owners.items():
            if owner == x or errors.setdefault(owner, column) != column:
                spare.append(f"'{headings.of(column)[0]}'")
        groups.append((x, [y for y in ys if y not in owners]))
    if spare:
        text = f"Only one error of y is read for a spectrum, so not the {some('column', spare)}."
        warnings.append(Notice(text, "spare errors", "note"))
    if len(groups) > 1:
        return Roles(groups, errors, warnings)
    roles = _of_one_axis(table, headings, Roles(groups, errors, warnings))
    ((x, ys),) = found
    ys = [y for y in ys if y == ys[0] or not always_was_error(numbers, headings, y)]
    if roles.groups == [(x, ys)]:
        return roles
    return replace(roles, former=",".join(map(str, table.columns[[x, *ys]] + 1)))


def _of_one_axis(table: Table, headings: Headings, roles: Roles) -> Roles:
    """Choose among a table's axes, and among the stages of a measurement."""
    numbers, ((x, ys),), warnings = table.numbers, roles.groups, list(roles.warnings)
    others = [c for c in _near(numbers) if c not in ys and headings.x_rank(c) > 1]
    shifts = [c for c in others if headings.x_rank(x) == 2 and _is_shift(numbers, headings, c)]
    x = shifts[0] if shifts else x
    measurement = find_measurement(numbers, headings, x, ys)
    if unused := [c for c in others if c != x and _is_another_axis(numbers, headings, c, x)]:
        text = (
            f"x is the column '{headings.of(x)[0]}', not '{headings.of(unused[0])[0]}'. "
            "Use --columns to choose."
        )
        warnings.append(Notice(text, "several axes", "note" if measurement else "warning"))
    return replace(
        roles,
        groups=[(x, measurement.results if measurement else ys)],
        warnings=[measurement.notice, *warnings] if measurement else warnings,
        x_unit=units.RAMAN if shifts else "",
        y_unit=measurement.y_unit if measurement else None,
    )


def _near(numbers: Array) -> list[int]:
    """The columns in which an axis is looked for."""
    width = numbers.shape[1]
    return sorted({*range(min(width, 8)), width - 1})


def _is_shift(numbers: Array, headings: Headings, column: int) -> bool:
    """A wavenumber that adds up to a laser's with that of the wavelength beside it."""
    if headings.x_unit(column) != "cm-1":
        return False
    for other in _near(numbers):
        if other != column and headings.x_rank(other) > 1:
            lasers = axes.known(numbers[:, column] + 1e7 / numbers[:, other])
            if len(lasers) > 3 and np.ptp(lasers) < 0.01 * np.ptp(axes.known(numbers[:, column])):
                return True
    return False


def _groups(table: Table, headings: Headings, options: ReadOptions) -> tuple[Groups, list[str]]:
    numbers = table.numbers
    width = numbers.shape[1]
    if options.orientation == "pairs":
        if width % 2:
            raise PeaksepError(f"its {width} columns of numbers cannot be x-y pairs")
        return [(x, [x + 1]) for x in range(0, width, 2)], []
    x, warnings = _x_column(table, headings)
    if width == 2:
        return [(x, [1 - x])], warnings
    if options.orientation == "auto" and (groups := _repeated(numbers, headings, x)):
        return groups, warnings
    others = [column for column in range(width) if column != x]
    spare = [column for column in others if _is_another_axis(numbers, headings, column, x)]
    ys = [column for column in others if column not in spare]
    return [(x, ys or others)], warnings


def _asked(text: str, table: Table, headings: Headings) -> list[int]:
    """The columns that a user lists, by their number in the file or by heading."""
    numbers = [int(column) + 1 for column in table.columns]
    where = f"they are in columns {numbers[0]} to {numbers[-1]}"
    chosen = pick_listed(text, numbers, headings.of, f"column '{{}}' of numbers; {where}")
    ys = [place for place in dict.fromkeys(chosen) if place != chosen[0]]
    if not ys:
        raise PeaksepError("--columns needs the x column and at least one y column, as in 1,2")
    return [chosen[0], *ys]


def _x_column(table: Table, headings: Headings) -> tuple[int, list[str]]:
    numbers = table.numbers
    width = numbers.shape[1]
    near = _near(numbers)
    ranks = {column: headings.x_rank(column) for column in near}
    first_runs = bool(axes.direction(numbers[:, 0]))
    for column in sorted(near, key=lambda column: -ranks[column]):
        # `XUNITS, 1/CM` above a table looks like a heading too, so the numbers must agree.
        values = numbers[:, column]
        if not ranks[column] or (ranks[column] == 1 and width > 2 and _holds_still(values)):
            continue  # not named, or the X of a map
        if column == 0 or axes.is_regular(values) or (not first_runs and _could_be_x(values)):
            return column, []
    if first_runs:
        counted = width > 2 and axes.is_counter(numbers[:, 0]) and axes.is_regular(numbers[:, 1])
        if counted and (_is_index(headings, 0) or axes.is_spectral(numbers[:, 1])):
            return 1, [_guessed(table, 1)]
        return 0, []
    return _unnamed_x(table, near)


def _unnamed_x(table: Table, near: list[int]) -> tuple[int, list[str]]:
    """The first column does not run one way: x is unsorted, or is another column."""
    numbers = table.numbers
    first = np.unique(axes.known(numbers[:, 0]))
    unrepeated = len(first) > 0.4 * len(numbers)
    if (unrepeated and axes.is_regular(first)) or len(numbers) < 5:
        return 0, []
    for column in near[1:]:
        if axes.is_regular(numbers[:, column]):
            return column, [] if _holds_still(numbers[:, 0]) else [_guessed(table, column)]
    two = numbers.shape[1] == 2
    if two:
        stands_out = not axes.direction(numbers[:, 1])
    else:
        stands_out = [axes.is_spectral(numbers[:, c]) for c in near] == [c == 0 for c in near]
    if axes.is_regular(first) or len(first) == 1 or (unrepeated and stands_out):
        return 0, []
    a, b = table.columns[:2] + 1
    choices = (f"{a},{b}", f"{b},{a}") if two else (f"{a},{b}-", f"{b},{b + 1}-")
    raise AmbiguousFile("no column of its table runs as an x axis does", "columns", choices)


def _could_be_x(values: Array) -> bool:
    return bool(axes.direction(values)) or axes.is_regular(np.unique(axes.known(values)))


def _guessed(table: Table, column: int) -> str:
    text = f"Column {table.columns[column] + 1} is read as x. If that is wrong, use --columns."
    return Notice(text, "x guessed")


def _holds_still(values: Array) -> bool:
    """Like the time or the position beside each point of spectra listed one after another."""
    return bool(np.count_nonzero(np.diff(axes.known(values))) < len(values) / 4)


def _is_index(headings: Headings, column: int) -> bool:
    return any(_INDEX.fullmatch(cell) for cell in headings.of(column)[:2])


def _is_another_axis(numbers: Array, headings: Headings, column: int, x: int) -> bool:
    """A row number, a pixel number, or the same axis in another unit."""
    if column > max(x, 8) and column < numbers.shape[1] - 1:
        return False
    values = numbers[:, column]
    if _is_index(headings, column) or headings.x_rank(column) > 1:
        return axes.is_regular(values) or (headings.x_rank(x) > 1 and bool(axes.direction(values)))
    return column < x and axes.is_counter(values)


def _repeated(numbers: Array, headings: Headings, x: int) -> Groups:
    """Groups of columns, if x comes again beside later y columns."""
    width = numbers.shape[1]
    named = headings.x_rank(x)
    first = axes.known(numbers[:, x])
    regular = axes.is_regular(first)

    def is_x(column: int) -> bool:
        values = axes.known(numbers[:, column])
        # A lamp's counts may rise as evenly as an axis.
        if len(values) < 2 or stage_of(headings, x, column) in ("dark", "reference"):
            return False
        if len(values) > 2 and np.array_equal(values, first):
            return True
        if named and headings.x_rank(column):
            return _could_be_x(values) or headings.of(column)[0] == headings.of(x)[0]
        if len(values) < 4 or not axes.direction(values) or axes.is_regular(numbers[:, column + 1]):
            return False
        shared = min(values.max(), first.max()) - max(values.min(), first.min())
        alike = shared > 0.3 * max(np.ptp(values), np.ptp(first))
        if alike and (axes.is_regular(values) or not (named or regular)):
            return True
        both = axes.is_spectral(values) and axes.is_spectral(first)
        return both and regular and not named and axes.is_regular(values)

    starts = [x]
    for column in range(x + 2, width - 1):
        # A wide table whose first hundred columns share one x is not searched further.
        if len(starts) == 1 and column > x + 100:
            break
        if column > starts[-1] + 1 and is_x(column):
            starts.append(column)
    ends = [*starts[1:], width]
    groups = [(a, list(range(a + 1, b))) for a, b in zip(starts, ends, strict=True)]
    return groups if len(groups) > 1 else []
