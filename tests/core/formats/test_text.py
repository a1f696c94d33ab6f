"""One spectrum in text, however it is spelled."""

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from peaksep.errors import PeaksepError
from peaksep.formats import AmbiguousFile

X = 990 + 0.5 * np.arange(40)
Y = np.round(np.sin(X / 3) * 1500, 2)


def rows(separator=",", x="{:.2f}", y="{:.2f}", end="\n"):
    return "".join(x.format(a) + separator + y.format(b) + end for a, b in zip(X, Y, strict=True))


def with_line(index, line, text=None):
    lines = (text or rows()).split("\n")
    return "\n".join([*lines[:index], line, *lines[index:]])


def swap_marks(text):
    return text.translate(str.maketrans(",.", ".,"))


SPELLINGS = {
    "comma and space": rows(", "),
    "bar": rows("|"),
    "fixed width": rows(" ", "{:12.3f}", "{:12.3f}"),
    "tabs that line up": "".join(
        f"{a:g}" + "\t" * (1 + (a < 1000)) + f"{b}\n" for a, b in zip(X, Y, strict=True)
    ),
    "trailing separator": rows(end=",,\n"),
    "empty first column": rows(x=",{:.2f}"),
    "quoted": rows(x='"{:.2f}"', y='"{:.2f}"'),
    "quoted decimal commas": rows(";", '"{:.2f}"', '"{:.2f}"').replace(".", ",").replace(";", ","),
    "decimal commas and spaces": rows(" ").replace(".", ","),
    "decimal commas and comma space": rows(", ").replace(".", ","),
    "decimal commas and commas": rows().replace(".", ","),
    "exponents and commas": rows(",", "{:.6e}", "{:.6e}").replace(".", ","),
    "a mark for each column": "".join(
        f"{a:.2f}\t" + f"{b:.2f}\n".replace(".", ",") for a, b in zip(X, Y, strict=True)
    ),
    "thousands commas": rows("\t", "{:,.2f}", "{:,.2f}"),
    "quoted thousands": rows(",", '"{:,.2f}"', '"{:,.2f}"'),
    "thousands points": swap_marks(rows(";", "{:,.2f}", "{:,.2f}")),
    "thousands spaces": rows(";", "{:,.2f}", "{:,.2f}").replace(",", "\xa0").replace(".", ","),
    "Fortran": rows(" ", "{:.6E}", "{:.6E}").replace("E", "D"),
    "true minus": rows().replace("-", "−"),
    "units in cells": rows(x="{:.2f} nm"),
    "no last line end": rows().rstrip(),
    "blank lines": rows(end="\n\n"),
    "Ctrl-Z": rows() + "\x1a",
    "Excel's hint": "sep=;\n" + rows(";"),
    "comments": with_line(20, "# lamp changed", with_line(1, "# a, 1, 2")),
    "commented point": with_line(20, "#999.75,3"),
    "numbers in the header": "Range 400 4000\n1800.8 860.8\n5 5\nmode\nfast\nsource\nlamp\n"
    + rows(" "),
    "count above": "40\n" + rows(),
    "key and value lines": "XUNITS,1/CM\nFIRSTX,990\nNPOINTS,40\n" + rows(),
    "totals": rows() + "Total,123.4\nMean,3\n",
    "remarks": rows(end=",checked\n"),
    "notes beside": rows().replace("\n", ",,laser,785\n", 2),
    "y before x": "Data:  y    x\n" + "".join(f"{b} {a}\n" for a, b in zip(X, Y, strict=True)),
    "row numbers": ",x,y\n" + "".join(f"{i},{X[i]},{Y[i]}\n" for i in range(40)),
    "R's row names": '"x" "y"\n' + "".join(f'"{i + 1}" {X[i]} {Y[i]}\n' for i in range(40)),
    "a name on each row": rows(x="film,{:.2f}"),
    "descending": "".join(rows().splitlines(keepends=True)[::-1]),
    "shuffled": "".join(np.random.default_rng(1).permutation(rows().splitlines(keepends=True))),
    "evens then odds": "".join(rows().splitlines(True)[::2] + rows().splitlines(True)[1::2]),
}


def assert_is_the_spectrum(series):
    assert len(series) == 1
    np.testing.assert_array_equal(series[0].x, X)
    np.testing.assert_array_equal(series[0].y, Y)


@pytest.mark.parametrize("spelling", SPELLINGS)
def test_every_spelling_gives_the_same_numbers(read, spelling):
    assert_is_the_spectrum(read(SPELLINGS[spelling]))


WORDS = st.text("abcdfgh ABCÄé:=()#", min_size=1, max_size=30)


@settings(derandomize=True, max_examples=80, deadline=None)
@given(
    separator=st.sampled_from([",", ";", "\t", " ", "   ", " ; "]),
    comma=st.booleans(),
    end=st.sampled_from(["\n", "\r\n", "\r"]),
    encoding=st.sampled_from(["utf-8", "utf-8-sig", "utf-16", "utf-16-be", "cp1252", "utf-32"]),
    header=st.lists(WORDS, max_size=5),
    footer=st.lists(WORDS, max_size=5),
)
def test_any_dialect_with_any_notes(read, separator, comma, end, encoding, header, footer):
    body = rows(separator).replace(".", "," if comma else ".")
    text = "\n".join([*header, body, *footer]).replace("\n", end)
    assert_is_the_spectrum(read(text.encode(encoding)))


@pytest.mark.parametrize(
    ("title", "encoding"),
    [
        ("Lösung 5 µm", "cp1252"),
        ("ポリスチレン表面", "cp932"),
        ("образец плёнки", "cp1251"),
        ("폴리머 필름", "cp949"),
        ("样品溶液", "gbk"),
    ],
)
def test_code_pages_are_told_and_the_guess_is_named(read, title, encoding):
    content = f"TITLE,{title}\n{rows()}".encode(encoding)
    spectrum = read(content)[0]
    assert spectrum.meta["title"] == title
    assert encoding in spectrum.warnings[0]
    assert read(content, encoding=encoding)[0].warnings == ()


@pytest.mark.parametrize("cell", ["", "NaN", "n/a", "#DIV/0!", "inf", "-1.#IND", "about 5"])
@pytest.mark.parametrize("row", [0, 7, 39])
def test_a_missing_value_keeps_its_place(read, cell, row):
    lines = rows().splitlines()
    lines[row] = f"{X[row]},{cell}"
    spectrum = read("x,y\n" + "\n".join(lines) + "\n")[0]
    np.testing.assert_array_equal(spectrum.x, X)
    np.testing.assert_array_equal(spectrum.y, np.where(np.arange(40) == row, np.nan, Y))
    assert any(f"line {row + 2}" in w for w in spectrum.warnings) == (cell == "about 5")


@pytest.mark.parametrize(
    ("text", "warning"),
    [
        (with_line(10, "oops,5"), "line 11"),
        ("40,1\n" + rows(), "Line 1"),
        (rows() + "Peaks\n995,1\n999,2\n1003,3\n", "line 42"),
        ("NPOINTS,50\n" + rows(), "declares 50"),
        (rows(y="{:.6e}") + "1010.00,4.77", "incomplete"),
        (rows() + "101", "incomplete"),
    ],
)
def test_what_is_left_out_is_told(read, text, warning):
    series = read(text)
    assert_is_the_spectrum(series)
    assert warning in " ".join(series[0].warnings)


def test_a_mark_before_three_digits_is_not_guessed(read):
    text = "".join(f"{400 + i}\t{i + 1},250\n" for i in range(20))
    with pytest.raises(AmbiguousFile, match=r"sample\.bin: .*--decimal comma") as doubt:
        read(text)
    assert (doubt.value.option, doubt.value.choices) == ("decimal", ("comma", "point"))
    assert read(text, decimal="comma")[0].y[0] == 1.25
    assert read(text, decimal="point")[0].y[0] == 1250
    assert read(text.replace("\t", ";"))[0].y[0] == 1.25


def test_points_between_thousands_are_not_taken_for_decimals(read):
    text = "".join(f"{x:,};{x % 7}\n".replace(",", ".") for x in range(990, 1010))
    with pytest.raises(AmbiguousFile):
        read(text)
    assert read(text, decimal="comma")[0].x[-1] == 1009


@pytest.mark.parametrize(
    ("heading", "x_unit", "y_unit", "percent"),
    [
        ("Wavenumber (cm⁻¹),%T", "cm-1", "transmittance", True),
        ("Wellenlänge [nm],Extinktion", "nm", "absorbance", False),
        ("Raman Shift / cm-1,Counts", "Raman shift cm-1", "counts", False),
        ("Wavelength,Reflectance\nµm,%", "um", "reflectance", False),
        ("Energy (eV),CD (mdeg)", "eV", "CD (mdeg)", False),
        ("cm-1,Log(1/R)", "cm-1", "log(1/R)", False),
        ("cm-1,-log(Transmittance)", "cm-1", "absorbance", False),
        ("x,trans-stilbene", "", "", False),
        ("x,T (K)", "", "", False),
        ("x,y", "", "", False),
    ],
)
def test_units_come_from_headings(read, heading, x_unit, y_unit, percent):
    spectrum = read(f"{heading}\n{rows()}")[0]
    assert (spectrum.x_unit, spectrum.y_unit) == (x_unit, y_unit)
    assert ("y_scale" in spectrum.meta) == percent


def test_units_can_be_declared(read):
    spectrum = read(rows(), x_unit="raman", y_unit="%T")[0]
    assert (spectrum.x_unit, spectrum.y_unit) == ("Raman shift cm-1", "transmittance")


def test_metadata_come_from_header_and_footer(read):
    header = "#Title=film\n#Acquired=23.10.2023 16:11:12\n#Detector temperature (°C)=-60\n"
    meta = read(header + rows() + "Resolution,4 cm-1\nTemperature: 25,5 °C\n")[0].meta
    assert meta == {
        "title": "film",
        "time": "2023-10-23T16:11:12",
        "resolution": 4,
        "temperature (°C)": 25.5,
        "format": "text table",
    }


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        ("", "empty"),
        (" \n\n", "empty"),
        ("Dear all,\nthe lamp is out.\n", "no table"),
        ("x,y\n", "no table"),
        ("x,y\n1,2\n", "one row"),
        ("1.5\n2.5\n3.5\n4.5\n", "one column"),
        ("5,1\n5,2\n5,3\n", "all its x values"),
        ("NPOINTS,50\n" + rows().rstrip(), "cut short"),
        (b"%PDF-1.7\n1 0\n2 0\n", "PDF"),
        (bytes(range(256)) * 9, "binary"),
        (bytes(500), "empty"),
    ],
)
def test_a_bad_file_gets_one_line_with_its_name_and_the_cause(read, content, cause):
    with pytest.raises(PeaksepError, match=rf"^.*sample\.bin: .*{cause}.*\Z"):
        read(content)


def test_one_long_line_does_not_multiply_the_memory(read):
    with pytest.raises(PeaksepError, match="no table"):
        read("1," * 5000 + "\n" + "1,2\n" * 5000)


@pytest.mark.parametrize("cell", ["", "NaN", "#DIV/0!", "about 990"])
def test_a_first_row_without_its_x_is_told(read, cell):
    spectrum = read("x,y\n" + rows().replace("990.00", cell))[0]
    assert len(spectrum) == 39
    assert "line 2" in spectrum.warnings[0]


@pytest.mark.parametrize("separator", [",", "\t", " "])
@pytest.mark.parametrize("heading", ["", "x|y\n", "nm|Abs\n", "cm-1|Signal\n", "y|x\n", "0|1\n"])
def test_the_short_cut_gives_what_the_finder_does(read, separator, heading):
    text = heading.replace("|", separator) + rows(separator)
    quick, found = read(text)[0], read(text, orientation="columns")[0]
    for name in ("x", "y", "x_unit", "y_unit", "meta", "warnings"):
        np.testing.assert_equal(getattr(quick, name), getattr(found, name))


def test_a_short_last_number_is_kept_where_zeros_are_not_written(read):
    spectrum = read(rows(y="{:.3f}1") + "1010.00,0")[0]
    assert (len(spectrum), spectrum.warnings) == (41, ())


@pytest.mark.parametrize(
    ("text", "warning"),
    [
        (rows().replace("995.00,", "995.00,1,"), "More numbers"),
        (rows(" ", y="{0} {0}").replace(f" {Y[5]}", "", 1), "Too few numbers"),
        (rows() + "1010\t1\n1011\t2\n1012\t3\n", "another way"),
    ],
)
def test_rows_that_break_the_pattern_are_told(read, text, warning):
    assert warning in read(text)[0].warnings[0]


def test_commas_between_both_columns_and_thousands_are_refused(read):
    with pytest.raises(PeaksepError, match="between thousands"):
        read(rows(",", "{:,.2f}"))


def test_a_wide_list_of_peaks_does_not_hide_the_spectrum(read):
    peaks = "".join(f"{i}\t{990 + i}\t{991 + i}\t{i % 3}\t0.5\n" for i in range(15))
    assert_is_the_spectrum(read(f"Peaks\n{peaks}Data\nnm\tAbs\n" + rows("\t")))


def test_each_channel_of_a_header_keeps_its_unit(read):
    header = "XUNITS,NANOMETERS\nYUNITS,CD[mdeg]\nY2UNITS,ABSORBANCE\nXYDATA\n"
    series = read(header + rows(y="{0},{0}"))
    assert [spectrum.y_unit for spectrum in series] == ["CD[mdeg]", "absorbance"]
