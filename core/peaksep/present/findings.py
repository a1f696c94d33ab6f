"""Regions and quantities as tables, JSON and bundles, built on those of the single fits."""

import math
from collections import Counter
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from dataclasses import replace
from typing import Any

from peaksep.findings.evaluation import Measured
from peaksep.findings.results import Findings, Wanted
from peaksep.findings.series import SeriesFindings, followed
from peaksep.notices import enumerated
from peaksep.present import separation, series
from peaksep.present.bundle import Bundle, merge, side_by_side
from peaksep.present.figures.regions import overview_plate
from peaksep.present.figures.series import quantity_plates
from peaksep.present.images import images_bundle
from peaksep.present.paragraph import Paragraph
from peaksep.present.peak_table import ERRORS
from peaksep.present.summary import summarised
from peaksep.present.table import Column, Table, stack_by_name, to_plain
from peaksep.present.wording import measure_unit
from peaksep.rounding import with_error
from peaksep.series.trends import Trend
from peaksep.spectrum import Spectrum

Item = dict[str, Any]
_LONGEST_DEFINITIONS = 160  # characters of formulas that a sentence can hold
_SUMMED = ("n_points", "n_parameters", "n_effective", "rss", "aic", "bic", "integral")


def findings_json(found: Findings, items: Mapping[str, Item] | None = None) -> Item:
    """One item of `fit --json`. `items` are those of its regions, if they are made already."""
    if not found.regions:
        return {"source": found.source, "name": found.name, "error": found.failure}
    items = items or {name: separation.separation_json(r) for name, r in found.regions.items()}
    parts = [_in_region(name, items[name]) for name in found.regions]
    item = parts[0] if len(parts) == 1 else _joined(parts)
    regions = []
    for name, ends in found.wanted.ranges.items() if found.wanted.has_regions else ():
        own = dict(zip(found.regions, parts, strict=True)).get(name)
        own = own or {"error": found.failures.get(name, "it was not fitted")}
        regions.append(own | {"name": name, "range": to_plain(ends) or own.get("range")})
    if found.area_ratio:
        item = item | {"area_ratio": found.area_ratio.value, "area_ratio_err": found.area_ratio.err}
    return item | {
        "regions": regions,
        "quantities": [_measured_json(found, each) for each in found.quantities.values()],
        "totals": [_measured_json(found, each) for each in found.totals.values()],
        "warnings": list(found.warnings),
    }


def _in_region(name: str, item: Item) -> Item:
    marked = {
        key: [row | {"region": name or None} for row in item[key]]
        for key in ("peaks", "pairs", "comparison")
    }
    return item | marked


def _joined(parts: Sequence[Item]) -> Item:
    """The keys of one fit, for several: what is not the same in all of them is null."""

    def each(key: str) -> list[Any]:
        return [part[key] for part in parts]

    def common(values: list[Any]) -> Any:
        return values[0] if all(value == values[0] for value in values) else None

    def if_known(key: str, join: Callable[[list[Any]], Any]) -> Any:
        return None if None in each(key) else join(each(key))

    def root_mean_square(values: list[float]) -> float:
        squares = sum(n * value**2 for n, value in zip(each("n_points"), values, strict=True))
        return math.sqrt(squares / sum(each("n_points")))

    return {
        **{key: common(each(key)) for key in parts[0]},
        **{key: if_known(key, sum) for key in _SUMMED},
        **{key: if_known(key, root_mean_square) for key in ("dis", "dis2", "dis4")},
        **{
            key: [row for rows in each(key) for row in rows]
            for key in ("breaks", "peaks", "pairs", "comparison")
        },
        "integral_err": if_known("integral_err", lambda errors: math.hypot(*errors)),
        "converged": all(each("converged")),
        "structured": any(each("structured")),
        "range": [min(low for low, _ in each("range")), max(high for _, high in each("range"))],
        "background": {"kind": common([background["kind"] for background in each("background")])},
    }


def _measured_json(found: Findings, each: Measured) -> Item:
    item = {"name": each.name, "value": each.value, "err": each.err}
    item |= {
        "precision": each.precision,
        "expression": each.expression,
        "unit": unit_of(found, each),
    }
    return item | ({"error": each.fault} if each.fault else {})


def unit_of(found: Findings, each: Measured) -> str:
    if not each.unit_of:
        return ""
    return measure_unit(each.unit_of, next(iter(found.regions.values())).fit.extent)


def stated(found: Findings, each: Measured) -> str:
    """Its value and error, or why it has none. Only a share's unit is short enough to add."""
    if each.value is None:
        return f"no value: {each.fault}"
    return with_error(each.value, each.err) + " %" * (each.unit_of == "share")


def quantities_table(found: Findings) -> Table:
    measured = found.measured
    values, errors = [each.value for each in measured], [each.err for each in measured]
    units = [unit_of(found, each) for each in measured]
    columns = (
        Column("quantity", [each.name for each in measured], key=True),
        Column("value", values, errors=errors, digits=5),
        Column("unit", units, detail=not any(units)),
        Column("expression", [each.expression for each in measured], spare=True),
    )
    return Table("quantities", "Quantities", columns, ERRORS, leads=True)


def _quantities_of(
    spectra: list[Findings], trends: Mapping[str, Trend], first: Sequence[Column]
) -> Table:
    """A row for each spectrum, after the `first` columns. `spectra` give the units."""
    units = {m.name: unit_of(s, m) for s in spectra for m in s.measured if not m.fault}
    asked = {formula.name for formula in spectra[0].wanted.formulas}
    columns = [
        Column(
            name,
            t.values,
            units.get(name, ""),
            t.errors,
            digits=5,
            detail=bool(asked) and name not in asked,
            title=name,
        )
        for name, t in trends.items()
    ]
    every = (*first, *columns) if columns else ()
    return Table("quantities", "Quantities", every, ERRORS, leads=True)


def _defined(quantities: Table, wanted: Wanted) -> Table:
    """With a row for each spectrum the table has no place for the formulas, so its note has."""
    note = " ".join((quantities.note, *(f"{formula}." for formula in wanted.formulas)))
    return replace(quantities, note=note)


def findings_tables(found: Findings) -> tuple[Table, ...]:
    tables = {name: separation.separation_tables(each) for name, each in found.regions.items()}
    return _led_by(quantities_table(found), _of_regions(tables, found.wanted))


def findings_bundle(found: Findings, spectrum: Spectrum | None = None) -> Bundle:
    """With regions, the whole `spectrum` gives an overview of them."""
    bundles = {name: separation.separation_bundle(each) for name, each in found.regions.items()}
    whole = _whole(bundles, found.wanted, quantities_table(found), found.warnings)
    if spectrum is None or not found.wanted.has_regions:
        return whole
    return replace(whole, plates=(overview_plate(spectrum, found), *whole.plates))


def collection_tables(spectra: list[Findings]) -> tuple[Table, ...]:
    """Of spectra that each have their own peaks."""
    tables = {
        name: [table for table in findings_tables(found) if table.name != "quantities"]
        for name, found in _by_name(spectra).items()
        if found.regions
    }
    return _led_by(_quantities_by_name(spectra), stack_by_name(tables, "name"))


def collection_bundle(spectra: list[Findings], wholes: Sequence[Spectrum | None]) -> Bundle:
    bundles = {}
    for (name, found), spectrum in zip(_by_name(spectra).items(), wholes, strict=True):
        if found.regions:
            bundle = findings_bundle(found, spectrum)
            own = (table for table in bundle.tables if table.name != "quantities")
            bundles[name] = replace(bundle, tables=tuple(own))
    whole = side_by_side(bundles, "name")
    return replace(
        whole,
        tables=_led_by(_defined(_quantities_by_name(spectra), spectra[0].wanted), whole.tables),
        warnings=collection_warnings(spectra),
        title=f"Fits of {len(spectra)} spectra",
    )


def collection_warnings(spectra: list[Findings]) -> tuple[str, ...]:
    named = _by_name(spectra).items()
    return tuple(f"{name}: {text}" for name, found in named for text in found.warnings)


def _quantities_by_name(spectra: list[Findings]) -> Table:
    return _quantities_of(
        spectra, followed(spectra), [Column("name", list(_by_name(spectra)), key=True)]
    )


def _by_name(spectra: list[Findings]) -> dict[str, Findings]:
    """Files of one name, from different folders, go by their paths."""
    names = Counter(found.name for found in spectra)
    named: dict[str, Findings] = {}
    for number, found in enumerate(spectra, 1):
        name = found.name if names[found.name] == 1 else found.source or found.name
        named[f"{name} ({number})" if name in named else name] = found
    return named


def series_json(result: SeriesFindings) -> Iterator[Item]:
    """The items of `fit --json`, one at a time."""
    return (series_item(result, row) for row in range(len(result.first.results)))


def series_item(result: SeriesFindings, row: int) -> Item:
    found = result.of_row(row)
    rows = result.rows[row] if len(result.regions) > 1 else dict.fromkeys(found.regions, row)
    items = {
        name: series.item_json(result.regions[name], rows[name], item)
        for name, item in found.regions.items()
    }
    flag = {"flag": result.flags[row] or None} if found.regions else {}
    return findings_json(found, items) | flag


def series_unit(result: SeriesFindings, name: str) -> str:
    spectra = (group.like for group in result.alike)
    having = ((s, m) for s in spectra for m in s.measured if m.name == name and not m.fault)
    return next((unit_of(found, each) for found, each in having), "")


def series_quantities(result: SeriesFindings) -> Table:
    """Empty if there are none."""
    if not result.trends:
        return Table("quantities", "Quantities", ())
    likes = [group.like for group in result.alike]
    table = _quantities_of(likes, result.trends, series.first_columns(result.first))
    precisions = (
        Column(
            f"{c.name}_precision",
            result.precisions(c.name),
            c.unit,
            digits=2,
            detail=True,
            title=f"{c.name}, precision",
        )
        for c in table.columns
        if c.errors is not None
    )
    return replace(
        table, columns=(*table.columns, *precisions), order=series.by_value(result.first)
    )


def _unless_in_trends(result: SeriesFindings) -> Table:
    """A ratio of areas that is the only quantity has its column in the table of trends."""
    only_ratio = len(result.trends) == 1 and result.first.ratio
    return Table("quantities", "Quantities", ()) if only_ratio else series_quantities(result)


def series_tables(result: SeriesFindings) -> tuple[Table, ...]:
    """Those that are printed."""
    tables = {name: series.series_tables(each, bulk=False) for name, each in result.regions.items()}
    return summarised(
        _led_by(_unless_in_trends(result), _of_regions(tables, result.wanted)), result
    )


def series_bundle(result: SeriesFindings) -> Bundle:
    every = result.wanted.all_curves
    bundles = {name: series.series_bundle(each, every) for name, each in result.regions.items()}
    table = _defined(_unless_in_trends(result), result.wanted)
    failures = (failure for each in result.regions.values() for failure in each.failures)
    warnings = (*dict.fromkeys(failure.error for failure in failures), *result.warnings)
    whole = _whole(bundles, result.wanted, table, warnings)
    images = images_bundle(result, {column.name: column.unit for column in table.columns})
    return replace(
        merge([replace(whole, tables=summarised(whole.tables, result)), images]),
        plates=(*images.plates, *quantity_plates(result, table), *whole.plates),
    )


def _of_regions(tables: Mapping[str, Sequence[Table]], wanted: Wanted) -> Sequence[Table]:
    return stack_by_name(tables, "region") if wanted.has_regions else tables[""]


def _led_by(quantities: Table, others: Iterable[Table]) -> tuple[Table, ...]:
    return (quantities, *others) if len(quantities) else tuple(others)


def _whole(
    bundles: Mapping[str, Bundle], wanted: Wanted, quantities: Table, warnings: tuple[str, ...]
) -> Bundle:
    bundle = side_by_side(bundles, "region", "Region ") if wanted.has_regions else bundles[""]
    return replace(
        bundle,
        tables=_led_by(quantities, bundle.tables),
        warnings=warnings,
        methods=Paragraph(_methods(wanted, bundle.methods)),
    )


def _methods(wanted: Wanted, fits: str) -> Iterator[str]:
    if len(wanted.ranges) > 1:
        yield f"The regions {enumerated(wanted.ranges)} were each processed and fitted separately."
    yield fits
    if wanted.formulas:
        defined = enumerated(map(str, wanted.formulas))
        if len(defined) > _LONGEST_DEFINITIONS:
            defined = enumerated(formula.name for formula in wanted.formulas)
        across = ", with the regions taken as independent" * (len(wanted.ranges) > 1)
        yield (
            f"The fitted peaks were used to calculate {defined}; errors were propagated with the "
            f"full covariance matrix of the fit{across}."
        )
