"""One list of peaks for the series, found from all its spectra."""

from collections.abc import Callable
from dataclasses import replace

from peaksep.errors import PeaksepError
from peaksep.peaks.model.settings import Choices, Peak
from peaksep.present.wording import counted
from peaksep.progress import Progress
from peaksep_tui.commands.analysis import CHANGED, FINDING
from peaksep_tui.shell.app import Shell
from peaksep_tui.shell.jobs import ThreadJob
lazy from peaksep.series.common import with_common_peaks

Found = dict[int, tuple[Peak, ...] | PeaksepError]
"""By region."""


def find_for_all(shell: Shell, then: Callable[[], None]) -> None:
    """In the region in view, or in all from the whole spectrum. The user's own peaks stay."""
    start, workspace = shell.document.committed, shell.workspace
    before = start.with_one_list()
    parts = list(before.parts.values()) if before.shows_all_regions else [before]

    def work(progress: Progress) -> Found:
        series, found = workspace.included(before), Found()
        for part in parts:
            try:
                plan = workspace.plan(replace(part, search=True))
                found[part.region] = with_common_peaks(series, plan, progress).peaks
            except PeaksepError as error:
                found[part.region] = error
        return found

    def done(found: Found) -> None:
        now, session, count = shell.document.committed, before, 0
        if not now.is_same_work(start):
            raise PeaksepError(CHANGED)
        for region, peaks in found.items():
            if isinstance(peaks, PeaksepError):
                name = before.regions[region].name
                shell.say(f"Region {name}: {peaks}" if name else str(peaks), warning=True)
            else:
                session = session.viewing(region=region)
                session = replace(
                    session, peaks=peaks, choices=Choices(), search=False, variants=()
                )
                count += len(peaks)
        if count:
            shell.document.change(session.viewing(now.current, now.region), "peaks for the series")
            shell.say(f"One list of {counted(count, 'peak')} serves all spectra. Pane 3 edits it.")
            then()

    shell.jobs.start(ThreadJob(FINDING, work, done, shell.report))
    shell.invalidate()
