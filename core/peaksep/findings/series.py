"""All that was found in each spectrum of a series, and each quantity followed through it."""

from bisect import bisect_left
from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from peaksep.batch import Rows
from peaksep.errors import PeaksepError
from peaksep.findings.evaluation import MAY_BE_ZERO, Measured
from peaksep.findings.expression import Formula
from peaksep.findings.results import Findings, Wanted, in_region
from peaksep.findings.stacked import StackEvaluator
from peaksep.notices import Notice, condensed
from peaksep.peaks.model.stack import Stack
from peaksep.series.results import SeriesFit
from peaksep.series.trends import Trend
from peaksep.spectrum import Array, Mask


@dataclass(frozen=True, eq=False)
class Alike:
    """Spectra of a series whose quantities differ only in their numbers."""

    rows: Rows
    like: Findings
    """The first one's."""
    numbers: Mapping[str, Array]
    """By name, for each row the value, its error and its precision; NaN for none."""
    stacks: Mapping[str, tuple[Stack, Rows]]
    """By region, where their fits lie; empty for a spectrum that was fitted on its own."""


def _every_measured(found: Findings) -> list[Measured]:
    return [*found.totals.values(), *found.quantities.values(), *filter(None, [found.area_ratio])]


@dataclass(frozen=True, eq=False)
class SeriesFindings:
    regions: Mapping[str, SeriesFit]
    """By name. After a stop, the later ones are missing."""
    wanted: Wanted

    @classmethod
    def of(cls, result: SeriesFit, formulas: tuple[Formula, ...] = ()) -> SeriesFindings:
        """Of a series that was fitted without regions."""
        return cls({"": result}, Wanted(formulas=formulas, area_ratio=result.settings.area_ratio))

    @property
    def first(self) -> SeriesFit:
        """Its rows, names and values are those of the whole."""
        return next(iter(self.regions.values()))

    @property
    def stopped(self) -> bool:
        return any(each.stopped for each in self.regions.values())

    @cached_property
    def rows(self) -> list[dict[str, int]]:
        """For each spectrum, its row in each region's results."""
        by_place = {
            name: {origin.place: row for row, origin in enumerate(each.origins)}
            for name, each in self.regions.items()
        }
        return [
            {name: rows[origin.place] for name, rows in by_place.items() if origin.place in rows}
            for origin in self.first.origins
        ]

    def of_row(self, row: int) -> Findings:
        rows = self.rows[row] if len(self.regions) > 1 else dict.fromkeys(self.regions, row)
        results = {name: self.regions[name].results[own] for name, own in rows.items()}
        return Findings.of(results, self.wanted)

    @cached_property
    def alike(self) -> list[Alike]:
        """All spectra in groups, by their first rows. A group's quantities are found at once."""
        groups, left = [], np.ones(len(self.first.results), dtype=bool)
        for rows, stacks in self._stacked():
            for group in self._sorted(rows, stacks):
                groups.append(group)
                left[group.rows] = False
        for row in np.flatnonzero(left).tolist():
            found = self.of_row(row)
            numbers = {
                m.name: np.array([[m.value, m.err, m.precision]], dtype=float)
                for m in _every_measured(found)
            }
            groups.append(Alike(np.array([row]), found, numbers, {}))
        return sorted(groups, key=lambda group: group.rows[0])

    def _stacked(self) -> Iterator[tuple[Rows, dict[str, tuple[Stack, Rows]]]]:
        """The rows that lie in the same stack in each region."""
        if len(self.regions) == 1:
            for stack, rows, own in self.first.results.stacks:
                yield rows, dict.fromkeys(self.regions, (stack, own))
            return
        found: dict[tuple[Stack, ...], list[list[int]]] = {}
        for row, each in enumerate(self.rows):
            held = [self.regions[name].results.held[own] for name, own in each.items()]
            stacks = tuple(one for one, _ in held if isinstance(one, Stack))
            if len(stacks) == len(self.regions):
                found.setdefault(stacks, []).append([row, *(own for _, own in held)])
        for stacks, places in found.items():
            first, *others = np.array(places).T
            yield first, dict(zip(self.regions, zip(stacks, others, strict=True), strict=True))

    def _sorted(self, rows: Rows, stacks: Mapping[str, tuple[Stack, Rows]]) -> Iterator[Alike]:
        """In groups that have the same faults and doubts. Rows like no other are left out."""
        like, numbers = self.of_row(int(rows[0])), {}
        kinds: dict[tuple[bool, ...], list[int]] = {(): list(range(len(rows)))}
        if measured := _every_measured(like):
            fits = {
                name: like.regions[name].fit if name in stacks else None
                for name in self.wanted.ranges
            }
            evaluate = StackEvaluator(stacks, fits, self.wanted.ranges)
            for each in measured:
                try:
                    numbers[each.name] = evaluate(Formula(each.name, each.expression))
                except PeaksepError:  # it names a peak that none of them has
                    numbers[each.name] = np.full((len(rows), 3), np.nan)
            marks, kinds = np.column_stack([evaluate.unlike, *evaluate.marks]).tolist(), {}
            for at in np.flatnonzero(~evaluate.unlike).tolist():
                kinds.setdefault(tuple(marks[at]), []).append(at)
        for own in kinds.values():
            first = self.of_row(int(rows[own[0]])) if own[0] else like
            faulty = {each.name for each in _every_measured(first) if each.fault}
            found = {
                name: each[own] * (np.nan if name in faulty else 1)
                for name, each in numbers.items()
            }
            yield Alike(
                rows[own],
                first,
                found,
                {name: (stack, at[own]) for name, (stack, at) in stacks.items()},
            )

    def of_spectrum(self, place: int) -> Findings:
        """By its place in the series; after a stop, of the next that was fitted."""
        origins = self.first.origins
        row = bisect_left(origins, place, hi=len(origins) - 1, key=lambda origin: origin.place)
        return self.of_row(row)

    @cached_property
    def flags(self) -> tuple[str, ...]:
        """Of all regions together."""
        if not self.wanted.has_regions:
            return self.first.flags
        return tuple(
            "; ".join(f"{n}: {flag}" for n, r in rows.items() if (flag := self.regions[n].flags[r]))
            for rows in self.rows
        )

    @cached_property
    def trends(self) -> dict[str, Trend]:
        """Each quantity and total through the series, by name."""
        found: dict[str, Array] = {}
        for group in self.alike if self._has_quantities else ():
            for name in (each.name for each in group.like.measured):
                if name not in found:
                    found[name] = np.full((2, len(self.first.results)), np.nan)
                found[name][:, group.rows] = group.numbers[name][:, :2].T
        return {name: Trend(name, *both) for name, both in found.items()}

    def precisions(self, name: str) -> Array:
        """The part of a trend's errors that is due to noise."""
        found = np.full(len(self.first.results), np.nan)
        for group in self.alike:
            if name in group.numbers:
                found[group.rows] = group.numbers[name][:, 2]
        return found

    @cached_property
    def doubtful(self) -> Mask:
        """As `SeriesFit.doubtful`, in any region."""
        if len(self.regions) == 1:
            return self.first.doubtful
        marks = (
            any(self.regions[n].doubtful[row] for n, row in rows.items()) for rows in self.rows
        )
        return np.fromiter(marks, dtype=bool)

    @property
    def _has_quantities(self) -> bool:
        """If not, the spectra need not be gone through, which takes seconds for a map."""
        for plan in (each.plan for each in self.regions.values()):
            labels = [peak.label for peak in plan.peaks if peak.label]
            if len(set(labels)) < len(labels) or (plan.bands and plan.searches):
                return True
        return bool(self.wanted.formulas or self.wanted.area_ratio)

    @cached_property
    def undefined(self) -> dict[str, Mask]:
        """For each of `trends`, where its divisor may be zero, so that it could have any value."""
        masks = {name: np.zeros(len(t.values), dtype=bool) for name, t in self.trends.items()}
        for group in self.alike if masks else ():
            for each in group.like.measured:
                masks[each.name][group.rows] = MAY_BE_ZERO in each.doubts
        return masks

    @cached_property
    def notices(self) -> tuple[Notice, ...]:
        """A recipe's caveat, and each kind that the spectra's quantities have."""
        said: dict[int, tuple[Notice, ...]] = {}
        for group in self.alike if self._has_quantities else ():
            if group.like.regions:
                said |= dict.fromkeys(group.rows.tolist(), group.like.quantity_notices)
        own = [(self.first.names[row], said[row]) for row in sorted(said)]
        return (*self.wanted.notices, *condensed(own, most=20))

    @property
    def warnings(self) -> tuple[Notice, ...]:
        own = (in_region(name, w) for name, each in self.regions.items() for w in each.all_warnings)
        return (*self.notices, *own)

    def ready(self) -> SeriesFindings:
        """With the quantities worked out, so that a screen need not wait for them."""
        _ = self.trends, self.flags, self.notices, self.doubtful, self.undefined
        return self


def followed(spectra: list[Findings]) -> dict[str, Trend]:
    """Each quantity that any of the spectra has, empty for those that lack it."""
    rows = [{each.name: (each.value, each.err) for each in s.measured} for s in spectra]
    trends = {}
    for name in dict.fromkeys(name for row in rows for name in row):
        values, errors = np.array([row.get(name, (None, None)) for row in rows], dtype=float).T
        trends[name] = Trend(name, values, errors)
    return trends
