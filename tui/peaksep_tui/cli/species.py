"""`peaksep species`: monomer and oligomer spectra from a concentration series."""

from __future__ import annotations

from dataclasses import replace
from typing import TYPE_CHECKING, Any

import click

from peaksep.rounding import plain
from peaksep.session.document import Session
from peaksep.species.settings import CRITERIA, SpeciesSettings
from peaksep_tui.cli import output
from peaksep_tui.cli.options import Request, analysis_command, wrong_call
from peaksep_tui.cli.request import Outcome

if TYPE_CHECKING:
    from peaksep_tui.drawing.marks import Figure


@analysis_command("species", series=True)
@click.option(
    "--monomer",
    type=float,
    metavar="X",
    help="Where only the monomer absorbs. Leave it out to see suggestions.",
)
@click.option(
    "--window",
    type=float,
    default=0.0,
    metavar="WIDTH",
    help="Average the monomer absorbance over this width of x, to lessen its noise.",
)
@click.option(
    "--max-degree",
    type=int,
    default=SpeciesSettings.max_degree,
    show_default=True,
    metavar="N",
    help="The largest oligomer to allow for.",
)
@click.option(
    "--criterion",
    type=click.Choice(CRITERIA),
    default=SpeciesSettings.criterion,
    show_default=True,
    help="How the degree is chosen at each x; fixed uses --max-degree everywhere.",
)
@click.option("--unconstrained", is_flag=True, help="Allow negative absorbances.")
@click.option(
    "--member",
    type=int,
    metavar="N",
    help="Give the species of this spectrum, from 1. By default the most concentrated.",
)
@click.option(
    "--dilute", type=int, metavar="N", help="The spectrum that the exported difference subtracts."
)
def command(request: Request, **flags: Any) -> None:
    """Split a concentration series into the spectra of monomer, dimer and larger oligomers."""
    with wrong_call():
        settings = SpeciesSettings(**flags)
    session = replace(request.open(), species=settings)
    request.report(session, outcome(request, session))


def outcome(request: Request, session: Session) -> Outcome:
    from peaksep.export import species as export

    if not session.species or session.species.monomer is None:
        raise click.UsageError(f"--monomer is needed. {_advice(request, session)}")
    with output.progress_line() as progress:
        result = request.workspace.species(session, progress=progress).check(progress)

    def plots() -> list[Figure]:
        from peaksep_tui.drawing.species import shares_figure, species_figure

        return [species_figure(result), shares_figure(result)]

    return Outcome(
        json=lambda: export.species_json(result),
        tables=lambda: (export.strategies_table(result), export.areas_table(result)),
        bundle=lambda: export.species_bundle(result),
        plots=plots,
        warnings=result.warnings,
    )


def _advice(request: Request, session: Session) -> str:
    from peaksep.species.analysis import suggest_monomer

    found = suggest_monomer(request.workspace.prepared_series(session))
    if not found:
        return "Give an x where only the monomer absorbs."
    return f"The monomer seems to absorb alone at {' or '.join(plain(s.x, 6) for s in found)}."
