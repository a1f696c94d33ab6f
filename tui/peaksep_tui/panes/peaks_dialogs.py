"""The Peaks pane's questions. Each refuses a bad answer in place."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING

import numpy as np

from peaksep.errors import PeaksepError
from peaksep.peaks import editing
from peaksep.peaks.assignments import SILICA_AND_WATER, label_peaks, read_bands
from peaksep.peaks.constraints import constrain, default_limits
from peaksep.peaks.guesses import complete
from peaksep.peaks.settings import Peak
from peaksep.rounding import plain
from peaksep_tui.dialogs.choice import Choice, Option
from peaksep_tui.dialogs.paths import PathPrompt
from peaksep_tui.dialogs.prompt import Prompt, number, numbers
from peaksep_tui.panes.peaks_values import tied_as, typed_bounds, with_peak
from peaksep_tui.panes.wording import counted

if TYPE_CHECKING:
    from peaksep_tui.panes.peaks import PeaksPane


def ask_value(pane: PeaksPane, name: str) -> None:
    index, peak, values, session = pane.index, pane.peak, pane.values, pane.session
    shown = f"{values.get(peak, name):.7g}"

    def typed(text: str) -> Peak:
        return peak if text == shown else values.set(peak, name, number(text))

    def nudge(text: str, direction: int) -> str:
        return f"{values.get(values.nudged(typed(text), name, direction), name):.10g}"

    def accept(text: str) -> None:
        pane.change(with_peak(session, index, typed(text)), name)

    def preview(text: str) -> None:
        pane.try_out(with_peak(session, index, typed(text)))

    pane.ask(Prompt(f"Peak {index + 1}: {name}", accept, shown, preview=preview, nudge=nudge))


def ask_label(pane: PeaksPane) -> None:
    peak = pane.peak

    def accept(label: str) -> None:
        pane.put(replace(peak, label=label), "label")

    pane.ask(Prompt(f"Peak {pane.index + 1}: label", accept, peak.label))


def ask_new(pane: PeaksPane) -> None:
    values = pane.values

    def accept(text: str) -> None:
        typed = numbers(text)
        if not 1 <= len(typed) <= 3:
            raise PeaksepError("Type one, two or three numbers.")
        peak = Peak(typed[0])
        for name, value in zip(values.names, typed, strict=False):
            peak = values.set(peak, name, value)
        pane.add(peak)

    pane.ask(Prompt("New peak", accept, hint="Its center; then, if you like, its height and FWHM."))


def ask_bounds(pane: PeaksPane, name: str) -> None:
    peak = pane.peak

    def accept(text: str) -> None:
        if not text:
            pane.action_unbound()
            return
        bounded = pane.values.bounded(peak, name, text)
        _check(pane, with_peak(pane.session, pane.index, bounded).peaks)
        pane.put(bounded, "bounds")

    now = typed_bounds(*peak.bounds[name]) if name in peak.bounds else ""
    hint = "The lowest and highest value, as in 10 50; or one side, as in >10 or <50."
    pane.ask(Prompt(f"Peak {pane.index + 1}: bounds of the {name}", accept, now, hint))


def ask_tie(pane: PeaksPane, name: str) -> None:
    index, peaks, parameter = pane.index, pane.peaks, tied_as(name)
    if len(peaks) < 2:
        raise PeaksepError("A tie needs a second peak.")

    def tie(to: int, value: float | None) -> None:
        tied = editing.tie(peaks, index, parameter, to, value)
        _check(pane, tied)
        pane.change(replace(pane.session, peaks=tied), "tie")

    def choose(to: int) -> None:
        if parameter == "shape":
            tie(to, None)
            return
        own, other = (pane.values.get(peaks[at], name) for at in (index, to))
        now = own - other if name == "center" else own / other if name == "height" and other else 1
        title, sign = ("Spacing", "minus") if name == "center" else ("Ratio", "over")
        hint = f"The {name} of peak {index + 1} {sign} that of peak {to + 1}."
        pane.ask(Prompt(title, lambda text: tie(to, number(text)), f"{now:.4g}", hint))

    options = [
        Option(at, f"peak {at + 1}", f"{plain(peak.center, 5)}  {peak.label}")
        for at, peak in enumerate(peaks)
        if at != index
    ]
    title = f"Tie the {parameter} of peak {index + 1} to that of"
    pane.ask(Choice(title, options, choose, pane.neighbour()))


def _check(pane: PeaksPane, peaks: tuple[Peak, ...]) -> None:
    """Raises if the bounds and ties contradict each other, as the fit would later."""
    values, x = pane.values, pane.values.spectrum.x
    whole = complete(values.spectrum, peaks, values.settings)
    limits = default_limits(x, float(np.ptp(x)) / len(x), values.shape, values.settings)
    constrain(whole, values.shape, np.empty(0), limits, values.settings)


def ask_assignments(pane: PeaksPane) -> None:
    peaks = pane.peaks

    def assign(path: Path) -> None:
        labelled = label_peaks(peaks, read_bands(path))
        count = sum(new.label != old.label for new, old in zip(labelled, peaks, strict=True))
        if not count:
            raise PeaksepError("No peak without a label lies on a band of that table.")
        pane.change(replace(pane.session, peaks=labelled), "labels")
        pane.say(f"Labelled {counted(count, 'peak')}.")

    def own() -> None:
        hint = 'A TOML file of [[bands]], each with label = "..." and range = [low, high].'
        pane.ask(PathPrompt("Table of band assignments", assign, Path("bands.toml"), hint))

    options: list[Option[Callable[[], None]]] = [
        Option(
            lambda: assign(SILICA_AND_WATER), "silica and water", "O-H bands, 3100 to 3900 cm⁻¹"
        ),
        Option(own, "a table of your own"),
    ]
    pane.ask(Choice("Label the peaks from", options, lambda chosen: chosen()))
