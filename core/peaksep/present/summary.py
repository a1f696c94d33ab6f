"""A long series or a map in a few rows: how each of its values is spread."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import replace

import numpy as np

from peaksep.findings.series import SeriesFindings
from peaksep.present.table import Column, Table
from peaksep.present.wording import measure_unit, parameter_word
from peaksep.spectrum import Array

_MOST_SPECTRA = 40  # that people read row by row
_MOST_PLACES = 4
_LONG = ("quantities", "trends")
_PERCENTILES = {"median": 50, "5th_percentile": 5, "95th_percentile": 95}


def summarised(tables: Sequence[Table], result: SeriesFindings) -> tuple[Table, ...]:
    """Where they have too many rows to read, a summary leads in place of the trends."""
    if len(result.first.names) <= _MOST_SPECTRA:
        return tuple(tables)
    rows = [(name, unit, v[np.isfinite(v)]) for name, unit, v in _followed(tables, result)]
    if not (rows := [row for row in rows if row[2].size]):
        return tuple(tables)
    units = [unit for _, unit, _ in rows]
    levels = np.array([np.percentile(values, [*_PERCENTILES.values()]) for _, _, values in rows])
    # Two figures of the spread, so that a centre keeps the decimals in which it varies.
    places = [1 - math.floor(math.log10(spread)) if spread else 0 for spread in np.ptp(levels, 1)]
    places = [min(each, _MOST_PLACES) for each in places]
    columns = (
        Column("quantity", [name for name, _, _ in rows], key=True),
        *(
            Column(name, values, digits=3, places=places)
            for name, values in zip(_PERCENTILES, levels.T, strict=True)
        ),
        Column("unit", units, detail=not any(units)),
        Column("spectra", [len(values) for _, _, values in rows]),
    )
    title = f"Summary of {len(result.first.names):,} spectra"
    note = (
        "Fits that deserve a second look are not counted, nor are the centre and width of a band "
        "where it is absent, or a ratio whose divisor may be zero."
    )
    others = (replace(table, leads=False) if table.name in _LONG else table for table in tables)
    return Table("summary", title, columns, note, leads=True), *others


def _followed(tables: Sequence[Table], result: SeriesFindings) -> Iterator[tuple[str, str, Array]]:
    units = {c.name: c.unit for table in tables if table.name in _LONG for c in table.columns}
    for name, trend in result.trends.items():
        yield name, units.get(name, ""), trend.values[~(result.doubtful | result.undefined[name])]
    for region, each in result.regions.items():
        for number in each.plan.numbers if each.fitted else ():
            peak = f"{region} peak {number} {each.plan.peaks[number - 1].label}".strip()
            for name in ("center", "fwhm", "area"):
                unsure = each.doubtful | (each.absent[number] & (name != "area"))
                unit = measure_unit(name, each.fitted[0].fit.extent)
                title = f"{parameter_word(name)} of {peak}"
                yield title, unit, each.trends[name][number].values[~unsure]
