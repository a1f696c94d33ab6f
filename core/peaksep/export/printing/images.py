"""Draws an image of a map, with true aspect and a colour bar."""

import numpy as np
from matplotlib import colormaps
from matplotlib.figure import Figure as Page
from matplotlib.gridspec import SubplotSpec
from matplotlib.ticker import MaxNLocator

from peaksep.present.figure import ImageFigure
from peaksep.present.wording import in_print

_EMPTY, _DOUBTFUL = "0.88", "#FF3B1F"  # neither is a colour of the scale
_ARROWS = {(False, False): "neither", (True, False): "min", (False, True): "max"}


def draw_image(image: ImageFigure, page: Page, cell: SubplotSpec) -> None:
    axes, raster, (low, high) = page.add_subplot(cell), image.raster, image.scale()
    shown = axes.imshow(
        image.matrix,
        colormaps["viridis"].with_extremes(bad=_EMPTY),
        vmin=low,
        vmax=high,
        origin="lower",
        extent=raster.extent,
        aspect="equal",
        interpolation="none",
    )
    axes.set(xlabel=image.x_label, ylabel=image.y_label, title=in_print(image.name))
    left, right, bottom, top = raster.extent
    longer = max(right - left, top - bottom)
    for axis, length in ((axes.xaxis, right - left), (axes.yaxis, top - bottom)):
        bins = 5 * length / longer
        if bins < 1:
            axis.set_ticks([float(f"{np.mean(axis.get_view_interval()):.6g}")])
        else:
            axis.set_major_locator(MaxNLocator(round(bins), steps=[1, 2, 4, 5, 10], min_n_ticks=1))
    across, up = raster.cells[raster.shown].T
    marked = (image.doubtful & np.isfinite(image.values))[raster.shown]
    if marked.any():
        size = min(max(100 / len(raster.shown) ** 0.5, 0.5), 3)  # in points: well inside a pixel
        dots = raster.x[across[marked]], raster.y[up[marked]]
        axes.plot(*dots, "o", color=_DOUBTFUL, ms=size, mew=0, rasterized=marked.sum() > 2000)
    beyond = bool((image.matrix < low).any()), bool((image.matrix > high).any())
    # Beside a flat map a bar of its own height would have no room for numbers.
    flat = top - bottom < 0.4 * (right - left)
    side = longer / (right - left)
    bar = None if flat else axes.inset_axes((1 + 0.04 * side, 0, 0.045 * side, 1))
    page.colorbar(shown, bar, ax=axes, extend=_ARROWS.get(beyond, "both"), label=image.unit)
