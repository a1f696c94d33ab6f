"""The fit of the selected spectrum with its points, which the steps may take a while to give."""

from peaksep.peaks.model.results import Fit
from peaksep.series.failure import Failure
from peaksep.series.results import SeriesFit
from peaksep_tui.shell.app import Shell
from peaksep_tui.shell.jobs import ThreadJob


class SelectedFit:
    def __init__(self) -> None:
        self._wanted: tuple[SeriesFit, int] | None = None
        self._fit: Fit | None = None

    def get(self, shell: Shell, result: SeriesFit, row: int) -> Fit | None:
        """Until it is ready the one before stands in, under its own name."""
        wanted = result, row

        def done(fit: Fit | None) -> None:
            if wanted == self._wanted:
                self._fit = fit
                shell.invalidate()

        def failed(error: Exception) -> None:
            done(None)
            shell.report(error)

        if wanted != self._wanted:
            self._wanted = wanted
            if isinstance(result.results[row], Failure):
                self._fit = None
            else:
                job = ThreadJob("Drawing", lambda _: result.fit(row), done, failed)
                shell.jobs.start(job)
        return self._fit
