"""Segments: stretches of a spectrum that are fitted apart, each with its own background."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from itertools import pairwise

import numpy as np

from peaksep.errors import PeaksepError
from peaksep.peaks.model.editing import check_ties, pick
from peaksep.peaks.model.settings import FitSettings, Peak
from peaksep.peaks.model.shapes import SHAPES
from peaksep.peaks.solve.constraints import to_table
from peaksep.peaks.solve.guesses import complete
from peaksep.peaks.solve.points import FitPoints
from peaksep.peaks.solve.priors import Stiffness
from peaksep.peaks.solve.problem import Problem
from peaksep.peaks.solve.seams import MOST_PEAKS, MOST_REAL, choose_seams
from peaksep.spectrum import Spectrum


@dataclass(frozen=True, eq=False)
class Segment:
    points: FitPoints
    peaks: tuple[Peak, ...]
    """Its enabled guesses, complete, with their ties numbered within the segment."""
    indices: tuple[int, ...]
    """Where each stands in the whole list of guesses."""
    at_seam: bool
    """It was cut from a long spectrum, so its background takes the wings of its neighbours."""

    def problem(self, settings: FitSettings) -> Problem:
        smooth = None
        if self.at_seam:
            smooth = Stiffness.initial(self.points, to_table(self.peaks, SHAPES["gaussian"]))
        return Problem(self.points, self.peaks, settings, None, smooth)


def divide(
    spectrum: Spectrum,
    peaks: Sequence[Peak],
    settings: FitSettings,
    tick: Callable[[], None] | None = None,
) -> list[Segment]:
    """The segments between `settings.breaks`: or all as one, if a shared value joins them."""
    check_ties(peaks)
    x = spectrum.x
    breaks = sorted({at for at in settings.breaks if x[0] < at < x[-1]})
    seams = [] if breaks else _seams(spectrum, peaks, settings)
    breaks = breaks or seams
    home = np.searchsorted(breaks, [peak.center for peak in peaks], "right")
    for number, peak in enumerate(peaks, 1):
        if peak.enabled:
            _check_in_range(spectrum, peak)
            if any(home[tie.to - 1] != home[number - 1] for tie in peak.ties):
                raise PeaksepError(f"peak {number} is tied to a peak in another segment")
    edges = [0, *np.searchsorted(x, breaks), len(x)]
    if min(np.diff(edges)) < 4:
        raise PeaksepError(f"{spectrum.name}: a break leaves a segment with too few points")
    if settings.joins_segments:
        breaks, edges, home = [], [0, len(x)], np.zeros_like(home)
    segments = []
    for place, (first, last) in enumerate(pairwise(edges)):
        part = spectrum.select(slice(first, last)) if breaks else spectrum
        indices = tuple(at for at, peak in enumerate(peaks) if peak.enabled and home[at] == place)
        segments.append(
            Segment(
                FitPoints(part, tick),
                complete(part, pick(peaks, indices), settings),
                indices,
                bool(seams),
            )
        )
    return segments


def _seams(spectrum: Spectrum, peaks: Sequence[Peak], settings: FitSettings) -> list[float]:
    enabled = [peak for peak in peaks if peak.enabled]
    linked = settings.joins_segments or any(peak.ties for peak in peaks)
    most = MOST_REAL if settings.models == ("real",) else MOST_PEAKS
    if len(enabled) <= most or linked or settings.background not in ("auto", "smooth"):
        return []
    table = to_table(complete(spectrum, enabled, settings), SHAPES["gaussian"])
    return choose_seams(spectrum.x, table, most)


def _check_in_range(spectrum: Spectrum, peak: Peak) -> None:
    """A centre outside the range is a slip, unless the user fixed or bounded it there."""
    first, last = spectrum.x[[0, -1]]
    slack = max(0.02 * (last - first), spectrum.x[1] - first)
    meant = "center" in (*peak.fixed, *peak.bounds, *(tie.parameter for tie in peak.ties))
    if not meant and not first - slack <= peak.center <= last + slack:
        raise PeaksepError(
            f"{spectrum.name}: the peak at {peak.center:g} lies outside the range {first:g} to "
            f"{last:g}: move, disable or delete it, or fix its centre"
        )
