"""Text with one value a line and an even axis in its header: MicroLab .asp, VISIONlite .dsp."""

import re

import numpy as np

from peaksep.errors import PeaksepError
from peaksep.formats import metadata
from peaksep.formats.contents import DAMAGED_TRAILER, Contents, Meta, Record
from peaksep.formats.encoding import decode
from peaksep.formats.options import ReadOptions
from peaksep.formats.sizes import MAX_POINTS, check_count
from peaksep.spectrum import Array

_END = r"[ \t]*\n[ \t]*"
_POSITION = r"(\d{2,5}(?:[.,]\d+)?)"
_VALUE = r"-?\d+(?:[.,]\d+)?(?:[eE][-+]?\d+)?"
# The count, the first and last wavenumbers, two small codes and the resolution.
_MICROLAB = re.compile(
    rf"\s*(\d{{2,9}}){_END}{_POSITION}{_END}{_POSITION}{_END}\d{_END}\d{_END}{_VALUE}[ \t]*\n"
)
_VISIONLITE_FIELDS = 16


def detect_microlab(head: bytes) -> bool:
    """It has no signature: only the shape of its six first lines, and a wide range."""
    match = _MICROLAB.match(decode(head[:512])[0])
    return match is not None and abs(_number(match[2]) - _number(match[3])) >= 50


def read_microlab(data: bytes, options: ReadOptions) -> Contents:
    """An Agilent MicroLab export. It does not say what y is."""
    text = decode(data, options.encoding)[0]
    if not (header := _MICROLAB.match(text)):
        raise PeaksepError(f"it is not {options.encoding} text")
    name = "Agilent MicroLab"
    y, warnings = _values(text[header.end() :], int(header[1]), name)
    x = np.linspace(_number(header[2]), _number(header[3]), len(y))
    return Contents(name, [Record(x, y, "", "cm-1")], warnings=warnings)


def detect_visionlite(head: bytes) -> bool:
    """Whether the first line is the format's mark."""
    return head[:32].translate(None, b"\0\xef\xbb\xbf\xff\xfe").startswith(b"sinacsa")


def read_visionlite(data: bytes, options: ReadOptions) -> Contents:
    """A Thermo VISIONlite scan. Its header has one field a line, in a fixed order."""
    name = "Thermo VISIONlite"
    header, _, body = decode(data, options.encoding)[0].partition("\n#DATA")
    fields = [line.strip() for line in header.split("\n", _VISIONLITE_FIELDS)]
    if not body or len(fields) < _VISIONLITE_FIELDS:
        raise PeaksepError(f"the {name} file is cut short: it has no #DATA")
    title, x_unit, *axis, y_unit = fields[3:10]
    first, last, _, count = map(metadata.leading_number, axis)
    if first is None or last is None or count is None:
        raise PeaksepError(f"the {name} file is damaged: its header gives no x axis")
    y, warnings = _values(body, int(count), name)
    meta: Meta = metadata.describe({"title": title, "date": fields[15]})
    record = Record(np.linspace(first, last, len(y)), y, "", x_unit, y_unit, meta)
    return Contents(name, [record], warnings=warnings)


def _number(text: str) -> float:
    return float(text.replace(",", "."))


def _values(body: str, count: int, name: str) -> tuple[Array, tuple[str, ...]]:
    """The declared number of values, and a warning if anything else follows them."""
    check_count(count, MAX_POINTS, "points")
    if count < 2:
        raise PeaksepError(f"the {name} file holds no spectrum")
    cells = body.split(None, count)
    rest = cells.pop() if len(cells) > count else ""
    if len(cells) < count:
        raise PeaksepError(
            f"the {name} file is cut short: it declares {count:,} points and holds {len(cells):,}"
        )
    if re.match(rf"{_VALUE}(\s|$)", rest):
        raise PeaksepError(f"the {name} file holds more than the {count:,} points it declares")
    try:
        y = np.array([_number(cell) for cell in cells])
    except ValueError as error:
        raise PeaksepError(f"the {name} file is damaged: a value is not a number") from error
    return y, (DAMAGED_TRAILER,) if rest and not rest.startswith("#") else ()
