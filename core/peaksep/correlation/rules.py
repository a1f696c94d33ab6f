"""Noda's rules, applied only where the maps are above their noise.

Φ > 0: two bands change in the same direction. Φ·Ψ > 0 at (x1, x2): x1 changes before x2. Both hold
for the mean reference and monotonic changes. With another reference a constant band has cross
peaks too, so there a rule is given only if the mean reference bears it out.
"""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from peaksep.correlation import perturbation
from peaksep.correlation.dynamics import Dynamics
from peaksep.correlation.noise import Noise
from peaksep.correlation.power import noise_limits, power_spectrum
from peaksep.correlation.results import CrossPeak, Verdict
from peaksep.correlation.wording import position
from peaksep.spectrum import Array

CAVEAT = "Noda's rules hold for the mean reference and for bands that change monotonically."

_FEWEST_FOR_SCATTER = 6
_SURE = 4.0  # standard errors by which Φ or Ψ must leave zero
_CHANCE = 2.5  # Ψ over the error that the scatter between spectra gives it
_TURNS_BACK = 0.25  # of its whole change
# No mixture obeys Beer's law exactly. A few percent of curvature, from stray light or from the
# components' effect on each other, give a Ψ far above the noise, though nothing happens first.
_TINY_IN_MAP = 0.05  # of the largest Φ
_TINY_IN_PAIR = 0.1  # of the Φ that the two bands would have in step


class Rules:
    """Reads the maps of one reference at any pair of the given points."""

    def __init__(
        self, dynamics: Dynamics, noise: Noise, offset: Array, points: Sequence[int]
    ) -> None:
        self._dynamics, self._noise = dynamics, noise
        self._column = {point: column for column, point in enumerate(points)}
        at = list(points)
        self._changes, self._turned = dynamics.changes[:, at], dynamics.turn(at)
        self._offset, self._level = offset[at], noise.level[at]
        self._ceiling = noise_limits(dynamics, noise)[1][at]
        size = np.sqrt(power_spectrum(dynamics))
        self._largest, self._sizes = float(size.max() ** 2), _sizes(dynamics, size, at)

    def read(self, point1: int, point2: int) -> CrossPeak:
        dynamics = self._dynamics
        pair = [self._column[point1], self._column[point2]]
        peak = self._with_mean(float(dynamics.x[point1]), float(dynamics.x[point2]), pair)
        offset = self._offset[pair]
        if not offset.any():
            return peak
        one, other = (self._changes[:, pair] + offset).T
        turned = self._turned[:, pair[1]] + offset[1] * dynamics.turned_unit
        phi, psi = float(dynamics.weights @ (one * other)), float(dynamics.weights @ (one * turned))
        agrees = phi * peak.synchronous > 0 and (peak.first is None or psi * peak.asynchronous > 0)
        if agrees or peak.same_direction is None:
            return replace(peak, synchronous=phi, asynchronous=psi)
        rule = "no rule: these signs differ from the mean reference's"
        return CrossPeak(peak.x1, peak.x2, phi, psi, "other reference", rule)

    def _with_mean(self, x1: float, x2: float, pair: list[int]) -> CrossPeak:
        weights, axis = self._dynamics.weights, self._dynamics.x
        changes, turned = self._changes[:, pair], self._turned[:, pair]
        phi = float(weights @ (changes[:, 0] * changes[:, 1]))
        psi = float(weights @ (changes[:, 0] * turned[:, 1])) if x1 != x2 else 0.0
        names = [position(x, axis) for x in (x1, x2)]

        def peak(verdict: Verdict, rule: str) -> CrossPeak:
            return CrossPeak(x1, x2, phi, psi, verdict, rule)

        still = np.sqrt(weights @ changes**2) <= self._ceiling[pair]
        if still.any():
            quiet = list(dict.fromkeys(n for n, flat in zip(names, still, strict=True) if flat))
            verb = "does" if len(quiet) == 1 else "do"
            return peak("noise", f"{' and '.join(quiet)} {verb} not change above the noise")
        if x1 == x2:
            return peak("in step", f"{names[0]} changes; on the diagonal Φ is its power")
        if abs(phi) <= _SURE * self._error(changes, pair):
            return peak("unrelated", f"{names[0]} and {names[1]} have no direction in common")
        way = "in the same direction" if phi > 0 else "in opposite directions"
        sureness = self._over_scatter(psi, pair)
        # In a short series a real change is rough too, so there scatter only casts doubt.
        by_chance = sureness < _CHANCE and len(weights) >= _FEWEST_FOR_SCATTER
        if by_chance or abs(psi) <= _SURE * self._error(turned, pair):
            rule = f"{names[0]} and {names[1]} change {way}; Ψ is only noise, so no order"
            return replace(peak("in step", rule), same_direction=phi > 0)
        if abs(psi) < min(_TINY_IN_MAP * self._largest, _TINY_IN_PAIR * self._sizes[pair].prod()):
            rule = f"{names[0]} and {names[1]} change {way}; Ψ is too small for an order"
            return replace(peak("nearly in step", rule), same_direction=phi > 0)
        early, late = (0, 1) if phi * psi > 0 else (1, 0)
        doubt = self._doubt(sureness, changes, pair, names)
        rule = f"{names[early]} changes before {names[late]}, {way}"
        rule += f" (doubtful: {doubt})" if doubt else ""
        first = (x1, x2)[early]
        return CrossPeak(x1, x2, phi, psi, "ordered", rule, first, phi > 0, doubt)

    def _error(self, partners: Array, pair: list[int]) -> float:
        """Of a sum in which the noise at each point multiplies the other point's column."""
        gains = (self._dynamics.weights**2 * self._noise.excess) @ partners**2
        return float(np.sqrt(gains[::-1] @ self._level[pair] ** 2))

    def _over_scatter(self, psi: float, pair: list[int]) -> float:
        """Ψ over what jumps between spectra, as of a restless baseline, would make of it.

        Only the part of one band's course that is not in proportion to the other's adds to Ψ.
        """
        weights = self._dynamics.weights
        changes, turned = self._changes[:, pair], self._turned[:, pair]
        products = (weights * changes.T) @ changes
        # Sharp steps are as rough as scatter, but they never turn back and lie far out of step.
        far = abs(psi) > 0.15 * np.sqrt(products[0, 0] * products[1, 1])
        if far and all(_retreat(course) < 0.1 * np.ptp(course) for course in changes.T):
            return np.inf
        shares = products[0, 1] / np.diag(products)
        scatter = perturbation.scatter(self._dynamics.t, changes[:, ::-1] - changes * shares)
        level = self._level[pair]
        if (scatter < 1.5 * np.hypot(level[::-1], level * shares)).all():
            return np.inf  # no more than the noise, which is known far better
        error = (scatter * np.sqrt(weights**2 @ turned**2)).min()
        return float(abs(psi) / error) if error else np.inf

    def _doubt(self, sureness: float, changes: Array, pair: list[int], names: list[str]) -> str:
        for name, course, level in zip(names, changes.T, self._level[pair], strict=True):
            if _turns_back(course, level * np.sqrt(self._noise.excess.max())):
                return f"{name} is not monotonic"
        # Few spectra tell their scatter poorly: this follows Student's t for one chance in 500.
        firm = 3.1 + 40 / max(len(changes) - 2, 4)
        return "jumps between spectra could explain it" if sureness < firm else ""


def _sizes(dynamics: Dynamics, size: Array, points: list[int]) -> Array:
    """How large the changes are that meet at each point. `size` is the root of the power.

    Where two overlapping changes nearly cancel, the curvature of both remains. So a point counts
    as its largest neighbour within a band's width, as far as its own height allows.
    """
    top, low = int(size.argmax()), np.flatnonzero(size < size.max() / 2)
    width = low[low > top].min(initial=len(size)) - low[low < top].max(initial=0)
    near = [size[max(point - width, 0) : point + width + 1].max() for point in points]
    possible = (dynamics.mean.y[points] - dynamics.mean.y.min()) / np.sqrt(3)  # 0 to twice that
    hidden = np.minimum(possible, near)
    return np.asarray(np.maximum(size[points], hidden))


def _retreat(course: Array) -> float:
    """The furthest it moves against its main direction."""
    rise = (course - np.minimum.accumulate(course)).max()
    return float(min(rise, (np.maximum.accumulate(course) - course).max()))


def _turns_back(course: Array, noise: float) -> bool:
    """Whether it both rises and falls, by more than noise and by a good part of its change."""
    reach = 2 * (1 + np.sqrt(2 * np.log(len(course)))) * noise
    return bool(_retreat(course) > max(_TURNS_BACK * np.ptp(course), reach))
