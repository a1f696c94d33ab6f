"""--region and --quantity."""

from collections.abc import Sequence
from dataclasses import replace

import click

from peaksep.errors import PeaksepError
from peaksep.findings.expression import Formula, Reading
from peaksep.peaks.model import editing
from peaksep.session import region_edits
from peaksep.session.document import Session
from peaksep.session.regions import Region
from peaksep_tui.cli.setting_flags import wrong_call

region_option = click.option(
    "--region",
    multiple=True,
    type=(str, float, float),
    metavar="NAME LO HI",
    help="A range with its own peaks, model and background; one flag for each.",
)
quantity_option = click.option(
    "--quantity",
    multiple=True,
    metavar="NAME=EXPRESSION",
    help="A number to work out, with its error: 'ID/IG=height(D)/height(G)'.",
)


def with_quantities(session: Session, texts: Sequence[str]) -> Session:
    """They follow the session's own, and replace one of the same name."""
    with wrong_call("--quantity"):
        new = tuple(map(Formula.from_text, texts))
        kept = (old for old in session.quantities if all(old.name != each.name for each in new))
        return replace(session, quantities=(*kept, *new))


def with_regions(session: Session, typed: Sequence[tuple[str, float, float]]) -> Session:
    """The session's peaks dealt out to the regions. Their numbers as given keep their meaning."""
    if not typed:
        return session
    with wrong_call("--region"):
        regions = [
            Region(name, (low, high), fit=session.fit, search=session.search)
            for name, low, high in typed
        ]
        homes = [region_edits.home_of(peak, regions) for peak in session.peaks]
        _check_ties(session, homes)
        members = [[at for at, home in enumerate(homes) if home == n] for n in range(len(regions))]
        regions = [
            replace(region, peaks=editing.pick(session.peaks, own))
            for region, own in zip(regions, members, strict=True)
        ]
        blank = replace(session, peaks=(), search=False, variants=())
        dealt = region_edits.with_named(blank, regions)
        dealt = region_edits.within(dealt, session.range) if session.range else dealt

    def placed(reading: Reading) -> Reading:
        at = int(reading.number) - 1
        if reading.by != "number" or reading.region or at >= len(homes) or session.search:
            return reading
        number = members[homes[at]].index(at) + 1
        return replace(reading, region=regions[homes[at]].name, number=number)

    run_on = [at + 1 for own in members for at in own]
    ratio = tuple(run_on.index(n) + 1 if n in run_on else n for n in session.series.area_ratio)
    return replace(
        dealt,
        quantities=tuple(replace(f.rewritten(placed), name=f.name) for f in session.quantities),
        series=replace(session.series, area_ratio=ratio),
    )


def _check_ties(session: Session, homes: Sequence[int]) -> None:
    for number, peak in enumerate(session.peaks, 1):
        for tie in peak.ties:
            if homes[tie.to - 1] != homes[number - 1]:
                raise PeaksepError(f"peak {number} is tied to peak {tie.to}, of another region")
