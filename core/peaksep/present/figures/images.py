"""A fitted map as images: of a peak's parameter, or of a quantity."""

from dataclasses import replace

import numpy as np

from peaksep.findings.series import SeriesFindings
from peaksep.present.figure import ImageFigure
from peaksep.present.wording import (
    Wording,
    amount_unit,
    measure_unit,
    parameter_word,
    shorten,
    typeset,
)
from peaksep.robust import median
from peaksep.series.absent import CLEAR, SIGNIFICANT
from peaksep.series.results import SeriesFit
from peaksep.spectrum import Array, Mask

_AMOUNTS = ("area", "area_in_range", "height", "share")  # which read zero where a band is absent
_NOISY = 1.5  # times the median error


def peak_image(result: SeriesFit, parameter: str, number: int, region: str = "") -> ImageFigure:
    """Where the band is absent it has no position, width or shape, and the image is empty."""
    trend = result.trends[parameter][number]
    values = trend.values
    if parameter not in _AMOUNTS:
        values = np.where(_absent(result, number), np.nan, values)
    label = shorten(result.plan.peaks[number - 1].label, 18)
    peak = f"peak {number}" + f" ({label})" * bool(label) + f" in {shorten(region)}" * bool(region)
    name = Wording(
        f"{parameter} {number} {label}".strip(), f"{parameter_word(parameter)} of {peak}"
    )
    unit = measure_unit(parameter, result.fitted[0].fit.extent)
    image = _image(result, values, trend.errors, result.doubtful, name, unit)
    return image if parameter in _AMOUNTS else _with_noisy(image)


def _absent(result: SeriesFit, number: int) -> Mask:
    """By its height: the area of a band that is plainly there can be vague."""
    height = result.trends["height"][number]
    least = SIGNIFICANT * np.nan_to_num(height.errors)
    return result.absent[number] | ~(np.abs(height.values) > least)


def _with_noisy(image: ImageFigure) -> ImageFigure:
    """For a ratio, a centre or a width, which scatter most where the bands are weakest."""
    values, errors = image.values, np.where(np.isfinite(image.values), image.errors, np.nan)
    by_chance = np.abs(values - median(values)) < CLEAR * errors
    return replace(image, noisy=by_chance & (errors > _NOISY * median(errors)))


def quantity_image(result: SeriesFindings, name: str, unit: str = "") -> ImageFigure:
    """Where it divides by what may be zero, it has no meaning, and the image is empty."""
    trend = result.trends[name]
    values = np.where(result.undefined[name], np.nan, trend.values)
    image = _image(result.first, values, trend.errors, result.doubtful, shorten(name, 40), unit)
    measured = (each for group in result.alike for each in group.like.measured)
    expression = next(each.expression for each in measured if each.name == name)
    return _with_noisy(image) if "/" in expression else image


def _image(
    result: SeriesFit, values: Array, errors: Array, doubtful: Mask, name: str, unit: str
) -> ImageFigure:
    assert result.raster is not None
    x_label, y_label = map(typeset, result.position_names)
    return ImageFigure(
        result.raster, values, errors, doubtful, name, amount_unit(unit), x_label, y_label
    )
