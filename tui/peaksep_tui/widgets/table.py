"""The table widget. It formats only the rows on screen, so their number does not matter."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from dataclasses import dataclass

from rich.cells import cell_len
from rich.style import Style
from rich.text import Text
from textual.geometry import Region
from textual.message import Message
from textual.strip import Strip
from textual.widget import Widget

from peaksep_tui.actions import Action
from peaksep_tui.terminal import Look

Row = Sequence[str | Text]
_SAMPLE = 60  # rows measured for the columns' widths, besides those on screen
_LEAST_TEXT = 8
_HEADING = -1
_COLUMN_ACTIONS = (
    Action("left h", "move_column(-1)", "Select the column to the left"),
    Action("right l", "move_column(1)", "Select the column to the right"),
)


@dataclass(frozen=True)
class Column:
    title: str
    numeric: bool = True
    """Numbers are set right and never cut. Text is set left and cut short if room is lacking."""
    optional: int = 0
    """Above 0, it is left out of a table too narrow for it; the highest goes first."""


class TableView(Widget):
    """Rows under a heading, with a selected row and, if asked for, a selected column.

        table.show([Column("#"), Column("name", numeric=False)], [["1", "run[a].csv"]])
        table.show_lazily(columns, 10_000, lambda index: [...])
        table.move(1); table.select(0); table.row

    Strings are never read as markup; pass a `Text` for style. It is as high as its rows, so give it
    a `max-height` or a `height`. Columns that do not fit scroll into view with `move_column`.
    """

    DEFAULT_CSS = "TableView { height: auto; width: 1fr; }"
    ALLOW_SELECT = False
    ACTIONS: tuple[Action, ...] = (
        Action("up k", "move(-1)", "Select the row above"),
        Action("down j", "move(1)", "Select the row below"),
        Action("K pageup", "page(-1)", "Go up a page"),
        Action("J pagedown", "page(1)", "Go down a page"),
        Action("home", "end(-1)", "Select the first row"),
        Action("end", "end(1)", "Select the last row"),
    )

    @dataclass
    class Moved(Message):
        """The user selected another row."""

        table: TableView
        row: int

    def __init__(
        self,
        *,
        cursor: bool = True,
        cells: bool = False,
        id: str | None = None,
        classes: str | None = None,
    ) -> None:
        """`cursor=False` marks no row and has no keys; `cells=True` marks one cell of the row."""
        super().__init__(id=id, classes=classes)
        self._base = Style()
        if cells:
            self.ACTIONS += _COLUMN_ACTIONS
        self.row = self.column = self.count = 0
        self.columns: Sequence[Column] = ()
        self._has_cursor, self._by_cell = cursor, cells
        self._source: Callable[[int], Row] = lambda index: ()
        self._rows: dict[int, list[Text]] = {}
        self._widths: list[int] = []
        self._shown: dict[int, int] = {}
        self._strips: dict[tuple[int, int | None, bool], Strip] = {}
        self._laid_out: object = None
        self._top = 0

    def show(self, columns: Sequence[Column], rows: Sequence[Row]) -> None:
        """Replace the contents. The selection keeps its place."""
        self.show_lazily(columns, len(rows), rows.__getitem__)

    def show_lazily(self, columns: Sequence[Column], count: int, row: Callable[[int], Row]) -> None:
        """As `show`, but `row(index)` is called only for the rows that are needed."""
        resized = count != self.count
        self.columns, self.count, self._source = columns, count, row
        self._rows, self._strips, self._widths = {}, {}, []
        self.select(self.row, self.column)
        self.refresh(layout=resized)

    def select(self, row: int, column: int | None = None) -> None:
        """Select a row, counted from 0, and scroll to it. It sends no `Moved`."""
        self.row = max(min(row, self.count - 1), 0)
        self.column = max(min(self.column if column is None else column, len(self.columns) - 1), 0)
        self.refresh()

    def move(self, rows: int) -> None:
        """Move the selection down, or up if negative."""
        before = self.row
        self.select(before + rows)
        if self.row != before:
            self.post_message(self.Moved(self, self.row))

    def move_column(self, columns: int) -> None:
        self.select(self.row, self.column + columns)

    def cells(self, index: int) -> list[Text]:
        """One row as it is shown."""
        if index not in self._rows:
            self._rows[index] = [self._text(cell) for cell in self._source(index)]
        return self._rows[index]

    action_move, action_move_column = move, move_column

    def action_page(self, pages: int) -> None:
        self.move(pages * max(self.size.height - 2, 1))

    def action_end(self, direction: int) -> None:
        self.move(direction * self.count)

    def check_action(self, action: str, parameters: tuple[object, ...]) -> bool:
        return self._has_cursor

    def get_content_height(self, *_: object) -> int:
        return self.count + 1

    @property
    def _look(self) -> Look:
        return getattr(self.app, "look", Look())

    def _text(self, cell: str | Text) -> Text:
        text = Text(cell) if isinstance(cell, str) else cell.copy()
        shown = self._look.spell(text.plain)
        text.plain = "".join(char if char.isprintable() else " " for char in shown)
        return text

    def render_lines(self, crop: Region) -> list[Strip]:
        self._base = self.rich_style  # too slow to ask for on every row
        page = max(self.size.height - 1, 1)
        top = min(max(self._top, self.row - page + 1), self.row)
        self._top = max(min(top, self.count - page), 0)
        self._measure(range(self._top, min(self._top + page, self.count)))
        self._shown = self._fit(self.size.width - 2)
        layout = self._shown, self.size.width, self._base, self._look
        if layout != self._laid_out or len(self._strips) > 4 * page:
            self._laid_out, self._strips = layout, {}
        return super().render_lines(crop)

    def _measure(self, visible: range) -> None:
        """Widths only grow, so that columns hold still while the rows scroll."""
        rows = list(visible)
        if not self._widths:
            self._widths = [cell_len(self._look.spell(column.title)) for column in self.columns]
            rows += range(0, self.count, self.count // _SAMPLE + 1)
        for index in rows:
            for column, text in enumerate(self.cells(index)):
                self._widths[column] = max(self._widths[column], text.cell_len)

    def _fit(self, room: int) -> dict[int, int]:
        """The columns to show, with their widths."""
        shown = {index: self._widths[index] for index in self._worth_showing(room)}

        def too_wide() -> bool:
            return sum(shown.values()) + len(shown) - 1 > room

        texts = [index for index in shown if not self.columns[index].numeric]
        while too_wide() and any(shown[index] > _LEAST_TEXT for index in texts):
            shown[max(texts, key=shown.__getitem__)] -= 1
        # Still too wide: scroll sideways, past the first column, as far as the selected one.
        while too_wide() and len(shown) > 1:
            second, last = list(shown)[1], list(shown)[-1]
            del shown[last if last > self.column else second]
        return shown

    def _worth_showing(self, room: int) -> list[int]:
        """The columns that must be there, and the optional ones that then have room."""
        ranks = [column.optional for column in self.columns]
        if self._by_cell and ranks:
            ranks[self.column] = 0
        kept = []
        for index in sorted(range(len(ranks)), key=ranks.__getitem__):
            width = self._widths[index]
            least = width if self.columns[index].numeric else min(width, 2 * _LEAST_TEXT)
            if least <= room or not ranks[index]:
                kept.append(index)
                room -= least + 2
        return sorted(kept)

    def render_line(self, y: int) -> Strip:
        index = self._top + y - 1 if y else _HEADING
        selected = self._has_cursor and index == self.row
        more = self._top > 0 if y == 0 else y == self.size.height - 1 and index < self.count - 1
        key = index, self.column if selected else None, more
        if key not in self._strips:
            line = self._line_at(index, selected, more)
            line.stylize_before(self._base)
            strip = Strip(line.render(self.app.console))
            self._strips[key] = strip.adjust_cell_length(self.size.width, self._base)
        return self._strips[key]

    def _line_at(self, index: int, selected: bool, more: bool) -> Text:
        look = self._look
        if index >= self.count:
            return Text()
        if index != _HEADING:
            return self._line(
                self.cells(index), ">" if selected else " ", self._more(more, "↓"), selected
            )
        titles = [Text(look.spell(column.title)) for column in self.columns]
        line = self._line(titles, " ", self._more(more, "↑"))
        line.stylize_before(look.muted)
        line.stylize("underline", 1, len(line.plain.rstrip(" ↑^")))
        return line

    def _more(self, hidden: bool, arrow: str) -> str:
        return self._look.spell(arrow) if hidden else " "

    def _line(self, cells: list[Text], mark: str, end: str, selected: bool = False) -> Text:
        spare = self.size.width - 2 - sum(self._shown.values())
        gap = " " * min(max(spare // max(len(self._shown) - 1, 1), 1), 3)
        parts = []
        for index, width in self._shown.items():
            part = cells[index].copy()
            part.truncate(width, overflow="crop" if self._look.glyphs == "ascii" else "ellipsis")
            part.align("right" if self.columns[index].numeric else "left", width)
            if selected and self._by_cell and index == self.column:
                part.stylize("reverse")
            parts.append(part)
        line = Text.assemble((mark, self._look.accent), Text(gap).join(parts))
        if selected:
            line.stylize(Style(bold=True))
        line.truncate(max(self.size.width - 1, 0), overflow="crop", pad=True)
        return line.append(end, self._look.accent)
