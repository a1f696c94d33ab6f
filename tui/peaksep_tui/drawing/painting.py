"""Paints one chart's marks inside its frame."""

from dataclasses import dataclass, replace

import numpy as np
from rich.cells import cell_len

from peaksep.present.figure import Chart
from peaksep.present.marks import Ink, Interval, Label, Line, Rule, Span, Stroke, Symbols, span_of
from peaksep.spectrum import Array
from peaksep_tui.drawing.axes import Axis
from peaksep_tui.drawing.cells import Cells
from peaksep_tui.drawing.glyphs import glyph
from peaksep_tui.drawing.tracing import hatching, trace
from peaksep_tui.terminal.canvas import Trace, rasterize

_OFF_BANDS = 0.1  # at least this share of the points in view is taken to be baseline
_BEADS = 3
"""Data under a line shows through in every third column, or a good fit would hide all of it."""


@dataclass(frozen=True)
class Area:
    """Where a chart's canvas lies on the sheet, and its axes."""

    top: int
    left: int
    across: Axis
    up: Axis

    @property
    def rows(self) -> range:
        return range(self.top, self.top + self.up.cells)

    def row(self, cell: int) -> int:
        """The sheet's row for a cell of the upright axis."""
        return self.top + self.up.cells - 1 - cell


def y_axis(chart: Chart, view: Interval, rows: int, gain: float = 1.0) -> Axis:
    """The axis that holds all that is in view, with a row spare for labels above it."""
    low, high = chart.extent(view)
    if chart.y_range is None:
        if 0 < low < 0.1 * high:
            low = 0.0
        labelled = any(isinstance(m, Label) and m.y is not None and m.above for m in chart.marks)
        high += (high - low) / (rows - 1) if labelled and rows > 9 else 0.0
    has_zero = any(isinstance(mark, Rule) and mark.y == 0 for mark in chart.marks)
    if gain != 1:
        level = 0.0 if has_zero and low <= 0 <= high else _baseline(chart, view, low, high)
        low, high = span_of(level + (np.array([low, high]) - level) / gain)
    if has_zero and chart.y_range is None and low <= 0 <= high:
        low, high = _zero_in_mid_row(low, high, rows)
    return Axis(low, high, rows)


def _baseline(chart: Chart, view: Interval, low: float, high: float) -> float:
    """The level of the first curve between its bands, whether they point up or down."""
    y = chart.data[0].heights(*view) if chart.data else np.empty(0)
    if not (y := y[np.isfinite(y)]).size:
        return low / 2 + high / 2
    bottom, median, top = np.quantile(y, [_OFF_BANDS, 0.5, 1 - _OFF_BANDS])
    return float(np.clip(bottom if median - low <= high - median else top, low, high))


def _zero_in_mid_row(low: float, high: float, rows: int) -> Interval:
    """A rule and a tick can only stand in the middle of a row, so zero has to be there."""
    below = np.arange(rows) + 0.5
    per_row = np.maximum(-low / below, high / (rows - below))
    best = int(np.argmin(per_row))
    return float(-below[best] * per_row[best]), float((rows - below[best]) * per_row[best])


def paint(sheet: Cells, chart: Chart, area: Area) -> None:
    for mark in chart.marks:
        if isinstance(mark, Span):
            _span(sheet, mark, area)
        elif isinstance(mark, Rule):
            _rule(sheet, mark, area)
    _lines(sheet, [mark for mark in chart.marks if isinstance(mark, Line)], area)
    taken: set[tuple[int, int]] = set()
    for mark in chart.marks:
        if isinstance(mark, Symbols):
            taken |= _symbols(sheet, mark, area)
    labels = [mark for mark in chart.marks if isinstance(mark, Label) and mark.text]
    for label in sorted(labels, key=lambda label: not label.selected):
        _label(sheet, label, area, taken)


def _span(sheet: Cells, span: Span, area: Area) -> None:
    low, high = sorted((span.low, span.high))
    if not (high >= area.across.low and low <= area.across.high):
        return
    first, last = sorted(area.across.nearest_cell(end) for end in (low, high))
    for row in area.rows:
        sheet.write(row, area.left + first, "░" * (last - first + 1), span.ink)


def _rule(sheet: Cells, rule: Rule, area: Area) -> None:
    level, upright = ("╌", "╎") if sheet.look.glyphs == "braille" else ("- ", ":")
    if rule.y is not None and (cell := area.up.cell(rule.y)) is not None:
        sheet.write(area.row(cell), area.left, (level * sheet.width)[: area.across.cells], rule.ink)
    if rule.x is not None and (cell := area.across.cell(rule.x)) is not None:
        for row in area.rows:
            sheet.write(row, area.left + cell, upright, rule.ink)


def _lines(sheet: Cells, lines: list[Line], area: Area) -> None:
    """A cell has one colour, so solid lines take whole cells from the rest, and stay thin."""
    look, axes = sheet.look, (area.across, area.up)
    lines = sorted(lines, key=lambda line: line.selected and line.style == "solid")
    if not look.colors and len(lines) > 1:  # dense points would pass for one of the lines
        lines = [replace(ln, style="dotted") if ln.style == "points" else ln for ln in lines]

    def traced(*styles: Stroke) -> list[tuple[Line, Trace]]:
        return [(line, trace(line, *axes)) for line in lines if line.style in styles]

    if look.glyphs == "braille":
        hatched = [(line, hatching(line, *axes)) for line in lines if line.floor is not None]
        back, front = traced("dotted") + hatched + traced("points"), traced("thin", "solid")
    else:
        back, front = traced("dotted", "thin", "points"), traced("solid")
    cells = _layer(back, area)
    for (row, column), (char, line) in _layer(front, area).items():
        under = cells.get((row, column))
        if under and under[1].style == "points" and column % _BEADS == 0:
            if look.glyphs == "braille":
                char = chr(ord(char) | ord(under[0]))
            line = replace(line, ink=under[1].ink)
        cells[row, column] = char, line
    for (row, column), (char, line) in cells.items():
        shown = glyph(char, line.style, look.glyphs)
        sheet.rows[area.top + row][area.left + column] = (shown, line.ink, False)


def _layer(lines: list[tuple[Line, Trace]], area: Area) -> dict[tuple[int, int], tuple[str, Line]]:
    inked = rasterize([path for _, path in lines], area.across.cells, area.up.cells)
    return {(row, column): (char, lines[number][0]) for row, column, char, number in inked}


def _symbols(sheet: Cells, symbols: Symbols, area: Area) -> set[tuple[int, int]]:
    """Returns the places of the symbols, as cells up and across."""
    across, up = area.across, area.up
    seen = (symbols.x >= across.low) & (symbols.x <= across.high) & np.isfinite(symbols.y)
    y, columns = symbols.y[seen], _cells(across, symbols.x[seen])
    if symbols.errors is not None:
        errors = np.nan_to_num(np.abs(symbols.errors[seen]))
        bars = np.column_stack([columns, _cells(up, y - errors), _cells(up, y + errors)])
        inside = (y >= up.low - errors) & (y <= up.high + errors)
        for column, low, high in set(map(tuple, bars[inside].tolist())):
            _bar(sheet, area, column, low, high, symbols.ink)
    inside = (y >= up.low) & (y <= up.high)
    places = set(zip(_cells(up, y[inside]).tolist(), columns[inside].tolist(), strict=True))
    for cell, column in places:
        sheet.write(area.row(cell), area.left + column, symbols.symbol[:1], symbols.ink)
    if symbols.doubtful is not None or not symbols.scales:
        off = ~inside if symbols.doubtful is None else symbols.doubtful[seen] & ~inside
        for column, above in zip(columns[off].tolist(), (y[off] > up.high).tolist(), strict=True):
            row = area.row(up.cells - 1 if above else 0)
            sheet.write(row, area.left + column, "▲" if above else "▼", symbols.ink)
    return places


def _cells(axis: Axis, values: Array) -> np.ndarray:
    positions = axis.position(np.clip(values, axis.low, axis.high))
    return np.minimum(positions + 1e-6, axis.cells - 1).astype(int)


def _bar(sheet: Cells, area: Area, column: int, low: int, high: int, ink: Ink) -> None:
    for cell in range(low, high + 1) if high > low else ():
        sheet.write(area.row(cell), area.left + column, "│", ink)


def _label(sheet: Cells, label: Label, area: Area, taken: set[tuple[int, int]]) -> None:
    text = sheet.look.spell(label.text)
    column, size = area.across.cell(label.x), cell_len(text)
    if column is None or size > area.across.cells or (label.y is not None and np.isnan(label.y)):
        return
    start = min(max(column - size // 2, 0), area.across.cells - size)
    wanted = 0 if label.y is None else area.up.nearest_cell(label.y) + label.above
    columns = range(start, start + size)

    def covers(cell: int) -> bool:
        return not all(sheet.is_blank(area.row(cell), area.left + at) for at in columns)

    near = (wanted + shift for shift in (0, -2, 1, -1, 2))
    free = [
        c for c in near if 0 <= c < area.up.cells and not any((c, at) in taken for at in columns)
    ]
    if free:
        cell = (
            min(free[: 2 + (area.up.cells > 9)], key=covers)
            if label.above and label.y is not None
            else free[0]
        )
        # The margin keeps 1 and 2 from reading as 12.
        taken |= {(cell, at) for at in range(start - 1, start + size + 1)}
        sheet.write(area.row(cell), area.left + start, text, label.ink, label.selected)
