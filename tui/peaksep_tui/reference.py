"""The manual's list of keys: `python -m peaksep_tui.reference > docs/keys.md`."""

import asyncio
import sys
from collections.abc import Iterable, Iterator

from peaksep_tui.app import PeaksepApp
from peaksep_tui.commands.guide import global_entries
from peaksep_tui.shell.pane import Tab
from peaksep_tui.widgets.actions import help_entries
from peaksep_tui.widgets.heat_map import HeatMap
from peaksep_tui.widgets.image import ImageView
from peaksep_tui.widgets.plot import Plot
from peaksep_tui.widgets.table import TableView


def _table(title: str, rows: Iterable[tuple[str, str]]) -> Iterator[str]:
    yield from ("", f"## {title}", "", "| Key | Action |", "|---|---|")
    for keys, text in rows:
        code = " ".join(key if key == "or" else f"`{key}`" for key in keys.split())
        yield "| {} | {} |".format(*(cell.replace("|", "\\|") for cell in (code, text)))


async def keys_page() -> str:
    app = PeaksepApp()
    lines = [
        "# Keys",
        "",
        "In the app, `?` lists the keys of the pane in view and explains its terms, and `:` finds",
        "any command by name, also the preferences. A pane's own key comes before a general one.",
        "",
        "<!-- Made by: python -m peaksep_tui.reference -->",
        *_table("Everywhere", global_entries(app)),
    ]
    async with app.run_test():  # a pane looks at the session to list its actions
        widgets = {"a plot": Plot(), "a table": TableView(), "a heat map": HeatMap()}
        for name, widget in (widgets | {"an image": ImageView(lambda row: None)}).items():
            lines += _table(f"In {name}", help_entries(widget.actions()))
        for tab in Tab:
            lines += _table(f"{tab.value} {tab.title}", help_entries(app.make_pane(tab).actions()))
    return "\n".join(lines) + "\n"


if __name__ == "__main__":
    sys.stdout.buffer.write(asyncio.run(keys_page()).encode())
