"""Saving, loading and deleting named peak lists."""

from dataclasses import replace

from peaksep.errors import PeaksepError
from peaksep.peaks.model.settings import Variant
from peaksep.present.separation import RUNNERS_UP
from peaksep.present.wording import counted
from peaksep.rounding import apart
from peaksep_tui.dialogs.choice import Choice, Confirm, Option
from peaksep_tui.dialogs.prompt import Prompt
from peaksep_tui.panes.base import Pane

_RESERVED = (*RUNNERS_UP, "current")


def ask_name(pane: Pane) -> None:
    session = pane.session
    count = sum(peak.enabled for peak in session.peaks)
    if not count:
        raise PeaksepError("There are no peaks to save as a variant.")

    def accept(name: str) -> None:
        if not name or name in _RESERVED:
            raise PeaksepError(
                f"'{name}' names a row of the comparison." if name else "Type a name."
            )
        if any(variant.name == name for variant in session.variants):
            raise PeaksepError(f"There is a variant '{name}' already. V deletes variants.")
        saved = (*session.variants, Variant(name, session.peaks))
        pane.change(replace(session, variants=saved), "new variant")
        pane.say(f"Saved as '{name}'. Change the peaks, and pane 5 compares the two.")

    pane.ask(Prompt("Name of the variant", accept, counted(count, "peak")))


def manage(pane: Pane) -> None:
    session = pane.session
    if not session.variants:
        raise PeaksepError("There are no variants. v saves the peak list as one.")

    def choose(variant: Variant) -> None:
        loaded = replace(session, peaks=variant.peaks)
        deleted = replace(session, variants=tuple(v for v in session.variants if v is not variant))
        load = ("l", "load", lambda: pane.change(loaded, "loading a variant"))
        delete = ("d", "delete", lambda: pane.change(deleted, "deleting a variant"))
        pane.ask(
            Confirm(variant.name, "Load it in place of the peaks, or delete it?", load, delete)
        )

    options = [
        Option(
            variant, variant.name, ", ".join(apart([p.center for p in variant.peaks if p.enabled]))
        )
        for variant in session.variants
    ]
    pane.ask(Choice("Variants", options, choose))
