import errno
import hashlib
import os
from dataclasses import replace
from html.parser import HTMLParser
from pathlib import Path
from xml.etree import ElementTree

import numpy as np
import openpyxl
import pytest

from peaksep.errors import PeaksepError
from peaksep.export.staging import staging
from peaksep.export.writer import WouldOverwrite, check_folder, write_bundle
from peaksep.formats import expand
from peaksep.present.bundle import Bundle
from peaksep.present.figure import Chart, Figure, Plate
from peaksep.present.marks import Label
from peaksep.present.table import Column, Table
from peaksep.progress import Stopped
from peaksep.version import __version__

HOSTILE = "=<script>alert(1)</script> & $\\frac$ é\x07"


def bundle(value=1.5):
    columns = (
        Column("label", [HOSTILE, "#N/A"]),
        Column("area", [value, None], errors=[0.1, None]),
    )
    table = Table("peaks", HOSTILE, columns, note=HOSTILE)
    return Bundle((table,), (), (HOSTILE,), HOSTILE, HOSTILE, notes=HOSTILE)


def contents(folder):
    return {path.name: path.read_bytes() for path in folder.iterdir()}


class Page(HTMLParser):
    def __init__(self, text):
        super().__init__()
        self.tags, self.links, self.text = set(), [], ""
        self.feed(text)

    def handle_starttag(self, tag, attributes):
        self.tags.add(tag)
        self.links += [value for name, value in attributes if name in ("src", "href")]

    def handle_data(self, data):
        self.text += data


def test_an_export_has_every_kind_of_file_and_text_stays_text(tmp_path):
    source = tmp_path / "input.csv"
    source.write_bytes(b"1,2\n")
    figure = Plate("fit", HOSTILE, lambda: [Figure([Chart([Label(0.5, 0.5, HOSTILE)])])], (1, 1))
    folder = tmp_path / "new" / "out"
    paths = write_bundle(replace(bundle(), plates=(figure,), sources=(str(source),)), folder)
    files, clean = contents(folder), HOSTILE.replace("\x07", "?")

    assert sorted(files) == sorted(path.name for path in paths)
    assert files["fit.png"].startswith(b"\x89PNG") and files["fit.pdf"].startswith(b"%PDF")
    assert clean in "".join(ElementTree.fromstring(files["fit.svg"]).itertext())
    assert files["peaks.csv"].decode("utf-8-sig").splitlines()[1] == f"'{clean},1.5,0.1"

    book = openpyxl.load_workbook(folder / "results.xlsx")
    assert [cell.value for cell in book["peaks"][2]] == [clean, 1.5, 0.1]
    assert {cell.data_type for sheet in book for row in sheet for cell in row} == {"s", "n"}

    page = Page(files["report.html"].decode("utf-8"))
    assert "script" not in page.tags
    assert [link[:22] for link in page.links] == ["data:image/png;base64,"]
    assert page.text.count(clean) == 9
    assert hashlib.sha256(b"1,2\n").hexdigest() in page.text
    assert __version__ in page.text


def test_nothing_is_overwritten_unless_forced(tmp_path):
    (tmp_path / "peaks.csv").write_text("mine")
    with pytest.raises(WouldOverwrite, match=r"peaks\.csv.*--force"):
        write_bundle(bundle(), tmp_path)
    assert contents(tmp_path) == {"peaks.csv": b"mine"}
    write_bundle(bundle(), tmp_path, force=True)
    assert b"1.5" in contents(tmp_path)["peaks.csv"]
    with pytest.raises(WouldOverwrite):
        check_folder(tmp_path)


def test_an_input_is_not_overwritten_even_by_force(tmp_path):
    (tmp_path / "peaks.csv").write_text("measured")
    with pytest.raises(PeaksepError, match="one of the inputs"):
        write_bundle(replace(bundle(), sources=(str(tmp_path / "peaks.csv"),)), tmp_path, True)
    assert contents(tmp_path) == {"peaks.csv": b"measured"}


def fail_at(monkeypatch, owner, name, call, code):
    real, calls = getattr(owner, name), []

    def failing(*arguments, **options):
        calls.append(name)
        if call <= len(calls) < call + 7:  # for longer than the gate waits
            raise OSError(code, os.strerror(code))
        return real(*arguments, **options)

    monkeypatch.setattr(owner, name, failing)
    monkeypatch.setattr("time.sleep", lambda seconds: None)


@pytest.mark.parametrize(
    ("owner", "name", "call", "code", "words"),
    [
        (os, "fsync", 3, errno.ENOSPC, "No space left"),
        (Path, "mkdir", 1, errno.EROFS, "Read-only"),
        (Path, "replace", 3, errno.EACCES, r"results\.xlsx is protected or open"),
    ],
)
def test_a_failed_export_leaves_the_earlier_one_whole(
    tmp_path, monkeypatch, owner, name, call, code, words
):
    write_bundle(bundle(1.5), tmp_path)
    before = contents(tmp_path)
    fail_at(monkeypatch, owner, name, call, code)
    with pytest.raises(PeaksepError, match=words):
        write_bundle(bundle(2.5), tmp_path, force=True)
    assert contents(tmp_path) == before


def test_a_stop_or_a_check_leaves_no_folder_behind(tmp_path):
    def stop(share, task):
        if "workbook" in task:
            raise Stopped

    with pytest.raises(Stopped):
        write_bundle(bundle(), tmp_path / "a" / "b", progress=stop)
    check_folder(tmp_path / "c")
    assert not contents(tmp_path)


def test_a_file_is_no_folder(tmp_path):
    (tmp_path / "out").write_text("mine")
    with pytest.raises(PeaksepError, match="it is a file"):
        check_folder(tmp_path / "out")


def test_a_table_too_large_for_the_workbook_is_named_in_it(tmp_path, monkeypatch):
    monkeypatch.setattr("peaksep.export.workbook._MAX_CELLS", 100)
    tables = [Table(f"n{n}", "", (Column("x", np.zeros(n)),), bulk=True) for n in (90, 20)]
    write_bundle(Bundle(tuple(tables)), tmp_path)
    book = openpyxl.load_workbook(tmp_path / "results.xlsx")
    assert book.sheetnames == ["n20", "about"]
    assert "n90.csv" in book["about"]["B2"].value
    assert len((tmp_path / "n90.csv").read_text().splitlines()) == 91


def test_a_large_table_keeps_its_main_columns_in_the_workbook(tmp_path, monkeypatch):
    monkeypatch.setattr("peaksep.export.workbook._MAX_CELLS", 100)
    tables = [
        Table(f"n{n}", "", (Column("x", np.zeros(n)), Column("y", np.ones(n), detail=True)))
        for n in (50, 90, 110)
    ]
    write_bundle(Bundle(tuple(tables)), tmp_path)
    book = openpyxl.load_workbook(tmp_path / "results.xlsx")
    assert [(sheet.title, sheet.max_column) for sheet in book][:-1] == [("n50", 2), ("n90", 1)]
    about = dict(book["about"].values)
    assert "main columns" in about["n90"] and "Too large" in about["n110"] and "n50" not in about
    assert (tmp_path / "n90.csv").read_text().splitlines() == ["x,y", *["0.0,1.0"] * 90]


def other():
    figure = Plate("fit", "", lambda: [Figure([Chart([Label(0.5, 0.5, "a")])])], (1, 1))
    tables = (Table(name, "", (Column("x", [1.0]),)) for name in ("trends", "fits", "shared"))
    return Bundle(tuple(tables), (figure,))


@pytest.mark.parametrize("listed", [True, False], ids=["with a manifest", "of the first release"])
def test_an_earlier_export_is_removed_and_nothing_else(tmp_path, listed):
    write_bundle(other(), tmp_path)
    report = tmp_path / "report.html"
    if not listed:
        report.write_text(report.read_text().replace("peaksep-files", "other"))
    for name in ("fits.csv", "curves.csv", "photo.png"):
        (tmp_path / name).write_text("mine")
        os.utime(tmp_path / name, (2**32, 2**32) if name == "fits.csv" else (0, 0))
    write_bundle(replace(bundle(), unused=(str(tmp_path / "shared.csv"),)), tmp_path, force=True)
    kept = {"fits.csv", "curves.csv", "photo.png", "shared.csv"}
    assert set(contents(tmp_path)) == kept | {"peaks.csv", "report.html", "results.xlsx"}


def test_the_folder_of_a_killed_export_is_cleared_but_not_a_running_one(tmp_path):
    for name in (".peaksep-0123456789ab.tmp", ".peaksep-mine.tmp"):
        (tmp_path / name).mkdir()
        (tmp_path / name / "lock").touch()
    with staging(tmp_path) as running:
        write_bundle(bundle(), tmp_path)
        assert {path.name for path in tmp_path.glob(".*")} == {running.name, ".peaksep-mine.tmp"}


def test_exported_tables_do_not_join_a_series(tmp_path):
    write_bundle(other(), tmp_path)
    for name in ("a.csv", "fits.csv"):
        (tmp_path / name).write_text("1,2\n2,3\n")
    assert [path.name for path in expand([tmp_path])] == ["a.csv", "fits.csv"]
