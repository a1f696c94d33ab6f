"""One model for a whole series.

Areas from different shapes differ, so a choice for each spectrum would put steps in a trend.
"""

import contextlib
import math
from collections.abc import Callable, Iterator, Sequence
from dataclasses import replace
from functools import partial
from pathlib import Path

import numpy as np

from peaksep.batch import batches, spread
from peaksep.errors import PeaksepError
from peaksep.peaks.model.settings import FitSettings
from peaksep.peaks.separations import problem_of
from peaksep.progress import Progress, Stopped
from peaksep.series.absent import SIGNIFICANT
from peaksep.series.failure import Failure
from peaksep.series.plan import Plan
from peaksep.series.run.glance import STEPS, Glance, glance_settings
from peaksep.series.run.independent import separated
from peaksep.series.run.inputs import load
from peaksep.series.run.pool import Pool
from peaksep.series.run.work import Task
from peaksep.spectrum import Spectrum

_SAMPLES = (4, 100)  # the second only if none of the first can be fitted
_SEARCHED = 500  # spectra among which the bands are looked for, if the first four lack them


def choose_model(
    plan: Plan, tasks: Sequence[Task], pool: Pool, pack: Callable[[Task], Task], progress: Progress
) -> Plan:
    """With the model of least BIC over a few spectra, spread through those that have the bands."""
    if plan.searches or len(plan.fit.models) == 1:
        return plan
    poll = partial(progress, 0.0, "Choosing the model")

    def each[Found](
        work: Callable[..., dict[int, Found]], sample: Sequence[Task]
    ) -> dict[int, Found]:
        parts = pool.map(partial(work, plan), sample, poll, pack)
        return dict(sorted(item for part in parts for item in part.items()))

    def among(some: Sequence[Task], count: int) -> list[Task]:
        return [some[at] for at in spread(len(some), count)]

    samples = [among(tasks, count) for count in _SAMPLES]
    first = _weakest_bands(plan, samples[0], lambda share, task: poll())
    if first and min(first.values()) < SIGNIFICANT:  # a blank says nothing of the shape
        weakest = each(_weakest_bands, among(tasks, _SEARCHED))
        enough = max(max(weakest.values(), default=0) / 2, SIGNIFICANT)
        samples.insert(
            0, among([tasks[at] for at in weakest if weakest[at] >= enough], _SAMPLES[0])
        )
    for sample in samples:
        if scores := list(each(_scores, sample).values()):
            totals = {key: sum(one.get(key, math.inf) for one in scores) for key in scores[0]}
            totals |= {key: -1.0 for one in scores for key in one if one[key] < 0}
            return replace(plan, prefer=min(totals, key=totals.__getitem__))
    return plan


def _prepared(plan: Plan, tasks: Sequence[Task]) -> Iterator[tuple[int, Spectrum]]:
    """The first spectrum of each input. A fault is reported when its turn comes to be fitted."""
    for task in tasks:
        data = load(task.data, plan.read) if isinstance(task.data, Path) else task.data
        if not isinstance(data, Failure):
            try:
                prepared = plan.prepare(data if isinstance(data, Spectrum) else data[0])
            except Exception:
                continue
            yield task.input, prepared


def _weakest_bands(plan: Plan, tasks: Sequence[Task], progress: Progress) -> dict[int, float]:
    """By input, about how many standard errors high its least significant peak is."""
    prepared, found = dict(_prepared(plan, tasks)), dict[int, float]()
    inputs, settings = np.array(list(prepared)), glance_settings(plan)
    for places, batch in batches(list(prepared.values())) if settings else ():
        assert settings
        with np.errstate(all="ignore"), contextlib.suppress(PeaksepError, np.linalg.LinAlgError):
            problem = problem_of(batch, plan.peaks, settings, partial(progress, 0.0, ""))
            glance = Glance.of(problem.solve(max_steps=STEPS))
            sizes = np.nan_to_num(np.abs(glance.tables[..., 1]) / glance.errors).min(axis=1)
            sizes[np.ptp(batch.y, axis=1) == 0] = 0
            found |= dict(zip(inputs[places].tolist(), sizes.tolist(), strict=True))
    return found


def _scores(
    plan: Plan, tasks: Sequence[Task], progress: Progress
) -> dict[int, dict[FitSettings, float]]:
    """By input that can be fitted, the BIC of each model."""
    found: dict[int, dict[FitSettings, float]] = {}
    for index, spectrum in _prepared(plan, tasks):
        try:
            plain = replace(plan.fit, bootstrap=0)
            rows = separated(replace(plan, variants=()), spectrum, plain, progress).comparison
        except Stopped:
            raise
        except Exception:
            continue
        for row in rows:
            settings = replace(
                row.settings,
                bootstrap=plan.fit.bootstrap,
                found=None if plan.fit.models else row.model,
            )
            # The real shape is only tried where no exact one serves, and then it is the choice.
            ahead = -1.0 if row.chosen and row.model == "real" else row.delta_bic
            found.setdefault(index, {})[settings] = ahead
    return found
