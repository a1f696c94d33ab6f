"""Words that the panes share."""

from typing import NamedTuple

from rich.text import Text

from peaksep.peaks.model.results import Pair, Separation
from peaksep.peaks.model.settings import Evidence
from peaksep_tui.terminal import Look

NO_CURSOR = "There is no plot, and so no cursor."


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


def notices(result: Separation) -> list[str]:
    """What every pane says of a fit. Those on the fit come first: there may be room for one."""
    return sorted(result.warnings, key=lambda notice: notice not in result.fit.warnings)


def verdict_text(pair: Pair, look: Look) -> Text:
    """The limit map's verdict, unless the measured curve shows less than it promises."""
    if pair.observed == "nothing" and pair.verdict != "hidden":
        return Text("not seen", look.warning)
    if pair.observed == "shoulder" and pair.verdict == "resolved":
        return Text("no valley")
    colors = {"resolved": look.good, "shoulder": "", "hidden": look.warning}
    return Text(pair.verdict, colors[pair.verdict])
