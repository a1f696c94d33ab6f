"""Files from instruments, against what independent readers and the vendors' own exports give."""

import json

import numpy as np
import pytest

from peaksep.errors import PeaksepError
from peaksep.formats import ReadOptions, combine, expand, list_blocks, read_file
from tests.support import shared


def test_every_file_matches_its_manifest():
    wrong = []
    for entry in json.loads(shared("formats/manifest.json").read_text(encoding="utf-8")):
        series = read_file(shared("formats") / entry["file"])
        keys = ("x_min", "x_max", "y_at_x_min", "y_at_x_max", "y_min", "y_max")
        expected = np.array([entry[key] for key in keys])
        spans = np.repeat([expected[1] - expected[0], expected[5] - expected[4]], [2, 4])
        found = [
            [s.x[0], s.x[-1], s.y[0], s.y[-1], s.y.min(), s.y.max()]
            for s in series
            if len(s) == entry["n_points"]
        ]
        agrees = any((np.abs(each - expected) <= 5e-5 * spans).all() for each in found)
        if len(series) != entry["n_spectra"] or not agrees:
            wrong.append(entry["file"])
    assert wrong == []


@pytest.mark.parametrize(
    ("binary", "export"),
    [
        ("jws/legacy_raman.jws", "jasco_txt/legacy_raman_pair.csv"),
        ("opus/peach_juice.0", "opus_dpt/peach_juice.dpt"),
    ],
)
def test_a_file_equals_its_vendors_export_point_by_point(binary, export):
    own, exported = (read_file(shared("formats") / name)[0] for name in (binary, export))
    np.testing.assert_allclose(own.x, exported.x, rtol=0, atol=1e-4)
    np.testing.assert_allclose(own.y, exported.y, rtol=1e-5, atol=1e-5)


@pytest.mark.parametrize(
    ("name", "x_unit", "y_unit"),
    [
        ("opus/test_opus.0", "Raman shift cm-1", "intensity"),
        ("pe_sp/BG20.mod0.sp", "nm", "transmittance"),
        ("wdf/sp.wdf", "Raman shift cm-1", "counts"),
        ("pe_txt/KTF-D.Probe.Raw.asc", "nm", "transmittance"),
        ("labspec_txt/labspec_raman_example.txt", "Raman shift cm-1", "counts"),
        ("shimadzu_txt/[FTIRText]020.txt", "cm-1", "transmittance"),
        ("jasco_txt/PbSe batch 1.txt", "nm", "absorbance"),
    ],
)
def test_units_are_kept(name, x_unit, y_unit):
    spectrum = read_file(shared("formats") / name)[0]
    assert (spectrum.x_unit, spectrum.y_unit) == (x_unit, y_unit)


def test_another_opus_block_can_be_picked():
    path = shared("formats/opus/BF_lo_01_soil_cal.1")
    assert list_blocks(path)[:3] == ("absorbance", "absorbance 2", "sample single channel")
    later, earlier = read_file(path)[0], read_file(path, ReadOptions(block="absorbance 2"))[0]
    assert 0.01 < np.abs(later.y - earlier.y).max() < 0.1
    assert len(read_file(path, ReadOptions(block="4"))[0]) == 1722


def test_a_group_is_put_in_order_of_acquisition():
    series = read_file(shared("formats/omnic_spg/wodger.spg"))
    assert [spectrum.name[:6] for spectrum in series] == ["vz0468", "vz0470"]
    assert (series.values, series.value_name) == ((0, 1199), "time (s)")


def test_an_interrupted_measurement_says_so():
    series = read_file(shared("formats/wdf/interrupted_acquisition.wdf"))
    assert "12 of 16" in series[0].warnings[0]
    assert series[1].meta["x (um)"] - series[0].meta["x (um)"] == pytest.approx(10)


@pytest.mark.parametrize("folder", ["opus", "omnic_sp?", "pe_sp", "wdf", "jws", "spc", "jcamp"])
def test_half_a_file_is_refused(read, folder):
    for path in shared("formats").glob(f"{folder}/*"):
        content = path.read_bytes()
        with pytest.raises(PeaksepError, match=r"cut|damaged"):
            read(content[: len(content) // 2])


def test_the_nist_files_have_y_first():
    spectrum = read_file(shared("science/nist_strd/Gauss1.dat"))[0]
    assert (spectrum.x.tolist(), spectrum.y[0]) == (list(range(1, 251)), 97.62227)


@pytest.mark.parametrize(
    ("folder", "count", "values"),
    [
        ("furanmale", 6, (110, 120, 130, 140, 150, 160)),
        ("biodiesel_series", 8, (0, 0.25, 0.5, 1, 2.5, 5, 7.5, 10)),
        ("methanol_acetone_series", 10, None),
        ("glycol_water_series", 6, None),
    ],
)
def test_folders_open_as_series(folder, count, values):
    series = combine(map(read_file, expand([shared("science") / folder])))
    assert (len(series), series.values) == (count, values)
