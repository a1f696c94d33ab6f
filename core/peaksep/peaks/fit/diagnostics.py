"""What the user must know before trusting a fit: which checks are made, and in what order."""

from collections.abc import Callable, Iterator, Sequence

import numpy as np

from peaksep.batch import Each
from peaksep.notices import Notice
from peaksep.peaks.fit import signs
from peaksep.peaks.fit.checks import each_peak, overlap, whole
from peaksep.peaks.fit.fitting import Trial
from peaksep.peaks.model.results import Fit

Check = Callable[[Trial, Fit], Iterator[Notice]]


def fit_notices(trial: Trial, fit: Fit, checks: Sequence[Check] = ()) -> tuple[Notice, ...]:
    """The gravest first. By default all checks are made."""
    return tuple(notice for check in checks or _CHECKS for notice in check(trial, fit))


def checks_needed(batch: signs.BatchFits) -> dict[int, list[Check]]:
    """For the rows of a batch that need any, the checks that could have something to say."""
    needed: dict[int, list[Check]] = {}
    for check in _CHECKS:
        marks = _SIGNS[check](batch) if check in _SIGNS else True
        for row in np.flatnonzero(np.broadcast_to(marks, len(batch.model.table))).tolist():
            needed.setdefault(row, []).append(check)
    return needed


_CHECKS = (
    whole.unconverged,
    each_peak.dropped_ties,
    whole.segments,
    whole.spikes,
    each_peak.unseen_tops,
    each_peak.insignificant,
    each_peak.too_wide,
    whole.misfit,
    each_peak.misshapen,
    whole.humps,
    whole.rivals,
    each_peak.bounded,
    overlap.traded,
    overlap.envelopes,
    each_peak.misplaced,
    each_peak.oversmoothed,
    whole.fano,
)
_SIGNS: dict[Check, Callable[[signs.BatchFits], Each]] = {
    each_peak.dropped_ties: signs.ties_to_disabled,
    whole.spikes: signs.outlier,
    each_peak.unseen_tops: signs.in_a_gap,
    each_peak.insignificant: signs.weak,
    each_peak.too_wide: signs.wide,
    whole.misfit: signs.misfit,
    each_peak.bounded: signs.at_bound,
    overlap.traded: signs.trade,
    each_peak.misplaced: signs.misplaced,
    each_peak.oversmoothed: lambda batch: batch.model.spectrum.is_smoothed,
    whole.fano: lambda batch: batch.model.model == "fano",
    # Such fits do not stay in a batch.
    **dict.fromkeys(
        (whole.unconverged, whole.segments, whole.rivals, whole.humps), lambda batch: False
    ),
    **dict.fromkeys((each_peak.misshapen, overlap.envelopes), lambda batch: False),
}
"""What spares the rows of a batch a check. One that is not listed is made for every row."""
