"""The panes' tabs, and what the shell asks of a pane. What it offers one is in `panes/base.py`."""

from enum import IntEnum
from typing import ClassVar

from rich.text import Text
from textual.containers import Vertical
from textual.widget import Widget
from textual.widgets import Static

from peaksep.errors import PeaksepError
from peaksep.present.bundle import Bundle
from peaksep.present.table import Table
from peaksep.progress import Progress
from peaksep.session.document import Session
from peaksep.session.workspace import Workspace
from peaksep_tui.widgets.actions import KeyedWidget
from peaksep_tui.widgets.text import printable
lazy from peaksep.export.session import session_bundle


class Tab(IntEnum):
    """The panes, by their keys."""

    LOAD = 1
    DERIVE = 2
    PEAKS = 3
    FIT = 4
    COMPARE = 5
    LIMITS = 6
    CORRELATION = 7
    SPECIES = 8
    SERIES = 9

    @property
    def title(self) -> str:
        return "2D" if self is Tab.CORRELATION else self.name.title()


class PaneView(Vertical, KeyedWidget):
    """A key goes to the first that has an action for it: the pane, its visible widgets in order,
    then the global commands."""

    DEFAULT_CSS = """
    PaneView { layers: default cover; }
    PaneView > .cover {
        layer: cover; dock: top; display: none; width: 100%; height: 100%; padding: 0 6;
        content-align: center middle; text-align: center; background: ansi_default;
    }
    """

    ABOUT: ClassVar[str] = ""
    """What the pane is for, in a sentence or two, for help."""
    TERMS: ClassVar[tuple[tuple[str, str], ...]] = ()
    """The pane's terms, each explained in one sentence."""
    REMEDY: ClassVar[str] = ""
    """The keys that may mend its analysis when that fails."""

    def __init_subclass__(cls) -> None:
        super().__init_subclass__()
        cls.SCOPED_CSS = False  # or `.-tall FitPane` never matches; so name the pane in each rule

    def __init__(self) -> None:
        self._curtain = Static(classes="cover")
        super().__init__(self._curtain)
        self.empty = True
        """The last `show` raised, so a message covers the pane."""
        self.stale = False
        """The last `show` used an old result that nothing is renewing."""
        self.zoom_due: tuple[float, float] | None = None
        """A stretch of x to show once the plot is there. Only the Load pane is given one."""

    # What a pane overrides, besides `compose` and `actions`

    def show(self) -> None:
        """Bring the widgets up to date. Called while the pane is in view, whenever the session, a
        result, the look or the window has changed, and after `redraw`.

        Raise `PeaksepError` to cover the pane with its message: say which key fills the pane.
        """

    def summary(self) -> str | None:
        """A few words for the status line, in place of those on the fit."""
        return None

    def current_table(self) -> Table | None:
        """The table that `y` copies."""
        return None

    def bundle(self, session: Session, workspace: Workspace, progress: Progress) -> Bundle:
        """What `x` exports: by default every analysis of the session. Runs off the UI thread, so
        it may call the workspace, and must not touch widgets."""
        return session_bundle(session, workspace, progress)

    # For the shell

    def cover(self, message: str | None) -> None:
        """Show `message` in place of the widgets; with None, show them again."""
        self.empty = self._curtain.display = message is not None
        if message is not None:
            self._curtain.update(
                Text("\n".join(map(printable, message.splitlines()))), layout=False
            )

    def keyed_widgets(self) -> list[KeyedWidget]:
        """Those that are in view."""

        def walk(widget: Widget) -> list[Widget]:
            return [w for child in widget.children if child.display for w in (child, *walk(child))]

        return [] if self.empty else [w for w in walk(self) if isinstance(w, KeyedWidget)]


class BrokenPane(PaneView):
    """Stands in for a pane that failed while it was being drawn."""

    def __init__(self, message: str) -> None:
        super().__init__()
        self._message = message

    def show(self) -> None:
        raise PeaksepError(self._message)
