"""The figures of a 2D correlation: power spectra, contour maps and dynamic spectra."""

from __future__ import annotations

from functools import partial
from typing import TYPE_CHECKING

import numpy as np

from peaksep.correlation.maps import SYMBOLS, Kind, Map
from peaksep.correlation.results import Correlation
from peaksep.correlation.wording import position
from peaksep.export.bundle import Figure
from peaksep.export.style import color, label_x, shorten, x_label, y_label
from peaksep.rounding import plain
from peaksep.spectrum import Array, Spectrum

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure as Canvas
    from matplotlib.figure import SubFigure

_POINTS = 500  # along an axis: finer than print shows
_LEVELS = np.array([0.02, 0.05, 0.1, 0.2, 0.35, 0.5, 0.7, 1.0])
_MOST_LABELS, _MOST_CURVES = 14, 40
_SIGNS = (
    "Positive values are red with solid contours, negative ones blue with dashed contours. "
    "The contours lie at 2, 5, 10, 20, 35, 50 and 70% of the largest value, "
    "less any within the noise."
)


def correlation_figures(result: Correlation) -> tuple[Figure, ...]:
    titles = {name: result.reference_title(name) for name in result.readings}
    maps = (
        Figure(
            f"correlation-maps-{name}",
            f"Synchronous and asynchronous maps, {title}, with the mean spectrum along the edges. "
            + _SIGNS,
            partial(_draw_pair, result, name),
            (7.2, 4.05),
        )
        for name, title in titles.items()
    )
    return (
        Figure(
            "correlation-power",
            f"The mean spectrum with the bands found, and the power spectra: "
            f"{'; '.join(titles.values())}.",
            partial(_draw_power, result),
            (6.5, 1.0 + 1.5 * (len(titles) + 1)),
        ),
        *maps,
        Figure(
            "correlation-moving-window",
            f"The rate of change within a moving window of {result.window} spectra. {_SIGNS}",
            partial(_draw_map, Map(result, "moving-window")),
            (6.5, 4.6),
        ),
        Figure(
            "correlation-dynamic",
            f"The dynamic spectra, {next(iter(titles.values()))}.",
            partial(_draw_dynamic, result),
        ),
    )


def _draw_power(result: Correlation, canvas: Canvas) -> None:
    mean = result.dynamics.mean
    top, *panels = canvas.subplots(len(result.readings) + 1, sharex=True)
    top.plot(mean.x, mean.y, color="black")
    top.set_ylabel(y_label(mean))
    top.set_title("Mean spectrum", loc="left")
    by_height = sorted(result.bands, key=lambda band: -abs(np.interp(band.x, mean.x, mean.y)))
    _label_peaks(top, mean.x, mean.y, [band.x for band in by_height])
    for number, (axes, (name, reading)) in enumerate(
        zip(panels, result.readings.items(), strict=True)
    ):
        axes.plot(mean.x, reading.power, color=color(5 * number))
        axes.set_ylabel("Power")
        axes.set_title(f"Power spectrum, {shorten(result.reference_title(name), 60)}", loc="left")
        _label_peaks(axes, mean.x, reading.power, [peak.x for peak in reading.power_peaks])
    label_x(panels[-1], mean)
    canvas.align_ylabels()


def _label_peaks(axes: Axes, x: Array, y: Array, peaks: list[float]) -> None:
    """The first of `peaks` are labelled first, and none over another."""
    low, high = axes.get_ylim()
    axes.set_ylim(low, high + 0.4 * (high - low))
    labelled: list[float] = []
    for at in peaks:
        point = (at, float(np.interp(at, x, y)))
        axes.plot(*point, marker="|", color="black", ms=5, mew=0.7)
        if len(labelled) < _MOST_LABELS and all(abs(at - o) > np.ptp(x) / 50 for o in labelled):
            labelled.append(at)
            axes.annotate(
                position(at, x),
                point,
                xytext=(0, 5),
                textcoords="offset points",
                rotation=90,
                ha="center",
                va="bottom",
                fontsize=7,
            )


def _draw_pair(result: Correlation, reference: str, canvas: Canvas) -> None:
    kinds: tuple[Kind, ...] = ("synchronous", "asynchronous")
    grid = canvas.add_gridspec(1, 2)
    for column, kind in enumerate(kinds):
        _draw_map(Map(result, kind, reference), canvas.add_subfigure(grid[0, column]))


def _draw_map(shown: Map, canvas: Canvas | SubFigure) -> None:
    dynamics = shown.correlation.dynamics
    grid = canvas.add_gridspec(3, 2, height_ratios=(1, 6, 0.22), width_ratios=(6, 1))
    moving = shown.kind == "moving-window"
    span = slice(None) if moving else slice(0, 1)
    axes = canvas.add_subplot(grid[1, span])
    top = canvas.add_subplot(grid[0, span], sharex=axes)
    first, second = dynamics.mean.select(dynamics.axis1), dynamics.mean.select(dynamics.axis2)
    label = f"Slope per unit of {shorten(dynamics.value_name)}" if moving else SYMBOLS[shown.kind]
    _contours(shown, axes, canvas.add_subplot(grid[2, span]), label)
    top.plot(first.x, first.y, color="black", lw=0.8)
    top.set_title(shown.kind.capitalize().replace("-", " "))
    top.set_axis_off()
    label_x(axes, first)
    if moving:
        axes.set_ylabel(shorten(dynamics.value_name, 40))
    else:
        _second_axis(axes, canvas.add_subplot(grid[1, 1], sharey=axes), second)


def _second_axis(axes: Axes, edge: Axes, spectrum: Spectrum) -> None:
    edge.plot(spectrum.y, spectrum.x, color="black", lw=0.8)
    edge.set_axis_off()
    ends = (float(spectrum.x[0]), float(spectrum.x[-1]))
    axes.plot(ends, ends, color="0.4", lw=0.4, scalex=False)
    axes.set_ylim(ends[::-1] if axes.xaxis_inverted() else ends)
    axes.set_xlabel(x_label(spectrum).replace(" (", " ν₁ ("))
    axes.set_ylabel(x_label(spectrum).replace(" (", " ν₂ ("))
    axes.locator_params(nbins=5)


def _contours(shown: Map, axes: Axes, legend: Axes, label: str) -> None:
    from matplotlib import colormaps
    from matplotlib.ticker import MaxNLocator

    x1, x2, values = shown.thinned(_POINTS)
    largest = float(np.abs(values).max())
    if largest <= 5 * shown.noise:
        axes.text(0.5, 0.5, "nothing above the noise", ha="center", transform=axes.transAxes)
        legend.set_axis_off()
        return
    if len(x2) == 1:  # a window as long as the series
        x2, values = np.sort(shown.correlation.dynamics.values)[[0, -1]], values.repeat(2, axis=1)
    upper = largest * _LEVELS
    upper = upper[upper >= min(3 * shown.noise, upper[-2])]  # lower ones would trace the noise
    levels = np.concatenate([-upper[::-1], upper])
    shades = colormaps["RdBu_r"](np.linspace(0.04, 0.96, len(levels) - 1))
    shades[len(upper) - 1] = 1.0
    filled = axes.contourf(x1, x2, values.T, levels, colors=shades)
    inner = levels[(levels > values.min()) & (levels < values.max())]
    if inner.size:
        styles = ["dashed" if level < 0 else "solid" for level in inner]
        inks = [
            "#053061" if level < 0 else "#67001F" for level in inner
        ]  # a narrow peak is all line
        axes.contour(x1, x2, values.T, inner, colors=inks, linewidths=0.45, linestyles=styles)
    bar = legend.figure.colorbar(
        filled, legend, orientation="horizontal", spacing="proportional", label=label
    )
    ticks = MaxNLocator(5, steps=[1, 2, 4, 5], symmetric=True).tick_values(-largest, largest)
    ticks = [tick for tick in ticks if abs(tick) <= largest]
    bar.set_ticks(ticks, labels=[plain(t, 2).replace("-", "−") for t in ticks], fontsize=7)


def _draw_dynamic(result: Correlation, canvas: Canvas) -> None:
    from matplotlib.cm import ScalarMappable
    from matplotlib.colors import Normalize

    dynamics, axes = result.dynamics, canvas.subplots()
    values = dynamics.values[dynamics.spread(_MOST_CURVES)]
    scale = ScalarMappable(Normalize(values.min(), values.max()), "viridis")
    rows = result.dynamic_spectra(most=_MOST_CURVES)
    for shade, row in zip(scale.to_rgba(values), rows, strict=True):
        axes.plot(dynamics.x, row, color=shade, lw=0.8)
    axes.set_ylabel(f"{y_label(dynamics.mean)} less the reference")
    label_x(axes, dynamics.mean)
    canvas.colorbar(scale, ax=axes, label=shorten(dynamics.value_name, 40))
