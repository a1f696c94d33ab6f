"""A look at a file before it is opened."""

from functools import lru_cache
from pathlib import Path

from rich.text import Text

from peaksep.errors import PeaksepError
from peaksep.formats import AmbiguousFile, read_file
from peaksep.present.figure import Chart, Figure
from peaksep.present.marks import Line
from peaksep.processing.units import runs_backwards, unit_label
from peaksep.spectrum import Series
from peaksep_tui.drawing.text import as_text
from peaksep_tui.shell.jobs import Jobs, ThreadJob
from peaksep_tui.terminal import Look
from peaksep_tui.widgets.text import wrapped

LARGEST_BYTES = 20_000_000
CURVES = 4


class Preview:
    """Reads off the UI thread, so that the list never waits for a file."""

    def __init__(self, jobs: Jobs) -> None:
        self._jobs = jobs
        self._path: Path | None = None
        self._content: Series | str = ""

    def lines(self, path: Path, width: int, height: int, look: Look) -> list[Text]:
        if path != self._path:
            self._path, self._content = path, ""
            self._jobs.start(ThreadJob("Previewing", lambda _: _read(path), self._keep, self._keep))
        if isinstance(self._content, str):
            return wrapped(self._content, width, look, look.muted)
        return _plot(self._content, width, height, look)

    def _keep(self, content: Series | str | Exception) -> None:
        self._content = content if isinstance(content, Series) else str(content)


@lru_cache(1)
def _plot(series: Series, width: int, height: int, look: Look) -> list[Text]:
    first, count = series[0], len(series)
    facts = f"{count} spectra of " * (count > 1) + f"{len(first)} points"
    spectra = series.spectra[:: -(-count // CURVES)]
    lines = [Line(s.x, s.y, ink=i if count > 1 else "plain") for i, s in enumerate(spectra)]
    chart = Chart(lines, f"{first.y_unit}, {facts}".lstrip(", "))
    figure = Figure([chart], unit_label(first.x_unit), runs_backwards(first))
    return list(as_text(figure, look, max(width, 1), min(height, 28)).split())


def _read(path: Path) -> Series | str:
    if path.suffix.lower() == ".toml":
        return "A saved session."
    if path.is_file() and path.stat().st_size > LARGEST_BYTES:
        return f"{path.stat().st_size / 1e6:.0f} MB: too large for a preview. Enter opens it."
    try:
        return read_file(path)
    except AmbiguousFile:
        return "It can be read in more than one way. Enter asks you which."
    except PeaksepError as error:
        return str(error).replace(str(path), path.name)
