"""Leaves out of a chart what a terminal has no room for."""

from dataclasses import replace

import numpy as np

from peaksep.present.figure import Chart
from peaksep.present.marks import Label, Line, Mark

_MOST_WARNINGS = 100


def thinned(chart: Chart) -> Chart:
    """Only a selected line keeps its floor, and has its limits as dotted lines."""
    lines = [mark for mark in chart.marks if isinstance(mark, Line)]
    rises = {line: np.abs(line.y - line.floor) for line in lines if line.floor is not None}
    tallest = max((rise.max(initial=0) for rise in rises.values()), default=0.0)
    marks: list[Mark] = []
    for mark in chart.marks:
        if isinstance(mark, Line) and mark.floor is not None:
            # Tails are left out: together they would smear the background into a thick line.
            rise = rises[mark]
            seen = np.flatnonzero(rise >= min(0.02 * tallest, 0.1 * rise.max(initial=0)))
            body = slice(seen.min(initial=len(rise)), seen.max(initial=0) + 1)
            floor = mark.floor[body] if mark.selected else None
            marks.append(replace(mark, x=mark.x[body], y=mark.y[body], floor=floor))
        elif isinstance(mark, Line) and mark.limits:
            # The line's own limits set the scale, for it knows which of them are wild.
            marks.append(mark if mark.selected else replace(mark, limits=None))
            for end in mark.limits if mark.selected else ():
                marks.append(Line(mark.x, end, ink="muted", style="dotted", scales=False))
        else:
            marks.append(mark)
    return replace(chart, marks=[*marks, *_warnings(lines)])


def _warnings(lines: list[Line]) -> list[Label]:
    """A `!` along the foot for the doubtful points."""
    x = np.unique([at for ln in lines if ln.doubtful is not None for at in ln.x[ln.doubtful]])
    x = x[np.isfinite(x)]
    return [Label(at, None, "!", "warning") for at in x[:: len(x) // _MOST_WARNINGS + 1]]
