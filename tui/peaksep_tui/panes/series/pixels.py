"""A map as an image, with the fit of the pixel under the cursor beside it."""

from collections.abc import Callable

from rich.text import Text
from textual.app import ComposeResult
from textual.containers import Horizontal, Vertical

from peaksep.peaks.model.results import Fit
from peaksep.positions import position_unit
from peaksep.present.figure import ImageFigure
from peaksep.present.figures.fit import fit_figure
from peaksep.rounding import plain, with_error
from peaksep.series.results import SeriesFit
from peaksep_tui.terminal import Look
from peaksep_tui.widgets.image import ImageView
from peaksep_tui.widgets.plot import Plot
from peaksep_tui.widgets.text import Lines, printable

_FEWEST_SCATTERED = 20  # fewer, and off any grid, are rather samples on one stage than a map


def is_seen_as_image(result: SeriesFit) -> bool:
    """Until the user chooses."""
    raster = result.raster
    return raster is not None and (raster.regular or len(raster.shown) >= _FEWEST_SCATTERED)


class Pixels(Vertical):
    DEFAULT_CSS = """
    Pixels { height: 1fr; display: none; }
    Pixels > Horizontal { height: 1fr; }
    Pixels ImageView { width: 11fr; }
    Pixels Plot { width: 9fr; }
    """

    def __init__(self, moved: Callable[[int], object]) -> None:
        super().__init__()
        self.view, self.plot, self._readout = ImageView(moved), Plot(cursor=False), Lines()
        self._fit: Fit | None = None

    def compose(self) -> ComposeResult:
        yield Horizontal(self.view, self.plot)
        yield self._readout

    def show(self, result: SeriesFit, row: int, fit: Fit | None, look: Look) -> None:
        """The pixel of `row`, in the image that `view` has."""
        assert self.view.image is not None
        self.view.select(row)
        if fit is not self._fit:
            self._fit = fit
            self.plot.show(fit_figure(fit, title=fit.spectrum.name) if fit else None)
        place, value = _place(result, row), _value(self.view.image, row)
        parts = (printable(look.spell(text)) for text in (f"{place}   ", value))
        self._readout.put(Text.assemble((next(parts), look.muted), next(parts)))


def _place(result: SeriesFit, row: int) -> str:
    assert result.positions is not None
    names = result.position_names
    axes = zip(names, result.positions[row].tolist(), strict=True)
    unit = position_unit(names[0]).replace("um", "µm")
    return f"{', '.join(f'{name[0]} {plain(at, 6)}' for name, at in axes)} {unit}".strip()


def _value(image: ImageFigure, row: int) -> str:
    value = with_error(float(image.values[row]), float(image.errors[row]))
    return (
        f"{image.name}: no value here" if value == "-" else f"{image.name} = {value} {image.unit}"
    )
