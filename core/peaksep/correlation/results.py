"""What a 2D correlation finds."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Literal

import numpy as np

from peaksep.correlation.dynamics import Dynamics
from peaksep.correlation.noise import Noise
from peaksep.correlation.settings import CorrelationSettings
from peaksep.notices import Notice
from peaksep.spectrum import Array

Verdict = Literal["ordered", "in step", "nearly in step", "unrelated", "noise", "other reference"]


@dataclass(frozen=True)
class PowerPeak:
    index: int
    """Its point on the common axis."""
    x: float
    power: float
    fwhm: float
    """Of the root of the power, which has the band's own shape."""
    vertex: float
    """Its top, between the points."""
    vertex_err: float


@dataclass(frozen=True)
class Band:
    x: float
    """From the power spectrum without a reference where that shows it: it is not shifted there."""
    positions: Mapping[str, float]
    """Where each reference that reveals it has its power peak."""
    fwhm: float
    change: float
    """The intensity at `x` in the last spectrum less that in the first; 0 within the noise."""
    shifted: bool = False
    """The mean reference has probably moved it."""
    note: str = ""
    flank: bool = False
    """It may be only the flank of a band that moves."""

    @property
    def references(self) -> tuple[str, ...]:
        return tuple(self.positions)


@dataclass(frozen=True)
class CrossPeak:
    """Both maps at one point, and what Noda's rules make of them."""

    x1: float
    x2: float
    synchronous: float
    asynchronous: float
    verdict: Verdict
    rule: str
    """The verdict in words."""
    first: float | None = None
    """The x of the band that changes first, where that can be told."""
    same_direction: bool | None = None
    doubt: str = ""
    """Why the order may be wrong."""


@dataclass(frozen=True)
class Order:
    """The order of events on which all pairs agree."""

    steps: tuple[tuple[float, ...], ...] = ()
    """Earliest first. The bands of one step cannot be told apart."""
    unplaced: tuple[float, ...] = ()
    conflicts: tuple[tuple[float, float, float], ...] = ()
    """Three bands of which each comes before the next, and the last before the first."""
    text: str = ""


@dataclass(frozen=True, eq=False)
class Reading:
    """The series as one reference shows it."""

    reference: str
    offset: Array
    """The mean less the reference. Added to the changes, it gives the dynamic spectra."""
    power: Array
    power_peaks: tuple[PowerPeak, ...]
    """Strongest first."""
    cross_peaks: tuple[CrossPeak, ...]
    """Strongest first."""
    crests: tuple[float, ...] = ()
    """The x of the maxima of the power that were taken for ripple."""


@dataclass(frozen=True, eq=False)
class Correlation:
    settings: CorrelationSettings
    dynamics: Dynamics
    noise: Noise
    readings: Mapping[str, Reading]
    """By the name of their reference."""
    bands: tuple[Band, ...]
    """By rising x."""
    order: Order
    window: int
    """The number of spectra in the moving window."""
    lag: Array
    """At each x, the power of the change that is out of step with the strongest one."""
    warnings: tuple[Notice, ...]

    def reading(self, reference: str | None = None) -> Reading:
        """By default that of the first reference, which is the mean if both were asked for."""
        return self.readings[reference or next(iter(self.readings))]

    def dynamic_spectra(self, reference: str | None = None, most: int | None = None) -> Array:
        """One row a spectrum, less the reference; with `most`, those of `dynamics.spread(most)`."""
        rows = slice(None) if most is None else self.dynamics.spread(most)
        return np.asarray(self.dynamics.changes[rows] + self.reading(reference).offset)

    def reference_title(self, reference: str) -> str:
        """`mean reference`, `no reference`, `first spectrum as reference`."""
        titles = {"mean": "mean reference", "none": "no reference"}
        name = self.settings.spectrum if reference == "spectrum" else f"{reference} spectrum"
        return titles.get(reference, f"{name} as reference")

    @property
    def sense(self) -> str:
        """What *before* means here."""
        side = "higher" if self.settings.falling else "lower"
        return f"'Before' means at a {side} {self.dynamics.value_name}."
