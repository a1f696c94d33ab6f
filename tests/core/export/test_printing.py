"""What the matplotlib back end makes of the marks."""

from itertools import combinations

import numpy as np
import pytest
from matplotlib.font_manager import fontManager

from peaksep.export.printing.fonts import fonts_for
from peaksep.export.printing.plates import lay_out
from peaksep.export.writer import write_bundle
from peaksep.present.bundle import Bundle
from peaksep.present.figure import Chart, Figure, Plate
from peaksep.present.marks import Label, Line, PeakLabel, Span, Symbols
from peaksep.present.wording import Wording

X = np.linspace(0, 10, 21)


def page(*panels):
    return lay_out(Plate("plate", "", lambda: panels))


def legend(drawn):
    return [text.get_text() for text in drawn.legends[0].texts]


def test_print_takes_the_printed_form_of_every_text():
    marks = [
        Line(X, X, Wording("", "long")),
        Line(X, -X, Wording("short", "")),
        Label(5, 5, Wording("m", "")),
    ]
    drawn = page(Figure([Chart(marks, Wording("a", "Area"))], Wording("s", "Time (s)"), True))
    (axes,) = drawn.axes
    assert (axes.get_xlabel(), axes.get_ylabel(), axes.get_xlim()) == ("Time (s)", "Area", (10, 0))
    assert legend(drawn) == ["long"]
    assert not axes.texts


def test_panels_say_once_what_they_have_in_common():
    drawn = page(*(Figure([Chart([Line(X, X, "data")], name)], "time") for name in "ab"))
    assert (drawn.get_supxlabel(), drawn.get_supylabel(), legend(drawn)) == ("time", "", ["data"])
    assert [(axes.get_xlabel(), axes.get_ylabel()) for axes in drawn.axes] == [("", "a"), ("", "b")]


@pytest.mark.parametrize("as_line", [False, True])
def test_one_wild_error_does_not_flatten_the_values(as_line):
    errors = np.r_[1e6, np.full(20, 0.1)]
    mark = Line(X, X, limits=(X - errors, X + errors)) if as_line else Symbols(X, X, errors=errors)
    low, high = page(Figure([Chart([mark])])).axes[0].get_ylim()
    assert -15 < low < 0 and 10.1 < high < 15


def test_labels_on_one_spot_do_not_cover_each_other():
    drawn = page(Figure([Chart([Line(X, X), *(Label(5, 5, str(n), n) for n in range(3))])]))
    drawn.draw_without_rendering()
    boxes = [text.get_window_extent() for text in drawn.axes[0].texts]
    assert len(boxes) == 3
    assert not any(one.overlaps(other) for one, other in combinations(boxes, 2))


def test_a_hanging_label_is_below_its_point_and_inside_the_frame():
    drawn = page(Figure([Chart([Line(X, X), Label(5, 0, "1", hangs=True)])]))
    drawn.draw_without_rendering()
    (axes,) = drawn.axes
    box = axes.texts[0].get_window_extent()
    assert axes.bbox.y0 < box.y0 < box.y1 < axes.transData.transform((5, 0))[1]


def test_a_span_is_cut_to_the_view_and_one_beyond_it_has_no_legend():
    drawn = page(Figure([Chart([Line(X, X), Span(8, np.inf, "seen"), Span(20, 30, "unseen")])]))
    assert legend(drawn) == ["seen"]
    assert drawn.axes[0].get_xlim() == (0, 10)


def named(label):
    line = Line(np.arange(3.0), np.arange(3.0), label=label)
    return Plate("named", "", lambda: [Figure([Chart([line])])], (2, 2))


def test_a_name_that_starts_with_an_underscore_is_in_the_legend():
    (legend,) = lay_out(named("_blank")).legends
    assert [text.get_text() for text in legend.get_texts()] == ["_blank"]


def test_another_font_is_found_for_what_the_usual_one_lacks():
    families, missing = fonts_for("µ cm⁻¹ \N{CIRCLED LATIN SMALL LETTER A}")
    assert (len(families), missing) == (1, "")  # at least matplotlib's own STIX has it


def test_characters_of_no_font_are_warned_of(tmp_path, monkeypatch):
    own = [font for font in fontManager.ttflist if font.name == "DejaVu Sans"]
    monkeypatch.setattr(fontManager, "ttflist", own)
    remarks = []
    write_bundle(Bundle(plates=(named("試料 시료 µ"),)), tmp_path, remark=remarks.append)
    assert "No installed font has the characters 試料시료," in remarks[0]
    assert remarks[0] in (tmp_path / "report.html").read_text("utf-8")


@pytest.mark.parametrize("count", [3, 25, 200])
@pytest.mark.parametrize("backwards", [False, True])
def test_peak_labels_stay_inside_the_chart_and_off_each_other(count, backwards):
    x, random = np.linspace(0, 4000, 800), np.random.default_rng(count)
    centers, heights = np.sort(random.normal(1500, 200, count)), random.uniform(0.1, 1, count)
    y = heights @ np.exp(-(((x - centers[:, None]) / 8) ** 2))
    peaks = zip(centers, np.interp(centers, x, y), heights, strict=True)
    labels = [PeakLabel(at, top, f"{at:.1f}", rise=height) for at, top, height in peaks]
    drawn = page(Figure([Chart([Line(x, y), *labels])], backwards=backwards))
    drawn.draw_without_rendering()
    (axes,) = drawn.axes
    texts = [text for text in axes.texts if text.get_text()]
    boxes = [text.get_window_extent() for text in texts]
    assert len(texts) == count or (count == 200 and len(texts) > 40)
    assert labels[heights.argmax()].text in [text.get_text() for text in texts]
    assert all(box.count_overlaps(boxes) == 1 for box in boxes)
    assert all(axes.bbox.contains(*corner) for box in boxes for corner in box.corners())


def test_a_long_trend_is_thinned_but_keeps_its_spikes_gaps_and_doubtful_points():
    x = np.arange(100_000.0)
    y, errors = np.random.default_rng(0).normal(0, 1, len(x)), np.where(x == 7777, 12, 0.1)
    y[[123, 45_678]], y[60_000:70_000] = (9, -8), np.nan
    line = Line(x, y, limits=(y - errors, y + errors), doubtful=x == 500)
    axes = page(Figure([Chart([line])])).axes[0]
    drawn, doubtful = (each.get_xydata() for each in axes.lines)
    assert len(drawn) < 3000 and np.array_equal(drawn[:, 1], y[drawn[:, 0].astype(int)], True)
    assert {123, 45_678} <= {*drawn[:, 0]} and doubtful.tolist() == [[500, y[500]]]
    assert np.ptp(drawn[np.isnan(drawn[:, 1]), 0]) == pytest.approx(10_000, rel=0.1)
    band = np.concatenate([path.vertices for path in axes.collections[0].get_paths()])
    assert band[:, 1].max() == y[7777] + 12
