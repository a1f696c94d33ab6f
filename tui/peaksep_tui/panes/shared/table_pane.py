"""The layout that most panes have: a plot, a table and a few remarks."""

from textual.app import ComposeResult

from peaksep_tui.panes.base import Pane
from peaksep_tui.widgets.plot import Plot
from peaksep_tui.widgets.table import TableView
from peaksep_tui.widgets.text import Remarks


class TablePane(Pane):
    DEFAULT_CSS = """
    TablePane TableView { max-height: 7; }
    .-tall TablePane TableView { max-height: 13; }
    """

    def __init__(self) -> None:
        super().__init__()
        self.plot, self.table = Plot(self.cursor_moved), TableView(self.row_moved)
        self.remarks = Remarks()

    def compose(self) -> ComposeResult:
        yield from (self.plot, self.table, self.remarks)

    def cursor_moved(self, x: float) -> None:
        """The user has moved the plot's cursor."""

    def row_moved(self, row: int) -> None:
        """The user has selected another row."""
        self.redraw()
