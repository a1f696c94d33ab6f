"""One notice for all the peaks of a fit that a test marks."""

from collections.abc import Callable, Iterable, Iterator

import numpy as np

from peaksep.notices import Notice, enumerated
from peaksep.peaks.fit.fitting import Trial
from peaksep.peaks.model.results import Fit
from peaksep.peaks.noise.covariance import LinearizedFit
from peaksep.rounding import apart
from peaksep.spectrum import Mask

MINOR = 0.05
"""Of all the area: the errors of so small a part say enough, and a notice would be noise."""
_LISTED = 8  # centres in one sentence; the rest are counted


def listed(centers: Iterable[float], fit: Fit | None = None) -> str:
    """With enough figures to tell them from each other, and from the other peaks of a `fit`."""
    own = sorted(centers)
    every = own if fit is None else [peak.center for peak in fit.peaks]
    texts = dict(zip(every, apart(every), strict=True))
    return enumerated((texts[center] for center in own), _LISTED)


def about(
    fit: Fit, which: Mask, code: str, one: str, several: str, flag: str = ""
) -> Iterator[Notice]:
    """One notice for the peaks that `which` marks, if it marks any."""
    if which.any():
        peaks = [fit.peaks[at] for at in np.flatnonzero(which)]
        where = listed((peak.center for peak in peaks), fit)
        text = f"The peaks at {where} {several}" if peaks[1:] else f"The peak at {where} {one}"
        yield Notice(text, code, peaks=(peak.index for peak in peaks), flag=flag)


def marked_by(trial: Trial, test: Callable[[LinearizedFit], Mask]) -> Mask:
    """A test of each segment's peaks, in the order of the fit's."""
    return np.concatenate([test(optimum.best) for optimum in trial.optima])[trial.order]
