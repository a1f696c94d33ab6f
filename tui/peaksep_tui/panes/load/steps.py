"""The Load pane's list of processing steps."""

from dataclasses import replace
from functools import cache, partial
from pathlib import Path

from rich.text import Text

from peaksep.errors import PeaksepError
from peaksep.processing.baselines import Anchors
from peaksep.processing.step import Step
from peaksep.processing.steps import STEPS
from peaksep.processing.units import unit_label
from peaksep.session.axis import with_steps, x_unit
from peaksep.session.document import Session
from peaksep_tui.commands import opening
from peaksep_tui.dialogs.choice import Choice, Option
from peaksep_tui.dialogs.form import Form
from peaksep_tui.panes.base import Pane
from peaksep_tui.widgets.plot import Plot
from peaksep_tui.widgets.table import Heading, TableView

COLUMNS = (Heading("#"), Heading("step", numeric=False))


def with_step(session: Session, place: int, step: Step) -> Session:
    return with_steps(session, (*session.steps[:place], step, *session.steps[place + 1 :]))


class StepList(TableView):
    def __init__(self, pane: Pane, raw: Plot) -> None:
        super().__init__(self.moved, cursor=False)
        self.pane, self._raw = pane, raw

    def update(self) -> None:
        steps, muted = self.pane.session.steps, self.pane.look.muted
        rows: list[list[str | Text]] = [
            [str(number), step.describe() if step.enabled else Text(f"(off) {step.title}", muted)]
            for number, step in enumerate(steps, 1)
        ]
        self.show(COLUMNS, rows or [["", Text("none; p adds one", muted)]])

    @property
    def _kept(self) -> Session:
        """The session without the step that is on trial."""
        return self.pane.shell.document.committed

    def moved(self, row: int) -> None:
        self.has_cursor, self.row = True, row
        self.pane.redraw()

    def _keep(self, session: Session, place: int, what: str) -> None:
        if session.peaks not in ((), self._kept.peaks):
            self.pane.say(f"The range and the peaks are now in {unit_label(x_unit(session))}.")
        self.pane.change(session, what)
        self.moved(place)

    def ask_new(self) -> None:
        pane, place = self.pane, len(self._kept.steps)

        def preview(kind: type[Step]) -> None:
            pane.try_out(with_step(self._kept, place, kind()))
            self.moved(place)

        def accept(kind: type[Step]) -> None:
            step = kind()
            if step.with_position(0.0) is not None:
                self._keep(with_step(self._kept, place, step), place, f"add {step.title.lower()}")
                pane.say("Move the cursor to where there is only baseline, and press b. Repeat.")
            elif any(field.name == "file" for field in step.fields()):
                opening.pick_file(pane.shell, step.title, partial(with_file, step))
            else:
                self._ask_settings(place, step)

        def with_file(step: Step, path: Path) -> None:
            self._ask_settings(place, step.with_text(file=str(path)), picked=True)

        options = [Option(kind, kind.title, kind.help) for kind in STEPS.values()]
        pane.ask(Choice("Add a step", options, accept, preview=preview))
        preview(options[0].value)

    def edit(self) -> None:
        step = self._kept.steps[self.row]
        if not step.fields():
            raise PeaksepError(f"'{step.title}' has no settings.")
        self._ask_settings(self.row, step)

    def _ask_settings(self, place: int, step: Step, picked: bool = False) -> None:
        what = f"{'edit' if place < len(self._kept.steps) else 'add'} {step.title.lower()}"

        # A file that is picked or typed is read as it is now, whatever was read under its name.
        start = self._kept.with_files_read(step.files, again=picked)

        @cache
        def with_files(files: tuple[Path, ...]) -> Session:
            return start.with_files_read(set(files) - set(step.files), again=True)

        def keep(edited: Step) -> None:
            self._keep(with_step(with_files(edited.files), place, edited), place, what)

        def preview(edited: Step) -> None:
            self.pane.try_out(with_step(with_files(edited.files), place, edited))

        if not step.fields():
            keep(step)
            return
        form = Form(step.title, step, keep, preview=preview)
        self.pane.ask(form)
        self.moved(place)
        form.press("")

    def mark(self, x: float) -> None:
        """Mark `x` in the selected step, or else in the first that takes anchors, or a new one."""
        session = self.pane.session
        if session.range and not session.range[0] <= x <= session.range[1]:
            raise PeaksepError("An anchor must lie inside the range.")
        steps = [*session.steps, Anchors()]
        order = [self.row, *range(len(steps))] if self.has_cursor else range(len(steps))
        place = next(at for at in order if steps[at].with_position(x) is not None)
        # The cursor moves by screen columns, and seldom comes back to the very same point.
        low, high = self._raw.view
        reach = (high - low) / max(self._raw.size.width, 1) / 2
        near = [at for at in steps[place].positions if abs(at - x) <= reach]
        marked = steps[place].with_position(near[0] if near else x) or steps[place]
        self._keep(with_step(session, place, marked), place, "anchor")

    def toggle(self) -> None:
        session = self.pane.session
        step = session.steps[self.row]
        switched = with_step(session, self.row, replace(step, enabled=not step.enabled))
        self._keep(switched, self.row, f"switch {step.title.lower()}")

    def delete(self) -> None:
        steps = list(self.pane.session.steps)
        what = f"delete {steps.pop(self.row).title.lower()}"
        self._keep(with_steps(self.pane.session, steps), max(self.row - 1, 0), what)

    def reorder(self, by: int) -> None:
        steps, place = list(self.pane.session.steps), self.row + by
        if 0 <= place < len(steps):
            steps.insert(place, steps.pop(self.row))
            self._keep(with_steps(self.pane.session, steps), place, "order of the steps")
