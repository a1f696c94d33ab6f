"""How dots and inks look on each kind of terminal."""

from functools import cache

from rich.style import Style

from peaksep.present.marks import Ink, Stroke
from peaksep_tui.terminal import Glyphs, Look

# Column and row, from the top left, of each bit of a braille character.
_DOTS = ((0, 0), (0, 1), (0, 2), (1, 0), (1, 1), (1, 2), (0, 3), (1, 3))
_COLORS: dict[tuple[bool, bool], tuple[int, ...]] = {
    (True, True): (166, 70, 169, 37, 136, 104),  # mid-tones, as dark may only mean unknown
    (True, False): (166, 28, 127, 30, 94, 56),
    (False, True): (3, 2, 13, 9),
    (False, False): (1, 2, 5),
}
"""The terminal's colour numbers, by whether it has 256 and whether its background is dark."""


@cache
def ink_style(ink: Ink, look: Look, selected: bool = False) -> Style:
    if isinstance(ink, int):
        colors = _COLORS[look.colors >= 256, look.dark]
        name = f"color({colors[ink % len(colors)]})" if look.colors else "none"
    else:
        name = "none" if ink == "plain" else getattr(look, ink)
    return Style.parse(name) + (Style(reverse=True, bold=True) if selected else None)


@cache
def glyph(braille: str, stroke: Stroke, glyphs: Glyphs) -> str:
    """The character that best shows a braille cell's dots."""
    if glyphs == "braille":
        return braille
    dots = [dot for bit, dot in enumerate(_DOTS) if ord(braille) >> bit & 1]
    if not dots:
        return " "
    rows = [row for _, row in dots]
    upper, lower = min(rows) < 2, max(rows) >= 2
    if stroke != "solid":
        return ":" if max(rows) - min(rows) > 1 else "." if lower else "'"
    if glyphs == "block":  # only the blocks that old console fonts have
        return "█" if upper and lower and max(rows) - min(rows) > 1 else "▄" if lower else "▀"
    return _stroke(dots)


def _stroke(dots: list[tuple[int, int]]) -> str:
    left, right = ([row for column, row in dots if column == side] for side in (0, 1))
    rows = left + right
    if len(dots) > 6:
        return "#"
    if max(rows) - min(rows) < 2:
        level = sum(rows) / len(rows)
        return '"' if level < 0.75 else "-" if level < 2.25 else "_"
    if not (left and right):
        return "|"
    fall = sum(right) / len(right) - sum(left) / len(left)
    return "\\" if fall > 0.7 else "/" if fall < -0.7 else "=" if len(dots) < 5 else "#"


def swatch(stroke: Stroke, glyphs: Glyphs) -> str:
    """A sample of a line for the legend."""
    sample = {"dotted": "⠄⠄", "points": "⠄⠂"}.get(stroke, "⠤⠤")
    return "".join(glyph(char, stroke, glyphs) for char in sample)
