"""Peak separation of one spectrum as tables, JSON and a bundle."""

from collections.abc import Iterator, Mapping, Sequence
from typing import Any

import numpy as np

from peaksep.notices import enumerated
from peaksep.peaks.model.quantities import MEASURES
from peaksep.peaks.model.results import ComparisonRow, Fit, FittedPeak, Pair, Separation
from peaksep.peaks.model.settings import Model, Peak
from peaksep.present import methods
from peaksep.present.bundle import Bundle
from peaksep.present.figures.fit import fit_plates
from peaksep.present.figures.limits import limits_plate, pair_shapes
from peaksep.present.paragraph import Paragraph
from peaksep.present.peak_table import peaks_table
from peaksep.present.table import Column, Table, picked, to_plain, x_column
from peaksep.present.wording import axis_unit, counted, measure_unit
from peaksep.rounding import apart, places_apart

MEASURE_KEYS = tuple(key for name in MEASURES for key in (name, f"{name}_err"))
SCORES = ("rss", "dis", "dis2", "dis4", "aic", "bic")
_ROW_KEYS = (
    *("model", "n_peaks", *SCORES, "delta_aic", "delta_bic"),
    *("variant", "n_parameters", "converged", "chosen", "same_shape"),
)
_BACKGROUND_SAMPLES = 5
RUNNERS_UP = ("one fewer", "one more")  # the variants that a search adds unasked
_LIMIT_KEYS = ("delta", "height_ratio", "width_ratio", "shoulder_limit", "detection_limit")


def separation_json(result: Separation) -> dict[str, Any]:
    """One item of what `fit --json` and `run --json` print."""
    fit = result.fit
    return {
        **picked(result, ("source", "name")),
        **picked(fit, ("model", "same_shape", "converged")),
        "n_points": fit.extent.n_points,
        **picked(result.chosen, SCORES),
        **picked(fit, ("n_parameters", "n_effective", "structured")),
        **picked(fit.extent, ("x_unit", "y_unit", "range")),
        "background": {"kind": fit.baseline.kind, **_with_errors(fit.background_parameters)},
        **_with_errors({"integral": fit.integral}),
        "breaks": list(fit.breaks),
        "peaks": [peak_json(peak) for peak in fit.peaks],
        "pairs": [pair_json(pair) for pair in result.pairs],
        "comparison": [picked(row, _ROW_KEYS) for row in result.comparison],
        "warnings": list(result.warnings),
    }


def peak_json(peak: FittedPeak) -> dict[str, Any]:
    shape = {name: (value, peak.shape_err.get(name)) for name, value in peak.shape.items()}
    item = picked(peak, MEASURE_KEYS) | _with_errors(shape) | _with_errors(peak.implied)
    item |= picked(peak, ("s", "s_prime", "evidence", "label")) | {"number": peak.index + 1}
    item |= picked(peak, ("area_in_range", "area_in_range_err"))
    item |= {f"{name}_precision": value for name, value in peak.precision.items()}
    if peak.intervals:
        item["intervals"] = to_plain(peak.intervals)
    return item


def pair_json(pair: Pair) -> dict[str, Any]:
    return picked(pair, ("centers", *_LIMIT_KEYS, "verdict", "observed", "sentence"))


def _with_errors(found: Mapping[str, tuple[float | None, float | None]]) -> dict[str, Any]:
    item: dict[str, float | None] = {}
    for name, (value, error) in found.items():
        item |= {name: to_plain(value), f"{name}_err": to_plain(error)}
    return item


def intervals_table(fit: Fit) -> Table:
    """Empty unless the fit was bootstrapped."""
    found = [(peak, name) for peak in fit.peaks for name in MEASURES if name in peak.intervals]
    columns = (
        Column("peak", [peak.index + 1 for peak, _ in found], key=True),
        Column("parameter", [name for _, name in found], key=True),
        Column("value", [getattr(peak, name) for peak, name in found], digits=6),
        Column("low", [peak.intervals[name][0] for peak, name in found], digits=6),
        Column("high", [peak.intervals[name][1] for peak, name in found], digits=6),
        Column("unit", [measure_unit(name, fit.extent) for _, name in found]),
    )
    return Table("intervals", "Bootstrap 95% intervals", columns, leads=True)


def background_table(fit: Fit) -> Table:
    """A smooth one has no parameters that mean anything, so it is given by a few of its values."""
    found = fit.background_parameters
    if not found and fit.baseline.kind == "smooth":
        x = np.linspace(*fit.extent.range, _BACKGROUND_SAMPLES)
        sampled = zip(apart(x.tolist()), np.interp(x, fit.spectrum.x, fit.background), strict=True)
        found = {f"value at {at}": (float(value), None) for at, value in sampled}
    values, errors = [pair[0] for pair in found.values()], [pair[1] for pair in found.values()]
    columns = (Column("parameter", list(found)), Column("value", values, errors=errors))
    return Table("background", f"Background ({fit.baseline.kind})", columns)


def integral_table(fit: Fit) -> Table:
    (value, error), (low, high) = fit.integral, fit.extent.range
    unit = axis_unit(fit.extent.x_unit)
    columns = (
        Column("low", [low], unit, digits=5),
        Column("high", [high], unit, digits=5),
        Column("integral", [value], measure_unit("area", fit.extent), [error], digits=5),
    )
    return Table("integral", "Integral of the data above the background", columns)


def comparison_table(result: Separation) -> Table:
    note = (
        f"AIC and BIC count {result.fit.n_effective:.0f} independent points "
        f"in {len(result.fit.spectrum)}; lower is better."
    )
    asked = any(row.variant not in ("", *RUNNERS_UP) for row in result.comparison)
    columns = comparison_columns(result.comparison)
    return Table("comparison", "Comparison", columns, note, leads=asked)


def comparison_columns(rows: Sequence[ComparisonRow]) -> tuple[Column, ...]:
    def column(name: str, digits: int = 3, detail: bool = False) -> Column:
        values, key = [getattr(row, name) for row in rows], name in ("model", "variant")
        return Column(name, values, digits=digits, detail=detail, key=key)

    return (
        column("model"),
        column("variant", detail=not any(row.variant for row in rows)),
        column("n_peaks"),
        column("n_parameters", detail=True),
        column("rss", detail=True),
        *(column(name) for name in ("dis", "dis2", "dis4")),
        *(column(name, 6, detail=True) for name in ("aic", "bic")),
        *(column(name) for name in ("delta_aic", "delta_bic")),
        column("converged", detail=all(row.converged for row in rows)),
        column("chosen"),
    )


def pairs_table(pairs: Sequence[Pair], x_unit: str = "") -> Table:
    return Table("verdicts", "Neighbouring pairs", pair_columns(pairs, x_unit))


def pair_columns(pairs: Sequence[Pair], x_unit: str) -> tuple[Column, ...]:
    unit = axis_unit(x_unit)
    places = [places_apart(pair.centers)[0] for pair in pairs]
    centers = ([pair.centers[side] for pair in pairs] for side in (0, 1))
    return (
        *(
            Column(f"center_{side}", values, unit, digits=5, key=True, places=places)
            for side, values in enumerate(centers, 1)
        ),
        *(Column(key, [getattr(pair, key) for pair in pairs], digits=3) for key in _LIMIT_KEYS),
        Column("verdict", [pair.verdict for pair in pairs]),
        Column("sentence", [pair.sentence for pair in pairs], detail=True),
        Column("observed", seen := [pair.observed for pair in pairs], detail=not any(seen)),
    )


def curves_table(fit: Fit) -> Table:
    spectrum = fit.spectrum
    named = {"data": spectrum.y, "sum": fit.curve, "background": fit.background}
    for peak, curve in zip(fit.peaks, fit.components(), strict=True):
        named[f"peak {peak.index + 1} {peak.label}".strip()] = curve
    named["residual"] = fit.residual
    columns = (Column(name, curve, spectrum.y_unit) for name, curve in named.items())
    note = "The peaks stand on zero: with the background they add up to the sum."
    return Table("curves", "Curves", (x_column(spectrum), *columns), note, bulk=True)


def separation_tables(result: Separation) -> tuple[Table, ...]:
    """The peaks, then every other table that has rows."""
    fit = result.fit
    others = (
        intervals_table(fit),
        background_table(fit),
        integral_table(fit),
        comparison_table(result),
        pairs_table(result.pairs, fit.spectrum.x_unit),
        curves_table(fit),
    )
    return (peaks_table(fit, result.pairs), *(table for table in others if len(table)))


def separation_bundle(result: Separation) -> Bundle:
    fit, spectrum = result.fit, result.fit.spectrum
    plates = fit_plates(fit)
    if result.pairs:
        plates.append(limits_plate(result.pairs, fit.model, pair_shapes(fit)))
    tables, words = separation_tables(result), Paragraph(_methods(result))
    return Bundle(tables, tuple(plates), result.warnings, words, spectrum.name, (spectrum.source,))


def limits_bundle(pairs: Sequence[Pair], peaks: Sequence[Peak], model: Model) -> Bundle:
    """Verdicts on peaks that were typed, not fitted."""
    plate = limits_plate(pairs, model, [peaks[0].shape] * len(pairs))
    words = f"The peaks were taken to be of {methods.shape_name(model)} shape. {methods.LIMITS}"
    return Bundle((pairs_table(pairs),), (plate,), (), words, "Limits")


def _methods(result: Separation) -> Iterator[str]:
    fit, spectrum = result.fit, result.fit.spectrum
    how = methods.fitted_with(counted(len(fit.peaks), "peak"), [fit])
    yield from methods.found_settings(spectrum)
    yield f"The spectrum was fitted {methods.span(fit.extent)} ({len(spectrum)} points) {how}"
    yield from methods.definitions([fit])
    if found := sum(peak.evidence != "user" for peak in fit.peaks):
        which = "The peaks" if found == len(fit.peaks) else f"{found} of the peaks"
        yield f"{which} {'was' if which.startswith('1 ') else 'were'} found {methods.SEARCH}."
    yield from methods.constraints(fit)
    others = dict.fromkeys(row.model for row in result.comparison if row.model != fit.model)
    if others:
        names = enumerated(map(methods.shape_name, others))
        yield f"The shape was compared with {names} profiles {methods.BY_BIC}."
    yield from methods.errors(fit, spectrum.sigma is not None)
    if result.pairs:
        yield methods.LIMITS
