"""Reading one file."""

from __future__ import annotations

import os
import re
from pathlib import Path

import numpy as np

from peaksep.errors import PeaksepError
from peaksep.formats.options import ReadOptions
from peaksep.spectrum import Series, Spectrum

AUTOMATIC = ReadOptions()


def read_file(path: str | os.PathLike[str], options: ReadOptions = AUTOMATIC) -> Series:
    """Every spectrum of a file."""
    try:
        text = Path(path).read_text(encoding="utf-8-sig", errors="replace")
    except OSError as error:
        raise PeaksepError(f"{path}: cannot read it: {error.strerror}") from error
    rows, head = [], []
    for line in text.splitlines():
        cells = re.split(r"[,;\s]+", line.strip())
        try:
            rows.append([float(cell) for cell in cells])
        except ValueError:
            if not rows and line.strip():
                head = cells
    rows = [row for row in rows if len(row) == len(rows[-1]) > 1]
    if not rows:
        raise PeaksepError(f"{path}: it holds no table of numbers")
    table = np.array(rows).T[:: -1 if head[-2:] == ["y", "x"] else 1]
    name = Path(path).name
    if len(table) == 2:
        return Series((Spectrum(table[0], table[1], name, source=str(path)),))
    try:
        values = tuple(map(float, head[1:])) or None
    except ValueError:
        values = None
    spectra = (
        Spectrum(table[0], y, f"{name} {i}", source=str(path)) for i, y in enumerate(table[1:], 1)
    )
    return Series(tuple(spectra), values)
