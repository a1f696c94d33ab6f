"""What the 2D pane asks and tells: the reference, the settings, the findings and the guesses."""

from dataclasses import replace

from peaksep.correlation.bands import guesses
from peaksep.correlation.results import Correlation
from peaksep.correlation.settings import CorrelationSettings, Reference
from peaksep.correlation.wording import position
from peaksep.errors import PeaksepError
from peaksep.peaks.model import editing
from peaksep.peaks.model.settings import Peak
from peaksep.present.correlation import conclusion
from peaksep.present.wording import counted
from peaksep.rounding import plain
from peaksep_tui.dialogs.choice import Choice, Option
from peaksep_tui.dialogs.form import Form
from peaksep_tui.dialogs.page import Page, Section
from peaksep_tui.panes.base import Pane
from peaksep_tui.shell.pane import Tab

_REFERENCES: dict[Reference, str] = {
    "both": "mean and none, read together",
    "mean": "brings out the bands that change most",
    "none": "brings out the strong bands, unshifted",
    "first": "the change since the start",
    "last": "the change still to come",
}


def _settings(pane: Pane) -> CorrelationSettings:
    return pane.session.correlation or CorrelationSettings()


def ask_reference(pane: Pane) -> None:
    settings = _settings(pane)
    options: list[Option[tuple[Reference, str]]] = [
        Option((name, ""), name, detail) for name, detail in _REFERENCES.items()
    ]
    names = [spectrum.name for spectrum in pane.workspace.spectra(pane.session)]
    names += [spectrum.name for source in pane.session.references for spectrum in source.series]
    options += [Option(("spectrum", name), name, "this spectrum") for name in dict.fromkeys(names)]

    def accept(chosen: tuple[Reference, str]) -> None:
        changed = replace(settings, reference=chosen[0], spectrum=chosen[1])
        pane.change(replace(pane.session, correlation=changed), "reference")

    current = (settings.reference, settings.spectrum)
    pane.ask(Choice("Reference to subtract from each spectrum", options, accept, current))


def ask_settings(pane: Pane) -> None:
    def accept(settings: CorrelationSettings) -> None:
        pane.change(replace(pane.session, correlation=settings), "2D settings")

    fields = _settings(pane).fields(without=("reference", "spectrum"))
    ranges_first = sorted(fields, key=lambda field: not field.name.startswith("range"))
    pane.ask(Form("2D correlation", _settings(pane), accept, ranges_first))


def findings(result: Correlation, reference: str | None) -> Page:
    x, reading = result.dynamics.x, result.reading(reference)
    bands = [
        (
            position(band.x, x),
            f"revealed by {' and '.join(band.references)}; "
            + (f"changes by {plain(band.change, 3)}" if band.change else "no net change")
            + (f"; {band.note}" if band.note else ""),
        )
        for band in result.bands
    ]
    rules = [(f"{position(p.x1, x)}, {position(p.x2, x)}", p.rule) for p in reading.cross_peaks]
    sections = [
        Section("Order of events", " ".join(conclusion(result))),
        Section("Warnings", entries=[("!", warning) for warning in result.warnings]),
        Section("Bands", entries=bands),
        Section(f"Cross peaks, {result.reference_title(reading.reference)}", entries=rules),
    ]
    return Page("What the correlation shows", sections)


def send_guesses(pane: Pane, result: Correlation) -> None:
    """Add the bands to the Peaks table, beside any peaks that the user has there."""
    bands = guesses(result.bands, pane.session.fit.negative)
    if not bands:
        raise PeaksepError("No band stands out from the noise, so there is nothing to send.")
    peaks = own = pane.session.peaks
    for band in bands:
        if all(abs(peak.center - band.x) > band.fwhm / 4 for peak in own):
            peaks = editing.add(peaks, Peak(band.x))
    added, known = len(peaks) - len(own), len(bands) - len(peaks) + len(own)
    pane.change(replace(pane.session, peaks=peaks), "bands as guesses")
    pane.shell.show_pane(Tab.PEAKS)
    there = f", and {known} had a peak already" if known else ""
    doubles = len(result.bands) - len(guesses(result.bands, negative=True))
    rest = f" Left out {doubles} that may be part of another." if doubles else ""
    pane.say(f"Added {counted(added, 'band')} as guesses{there}.{rest} Press f to fit.")
