"""The table widget. It formats only the rows on screen, so their number does not matter."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import partial

from rich.segment import Segment
from rich.style import Style
from rich.text import Text
from textual.strip import Strip

from peaksep_tui.widgets.actions import Action, only_if
from peaksep_tui.widgets.rows import RowWidget
from peaksep_tui.widgets.text import printable

Row = Sequence[str | Text]
Cell = list[Segment]
_SAMPLE = 60  # rows measured for the columns' widths, besides those on screen
_LEAST_TEXT = 8
_HEADING = -1
_ROWS_KEPT = 500


@dataclass(frozen=True)
class Heading:
    title: str
    numeric: bool = True
    """Numbers are set right and never cut. Text is set left and cut short if room is lacking."""
    optional: int = 0
    """Above 0, it is left out of a table too narrow for it; the highest goes first."""
    whole: bool = False
    """Its text is never cut, as a verdict's must not be. No title ever is."""


class TableView(RowWidget):
    """Rows under a heading, with a selected row and, if asked for, a selected column.

        table.show([Heading("#"), Heading("name", numeric=False)], [["1", "run[a].csv"]])
        table.show_lazily(columns, 10_000, lambda index: [...])
        table.move(1); table.select(0); table.row

    Strings are never read as markup; pass a `Text` for style. It is as high as its rows, so give it
    a `max-height` or a `height`. Columns that do not fit scroll into view when selected.
    """

    DEFAULT_CSS = "TableView { height: auto; width: 1fr; }"

    def __init__(
        self, moved: Callable[[int], object] | None = None, *, cursor: bool = True
    ) -> None:
        """`moved` gets each row that the user selects. Without `cursor` it has no keys."""
        super().__init__()
        self._moved = moved
        self.row = self.column = self.count = 0
        self.columns: Sequence[Heading] = ()
        self.has_cursor = cursor
        self.by_cell = False
        """Mark one cell of the selected row."""
        self._source: Callable[[int], Row] = lambda index: ()
        self._rows: dict[int, list[Cell]] = {}
        self._widths: list[int] = []
        self._shown: dict[int, int] = {}
        self._strips: dict[tuple[int, int | None, bool], Strip] = {}
        self._laid_out: object = None
        self._top = 0

    def actions(self) -> Sequence[Action]:
        return only_if(
            self.has_cursor,
            Action("up k", partial(self.move, -1), "Select the row above"),
            Action("down j", partial(self.move, 1), "Select the row below"),
            Action("K pageup", partial(self._move_pages, -1), "Go up a page"),
            Action("J pagedown", partial(self._move_pages, 1), "Go down a page"),
            Action("home", partial(self._move_to_end, -1), "Select the first row"),
            Action("end", partial(self._move_to_end, 1), "Select the last row"),
        )

    def show(self, columns: Sequence[Heading], rows: Sequence[Row]) -> None:
        """Replace the contents. The selection keeps its place."""
        self.show_lazily(columns, len(rows), rows.__getitem__)

    def show_lazily(
        self, columns: Sequence[Heading], count: int, row: Callable[[int], Row]
    ) -> None:
        """As `show`, but `row(index)` is called only for the rows that are needed."""
        resized = count != self.count
        self.columns, self.count, self._source = columns, count, row
        self._rows, self._strips, self._widths = {}, {}, []
        self.select(self.row, self.column)
        self.refresh(layout=resized)

    def select(self, row: int, column: int | None = None) -> None:
        """Select a row, counted from 0, and scroll to it. It does not call `moved`."""
        self.row = max(min(row, self.count - 1), 0)
        self.column = max(min(self.column if column is None else column, len(self.columns) - 1), 0)
        self.refresh()

    def move(self, rows: int) -> None:
        """Move the selection down, or up if negative."""
        self.select(self.row + rows)
        if self._moved and self.count:  # even at an end, or a lone row could never be picked
            self._moved(self.row)

    def cells(self, index: int) -> list[Text]:
        """One row's cells in full, without their styles."""
        return [Text("".join(part.text for part in cell)) for cell in self._cells(index)]

    def _move_pages(self, pages: int) -> None:
        self.move(pages * max(self.size.height - 2, 1))

    def _move_to_end(self, direction: int) -> None:
        self.move(direction * self.count)

    def get_content_height(self, *_: object) -> int:
        return self.count + 1

    def _cells(self, index: int) -> list[Cell]:
        if index not in self._rows:
            if len(self._rows) > _ROWS_KEPT:
                self._rows.clear()
            titles = (column.title for column in self.columns)
            row = titles if index == _HEADING else self._source(index)
            self._rows[index] = [self._cell(content) for content in row]
        return self._rows[index]

    def _cell(self, content: str | Text) -> Cell:
        console = self.app.console
        if isinstance(content, str):
            parts = [Segment(content)]
        else:
            base = console.get_style(content.style)
            parts = list(Segment.apply_style(content.render(console), base))
        return [Segment(printable(self.look.spell(text)), style) for text, style, _ in parts]

    def rows(self, width: int, height: int) -> list[Strip]:
        page = max(height - 1, 1)
        top = min(max(self._top, self.row - page + 1), self.row)
        self._top = max(min(top, self.count - page), 0)
        self._measure(range(self._top, min(self._top + page, self.count)))
        self._shown = self._fit(width - 2)
        layout = self._shown, width, self.look, self.has_cursor
        if layout != self._laid_out or len(self._strips) > 4 * page:
            self._laid_out, self._strips = layout, {}
        last = self._top + height - 2
        rows = [
            self._strip(index, width, index == last < self.count - 1)
            for index in range(self._top, last + 1)
        ]
        return [self._strip(_HEADING, width, self._top > 0), *rows]

    def _measure(self, visible: range) -> None:
        """Widths only grow, so that columns hold still while the rows scroll."""
        rows = list(visible)
        if not self._widths:
            self._widths = [0] * len(self.columns)
            rows += [_HEADING, *range(0, self.count, self.count // _SAMPLE + 1)]
        for index in rows:
            for column, cell in enumerate(self._cells(index)):
                self._widths[column] = max(self._widths[column], Segment.get_line_length(cell))

    def _fit(self, room: int) -> dict[int, int]:
        """The columns to show, with their widths."""
        shown = {index: self._widths[index] for index in self._worth_showing(room)}

        def too_wide() -> bool:
            return sum(shown.values()) + len(shown) - 1 > room

        least = {index: self._least_width(index, _LEAST_TEXT) for index in shown}
        while too_wide() and (texts := [index for index in shown if shown[index] > least[index]]):
            shown[max(texts, key=shown.__getitem__)] -= 1
        # Still too wide: scroll sideways, past the first column, as far as the selected one.
        while too_wide() and len(shown) > 1:
            second, last = list(shown)[1], list(shown)[-1]
            del shown[last if last > self.column else second]
        return shown

    def _least_width(self, index: int, of_text: int) -> int:
        column, width = self.columns[index], self._widths[index]
        title = Segment.get_line_length(self._cells(_HEADING)[index])
        return width if column.numeric or column.whole else min(width, max(of_text, title))

    def _worth_showing(self, room: int) -> list[int]:
        """The columns that must be there, and the optional ones that then have room."""
        ranks = [column.optional for column in self.columns]
        if self.by_cell and ranks:
            ranks[self.column] = 0
        kept: list[int] = []
        for index in sorted(range(len(ranks)), key=ranks.__getitem__):
            least = self._least_width(index, 2 * _LEAST_TEXT)
            narrower_gaps = len(kept) if self.columns[index].whole else 0  # a verdict is worth them
            if least <= room + narrower_gaps or not ranks[index]:
                kept.append(index)
                room -= least + 2
        return sorted(kept)

    def _strip(self, index: int, width: int, more: bool) -> Strip:
        """One row. With `more`, it ends in an arrow towards the rows that are out of view."""
        look, selected = self.look, self.has_cursor and index == self.row < self.count
        key = index, self.column if selected else None, more
        if key not in self._strips:
            body = self._body(index, width - 2, selected) if index < self.count else []
            if index == _HEADING:
                body = _styled(body, f"underline {look.muted}".removesuffix(" none"))
            line = [Segment(">" if selected else " ", Style.parse(look.accent)), *body]
            line = _styled(line, "bold") if selected else line
            line = Segment.adjust_line_length(line, max(width - 1, 0))
            arrow = look.spell("↑" if index == _HEADING else "↓") if more else " "
            line.append(Segment(arrow[:width], Style.parse(look.accent)))
            self._strips[key] = Strip(self.filtered(line), width)
        return self._strips[key]

    def _body(self, index: int, room: int, selected: bool) -> list[Segment]:
        spare = room - sum(self._shown.values())
        count = len(self._shown)
        gap, over = divmod(max(spare, 0), max(count - 1, 1))
        ellipsis = "~" if self.look.glyphs == "ascii" else "…"
        cells, body = self._cells(index), []
        for place, (column, width) in enumerate(self._shown.items()):
            # In a tight table what is over goes to the last gaps, which lie between words.
            spaces = min(max(gap, 1), 3) + (gap == 1 and count - place <= over)
            part = _fitted(cells[column], width, self.columns[column].numeric, ellipsis)
            marked = selected and self.by_cell and column == self.column
            body += [Segment(" " * spaces), *(_styled(part, "reverse") if marked else part)]
        return body[1:]


def _fitted(cell: Cell, width: int, right: bool, ellipsis: str) -> Cell:
    spare = width - Segment.get_line_length(cell)
    if spare < 0:
        kept = Segment.adjust_line_length(cell, width - len(ellipsis))
        return [*kept, Segment(ellipsis, kept[-1].style if kept else None)]
    return [Segment(" " * spare), *cell] if right else [*cell, Segment(" " * spare)]


def _styled(segments: list[Segment], style: str) -> list[Segment]:
    return list(Segment.apply_style(segments, Style.parse(style)))
