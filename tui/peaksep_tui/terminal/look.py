"""What the terminal can show. No Textual here: the command line uses it too."""

import os
import sys
import unicodedata
from collections.abc import Mapping
from dataclasses import dataclass
from functools import lru_cache
from typing import Literal, get_args

Glyphs = Literal["braille", "block", "ascii"]
GLYPHS: tuple[Glyphs, ...] = get_args(Glyphs)
TRUE_COLOR = 2**24


@dataclass(frozen=True)
class Look:
    """How to draw. The app keeps the terminal's own background and text colour.

    The properties are Rich styles that can be read on this terminal.
    """

    glyphs: Glyphs = "braille"
    colors: int = 256
    """0, 16, 256 or `TRUE_COLOR`."""
    dark: bool = True
    """The background is dark, or unknown: the colours for it are mid-tones that show on both."""

    @property
    def accent(self) -> str:
        """Keys and headings."""
        return self._style("bold", 32, 25, "bright_blue", "blue")

    @property
    def warning(self) -> str:
        return self._style("", 136, 130, "magenta", "magenta")

    @property
    def error(self) -> str:
        return self._style("bold", 196, 160, "bright_red", "red")

    @property
    def good(self) -> str:
        return self._style("", 29, 22, "default", "default")

    @property
    def muted(self) -> str:
        """Hints, axes and other things of second rank."""
        return self._style("", 244, 242, "default", "default")

    def _style(self, base: str, dark: int, light: int, dark16: str, light16: str) -> str:
        if not self.colors:
            return base or "none"
        if self.colors < 256:
            return f"{base} {dark16 if self.dark else light16}".strip()
        return f"{base} color({dark if self.dark else light})".strip()

    def spell(self, text: str) -> str:
        """`text` as this terminal can show it: in ASCII `δ` is spelt `delta` and `±` `+/-`.

        The app turns whatever is left into ASCII cell by cell, so this is only for prose.
        """
        if self.glyphs != "ascii" or text.isascii():
            return text
        text = text.replace("⁻¹", "-1").replace(" · ", " | ")
        return "".join(_WORDS.get(char) or ascii_cell(char) for char in text)


def detect(
    glyphs: Glyphs | None = None,
    environ: Mapping[str, str] = os.environ,
    encoding: str | None = None,
) -> Look:
    """The look for the terminal on standard output; `glyphs` overrides what is detected."""
    encoding = encoding or getattr(sys.__stdout__, "encoding", None) or "ascii"
    return Look(glyphs or _glyphs(environ, encoding), _colors(environ), _dark(environ))


def _glyphs(environ: Mapping[str, str], encoding: str) -> Glyphs:
    term = environ.get("TERM", "")
    # Python writes UTF-8 even under LANG=C, so ask the locale too.
    locale = environ.get("LC_ALL") or environ.get("LC_CTYPE") or environ.get("LANG") or "utf-8"
    coerced = environ.get("LC_CTYPE") == "C.UTF-8" and environ.get("LANG") in ("C", "POSIX")
    # A name such as en_IN says nothing of its encoding, and Python's is then the locale's own.
    narrow = locale in ("C", "POSIX") or ("." in locale and "utf" not in locale.lower())
    if coerced or narrow or "utf" not in encoding.lower():
        return "ascii"
    if _is_plain(term):
        return "ascii"
    # The fonts of the Linux console and of the old Windows console have no braille.
    old_windows = os.name == "nt" and not (term or environ.get("WT_SESSION"))
    return "block" if term == "linux" or old_windows else "braille"


def _colors(environ: Mapping[str, str]) -> int:
    term = environ.get("TERM", "")
    if environ.get("NO_COLOR") or _is_plain(term):
        return 0
    if environ.get("COLORTERM", "").lower() in ("truecolor", "24bit") or "WT_SESSION" in environ:
        return TRUE_COLOR
    return 256 if "256" in term or "kitty" in term or (os.name == "nt" and not term) else 16


def _is_plain(term: str) -> bool:
    """`vt100` and its kin, but not `vte`, which is GNOME's."""
    return term == "dumb" or (term.startswith("vt") and term[2:3].isdigit())


def _dark(environ: Mapping[str, str]) -> bool:
    return environ.get("COLORFGBG", "").rpartition(";")[2] not in ("7", "15")


_WORDS = {
    "±": "+/-",
    "…": "...",
    "≤": "<=",
    "≥": ">=",
    "→": "->",
    "←": "<-",
    "δ": "delta",
    "Δ": "Delta ",
    "φ": "phi",
    "Φ": "Phi",
    "Ψ": "Psi",
    "σ": "sigma",
    "λ": "lambda",
    "°": "deg",
}
_LOOKALIKES = {
    "-": "─━╌┄┈═╴╶╸╺–—−⁻▔",
    "_": "▁",
    "|": "│┃║╎┆┊╵╷▏▕▎▊",
    "+": "±†",
    ".": "·…⋯░",
    "*": "•●◆★✓■",
    "o": "○◇°□",
    "x": "×✗",
    "^": "↑▲△",
    "v": "↓▼▽ν",
    "<": "←◀‹≤",
    ">": "→▶▸›≥",
    "~": "≈",
    "'": "‘’′",
    '"': "“”″",
    "!": "⚠",
    "d": "δ",
    "D": "Δ",
    "p": "φ",
    "S": "Φ",
    "A": "Ψ",
    "s": "σ",
    "u": "µμ",
    "l": "λ",
    "n": "η",
}
_CELLS = {char: plain for plain, chars in _LOOKALIKES.items() for char in chars}


@lru_cache(4096)
def ascii_cell(char: str) -> str:
    """One ASCII character that stands in for `char`."""
    if char in _CELLS:
        return _CELLS[char]
    if "─" <= char <= "╿":
        return "+"
    if "▀" <= char <= "▟":
        return "#"
    if "⠀" <= char <= "⣿":
        return " " if char == "⠀" else "."
    base = unicodedata.normalize("NFKD", char)[0]
    return base if base.isascii() else "?"
