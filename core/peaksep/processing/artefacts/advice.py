"""Faults that only the user can cure: air in the beam, bands that point down, and fringes."""

from functools import cache

import numpy as np

from peaksep.batch import Batch, Each, Rows, column, confirmed, interpolated, times
from peaksep.notices import Notice, as_notice
from peaksep.processing.artefacts.fringes import fringe_period, may_have_fringes
from peaksep.processing.artefacts.roughness import block_spread
from peaksep.processing.units import unit_label
from peaksep.spectrum import Array, Mask, Spectrum

_VAPOUR_BANDS = ((1325, 1885), (3550, 3920))
_VAPOUR_LINES = np.array([
    1340, 1362.5, 1374, 1387.5, 1395, 1419, 1436.5, 1457, 1473, 1490, 1497, 1507, 1521.5, 1533.5,
    1540, 1559, 1569.5, 1576, 1617, 1623.5, 1636, 1646.5, 1653, 1663, 1669.5, 1675, 1684.5, 1696,
    1700, 1717.5, 1734, 1740, 1751, 1772.5, 1792.5, 1830, 1844.5, 1869, 3567, 3588, 3619, 3629,
    3649, 3670, 3676, 3690, 3711.5, 3736, 3744.5, 3751, 3802, 3807, 3816, 3821.5, 3838, 3853.5,
    3865, 3870.5, 3881, 3886, 3892, 3903,
])  # fmt: skip
"""The strongest, in cm-1, as they blend at a resolution of 2 to 4."""
_FEWEST_POINTS = 24
_LINE_WIDTH = 3  # cm-1
_LIKE = 3.3  # times the correlation that chance gives
_FEWEST_LINES = 6
_FINE = 9.0  # times the lower quartile of the sharp part: three standard deviations of noise
_CLEAR = 4.0  # times the noise
_FAINTEST = 4e-3  # of the span of y
_LOPSIDED = 3.0  # dips reach this much further down than anything does up
_OUTLINE = 128  # points that show which way the bands point


def advised(spectrum: Spectrum, negative: bool) -> Spectrum:
    """With a warning for each such fault. `negative` says that dips are already allowed for."""
    if len(spectrum) < _FEWEST_POINTS:
        return spectrum
    x, y = spectrum.x, spectrum.raw
    said = {as_notice(warning).code for warning in spectrum.warnings}
    found = []
    if _is_infrared(spectrum, spectrum.y):
        air = [name for name, has in (("water vapour", has_vapour), ("CO2", _co2)) if has(x, y)]
        if air:
            text = (
                f"Lines of {' and '.join(air)} show, as from air in the beam: subtract a spectrum "
                "of the air (--subtract), or leave them out (--exclude)."
            )
            found.append(Notice(text, "air"))
    if not negative and "bands point down" not in said and _has_dips(x, y):
        text = (
            "The bands point down: allow negative peaks (--negative), or if this is "
            "transmittance, convert it (--absorbance)."
        )
        found.append(Notice(text, "bands point down"))
    if period := fringe_period(spectrum):
        size = f"{period:.3g} {unit_label(spectrum.x_unit)}".strip()
        text = (
            f"Fringes with a period of about {size} may be taken for peaks: tilt or roughen the "
            "sample, or subtract a blank that has them (--subtract)."
        )
        found.append(Notice(text, "fringes"))
    for notice in found:
        spectrum = spectrum if notice.code in said else spectrum.warn(notice)
    return spectrum


def may_need_advice(batch: Batch, negative: bool) -> Mask:
    """False for the spectra that `advised` leaves as they are."""
    x, y = batch.x, batch.raw
    if len(x) < _FEWEST_POINTS:
        return np.zeros(len(batch), dtype=bool)
    found, infrared = may_have_fringes(batch), _is_infrared(batch.like, batch.y)
    if infrared.any():
        found |= infrared & has_vapour(x, y)
        found |= confirmed(infrared & (_co2_edges(x) is not None), lambda row: _co2(x, y[row]))
    return found if negative else found | _has_dips(x, y)


def _is_infrared(like: Spectrum, y: Array) -> Each:
    if not like.x_unit:  # by its values: a Raman spectrum starts lower, and is counted
        return (like.x[0] > 300) & (y.max(axis=-1) < 200)
    stated = like.x_unit == "cm-1" and like.y_unit not in ("counts", "intensity")
    return np.full(y.shape[:-1], stated)


def has_vapour(x: Array, y: Array) -> Each:
    """Whether the sharp part of (..., points) follows that of the vapour's lines, up or down."""
    found = np.zeros(y.shape[:-1], dtype=bool)
    for band in _VAPOUR_BANDS if (x[-1] - x[0]) / len(x) <= 1.5 * _LINE_WIDTH else ():
        low, high = max(band[0], int(x[0]) + 1), min(band[1], int(x[-1]))
        if np.sum((low < _VAPOUR_LINES) & (high > _VAPOUR_LINES)) < _FEWEST_LINES:
            continue
        pattern = _sharp(_vapour_spectrum()[low:high])
        even = interpolated(np.arange(low, high, dtype=float), x, y)
        sharp = _sharp(even)
        found |= _has_fine_lines(even, np.ptp(y, axis=-1))
        # The sample's own narrow bands are far higher, but few.
        most = 2 * np.sort(np.abs(sharp))[..., 3 * len(pattern) // 4, None]
        sharp = np.minimum(np.maximum(sharp, -most), most)
        along, size = np.abs(np.vecdot(sharp, pattern)), pattern @ pattern
        chance = np.sqrt(size * np.vecdot(sharp, sharp) * _LINE_WIDTH / len(pattern))
        found |= (along > _LIKE * chance) & (along / size > _FAINTEST * np.ptp(y, axis=-1))
    return found


def _has_fine_lines(y: Array, span: Each) -> Each:
    """Whether many small lines, as narrow as only a gas has them, stand on y at each cm-1.

    That also tells vapour on an axis that is a little off, or at another resolution.
    """
    step = _LINE_WIDTH
    at = [y[..., k * step : y.shape[-1] - (4 - k) * step] for k in range(5)]
    rise = at[2] - (at[1] + at[3]) * (2 / 3) + (at[0] + at[4]) / 6
    # Of a line this narrow, nearly all the height over the next points but one is in `rise`.
    narrow = np.abs(rise) > 0.75 * np.abs(at[2] - (at[0] + at[4]) / 2)
    quiet = np.sort(np.abs(rise))[..., rise.shape[-1] // 4]
    least = column(np.maximum(_FINE * quiet, _FAINTEST * span))
    counts = []
    for signed in (rise, -rise):
        tops = (signed[..., 1:-1] > signed[..., 2:]) & (signed[..., 1:-1] >= signed[..., :-2])
        stands = rise * (at[2] - (at[0] + at[4]) / 2) > 0
        lines = narrow & stands & (signed > least) & (signed < column(span) / 8)
        counts.append((tops & lines[..., 1:-1]).sum(axis=-1))
    return np.maximum(*counts) >= max(_FEWEST_LINES, y.shape[-1] / 50)


@cache
def _vapour_spectrum() -> Array:
    """At each whole cm-1 from zero."""
    away = np.arange(_VAPOUR_BANDS[-1][1])[:, None] - _VAPOUR_LINES
    return np.asarray(np.sum(2.0 ** -np.minimum((2 * away / _LINE_WIDTH) ** 2, 50), axis=1))


def _sharp(y: Array) -> Array:
    """What is left of a spectrum at each cm-1 by fourth differences across a line's width."""
    for _ in range(4):
        y = y[..., _LINE_WIDTH:] - y[..., :-_LINE_WIDTH]
    return y


def _co2_edges(x: Array) -> Rows | None:
    edges = np.searchsorted(x, (2270, 2295, 2330, 2349, 2368, 2390, 2415))
    return None if (np.diff(edges) < 4).any() else edges


def _co2(x: Array, y: Array) -> bool:
    """Whether both branches stand off a parabola that the stretches on either side keep to."""
    if (edges := _co2_edges(x)) is None:
        return False
    beside = np.r_[edges[0] : edges[1], edges[5] : edges[6]]
    near = slice(edges[0], edges[6])
    t = x - 2349
    rest = y[near] - np.polyval(np.polyfit(t[beside], y[beside], 2), t[near])
    scatter = rest[beside - edges[0]].std()
    lower, upper = (rest[a - edges[0] : b - edges[0]].mean() for a, b in (edges[2:4], edges[3:5]))
    least = max(_CLEAR * scatter, _FAINTEST * float(y.max() - y.min()))
    return bool(abs(lower + upper) / 2 > least and 0.4 < upper / (lower or np.inf) < 3)


def _has_dips(x: Array, y: Array) -> Each:
    """Whether (..., points) keeps to a smooth level, from which it only drops and comes back."""
    size = max(len(x) // _OUTLINE, 1)
    x = x[: len(x) // size * size : size]
    if size > 1:
        y = y[..., : len(x) * size].reshape(*y.shape[:-1], -1, size).sum(axis=-1) / size
    powers = np.vander((2 * x - x[0] - x[-1]) / (x[-1] - x[0]), 3)
    rows = y.reshape(-1, len(x))
    noise = block_spread(np.abs(np.diff(rows, 2)), len(x) - 2)[:, 0] / np.sqrt(6)
    # A parabola follows a lamp's curve, but also sinks into wide dips.
    found = _hangs_from(powers, rows, noise) | _hangs_from(powers[:, 1:], rows, noise)
    return found.reshape(y.shape[:-1])


def _hangs_from(powers: Array, y: Array, noise: Array) -> Mask:
    weighted: Array = powers.T
    found, rows = np.zeros(len(y), dtype=bool), np.arange(len(y))
    for turn in range(5):  # least absolute deviations, which follow the level and not the bands
        level = times(np.asarray(np.linalg.inv(weighted @ powers)), times(weighted, y))
        rest = y - times(powers, level)
        down, up = -rest.min(axis=1), rest.max(axis=1)
        possible = (down > up / (1 + (turn == 0) / 2)) & (down + up > 2 * _CLEAR * noise)
        rows = rows[possible]
        y, noise, rest, down, up = (a[possible] for a in (y, noise, rest, down, up))
        if not rows.size:
            return found
        weighted = powers.T / np.maximum(np.abs(rest), column(0.02 * down))[:, None]
    before, high = np.arange(len(powers)) < column(rest.argmin(axis=1)), rest > column(-down / 5)
    comes_back = (high & before).any(axis=1) & (high & ~before).any(axis=1)
    deep = down > np.maximum(_LOPSIDED * (up - 2 * noise), 2 * _CLEAR * noise)
    found[rows] = comes_back & deep & (down > np.ptp(y, axis=1) / 3)
    return found
