"""The program as a process: start-up, pipes and encodings."""

import os
import subprocess
import sys

import pytest
from click.testing import CliRunner

from peaksep_tui.cli import COMMANDS, main, streams

PROGRAM = """
import atexit, sys
atexit.register(lambda: print("imported:", *sys.modules, file=sys.stderr))
from peaksep_tui.cli import main
main()
"""


def run(*arguments, **environment):
    command = [sys.executable, "-c", PROGRAM, *map(str, arguments)]
    done = subprocess.run(command, capture_output=True, env=os.environ | environment)
    errors, _, imported = done.stderr.decode("latin-1").partition("imported:")
    return done.returncode, done.stdout, errors, set(imported.split())


@pytest.fixture
def band(tmp_path):
    path = tmp_path / "band.csv"
    rows = (f"{x},{2.0 ** -(((x - 50) / 9) ** 2) + x * x % 7 / 1e3}\n" for x in range(100))
    path.write_text("wavenumber (cm-1),absorbance\n" + "".join(rows))
    return path


def test_help_lists_the_commands_and_imports_nothing_heavy():
    status, text, _, imported = run("--help")
    assert status == 0 and all(name.encode() in text for name in COMMANDS)
    assert "click" in imported and not imported & {"numpy", "scipy", "textual"}


@pytest.mark.parametrize(
    ("environment", "sign"),
    [
        ({"LC_ALL": "C", "PYTHONCOERCECLOCALE": "0", "PYTHONUTF8": "0"}, "+/-"),
        ({"PYTHONIOENCODING": "cp1252"}, "±"),
    ],
)
def test_a_fit_prints_in_any_encoding_and_starts_lightly(band, environment, sign):
    status, text, errors, imported = run("fit", band, "--peak", "50,label=ν水", **environment)
    assert status == 0, errors
    assert sign in text.decode("cp1252") and b"\\u" in text
    assert not imported & {"textual", "matplotlib", "rich", "openpyxl", "pybaselines"}


@pytest.mark.parametrize("name", COMMANDS)
def test_each_command_has_help(name):
    result = CliRunner().invoke(main, [name, "--help"])
    assert result.exit_code == 0 and "--json" in result.output


@pytest.mark.parametrize(
    ("arguments", "advice"),
    [
        ([], "subcommands info, convert, derive, fit"),
        (["a.csv", "--glyphs", "ascii"], "subcommands"),
        (["fti", "a.csv"], "peaksep fit"),
        (["--example", "nothing"], "choose from"),
    ],
)
def test_without_a_terminal_it_says_what_to_use(arguments, advice):
    result = CliRunner().invoke(main, arguments)
    assert result.exit_code == 2 and advice in result.stderr


def test_files_and_flags_reach_the_app(monkeypatch, band):
    calls = []
    monkeypatch.setattr(streams, "is_terminal", lambda stream: True)
    monkeypatch.setattr("peaksep_tui.cli.launch", lambda *a, **k: calls.append((a, k)))
    CliRunner().invoke(main, [str(band), "--glyphs", "ascii", str(band)])
    assert calls == [(([band, band],), {"example": None, "glyphs": "ascii"})]


def test_text_from_a_file_cannot_steer_the_terminal():
    assert streams.printable("a\x1b[2Jb\x07") == "a [2Jb "
