"""The fit as the Fit, Compare and Limits panes get it."""

from peaksep.errors import PeaksepError
from peaksep.peaks.model.results import Separation
from peaksep.session.memo import Key
from peaksep.spectrum import Spectrum
from peaksep_tui.panes.base import Pane

NO_PEAKS = "Press a to find the peaks and fit them.\nOr place your own in pane 2 or 3."
NOT_FITTED = "Press f to fit."
MEND_THE_FIT = "Press 3 to mend the peaks or, with c, the settings. u undoes the last change."
CHOOSE_REGION = "This is for one region at a time. Press } for the next."


class FitPending(PeaksepError):
    """There is no fit to show yet, but one is on its way."""


class ShownFit:
    """Keeps the fit up to date while its pane is in view, but never restarts a stopped one."""

    def __init__(self, pane: Pane) -> None:
        self._pane = pane
        self._tried: Key | None = None
        self._last: Separation | None = None
        self.spectrum: Spectrum | None = None
        """What was fitted, with its excluded points."""
        self.current = False
        """The result is for the session as it is now."""

    def update(self) -> Separation:
        """The result to show, perhaps an old one; or a `PeaksepError` that says why not."""
        pane, memo = self._pane, self._pane.workspace.separation
        result, key = pane.result(memo, start=False), memo.key(pane.session)
        has_peaks = any(peak.enabled for peak in pane.session.peaks)
        self.current = result.value is not None and not result.stale
        if self.current or result.value is not self._last:
            self.spectrum = pane.workspace.prepared.peek(pane.session) if self.current else None
        self._last = result.value
        running = result.running
        if has_peaks and not (self.current or running or result.error or key == self._tried):
            pane.result(memo, "Fitting")
            running, pane.stale = True, False
        self._tried = key
        if result.value is None:
            if running and not result.error:
                raise FitPending("Fitting…")
            if pane.session.shows_all_regions and not result.error:
                raise PeaksepError(CHOOSE_REGION)
            error = result.error or pane.result(pane.workspace.prepared, "Processing").error
            raise PeaksepError(error or (NOT_FITTED if has_peaks else NO_PEAKS))
        return result.value

    @property
    def shown(self) -> Separation:
        """The result on the screen."""
        self._pane.shell.require_data()
        if self._pane.session.shows_all_regions:
            raise PeaksepError(CHOOSE_REGION)
        if self._last is None:
            raise PeaksepError(f"There is no fit yet. {NOT_FITTED}")
        return self._last

    @property
    def fresh(self) -> Separation:
        """The result on the screen, for a key that would change the session by it."""
        shown = self.shown
        if not self.current:
            raise PeaksepError(f"This fit is out of date. {NOT_FITTED}")
        return shown
