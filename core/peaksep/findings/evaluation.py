"""The value and the error of a formula.

The parameters of all regions stand in one vector, and a `Quantity` carries its gradient on them
through the arithmetic. Each region's fit then gives the error of its own part of that gradient.
Regions are fitted apart, so these add as variances.
"""

import itertools
import math
import operator
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from peaksep.errors import PeaksepError
from peaksep.findings.expression import INTEGRAL, Formula, Node, Reading
from peaksep.findings.picking import Fits, Picked, Ranges, fit_of, pick, regions_meant
from peaksep.peaks.model.quantities import Quantity, covariance_of, measure
from peaksep.peaks.model.results import Fit, FittedPeak

ARITHMETIC = {"+": operator.add, "-": operator.sub, "*": operator.mul, "/": operator.truediv}
_Powers = tuple[int, int, int]
"""Of the units of x and y, and of percent."""
_NO_UNIT = (0, 0, 0)
_POWERS: dict[str, _Powers] = {
    "center": (1, 0, 0),
    "fwhm": (1, 0, 0),
    "height": (0, 1, 0),
    "area": (1, 1, 0),
    "area_in_range": (1, 1, 0),
    INTEGRAL: (1, 1, 0),
    "share": (0, 0, 1),
}
_ADDING = ("area", "area_in_range", "share")
MAY_BE_ZERO = "it divides by a number that may be zero"
_TOUCHING = 0.05  # of the narrower region: so small an overlap holds only baseline
CLEAR_OF_ZERO = 3  # standard errors; nearer, a ratio's error is far from symmetric


@dataclass(frozen=True)
class Measured:
    """A quantity of one spectrum."""

    name: str
    expression: str
    value: float | None = None
    err: float | None = None
    """One standard error; None if it is held still or not determined."""
    precision: float | None = None
    """The part of it that is due to noise: how a repeat would scatter."""
    unit_of: str = ""
    """The measure of a peak whose unit it has, if any."""
    fault: str = ""
    """Why it has no value."""
    doubts: tuple[str, ...] = ()
    """Reasons to distrust the value."""


@dataclass(frozen=True)
class _Term:
    quantity: Quantity
    powers: _Powers | None
    """None after unlike units were added."""


class Evaluator:
    """For the fits of one spectrum.

    `scaled_apart`: each region's y has a scale of its own. `failed`: the regions whose fit did.
    """

    def __init__(
        self, fits: Fits, ranges: Ranges, scaled_apart: bool = False, failed: Sequence[str] = ()
    ) -> None:
        self._fits, self._ranges = fits, ranges
        self._scaled_apart, self._failed = scaled_apart, failed
        self._measures: dict[tuple[str, str], Quantity] = {}
        self._columns: dict[str, slice] = {}
        """Of each region's parameters in a gradient."""
        self._width = 0
        for name, fit in fits.items():
            if fit:
                count = self._measure(name, "center").gradient.shape[1]
                self._columns[name] = slice(self._width, self._width + count)
                self._width += count
        self._doubts: list[str] = []
        self._used: dict[str, bool] = {}
        """The regions that the formula has read, and whether it used their scale of y."""
        self._asked_at: dict[tuple[str, int], float] = {}
        """The position by which the formula has named a peak, by its region and row."""

    def __call__(self, formula: Formula) -> Measured:
        self._doubts, self._used, self._asked_at = [], {}, {}
        try:
            with np.errstate(all="ignore"):
                term = self._term(formula.tree)
                value, error = float(term.quantity.value[0]), self._error(term.quantity)
            if not math.isfinite(value):
                raise PeaksepError("it is too large")
            self._check_regions()
        except PeaksepError as fault:
            return Measured(formula.name, formula.expression, fault=str(fault))
        unit_of = next((name for name, powers in _POWERS.items() if powers == term.powers), "")
        doubts = tuple(dict.fromkeys(self._doubts))
        precision = error and self._error(term.quantity, noise_only=True)
        return Measured(
            formula.name, formula.expression, value, error, precision, unit_of, doubts=doubts
        )

    def _measure(self, region: str, name: str) -> Quantity:
        if (region, name) not in self._measures:
            self._measures[region, name] = measure(fit_of(region, self._fits), name)
        return self._measures[region, name]

    def _term(self, node: Node) -> _Term:
        if isinstance(node, float):
            return _Term(Quantity(np.array([node]), np.zeros((1, self._width))), _NO_UNIT)
        if isinstance(node, Reading):
            read = self._integral(node) if node.measure == INTEGRAL else self._peaks(node)
            return _Term(read, _POWERS.get(node.measure))
        left, right = self._term(node.left), self._term(node.right)
        if node.sign == "/":
            self._check_divisor(right.quantity)
        result = ARITHMETIC[node.sign](left.quantity, right.quantity)
        return _Term(result, _combined(node.sign, left.powers, right.powers))

    def _check_divisor(self, divisor: Quantity) -> None:
        size = abs(float(divisor.value[0]))
        if not size:
            raise PeaksepError("it divides by zero")
        if size <= CLEAR_OF_ZERO * (self._error(divisor) or 0):
            self._doubts.append(MAY_BE_ZERO)

    def _peaks(self, reading: Reading) -> Quantity:
        picked = pick(reading, self._fits, self._ranges)
        self._check_picked(reading, picked)
        value, gradient = np.zeros(1), np.zeros((1, self._width))
        for name, rows in picked.items():
            total = self._measure(name, reading.measure)[rows].sum()
            value += total.value
            gradient[:, self._columns[name]] = total.gradient
            uses_y = bool(_POWERS.get(reading.measure, _NO_UNIT)[1])
            self._used[name] = self._used.get(name) or uses_y
        return Quantity(value, gradient)

    def _check_picked(self, reading: Reading, picked: Picked) -> None:
        peaks = [fit_of(name, self._fits).peaks[row] for name in picked for row in picked[name]]
        if len(peaks) > 1 and reading.measure not in _ADDING:
            raise PeaksepError(
                f"{reading} means {len(peaks)} peaks, and only areas add up: "
                "name one by its number or @position"
            )
        if len(picked) > 1 and reading.measure == "share":
            raise PeaksepError(f"{reading} spans regions, and a share is of one: use area")
        if reading.by == "label" and reading.region is None and self._failed:
            self._doubts.append(
                f"the region '{self._failed[0]}' has no fit, and may hold another '{reading.label}'"
            )
        if reading.measure in ("center", "fwhm") and not _is_seen(peaks[0]):
            self._doubts.append(f"{reading} is of a peak that may not be there")
        if reading.by == "position":
            self._check_position(reading.number, picked, peaks[0])

    def _check_position(self, x: float, picked: Picked, peak: FittedPeak) -> None:
        ((name, (row,)),) = picked.items()
        if (other := self._asked_at.setdefault((name, row), x)) != x:
            raise PeaksepError(f"@{other:g} and @{x:g} are the same peak, at {peak.center:.5g}")
        if abs(peak.center - x) > peak.fwhm:
            self._doubts.append(f"the peak nearest to {x:g} is far from it, at {peak.center:.5g}")

    def _integral(self, reading: Reading) -> Quantity:
        name, *others = regions_meant(reading, self._fits)
        if others:
            raise PeaksepError(f"say which region's integral it is, as in integral({name})")
        value, gradient = fit_of(name, self._fits).integral[0], np.zeros((1, self._width))
        # The peaks follow the data, so the integral varies as their sum does.
        gradient[:, self._columns[name]] = self._measure(name, "area_in_range").sum().gradient
        self._used[name] = True
        return Quantity(np.array([value]), gradient)

    def _check_regions(self) -> None:
        if self._scaled_apart and sum(self._used.values()) > 1:
            raise PeaksepError(
                "each region is normalised by itself, so their heights and areas cannot be "
                "compared: take away that step"
            )
        extents = {name: fit_of(name, self._fits).extent.range for name in self._used}
        for (one, a), (other, b) in itertools.combinations(extents.items(), 2):
            if min(a[1], b[1]) - max(a[0], b[0]) > _TOUCHING * min(a[1] - a[0], b[1] - b[0]):
                self._doubts.append(
                    f"the regions '{one}' and '{other}' share points, which its error ignores"
                )

    def _error(self, quantity: Quantity, noise_only: bool = False) -> float | None:
        parts = []
        for name, columns in self._columns.items():
            own = Quantity(quantity.value, quantity.gradient[:, columns])
            if own.gradient.any():
                parts.append(_error_in(fit_of(name, self._fits), own, noise_only))
        known = [part for part in parts if part is not None]
        total = math.hypot(*known)
        return total if len(known) == len(parts) and 0 < total < math.inf else None


def _is_seen(peak: FittedPeak) -> bool:
    return abs(peak.height) > CLEAR_OF_ZERO * (peak.height_err or 0)


def _error_in(fit: Fit, quantity: Quantity, noise_only: bool) -> float | None:
    """Zero for what is held still, and None for what is not determined."""
    error = fit.evaluate(quantity, noise_only)[0][1]
    held = error is None and not covariance_of(fit.covariance, quantity.gradient).any()
    return 0.0 if held else error


def _combined(sign: str, left: _Powers | None, right: _Powers | None) -> _Powers | None:
    if left is None or right is None:
        return None
    if sign in "+-":  # a plain number takes the unit of what it is added to
        units = {left, right} - {_NO_UNIT}
        return None if len(units) > 1 else next(iter(units), _NO_UNIT)
    x, y, percent = (a + b if sign == "*" else a - b for a, b in zip(left, right, strict=True))
    return x, y, percent
