"""Centres from the second derivative, for bands too blended for a fit to place them."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np
lazy from scipy.signal import find_peaks

from peaksep.notices import Notice
from peaksep.peaks.model.settings import Peak
from peaksep.processing.derivatives import DeriveSettings, derive
from peaksep.spectrum import Array, Spectrum

_CLEAR = 2.0  # times the second derivative's noise, by which a minimum must lie below its sides


def unlocated(peaks: Sequence[Peak]) -> list[int]:
    """The peaks whose centre is bounded and not fixed."""
    return [
        at
        for at, peak in enumerate(peaks)
        if peak.enabled and "center" in peak.bounds and "center" not in peak.fixed
    ]


def located(
    spectrum: Spectrum, peaks: Sequence[Peak], settings: DeriveSettings
) -> tuple[Spectrum, tuple[Peak, ...]]:
    """Hold each free, bounded centre at the second derivative's deepest minimum in its bounds.

    A peak whose bounds hold none stays at its guess, and the spectrum gets a notice of that.
    """
    free = unlocated(peaks)
    if not free:
        return spectrum, tuple(peaks)
    derivatives = derive(spectrum, settings)
    minima = _minima(derivatives.spectrum.x, derivatives.d2, derivatives.noise2)
    placed, unseen = list(peaks), []
    for at in free:
        low, high = peaks[at].bounds["center"]
        center = next((x for x in minima if low <= x < high), None)
        if center is None:
            unseen.append(at)
            center = peaks[at].center
        placed[at] = replace(peaks[at], center=center, fixed=(*peaks[at].fixed, "center"))
    if unseen:
        names = ", ".join(f"{peaks[at].label} {peaks[at].center:g}".strip() for at in unseen)
        text = f"The second derivative shows no clear minimum for: {names}. These are assumed."
        spectrum = spectrum.warn(Notice(text, "assumed centres", peaks=unseen))
    return spectrum, tuple(placed)


def _minima(x: Array, curve: Array, noise: Array) -> list[float]:
    """Those that stand clear of the noise, the deepest first."""
    places, _ = find_peaks(-curve, prominence=_CLEAR * noise)
    found = []
    for at in sorted(places, key=curve.__getitem__):
        bend, slope, _ = np.polyfit(x[at - 1 : at + 2] - x[at], curve[at - 1 : at + 2], 2)
        found.append(float(f"{x[at] - (slope / (2 * bend) if bend > 0 else 0):.6g}"))
    return found
