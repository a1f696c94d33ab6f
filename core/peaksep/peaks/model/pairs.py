"""The verdict on two neighbouring peaks, and its words."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from itertools import pairwise
from typing import Literal, get_args

import numpy as np

from peaksep.rounding import apart
from peaksep.spectrum import Array

Verdict = Literal["resolved", "shoulder", "hidden"]
Observed = Literal["valley", "shoulder", "nothing"]
VERDICTS: tuple[Verdict, ...] = get_args(Verdict)
OBSERVED: tuple[Observed, ...] = get_args(Observed)
"""In the same order: each is what that verdict leads one to expect."""

OVERLAPPED = 2.5
"""In δ: a neighbour further off cannot take over a peak's area."""
_NEAR = 0.05  # a pair this close to a limit, in parts of it, could be on either side
_SEEN = (
    " The measured curve does have a valley there.",
    " The measured curve, with all else in it, shows a shoulder and no valley.",
    " The measured curve shows neither a valley nor a shoulder: only the fit parts them.",
)


@dataclass(frozen=True)
class Pair:
    """Two neighbouring peaks on the limit map. A limit is None where the pair has none."""

    centers: tuple[float, float]
    delta: float
    height_ratio: float
    width_ratio: float
    shoulder_limit: float | None
    detection_limit: float | None
    verdict: Verdict
    sentence: str
    observed: Observed | None = None
    """What the measured curve shows between them; None for peaks that were not fitted."""


def delta_between(one: Array, other: Array) -> Array:
    """The separation `δ = |Δcenter| (1/FWHM_1 + 1/FWHM_2)` of rows of parameters, broadcast."""
    distance = np.abs(one[..., 0] - other[..., 0])
    return np.asarray(distance * (1 / one[..., 2] + 1 / other[..., 2]))


def pairs_from(centers: Sequence[float], numbers: Mapping[str, Sequence[float]]) -> Iterator[Pair]:
    """`numbers` has a value for each pair: NaN for no limit, and words by their place above."""
    shown = apart(centers)
    for at, both in enumerate(pairwise(centers)):
        own = {key: values[at] for key, values in numbers.items()}
        limits = own["shoulder_limit"], own["detection_limit"]
        shoulder, detection = (limit if limit == limit else None for limit in limits)
        yield Pair(
            both,
            own["delta"],
            own["height_ratio"],
            own["width_ratio"],
            shoulder,
            detection,
            VERDICTS[int(own["verdict"])],
            sentence(shown[at], shown[at + 1], *(own.get(key, own["verdict"]) for key in WORDED)),
            OBSERVED[int(own["observed"])] if "observed" in own else None,
        )


WORDED = (
    *("verdict", "observed", "lower_is_left", "height_ratio"),
    *("delta", "shoulder_limit", "detection_limit"),
)
"""The numbers that `sentence` takes after the two centres."""


def sentence(left: str, right: str, *numbers: float) -> str:
    verdict, observed, lower_is_left, ratio, delta, shoulder, detection = numbers
    minor, major = (left, right) if lower_is_left else (right, left)
    if ratio == 0:
        text = f"{minor} has no height, so nothing of it shows beside {major}."
    elif ratio < 0:
        text = f"{left} and {right} have opposite signs, so both show, but they partly cancel."
    elif verdict == 0:
        text = f"{left} and {right} are resolved: their sum has a valley between them."
    elif verdict == 1:
        text = f"{left} and {right} form a shoulder: no valley, but the curvature shows two."
    else:
        text = (
            f"{minor} is hidden in {major}: their sum looks like one peak, so how it divides "
            "rests on the model."
        )
    if abs(delta - shoulder) < _NEAR * shoulder or abs(delta - detection) < _NEAR * detection:
        text += " The pair is close to a limit."
    elif delta < (shoulder, detection, 0)[int(verdict)]:
        text += " Its widths are so unequal that it shows even below the limit."
    return text if observed == verdict else text + _SEEN[int(observed)]
