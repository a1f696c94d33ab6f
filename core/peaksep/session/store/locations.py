"""Paths in a session: relative to its folder, and found again when a file has moved."""

import contextlib
import functools
import itertools
import os
from collections import defaultdict
from collections.abc import Callable, Iterable, Iterator
from pathlib import Path

from peaksep.errors import PeaksepError
from peaksep.formats.folders import may_be_spectrum
from peaksep.session.sources import checksum

_MOST_ENTRIES = 50_000  # a session in a home folder must not start a search of the disk
_MOST_RENAMED = 200
_LARGEST = 50_000_000  # bytes, of a file with another name and another extension
_DEPTH = 2


class Folder:
    """The folder of one session file."""

    def __init__(self, session: Path) -> None:
        self._named = session.parent
        self._real = Path(os.path.realpath(session)).parent
        self._relative: dict[Path, str] = {}
        self._checksums: dict[Path, str] = {}
        self._listings: dict[Path, dict[str, list[Path]]] = {}

    def stored(self, path: Path) -> str:
        """How `path` is written: relative, with forward slashes."""
        if path.parent not in self._relative:
            real = os.path.realpath(path.parent)
            try:
                self._relative[path.parent] = os.path.relpath(real, self._real)
            except ValueError:  # another drive on Windows
                self._relative[path.parent] = real
        return Path(self._relative[path.parent], path.name).as_posix()

    def opened(self, stored: Path) -> Path:
        """The path for a stored one: as short as the user's own name for the session."""
        linked = os.path.normpath(self._named.absolute()) != str(self._real)
        path = Path(os.path.normpath((self._real if linked else self._named) / stored))
        return self._in_any_case(path) or path

    def _in_any_case(self, path: Path) -> Path | None:
        """The one file that Windows would take `path` for."""
        if os.path.lexists(path):
            return path
        parent = self._in_any_case(path.parent) if path.parent != path else None
        if parent is None:
            return None
        if parent not in self._listings:
            self._listings[parent] = defaultdict(list)
            with contextlib.suppress(OSError):
                for entry in parent.iterdir():
                    self._listings[parent][entry.name.casefold()].append(entry)
        alike = self._listings[parent][path.name.casefold()]
        return alike[0] if len(alike) == 1 else None

    def find(self, path: Path, wanted: str) -> Path | None:
        """A file near the session with this checksum, under the old name or another."""
        others, suffix = self._nearby.values(), path.suffix.casefold()
        for candidate in itertools.chain(
            self._nearby.get(path.stem.casefold(), ()),
            _first(others, lambda other: other.suffix.casefold() == suffix),
            _first(others, _may_be_data),
        ):
            if candidate not in self._checksums:
                try:
                    self._checksums[candidate] = checksum(candidate)
                except PeaksepError:
                    self._checksums[candidate] = ""
            if self._checksums[candidate] == wanted:
                return candidate
        return None

    @functools.cached_property
    def _nearby(self) -> dict[str, list[Path]]:
        """By name, without its letter case or its extension."""
        by_name: dict[str, list[Path]] = {}
        for path in itertools.islice(_files(self.opened(Path())), _MOST_ENTRIES):
            by_name.setdefault(path.stem.casefold(), []).append(path)
        return by_name


def _first(groups: Iterable[list[Path]], test: Callable[[Path], bool]) -> Iterator[Path]:
    return itertools.islice(filter(test, itertools.chain.from_iterable(groups)), _MOST_RENAMED)


def _may_be_data(path: Path) -> bool:
    """Not a film or a disk image, which would take minutes to read."""
    try:
        return may_be_spectrum(path) and path.stat().st_size <= _LARGEST
    except OSError:
        return False


def _files(folder: Path) -> Iterator[Path]:
    """The files in a folder and a little below, nearest first."""
    level = [folder]
    for _ in range(_DEPTH + 1):
        folders, level = level, []
        for parent in folders:
            try:
                with os.scandir(parent) as listing:
                    entries = sorted(listing, key=lambda entry: entry.name)
                visible = [entry for entry in entries if not entry.name.startswith(".")]
                level += [parent / e.name for e in visible if e.is_dir(follow_symlinks=False)]
                yield from [parent / entry.name for entry in visible if entry.is_file()]
            except OSError:
                continue
