"""The overall order of events, as far as every pair supports it."""

from collections.abc import Sequence
from dataclasses import replace
from itertools import combinations

from peaksep.correlation.results import CrossPeak, Order
from peaksep.correlation.wording import listed, position
from peaksep.spectrum import Array

Pairs = set[tuple[float, float]]


def overall_order(bands: Sequence[float], pairs: Sequence[CrossPeak], axis: Array) -> Order:
    """Place the `bands`, strongest first, where no pair contradicts or fails to support it."""
    before = {(p.first, p.x2 if p.first == p.x1 else p.x1) for p in pairs if p.first is not None}
    if not before:
        if any(pair.verdict == "nearly in step" for pair in pairs):
            cause = (
                "the asynchronous signal is tiny beside the synchronous one, as in a mixture of "
                "two components"
            )
        elif any(pair.same_direction is not None for pair in pairs):
            cause = "between the bands the asynchronous signal is only noise"
        else:
            cause = "it takes two bands whose changes are related and above the noise"
        return Order(text=f"No order of events: {cause}.")
    conflicts = _conflicts(bands, before)
    torn = {x for circle in conflicts for x in circle}
    ordered = {x for pair in before for x in pair}
    steps: list[list[float]] = []
    for x in bands:
        if x in ordered and x not in torn:
            _place(x, steps, before)
    placed = {x for step in steps for x in step} if len(steps) > 1 else set()
    order = Order(
        steps=tuple(tuple(sorted(step, reverse=True)) for step in steps) if placed else (),
        unplaced=tuple(x for x in bands if x not in placed),
        conflicts=conflicts,
    )
    doubtful = any(p.doubt and p.x1 in placed and p.x2 in placed for p in pairs)
    return replace(order, text=_in_words(order, doubtful, axis))


def _conflicts(bands: Sequence[float], before: Pairs) -> tuple[tuple[float, float, float], ...]:
    return tuple(
        (a, b, c)
        for a, one, other in combinations(bands, 3)
        for b, c in ((one, other), (other, one))
        if (a, b) in before and (b, c) in before and (c, a) in before
    )


def _place(x: float, steps: list[list[float]], before: Pairs) -> None:
    """Add `x` to a step or between two, if it follows all earlier bands and leads all later."""
    start, stop = 0, len(steps)
    while start < stop and all((other, x) in before for other in steps[start]):
        start += 1
    while start < stop and all((x, other) in before for other in steps[stop - 1]):
        stop -= 1
    if start == stop:
        steps.insert(start, [x])
    elif stop - start == 1 and not any({(x, o), (o, x)} & before for o in steps[start]):
        steps[start].append(x)


def _in_words(order: Order, doubtful: bool, axis: Array) -> str:
    def names(bands: Sequence[float]) -> list[str]:
        return [position(x, axis) for x in bands]

    if order.steps:
        chain = ", then ".join(" with ".join(names(step)) for step in order.steps)
        text = f"Order of events{' (some pairs are doubtful)' if doubtful else ''}: {chain}."
        if order.unplaced:
            text += f" The pairs do not place {listed(names(order.unplaced))}."
    else:
        text = "The pairs give no overall order of events."
    if order.conflicts:
        circle = " before ".join(names((*order.conflicts[0], order.conflicts[0][0])))
        more = len(order.conflicts) - 1
        text += f" They conflict: {circle}{f', and {more} more such circles' if more else ''}."
    return text
