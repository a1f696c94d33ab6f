"""A spectrum that has one value throughout: a pixel that was masked, or has no light."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from peaksep.notices import Notice, as_notice
from peaksep.peaks.fit.limits import pair_numbers
from peaksep.peaks.model.backgrounds import Piecewise
from peaksep.peaks.model.curves import Extent, FittedModel
from peaksep.peaks.model.results import peak_numbers
from peaksep.peaks.model.settings import FitSettings, Peak
from peaksep.peaks.model.shapes import SHAPES
from peaksep.peaks.model.stack import Stack
from peaksep.peaks.solve.constraints import to_table
from peaksep.peaks.solve.usable import is_constant
from peaksep.positions import has_position
from peaksep.spectrum import Spectrum

CONSTANT = "constant"
"""The code of its notice."""


def is_blank(spectrum: Spectrum) -> bool:
    """Off a map, a constant other than zero is more likely a column that is no spectrum."""
    y = spectrum.y
    if len(y) < 2 or abs(y[0] - y[-1]) > 1e-14 * abs(y[0]) or not is_constant(y):
        return False
    return not y[0] or has_position(spectrum.meta)


def blank_stack(spectra: Sequence[Spectrum], peaks: Sequence[Peak], settings: FitSettings) -> Stack:
    """Of blank spectra on one axis: peaks of no height, and no errors, as there is no noise."""
    like, count = spectra[0], len(spectra)
    settings = replace(settings, models=settings.models[:1] or ("gaussian",), breaks=())
    indices = sorted(
        (at for at, p in enumerate(peaks) if p.enabled), key=lambda at: peaks[at].center
    )
    width = float(like.x[-1] - like.x[0]) / 10  # for a peak that is tied, and has none
    flat = [replace(peaks[at], height=0.0, fwhm=peaks[at].fwhm or width) for at in indices]
    table, levels = to_table(flat, SHAPES[settings.models[0]]), np.array([s.y[0] for s in spectra])
    model = FittedModel(
        extent=Extent.of(like),
        points=None,
        settings=settings,
        starts=tuple(peaks),
        indices=tuple(indices),
        table=table,
        segments=(0,) * len(indices),
        baseline=Piecewise.over(like.x, replace(settings, background="constant")),
        coefficients=levels[:1],
        fitted_apart=False,
        rss=0.0,
        n_parameters=1,
        stop="exact",
    )
    pairs = pair_numbers(table, model.model)
    pairs["observed"] = pairs["verdict"]
    zero, unknown = np.zeros(count), np.full(count, np.nan)
    return Stack(
        like=model,
        places=(0,),
        names=tuple(each.name for each in spectra),
        sources=tuple(each.source for each in spectra),
        inherited=tuple(tuple(map(as_notice, each.warnings)) for each in spectra),
        own=tuple((Notice(f"All its values are {y:g}.", CONSTANT, "note"),) for y in levels + 0.0),
        advice=((),) * count,
        fits={
            **dict.fromkeys(
                ("rss", "span", "stop", "structured", "weighted", "divisor_error"), zero
            ),
            **dict.fromkeys(("unexplained_area", "integral", "dis2", "dis4"), zero),
            **dict.fromkeys(("aic", "bic", "integral_err"), unknown),
            "table": np.tile(table, (count, 1, 1)),
            "coefficients": levels[:, None],
            "scatter": zero[:, None],
            "n_effective": zero + len(like),
        },
        peaks={key: np.tile(each, (count, 1)) for key, each in peak_numbers(model, ()).items()},
        pairs={key: np.tile(each, (count, 1)) for key, each in pairs.items()},
        background={"offset": levels, "offset_err": unknown},
    )
