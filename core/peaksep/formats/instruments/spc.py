"""Galactic (Thermo GRAMS) SPC: the old format, and the new one in either byte order.

A main header is followed by subfiles, one a spectrum, each a 32-byte header and its y values.
x is evenly spaced, or one list before the subfiles, or a list inside each. y is floating point, or
an integer of n bits that stands for `integer * 2**(exponent - n)`.
"""

import contextlib
import struct
from dataclasses import dataclass, replace
from datetime import datetime
from typing import Any

import numpy as np
from numpy.typing import NDArray

from peaksep.errors import PeaksepError
from peaksep.formats import metadata
from peaksep.formats.contents import DAMAGED_TRAILER, Contents, Meta, Record
from peaksep.formats.encoding import decode, is_text
from peaksep.formats.options import ReadOptions
from peaksep.formats.sizes import MAX_POINTS, MAX_SPECTRA, MAX_VALUES, check_count
from peaksep.formats.units import RAMAN
from peaksep.positions import position_key
from peaksep.spectrum import Array

_NEW, _NEW_BIG_ENDIAN, _OLD = 0x4B, 0x4C, 0x4D
_SHORT_Y, _MULTI, _RANDOM_Z, _ORDERED_Z, _LABELS, _OWN_X, _LISTED_X = 1, 4, 8, 16, 32, 64, 128
_FLOAT = -128
_SUBHEADER = 32
_RAMAN_TECHNIQUE, _FLUORESCENCE_TECHNIQUE = 11, 12

# fmt: off
_AXES = {
    1: ("wavenumber", "cm-1"), 2: ("position", "um"), 3: ("wavelength", "nm"), 4: ("time", "s"),
    5: ("time", "min"), 6: ("frequency", "Hz"), 7: ("frequency", "kHz"), 8: ("frequency", "MHz"),
    9: ("mass", "m/z"), 10: ("z", "ppm"), 11: ("time", "days"), 12: ("time", "years"),
    13: ("z", RAMAN), 14: ("energy", "eV"), 16: ("z", "diode"), 17: ("z", "channel"),
    18: ("angle", "degrees"), 19: ("temperature", "°F"), 20: ("temperature", "°C"),
    21: ("temperature", "K"), 22: ("z", "points"), 23: ("time", "ms"), 24: ("time", "us"),
    25: ("time", "ns"), 26: ("frequency", "GHz"), 27: ("position", "cm"), 28: ("position", "m"),
    29: ("position", "mm"), 30: ("time", "h"),
}
_Y_UNITS = {
    1: "interferogram", 2: "absorbance", 3: "Kubelka-Munk", 4: "counts", 5: "V", 6: "degrees",
    7: "mA", 8: "mm", 9: "mV", 10: "log(1/R)", 11: "%", 12: "intensity", 13: "relative intensity",
    14: "energy", 16: "dB", 19: "°F", 20: "°C", 21: "K", 22: "refractive index",
    23: "extinction coefficient", 24: "real", 25: "imaginary", 26: "complex",
    128: "transmittance", 129: "reflectance", 130: "single beam", 131: "emission",
}
# fmt: on


@dataclass(frozen=True)
class _Header:
    order: str
    old: bool
    flags: int
    exponent: int
    points: int
    """With an x list in each subfile: where the directory of subfiles is, or 0."""
    ends: tuple[float, float]
    subfiles: int
    start: int
    units: tuple[str, str, str]
    """Of x and y, and the name of z."""
    meta: Meta
    z_step: float = 0.0
    planes: int = 0
    plane_step: float = 0.0
    place_unit: str = ""
    """Of z, if that is a length."""
    warnings: tuple[str, ...] = ()


def detect(head: bytes) -> bool:
    """SPC has no signature but its version byte, which is also a letter."""
    versions = (_NEW, _NEW_BIG_ENDIAN, _OLD)
    return len(head) > 2 and head[1] in versions and b"\0" in head and not is_text(head[:256])


def read(data: bytes, options: ReadOptions) -> Contents:
    """Every subfile of an SPC file."""
    header = _old_header(data, options) if data[1] == _OLD else _new_header(data, options)
    check_count(header.subfiles, MAX_SPECTRA, "spectra")
    own_x = header.flags & _OWN_X and header.flags & _LISTED_X
    x, at = (None, header.start) if own_x else _shared_axis(data, header)
    directory = None
    if own_x and header.points:
        directory = _array(data, header.points, header.order + "u4", 3 * header.subfiles)[::3]
    records, times, levels, total = [], [], [], 0
    for index in range(header.subfiles):
        at = at if directory is None else int(directory[index])
        exponent, time, next_time, points, level = _unpack(
            data, at, header.order + "xb2xff4xI4xf4x"
        )
        at += _SUBHEADER
        if own_x:
            total += points
            check_count(total, MAX_VALUES, "values")
            x = _array(data, at, header.order + "f4", points).astype(np.float64)
            at += 4 * points
        assert x is not None
        y, at = _y_values(data, at, len(x), exponent, header)
        if len(x):  # a scan of a mass spectrometer may be empty
            records.append(Record(x, y, "", *header.units[:2], header.meta))
            times.append((time, next_time))
            levels.append(level)
    values = _z_values(times, header)
    if header.planes > 1:  # a map has two coordinates, not one
        records, values = _placed(records, times, levels, header), None
    return Contents("Galactic SPC", records, values, header.units[2], header.warnings)


def _need(data: bytes, end: int) -> None:
    if end > len(data):
        raise PeaksepError(
            f"the SPC file is cut short or damaged: it needs {end:,} bytes and has {len(data):,}"
        )


def _unpack(data: bytes, at: int, layout: str) -> tuple[Any, ...]:
    _need(data, at + struct.calcsize(layout))
    return struct.unpack_from(layout, data, at)


def _array(data: bytes, at: int, kind: str, count: int) -> NDArray[Any]:
    _need(data, at + count * np.dtype(kind).itemsize)
    return np.frombuffer(data, kind, count, at)


def _text(raw: bytes, options: ReadOptions) -> str:
    return decode(raw.split(b"\0")[0], options.encoding)[0].strip()


def _new_header(data: bytes, options: ReadOptions) -> _Header:
    order = ">" if data[1] == _NEW_BIG_ENDIAN else "<"
    _need(data, 512)
    flags, technique, exponent, points, first, last, count = _unpack(data, 0, order + "BxBbIddI")
    (date,) = _unpack(data, 32, order + "I")
    (log,) = _unpack(data, 248, order + "I")
    z_step, planes, plane_step = _unpack(data, 312, order + "fIf")
    z_quantity, z_unit = _AXES.get(data[30], ("", ""))
    x_type = 13 if technique == _RAMAN_TECHNIQUE and data[28] == 1 else data[28]
    labels = data[218:248] if flags & _LABELS else b""
    units = _units((x_type, data[29], data[30]), labels, options)
    moment = (date >> 20, date >> 16 & 15, date >> 11 & 31, date >> 6 & 31, date & 63)
    notes = _log(data, log, order, options)
    meta = (notes or {}) | _meta(data[88:218], data[36:45], moment, options)
    meta |= metadata.EMISSION if technique == _FLUORESCENCE_TECHNIQUE else {}
    subfiles = count if flags & _MULTI else 1
    return _Header(
        order,
        False,
        flags,
        exponent,
        points,
        (first, last),
        subfiles,
        512,
        units,
        meta,
        z_step,
        planes,
        plane_step,
        z_unit if z_quantity == "position" else "",
        (DAMAGED_TRAILER,) if notes is None else (),
    )


def _old_header(data: bytes, options: ReadOptions) -> _Header:
    _need(data, 256)
    flags, exponent, points, first, last, x_type, y_type, year = _unpack(data, 0, "<BxhfffBBH")
    if not points >= 1 or flags & _LISTED_X:
        raise PeaksepError("the SPC header is damaged, or this is another kind of binary file")
    check_count(points, MAX_POINTS, "points")
    z_type = year >> 12
    labels = data[194:224] if flags & _LABELS or z_type == 15 else b""
    units = _units((x_type, y_type, z_type), labels, options)
    meta = _meta(data[64:194], data[24:32], (year & 4095, *data[20:24]), options)
    # The header has no count of subfiles, so a part of one at the end counts, and is refused.
    size = _SUBHEADER + int(points) * (2 if flags & _SHORT_Y else 4)
    used = len(data.rstrip(b"\0\x1a"))
    subfiles = max((len(data) - 224) // size, -((224 - used) // size), 1) if flags & _MULTI else 1
    exponent = _FLOAT if exponent == 128 else exponent
    return _Header(
        "<", True, flags, exponent, int(points), (first, last), subfiles, 224, units, meta
    )


def _units(
    types: tuple[int, int, int], labels: bytes, options: ReadOptions
) -> tuple[str, str, str]:
    x, y, z = (_text(raw, options) for raw in (labels + b"\0\0").split(b"\0")[:3])
    x_unit = _AXES.get(types[0], ("", ""))[1]
    return (
        x_unit if x_unit == RAMAN else x or x_unit,
        y or _Y_UNITS.get(types[1], ""),
        z or ("{} ({})".format(*_AXES[types[2]]) if types[2] in _AXES else "z"),
    )


def _meta(title: bytes, resolution: bytes, moment: tuple[int, ...], options: ReadOptions) -> Meta:
    meta = metadata.describe({"title": _text(title, options), "res": _text(resolution, options)})
    year, month, day, hour, minute = moment
    if year > 1900:
        with contextlib.suppress(ValueError):
            meta["time"] = datetime(year, month, day, hour, minute).isoformat()
    return meta


def _log(data: bytes, at: int, order: str, options: ReadOptions) -> Meta | None:
    """The `key = value` notes after the spectra, or None if the file ends before them."""
    if not at:
        return {}
    if at + 12 > len(data):
        return None
    start = at + _unpack(data, at, order + "8xI")[0]
    lines = _text(data[start : start + 65536], options).split("\n")
    return metadata.describe(metadata.fields_of(lines))


def _shared_axis(data: bytes, header: _Header) -> tuple[Array, int]:
    """The x values, and where the first subfile starts."""
    check_count(header.points, MAX_POINTS, "points")
    check_count(header.points * header.subfiles, MAX_VALUES, "values")
    _need(data, header.start + header.subfiles * (_SUBHEADER + 2 * header.points))
    if header.flags & _LISTED_X:
        x = _array(data, header.start, header.order + "f4", header.points)
        return x.astype(np.float64), header.start + x.nbytes
    return np.linspace(*header.ends, header.points), header.start


def _y_values(data: bytes, at: int, count: int, own: int, header: _Header) -> tuple[Array, int]:
    """A subfile's y values, and where they end."""
    exponent = own if header.flags & _MULTI else header.exponent
    if exponent == _FLOAT or (header.exponent == _FLOAT and own == 0):  # subfile's left unset
        return _array(data, at, header.order + "f4", count).astype(np.float64), at + 4 * count
    bits = 16 if header.flags & _SHORT_Y else 32
    integers = _array(data, at, f"{header.order}i{bits // 8}", count)
    if header.old and bits == 32:  # the high 16-bit word comes first
        integers = integers.view("<u2").reshape(-1, 2)[:, ::-1].copy().view("<i4").ravel()
    return np.ldexp(integers.astype(np.float64), exponent - bits), at + integers.nbytes


def _z_values(times: list[tuple[float, float]], header: _Header) -> list[float] | None:
    if len(times) < 2:
        return None
    step = header.z_step or times[0][1] - times[0][0]
    if header.flags & (_RANDOM_Z | _ORDERED_Z) or not step:
        return [float(f"{time:.7g}") for time, _ in times]
    return [float(f"{times[0][0] + step * index:.7g}") for index in range(len(times))]


def _placed(
    records: list[Record], times: list[tuple[float, float]], levels: list[float], header: _Header
) -> list[Record]:
    """A map is stored as planes of equal length: z runs along each, and w from one to the next."""
    length, rest = divmod(len(records), header.planes)
    if rest or length < 2:
        return records
    keys = position_key("x", header.place_unit), position_key("y", header.place_unit)
    along = _z_values(times[:length], header) or []
    placed = []
    for index, record in enumerate(records):
        plane, place = divmod(index, length)
        x = float(f"{times[index][0]:.7g}") if header.flags & _RANDOM_Z else along[place]
        y = levels[0] + plane * header.plane_step if header.plane_step else levels[plane * length]
        placed.append(replace(record, meta=record.meta | {keys[0]: x, keys[1]: float(f"{y:.7g}")}))
    return placed
