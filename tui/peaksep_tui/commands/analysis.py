"""Fitting from any pane."""

from collections.abc import Callable
from dataclasses import replace
from functools import partial

from peaksep.errors import PeaksepError
from peaksep.findings.results import Findings
from peaksep.peaks.model.results import Separation
from peaksep.session import gathering
from peaksep.session.document import Session
from peaksep_tui.commands import regions
from peaksep_tui.shell.app import Shell
from peaksep_tui.shell.jobs import ThreadJob
from peaksep_tui.shell.pane import Tab

SHOWS_THE_FIT = (Tab.FIT, Tab.COMPARE, Tab.LIMITS)
FINDING = "Finding peaks"
CHANGED = "The settings changed during the search. Press a to search again."


def fit(app: Shell, *, stay: bool = False) -> None:
    """Fit the session's peaks with its settings. Without peaks that is the automatic analysis."""
    app.require_data()
    session, workspace = app.document.session, app.workspace
    of_all = session.shows_all_regions and session.has_any_peaks
    if not (session.has_peaks or of_all):
        search(app, stay=stay)
        return
    if not stay:
        _show_fit(app)
    if of_all:
        app.results.compute(workspace.findings, session, "Fitting", failed=app.report)
    else:
        app.results.compute(workspace.separation, session, "Fitting", failed=app.report)


def auto(app: Shell) -> None:
    """Search what is in view. A zoom first becomes a region."""
    app.require_data()
    regions.take_zoom(app)
    search(app)


def search(
    app: Shell,
    *,
    stay: bool = False,
    only_open: bool = False,
    then: Callable[[], None] | None = None,
) -> None:
    """Keep the user's peaks, find the rest, and store what was found as one step to undo.

    The user may move on meanwhile: the peaks go to the spectrum and region that were searched.
    Of all regions, `only_open` searches just those that ask for it.
    """
    app.require_data()
    before, workspace = app.document.session, app.workspace
    if not stay:
        _show_fit(app)
    name = FINDING, before.current, before.part_name

    def keep(adopt: Callable[[Session], Session]) -> None:
        now = app.document.committed
        searched = _as_searched(app, before)
        if not stay and searched.count > 1 and not searched.own_peaks:
            searched = _apart_unless_chosen(app, searched)
        adopted = adopt(searched).viewing(now.current, now.region)
        app.document.change(adopted, "automatic analysis")
        if then:
            then()

    def found(result: Separation) -> None:
        keep(lambda session: workspace.adopt(session, result))

    def found_in_all(result: Findings) -> None:
        keep(lambda session: gathering.adopted(workspace.adopt, session, result))
        if result.failures:
            app.say(result.failure, warning=True)

    if before.shows_all_regions:
        gather = gathering.searched if only_open else gathering.searched_again
        work = partial(gather, workspace.separation, before)
        app.jobs.start(ThreadJob(FINDING, work, found_in_all, app.report, name=name))
        app.invalidate()
    else:
        asked = replace(before, search=True)
        app.results.compute(workspace.separation, asked, FINDING, found, app.report, name=name)


def _as_searched(app: Shell, before: Session) -> Session:
    """The session as it is now, with the view in which the search began."""
    now, memo = app.document.committed, app.workspace.separation
    names = [region.name for region in now.regions]
    name = before.regions[before.region].name
    if name not in names or before.current >= now.count:
        raise PeaksepError(CHANGED)
    now = now.viewing(before.current, names.index(name))
    if before.shows_all_regions:
        same = list(map(memo.key, now.parts.values())) == list(map(memo.key, before.parts.values()))
    else:
        same = memo.key(now) == memo.key(before)
    if not same:
        raise PeaksepError(CHANGED)
    return now


def _apart_unless_chosen(app: Shell, session: Session) -> Session:
    """One list for all spectra is kept once it has peaks, but never changed without a word."""
    if not session.has_any_peaks:
        return session.with_own_peaks()
    app.say(f"These peaks serve all {session.count} spectra. * gives each its own.")
    return session


def _show_fit(app: Shell) -> None:
    if app.current not in SHOWS_THE_FIT or app.document.session.shows_all_regions:
        app.show_pane(Tab.FIT)
