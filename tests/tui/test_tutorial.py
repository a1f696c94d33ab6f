"""The tutorial's keys do what it says, and its jobs come out as they were simulated.

A job is a heading with a command and a table of keys. After each row's keys, the screen must show
what that row has in italics.
"""

import re
import shutil
from dataclasses import replace

import pytest

from peaksep.export import writer
from peaksep.session.examples import example_path
from sessions.simulate import blend_map, protein, raman
from tests.support import ROOT
from tests.tui.support import running

PAGE = (ROOT / "docs" / "tutorial.md").read_text(encoding="utf-8")
JOBS = {
    section.partition("\n")[0]: section
    for section in re.split(r"^#+ ", PAGE, flags=re.MULTILINE)
    if "| Keys | What happens |" in section
}
NAMED = {"Enter": "enter", "Esc": "escape", "↑": "up", "↓": "down", "←": "left", "→": "right"}


def steps(job):
    table = job.partition("| Keys | What happens |\n|---|---|\n")[2].partition("\n\n")[0]
    for row in table.splitlines():
        _, keys, outcome, _ = row.split("|")
        yield list(filter(None, keys.strip().split(", "))), re.findall(r"\*(.+?)\*", outcome)


def keep_corner(path):
    """Cut the map down to the pixels that the tutorial walks through, which fit much sooner."""
    lines = path.read_text().splitlines(keepends=True)
    path.write_text("".join(line for line in lines if re.match(r"[#X]|[0-4],[0-5],", line)))


def shown(user, name):
    """The value and the error of a quantity on the screen."""
    found = re.search(rf"{re.escape(name)} = ([\d.]+) ± ([\d.]+)", user.screen)
    return float(found[1]), float(found[2])


def check_raman(user):
    centers = [peak.center for peak in user.session.peaks]
    assert centers == pytest.approx([center for center, _, _ in raman.BANDS], abs=3)
    truth = raman.band(*raman.BANDS[2]).sum() / raman.band(*raman.BANDS[3]).sum()
    value, error = shown(user, "area(@1001)/area(@1031)")
    assert value == pytest.approx(truth, abs=3 * error) and error < 0.1 * truth


def check_protein(user):
    for state, truth in protein.PERCENTAGES.items():
        row = next(line for line in user.lines if state[:3] in line and "±" in line)
        helix, sheet = map(float, re.findall(r"([\d.]+) ?±", row)[:2])
        assert (helix, sheet) == pytest.approx((truth["helix"], truth["sheet"]), abs=8)


def check_map(user):
    value, _ = shown(user, "area(2)/(area(2)+area(1))")
    assert value == pytest.approx(blend_map.polystyrene_share(4, 5), abs=0.02)


CHECKS = {
    "A Raman spectrum on fluorescence": check_raman,
    "A protein's amide I band": check_protein,
    "A Raman map": check_map,
}


@pytest.mark.parametrize("title", sorted({*JOBS, *CHECKS}))
async def test_a_job_of_the_tutorial(title, tmp_path, monkeypatch):
    shutil.copytree(ROOT / "sessions", tmp_path / "sessions")
    keep_corner(tmp_path / "sessions" / "data" / "simulated-map.csv")
    monkeypatch.chdir(tmp_path)
    write = writer.write_bundle  # figures take seconds each, and have their own tests
    monkeypatch.setattr(
        "peaksep_tui.commands.exporting.write_bundle",
        lambda b, *a: write(replace(b, plates=()), *a),
    )
    files = re.search(r"^peaksep (.*)", JOBS[title], re.MULTILINE)[1].split()
    app = running(example=example_path()) if files == ["--example"] else running(*files)
    async with app as user:
        for keys, phrases in steps(JOBS[title]):
            for key in keys:
                await (user.press(NAMED[key]) if key in NAMED else user.type(key.strip("`")))
            for phrase in phrases:
                assert phrase in user.screen, f"no {phrase!r} after {keys}:\n{user.screen}"
        if title in CHECKS:
            CHECKS[title](user)
            assert list(tmp_path.glob("*/report.html"))
