"""Draws a map as contours, with its colour bar and the curve along its edges."""

import numpy as np
from matplotlib import colormaps
from matplotlib.axes import Axes
from matplotlib.figure import SubFigure
from matplotlib.ticker import MaxNLocator

from peaksep.present.figure import MapFigure
from peaksep.present.marks import span_of
from peaksep.present.wording import in_print
from peaksep.rounding import plain

_POINTS = 500  # along an axis: finer than print shows
_LEVELS = np.array([0.02, 0.05, 0.1, 0.2, 0.35, 0.5, 0.7, 1.0])


def draw_map(figure: MapFigure, panel: SubFigure) -> None:
    grid = panel.add_gridspec(3, 2, height_ratios=(1, 6, 0.22), width_ratios=(6, 1))
    columns = slice(0, 1) if figure.square else slice(None)
    axes = panel.add_subplot(grid[1, columns])
    _contours(figure, axes, panel.add_subplot(grid[2, columns]))
    edge, across, up = figure.edge, span_of(figure.map.x1), figure.y_range
    top, seen = panel.add_subplot(grid[0, columns], sharex=axes), edge.in_view(*across)
    top.plot(edge.x[seen], edge.y[seen], color="black", lw=0.8)
    top.set_title(figure.heading)
    top.set_axis_off()
    if figure.square:
        side, seen = panel.add_subplot(grid[1, 1], sharey=axes), edge.in_view(*up)
        side.plot(edge.y[seen], edge.x[seen], color="black", lw=0.8)
        side.set_axis_off()
        axes.plot(up, up, color="0.4", lw=0.4)
        axes.locator_params(nbins=5)
    axes.set(xlabel=in_print(figure.x_label), xlim=across[::-1] if figure.backwards[0] else across)
    axes.set(ylabel=in_print(figure.y_label), ylim=up[::-1] if figure.backwards[1] else up)


def _contours(figure: MapFigure, axes: Axes, legend: Axes) -> None:
    x1, x2, values = figure.map.thinned(_POINTS)
    largest, noise = float(np.abs(values).max()), figure.map.noise
    if largest <= 5 * noise:
        axes.text(0.5, 0.5, "nothing above the noise", ha="center", transform=axes.transAxes)
        legend.set_axis_off()
        return
    if len(x2) == 1:  # contours need two rows
        x2, values = np.array(figure.y_range), values.repeat(2, axis=1)
    upper = largest * _LEVELS
    upper = upper[upper >= min(3 * noise, upper[-2])]  # lower ones would trace the noise
    levels = np.concatenate([-upper[::-1], upper])
    shades = colormaps["RdBu_r"](np.linspace(0.04, 0.96, len(levels) - 1))
    shades[len(upper) - 1] = 1.0
    filled = axes.contourf(x1, x2, values.T, levels, colors=shades)
    inner = levels[(levels > values.min()) & (levels < values.max())]
    if inner.size:
        styles = ["dashed" if level < 0 else "solid" for level in inner]
        # Coloured too, because a narrow peak is all line.
        inks = ["#053061" if level < 0 else "#67001F" for level in inner]
        axes.contour(x1, x2, values.T, inner, colors=inks, linewidths=0.45, linestyles=styles)
    bar = legend.figure.colorbar(
        filled, legend, orientation="horizontal", spacing="proportional", label=figure.color_scale
    )
    ticks = MaxNLocator(5, steps=[1, 2, 4, 5], symmetric=True).tick_values(-largest, largest)
    ticks = [tick for tick in ticks if abs(tick) <= largest]
    bar.set_ticks(ticks, labels=[plain(t, 2).replace("-", "−") for t in ticks], fontsize=7)
