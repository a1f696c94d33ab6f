"""Which points of a spectrum are fitted."""

from collections.abc import Iterator, Sequence

import numpy as np

from peaksep.batch import Batch, Each, Rows, batches
from peaksep.errors import PeaksepError
from peaksep.peaks.model.settings import FitSettings
from peaksep.processing.artefacts.advice import advised, may_need_advice
from peaksep.processing.artefacts.screening import screened, without_stand_ins
from peaksep.processing.artefacts.suspects import have_artefacts
from peaksep.spectrum import Array, Mask, Spectrum

_FEWEST_POINTS = 4


def points_to_fit(spectrum: Spectrum, settings: FitSettings) -> Spectrum:
    """The spectrum without missing values, artefacts and excluded ranges, if worth fitting."""
    spectrum = spectrum.cleaned()
    if not spectrum.screened:
        spectrum = screened(without_stand_ins(spectrum), spectrum, settings.breaks)
    if settings.excluded:
        keep = _included(spectrum.x, settings)
        if not keep.any():
            raise PeaksepError(f"{spectrum.name}: the excluded regions leave no points to fit")
        spectrum = spectrum.select(keep)
    if len(spectrum) < _FEWEST_POINTS:
        raise PeaksepError(f"{spectrum.name}: {len(spectrum)} points are too few to fit")
    if is_constant(spectrum.y):
        raise PeaksepError(f"{spectrum.name}: it is constant, so there are no peaks to fit")
    return advised(spectrum, settings.negative)


def plain_points_to_fit(
    spectra: Sequence[Spectrum | None], settings: FitSettings
) -> Iterator[tuple[Rows, Batch]]:
    """Batches of those that `points_to_fit` neither warns of nor refuses, with their places."""
    for places, batch in batches(spectra):
        x = batch.x
        keep = _included(x, settings)
        rows = np.flatnonzero(~np.isnan(batch.y).any(axis=1))
        if keep.sum() < _FEWEST_POINTS or not (x[1:] > x[:-1]).all() or not rows.size:
            continue
        places, batch = places[rows], batch.take(rows)
        plain = np.full(len(batch), True)
        if not batch.like.screened:
            plain = ~have_artefacts(batch, batch.members)
        batch = batch if keep.all() else batch.select(keep)
        plain &= ~is_constant(batch.y) & ~may_need_advice(batch, settings.negative)
        if plain.any():
            yield places[plain], batch.take(np.flatnonzero(plain))


def is_constant(y: Array) -> Each:
    return np.ptp(y, axis=-1) <= 1e-14 * np.abs(y).max(axis=-1)


def _included(x: Array, settings: FitSettings) -> Mask:
    keep = np.ones(len(x), dtype=bool)
    for edges in settings.excluded:
        keep &= (x < min(edges)) | (x > max(edges))
    return keep
