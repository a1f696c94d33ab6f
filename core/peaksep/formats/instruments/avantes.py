"""Avantes AvaSoft 8 (.raw8, .abs8, .trm8, .rfl8 and so on), through avaread.

A file holds the counts of sample, dark and reference for each spectrometer, and not the result.
Its code for the mode of measurement is not relied on: a reflectance has been seen with the code
that other readers take for irradiance.
"""

import re
from typing import Any

import numpy as np
lazy import avaread

from peaksep.errors import PeaksepError
from peaksep.formats.contents import Contents, Meta, Record, pick
from peaksep.formats.instruments.libraries import on_disk
from peaksep.formats.options import ReadOptions
from peaksep.notices import Notice

_FORMAT = "Avantes AvaSoft"
_BLOCKS = ("sample", "dark", "reference", "sample minus dark", "ratio", "absorbance")
_UNITS = {"ratio": "% of the reference", "absorbance": "absorbance"}
_MODE, _SCOPE_MODE = 11, 0
"""The byte that holds the mode, and one code. The library refuses a code that it does not know."""


def detect(head: bytes) -> bool:
    """Whether the file starts with `AVS` and a version from 8.0."""
    return bool(re.match(rb"AVS[89]\d", head)) and b"\0" in head[:16]


def read(data: bytes, options: ReadOptions) -> Contents:
    """One spectrum for each spectrometer."""
    with on_disk(data, _FORMAT) as path:
        channels = avaread.read_file(path).channels
        if not channels or not all(map(_is_whole, channels)):
            raise PeaksepError(f"the {_FORMAT} file is cut short or damaged")
    referenced = all(channel.ref.any() for channel in channels)
    blocks = _BLOCKS if referenced else _BLOCKS[:4]
    warnings = []
    if options.block:
        block = blocks[pick(options.block, blocks, "block")]
    elif data[_MODE] == _SCOPE_MODE:
        block = "sample"
    elif referenced:
        block = "ratio"
        text = (
            "The sample is read in percent of the reference, both less the dark. Say which it is "
            "with --y-unit %T or %R, or use --block for the absorbance or the counts."
        )
        warnings.append(Notice(text, "ratio of counts"))
    else:
        block = "sample minus dark"
    records = [_record(channel, block) for channel in channels]
    return Contents(_FORMAT, records, warnings=tuple(warnings), blocks=blocks)


def _is_whole(channel: Any) -> bool:
    """The library shares out whatever bytes there are among its four arrays."""
    x = channel.wavelength
    return len(x) == len(channel) > 1 and bool((np.diff(x) > 0).all())


def _record(channel: Any, block: str) -> Record:
    x, sample, dark, reference = channel.data.T.astype(np.float64)
    ratio = (sample - dark) / (reference - dark)
    ys = (sample, dark, reference, sample - dark, 100 * ratio, -np.log10(ratio))
    meta: Meta = {"instrument": channel.serial, "block": block}
    if (laser := channel.Measurement.Control.LaserWaveLength) > 0:
        meta["laser"] = float(f"{laser:.7g}")
    y_unit = _UNITS.get(block, "counts")
    return Record(x, ys[_BLOCKS.index(block)], channel.serial, "nm", y_unit, meta)
