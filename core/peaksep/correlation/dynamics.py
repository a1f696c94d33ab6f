"""A series made ready for correlation: one axis, in order of the perturbation, mean removed."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from peaksep.correlation import perturbation
from peaksep.correlation.settings import CorrelationSettings
from peaksep.errors import PeaksepError
from peaksep.notices import Notice, as_notice
from peaksep.processing.grids import common_axis
from peaksep.progress import Progress, silent
from peaksep.rounding import plain
from peaksep.spectrum import Array, Series, Spectrum

FEWEST_POINTS = 3
Points = slice | NDArray[np.intp]


@dataclass(frozen=True, eq=False)
class Dynamics:
    """The arrays that all references share. Rows follow the course of the experiment."""

    mean: Spectrum
    """The weighted mean spectrum. It carries the axis and the units."""
    changes: Array
    """Each spectrum less the mean."""
    noda: Array | None
    """The Hilbert-Noda matrix N, unless the series is very long."""
    turned: Array
    """Otherwise `N @ changes`, which is empty if there is N. Read either through `turn`."""
    turned_unit: Array
    """N times a constant 1, which extends `turn` to any other reference."""
    names: tuple[str, ...]
    values: Array
    value_name: str
    t: Array
    """`values`, negated for a falling experiment: it always rises."""
    weights: Array
    axis1: slice
    """The points along the maps' first axis."""
    axis2: slice
    warnings: tuple[Notice, ...]

    @property
    def x(self) -> Array:
        return self.mean.x

    def turn(self, points: Points | list[int] | int) -> Array:
        """The Hilbert transform, along the series, of the changes at these points."""
        if self.noda is None:
            return self.turned[:, points]
        return np.asarray(self.noda @ self.changes[:, points])

    def spread(self, most: int) -> list[int]:
        """At most that many rows, evenly spread from the first to the last."""
        count = len(self.t)
        return [round(row) for row in np.linspace(0, count - 1, min(count, most))]

    @property
    def stretches(self) -> tuple[slice, ...]:
        """The points on either axis, as one slice or two that are apart."""
        low, high = sorted((self.axis1, self.axis2), key=lambda axis: axis.start)
        if high.start > low.stop:
            return low, high
        return (slice(low.start, max(low.stop, high.stop)),)


def make_dynamics(
    series: Series, settings: CorrelationSettings, progress: Progress = silent
) -> Dynamics:
    if len(series) < 2:
        found = f"{series[0].name} is the only one" if len(series) else "there is none"
        raise PeaksepError(f"2D correlation needs a series of two or more spectra, and {found}")
    values, value_name, notices = _values(series, settings.falling)
    x, rows, resampled = common_axis([spectrum.cleaned() for spectrum in series])
    axis1, axis2 = _axis(x, settings.range1), _axis(x, settings.range2 or settings.range1)
    t = -values if settings.falling else values
    t, rows, names = _in_order(t, rows, [s.name for s in series])
    if len(t) < len(series):
        text = f"Spectra with the same {value_name} are averaged: {len(series)} become {len(t)}."
        notices.append(Notice(text, "repeated values", "note"))
    weights = perturbation.weights(t)
    # Taking one spectrum off first leaves exact zeros wherever nothing changes.
    start = rows[0].copy()
    rows -= start
    rest = weights @ rows / weights.sum()
    rows -= rest
    first, short = series[0], len(t) <= min(len(x), 1000)
    return Dynamics(
        mean=Spectrum(x, start + rest, "mean", first.x_unit, first.y_unit),
        changes=rows,
        noda=perturbation.hilbert(t, np.eye(len(t))) if short else None,
        turned=np.empty(0) if short else perturbation.hilbert(t, rows, progress),
        turned_unit=perturbation.hilbert(t, np.ones_like(t)),
        names=names,
        values=-t if settings.falling else t,
        value_name=value_name,
        t=t,
        weights=weights,
        axis1=axis1,
        axis2=axis2,
        warnings=(*map(as_notice, resampled), *notices),
    )


def _values(series: Series, falling: bool) -> tuple[Array, str, list[Notice]]:
    """The perturbation, its name, and what the user should know of it."""
    name = series.value_name if series.value_name not in ("", "value") else "series value"
    if series.values is None or len(set(series.values)) == 1:
        cause = "have no series values" if series.values is None else f"share one {name}"
        notice = f"The spectra {cause}, so they are taken in the order given, evenly spaced."
        return np.arange(1.0, len(series) + 1), "spectrum number", [Notice(notice, "no values")]
    values = np.array(series.values, dtype=np.float64)
    if not np.isfinite(values).all():
        spectrum = series[int(np.argmin(np.isfinite(values)))]
        raise PeaksepError(f"{spectrum.name}: its {name} is not a number; set it or leave it out")
    steps = np.diff(-values if falling else values)
    if (steps >= 0).all():
        return values, name, []
    way, side = ("falling", "higher") if falling else ("rising", "lower")
    notice = f"The spectra are sorted by {way} {name}, so 'before' means at a {side} {name}."
    if (steps <= 0).all() and not falling:
        notice += " If the experiment ran downwards, as in cooling, choose 'falling'."
    return values, name, [Notice(notice, "sorted", "note")]


def _in_order(t: Array, rows: Array, names: list[str]) -> tuple[Array, Array, tuple[str, ...]]:
    """Sorted by `t`, with repeats averaged: the Hilbert transform divides by every gap."""
    if (np.diff(t) > 0).all():
        return t, rows, tuple(names)
    order = np.argsort(t, kind="stable")
    groups = np.split(order, np.flatnonzero(np.diff(t[order]) > 1e-12 * np.ptp(t)) + 1)
    merged = np.empty((len(groups), rows.shape[1]))
    for row, group in zip(merged, groups, strict=True):
        row[:] = rows[group[0]] + (rows[group] - rows[group[0]]).mean(axis=0)
    joined = tuple(" + ".join(names[index] for index in group) for group in groups)
    return t[[group[0] for group in groups]], merged, joined


def _axis(x: Array, span: tuple[float, float] | None) -> slice:
    low, high = span or (float(x[0]), float(x[-1]))
    axis = slice(int(np.searchsorted(x, low)), int(np.searchsorted(x, high, side="right")))
    if axis.stop - axis.start < FEWEST_POINTS:
        raise PeaksepError(
            f"the range {plain(low, 5)} to {plain(high, 5)} holds fewer than {FEWEST_POINTS} "
            f"points: the spectra share {plain(x[0], 5)} to {plain(x[-1], 5)}"
        )
    return axis
