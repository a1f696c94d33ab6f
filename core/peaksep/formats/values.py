"""Joining files into a series, with the value that changes along it."""

import re
from collections.abc import Iterable, Sequence
from dataclasses import replace
from pathlib import PurePath

from peaksep.formats.labels import IN_NAME, Values, from_labels, from_times, is_ordered
from peaksep.spectrum import Series, Spectrum

_QUANTITIES = ("temperature (°C)", "temperature (K)", "temperature")
_POSITIONS = ("x (um)", "y (um)", "z (um)")


def combine(parts: Iterable[Series]) -> Series:
    """One series of all the spectra, in the order given, with values where they can be told."""
    parts = list(parts)
    if len(parts) == 1:
        return parts[0]
    spectra = tuple(spectrum for part in parts for spectrum in part)
    found = _joined(parts)
    if not found and all(len(part) == 1 for part in parts):
        found = _of_files(spectra)
    return Series(_told_apart(spectra), *found or (None, ""))


def _joined(parts: Sequence[Series]) -> Values | None:
    """The parts' own values, unless each part starts its clock afresh."""
    if any(part.values is None or part.value_name != parts[0].value_name for part in parts):
        return None
    values = tuple(value for part in parts for value in part.values or ())
    return (values, parts[0].value_name) if is_ordered(values) else None


def _of_files(spectra: Sequence[Spectrum]) -> Values | None:
    """A stated quantity comes first, and a running number last."""
    stems = [re.sub(r"\.[A-Za-z]\w{0,4}$", "", PurePath(each.name).name) for each in spectra]
    if all(re.search(r"\.\d+$", stem) for stem in stems) and _opus(spectra):
        stems = [re.sub(r"\.(\d+)$", r" #\1", stem) for stem in stems]
    named = from_labels(stems)
    if named and named[1] != IN_NAME:
        return named[0], named[1] or IN_NAME
    if stated := _from_meta(spectra, _QUANTITIES):
        return stated
    if named and not _is_counter(named[0]):
        return named
    moved = [found for key in _POSITIONS if (found := _from_meta(spectra, [key]))]
    if len(moved) == 1 and is_ordered(moved[0][0]):
        return moved[0]
    return from_times([str(each.meta.get("time", "")) for each in spectra]) or named


def _opus(spectra: Sequence[Spectrum]) -> bool:
    """OPUS numbers its files in the extension, which is then no fraction."""
    return all(each.meta.get("format") == "Bruker OPUS" for each in spectra)


def _from_meta(spectra: Sequence[Spectrum], keys: Iterable[str]) -> Values | None:
    for key in keys:
        values = tuple(v for each in spectra if isinstance(v := each.meta.get(key), float))
        if len(values) == len(spectra) == len(set(values)):
            return values, key
    return None


def _told_apart(spectra: tuple[Spectrum, ...]) -> tuple[Spectrum, ...]:
    """Put the folder or file before a name that several files share."""
    sources: dict[str, set[str]] = {}
    for each in spectra:
        sources.setdefault(each.name, set()).add(each.source)

    def longer(spectrum: Spectrum) -> Spectrum:
        path = PurePath(spectrum.source)
        before = path.parent.name if path.name == spectrum.name else path.name
        return replace(spectrum, name=f"{before} {spectrum.name}".strip())

    return tuple(longer(each) if len(sources[each.name]) > 1 else each for each in spectra)


def _is_counter(values: Sequence[float]) -> bool:
    """Running numbers, a few of which may be missing."""
    return all(v.is_integer() for v in values) and max(values) - min(values) < 1.5 * len(values)
