"""What the shell offers a pane. What it asks of one is in `shell/pane.py`. A whole pane:

    class FitPane(Pane):
        ABOUT = "The data, the fitted peaks and the residual."
        TERMS = (("residual", "The data minus the fit."),)

        def actions(self) -> Sequence[Action]:
            return [Action("b", self.ask_background, "Choose the background", footer="background")]

        def compose(self) -> ComposeResult:
            yield Plot()

        def show(self) -> None:
            separation = self.need(self.workspace.separation, missing="Press f to fit.")
            self.query_one(Plot).show(fit_figure(separation.fit))

        def ask_background(self) -> None:
            def accept(background: Background) -> None:
                fit = replace(self.session.fit, background=background)
                self.change(replace(self.session, fit=fit), "background")

            self.ask(Choice("Background", [Option(b, b) for b in BACKGROUNDS], accept))

A pane has 80 by 21 cells at the least. The screen has the CSS class `-wide` from 120 columns and
`-tall` from 36 rows. The dialogs are `Prompt` (dialogs/prompt.py, with `number` and `numbers` to
read what is typed), and `Choice` and `Confirm` (dialogs/choice.py).
"""

from collections.abc import Callable
from dataclasses import replace
from typing import cast

from peaksep.errors import PeaksepError
from peaksep.progress import Progress
from peaksep.session.document import Session
from peaksep.session.memo import Memo
from peaksep.session.workspace import Workspace
from peaksep_tui.shell.app import NO_DATA, Shell
from peaksep_tui.shell.dialog import Dialog
from peaksep_tui.shell.jobs import ThreadJob
from peaksep_tui.shell.pane import PaneView
from peaksep_tui.shell.remedies import with_remedy
from peaksep_tui.shell.results import STOPPED, Latest
from peaksep_tui.terminal import Look


class Pane(PaneView):
    # The session

    @property
    def shell(self) -> Shell:
        return cast(Shell, self.app)

    @property
    def session(self) -> Session:
        return self.shell.document.session

    @property
    def workspace(self) -> Workspace:
        """Pass its members to `need`, `result` and `compute`. Calling one stalls the screen."""
        return self.shell.workspace

    @property
    def look(self) -> Look:
        return self.shell.look

    def change(self, session: Session, what: str, *, merge: bool = False) -> None:
        """Make `session` the current one; `u` takes it back and says "Undone: `what`".

        With `merge`, for nudging keys, quick repeats of the same `what` are undone together.
        """
        self.shell.document.change(session, what, merge=merge)

    def try_out(self, session: Session) -> None:
        """Show `session` while a dialog is open: for its `preview`. Only `change` keeps it."""
        self.shell.document.try_out(session)

    def view(self, index: int) -> None:
        """Make spectrum `index` the current one, without a step to undo."""
        self.shell.document.view(index)

    # Results

    def result[T](
        self, memo: Memo[T], title: str = "Computing", *, start: bool = True
    ) -> Latest[T]:
        """What there is of a workspace result, or of a `Memo` of the pane's own, without waiting.

        With `start`, a missing one is computed in the background and `show` is called again.
        Without it only `compute` does that, and the status line marks an old result out of date.
        """
        if not self.workspace.spectra(self.session):
            return Latest(error=NO_DATA)
        result = self.shell.results.get(memo, self.session, title, start)
        self.stale |= result.stale and not result.running
        if result.error and result.error != STOPPED:
            return replace(result, error=with_remedy(result.error, self.session, self.REMEDY))
        return result

    def need[T](self, memo: Memo[T], title: str = "Computing", *, missing: str = "") -> T:
        """The value of `result`, perhaps a stale one; or a `PeaksepError` that says why not.

        Give `missing` ("Press f to fit.") for work that should start only when the user asks.
        """
        result = self.result(memo, title, start=not missing)
        if result.value is None:
            raise PeaksepError(result.error or (f"{title}…" if result.running else missing))
        return result.value

    def compute[T](
        self,
        memo: Memo[T],
        title: str,
        then: Callable[[T], object] | None = None,
        *,
        keep_partial: bool = False,
    ) -> None:
        """Start a result at the user's request, with progress and Esc. A failure is shown.

        `keep_partial` is for work that catches `Stopped` and returns what it has finished.
        """
        self.shell.require_data()
        self.shell.results.compute(memo, self.session, title, then, self.shell.report, keep_partial)

    def run[T](self, title: str, work: Callable[[Progress], T], then: Callable[[T], None]) -> None:
        """Any other slow thing: `work` runs off the UI thread, and `then` back on it."""
        self.shell.jobs.start(ThreadJob(title, work, then, self.shell.report))

    # The user

    def ask(self, dialog: Dialog) -> None:
        self.shell.ask(dialog)

    def say(self, message: str, *, warning: bool = False) -> None:
        """Show `message` in the status line until the next key."""
        self.shell.say(message, warning=warning)

    def redraw(self) -> None:
        """Have `show` called soon, once however often this is: after a change to the view."""
        self.shell.invalidate()
