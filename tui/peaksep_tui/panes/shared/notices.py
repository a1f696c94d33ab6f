"""Warnings in the few lines that a pane has for them."""

import re
from collections.abc import Sequence

from peaksep.notices import Notice, as_notice, enumerated
from peaksep_tui.shell.remedies import without_flags
from peaksep_tui.terminal import Look
from peaksep_tui.widgets.text import Remarks

_ORDER = ("grave", "warning", "note")
_POSITION = r"-?\d+(?:\.\d+)?(?:e-?\d+)?"
_PEAKS = re.compile(rf"The peaks? at {_POSITION}(?:(?:, | and ){_POSITION})*(?: more)?")
_MOST_NUMBERED = 3


def show_notices(remarks: Remarks, texts: Sequence[str], look: Look, rows: int, key: str) -> None:
    """The gravest first, each with a line before any has a second. `key` shows all in full."""
    ordered = sorted(map(as_notice, texts), key=lambda notice: _ORDER.index(notice.severity))
    lines = [
        (brief(notice), look.muted)
        if notice.severity == "note"
        else (f"! {brief(notice)}", look.warning)
        for notice in ordered
    ]
    remarks.show_each(lines, look, rows, f"{key} shows all" + f" {len(lines)}" * (len(lines) > 1))


def brief(notice: Notice) -> str:
    """With the peaks' numbers for their positions, which would push the point off the line."""
    numbers = [str(index + 1) for index in sorted(notice.peaks)]
    if len(numbers) > _MOST_NUMBERED:
        subject = f"{len(numbers)} peaks"
    elif len(numbers) > 1:
        subject = f"Peaks {enumerated(numbers)}"
    else:
        subject = f"Peak {''.join(numbers)}"
    return without_flags(_PEAKS.sub(subject, notice, count=1) if numbers else notice)
