"""`peaksep fit`: its flags, as a session."""

import contextlib
from dataclasses import replace
from typing import Any

import click

from peaksep.errors import PeaksepError
from peaksep.peaks.model import editing
from peaksep.peaks.model.assignments import SILICA_AND_WATER, Band, read_bands
from peaksep.peaks.model.settings import FitSettings, Peak, Variant
from peaksep.processing.derivatives import DeriveSettings
from peaksep.series.settings import SeriesSettings
from peaksep.session.sources import open_sources
from peaksep_tui.cli import peak_flags, region_flags
from peaksep_tui.cli.fitting import FitFlags, fit_and_report, worker_options
from peaksep_tui.cli.options import analysis_command
from peaksep_tui.cli.peak_flags import Peaks
from peaksep_tui.cli.request import Request
from peaksep_tui.cli.setting_flags import option_group, setting_options, wrong_call
lazy from peaksep.peaks.solve.guesses import complete


def _repeated(name: str, metavar: str, help: str) -> Any:
    return click.option(name, multiple=True, metavar=metavar, help=help)


_peak_options = option_group(
    _repeated("--peak", "CENTER[,HEIGHT[,FWHM]]", "A peak to start from; one flag for each."),
    click.option("--search", is_flag=True, help="Keep the given peaks and look for more."),
    _repeated("--fix", "[N:]PARAMETER[=VALUE]", "Hold it still, in peak N or in all: 2:center."),
    _repeated("--bound", "[N:]PARAMETER=LO:HI", "Keep it between two values: 2:fwhm=10:40."),
    _repeated(
        "--tie",
        "N:PARAMETER=M[,VALUE]",
        "Make it follow peak M's, at this spacing or ratio: 3:fwhm=2, 3:area=2,0.5, 3:center=2,15.",
    ),
    _repeated("--split", "N", "Also compare the peaks with peak N split in two."),
    _repeated("--without", "N", "Also compare them without peak N."),
    click.option(
        "--bands", metavar="FILE", help="Label peaks from a table of bands, or 'silica-water'."
    ),
)


@analysis_command("fit", series=True)
@_peak_options
@region_flags.region_option
@region_flags.quantity_option
@setting_options(FitSettings, "fit")
@setting_options(DeriveSettings, "derive", without=["k2", "k4"])
@setting_options(SeriesSettings, "series")
@worker_options
def command(
    request: Request, fit: FitSettings, derive: DeriveSettings, series: SeriesSettings, **flags: Any
) -> None:
    """Fit the peaks of each spectrum, compare models, and judge neighbouring pairs.

    Without --peak, each spectrum is searched for its own peaks. With it, the same peaks are
    followed through all spectra. Peaks are numbered from 1 in the order given.
    """
    peaks = _peaks(flags)
    search = flags["search"] or (series.common_peaks and bool(peaks))
    settings = replace(
        request.settings, peaks=peaks, search=search, fit=fit, derive=derive, series=series
    )
    with wrong_call("--area-ratio"):
        for place in (
            series.area_ratio if peaks or not (series.shared or series.common_peaks) else ()
        ):
            peak_flags.peak_index(peaks, str(place))
    with wrong_call("--without"):
        dropped = [peak_flags.peak_index(peaks, text) for text in flags["without"]]
    with wrong_call("--split"):
        halved = [peak_flags.peak_index(peaks, text) for text in flags["split"]]
    settings = replace(settings, bands=_bands(flags["bands"]))
    settings = region_flags.with_quantities(settings, flags["quantity"])
    settings = region_flags.with_regions(settings, flags["region"])
    for each in settings.parts.values():
        own = settings.viewing(region=each.region)
        chosen = (_places(own.peaks, [peaks[at] for at in given]) for given in (halved, dropped))
        settings = replace(own, variants=_variants(replace(request, settings=own), *chosen))
    fit_flags = FitFlags(flags["workers"], flags["cluster"])
    fit_and_report(replace(request, settings=settings.viewing(region=0)), fit_flags)


def _peaks(flags: dict[str, Any]) -> Peaks:
    with wrong_call("--peak"):
        peaks = tuple(map(peak_flags.parse_peak, flags["peak"]))
    for constrain in (peak_flags.fix, peak_flags.bound, peak_flags.tie):
        for text in flags[constrain.__name__]:
            with wrong_call(f"--{constrain.__name__} {text}"):
                peaks = constrain(peaks, text)
    return peaks


def _bands(name: str | None) -> tuple[Band, ...]:
    if name is None:
        return ()
    with wrong_call("--bands"):
        return read_bands(SILICA_AND_WATER if name == "silica-water" else name)


def _places(peaks: Peaks, chosen: list[Peak]) -> list[int]:
    """Of those chosen peaks that a region has. Their ties have other numbers there."""
    untied = [replace(peak, ties=()) for peak in peaks]
    return [untied.index(each) for peak in chosen if (each := replace(peak, ties=())) in untied]


def _variants(request: Request, halved: list[int], dropped: list[int]) -> tuple[Variant, ...]:
    peaks = request.settings.peaks
    measured = _measured(request) if halved else None
    return (
        *(Variant(f"split {i + 1}", editing.split(measured, i)) for i in halved if measured),
        *(Variant(f"without {i + 1}", editing.remove(peaks, i)) for i in dropped),
    )


def _measured(request: Request) -> Peaks | None:
    """The peaks with heights and widths from the first good spectrum: splitting needs them."""
    settings = request.settings
    for path in request.files:
        for source in open_sources([path], request.read):
            for spectrum in source.series:
                with contextlib.suppress(PeaksepError):  # the fit reports it
                    prepared = request.workspace.preparation(settings)(spectrum)
                    return complete(prepared, settings.peaks, settings.fit)
    return None
