import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from rich.cells import cell_len

from peaksep.present.figure import Chart, Figure
from peaksep.present.marks import Label, Line, Rule, Span, Symbols
from peaksep_tui.drawing.axes import Axis, tick_labels
from peaksep_tui.drawing.picture import draw
from peaksep_tui.drawing.text import as_text
from peaksep_tui.drawing.tracing import trace
from peaksep_tui.drawing.viewport import Viewport
from peaksep_tui.terminal import GLYPHS, TRUE_COLOR, Look

pytestmark = pytest.mark.filterwarnings("error::RuntimeWarning")
X = np.linspace(3000, 4000, 501)
BAND = np.exp(-(((X - 3800) / 40) ** 2))


def lines(figure, look=None, width=80, height=20):
    return as_text(figure, look or Look(), width, height).plain.split("\n")


def inked_columns(row):
    return [column for column, char in enumerate(row) if "⠀" < char <= "⣿"]


@pytest.mark.parametrize("backwards", [False, True])
def test_a_band_stands_over_its_tick(backwards):
    shown = lines(Figure([Chart([Line(X, BAND)])], backwards=backwards))
    ticks = ["3000", "3200", "3400", "3600", "3800", "4000"]
    assert shown[-1].split() == (ticks[::-1] if backwards else ticks)
    assert np.mean(inked_columns(shown[1])) == pytest.approx(shown[-1].index("3800") + 2, abs=1)


@pytest.mark.parametrize(
    ("values", "step", "labels"),
    [
        ([0.0, 0.05, 0.1], 0.05, ["0", "0.05", "0.10"]),
        ([-5e-5, 0.0, 1e-4], 5e-5, ["-5e-5", "0", "10e-5"]),
        ([2e9, 4e9], 2e9, ["2e9", "4e9"]),
        ([1650.002, 1650.004], 0.002, ["1650.002", "1650.004"]),
    ],
)
def test_ticks_are_round_and_short(values, step, labels):
    assert tick_labels(values, step) == labels


@pytest.mark.parametrize("ends", [(1601, 1699), (401, 3999), (0.011, 0.039)])
def test_a_narrow_axis_still_has_a_scale(ends):
    assert len(Axis(*ends, 30).ticks_across()) > 1


@pytest.mark.parametrize("at", [1, 31_415, 99_998])
@pytest.mark.parametrize("sign", [1, -1])
def test_one_spike_in_100000_points_survives(at, sign):
    x, y = np.arange(100_000.0), np.zeros(100_000)
    y[at] = sign
    path = trace(Line(x, y), Axis(0, x[-1], 70), Axis(-1, 1, 10))
    assert len(path.x) < 20
    tip = np.argmax(sign * path.y)
    assert path.y[tip] == pytest.approx(20 + 20 * sign, abs=0.1)
    assert path.x[tip] == pytest.approx(at / x[-1] * 140, abs=1)


def test_a_thinned_curve_stays_within_a_dot_of_the_true_one():
    x = np.linspace(0, 200, 5000)
    path = trace(Line(x, 40 + 30 * np.sin(x / 20)), Axis(0, 200, 100), Axis(0, 80, 20))
    assert len(path.x) < 80
    assert np.abs(np.interp(x, path.x, path.y) - 40 - 30 * np.sin(x / 20)).max() < 1


def test_a_line_is_cut_where_it_leaves_the_view():
    line = Line(np.array([-10.0, 30.0]), np.array([-20.0, 60.0]))
    path = trace(line, Axis(0, 20, 10), Axis(0, 20, 5))
    assert np.allclose([path.x, path.y], [[0, 10], [0, 20]], atol=0.02)


def test_missing_values_leave_a_gap():
    y = np.where((X > 3400) & (X < 3600), np.nan, 1.0)
    columns = {c for row in lines(Figure([Chart([Line(X, y)])]))[1:] for c in inked_columns(row)}
    assert {10, 75} <= columns and not columns & set(range(38, 49))


numbers = st.one_of(st.floats(), st.floats(-10, 10), st.sampled_from([0.0, 1.0, 1e-300, 1e300]))


@settings(derandomize=True, deadline=None, max_examples=60)
@given(
    st.lists(st.tuples(numbers, numbers), max_size=8),
    st.sampled_from(["solid", "dotted", "points"]),
    st.tuples(st.integers(0, 90), st.integers(0, 14)),
    st.sampled_from([1, 1e3, 1e30]),
    st.sampled_from([1, 100]),
)
def test_any_numbers_draw_at_any_size_and_zoom(points, style, size, zoom, repeats):
    x, y = np.array(points * repeats).reshape(-1, 2).T
    marks = [Line(x, y, style=style), Line(np.sort(x), y, floor=x), Symbols(x, y, errors=y)]
    for a, b in points[:2]:
        marks += [Label(a, b, "日本"), Span(a, b), Rule(a, b)]
    figure = Figure([Chart(marks, "[b]日本\x1b"), Chart(marks[:1])], "x")
    port = Viewport(Figure([])).showing(figure).zoom(zoom).stepped(3, 70)
    sheet = draw(figure, *size, Look(), port.view).sheet
    rows = ["".join(part.text for part in sheet.segments(row)) for row in range(size[1])]
    assert all(cell_len(row) == size[0] and "\x1b" not in row for row in rows)


def busy_figure():
    marks = [
        Span(3000, 3100, "excluded"),
        Line(X, BAND, "data"),
        Line(X, BAND / 2, "half", ink=0, style="dotted"),
        Symbols(X[100::100], BAND[100::100] + 0.5, "δ", errors=np.full(5, 0.2)),
        Label(3800, 1, "1"),
        Rule(y=0.2),
    ]
    return Figure([Chart(marks, "A ± σ")], "cm⁻¹")


def test_ascii_is_ascii_and_blocks_hold_no_braille():
    assert "".join(lines(busy_figure(), Look("ascii"))).isascii()
    assert not any(map(inked_columns, lines(busy_figure(), Look("block"))))


@pytest.mark.parametrize("glyphs", GLYPHS)
def test_colour_adds_nothing_that_the_characters_do_not_say(glyphs):
    looks = [Look(glyphs, n, dark) for n in (0, 16, 256, TRUE_COLOR) for dark in (True, False)]
    assert len({tuple(lines(busy_figure(), look)) for look in looks}) == 1
    assert not any(span.style.color for span in as_text(busy_figure(), looks[0]).spans)


def test_labels_on_one_spot_all_show():
    marks = [Line(X, BAND), *(Label(3500 + n, 0.3, letter) for n, letter in enumerate("ABC"))]
    assert {*"ABC"} <= {*"".join(lines(Figure([Chart(marks)])))}


def test_the_cursor_reaches_every_point_and_the_view_follows():
    x = np.array([0.0, 1, 2, 50, 51, 100])
    port = Viewport(Figure([])).showing(Figure([Chart([Line(x, x)])], backwards=True)).at(100)
    seen = []
    for _ in x:
        port = port.zoom(2).stepped(1, 200)
        assert port.view[0] <= port.cursor <= port.view[1]
        seen.append(port.cursor)
    assert seen == [51, 50, 2, 1, 0, 0]


def test_zoom_outlives_new_curves_but_not_a_new_axis():
    port = Viewport(Figure([])).showing(Figure([Chart([Line(X, BAND)])])).at(3800).zoom(10)
    assert port.showing(Figure([Chart([Line(X, -BAND)])])).view == pytest.approx((3750, 3850))
    moved = port.showing(Figure([Chart([Line(X - 2000, BAND)])]))
    assert (moved.view, moved.cursor) == ((1000, 2000), 1500)


def test_a_terminal_shows_the_limits_of_a_selected_line_only():
    x = np.arange(10.0)

    def text(**more):
        return as_text(Figure([Chart([Line(x, x, **more)])]), Look()).plain

    assert text(limits=(x - 3, x + 3)) == text()
    assert text(limits=(x - 3, x + 3), selected=True) != text()


def test_a_point_in_doubt_gets_one_sign_however_many_lines_share_it():
    x = np.arange(10.0)
    lines = [Line(x, x + shift, doubtful=x == 7) for shift in (0, 1)]
    assert as_text(Figure([Chart(lines)]), Look()).plain.count("!") == 1


def test_the_limits_of_a_point_in_doubt_do_not_set_the_scale():
    x = np.arange(50.0)

    def ticks(error):
        errors = np.where(x == 7, error, 3.0)
        line = Line(x, x, limits=(x - errors, x + errors), doubtful=x == 7, selected=True)
        return [row.split("┤")[0] for row in lines(Figure([Chart([line])])) if "┤" in row]

    assert ticks(4e7) == ticks(3.0) != []
