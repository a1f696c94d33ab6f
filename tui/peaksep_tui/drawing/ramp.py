"""The scale of an image, from low to high, on each kind of terminal.

With 256 colours a character shows two pixels, in colours that grow lighter as those in print do.
With fewer the character itself grows denser, so that nothing rests on a palette we cannot know.
"""

from functools import cache

import numpy as np
from rich.style import Style

from peaksep.present.marks import Interval
from peaksep.spectrum import Array
from peaksep_tui.drawing.shades import Levels, Shade, halves, in_colour
from peaksep_tui.terminal import TRUE_COLOR, Look

EMPTY = -1
_VIRIDIS = (  # 16 even steps of van der Walt and Smith's colour map (CC0)
    *("#440154", "#481a6c", "#472f7d", "#414487", "#39568c", "#31688e", "#2a788e", "#23888e"),
    *("#1f988b", "#22a884", "#35b779", "#54c568", "#7ad151", "#a5db36", "#d2e21b", "#fde725"),
)
_NEAR_VIRIDIS = tuple(f"color({number})" for number in (53, 54, 24, 30, 36, 77, 149, 226))
_BLOCKS, _LETTERS = "·░▒▓█", ".:+*#@"
_INKS = {  # from low to high, by whether the background is dark
    True: ("bright_blue", "bright_blue", "cyan", "green", "bright_yellow", "bright_white"),
    False: ("cyan", "cyan", "green", "blue", "magenta", "black"),
}


def _steps(look: Look) -> tuple[str, ...] | str:
    if in_colour(look):
        return _VIRIDIS if look.colors == TRUE_COLOR else _NEAR_VIRIDIS
    return _LETTERS if look.glyphs == "ascii" else _BLOCKS


def levels(values: Array, scale: Interval, look: Look) -> Levels:
    """From 0; values beyond the scale take its ends, and NaN is `EMPTY`."""
    count, (low, high) = len(_steps(look)), scale
    steps = np.clip(np.floor((values - low) / (high - low) * count), 0, count - 1)
    return np.asarray(np.nan_to_num(steps, nan=EMPTY), dtype=np.intp)


@cache
def shade(upper: int, lower: int, look: Look) -> Shade:
    """One character for two pixels, one above the other. Without many colours they are equal."""
    steps = _steps(look)
    if in_colour(look):
        return halves(*(None if level == EMPTY else steps[level] for level in (upper, lower)))
    if upper == EMPTY:
        return " ", Style()
    return steps[upper], Style(color=_INKS[look.dark][upper] if look.colors else None)


def legend(look: Look) -> list[Shade]:
    count = len(_steps(look))
    shown = range(count) if count < 10 else np.linspace(0, count - 1, 10).round().astype(int)
    return [shade(int(level), int(level), look) for level in shown]
