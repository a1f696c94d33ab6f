"""Pane 7: two-dimensional correlation of the series."""

from collections.abc import Sequence
from functools import partial

from rich.text import Text
from textual.app import ComposeResult
from textual.containers import Horizontal

from peaksep.correlation.analysis import read_at
from peaksep.correlation.maps import KINDS, Map
from peaksep.correlation.results import Correlation
from peaksep.correlation.wording import position
from peaksep.errors import PeaksepError
from peaksep.present.correlation import bands_table, cross_peaks_table
from peaksep.present.table import Table
from peaksep.present.wording import counted
from peaksep.rounding import plain
from peaksep_tui.panes.base import Pane
from peaksep_tui.panes.correlation import dialogs
from peaksep_tui.panes.correlation.side import VIEWS, Side
from peaksep_tui.panes.shared.enlarged import Enlarged
from peaksep_tui.shell.frame import WIDE
from peaksep_tui.widgets.actions import Action, only_if
from peaksep_tui.widgets.heat_map import HeatMap
from peaksep_tui.widgets.text import Lines, wrapped


class CorrelationPane(Pane):
    DEFAULT_CSS = """
    CorrelationPane HeatMap { width: 11fr; }
    CorrelationPane Side { width: 9fr; }
    """
    ABOUT = (
        "Separates the bands of a series by how they change, and tells which changes first. "
        "The series' values, and which spectra are left out, are set in the Load pane."
    )
    REMEDY = "Press e or R for the map's settings. In pane 1, Space leaves a spectrum out."
    TERMS = (
        ("reference", "The spectrum subtracted from all others; what is left is dynamic."),
        ("Φ, synchronous", "Positive where two bands change the same way, negative if opposite."),
        ("Ψ, asynchronous", "Not zero where two bands change out of step with each other."),
        (
            "Noda's rules",
            "x1 changes before x2 if Φ and Ψ have the same sign, and after it if not; "
            "this holds for the mean reference and monotonic changes.",
        ),
        ("power", "The diagonal of Φ: how much each x changes, or with no reference how strong."),
        ("band", "A peak of either power spectrum; ! marks one that the mean has likely shifted."),
        ("cross peak", "Relates the bands at x1 and x2; a ? in its table marks a doubtful order."),
        ("moving window", "The slope within a few spectra: where in the series a band changes."),
        ("slice", "One row of a map as a curve, through the crosshair."),
        (". + * #  , - = %", "Without many colours: positive and negative values, weak to strong."),
    )

    def __init__(self) -> None:
        super().__init__()
        self.heat, self.side, self.readout = (
            HeatMap(self._follow),
            Side(self._jump_across, self._jump),
            Lines(),
        )
        self._kind = self._turn = 0
        self._enlarged = Enlarged.NEITHER

    def compose(self) -> ComposeResult:
        yield Horizontal(self.heat, self.side)
        yield self.readout

    def actions(self) -> Sequence[Action]:
        # A setting may be what covers the pane, so it must stay within reach.
        shown, is_series = not self.empty, self.session.count > 1
        return (
            *only_if(
                shown,
                Action(
                    "n",
                    partial(self.go_to_cross_peak, 1),
                    "Go to the next cross peak",
                    "cross peak",
                ),
                Action("p", partial(self.go_to_cross_peak, -1), "Go to the previous cross peak"),
                Action("b", partial(self.go_to_band, 1), "Go to the next band"),
                Action("B", partial(self.go_to_band, -1), "Go to the previous band"),
                Action(
                    "m",
                    self.next_map,
                    "Show the next map: synchronous, asynchronous, moving window",
                    "map",
                ),
                Action(
                    "v tab",
                    self.next_view,
                    "Show the bands, cross peaks, slices or dynamic spectra",
                    footer="view",
                ),
                Action(
                    "t", self.switch_reference, "Switch the map between the mean reference and none"
                ),
            ),
            Action(
                "R", partial(dialogs.ask_reference, self), "Choose the reference", enabled=is_series
            ),
            *only_if(
                shown,
                Action(
                    "g",
                    self.send_guesses,
                    "Send the bands to the Peaks table as guesses",
                    "guesses",
                ),
                Action(
                    "i enter",
                    self.show_findings,
                    "Read the order of events, all rules and warnings",
                    "info",
                ),
            ),
            Action(
                "e",
                partial(dialogs.ask_settings, self),
                "Set the axes' ranges, the direction, window and threshold",
                enabled=is_series,
            ),
            Action(
                "z",
                self.enlarge,
                "Give the whole width to the map, to the curves, or to both",
                enabled=shown,
            ),
        )

    def show(self) -> None:
        if self.session.count == 1:
            raise PeaksepError(
                "2D correlation needs a series, and only one spectrum is open. "
                "Press o to open more, or a folder."
            )
        result, old = self.need(self.workspace.correlation, "Correlating"), self.heat.map
        names = list(result.readings)
        wanted = (result, KINDS[self._kind], names[self._turn % len(names)])
        if old is None or (old.correlation, old.kind, old.reference) != wanted:
            self.heat.show(Map(*wanted))
        if old is None or old.correlation.dynamics.names != result.dynamics.names:
            self._start(result)
        self.heat.display = self._enlarged is not Enlarged.SECOND
        self.side.display = self._enlarged is not Enlarged.FIRST
        self._follow()

    def _start(self, result: Correlation) -> None:
        """The crosshair starts on the strongest cross peak, or else on the strongest band."""
        reading = result.reading(self._map.reference)
        places = [(p.x1, p.x2) for p in reading.cross_peaks]
        for x1, x2 in (places + [(p.x, p.x) for p in reading.power_peaks])[:1]:
            self.heat.move_to(x1, None if self._map.kind == "moving-window" else x2)

    @property
    def _map(self) -> Map:
        if self.heat.map is None:
            raise PeaksepError("There is no correlation yet.")
        return self.heat.map

    def _follow(self) -> None:
        """Bring the side and the readout to where the crosshair is."""
        if self.side.display:
            roomy = self._enlarged is Enlarged.SECOND or self.app.size.width >= WIDE
            self.side.show(self._map, self.heat.crosshair, self.heat.views[0], roomy)
        result, look, width = self._map.correlation, self.look, self.app.size.width - 2
        values, meaning = self._reading()
        lines = [Text(look.spell(values), look.accent), *wrapped(meaning, width, look)]
        lines = [*lines, self._cut(result.order.text, width, look.muted)][:3]
        if result.warnings:
            more = len(result.warnings) > 1
            lines.append(self._cut(f"! {result.warnings[0]}", width, look.warning, more))
        self.readout.styles.height = len(lines)
        self.readout.put(*lines)

    def _cut(self, text: str, width: int, style: str, more: bool = False) -> Text:
        line, *rest = wrapped(text, width, self.look, style)
        if rest or more:
            line = wrapped(text, width - 16, self.look, style)[0]
            line.append(self.look.spell(" … i shows all"), self.look.accent)
        return line

    def _reading(self) -> tuple[str, str]:
        """The numbers under the crosshair, and what they mean."""
        shown, (x1, x2) = self._map, self.heat.crosshair
        dynamics = shown.correlation.dynamics
        at = position(x1, dynamics.x)
        if shown.kind == "moving-window":
            values = f"x {at}   {dynamics.value_name} {plain(x2)}   slope "
            slope, fastest = shown.course_at(x1, x2)
            if read_at(shown.correlation, x1, x1).verdict == "noise":
                how = "only by noise"
            else:
                how = "at a steady rate" if fastest is None else f"fastest near {plain(fastest)}"
            return values + plain(slope, 3), f"{at} changes {how}."
        peak = read_at(shown.correlation, x1, x2, shown.reference)
        values = f"Φ {plain(peak.synchronous, 3)}   Ψ {plain(peak.asynchronous, 3)}"
        notes = [band.note for band in shown.correlation.bands if band.x == x1 == x2 and band.note]
        meaning = f"{at}: {notes[0]}" if notes else peak.rule
        return f"x1 {at}   x2 {position(x2, dynamics.x)}   {values}", meaning

    def summary(self) -> str:
        result = self._map.correlation
        return f"{len(result.dynamics.t)} spectra, {counted(len(result.bands), 'band')}"

    def current_table(self) -> Table:
        if self.side.view == "cross peaks":
            return cross_peaks_table(self._map.correlation, self._map.reference)
        return bands_table(self._map.correlation)

    def _jump_across(self, x1: float) -> None:
        self.heat.move_to(x1)
        self._follow()

    def _jump(self, x1: float, x2: float) -> None:
        self.heat.move_to(x1, None if self._map.kind == "moving-window" else x2)
        self._follow()

    def go_to_cross_peak(self, step: int) -> None:
        if not self._map.correlation.reading(self._map.reference).cross_peaks:
            raise PeaksepError("No cross peak stands out from the noise.")
        self._walk("cross peaks", step)

    def go_to_band(self, step: int) -> None:
        if not self._map.correlation.bands:
            raise PeaksepError("No band stands out from the noise.")
        self._walk("bands", step)

    def _walk(self, view: str, step: int) -> None:
        if view == "cross peaks" and self._map.kind == "moving-window":
            self._kind = 0
            self.show()
        self._jump(*self.side.next_place(view, step, self._map, self.heat.crosshair))

    def next_map(self) -> None:
        self._kind = (self._kind + 1) % len(KINDS)
        if self._enlarged is Enlarged.SECOND:  # the curves alone
            self._enlarged = Enlarged.NEITHER
        self.redraw()

    def next_view(self) -> None:
        self.side.view = VIEWS[(VIEWS.index(self.side.view) + 1) % len(VIEWS)]
        if self._enlarged is Enlarged.FIRST:  # the map alone
            self._enlarged = Enlarged.NEITHER
        self.say(f"Showing the {self.side.view}.")
        self.redraw()

    def switch_reference(self) -> None:
        if len(self._map.correlation.readings) == 1:
            dialogs.ask_reference(self)
            return
        self._turn += 1
        self.redraw()

    def enlarge(self) -> None:
        self._enlarged = self._enlarged.following
        self.redraw()

    def show_findings(self) -> None:
        self.ask(dialogs.findings(self._map.correlation, self._map.reference))

    def send_guesses(self) -> None:
        self.compute(self.workspace.correlation, "Correlating", partial(dialogs.send_guesses, self))
