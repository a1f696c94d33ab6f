"""A fitted series: its trends, and a few of its fits."""

import math
from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from peaksep.batch import spread
from peaksep.findings.series import SeriesFindings
from peaksep.formats.labels import IN_NAME
from peaksep.notices import enumerated
from peaksep.peaks.model.parameters import IMPLIED
from peaksep.peaks.model.results import Fit
from peaksep.present.figure import Chart, Figure, Plate, over
from peaksep.present.figures.fit import fits_plate, peak_positions
from peaksep.present.marks import Label, Line, Mark, Stroke, Symbols
from peaksep.present.table import Table, with_unit
from peaksep.present.wording import (
    ARBITRARY,
    PARAMETER_WORDS,
    Wording,
    amount_unit,
    distinct_parts,
    in_print,
    measure_unit,
    parameter_word,
    shorten,
    value_label,
    y_label,
)
from peaksep.series.failure import Failure
from peaksep.series.results import SeriesFit
from peaksep.series.trends import Trend, of_peaks, ratio_trend
from peaksep.spectrum import Mask

RATIO = "ratio of areas"
FEW_SPECTRA = 3  # make no trend: people look at their peaks and fits
_SYMBOLS = "123456789abcdefghijklmnopqrstuvwxyz"
_MOST_FITS = 6
_MOST_IN_PRINT = 150  # spectra that get a symbol each
_MOST_NAMED = 12  # spectra whose names have room along an axis
_MOST_OVERLAID = 40
_LONGEST_HEADING = 22  # characters above a small chart
_BARS = (
    "Bars show the precision: one standard error from the noise alone, by which the spectra can "
    "be compared. The tables give the full errors."
)
_OPEN = (
    " Open symbols mark fits that deserve a second look: they do not set the scale, and stand at "
    "its edge if they lie beyond it."
)


def chosen_trends(result: SeriesFit, parameter: str, number: int = 0) -> dict[int, Trend]:
    """A parameter's trends by peak number: of one peak, or with 0 of all. The ratio is number 0."""
    if parameter == RATIO:
        return {0: result.ratio} if result.ratio else {}
    trends = result.trends[parameter]
    return {number: trends[number]} if number in trends else trends


def trend_figure(
    result: SeriesFit, parameter: str, trends: dict[int, Trend], most_symbols: int | None = None
) -> Figure:
    """Its bars are precisions: a doubt that all spectra share does not blur their differences."""
    bars = "error" if parameter in IMPLIED else "precision"  # those have no precision
    if parameter == RATIO and trends:
        top, bottom = result.settings.area_ratio
        trends = {0: ratio_trend(result.results, top, bottom, noise_only=True)}
    elif bars == "precision":
        found = of_peaks(result.results, f"{parameter}_precision", list(trends)).T
        trends = {n: replace(t, errors=e) for (n, t), e in zip(trends.items(), found, strict=True)}
    title = trend_title(result, parameter)
    title = Wording(f"{title} ± {bars}", in_print(title))
    undefined = result.blank & (parameter == RATIO)  # zero over zero
    return _trend_figure(result, title, trends, result.doubtful, undefined, most_symbols)


def quantity_figure(
    result: SeriesFindings, name: str, unit: str = "", most_symbols: int | None = None
) -> Figure:
    title = with_unit(shorten(name, 40), amount_unit(unit))
    trends = {0: replace(result.trends[name], errors=result.precisions(name))}
    title, undefined = Wording(f"{title} ± precision", title), result.undefined[name]
    return _trend_figure(result.first, title, trends, result.doubtful, undefined, most_symbols)


def quantity_plates(result: SeriesFindings, table: Table) -> tuple[Plate, ...]:
    """Of the quantities that their `table` shows, and that have a value."""
    shown = [
        column
        for column in table.brief().columns
        if column.errors is not None and np.isfinite(result.trends[column.name].values).any()
    ][:_MOST_FITS]

    def panels() -> list[Figure]:
        return [quantity_figure(result, c.name, c.unit, _MOST_IN_PRINT) for c in shown]

    size = (6.5 if len(shown) > 1 else 3.4, 0.7 + 2.1 * math.ceil(len(shown) / 2))
    doubtful = any((result.doubtful | result.undefined[c.name]).any() for c in shown)
    what = enumerated(column.name for column in shown)
    caption = _caption(f"{what} through the series.", result.first, doubtful)
    plate = Plate("quantities", caption, panels, size, leads=result.first.raster is None)
    return (plate,) if shown else ()


def _caption(what: str, result: SeriesFit, doubtful: bool) -> str:
    numbered = result.axis_name == IN_NAME and not _names_along(result)
    samples = " The samples go by the numbers in their names." * numbered
    return f"{what}{samples} {_BARS}{_OPEN * doubtful}"


def _trend_figure(
    result: SeriesFit,
    title: str,
    trends: dict[int, Trend],
    doubtful: Mask,
    undefined: Mask,
    most_symbols: int | None,
) -> Figure:
    """Symbols with bars, or lines within their errors if there are over `most_symbols` spectra.

    By default that is as many as a terminal can tell apart. A line skips the `undefined` values,
    which would cross the whole chart.
    """
    order, alone = np.argsort(result.axis, kind="stable"), len(trends) == 1
    x, doubtful = result.axis[order], (doubtful | undefined)[order]
    crowded = len(x) > (most_symbols or max(25, 120 // max(len(trends), 2)))
    lines, others = list[Mark](), list[Mark]()
    numbers = result.plan.numbers if any(trends) else ()
    positions = peak_positions({number: _usual_center(result, number) for number in numbers})
    for number, trend in trends.items():
        y, errors, ink = trend.values[order], trend.errors[order], max(number - 1, 0)
        name = _peak_name(
            result, number, positions.get(number, ""), is_symbol=not (alone or crowded)
        )
        if crowded:
            y = np.where(undefined[order], np.nan, y)
        style: Stroke = "solid" if crowded or not _names_along(result) else "points"
        line = Line(x, y, ink=ink, style=style, doubtful=doubtful)
        if crowded:
            line = replace(line, label=name, limits=(y - errors, y + errors), selected=alone)
            if not alone and np.isfinite(y).any():
                last = np.flatnonzero(np.isfinite(y))[-1]
                others.append(Label(float(x[last]), float(y[last]), Wording(str(number), ""), ink))
        else:
            symbol = "●" if alone else _SYMBOLS[ink % len(_SYMBOLS)]
            others.append(Symbols(x, y, name, ink, symbol, errors, doubtful=doubtful))
        lines.append(line)
    return _along_series(result, Chart(lines + others, title))


def trend_title(result: SeriesFit, parameter: str) -> Wording:
    if parameter == RATIO:
        numbers = result.settings.area_ratio
        names = (shorten(result.plan.peaks[n - 1].label, 14) or f"peak {n}" for n in numbers)
        return Wording(" / ".join(f"area {n}" for n in numbers), f"Area ratio, {' / '.join(names)}")
    unit = _unit(result, parameter)
    return Wording(with_unit(parameter, unit), with_unit(parameter_word(parameter), unit))


def centers_figure(result: SeriesFit) -> Figure:
    """Every peak of every spectrum, for peaks that cannot be followed from one to the next."""
    dots = [
        (value, peak.center, abs(peak.share))
        for value, item in zip(result.axis, result.results, strict=True)
        if not isinstance(item, Failure)
        for peak in item.fit.peaks
    ]
    x, center, share = np.array(dots).reshape(-1, 3).T
    symbols = Symbols(x, center, ink=0, sizes=4 + np.minimum(share, 100))
    return _along_series(result, Chart([symbols], trend_title(result, "center")))


def series_plates(result: SeriesFit, fits: Sequence[Fit]) -> tuple[Plate, ...]:
    """`fits` are those of the series to choose a few from."""
    plates, doubtful = [], bool(result.doubtful.any())
    is_map, is_short = result.raster is not None, len(result.names) <= FEW_SPECTRA
    if result.fitted and result.ratio:
        caption = _caption("The ratio of two areas.", result, doubtful)
        plates.append(
            Plate("ratio", caption, lambda: [_panel(result, RATIO)], (3.4, 2.8), leads=not is_map)
        )
    if result.fitted and result.plan.numbers:
        names = [name for name in PARAMETER_WORDS if name not in result.settings.shared]
        shifts = " Each centre is given as its shift from its median." * ("center" in names)
        caption = _caption(f"The peaks through the series.{shifts}", result, doubtful)
        size, leads = (6.5, 0.7 + 2.3 * math.ceil(len(names) / 2)), not (is_map or is_short)
        plates.append(
            Plate("trends", caption, lambda: [_panel(result, n) for n in names], size, leads=leads)
        )
    elif result.fitted:
        caption = "The centres of the peaks found in each spectrum. Larger dots have more area."
        plates.append(Plate("centers", caption, lambda: [centers_figure(result)]))
    if len(fits) > 1 and not is_map:
        plates.append(_overlay_plate(result, fits))
    if fits:
        values = dict(zip(result.names, result.axis.tolist(), strict=True))
        fits = sorted(fits, key=lambda fit: values[fit.spectrum.name])
        shown = [fits[place] for place in spread(len(fits), _MOST_FITS)]
        headings = [fit.spectrum.name for fit in shown]
        if _is_measured(result) and len(set(values.values())) == len(result.names) and not is_map:
            label = value_label(result.axis_name).printed
            headings = [f"{label}: {values[name]:g}" for name in headings]
        elif max(map(len, headings)) > _LONGEST_HEADING:
            headings = distinct_parts(headings)
        which = _how_many(len(shown), result)
        plate = fits_plate("fits", f"{which} fits, with their components.", shown, headings)
        plates.insert(
            0 if is_short else len(plates), replace(plate, leads=is_short or result.plan.searches)
        )
    return tuple(plates)


def _overlay_plate(result: SeriesFit, fits: Sequence[Fit]) -> Plate:
    """The spectra as they were fitted: coloured by value, or with a legend if they are few."""
    values = dict(zip(result.names, result.axis.tolist(), strict=True))
    spectra = [fits[place].spectrum for place in spread(len(fits), _MOST_OVERLAID)]
    named = len(spectra) <= _MOST_FITS + 1 and (
        len(values) < len(result.names) or not _is_measured(result)
    )
    names = distinct_parts([spectrum.name for spectrum in spectra])
    lines = [
        Line(s.x, s.y, name, at) if named else Line(s.x, s.y, level=values[s.name])
        for at, (s, name) in enumerate(zip(spectra, names, strict=True))
    ]
    chart = Chart(lines, y_label(spectra[0]), color_scale=value_label(result.axis_name))
    figure = replace(over(spectra[0], chart), x_range=None)
    caption = f"{_how_many(len(spectra), result)} spectra of the series, as they were fitted."
    leads = len(result.names) > FEW_SPECTRA
    return Plate("overlay", caption, lambda: [figure], (6.5, 3.8), leads=leads)


def _how_many(shown: int, result: SeriesFit) -> str:
    """The start of a caption: `6 of the 40`, or `The` if all are shown."""
    return f"{shown} of the {len(result.fitted)}" if shown < len(result.fitted) else "The"


def _panel(result: SeriesFit, parameter: str) -> Figure:
    trends = chosen_trends(result, parameter)
    if parameter != "center":
        return trend_figure(result, parameter, trends, _MOST_IN_PRINT)
    # On one axis with their neighbours, shifts would not show.
    shifts = {n: replace(t, values=t.values - _usual_center(result, n)) for n, t in trends.items()}
    (chart,) = trend_figure(result, parameter, shifts, _MOST_IN_PRINT).charts
    title = with_unit("Shift of centre", _unit(result, parameter))
    return _along_series(result, replace(chart, title=title))


def _along_series(result: SeriesFit, chart: Chart) -> Figure:
    names, label = _names_along(result), value_label(result.axis_name)
    on_screen = label.printed if result.axis_name == IN_NAME else result.axis_name
    return Figure([chart], Wording(on_screen, "" if names else label.printed), names=names)


def _is_measured(result: SeriesFit) -> bool:
    return result.values is not None and result.axis_name != IN_NAME


def _names_along(result: SeriesFit) -> dict[float, str] | None:
    """A few spectra whose numbers only count them go by their names."""
    if _is_measured(result) or len(result.names) > _MOST_NAMED:
        return None
    if not (np.diff(np.sort(result.axis)) == 1).all():
        return None
    return dict(zip(result.axis.tolist(), distinct_parts(result.names), strict=True))


def _unit(result: SeriesFit, parameter: str) -> str:
    unit = amount_unit(measure_unit(parameter, result.fitted[0].fit.extent))
    return unit or ARBITRARY * (parameter in ("area", "height"))


def _peak_name(result: SeriesFit, number: int, position: str, is_symbol: bool) -> str:
    """For the legend. A peak whose number `is_symbol` already goes by its position."""
    if not number:
        return ""
    label, center = result.plan.peaks[number - 1].label, _usual_center(result, number)
    unlabelled = position if is_symbol and math.isfinite(center) else f"peak {number}"
    unit = _unit(result, "center")
    return Wording(label or unlabelled, f"{shorten(label, 18)} {position} {unit}".strip())


def _usual_center(result: SeriesFit, number: int) -> float:
    centers = result.trends["center"][number].values
    known = centers[np.isfinite(centers)]
    return float(np.median(known)) if known.size else math.nan
