"""Text to read."""

from collections.abc import Sequence
from dataclasses import dataclass

from rich.cells import cell_len
from rich.text import Text

from peaksep_tui.shell.dialog import Dialog
from peaksep_tui.terminal import Look
from peaksep_tui.widgets.text import printable, wrapped


@dataclass(frozen=True)
class Section:
    title: str = ""
    text: str = ""
    entries: Sequence[tuple[str, str]] = ()
    """Terms or keys, each with its explanation."""

    def lines(self, width: int, look: Look) -> list[Text]:
        lines = [*wrapped(self.title, width, look, "bold"), *wrapped(self.text, width, look)]
        terms = [printable(look.spell(term)) for term, _ in self.entries]
        column = min(max(map(cell_len, terms), default=0), width // 3) + 4
        for term, (_, text) in zip(terms, self.entries, strict=True):
            rows = wrapped(text, width - column, look) or [Text()]
            if cell_len(term) + 4 > column:
                rows.insert(0, Text())
            head = Text(f"  {term}{' ' * (column - 2 - cell_len(term))}", look.accent)
            lines.append(Text.assemble(head, rows[0]))
            lines += (Text.assemble(" " * column, row) for row in rows[1:])
        return lines


class Page(Dialog):
    """Sections that scroll with the arrows, in two columns on a wide screen."""

    def __init__(self, title: str, sections: Sequence[Section]) -> None:
        super().__init__(title)
        self.sections = [section for section in sections if section.text or section.entries]
        self.top = self._last_top = 0
        self._height = 1

    def press(self, key: str) -> None:
        page = self._height - 1
        steps = {"up": -1, "k": -1, "down": 1, "j": 1, "pageup": -page, "pagedown": page}
        self.top = max(self.top + {**steps, "space": page}.get(key, 0), 0)
        self.closed = key in ("enter", "q", "?")

    def body(self, width: int, height: int, look: Look) -> list[Text]:
        lines = self._lines(min(width, 100), look)
        if len(lines) > height and width >= 140:
            lines = _two_columns(self._lines(width // 2 - 3, look), width // 2)
        self._height, self._last_top = height, max(len(lines) - height, 0)
        self.top = min(self.top, self._last_top)
        return lines[self.top : self.top + height]

    def _lines(self, width: int, look: Look) -> list[Text]:
        return [line for s in self.sections for line in (*s.lines(width, look), Text())][:-1]

    def hints(self) -> list[tuple[str, str]]:
        more = [("Space", "more below")] if self.top < self._last_top else []
        return [*([("↑↓", "scroll")] if self._last_top else []), *more, ("Esc", "close")]


def _two_columns(lines: list[Text], width: int) -> list[Text]:
    """Split between the two sections that make the columns most alike in length."""
    gaps = [at for at, line in enumerate(lines) if not line.plain] or [len(lines)]
    split = min(gaps, key=lambda at: abs(2 * at - len(lines)))
    return side_by_side(lines[:split], lines[split + 1 :], width)


def side_by_side(left: Sequence[Text], right: Sequence[Text], width: int) -> list[Text]:
    """`right` starts at column `width`."""
    rows = []
    for row in range(max(len(left), len(right))):
        line = Text.assemble(*left[row : row + 1])
        line.truncate(width, pad=True)
        rows.append(Text.assemble(line, *right[row : row + 1]))
    return rows
