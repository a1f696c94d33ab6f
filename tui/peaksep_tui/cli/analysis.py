"""The subcommand of an analysis that needs no flags but those of its settings."""

from dataclasses import replace
from typing import Any

import click

from peaksep.session.analyses import Analysis
from peaksep.session.document import Session
from peaksep_tui.cli.options import analysis_command
from peaksep_tui.cli.request import Request
from peaksep_tui.cli.setting_flags import setting_options


def command_for(analysis: Analysis[Any]) -> click.Command:
    @analysis_command(analysis.command, series=True)
    @setting_options(Session.kind_of(analysis.name), "settings")
    def command(request: Request, settings: Any) -> None:
        with request.opened() as session:
            session = replace(session, **{analysis.name: settings})
            outcome = request.outcome(analysis, session)
        request.report(session, outcome)

    command.help = analysis.help
    return command
