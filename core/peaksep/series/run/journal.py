"""Results on disk as they arrive, so that an interrupted run resumes.

One line of JSON for a spectrum or a stack of them, only ever appended. A key is a digest of the
release, the settings and the prepared points, so a result is reused only where fitting again would
give the same.
"""

import contextlib
import hashlib
import json
from collections import defaultdict
from collections.abc import Iterable, Sequence
from pathlib import Path
from typing import BinaryIO

from peaksep.codec import decode, encode
from peaksep.errors import PeaksepError
from peaksep.files import Gate
from peaksep.peaks.model.results import Separation
from peaksep.peaks.model.stack import Stack
from peaksep.series.rows import Held
from peaksep.spectrum import Spectrum
from peaksep.version import __version__

JOURNAL = "resume.jsonl"


def fingerprint(settings: str, spectrum: Spectrum) -> str:
    words = (spectrum.name, spectrum.source, spectrum.x_unit, spectrum.y_unit, spectrum.warnings)
    digest = hashlib.sha256(ascii((__version__, settings, words)).encode())
    for values in (spectrum.x, *spectrum.columns.values()):
        digest.update(values.tobytes())
    return digest.hexdigest()[:32]


class Journal:
    """Without a folder it remembers nothing. Kept open, it knows what was added since."""

    def __init__(self, folder: Path | None) -> None:
        self._path = None if folder is None else folder / JOURNAL
        self.remembers = folder is not None
        self._file: BinaryIO | None = None
        self._saved: dict[str, Held] = {}
        self._keys: dict[tuple[str, str | None], list[str]] = defaultdict(list)
        if self._path is not None:
            with contextlib.suppress(OSError), self._path.open("rb") as file:
                for line in file:
                    self._read(line)

    def _read(self, line: bytes) -> None:
        # A kill can cut a line short: those spectra are simply fitted again.
        with contextlib.suppress(PeaksepError, LookupError, TypeError, ValueError):
            entry = json.loads(line)
            if "keys" in entry:
                self._remember(entry["keys"], decode(Stack, entry["stack"], ()))
            else:
                self._remember([entry["key"]], decode(Separation, entry["result"], ()))

    def _remember(self, keys: Sequence[str], result: Stack | Separation) -> None:
        names = (
            zip(result.sources, result.names, strict=True)
            if isinstance(result, Stack)
            else [(result.source, result.name)]
        )
        for row, (key, (source, name)) in enumerate(zip(keys, names, strict=True)):
            self._saved[key] = result, row
            self._keys[source, None].append(key)
            self._keys[source, name].append(key)

    def keys(self, source: str, name: str | None = None) -> tuple[str, ...]:
        """The keys saved for a file, or for one spectrum of it."""
        return tuple(self._keys.get((source, name), ()))

    def saved(self, key: str) -> Held:
        return self._saved[key]

    def add(self, results: Iterable[tuple[str, Stack | Separation]]) -> None:
        """By key. A stack comes once for each of its rows, in their order."""
        keys: dict[Stack | Separation, list[str]] = defaultdict(list)
        for key, result in results:
            keys[result].append(key)
        for result, own in keys.items():
            self._remember(own, result)
            if isinstance(result, Stack):
                self._write({"keys": own, "stack": encode(result)})
            else:
                self._write({"key": own[0], "result": encode(result)})

    def _write(self, entry: dict[str, object]) -> None:
        if self._path is None:
            return
        line = json.dumps(entry, separators=(",", ":"))
        try:
            if self._file is None:
                self._file = Gate().open(self._path, append=True)
                self._file.write(b"\n" if self._file.tell() else b"")  # ends a cut line
            self._file.write(line.encode() + b"\n")
            self._file.flush()
        except OSError as error:
            raise PeaksepError(
                f"{self._path}: cannot write it: {error.strerror or error}; "
                "the same command goes on from the results saved so far"
            ) from error

    def close(self) -> None:
        if self._file is not None:
            with contextlib.suppress(OSError):  # `add` has reported it
                self._file.close()
        self._file = None
