"""Paints one chart's marks inside its frame."""

from __future__ import annotations

from dataclasses import dataclass, replace

import numpy as np
from rich.cells import cell_len

from peaksep.spectrum import Array
from peaksep_tui.drawing.axes import Axis
from peaksep_tui.drawing.canvas import rasterize
from peaksep_tui.drawing.cells import Cells
from peaksep_tui.drawing.glyphs import glyph
from peaksep_tui.drawing.marks import Chart, Ink, Interval, Label, Line, Points, Rule, Span, spread
from peaksep_tui.drawing.tracing import in_view, trace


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


def y_axis(chart: Chart, view: Interval, rows: int) -> Axis:
    """The axis that holds all that is in view, with a row spare for labels above it."""
    if chart.y_range is not None:
        return Axis(*spread(np.array(chart.y_range, dtype=float)), rows)
    ends = [spread(_heights(mark, *view), widen=False) for mark in chart.data]
    low, high = spread(np.array(ends))
    if 0 < low < 0.1 * high:
        low = 0.0
    labelled = any(isinstance(m, Label) and m.y is not None and m.above for m in chart.marks)
    return Axis(low, high + (high - low) / (rows - 1) if labelled and rows > 5 else high, rows)


def _heights(mark: Line | Points, low: float, high: float) -> Array:
    if isinstance(mark, Line):
        x, y = in_view(mark, low, high) if mark.scales else (mark.x[:0], mark.y[:0])
        return y if mark.ascending else y[(x >= low) & (x <= high)]
    seen = (mark.x >= low) & (mark.x <= high)
    y = mark.y[seen]
    if mark.errors is None:
        return y
    # One wild error bar must not flatten all the values.
    bottom, top = spread(y)
    errors = np.minimum(mark.errors[seen], max(top - bottom, 3 * _typical(mark.errors[seen])))
    return np.concatenate([y, y - errors, y + errors])


def _typical(errors: Array) -> float:
    known = errors[np.isfinite(errors)]
    return float(np.median(known)) if known.size else 0.0


def paint(sheet: Cells, chart: Chart, area: Area) -> None:
    for mark in chart.marks:
        if isinstance(mark, Span):
            _span(sheet, mark, area)
        elif isinstance(mark, Rule):
            _rule(sheet, mark, area)
    _lines(sheet, [mark for mark in chart.marks if isinstance(mark, Line)], area)
    for mark in chart.marks:
        if isinstance(mark, Points):
            _points(sheet, mark, area)
    taken: set[tuple[int, int]] = set()
    labels = [mark for mark in chart.marks if isinstance(mark, Label)]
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
    if rule.y is not None and (cell := area.up.cell(rule.y)) is not None:
        dashes = "╌" if sheet.look.glyphs == "braille" else "- "
        sheet.write(
            area.row(cell), area.left, (dashes * sheet.width)[: area.across.cells], rule.ink
        )
    if rule.x is not None and (cell := area.across.cell(rule.x)) is not None:
        for row in area.rows:
            sheet.write(
                row, area.left + cell, "╎" if sheet.look.glyphs == "braille" else ":", rule.ink
            )


def _lines(sheet: Cells, lines: list[Line], area: Area) -> None:
    if sheet.look.glyphs != "braille":  # hatching this coarse would bury the curves
        lines = [replace(line, filled=False) if line.filled else line for line in lines]
    traces = [trace(line, area.across, area.up) for line in lines]
    for row, column, char, number in rasterize(traces, area.across.cells, area.up.cells):
        line = lines[number]
        shown = glyph(char, line.style, sheet.look.glyphs)
        sheet.rows[area.top + row][area.left + column] = (shown, line.ink, False)


def _points(sheet: Cells, points: Points, area: Area) -> None:
    across, up = area.across, area.up
    seen = (points.x >= across.low) & (points.x <= across.high) & np.isfinite(points.y)
    y, columns = points.y[seen], _cells(across, points.x[seen])
    if points.errors is not None:
        errors = np.nan_to_num(np.abs(points.errors[seen]))
        with np.errstate(over="ignore"):
            bars = np.column_stack([columns, _cells(up, y - errors), _cells(up, y + errors)])
        inside = (y >= up.low - errors) & (y <= up.high + errors)
        for column, low, high in set(map(tuple, bars[inside].tolist())):
            _bar(sheet, area, column, low, high, points.ink)
    inside = (y >= up.low) & (y <= up.high)
    for column, cell in set(
        zip(columns[inside].tolist(), _cells(up, y[inside]).tolist(), strict=True)
    ):
        sheet.write(area.row(cell), area.left + column, points.symbol[:1], points.ink)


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
    for cell in (wanted, wanted + 1, wanted - 1, wanted + 2, wanted - 2):
        places = {(cell, start + offset) for offset in range(size)}
        if 0 <= cell < area.up.cells and not places & taken:
            # The margin keeps 1 and 2 from reading as 12.
            taken |= places | {(cell, start - 1), (cell, start + size)}
            sheet.write(area.row(cell), area.left + start, text, label.ink, label.selected)
            return
