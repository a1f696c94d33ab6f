"""Making, moving, renaming and deleting a session's regions, so that no peaks are lost."""

import math
from collections.abc import Sequence
from dataclasses import replace

from peaksep.errors import PeaksepError
from peaksep.findings.expression import Reading
from peaksep.peaks.model import editing
from peaksep.peaks.model.settings import Peak
from peaksep.session.axis import on_final_axis
from peaksep.session.document import Session
from peaksep.session.regions import Interval, PeakList, Region, checked_range

_SAME = 0.02  # of its width: a range whose ends are this near to a region's is that region


def with_band(session: Session, ends: Interval) -> Session:
    """With the region of this range in view, made if there is none.

    A new one has the settings of the region in view, and the user's own peaks that it holds.
    """
    regions, place = list(session.all_regions), session.place
    for at, region in enumerate(regions):
        if region.range and _is_near(region.range, ends):
            return session.viewing(region=at)
    new = Region(_free_name(ends, regions), ends, fit=replace(session.fit, breaks=()))
    held = [
        at for at, p in enumerate(session.peaks) if p.evidence == "user" and new.holds(p.center)
    ]
    new = new.with_list(place, PeakList(editing.pick(session.peaks, held)))
    if not session.region and len(held) == len(session.peaks) and not session.variants:
        regions[0] = regions[0].with_list(place, PeakList())  # they have all moved
    whole = regions[0]
    if whole.peaks or any(each.peaks for each in whole.own.values()):
        span = whole.range or _extent(session)
        named = replace(whole, name=_free_name(span, [*regions, new]), range=span)
        regions = [Region(fit=new.fit), named, *regions[1:]]
    elif not all(map(whole.holds, ends)):
        regions[0] = replace(whole, range=None)
    return session.with_regions([*regions, new], len(regions))


def with_range(session: Session, ends: Interval | None) -> Session:
    """The region in view gets this range; but one that holds none of its peaks is a new region."""
    ends = checked_range(ends)
    if ends is None:
        return session.viewing(region=0) if session.region else replace(session, range=None)
    leaves_all = session.has_peaks and not any(
        ends[0] <= p.center <= ends[1] for p in session.peaks
    )
    if leaves_all or (session.has_regions and not session.region):
        return with_band(session, ends)
    moved = replace(session, range=ends)
    others = [r for at, r in enumerate(session.regions) if at != session.region]
    if session.range and session.part_name == _free_name(session.range, others):
        return renamed(moved, _free_name(ends, others))
    return moved


def with_named(session: Session, named: Sequence[Region]) -> Session:
    """With more regions."""
    if not all(region.name and region.range for region in named):
        raise PeaksepError("a region needs a name and a range")
    return session.with_regions([*session.all_regions, *named])


def within(session: Session, ends: Interval) -> Session:
    """With this as the range of the whole spectrum, and each region cut to it."""
    whole, *named = session.all_regions
    whole = replace(whole, range=ends)
    assert whole.range
    regions = [whole]
    for region in named:
        low, high = region.range or whole.range
        low, high = max(low, whole.range[0]), min(high, whole.range[1])
        if low >= high:
            raise PeaksepError(f"the region '{region.name}' lies outside the range")
        regions.append(replace(region, range=(low, high)))
    return session.with_regions(regions)


def renamed(session: Session, name: str) -> Session:
    """The region in view under another name, in the quantities too."""
    old, regions = session.part_name, list(session.all_regions)
    if not name:
        raise PeaksepError("a region needs a name")
    regions[session.region] = replace(regions[session.region], name=name)

    def follow(reading: Reading) -> Reading:
        return replace(reading, region=name) if reading.region == old else reading

    quantities = tuple(formula.rewritten(follow) for formula in session.quantities)
    return replace(session.with_regions(regions), quantities=quantities)


def without_region(session: Session) -> Session:
    """Without the named region in view, and with the one before it in view."""
    regions = [r for at, r in enumerate(session.all_regions) if at != session.region]
    return session.with_regions(regions, session.region - 1)


def home_of(peak: Peak, regions: Sequence[Region]) -> int:
    """The narrowest of some named regions that holds it."""
    widths = {
        at: region.range[1] - region.range[0]
        for at, region in enumerate(regions)
        if region.range and region.holds(peak.center)
    }
    if not widths:
        raise PeaksepError(f"no region holds the peak at {peak.center:g}")
    return min(widths, key=widths.__getitem__)


def rounded(ends: Interval) -> Interval:
    """To about a hundredth of its width."""
    digits = 2 - math.floor(math.log10(ends[1] - ends[0]) + 0.5)
    return round(ends[0], digits), round(ends[1], digits)


def _is_near(one: Interval, other: Interval) -> bool:
    return all(abs(a - b) <= _SAME * (other[1] - other[0]) for a, b in zip(one, other, strict=True))


def _extent(session: Session) -> Interval:
    """Of all spectra, in the unit of the range."""
    spectra = (s for source in session.sources if not source.derived for s in source.series)
    axes = [on_final_axis(session, spectrum).x for spectrum in spectra]
    return float(min(x[0] for x in axes)), float(max(x[-1] for x in axes))


def _free_name(ends: Interval, regions: Sequence[Region]) -> str:
    """`900-1900`, with more digits or a number where that is needed to tell it apart."""
    low, high = ends
    text = f"{low:.0f}-{high:.0f}" if high - low > 20 else f"{low:.6g}-{high:.6g}"
    taken = {region.name for region in regions}
    names = (text, *(f"{text} {number}" for number in range(2, len(taken) + 2)))
    return next(name for name in names if name not in taken)
