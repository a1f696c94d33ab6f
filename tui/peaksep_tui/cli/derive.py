"""`peaksep derive`: derivatives, sharpened spectra and peak candidates."""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from typing import Any

import click

from peaksep.errors import PeaksepError
from peaksep.peaks.model.settings import FitSettings, Peak
from peaksep.present.bundle import Bundle
from peaksep.present.derivatives import derivatives_bundle, derivatives_json, derivatives_tables
from peaksep.present.figure import Figure
from peaksep.present.figures.derivatives import derivatives_figure
from peaksep.present.marks import Line
from peaksep.present.table import Column, Table
from peaksep.processing.deconvolution import DeconvolutionSettings, Deconvolved
from peaksep.processing.derivatives import Derivatives, DeriveSettings
from peaksep.rounding import plain
from peaksep.session.analyses import Outcome
from peaksep.session.document import Session
from peaksep.setting import settings_of
from peaksep_tui.cli import output
from peaksep_tui.cli.options import analysis_command
from peaksep_tui.cli.request import Request
from peaksep_tui.cli.setting_flags import setting_options, wrong_call


@dataclass(frozen=True)
class Derived:
    derivatives: Derivatives
    candidates: tuple[Peak, ...]
    deconvolved: Deconvolved | None

    @property
    def warnings(self) -> tuple[str, ...]:
        own = self.deconvolved.warnings if self.deconvolved else ()
        return (*self.derivatives.spectrum.warnings, *own)


@analysis_command("derive")
@setting_options(DeriveSettings, "derive")
@setting_options(FitSettings, "fit", only=["negative"])
@click.option(
    "--deconvolve",
    metavar="WIDTH[,K]",
    help="Also deconvolve: bands of this FWHM (or auto) become K times narrower, by default 2.",
)
def command(
    request: Request, derive: DeriveSettings, fit: FitSettings, deconvolve: str | None
) -> None:
    """Take the derivatives of each spectrum, and list the peaks that they show.

    The curves themselves are in --json and in the export.
    """
    with wrong_call("--deconvolve"):
        deconvolution = _deconvolution(deconvolve or "")
    settings = replace(request.settings, derive=derive, fit=fit, deconvolution=deconvolution)
    request = replace(request, settings=settings)
    session = request.open(allow_none=True)
    results = list(_derive_all(request, session, deconvolve is not None))
    request.report(session, _outcome(results))


def _deconvolution(text: str) -> DeconvolutionSettings:
    """The settings' values in their order. One that is left out keeps its default."""
    names, parts = settings_of(DeconvolutionSettings), text.split(",")
    if len(parts) > len(names):
        raise PeaksepError(f"it takes {', '.join(names)}: too many")
    texts = {name: part for name, part in zip(names, parts, strict=False) if part}
    return DeconvolutionSettings().with_text(**texts)


def _derive_all(
    request: Request, session: Session, deconvolve: bool
) -> Iterator[Derived | dict[str, str]]:
    """In input order. A failure is already in its JSON form."""
    workspace, index = request.workspace, 0
    for source in session.sources:
        if source.error:
            yield output.failure_json(source.path, source.error)
        for spectrum in source.series:
            try:
                yield Derived(
                    workspace.derivatives(session, index),
                    workspace.candidates(session, index),
                    workspace.deconvolved(session, index) if deconvolve else None,
                )
            except PeaksepError as error:
                output.print_error(error, spectrum.name)
                yield output.failure_json(spectrum.source, error, spectrum.name)
            index += 1


def _outcome(results: list[Derived | dict[str, str]]) -> Outcome:
    good = [item for item in results if isinstance(item, Derived)]
    return Outcome(
        json=lambda: (_json(item) if isinstance(item, Derived) else item for item in results),
        tables=lambda: map(_candidates_table, good),
        bundle=(lambda: _bundle(good)) if good else None,
        plots=lambda: map(_plot, good),
        warnings=[f"{_name(item)}: {text}" for item in good for text in item.warnings],
        text=[
            f"{_name(item)}: no peak rises above the noise." for item in good if not item.candidates
        ],
        failed=len(good) < len(results),
    )


def _name(item: Derived) -> str:
    return item.derivatives.spectrum.name


def _json(item: Derived) -> dict[str, Any]:
    extra: dict[str, Any] = {"warnings": item.warnings}
    if found := item.deconvolved:
        extra["deconvolved"] = {"width": found.width, "narrowing": found.narrowing, "y": found.y}
    return derivatives_json(item.derivatives, item.candidates) | extra


def _candidates_table(item: Derived) -> Table:
    table = derivatives_tables(item.derivatives, item.candidates)[0]
    note = f"Smoothed over {plain(item.derivatives.width, 3)}. These are guesses, not a fit."
    return replace(table, title=f"{_name(item)}: peak candidates", note=note)


def _bundle(items: list[Derived]) -> Bundle:
    bundle = derivatives_bundle([(item.derivatives, item.candidates) for item in items])
    found = [(_name(item), item.deconvolved) for item in items if item.deconvolved]
    if not found:
        return bundle
    columns = (
        Column("name", [name for name, curve in found for _ in curve.x]),
        Column("x", [x for _, curve in found for x in curve.x.tolist()]),
        Column("deconvolved", [y for _, curve in found for y in curve.y.tolist()]),
    )
    table = Table("deconvolved", "Fourier self-deconvolution", columns, bulk=True)
    return replace(bundle, tables=(*bundle.tables, table))


def _plot(item: Derived) -> Figure:
    found = item.deconvolved
    line = Line(found.x, found.y, "deconvolved", "accent") if found else None
    return derivatives_figure(item.derivatives, item.candidates, sharpened=line)
