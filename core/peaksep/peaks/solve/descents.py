"""The descents of a batch, side by side. Each takes the steps that `minimize` would take alone."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from peaksep.batch import Each, Rows
from peaksep.peaks.solve import solver
from peaksep.peaks.solve.solver import Dense, bounded_step
from peaksep.spectrum import Array, Mask

Linearize = Callable[[Array, Rows], Array]
"""From the values of some rows of the batch, and which rows, to their Gram matrices."""


@dataclass
class _Descents:
    """Those still on their way, a row each."""

    rows: Rows
    values: Array
    gram: Array
    scale: Array
    damping: Array
    growth: Array
    history: Array
    """The RSS after each of the last steps that were taken; infinite before the first."""

    def keep(self, which: Mask) -> None:
        vars(self).update({name: each[which] for name, each in vars(self).items()})


def minimize_each(
    linearize: Linearize,
    start: Array,
    lower: Array,
    upper: Array,
    *,
    tolerance: float,
    floor: Array,
    max_steps: int,
    damping: float,
    tick: Callable[[], None] | None = None,
) -> tuple[Array, Array, NDArray[np.str_]]:
    """The values, the RSS and the reason to stop, for each row of `start`."""
    values, count = np.clip(start, lower, upper), len(start)
    gram = linearize(values, np.arange(count))
    rss, stops = gram[:, -1, -1].copy(), np.full(count, "step limit")
    history = np.full((count, solver.STALL_STEPS + 1), np.inf)
    history[:, -1] = rss
    scale = np.maximum(Dense(gram).diagonal(), solver.LEAST_SCALE)
    ones = np.ones(count)
    live = _Descents(
        np.arange(count), values.copy(), gram, scale, damping * ones, 2 * ones, history
    )

    def finish(reasons: dict[str, Each]) -> Mask:
        """The first reason that holds counts. It returns which go on."""
        going = np.ones(len(live.rows), dtype=bool)
        for reason, holds in reasons.items():
            stops[live.rows[going & holds]] = reason
            going &= ~holds
        if not going.all():
            rows = live.rows[~going]
            values[rows], rss[rows] = live.values[~going], live.gram[~going, -1, -1]
            live.keep(going)
        return going

    for _ in range(max_steps):
        if tick:
            tick()
        here = Dense(live.gram)
        trial = bounded_step(here, live.damping[:, None] * live.scale, live.values, lower, upper)
        step = trial - live.values
        expected = np.vecdot(step, 2 * here.gradient - here.times(step))
        short = (expected >= 0) & (expected <= tolerance * here.rss)
        going = finish(
            {
                "exact": here.rss <= floor[live.rows],
                "rounding": live.damping > solver.STIFFEST,
                "minimum": short & ((live.damping < solver.UNDAMPED) | (live.growth > 2)),
            }
        )
        live.damping[short[going]] /= 100  # the step may be short only because it is damped
        if (moving := np.flatnonzero(~short[going])).size:
            _advance(
                live,
                moving,
                trial[going & ~short],
                expected[going & ~short],
                linearize,
                lower,
                upper,
            )
            finish(
                {"stalled": solver.is_creeping(live.history[:, 0], live.history[:, -1], tolerance)}
            )
        if not live.rows.size:
            break
    finish({"step limit": np.ones(len(live.rows), dtype=bool)})
    return values, rss, stops


def _advance(
    live: _Descents,
    moving: Rows,
    trial: Array,
    expected: Array,
    linearize: Linearize,
    lower: Array,
    upper: Array,
) -> None:
    """Try the steps of the `moving` descents, and take those that gain."""
    before, there = live.gram[moving, -1, -1], linearize(trial, live.rows[moving])
    bending, step = np.arange(len(moving)), trial - live.values[moving]
    for _ in range(solver.BENDS):
        bending = bending[solver.climbs(before, there[:, -1, -1], expected)[bending]]
        if not bending.size:
            break
        own = moving[bending]
        stiffer = solver.BEND_DAMPING * live.damping[own, None] * live.scale[own]
        bent = bounded_step(Dense(there[bending]), stiffer, trial[bending], lower, upper)
        beyond = linearize(bent, live.rows[own])
        better = beyond[:, -1, -1] < there[bending, -1, -1]
        bending = bending[better]
        trial[bending], there[bending] = bent[better], beyond[better]
    gain = before - there[:, -1, -1]
    good = (gain > 0) & (expected > 0)
    failed, taken, there = moving[~good], moving[good], there[good]
    live.damping[failed] = solver.after_failure(
        (live.damping * live.growth)[failed],
        Dense(live.gram[failed]),
        step[~good],
        live.scale[failed],
    )
    live.growth[failed] *= 2
    live.damping[taken] = solver.after_success(live.damping[taken], gain[good] / expected[good])
    live.values[taken], live.gram[taken], live.growth[taken] = trial[good], there, 2.0
    live.scale[taken] = np.maximum(live.scale[taken], Dense(there).diagonal())
    live.history[taken] = np.column_stack([live.history[taken, 1:], there[:, -1, -1]])
