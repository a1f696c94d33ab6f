"""A 2D correlation as JSON, tables and a methods paragraph."""

from collections.abc import Iterator
from dataclasses import replace
from typing import Any

import numpy as np

from peaksep.correlation.maps import Map
from peaksep.correlation.results import Correlation, CrossPeak, Reading
from peaksep.correlation.rules import CAVEAT
from peaksep.correlation.wording import listed, position
from peaksep.notices import Notice
from peaksep.present.bundle import Bundle
from peaksep.present.figures.correlation import PAIR, correlation_plates
from peaksep.present.references import WANG
from peaksep.present.table import Column, Table, delimited, picked, to_plain, with_unit, x_column
from peaksep.present.wording import axis_unit
from peaksep.rounding import plain

MOST_POINTS = 2000
"""Along one axis of an exported map: 4,000 would make each file 200 MB."""
_MOST_EXACT = 250_000  # cells of a map that are written with every digit
_MOST_PRINTED = 20
_BAND_KEYS = ("x", "references", "positions", "change", "shifted", "note")


class _LargeTable(Table):
    """Millions of numbers: written to eight digits, a row at a time, they take far less time."""

    def to_csv(self, delimiter: str = ",") -> str:
        rows = np.array([column.values for column in self.columns]).T
        form = delimiter.join(["%.12g", *["%.8g"] * (len(self.columns) - 1)]) + "\n"
        lines = (form % tuple(row.tolist()) for row in rows)
        return delimited([self.headers()], delimiter) + "".join(lines)


def correlation_json(result: Correlation) -> dict[str, Any]:
    dynamics, order = result.dynamics, result.order
    item = {
        "references": {name: _reading(reading) for name, reading in result.readings.items()},
        "bands": [picked(band, _BAND_KEYS) for band in result.bands],
        "order": {
            **picked(order, ("steps", "unplaced", "conflicts")),
            "text": " ".join(conclusion(result)),
        },
        **picked(dynamics, ("names", "values", "value_name")),
        "x_unit": dynamics.mean.x_unit,
        "warnings": result.warnings,
    }
    return dict(to_plain(item))


def _reading(reading: Reading) -> dict[str, Any]:
    return {
        "power_peaks": [picked(peak, ("x", "power")) for peak in reading.power_peaks],
        "cross_peaks": [_cross_peak(peak) for peak in reading.cross_peaks],
    }


def _cross_peak(peak: CrossPeak) -> dict[str, Any]:
    return {
        "x1": peak.x1,
        "x2": peak.x2,
        "sync": peak.synchronous,
        "async": peak.asynchronous,
        "first": peak.first,
        "doubtful": bool(peak.doubt),
        "rule": peak.rule,
    }


def conclusion(result: Correlation) -> tuple[str, ...]:
    """The order of events, with what it takes to read it rightly."""
    ordered = any(p.first is not None for r in result.readings.values() for p in r.cross_peaks)
    if ordered or result.order.steps:
        return result.order.text, result.sense, CAVEAT
    return result.order.text, CAVEAT


def bands_table(result: Correlation) -> Table:
    bands, mean = result.bands, result.dynamics.mean
    unit = axis_unit(mean.x_unit)
    positions = (
        Column(f"x_{name}", [b.positions.get(name) for b in bands], unit, digits=5, detail=True)
        for name in result.readings
    )
    columns = (
        Column("x", [band.x for band in bands], unit, digits=5),
        Column("revealed by", [", ".join(band.references) for band in bands]),
        *positions,
        Column("change", [band.change for band in bands], mean.y_unit, digits=3),
        Column("note", [band.note for band in bands]),
    )
    note = "The change is from the first spectrum to the last, and 0 if it is within the noise."
    return Table("correlation-bands", "Bands", columns, note)


def power_peaks_table(result: Correlation) -> Table:
    peaks = [(name, peak) for name, r in result.readings.items() for peak in r.power_peaks]
    columns = (
        Column("reference", [name for name, _ in peaks]),
        Column("x", [p.x for _, p in peaks], axis_unit(result.dynamics.mean.x_unit), digits=5),
        Column("power", [peak.power for _, peak in peaks], digits=3),
    )
    return Table("correlation-power-peaks", "Power peaks", columns)


def cross_peaks_table(result: Correlation, reference: str | None = None) -> Table:
    reading, unit = result.reading(reference), axis_unit(result.dynamics.mean.x_unit)
    peaks = reading.cross_peaks
    columns = (
        Column("x1", [peak.x1 for peak in peaks], unit, digits=5),
        Column("x2", [peak.x2 for peak in peaks], unit, digits=5),
        Column("sync", [peak.synchronous for peak in peaks], digits=3),
        Column("async", [peak.asynchronous for peak in peaks], digits=3),
        Column("first", [peak.first for peak in peaks], unit, digits=5, detail=True),
        Column("rule", [peak.rule for peak in peaks]),
    )
    title = f"Cross peaks, {result.reference_title(reading.reference)}"
    named = {peak.x for peak in reading.power_peaks}
    lobes = sorted({x for peak in peaks for x in (peak.x1, peak.x2)} - named)
    words = listed(position(x, result.dynamics.x) for x in lobes)
    note = f"At {words} Ψ has a peak and the power has none: a hidden band, or one that moves."
    return Table(f"correlation-cross-{reading.reference}", title, columns, note if lobes else "")


def correlation_tables(result: Correlation) -> tuple[Table, ...]:
    """The tables for a terminal. Cross peaks are the strongest of the first reference."""
    cross = cross_peaks_table(result)
    if len(cross) > _MOST_PRINTED:
        columns = tuple(replace(c, values=c.values[:_MOST_PRINTED]) for c in cross.columns)
        note = f"{cross.note} {len(cross) - _MOST_PRINTED} weaker ones are in the JSON and exports."
        cross = replace(cross, columns=columns, note=note.strip())
    return power_peaks_table(result), bands_table(result), cross


def correlation_bundle(result: Correlation) -> Bundle:
    dynamics = result.dynamics
    bands, order = (replace(t, leads=True) for t in (bands_table(result), _order_table(result)))
    tables = [bands, power_peaks_table(result), order]
    tables += [cross_peaks_table(result, name) for name in result.readings]
    tables += [_series_table(result), _power_table(result)]
    maps = [Map(result, kind, name) for name in result.readings for kind in PAIR]
    tables += [_map_table(each) for each in (*maps, Map(result, "moving-window"))]
    warnings = list(result.warnings)
    if max(len(maps[0].x1), len(maps[0].x2)) > MOST_POINTS:
        text = (
            f"The exported maps keep {MOST_POINTS} points an axis, chosen to hold the peaks; "
            "narrow the range to keep them all."
        )
        warnings.append(Notice(text, "maps thinned", "note"))
    if dynamics.changes.size <= MOST_POINTS**2:
        tables.append(_dynamic_table(result))
    else:
        text = "The dynamic spectra are too many to export; narrow the range for them."
        warnings.append(Notice(text, "dynamic spectra left out", "note"))
    title = f"2D correlation of {len(dynamics.t)} spectra"
    return Bundle(
        tuple(tables),
        correlation_plates(result),
        tuple(warnings),
        " ".join(_methods(result)),
        title,
    )


def _order_table(result: Correlation) -> Table:
    rows = [(number, x) for number, step in enumerate(result.order.steps, 1) for x in step]
    columns = (
        Column("step", [number for number, _ in rows]),
        Column("x", [x for _, x in rows], axis_unit(result.dynamics.mean.x_unit), digits=5),
    )
    return Table("correlation-order", "Order of events", columns, " ".join(conclusion(result)))


def _series_table(result: Correlation) -> Table:
    dynamics = result.dynamics
    columns = (
        Column("spectrum", dynamics.names),
        Column(dynamics.value_name, dynamics.values),
        Column("weight", dynamics.weights),
    )
    return Table("correlation-series", "The spectra in order", columns, bulk=True)


def _power_table(result: Correlation) -> Table:
    mean = result.dynamics.mean
    columns = (
        x_column(mean),
        Column("mean spectrum", mean.y, mean.y_unit),
        Column("noise", result.noise.level, mean.y_unit),
        *(Column(f"power_{name}", reading.power) for name, reading in result.readings.items()),
    )
    return Table("correlation-power", "Power spectra", columns, bulk=True)


def _dynamic_table(result: Correlation) -> Table:
    dynamics = result.dynamics
    rows = zip(dynamics.values, result.dynamic_spectra(), strict=True)
    columns = (x_column(dynamics.mean), *(Column(_label(value), row) for value, row in rows))
    title = f"Dynamic spectra, {result.reference_title(result.reading().reference)}"
    return Table("correlation-dynamic", title, columns, bulk=True)


def _map_table(shown: Map) -> Table:
    """A row for each x1 and a column for each x2, so that it reads as the formulas do."""
    dynamics = shown.correlation.dynamics
    x1, x2, values = shown.thinned(MOST_POINTS)
    unit = axis_unit(dynamics.mean.x_unit)
    moving = shown.kind == "moving-window"
    across = dynamics.value_name if moving else with_unit("x2", unit)
    corner = Column(f"{with_unit('x1', unit)} \\ {across}", x1)
    columns = (corner, *(Column(_label(x), row) for x, row in zip(x2, values.T, strict=True)))
    name = shown.kind if moving else f"{shown.kind.removesuffix('hronous')}-{shown.reference}"
    table = _LargeTable if values.size > _MOST_EXACT else Table
    return table(f"correlation-{name}", f"{shown.kind.capitalize()} map", columns, bulk=True)


def _label(value: float) -> str:
    return np.format_float_positional(value + 0.0, precision=12, fractional=False, trim="-")


def _methods(result: Correlation) -> Iterator[str]:
    dynamics = result.dynamics
    count, steps = len(dynamics.t), np.diff(dynamics.t)
    yield (
        f"Generalized two-dimensional correlation spectra were computed from {count} spectra "
        f"({dynamics.value_name} from {plain(dynamics.values[0])} to {plain(dynamics.values[-1])}) "
        f"with {listed(_with_article(result, name) for name in result.readings)}, the "
        "asynchronous spectrum by the Hilbert-Noda matrix."
    )
    if not np.allclose(steps, steps[0], rtol=1e-6, atol=0):
        yield "The steps being uneven, each spectrum was weighted by the interval around it."
    if sum(bool(reading.power_peaks) for reading in result.readings.values()) > 1:
        yield (
            "The peaks of the two power spectra were merged into one list of bands, each at its "
            f"position without a reference where it shows there, after {WANG}."
        )
    noise = "left after removing the series' principal components"
    if count == 2:
        noise = "seen in second differences along x"
    yield (
        f"Power peaks were kept if they stood out from the noise {noise}, and by at least "
        f"{plain(100 * result.settings.threshold)}% of the strongest in the root of the power."
    )
    if any(reading.crests for reading in result.readings.values()):
        yield "Shallow maxima that did not stand out from the ripple around them were left out."
    verdicts = {p.verdict for reading in result.readings.values() for p in reading.cross_peaks}
    if result.order.steps or verdicts - {"noise", "other reference"}:
        yield (
            "Noda's rules were applied with the mean reference, to cross peaks at least four "
            "standard errors from zero. An asynchronous peak gave an order only if it reached 5% "
            "of the largest synchronous one, or 10% of that which its two bands could have."
        )
    yield (
        "The moving-window map is the least-squares slope of the intensity over "
        f"{result.window} consecutive spectra."
    )
    yield from result.settings.sentences(axis_unit(dynamics.mean.x_unit)).values()


def _with_article(result: Correlation, reference: str) -> str:
    title = result.reference_title(reference)
    return title if reference in ("none", "spectrum") else f"the {title}"
