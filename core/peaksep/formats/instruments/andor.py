"""Andor SIF, through sif_parser. Each row of each frame is a spectrum."""

import io
from datetime import UTC, datetime
from typing import Any

import numpy as np
lazy import sif_parser

from peaksep.errors import PeaksepError
from peaksep.formats.contents import Contents, Meta, Record
from peaksep.formats.instruments.libraries import on_disk
from peaksep.formats.options import ReadOptions
from peaksep.formats.sizes import MAX_SPECTRA, MAX_VALUES, check_count
from peaksep.notices import Notice
from peaksep.spectrum import Array

_FORMAT = "Andor SIF"


class _Finite(io.BufferedReader):
    """At the end of a cut header, the library would wait for the next blank for ever."""

    def read(self, size: int | None = -1) -> bytes:
        if not (data := super().read(size)) and size:
            raise EOFError
        return data


def detect(head: bytes) -> bool:
    """Whether the file starts with Andor's name for it."""
    return head.startswith(b"Andor Technology Multi-Channel File")


def read(data: bytes, options: ReadOptions) -> Contents:
    """The spectra of all frames, on the calibration that the file holds."""
    check_count(len(data) // 4, MAX_VALUES, "values")
    with on_disk(data, _FORMAT) as path, _Finite(io.FileIO(path)) as file:
        frames, info = sif_parser.np_open(file)
        meta = _meta(info)
    count, rows, width = frames.shape
    check_count(count * rows, MAX_SPECTRA, "spectra")
    if width < 2:
        raise PeaksepError(f"the {_FORMAT} file holds no spectrum")
    shared, x_unit = _axis(info.get("Calibration_data"), width)
    y_unit, records = info["DataType"].decode("latin-1"), []
    for number, frame in enumerate(frames, 1):
        own = info.get(f"Calibration_data_for_frame_{number}")
        x, unit = _axis(own, width) if own else (shared, x_unit)
        records += [Record(x, y.astype(np.float64), "", unit, y_unit, meta) for y in frame]
    times = [index * info["StackCycleTime"] for index in range(count)] if rows == 1 else None
    return Contents(_FORMAT, records, times, "time (s)", _doubts(info, rows, width))


def _axis(coefficients: list[float] | None, width: int) -> tuple[Array, str]:
    """The calibration is a polynomial in the pixel's number from 1. It gives nm."""
    pixels = np.arange(1.0, width + 1)
    x = np.polyval((coefficients or [0, 1])[::-1], pixels)
    return x, "pixel" if np.array_equal(x, pixels) else "nm"


def _meta(info: dict[str, Any]) -> Meta:
    meta: Meta = {"instrument": info["DetectorType"]}
    if 0 < info["ExperimentTime"] < 1e10:
        meta["time"] = datetime.fromtimestamp(info["ExperimentTime"], UTC).isoformat()
    # With any other axis the field holds the program's default, whatever the laser was.
    if b"raman" in info["FrameAxis"].lower() and info["RamanExWavelength"] > 0:
        meta["laser"] = info["RamanExWavelength"]
    return meta


def _doubts(info: dict[str, Any], rows: int, width: int) -> tuple[str, ...]:
    doubts = []
    if rows > 1:
        text = f"Each of the detector's {rows} rows is read as a spectrum."
        doubts.append(Notice(text, "detector rows", "note"))
    if width != info["DetectorDimensions"][0]:
        text = (
            f"It has {width} points for {info['DetectorDimensions'][0]} pixels. "
            "Check its x axis against an export from Solis."
        )
        doubts.append(Notice(text, "part of the detector"))
    return tuple(doubts)
