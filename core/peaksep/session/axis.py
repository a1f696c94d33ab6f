"""Changing a session's steps. If the unit of x changes, all that is given in x follows."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from peaksep.checking import hints_of, without_none
from peaksep.findings.expression import Reading
from peaksep.formats.units import RAMAN
from peaksep.peaks.model.assignments import Band
from peaksep.peaks.model.settings import Peak, Tie
from peaksep.processing.absorbance import KeepTransmittance
from peaksep.processing.artefacts.screening import KeepArtefacts
from peaksep.processing.prepare import prepare
from peaksep.processing.step import Step
from peaksep.processing.units import (
    CONVERTIBLE,
    ConvertX,
    convert_x,
    laser_of,
    source_unit,
    stretch,
    wavenumber,
)
from peaksep.session.document import Session
from peaksep.session.regions import Interval, PeakList, Region
from peaksep.setting import Settings, settings_of
from peaksep.spectrum import Spectrum


def axis_steps(session: Session) -> list[ConvertX]:
    return [step for step in session.steps if step.enabled and isinstance(step, ConvertX)]


def on_final_axis(session: Session, spectrum: Spectrum) -> Spectrum:
    """A whole stored spectrum, with x in the unit that the range is given in."""
    steps = axis_steps(session)
    return (
        prepare(spectrum, None, [*steps, KeepTransmittance(), KeepArtefacts()])
        if steps
        else spectrum
    )


def whole_spectrum(session: Session) -> Spectrum:
    """The one in view, uncut. One that was derived is on the final axis already."""
    derived = session.sources[session.source_index(session.current)].derived
    return session.spectrum if derived else on_final_axis(session, session.spectrum)


def uncut(session: Session) -> Spectrum:
    """The whole of it, without the steps, which each region goes through by itself."""
    return prepare(whole_spectrum(session), session.range)


def x_unit(session: Session) -> str:
    """The unit of the range, the anchors and the peaks."""
    first = session.first_spectrum
    stored = "" if first is None else first.x_unit
    return [stored, *(step.x_unit for step in axis_steps(session))][-1]


def with_steps(session: Session, steps: Sequence[Step]) -> Session:
    changed = replace(session, steps=tuple(steps))
    first = session.first_spectrum
    before, after = axis_steps(session), axis_steps(changed)
    if first is None or before == after:
        return changed
    lasers = [_laser(each) or laser_of(first) for each in (before, after)]
    lasers = [lasers[0] or lasers[1], lasers[1] or lasers[0]]
    stored = source_unit(first, lasers[1])
    old, new = ([stored, *(step.x_unit for step in each)][-1] for each in (before, after))
    units = {stored, old, new}
    if not units <= set(CONVERTIBLE) or (RAMAN in units and not lasers[0]):
        return changed  # the step itself says why it cannot act
    x = first.x[wavenumber(first.x, stored, lasers[0]) > 0]
    # A corrected laser line moves a shift's axis under its peaks, which is what it is for.
    if old == new or not x.size:
        return changed
    x = convert_x(x, stored, old, lasers[0])
    low, high = np.clip(session.range or (-np.inf, np.inf), x.min(), x.max())
    laser = lasers[0] if old == RAMAN else lasers[1]
    return _Conversion(old, new, laser, float(low), float(high)).session(changed)


def _laser(steps: Sequence[ConvertX]) -> float | None:
    return next((step.laser for step in reversed(steps) if step.laser), None)


@dataclass(frozen=True)
class _Conversion:
    old: str
    new: str
    laser: float | None
    low: float
    high: float
    """The ends of the data that is analysed, in the old unit."""

    def exists(self, x: float) -> bool:
        """Whether it is the position of any light, as zero nm or less is not."""
        return bool(np.isfinite(x) and wavenumber(np.array(x), self.old, self.laser) > 0)

    def position(self, x: float) -> float:
        """One that has no counterpart goes to the near end of the data."""
        at = np.array([x if self.exists(x) else min(max(x, self.low), self.high)])
        return float(f"{convert_x(at, self.old, self.new, self.laser)[0]:.12g}")

    def positions(self, xs: Sequence[float]) -> tuple[float, ...]:
        return tuple(sorted(map(self.position, xs)))

    def interval(self, ends: Interval) -> Interval:
        def bound(x: float, open_end: float) -> float:
            return self.position(x) if self.exists(x) else open_end

        rising = self.position(self.low) < self.position(self.high)
        low, high = sorted(ends) if rising else sorted(ends, reverse=True)
        return bound(low, -np.inf if self.new == RAMAN else 0), bound(high, np.inf)

    def width(self, width: float, at: float | None = None) -> float:
        """By the slope of the conversion, by default in the middle of the range."""
        at = at if at is not None and self.exists(at) else (self.low + self.high) / 2
        return float(f"{width * stretch(np.array([at]), self.old, self.new, self.laser)[0]:.12g}")

    def session(self, session: Session) -> Session:
        parts: dict[str, Any] = {
            name: self.settings(part)
            for name, part in vars(session).items()
            if isinstance(part, Settings)
        }
        return replace(
            session,
            steps=tuple(map(self.settings, session.steps)),
            quantities=tuple(formula.rewritten(self._reading) for formula in session.quantities),
            bands=tuple(Band(b.label, *self.interval((b.low, b.high))) for b in session.bands),
            **parts,
        ).with_regions([self._region(region) for region in session.all_regions])

    def _region(self, region: Region) -> Region:
        low, high = self.positions(region.range or (self.low, self.high))
        return replace(
            region.with_list(None, self._list(PeakList.of(region))),
            range=(low, high) if region.range and low < high else None,
            fit=self.settings(region.fit),
            own={place: self._list(own) for place, own in region.own.items()},
        )

    def _list(self, own: PeakList) -> PeakList:
        variants = tuple(replace(v, peaks=self.peaks(v.peaks)) for v in own.variants)
        return PeakList(self.peaks(own.peaks), self.settings(own.choices), own.search, variants)

    def _reading(self, reading: Reading) -> Reading:
        if reading.by != "position":
            return reading
        return replace(reading, number=float(f"{self.position(reading.number):.7g}"))

    def settings[S: Settings](self, settings: S) -> S:
        """Each by its declared unit. A width beside one position is taken at that position."""
        hints, changes, at = hints_of(type(settings)), dict[str, Any](), None
        for name, declared in settings_of(type(settings)).items():
            value, unit = getattr(settings, name), declared.unit
            if unit == "position" and value is not None:
                changes[name] = self._placed(value, without_none(hints[name])[0])
                at = at if isinstance(value, tuple) else value
            elif unit == "width" and value:
                changes[name] = self.width(value, at)
            elif unit == "power of x":  # no one factor converts it, so it is chosen anew
                changes[name] = getattr(type(settings), name)
        return replace(settings, **changes)

    def _placed(self, value: Any, hint: Any) -> Any:
        if hint is float:
            return self.position(value)
        if hint == Interval:
            return self.interval(value)
        if hint == tuple[Interval, ...]:
            return tuple(map(self.interval, value))
        return self.positions(value)

    def peaks(self, peaks: Sequence[Peak]) -> tuple[Peak, ...]:
        """Each keeps its number."""
        return tuple(self._peak(peak, peaks) for peak in peaks)

    def _peak(self, peak: Peak, peaks: Sequence[Peak]) -> Peak:
        def tied(tie: Tie) -> Tie:
            if tie.parameter != "center" or tie.value is None or not 0 < tie.to <= len(peaks):
                return tie
            leader = peaks[tie.to - 1].center
            return replace(tie, value=self.position(leader + tie.value) - self.position(leader))

        bounds = dict(peak.bounds)
        if "center" in bounds:
            bounds["center"] = self.interval(bounds["center"])
        if "fwhm" in bounds:
            low, high = (self.width(end, peak.center) for end in bounds["fwhm"])
            bounds["fwhm"] = low, high
        return replace(
            peak,
            center=self.position(peak.center),
            fwhm=peak.fwhm and self.width(peak.fwhm, peak.center),
            bounds=bounds,
            ties=tuple(map(tied, peak.ties)),
        )
