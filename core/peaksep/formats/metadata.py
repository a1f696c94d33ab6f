"""Title, time, temperature, laser and the like, from the `key = value` lines of any format."""

import contextlib
import math
import re
from collections.abc import Iterable, Mapping
from datetime import datetime

from peaksep.formats import units
from peaksep.formats.contents import Meta

LASER = "laser (nm)"
"""The key in a spectrum's `meta`."""
EMISSION: Meta = {"signal": "emission"}
EXCITATION: Meta = {"signal": "excitation"}
"""Emitted light against the wavelength that excites it, so no density on x."""

_FIELD = re.compile(r"[#%;!/$\"\s]*([^\W\d][^=:\t,;\"]{0,50}?)[\"\s]*(?:[=:\t,;]|  )(.*)")
_TEXTS = {
    "title": ("title", "samplename", "sample", "names", "name"),
    "instrument": ("spectrometerdatasystem", "instrument", "modelname", "model", "spectrometers"),
}
_NUMBERS = {
    "resolution": ("resolution", "resolutioncm1", "res"),
    "x (um)": ("xµm", "xμm", "xum"),
    "y (um)": ("yµm", "yμm", "yum"),
    "z (um)": ("zµm", "zμm", "zum"),
}
_LASER_KEY = re.compile(
    r"(?:raman)?(?:laser|excitation|exc?)(?:line|wavelength|wl|wavenumber|frequency)?(nm|cm1)?|wl"
)
_LIGHT = re.compile(r"(?<![\d.,])(\d{3,5}(?:[.,]\d+)?) ?(nm|cm-1|1/cm)?(?! ?(?:m?W|%|\d))", re.I)
_TECHNIQUES = re.compile(
    r"(?:data|scan|spectrum|measurement|experiment|measuring|acquisition|y)?"
    r"(?:type|mode|technique)|signal|yunits?|ylabel|yaxis"
)
_SPECTRUM_OF = re.compile(r"[^\W\d_]+[ _](?:spectr|scan|intensity)", re.IGNORECASE)
_NOT_EMITTED = ("absorbance", "transmittance", "reflectance", "Kubelka-Munk", "log(1/R)")
_DATES = ("longdate", "acquired", "measurementdate", "collectiontime", "date", "datum", "fecha")
_MONTHS = ("jan", "feb", "mar", "apr", "may", "jun", "jul", "aug", "sep", "oct", "nov", "dec")
_CLOCK = re.compile(r"(?<![\d+])(\d\d?):(\d\d)(?:[:.](\d\d)(\.\d+)?)? ?([AP]M)?", re.IGNORECASE)


def fields_of(lines: Iterable[str]) -> dict[str, str]:
    """The first value of each key. Keys are reduced to lower-case letters and digits."""
    fields: dict[str, str] = {}
    for line in lines:
        match = _FIELD.match(line[:300])
        if match and (value := match[2].strip(' \t=:,;"')):
            fields.setdefault(re.sub(r"[\W_]", "", match[1].lower()), value)
    return fields


def first(fields: Mapping[str, str], keys: Iterable[str]) -> str:
    """The value of the first of `keys` that has one."""
    return next((fields[key] for key in keys if fields.get(key)), "")


def leading_number(text: str) -> float | None:
    """The number that a text starts with, written with either decimal mark."""
    match = re.match(r"\s*[-+]?(\d+[.,]?\d*|[.,]\d+)([eE][-+]?\d+)?", text)
    value = float(match[0].replace(",", ".")) if match else math.nan
    return value if math.isfinite(value) else None


def describe(fields: Mapping[str, str]) -> Meta:
    """The metadata among a header's fields."""
    meta: Meta = {name: text for name, keys in _TEXTS.items() if (text := first(fields, keys))}
    for name, keys in _NUMBERS.items():
        if (number := leading_number(first(fields, keys))) is not None:
            meta[name] = number
    if stamp := first(fields, _DATES):
        if not _CLOCK.search(stamp):
            stamp = f"{stamp} {fields.get('time', '')}".strip()
        # JCAMP-DX, and the exports that copy its labels, put a two-digit year first.
        moment = parse_time(stamp, year_first="xunits" in fields)
        meta["time"] = moment.isoformat() if moment else stamp
    return meta | _temperature(fields) | _laser(fields) | _signal(fields)


def _laser(fields: Mapping[str, str]) -> Meta:
    """The wavelength in nm, from such as `Laser=532nm_Edge` or `Raman laser frequency: 9394.9`."""
    for key, text in fields.items():
        name = _LASER_KEY.fullmatch(key.lstrip("$"))
        if not name or not (light := _LIGHT.search(text)):
            continue
        number, unit = float(light[1].replace(",", ".")), (light[2] or name[1] or "").lower()
        if "cm" in unit or key.endswith(("wavenumber", "frequency")):
            # An interferometer's own laser is stated like this too, and excites nothing.
            if number and "raman" in f"{key} {fields.get('datatype', '')}".lower():
                return {"laser": 1e7 / number}
        elif unit or (key not in ("wl", "ex") and not light.start()):
            return {"laser": number}
    return {}


def _signal(fields: Mapping[str, str]) -> Meta:
    said = [text for key, text in fields.items() if _TECHNIQUES.fullmatch(key.lstrip("$"))]
    # JASCO's fluorimeters call an excitation scan a fluorescence spectrum, in the mode `Ex`.
    if any(units.says_excitation(text) or text == "Ex" for text in said):
        return EXCITATION
    titles = [first(fields, _TEXTS["title"])]
    return EMISSION if any(map(units.says_emission, said)) else signal_in(titles)


def signal_in(titles: Iterable[str]) -> Meta:
    """`PL spectrum of a film` says what y is. `Fluorescence removed` does not."""
    said = (phrase for title in titles for phrase in _SPECTRUM_OF.findall(title[:300]))
    return EMISSION if any(map(units.says_emission, said)) else {}


def settle(meta: Meta, y_unit: str) -> None:
    """Put `laser (nm)` and `signal` into any format's metadata, where they make sense."""
    # Programs write zero for no laser.
    if isinstance(laser := meta.get("laser"), float) and 150 < laser < 12_000:
        meta[LASER] = laser
    if units.y_unit(y_unit) in _NOT_EMITTED:
        meta.pop("signal", None)
    elif units.says_emission(y_unit):
        meta.update(EMISSION | meta)


def _temperature(fields: Mapping[str, str]) -> Meta:
    for key, text in fields.items():
        match = re.fullmatch(r"(?:sample|cell)?temp(?:erature?)?(?:deg)?([ck]?)", key)
        if match and (number := leading_number(text)) is not None:
            written = re.search(r"[\d\s°]([CK])\b", text)
            unit = (written[1] if written else match[1]).upper()
            return {
                {"C": "temperature (°C)", "K": "temperature (K)"}.get(unit, "temperature"): number
            }
    return {}


def parse_time(text: str, year_first: bool = False) -> datetime | None:
    """The moment that a date and time state, or None if day and month cannot be told apart."""
    with contextlib.suppress(ValueError):
        if re.match(r"\d{4}-\d\d-\d\d", text):
            return datetime.fromisoformat(text.replace("Z", "+00:00"))
    clock = _CLOCK.search(text)
    day = _day(_CLOCK.sub(" ", text), year_first, american=bool(clock and clock[5]))
    if not day:
        return None
    hour, minute, second = (int(part or 0) for part in clock.groups()[:3]) if clock else (0, 0, 0)
    if clock and clock[5]:
        hour = hour % 12 + 12 * (clock[5].upper() == "PM")
    try:
        return datetime(*day, hour, minute, second, int(float((clock and clock[4]) or 0) * 1e6))
    except ValueError:
        return None


def _day(text: str, year_first: bool, american: bool) -> tuple[int, int, int] | None:
    named = re.search(rf"\b({'|'.join(_MONTHS)})[a-z]* (\d\d?)\b.*?(\d{{4}})", text.lower())
    if named:
        return int(named[3]), _MONTHS.index(named[1]) + 1, int(named[2])
    match = re.search(r"(\d{1,4})([-/.]) ?(\d\d?)\2 ?(\d{1,4})", text)
    if not match:
        return None
    a, b, c = int(match[1]), int(match[3]), int(match[4])
    if a > 999:
        return a, b, c
    if c < 100:
        return (a + (1900 if a >= 70 else 2000), b, c) if year_first else None
    if match[2] == "." or a > 12:
        return c, b, a
    return (c, a, b) if american or b > 12 or a == b else None
