"""What the 2D pane shows beside the map: curves, and a table that follows the crosshair."""

from collections.abc import Callable

from textual.app import ComposeResult
from textual.containers import Vertical

from peaksep.correlation.maps import Map
from peaksep.correlation.wording import position
from peaksep.present.figure import Figure
from peaksep.present.figures.correlation import dynamic_figure, power_figure, slice_figure
from peaksep.present.marks import Interval
from peaksep.rounding import plain
from peaksep_tui.widgets.plot import Plot
from peaksep_tui.widgets.table import Heading, Row, TableView

Place = tuple[float, float]
VIEWS = ("bands", "cross peaks", "slices", "dynamic spectra")

_BAND_COLUMNS = (
    Heading("band"),
    Heading("revealed by", numeric=False),
    Heading("change"),
    Heading("note", numeric=False, optional=1),
)
_CROSS_COLUMNS = (
    *(Heading(title) for title in ("x1", "x2", "first", "Φ", "Ψ")),
    Heading("rule", numeric=False, optional=1),
)


class Side(Vertical):
    SCOPED_CSS = False  # so that the screen's class `-tall` can match
    DEFAULT_CSS = """
    Side TableView { max-height: 6; }
    .-tall Side TableView { max-height: 13; }
    Side.-listing TableView { max-height: 100%; }
    """

    def __init__(
        self, across: Callable[[float], None], jump: Callable[[float, float], None]
    ) -> None:
        """`across` gets the x of the plot's cursor, and `jump` the place of the table's row."""
        super().__init__()
        self.plot, self.table = Plot(across), TableView(lambda row: jump(*self.places[row]))
        self.view = VIEWS[0]
        self.places: list[Place] = []
        """Where each row of the table lies on the map."""
        self._plotted: object = None
        self._listed: object = None

    def compose(self) -> ComposeResult:
        yield self.plot
        yield self.table

    def show(self, shown: Map, crosshair: Place, span: Interval, roomy: bool) -> None:
        """Only what has changed is made again: this is called at each step of the crosshair."""
        listing = self.view == "cross peaks"
        self.plot.display, self.table.display = not listing, self.view in VIEWS[:2]
        self.set_class(listing, "-listing")
        wanted = (shown, self.view, span, roomy, crosshair[1] if self.view == "slices" else None)
        if not listing and wanted != self._plotted:
            self._plotted = wanted
            self.plot.show(self._figure(shown, crosshair[1], span, roomy))
        self.plot.move_to(crosshair[0])
        if self.table.display and (shown, self.view) != self._listed:
            self._listed = (shown, self.view)
            self.places = _places(self.view, shown)
            columns = _CROSS_COLUMNS if listing else _BAND_COLUMNS
            self.table.show(columns, (_cross_rows if listing else _band_rows)(shown))
        if self.table.display and self.places:
            row = _nearest(self.places, crosshair, both=listing)
            if row != self.table.row:
                self.table.select(row)

    def next_place(self, view: str, step: int, shown: Map, crosshair: Place) -> Place:
        """The band or cross peak after the one at the crosshair; off them all, the nearest."""
        if self.view in VIEWS[:2]:
            self.view = view
        places, both = _places(view, shown), view == "cross peaks"
        row = _nearest(places, crosshair, both)
        on_it = places[row] == crosshair if both else places[row][0] == crosshair[0]
        return places[(row + step * on_it) % len(places)]

    def _figure(self, shown: Map, x2: float, span: Interval, roomy: bool) -> Figure:
        if self.view == "slices":
            return slice_figure(shown, x2, span)
        if self.view == "dynamic spectra":
            return dynamic_figure(shown.correlation, shown.reference, span)
        return power_figure(shown.correlation, span, labelled=roomy)


def _places(view: str, shown: Map) -> list[Place]:
    if view == "cross peaks":
        return [(p.x1, p.x2) for p in shown.correlation.reading(shown.reference).cross_peaks]
    return [(band.x, band.x) for band in shown.correlation.bands]


def _nearest(places: list[Place], to: Place, both: bool) -> int:
    distances = [abs(x1 - to[0]) + both * abs(x2 - to[1]) for x1, x2 in places]
    return distances.index(min(distances))


def _band_rows(shown: Map) -> list[Row]:
    x = shown.correlation.dynamics.x
    return [
        [
            ("! " if band.shifted else "") + position(band.x, x),
            ", ".join(band.references),
            plain(band.change, 2),
            band.note,
        ]
        for band in shown.correlation.bands
    ]


def _cross_rows(shown: Map) -> list[Row]:
    x = shown.correlation.dynamics.x
    return [
        [
            position(peak.x1, x),
            position(peak.x2, x),
            "-" if peak.first is None else position(peak.first, x) + ("?" if peak.doubt else ""),
            plain(peak.synchronous, 2),
            plain(peak.asynchronous, 2),
            peak.rule,
        ]
        for peak in shown.correlation.reading(shown.reference).cross_peaks
    ]
