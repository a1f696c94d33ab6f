"""`peaksep info`: what files hold, and how they were understood."""

from collections.abc import Iterable
from pathlib import Path
from typing import Any

import click
import numpy as np

from peaksep.errors import PeaksepError
from peaksep.formats import ReadOptions, combine
from peaksep.formats.contents import Contents
from peaksep.formats.metadata import LASER
from peaksep.spectrum import Array, Series, Spectrum
from peaksep_tui.cli import output
from peaksep_tui.cli.reading import read_each, read_options, warnings_of

_LISTED = 8


@click.command("info")
@click.argument("files", nargs=-1, required=True, metavar="FILE...")
@read_options
@click.option("--json", "as_json", is_flag=True, help="Print JSON, one item a file.")
def command(files: tuple[str, ...], read: ReadOptions, as_json: bool) -> None:
    """Say what files hold: spectra, ranges, units, metadata and a series' values."""
    items, parts, failed = [], [], False
    for path, result in read_each(files, read):
        if isinstance(result, PeaksepError):
            output.print_error(result)
            items.append({"source": str(path), "error": str(result)})
            failed = True
            continue
        series, contents = result
        parts.append(series)
        output.print_warnings(warnings_of(series), str(path))
        if as_json:
            items.append(_file_json(path, series, contents))
        else:
            _print(str(path), _facts(series, contents))
    if as_json:
        output.print_json(items)
    elif len(parts) > 1:
        whole = combine(parts)
        _print(
            "As one series", {"spectra": str(len(whole)), "values": _values(whole) or "none found"}
        )
    output.exit_if_failed(failed)


def _print(title: str, facts: dict[str, str]) -> None:
    width = max(map(len, facts))
    output.say(title)
    for name, text in facts.items():
        if text:
            output.say(f"  {name:<{width}}  {text}")


def _facts(series: Series, contents: Contents) -> dict[str, str]:
    sizes = [len(spectrum) for spectrum in series]
    points = " to ".join(map(str, sorted({min(sizes), max(sizes)})))
    axes = {id(spectrum.x): spectrum.x for spectrum in series}.values()
    is_shared = all(np.array_equal(x, series[0].x) for x in axes)
    spacing = _spacing(series[0].x) if is_shared else "each spectrum has its own axis"
    facts = {
        "format": contents.format,
        "spectra": f"{len(series)} of {points} points",
        "x": f"{_span(axes)}{_units(s.x_unit for s in series)}, {spacing}",
        "y": _span(s.y for s in series) + _units(map(_y_unit, series)),
        "names": _some([spectrum.name for spectrum in series]) if len(series) > 1 else "",
        "values": _values(series),
    }
    said_otherwise = ("y_scale", "laser") if LASER in series[0].meta else ("y_scale",)
    for key, value in series[0].meta.items():
        if key not in (*facts, *said_otherwise) and all(s.meta.get(key) == value for s in series):
            facts[key] = value if isinstance(value, str) else f"{value:g}"
    for key, names in (("blocks", contents.blocks), ("sheets", contents.sheets)):
        facts[key] = _some([f"{number} {name}" for number, name in enumerate(names, 1)])
    return facts


def _y_unit(spectrum: Spectrum) -> str:
    return spectrum.y_unit + " (%)" * (spectrum.meta.get("y_scale") == "percent")


def _units(units: Iterable[str]) -> str:
    return " " + (_some(list(dict.fromkeys(filter(None, units)))) or "(no unit given)")


def _ends(arrays: Iterable[Array]) -> tuple[float, float]:
    ends = np.array([(np.fmin.reduce(values), np.fmax.reduce(values)) for values in arrays])
    return float(np.fmin.reduce(ends[:, 0])), float(np.fmax.reduce(ends[:, 1]))


def _span(arrays: Iterable[Array]) -> str:
    return "{:.6g} to {:.6g}".format(*_ends(arrays))


def _spacing(x: Array) -> str:
    steps = np.diff(x) if len(x) > 1 else np.zeros(1)
    if np.ptp(steps) <= 0.01 * steps.mean():
        return f"steps of {steps.mean():.4g}"
    return f"uneven steps of {steps.min():.3g} to {steps.max():.3g}"


def _values(series: Series) -> str:
    if series.values is None:
        return ""
    numbers = _some([f"{value:g}" for value in series.values])
    return f"{series.value_name}: {numbers}" if series.value_name else numbers


def _some(texts: list[str]) -> str:
    return ", ".join(texts if len(texts) <= _LISTED else [*texts[: _LISTED - 2], "...", texts[-1]])


def _file_json(path: Path, series: Series, contents: Contents) -> dict[str, Any]:
    return {
        "source": str(path),
        "format": contents.format,
        "n_spectra": len(series),
        "values": series.values,
        "value_name": series.value_name,
        "blocks": contents.blocks,
        "sheets": contents.sheets,
        "warnings": warnings_of(series),
        "spectra": [_spectrum_json(spectrum) for spectrum in series],
    }


def _spectrum_json(spectrum: Spectrum) -> dict[str, Any]:
    y_min, y_max = _ends([spectrum.y])
    return {
        "name": spectrum.name,
        "n_points": len(spectrum),
        "x_min": float(spectrum.x[0]),
        "x_max": float(spectrum.x[-1]),
        "y_min": y_min,
        "y_max": y_max,
        "x_unit": spectrum.x_unit,
        "y_unit": spectrum.y_unit,
        "meta": dict(spectrum.meta),
    }
