"""Limits on size. Readers check a declared count here before they allocate for it."""

from peaksep.errors import PeaksepError

MAX_BYTES = 1_000_000_000
MAX_LINE = 20_000_000
"""Characters in one line of text."""
MAX_POINTS = 10_000_000
"""In one spectrum."""
MAX_SPECTRA = 200_000
"""In one file."""
MAX_VALUES = 100_000_000
"""In all the spectra of one file."""


def check_count(count: float, limit: int, what: str) -> None:
    """Refuse a file that has, or declares, more of `what` than `limit`."""
    if not count <= limit:
        shown = f"{count:,.0f}" if count < 1e15 else "too many"
        raise PeaksepError(f"it has or declares {shown} {what}; the limit is {limit:,}")
