"""The analyses, one entry each.

From an entry follow its memo in the workspace, its record in a saved session, its part of an
export, its place in `peaksep run` and its subcommand. `peaksep --help` reads this module, so all
else is imported lazily.
"""

from __future__ import annotations  # or a dataclass would load the lazy imports of its fields

from collections.abc import Callable, Iterable
from dataclasses import dataclass, replace
from typing import Any
lazy from pathlib import Path

from peaksep.progress import Progress, part, silent
lazy from peaksep.correlation.analysis import correlate
lazy from peaksep.correlation.results import Correlation
lazy from peaksep.findings.results import Findings
lazy from peaksep.findings.series import SeriesFindings
lazy from peaksep.locating import located
lazy from peaksep.peaks.model.assignments import labelled
lazy from peaksep.peaks.model.results import Separation
lazy from peaksep.peaks.separation import separate
lazy from peaksep.present import correlation, findings, species
lazy from peaksep.present.bundle import Bundle
lazy from peaksep.present.figure import Panel
lazy from peaksep.present.figures.correlation import map_figures, power_figure
lazy from peaksep.present.figures.fit import fit_figure
lazy from peaksep.present.figures.species import shares_figure, species_figure
lazy from peaksep.present.findings import series_bundle
lazy from peaksep.present.table import Table
lazy from peaksep.rounding import plain
lazy from peaksep.series.analysis import fit_series
lazy from peaksep.series.results import SeriesFit
lazy from peaksep.series.settings import SeriesSettings
lazy from peaksep.session import gathering
lazy from peaksep.session.axis import uncut
lazy from peaksep.session.document import Session
lazy from peaksep.session.memo import Key
lazy from peaksep.session.workspace import Workspace
lazy from peaksep.species.analysis import decompose, suggest_monomer
lazy from peaksep.species.decomposition import Decomposition


@dataclass(frozen=True)
class Outcome:
    """One analysis's result in each form. Only the forms that are asked for are made."""

    json: Callable[[], Any]
    tables: Callable[[], Iterable[Table]] = tuple
    bundle: Callable[[], Bundle] | None = None
    plots: Callable[[], Iterable[Panel]] = tuple
    warnings: Iterable[str] = ()
    text: Iterable[str] = ()
    """Paragraphs that follow the tables."""
    details: Iterable[str] = ()
    """More of them, for those who ask."""
    failed: bool = False
    exported: Callable[[Path], None] | None = None
    """Called with the folder once the export is written."""


class Analysis[T]:
    """What is not overridden suits an analysis of the whole prepared series."""

    name: str
    """The field of `Session` that holds its settings, and its table in a saved session."""
    command = ""
    """Its subcommand, if it has one of its own."""
    help = ""
    kept = 4
    """How many results the workspace remembers."""

    def compute(self, workspace: Workspace, session: Session, progress: Progress) -> T:
        raise NotImplementedError

    def outcome(self, result: T) -> Outcome:
        raise NotImplementedError

    def exported(self, workspace: Workspace, session: Session, progress: Progress) -> Bundle | None:
        """Its part of an export, if the session asks for it or it has been looked at."""
        memo = workspace.of(self)
        if not self.is_held(session) and memo.peek(session) is None:
            return None
        make = self.outcome(memo(session, progress=progress)).bundle
        return make and make()

    def settings(self, session: Session) -> Any:
        return getattr(session, self.name) or session.kind_of(self.name)()

    def is_held(self, session: Session) -> bool:
        """Whether the session asks for it."""
        return getattr(session, self.name) is not None

    def lacks(self, workspace: Workspace, session: Session) -> str:
        """What a command must still be told, and how; empty if nothing."""
        return ""

    def key(self, workspace: Workspace, session: Session) -> Key:
        """All that the result depends on."""
        return *workspace.prepared_series.key(session), self.settings(session)

    def record(self, result: T) -> dict[str, Any]:
        """What a saved session notes of the result, for people to read."""
        return {}

    def recorded_with(self, session: Session) -> Key:
        """The settings, besides range and steps, that a record holds for. Their hash is saved."""
        return getattr(session, self.name), session.values, session.left_out


class _SeriesFit(Analysis["SeriesFit"]):
    """`fit` runs it when there are several spectra. One that was stopped is remembered too."""

    name, kept = "series", 8

    def compute(self, workspace: Workspace, session: Session, progress: Progress) -> SeriesFit:
        workspace.note_series(session)
        series, plan = workspace.included(session), workspace.plan(session)
        return fit_series(series, plan, self.settings(session), progress=progress)

    def settings(self, session: Session) -> SeriesSettings:
        """A ratio's numbers count through all regions, so it is no matter for one of them.

        Nor are the exported curves a matter for the fit.
        """
        ratio = () if session.has_regions else session.series.area_ratio
        return replace(session.series, area_ratio=ratio, all_curves=False)

    def outcome_of_all(self, result: SeriesFindings) -> Outcome:
        """Of all its regions, and the quantities."""
        return Outcome(
            json=lambda: findings.series_json(result),
            tables=lambda: findings.series_tables(result),
            bundle=lambda: findings.series_bundle(result),
            warnings=result.warnings,
            failed=result.stopped or any(each.failures for each in result.regions.values()),
        )

    def exported(self, workspace: Workspace, session: Session, progress: Progress) -> Bundle | None:
        parts = session.parts.values()
        if not any(workspace.series_fit.peek(each) for each in parts):
            possible = any(each.has_peaks for each in parts) and not session.with_own_lists
            if not (
                possible and workspace.holds_series(session) and len(workspace.series(session)) > 1
            ):
                return None
        return series_bundle(workspace.series_findings(session, progress=progress))

    def key(self, workspace: Workspace, session: Session) -> Key:
        return *super().key(workspace, session), *_fit_key(session)


class _Fit(Analysis["Separation"]):
    name, kept = "fit", 64
    command, help = "fit", "Find and fit the peaks of each spectrum."

    def compute(self, workspace: Workspace, session: Session, progress: Progress) -> Separation:
        spectrum, peaks = workspace.prepared(session), session.peaks
        if session.locate:
            spectrum, peaks = located(spectrum, peaks, session.derive)
        result = separate(
            spectrum,
            peaks,
            session.fit_in_use,
            variants=session.variants,
            derive=session.derive,
            search=session.search or None,
            progress=progress,
        )
        return labelled(result, session.bands) if session.bands else result

    def outcome_of_all(self, spectra: list[Findings], views: list[Session]) -> Outcome:
        """Of some spectra that were each fitted alone, in all their regions.

        `views` has the session with each of them in view.
        """
        one = spectra[0] if len(spectra) == 1 else None
        outcome = Outcome(
            json=lambda: [findings.findings_json(found) for found in spectra],
            failed=any(found.failures for found in spectra),
        )
        fits = [
            (result.fit, " ".join(filter(None, (found.name * (not one), name))))
            for found in spectra
            for name, result in found.regions.items()
        ]
        if not fits:
            return outcome

        def bundle() -> Bundle:
            wholes = [uncut(v.viewing(region=0)) if v.has_regions else None for v in views]
            if one:
                return findings.findings_bundle(one, wholes[0])
            return findings.collection_bundle(spectra, wholes)

        return replace(
            outcome,
            tables=lambda: (
                findings.findings_tables(one) if one else findings.collection_tables(spectra)
            ),
            bundle=bundle,
            plots=lambda: [fit_figure(fit, title=title) for fit, title in fits],
            warnings=one.warnings if one else findings.collection_warnings(spectra),
        )

    def exported(self, workspace: Workspace, session: Session, progress: Progress) -> Bundle | None:
        """Once there are several, every fit: one that is out of sight must not be left out."""
        views = [session.viewing(at) for at in sorted({session.current, *session.with_own_lists})]
        views = [view for view in views if view.has_any_peaks]
        if session.has_regions or session.with_own_lists:
            spectra = [
                workspace.findings(view, progress=part(progress, at / len(views), 1))
                for at, view in enumerate(views)
            ]
        elif views or workspace.separation.peek(session):
            spectra = [gathering.searched(workspace.separation, session, progress)]
            views = [session]
        else:
            return None
        make = self.outcome_of_all(spectra, views).bundle
        return make and make()

    def is_held(self, session: Session) -> bool:
        held = session.peaks, session.search, session.has_regions, session.quantities
        return any(held) or bool(session.with_own_lists)

    def key(self, workspace: Workspace, session: Session) -> Key:
        return *workspace.prepared.key(session), *_fit_key(session)

    def record(self, result: Separation) -> dict[str, Any]:
        fit = result.fit
        keys = [name + end for name in ("center", "height", "fwhm", "area") for end in ("", "_err")]
        return {
            "spectrum": fit.spectrum.name,
            "model": fit.model,
            "converged": fit.converged,
            "rss": _rounded(fit.rss),
            "warnings": list(map(str, result.warnings)),
            "peaks": [
                {
                    key: _rounded(value, 3 if "_" in key else 8)
                    for key in keys
                    if (value := getattr(peak, key)) is not None
                }
                for peak in fit.peaks
            ],
        }

    def recorded_with(self, session: Session) -> Key:
        return session.current, session.peaks, session.fit_in_use, session.search, session.derive


class _Correlation(Analysis["Correlation"]):
    name = "correlation"
    command, help = "correlate", "Correlate a series in two dimensions."
    kept = 1  # one result of a long series takes hundreds of megabytes

    def compute(self, workspace: Workspace, session: Session, progress: Progress) -> Correlation:
        settings = self.settings(session)
        series = workspace.prepared_series(session, progress=part(progress, 0, 0.3))
        reference = None
        if settings.reference == "spectrum":
            reference = workspace.named(session, settings.spectrum)
        return correlate(series, settings, part(progress, 0.3, 1), reference)

    def outcome(self, result: Correlation) -> Outcome:
        return Outcome(
            json=lambda: correlation.correlation_json(result),
            tables=lambda: correlation.correlation_tables(result),
            bundle=lambda: correlation.correlation_bundle(result),
            plots=lambda: [power_figure(result), *map_figures(result)],
            warnings=result.warnings,
            text=[" ".join(correlation.conclusion(result))],
        )

    def record(self, result: Correlation) -> dict[str, Any]:
        return {"bands": [_rounded(band.x) for band in result.bands]}


class _Species(Analysis["Decomposition"]):
    name = "species"
    command, help = "species", "Split a concentration series into monomer and oligomers."

    def compute(self, workspace: Workspace, session: Session, progress: Progress) -> Decomposition:
        series = workspace.with_one_solvent_factor(session, part(progress, 0, 0.5))
        return decompose(series, self.settings(session), part(progress, 0.5, 1))

    def outcome(self, result: Decomposition) -> Outcome:
        return Outcome(
            json=lambda: species.species_json(result),
            tables=lambda: (species.strategies_table(result), species.areas_table(result)),
            bundle=lambda: species.species_bundle(result),
            plots=lambda: [species_figure(result), shares_figure(result)],
            warnings=result.warnings,
        )

    def is_held(self, session: Session) -> bool:
        return self.settings(session).monomer is not None

    def lacks(self, workspace: Workspace, session: Session) -> str:
        if self.is_held(session):
            return ""
        series = workspace.with_one_solvent_factor(session, silent)
        found = suggest_monomer(series, self.settings(session))
        places = [plain(place.x, 6) for place in found]
        if not places:
            return "--monomer is needed. Give an x where only the monomer absorbs."
        return f"--monomer is needed. The monomer seems to absorb alone at {' or '.join(places)}."

    def record(self, result: Decomposition) -> dict[str, Any]:
        return {"verdict": result.verdict.text}

    def recorded_with(self, session: Session) -> Key:
        return session.species, session.left_out


SERIES, FIT, CORRELATION, SPECIES = _SeriesFit(), _Fit(), _Correlation(), _Species()
ANALYSES: tuple[Analysis[Any], ...] = (SERIES, FIT, CORRELATION, SPECIES)
"""In the order of an export and of `peaksep run`."""
BY_COMMAND = {analysis.command: analysis for analysis in ANALYSES if analysis.command}


def _fit_key(session: Session) -> Key:
    peaks = session.peaks, session.search, session.locate, session.variants, session.bands
    return *peaks, session.fit_in_use, session.derive


def _rounded(value: float, digits: int = 8) -> float:
    return float(f"{value:.{digits}g}")
