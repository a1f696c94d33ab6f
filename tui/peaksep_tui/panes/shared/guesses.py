"""Adding guesses, as the Derive and Peaks panes do."""

from peaksep.errors import PeaksepError
from peaksep.peaks.model import editing
from peaksep.peaks.model.settings import Peak
from peaksep.rounding import plain


def with_new(peaks: tuple[Peak, ...], *new: Peak) -> tuple[Peak, ...]:
    for peak in new:
        if any(other.center == peak.center for other in peaks):
            raise PeaksepError(f"There is a peak at {plain(peak.center, 5)} already.")
        peaks = editing.add(peaks, peak)
    return peaks
