"""A spectrum over its derivatives."""

from collections.abc import Sequence

import numpy as np

from peaksep.peaks.model.settings import Peak
from peaksep.present.figure import Chart, Figure, Plate, over
from peaksep.present.marks import Label, Line, Mark, Rule, Symbols
from peaksep.present.wording import capitalized, shorten, y_label
from peaksep.processing.derivatives import Derivatives
from peaksep.rounding import plain
from peaksep.spectrum import Array, Spectrum

_ORDINALS = {1: "first", 2: "second", 3: "third", 4: "fourth"}


def derivatives_figure(
    found: Derivatives,
    candidates: Sequence[Peak] = (),
    peaks: Sequence[Peak] = (),
    *,
    sharpened: Line | None = None,
    orders: Sequence[int] = (2, 4),
) -> Figure:
    """The spectrum over its derivatives, with `candidates` marked and `peaks` numbered."""
    spectrum, x = found.spectrum, found.spectrum.x
    centers = np.array([peak.center for peak in candidates])

    def marked(y: Array, label: str = "") -> list[Mark]:
        if not candidates:
            return []
        return [Symbols(centers, np.interp(centers, x, y), label, "warning", "◆")]

    top: list[Mark] = [Line(x, spectrum.y)]
    if sharpened:
        top = [Line(x, spectrum.y, "data", style="points"), sharpened]
    top += marked(sharpened.y if sharpened else found.smooth, "candidate")
    top += [Label(p.center, None, str(n + 1), n) for n, p in enumerate(peaks) if p.enabled]
    charts = [Chart(top, derivative_title(spectrum, 0), 1.25, heading=shorten(spectrum.name, 60))]
    for order in orders:
        y = getattr(found, f"d{order}")
        line = Line(x, y, ink="accent" if order < 3 else "good", margin=found.width / 2)
        charts.append(Chart([Rule(y=0), line, *marked(y)], derivative_title(spectrum, order)))
    return over(spectrum, *charts)


def derivatives_plate(found: Derivatives, candidates: Sequence[Peak], name: str) -> Plate:
    caption = (
        f"{found.spectrum.name}: the spectrum with a sharpened copy, y − {plain(found.k2, 3)}·y'', "
        "and its second and fourth derivatives. Diamonds mark the peak candidates."
    )
    line = Line(found.spectrum.x, found.sharpened2, "sharpened", 0, margin=found.width / 2)
    figure = derivatives_figure(found, candidates, sharpened=line)
    return Plate(name, caption, lambda: [figure], (6.5, 5.5))


def derivative_title(spectrum: Spectrum, order: int) -> str:
    """Order 0 is the spectrum itself."""
    if order:
        return capitalized(f"{_ORDINALS[order]} derivative")
    return y_label(spectrum, spectrum.y_unit or "spectrum")
