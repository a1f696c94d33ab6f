"""The one place that calls plotext.

plotext aborts the process on a value that is not finite or is far off the canvas, so it is given
only `Trace`s. Its figure is global, so one thread draws at a time. Frames, ticks and text are
drawn elsewhere, because it has no round ticks and no ASCII frame.

Two shortcuts lean on its private parts: a marker that is not copied, and no search for colours.
Without them a plot takes about half as long again, which shows in the screen benchmark's zoom.
"""

import re
import threading
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import cache

import numpy as np
from numpy.typing import NDArray
lazy import plotext

from peaksep.spectrum import Array

DOTS_ACROSS, DOTS_UP = 2, 4
"""The dots in one braille cell."""
_LOCK = threading.Lock()
# A trace's number travels through plotext as its colour.
_RUN = re.compile(r"\x1b\[38;2;(\d+);(\d+);0m|\x1b\[[\d;]*m|([^\x1b]+)")


@dataclass(frozen=True, eq=False)
class Trace:
    """Points in dots from the lower left corner, all finite and on the canvas."""

    x: Array
    y: Array
    joined: NDArray[np.bool_]
    """Whether a line leads to each point from the one before."""


def rasterize(
    traces: Sequence[Trace], width: int, height: int
) -> Iterator[tuple[int, int, str, int]]:
    """Row, column, braille character and number of the topmost trace, for each inked cell."""
    for row, line in enumerate(_build(traces, width, height).split("\n")[:height]):
        column = number = 0
        for high, low, text in _RUN.findall(line):
            if high:
                number = 256 * int(high) + int(low)
            for offset, char in enumerate(text if text.strip() else ""):
                if char != " ":
                    yield row, column + offset, char, number
            column += len(text)


@cache
def _marker_class() -> type:
    """A marker that all points of a trace share. plotext would copy it for each of them."""
    return type("SharedMarker", (plotext.marker,), {"__copy__": lambda self: self})


def _build(traces: Sequence[Trace], width: int, height: int) -> str:
    if not any(len(trace.x) for trace in traces):
        return ""
    with _LOCK:
        figure = plotext.figure
        figure.clear()
        plotext.terminal.limit(False, False)
        figure.plot_size(width, height)
        figure.axes(False)
        for axis, dots in enumerate((width * DOTS_ACROSS, height * DOTS_UP)):
            figure.ruler(axis).frequency(0).lim(0, dots).alignment(lim="edge")
        for number, trace in enumerate(traces):
            if not len(trace.x):
                continue
            pixel = plotext.pixel(foreground=(*divmod(number, 256), 0))
            marker = _marker_class()("braille", pixel=pixel)
            signal = figure.signal(trace.x.tolist(), trace.y.tolist(), marker=marker)
            for index in np.flatnonzero(trace.joined).tolist():
                signal.line(index)
            # Spares plotext a search of every point for its colour.
            signal._get_unique_pixels = list
            figure.draw(signal)
        return str(figure.build().string())
