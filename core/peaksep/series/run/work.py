"""What a worker does with some inputs: read, prepare and fit them, together where it can.

Every spectrum starts from the same guesses and never from its neighbour's result. That is why
the results do not depend on the number of workers, or on where a run was interrupted.
"""

import contextlib
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Literal, NamedTuple

import numpy as np

from peaksep.batch import Batch, Rows, batches
from peaksep.errors import PeaksepError
from peaksep.peaks.fit.batches import Waiting
from peaksep.peaks.model.results import Separation
from peaksep.peaks.model.settings import Peak
from peaksep.peaks.model.stack import Stack
from peaksep.peaks.separations import problem_of, separate_together
from peaksep.peaks.solve.batches import BatchProblem
from peaksep.peaks.solve.usable import plain_points_to_fit, points_to_fit
from peaksep.progress import Progress, Stopped
from peaksep.series.absent import SIGNIFICANT, absent_notice, for_held
from peaksep.series.blank import blank_stack, is_blank
from peaksep.series.failure import Failure, failure
from peaksep.series.plan import Plan
from peaksep.series.run.glance import Glance, first_descents, glance_settings, is_featureless
from peaksep.series.run.independent import fit_one
from peaksep.series.run.inputs import Input, Spot, heading, load
from peaksep.series.run.journal import fingerprint
from peaksep.spectrum import Array, Series, Spectrum

_POINTS_AT_ONCE = 100_000  # in a batch: its arrays then fit the processor's last cache
_BUFFER = 512  # numbers. NumPy copies rows that are shorter than its buffer, at 5% of the time

Effort = Literal["quick", "patient", "alone"]
"""Batches without their few slow rows, batches with them, or each spectrum on its own. Each round
takes what the one before has left, so that its pace is even and its time can be foreseen."""
Fate = Stack | Separation | Failure | Glance | Literal["saved"] | Effort
Places = tuple[int, ...]
"""Of peaks in the list of guesses."""


class Task(NamedTuple):
    input: int
    data: Input | Series
    """A `Series` is a file that was read for a worker on another machine."""
    saved: tuple[str, ...] = ()
    """Keys of results that an earlier run left for this input."""
    members: Mapping[int, Places] | None = None
    """Which of its spectra to fit, each with the peaks to hold. None is all, and holds none."""


class Entry(NamedTuple):
    """What became of one spectrum."""

    input: int
    member: int
    result: Fate
    """A `Glance` if it lacks a band, and waits for the series' values; or the effort it needs."""
    row: int = 0
    key: str = ""

    @property
    def spot(self) -> Spot:
        return self.input, self.member


class Answer(NamedTuple):
    entries: list[Entry]
    headings: dict[int, Series]
    """For each file: what it says of its spectra, with one point of each."""


@dataclass(frozen=True)
class Work:
    plan: Plan
    keyed: bool = False
    """Results are saved, and so need their keys."""
    effort: Effort = "quick"
    bands: Mapping[int, Peak] | None = None
    """The series' values for each peak by its place, once they are known."""

    def __call__(self, tasks: Sequence[Task], progress: Progress) -> Answer:
        answer = Answer([], {})
        groups: dict[Places, _Group] = {}
        for task in tasks:
            data = load(task.data, self.plan.read) if isinstance(task.data, Path) else task.data
            if isinstance(data, Failure):
                answer.entries.append(Entry(task.input, 0, data))
                continue
            spectra = (data,) if isinstance(data, Spectrum) else data.spectra
            if isinstance(data, Series) and task.members is None:
                answer.headings[task.input] = heading(data)
            for member, held in (task.members or dict.fromkeys(range(len(spectra)), ())).items():
                if member >= len(spectra):
                    text = f"{spectra[0].source}: it has changed since it was first read"
                    answer.entries.append(
                        Entry(task.input, member, Failure(spectra[0].source, "", text))
                    )
                    continue
                group = groups.get(held) or groups.setdefault(
                    held, _Group(self, held, answer, progress)
                )
                group.add(task, member, spectra[member])
        for group in groups.values():
            group.fit()
        return answer


@dataclass
class _Group:
    """Spectra in which the same peaks are held."""

    work: Work
    held: Places
    answer: Answer
    progress: Progress
    _members: list[tuple[Task, int, Spectrum]] = field(default_factory=list)
    _keys: dict[int, str] = field(default_factory=dict)
    _points: int = 0

    def __post_init__(self) -> None:
        bands = self.work.bands or {}
        self.plan = self.work.plan.holding({at: bands[at] for at in self.held})
        self._is_first = self.work.bands is None
        self._notices = (absent_notice(self.held),) if self.held else ()

    def add(self, task: Task, member: int, raw: Spectrum) -> None:
        self._members.append((task, member, raw))
        self._points += len(raw.x)
        if self._points > 20 * _POINTS_AT_ONCE:  # of files, only so many are in memory
            self.fit()

    def fit(self) -> None:
        with np.errstate():  # which restores the size
            np.setbufsize(_BUFFER)
            spectra = self._prepared()
            self._blanks(spectra)
            if self.work.effort != "alone":
                self._together(spectra)
        for at, spectrum in enumerate(spectra):
            if spectrum is not None and self.work.effort == "alone":
                with self._guarded(at):
                    self._done(at, self._one(spectrum))
            elif spectrum is not None:
                self._done(at, "alone")
        self._members, self._keys, self._points = [], {}, 0

    def _tick(self) -> None:
        self.progress(0.0, "")

    def _done(self, at: int, result: Fate, row: int = 0) -> None:
        task, member, _ = self._members[at]
        self.answer.entries.append(Entry(task.input, member, result, row, self._keys.get(at, "")))

    @contextlib.contextmanager
    def _guarded(self, at: int) -> Iterator[None]:
        """Whatever one spectrum does, the other thousands go on."""
        self._tick()
        try:
            yield
        except Stopped:
            raise
        except Exception as error:
            self._done(at, failure(self._members[at][2], error))

    def _prepared(self) -> list[Spectrum | None]:
        """None for those that are done with: they failed, or their results were saved."""
        raws = [raw for _, _, raw in self._members]
        spectra: list[Spectrum | None] = [None] * len(raws)
        if self.work.effort != "alone":
            spectra = self.plan.prepare_together(raws, self._tick)
        identity = self.plan.identity + str(self._is_first) if self.work.keyed else ""
        for at, spectrum in enumerate(spectra):
            if spectrum is None:
                with self._guarded(at):
                    spectrum = spectra[at] = self.plan.prepare(raws[at])
            if spectrum is not None and identity:
                key = self._keys[at] = fingerprint(identity, spectrum)
                if key in self._members[at][0].saved:
                    self._done(at, "saved")
                    spectra[at] = None
        return spectra

    def _blanks(self, spectra: list[Spectrum | None]) -> None:
        blanks = [each if each is not None and is_blank(each) else None for each in spectra]
        for places, batch in batches(blanks):
            if self._is_first and self.plan.numbers:
                self._finish(spectra, places, self._nothing(batch.x, places))
            else:
                peaks = self.plan.peaks if self.plan.numbers else ()
                stack = blank_stack(batch.members, peaks, self.plan.prefer or self.plan.fit)
                self._finish(spectra, places, self._noted(stack))

    def _together(self, spectra: list[Spectrum | None]) -> None:
        plan = self.plan.for_blanks() if len(self.held) == len(self.plan.numbers) else self.plan
        settings = plan.batch_settings or (self._is_first and glance_settings(plan))
        for places, batch in self._ready(spectra) if settings else ():
            assert settings
            # After a fault each then fails or succeeds on its own, under its own name.
            faults = contextlib.suppress(PeaksepError, np.linalg.LinAlgError)
            with faults, np.errstate(all="ignore"):  # a row that overflows is dropped as unsound
                problem = problem_of(batch, plan.peaks, settings, self._tick)
                rest = np.arange(len(batch))
                if self._is_first and (empty := is_featureless(problem)).any():
                    self._finish(spectra, places[empty], self._nothing(batch.x, places[empty]))
                    rest = rest[~empty]
                    problem = problem.take(rest)
                for rows, result in self._solved(problem, plan) if rest.size else ():
                    self._finish(spectra, places[rest[rows]], result)

    def _nothing(self, x: Array, places: Rows) -> Glance:
        return Glance.of_nothing(x, len(places), len(self.plan.numbers))

    def _solved(self, problem: BatchProblem, plan: Plan) -> Iterator[tuple[Rows, Fate]]:
        if self._is_first:
            rows, first, lacking, glance = first_descents(problem, bool(plan.batch_settings))
            yield lacking, glance
        else:
            rows, first = np.arange(len(problem.points.y)), problem.solve()
        if not (plan.batch_settings and rows.size):
            return
        stands_in = plan is not self.plan
        waiting = Waiting(is_allowed=self.work.effort == "quick" and not stands_in)
        for own, stack in separate_together(first, plan.peaks, plan.derive, self.held, waiting):
            if stands_in:  # only for noise alone: a misfit would hide a band in the errors
                shown = np.abs(stack.peaks["height"]) > SIGNIFICANT * stack.peaks["height_err"]
                blank = np.flatnonzero(~shown.any(axis=1) & (stack.fits["structured"] == 0))
                own, stack = own[blank], stack.take(blank)
            yield rows[own], self._noted(stack)
        yield rows[waiting.rows], "patient"

    def _ready(self, spectra: list[Spectrum | None]) -> Iterator[tuple[Rows, Batch]]:
        """The points to fit, in batches of a handy size."""
        ready: list[Spectrum | None] = [None] * len(spectra)
        for places, batch in plain_points_to_fit(spectra, self.plan.fit):
            for at, member in zip(places.tolist(), batch.members, strict=True):
                ready[at] = member
        for at, spectrum in enumerate(spectra):
            if spectrum is not None and ready[at] is None:
                spectra[at] = None
                with self._guarded(at):
                    ready[at], spectra[at] = points_to_fit(spectrum, self.plan.fit), spectrum
        for places, batch in batches(ready):
            parts = -(-batch.y.size // _POINTS_AT_ONCE)
            for rows in np.array_split(np.arange(len(batch)), min(parts, len(batch))):
                yield places[rows], batch.take(rows)

    def _finish(self, spectra: list[Spectrum | None], places: Rows, result: Fate) -> None:
        for row, at in enumerate(places.tolist()):
            self._done(at, result, row)
            spectra[at] = None

    def _noted(self, stack: Stack) -> Stack:
        if not self.held:
            return stack
        count = len(self.plan.numbers)
        return replace(
            stack,
            own=tuple(each and for_held(each, self.held, count) for each in stack.own),
            advice=tuple(each + self._notices for each in stack.advice),
        )

    def _one(self, spectrum: Spectrum) -> Separation:
        result = fit_one(self.plan, spectrum, self.progress).with_points(None)
        if not self.held:
            return result
        count = len(self.plan.numbers)
        fit = replace(result.fit, warnings=for_held(result.fit.warnings, self.held, count))
        warnings = for_held(result.warnings, self.held, count) + self._notices
        return replace(result, fit=fit, warnings=warnings)
