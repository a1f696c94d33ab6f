"""Words that the panes of peak separation share."""

from __future__ import annotations

from typing import NamedTuple

from rich.text import Text

from peaksep.peaks.results import Verdict
from peaksep.peaks.settings import Evidence
from peaksep_tui.terminal import Look


class Seen(NamedTuple):
    short: str
    seen: str


EVIDENCE: dict[Evidence, Seen] = {
    "maximum": Seen("maximum", "seen as a maximum"),
    "second derivative": Seen("2nd der", "seen in the second derivative"),
    "fourth derivative": Seen("4th der", "seen in the fourth derivative"),
    "fit": Seen("fit only", "seen only in that the fit needs it"),
    "user": Seen("user", "entered by the user"),
}


def counted(count: int, thing: str) -> str:
    return f"{count} {thing}{'s' * (count != 1)}"


def verdict_text(verdict: Verdict, look: Look) -> Text:
    return Text(verdict, {"resolved": look.good, "shoulder": "", "hidden": look.warning}[verdict])
