"""What every processing step is: `Settings` that can be applied to a spectrum.

The flags, the Load pane and the session file are generic over this description, so a new step
is one class and one line in `steps.STEPS`.
"""

from collections.abc import Callable
from dataclasses import dataclass, field
from pathlib import Path
from typing import ClassVar

from peaksep.errors import PeaksepError
from peaksep.setting import Settings
from peaksep.spectrum import Spectrum


@dataclass(frozen=True)
class Context:
    """What a step may need besides the spectrum it changes."""

    whole: Spectrum
    """The spectrum with x converted, before the range and the other steps."""
    reference: Callable[[Path, int], Spectrum]
    """A file's spectrum by number from 1, through the same range and earlier steps."""
    uncut: Callable[[], tuple[Spectrum, Context]] | None = None
    """The spectrum and context that the step would get without the range. None if there is no
    range, or if the scale of y depends on it."""


@dataclass(frozen=True)
class Step(Settings):
    """Every field has a default, so a step can be added first and filled in afterwards."""

    kind: ClassVar[str]
    """Its name in a session, and after a flag that several steps share."""
    flag: ClassVar[str]
    title: ClassVar[str]
    help: ClassVar[str]
    on_reference: ClassVar[bool] = True
    """Also applied to a reference that a later step subtracts."""

    enabled: bool = field(default=True, kw_only=True)

    def apply(self, spectrum: Spectrum, context: Context) -> Spectrum:
        raise NotImplementedError

    @property
    def missing(self) -> str:
        """What must be filled in before the step can act; empty if nothing."""
        return ""

    def with_position(self, x: float) -> Step | None:
        """The step after the user marks `x` at the cursor; None if it takes no positions."""
        return None

    @property
    def positions(self) -> tuple[float, ...]:
        """The x values to mark on a plot."""
        return ()

    @property
    def files(self) -> tuple[Path, ...]:
        """The files it reads."""
        return tuple(value for value in vars(self).values() if isinstance(value, Path))

    def describe(self) -> str:
        """The title and settings in one line, for a list of steps or a methods paragraph."""
        settings = ", ".join(f"{item.name} {item.text}" for item in self.fields() if item.text)
        return f"{self.title} ({settings})" if settings else self.title


def require_positive(**values: float | None) -> None:
    for name, value in values.items():
        if value is not None and not 0 < value < float("inf"):
            raise PeaksepError(f"the {name} must be above zero")


def require_points(spectrum: Spectrum, count: int, step: Step) -> None:
    if len(spectrum) < count:
        raise PeaksepError(
            f"{spectrum.name}: '{step.title}' needs {count} points or more, not {len(spectrum)}"
        )
