"""`--plot`: the app's plots as text. Imported only then, because Rich is slow to load."""

import shutil

from rich.console import Console

from peaksep.present.figure import Panel
from peaksep_tui.drawing.text import as_text
from peaksep_tui.terminal import GLYPHS, detect


def print_figure(figure: Panel, glyphs: str | None) -> None:
    look = detect(next((known for known in GLYPHS if known == glyphs), None))
    columns, lines = shutil.get_terminal_size()
    width, height = min(max(columns, 40), 160), min(max(lines - 2, 16), 32)
    console = Console(width=width, highlight=False)
    console.print(as_text(figure, look, width, height))
    console.print()
