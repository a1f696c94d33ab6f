"""Fonts for the characters that matplotlib's own lacks, such as Chinese, Japanese and Korean."""

import contextlib
from functools import cache

from matplotlib.font_manager import findfont, fontManager, get_font

_OWN = "DejaVu Sans"


def fonts_for(text: str) -> tuple[list[str], str]:
    """The installed families that `text` needs besides, and the characters that none has."""
    lacking = {c for c in text if c.isprintable() and ord(c) not in _codes(findfont(_OWN))}
    families = []
    # Upright sans-serif fonts first, to go with the rest. The Last Resort draws only boxes.
    fonts = sorted(
        (font for font in fontManager.ttflist if "last resort" not in font.name.lower()),
        key=lambda font: (font.style != "normal", "sans" not in font.name.lower(), font.name),
    )
    while lacking:
        best = max(fonts, key=lambda font: sum(ord(c) in _codes(font.fname) for c in lacking))
        if not (found := {c for c in lacking if ord(c) in _codes(best.fname)}):
            break
        families.append(best.name)
        lacking -= found
    return families, "".join(c for c in dict.fromkeys(text) if c in lacking)


@cache
def _codes(path: str) -> frozenset[int]:
    with contextlib.suppress(OSError, RuntimeError):  # removed or damaged since it was listed
        return frozenset(get_font(path).get_charmap())
    return frozenset()
