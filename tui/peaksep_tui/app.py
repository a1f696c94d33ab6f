"""The app: the shell, joined to its panes and its commands."""

from collections.abc import Sequence

from peaksep_tui.commands import guide, opening
from peaksep_tui.commands.keys import global_actions
from peaksep_tui.shell.app import Shell
from peaksep_tui.shell.pane import PaneView, Tab
from peaksep_tui.terminal import Look
from peaksep_tui.widgets.actions import Action
lazy from peaksep_tui.panes.compare.pane import ComparePane
lazy from peaksep_tui.panes.correlation.pane import CorrelationPane
lazy from peaksep_tui.panes.derive.pane import DerivePane
lazy from peaksep_tui.panes.fit.pane import FitPane
lazy from peaksep_tui.panes.limits.pane import LimitsPane
lazy from peaksep_tui.panes.load.pane import LoadPane
lazy from peaksep_tui.panes.peaks.pane import PeaksPane
lazy from peaksep_tui.panes.series.pane import SeriesPane
lazy from peaksep_tui.panes.species.pane import SpeciesPane


class PeaksepApp(Shell):
    def __init__(self, start: opening.Start | None = None, look: Look | None = None) -> None:
        super().__init__(look)
        self._start = start or opening.Start()

    def begin(self) -> None:
        opening.start(self, self._start)

    def browse(self) -> None:
        opening.browse(self)

    def explain_key(self, key: str) -> None:
        guide.explain_key(self, key)

    def make_commands(self) -> Sequence[Action]:
        return global_actions(self)

    def make_pane(self, tab: Tab) -> PaneView:
        """Each is imported when it is first shown, which keeps the start quick."""
        match tab:
            case Tab.LOAD:
                return LoadPane()
            case Tab.DERIVE:
                return DerivePane()
            case Tab.PEAKS:
                return PeaksPane()
            case Tab.FIT:
                return FitPane()
            case Tab.COMPARE:
                return ComparePane()
            case Tab.LIMITS:
                return LimitsPane()
            case Tab.CORRELATION:
                return CorrelationPane()
            case Tab.SPECIES:
                return SpeciesPane()
            case Tab.SERIES:
                return SeriesPane()
