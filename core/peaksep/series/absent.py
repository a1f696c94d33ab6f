"""Bands that some spectra of a series lack.

A peak with no band under it goes where it gains most: onto noise, a neighbour or the background,
and often with a large area. The other spectra know where the band would be. So where a peak's own
fit is not credible, its centre, width and shape are held at the series' values. If it is faint
there, that fit stands, and gives the area with an error. If not, the band is there, and is free.
"""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace

import numpy as np

from peaksep.notices import Notice, enumerated
from peaksep.peaks.model.parameters import SHAPE_PARAMETERS, SHAPE_RANGES
from peaksep.peaks.model.settings import FitSettings, Peak
from peaksep.spectrum import Array, Mask

SIGNIFICANT = 3.0  # standard errors of a height, as in the notice on a single fit
ABSENT = "absent"
"""The code of the notice that names the peaks that are held."""
UNLIKE = 2.5  # a factor in a width, beyond which it is another band's
CLEAR = 5.0  # standard errors: noise does not get there, even where it may choose the place
_OFTEN = 0.25  # of the spectra: in so many, noise does not even get to be significant
FAINT = 0.1  # of the band's height where it is strong: wings and backgrounds can mimic less
_STEPS = 64  # to an FWHM. Coarse values seldom change as a run grows, so its fits can be kept
_UNBOUNDED = (-1e80, 1e80)


@dataclass(frozen=True, eq=False)
class Seen:
    """What the spectra's own fits say of the peaks that are followed: (spectra, peaks) each."""

    values: Mapping[str, Array]
    """By parameter; NaN where there is no fit."""
    errors: Array
    """Of the heights."""
    steps: Array
    ranges: Array
    """(spectra, 1): the mean spacing of the points, and the length of the range."""

    @property
    def significance(self) -> Array:
        errors = np.where(self.errors > 0, self.errors, np.inf)
        return np.asarray(np.nan_to_num(np.abs(self.values["height"]) / errors))


@dataclass(frozen=True)
class UsualBand:
    """One peak as the series shows it."""

    peak: Peak
    """The guess, moved to the series' values."""
    height: float = 0.0
    """Where it is strong; zero if no spectrum has it clearly."""
    places: tuple[float, float] = (-np.inf, np.inf)
    """Between these centres it is itself."""


def bands_of(seen: Seen, guesses: Sequence[Peak]) -> list[UsualBand]:
    """From the spectra that have each clearly. `guesses` are the peaks that are followed."""
    fwhm, significance = seen.values["fwhm"], seen.significance
    # Neither a spike nor a piece of background.
    shown = (significance > SIGNIFICANT) & (fwhm > 1.5 * seen.steps) & (fwhm < 0.8 * seen.ranges)
    often = shown.sum(axis=0) > max(_OFTEN * len(shown), 1)
    clear = shown & (often | (significance > CLEAR))
    found = [
        _band(
            guess,
            {name: each[rows, at] for name, each in seen.values.items()},
            significance[rows, at] ** 2,
        )
        if rows.any()
        else UsualBand(guess)
        for at, (guess, rows) in enumerate(zip(guesses, clear.T, strict=True))
    ]
    # A band that no spectrum has is taken to be like the others.
    widths = sorted(band.peak.fwhm for band in found if band.peak.fwhm)
    usual = widths[len(widths) // 2] if widths else float(np.nanmax(seen.ranges)) / 10
    return [replace(band, peak=replace(band.peak, fwhm=band.peak.fwhm or usual)) for band in found]


def _band(guess: Peak, values: Mapping[str, Array], weights: Array) -> UsualBand:
    usual = {name: _weighted_median(each, weights) for name, each in values.items()}
    center, fwhm, height = usual["center"], usual["fwhm"], abs(usual["height"])
    step = 2.0 ** round(np.log2(fwhm / _STEPS))
    rounded = {"center": step * round(center / step), "fwhm": step * round(fwhm / step)}
    for name in {*usual} & {*SHAPE_RANGES}:
        if np.isfinite(usual[name]):
            rounded[name] = float(
                np.clip(round(usual[name] * _STEPS) / _STEPS, *SHAPE_RANGES[name])
            )
    for name, (low, high) in guess.bounds.items():
        if name in rounded:
            rounded[name] = min(max(rounded[name], low), high)
    moved = {
        name: value
        for name, value in rounded.items()
        if name not in guess.fixed or guess.value(name) is None
    }
    peak = replace(
        guess,
        center=moved.pop("center", guess.center),
        fwhm=moved.pop("fwhm", guess.fwhm),
        shape={**guess.shape, **moved},
    )
    strong = _is_like(values["fwhm"], fwhm) & (np.abs(values["height"]) >= FAINT * height)
    centers = np.append(values["center"][strong], center)
    return UsualBand(peak, height, (float(centers.min()) - fwhm, float(centers.max()) + fwhm))


def _weighted_median(values: Array, weights: Array) -> float:
    order = np.argsort(values, kind="stable")  # NaN sorts last
    below = np.cumsum((weights * np.isfinite(values))[order])
    return float(values[order[np.searchsorted(below, below[-1] / 2)]])


def _is_like(fwhm: Array, usual: Array | float) -> Mask:
    return (fwhm < UNLIKE * usual) & (fwhm > usual / UNLIKE)


def not_credible(seen: Seen, bands: Sequence[UsualBand], glanced: Mask) -> Mask:
    """(spectra, peaks): where a peak's own fit does not show that band.

    In the spectra that were only `glanced` at, it has to be clear.
    """
    center, fwhm = seen.values["center"], seen.values["fwhm"]
    usual, width = np.array([(band.peak.center, band.peak.fwhm) for band in bands]).T
    first, last = np.array([band.places for band in bands]).T
    away = np.abs(center - usual)
    nearest = np.min([np.abs(center - other) for other in usual], axis=0)
    at_home = (center >= first) & (center <= last) & (away <= np.maximum(nearest, width / 2))
    known = np.array([band.height > 0 for band in bands])
    credible = (
        (seen.significance > np.where(glanced, CLEAR, SIGNIFICANT)[:, None])
        & at_home
        & _is_like(fwhm, width)
        & known
    )
    return np.asarray(~credible & ["height" not in band.peak.fixed for band in bands])


def in_an_envelope(bands: Sequence[UsualBand], located: bool) -> Mask:
    """The peaks that overlap others, and whose centres the user or a recipe has settled.

    They cannot stray, and a negative height would change their neighbours' share of the envelope.
    """
    center, width = np.array([(band.peak.center, band.peak.fwhm) for band in bands]).T
    near = np.abs(center - center[:, None]) < (width + width[:, None]) / 2
    peaks = (band.peak for band in bands)
    settled = ["center" in peak.fixed or (located and "center" in peak.bounds) for peak in peaks]
    return np.asarray((near.sum(axis=1) > 1) & settled)


def prominence(heights: Array, errors: Array, dis: Array, bands: Sequence[UsualBand]) -> Array:
    """Of peaks that are held, (spectra, peaks): above 1 for one that is more than faint."""
    # A misfit widens the errors, but a band that stands clear of the residual is there.
    unsure = SIGNIFICANT * np.fmin(2 * errors, dis[:, None])
    faint = np.fmax(unsure, [FAINT * band.height for band in bands])
    return np.asarray(heights / (faint + 1e-300))


def holding(
    peaks: Sequence[Peak], held: Mapping[int, Peak], settings: FitSettings
) -> tuple[Peak, ...]:
    """The guesses, with those at some places held as in `held`. What a tie sets stays with it."""
    result = list(peaks)
    for at, peak in held.items():
        # A bound at zero would take away the error, and bias the mean of many blanks.
        result[at] = replace(peaks[at], bounds={"height": _UNBOUNDED, **peak.bounds})
    for name in ("center", "fwhm", "shape"):
        for group in _tied(peaks, name, settings):
            names = [name] if name != "shape" else [*SHAPE_PARAMETERS]
            if {*group} <= {*held} and not any(
                {*names} & {*peaks[at].fixed} for at in group if group[1:]
            ):
                for at in group:
                    result[at] = replace(result[at], **{name: getattr(held[at], name)})
                first = result[group[0]]
                result[group[0]] = replace(
                    first, fixed=tuple(dict.fromkeys((*first.fixed, *names)))
                )
    return tuple(result)


def _tied(peaks: Sequence[Peak], name: str, settings: FitSettings) -> list[list[int]]:
    """The enabled peaks, in groups that have one free value of a parameter."""
    group = {at: at for at, peak in enumerate(peaks) if peak.enabled}
    if {"fwhm": settings.same_width, "shape": settings.same_shape}.get(name):
        return [list(group)]
    for at in list(group):
        for tie in peaks[at].ties:
            if tie.parameter == name and tie.to - 1 in group:
                old, new = group[at], group[tie.to - 1]
                group = {member: new if each == old else each for member, each in group.items()}
    return [[at for at in group if group[at] == each] for each in sorted({*group.values()})]


def absent_notice(held: Sequence[int]) -> Notice:
    """`held` are places in the list of guesses."""
    numbers = enumerated([str(at + 1) for at in held])
    text = (
        f"Peaks {numbers} are faint or absent, so their centres and widths are"
        if len(held) > 1
        else f"Peak {numbers} is faint or absent, so its centre and width are"
    )
    return Notice(f"{text} held at the series' values.", ABSENT, "note", held)


def for_held(notices: Sequence[Notice], held: Sequence[int], count: int) -> tuple[Notice, ...]:
    """Without those that only say again that the held peaks, of `count` in all, are faint."""
    of_shape = ("better model", "areas depend on shape") if len(held) == count else ()
    return tuple(
        notice
        for notice in notices
        if notice.code not in of_shape
        and not (notice.code == "not significant" and {*notice.peaks} <= {*held})
    )
