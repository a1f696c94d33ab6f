"""Where a session's spectra come from: files, or data kept in the session itself."""

import hashlib
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field, replace
from pathlib import Path

from peaksep.errors import PeaksepError
from peaksep.formats import AmbiguousFile, ReadOptions, expand
from peaksep.formats.reader import inspect_file
from peaksep.progress import Progress, silent
from peaksep.spectrum import Series, Spectrum


@dataclass(frozen=True)
class Source:
    """One file as it was when read, so that results never depend on the disk afterwards."""

    path: Path
    """As the user named it. For embedded data it is only a name."""
    read: ReadOptions = field(default_factory=ReadOptions)
    checksum: str = ""
    """SHA-256 of the file, in hexadecimal."""
    series: Series = field(default_factory=lambda: Series(()))
    embedded: bool = False
    """The data is saved inside the session."""
    derived: bool = False
    """Made by an analysis: already processed, and no member of the series."""
    error: PeaksepError | None = None
    """Why it has no spectra. An `AmbiguousFile` names the reading option that settles it."""
    unread: tuple[tuple[float, ...], tuple[int, ...]] | None = None
    """The values and left-out spectra saved for a file that is missing, for the next save."""
    read_anew: bool = False
    """The first release would find other spectra in the file, with the same options."""
    names: Mapping[int, str] = field(default_factory=dict, hash=False)
    """Those that the user gave to its spectra, by their places from 0. `series` bears them."""

    def with_names(self, names: Mapping[int, str]) -> Source:
        if not names:
            return self
        spectra = tuple(
            replace(each, name=names[at]) if at in names else each
            for at, each in enumerate(self.series)
        )
        return replace(self, series=replace(self.series, spectra=spectra), names=names)


def is_session(path: Path) -> bool:
    """Told by the name, so that a session with a typo is not read as a spectrum."""
    return path.suffix.lower() == ".toml"


def checksum(path: Path) -> str:
    """The SHA-256 of a file."""
    digest = hashlib.sha256()
    try:
        if path.exists() and not path.is_file():  # a pipe or a device might never end
            raise PeaksepError(f"{path}: it is not an ordinary file")
        with path.open("rb") as file:
            while block := file.read(1 << 20):
                digest.update(block)
    except OSError as error:
        raise PeaksepError(f"{path}: cannot read it: {error.strerror or error}") from error
    return digest.hexdigest()


def has_changed(source: Source) -> bool:
    """Whether reading its file again would give something else."""
    try:
        return checksum(source.path) != source.checksum
    except PeaksepError:
        return True


def open_source(path: Path | str, read: ReadOptions | None = None) -> Source:
    """Read one file. A file that cannot be read gives a source with an `error`."""
    path, read = Path(path), read or ReadOptions()
    try:
        series, contents = inspect_file(path, read)
        return Source(path, read, contents.checksum, series, read_anew=contents.former is not None)
    except AmbiguousFile as error:
        return Source(path, read, error=error.with_traceback(None))
    except PeaksepError as error:
        return Source(path, read, error=PeaksepError(str(error)))  # frees the reader's buffers


def open_reference(path: Path, like: ReadOptions) -> Source:
    """Read a file that a setting names. A doubt about it is settled as for the samples."""
    source = open_source(path)
    if isinstance(source.error, AmbiguousFile):
        option = source.error.option
        return open_source(path, ReadOptions(**{option: getattr(like, option)}))
    return source


def open_sources(
    paths: Iterable[Path | str], read: ReadOptions | None = None, progress: Progress = silent
) -> tuple[Source, ...]:
    """Read files and folders, in order. A bad one does not stop the rest: see `Source.error`."""
    found: list[Path | Source] = []
    for path in map(Path, paths):
        try:
            found.extend(expand([path]))
        except PeaksepError as error:
            found.append(Source(path, error=error))
    sources = []
    for done, item in enumerate(found):
        if isinstance(item, Path):
            progress(done / len(found), f"Reading {item.name}")
        sources.append(open_source(item, read) if isinstance(item, Path) else item)
    return tuple(sources)


def embedded_source(data: Series | Spectrum, name: str = "", *, derived: bool = False) -> Source:
    """A source for data that has no file."""
    series = data if isinstance(data, Series) else Series((data,))
    return Source(Path(name or series[0].name), series=series, embedded=True, derived=derived)
