from dataclasses import replace

import numpy as np
import pytest

from peaksep.export.printing.plates import lay_out
from peaksep.findings.expression import Formula
from peaksep.peaks.model.settings import FitSettings, Peak
from peaksep.present.figure import Chart
from peaksep.present.figures.images import peak_image
from peaksep.present.findings import series_bundle, series_json
from peaksep.present.marks import Line, Symbols
from peaksep.session.document import Session
from peaksep.session.sources import embedded_source
from peaksep.session.workspace import Workspace
from peaksep.spectrum import Series
from peaksep_tui.cli.region_flags import with_regions
from tests.maps import center, grid, height, simulated_map

PLACES = grid(5, 3)


def fitted(series, regions=(), formula="height(1)/height(2)"):
    session = Session(
        (embedded_source(series, "map"),),
        peaks=(Peak(980), Peak(1050)),
        fit=FitSettings(models=("gaussian",)),
        quantities=(Formula("I1/I2", formula),),
    )
    return Workspace().series_findings(with_regions(session, regions))


@pytest.fixture(scope="module")
def result():
    return fitted(simulated_map(PLACES[::-1]))


def matrix(bundle, name):
    table = next(table for table in bundle.tables if table.name == name)
    rows = np.array(list(table.rows()), dtype=float)
    return np.array(table.headers()[1:], dtype=float), rows[:, 0], rows[:, 1:]


def test_each_image_has_a_matrix_with_its_positions(result):
    bundle = series_bundle(result)
    names = {plate.name for plate in bundle.plates if plate.name.startswith("image-")}
    assert names == {table.name for table in bundle.tables if table.name.startswith("image-")}
    x, y, ratios = matrix(bundle, "image-q1-I1-I2")
    assert (x.tolist(), y.tolist()) == ([10, 12, 14, 16, 18], [-5, -2, 1])
    assert ratios == pytest.approx(np.tile(height(x), (3, 1)), abs=0.01)
    assert (
        pytest.approx(np.tile(center(y), (5, 1)), abs=0.1) == matrix(bundle, "image-center-1")[2].T
    )


def test_tables_and_json_have_the_positions(result):
    assert [item["position"] for item in series_json(result)] == PLACES[::-1].tolist()
    for table in series_bundle(result).tables:
        if table.name in ("quantities", "trends", "fits"):
            assert (
                np.c_[table["x (um)"].values, table["y (um)"].values].tolist()
                == PLACES[::-1].tolist()
            )


def test_print_has_true_aspect_and_a_colour_bar(result):
    page = lay_out(series_bundle(result).plates[0])
    page.draw_without_rendering()
    (image,), box = page.axes[0].images, page.axes[0].get_window_extent()
    assert box.width / box.height == pytest.approx(10 / 9, rel=0.01)
    assert (image.colorbar.vmin, image.colorbar.vmax) == pytest.approx((1, 1.8), abs=0.01)


def test_each_region_has_its_own_images():
    result = fitted(simulated_map(grid(2, 2)), [("low", 900, 1015), ("high", 1015, 1100)])
    bundle = series_bundle(result)
    assert matrix(bundle, "image-center-1-r2-high")[2] == pytest.approx(1050, abs=0.1)
    assert matrix(bundle, "image-q1-I1-I2")[2][0] == pytest.approx([1, 1.2], abs=0.01)


def test_an_absent_band_has_an_area_but_no_centre_and_divides_nothing():
    spectra = list(simulated_map(PLACES))
    bare = simulated_map([(0, -5)])[0]
    spectra[0] = replace(bare, meta=spectra[0].meta)
    bundle = series_bundle(fitted(Series(tuple(spectra)), formula="height(2)/height(1)"))
    assert abs(matrix(bundle, "image-area-1")[2][0, 0]) < 0.3
    for name in ("image-center-1", "image-q1-I1-I2"):
        assert np.argwhere(np.isnan(matrix(bundle, name)[2])).tolist() == [[0, 0]]


def test_noisy_pixels_set_no_scale_of_a_ratio_unless_they_truly_differ():
    def dimmed(spectrum, seed):
        noise = np.random.default_rng(seed).normal(0, 0.002, len(spectrum))
        return replace(spectrum, y=spectrum.y / 200 + noise)

    def scale(odd_x):
        spectra = list(simulated_map(grid(2, 30, step=(0.2, 0.1))))
        odd = simulated_map([(odd_x, 0)] * 20)
        for at, each in enumerate(odd):
            spectra[at] = replace(dimmed(each, at), meta=spectra[at].meta)
        (image,) = series_bundle(fitted(Series(tuple(spectra)))).plates[0].panels()
        assert np.nanmax(image.values) > 1.2
        return image.scale()

    assert scale(10) == pytest.approx((1, 1.02), abs=0.005)
    assert scale(100)[1] > 9


def test_a_plain_band_has_a_centre_even_if_its_area_is_vague(result):
    fit = replace(result.first)
    area = fit.trends["area"][1]
    fit.trends["area"][1] = replace(area, errors=area.values / 2)
    assert np.isfinite(peak_image(fit, "center", 1).values).all()


def test_a_flagged_fit_sets_no_scale(result):
    (image,) = series_bundle(result).plates[0].panels()
    values, wild = np.linspace(1, 2, 15), np.arange(15) == 7
    values[wild] = 500
    assert replace(image, values=values, doubtful=wild).scale() == (1, 2)
    assert replace(image, values=values, doubtful=values > 0).scale() == (1, 500)
    x, errors = np.arange(15.0), np.where(wild, 900, 0.1)
    marks = [
        Line(x, values, limits=(values - errors, values + errors), doubtful=wild),
        Symbols(x, values, errors=errors, doubtful=wild),
    ]
    assert Chart(marks).extent((0, 14)) == pytest.approx((0.9, 2.1))
