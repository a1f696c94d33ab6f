"""One list of bands from the power peaks of the mean reference and of none, read together.

The mean reference reveals the bands that change most, but a neighbour's change moves their power
peaks. No reference reveals the strong bands, where they are.
"""

from collections.abc import Mapping, Sequence
from dataclasses import replace

from peaksep.correlation.dynamics import Dynamics
from peaksep.correlation.noise import Noise
from peaksep.correlation.results import Band, PowerPeak
from peaksep.correlation.wording import position

_SAME_BAND = 0.25  # of the width; the flanks of a band that moves peak from 0.29 outwards
_DIP = "a dip below zero: a negative band, or only a gap under a lowered baseline"
_ONE_GUESS = 0.5  # of the width: nearer, a shifted peak lies on the top of the other band
_LEAST_SHIFT = 0.01  # of the width


def merge_bands(
    dynamics: Dynamics, noise: Noise, peaks: Mapping[str, Sequence[PowerPeak]]
) -> tuple[Band, ...]:
    """The bands that the references in `peaks` reveal, by rising x."""

    def band(name: str, peak: PowerPeak) -> Band:
        change = float(dynamics.changes[-1, peak.index] - dynamics.changes[0, peak.index])
        real = abs(change) > 3 * noise.level[peak.index] * noise.excess[[0, -1]].sum() ** 0.5
        return Band(peak.x, {name: peak.x}, peak.fwhm, change if real else 0.0)

    changing, strong = peaks.get("mean", ()), peaks.get("none", ())
    partners = _pair_up(changing, strong)
    alone = [peak for peak in strong if peak not in partners.values()]
    bands = [
        replace(band("none", peak), note=_DIP if dynamics.mean.y[peak.index] < 0 else "")
        for peak in alone
    ]
    bands += [band(name, p) for name in peaks if name not in ("mean", "none") for p in peaks[name]]
    for peak in changing:
        if peak in partners:
            bands.append(_seen_twice(dynamics, band("none", partners[peak]), peak, partners[peak]))
        else:
            note, flank = _doubt(dynamics, peak, changing, alone)
            bands.append(replace(band("mean", peak), shifted=bool(note), note=note, flank=flank))
    return tuple(sorted(bands, key=lambda band: band.x))


def guesses(bands: Sequence[Band], negative: bool = False) -> list[Band]:
    """One start for each band of a fit. Dips count only if it allows `negative` peaks."""
    real = [band for band in bands if not band.flank and (negative or band.note != _DIP)]
    unshifted = [band for band in real if "none" in band.references]
    return [
        band
        for band in real
        if band in unshifted
        or all(abs(band.x - o.x) > _ONE_GUESS * min(band.fwhm, o.fwhm) for o in unshifted)
    ]


def _pair_up(
    changing: Sequence[PowerPeak], strong: Sequence[PowerPeak]
) -> dict[PowerPeak, PowerPeak]:
    """For each peak of the mean reference, the peak without one that is the same band."""
    close = [
        (abs(one.vertex - other.vertex), one, other)
        for one in changing
        for other in strong
        if abs(one.vertex - other.vertex)
        <= _SAME_BAND * (width := min(one.fwhm, other.fwhm))
        + min(2 * (one.vertex_err + other.vertex_err), _SAME_BAND * width)
        or one.index == other.index
    ]
    partners: dict[PowerPeak, PowerPeak] = {}
    for _, one, other in sorted(close, key=lambda item: item[0]):
        if one not in partners and other not in partners.values():
            partners[one] = other
    return partners


def _seen_twice(dynamics: Dynamics, band: Band, moved: PowerPeak, fixed: PowerPeak) -> Band:
    band = replace(band, positions={"mean": moved.x, "none": fixed.x})
    least = _LEAST_SHIFT * fixed.fwhm + 3 * (moved.vertex_err + fixed.vertex_err)
    if moved.index == fixed.index or abs(moved.vertex - fixed.vertex) <= least:
        return band
    note = f"at {position(moved.x, dynamics.x)} with the mean reference, probably shifted"
    return replace(band, shifted=True, note=note)


def _doubt(
    dynamics: Dynamics, peak: PowerPeak, changing: Sequence[PowerPeak], alone: Sequence[PowerPeak]
) -> tuple[str, bool]:
    """Why a peak of the mean reference alone may be off its band, and whether as a flank."""
    neighbours = [
        other
        for other in changing
        if other is not peak
        and abs(other.x - peak.x) < other.fwhm + peak.fwhm
        and other.power > 0.01 * peak.power
    ]
    for other in neighbours:
        course = dynamics.weights * dynamics.changes[:, peak.index]
        opposed = course @ dynamics.changes[:, other.index] < 0
        for middle in alone:
            sides = (middle.x - peak.x, other.x - middle.x)
            if opposed and sides[0] * sides[1] > 0 and max(map(abs, sides)) < 0.75 * middle.fwhm:
                moving = position(middle.x, dynamics.x)
                return f"may be only a flank of {moving}, if that moves", True
    if not neighbours:
        return "", False
    nearest = min(neighbours, key=lambda other: abs(other.x - peak.x))
    return f"probably shifted by the change of {position(nearest.x, dynamics.x)}", False
