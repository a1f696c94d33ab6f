"""What the user asks of a fit: the peaks, their constraints, the model and the background."""

import math
from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from typing import Literal, get_args

from peaksep.checking import check_fields
from peaksep.errors import PeaksepError
from peaksep.peaks.model.parameters import BASIC_PARAMETERS as BASIC_PARAMETERS
from peaksep.peaks.model.parameters import PARAMETERS as PARAMETERS
from peaksep.peaks.model.parameters import SHAPE_PARAMETERS as SHAPE_PARAMETERS
from peaksep.peaks.model.parameters import SHAPE_RANGES as SHAPE_RANGES
from peaksep.setting import Settings, setting

Model = Literal[
    "gaussian",
    "product",
    "product2",
    "lorentzian",
    "sum",
    "pseudo-voigt",
    "voigt",
    "pearson7",
    "asymmetric",
    "fano",
    "real",
]
Background = Literal["auto", "smooth", "none", "constant", "linear", "quadratic", "exponential"]
Evidence = Literal["maximum", "second derivative", "fourth derivative", "fit", "user"]
Tied = Literal["center", "height", "fwhm", "area", "shape"]

MODELS: tuple[Model, ...] = get_args(Model)
BACKGROUNDS: tuple[Background, ...] = get_args(Background)
_LARGEST, _NARROWEST = 1e80, 1e-40  # beyond these, the squares in a fit overflow


@dataclass(frozen=True)
class Tie:
    """Makes one parameter of a peak follow another peak's."""

    parameter: Tied
    to: int
    """The other peak's number in the list, from 1."""
    value: float | None = None
    """The spacing (center) or ratio (height, fwhm, area). By default the centres keep their
    spacing and a ratio is 1, but two heights that are both given keep theirs."""

    def __post_init__(self) -> None:
        check_fields(self)
        if self.value is not None and not abs(self.value) <= 1 / _NARROWEST:
            raise PeaksepError(f"{self.value} is not a spacing or a ratio that a tie can have")


@dataclass(frozen=True)
class Peak:
    """A guess. A height or FWHM left out is estimated from the spectrum."""

    center: float
    height: float | None = None
    fwhm: float | None = None
    shape: Mapping[str, float] = field(default_factory=dict)
    """Values of `SHAPE_PARAMETERS`; a model ignores those it does not have."""
    label: str = ""
    enabled: bool = True
    fixed: tuple[str, ...] = ()
    bounds: Mapping[str, tuple[float, float]] = field(default_factory=dict)
    """Lowest and highest value by parameter; an open side is infinite."""
    ties: tuple[Tie, ...] = ()
    evidence: Evidence = "user"

    def __post_init__(self) -> None:
        check_fields(self)
        for name in (*self.fixed, *self.bounds):
            if name not in PARAMETERS:
                raise PeaksepError(f"'{name}' is not a parameter: use {', '.join(PARAMETERS)}")
        for name, given in self.shape.items():
            if name not in SHAPE_RANGES:
                raise PeaksepError(f"'{name}' is not one of {', '.join(SHAPE_PARAMETERS)}")
            low, high = SHAPE_RANGES[name]
            if not low <= given <= high:
                raise PeaksepError(f"a peak's {name} must be from {low:g} to {high:g}")
        for value in (self.center, self.height, self.fwhm, *self.shape.values()):
            if value is not None and not abs(value) <= _LARGEST:
                raise PeaksepError(f"{value} is not a value that a peak can have")
        if self.fwhm is not None and self.fwhm < _NARROWEST:
            raise PeaksepError("a peak's FWHM must be above zero")
        for name, (low, high) in self.bounds.items():
            if not low < high:
                raise PeaksepError(f"the lower bound of {name} must be below the upper one")

    def value(self, name: str) -> float | None:
        """The guess for one of `PARAMETERS`."""
        value: float | None = (
            getattr(self, name) if name in BASIC_PARAMETERS else self.shape.get(name)
        )
        return value

    def check_fixed(self) -> None:
        """Raises if a value is fixed outside its own bounds."""
        for name in self.fixed:
            value, (low, high) = self.value(name), self.bounds.get(name, (-math.inf, math.inf))
            if value is not None and not math.isclose(value, min(max(value, low), high)):
                raise PeaksepError(
                    f"the peak at {self.center:g} has its {name} fixed at {value:g}, outside its "
                    f"bounds of {low:g} to {high:g}: change one of them"
                )

    @property
    def constrained(self) -> bool:
        return bool(self.fixed or self.bounds or self.ties)


@dataclass(frozen=True)
class FitSettings(Settings):
    models: tuple[Model, ...] = setting(
        (),
        f"The shape: {', '.join(MODELS)}. Of several, or by default, BIC chooses.",
        flag="model",
        metavar="MODEL",
    )
    same_shape: bool = setting(False, "All peaks share their shape parameters.")
    same_width: bool = setting(
        False, "All peaks have one FWHM.", methods="All peaks had the same width."
    )
    background: Background = setting(
        "auto",
        "Fitted with the peaks. auto is a straight line where one serves, else smooth.",
    )
    noise: Literal["auto", "white"] = setting(
        "auto",
        "Measure the noise's correlation, or use the textbook formulas.",
        methods={
            "auto": "Errors are one standard error, allowing for the correlation seen in the "
            "residual.",
            "white": "Errors are one standard error, for white noise.",
        },
    )
    negative: bool = setting(
        False,
        "Allow negative peaks, for difference spectra.",
        methods={False: "Heights were kept non-negative.", True: "Heights could be negative."},
    )
    excluded: tuple[tuple[float, float], ...] = setting(
        (),
        "Ignore this range of x.",
        unit="position",
        flag="exclude",
        metavar="LO HI",
        methods="The fit left out {}.",
    )
    breaks: tuple[float, ...] = setting(
        (),
        "Cut the range here into segments that are fitted apart, with a background each.",
        unit="position",
        flag="break",
        metavar="X",
    )
    bootstrap: int = setting(
        0,
        "Add 95% intervals from this many resamples, such as 200.",
        methods="The 95% intervals come from {} bootstrap resamples.",
    )
    found: Model | None = None
    """In a result's settings: the model, if a search chose it. The next search chooses anew."""

    def __post_init__(self) -> None:
        super().__post_init__()
        if self.bootstrap and not 40 <= self.bootstrap <= 100_000:
            raise PeaksepError("a bootstrap needs from 40 to 100,000 resamples")
        if any(math.isnan(x) for x in (*self.breaks, *(x for pair in self.excluded for x in pair))):
            raise PeaksepError("a break and the ends of an excluded range must be numbers")

    @property
    def joins_segments(self) -> bool:
        """Whether a shared value makes all segments one problem. A search's mix is per segment."""
        return self.same_width or (self.same_shape and not self.found)

    def as_asked(self) -> FitSettings:
        """Without the model that a search chose."""
        if self.models == (self.found,):
            return replace(self, models=(), same_shape=False, found=None)
        return replace(self, found=None)


@dataclass(frozen=True)
class Choices(Settings):
    """What a search chose besides the peaks. Whatever the user has set goes before it."""

    model: Model | None = None
    same_shape: bool = False
    breaks: tuple[float, ...] = setting((), "Where the range is cut.", unit="position")

    @classmethod
    def between(cls, asked: FitSettings, used: FitSettings) -> Choices:
        model = None if asked.models else used.models[0]
        return cls(model, bool(model) and used.same_shape, () if asked.breaks else used.breaks)

    def over(self, asked: FitSettings) -> FitSettings:
        """The settings that a fit uses."""
        used = replace(asked, breaks=asked.breaks or self.breaks)
        if asked.models or not self.model:
            return used
        if asked.same_shape:
            return replace(used, models=(self.model,))
        return replace(used, models=(self.model,), same_shape=self.same_shape, found=self.model)


@dataclass(frozen=True)
class Variant:
    """Another peak list to compare with, such as one with a peak split in two."""

    name: str
    peaks: tuple[Peak, ...]
