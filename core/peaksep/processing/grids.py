"""Moving spectra from one x axis to another."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import ClassVar

import numpy as np
lazy from scipy.interpolate import CubicSpline

from peaksep.errors import PeaksepError
from peaksep.processing.step import Context, Step, require_points, require_positive
from peaksep.setting import setting
from peaksep.spectrum import Array, Mask, Spectrum

MOST_POINTS = 10_000_000
_SAME_X = 1e-3  # of a step: axes that differ only by the digits a file keeps
_GAP = 1.75  # times the steps nearby: one missing point doubles a step


def spacing(x: Array) -> float:
    """The usual step of an axis."""
    return float(np.median(np.diff(x))) if len(x) > 1 else 0.0


def even_axis(x: Array) -> Array:
    """An evenly spaced axis with the same ends and about the usual step; `x` if it is one."""
    count = int(np.clip(round(np.ptp(x) / spacing(x)) + 1, len(x), 8 * len(x)))
    even = np.linspace(x[0], x[-1], count)
    return x if _same(even, x) else even


def interpolate(new: Array, x: Array, y: Array) -> Array:
    """By a cubic spline, since straight lines would lower and widen narrow bands."""
    if _same(new, x):
        return y
    if len(x) < 4:
        return np.interp(new, x, y)
    return np.asarray(CubicSpline(x, y)(np.clip(new, x[0], x[-1])))


def covered(new: Array, x: Array) -> Mask:
    """Which of `new` lie among the points `x`: neither beyond its ends nor in a gap."""
    if len(x) < 2:
        return np.asarray(new == x[0])
    steps = np.diff(x)
    around = np.lib.stride_tricks.sliding_window_view(np.pad(steps, 4, mode="reflect"), 9)
    usual = np.median(around, axis=1)
    piece = np.clip(np.searchsorted(x, new) - 1, 0, len(steps) - 1)
    on_a_point = np.minimum(abs(new - x[piece]), abs(new - x[piece + 1])) <= _SAME_X * usual[piece]
    between = (new >= x[0]) & (new <= x[-1]) & (steps <= _GAP * usual)[piece]
    return np.asarray(on_a_point | between)


def _same(a: Array, b: Array) -> bool:
    if a is b or len(a) != len(b):
        return a is b
    return np.array_equal(a, b) or bool(np.abs(a - b).max() <= _SAME_X * (b[-1] - b[0]) / len(b))


def common_axis(spectra: Sequence[Spectrum]) -> tuple[Array, Array, tuple[str, ...]]:
    """The x that all the cleaned spectra cover, their values on it as rows, and any notice.

    The axis is the one that most of them have, so that few are interpolated.
    """
    if not spectra:
        raise PeaksepError("there are no spectra")
    if len(units := {spectrum.x_unit for spectrum in spectra} - {""}) > 1:
        raise PeaksepError(f"the spectra have different units of x: {', '.join(sorted(units))}")
    axes: dict[tuple[float, ...], list[Array]] = {}
    for spectrum in spectra:
        axes.setdefault((len(spectrum), *spectrum.x[[0, -1]]), []).append(spectrum.x)
    x = max(axes.values(), key=lambda same: (len(same), -len(same[0])))[0]
    others = {i: spectrum for i, spectrum in enumerate(spectra) if not _same(spectrum.x, x)}
    if not others:
        return x, np.array([spectrum.y for spectrum in spectra]), ()
    keep = np.ones(len(x), dtype=bool)
    for spectrum in others.values():
        keep &= covered(x, spectrum.x)
        if keep.sum() < 2:
            raise PeaksepError(f"{spectrum.name}: its x axis does not overlap the other spectra's")
    matrix = np.empty((len(spectra), keep.sum()))
    for i, spectrum in enumerate(spectra):
        matrix[i] = (
            interpolate(x[keep], spectrum.x, spectrum.y) if i in others else spectrum.y[keep]
        )
    first = next(iter(others.values())).name
    who = f"{first} has" if len(others) == 1 else f"{first} and {len(others) - 1} more have"
    x = x[keep]
    notice = (
        f"{who} another x axis: the spectra were resampled to their overlap, "
        f"{len(x)} points from {x[0]:.6g} to {x[-1]:.6g}."
    )
    return x, matrix, (notice,)


@dataclass(frozen=True)
class Resample(Step):
    kind: ClassVar[str] = "resample"
    flag: ClassVar[str] = "resample"
    title: ClassVar[str] = "Resample"
    help: ClassVar[str] = "Put every spectrum on the multiples of one step in x."
    on_reference: ClassVar[bool] = False

    step: float | None = setting(
        None, "The step in x; auto is the spectrum's own, rounded up.", unit="width"
    )

    def __post_init__(self) -> None:
        require_positive(step=self.step)

    def apply(self, spectrum: Spectrum, context: Context) -> Spectrum:
        require_points(spectrum, 2, self)
        x = spectrum.x
        step = self.step or _round_step(spacing(x))
        if np.ptp(x) / step > MOST_POINTS:
            raise PeaksepError(f"a step of {step:g} gives more than {MOST_POINTS:,} points")
        new = np.arange(np.floor(x[0] / step), np.ceil(x[-1] / step) + 1) * step
        new = new[covered(new, x)]
        if len(new) < 2:
            raise PeaksepError(f"{spectrum.name}: a step of {step:g} leaves fewer than 2 points")
        if len(new) > 1.2 * len(x):
            spectrum = spectrum.warn(
                f"Resampling made {len(new)} points of {len(x)} but no new information: "
                "errors may come out too small. Fit the measured points where you can."
            )
        return spectrum.mapped(lambda y: interpolate(new, x, y), x=new)


def _round_step(step: float) -> float:
    """The next of 1, 2, 2.5 and 5 times a power of ten, so that like spectra get the same."""
    power = 10.0 ** np.floor(np.log10(step))
    return float(next(k * power for k in (1, 2, 2.5, 5, 10) if k * power >= 0.99 * step))
