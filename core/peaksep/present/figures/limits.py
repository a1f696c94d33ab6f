"""The limit map of Vandeginste and De Galan, with a pair of peaks on it."""

import math
from collections.abc import Iterator, Mapping, Sequence

import numpy as np

from peaksep.peaks.fit.limits import limit_curves
from peaksep.peaks.model.results import Fit, Pair
from peaksep.peaks.model.settings import Model
from peaksep.present.figure import Chart, Figure, Plate
from peaksep.present.marks import Label, Line, Mark, Symbols, span_of
from peaksep.present.wording import Wording, capitalized
from peaksep.rounding import apart
from peaksep.spectrum import Array

_MOST_MAPS = 12


def limits_figure(pair: Pair, curves: tuple[Array, Array, Array], name: str = "") -> Figure:
    """The δ-R map with `pair` on it. `curves` are `limit_curves` for the pair's φ."""
    ratios, shoulder, detection = curves
    ratio = min(abs(pair.height_ratio), 1.0)
    right = 1.25 * span_of(np.r_[shoulder[ratios >= min(ratio, 0.1)], pair.delta, 2.5])[1]
    marks: list[Mark] = [
        Line(detection, ratios, "detection limit", "warning", "dotted"),
        Line(shoulder, ratios, "shoulder limit", "accent"),
        Symbols(np.array([pair.delta]), np.array([ratio]), ink="good"),
        Label(pair.delta, ratio, name, "good", selected=True),
        *_zones(ratios, shoulder, detection, ratio, right),
    ]
    title = Wording(f"height ratio R, φ {pair.width_ratio:.2f}", "Height ratio R")
    first, second = apart(pair.centers, 5)
    heading = f"{first} / {second}\n{pair.verdict}, φ = {pair.width_ratio:.2f}"
    chart = Chart(marks, title, y_range=(0, 1), heading=heading)
    return Figure([chart], capitalized("separation δ"), x_range=(0, right))


def pair_shapes(fit: Fit) -> list[Mapping[str, float]]:
    """For each neighbouring pair, the shape parameters of its taller peak."""
    neighbours = zip(fit.peaks, fit.peaks[1:], strict=False)
    return [max(both, key=lambda peak: abs(peak.height)).shape for both in neighbours]


def limits_plate(
    pairs: Sequence[Pair], model: Model, shapes: Sequence[Mapping[str, float]]
) -> Plate:
    """`shapes[i]` holds the shape parameters behind the curves of `pairs[i]`."""
    shown = sorted(sorted(range(len(pairs)), key=lambda at: pairs[at].delta)[:_MOST_MAPS])
    which = "each neighbouring pair" if len(shown) == len(pairs) else "the closest pairs"
    caption = (
        f"Limit maps of {which}, for its width ratio φ. Beyond the shoulder limit the sum has a "
        "valley; short of the detection limit it looks like one peak."
    )
    columns = 2 if len(shown) == 4 else 3
    size = (3.4, 3.3) if len(shown) == 1 else (6.5, 0.7 + 1.9 * math.ceil(len(shown) / columns))

    def panels() -> list[Figure]:
        return [
            limits_figure(pairs[at], limit_curves(model, pairs[at].width_ratio, shapes[at]))
            for at in shown
        ]

    return Plate("limits", caption, panels, size, columns)


def _zones(
    ratios: Array, shoulder: Array, detection: Array, avoid: float, right: float
) -> Iterator[Label]:
    """The verdicts' names, each in its part of the map, at a height away from the pair."""
    levels = np.array(
        [level for level in (0.15, 0.3, 0.45, 0.6, 0.8) if not -0.1 < level - avoid < 0.2]
    )
    room = np.interp(levels, ratios, np.minimum(shoulder, right / 1.2) - detection)
    level = float(levels[np.argmax(np.nan_to_num(room))])
    inner, outer = (float(np.interp(level, ratios, limit)) for limit in (detection, shoulder))
    zones = {"hidden": (0, inner), "shoulder": (inner, outer), "resolved": (outer, right)}
    for word, (low, high) in zones.items():
        if high - low > right / 12:  # in print the maps are too small, and the heading says it
            yield Label((low + high) / 2, level, Wording(word, ""), "muted", above=False)
