"""Running a command in this process."""

import json

from click.testing import CliRunner

from peaksep_tui.cli import main


def call(*words):
    return CliRunner().invoke(main, [str(word) for word in words])


def printed(*words):
    result = call(*words, "--json")
    assert result.exit_code == 0, result.output
    return json.loads(result.stdout)
