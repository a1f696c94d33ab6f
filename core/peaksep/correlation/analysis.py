"""The entry point: from a series to its power spectra, bands, cross peaks and order of events."""

from dataclasses import replace

import numpy as np

from peaksep.correlation.bands import merge_bands
from peaksep.correlation.cross_peaks import (
    MOST_BANDS,
    find_cross_peaks,
    hidden_points,
    strongest,
)
from peaksep.correlation.dynamics import Dynamics, make_dynamics
from peaksep.correlation.noise import Noise, measure_noise
from peaksep.correlation.order import overall_order
from peaksep.correlation.power import find_power_peaks, power_spectrum
from peaksep.correlation.results import Band, Correlation, CrossPeak, Order, Reading
from peaksep.correlation.rules import Rules
from peaksep.correlation.settings import CorrelationSettings
from peaksep.correlation.wording import listed, position
from peaksep.errors import PeaksepError
from peaksep.notices import Notice
from peaksep.progress import Progress, part, silent
from peaksep.rounding import plain
from peaksep.spectrum import Array, Series, Spectrum

_DEFAULTS = CorrelationSettings()


def correlate(
    series: Series,
    settings: CorrelationSettings = _DEFAULTS,
    progress: Progress = silent,
    reference: Spectrum | None = None,
) -> Correlation:
    """Correlate a series. It builds no map: `maps.Map` does, on request.

    With the reference `spectrum`, that is `reference` or else the series' spectrum of that name.
    """
    dynamics = make_dynamics(series, settings, part(progress, 0.0, 0.6))
    offsets = _offsets(dynamics, series, settings, reference)
    progress(0.6, "measuring the noise")
    noise = measure_noise(dynamics)
    progress(0.8, "finding bands")
    # The order of events comes from the mean reference and none, whichever is shown.
    known = {
        name: _read(dynamics, noise, name, offset, settings.threshold)
        for name, offset in offsets.items()
    }
    mean = known["mean"][0]
    shown = ("mean", "none") if settings.reference == "both" else (settings.reference,)
    readings = {name: known[name][0] for name in shown}
    progress(0.95, "ordering the events")
    bands = merge_bands(dynamics, noise, {name: r.power_peaks for name, r in readings.items()})
    count = len(dynamics.t)
    window = min(settings.window or max(3, min(count // 10, 100) | 1), count)
    warnings = (
        *series.warnings,
        *dynamics.warnings,
        *_about_series(dynamics, mean, settings, window),
        *_about_bands(dynamics, bands, readings),
    )
    return Correlation(
        settings=settings,
        dynamics=dynamics,
        noise=noise,
        readings=readings,
        bands=bands,
        order=_order(dynamics, noise, *known["mean"], known["none"][0]),
        window=window,
        lag=_lag(dynamics, mean.power),
        warnings=tuple(dict.fromkeys(warnings)),
    )


def read_at(
    correlation: Correlation, x1: float, x2: float, reference: str | None = None
) -> CrossPeak:
    """Φ, Ψ and the rule at the point of the maps that is nearest to (x1, x2)."""
    dynamics = correlation.dynamics
    points = [int(np.abs(dynamics.x - x).argmin()) for x in (x1, x2)]
    offset = correlation.reading(reference).offset
    return Rules(dynamics, correlation.noise, offset, points).read(*points)


def _offsets(
    dynamics: Dynamics, series: Series, settings: CorrelationSettings, reference: Spectrum | None
) -> dict[str, Array]:
    """The mean spectrum less each reference: the mean, none, and any other that is asked for."""
    offsets = {"mean": np.zeros_like(dynamics.x), "none": dynamics.mean.y}
    if settings.reference == "spectrum":
        reference = reference or next((s for s in series if s.name == settings.spectrum), None)
        if reference is None:
            raise PeaksepError(f"the reference spectrum '{settings.spectrum}' is not loaded")
        offsets["spectrum"] = dynamics.mean.y - _on_axis(reference.cleaned(), dynamics)
    elif settings.reference in ("first", "last"):
        offsets[settings.reference] = -dynamics.changes[0 if settings.reference == "first" else -1]
    return offsets


def _on_axis(reference: Spectrum, dynamics: Dynamics) -> Array:
    mean = dynamics.mean
    for own, theirs in ((reference.x_unit, mean.x_unit), (reference.y_unit, mean.y_unit)):
        if own and theirs and own != theirs:
            raise PeaksepError(
                f"{reference.name}: the reference is in {own}, the series in {theirs}"
            )
    low, high = mean.x[dynamics.stretches[0].start], mean.x[dynamics.stretches[-1].stop - 1]
    slack = np.ptp(reference.x) / len(reference)
    if reference.x[0] > low + slack or reference.x[-1] < high - slack:
        raise PeaksepError(
            f"{reference.name}: the reference covers {plain(reference.x[0], 5)} to "
            f"{plain(reference.x[-1], 5)}, not all of {plain(low, 5)} to {plain(high, 5)}; "
            "narrow the range"
        )
    return np.asarray(np.interp(mean.x, reference.x, reference.y))


def _read(
    dynamics: Dynamics, noise: Noise, name: str, offset: Array, threshold: float
) -> tuple[Reading, list[int]]:
    """One reference's reading, and the points between which it has cross peaks."""
    power = power_spectrum(dynamics, offset)
    measured = name not in ("mean", "none")
    peaks, crests = find_power_peaks(dynamics, noise, power, threshold, measured)
    points = strongest(dynamics, peaks)
    if name == "mean":
        points += hidden_points(dynamics, noise, power, peaks)
    cross_peaks = find_cross_peaks(dynamics, noise, offset, points)
    return Reading(name, offset, power, peaks, cross_peaks, crests), points


def _order(
    dynamics: Dynamics, noise: Noise, mean: Reading, points: list[int], none: Reading
) -> Order:
    if len(dynamics.t) == 2:
        return Order(text="No order of events: that takes three or more spectra.")
    # A lobe of Ψ that is not a band of its own in a power spectrum may be only a band's flank.
    peaks = {"mean": mean.power_peaks, "none": none.power_peaks}
    steady = [b for b in merge_bands(dynamics, noise, peaks) if b.references == ("none",)]
    bands = strongest(dynamics, mean.power_peaks)
    bands += [
        point
        for point in points[len(bands) :]
        if any(abs(dynamics.x[point] - band.x) <= band.fwhm / 4 for band in steady)
    ]
    bands = bands if len(bands) > 1 else points
    rules = Rules(dynamics, noise, mean.offset, bands)
    pairs = [rules.read(one, other) for one in bands for other in bands if one > other]
    order = overall_order([float(dynamics.x[point]) for point in bands], pairs, dynamics.x)
    if all(p.first is None for p in pairs) and any(p.first is not None for p in mean.cross_peaks):
        aside = "The cross peaks that do give one involve places where only Ψ has a peak."
        return replace(order, text=f"{order.text} {aside}")
    return order


def _lag(dynamics: Dynamics, power: Array) -> Array:
    top = int(power.argmax())
    if not power[top]:
        return power
    along = (dynamics.weights * dynamics.changes[:, top]) @ dynamics.changes / np.sqrt(power[top])
    return np.asarray(np.maximum(power - along**2, 0))


def _about_series(
    dynamics: Dynamics, mean: Reading, settings: CorrelationSettings, window: int
) -> list[Notice]:
    count, lines = len(dynamics.t), []
    if np.sqrt(mean.power.max()) <= 1e-12 * np.abs(dynamics.mean.y).max():
        text = (
            "The spectra are identical: nothing changes, so with the mean reference the power "
            "and both maps are zero."
        )
        lines.append(Notice(text, "identical spectra", "grave"))
    elif not mean.power_peaks:
        lines.append(Notice("No band changes by more than the noise.", "no change"))
    elif count < 6:
        text = (
            f"With only {count} spectra, noise and scatter are hard to tell from change: "
            "take weak bands and any order as a hint."
        )
        lines.append(Notice(text, "few spectra"))
    if settings.window and settings.window > window:
        lines.append(
            Notice(
                f"The moving window is cut to the {count} spectra there are.", "window cut", "note"
            )
        )
    return lines


def _about_bands(
    dynamics: Dynamics, bands: tuple[Band, ...], readings: dict[str, Reading]
) -> list[Notice]:
    lines = []
    shifted = [position(band.positions["mean"], dynamics.x) for band in bands if band.shifted]
    if shifted:
        text = (
            f"The mean reference has probably shifted the power peak{'s' * (len(shifted) > 1)} "
            f"at {listed(shifted)}."
        )
        lines.append(Notice(text, "shifted power peak"))
    if crests := sorted({x for reading in readings.values() for x in reading.crests}):
        text = (
            "Shallow maxima among many like them were taken for ripple that the spectra share, "
            f"and not for bands: {listed(position(x, dynamics.x) for x in crests)}."
        )
        lines.append(Notice(text, "ripple", "note"))
    if any(len(strongest(dynamics, r.power_peaks)) < len(r.power_peaks) for r in readings.values()):
        text = (
            f"Cross peaks are listed for the {MOST_BANDS} strongest bands; "
            "narrow the range to see the others."
        )
        lines.append(Notice(text, "many bands", "note"))
    return lines
