"""Pane 3: the guesses, as an editable table under a live plot."""

from collections.abc import Sequence
from dataclasses import replace
from functools import partial

from rich.text import Text

from peaksep.peaks.model import editing
from peaksep.peaks.model.settings import Peak
from peaksep.present.figures.fit import guess_figure
from peaksep.present.table import Column, Table
from peaksep.processing.units import runs_backwards
from peaksep_tui.commands import analysis
from peaksep_tui.drawing.glyphs import ink_style
from peaksep_tui.panes.peaks import dialogs
from peaksep_tui.panes.peaks.editor import NO_PEAKS, GuessEditor
from peaksep_tui.panes.peaks.rules import GuessRules, constraints, tied_as
from peaksep_tui.panes.shared.fit_settings import SETTINGS_TERMS
from peaksep_tui.panes.shared.wording import EVIDENCE
from peaksep_tui.widgets.actions import Action
from peaksep_tui.widgets.table import Heading, Row

HINT = "P centers  F fix  X fix in all  b bound  t tie  / split  M merge  d delete"
IN_REGIONS = "The peaks are in the regions: } goes to the next. p adds one to the whole."
ARROWS = "The arrows move the cursor, and p adds a peak. Tab gives them to the table."


class PeaksPane(GuessEditor):
    ABOUT = (
        "The guesses that a fit starts from. The arrows choose a cell of the table, and most keys "
        "act on that cell; h and l move the cursor in the plot."
    )
    REMEDY = "Press 1 to mend the steps, or r for another range."
    TERMS = (
        ("FWHM", "The full width of a peak at half its height."),
        ("F, fixed", "The fit leaves this value as it is."),
        ("B, bounded", "The fit keeps this value between a lowest and a highest one."),
        ("T, tied", "This value follows another peak's, at a set spacing or ratio."),
        ("mix", "The Lorentzian part of a shape: 0 is Gaussian and 1 is Lorentzian."),
        *SETTINGS_TERMS,
    )

    def __init__(self) -> None:
        super().__init__()
        self._arrows_in_plot = False

    def actions(self) -> Sequence[Action]:
        in_table = bool(self.session.peaks) and not self._arrows_in_plot
        return (
            Action("p", self.add_at_cursor, "Add a peak at the cursor", "add"),
            Action("enter", self.edit, "Type the selected value", "edit"),
            Action(
                "< ,", partial(self.nudge, -1), "Nudge the value down, or the center left", "nudge"
            ),
            Action(
                "> .", partial(self.nudge, 1), "Nudge the value up, or the center right", "nudge"
            ),
            Action("f", partial(analysis.fit, self.shell), "Fit these peaks", "fit"),
            Action(
                "left",
                partial(self.move_column, -1),
                "Select the column to the left",
                enabled=in_table,
            ),
            Action(
                "right",
                partial(self.move_column, 1),
                "Select the column to the right",
                enabled=in_table,
            ),
            Action(
                "tab",
                self.switch_arrows,
                "Give the left and right arrows to the plot, or to the table",
            ),
            Action("P", partial(dialogs.ask_new, self), "Add peaks by typing their centers"),
            Action("C", self.to_cursor, "Move the peak's center to the cursor"),
            Action("d delete", self.delete, "Delete the peak"),
            Action("D", self.delete_all, "Delete all peaks"),
            Action("space", self.switch_off, "Disable the peak, or enable it"),
            Action("/", self.split, "Split the peak in two"),
            Action("M", self.merge, "Merge the peak with its nearest neighbour"),
            Action("F", self.fix, "Fix the value, or free it"),
            Action("X", self.fix_all, "Fix this value in every peak, or free it"),
            Action("b", self.bound, "Bound the value, in this peak or in all"),
            Action("B", self.unbound, "Clear the value's bounds"),
            Action(
                "t", self.tie, "Tie the value to another peak's: width, shape, spacing or ratio"
            ),
            Action("T", self.untie, "Clear the value's tie"),
            Action("n", partial(dialogs.ask_label, self), "Name the peak with a label"),
            Action(
                "A",
                partial(dialogs.ask_assignments, self),
                "Label the peaks from a table of band assignments",
            ),
            Action("#", self.renumber, "Renumber the peaks by rising center"),
            *self.settings_actions(),
        )

    def show(self) -> None:
        rules = self.rules
        peaks = rules.started(self.session.peaks)
        columns = [Heading("#"), *map(Heading, rules.names), Heading("seen in", False, 1)]
        columns += [Heading("label", False), Heading("constraints", False, 2)]
        self.table.show(columns, [self._row(at, peak, rules) for at, peak in enumerate(peaks)])
        self.table.column = self._editable(self.table.column)
        self.table.display = bool(peaks)
        self.draw(
            guess_figure(rules.spectrum, peaks, rules.settings, self.table.row), rules.spectrum
        )
        if not peaks and self.session.shows_all_regions:
            self.remarks.show([IN_REGIONS], self.look, 1)
        elif not peaks or self._arrows_in_plot:
            self.remarks.show([ARROWS if peaks else NO_PEAKS], self.look, 1)
        elif held := "; ".join(constraints(peaks[self.table.row])):
            self.remarks.show([f"Peak {self.table.row + 1}: {held}"], self.look, 2)
        else:
            self.remarks.show([HINT], self.look, 1, self.look.muted)

    def _row(self, index: int, peak: Peak, rules: GuessRules) -> Row:
        number = Text(str(index + 1), ink_style(index, self.look))
        row = [number, *(rules.cell(peak, name, self.look.warning) for name in rules.names)]
        seen = EVIDENCE[peak.evidence].short if peak.enabled else "disabled"
        if peak.enabled and not rules.spectrum.x[0] <= peak.center <= rules.spectrum.x[-1]:
            seen = "out of range"
        row += map(Text, (seen, peak.label, "; ".join(constraints(peak))))
        if not peak.enabled:
            return [
                Text(f"({cell})" if cell is number else cell.plain, self.look.muted) for cell in row
            ]
        return row

    def current_table(self) -> Table:
        peaks, rules = self.peaks, self.rules
        columns = [Column(n, [rules.get(peak, n) for peak in peaks]) for n in rules.names]
        labels = Column("label", [peak.label for peak in peaks])
        return Table("guesses", "Guesses", (*columns, labels))

    def _editable(self, column: int, direction: int = -1) -> int:
        """The parameters and the label can be selected."""
        last = len(self.rules.names)
        if column <= last:
            return max(column, 1)
        return last if column == last + 1 and direction < 0 else last + 2

    def move_column(self, by: int) -> None:
        self.table.select(self.table.row, self._editable(self.table.column + by, by))

    def switch_arrows(self) -> None:
        self._arrows_in_plot = not self._arrows_in_plot
        self.redraw()

    def add_at_cursor(self) -> None:
        # While peaks are being placed, the arrows stay with the cursor that places them.
        self._arrows_in_plot |= not self.session.peaks
        self.add(Peak(self.cursor))

    def edit(self) -> None:
        if self.table.column > len(self.rules.names):
            dialogs.ask_label(self)
        else:
            dialogs.ask_value(self, self.parameter)

    def nudge(self, direction: int) -> None:
        name, rules = self.parameter, self.rules
        direction *= -1 if name == "center" and runs_backwards(rules.spectrum) else 1
        what = f"{name} of peak {self.index + 1}"
        self.put(rules.nudged(self.peak, name, direction), what, merge=True)

    def to_cursor(self) -> None:
        self.put(self.rules.set(self.peak, "center", self.cursor), "center")

    def delete(self) -> None:
        self.set_peaks(editing.remove(self.session.peaks, self.index), "deleting a peak")

    def delete_all(self) -> None:
        self.set_peaks((), "deleting all peaks")
        self.say("Deleted all peaks. u brings them back.")

    def switch_off(self) -> None:
        peak = self.peak
        self.put(replace(peak, enabled=not peak.enabled), "disabling or enabling a peak")

    def split(self) -> None:
        self.set_peaks(editing.split(self.peaks, self.index), "split", self.peak.center)

    def merge(self) -> None:
        peaks, one, other = self.peaks, self.index, self.neighbour()
        middle = (peaks[one].center + peaks[other].center) / 2
        self.set_peaks(editing.merge(peaks, one, other), "merge", middle)

    def fix(self) -> None:
        self._fix([self.index])

    def fix_all(self) -> None:
        self._fix(range(len(self.peaks)))

    def _fix(self, indices: Sequence[int]) -> None:
        """Fix the selected parameter of these peaks; or free it, if it is fixed in them all."""
        session, peaks, name = self.session, self.peaks, self.parameter
        free = all(name in peaks[at].fixed for at in indices)
        for at in indices:
            fixed = {*peaks[at].fixed} - {name} if free else {*peaks[at].fixed, name}
            session = self.rules.edited(session, at, replace(peaks[at], fixed=(*sorted(fixed),)))
        self.change(session, f"{'freeing' if free else 'fixing'} the {name}")

    def bound(self) -> None:
        dialogs.ask_bounds(self, self.parameter)

    def unbound(self) -> None:
        self.put(self.rules.bounded(self.peak, self.parameter, ""), "clearing bounds")

    def tie(self) -> None:
        dialogs.ask_tie(self, self.parameter)

    def untie(self) -> None:
        untied = editing.untie(self.session.peaks, self.index, tied_as(self.parameter))
        self.set_peaks(untied, "clearing a tie")

    def renumber(self) -> None:
        self.set_peaks(editing.sort(self.session.peaks), "renumbering", self.peak.center)
