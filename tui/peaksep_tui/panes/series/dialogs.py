"""The Series pane's questions."""

from collections.abc import Callable

from peaksep.series.failure import Failure
from peaksep.series.results import SeriesFit
from peaksep_tui.dialogs.choice import Choice, Option
from peaksep_tui.dialogs.page import Page, Section
from peaksep_tui.panes.shared.wording import notices
from peaksep_tui.shell.dialog import Dialog
from peaksep_tui.shell.remedies import without_flags

_SHARING: tuple[Option[tuple[str, ...]], ...] = (
    Option((), "nothing", "each spectrum is fitted on its own"),
    Option(("center", "fwhm", "shape"), "center, fwhm, shape", "only amounts change"),
    Option(("center", "fwhm"), "center, fwhm"),
    Option(("center", "shape"), "center, shape", "bands broaden but stay in place"),
    Option(("fwhm", "shape"), "fwhm, shape", "bands shift but keep their form"),
    Option(("center",), "center"),
    Option(("fwhm",), "fwhm"),
    Option(("shape",), "shape"),
)
_TRENDS = {"share": "the peak's part of the area of all peaks"}


def sharing(now: tuple[str, ...], accept: Callable[[tuple[str, ...]], None]) -> Dialog:
    return Choice("All spectra share", _SHARING, accept, now or _SHARING[1].value)


def trend(
    result: SeriesFit,
    quantities: list[str],
    now: tuple[str, str],
    accept: Callable[[tuple[str, str]], None],
) -> Dialog:
    """A choice is a quantity and a parameter of the peaks, of which one is empty."""
    options = [Option((name, ""), name, "quantity") for name in quantities]
    options += [Option(("", name), name, _TRENDS.get(name, "")) for name in result.trends]
    return Choice("Plot", options, accept, now)


def warnings(result: SeriesFit, row: int, on_quantities: tuple[str, ...]) -> Dialog | None:
    item = result.results[row]
    own = (
        (item.error,)
        if isinstance(item, Failure)
        else (result.flags[row], *map(without_flags, notices(item)))
    )
    groups = (("The series", result.warnings), (item.name, (*on_quantities, *own)))
    sections = [Section(title, entries=[("-", t) for t in texts if t]) for title, texts in groups]
    return Page("Warnings", sections) if any(section.entries for section in sections) else None
