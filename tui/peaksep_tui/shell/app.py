"""The running app, as commands and panes see it. It knows none of them by name."""

import asyncio
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from functools import partial

from textual import events
from textual.app import ComposeResult
from textual.containers import Container
from textual.screen import Screen
from textual.timer import Timer
from textual.widget import AwaitMount

from peaksep.errors import PeaksepError
from peaksep.progress import Stopped
from peaksep.session.workspace import Workspace
from peaksep_tui.shell import preferences, status
from peaksep_tui.shell.autosave import Autosave
from peaksep_tui.shell.crashes import log_crash
from peaksep_tui.shell.dialog import Dialog, DialogView
from peaksep_tui.shell.document import Document
from peaksep_tui.shell.frame import Footer, MainScreen, SizeNotice, StatusLine, TabBar
from peaksep_tui.shell.jobs import Jobs
from peaksep_tui.shell.keyboard import Keyboard, key_name
from peaksep_tui.shell.pane import BrokenPane, PaneView, Tab
from peaksep_tui.shell.results import LatestResults
from peaksep_tui.terminal import Look
from peaksep_tui.terminal.containment import ContainingApp
from peaksep_tui.terminal.display import SparingApp
from peaksep_tui.terminal.filters import FittedApp
from peaksep_tui.widgets.actions import Action

NO_DATA = "No spectrum is open. Press o to open a file."
PROGRESS_SECONDS = 0.2
"""Work that ends sooner shows no progress; longer work reports this often."""
MOST_FAILURES = 20
"""More errors in drawing than this, with no key between them, will not mend."""


class Shell(SparingApp, FittedApp, ContainingApp):
    TITLE = "peaksep"
    ENABLE_COMMAND_PALETTE = False
    AUTO_FOCUS = None

    def __init__(self, look: Look | None) -> None:
        super().__init__()
        self.animation_level = "none"
        self._running_loop: asyncio.AbstractEventLoop | None = None
        self._panes: dict[Tab, PaneView] = {}
        self._mounting: AwaitMount | None = None
        self._dirty = self._frame_due = False
        self._failures = 0
        self._ticker: Timer | None = None
        self.current = Tab.LOAD
        self.opening = False
        self.crashes: list[Exception] = []
        self.workspace = Workspace()
        self.jobs = Jobs(self.request_frame, self.report)
        self.results = LatestResults(self.jobs, self.invalidate)
        self.document = Document(self.invalidate)
        self.autosave = Autosave(self.document, self.report)
        self.commands = self.make_commands()
        self.tab_actions = [
            Action(str(tab.value), partial(self.show_pane, tab), f"Go to the {tab.title} pane")
            for tab in Tab
        ]
        self.keyboard = Keyboard(self.jobs, [*self.commands, *self.tab_actions])
        self.dialogs, self.status = DialogView(), StatusLine()
        self._tabs, self._footer, self._notice = TabBar(), Footer(), SizeNotice()
        self._area = Container()
        self.set_look(look or preferences.preferred_look())

    # What `PeaksepApp` supplies

    def make_commands(self) -> Sequence[Action]:
        raise NotImplementedError

    def make_pane(self, tab: Tab) -> PaneView:
        raise NotImplementedError

    def begin(self) -> None:
        """Open what the command line asked for."""

    def browse(self) -> None:
        """Open the dialog that takes a path."""

    def explain_key(self, key: str) -> None:
        """Answer a key that does nothing here."""

    # Starting

    def get_default_screen(self) -> Screen[None]:
        return MainScreen()

    def compose(self) -> ComposeResult:
        yield from (self._tabs, self._area, self._footer, self.status, self._notice, self.dialogs)

    async def on_mount(self) -> None:
        self._running_loop = asyncio.get_running_loop()
        self.show_pane(Tab.LOAD)
        with self.guarded():
            self.begin()
        await self.draw()

    # Input

    async def on_event(self, event: events.Event) -> None:
        if isinstance(event, events.Key):
            self._failures = 0
            self.keyboard.held.append(key_name(event))
            await self._release_keys()
        elif isinstance(event, events.Paste):
            with self.guarded():
                if self.dialogs.top is None:  # a file dragged into the terminal
                    self.browse()
                self.dialogs.stack[-1].paste(event.text)
            self.request_frame()
        else:
            await super().on_event(event)

    async def _release_keys(self) -> None:
        while self.keyboard.held:
            if not self.keyboard.repeating:
                with self.guarded():
                    await self._update_pane()
            key = self.keyboard.take(in_dialog=bool(self.dialogs.top), saving=self.document.saving)
            if key is None:
                return
            with self.guarded():
                self._handle(key)
            self.request_frame()

    def _handle(self, key: str) -> None:
        if key == "ctrl+c":
            key = "escape" if self.dialogs.top or self.jobs.active else "q"
        if key == "ctrl+l":  # the usual way to mend a screen that another program wrote on
            self.repaint()
        elif self.dialogs.top:
            self.dialogs.press(key)
        else:
            self.status.hush()
            if key == "escape" and self.jobs.stop():
                return
            for action in (*self.local_actions(), *self.commands, *self.tab_actions):
                if action.answers_to(key):
                    action.run()
                    return
            self.explain_key(key)

    def run_in(self, tab: Tab, action: Action) -> None:
        """Go to another pane for one of its commands, which waits for that pane as a key would."""
        self.show_pane(tab)
        self.keyboard.held.appendleft(action.text)

    def local_actions(self) -> list[Action]:
        """Those of the pane and its widgets that work now, in the order in which they get a key."""
        owners = self.pane, *self.pane.keyed_widgets()
        return [action for owner in owners for action in owner.actions() if action.enabled]

    def on_resize(self) -> None:
        self.invalidate()

    def leave(self) -> None:
        """Quit. The user has been asked about unsaved work."""
        self.autosave.given_up = True
        self.exit()

    def interrupt(self) -> None:
        """Quit on a signal, and keep unsaved work for the next start."""
        if self._running_loop is None:
            raise SystemExit(1)
        # The autosave comes first, because leaving waits for the terminal.
        self._running_loop.call_soon_threadsafe(self.autosave.close)
        self._running_loop.call_soon_threadsafe(self.exit)

    # Panes and drawing

    @property
    def pane(self) -> PaneView:
        return self._panes[self.current]

    def actions_of(self, tab: Tab) -> Sequence[Action]:
        """A pane's own, whether or not it has been shown yet."""
        pane = self._panes.get(tab)
        return (self.make_pane(tab) if pane is None else pane).actions()

    def show_pane(self, tab: Tab) -> None:
        if tab not in self._panes or isinstance(self._panes[tab], BrokenPane):
            self._put_pane(tab, self.make_pane(tab))
        self.current = tab
        for other, pane in self._panes.items():
            pane.display = other == tab
        self.results.retry()
        self.invalidate()

    def _put_pane(self, tab: Tab, pane: PaneView) -> None:
        if old := self._panes.get(tab):
            old.display = False
            old.remove()
        self._panes[tab] = pane
        self._mounting = self._area.mount(pane)

    def set_look(self, look: Look) -> None:
        super().set_look(look)
        self.invalidate()

    def invalidate(self) -> None:
        """The pane no longer shows the session and its results."""
        self._dirty = True
        self.request_frame()

    def request_frame(self) -> None:
        """Draw once the keys that are waiting have been handled."""
        if self._panes and not self._frame_due:
            self._frame_due = True
            self.call_later(self._frame)

    async def _frame(self) -> None:
        self._frame_due = False
        await self._release_keys()
        await self.draw()

    async def _update_pane(self) -> None:
        if self._mounting is not None:
            mounting, self._mounting = self._mounting, None
            await mounting
        if not self.dialogs.top:
            self.document.try_out(None)
        if self.opening != ("Opening" in self.jobs.titles):
            self.opening, self._dirty = not self.opening, True
        if self._dirty:
            self._dirty = False
            self.autosave.touch()
            self.pane.stale, message = False, None
            try:
                self.pane.show()
            except PeaksepError as error:
                message = self.look.spell(str(error))
            except Exception as error:
                message = self.look.spell(self.record_crash(error))
            self.pane.cover(message)

    async def draw(self) -> None:
        with self.guarded(quietly=True):
            await self._update_pane()
            slow = [job for job in self.jobs.active if job.age > PROGRESS_SECONDS * 0.9]
            facts = status.describe(self.document, self.workspace, self.pane, self.look)
            self.status.show(*facts, slow[0] if slow else None, self.look)
            self._tabs.show(self.current, self.look)
            self._footer.show(self._footer_actions(), self.look)
            self._notice.show()
            self.dialogs.show(self.look)
        if self.jobs.active and self._ticker is None:
            self._ticker = self.set_timer(PROGRESS_SECONDS, self._tick)

    def _footer_actions(self) -> list[Action]:
        """With nothing open, few of the global keys are worth naming."""
        has_data = bool(self.document.session.sources)
        commands = [
            action for action in self.commands if has_data or action.keys in ("o", "?", "q")
        ]
        return [*self.local_actions(), *commands]

    def _tick(self) -> None:
        self._ticker = None
        self.request_frame()

    # Talking to the user

    def ask(self, dialog: Dialog) -> None:
        self.dialogs.stack.append(dialog)
        self.request_frame()

    def say(self, message: str, *, warning: bool = False) -> None:
        self.status.say(message, warning)
        self.request_frame()

    def require_data(self) -> None:
        if not self.workspace.spectra(self.document.session):
            raise PeaksepError(NO_DATA)

    def report(self, error: Exception) -> None:
        """Tell the user why something did not happen."""
        if isinstance(error, Stopped):
            self.say("Stopped.")
        elif isinstance(error, PeaksepError):
            self.say(str(error), warning=True)
        else:
            self.say(self.record_crash(error), warning=True)

    def record_crash(self, error: Exception) -> str:
        self.crashes.append(error)
        return log_crash(error)

    def contain(self, error: Exception) -> bool:
        """A widget has failed: end only its pane."""
        message = self.record_crash(error)
        self._failures += 1
        if not (self._panes and self.is_running) or self._failures > MOST_FAILURES:
            return False  # the frame itself is at fault; the autosave stays
        if not isinstance(self.pane, BrokenPane):
            again = f"{self.current.value} tries again."
            self._put_pane(self.current, BrokenPane(f"{message}\n\n{again}"))
            self.invalidate()
        return True

    @contextmanager
    def guarded(self, *, quietly: bool = False) -> Iterator[None]:
        """Whatever goes wrong inside, the app stays open. `quietly` asks for no new frame."""
        try:
            yield
        except Exception as error:
            if quietly:
                self.status.say(self.record_crash(error), warning=True)
            else:
                self.report(error)
