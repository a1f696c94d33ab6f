"""The range and the regions, from any pane."""

from collections.abc import Callable
from functools import partial, reduce

from peaksep.errors import PeaksepError
from peaksep.parsing import interval
from peaksep.present.wording import counted, in_print, x_label
from peaksep.processing.prepare import crop
from peaksep.processing.units import runs_backwards, unit_label
from peaksep.session import region_edits
from peaksep.session.axis import whole_spectrum
from peaksep.session.document import Session
from peaksep.session.regions import Interval
from peaksep_tui.dialogs.choice import Choice, Option
from peaksep_tui.dialogs.prompt import Prompt
from peaksep_tui.shell.app import Shell
from peaksep_tui.shell.pane import Tab
from peaksep_tui.widgets.plot import Plot
lazy from peaksep.session.bands import open_bands

FEWEST_POINTS = 3
NO_REGIONS = "There are no regions yet. Zoom to a band (+ or n) and press a to make one."


def _plot(app: Shell) -> Plot | None:
    """The pane's plot that has the cursor, if its axis is the spectrum's."""
    axis = x_label(whole_spectrum(app.document.session)).printed
    plots = (w for w in app.pane.keyed_widgets() if isinstance(w, Plot) and w.has_cursor)
    return next((plot for plot in plots if in_print(plot.figure.x_label) == axis), None)


def _zoom(app: Shell) -> Interval | None:
    """With ends as round as the screen can tell."""
    plot = _plot(app)
    view = app.pane.zoom_due or (plot.chosen_view if plot else None)
    return view and region_edits.rounded(view)


def _unzoom(app: Shell) -> None:
    """A zoom that has been used must not make another region later."""
    app.pane.zoom_due = None
    if plot := _plot(app):
        plot.reset()


def _checked(session: Session, ends: Interval) -> Interval:
    whole = whole_spectrum(session)
    if len(crop(whole, ends)) < min(FEWEST_POINTS, len(whole)):
        raise PeaksepError(f"That range holds fewer than {FEWEST_POINTS} points.")
    return ends


def take_zoom(app: Shell) -> None:
    """Make a zoomed view the region in view."""
    session, ends = app.document.committed, _zoom(app)
    if ends is None:
        return
    _unzoom(app)
    banded = region_edits.with_band(session, _checked(session, ends))
    if banded.is_same_work(session):
        app.document.view(region=banded.region)
    else:
        app.document.change(banded, "new region")
        app.say(f"The zoom is now the region {banded.part_name}. R shows the whole spectrum.")


def ask_range(app: Shell) -> None:
    app.require_data()
    document, whole = app.document, whole_spectrum(app.document.session)

    def typed(text: str) -> Session:
        session = document.committed
        spans = [_checked(session, interval(t, "the range")) for t in text.split(";") if t.strip()]
        if len(spans) < 2:
            return region_edits.with_range(session, spans[0] if spans else None)
        return reduce(region_edits.with_band, spans, session).viewing(region=0)

    def accept(text: str) -> None:
        changed = typed(text)
        _unzoom(app)
        _change(app, changed)

    def preview(text: str) -> None:
        document.try_out(document.committed)  # not what was typed on the way to a refusal
        document.try_out(typed(text))

    ends = _zoom(app) or document.committed.range
    extent = f"{whole.x[0]:.5g} to {whole.x[-1]:.5g} {unit_label(whole.x_unit)}".strip()
    hint = (
        f"Two numbers from {extent}, or nothing for the whole spectrum.\n"
        "Pairs parted by ; become regions. In pane 1, < and > set the ends."
    )
    now = "{:.6g} {:.6g}".format(*ends) if ends else ""
    # The other panes would start a fit or a map for each digit that is typed.
    app.ask(
        Prompt("Range", accept, now, hint, preview=preview if app.current is Tab.LOAD else None)
    )


def set_end(app: Shell, x: float, side: int) -> None:
    """`side` is -1 for the end on the left of the screen. Passing the other end opens that."""
    session = app.document.committed
    whole = whole_spectrum(session)
    first, last = float(whole.x[0]), float(whole.x[-1])
    low, high = session.range or (first, last)
    if (side < 0) != runs_backwards(whole):
        ends = x, high if high > x else last
    else:
        ends = low if low < x else first, x
    _change(app, region_edits.with_range(session, _checked(session, ends)))


def _change(app: Shell, changed: Session) -> None:
    session = app.document.committed
    if changed.is_same_work(session):
        app.document.view(region=changed.region)
        return
    app.document.change(changed, "range")
    if len(changed.regions) > len(session.regions):
        count = counted(len(changed.regions) - 1, "region")
        app.say(f"Now there are {count}, and no peak is lost. a analyses, and }} shows the next.")


def show_whole(app: Shell) -> None:
    app.require_data()
    _unzoom(app)
    _change(app, region_edits.with_range(app.document.committed, None))


def step(app: Shell, by: int) -> None:
    """Through the regions and the whole spectrum, in a circle."""
    app.require_data()
    session = app.document.committed
    if not session.has_regions:
        raise PeaksepError(NO_REGIONS)
    _unzoom(app)
    app.document.view(region=(session.region + by) % len(session.regions))


def next_band(app: Shell) -> None:
    """Zoom the Load pane to a band that is not analysed yet, ready for `a`."""
    app.require_data()
    if app.current > Tab.LIMITS:
        raise PeaksepError("n zooms to the next band in panes 1 and 4.")
    session = app.document.committed
    bands = open_bands(session)
    if not bands:
        raise PeaksepError("No other band stands out. Zoom with + and the arrows, or press r.")
    shown = _zoom(app) if app.current is Tab.LOAD else None
    at = (bands.index(shown) + 1) % len(bands) if shown in bands else 0
    app.show_pane(Tab.LOAD)
    app.pane.zoom_due = bands[at]
    app.say(f"Band {at + 1} of {len(bands)}. a analyses it as a region, and n shows the next.")


def manage(app: Shell) -> None:
    app.require_data()
    session = app.document.committed
    if not session.has_regions:
        raise PeaksepError(NO_REGIONS)
    options: list[Option[Callable[[], None]]] = []
    for at, region in enumerate(session.all_regions):
        span = "{:.6g} to {:.6g}".format(*region.range) if region.range else "all regions"
        count = sum(peak.enabled for peak in region.list_at(session.place).peaks)
        detail = f"{span}, {counted(count, 'peak')}" if at or count else span
        view = partial(app.document.view, region=at)
        options.append(Option(view, region.name or "whole spectrum", detail))
    current = options[session.region].value
    if session.region:
        options.append(Option(partial(_ask_name, app), f"rename {session.part_name}"))
        options.append(Option(partial(_delete, app), f"delete {session.part_name}"))
    app.ask(Choice("Regions", options, lambda then: then(), current))


def _ask_name(app: Shell) -> None:
    def accept(name: str) -> None:
        app.document.change(region_edits.renamed(app.document.committed, name), "renaming a region")

    app.ask(Prompt("Name of the region", accept, app.document.committed.part_name))


def _delete(app: Shell) -> None:
    session = app.document.committed
    app.document.change(region_edits.without_region(session), "deleting a region")
    app.say(f"Deleted the region {session.part_name} and its peaks. u brings it back.")
