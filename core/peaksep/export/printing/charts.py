"""Draws a figure's charts and their marks on matplotlib axes."""

from collections.abc import Mapping
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.cm import ScalarMappable
from matplotlib.colors import Normalize
from matplotlib.figure import Figure as Page
from matplotlib.gridspec import SubplotSpec
from matplotlib.transforms import Bbox

from peaksep.export.printing.envelopes import envelope
from peaksep.present.figure import Chart, Figure
from peaksep.present.marks import Ink, Interval, Label, Line, PeakLabel, Rule, Span, Symbols
from peaksep.present.wording import in_print
from peaksep.spectrum import Array

# Okabe and Ito's colours, which colour-blind readers tell apart; their yellow is too pale here.
_COLORS = ("#0072B2", "#E69F00", "#009E73", "#CC79A7", "#56B4E9", "#D55E00", "#7F7F7F")
_ROLES = {"muted": "0.45", "warning": "#D55E00", "error": "#D55E00"}  # the others are black
_MARKERS = ("o", "s", "^", "D", "v", "P", "X", "<")
_SYMBOLS = {"◆": "D", "×": "x"}
_DASHES = ("-", "--", "-.", ":")
_FEW_POINTS = 600  # drawn as dots; more would run together
_TAIL = 1e-3  # of a curve's height above its floor: lower parts are not drawn
_LETTERS_ALONG = 28  # of names that fit side by side under a small chart
_LABEL_SHIFTS = (7, -7, 16, -16)  # in points, tried in turn
IN_LEGEND = "\N{ZERO WIDTH SPACE}"
"""Stands before a label until the legend is made: matplotlib skips one that starts with `_`."""

Labelled = tuple[Axes, Chart]


def draw_figure(figure: Figure, page: Page, cell: SubplotSpec, small: bool) -> list[Labelled]:
    """`small` says that it has little room. Returns the charts whose peaks need labels."""
    cells, view = [cell], figure.extent
    if len(figure.charts) > 1:
        weights = [chart.weight for chart in figure.charts]
        stack = cell.subgridspec(len(weights), 1, height_ratios=weights)
        cells = [stack[row] for row in range(len(weights))]
    stacked = [page.add_subplot(place) for place in cells]
    for chart, axes in zip(figure.charts, stacked, strict=True):
        axes.set_xlim(view[::-1] if figure.backwards else view)
        axes.locator_params("x", integer=bool((figure.stops % 1 == 0).all()))
        axes.tick_params(labelbottom=axes is stacked[-1])
        if small:
            axes.locator_params(nbins=6, steps=[1, 2, 5, 10])
        axes.set_title(chart.heading, size=8 if small else 9)
        _draw_chart(axes, chart, view)
    page.align_ylabels(stacked)
    stacked[-1].set_xlabel(in_print(figure.x_label))
    if figure.names:
        _name_along(stacked[-1], figure.names)
    charts = zip(stacked, figure.charts, strict=True)
    return [(a, chart) for a, chart in charts if any(isinstance(m, PeakLabel) for m in chart.marks)]


def _name_along(axes: Axes, names: Mapping[float, str]) -> None:
    crowded = len(names) * max(map(len, names.values())) > _LETTERS_ALONG
    slanted: dict[str, Any] = {"rotation": 40, "ha": "right", "rotation_mode": "anchor"}
    axes.set_xticks(list(names), list(names.values()), **(slanted if crowded else {}))
    axes.set_xlim(min(names) - 0.5, max(names) + 0.5)


def _draw_chart(axes: Axes, chart: Chart, view: Interval) -> None:
    labels = [mark for mark in chart.marks if type(mark) is Label and in_print(mark.text)]
    axes.set(ylabel=in_print(chart.title), ylim=_y_limits(chart, view, labels))
    if chart.counts:
        axes.locator_params("y", integer=True, nbins=7)
    # Marks are drawn in the order of the legend, with roles before numbers, and stacked as listed.
    ranked = sorted(enumerate(chart.marks), key=lambda item: _number(item[1].ink, -1))
    scale = _color_scale(axes, chart)
    for place, mark in ranked:
        layer = 2 + place / len(ranked)
        if isinstance(mark, Line) and scale and mark.level is not None:
            axes.plot(mark.x, mark.y, color=scale.to_rgba(np.array(mark.level)), lw=0.8)
        elif isinstance(mark, Line):
            _line(axes, mark, layer, chart.counts)
        elif isinstance(mark, Symbols):
            _symbols(axes, mark, layer, clip=chart.y_range is None)
        elif isinstance(mark, Rule):
            _rule(axes, mark)
        elif isinstance(mark, Span):
            _span(axes, mark, view)
    _labels(axes, labels)


def _y_limits(chart: Chart, view: Interval, labels: list[Label]) -> Interval:
    low, high = chart.extent(view)
    if chart.y_range is not None:
        return (low - 0.6, high + 0.6) if chart.counts else (low, high)
    headroom = max((0.4 if label.sideways else 0.11 for label in labels), default=0.05)
    footroom = 0.11 if any(label.hangs for label in labels) else 0.05
    return low - footroom * (high - low), high + headroom * (high - low)


def _color_scale(axes: Axes, chart: Chart) -> ScalarMappable | None:
    levels = [m.level for m in chart.marks if isinstance(m, Line) and m.level is not None]
    if not levels:
        return None
    scale = ScalarMappable(Normalize(min(levels), max(levels)), "viridis")
    axes.figure.colorbar(scale, ax=axes, label=in_print(chart.color_scale))
    return scale


def _line(axes: Axes, line: Line, layer: float, keep_dots: bool) -> None:
    is_trend, color = line.doubtful is not None, color_of(line.ink)
    drawn = envelope(line, axes.bbox.width / axes.figure.dpi) if is_trend else line
    x, y = drawn.x, drawn.y
    if line.floor is not None:
        rise = np.abs(y - line.floor)
        y = np.where(rise > _TAIL * rise.max(initial=0), y, np.nan)
        axes.fill_between(x, line.floor, y, color=color, alpha=0.16, lw=0)
    if drawn.limits:
        axes.fill_between(x, *drawn.limits, color=color, alpha=0.3, lw=0, rasterized=len(x) > 5000)
    style: dict[str, Any]
    if line.style != "points":
        dashes = "--" if line.style == "dotted" else _DASHES[line.dashes % len(_DASHES)]
        fine = line.style == "thin" or line.ink in ("plain", "muted") or is_trend
        style = {"color": color, "ls": dashes, "lw": 0.7 if fine else 1.0}
    elif is_trend:  # its symbols are drawn by themselves
        style = {"ls": ""}
    elif len(x) <= _FEW_POINTS or keep_dots:
        style = {"color": "0.45", "ls": "", "marker": "o", "ms": 2.5, "mew": 0}
    else:
        style = {"color": "0.62", "lw": 1.8}
    axes.plot(x, y, label=_entry(line.label), zorder=layer, **style)
    if line.doubtful is not None:
        _open_symbols(axes, line.x[line.doubtful], line.y[line.doubtful], line.ink)


def _open_symbols(axes: Axes, x: Array, y: Array, ink: Ink) -> None:
    """Of doubtful points. Those off the chart are arrows at its edge."""
    color, (low, high) = color_of(ink), axes.get_ylim()
    axes.plot(x, y, _marker(ink), color=color, mfc="white", ms=4, mew=0.8, zorder=3)
    for off, edge, arrow in ((y < low, low, "v"), (y > high, high, "^")):
        if off.any():
            edges = np.full(off.sum(), edge)
            axes.plot(x[off], edges, arrow, color=color, mfc="white", ms=5, clip_on=False)


def _symbols(axes: Axes, symbols: Symbols, layer: float, clip: bool) -> None:
    x, y, color = symbols.x, symbols.y, color_of(symbols.ink)
    if symbols.errors is not None:
        low, high = axes.get_ylim()  # the bar of a point off the chart would cross all of it
        errors = np.where((y < low) | (y > high), 0, np.nan_to_num(symbols.errors))
        axes.errorbar(x, y, errors, fmt="none", ecolor=color, elinewidth=0.7, zorder=1)
    usual = 30 if len(x) == 1 and symbols.symbol != "×" else 15
    axes.scatter(
        x,
        y,
        usual if symbols.sizes is None else symbols.sizes,
        color,
        marker=_SYMBOLS.get(symbols.symbol) or _marker(symbols.ink),
        lw=0.8 * (symbols.symbol == "×"),
        alpha=None if symbols.sizes is None else 0.8,
        label=_entry(symbols.label),
        zorder=layer,
        clip_on=clip,
    )


def _rule(axes: Axes, rule: Rule) -> None:
    if rule.y is not None:
        axes.axhline(rule.y, color=color_of(rule.ink), lw=0.5, alpha=0.6, zorder=1)
    if rule.x is not None:
        axes.axvline(rule.x, color=color_of(rule.ink), lw=0.7, ls=":", zorder=1)


def _span(axes: Axes, span: Span, view: Interval) -> None:
    low, high = np.clip([span.low, span.high], *view)
    if low != high:
        axes.axvspan(
            low, high, color=color_of(span.ink), alpha=0.15, lw=0, label=_entry(span.label)
        )


def _labels(axes: Axes, labels: list[Label]) -> None:
    """Each goes where no earlier one is. A sideways label that finds no room leaves its tick."""
    size, per_pixel = 8 if len(labels) < 20 else 6, 72 / axes.figure.dpi
    taken: list[Bbox] = []
    for label in labels:
        text, color = in_print(label.text), color_of(label.ink)
        point = label.x, axes.get_ylim()[0] if label.y is None else label.y
        x, y = axes.transData.transform(point) * per_pixel
        width, height = 0.65 * size * len(text), float(size)
        shifts: tuple[float, ...] = _LABEL_SHIFTS if label.above else (0,)
        if label.hangs:
            shifts = tuple(-shift for shift in shifts)
        style: dict[str, Any] = {"weight": "bold", "size": size}
        if label.sideways:
            axes.plot(*point, marker="|", color=color, ms=5, mew=0.7, zorder=4)
            width, height, shifts = height, width, (4 + width / 2,)
            style = {"rotation": 90, "size": size - 1}
        boxes = {s: Bbox.from_bounds(x - width / 2, y + s, width, height) for s in shifts}
        free = [shift for shift, box in boxes.items() if not box.count_overlaps(taken)]
        if free or not label.sideways:
            shift = (free or shifts)[0]
            taken.append(boxes[shift])
            axes.annotate(
                text,
                point,
                xytext=(0, shift),
                textcoords="offset points",
                ha="center",
                va="center",
                color=color,
                bbox={"facecolor": "white", "alpha": 0.7, "lw": 0, "pad": 0.5},
                zorder=4,
                **style,
            )


def _entry(label: str) -> str:
    text = in_print(label)
    return IN_LEGEND + text if text.startswith("_") else text


def _number(ink: Ink, otherwise: int) -> int:
    return ink if isinstance(ink, int) else otherwise


def color_of(ink: Ink) -> str:
    return _COLORS[ink % len(_COLORS)] if isinstance(ink, int) else _ROLES.get(ink, "black")


def _marker(ink: Ink) -> str:
    return _MARKERS[_number(ink, 0) % len(_MARKERS)]
