"""`peaksep limits`: whether neighbouring peaks can be told apart, without any spectrum."""

from collections.abc import Iterator, Sequence
from itertools import pairwise
from pathlib import Path

import click

from peaksep.errors import PeaksepError
from peaksep.peaks.fit.limits import judge_pair, limit_curves
from peaksep.peaks.model.editing import sort
from peaksep.peaks.model.results import Pair
from peaksep.peaks.model.settings import MODELS, Model, Peak
from peaksep.present.figure import Figure
from peaksep.present.figures.limits import limits_figure
from peaksep.present.separation import limits_bundle, pair_json, pairs_table
from peaksep_tui.cli import output
from peaksep_tui.cli.peak_flags import parse_peak
from peaksep_tui.cli.setting_flags import wrong_call
from peaksep_tui.terminal import GLYPHS
lazy from peaksep.export.writer import write_bundle


@click.command("limits")
@click.option(
    "--peak", "texts", multiple=True, metavar="CENTER,HEIGHT,FWHM", help="Give two or more."
)
@click.option(
    "--model",
    type=click.Choice(MODELS, case_sensitive=False),
    default="gaussian",
    metavar="MODEL",
    help=f"The shape: {', '.join(MODELS)}. By default gaussian.",
)
@click.option(
    "-o",
    "--output",
    "folder",
    type=click.Path(path_type=Path),
    metavar="DIR",
    help="Export the table, the maps and a report to this folder.",
)
@click.option("--force", is_flag=True, help="Overwrite an earlier export.")
@click.option("--json", "as_json", is_flag=True, help="Print JSON.")
@click.option("--plot", is_flag=True, help="Print each pair's limit map as text.")
@click.option("--glyphs", type=click.Choice(GLYPHS), help="What --plot draws with.")
def command(
    texts: tuple[str, ...],
    model: Model,
    folder: Path | None,
    force: bool,
    as_json: bool,
    plot: bool,
    glyphs: str | None,
) -> None:
    """Say of each neighbouring pair of peaks whether it is resolved, a shoulder or hidden."""
    if as_json and plot:
        raise click.UsageError("--json and --plot both need standard output: choose one")
    with wrong_call("--peak"):
        peaks = sort([parse_peak(text) for text in texts])
        if len(peaks) < 2 or any(peak.height is None or peak.fwhm is None for peak in peaks):
            raise PeaksepError("give at least two peaks, each as CENTER,HEIGHT,FWHM")
    pairs = [judge_pair(a, b, model) for a, b in pairwise(peaks)]
    if as_json:
        output.print_json([pair_json(pair) for pair in pairs])
    else:
        output.print_plots(_maps(pairs, peaks, model) if plot else (), glyphs)
        output.print_tables([pairs_table(pairs)])
        for pair in pairs:
            output.say("\n".join(output.wrapped(pair.sentence)))
    if folder:
        paths = write_bundle(limits_bundle(pairs, peaks, model), folder, force)
        output.tell(f"Exported {len(paths)} files to {folder}")


def _maps(pairs: Sequence[Pair], peaks: Sequence[Peak], model: Model) -> Iterator[Figure]:
    for number, (pair, peak) in enumerate(zip(pairs, peaks, strict=False), 1):
        curves = limit_curves(model, pair.width_ratio, peak.shape)
        yield limits_figure(pair, curves, f"{number}+{number + 1}")
