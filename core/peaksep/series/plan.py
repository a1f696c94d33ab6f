"""What is done to every spectrum of a series. It travels to the workers, so it must pickle."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import partial

from peaksep.formats import ReadOptions
from peaksep.locating import located
from peaksep.peaks.model.assignments import Band
from peaksep.peaks.model.results import Fit
from peaksep.peaks.model.settings import FitSettings, Peak, Variant
from peaksep.peaks.separation import separate
from peaksep.peaks.separations import can_separate_together
from peaksep.processing.derivatives import DeriveSettings
from peaksep.processing.prepare import prepare, prepare_together
from peaksep.progress import Progress
from peaksep.series.absent import holding
from peaksep.spectrum import Spectrum


@dataclass(frozen=True)
class Plan:
    peaks: tuple[Peak, ...] = ()
    fit: FitSettings = field(default_factory=FitSettings)
    derive: DeriveSettings = field(default_factory=DeriveSettings)
    variants: tuple[Variant, ...] = ()
    search: bool | None = None
    """As for `separate`: None searches only when no peak is enabled."""
    read: ReadOptions = field(default_factory=ReadOptions)
    prepare: Callable[[Spectrum], Spectrum] = Spectrum.cleaned
    """The range and the processing steps."""
    prefer: FitSettings | None = None
    """The settings, naming one model, that were chosen to serve the whole series."""
    locate: bool = False
    """Hold each bounded centre where the second derivative has its minimum."""
    bands: tuple[Band, ...] = ()
    """They label the peaks that have no label."""

    def on(self, spectrum: Spectrum) -> tuple[Plan, Spectrum]:
        """With the centres located in this prepared spectrum, which is told of those that fail."""
        if not self.locate:
            return self, spectrum
        spectrum, peaks = located(spectrum, self.peaks, self.derive)
        return replace(self, peaks=peaks, locate=False), spectrum

    def prepare_together(
        self, spectra: Sequence[Spectrum], tick: Callable[[], None]
    ) -> list[Spectrum | None]:
        """As `prepare` for many at once; None for each that needs `prepare` itself."""
        if isinstance(self.prepare, partial) and self.prepare.func is prepare:
            return prepare_together(spectra, tick, *self.prepare.args, **self.prepare.keywords)
        return [None] * len(spectra)

    def search_in(self, spectrum: Spectrum, kept: Sequence[Peak], progress: Progress) -> Fit:
        """The peaks of a spectrum that stands for many, such as their mean, besides `kept`."""
        return separate(
            spectrum,
            kept,
            self.fit,
            derive=self.derive,
            search=True,
            compare="asked",
            progress=progress,
        ).fit

    def holding(self, held: Mapping[int, Peak]) -> Plan:
        """With the peaks at some places held at these values."""
        if not held:
            return self
        return replace(self, peaks=holding(self.peaks, held, self.prefer or self.fit))

    def for_blanks(self) -> Plan:
        """What serves as well where no band shows, and can be batched if this cannot.

        The finer points of a shape, and whether there is one peak more, mean nothing there.
        """
        settings = self.fit if self.fit.models else self.prefer
        if self.batch_settings or not settings:
            return self
        if settings.models == ("real",):
            settings = replace(settings, models=("pseudo-voigt",), found=None)
        peaks = tuple(replace(peak, evidence="user") for peak in self.peaks)
        return replace(self, peaks=peaks, fit=settings, prefer=None)

    @property
    def batch_settings(self) -> FitSettings | None:
        """Those of each fit, if many spectra can be fitted together."""
        settings = self.fit if self.fit.models else self.prefer
        if not settings or self.searches or self.variants or self.locate:
            return None
        return settings if can_separate_together(self.peaks, settings) else None

    @property
    def numbers(self) -> tuple[int, ...]:
        """The numbers, from 1, of the peaks that can be followed through the series."""
        given = () if self.search else self.peaks  # a search numbers its peaks afresh
        return tuple(number for number, peak in enumerate(given, 1) if peak.enabled)

    @property
    def searches(self) -> bool:
        return not self.numbers

    @property
    def identity(self) -> str:
        """Equal for plans that give the same result on the same prepared spectrum."""
        peaks = self.peaks, self.variants, self.searches, self.locate
        return ascii((*peaks, self.fit, self.derive, self.prefer))
