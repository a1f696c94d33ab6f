"""Picking files: a list to walk through, a path to type, and a preview."""

import fnmatch
import os
from collections.abc import Callable
from pathlib import Path

from rich.text import Text

from peaksep.errors import PeaksepError
from peaksep.formats.folders import is_hidden, natural_key
from peaksep_tui.dialogs.choice import Option, moved, option_rows
from peaksep_tui.dialogs.page import side_by_side
from peaksep_tui.dialogs.paths import completed, shown, typed_path
from peaksep_tui.dialogs.preview import Preview
from peaksep_tui.dialogs.prompt import LineEditor
from peaksep_tui.shell.dialog import Dialog
from peaksep_tui.shell.jobs import Jobs, ThreadJob
from peaksep_tui.terminal import Look
from peaksep_tui.widgets.text import printable, wrapped

UP, ALL = "../", "./"


def list_folder(folder: Path) -> list[str]:
    """Folders, with a slash, and then files, each in natural order."""
    try:
        with os.scandir(folder) as entries:
            shown = (e for e in entries if e.name[0] != "." and not is_hidden(e.path))
            names = [e.name + "/" * os.path.isdir(e) for e in shown]  # noqa: PTH112
    except (OSError, ValueError) as error:
        cause = getattr(error, "strerror", error)
        raise PeaksepError(f"{folder}: cannot open the folder: {cause}") from error
    return sorted(names, key=lambda name: (name[-1] != "/", natural_key(name)))


class Browser(Dialog):
    """`accept` gets the files picked, or one folder. Typing narrows the list or names a path."""

    def __init__(
        self, title: str, folder: Path, accept: Callable[[list[Path]], object], jobs: Jobs
    ) -> None:
        super().__init__(title)
        self.accept, self.jobs, self.preview = accept, jobs, Preview(jobs)
        self.marked: dict[Path, None] = {}
        self._listed: Path | None = None
        self._names: list[str] = []
        self._problem = ""
        self.rows: list[str] = []
        self._enter(folder)

    def _enter(self, folder: Path, select: str = "") -> None:
        self.folder, self.line = Path(os.path.normpath(folder.absolute())), LineEditor()
        self._update(select)

    def _typed(self) -> tuple[Path, str]:
        """The folder that the line leads to, and the start of a name in it."""
        head, tail = os.path.split(self.line.text.strip().strip("'\""))
        return self.folder / typed_path(head), tail

    def _update(self, select: str = "") -> None:
        folder, self.rows, self.at, self._walked = self._typed()[0], [], 0, False
        if folder == self._listed:
            self._filter(select)
            return

        def done(listing: list[str] | Exception) -> None:
            names, problem = (listing, "") if isinstance(listing, list) else ([], str(listing))
            self._listed, self._names, self._problem = folder, names, problem
            self._filter(select)

        self._listed = None
        self.jobs.start(
            ThreadJob("Listing", lambda _: list_folder(folder), done, done, holds_keys=True)
        )

    def _filter(self, select: str) -> None:
        start = self._typed()[1].casefold()
        if not start:
            has_files = any(name[-1] != "/" for name in self._names[-2:-1])
            self.rows = [UP, ALL, *self._names] if has_files else [UP, *self._names]
            first = min(1, len(self.rows) - 1)
            self.at = self.rows.index(select) if select in self.rows else first
        elif "*" in start or "?" in start:
            pattern = start.replace("[", "[[]")
            self.rows = [n for n in self._names if fnmatch.fnmatchcase(n.casefold(), pattern)]
        else:
            found = [name for name in self._names if start in name.casefold()]
            self.rows = sorted(found, key=lambda name: not name.casefold().startswith(start))

    @property
    def selected(self) -> Path | None:
        return self._typed()[0] / self.rows[self.at] if self.rows else None

    @property
    def _on_file(self) -> bool:
        return bool(self.rows) and self.rows[self.at][-1] != "/"

    def press(self, key: str) -> None:
        text = self.line.text
        if key == "enter":
            self._choose()
        elif key in ("up", "down", "pageup", "pagedown"):
            self.at, self._walked = moved(self.at, key, len(self.rows)), True
        elif key == "space" and (self._walked or not text):
            self._mark()
        elif key in ("left", "backspace") and not text:
            self._enter(self.folder.parent, self.folder.name + "/")
        elif key == "right" and not text and self.selected and not self._on_file:
            self._enter(self.selected)
        else:
            if key == "tab":
                self.line = LineEditor(completed(text, self.folder), selected=False)
            self.line.press(key)
            if self.line.text != text:
                self._update()

    def paste(self, text: str) -> None:
        self.line.insert(printable(text.strip()))
        self._update()

    def _mark(self) -> None:
        if self.selected and self._on_file:
            if self.selected in self.marked:
                del self.marked[self.selected]
            else:
                self.marked[self.selected] = None
        self.at = moved(self.at, "down", len(self.rows))

    def _choose(self) -> None:
        folder, name = self._typed()
        typed = self.folder / typed_path(self.line.text)
        named = bool(name) and not self._walked
        path = typed if named and os.path.lexists(typed) else self.selected
        if named and path is not typed and set(name) & set("*?") and self.rows:
            self._finish([folder / row for row in self.rows if row[-1] != "/"])
        elif path is None or (self._problem and path is not typed and self.line.text):
            self.error = f"{shown(typed)}: there is no such file"
        elif path is not typed and self.rows[self.at] == ALL and not self.marked:
            self._finish([path])
        elif os.path.isdir(path) and (path is typed or self.rows[self.at] != ALL):  # noqa: PTH112
            self._enter(path)
        else:
            self._finish(list(self.marked) or [path])

    def _finish(self, paths: list[Path]) -> None:
        self.attempt(lambda: self.accept([Path(os.path.normpath(path)) for path in paths]))

    def body(self, width: int, height: int, look: Look) -> list[Text]:
        column, room = min(max(width * 2 // 5, 1), 50), max(height - 2, 1)
        first = max(min(self.at - room // 2, len(self.rows) - room), 0)
        options = [self._option(name) for name in self.rows[first : first + room]]
        rows = option_rows(options, self.at - first, column, room, look)
        side = width - column - 2
        if self._problem:
            right = wrapped(self._problem, side, look, look.warning)
        elif self.selected and self._on_file:
            right = self.preview.lines(self.selected, side, room, look)
        else:
            right = wrapped(self._advice(), side, look, look.muted)
        place = printable(os.path.normpath(self._typed()[0]))
        head = Text(place if len(place) <= width else f"…{place[1 - width :]}", look.muted)
        table = side_by_side(rows, right[:room], column + 2)
        return [head, *table, *[Text()] * (room - len(table)), self.line.draw(width, look)]

    def _option(self, name: str) -> Option[str]:
        mark = "* " if self.marked and self._typed()[0] / name in self.marked else ""
        return Option(name, "(all files, as a series)" if name == ALL else mark + name)

    def _advice(self) -> str:
        if self.line.text and not self.rows:
            return "Nothing here matches." if self._listed else ""
        return (
            "Pick a file to see it here.\n\nType to narrow the list, or type a whole path. "
            "A pattern such as *.spa opens all that match as a series."
        )

    def hints(self) -> list[tuple[str, str]]:
        opens = f"open the {len(self.marked)} marked" if self.marked else "open"
        keys = [("↑↓", "pick"), ("Enter", opens), ("←", "up"), ("Space", "mark")]
        return [*keys, ("Tab", "complete"), ("Esc", "cancel")]
