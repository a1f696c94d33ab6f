"""OPUS, OMNIC, PerkinElmer, WiRE, JASCO, UVProbe, WITec and Cary files, through openreadout.

Nothing else imports that library. It calls a block of equal spectra a trace, and each a sweep.
"""

import re
from collections.abc import Sequence
from dataclasses import dataclass, replace
from datetime import UTC, datetime
from typing import Any

import numpy as np
lazy import openreadout

from peaksep.errors import PeaksepError
from peaksep.formats import metadata, units
from peaksep.formats.contents import DAMAGED_TRAILER, Contents, Meta, Record, pick
from peaksep.formats.labels import from_times, is_ordered
from peaksep.formats.options import ReadOptions
from peaksep.formats.sizes import MAX_POINTS, MAX_SPECTRA, MAX_VALUES, check_count
from peaksep.notices import Notice

OLE = b"\xd0\xcf\x11\xe0\xa1\xb1\x1a\xe1"  # the container of JASCO files, and of old Office ones
_WITEC, _CARY = "WITec", "Agilent Cary"
_SIGNATURES = {
    b"\x0a\x0a\xfe\xfe": "Bruker OPUS",
    b"Spectral Data File": "Thermo OMNIC",
    b"Spectral Exte File": "Thermo OMNIC",
    b"PEPE": "PerkinElmer",
    b"WDF1": "Renishaw WiRE",
    b"L~S ": "JASCO",
    b"WIT_PR": _WITEC,
    b"WIT_DA": _WITEC,
    b"\x11Varian UV-VIS": _CARY,
    OLE: "JASCO",
}
_OLE_FORMATS = {"jasco-jws": "JASCO", "shimadzu-uvprobe": "Shimadzu UVProbe"}
_META = {
    "title": "title",
    "sample_name": "title",
    "acquired_at": "time",
    "resolution_cm1": "resolution",
    "instrument": "instrument",
    "laser_wavelength_nm": "laser",
    "excitation_wavelength_nm": "laser",
    "scans": "scans",
}
_ESSENTIAL = {"data", "data_status", "directory", "header", "intensities", "store"}
_ESSENTIAL |= {"DATA", "XLST", "YLST", "ORGN"}
"""The kinds and names of the parts of a file that its spectra need."""
_NOT_SPECTRAL = re.compile("time|position|distance|space")
_JASCO_INVALID = -float(np.finfo(np.float32).tiny)


@dataclass(frozen=True)
class _Block:
    name: str
    trace: dict[str, Any]
    channel: dict[str, Any]

    @property
    def extra(self) -> dict[str, Any]:
        return self.trace.get("extra") or {}

    @property
    def is_spectrum(self) -> bool:
        """Interferograms and library matches have no spectral axis, nor has a profile in time."""
        axis = self.extra.get("axis") or {}
        return bool(axis.get("unit")) and not _NOT_SPECTRAL.search(axis.get("quantity", ""))

    @property
    def is_result(self) -> bool:
        is_baseline = self.trace["name"].startswith("baseline ") and "y_mode" in self.extra  # Cary
        role = self.extra.get("spectrum_role", "result")
        return self.is_spectrum and role == "result" and not is_baseline


def detect(head: bytes) -> bool:
    """Whether the file starts as one of the vendors' formats does."""
    return head.startswith(tuple(_SIGNATURES)) and b"\0" in head


def read(data: bytes, options: ReadOptions) -> Contents:
    """The result spectra of an instrument's file, or the block that the options name."""
    vendor = next(name for mark, name in _SIGNATURES.items() if data.startswith(mark))
    try:
        with openreadout.File(data, name="spectrum") as file:
            if data.startswith(OLE):
                if file.format not in _OLE_FORMATS:
                    raise PeaksepError(_unknown_container(data))
                vendor = _OLE_FORMATS[file.format]
            return _contents(file, vendor, options)
    except PeaksepError, MemoryError, KeyboardInterrupt, SystemExit:
        raise
    except BaseException as error:  # a panic in the library's native code is no Exception
        if data.startswith(OLE) and isinstance(error, openreadout.UnknownFormatError):
            raise PeaksepError(_unknown_container(data)) from error
        cause = re.sub(r"^[\w-]+: (corrupt file: )?| \(hint: .*", "", str(error), flags=re.DOTALL)
        if isinstance(error, openreadout.UnsupportedFeatureError):
            raise PeaksepError(f"this kind of {vendor} file cannot be read: {cause}") from error
        raise PeaksepError(f"the {vendor} file is cut short or damaged: {cause}") from error


def _unknown_container(data: bytes) -> str:
    if "EncryptedPackage".encode("utf-16-le") in data:
        return "the workbook is protected; save it without a password"
    return "it is a cut or damaged JASCO, UVProbe or Excel file, or a document of another program"


def _contents(file: Any, vendor: str, options: ReadOptions) -> Contents:
    blocks = _blocks(file.traces, titled=vendor in (_WITEC, _CARY))
    warnings = _checked(file, vendor)
    if not blocks:
        raise PeaksepError(f"the {vendor} file holds no spectrum")
    names = tuple(block.name for block in blocks)
    if options.block:
        chosen = [blocks[pick(options.block, names, "block")]]
    else:
        chosen = _default(blocks, vendor)
        warnings += _about_default(chosen, vendor)
    if DAMAGED_TRAILER in warnings and not chosen[0].is_spectrum:
        raise PeaksepError(f"the {vendor} file is cut short: its x axis is missing")
    records = [record for block in chosen for record in _records(file, block, vendor)]
    records, values, value_name = _in_order(records)
    choice = names if len(names) > 1 else ()
    return Contents(vendor, records, values, value_name, tuple(warnings), choice)


def _about_default(chosen: list[_Block], vendor: str) -> list[str]:
    first = chosen[0]
    if not first.is_result and (first.is_spectrum or "spectrum_role" in first.extra):
        text = f"The file has no result spectrum, so its {first.name} is read."
        return [Notice(text, "no result")]
    if vendor == _WITEC and len(chosen) > 1:
        text = f"All {len(chosen)} data sets of the project are read. Use --block for one."
        return [Notice(text, "data sets", "note")]
    return []


def _checked(file: Any, vendor: str) -> list[str]:
    """A plain read of a cut file gives part of its data without a word, so always check."""
    report = file.check()
    findings = report["findings"]
    notes = [each for each in findings if each["severity"] == "warning"][:5]
    warnings: list[str] = [
        Notice(f"{note['message'][:1].upper()}{note['message'][1:]}.", note["code"])
        for note in notes
    ]
    if report["ok"]:
        return warnings
    errors = [each for each in findings if each["severity"] == "error"] or findings
    if _spare_the_spectra(file, errors):
        return [DAMAGED_TRAILER, *warnings]
    if any(each["code"] == "truncated" for each in errors):
        raise PeaksepError(f"the {vendor} file is cut short: part of its data is missing")
    raise PeaksepError(f"the {vendor} file is damaged: {errors[0]['message']}")


def _spare_the_spectra(file: Any, errors: list[dict[str, Any]]) -> bool:
    """Whether the errors are all in parts that hold notes, pictures or interferograms."""
    if any(each["code"] != "truncated" for each in errors):
        return False
    if file.format == "perkinelmer-sp":  # its one data block is whole, or the file does not open
        return len(errors) == 1
    if not all(each.get("offset") for each in errors):
        return False
    parts = {part.get("offset"): {part["kind"], part["name"]} for part in file.entries()}
    return not any(parts.get(each["offset"], _ESSENTIAL) & _ESSENTIAL for each in errors)


def _blocks(traces: Sequence[dict[str, Any]], titled: bool) -> list[_Block]:
    check_count(sum(t["sweep_count"] * t["sample_count"] for t in traces), MAX_VALUES, "values")
    blocks, seen = [], dict[str, int]()
    for trace in traces:
        check_count(trace["sample_count"], MAX_POINTS, "points")
        check_count(trace["sweep_count"], MAX_SPECTRA, "spectra")
        extra = trace.get("extra") or {}
        axis = extra.get("axis") or {}
        for channel in trace["channels"]:
            if axis.get("irregular") and channel["index"] == axis.get("channel"):
                continue
            own = titled or "spectrum_role" in extra
            name = trace["name"] if own else channel["name"].replace("_", " ")
            seen[name] = seen.get(name, 0) + 1
            blocks.append(
                _Block(f"{name} {seen[name]}" if seen[name] > 1 else name, trace, channel)
            )
    return blocks


def _default(blocks: list[_Block], vendor: str) -> list[_Block]:
    results = [block for block in blocks if block.is_result]
    if not results:
        return [next((block for block in blocks if block.is_spectrum), blocks[0])]
    if vendor == "Bruker OPUS":  # it appends the processed result and keeps the earlier one
        usual = [block for block in results if units.y_unit(block.channel["name"])] or results
        return [max(usual, key=lambda block: block.extra.get("data_block", 0))]
    # A group whose spectra differ in range or in unit comes as several traces.
    return results if vendor in ("Thermo OMNIC", _WITEC, _CARY) else results[:1]


def _records(file: Any, block: _Block, vendor: str) -> list[Record]:
    index, count = block.trace["index"], block.trace["sweep_count"]
    x = file.trace_axis(index)
    if x is None:
        raise PeaksepError(f"its block '{block.name}' has no x axis")
    titles = block.extra.get("spectrum_titles") or block.extra.get("spectrum_names") or []
    if vendor == _WITEC:
        titles = [f"{block.name} #{n + 1}" for n in range(count)] if count > 1 else [block.name]
    shared, places = _meta(file, block), _places(file, index, count)
    x_unit, y_unit = _units(block)
    records = []
    for sweep in range(count):
        y = file.read_trace(index, sweep, channel=block.channel["index"])
        if len(y) != len(x):
            raise PeaksepError(f"it is damaged: {len(y)} values for {len(x)} points")
        title = titles[sweep] if sweep < len(titles) else ""
        meta = shared | places[sweep] | ({"title": title} if title else {})
        invalid = int((y == _JASCO_INVALID).sum())
        text = f"{invalid} points are marked invalid and stored as zero."
        notes = (Notice(text, "invalid points"),) if invalid else ()
        records.append(Record(x, y, title, x_unit, y_unit, meta, notes))
    return records


def _units(block: _Block) -> tuple[str, str]:
    axis = block.extra.get("axis") or {}
    x_unit = axis.get("unit") or ""
    if x_unit == "1/cm" and "raman" in f"{axis['quantity']} {block.extra.get('data_type')}".lower():
        x_unit = units.RAMAN
    quantity, unit = block.channel["name"].replace("_", " "), block.channel.get("unit")
    if units.y_unit(unit or "") == "counts":
        return x_unit, "counts"
    return x_unit, f"{quantity} (%)" if unit == "%" else quantity


def _meta(file: Any, block: _Block) -> Meta:
    experiment = file.info.get("experiment") or {}
    found = {
        "title": block.trace["name"] if file.format == "thermo-omnic" else None,
        "time": experiment.get("acquisition", {}).get("started_at"),
        "instrument": experiment.get("instrument", {}).get("model"),
        "block": block.name,
    }
    found |= {name: block.extra[key] for key, name in _META.items() if block.extra.get(key)}
    kind = str(block.extra.get("data_type", ""))
    if file.format == "bruker-opus" and "RAMAN" in kind and (line := _find(file.vendor, "RLW")):
        found["laser"] = 1e7 / line
    meta = {k: v if isinstance(v, str) else float(v) for k, v in found.items() if v}
    return meta | (metadata.EMISSION if units.says_emission(kind) else {})


def _find(tree: object, key: str) -> float | None:
    """A number anywhere in the vendor's own parameters."""
    if isinstance(tree, dict) and isinstance(number := tree.get(key), int | float):
        return number
    branches = tree.values() if isinstance(tree, dict) else tree if isinstance(tree, list) else ()
    return next(filter(None, (_find(branch, key) for branch in branches)), None)


def _places(file: Any, trace: int, count: int) -> list[Meta]:
    """When and where each spectrum of a trace was taken."""
    places: list[Meta] = [{} for _ in range(count)]
    for table in file.tables:
        if table.get("extra", {}).get("trace", 0) != trace or table["row_count"] != count:
            continue
        for column, values in zip(table["columns"], file.read_table(table["index"]).T, strict=True):
            name = _column_name(column)
            if name and np.isfinite(values).all():
                for place, value in zip(places, values.tolist(), strict=True):
                    place[name] = _stamp(value) if name == "time" else value
    return places


def _column_name(column: dict[str, Any]) -> str:
    name, unit = column["name"], (column.get("unit") or "").replace("µ", "u")
    if name == "acquired_unix_s":
        return "time"
    quantity = name.rpartition("_")[0].replace("_", " ") or name
    quantity = "time" if quantity in ("elapsed", "collected") else quantity
    return f"{quantity} ({unit})" if unit else ""


def _stamp(seconds: float) -> str:
    return datetime.fromtimestamp(seconds, UTC).isoformat() if 0 < seconds < 1e10 else ""


def _in_order(records: list[Record]) -> tuple[list[Record], list[float] | None, str]:
    """The spectra in order of acquisition, with the quantity that changes among them."""
    if len(records) < 2:
        alone = [{k: v for k, v in each.meta.items() if k != "time (s)"} for each in records]
        return [replace(r, meta=meta) for r, meta in zip(records, alone, strict=True)], None, ""
    stamps = [str(record.meta.get("time", "")) for record in records]
    if all(stamps) and len(set(stamps)) > 1:
        records = sorted(records, key=lambda record: str(record.meta["time"]))
    changing = {
        key: values
        for key in records[0].meta
        if key.endswith(")")
        and len(values := [v for r in records if isinstance(v := r.meta.get(key), float)])
        == len(records)
        and len(set(values)) > 1
    }
    # A temperature ramp or a scan along one line says more than the clock does.
    for key in sorted(changing, key=lambda key: key.startswith("time")):
        if not key.startswith("time") and is_ordered(changing[key]):
            return records, changing[key], key
    if timed := from_times([str(record.meta.get("time", "")) for record in records]):
        return records, list(timed[0]), timed[1]
    key = next((key for key in changing if key.startswith("time")), "")
    return records, changing.get(key), key
