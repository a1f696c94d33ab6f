"""`peaksep correlate`: two-dimensional correlation of a series."""

from dataclasses import replace
from pathlib import Path

import click

from peaksep.correlation.settings import REFERENCES, CorrelationSettings
from peaksep.errors import PeaksepError
from peaksep.session.analyses import CORRELATION
from peaksep.session.document import Session
from peaksep.session.sources import open_source
from peaksep_tui.cli.options import analysis_command
from peaksep_tui.cli.request import Request
from peaksep_tui.cli.setting_flags import setting_options, wrong_call

_WORDS = [name for name in REFERENCES if name != "spectrum"]


@analysis_command("correlate", series=True)
@click.option(
    "--reference",
    default="both",
    metavar="|".join([*_WORDS, "FILE"]),
    help="What is subtracted from each spectrum; FILE may also be a spectrum's name. "
    "The default, both, reads mean and none together.",
)
@setting_options(CorrelationSettings, "settings")
def command(request: Request, reference: str, settings: CorrelationSettings) -> None:
    """Find a series' bands by how they change, and the order in which they do."""
    with request.opened() as session:
        if settings.range2 and session.range:  # the spectra are cut to what holds both axes
            ends = (*session.range, *settings.range2)
            with wrong_call("--range"):
                settings = replace(settings, range1=session.range)
            session = replace(session, range=(min(ends), max(ends)))
        session = _with_reference(request, session, settings, reference)
        outcome = request.outcome(CORRELATION, session)
    request.report(session, outcome)


def _with_reference(
    request: Request, session: Session, settings: CorrelationSettings, text: str
) -> Session:
    for word in _WORDS:
        if text == word:
            return replace(session, correlation=replace(settings, reference=word))
    names = [spectrum.name for spectrum in request.workspace.spectra(session)]
    if Path(text).is_file():
        source = open_source(text, request.read)
        if source.error:
            raise PeaksepError(str(source.error))
        if len(source.series) > 1:
            raise PeaksepError(f"{text}: a reference is one spectrum, not {len(source.series)}")
        session, text = session.with_reference(source), source.series[0].name
    elif text not in names:
        raise click.UsageError(
            f"--reference: '{text}' is not {', '.join(_WORDS)}, a file or a spectrum's name"
        )
    return replace(session, correlation=replace(settings, reference="spectrum", spectrum=text))
