"""Joining the spectra of several files into one series."""

from __future__ import annotations

from collections.abc import Iterable

from peaksep.spectrum import Series


def combine(parts: Iterable[Series]) -> Series:
    """One series of all the spectra, in the order given."""
    parts = list(parts)
    if len(parts) == 1:
        return parts[0]
    return Series(tuple(spectrum for part in parts for spectrum in part))
