"""Following a folder that an instrument is writing to.

The folder is polled, because network drives send no events. Nothing tells when another program has
finished with a file, so it counts as whole once it has stopped changing, can be read, and is as
long as those before it. If it changes after that, it is read again.
"""

import os
import time
from collections import deque
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass, field, replace
from pathlib import Path

from peaksep.errors import PeaksepError
from peaksep.formats import ReadOptions
from peaksep.formats.folders import files_in, natural_key
from peaksep.notices import Notice
from peaksep.progress import Progress, silent
from peaksep.session.document import Session
from peaksep.session.sources import Source, open_source

POLL = 0.5
"""Seconds between two looks at a folder that answers quickly."""
_SETTLE = 1.0  # seconds without a change
_SETTLE_FIRST = 3.0  # where there is no whole file to compare with, and before any complaint
_PATIENCE = 30.0  # for a file that is too short to grow
_SHORT = 0.98  # of the points of the files before; some programs drop one or two at the ends
_MOST_BETWEEN_TRIES = 60.0
_IDLE = 4  # times as long as listing took, so that a slow drive is not kept busy

_Stamp = tuple[int, int]


@dataclass
class News:
    """What one look at the folder found."""

    arrived: list[Source] = field(default_factory=list)
    """Files that are new or have changed, in natural order."""
    warnings: list[str] = field(default_factory=list)


@dataclass
class _File:
    stamp: _Stamp | None
    """Its size and time; None if the folder lists it but it cannot be reached."""
    since: float
    """When it was first seen so, by our own clock: that of a network drive may be wrong."""
    is_old: bool
    """It was written well before the watch began."""
    next_try: float = 0.0
    taken: bool = False
    complaint: str = ""


class FolderWatch:
    def __init__(
        self,
        folder: Path,
        read: ReadOptions,
        known: Iterable[Source] = (),
        clock: Callable[[], float] = time.monotonic,
    ) -> None:
        """`known` are files that were read before, and are news only if they differ now."""
        self.folder, self._read, self._clock = folder, read, clock
        self.pause = POLL
        """How long to wait before the next `poll`."""
        self.unread: dict[Path, PeaksepError] = {}
        """Why each of the files that cannot be read, cannot."""
        self._files: dict[Path, _File] = {}
        self._checksums = {os.path.realpath(source.path): source.checksum for source in known}
        self._sizes = deque[int](maxlen=2)  # of the last files taken; one may have been cut
        self._first, self._away = True, ""

    @property
    def waiting(self) -> list[Path]:
        """Files that may still be being written."""
        return [p for p, file in self._files.items() if not file.taken and p not in self.unread]

    @property
    def complaints(self) -> list[str]:
        """The warnings that still hold."""
        own = (file.complaint for file in self._files.values() if not file.taken)
        return list(filter(None, (*own, self._away)))

    def poll(self, progress: Progress = silent) -> News:
        news = News()
        self._list(news)
        is_first = not self._sizes
        self._try_due(news, progress)
        if is_first and self._sizes:
            # Younger files are now due too. Without them, a restart would fit a series anew
            # that lacks its last files.
            self._try_due(news, progress)
            news.arrived.sort(key=lambda source: natural_key(source.path.name))
        return news

    def _try_due(self, news: News, progress: Progress) -> None:
        due = [(path, file) for path, file in self._files.items() if self._is_due(file)]
        for done, (path, file) in enumerate(due if not self._away else ()):
            progress(done / len(due), f"Reading {path.name}")
            self._try(path, file, news)

    def _list(self, news: News) -> None:
        start = self._clock()
        try:
            stamps = {path: _stamp(path) for path in files_in(self.folder)}
        except PeaksepError as error:
            text = f"{error}. Waiting for it."
            news.warnings += [text] * (not self._away)
            self._away = text
            return
        now, before, self._files = self._clock(), self._files, {}
        for path, stamp in stamps.items():
            if path in before and before[path].stamp == stamp:
                self._files[path] = before[path]
            else:
                age = time.time() - stamp[1] / 1e9 if stamp and self._first else 0.0
                self._files[path] = _File(stamp, now, is_old=age > _PATIENCE)
        self.unread = {
            p: error for p, error in self.unread.items() if self._files.get(p) is before[p]
        }
        self.pause, self._first, self._away = max(POLL, _IDLE * (now - start)), False, ""

    def _is_due(self, file: _File) -> bool:
        settle = _SETTLE if self._sizes or file.is_old else _SETTLE_FIRST
        return not file.taken and self._clock() >= max(file.since + settle, file.next_try)

    def _try(self, path: Path, file: _File, news: News) -> None:
        source = open_source(path, self._read)
        if _stamp(path) != file.stamp:
            return  # it changed while it was read
        still = self._clock() - file.since
        size, usual = sum(map(len, source.series)), max(self._sizes, default=0)
        is_short = size < _SHORT * usual
        if source.error or (is_short and still < _PATIENCE and not file.is_old):
            # Windows may lock a file until it is closed, which leaves its size and time alone.
            file.next_try = self._clock() + min(still / 2, _MOST_BETWEEN_TRIES)
            if still >= _SETTLE_FIRST or file.is_old:
                self._complain(path, file, source.error, news)
            return
        file.taken = True
        self.unread.pop(path, None)
        self._sizes.append(size)
        if self._checksums.get(real := os.path.realpath(path)) != source.checksum:
            self._checksums[real] = source.checksum
            is_cut = is_short and len(source.series) == 1  # a map may well have fewer spectra
            news.arrived.append(_as_cut(source, size, usual) if is_cut else source)

    def _complain(self, path: Path, file: _File, error: PeaksepError | None, news: News) -> None:
        text = f"{path}: it is shorter than the files before it. Waiting for the rest."
        if error:
            self.unread[path], text = error, f"{str(error).rstrip('.')}. It will be tried again."
        news.warnings += [text] * (text != file.complaint)
        file.complaint = text


def _stamp(path: Path) -> _Stamp | None:
    try:
        status = path.stat()  # not the folder's entry, which Windows updates only on closing
    except OSError:
        return None
    return status.st_size, status.st_mtime_ns


def _as_cut(source: Source, size: int, usual: int) -> Source:
    text = f"The file has {size:,} points where one before it has {usual:,}: it may be cut short."
    notice = Notice(text, "short file", flag="short file")
    return replace(source, series=replace(source.series, spectra=(source.series[0].warn(notice),)))


def with_arrivals(session: Session, arrived: Sequence[Source]) -> Session:
    """With new files at the end of its series, and those that changed or were renamed in place.

    A file that has only gone stays. The spectrum in view stays in view.
    """
    added = []
    for source in arrived:
        at = _earlier(session.sources, source)
        if at is not None and len(session.sources[at].series) == len(source.series):
            session = replace(
                session, sources=(*session.sources[:at], source, *session.sources[at + 1 :])
            )
            continue
        session = session if at is None else session.without_source(at)
        added.append(source)
    if not added:
        return session
    members = sum(len(source.series) for source in session.sources if not source.derived)
    shift = sum(len(source.series) for source in added) * (
        members <= session.current < session.count
    )
    return session.with_sources(added).viewing(session.current + shift)


def _earlier(sources: Sequence[Source], new: Source) -> int | None:
    name, real = new.path.name, os.path.realpath(new.path)
    for at, source in enumerate(sources):
        same_name = source.path.name == name and os.path.realpath(source.path) == real
        if same_name or (source.checksum == new.checksum and not source.path.exists()):
            return at
    return None
