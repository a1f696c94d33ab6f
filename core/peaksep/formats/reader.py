"""Reading one file: tell its format from its first bytes, and make checked spectra of it."""

import hashlib
import math
import os
import stat
import unicodedata
from collections.abc import Callable
from dataclasses import replace
from functools import lru_cache
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from peaksep.errors import PeaksepError
from peaksep.formats import coordinates, foreign, jcamp, metadata, units
from peaksep.formats.contents import Contents, Meta, distinct
from peaksep.formats.encoding import is_text, printable
from peaksep.formats.instruments import andor, avantes, labspec, listings, spc, vendors
from peaksep.formats.options import AUTOMATIC, AmbiguousFile, ReadOptions
from peaksep.formats.sizes import MAX_BYTES, MAX_POINTS, MAX_SPECTRA, check_count
from peaksep.formats.tables import text, xls, xlsx
from peaksep.notices import Notice, as_notice
from peaksep.spectrum import Array, Series, Spectrum

Reader = Callable[[bytes, ReadOptions], Contents]


def _read_container(data: bytes, options: ReadOptions) -> Contents:
    """Excel and several instruments use OLE, whose directory may lie anywhere in the file."""
    return (xls.read if xls.is_inside(data) else vendors.read)(data, options)


FORMATS: tuple[tuple[Callable[[bytes], bool], Reader], ...] = (
    (lambda head: head.startswith(vendors.OLE), _read_container),
    (vendors.detect, vendors.read),
    (labspec.detect, labspec.read),
    (andor.detect, andor.read),
    (avantes.detect, avantes.read),
    (xlsx.detect, xlsx.read),
    (xls.detect, xls.read),
    (spc.detect, spc.read),
    (jcamp.detect, jcamp.read),
    (listings.detect_visionlite, listings.read_visionlite),
    (listings.detect_microlab, listings.read_microlab),
    (is_text, text.read),
)
"""Each format's test of a file's first bytes, and its reader. The first that fits is used."""

_HEAD = 65536


def read_file(path: str | os.PathLike[str], options: ReadOptions = AUTOMATIC) -> Series:
    """Every spectrum of a file. Raises `PeaksepError`, or `AmbiguousFile` if an option can help."""
    return inspect_file(path, options)[0]


def former_options(path: str | os.PathLike[str], options: ReadOptions) -> ReadOptions:
    """The options that give the spectra which the first release read with `options`."""
    try:
        return inspect_file(path, options)[1].former or options
    except PeaksepError:  # it took `columns` to mean that the spectra are columns
        unoriented = options.columns and options.orientation == "auto"
        return replace(options, orientation="columns") if unoriented else options


def list_blocks(path: str | os.PathLike[str]) -> tuple[str, ...]:
    """The names that `ReadOptions.block` takes for this file; none if there is no choice."""
    return inspect_file(path)[1].blocks


def inspect_file(
    path: str | os.PathLike[str], options: ReadOptions = AUTOMATIC
) -> tuple[Series, Contents]:
    """The spectra of a file, and what its reader found in it."""
    source = os.fspath(path)
    try:
        reader, data = _open(Path(source))
        with np.errstate(all="ignore"):  # damaged numbers overflow; they are caught as such
            contents = replace(reader(data, options), checksum=hashlib.sha256(data).hexdigest())
            del data
            return _series(contents, source, options), contents
    except AmbiguousFile as doubt:
        reason = f"{source}: {printable(doubt.reason)}"
        raise AmbiguousFile(reason, doubt.option, doubt.choices) from None
    except PeaksepError as error:
        raise PeaksepError(f"{source}: {printable(str(error))}") from error
    except MemoryError:
        raise PeaksepError(f"{source}: there is not enough memory to read it") from None


def _open(path: Path) -> tuple[Reader, bytes]:
    try:
        status = path.stat()
        if not stat.S_ISREG(status.st_mode):  # a pipe or a device might never end
            kind = "a folder" if stat.S_ISDIR(status.st_mode) else "a device or a pipe"
            raise PeaksepError(f"it is {kind}, not a file")
        check_count(status.st_size, MAX_BYTES, "bytes")
        with path.open("rb") as file:
            reader = _reader_for(file.read(_HEAD))
            file.seek(0)
            return reader, file.read()
    except FileNotFoundError as error:
        raise PeaksepError("there is no such file") from error
    except (OSError, ValueError) as error:
        raise PeaksepError(f"cannot read it: {getattr(error, 'strerror', error)}") from error


def _reader_for(head: bytes) -> Reader:
    if not head:
        raise PeaksepError("the file is empty")
    foreign.refuse_by_signature(head)
    for detect, reader in FORMATS:
        if detect(head):
            return reader
    raise PeaksepError(foreign.UNKNOWN_BINARY)


def _series(contents: Contents, source: str, options: ReadOptions) -> Series:
    records = contents.records
    if not records:
        raise PeaksepError("it holds no spectrum")
    check_count(len(records), MAX_SPECTRA, "spectra")
    if all(not np.isfinite(record.y).any() for record in records):
        raise PeaksepError("none of its values is a number")
    axes: dict[int, tuple[Array, slice | NDArray[np.intp]]] = {}
    spectra: list[Spectrum] = []
    common = tuple(map(_shown, contents.warnings))
    names = _names(contents, Path(source).name)
    named_by_place = bool(coordinates.in_name(names[0]))
    for record, name in zip(records, names, strict=True):
        if id(record.x) not in axes:  # sorted once, and held once, for all spectra that share it
            axes[id(record.x)] = _sorted(record.x)
        x, order = axes[id(record.x)]
        y_text = options.y_unit or record.y_unit
        x_unit, y_unit, scale = _units(options.x_unit or record.x_unit, y_text)
        meta = {k: _clean(v) if isinstance(v, str) else v for k, v in record.meta.items()}
        meta |= {"format": contents.format, **scale}
        if named_by_place:
            meta |= coordinates.in_name(name) | meta
        metadata.settle(meta, y_text)
        warnings = (*common, *map(_shown, record.warnings))
        sigma = None if record.sigma is None else record.sigma[order]
        y = np.array(record.y[order], dtype=np.float64)
        y.flags.writeable = False
        own: dict[str, Any] = {"name": name, "x_unit": x_unit, "y_unit": y_unit, "meta": meta}
        # A map's thousands of spectra need not each check the axis that they share.
        if (
            spectra
            and spectra[-1].x is x
            and sigma is None
            and y.shape == x.shape
            and math.isfinite(y @ y)
        ):
            spectra.append(spectra[-1].unchecked(y=y, warnings=warnings, sigma=None, **own))
        else:
            spectra.append(Spectrum(x, y, source=source, warnings=warnings, sigma=sigma, **own))
    values = None if contents.values is None else tuple(map(float, contents.values))
    if values is None or len(set(values)) < 2 or not np.isfinite(values).all():
        return Series(tuple(spectra))
    return Series(tuple(spectra), values, _clean(contents.value_name))


def _sorted(x: Array) -> tuple[Array, slice | NDArray[np.intp]]:
    check_count(len(x), MAX_POINTS, "points in a spectrum")
    if not len(x) or not np.isfinite(x).all():
        raise PeaksepError("its x axis is damaged: it is empty or not all numbers")
    if len(x) > 1 and x.min() == x.max():
        raise PeaksepError(f"all its x values are {x[0]:g}, so it has no axis")
    order = np.argsort(x, kind="stable") if (x[1:] < x[:-1]).any() else slice(None)
    axis = np.array(x[order], dtype=np.float64)
    axis.flags.writeable = False
    return axis, order


def _shown(warning: str) -> Notice:
    notice = as_notice(warning)
    return Notice(printable(notice), printable(notice.code), notice.severity)


def _clean(text: str) -> str:
    return unicodedata.normalize("NFC", printable(text))


def _names(contents: Contents, file: str) -> tuple[str, ...]:
    file = _clean(file)
    if len(contents.records) == 1:
        return (file,)
    return distinct([(each.label and _clean(each.label)) or file for each in contents.records])


@lru_cache(maxsize=64)
def _units(x_text: str, y_text: str) -> tuple[str, str, Meta]:
    y_unit = units.y_unit(y_text) or _clean(y_text)
    percent = y_unit in ("transmittance", "reflectance") and units.is_percent(y_text)
    return units.x_unit(x_text) or _clean(x_text), y_unit, {"y_scale": "percent"} if percent else {}
