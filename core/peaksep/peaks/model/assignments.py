"""Labels for peaks from a TOML table of band assignments."""

import tomllib
from collections.abc import Sequence
from dataclasses import dataclass, replace
from pathlib import Path

from peaksep.errors import PeaksepError
from peaksep.peaks.model.results import Separation
from peaksep.peaks.model.settings import Peak

SILICA_AND_WATER = Path(__file__).with_name("silica_and_water.toml")
_FORM = 'each [[bands]] needs label = "..." and range = [low, high]'


@dataclass(frozen=True)
class Band:
    label: str
    low: float
    high: float


def read_bands(path: str | Path) -> tuple[Band, ...]:
    try:
        table = tomllib.loads(Path(path).read_text(encoding="utf-8-sig"))
    except OSError as error:
        raise PeaksepError(f"{path}: cannot read it: {error.strerror or error}") from error
    except ValueError as error:
        raise PeaksepError(f"{path}: not a TOML file in UTF-8: {error}") from error
    entries = table.get("bands")
    if not isinstance(entries, list) or not entries:
        raise PeaksepError(f"{path}: it has no bands: {_FORM}")
    bands = []
    for number, entry in enumerate(entries, 1):
        match entry:
            case {"label": str(label), "range": [int(a) | float(a), int(b) | float(b)]}:
                bands.append(Band(label, min(a, b), max(a, b)))
            case _:
                raise PeaksepError(f"{path}: band {number} is not complete: {_FORM}")
    return tuple(bands)


def label_peaks(peaks: Sequence[Peak], bands: Sequence[Band]) -> tuple[Peak, ...]:
    """Label each unlabelled peak by the nearest band within a quarter of its FWHM."""

    def labelled(peak: Peak) -> Peak:
        def distance(band: Band) -> float:
            return max(band.low - peak.center, peak.center - band.high, 0)

        near = [band for band in bands if distance(band) <= (peak.fwhm or 0) / 4]
        if peak.label or not near:
            return peak
        return replace(peak, label=min(near, key=lambda b: (distance(b), b.high - b.low)).label)

    return tuple(map(labelled, peaks))


def labelled(result: Separation, bands: Sequence[Band]) -> Separation:
    return replace(result, fit=result.fit.marked(label_peaks(result.fit.guesses, bands)))
