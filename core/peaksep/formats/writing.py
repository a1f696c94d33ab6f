"""Spectra as CSV and as JCAMP-DX. Both keep every digit, and read back as they were.

JCAMP-DX allows only ASCII, 80 characters a line and a few units. What does not fit is written as
nearly as it can be, and once more under a private label: see `jcamp_blocks.EXACT`.
"""

import csv
import io
import math
import re
import textwrap
import unicodedata
from collections.abc import Iterable, Iterator
from itertools import zip_longest
from urllib.parse import quote

import numpy as np

from peaksep.formats import units
from peaksep.formats.coordinates import placed_names
from peaksep.formats.encoding import printable
from peaksep.formats.jcamp_blocks import EXACT
from peaksep.formats.labels import from_labels
from peaksep.formats.metadata import LASER, parse_time
from peaksep.spectrum import Series, Spectrum

_X_HEADINGS = {
    "cm-1": "wavenumber (cm-1)",
    units.RAMAN: "Raman shift (cm-1)",
    "nm": "wavelength (nm)",
    "um": "wavelength (um)",
    units.ANGSTROM: "wavelength (angstrom)",
    "eV": "energy (eV)",
    "": "x",
}
_JCAMP_AXES = {
    "cm-1": ("INFRARED SPECTRUM", "1/CM"),
    units.RAMAN: ("RAMAN SPECTRUM", "1/CM"),
    "nm": ("UV/VIS SPECTRUM", "NANOMETERS"),
    "um": ("INFRARED SPECTRUM", "MICROMETERS"),
    "s": ("SPECTRUM", "SECONDS"),
}
_JCAMP_Y = ("absorbance", "transmittance", "reflectance", "Kubelka-Munk")
_ARBITRARY = "ARBITRARY UNITS"
_LINE = 80
_IN_ASCII = str.maketrans({"°": "deg", "μ": "u", "−": "-", "–": "-", "ß": "ss", "±": "+/-"})


def as_csv(series: Series) -> bytes:
    """One x column and a column for each spectrum, or x-y pairs where the axes differ."""
    first = series[0]
    shared = all(s.x_unit == first.x_unit and np.array_equal(s.x, first.x) for s in series)
    headings, columns = [], []
    for index, (spectrum, label) in enumerate(zip(series, _labels(series), strict=True)):
        if not (shared and index):
            headings.append(_x_heading(series if shared else [spectrum]))
            columns.append(spectrum.x.tolist())
        unit = _y_unit(spectrum)
        headings.append(f"{label} [{unit}]" if label and unit else label or unit or "y")
        columns.append(spectrum.y.tolist())
        if spectrum.sigma is not None:
            headings.append("sd")
            columns.append(spectrum.sigma.tolist())
    text = io.StringIO()
    writer = csv.writer(text, lineterminator="\n")
    writer.writerow(map(_inert, headings))
    writer.writerows(zip_longest(*columns))
    # Excel takes a file for UTF-8 only if it has the mark.
    return text.getvalue().encode("utf-8" if "".join(headings).isascii() else "utf-8-sig")


def _x_heading(spectra: Iterable[Spectrum]) -> str:
    first, *others = spectra
    heading = _X_HEADINGS.get(first.x_unit, f"x ({first.x_unit})")
    emitted = all(each.meta.get("signal") == "emission" for each in (first, *others))
    return f"emission {heading}" if emitted and units.names_axis(heading) else heading


def _labels(series: Series) -> list[str]:
    """The names with any positions, unless the values of a series that is no map would be lost."""
    names = [printable(name) for name in placed_names(series)]
    if len(series) == 1:
        return [""]
    places = () if series.positions is None else series.positions.T
    if len(places) and all(1 < len(np.unique(at)) < len(series) for at in places):
        return names
    if series.values is None or (from_labels(names) or [None])[0] == series.values:
        return names
    return [f"{series.value_name or 'value'} = {value!r}" for value in series.values]


def _y_unit(spectrum: Spectrum) -> str:
    percent = spectrum.meta.get("y_scale") == "percent" and spectrum.y_unit in (
        "transmittance",
        "reflectance",
    )
    return spectrum.y_unit + " %" * percent


def _inert(heading: str) -> str:
    """A spreadsheet would run a heading that starts like a formula."""
    try:
        float(heading)
    except ValueError:
        return "'" + heading if heading.startswith(("=", "+", "-", "@")) else heading
    return heading


def as_jcamp(series: Series) -> bytes:
    """JCAMP-DX 5.01 in plain numbers; several spectra make a LINK block."""
    lines: list[str] = []
    names = placed_names(series)
    for index, spectrum in enumerate(series):
        title = str(spectrum.meta.get("title") or spectrum.name)
        own = {"BLOCK_ID": str(index + 1)} if len(series) > 1 else {}
        if series.values is not None:
            own |= {"$VALUE": repr(series.values[index]), "$VALUE NAME": series.value_name}
        lines += _block(spectrum, names[index] if len(series) > 1 else title, own)
    if len(series) > 1:
        link = _opening(f"{len(series)} spectra", "LINK") | {"BLOCKS": str(len(series))}
        lines = [*_records(link), *lines, "##END="]
    return "".join(line + "\r\n" for line in lines).encode("ascii")


def _opening(title: str, kind: str) -> dict[str, str]:
    return {"TITLE": title, "JCAMP-DX": "5.01", "DATA TYPE": kind, "ORIGIN": "peaksep", "OWNER": ""}


def _records(fields: dict[str, str], meant: dict[str, str] | None = None) -> Iterator[str]:
    """`meant` has the values that peaksep is to read in place of those in `fields`."""
    for label, value in fields.items():
        lines = textwrap.wrap(f"##{label}={_in_ascii(value)}", _LINE, subsequent_indent=" ")
        yield from lines
        exact = printable((meant or {}).get(label, value))
        if " ".join(line.strip() for line in lines) != f"##{label}={exact}":
            text = f"##{EXACT} {label.lstrip('$')}={quote(exact, safe='/()')}"
            yield from (text[at : at + _LINE] for at in range(0, len(text), _LINE))


def _in_ascii(text: str) -> str:
    letters = unicodedata.normalize("NFKD", printable(text)).translate(_IN_ASCII)
    plain = "".join(c if c.isascii() else "?" for c in letters if not unicodedata.combining(c))
    return re.sub(r"([$#])(?=\1)", r"\1 ", plain)  # $$ would start a comment, and ## a record


def _block(spectrum: Spectrum, title: str, own: dict[str, str]) -> list[str]:
    x, y = spectrum.x.tolist(), spectrum.y.tolist()
    kind, x_unit = _JCAMP_AXES.get(spectrum.x_unit, ("SPECTRUM", _ARBITRARY))
    y_unit = spectrum.y_unit.upper() if spectrum.y_unit in _JCAMP_Y else _ARBITRARY
    fields = _opening(title, kind) | own | _described(spectrum)
    fields |= {"XUNITS": x_unit, "YUNITS": y_unit, "XFACTOR": "1", "YFACTOR": "1"}
    fields |= {
        "FIRSTX": _number(x[0]),
        "LASTX": _number(x[-1]),
        "NPOINTS": str(len(x)),
        "FIRSTY": _number(y[0]),
    }
    meant = {}
    if x_unit in (_ARBITRARY, "SECONDS") and spectrum.x_unit:
        fields["XLABEL"] = meant["XUNITS"] = spectrum.x_unit
    if y_unit == _ARBITRARY and spectrum.y_unit:
        fields["YLABEL"] = meant["YUNITS"] = spectrum.y_unit
    if _y_unit(spectrum) != spectrum.y_unit:  # the standard's transmittance is a fraction
        fields |= {"YFACTOR": "0.01", "FIRSTY": _number(y[0] / 100)}
        meant |= {"YUNITS": _y_unit(spectrum), "YFACTOR": "1", "FIRSTY": _number(y[0])}
    even = np.abs(spectrum.x - np.linspace(x[0], x[-1], len(x))).max() <= 1e-12 * (x[-1] - x[0])
    if even and len(x) > 1:
        fields |= {"DELTAX": _number((x[-1] - x[0]) / (len(x) - 1)), "XYDATA": "(X++(Y..Y))"}
        data = list(_packed(x, y))
    else:
        fields["XYPOINTS"] = "(XY..XY)"
        data = [f"{_number(a)}, {_number(b)}" for a, b in zip(x, y, strict=True)]
    return [*_records(fields, meant), *data, "##END="]


def _described(spectrum: Spectrum) -> dict[str, str]:
    meta = spectrum.meta
    moment = parse_time(str(meta.get("time", "")))
    fields = {
        "LONG DATE": moment.strftime("%Y/%m/%d %H:%M:%S") if moment else "",
        "SPECTROMETER/DATA SYSTEM": str(meta.get("instrument", "")),
        "RESOLUTION": str(meta.get("resolution", "")),
        "$LASER WAVELENGTH": str(meta.get(LASER, "")),
        "$SIGNAL": str(meta.get("signal", "")),
    }
    for key, value in meta.items():
        if key.startswith("temperature"):
            fields["TEMPERATURE"] = f"{value} {key[13:-1].lstrip('°')}"
    return {label: value for label, value in fields.items() if value}


def _number(value: float) -> str:
    return "?" if math.isnan(value) else repr(value).upper()


def _packed(x: list[float], y: list[float]) -> Iterator[str]:
    line = ""
    for position, text in zip(x, map(_number, y), strict=True):
        if len(line) + 1 + len(text) > _LINE:
            yield line
            line = ""
        line = f"{line or _number(position)} {text}"
    yield line
