"""The sources of a session as TOML tables, and opening them again."""

import math
import os
from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any

from peaksep.codec import BadValue, KeyPath, encode, name_of
from peaksep.errors import PeaksepError
from peaksep.formats import ReadOptions
from peaksep.formats.encoding import printable
from peaksep.formats.reader import former_options
from peaksep.session.document import Session
from peaksep.session.sources import Source, open_source
from peaksep.session.store.embedding import embed, unembed
from peaksep.session.store.locations import Folder

_MOST_LISTED = 20_000  # embedded points that are written as readable numbers


@dataclass(frozen=True)
class StoredSource:
    """One `[[sources]]` table. Values and marks stand with their file, so that adding or losing
    a file cannot shift them onto other spectra."""

    path: Path
    sha256: str = ""
    read: ReadOptions = field(default_factory=ReadOptions)
    values: tuple[float, ...] = ()
    left_out: tuple[int, ...] = ()
    """Counted from 1 within the file."""
    current: int = 0
    """The spectrum in view, if it is one of this file's; counted likewise."""
    names: tuple[str, ...] = ()
    """The user's, for its spectra in order. An empty one leaves the file's."""
    derived: bool = False
    data: str = ""
    """The name of its table under `[data]`, if it is embedded."""
    reading: int = 1
    """The edition of the rules that chose its spectra. It is saved only where they differ."""

    @property
    def is_of_first_reading(self) -> bool:
        """A table that only names a file was typed, and takes today's rules."""
        return self.reading < 2 and bool(
            self.sha256 or self.values or self.left_out or self.current
        )

    def __post_init__(self) -> None:
        if not all(map(math.isfinite, self.values)):
            raise PeaksepError("each value must be a finite number")


@dataclass
class SourceWriter:
    embed_all: bool
    data: dict[str, Any] = field(default_factory=dict)
    points: int = 0
    """How many are embedded so far."""

    def sources(self, session: Session) -> list[dict[str, Any]]:
        tables, start, left_out = [], 0, set(session.left_out)
        for source in session.sources:
            own = range(start, start + len(source.series))
            values = (session.values or ())[own.start : own.stop]
            marks = tuple(i - start + 1 for i in own if i in left_out)
            tables.append(self.table(source, *(source.unread or (values, marks))))
            if session.current in own and session.count > 1:
                tables[-1]["current"] = session.current - start + 1
            start = own.stop
        return tables

    def table(
        self, source: Source, values: Sequence[float] = (), left_out: Sequence[int] = ()
    ) -> dict[str, Any]:
        name = ""
        # TOML cannot spell a file name that is not Unicode, so such a file travels inside.
        unspellable = any("\ud800" <= character <= "\udfff" for character in str(source.path))
        if source.series and (self.embed_all or source.embedded or unspellable):
            name = f"data{len(self.data) + 1}"
            self.points += sum(map(len, source.series))
            self.data[name] = embed(source.series, packed=self.points > _MOST_LISTED)
        defaults = vars(ReadOptions())
        table = {
            "path": source.path if source.checksum or source.error else source.path.as_posix(),
            "sha256": source.checksum,
            "read": {key: v for key, v in vars(source.read).items() if v != defaults[key]},
            "reading": 2 if source.read_anew else None,
            "values": encode(tuple(values)),
            "left_out": list(left_out),
            "names": [source.names.get(at, "") for at in range(max(source.names, default=-1) + 1)],
            "derived": source.derived,
            "data": name,
        }
        return {key: value for key, value in table.items() if value}


@dataclass
class SourceReader:
    folder: Folder
    data: dict[str, Any]
    notices: list[str] = field(default_factory=list)
    moved: dict[Path, Path] = field(default_factory=dict)

    def open(self, entry: StoredSource, where: KeyPath) -> Source:
        names = {at: printable(name) for at, name in enumerate(entry.names) if name}
        return self._opened(entry, where).with_names(names)

    def _opened(self, entry: StoredSource, where: KeyPath) -> Source:
        path = self.folder.opened(entry.path)
        if entry.data:
            if entry.data not in self.data:
                here = (*where, "data")
                raise BadValue(here, f"{name_of(here)}: there is no table [data.{entry.data}]")
            path = path if entry.sha256 else entry.path
            series = unembed(self.data[entry.data], str(path), ("data", entry.data))
            return Source(path, entry.read, entry.sha256, series, True, entry.derived)
        source = self._from_file(entry, path)
        if source.error:
            self.notices.append(str(source.error))
            marks, anew = (entry.values, entry.left_out), entry.reading > 1
            return replace(source, checksum=entry.sha256, unread=marks, read_anew=anew)
        if entry.sha256 and source.checksum != entry.sha256.lower():
            changed = f"{path} has changed since the session was saved, so results may differ."
            self.notices.append(changed)
            spectra = tuple(spectrum.warn(changed) for spectrum in source.series)
            source = replace(source, series=replace(source.series, spectra=spectra))
        return replace(source, derived=entry.derived)

    def _from_file(self, entry: StoredSource, path: Path) -> Source:
        if os.path.lexists(path):
            return _as_saved(path, entry)
        found = self.folder.find(path, entry.sha256.lower()) if entry.sha256 else None
        if found is None:
            message = (
                "it is missing (moved or renamed?): put it back, or mend its path in the session"
            )
            return Source(path, entry.read, error=PeaksepError(f"{path}: {message}"))
        if not self.moved:
            self.notices.append(f"{path} has moved: the same data was found at {found}.")
        elif len(self.moved) == 1:
            self.notices.append("More files have moved, and were found by their checksums.")
        self.moved[path] = found
        return _as_saved(found, entry)

    def marks(self, opened: Sequence[tuple[StoredSource, Source]]) -> dict[str, Any]:
        """The session's `values`, `left_out` and `current`, counted through what was read."""
        values: list[float] = []
        left_out: list[int] = []
        unfit = []
        for entry, source in opened:
            count = len(source.series)
            if not count or source.derived:
                continue
            if any(not 1 <= number <= count for number in entry.left_out):
                self.notices.append(f"{source.path}: left_out goes beyond its {count} spectra.")
            left_out += [len(values) + n - 1 for n in entry.left_out if 1 <= n <= count]
            if len(entry.values) != count:
                unfit.append(f"{source.path} has {count} spectra but {len(entry.values)} values")
            values += entry.values if len(entry.values) == count else [0.0] * count
        if unfit and any(entry.values for entry, source in opened if source.series):
            self.notices.append(f"{unfit[0]}, so the session's values are not used.")
        return {
            "current": _current(opened),
            "values": tuple(values) if values and not unfit else None,
            "left_out": tuple(sorted(set(left_out))),
        }


def _as_saved(path: Path, entry: StoredSource) -> Source:
    """The file with the spectra that the session's values and marks count."""
    source = open_source(path, entry.read)
    if entry.is_of_first_reading and (source.read_anew or (source.error and entry.read.columns)):
        former = open_source(path, former_options(path, entry.read))
        return source if former.error else former
    return source


def _current(opened: Sequence[tuple[StoredSource, Source]]) -> int:
    start = 0
    for entry, source in opened:
        if 1 <= entry.current <= len(source.series):
            return start + entry.current - 1
        start += len(source.series)
    return 0
