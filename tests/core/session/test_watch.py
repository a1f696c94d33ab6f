"""Following a folder, on a clock that the tests turn."""

import os
from dataclasses import replace

import numpy as np
import pytest

from peaksep.formats import ReadOptions
from peaksep.session.document import Session
from peaksep.session.sources import open_source, open_sources
from peaksep.session.watch import FolderWatch, with_arrivals
from peaksep.spectrum import Spectrum


def text(level=1, points=100):
    return "".join(f"{400 + x},{level + x % 7}\n" for x in range(points))


class Lab:
    def __init__(self, folder, known=()):
        self.folder, self.now, self.warnings = folder, 0.0, []
        self.watch = FolderWatch(folder, ReadOptions(), known, lambda: self.now)

    def wait(self, seconds):
        """The files that arrive meanwhile."""
        arrived = []
        for _ in range(round(2 * seconds)):
            news = self.watch.poll()
            arrived += news.arrived
            self.warnings += news.warnings
            self.now += 0.5
        return arrived


@pytest.fixture
def lab(tmp_path):
    (tmp_path / "run").mkdir()
    (tmp_path / "run" / "s1.csv").write_text(text())
    lab = Lab(tmp_path / "run")
    assert len(lab.wait(4)) == 1
    return lab


def test_a_file_that_is_written_slowly_arrives_once_and_whole(lab):
    for points in range(10, 100, 10):
        (lab.folder / "s2.csv").write_text(text(2, points))
        assert not lab.wait(20 if points == 50 else 0.5)
    assert lab.watch.waiting == [lab.folder / "s2.csv"]
    (lab.folder / "s2.csv").write_text(text(2))
    (source,) = lab.wait(60)
    assert (len(source.series[0]), source.series[0].warnings) == (100, ())
    assert len(lab.warnings) == 1 and "Waiting for the rest" in lab.warnings[0]


def test_at_a_restart_old_and_young_files_arrive_together(tmp_path):
    for number in (1, 2, 3):
        (tmp_path / f"s{number}.csv").write_text(text(number))
    os.utime(tmp_path / "s2.csv", (1e9, 1e9))
    lab = Lab(tmp_path)
    assert not lab.wait(1)
    assert [source.path.name for source in lab.wait(0.5)] == ["s1.csv", "s2.csv", "s3.csv"]


def test_a_file_that_stays_short_is_taken_at_last_with_a_flag(lab):
    (lab.folder / "s2.csv").write_text(text(2, 60))
    (source,) = lab.wait(50)
    assert [notice.flag for notice in source.series[0].warnings] == ["short file"]


def test_a_bad_file_is_reported_once_stops_nothing_and_is_taken_when_mended(lab):
    (lab.folder / "s2.csv").write_bytes(bytes(range(256)))
    (lab.folder / "s3.csv").write_text(text(3))
    (lab.folder / "s4.csv.part").write_text(text(4))
    assert [source.path.name for source in lab.wait(100)] == ["s3.csv"]
    assert len(lab.warnings) == 1 and "s2.csv" in lab.warnings[0]
    assert list(lab.watch.unread) == [lab.folder / "s2.csv"]
    (lab.folder / "s2.csv").write_text(text(2))
    assert [source.path.name for source in lab.wait(2)] == ["s2.csv"]
    assert not lab.watch.unread


def test_a_locked_file_is_tried_again_though_its_size_and_time_stay(lab):
    path = lab.folder / "s2.csv"
    path.write_bytes(bytes(len(text(2))))
    stamp = path.stat().st_mtime_ns
    assert not lab.wait(10)
    path.write_text(text(2), newline="")
    os.utime(path, ns=(stamp, stamp))
    assert len(lab.wait(10)) == 1


def test_a_drive_that_drops_out_is_waited_for_and_repeats_nothing(lab, tmp_path):
    lab.folder.rename(tmp_path / "away")
    assert not lab.wait(10)
    (tmp_path / "away" / "s2.csv").write_text(text(2))
    (tmp_path / "away").rename(lab.folder)
    assert [source.path.name for source in lab.wait(5)] == ["s2.csv"]
    assert len(lab.warnings) == 1


def test_a_file_that_is_known_or_only_touched_is_no_news(lab):
    os.utime(lab.folder / "s1.csv", (1, 1))
    assert not lab.wait(5)
    assert not Lab(lab.folder, [open_source(lab.folder / ".." / "run" / "s1.csv")]).wait(5)


def test_changed_and_renamed_files_keep_their_places_and_marks(lab):
    for number in (2, 3):
        (lab.folder / f"s{number}.csv").write_text(text(number))
    lab.wait(2)
    session = Session(open_sources([lab.folder]), left_out=(1,))
    session = session.with_derived(Spectrum(np.arange(3.0), np.ones(3), "mean"))
    (lab.folder / "s1.csv").write_text(text(10))
    (lab.folder / "s2.csv").rename(lab.folder / "t2.csv")
    (lab.folder / "s3.csv").unlink()
    (lab.folder / "s0.csv").write_text(text(20))
    grown = with_arrivals(session, lab.wait(2))
    assert [s.path.name for s in grown.sources] == ["s1.csv", "t2.csv", "s3.csv", "s0.csv", "mean"]
    assert [source.series[0].y[0] for source in grown.sources] == [10, 2, 3, 20, 1]
    assert (grown.left_out, grown.spectrum.name) == ((1,), "mean")
    assert with_arrivals(replace(session, current=1), grown.sources[3:4]).current == 1
