"""The fits of all of a session's regions, gathered into `Findings`."""

import contextlib
from collections.abc import Callable, Mapping
from dataclasses import replace
from pathlib import Path
from typing import Any

from peaksep.errors import PeaksepError
from peaksep.findings.expression import readings
from peaksep.findings.results import Findings, Wanted
from peaksep.findings.series import SeriesFindings
from peaksep.formats import read_file
from peaksep.peaks.model.results import Separation
from peaksep.processing.normalizing import Normalization
from peaksep.progress import Progress, part
from peaksep.series.failure import Failure
from peaksep.session.axis import axis_steps
from peaksep.session.document import Session
from peaksep.session.memo import Key, Memo
from peaksep.session.technique import other_technique
from peaksep.spectrum import Spectrum
lazy from peaksep.series.results import SeriesFit

NO_PEAKS = "There are no peaks to fit yet."
_SHIFTING = (
    "The spectra have different numbers of peaks, so a number in a quantity may mean another band "
    "in each: name the peak by its label or @position."
)


def wanted(session: Session) -> Wanted:
    return Wanted(
        ranges={name: each.range for name, each in session.parts.items()},
        formulas=session.quantities,
        area_ratio=session.series.area_ratio,
        scaled_apart=any(isinstance(s, Normalization) and s.enabled for s in session.steps),
        all_curves=session.series.all_curves,
        caveat=_caveat(session),
    )


def _caveat(session: Session, read_elsewhere: Spectrum | None = None) -> str:
    if not session.recipe:
        return ""
    first = session.first_spectrum if session.count else read_elsewhere
    if first is None or axis_steps(session) or not (kind := other_technique(session, first)):
        return session.recipe.caveat
    return f"The recipe is {kind}, and this does not look like one. {session.recipe.caveat}".strip()


def key(memo: Memo[Any], session: Session) -> Key:
    """The same whichever region is in view."""
    return wanted(session), *map(memo.key, session.parts.values())


def fitted(fit: Memo[Separation], session: Session, progress: Progress) -> Findings:
    """Of the spectrum in view, in the regions where it has peaks."""
    return _gathered(fit, session, with_peaks(session), progress)


def searched(fit: Memo[Separation], session: Session, progress: Progress) -> Findings:
    """In all regions: those without peaks are searched."""
    return _gathered(fit, session, session.parts, progress)


def searched_again(fit: Memo[Separation], session: Session, progress: Progress) -> Findings:
    """In all regions, for more than the user's own peaks."""
    parts = {name: replace(each, search=True) for name, each in session.parts.items()}
    return _gathered(fit, session, parts, progress)


def adopted(
    adopt: Callable[[Session, Separation], Session], session: Session, findings: Findings
) -> Session:
    """With the peaks that were searched for as its own."""
    shown = session.region
    for name, each in session.parts.items():
        if name in findings.regions and findings.regions[name].choices is not None:
            session = adopt(session.viewing(region=each.region), findings.regions[name])
    return session.viewing(region=shown)


def with_peaks(session: Session) -> dict[str, Session]:
    parts = {name: each for name, each in session.parts.items() if each.has_peaks}
    if not parts:
        raise PeaksepError(NO_PEAKS)
    return parts


def _gathered(
    fit: Memo[Separation], session: Session, parts: Mapping[str, Session], progress: Progress
) -> Findings:
    """One region that fails does not cost the others."""
    results: dict[str, Separation | Failure] = {}
    for at, (name, each) in enumerate(parts.items()):
        try:
            results[name] = fit(
                each, progress=part(progress, at / len(parts), (at + 1) / len(parts))
            )
        except PeaksepError as error:
            spectrum = session.spectrum
            results[name] = Failure(spectrum.source, spectrum.name, str(error))
    return Findings.of(results, wanted(session))


def of_series(fit: Memo[SeriesFit], session: Session, progress: Progress) -> SeriesFindings:
    """In the regions that have peaks to follow."""
    found = each_series(lambda s, p: fit(s, progress=p), session, with_peaks(session), progress)
    _ = [each.raster for each in found.regions.values()]  # a screen must not wait for them
    return found


def each_series(
    fit: Callable[[Session, Progress], SeriesFit],
    session: Session,
    parts: Mapping[str, Session],
    progress: Progress,
) -> SeriesFindings:
    """The series fitted in one region after another, until one is stopped."""
    results: dict[str, SeriesFit] = {}
    for at, (name, each) in enumerate(parts.items()):
        results[name] = fit(each, part(progress, at / len(parts), (at + 1) / len(parts)))
        if results[name].stopped:
            break
    asked = wanted(session)
    if session.recipe and not session.count and results:  # the workers have read the files
        asked = replace(asked, caveat=_caveat(session, _first_read(next(iter(results.values())))))
    if _numbers_shift(session, results):
        asked = replace(asked, caveat=f"{_SHIFTING} {asked.caveat}".strip())
    return SeriesFindings(results, asked).ready()


def _first_read(result: SeriesFit) -> Spectrum | None:
    for data in (origin.data for origin in result.origins if origin.data is not None):
        with contextlib.suppress(PeaksepError):
            return read_file(data, result.plan.read).spectra[0] if isinstance(data, Path) else data
    return None


def _numbers_shift(session: Session, results: Mapping[str, SeriesFit]) -> bool:
    """Whether a quantity names a peak by its number, though searches found unlike lists."""
    if not any(read.by == "number" for f in session.quantities for read in readings(f.tree)):
        return False
    searched = (each for each in results.values() if each.plan.searches)
    return any(len({len(item.fit.peaks) for item in each.fitted}) > 1 for each in searched)
