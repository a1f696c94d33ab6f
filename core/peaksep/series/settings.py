"""What the user asks of a series, beyond the peaks and the fit's own settings."""

from dataclasses import dataclass

from peaksep.errors import PeaksepError
from peaksep.setting import Settings, setting

SHAREABLE = ("center", "fwhm", "shape")


@dataclass(frozen=True)
class SeriesSettings(Settings):
    shared: tuple[str, ...] = setting(
        (), "Fit all spectra at once, with these in common.", metavar=",".join(SHAREABLE)
    )
    area_ratio: tuple[int, ...] = setting(
        (), "Follow the area of one peak over another's, by their numbers.", metavar="A B"
    )
    all_curves: bool = setting(False, "Export the curves of every spectrum, however many.")
    common_peaks: bool = setting(
        False,
        "Find one list of peaks from all the spectra, and follow it through them.",
        methods="The peaks were found by the automatic search in averages of the spectra.",
    )

    def __post_init__(self) -> None:
        super().__post_init__()
        for name in self.shared:
            if name not in SHAREABLE:
                raise PeaksepError(f"'{name}' cannot be shared: use {', '.join(SHAREABLE)}")
        ratio = self.area_ratio
        if ratio and (len(ratio) != 2 or min(ratio) < 1 or ratio[0] == ratio[1]):
            raise PeaksepError("a ratio of areas needs the numbers of two different peaks, from 1")
        object.__setattr__(self, "shared", tuple(name for name in SHAREABLE if name in self.shared))
