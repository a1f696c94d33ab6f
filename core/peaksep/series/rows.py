"""The results of a series, row by row. Most lie in stacks, and are built when asked for."""

from collections.abc import Callable, Iterable, Sequence
from dataclasses import replace
from functools import cached_property
from typing import Any, overload

import numpy as np

from peaksep.batch import Rows
from peaksep.notices import Notice
from peaksep.peaks.model.curves import Extent
from peaksep.peaks.model.results import Separation
from peaksep.peaks.model.stack import Stack
from peaksep.series.failure import Failure
from peaksep.spectrum import Array, Mask

Held = tuple[Stack | Separation | Failure, int]
"""A result, or a stack and the result's row in it."""


class Results[Item: (Separation, Separation | Failure)](Sequence[Item]):
    def __init__(self, held: Sequence[Held], names: Sequence[str] | None = None) -> None:
        """`names` replace the results' own, where several files have the same."""
        self.held = held
        if names is None:
            names = [one.names[at] if isinstance(one, Stack) else one.name for one, at in held]
        self.names = tuple(names)

    def __len__(self) -> int:
        return len(self.held)

    @overload
    def __getitem__(self, row: int) -> Item: ...
    @overload
    def __getitem__(self, row: slice) -> Sequence[Item]: ...
    def __getitem__(self, row: int | slice) -> Any:
        if isinstance(row, slice):
            return Results(self.held[row], self.names[row])
        (one, at), name = self.held[row], self.names[row]
        item = one[at] if isinstance(one, Stack) else one
        if item.name == name:
            return item
        if isinstance(item, Failure):
            return replace(item, name=name)
        return item.with_points(None, replace(item.fit.extent, name=name))

    def picked(self, rows: Iterable[int]) -> Results[Any]:
        rows = list(rows)
        return Results([self.held[row] for row in rows], [self.names[row] for row in rows])

    @cached_property
    def stacks(self) -> list[tuple[Stack, Rows, Rows]]:
        """Each with the rows that it holds here, and where it holds them."""
        found: dict[Stack, list[tuple[int, int]]] = {}
        for row, (one, at) in enumerate(self.held):
            if isinstance(one, Stack):
                found.setdefault(one, []).append((row, at))
        pairs = ((stack, np.array(both).T) for stack, both in found.items())
        return [(stack, both[0], both[1]) for stack, both in pairs]

    @cached_property
    def singles(self) -> list[tuple[int, Separation]]:
        """The rows that were fitted on their own."""
        return [(row, one) for row, (one, _) in enumerate(self.held) if isinstance(one, Separation)]

    @cached_property
    def is_fitted(self) -> Mask:
        return np.array([not isinstance(one, Failure) for one, _ in self.held], dtype=bool)

    @cached_property
    def sources(self) -> list[str]:
        return [one.sources[at] if isinstance(one, Stack) else one.source for one, at in self.held]

    @cached_property
    def warnings(self) -> list[tuple[Notice, ...]]:
        return [
            one.warnings(at) if isinstance(one, Stack) else getattr(one, "warnings", ())
            for one, at in self.held
        ]

    @property
    def extents(self) -> list[Extent]:
        """One for each stack, and each row that was fitted on its own."""
        fits = [*(each[0].like for each in self.stacks), *(each[1].fit for each in self.singles)]
        return [fit.extent for fit in fits]

    def gather(
        self, of_stack: Callable[[Stack], Any], of_one: Callable[[Separation], Any], *shape: int
    ) -> Array:
        """Numbers of this shape for each row; NaN where there are none.

        `of_stack` gives those of all its rows, or one for all.
        """
        found = np.full((len(self), *shape), np.nan)
        for stack, rows, own in self.stacks:
            values = np.asarray(of_stack(stack), dtype=float)
            found[rows] = values[own] if values.ndim > len(shape) else values
        if self.singles:
            numbers = [of_one(item) for _, item in self.singles]
            found[[row for row, _ in self.singles]] = np.asarray(numbers, dtype=np.float64)
        return found

    @property
    def samples(self) -> list[int]:
        """The first row of each stack, and each row that was fitted on its own."""
        return sorted(
            [*(int(each[1][0]) for each in self.stacks), *(row for row, _ in self.singles)]
        )

    @cached_property
    def dis(self) -> Array:
        """The root mean square of each residual."""
        return self.gather(lambda stack: stack.dis, lambda item: item.fit.dis)

    @cached_property
    def spans(self) -> Array:
        return self.gather(lambda stack: stack.fits["span"], lambda item: item.fit.extent.span)


AnyResults = Results[Separation | Failure]
