"""Which stretch of a figure is in view, and where its cursor stands."""

from dataclasses import dataclass, replace

import numpy as np

from peaksep.present.figure import Figure, nearest
from peaksep.present.marks import Interval

_FEWEST_POINTS = 4
_GAINS = (1 / 64, 4096.0)  # below 1, artefacts that run off the chart come into view


@dataclass(frozen=True)
class Viewport:
    figure: Figure
    cursor: float | None = None
    """Always on one of the figure's stops."""
    zoomed: Interval | None = None
    gain: float = 1.0
    """How many times y is magnified."""

    @property
    def view(self) -> Interval:
        return self.zoomed or self.figure.extent

    @property
    def span(self) -> float:
        return self.view[1] - self.view[0]

    def showing(self, figure: Figure) -> Viewport:
        """The same place in another figure, if that figure has it."""
        low, high = figure.extent
        slack = 0.01 * (high - low)
        same = np.allclose(self.figure.extent, (low, high), rtol=0, atol=slack)
        moved = replace(self, figure=figure, cursor=None) if same else Viewport(figure)
        inside = self.cursor is not None and low <= self.cursor <= high
        return moved.at(self.cursor if self.cursor is not None and inside else (low + high) / 2)

    def at(self, x: float) -> Viewport:
        """With the cursor on the stop nearest to `x`, and that stop in view."""
        stops = self.figure.stops
        if not stops.size:
            return self
        moved = replace(self, cursor=float(stops[nearest(stops, x)]))
        low, high = self.view
        return moved if low <= (moved.cursor or 0.0) <= high else moved._around(self.span)

    def stepped(self, columns: int, width: int) -> Viewport:
        """The cursor moved right by `columns` of a canvas `width` wide, and by at least a stop."""
        if self.cursor is None:
            return self
        stops = self.figure.stops
        step = (-columns if self.figure.backwards else columns) * self.span / max(width, 1)
        target = stops[nearest(stops, self.cursor + step)]
        if target == self.cursor:
            beyond = np.searchsorted(stops, target, "right" if step > 0 else "left") - (step < 0)
            target = stops[np.clip(beyond, 0, len(stops) - 1)]
        return self.at(float(target))

    def zoom(self, factor: float) -> Viewport:
        """`factor` times closer, around the cursor, down to a few points."""
        low, high = self.figure.extent
        spacing = (high - low) / max(len(self.figure.stops), 1)
        least = max(_FEWEST_POINTS * spacing, 1e-9 * max(abs(low), abs(high)))
        return self._around(max(self.span / factor, min(least, self.span)))

    def magnified(self, factor: float) -> Viewport:
        return replace(self, gain=min(max(self.gain * factor, _GAINS[0]), _GAINS[1]))

    def _around(self, span: float) -> Viewport:
        low, high = self.figure.extent
        if span >= (high - low) * (1 - 1e-9):
            return replace(self, zoomed=None)
        middle = sum(self.view) / 2 if self.cursor is None else self.cursor
        start = min(max(middle - span / 2, low), high - span)
        return replace(self, zoomed=(start, min(start + span, high)))
