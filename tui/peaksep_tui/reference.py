"""The action tables as help and as the manual's list of keys.

`python -m peaksep_tui.reference` writes docs/keys.md to standard output.
"""

from __future__ import annotations

import sys
from collections.abc import Iterable, Iterator

from peaksep_tui.actions import GLOBAL_ACTIONS, Action
from peaksep_tui.panes import PANES
from peaksep_tui.panes.base import Pane

PANE_KEYS = (f"1-{len(PANES)}", "Go to a pane: " + ", ".join(pane.title for pane in PANES))


def entries(actions: Iterable[Action]) -> list[tuple[str, str]]:
    """Keys and what they do. An action with no key is reached through the palette."""
    return [(" ".join(action.labels) or ":", action.text) for action in actions]


def global_entries() -> list[tuple[str, str]]:
    return [PANE_KEYS, *entries(GLOBAL_ACTIONS)]


def _table(heading: str, rows: Iterable[tuple[str, str]], code: bool = True) -> Iterator[str]:
    yield from ("", f"| {heading} |", "|---|---|")
    for first, text in rows:
        first = " ".join(f"`{key}`" for key in first.split()) if code else first
        yield "| {} | {} |".format(*(cell.replace("|", "\\|") for cell in (first, text)))


def keys_page() -> str:
    lines = [
        "# Keys",
        "",
        "`?` shows the keys of the pane in view. `:` finds any command by name, including those",
        "listed here under `:`, which have no key of their own. A pane's own key comes before a",
        "widget's, and both before a global one. In a question, Enter accepts and Esc cancels; a",
        "suggested answer is replaced by typing and kept by an arrow key.",
        "",
        "This page is the output of `python -m peaksep_tui.reference`.",
        "",
        "## Everywhere",
        *_table("Key | Action", global_entries()),
    ]
    panes: list[type[Pane]] = [entry.load() for entry in PANES]
    for widget in dict.fromkeys(widget for pane in panes for widget in pane.WIDGETS):
        title = widget.__name__.removesuffix("View").replace("Map", " map").lower()
        actions = getattr(widget, "ACTIONS", ())
        lines += ["", f"## In a {title}", *_table("Key | Action", entries(actions))]
    for number, (entry, pane) in enumerate(zip(PANES, panes, strict=True), 1):
        lines += ["", f"## {number} {entry.title}", "", pane.ABOUT]
        lines += _table("Key | Action", entries(pane.ACTIONS)) if pane.ACTIONS else ()
        lines += _table("Term | Meaning", pane.TERMS, code=False) if pane.TERMS else ()
    return "\n".join(lines) + "\n"


if __name__ == "__main__":
    sys.stdout.buffer.write(keys_page().encode())
