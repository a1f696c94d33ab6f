"""Sets the labels of fitted peaks clear of the curves and of each other.

They keep the order of their peaks, and move sideways as little as they must, in the sense of least
squares. One that does not stand right on its peak gets a line to it. Lengths are in points.
"""

from typing import NamedTuple

import numpy as np
from matplotlib import rcParams
from matplotlib.axes import Axes
lazy from scipy.optimize import isotonic_regression

from peaksep.export.printing.charts import color_of
from peaksep.present.figure import Chart
from peaksep.present.marks import Line, PeakLabel
from peaksep.present.table import printable
from peaksep.spectrum import Array

_SMALLEST = 6.0  # type that journals accept
_LETTER, _LEADING = 0.64, 1.15  # a letter's width and a line's height, in sizes of the type
_CLEAR = 3.0
_NEAR = 1.5  # sizes of the type that level labels may move; beyond it they are turned upright
_MOST_HEADROOM = 0.55  # of the chart


class _Row(NamedTuple):
    """Labels side by side."""

    labels: list[PeakLabel]
    middles: Array
    widths: Array
    heights: Array
    size: float
    upright: bool


def label_peaks(axes: Axes, chart: Chart) -> None:
    width, height = (side * 72 / axes.figure.dpi for side in axes.bbox.size)
    left, right = axes.get_xlim()

    def across(x: Array) -> Array:
        return np.asarray((x - left) / (right - left) * width)

    curves = [(across(m.x), m.y) for m in chart.marks if isinstance(m, Line) and m.scales]
    labels = [m for m in chart.marks if isinstance(m, PeakLabel) and m.text]
    placed = []
    for sign in (1, -1):
        own = sorted(
            (m for m in labels if m.hangs == (sign < 0)), key=lambda m: m.x / (right - left)
        )
        if own:
            row = _arranged(own, across(np.array([m.x for m in own])), width)
            feet = sign * _highest([(x, sign * y) for x, y in curves], row, sign, axes.get_ylim())
            _make_room(axes, feet, (row.heights + 3 * _CLEAR) / height, sign)
            placed.append((row, feet, sign))
    low, high = axes.get_ylim()
    for row, feet, sign in placed:
        for label, middle, foot in zip(row.labels, row.middles, feet, strict=True):
            shift = middle - float(across(np.array(label.x)))
            rise = (foot - (label.y or 0.0)) / (high - low) * height
            _draw(axes, label, row, (shift, rise), sign)


def _arranged(labels: list[PeakLabel], wanted: Array, room: float) -> _Row:
    """Level if they then stay near their peaks. Of too many, the lowest peaks go without."""
    letters = np.array([len(label.text) for label in labels])
    size = rcParams["font.size"] - 1.0
    for each in (size, size - 1) if letters.max() <= 2 else (size,):
        widths = _LETTER * each * letters + _CLEAR
        middles = _spread(wanted, widths, room)
        reach = _NEAR * each * (3 if letters.max() <= 2 else 1)
        if widths.sum() <= room and np.abs(middles - wanted).max() <= reach:
            return _Row(labels, middles, widths, np.full(len(labels), each), each, False)
    size = float(np.clip(room / len(labels) / _LEADING / 2, _SMALLEST, size - 1))
    tallest = np.argsort([-abs(label.rise) for label in labels], kind="stable")
    kept = np.sort(tallest[: max(int(0.8 * room / (_LEADING * size)), 1)])
    widths = np.full(len(kept), _LEADING * size)
    middles, heights = _spread(wanted[kept], widths, room), _LETTER * size * letters[kept]
    return _Row([labels[at] for at in kept], middles, widths, heights, size, True)


def _spread(wanted: Array, widths: Array, room: float) -> Array:
    """The middles nearest to the ascending `wanted` at which these widths do not overlap."""
    packed = np.cumsum(widths) - widths / 2
    slack = isotonic_regression(wanted - packed).x
    return np.asarray(packed + np.clip(slack, 1, max(room - widths.sum() - 1, 1)))


def _highest(
    curves: list[tuple[Array, Array]], row: _Row, sign: int, limits: tuple[float, float]
) -> Array:
    """Under each label, the top of its own peak and of every curve, as far as the chart shows."""
    tops = np.array([sign * (label.y or 0.0) for label in row.labels])
    for x, y in curves:
        under = (np.abs(x - row.middles[:, None]) <= row.widths[:, None] / 2) & np.isfinite(y)
        tops = np.maximum(tops, np.where(under, y, -np.inf).max(axis=1, initial=-np.inf))
    return np.asarray(np.minimum(tops, max(sign * end for end in limits)))


def _make_room(axes: Axes, feet: Array, shares: Array, sign: int) -> None:
    """Stretch y until each label, which takes a share of the chart's height, is inside it."""
    far, near = axes.get_ylim()[::sign]
    needed = far + (feet - far) / (1 - np.minimum(shares, _MOST_HEADROOM))
    near = sign * max(sign * near, float((sign * needed).max()))
    axes.set_ylim(min(far, near), max(far, near))


def _draw(axes: Axes, label: PeakLabel, row: _Row, offset: tuple[float, float], sign: int) -> None:
    (shift, rise), color = offset, color_of(label.ink)
    point, led = (label.x, label.y or 0.0), abs(shift) > row.size / 3 or abs(rise) > row.size
    rise += sign * _CLEAR * (2 if led else 1)
    if led:
        line = {"arrowstyle": "-", "color": color, "lw": 0.4, "shrinkA": 1, "shrinkB": 1}
        leader = axes.annotate(
            "", point, (shift, rise), textcoords="offset points", arrowprops=line
        )
        leader.set_in_layout(False)
    is_number = len(label.text) <= 2
    text = axes.annotate(
        printable(label.text),
        point,
        (shift, rise),
        textcoords="offset points",
        ha="center",
        va="bottom" if sign > 0 else "top",
        rotation=90 * row.upright,
        size=row.size,
        color=color if is_number else "black",  # a number goes with its peak by the colour
        weight="bold" if is_number else "normal",
    )
    text.set_in_layout(False)
