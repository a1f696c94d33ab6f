import csv
import io
import json

import numpy as np
from hypothesis import given, settings
from hypothesis import strategies as st

from peaksep.present.table import Column, Table, printable, stack, to_plain


def read(table):
    return list(csv.reader(io.StringIO(table.to_csv(), newline="")))


def test_errors_get_columns_of_their_own_and_every_digit_is_kept():
    column = Column("center", np.array([1 / 3, np.nan]), "cm-1", errors=[0.012, None])
    table = Table("t", "T", (Column("peak", [1, 2]), column))
    head, first, second = read(table)
    assert head == ["peak", "center (cm-1)", "center_err (cm-1)"]
    assert float(first[1]) == 1 / 3
    assert second == ["2", "", ""]
    assert list(table.shown_rows()) == [["1", "0.333 ± 0.012"], ["2", "-"]]
    assert table.to_clipboard().splitlines()[0] == "peak\tcenter (cm-1)\tcenter_err (cm-1)"


def test_text_that_a_spreadsheet_would_run_is_marked_as_text():
    labels = ["=1+1", "-OH stretch", "+x", "@A1", " =1", "-20", "a=b"]
    table = Table("t", "T", (Column("=name", labels), Column("n", [-1.5] * 7)))
    first, numbers = zip(*read(table), strict=True)
    assert first == ("'=name", "'=1+1", "'-OH stretch", "'+x", "'@A1", "' =1", "-20", "a=b")
    assert set(numbers[1:]) == {"-1.5"}


@settings(derandomize=True, max_examples=60, deadline=None, database=None)
@given(st.text(alphabet="=+-@'\",;\t\r\n \x00\ud800aé水1", max_size=8))
def test_any_text_stays_in_one_cell(text):
    table = Table("t", "T", (Column("label", [text]), Column("n", [7])))
    table.to_csv().encode("utf-8")
    _, (cell, number) = read(table)
    assert cell in (printable(text), f"'{printable(text)}")
    assert not cell.startswith(("=", "+", "@"))
    assert number == "7"


def test_json_values_are_strict():
    data = {"a": np.array([1.0, np.inf]), "b": (np.float32(2), np.bool_(True), float("nan"))}
    assert (
        json.dumps(to_plain(data), allow_nan=False) == '{"a": [1.0, null], "b": [2.0, true, null]}'
    )


def test_stacked_tables_match_their_columns_by_name():
    one = Table("t", "T", (Column("x", np.array([1.0, 2.0])), Column("a", [3, 4], errors=[1, 1])))
    two = Table("t", "T", (Column("x", np.array([5.0])), Column("b", [6])))
    both = stack(["one", "two"], [one, two])
    assert both.headers() == ["name", "x", "a", "a_err", "b"]
    assert list(both.rows())[1:] == [("one", 2.0, 4, 1, None), ("two", 5.0, None, None, 6)]


def test_a_long_table_is_written_the_same_when_its_numbers_are_packed():
    numbers, mixed = [None, 0.1, 1e-7] * 1500, [1, 2.5, None] * 1500
    columns = Column("a", numbers, errors=numbers), Column("b", mixed)
    packed = tuple(column.packed() for column in columns)
    assert isinstance(packed[0].errors, np.ndarray)
    rows = ",,1\n0.1,0.1,2.5\n1e-07,1e-07,\n" * 1500
    assert Table("t", "", packed).to_csv() == "a,a_err,b\n" + rows
