"""The work on one input, as a worker does it: read, prepare, fit, summarize.

Every spectrum starts from the same guesses and never from its neighbour's result. That is why
the results do not depend on the number of workers, or on where a run was interrupted.
"""

from __future__ import annotations

from dataclasses import dataclass, replace
from pathlib import Path

from peaksep.errors import PeaksepError
from peaksep.peaks.results import Separation
from peaksep.peaks.separation import separate
from peaksep.progress import Progress, Stopped, silent
from peaksep.series.identity import untangled
from peaksep.series.inputs import Input, heading, load
from peaksep.series.journal import fingerprint
from peaksep.series.recipe import Recipe
from peaksep.series.summary import Failure, Summary, summarize
from peaksep.spectrum import Series, Spectrum


@dataclass(frozen=True, slots=True)
class Task:
    data: Input | Series
    """A `Series` is a file that was read for a worker on another machine."""
    saved: tuple[str, ...] = ()
    """Keys of results that an earlier run left for this input."""


@dataclass(frozen=True, slots=True)
class Answer:
    entries: tuple[tuple[str, Summary | Failure | None], ...]
    """For each spectrum its key and its result, or None where the saved one holds."""
    heading: Series | None = None


def do_task(recipe: Recipe, task: Task, progress: Progress) -> Answer:
    data = load(task.data, recipe.read) if isinstance(task.data, Path) else task.data
    if isinstance(data, Failure):
        return Answer((("", data),))
    if isinstance(data, Spectrum):
        return Answer((_entry(recipe, data, task.saved, progress),))
    entries = tuple(_entry(recipe, spectrum, task.saved, progress) for spectrum in data)
    return Answer(entries, heading(data))


def _entry(
    recipe: Recipe, raw: Spectrum, saved: tuple[str, ...], progress: Progress
) -> tuple[str, Summary | Failure | None]:
    try:
        spectrum = recipe.prepare(raw)
        key = fingerprint(recipe.identity, spectrum)
        return key, None if key in saved else summarize(fit_one(recipe, spectrum, progress))
    except Stopped:
        raise
    except Exception as error:  # whatever one spectrum does, the other thousands go on
        return "", failure(raw, error)


def failure(spectrum: Spectrum, error: Exception) -> Failure:
    message = str(error)
    if not isinstance(error, PeaksepError):
        message = f"the fit failed unexpectedly ({type(error).__name__}: {error})"
    if spectrum.name not in message:
        message = f"{spectrum.name}: {message}"
    return Failure(spectrum.source, spectrum.name, message)


def fit_one(recipe: Recipe, spectrum: Spectrum, progress: Progress = silent) -> Separation:
    """One prepared spectrum, with each peak under the number it has in the whole series."""
    result = _separate(recipe, spectrum, progress)
    peaks = None if recipe.searches else untangled(recipe.peaks, result.fit.guesses)
    return result if peaks is None else _separate(replace(recipe, peaks=peaks), spectrum, progress)


def _separate(recipe: Recipe, spectrum: Spectrum, progress: Progress) -> Separation:
    return separate(
        spectrum,
        recipe.peaks,
        recipe.fit,
        variants=recipe.variants,
        derive=recipe.derive,
        search=recipe.search,
        compare="asked",
        prefer=recipe.prefer,
        progress=progress,
    )
