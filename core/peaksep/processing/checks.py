"""What a spectrum's own values give away: that they are not what the file says, or no data."""

from dataclasses import replace

import numpy as np

from peaksep.batch import Batch, Each, confirmed
from peaksep.errors import PeaksepError
from peaksep.notices import Notice
from peaksep.processing.artefacts.screening import without_stand_ins
from peaksep.spectrum import SATURATED, Array, Mask, Spectrum

_HIGHEST_ABSORBANCE = 3.0
_ORDERS = 60  # of ten, either way: fourth derivatives and sums of squares must stay finite
_MARKS = (-999.0, -9999.0, -99999.0, -999.9, -999.99)
_HUGE_MARK = 1e30
_FEWEST_POINTS = 20
_OUTLINE = 500  # points


def without_marks(spectrum: Spectrum) -> Spectrum:
    """With NaN where a program wrote -999 or -1.23e34 for a point that it did not have."""
    y = spectrum.y
    if not (np.fmin.reduce(y) <= max(_MARKS) or np.fmax.reduce(y) >= _HUGE_MARK):
        return spectrum
    marked = np.isin(y, _MARKS) | (np.abs(y) >= _HUGE_MARK)
    real = y[~marked & ~np.isnan(y)]
    if not real.size:
        return spectrum
    far_below = y < 10 * min(real.min(), 0)
    far_out = np.abs(y) > 1e10 * np.abs(real).max()
    marked &= np.where(np.abs(y) < _HUGE_MARK, far_below, far_out)
    if not marked.any():
        return spectrum
    message = f"The value {y[marked][0]:g} is taken to mark a missing point."
    return replace(spectrum, y=np.where(marked, np.nan, y)).warn(message)


def check_size(spectrum: Spectrum) -> None:
    """Refuse numbers so far from 1 that the analyses would overflow."""
    for axis, values in (("x", spectrum.x[[0, -1]]), ("y", spectrum.y)):
        size = np.abs(values).max()
        if size and abs(np.log10(size)) > (_ORDERS if axis == "y" else _ORDERS / 3):
            raise PeaksepError(
                f"{spectrum.name}: its {axis} values, around {size:.0e}, are too "
                f"{'large' if size > 1 else 'small'} to compute with: use another unit"
            )


def checked(spectrum: Spectrum, whole: Spectrum, keep_artefacts: bool) -> Spectrum:
    """Without zeros for missing points and clipped tops; warns if bands do not add up in y.

    `whole` is the spectrum before the range, which may hold no more than the bottom of one dip.
    """
    unit = spectrum.y_unit
    if unit == "reflectance":
        text = (
            "Bands point down in reflectance: convert to log(1/R) or Kubelka-Munk "
            "(--log-reflectance, --kubelka-munk)."
        )
        return spectrum.warn(Notice(text, "bands point down"))
    if any(looks_like_transmittance(each.y, unit) for each in {spectrum, whole}):
        flag = "--y-unit transmittance" if unit == "absorbance" else "--absorbance"
        text = (
            "This looks like transmittance, in which bands point down, so its peaks would be "
            f"false. If it is, convert it to absorbance ({flag})."
        )
        return spectrum.warn(Notice(text, "bands point down"))
    if not keep_artefacts:
        spectrum = without_stand_ins(spectrum)
    saturated = any(gap.cause == SATURATED for gap in spectrum.gaps)
    if unit == "absorbance" and not saturated and spectrum.y.max() > _HIGHEST_ABSORBANCE:
        text = f"The absorbance reaches {spectrum.y.max():.3g}, where few detectors are linear."
        return spectrum.warn(Notice(text, "high absorbance"))
    return spectrum


def are_plain(batch: Batch, whole: Batch) -> Mask:
    """Those that pass every check here in silence, artefacts apart. `whole` is before the range."""
    unit, largest = batch.like.y_unit, np.abs(batch.y).max(axis=1)
    ends = float(np.abs(batch.x[[0, -1]]).max())
    if unit in ("reflectance", "transmittance") or not ends or abs(np.log10(ends)) > _ORDERS / 3:
        return np.zeros(len(batch), dtype=bool)
    # Any NaN fails these.
    plain: Mask = (whole.y.min(axis=1) > max(_MARKS)) & (whole.y.max(axis=1) < _HUGE_MARK)
    plain &= largest > 10.0**-_ORDERS
    if unit == "absorbance":
        plain &= batch.y.max(axis=1) <= _HIGHEST_ABSORBANCE
    for y in (batch.y,) if batch is whole else (batch.y, whole.y):
        plain &= ~_look_like_transmittance(y, unit)
    return plain


def _look_like_transmittance(y: Array, unit: str) -> Mask:
    top = y.max(axis=1)
    possible = (unit != "counts") & (top > 0.3) & (top < 200)
    possible[possible] = _hangs_from_a_level(*_ranked(_thinned(y[possible])))
    return confirmed(possible, lambda row: looks_like_transmittance(y[row], unit))


def _hangs_from_a_level(low: Each, median: Each, high: Each) -> Each:
    percent, fraction = (high > 20) & (high < 120), (high > 0.3) & (high < 1.2)
    return (low >= -0.01 * high) & (median >= 0.3 * high) & (percent | fraction)


def looks_like_transmittance(y: Array, unit: str) -> bool:
    """It hangs from a level that is some share of 1 or of 100, and never nears zero for long."""
    if unit == "counts" or len(y) < _FEWEST_POINTS or not 0.3 < np.fmax.reduce(y) < 200:
        return False
    low, median, high = _levels(y)
    if not _hangs_from_a_level(low, median, high):
        return False
    if unit == "absorbance":  # an absorbance of 1 is likely enough, and one of 100 is not
        return high > 20
    near_hundred = median > 70 and low + 2 < high < 110
    return _direction(y) <= 0 if near_hundred else _direction(y) < 0


def looks_like_absorbance(y: Array) -> bool:
    """It stands on a level near zero, and its bands point up."""
    if len(y) < _FEWEST_POINTS:
        return False
    _, median, high = _levels(y)
    return median < 0.3 * high and high < 6 and _direction(y) > 0


def _known(y: Array) -> Array:
    """Enough of the values to judge their outline by."""
    return y[~np.isnan(y)][:: max(1, len(y) // _OUTLINE)]


def _thinned(y: Array) -> Array:
    """Likewise for rows without NaN."""
    return y[:, :: max(1, y.shape[1] // _OUTLINE)]


def _ranked(y: Array) -> tuple[Each, Each, Each]:
    """The low, the median and the high level of (..., points)."""
    values, count = np.sort(y), y.shape[-1]
    return values[..., count // 100], values[..., count // 2], values[..., -1 - count // 100]


def _levels(y: Array) -> tuple[float, float, float]:
    low, median, high = _ranked(_known(y))
    return float(low), float(median), float(high)


def _direction(y: Array) -> int:
    """1 if bands rise from the line between the spectrum's ends, -1 if they hang from it."""
    y = _known(y)
    end = max(1, len(y) // 20)
    first, last = (np.sort(part)[end // 2] for part in (y[:end], y[-end:]))
    away = y - np.linspace(first, last, len(y))
    low, median, high = _levels(away)
    # A baseline that sags between its ends does too, but small bands then stand on it.
    bends = np.sort(np.diff(y[:: max(1, len(y) // 150)], 2))
    sharpest_top, sharpest_bottom = -bends[:3].sum(), bends[-3:].sum()
    noise = 3 * np.abs(np.diff(y)).mean()
    if -low > max(3 * high, noise) and sharpest_top < 1.5 * sharpest_bottom:
        return -1
    return int(high > max(-3 * low, noise) and median < high / 2)
