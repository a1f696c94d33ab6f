"""What is written reads back the same."""

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from peaksep.formats.writing import as_csv, as_jcamp
from peaksep.spectrum import Series, Spectrum

WRITERS = pytest.mark.parametrize("write", [as_csv, as_jcamp])


@WRITERS
@settings(derandomize=True, max_examples=50, deadline=None)
@given(
    seed=st.integers(0, 999),
    count=st.integers(1, 7),
    axes=st.sampled_from(["even", "uneven", "own"]),
    x_unit=st.sampled_from(["cm-1", "Raman shift cm-1", "nm", "um", "eV", "ppm"]),
    y_unit=st.sampled_from(["absorbance", "transmittance", "counts", "log(1/R)", "Kubelka-Munk"]),
    valued=st.booleans(),
)
def test_round_trip(read, write, seed, count, axes, x_unit, y_unit, valued):
    random = np.random.default_rng(seed)
    x, spectra = np.linspace(400.1, 900.7, 30), []
    for index in range(count):
        if axes == "own" or (axes == "uneven" and not index):
            x = np.sort(random.uniform(400, 900, random.integers(20, 40)))
        y = random.normal(size=len(x)) * 10.0 ** random.integers(-12, 9)
        y[random.integers(len(x))] = np.nan
        spectra.append(Spectrum(x, y, f"sample {'abcdefg'[index]}", x_unit, y_unit))
    values = tuple(random.normal(size=count).tolist()) if valued and count > 1 else None
    series = read(write(Series(tuple(spectra), values, "time (s)" * bool(values))))
    assert (len(series), series.values, series.value_name) == (
        count,
        values,
        "time (s)" * bool(values),
    )
    for found, given_ in zip(series, spectra, strict=True):
        np.testing.assert_allclose(found.x, given_.x, rtol=1e-14)
        np.testing.assert_array_equal(found.y, given_.y)
        assert (found.x_unit, found.y_unit) == (x_unit, y_unit)


@WRITERS
def test_names_stay_text(read, write):
    names = ["=SUM(A1)", 'a, "b"', "Lösung ##END=", "-5 wet"]
    spectra = [Spectrum(np.arange(9.0), np.arange(9.0) % 3, name) for name in names]
    content = write(Series(tuple(spectra)))
    assert [spectrum.name for spectrum in read(content)] == names
    assert b",=" not in content


@WRITERS
def test_percent_is_kept(read, write):
    meta = {"y_scale": "percent"}
    spectrum = Spectrum([1, 2, 3], [0.5, 0.2, 0.9], x_unit="nm", y_unit="transmittance", meta=meta)
    assert read(write(Series((spectrum,))))[0].meta["y_scale"] == "percent"


def test_jcamp_lines_fit_in_80_columns():
    x = np.linspace(400, 4000, 301) / 7
    lines = as_jcamp(Series((Spectrum(x, np.sin(x) * 1e-9),))).splitlines()
    assert b"##XYDATA=(X++(Y..Y))" in lines
    assert max(map(len, lines)) <= 80
