"""`peaksep convert`: the spectra of any file as CSV, JCAMP-DX or JSON, values as stored."""

import os
import sys
from collections import Counter
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import click

from peaksep.errors import PeaksepError
from peaksep.files import Gate
from peaksep.formats import ReadOptions, combine
from peaksep.formats.contents import distinct
from peaksep.formats.writing import as_csv, as_jcamp
from peaksep.spectrum import Series
from peaksep_tui.cli import output
from peaksep_tui.cli.reading import read_each, read_options, warnings_of

_WRITERS = {"csv": (as_csv, ".csv"), "jcamp": (as_jcamp, ".jdx")}
_SUFFIXES = {".csv": "csv", **dict.fromkeys((".jdx", ".dx", ".jcm", ".jcamp"), "jcamp")}


@click.command("convert")
@click.argument("files", nargs=-1, required=True, metavar="FILE...")
@click.option(
    "-o",
    "--output",
    "out",
    metavar="OUT",
    help="One .csv or .jdx file for all the spectra, or a folder to get one file for each input.",
)
@click.option(
    "--to",
    type=click.Choice(list(_WRITERS), case_sensitive=False),
    help="The format, where OUT does not show it. CSV by default.",
)
@click.option("--force", is_flag=True, help="Replace files that exist, but never an input.")
@read_options
@click.option("--json", "as_json", is_flag=True, help="Print JSON, one item a spectrum.")
def command(
    files: tuple[str, ...],
    out: str | None,
    to: str | None,
    force: bool,
    read: ReadOptions,
    as_json: bool,
) -> None:
    """Write spectra as CSV or JCAMP-DX. Without -o, print them."""
    is_folder, kind = _destination(out, to)
    inputs, loaded = [], []
    for path, result in read_each(files, read):
        inputs.append(path)
        if isinstance(result, PeaksepError):
            output.print_error(result)
        else:
            loaded.append((path, result[0]))
            output.print_warnings(warnings_of(result[0]), str(path))
    write, suffix = _WRITERS[kind]
    if out and loaded:
        targets = _targets(Path(out), is_folder, suffix, loaded)
        gate = Gate(inputs)
        _check_targets(list(targets), gate, force)
        for target, series in targets.items():
            _write(target, write(series), gate)
    if as_json:
        output.print_json(_items(loaded))
    elif loaded and not out:
        sys.stdout.flush()
        click.echo(write(combine(series for _, series in loaded)), nl=False)
    output.exit_if_failed(len(loaded) < len(inputs))


def _destination(out: str | None, to: str | None) -> tuple[bool, str]:
    """Whether OUT is a folder, and the format to write."""
    suffix = Path(out or "").suffix.lower()
    if not out or not suffix or out.endswith(("/", os.sep)) or os.path.isdir(out):  # noqa: PTH112
        return True, to or "csv"
    kind = to or _SUFFIXES.get(suffix)
    if not kind:
        raise click.UsageError(
            f"'{out}' names no format: end it in .csv or .jdx, or in / for a folder, or use --to."
        )
    return False, kind


def _targets(
    out: Path, is_folder: bool, suffix: str, loaded: list[tuple[Path, Series]]
) -> dict[Path, Series]:
    if not is_folder:
        return {out: combine(series for _, series in loaded)}
    # `a.0` and `a.1`, or `a.spa` and `a.spc`, must not become one file, in any letter case.
    stems = Counter(path.stem.casefold() for path, _ in loaded)
    names = [
        path.name if stems[path.stem.casefold()] > 1 or path.suffix[1:].isdecimal() else path.stem
        for path, _ in loaded
    ]
    keys = distinct([name.casefold() for name in names])
    names = [name + key[len(name.casefold()) :] for name, key in zip(names, keys, strict=True)]
    return {out / (name + suffix): each for name, (_, each) in zip(names, loaded, strict=True)}


def _check_targets(targets: list[Path], gate: Gate, force: bool) -> None:
    """Refuse before anything is written."""
    existing = [target for target in targets if os.path.lexists(target)]
    for target in existing:
        gate.check(target)
    if existing and not force:
        raise PeaksepError(f"{existing[0]}: it exists; use --force to replace it")


def _write(target: Path, content: bytes, gate: Gate) -> None:
    try:
        target.parent.mkdir(parents=True, exist_ok=True)
    except OSError as error:
        raise PeaksepError(f"{target.parent}: cannot make the folder: {error.strerror}") from error
    gate.write(target, content)
    output.tell(f"Wrote {target}")


def _items(loaded: list[tuple[Path, Series]]) -> Iterator[dict[str, Any]]:
    for _, series in loaded:
        for spectrum in series:
            yield {
                "name": spectrum.name,
                "x": spectrum.x.tolist(),
                "y": spectrum.y.tolist(),
                "x_unit": spectrum.x_unit,
                "y_unit": spectrum.y_unit,
            }
