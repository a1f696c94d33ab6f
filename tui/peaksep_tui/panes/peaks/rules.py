"""One guess as the Peaks pane shows it, and what typing or nudging makes of it."""

import contextlib
import math
import re
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from typing import Any

from rich.text import Text

from peaksep.errors import PeaksepError
from peaksep.parsing import interval
from peaksep.peaks.model import editing
from peaksep.peaks.model.settings import BASIC_PARAMETERS, FitSettings, Peak, Tie, Tied
from peaksep.peaks.model.shapes import Extra, Shape
from peaksep.peaks.solve.guesses import complete, constrained, guess_shape
from peaksep.rounding import plain
from peaksep.session.document import Session
from peaksep.spectrum import Spectrum
from peaksep_tui.dialogs.prompt import number

_NUDGE = 0.05


def tied_as(name: str) -> Tied:
    """Shape parameters are tied all together."""
    basic: dict[str, Tied] = {"center": "center", "height": "height", "fwhm": "fwhm"}
    return basic.get(name, "shape")


def tie_on(peak: Peak, name: str) -> Tie | None:
    """The tie that sets a parameter. That of the area sets the height."""
    kinds = ("height", "area") if name == "height" else (tied_as(name),)
    return next((tie for tie in peak.ties if tie.parameter in kinds), None)


@dataclass(frozen=True)
class GuessRules:
    """The rules for the parameters of a peak on this spectrum. Peaks must be complete."""

    spectrum: Spectrum
    settings: FitSettings

    @property
    def shape(self) -> Shape:
        return guess_shape(self.settings)

    @property
    def names(self) -> tuple[str, ...]:
        return (*BASIC_PARAMETERS, *self.shape.reported)

    def _extra(self, name: str) -> Extra:
        return next(extra for extra in self.shape.extras if extra.name == name)

    def started(self, peaks: Sequence[Peak]) -> tuple[Peak, ...]:
        """The guesses with heights and widths, and with tied values where a fit starts them."""
        editing.check_ties(peaks)
        whole = complete(self.spectrum, peaks, self.settings)
        shared = self.settings.same_width or self.settings.same_shape
        if shared or any(peak.ties for peak in peaks):
            with contextlib.suppress(PeaksepError):  # the fit says what contradicts
                return self.constrained(whole)
        return whole

    def constrained(self, peaks: Sequence[Peak]) -> tuple[Peak, ...]:
        """Raises if the bounds and ties contradict each other, as the fit would later."""
        return constrained(self.spectrum, peaks, self.settings)

    def edited(self, session: Session, index: int, peak: Peak) -> Session:
        """The session with `peak`, an edit of the guess that is shown at `index`.

        A height or width that nobody has set stays open, to make way for later neighbours. A
        value that all peaks share changes in all.
        """
        peaks, shown = list(session.peaks), self.started(session.peaks)[index]
        if self.settings.same_width and peak.fwhm != shown.fwhm:
            peaks = [replace(other, fwhm=peak.fwhm) for other in peaks]
        if self.settings.same_shape and peak.shape != shown.shape:
            peaks = [replace(other, shape=peak.shape) for other in peaks]
        untouched: dict[str, Any] = {
            name: peaks[index].value(name)
            for name in ("height", "fwhm")
            if peak.value(name) == shown.value(name) and name not in (*peak.fixed, *peak.bounds)
        }
        peaks[index] = replace(peak, **untouched)
        return replace(session, peaks=tuple(peaks))

    def get(self, peak: Peak, name: str) -> float:
        value = peak.value(name)
        return self._extra(name).start if value is None else value

    def cell(self, peak: Peak, name: str, accent: str) -> Text:
        """The value, then F if it is fixed, B if bounded and T if tied."""
        tied = tie_on(peak, name) is not None
        marks = "F" * (name in peak.fixed) + "B" * (name in peak.bounds) + "T" * tied
        digits = 5 if name == "center" else 4 if name in BASIC_PARAMETERS else 3
        return Text.assemble(
            (f"{marks} " if marks else "", accent), plain(self.get(peak, name), digits)
        )

    def limits(self, peak: Peak, name: str) -> tuple[float, float, str]:
        """The lowest and highest value that a guess may have, and why."""
        x = self.spectrum.x
        if name in peak.bounds and name in ("center", "height"):
            return *peak.bounds[name], "its bounds (B clears them)"
        if name == "center" and name not in peak.fixed:
            return float(x[0]), float(x[-1]), "the range (a fixed center may lie outside)"
        if name == "height" and not self.settings.negative:
            return 0.0, math.inf, "as long as negative peaks are off (c switches them on)"
        low, high = peak.bounds.get(name, (-math.inf, math.inf))
        why = "its bounds (B clears them)" if name in peak.bounds else "what the shape allows"
        if name in BASIC_PARAMETERS:
            return low, high, why
        return max(low, self._extra(name).low), min(high, self._extra(name).high), why

    def set(self, peak: Peak, name: str, value: float) -> Peak:
        low, high, why = self.limits(peak, name)
        if not low <= value <= high:
            raise PeaksepError(f"The {name} must be {describe_bounds(low, high)}: {why}.")
        if value == peak.value(name):
            return peak
        if (tie := tie_on(peak, name)) and name not in peak.fixed:
            raise PeaksepError(f"The {name} follows peak {tie.to}'s. T clears the tie.")
        changes: dict[str, Any] = {name: value}
        if name not in BASIC_PARAMETERS:
            changes = {"shape": {**peak.shape, name: value}}
        return replace(peak, **changes, evidence="user")  # so that a search keeps it

    def nudged(self, peak: Peak, name: str, direction: int) -> Peak:
        value = self.get(peak, name)
        steps = {
            "center": self.get(peak, "fwhm"),
            "height": max(abs(value), 0.05 * float(self.spectrum.y.max() - self.spectrum.y.min())),
            "mix": 1.0,
            "asymmetry": 1.0,
            "inverse_q": 1.0,
        }
        step = _NUDGE * steps.get(name, value)
        # A round step from a round place, so that the table stays readable.
        unit = 10.0 ** math.floor(math.log10(step or 1))
        value = float(f"{(round(value / unit) + direction * round(step / unit)) * unit:.12g}")
        low, high, _ = self.limits(peak, name)
        return self.set(peak, name, min(max(value, low), high))

    def bounded(self, peak: Peak, name: str, text: str) -> Peak:
        """With the bounds `10 50`, `>10`, `<50` or `+-5`, and the guess moved inside them.

        No text clears the bounds.
        """
        if not text:
            return replace(peak, bounds={n: ends for n, ends in peak.bounds.items() if n != name})
        if side := re.fullmatch(r"([<>])=?\s*(.+)", text):
            end = number(side[2])
            bounds = (end, math.inf) if side[1] == ">" else (-math.inf, end)
        elif around := re.fullmatch(r"(?:\+/?-|±)\s*(.+)", text):
            value, reach = self.get(peak, name), abs(number(around[1]))
            bounds = value - reach, value + reach
        else:
            try:
                bounds = interval(text, name)
            except PeaksepError:
                raise PeaksepError("Type two different numbers, or one after >, < or +-.") from None
        peak = replace(peak, bounds={**peak.bounds, name: bounds})
        peak.check_fixed()
        return self.set(peak, name, min(max(self.get(peak, name), bounds[0]), bounds[1]))


def typed_bounds(low: float, high: float) -> str:
    """Bounds as `GuessRules.bounded` reads them."""
    if low == -math.inf:
        return f"<{high:g}"
    return f">{low:g}" if high == math.inf else f"{low:g} {high:g}"


def describe_bounds(low: float, high: float) -> str:
    if high == math.inf:
        return f"at least {low:g}"
    return f"at most {high:g}" if low == -math.inf else f"from {low:g} to {high:g}"


def constraints(peak: Peak) -> Iterator[str]:
    """What holds the peak, in words."""
    yield from (f"{name} fixed" for name in peak.fixed)
    yield from (f"{name} {describe_bounds(*ends)}" for name, ends in peak.bounds.items())
    yield from map(_describe_tie, peak.ties)


def _describe_tie(tie: Tie) -> str:
    if tie.value is None or (tie.parameter != "center" and tie.value == 1):
        same = tie.parameter in ("fwhm", "area", "shape") or tie.value == 1
        return f"{tie.parameter} {'as' if same else 'follows'} peak {tie.to}"
    if tie.parameter == "center":
        return f"center {tie.value:+g} from peak {tie.to}"
    return f"{tie.parameter} {tie.value:g} times peak {tie.to}'s"
