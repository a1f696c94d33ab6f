"""The results of a session, each computed once and only when asked for.

    workspace.separation(session)                  computes, or remembers
    workspace.separation(session, 3, progress=p)   for spectrum 3
    workspace.separation.peek(session)             the result or None, at once
    workspace.separation.key(session)              differs once a result is stale

Any thread may call these. `workspace.of(analysis)` is such a memo for each of `ANALYSES`.
"""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from functools import partial
from pathlib import Path

from peaksep.errors import PeaksepError
from peaksep.findings.results import Findings
from peaksep.findings.series import SeriesFindings
from peaksep.formats import combine
from peaksep.peaks.model.results import Separation
from peaksep.peaks.model.settings import Peak
from peaksep.processing.deconvolution import Deconvolved, deconvolve
from peaksep.processing.derivatives import Derivatives, derive
from peaksep.processing.prepare import crop, prepare, prepare_alike
from peaksep.processing.subtraction import Subtract, with_common_factors
from peaksep.progress import Progress, part
from peaksep.session import gathering
from peaksep.session.analyses import ANALYSES, CORRELATION, FIT, SERIES, SPECIES, Analysis
from peaksep.session.document import Session
from peaksep.session.memo import Key, Memo
from peaksep.session.sources import Source, has_changed
from peaksep.spectrum import Series, Spectrum
lazy from peaksep.peaks.search.candidates import find_candidates
lazy from peaksep.series.analysis import fit_series
lazy from peaksep.series.plan import Plan
lazy from peaksep.series.results import SeriesFit
lazy from peaksep.series.run.journal import Journal


@dataclass(frozen=True)
class References:
    """The reference files of some steps, already read: worker processes get a copy."""

    series: Mapping[Path, Series]

    def __call__(self, path: Path) -> Series:
        return self.series[path]


class Workspace:
    def __init__(self) -> None:
        self._files: dict[Path, Source] = {}
        self._series_of: Source | None = None
        self.spectra: Memo[tuple[Spectrum, ...]] = Memo(_spectra, lambda s: (s.sources,), 2)
        """All spectra as stored, derived ones last: what `Session.current` counts in."""
        self.series: Memo[Series] = Memo(_series, _series_key, 2)
        """The series as stored, with its values, and with the spectra that are left out."""
        self.prepared: Memo[Spectrum] = Memo(self._prepared, self._prepared_key, 16)
        self.prepared_series: Memo[Series] = Memo(self._prepared_series, _prepared_series_key, 1)
        """The series through the range and steps, without the spectra that are left out."""
        self.derivatives: Memo[Derivatives] = Memo(self._derivatives, self._derivatives_key, 8)
        self.candidates: Memo[tuple[Peak, ...]] = Memo(
            self._candidates, lambda s: (*self._derivatives_key(s), s.fit.negative), 8
        )
        self.deconvolved: Memo[Deconvolved] = Memo(
            self._deconvolved, lambda s: (*self._prepared_key(s), s.deconvolution), 4
        )
        self._analyses = {
            each: Memo(partial(each.compute, self), partial(each.key, self), each.kept)
            for each in ANALYSES
        }
        self.separation, self.series_fit = self.of(FIT), self.of(SERIES)
        self.correlation, self.species = self.of(CORRELATION), self.of(SPECIES)
        self.findings: Memo[Findings] = Memo(
            partial(gathering.fitted, self.separation), partial(gathering.key, self.separation), 8
        )
        """The fits of a spectrum in all regions where it has peaks, and its quantities."""
        self.series_findings: Memo[SeriesFindings] = Memo(
            partial(gathering.of_series, self.series_fit),
            partial(gathering.key, self.series_fit),
            2,
        )

    def of[T](self, analysis: Analysis[T]) -> Memo[T]:
        return self._analyses[analysis]

    def adopt(self, session: Session, result: Separation) -> Session:
        """The session with the fitted peaks as its own, and `result` as its fit."""
        adopted = session.with_result(result)
        self.separation.remember(adopted, result)
        return adopted

    def note_series(self, session: Session) -> None:
        """Its series has been fitted. No setting says so, and a result goes out of date."""
        self._series_of = session.sources[0]

    def holds_series(self, session: Session) -> bool:
        """Whether a fit of the series is part of the work, now or when it was saved."""
        if session.count < 2:
            return False
        fitted = any(source is self._series_of for source in session.sources)
        return fitted or SERIES.name in session.results or bool(session.series.shared)

    def reference(self, session: Session, path: Path) -> Source:
        """A file that a setting names: the session's copy, or else what it holds now."""
        source = next((known for known in session.references if known.path == path), None)
        if source is None:
            source = self._files.get(path)
            if source is None or has_changed(source):
                source = self._files[path] = session.read_reference(path)
        if source.error:
            raise PeaksepError(str(source.error))
        return source

    def preparation(self, session: Session, alike: bool = False) -> partial[Spectrum]:
        """The range and steps as one function of a spectrum, which can be pickled."""
        paths = [path for step in session.steps if step.enabled for path in step.files]
        read = References({path: self.reference(session, path).series for path in paths})
        function = prepare_alike if alike else prepare
        return partial(function, range=session.range, steps=session.steps, read=read)

    def plan(self, session: Session) -> Plan:
        """What is done to each spectrum of a series fit."""
        return Plan(
            peaks=session.peaks,
            fit=session.fit_in_use,
            derive=session.derive,
            variants=session.variants,
            search=session.search or None,
            prepare=self.preparation(session),
            locate=session.locate,
            bands=session.bands,
        )

    def fit_resuming(
        self,
        session: Session,
        parts: Mapping[str, Session],
        journal: Journal,
        progress: Progress,
        workers: int | None = None,
        cluster: str | None = None,
    ) -> SeriesFindings:
        """The series in these of its regions. No fit is repeated that `journal` has."""
        series = self.included(session)
        self.note_series(session)

        def fit(region: Session, progress: Progress) -> SeriesFit:
            return fit_series(
                series,
                self.plan(region),
                SERIES.settings(region),
                workers=workers,
                cluster=cluster,
                resume=journal,
                progress=progress,
            )

        return gathering.each_series(fit, session, parts, progress)

    def keep_series(self, session: Session, result: SeriesFindings) -> None:
        """Remember what `fit_resuming` gave as the session's own."""
        for name, each in result.regions.items():
            self.series_fit.remember(session.parts[name], each)
        self.series_findings.remember(session, result)

    def included(self, session: Session) -> Series:
        """The series as stored, without the spectra that are left out."""
        series, left_out = self.series(session), set(session.left_out)
        kept = [i for i in range(len(series)) if i not in left_out]
        if not kept:
            raise PeaksepError("all spectra are left out" if left_out else "no spectrum is open")
        values = series.values and tuple(series.values[i] for i in kept)
        return Series(tuple(series[i] for i in kept), values, series.value_name)

    def _prepared_key(self, session: Session) -> Key:
        """The spectrum itself, so that opening another file makes no result stale."""
        spectrum = self.spectra(session)[session.current : session.current + 1]
        return spectrum, session.range, session.steps, session.references

    def _derivatives_key(self, session: Session) -> Key:
        return session.derive, *self._prepared_key(session)

    def _prepared(self, session: Session, progress: Progress) -> Spectrum:
        source = session.sources[session.source_index(session.current)]
        spectrum = self.spectra(session)[session.current]
        if source.derived:  # it was made from spectra that had been through the steps
            return crop(spectrum, session.range).cleaned()
        return self.preparation(session)(spectrum)

    def _prepared_series(self, session: Session, progress: Progress) -> Series:
        series, preparation = self.included(session), self.preparation(session, alike=True)
        spectra = []
        for done, spectrum in enumerate(series):
            progress(done / len(series), "Preparing the spectra")
            spectra.append(preparation(spectrum))
        return replace(series, spectra=tuple(spectra))

    def _derivatives(self, session: Session, progress: Progress) -> Derivatives:
        return derive(self.prepared(session), session.derive)

    def _candidates(self, session: Session, progress: Progress) -> tuple[Peak, ...]:
        return find_candidates(self.derivatives(session), negative=session.fit.negative)

    def _deconvolved(self, session: Session, progress: Progress) -> Deconvolved:
        return deconvolve(self.prepared(session), session.deconvolution)

    def named(self, session: Session, name: str) -> Spectrum:
        """The prepared spectrum of this name, from the references or else from the sources."""
        for source in session.references:
            for spectrum in source.series:
                if spectrum.name == name:
                    return self.preparation(session, alike=True)(spectrum)
        for index, spectrum in enumerate(self.spectra(session)):
            if spectrum.name == name:
                return self.prepared(session, index)
        raise PeaksepError(f"the reference spectrum '{name}' is not open")

    def with_one_solvent_factor(self, session: Session, progress: Progress) -> Series:
        """The prepared series. A factor found for each spectrum would take solute with it."""
        series = self.prepared_series(session, progress=part(progress, 0, 0.8))
        names = {
            step: self.reference(session, step.file).series[step.spectrum - 1].name
            for step in session.steps
            if isinstance(step, Subtract) and step.enabled and step.file and step.factor is None
        }
        if not names:
            return series
        steps, notes = with_common_factors(session.steps, names, series)
        if steps != session.steps:
            series = self._prepared_series(replace(session, steps=steps), part(progress, 0.8, 1))
        spectra = (replace(each, warnings=(*notes, *each.warnings)) for each in series)
        return replace(series, spectra=tuple(spectra))


def _spectra(session: Session, progress: Progress) -> tuple[Spectrum, ...]:
    return tuple(spectrum for source in session.sources for spectrum in source.series)


def _series(session: Session, progress: Progress) -> Series:
    parts = [source.series for source in session.sources if source.series and not source.derived]
    series = combine(parts) if parts else Series(())
    if session.values is not None:
        return Series(series.spectra, session.values, session.value_name or series.value_name)
    return replace(series, value_name=session.value_name or series.value_name)


def _series_key(session: Session) -> Key:
    sources = session.sources
    end = len(sources)
    while end and sources[end - 1].derived:  # adding one must not make the series stale
        end -= 1
    return sources[:end], session.values, session.value_name


def _prepared_series_key(session: Session) -> Key:
    return session.range, session.steps, session.left_out, session.references, *_series_key(session)
