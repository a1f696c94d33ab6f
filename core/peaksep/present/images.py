"""The images of a map for an export: each as a plate, and as a matrix of the same name."""

import re
from collections.abc import Iterator, Mapping
from dataclasses import replace

import numpy as np

from peaksep.findings.series import SeriesFindings
from peaksep.present.bundle import Bundle, merge
from peaksep.present.figure import ImageFigure, Plate
from peaksep.present.figures.images import peak_image, quantity_image
from peaksep.present.table import Column, Table, with_unit
from peaksep.present.wording import counted, in_print
from peaksep.series.images import Raster
from peaksep.spectrum import Array

_FURTHER = ("center", "fwhm", "height")
_MOST_IMAGES = 20  # beyond the quantities and areas; each takes about half a second to draw
_MOST_LEADING = 4
_LONGEST_SIDE, _SHORTEST_SIDE = 3.6, 1.6  # inches, of the image itself
_MARGINS = (1.8, 0.8)  # for the axes, the colour bar and the heading


def images_bundle(result: SeriesFindings, units: Mapping[str, str]) -> Bundle:
    """Empty unless the series is a map. `units` are those of its quantities."""
    raster = result.first.raster
    if raster is None:
        return Bundle()
    images = {name: image for name, image in _chosen(result, units) if image.has_values}
    main = [name for name in images if name.startswith("image-q")] or [
        name for name in images if name.startswith("image-area")
    ][:_MOST_LEADING]
    return Bundle(
        tables=tuple(matrix_table(name, image) for name, image in images.items()),
        plates=tuple(
            replace(image_plate(name, image), leads=name in main) for name, image in images.items()
        ),
        warnings=tuple(raster_warnings(raster)) if images else (),
        methods=_methods(raster) if images else "",
    )


def _chosen(result: SeriesFindings, units: Mapping[str, str]) -> Iterator[tuple[str, ImageFigure]]:
    """Every quantity and area; then the other parameters, while that makes few enough."""
    for place, name in enumerate(result.trends, 1):
        # The number keeps apart the names that a file system would take for one.
        yield _stem(f"q{place}", name), quantity_image(result, name, units.get(name, ""))
    peaks = [
        (number, region)
        for region, each in result.regions.items()
        if each.fitted and each.raster
        for number in each.plan.numbers
    ]
    further = [name for name in _FURTHER if name not in result.first.settings.shared]
    for parameter in ("area", *further[: _MOST_IMAGES // max(len(peaks), 1)]):
        yield from (_of_peak(result, parameter, *peak) for peak in peaks)


def _of_peak(
    result: SeriesFindings, parameter: str, number: int, region: str
) -> tuple[str, ImageFigure]:
    part = f"r{list(result.regions).index(region) + 1} {region}" if region else ""
    image = peak_image(result.regions[region], parameter, number, region)
    return _stem(parameter, str(number), part), image


def with_image(
    bundle: Bundle, result: SeriesFindings, parameter: str, number: int, region: str
) -> Bundle:
    """With this image too, if the result has it."""
    fit = result.regions.get(region)
    if fit is None or fit.raster is None or number not in fit.trends.get(parameter, ()):
        return bundle
    named = _of_peak(result, parameter, number, region)
    own = Bundle((matrix_table(*named),), (replace(image_plate(*named), leads=True),))
    return merge([bundle, own]) if named[1].has_values else bundle


def _stem(*words: str) -> str:
    """Short enough to name a sheet."""
    return re.sub(r"[^A-Za-z0-9]+", "-", " ".join(("image", *words)))[:31].strip("-")


def image_plate(name: str, image: ImageFigure) -> Plate:
    left, right, bottom, top = image.raster.extent
    inches = _LONGEST_SIDE / max(right - left, top - bottom)
    width, height = (max(inches * side, _SHORTEST_SIDE) for side in (right - left, top - bottom))
    caption = f"{in_print(image.name)}, across the map."
    if (image.doubtful & np.isfinite(image.values)).any():
        caption += " Red dots mark fits that deserve a second look; they do not set the scale."
    if np.isnan(image.matrix).any():
        caption += " Grey has no spectrum, no fit, or too little of a band to give this value."
    return Plate(name, caption, lambda: [image], (width + _MARGINS[0], height + _MARGINS[1]))


def matrix_table(name: str, image: ImageFigure) -> Table:
    """A row for each y and a column for each x, both ascending."""
    raster = image.raster
    x, y = (_rounded(*axis) for axis in zip((raster.x, raster.y), raster.steps, strict=True))
    columns = (
        Column(np.format_float_positional(at, trim="-"), values)
        for at, values in zip(x, image.matrix.T, strict=True)
    )
    corner = f"{image.y_label} \\ {image.x_label}".replace("µ", "u")
    title = f"{with_unit(in_print(image.name), image.unit)} as a matrix"
    return Table(name, title, (Column(corner, y), *columns), bulk=True)


def _rounded(centres: Array, step: float) -> list[float]:
    """Without the digits that only arithmetic put there."""
    places = 6 - int(np.floor(np.log10(step)))
    return [round(at, places) + 0.0 for at in centres.tolist()]


def raster_warnings(raster: Raster) -> Iterator[str]:
    if raster.hidden:
        yield (
            f"The images leave out {counted(raster.hidden, 'fit')}: where several spectra fall on "
            "one pixel, they show only one. The tables have them all."
        )


def _methods(raster: Raster) -> str:
    if not raster.regular:
        return "The positions are not on a regular grid, so the images show the nearest spectrum."
    return f"The images have {len(raster.x)} by {len(raster.y)} pixels and are not interpolated."
