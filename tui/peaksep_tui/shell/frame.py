"""What surrounds the pane: tabs, status line, footer, and the notice of a small window."""

from collections.abc import Sequence
from itertools import groupby

from rich.cells import cell_len
from rich.text import Text

from peaksep_tui.shell.jobs import ThreadJob
from peaksep_tui.shell.pane import Tab
from peaksep_tui.terminal import Look
from peaksep_tui.terminal.containment import ContainingScreen
from peaksep_tui.widgets.actions import Action
from peaksep_tui.widgets.text import Lines, key_hints, printable, wrapped

MINIMUM_SIZE = (80, 24)
WIDE, TALL = 120, 36
"""The columns and the rows from which the panes show more."""
MESSAGE_LINES = 5
_ALWAYS_SHOWN = ("?", "q")


class MainScreen(ContainingScreen):
    DEFAULT_CSS = "MainScreen { layers: default cover status notice dialog; overflow: hidden; }"
    HORIZONTAL_BREAKPOINTS = [(0, "-narrow"), (WIDE, "-wide")]  # noqa: RUF012
    VERTICAL_BREAKPOINTS = [(0, "-short"), (TALL, "-tall")]  # noqa: RUF012


class TabBar(Lines):
    DEFAULT_CSS = "TabBar { padding: 0; margin-bottom: 1; }"

    def show(self, current: Tab, look: Look) -> None:
        if self.unchanged(current, look):
            return
        tabs = [
            Text(f"[{tab.value} {tab.title}]", f"bold reverse {look.accent}")
            if tab is current
            else Text.assemble(" ", (str(tab.value), look.accent), f" {tab.title} ")
            for tab in Tab
        ]
        if sum(map(len, tabs)) > self.app.size.width:  # at 80 columns two spaces must go
            first = 2 if current == 1 else 0
            last = -3 if current == len(tabs) else -1
            tabs[last] = tabs[last][:-1]
            tabs[first] = tabs[first][1:]
        self.put(Text().join(tabs))


class StatusLine(Lines):
    """What is open and how it stands. A message takes its place until the next key."""

    DEFAULT_CSS = "StatusLine { layer: status; position: absolute; offset: 0 1; width: 100%; }"

    message = ""
    warning = False

    def say(self, message: str, warning: bool) -> None:
        """Add to what has been said since the last key."""
        if message not in self.message:
            self.message = f"{self.message}\n{message}" if self.warning else message
            self.warning |= warning

    def hush(self) -> None:
        self.message, self.warning = "", False

    def show(
        self, name: str, facts: Sequence[str], flags: Text, job: ThreadJob | None, look: Look
    ) -> None:
        if self.unchanged(name, facts, flags, job, self.message, look) and not job:
            return
        width = self.app.size.width - 2
        text = f"! {self.message}" if self.warning else self.message
        lines = wrapped(text, width, look, look.warning if self.warning else look.good)
        if job:
            progress = _spread(_progress(job, look), key_hints([("Esc", "stop")], look), width)
            advice = wrapped(job.advice, width, look, look.muted)
            lines = [progress, *(lines if self.warning else advice)]
        elif not lines:
            rest = look.spell("".join(f" · {fact}" for fact in facts if fact))
            title = Text(printable(name))
            title.truncate(max(width - len(flags) - cell_len(rest) - 2, 16), overflow="ellipsis")
            lines = [_spread(title.append(printable(rest), look.muted), flags, width)]
        self.styles.height = min(len(lines), MESSAGE_LINES)
        self.put(*lines[:MESSAGE_LINES])


def _spread(left: Text, right: Text, width: int) -> Text:
    left.truncate(max(width - right.cell_len - 1, 1), overflow="ellipsis", pad=True)
    return Text.assemble(left, " ", right)


def _progress(job: ThreadJob, look: Look) -> Text:
    filled = round(min(max(job.share, 0), 1) * 12)
    full, empty = ("#", ".") if look.glyphs == "ascii" else ("█", "░")
    line = Text.assemble(f"{job.title} ", (full * filled + empty * (12 - filled), look.accent))
    if (left := job.seconds_left) and not job.task.endswith(" left"):
        line.append(f" {left:.0f} s left" if left < 90 else f" {left / 60:.0f} min left")
    return line.append(f"  {printable(look.spell(job.task))}", look.muted)


class Footer(Lines):
    """The pane's own keys, then as many global ones as fit. Help and quit always do."""

    def show(self, actions: Sequence[Action], look: Look) -> None:
        if self.unchanged(actions, look):
            return
        taken: set[str] = set()
        shown = []
        for action in actions:
            keys = action.keys.split()
            if action.footer and keys and keys[0] not in taken and action.keys not in _ALWAYS_SHOWN:
                shown.append(action)
            taken.update(keys)
        last = key_hints(_hints([a for a in actions if a.keys in _ALWAYS_SHOWN], look), look)
        width, hints = self.app.size.width - 2, _hints(shown, look)
        while hints and key_hints(hints, look).cell_len + last.cell_len + 2 > width:
            hints.pop()
        self.put(_spread(key_hints(hints, look), last, width))


def _hints(actions: Sequence[Action], look: Look) -> list[tuple[str, str]]:
    hints = []
    for word, group in groupby(actions, key=lambda action: action.footer):
        labels = [action.labels[0] for action in group]
        joint = "" if all(len(label) == 1 and not label.isalnum() for label in labels) else "/"
        hints.append((joint.join(labels), look.spell(word)))
    return hints


class SizeNotice(Lines):
    DEFAULT_CSS = """
    SizeNotice {
        layer: notice; dock: top; height: 100%; display: none;
        content-align: center middle; text-align: center; text-wrap: wrap;
    }
    """

    def show(self) -> None:
        if self.unchanged():
            return
        (width, height), (columns, rows) = self.app.size, MINIMUM_SIZE
        self.display = width < columns or height < rows
        self.put(
            Text(f"Please enlarge the window to {columns}x{rows} or more."),
            Text(f"It is {width}x{height} now. Your work is kept; q quits."),
        )
