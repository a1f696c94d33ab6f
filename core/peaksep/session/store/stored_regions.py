"""Regions and the spectra's own peaks as TOML tables.

The keys at the top of a session are those of the whole spectrum, with the list of peaks that all
spectra use unless they have their own.
"""

from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from typing import Any

from peaksep.codec import BadValue, KeyPath, decode, decode_table, encode, expect_table, name_of
from peaksep.errors import PeaksepError
from peaksep.peaks.model.settings import Choices, Peak, Variant
from peaksep.session.document import Session
from peaksep.session.regions import PeakList, Place, Region
from peaksep.session.store.stored_sources import StoredSource

KEYS = ("region", "own_peaks", "regions", "own")


@dataclass(frozen=True)
class _Own:
    """One `[[own]]` table. The file's name guards against sources that were reordered."""

    source: int
    file: str = ""
    spectrum: int = 1
    region: str = ""
    search: bool = False
    choices: Choices = field(default_factory=Choices)
    peaks: tuple[Peak, ...] = ()
    variants: tuple[Variant, ...] = ()


def top_level(session: Session) -> Session:
    return replace(session, own_peaks=False).with_regions(session.all_regions, 0)


def tables(session: Session) -> dict[str, Any]:
    regions, files = session.all_regions, dict(enumerate(s.path.name for s in session.sources))
    own = [
        _Own(source + 1, files.get(source, ""), member + 1, region.name, **vars(peaks))
        for region in regions
        for (source, member), peaks in sorted(region.own.items())
    ]
    return {
        "region": regions[session.region].name,
        "own_peaks": session.own_peaks,
        "regions": [_table(replace(region, own={})) for region in regions[1:]],
        "own": list(map(_table, own)),
    }


def _table(holder: Region | _Own) -> dict[str, Any]:
    unused = {"search": False, "locate": False, "choices": encode(Choices())}
    return {key: value for key, value in encode(holder).items() if unused.get(key) != value}


def restored(
    session: Session,
    document: dict[str, Any],
    entries: Sequence[StoredSource],
    notices: list[str],
    with_sources: bool,
) -> Session:
    """`session` holds the top-level keys, and `entries` are in the order of the file.

    Without its sources, the peaks of the spectrum that was in view serve all; if it has none,
    those of the first that has.
    """
    stored = decode(tuple[Any, ...], document.get("regions", []), ("regions",))
    named = [_region(table, ("regions", at)) for at, table in enumerate(stored)]
    regions = [*session.all_regions, *named]
    names = [region.name for region in regions]
    order = sorted(range(len(entries)), key=lambda at: entries[at].derived)
    files = [entries[at].path.name for at in order]
    for at, own in enumerate(decode(tuple[_Own, ...], document.get("own", []), ("own",))):
        home = _named(names, own.region, ("own", at, "region"))
        if place := _place(own, files, ("own", at)):
            regions[home] = regions[home].with_list(place, PeakList.of(own))
        else:
            notices.append(f"The peaks of {own.file} are dropped: it is not among the sources.")
    shown = _named(names, decode(str, document.get("region", ""), ("region",)), ("region",))
    apart = decode(bool, document.get("own_peaks", False), ("own_peaks",))
    if apart and not with_sources:
        in_view = (
            (n, entries[at].current - 1) for n, at in enumerate(order) if entries[at].current
        )
        place, apart = next(in_view, (0, 0)), False
        if not any(region.list_at(place).has_peaks for region in regions):
            place = min((at for region in regions for at in region.own), default=place)
        regions = [region.for_all(place) for region in regions]
    try:
        return replace(session, own_peaks=apart).with_regions(regions, shown)
    except PeaksepError as error:
        raise BadValue(("regions",), str(error)) from error


def _region(table: Any, where: KeyPath) -> Region:
    if "own" in expect_table(table, where):
        raise BadValue((*where, "own"), "a spectrum's own peaks go in an [[own]] table at the top")
    region = decode_table(Region, table, where)
    if not (region.name and region.range):
        raise BadValue(where, f"{name_of(where)} needs a 'name' and a 'range'")
    return region


def _named(names: list[str], name: str, where: KeyPath) -> int:
    if name not in names:
        raise BadValue(where, f"{name_of(where)}: there is no region '{name}'")
    return names.index(name)


def _place(own: _Own, files: list[str], where: KeyPath) -> Place | None:
    if min(own.source, own.spectrum) < 1:
        raise BadValue(where, f"{name_of(where)}: sources and spectra are counted from 1")
    source = own.source - 1
    if own.file and files[source : source + 1] != [own.file]:
        return (files.index(own.file), own.spectrum - 1) if files.count(own.file) == 1 else None
    return source, own.spectrum - 1
