"""The selected guess and parameter, which the Peaks pane's keys and dialogs edit."""

from dataclasses import replace

from peaksep.errors import PeaksepError
from peaksep.peaks.model.settings import Peak
from peaksep_tui.panes.peaks.rules import GuessRules
from peaksep_tui.panes.shared.fit_settings import FitSettingsPane
from peaksep_tui.panes.shared.guesses import with_new

NO_PEAKS = "No peaks yet: p adds one at the cursor, P types centers, and a finds them."


class GuessEditor(FitSettingsPane):
    def __init__(self) -> None:
        super().__init__()
        self.table.by_cell, self.table.column = True, 1

    def row_moved(self, row: int) -> None:
        if self.session.peaks:
            self.plot.move_to(self.peak.center)
        self.redraw()

    @property
    def rules(self) -> GuessRules:
        return GuessRules(self.need(self.workspace.prepared, "Processing"), self.session.fit_in_use)

    @property
    def peaks(self) -> tuple[Peak, ...]:
        """All guesses, with heights and widths."""
        if not self.session.peaks:
            raise PeaksepError(NO_PEAKS)
        return self.rules.started(self.session.peaks)

    @property
    def index(self) -> int:
        return min(self.table.row, len(self.peaks) - 1)

    @property
    def peak(self) -> Peak:
        return self.peaks[self.index]

    @property
    def parameter(self) -> str:
        names = self.rules.names
        if self.table.column > len(names):
            raise PeaksepError("Select a number first, with the left and right arrows.")
        return names[self.table.column - 1]

    def neighbour(self) -> int:
        peaks, index = self.peaks, self.index
        others = (at for at in range(len(peaks)) if at != index)
        return min(
            others, key=lambda at: abs(peaks[at].center - peaks[index].center), default=index
        )

    def put(self, peak: Peak, what: str, *, merge: bool = False) -> None:
        self.change(self.rules.edited(self.session, self.index, peak), what, merge=merge)

    def set_peaks(self, peaks: tuple[Peak, ...], what: str, select: float | None = None) -> None:
        self.change(replace(self.session, peaks=peaks), what)
        if select is not None:
            self.table.row = min(range(len(peaks)), key=lambda at: abs(peaks[at].center - select))

    def add(self, *new: Peak) -> None:
        """Heights and widths stay open, so overlapping new peaks share what the data shows."""
        self.set_peaks(with_new(self.session.peaks, *new), "new peak", new[0].center)
