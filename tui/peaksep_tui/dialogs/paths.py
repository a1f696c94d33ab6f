"""Typed file names."""

import os
from collections.abc import Callable
from itertools import takewhile
from pathlib import Path

from peaksep.errors import PeaksepError
from peaksep_tui.dialogs.prompt import LineEditor, Prompt


def typed_path(text: str) -> Path:
    """Without the quotes that come with a pasted path, and with `~` as the home folder."""
    text = text.strip()
    if len(text) > 1 and text[0] == text[-1] and text[0] in "'\"":
        text = text[1:-1]
    return Path(os.path.expanduser(text))  # noqa: PTH111  (Path's raises on an unknown user)


def shown(path: Path) -> str:
    """`path` at its shortest: from the working folder, or else from the home folder."""
    whole = Path(os.path.normpath(path.absolute()))
    if whole.is_relative_to(Path.cwd()):
        return str(whole.relative_to(Path.cwd()))
    home = typed_path("~")
    return str("~" / whole.relative_to(home) if whole.is_relative_to(home) else whole)


def completed(text: str, base: Path = Path()) -> str:
    """`text` with as much added as all the files that begin so have in common.

    Letter case counts only where some file begins exactly so.
    """
    folder, start = os.path.split(text)
    try:
        every = [path.name for path in (base / typed_path(folder)).iterdir()]
    except OSError, ValueError:
        return text
    alike = [name for name in every if name.lower().startswith(start.lower())]
    names = [name for name in alike if name.startswith(start)] or alike
    if not names:
        return text
    shared = len(_common_start([name.lower() for name in names]))
    exact = _common_start(names)
    text = text.removesuffix(start) + (exact if len(exact) >= len(start) else min(names)[:shared])
    is_folder = len(names) == 1 and os.path.isdir(base / typed_path(text))  # noqa: PTH112
    return text + os.sep * (is_folder and not text.endswith(os.sep))


def _common_start(names: list[str]) -> str:
    alike = takewhile(lambda letters: len(set(letters)) == 1, zip(*names, strict=False))
    return "".join(letters[0] for letters in alike)


class PathPrompt(Prompt):
    """Asks for a file or a folder. Tab completes the name."""

    def __init__(
        self, title: str, accept: Callable[[Path], object], path: Path, hint: str = ""
    ) -> None:
        def typed(text: str) -> None:
            if not text:
                raise PeaksepError("Type a name.")
            accept(typed_path(text))

        super().__init__(title, typed, shown(path), hint)

    def press(self, key: str) -> None:
        if key == "tab":
            self.line = LineEditor(completed(self.line.text), selected=False)
        else:
            super().press(key)

    def hints(self) -> list[tuple[str, str]]:
        return [("Tab", "complete"), *super().hints()]
