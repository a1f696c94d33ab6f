"""Which spectra of a batch have an artefact, so that the others are spared the search for one.

Each detector has a first stage that takes a whole batch. The few rows that it marks are then put
to the detector itself.
"""

from collections.abc import Sequence

import numpy as np

from peaksep.batch import Batch, confirmed
from peaksep.processing.artefacts.bursts import bursts, may_have_burst
from peaksep.processing.artefacts.ends import may_have_noisy_end, noisy_ends
from peaksep.processing.artefacts.jumps import jumps, may_jump
from peaksep.processing.artefacts.laser import laser_light, may_have_laser_light
from peaksep.processing.artefacts.rays import cosmic_rays, may_have_ray
from peaksep.processing.artefacts.saturation import (
    clipped,
    may_be_clipped,
    may_have_plateau,
    plateaus,
)
from peaksep.processing.artefacts.zeros import missing_zeros
from peaksep.spectrum import Mask, Spectrum


def have_artefacts(batch: Batch, wholes: Sequence[Spectrum]) -> Mask:
    """Those that `without_stand_ins` or `screened` may change. `wholes` are before the range."""
    x, y, raw = batch.x, batch.y, batch.raw
    lit = np.full(len(batch), may_have_laser_light(batch.like))
    stages = (
        ((y == 0).any(axis=1), lambda row: missing_zeros(y[row]).any()),
        (may_be_clipped(y), lambda row: clipped(y[row]).any()),
        (may_have_noisy_end(raw), lambda row: noisy_ends(raw[row]).any()),
        (may_have_ray(raw), lambda row: cosmic_rays(x, raw[row]).any()),
        (may_have_burst(raw), lambda row: bursts(x, raw[row]).any()),
        (may_jump(x, raw), lambda row: jumps(x, raw[row])),
        (may_have_plateau(raw), lambda row: plateaus(raw[row]).any()),
        (lit, lambda row: laser_light(batch.members[row], wholes[row]).any()),
    )
    found = np.zeros(len(batch), dtype=bool)
    for suspects, has in stages:
        found |= confirmed(suspects & ~found, has)
    return found
