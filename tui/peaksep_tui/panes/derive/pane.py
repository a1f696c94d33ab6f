"""Pane 2: the derivatives, and the candidates that they show."""

from collections.abc import Sequence
from dataclasses import replace
from functools import partial

from textual.app import ComposeResult

from peaksep.errors import PeaksepError
from peaksep.peaks.model import editing
from peaksep.peaks.model.settings import Peak
from peaksep.present.derivatives import derivatives_tables
from peaksep.present.figures.derivatives import derivatives_figure
from peaksep.present.marks import Line
from peaksep.present.table import Table
from peaksep.present.wording import counted
from peaksep.processing.derivatives import Derivatives
from peaksep.processing.units import runs_backwards, unit_label
from peaksep.rounding import plain
from peaksep_tui.panes.base import Pane
from peaksep_tui.panes.derive import settings
from peaksep_tui.panes.shared.artefacts import minding_artefacts
from peaksep_tui.panes.shared.guesses import with_new
from peaksep_tui.panes.shared.wording import EVIDENCE, NO_CURSOR
from peaksep_tui.widgets.actions import Action
from peaksep_tui.widgets.plot import Plot
from peaksep_tui.widgets.text import Remarks

VIEWS = ("spectrum", "k2", "k4", "deconvolved")
METHODS = {"savgol": "Savitzky-Golay", "central": "central differences"}


class DerivePane(Pane):
    ABOUT = (
        "The spectrum over its second and fourth derivative, which show bands that overlap. "
        "Take the marked candidates, or any position, as peaks."
    )
    REMEDY = "Press e for another smoothing width, or r for another range."
    TERMS = (
        (
            "second derivative",
            "It has a minimum at each band, even at one that is only a shoulder.",
        ),
        (
            "fourth derivative",
            "It has a narrower maximum at each band, but side lobes and more noise.",
        ),
        ("candidate", "A band that stands clear of the noise in a derivative and is no side lobe."),
        ("smoothing", "The window of the derivatives' filter: wider is quieter, and blurs more."),
        ("sharpened", "y − k2·y'' or y + k4·y'''': the spectrum with narrower bands."),
        (
            "deconvolution",
            "It removes a Lorentzian width from every band, for looking, not fitting.",
        ),
    )

    def __init__(self) -> None:
        super().__init__()
        self.plot, self.remarks = Plot(lambda _: self._show_remark()), Remarks()
        self._view, self._odd_orders = "spectrum", False
        self._found: Derivatives | None = None
        self._candidates: tuple[Peak, ...] = ()
        self._warnings: tuple[str, ...] = ()

    def compose(self) -> ComposeResult:
        yield from (self.plot, self.remarks)

    def actions(self) -> Sequence[Action]:
        return (
            Action("< ,", partial(self.smooth, -1), "Smooth less", "smooth"),
            Action("> .", partial(self.smooth, 1), "Smooth more", "smooth"),
            Action("n tab", partial(self.go_to_candidate, 1), "Go to the next candidate", "next"),
            Action("b", partial(self.go_to_candidate, -1), "Go back to the previous candidate"),
            Action(
                "p enter",
                self.take,
                "Take the candidate at the cursor, or the cursor, as a peak",
                "take",
            ),
            Action("P", self.take_all, "Take all candidates as peaks", "all"),
            Action("d delete", self.delete_peak, "Delete the peak nearest to the cursor"),
            Action(
                "v",
                self.next_view,
                "Show the spectrum sharpened: by y'', by y'''', deconvolved",
                "sharpen",
            ),
            Action("D", self.switch_deconvolution, "Show or hide the Fourier self-deconvolution"),
            Action(
                "e",
                self.ask_settings,
                "Type the smoothing width, k2 and k4, or the deconvolution's settings",
            ),
            Action(
                "m", self.switch_method, "Switch between Savitzky-Golay and central differences"
            ),
            Action(
                "i",
                self.switch_orders,
                "Show the first and third derivative, or the second and fourth",
            ),
        )

    def show(self) -> None:
        found = self._found = self.need(self.workspace.derivatives, "Differentiating")
        self._candidates = self.result(self.workspace.candidates, "Finding candidates").value or ()
        self._warnings = ()
        figure = derivatives_figure(
            found,
            self._candidates,
            self.session.peaks,
            sharpened=self._sharpened(found),
            orders=(1, 3) if self._odd_orders else (2, 4),
        )
        self.plot.show(minding_artefacts(figure, found.spectrum))
        self._show_remark()

    def _sharpened(self, found: Derivatives) -> Line | None:
        if self._view == "deconvolved":
            result = self.result(self.workspace.deconvolved, "Deconvolving")
            if (done := result.value) is None or len(done.x) != len(found.smooth):
                self._warnings = (result.error,) if result.error else ()
                return None
            self._warnings = done.warnings
            label = f"deconvolved {plain(done.width, 3)}, K {done.narrowing:g}"
            return Line(done.x, done.y, label, "accent")
        if self._view == "spectrum":
            return None
        y, label = found.sharpened2, f"y − {plain(found.k2, 3)}·y''"
        if self._view == "k4":
            y, label = found.sharpened4, f"y + {plain(found.k4, 3)}·y''''"
        return Line(found.spectrum.x, y, label, "accent", margin=found.width / 2)

    def _show_remark(self) -> None:
        if self._found is None:
            return
        text, style = self._describe(self._found), ""
        if (peak := self._candidate_here()) is not None:
            text = (
                f"◆ {plain(peak.center, 5)}: height {plain(peak.height, 3)}, "
                f"FWHM {plain(peak.fwhm, 3)}, {EVIDENCE[peak.evidence].seen}"
            )
        elif self._warnings:
            text, style = f"! {self._warnings[0]}", self.look.warning
        self.remarks.show([text], self.look, 1 + bool(style), style)

    def _describe(self, found: Derivatives) -> str:
        width = f"{plain(found.width, 3)} {unit_label(found.spectrum.x_unit)}".strip()
        chosen = " (from the data)" if self.session.derive.width is None else ""
        return f"Smoothing {width}{chosen}, {METHODS[found.method]}"

    def summary(self) -> str:
        peaks = sum(peak.enabled for peak in self.session.peaks)
        return f"{counted(len(self._candidates), 'candidate')}, {counted(peaks, 'peak')}"

    def current_table(self) -> Table:
        return derivatives_tables(self.found, self._candidates)[0]

    @property
    def found(self) -> Derivatives:
        self.shell.require_data()
        if self._found is None:
            raise PeaksepError("There are no derivatives yet.")
        return self._found

    def _candidate_here(self) -> Peak | None:
        cursor = self.plot.cursor
        if cursor is None or not self._candidates:
            return None
        peak = min(self._candidates, key=lambda peak: abs(peak.center - cursor))
        return peak if self.plot.is_at(peak.center) else None

    def smooth(self, direction: int) -> None:
        settings.step_width(self, self.found, direction)

    def ask_settings(self) -> None:
        if self._view == "deconvolved":
            settings.ask_deconvolution(self)
        else:
            settings.ask_derivatives(self, self.found)

    def switch_method(self) -> None:
        old = self.session.derive
        new = replace(old, method="central" if old.method == "savgol" else "savgol")
        self.change(replace(self.session, derive=new), "method of derivatives")

    def next_view(self) -> None:
        self._view = VIEWS[(VIEWS.index(self._view) + 1) % len(VIEWS)]
        self.redraw()

    def switch_deconvolution(self) -> None:
        self._view = "spectrum" if self._view == "deconvolved" else "deconvolved"
        self.redraw()

    def switch_orders(self) -> None:
        self._odd_orders = not self._odd_orders
        self.redraw()

    def go_to_candidate(self, direction: int) -> None:
        direction *= -1 if runs_backwards(self.found.spectrum) else 1
        centers = [peak.center for peak in self._candidates][::direction]
        if not centers or (cursor := self.plot.cursor) is None:
            raise PeaksepError("There are no candidates. < and > change the smoothing.")
        ahead = (c for c in centers if (c - cursor) * direction > 0 and not self.plot.is_at(c, 0))
        self.plot.move_to(next(ahead, centers[0]))
        self._show_remark()

    def take(self) -> None:
        session, cursor = self.session, self.plot.cursor
        if self.empty or cursor is None:
            raise PeaksepError(NO_CURSOR)
        peak = replace(self._candidate_here() or Peak(cursor), evidence="user")
        self.change(replace(session, peaks=with_new(session.peaks, peak)), "new peak")
        self.say(f"Added a peak at {plain(peak.center, 5)}. f fits.")

    def take_all(self) -> None:
        self.shell.require_data()
        old = self.session.peaks
        new = [
            peak
            for peak in self._candidates
            if all(abs(peak.center - other.center) > (peak.fwhm or 0) / 4 for other in old)
        ]
        if not new:
            raise PeaksepError("There is no candidate that is not a peak already.")
        self.change(replace(self.session, peaks=editing.sort((*old, *new))), "new peaks")
        self.say(f"Added {counted(len(new), 'peak')}. 3 edits them and f fits.")

    def delete_peak(self) -> None:
        peaks, cursor = self.session.peaks, self.plot.cursor
        if not peaks or cursor is None:
            raise PeaksepError("There is no peak to delete.")
        index = min(range(len(peaks)), key=lambda at: abs(peaks[at].center - cursor))
        self.change(replace(self.session, peaks=editing.remove(peaks, index)), "deleting a peak")
        self.say(f"Deleted the peak at {plain(peaks[index].center, 5)}.")
