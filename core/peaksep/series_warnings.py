"""The warnings of many spectra, shortened for an analysis of them all."""

from collections import Counter

from peaksep.spectrum import Series


def inherited_warnings(series: Series) -> list[str]:
    """The spectra's own warnings, each once."""
    counts = Counter(warning for spectrum in series for warning in set(spectrum.warnings))
    owners = {w: s.name for s in reversed(series.spectra) for w in s.warnings}
    lines = []
    for warning, name in owners.items():
        others = f" and {counts[warning] - 1} more" if counts[warning] > 1 else ""
        lines.append(warning if counts[warning] == len(series) else f"{name}{others}: {warning}")
    return lines if len(lines) <= 8 else [*lines[:7], f"{len(lines) - 7} more such warnings."]
