import json

import pytest
from click.testing import CliRunner

from peaksep_tui.cli.limits import command

PEAKS = ["--peak", "3400.91,0.0505,192.72", "--peak", "3241.2,0.0257,153.12"]


def test_json_has_the_papers_numbers():
    (pair,) = json.loads(CliRunner().invoke(command, [*PEAKS, "--json"]).stdout)
    keys = ("delta", "height_ratio", "width_ratio", "shoulder_limit", "detection_limit")
    assert [pair[key] for key in keys] == pytest.approx([1.87, 0.51, 1.26, 2.26, 1.72], abs=0.01)
    assert (pair["centers"], pair["verdict"]) == ([3241.2, 3400.91], "shoulder")


def test_plot_and_sentence():
    text = CliRunner().invoke(command, [*PEAKS, "--plot", "--glyphs", "ascii"]).stdout
    assert "1+2" in text and "form a shoulder" in text


@pytest.mark.parametrize("flags", [PEAKS[:2], [*PEAKS[:3], "3241"]])
def test_incomplete_peaks_are_a_wrong_call(flags):
    result = CliRunner().invoke(command, flags)
    assert result.exit_code == 2 and "CENTER,HEIGHT,FWHM" in result.stderr
