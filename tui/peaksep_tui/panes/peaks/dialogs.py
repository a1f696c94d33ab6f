"""The Peaks pane's questions. Each refuses a bad answer in place."""

from collections.abc import Callable
from dataclasses import replace
from pathlib import Path

from peaksep.errors import PeaksepError
from peaksep.peaks.model import editing
from peaksep.peaks.model.assignments import SILICA_AND_WATER, label_peaks, read_bands
from peaksep.peaks.model.settings import Peak, Tied
from peaksep.present.wording import counted
from peaksep.rounding import plain
from peaksep_tui.dialogs.choice import Choice, Option
from peaksep_tui.dialogs.paths import PathPrompt
from peaksep_tui.dialogs.prompt import Prompt, number, numbers
from peaksep_tui.panes.peaks.editor import GuessEditor
from peaksep_tui.panes.peaks.rules import tied_as, typed_bounds


def ask_value(pane: GuessEditor, name: str) -> None:
    index, peak, rules, session = pane.index, pane.peak, pane.rules, pane.session
    shown = f"{rules.get(peak, name):.7g}"

    def typed(text: str) -> Peak:
        return peak if text == shown else rules.set(peak, name, number(text))

    def nudge(text: str, direction: int) -> str:
        return f"{rules.get(rules.nudged(typed(text), name, direction), name):.10g}"

    def accept(text: str) -> None:
        pane.change(rules.edited(session, index, typed(text)), name)

    def preview(text: str) -> None:
        pane.try_out(rules.edited(session, index, typed(text)))

    pane.ask(Prompt(f"Peak {index + 1}: {name}", accept, shown, preview=preview, nudge=nudge))


def ask_label(pane: GuessEditor) -> None:
    peak = pane.peak

    def accept(label: str) -> None:
        pane.put(replace(peak, label=label), "label")

    pane.ask(Prompt(f"Peak {pane.index + 1}: label", accept, peak.label))


def ask_new(pane: GuessEditor) -> None:
    rules = pane.rules

    def accept(text: str) -> None:
        centers = numbers(text)
        if not centers:
            raise PeaksepError("Type a center.")
        pane.add(*(rules.set(Peak(center), "center", center) for center in centers))

    hint = "One center or several, such as 1630 1645 1652. Heights and widths follow the data."
    pane.ask(Prompt("New peaks", accept, hint=hint))


def ask_bounds(pane: GuessEditor, name: str) -> None:
    index, peaks, rules = pane.index, pane.peaks, pane.rules

    def accept(text: str) -> None:
        session, typed = pane.session, text.removesuffix("all").strip()
        for at in [index] if typed == text else range(len(peaks)):
            session = rules.edited(session, at, rules.bounded(peaks[at], name, typed))
        rules.constrained(session.peaks)
        pane.change(session, "bounds")

    now = typed_bounds(*peaks[index].bounds[name]) if name in peaks[index].bounds else ""
    hint = (
        "Both ends (10 50), one (>10 or <50), around the value (+-5), or nothing.\n"
        "Add the word all for every peak: <30 all."
    )
    pane.ask(Prompt(f"Peak {index + 1}: bounds of the {name}", accept, now, hint))


def ask_tie(pane: GuessEditor, name: str) -> None:
    index, peaks, parameter = pane.index, pane.peaks, tied_as(name)
    if len(peaks) < 2:
        raise PeaksepError("A tie needs a second peak.")

    def tie(to: int, kind: Tied, value: float | None) -> None:
        tied = editing.tie(peaks, index, kind, to, value)
        pane.rules.constrained(tied)
        pane.change(replace(pane.session, peaks=tied), "tie")

    def choose(chosen: tuple[int, Tied]) -> None:
        to, kind = chosen
        if kind == "shape":
            tie(to, kind, None)
            return
        own, other = (pane.session.peaks[at] for at in (index, to))
        now, title, sign = 1.0, "Ratio", "over"
        if kind == "center":
            now, title, sign = peaks[index].center - peaks[to].center, "Spacing", "minus"
        elif kind == "height" and own.height and other.height:
            now = own.height / other.height
        hint = f"The {kind} of peak {index + 1} {sign} that of peak {to + 1}."
        pane.ask(Prompt(title, lambda text: tie(to, kind, number(text)), f"{now:.4g}", hint))

    kinds: tuple[Tied, ...] = ("height", "area") if parameter == "height" else (parameter,)
    options = [
        Option(
            (at, kind),
            f"peak {at + 1}" + (f", {kind}" if kinds[1:] else ""),
            f"{plain(peak.center, 5)}  {peak.label}",
        )
        for kind in kinds
        for at, peak in enumerate(peaks)
        if at != index
    ]
    title = f"Tie the {' or '.join(kinds)} of peak {index + 1} to that of"
    pane.ask(Choice(title, options, choose, (pane.neighbour(), parameter)))


def ask_assignments(pane: GuessEditor) -> None:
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
