"""The `peaksep` commands in the shell blocks of the README and the manual all work.

Each page runs from top to bottom in a folder with the examples. Synopses and made-up file names
belong in `text` blocks, which are not run.
"""

import json
import re
import shlex
import shutil
from dataclasses import replace
from pathlib import Path

import pytest
from click.testing import CliRunner

from peaksep.export import writer
from peaksep_tui.cli import main, streams
from tests.support import ROOT

BLOCK = re.compile(r"^```(?:sh|bash|shell|console)\n(.*?)^```", re.DOTALL | re.MULTILINE)
COMMAND = re.compile(r"(?:^|&& )(?:\$ )?(?:\S*/)?peaksep(?: (.*))?$", re.MULTILINE)


def commands(page):
    text = "".join(BLOCK.findall(page.read_text(encoding="utf-8"))).replace("\\\n", " ")
    return [line for line in COMMAND.findall(text) if "--cluster" not in line]


PAGES = [page for page in (ROOT / "README.md", *sorted(ROOT.glob("docs/*.md"))) if commands(page)]


def arguments(line):
    """As a shell would hand them over: patterns expanded, and up to a pipe."""
    for word in shlex.split(line, comments=True):
        if word in ("|", ">", "&&"):
            return
        yield from sorted(map(str, Path().glob(word))) if "*" in word else [word]


def open_app(paths, **options):
    assert all(path.exists() for path in paths)


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_the_commands_of_a_page_work(page, tmp_path, monkeypatch):
    shutil.copytree(ROOT / "sessions", tmp_path / "sessions")
    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr(streams, "is_terminal", lambda stream: True)
    monkeypatch.setattr("peaksep_tui.cli.launch", open_app)
    write = writer.write_bundle  # figures take seconds each, and have their own tests
    monkeypatch.setattr(
        "peaksep_tui.cli.request.write_bundle", lambda b, *a: write(replace(b, plates=()), *a)
    )
    for line in commands(page):
        result = CliRunner().invoke(main, list(arguments(line)), catch_exceptions=False)
        assert result.exit_code == 0, f"peaksep {line}\n{result.stderr}"


def test_the_command_line_s_page_names_every_flag_of_fit_derive_and_run():
    pages = ("command-line", "processing", "formats")
    text = "".join((ROOT / "docs" / f"{page}.md").read_text(encoding="utf-8") for page in pages)
    commands = [main.get_command(None, name) for name in ("fit", "derive", "run")]
    flags = {flag for command in commands for option in command.params for flag in option.opts}
    assert not [flag for flag in flags if flag[0] == "-" and not re.search(rf"{flag}\b", text)]


def test_the_session_that_the_manual_shows_runs(tmp_path):
    shutil.copytree(ROOT / "sessions", tmp_path / "sessions")
    page = (ROOT / "docs" / "sessions.md").read_text(encoding="utf-8")
    (tmp_path / "s.toml").write_text(re.search(r"```toml\n(.*?)```", page, re.DOTALL)[1])
    result = CliRunner().invoke(main, ["run", str(tmp_path / "s.toml"), "--json"])
    centers = [peak["center"] for peak in json.loads(result.stdout)[0]["peaks"]]
    assert centers == pytest.approx([1712, 1724, 1772], abs=1)
