"""The image widget: a map's pixels, with a cursor that walks them, and zoom."""

from collections.abc import Callable, Sequence
from functools import partial

from peaksep.present.figure import ImageFigure
from peaksep_tui.drawing.heat import HeatPicture
from peaksep_tui.drawing.image import draw_image, place_of
from peaksep_tui.widgets.actions import Action
from peaksep_tui.widgets.shaded import ShadedWidget

_CLIPPED = (0.0, 0.02, 0.1)  # of the pixels, at each end of the scale
_FAST = 8  # fast steps across the view
_FEWEST_IN_VIEW = 4  # pixels along the longer side


class ImageView(ShadedWidget):
    """Shows an `ImageFigure`. `moved` gets the spectrum's row when the user moves the cursor."""

    HAS_ARMS = False  # they would read as values

    def __init__(self, moved: Callable[[int], object]) -> None:
        super().__init__()
        self.image: ImageFigure | None = None
        self.row = 0
        self._moved, self._contrast, self._zoom, self._centre = moved, 0, 1.0, (0.0, 0.0)

    def actions(self) -> Sequence[Action]:
        return (
            Action("left h", partial(self.move, -1, 0), "Go one pixel left"),
            Action("right l", partial(self.move, 1, 0), "Go one pixel right"),
            Action("up k", partial(self.move, 0, 1), "Go one pixel up"),
            Action("down j", partial(self.move, 0, -1), "Go one pixel down"),
            Action("H", partial(self.leap, -1, 0), "Go left fast"),
            Action("L", partial(self.leap, 1, 0), "Go right fast"),
            Action("K", partial(self.leap, 0, 1), "Go up fast"),
            Action("J", partial(self.leap, 0, -1), "Go down fast"),
            Action("+ =", partial(self.zoom, 2), "Zoom in around the pixel"),
            Action("-", partial(self.zoom, 0.5), "Zoom out of the image"),
            Action("0", self.reset, "Show the whole image"),
            Action("c", self.raise_contrast, "Raise the contrast, to see small differences"),
        )

    def show(self, image: ImageFigure) -> None:
        """The zoom stays while the map covers the same ground."""
        if self.image is None or self.image.raster.extent != image.raster.extent:
            self._zoom = 1.0
        self.image, self.row = image, min(self.row, len(image.values) - 1)
        self.refresh()

    def select(self, row: int) -> None:
        """Put the cursor on a spectrum. A zoomed view follows it."""
        before, self.row = self.crosshair_regions(), row
        if self._zoom > 1 and self.place() is None:
            self.zoom(1)
        else:
            self.refresh_crosshair(before)

    def move(self, across: int, up: int) -> None:
        if self.image:
            self.select(self.image.raster.neighbour(self.row, across, up))
            self._moved(self.row)

    def leap(self, across: int, up: int) -> None:
        if self.image:
            cells = max(round(max(self.image.raster.rows.shape) / self._zoom / _FAST), 2)
            self.move(across * cells, up * cells)

    def zoom(self, factor: float) -> None:
        if self.image:
            raster = self.image.raster
            most = max(max(raster.rows.shape) / _FEWEST_IN_VIEW, 1)
            self._zoom = min(max(self._zoom * factor, 1), most)
            across, up = raster.cells[self.row]
            if across >= 0:
                self._centre = float(raster.x[across]), float(raster.y[up])
            self.refresh()

    def reset(self) -> None:
        self._zoom, self._contrast = 1.0, 0
        self.refresh()

    def raise_contrast(self) -> None:
        self._contrast = (self._contrast + 1) % len(_CLIPPED)
        self.refresh()

    def drawn_from(self) -> object:
        return self.image, self._zoom, self._centre, self._contrast

    def draw(self, width: int, height: int) -> HeatPicture | None:
        view = self._zoom, self._centre, _CLIPPED[self._contrast]
        return draw_image(self.image, width, height, self.look, *view) if self.image else None

    def place(self) -> tuple[int, int] | None:
        area = self.picture.area
        return place_of(self.image.raster, self.row, area) if self.image and area else None
