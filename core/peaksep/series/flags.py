"""Which fits of a series deserve a second look: by their own notices, or beside the others."""

from collections.abc import Callable, Iterator, Mapping
from itertools import pairwise

import numpy as np

from peaksep.notices import Notice, enumerated
from peaksep.robust import median
from peaksep.series.absent import SIGNIFICANT, UNLIKE
from peaksep.series.rows import AnyResults
from peaksep.series.trends import Trend
from peaksep.spectrum import Array, Mask

Trends = Mapping[str, Mapping[int, Trend]]

BLANK = "no significant peak"
_UNUSUAL = 2.0  # times the series' median residual
_NEGLIGIBLE = 1e-5
_NEIGHBOURS = 3  # on each side
_WANDERS = 0.1  # the usual relative error of an area that single fits leave open


def find_flags(
    results: AnyResults,
    trends: Trends,
    absent: Mapping[int, Mask],
    blank: Mask,
    axis: Array | None,
    ratio: tuple[int, ...],
) -> tuple[str, ...]:
    """For each result a few words on what is wrong, or an empty string.

    A map has no `axis` along which spectra are neighbours.
    """
    found: dict[int, dict[str, str]] = {}

    def mark(rows: Mask, kind: str, words: Callable[[int], str]) -> None:
        for row in np.flatnonzero(rows).tolist():
            found.setdefault(row, {})[kind] = words(row)

    for row, notices in enumerate(results.warnings):
        if notices and (own := {notice.code: notice.flag for notice in notices if notice.flag}):
            found[row] = own
    mark(blank, "not significant", lambda row: BLANK)
    mark(~results.is_fitted, "failed", lambda row: "not fitted")
    if trends["center"]:  # spectra that were searched may be quite unrelated
        times = _times_the_usual(results)
        mark(times > _UNUSUAL, "misfit", lambda row: f"residual {times[row]:.0f} times the usual")
    if ratio and (under := trends["area"].get(ratio[1])):
        unsure = ~blank & (np.abs(under.values) <= SIGNIFICANT * np.nan_to_num(under.errors))
        mark(unsure, "ratio", lambda row: f"ratio unsure: area {ratio[1]} may be zero")
    jumps = {
        str(number): _jumps(
            np.where(absent[number], np.nan, centers.values), trends["fwhm"][number].values, axis
        )
        for number, centers in trends["center"].items()
    }
    mark(
        np.any([*jumps.values()], axis=0),
        "jump",
        lambda row: f"jump in peak {', '.join(n for n, marks in jumps.items() if marks[row])}",
    )
    flags = [""] * len(results)
    for row, own in found.items():
        flags[row] = "; ".join(dict.fromkeys(own.values()))
    return tuple(flags)


def _times_the_usual(results: AnyResults) -> Array:
    """How large each residual is beside the others, where it is large enough to matter."""
    dis = np.where(results.spans > 0, results.dis, np.nan)
    misfit = dis / np.where(results.spans > 0, results.spans, 1)
    if not median(dis) > 0:
        return np.zeros(len(dis))
    # The lesser, or every strong spectrum of a dilution series is flagged, or else every weak one.
    return np.where(misfit > _NEGLIGIBLE, np.minimum(dis / median(dis), misfit / median(misfit)), 0)


def wandering(trends: Trends, absent: Mapping[int, Mask]) -> Iterator[Notice]:
    """Of overlapped bands that single fits cannot part, and that may well stand still."""
    usual, vague = {}, set()
    for number, centers in trends["center"].items():
        there, area = ~absent[number], trends["area"][number]
        center, error = median(centers.values[there]), median(centers.errors[there])
        usual[number] = center, median(trends["fwhm"][number].values[there])
        relative = area.errors / np.where(area.values == 0, np.nan, np.abs(area.values))
        # A band that moves by more than the errors allow has no one centre to share.
        still = median(np.abs(centers.values[there] - center)) < SIGNIFICANT * error
        if (
            np.isfinite(centers.values[there]).sum() >= 3
            and still
            and median(relative[there]) > _WANDERS
        ):
            vague.add(number)
    known = sorted((n for n in usual if np.isfinite(usual[n][0])), key=usual.__getitem__)
    overlapped = {
        number
        for a, b in pairwise(known)
        if usual[b][0] - usual[a][0] < (usual[a][1] + usual[b][1]) / 2 and {a, b} & vague
        for number in (a, b)
    }
    if overlapped:
        numbers = enumerated(map(str, sorted(overlapped)))
        yield Notice(
            f"Peaks {numbers} overlap, so their single fits wander from one spectrum to the next. "
            "If the bands keep their centres and widths, a global fit "
            "(--shared center,fwhm) follows them far better.",
            "wandering",
            peaks=(number - 1 for number in sorted(overlapped)),
        )


def _jumps(centers: Array, widths: Array, axis: Array | None) -> Mask:
    """Where a peak is unlike itself in the spectra around: it may have taken another band."""
    marks = np.zeros(len(centers), dtype=bool)
    order = np.arange(len(centers)) if axis is None else np.argsort(axis, kind="stable")
    order = order[np.isfinite(centers[order])]
    if len(order) >= 3:
        center, width = centers[order], widths[order]
        place, usual = (
            median(each) if axis is None else _running_median(each) for each in (center, width)
        )
        moved = np.abs(center - place) > usual / 2
        marks[order] = moved | (width > UNLIKE * usual) | (width < usual / UNLIKE)
    return marks


def _running_median(values: Array) -> Array:
    reach = min(_NEIGHBOURS, (len(values) - 1) // 2)
    windows = np.lib.stride_tricks.sliding_window_view(values, 2 * reach + 1)
    return np.pad(np.sort(windows)[:, reach], reach, mode="edge")
