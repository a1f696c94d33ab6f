"""Writing a bundle into a folder: all of it or none of it, and over nothing unless forced."""

import contextlib
import hashlib
import os
from collections import Counter
from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import replace
from pathlib import Path

from peaksep.errors import PeaksepError
from peaksep.export.earlier import WORKBOOK, earlier_files
from peaksep.export.report import report
from peaksep.export.staging import clear_abandoned, staging, swap_in
from peaksep.export.workbook import with_room, workbook
from peaksep.files import Gate, is_protected
from peaksep.manifest import REPORT
from peaksep.notices import Notice
from peaksep.present.bundle import Bundle
from peaksep.present.choosing import chosen, is_bare, styled, unmatched
from peaksep.present.figure import Plate
from peaksep.present.settings import MAIN, ExportSettings
from peaksep.present.table import Table
from peaksep.progress import Progress, part, silent
from peaksep.session.sources import checksum
lazy from peaksep.export.printing import plates


class WouldOverwrite(PeaksepError):
    """Files of the same names are there already."""

    def __init__(self, paths: Sequence[Path]) -> None:
        more = f" and {len(paths) - 1} more" if len(paths) > 1 else ""
        super().__init__(
            f"{paths[0].parent}: it already holds {paths[0].name}{more}; "
            "choose another folder, or overwrite with --force"
        )
        self.paths = tuple(paths)


def check_folder(folder: Path, force: bool = False) -> None:
    """Refuse, before any long work, a folder that is not writable or holds an earlier export."""
    _check_targets([folder / REPORT, folder / WORKBOOK], force, Gate())
    with staging(folder):
        pass


def spare_data_folder(folder: Path, inputs: Iterable[Path]) -> None:
    """Refuse the folder of a series, whether `inputs` names it or several of its files."""
    if not folder.is_dir():
        return
    # A folder that is named stands for several files.
    places = Counter[Path]()
    for path in set(inputs):
        with contextlib.suppress(OSError, ValueError):
            places.update([path] * 2 if path.is_dir() else [path.parent] * path.exists())
    inside = sum(count for place, count in places.items() if place.samefile(folder))
    if inside > 1:
        raise PeaksepError(
            f"{folder}: the series is kept there, and tables would mix with its spectra; "
            f"use {folder / 'results'}"
        )


def file_names(bundle: Bundle) -> list[str]:
    settings = bundle.settings.or_all()
    plates = chosen(bundle.plates, settings.figures)
    figures = (f"{plate.name}.{suffix}" for plate in plates for suffix in settings.formats)
    return [*(f"{table.name}.csv" for table in _filed(bundle)), *figures, WORKBOOK, REPORT]


def _filed(bundle: Bundle) -> list[Table]:
    """The tables that get a CSV file. Those too large for the workbook count as main ones."""
    words = bundle.settings.or_all().tables
    asked, sheets = chosen(bundle.tables, words), with_room(bundle.tables)
    return [t for t in bundle.tables if t in asked or (MAIN in words and t not in sheets)]


def write_bundle(
    bundle: Bundle,
    folder: Path,
    force: bool = False,
    progress: Progress = silent,
    remark: Callable[[str], object] = lambda text: None,
) -> list[Path]:
    """Write the tables, figures, workbook and report, and return their paths.

    Everything is first written to a hidden folder inside `folder`, so a full disk or a stop leaves
    an earlier export whole. Once all is written, what is left of that export is removed.
    `remark` is told of each thing that the export lacks.
    """
    paths, gate = [folder / name for name in file_names(bundle)], Gate(bundle.inputs)
    _check_targets(paths, force, gate)
    with staging(folder) as stage:
        for name, content in _contents(bundle, folder, progress, remark):
            gate.create(stage / name, content)
        _check_targets(paths, force, gate)  # drawing takes seconds: look again
        current = {name.casefold() for name in (*file_names(bundle), *bundle.companions)}
        stale = [
            path
            for path in earlier_files(folder)
            if not (path.name.casefold() in current or gate.is_input(path) or is_protected(path))
        ]
        swap_in(stage, paths, stale, gate)
    clear_abandoned(folder)
    return paths


def render(
    plate: Plate,
    formats: Sequence[str],
    lacks: Callable[[str], object] = lambda text: None,
    dpi: int = ExportSettings.dpi,
) -> dict[str, bytes]:
    """The content of the plate's file in each format. `lacks` gets the characters of no font."""
    return plates.render(plate, formats, lacks, dpi)


def _contents(
    bundle: Bundle, folder: Path, progress: Progress, remark: Callable[[str], object]
) -> Iterator[tuple[str, bytes]]:
    """Each file's name and content. The report comes last, since it lists the others."""
    written = {name: _checksum(folder / name) for name in bundle.companions}
    names, settings = set(file_names(bundle)), bundle.settings.or_all()
    plates = tuple(styled(plate, settings) for plate in bundle.plates)
    bundle, pictures, lacking = replace(bundle, plates=plates), {}, list[str]()
    for name, content in _tables_and_figures(bundle, progress, lacking.extend):
        if name.endswith(".png"):
            pictures[name.removesuffix(".png")] = content
        if name in names:
            written[name] = hashlib.sha256(content).hexdigest()
            yield name, content
    remarks = (
        *bundle.remarks,
        *unmatched(bundle.plates, settings.figures, "figure"),
        *unmatched(bundle.tables, settings.tables, "table"),
        *_of_bare_axes(plates),
        *_of_boxes("".join(dict.fromkeys(lacking))),
    )
    for text in remarks:
        remark(text)
    bundle = replace(bundle, warnings=(*bundle.warnings, *remarks))
    checksums = {name: bundle.checksums.get(name) or _checksum(name) for name in bundle.sources}
    book = workbook(bundle, checksums, part(progress, 0.8, 1.0), pictures)
    written[WORKBOOK] = hashlib.sha256(book).hexdigest()
    yield WORKBOOK, book
    yield REPORT, report(bundle, pictures, checksums, written).encode("utf-8")


def _tables_and_figures(
    bundle: Bundle, progress: Progress, lacks: Callable[[str], object]
) -> Iterator[tuple[str, bytes]]:
    """Every figure is drawn as a PNG, which the report needs, whether it gets a file or not."""
    tables, settings = _filed(bundle), bundle.settings.or_all()
    for done, table in enumerate(tables):
        progress(0.1 * done / len(tables), f"Writing {table.name}.csv")
        yield f"{table.name}.csv", table.to_file()
    asked = chosen(bundle.plates, settings.figures)
    for done, plate in enumerate(bundle.plates):
        progress(0.1 + 0.7 * done / len(bundle.plates), f"Drawing {plate.name}")
        formats = tuple(dict.fromkeys(("png", *(settings.formats if plate in asked else ()))))
        files = render(plate, formats, lacks, settings.dpi)
        yield from ((f"{plate.name}.{suffix}", content) for suffix, content in files.items())


def _of_bare_axes(plates: Iterable[Plate]) -> list[str]:
    text = "The data states no unit of x, so the figures' axis says only 'x': give --x-unit."
    bare = any(is_bare(panel) for plate in plates for panel in plate.panels())
    return [Notice(text, "no unit of x", "note")] if bare else []


def _of_boxes(characters: str) -> list[str]:
    text = (
        f"No installed font has the characters {characters[:20]}, so the PNG and PDF figures show "
        "boxes for them. The SVG figures keep the text. Install a font, such as Noto Sans CJK."
    )
    return [text] if characters else []


def _checksum(name: Path | str) -> str:
    try:
        return checksum(Path(name))
    except PeaksepError, ValueError:
        return "unknown (the file cannot be read)"


def _check_targets(paths: Iterable[Path], force: bool, gate: Gate) -> None:
    present = [path for path in paths if os.path.lexists(path)]
    for path in present:
        gate.check(path)
    if present and not force:
        raise WouldOverwrite(present)
