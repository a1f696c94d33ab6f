"""What a bare `peaksep` shows: how to begin, recent sessions and the examples."""

from collections.abc import Sequence
from functools import partial
from typing import cast

from rich.text import Text

from peaksep.version import __version__
from peaksep_tui.commands import opening
from peaksep_tui.dialogs.choice import Option, footnote, moved, option_rows
from peaksep_tui.shell.app import Shell
from peaksep_tui.widgets.actions import Action, KeyedWidget
from peaksep_tui.widgets.text import Lines, key_hints

STEPS = (("o", "open a spectrum"), ("a", "find and fit its peaks"), ("x", "export the results"))
WIDEST = 96


class Welcome(Lines, KeyedWidget):
    DEFAULT_CSS = "Welcome { height: 1fr; }"

    def __init__(self) -> None:
        super().__init__()
        self._offers: list[opening.Offer] = []
        self._at = 0

    def actions(self) -> Sequence[Action]:
        return (
            Action("up k", partial(self.move, "up"), "Select the entry above", "pick"),
            Action("down j", partial(self.move, "down"), "Select the entry below", "pick"),
            Action("enter", self.choose, "Open the selected entry", "choose"),
        )

    def show(self) -> None:
        app = cast(Shell, self.app)
        browse = Option(lambda: opening.browse(app), "Open a file…", "or a folder, as a series")
        self._offers = [browse, *opening.offers(app)]
        self._draw()

    def _draw(self) -> None:
        look, (columns, rows) = cast(Shell, self.app).look, self.app.size
        width = min(columns - 6, WIDEST)
        self._at = moved(self._at, "", len(self._offers))
        lines = [
            Text.assemble(("  peaksep ", look.accent + " bold"), (__version__, look.muted)),
            Text("  Separates overlapped peaks in FTIR, Raman and UV-vis spectra."),
            Text(),
            Text.assemble("  ", key_hints(STEPS, look, gap=4)),
            Text(),
            *option_rows(self._offers, self._at, width, max(rows - 12, 1), look),
        ]
        margin, above = " " * ((columns - 2 - width) // 2), max((rows - 8 - len(lines)) // 3, 0)
        lines += [Text(), *footnote(self._offers, self._at, width, look)]
        shown = [Text()] * above + [Text.assemble(margin, line) for line in lines]
        self.put(*shown)

    def move(self, key: str) -> None:
        self._at = moved(self._at, key, len(self._offers))
        self._draw()

    def choose(self) -> None:
        if self._offers:
            self._offers[self._at].value()
