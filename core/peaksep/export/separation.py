"""Peak separation of one spectrum as tables and JSON."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any

from peaksep.export.table import Column, Table, to_plain
from peaksep.peaks.results import ComparisonRow, Fit, FittedPeak, Pair, Separation
from peaksep.peaks.settings import SHAPE_PARAMETERS
from peaksep.spectrum import Spectrum

MEASURES = ("center", "height", "fwhm", "area", "share")
SCORES = ("rss", "dis", "dis2", "dis4", "aic", "bic")
_ROW_KEYS = (
    *("model", "n_peaks", *SCORES, "delta_aic", "delta_bic"),
    *("variant", "n_parameters", "converged", "chosen"),
)
_LIMIT_KEYS = ("delta", "height_ratio", "width_ratio", "shoulder_limit", "detection_limit")


def separation_json(result: Separation) -> dict[str, Any]:
    """One item of what `fit --json` and `run --json` print."""
    fit, chosen = result.fit, result.chosen
    spectrum = fit.spectrum
    item = {
        "source": spectrum.source,
        "name": spectrum.name,
        "model": fit.model,
        "converged": fit.converged,
        "n_points": len(spectrum),
        **{key: getattr(chosen, key) for key in SCORES},
        "n_parameters": fit.n_parameters,
        "n_effective": fit.n_effective,
        "structured": fit.structured,
        "x_unit": spectrum.x_unit,
        "y_unit": spectrum.y_unit,
        "range": (spectrum.x[0], spectrum.x[-1]),
        "background": {"kind": fit.settings.background, **_background(fit)},
        "peaks": [peak_json(peak) for peak in fit.peaks],
        "pairs": [pair_json(pair) for pair in result.pairs],
        "comparison": [{key: getattr(row, key) for key in _ROW_KEYS} for row in result.comparison],
        "warnings": result.warnings,
    }
    return dict(to_plain(item))


def peak_json(peak: FittedPeak) -> dict[str, Any]:
    item: dict[str, Any] = {}
    for name in MEASURES:
        item |= {name: getattr(peak, name), f"{name}_err": getattr(peak, f"{name}_err")}
    for name, value in peak.shape.items():
        item |= {name: value, f"{name}_err": peak.shape_err.get(name)}
    item |= {"s": peak.s, "s_prime": peak.s_prime, "evidence": peak.evidence}
    item |= {"label": peak.label, "number": peak.index + 1}
    if peak.intervals:
        item["intervals"] = peak.intervals
    return dict(to_plain(item))


def pair_json(pair: Pair) -> dict[str, Any]:
    keys = ("centers", *_LIMIT_KEYS, "verdict", "sentence")
    return dict(to_plain({key: getattr(pair, key) for key in keys}))


def _background(fit: Fit) -> dict[str, float | None]:
    item: dict[str, float | None] = {}
    for name, (value, error) in fit.background_parameters.items():
        item |= {name: value, f"{name}_err": error}
    return item


def axis_unit(x_unit: str) -> str:
    """The unit of a position or a width, without the name of the quantity."""
    return x_unit.removeprefix("Raman shift ")


def measure_unit(name: str, x_unit: str, y_unit: str) -> str:
    """The unit of one of `MEASURES`; shape parameters have none."""
    x_unit = axis_unit(x_unit)
    area = f"{y_unit or 'y'} * {x_unit or 'x'}" if x_unit or y_unit else ""
    units = {"center": x_unit, "fwhm": x_unit, "height": y_unit, "area": area, "share": "%"}
    return units.get(name, "")


def peaks_table(fit: Fit) -> Table:
    columns = peak_columns(fit.peaks, fit.spectrum.x_unit, fit.spectrum.y_unit)
    return Table("peaks", "Peaks", columns, note="Errors are one standard error.")


def peak_columns(peaks: Sequence[FittedPeak], x_unit: str, y_unit: str) -> tuple[Column, ...]:
    """A row for each peak, numbered by its place among the guesses."""

    def each(name: str) -> list[Any]:
        return [getattr(peak, name) for peak in peaks]

    columns = [Column("peak", [peak.index + 1 for peak in peaks])]
    for name in MEASURES:
        unit = measure_unit(name, x_unit, y_unit)
        columns.append(Column(name, each(name), unit, each(f"{name}_err"), digits=5))
    for name in SHAPE_PARAMETERS:
        if any(name in peak.shape for peak in peaks):
            values = [peak.shape.get(name) for peak in peaks]
            errors = [peak.shape_err.get(name) for peak in peaks]
            columns.append(Column(name, values, errors=errors, detail=True))
    for name in ("s", "s_prime"):
        if any(value is not None for value in each(name)):
            columns.append(Column(name, each(name), axis_unit(x_unit), detail=True))
    columns.append(Column("evidence", each("evidence")))
    columns.append(Column("label", each("label"), detail=not any(each("label"))))
    return tuple(columns)


def intervals_table(fit: Fit) -> Table:
    """Empty unless the fit was bootstrapped."""
    found = [(peak, name) for peak in fit.peaks for name in MEASURES if name in peak.intervals]
    x_unit, y_unit = fit.spectrum.x_unit, fit.spectrum.y_unit
    columns = (
        Column("peak", [peak.index + 1 for peak, _ in found]),
        Column("parameter", [name for _, name in found]),
        Column("value", [getattr(peak, name) for peak, name in found], digits=6),
        Column("low", [peak.intervals[name][0] for peak, name in found], digits=6),
        Column("high", [peak.intervals[name][1] for peak, name in found], digits=6),
        Column("unit", [measure_unit(name, x_unit, y_unit) for _, name in found]),
    )
    note = f"From {fit.settings.bootstrap} resamples."
    return Table("intervals", "Bootstrap 95% intervals", columns, note)


def background_table(fit: Fit) -> Table:
    found = fit.background_parameters
    values, errors = [pair[0] for pair in found.values()], [pair[1] for pair in found.values()]
    columns = (Column("parameter", list(found)), Column("value", values, errors=errors))
    return Table("background", f"Background ({fit.settings.background})", columns)


def comparison_table(result: Separation) -> Table:
    note = (
        f"AIC and BIC count {result.fit.n_effective:.0f} independent points "
        f"in {len(result.fit.spectrum)}; lower is better."
    )
    return Table("comparison", "Comparison", comparison_columns(result.comparison), note)


def comparison_columns(rows: Sequence[ComparisonRow]) -> tuple[Column, ...]:
    def column(name: str, digits: int = 3, detail: bool = False) -> Column:
        return Column(name, [getattr(row, name) for row in rows], digits=digits, detail=detail)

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
    unit = axis_unit(x_unit)
    columns = (
        Column("center_1", [pair.centers[0] for pair in pairs], unit, digits=5),
        Column("center_2", [pair.centers[1] for pair in pairs], unit, digits=5),
        *(Column(key, [getattr(pair, key) for pair in pairs], digits=3) for key in _LIMIT_KEYS),
        Column("verdict", [pair.verdict for pair in pairs]),
        Column("sentence", [pair.sentence for pair in pairs], detail=True),
    )
    return Table("verdicts", "Neighbouring pairs", columns)


def curves_table(fit: Fit) -> Table:
    """The components stand on zero: with the background they add up to the sum."""
    from peaksep.peaks.fitting import components

    spectrum = fit.spectrum
    curves = {"data": spectrum.y, "sum": fit.curve, "background": fit.background}
    for peak, curve in zip(fit.peaks, components(fit), strict=True):
        curves[f"peak {peak.index + 1} {peak.label}".strip()] = curve
    curves["residual"] = fit.residual
    columns = (Column(name, curve, spectrum.y_unit) for name, curve in curves.items())
    return Table("curves", "Curves", (x_column(spectrum), *columns), bulk=True)


def x_column(spectrum: Spectrum) -> Column:
    return Column("x", spectrum.x, spectrum.x_unit, digits=6)


def separation_tables(result: Separation) -> tuple[Table, ...]:
    """The peaks, then every other table that has rows."""
    fit = result.fit
    others = (
        intervals_table(fit),
        background_table(fit),
        comparison_table(result),
        pairs_table(result.pairs, fit.spectrum.x_unit),
        curves_table(fit),
    )
    return (peaks_table(fit), *(table for table in others if len(table)))
