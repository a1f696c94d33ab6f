"""A sheet of styled characters."""

from rich.cells import cell_len
from rich.segment import Segment

from peaksep.present.marks import Ink
from peaksep_tui.drawing.glyphs import ink_style
from peaksep_tui.terminal import Look, ascii_cell

Cell = tuple[str, Ink, bool]
"""A character (empty after a double-width one), its ink, and whether it is selected."""
BLANK: Cell = (" ", "plain", False)


class Cells:
    def __init__(self, width: int, height: int, look: Look) -> None:
        self.width, self.look = width, look
        self.rows = [[BLANK] * width for _ in range(height)]

    def write(
        self, row: int, column: int, text: str, ink: Ink = "plain", selected: bool = False
    ) -> int:
        """Writes as much of `text` as fits, and returns the column after it."""
        line = self.rows[row]
        for char in text:
            if self.look.glyphs == "ascii" and not char.isascii():
                char = ascii_cell(char)
            size = cell_len(char) if char.isprintable() else 0
            if size and 0 <= column <= self.width - size:
                self._free(line, column, size)
                line[column : column + size] = [(char, ink, selected), ("", ink, selected)][:size]
            column += size
        return column

    def _free(self, line: list[Cell], column: int, size: int) -> None:
        """Removes the other half of any double-width character about to be overwritten."""
        if not line[column][0]:
            line[column - 1] = BLANK
        if column + size < self.width and not line[column + size][0]:
            line[column + size] = BLANK

    def is_blank(self, row: int, column: int) -> bool:
        """Whether there is nothing here but shading or a reference line."""
        return self.rows[row][column][0] in (" ", "░", "╌")

    def segments(self, row: int) -> list[Segment]:
        """A row in as few runs as can be: a blank joins the run before it, whatever its ink."""
        runs: list[tuple[Ink, bool, list[str]]] = []
        for char, ink, selected in self.rows[row]:
            if (
                runs
                and runs[-1][1] == selected
                and (runs[-1][0] == ink or (char == " " and not selected))
            ):
                runs[-1][2].append(char)
            else:
                runs.append((ink, selected, [char]))
        return [Segment("".join(text), ink_style(ink, self.look, on)) for ink, on, text in runs]
