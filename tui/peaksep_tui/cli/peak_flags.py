"""Peaks and their constraints, as typed after --peak, --fix, --bound and --tie."""

import math
from collections.abc import Callable, Sequence
from dataclasses import replace

from peaksep.errors import PeaksepError
from peaksep.parsing import from_text, number, whole_number
from peaksep.peaks.model.settings import BASIC_PARAMETERS, PARAMETERS, Peak, Tie, Tied

Peaks = tuple[Peak, ...]


def parse_peak(text: str) -> Peak:
    """`CENTER[,HEIGHT[,FWHM]]`, then any `name=value`. A label takes the rest of the text."""
    text, _, label = text.partition(",label=")
    values: dict[str, float] = {}
    for place, part in enumerate(text.split(",")):
        name, _, value = part.rpartition("=")
        if not name and place >= len(BASIC_PARAMETERS):
            raise PeaksepError(f"'{text}' has more than CENTER,HEIGHT,FWHM (use a decimal point)")
        name = _parameter(name or BASIC_PARAMETERS[place])
        if value.strip():
            values[name] = number(value, name)
    if "center" not in values:
        raise PeaksepError(f"'{text}' has no center")
    basic = values.pop("center"), values.pop("height", None), values.pop("fwhm", None)
    return Peak(*basic, shape=values, label=label)


def fix(peaks: Peaks, text: str) -> Peaks:
    """`[N,N:]PARAMETER[=VALUE],...`"""
    chosen, rest = _selection(peaks, text)
    items = [part.partition("=") for part in rest.split(",")]

    def fixed(peak: Peak) -> Peak:
        for name, equals, value in items:
            name = _parameter(name)
            if equals:
                peak = _with_value(peak, name, number(value, name))
            if peak.value(name) is None:
                raise PeaksepError(f"the peak at {peak.center:g} has no {name}: use {name}=VALUE")
            peak = replace(peak, fixed=tuple(dict.fromkeys((*peak.fixed, name))))
        return peak

    return _changed(peaks, chosen, fixed)


def bound(peaks: Peaks, text: str) -> Peaks:
    """`[N,N:]PARAMETER=LOW:HIGH`, where either side may be empty."""
    chosen, rest = _selection(peaks, text)
    name, _, span = rest.partition("=")
    name, sides = _parameter(name), span.replace(",", ":").split(":")
    if len(sides) != 2:
        raise PeaksepError(f"'{text}' is not like 2:fwhm=10:40")
    low = number(sides[0], "a bound") if sides[0].strip() else -math.inf
    high = number(sides[1], "a bound") if sides[1].strip() else math.inf

    def bounded(peak: Peak) -> Peak:
        peak = replace(peak, bounds={**peak.bounds, name: (low, high)})
        peak.check_fixed()
        return peak

    return _changed(peaks, chosen, bounded)


def tie(peaks: Peaks, text: str) -> Peaks:
    """`[N,N:]PARAMETER=M[,VALUE]`: the parameter follows that of peak M."""
    chosen, rest = _selection(peaks, text)
    name, equals, target = rest.partition("=")
    if not equals:
        raise PeaksepError(f"'{text}' is not like 3:fwhm=2")
    parameter = from_text(name, Tied, "what is tied")
    other, comma, value = target.partition(",")
    leader = peak_index(peaks, other)
    if chosen == [leader]:
        raise PeaksepError("a peak cannot follow itself")
    new = Tie(parameter, leader + 1, number(value, "the spacing or ratio") if comma else None)

    def tied(peak: Peak) -> Peak:
        return replace(peak, ties=(*(t for t in peak.ties if t.parameter != parameter), new))

    return _changed(peaks, [index for index in chosen if index != leader], tied)


def peak_index(peaks: Sequence[Peak], text: str) -> int:
    """From a peak's number among the --peak flags."""
    place = whole_number(text, "a peak's number")
    if not 1 <= place <= len(peaks):
        raise PeaksepError(f"there is no peak {place}: {len(peaks)} are given with --peak")
    return place - 1


def _selection(peaks: Peaks, text: str) -> tuple[list[int], str]:
    """The peaks named before a colon, or else all, and the text after it."""
    if not peaks:
        raise PeaksepError("it needs peaks: give them with --peak")
    head, colon, rest = text.partition(":")
    if not colon or "=" in head:
        head, rest = "all", text
    if head == "all":
        return list(range(len(peaks))), rest
    return [peak_index(peaks, part) for part in head.split(",")], rest


def _changed(peaks: Peaks, chosen: Sequence[int], change: Callable[[Peak], Peak]) -> Peaks:
    return tuple(change(peak) if index in chosen else peak for index, peak in enumerate(peaks))


def _parameter(text: str) -> str:
    name = text.strip().lower().replace("centre", "center")
    if name not in PARAMETERS:
        raise PeaksepError(f"'{text}' is not a parameter: use {', '.join(PARAMETERS)}")
    return name


def _with_value(peak: Peak, name: str, value: float) -> Peak:
    if name in BASIC_PARAMETERS:
        return replace(peak, **{name: value})  # type: ignore[arg-type]
    return replace(peak, shape={**peak.shape, name: value})
