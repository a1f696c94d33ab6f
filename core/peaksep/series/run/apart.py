"""Fitting each spectrum on its own: the rounds of work, and what is finished so far."""

from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import replace
from pathlib import Path

import numpy as np

from peaksep.peaks.model.curves import Extent
from peaksep.peaks.model.parameters import BASIC_PARAMETERS
from peaksep.peaks.model.results import Separation
from peaksep.peaks.model.stack import Stack
from peaksep.progress import Progress
from peaksep.series import absent, trends
from peaksep.series.failure import Failure
from peaksep.series.plan import Plan
from peaksep.series.rows import AnyResults, Held, Results
from peaksep.series.run.choice import choose_model
from peaksep.series.run.clock import Countdown
from peaksep.series.run.glance import Glance
from peaksep.series.run.independent import quicker_way
from peaksep.series.run.inputs import Inputs, Spot, load
from peaksep.series.run.journal import Journal
from peaksep.series.run.pool import Pool
from peaksep.series.run.work import Effort, Entry, Places, Task, Work
from peaksep.spectrum import Spectrum

Arrived = Callable[[AnyResults], None]
_LEAST_POINTS, _LEAST_FILES = 50_000, 32
_NO_FIT = (Failure("", "", ""), 0)


class Apart:
    """What is finished is in `inputs`, so that a stop loses none of it."""

    def __init__(
        self,
        inputs: Inputs,
        plan: Plan,
        journal: Journal,
        arrived: Arrived | None,
        progress: Progress,
    ) -> None:
        self.plan, self._inputs, self._journal, self._arrived = plan, inputs, journal, arrived
        self._progress, self._clock = progress, Countdown(len(inputs.items), progress)
        self._waiting: dict[Spot, tuple[Glance, int]] = {}
        self._resumed: set[Spot] = set()

    @property
    def resumed(self) -> int:
        return len(self._resumed)

    def run(self, pool: Pool) -> None:
        self._pool = pool
        tasks = [self._task(index) for index in range(len(self._inputs.items))]
        self.plan = choose_model(self.plan, tasks, pool, self._pack, self._progress)
        for entries in self._fitted(Work(self.plan, self._journal.remembers), tasks):
            for entry in entries:
                if isinstance(entry.result, Glance):
                    self._waiting[entry.spot] = entry.result, entry.row
            self._clock.deferred = len(self._waiting)
            self._keep([entry for entry in entries if not isinstance(entry.result, Glance)])
        self._clock.deferred = 0
        if self.plan.numbers:
            self._hold_absent_bands()

    def _task(self, index: int, members: Mapping[int, Places] | None = None) -> Task:
        item, saved = self._inputs.items[index], ()
        if not self._journal.remembers or isinstance(item, Failure):
            return Task(index, item, saved, members)
        name = (item.source, item.name) if isinstance(item, Spectrum) else (str(item), None)
        return Task(index, item, self._journal.keys(*name), members)

    def _tasks(self, wanted: Mapping[Spot, Places]) -> list[Task]:
        members: dict[int, dict[int, Places]] = {}
        # Those that hold the same peaks side by side, so that they share batches.
        for (index, member), held in sorted(wanted.items(), key=lambda item: (item[1], item[0])):
            members.setdefault(index, {})[member] = held
        return [self._task(index, own) for index, own in members.items()]

    def _pack(self, task: Task) -> Task:
        """Another machine need not see the files."""
        if self._pool.is_remote and isinstance(task.data, Path):
            return task._replace(data=load(task.data, self.plan.read))
        return task

    def _fitted(self, work: Work, tasks: Sequence[Task]) -> Iterator[list[Entry]]:
        """First all that is quick, and then the spectra that must be fitted one by one."""
        efforts: list[Effort] = ["alone"] if self.plan.searches else ["quick", "patient", "alone"]
        held = {task.input: task.members for task in tasks if task.members}
        left: dict[Effort, dict[Spot, Places]] = {effort: {} for effort in efforts}
        for effort in efforts:
            due = tasks if effort == efforts[0] else self._tasks(left[effort])
            for entries in self._round(replace(work, effort=effort), due):
                done = []
                for entry in entries:
                    if isinstance(entry.result, str) and entry.result != "saved":
                        own = held[entry.input][entry.member] if held else ()
                        left[entry.result][entry.spot] = own
                    else:
                        done.append(entry)
                yield done

    def _round(self, work: Work, tasks: Sequence[Task]) -> Iterator[list[Entry]]:
        self._clock.restart()
        least = 1 if work.effort == "alone" or not tasks else _worth_a_batch(tasks[0])
        answers = self._pool.map(work, tasks, self._clock.report, self._pack, least)
        for entries, headings in answers:
            self._inputs.headings |= headings
            self._clock.total += sum(len(each) - 1 for each in headings.values())
            if work.keyed:
                self._journal.add(
                    [(e.key, e.result) for e in entries if isinstance(e.result, Stack | Separation)]
                )
            yield entries

    def _result(self, entry: Entry) -> Held:
        if isinstance(entry.result, Stack | Separation | Failure):
            return entry.result, entry.row
        return self._journal.saved(entry.key)

    def _keep(self, entries: Sequence[Entry]) -> None:
        finished, before = self._inputs.finished, len(self._inputs.finished)
        for entry in entries:
            finished[entry.spot] = self._result(entry)
            if entry.result == "saved":
                self._resumed.add(entry.spot)
            elif self._resumed:
                self._resumed.discard(entry.spot)
        if entries and self._arrived:
            self._arrived(Results([finished[entry.spot] for entry in entries]))
        if entries:
            self._clock.advance(len(finished) - before, timed=entries[-1].result != "saved")
            if isinstance(last := entries[-1].result, Separation):
                self._clock.advise(quicker_way(self.plan, last))

    def _hold_absent_bands(self) -> None:
        """Hold each peak that is not credible, and free them again one by one unless faint."""
        finished, places = self._inputs.finished, [number - 1 for number in self.plan.numbers]
        spots = sorted([*finished, *self._waiting])
        results: AnyResults = Results([finished.get(spot, _NO_FIT) for spot in spots])
        if not (self._waiting or results.is_fitted.any()):
            return
        seen = self._seen(results, spots)
        bands = absent.bands_of(seen, [self.plan.peaks[at] for at in places])
        waits = np.array([spot in self._waiting for spot in spots])
        doubted = absent.not_credible(seen, bands, waits) & (results.is_fitted | waits)[:, None]
        doubted[~doubted.all(axis=1)] &= ~absent.in_an_envelope(bands, self.plan.locate)
        wanted = {
            spots[row]: tuple(at for at, mark in zip(places, doubted[row], strict=True) if mark)
            for row in np.flatnonzero(doubted.any(axis=1) | waits).tolist()
        }
        work = Work(
            self.plan,
            self._journal.remembers,
            bands={at: band.peak for at, band in zip(places, bands, strict=True)},
        )
        while wanted:
            again: dict[Spot, Places] = {}
            for entries in self._fitted(work, self._tasks(wanted)):
                self._judge(entries, wanted, bands, again)
            # With nothing left to hold, a fit of its own stands.
            wanted = {spot: held for spot, held in again.items() if held or spot not in finished}

    def _judge(
        self,
        entries: Sequence[Entry],
        wanted: Mapping[Spot, Places],
        bands: Sequence[absent.UsualBand],
        again: dict[Spot, Places],
    ) -> None:
        results: AnyResults = Results([*map(self._result, entries)])
        numbers = self.plan.numbers
        heights, errors = (
            trends.of_peaks(results, key, numbers) for key in ("height", "height_err")
        )
        heights = np.abs(heights) if self.plan.fit.negative else heights
        prominences = absent.prominence(heights, errors, results.dis, bands).tolist()
        kept = []
        for entry, fitted, sizes in zip(entries, results.is_fitted, prominences, strict=True):
            held = wanted[entry.spot]
            size, strongest = max(
                ((sizes[numbers.index(at + 1)], at) for at in held), default=(0, 0)
            )
            if held and not fitted:
                again[entry.spot] = ()
            elif size > 1:
                again[entry.spot] = tuple(at for at in held if at != strongest)
            else:
                kept.append(entry)
        self._keep(kept)

    def _seen(self, results: AnyResults, spots: Sequence[Spot]) -> absent.Seen:
        numbers = self.plan.numbers
        names = [*BASIC_PARAMETERS, *trends.shape_names(results)]
        values = {name: trends.of_peaks(results, name, numbers) for name in names}
        errors = trends.of_peaks(results, "height_precision", numbers)
        sizes = results.gather(
            lambda stack: _size(stack.like.extent), lambda item: _size(item.fit.extent), 2
        )
        for row, spot in enumerate(spots if self._waiting else ()):
            if spot in self._waiting:
                glance, at = self._waiting[spot]
                for name, column in zip(BASIC_PARAMETERS, glance.tables[at].T, strict=True):
                    values[name][row] = column
                errors[row], sizes[row] = glance.errors[at], (glance.n_points, glance.length)
        return absent.Seen(values, errors, sizes[:, 1:] / sizes[:, :1], sizes[:, 1:])


def _worth_a_batch(task: Task) -> int:
    """How many such tasks are, since some of the work is done once for each batch."""
    return (
        max(1, _LEAST_POINTS // len(task.data)) if isinstance(task.data, Spectrum) else _LEAST_FILES
    )


def _size(extent: Extent) -> tuple[int, float]:
    return extent.n_points, extent.range[1] - extent.range[0]
