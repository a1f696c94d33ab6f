"""The diverging scale of a heat map, on each kind of terminal.

A value becomes a level from -5 to 5. With 256 colours a character shows two cells in two colours.
With fewer, automatic colour reduction would make both signs one grey, so the character itself
tells sign and size.
"""

from functools import cache

import numpy as np
from numpy.typing import NDArray
from rich.style import Style

from peaksep.spectrum import Array
from peaksep_tui.terminal import Look

Levels = NDArray[np.intp]
Shade = tuple[str, Style]

TOP = 5
_STEPS = (0.03, 0.08, 0.2, 0.4, 0.7)  # of the limit; close near zero, or weak peaks would not show
_COLORS = {  # from level -5 to 5, by whether the background is dark
    True: (159, 81, 33, 26, 18, None, 52, 124, 196, 208, 222),
    False: (19, 27, 75, 153, 195, None, 224, 217, 209, 196, 124),
}
_CHARACTERS = "%==-, .+**#"


def in_colour(look: Look) -> bool:
    return look.colors >= 256 and look.glyphs != "ascii"


def levels(values: Array, limit: float) -> Levels:
    steps = np.searchsorted(limit * np.array(_STEPS), np.abs(values))
    return np.asarray(np.sign(values) * steps, dtype=np.intp)


@cache
def shade(upper: int, lower: int, look: Look) -> Shade:
    """One character for two cells, one above the other."""
    if not in_colour(look):
        level = max(upper, lower, key=abs)
        colors = ("bright_red", "cyan") if look.dark else ("red", "blue")
        color = colors[level < 0] if look.colors and level else None
        return _CHARACTERS[level + TOP], Style(color=color, bold=abs(level) > 3 or None)
    return halves(_color(upper, look), _color(lower, look))


def halves(above: str | None, below: str | None) -> Shade:
    """A character in two colours. None leaves that half in the background's."""
    if above == below:
        return " ", Style(bgcolor=above)
    return ("▀", Style(color=above, bgcolor=below)) if above else ("▄", Style(color=below))


@cache
def marked(char: str, level: int, look: Look) -> Shade:
    """A character that can be read on top of the shade of `level`."""
    bright = (abs(level) > 3) == look.dark
    return char, Style(color=f"color({16 if bright else 231})", bgcolor=_color(level, look))


def legend(look: Look) -> list[Shade]:
    if in_colour(look):
        return [shade(level, level, look) for level in range(-TOP, TOP + 1)]
    return [shade(level, level, look) for level in (-5, -3, -2, -1, 0, 1, 2, 3, 5)]


def _color(level: int, look: Look) -> str | None:
    number = _COLORS[look.dark][level + TOP]
    return None if number is None else f"color({number})"
