"""The tables of an export, kept up to date while its series grows."""

import contextlib
from collections.abc import Iterable
from pathlib import Path

from peaksep.errors import PeaksepError
from peaksep.files import Gate
from peaksep.findings.series import SeriesFindings
from peaksep.present.findings import series_tables

LIVE_TABLES = ("quantities", "trends", "shared", "fits", "peaks")


class LiveTables:
    """Each file is replaced whole, so a program that reads it never sees half a row."""

    def __init__(self, folder: Path) -> None:
        self.folder = folder
        self._due: dict[Path, bytes] = {}
        self._refused: set[Path] = set()
        self._gate = Gate()

    def update(self, result: SeriesFindings, inputs: Iterable[Path]) -> list[str]:
        """Returns warnings, as `retry` does."""
        tables = (table for table in series_tables(result) if table.name in LIVE_TABLES)
        self._due = {self.folder / f"{table.name}.csv": table.to_file() for table in tables}
        self._gate = Gate(inputs)
        return self.retry()

    def retry(self) -> list[str]:
        """Writes what could not be before, as when Excel had it open. Warns of each once."""
        warnings = []
        for path, content in list(self._due.items()):
            with contextlib.suppress(OSError):  # the write says what is wrong
                self.folder.mkdir(parents=True, exist_ok=True)
            try:
                self._gate.write(path, content)
            except PeaksepError as error:
                if path not in self._refused:
                    warnings.append(f"{error}. It will be tried again.")
                self._refused.add(path)
            else:
                del self._due[path]
                self._refused.discard(path)
        return warnings
