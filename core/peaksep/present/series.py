"""The fit of a series as tables, JSON and a bundle."""

from collections import Counter
from collections.abc import Callable, Iterator, Sequence
from dataclasses import replace
from functools import partial
from typing import Any

import numpy as np

from peaksep.batch import spread
from peaksep.errors import PeaksepError
from peaksep.formats.labels import IN_NAME
from peaksep.notices import enumerated
from peaksep.peaks.model.curves import Extent
from peaksep.peaks.model.results import Fit, Separation
from peaksep.present import methods, peak_table
from peaksep.present import separation as single
from peaksep.present.bundle import Bundle
from peaksep.present.figures.series import FEW_SPECTRA, series_plates
from peaksep.present.paragraph import Paragraph
from peaksep.present.table import Column, Table, joined, picked, stack, to_plain
from peaksep.present.wording import (
    PARAMETER_WORDS,
    axis_unit,
    counted,
    measure_unit,
    parameter_word,
)
from peaksep.series import trends
from peaksep.series.results import SeriesFit

_MAX_CURVE_POINTS = 100_000
_SAMPLE = 12
_FIT_KEYS = ("model", "n_peaks", "converged", *single.SCORES)
_AT_ONCE = 500  # results that are built together: they take ten times the memory of their rows


def item_json(result: SeriesFit, row: int, item: Separation) -> dict[str, Any]:
    """Of one spectrum that was fitted."""
    extra: dict[str, Any] = {"value": result.values[row] if result.values else None}
    extra |= {"flag": result.flags[row] or None, "shared": result.settings.shared}
    if result.positions is not None:
        extra["position"] = None if np.isnan(result.positions[row, 0]) else result.positions[row]
    return {**single.separation_json(item), **to_plain(extra)}


def first_columns(result: SeriesFit) -> list[Column]:
    """The spectrum's name, its position on a map, and its perturbation value."""
    columns, measured = list[Column](), result.axis_name != IN_NAME
    if result.positions is not None:
        axes = zip(result.position_names, result.positions.T, strict=True)
        columns += [Column(n, at, digits=6, key=True) for n, at in axes if n != result.axis_name]
    if result.values is not None:
        columns.append(
            Column(result.axis_name, result.values, digits=6, detail=not measured, key=True)
        )
    told_apart = result.positions is not None or len(set(result.values or ())) == len(result.names)
    spare = told_apart and any(not column.detail for column in columns)
    return [Column("name", result.names, key=True, spare=spare), *columns]


def _is_short(result: SeriesFit) -> bool:
    return len(result.names) <= FEW_SPECTRA


def by_value(result: SeriesFit) -> list[int] | None:
    """The rows in order of value, as people read a trend."""
    if result.values is None or result.positions is not None:
        return None
    return list(np.argsort(result.axis, kind="stable").tolist())


def _trend_column(
    result: SeriesFit, parameter: str, found: trends.Trend, title: str, detail: bool = False
) -> Column:
    unit = measure_unit(parameter, result.fitted[0].fit.extent)
    return Column(found.name, found.values, unit, found.errors, 5, detail, title=title)


def trends_table(result: SeriesFit) -> Table:
    """A row for each spectrum and a column for each parameter of each peak: ready to plot."""
    columns = first_columns(result)
    for parameter, by_peak in result.trends.items():
        for number, found in by_peak.items():
            title = f"{parameter_word(parameter)} {number} {result.plan.peaks[number - 1].label}"
            columns.append(
                _trend_column(result, parameter, found, title.strip(), parameter != "area")
            )
    if result.ratio:
        title = "Area {} / area {}".format(*result.settings.area_ratio)
        columns.append(_trend_column(result, "", result.ratio, title))
    marks = result.flags
    columns.append(Column("flag", marks, detail=not any(marks)))
    columns += _precision_columns(result) if result.fitted else ()
    note, order = peak_table.ERRORS, by_value(result)
    leads = bool(result.ratio or any(marks)) or not _is_short(result)
    return Table("trends", "Trends", tuple(columns), note, leads=leads, order=order)


def _precision_columns(result: SeriesFit) -> Iterator[Column]:
    """The bars of the figures, for those who draw their own."""
    numbers, extent = result.plan.numbers, result.fitted[0].fit.extent
    for name in PARAMETER_WORDS:
        found = trends.of_peaks(result.results, f"{name}_precision", numbers).T
        for number, values in zip(numbers, found, strict=True):
            yield Column(
                f"{name}_{number}_precision",
                values,
                measure_unit(name, extent),
                digits=2,
                detail=True,
            )
    if result.ratio:
        top, bottom = result.settings.area_ratio
        values = trends.ratio_trend(result.results, top, bottom, noise_only=True).errors
        yield Column(f"{result.ratio.name}_precision", values, digits=2, detail=True)


def shared_table(result: SeriesFit) -> Table:
    """The parameters of a global fit that have one value in all spectra."""
    first, shared = result.fitted[0].fit, result.settings.shared
    names = {"peak", "label", *shared}
    if "shape" in shared:
        names |= {name for peak in first.peaks for name in peak.shape}
    rows = peak_table.peak_rows(first)
    columns = peak_table.peak_columns(rows, first.extent)
    kept = (replace(c, detail=c.detail and c.is_text) for c in columns if c.name in names)
    return Table(
        "shared",
        "Shared by all spectra",
        tuple(kept),
        peak_table.peaks_note(rows, names),
        leads=True,
    )


def fits_table(result: SeriesFit) -> Table:
    """How well each spectrum was fitted."""
    results, columns = result.results, first_columns(result)
    rows: list[dict[str, Any]] = [{}] * len(results)
    for row, item in results.singles:
        rows[row] = picked(item.chosen, _FIT_KEYS)
    for each, places, own in results.stacks:
        common = picked(each.like, ("model", "n_peaks", "converged"))
        scores = [to_plain({**each.fits, "dis": each.dis}[key][own]) for key in single.SCORES]
        for row, *numbers in zip(places.tolist(), *scores, strict=True):
            rows[row] = common | dict(zip(single.SCORES, numbers, strict=True))
    for key in _FIT_KEYS:
        values = [each.get(key) for each in rows]
        columns.append(Column(key, values, detail=key not in ("model", "n_peaks", "dis")))
    errors = (failure.error for failure in result.failures)
    notes = [
        " ".join(own) if row else next(errors)
        for row, own in zip(rows, results.warnings, strict=True)
    ]
    columns += [
        Column("flag", result.flags),
        Column("warnings", notes, detail=True),
        Column("source", results.sources, detail=True),
    ]
    return Table("fits", "Fits", tuple(columns), bulk=not result.plan.searches)


def _long_table[Row](
    name: str,
    title: str,
    items: Sequence[Separation],
    rows_of: Callable[[Separation], Sequence[Row]],
    columns: Callable[[Sequence[Row]], Sequence[Column]],
    note: Callable[[Sequence[Row]], str] = lambda rows: "",
) -> Table:
    """The rows of all spectra, each after its spectrum's name."""
    owned = [(item.name, row) for item in items for row in rows_of(item)]
    names, rows = Column("name", [name for name, _ in owned], key=True), [row for _, row in owned]
    own = map(Column.packed, columns(rows))
    return Table(name, title, (names, *own), note(rows), bulk=True, groups=1)


def series_tables(result: SeriesFit, bulk: bool = True) -> tuple[Table, ...]:
    """Every table but the curves. Those that are not `bulk` are the ones to print."""
    items = result.fitted
    if not items:
        return (fits_table(result),)
    tables = [shared_table(result)] if result.settings.shared else []
    if result.plan.numbers:
        tables.append(trends_table(result))
    by_peak = result.plan.searches or _is_short(result)
    if bulk or by_peak:
        extent = items[0].fit.extent
        parts = [
            _long_tables(list(items[first : first + _AT_ONCE]), extent, by_peak)
            for first in range(0, len(items), _AT_ONCE)
        ]
        tables += [fits_table(result), *map(joined, zip(*parts, strict=True))]
    return tuple(table for table in tables if len(table))


def _long_tables(items: Sequence[Separation], extent: Extent, by_peak: bool) -> list[Table]:
    peak_columns = partial(peak_table.peak_columns, extent=extent)
    pair_columns = partial(single.pair_columns, x_unit=extent.x_unit)
    peaks = _long_table(
        "peaks",
        "Peaks",
        items,
        lambda item: peak_table.peak_rows(item.fit, item.pairs),
        peak_columns,
        peak_table.peaks_note,
    )
    tables = [
        replace(peaks, bulk=not by_peak, leads=by_peak),
        _long_table("verdicts", "Pairs", items, lambda item: item.pairs, pair_columns),
        _long_table(
            "comparison", "Comparison", items, lambda i: i.comparison, single.comparison_columns
        ),
    ]
    if items[0].fit.settings.bootstrap:
        intervals = [single.intervals_table(item.fit) for item in items]
        tables.append(
            replace(stack([item.name for item in items], intervals), bulk=True, leads=False)
        )
    return tables


def series_bundle(result: SeriesFit, all_curves: bool = False) -> Bundle:
    tables, (curves, remarks) = list(series_tables(result)), _some_curves(result, all_curves)
    if curves:
        names = [item.spectrum.name for item in curves]
        table = stack(names, [single.curves_table(item) for item in curves])
        if len(curves) < len(result.fitted):
            table = replace(table, title=f"Curves of {len(curves)} evenly chosen spectra")
        tables.append(table)
    sources, stated = result.results.sources, any(f.spectrum.sigma is not None for f in curves)
    return Bundle(
        tables=tuple(tables),
        plates=series_plates(result, curves),
        warnings=(*(item.error for item in result.failures), *result.all_warnings),
        methods=Paragraph(_methods(result, stated)) if result.fitted else "",
        title=f"Fit of a series of {result.total} spectra",
        sources=tuple(dict.fromkeys(filter(None, sources))),
        remarks=remarks,
    )


def _some_curves(result: SeriesFit, every: bool) -> tuple[list[Fit], tuple[str, ...]]:
    """Of all spectra, or of a few if all would swamp a spreadsheet; and why any are missing."""
    rows = np.flatnonzero(result.is_fitted).tolist()
    points = int(
        result.fitted.gather(
            lambda each: each.like.extent.n_points, lambda item: item.fit.extent.n_points
        ).sum()
    )
    affordable = len(rows) * _MAX_CURVE_POINTS // max(points, 1)
    count = len(rows) if every or affordable >= len(rows) else min(max(affordable, 2), _SAMPLE)
    curves, remarks = [], []
    if count < len(rows):
        remarks.append(
            f"curves.csv holds only {count} of the {len(rows)} spectra. "
            "For all, give --all-curves; in the app, press : and type 'curves'."
        )
    for at in spread(len(rows), count):
        try:
            curves.append(result.fit(rows[at]))
        except PeaksepError as error:  # its file has gone or changed since it was fitted
            remarks.append(f"{error}, so its curves are left out.")
    return curves, tuple(remarks)


def _methods(result: SeriesFit, stated: bool) -> Iterator[str]:
    plan, shared, rows = result.plan, result.settings.shared, result.results.samples
    held = np.any([np.zeros(len(result.results), dtype=bool), *result.absent.values()], axis=0)
    free = [row for row in rows if not held[row]]
    fits = [item.fit for item in result.results.picked(free or rows)]
    sizes = sorted(len(fit.peaks) for fit in fits)
    count = counted(sizes[-1], "peak")
    count = count if sizes[0] == sizes[-1] else f"{sizes[0]} to {count}"
    how = methods.fitted_with(count, fits)
    spans = {methods.span(fit.extent) for fit in fits}
    span = spans.pop() if len(spans) == 1 else "over their own ranges"
    which = f"The {len(result.fitted)} spectra were {'jointly' if shared else 'each'}"
    yield f"{which} fitted {span} {how}"
    yield from methods.definitions(fits)
    if shared:
        names = enumerated(map(methods.word, shared))
        yield f"Each peak had one {names} for the whole series; the rest varied by spectrum."
    elif plan.searches:
        what = "peaks" if len(plan.fit.models) == 1 else "peaks and their shape"
        yield f"The {what} were found in each spectrum {methods.SEARCH}."
    if plan.prefer is not None:
        yield f"The shape was chosen for the whole series {methods.BY_BIC}."
    if not free:  # the user's own rules, without the holding
        fits = [replace(fit, starts=plan.peaks) for fit in fits]
    said = Counter(sentence for fit in fits for sentence in methods.constraints(fit))
    yield from (sentence for sentence, times in said.items() if times == len(fits))
    if min(said.values()) < len(fits):
        yield "Other constraints differed from one spectrum to another."
    if held.any():
        yield (
            f"In {counted(int(held.sum()), 'fit')} a band was faint or absent. Its centre, width "
            "and shape were then held at the medians of the spectra that show it, and its height "
            "could be of either sign."
        )
    yield from result.settings.sentences(axis_unit(fits[0].extent.x_unit)).values()
    yield from methods.errors(fits[0], stated, of_series=True)
    if result.ratio:
        yield "The error of the ratio of areas includes their covariance."
    if sizes[-1] > 1:
        yield methods.LIMITS
