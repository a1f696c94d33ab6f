"""Leaving out what is not the sample's, and saying so."""

from collections.abc import Sequence
from dataclasses import replace
from typing import ClassVar

import numpy as np

from peaksep.notices import Notice, enumerated
from peaksep.processing.artefacts.advice import has_vapour
from peaksep.processing.artefacts.bursts import bursts
from peaksep.processing.artefacts.ends import noisy_ends
from peaksep.processing.artefacts.jumps import jumps
from peaksep.processing.artefacts.laser import laser_light
from peaksep.processing.artefacts.rays import cosmic_rays, is_undersampled
from peaksep.processing.artefacts.saturation import clipped, is_high, plateaus, saturation_warning
from peaksep.processing.artefacts.zeros import missing_zeros
from peaksep.processing.step import Context, Step
from peaksep.rounding import plain
from peaksep.spectrum import SATURATED, STEP, Array, Mask, Spectrum, runs

_FEWEST_POINTS = 12
_MOST_NAMED = 4
_TO_DECLINE = " (--keep-artefacts or the key I declines)."


class KeepArtefacts(Step):
    kind: ClassVar[str] = "keep-artefacts"
    flag: ClassVar[str] = "keep-artefacts"
    title: ClassVar[str] = "Keep artefacts"
    help: ClassVar[str] = "Use all points: cosmic rays, saturated tops, zeros, steps, noisy ends."

    def apply(self, spectrum: Spectrum, context: Context) -> Spectrum:
        return replace(spectrum, screened=True)


class Screen(Step):
    """What `prepare` puts among the user's steps, unless one of them is `KeepArtefacts`."""

    title: ClassVar[str] = "Leave out artefacts"

    def apply(self, spectrum: Spectrum, context: Context) -> Spectrum:
        return screened(spectrum, context.whole)


def without_stand_ins(spectrum: Spectrum) -> Spectrum:
    """Without the exact values that stand for no measurement. Any step would disguise them."""
    if (zeros := missing_zeros(spectrum.y)).any():
        text = f"Zeros {_places(spectrum.x, zeros)} stand for missing points and are left out."
        spectrum = _without(spectrum, zeros, "zeros", Notice(text, "zeros"))
    return _without_saturated(spectrum, clipped(spectrum.y))


def screened(spectrum: Spectrum, whole: Spectrum, breaks: Sequence[float] = ()) -> Spectrum:
    """Without its other artefacts. `whole` is the spectrum before the range was cut out.

    A step stays where the fit has one of its `breaks`, and so a background on either side.
    """
    if len(spectrum) >= _FEWEST_POINTS:
        spectrum = _without_laser(spectrum, whole)
        # In this order, each is gone before it can pass for the next.
        spectrum = _without_ends(spectrum)
        if spectrum.y_unit in ("transmittance", "reflectance"):  # its tops are no bands
            spectrum = _levelled(spectrum, breaks)
        else:
            level = _levelled(_without_plateaus(spectrum, whole), breaks)
            spectrum = _without_spikes(level, whole)
            if spectrum is not level:  # a ray hides a step beside it
                spectrum = _levelled(spectrum, breaks)
    return replace(spectrum, screened=True)


def _without(spectrum: Spectrum, bad: Mask, cause: str, notice: Notice) -> Spectrum:
    """The first notice also says how to decline."""
    if not any(_TO_DECLINE in said for said in spectrum.warnings):
        notice = Notice(notice.removesuffix(".") + _TO_DECLINE, notice.code, notice.severity)
    return spectrum.without(bad, cause).warn(notice)


def _without_laser(spectrum: Spectrum, whole: Spectrum) -> Spectrum:
    if not (light := laser_light(spectrum, whole)).any():
        return spectrum
    text = f"The laser line or its filter's edge is left out {_places(spectrum.x, light)}."
    return _without(spectrum, light, "laser", Notice(text, "laser", "note"))


def _without_ends(spectrum: Spectrum) -> Spectrum:
    if not (noisy := noisy_ends(spectrum.raw)).any():
        return spectrum
    if has_vapour(spectrum.x[noisy], spectrum.raw[noisy]):  # as rough as noise, but with a cure
        return spectrum
    text = f"Noise beyond a cut-off is left out {_places(spectrum.x, noisy)}."
    return _without(spectrum, noisy, "noisy end", Notice(text, "noisy ends", "note"))


def _without_plateaus(spectrum: Spectrum, whole: Spectrum) -> Spectrum:
    top = plateaus(spectrum.raw)
    if top.any() and whole.y_unit == spectrum.y_unit:
        top &= is_high(spectrum.x, whole)
    return _without_saturated(spectrum, top)


def _without_saturated(spectrum: Spectrum, top: Mask) -> Spectrum:
    if not top.any() or top.mean() > 0.8:
        return spectrum
    return _without(spectrum, top, SATURATED, saturation_warning(spectrum.x[top]))


def _without_spikes(spectrum: Spectrum, whole: Spectrum) -> Spectrum:
    x, y = spectrum.x, spectrum.raw
    # Absorbance is seldom read from a camera, and often has the narrow lines of a gas.
    absorbance = spectrum.y_unit == "absorbance"
    hit = cosmic_rays(x, y, has_lines=absorbance)
    if hit.any() and len(whole) > 2 * len(x) and whole.y_unit == spectrum.y_unit:
        whole = whole.cleaned()  # it shows better what lines this instrument gives
        hit &= not is_undersampled(whole.x, whole.raw)
    abrupt = bursts(x, y)
    ends = _at_ends(abrupt)
    hit = (hit | abrupt) & ~ends
    if hit.any():
        starts = x[runs(hit)[0]]
        where = _listed([f"{at:.6g}" for at in starts])
        text = (
            f"A spike at {where} is left out as a cosmic ray or a bad pixel."
            if len(starts) == 1
            else f"{len(starts)} spikes at {where} are left out as cosmic rays or bad pixels."
        )
        spectrum = _without(spectrum, hit, "cosmic ray", Notice(text, "cosmic rays", "note"))
    if ends.any():
        text = f"A spike or a step at the very end is left out {_places(x, ends)}."
        spectrum = _without(spectrum, ends[~hit], "broken end", Notice(text, "broken end", "note"))
    return spectrum


def _at_ends(mask: Mask) -> Mask:
    """The marked runs that reach an end."""
    return np.logical_and.accumulate(mask) | np.logical_and.accumulate(mask[::-1])[::-1]


def _levelled(spectrum: Spectrum, breaks: Sequence[float]) -> Spectrum:
    """With the stretches between steps moved to meet the longest."""
    cuts = np.searchsorted(spectrum.x, breaks)
    found = [
        jump
        for jump in jumps(spectrum.x, spectrum.raw)
        if not ((jump.index - jump.ramp - 1 <= cuts) & (cuts <= jump.index + 1)).any()
    ]
    if not found:
        return spectrum
    places = [jump.index for jump in found]
    lengths = np.diff([0, *places, len(spectrum)])
    levels = np.cumsum([0.0, *(jump.size for jump in found)])
    offset = np.repeat(levels - levels[lengths.argmax()], lengths)
    steps = _listed([f"{plain(jump.size, 2)} at {spectrum.x[jump.index]:.6g}" for jump in found])
    text = f"A step of {steps}, as from a change of lamp or detector, is taken out."
    # The point on either side may have been read while the instrument changed over.
    beside = np.zeros(len(spectrum), dtype=bool)
    for jump in found:
        beside[jump.index - jump.ramp - 1 : jump.index + 1] = True
    return _without(spectrum.mapped(lambda y: y - offset), beside, STEP, Notice(text, "step"))


def _places(x: Array, mask: Mask) -> str:
    edges = [(x[start], x[end - 1]) for start, end in zip(*runs(mask), strict=True)]
    return _listed([f"at {a:.6g}" if a == b else f"from {a:.6g} to {b:.6g}" for a, b in edges])


def _listed(words: Sequence[str]) -> str:
    if len(words) > _MOST_NAMED:
        words = [*words[: _MOST_NAMED - 1], f"{len(words) - _MOST_NAMED + 1} more places"]
    return enumerated(words)
