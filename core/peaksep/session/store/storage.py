"""A session as a TOML file that people can read and edit."""

import contextlib
import re
import tomllib
from dataclasses import replace
from pathlib import Path
from typing import Any

from peaksep.checking import hints_of
from peaksep.codec import BadValue, build, check_keys, decode, encode, expect_table
from peaksep.errors import PeaksepError
from peaksep.files import Gate
from peaksep.progress import Progress, silent
from peaksep.session.analyses import ANALYSES, FIT
from peaksep.session.document import Session
from peaksep.session.record import stamped, with_results
from peaksep.session.sources import Source
from peaksep.session.store import migrations, stored_regions, toml_text
from peaksep.session.store.locations import Folder
from peaksep.session.store.stored_sources import SourceReader, SourceWriter, StoredSource
from peaksep.session.workspace import Workspace

_HEADING = "# A peaksep session. You may edit it; `peaksep run` on this file recomputes it.\n"
_SETTINGS = (
    *("notes", "range", "value_name", "search", "locate", "recipe", "steps", "derive"),
    *("deconvolution", "fit", "choices", "peaks", "variants", "quantities", "bands"),
    *(analysis.name for analysis in ANALYSES if analysis is not FIT),
    *("export", "results"),
)
"""The fields of `Session` that are stored as they are, in the order of the file."""
_OTHER_KEYS = ("sources", "references", "data", *stored_regions.KEYS)


def save_session(
    session: Session, path: Path | str, embed: bool = False, workspace: Workspace | None = None
) -> None:
    """Write it whole or not at all. With `embed`, the data goes inside the file.

    The results that `workspace` has ready are recorded too.
    """
    path, workspace = Path(path), workspace or Workspace()
    session = with_results(session, workspace)
    references = _references(session, workspace)
    folder = Folder(path)
    writer, whole = SourceWriter(embed), stored_regions.top_level(session)
    document = {
        "format_version": migrations.format_version(),
        "sources": writer.sources(session),
        "references": [writer.table(source) for source in references],
        **{name: _section(whole, name) for name in _SETTINGS if name != "results"},
        **stored_regions.tables(session),
        "results": encode(session.results),
        "data": writer.data,
    }
    kept = {key: _relative(v, folder) if key != "data" else v for key, v in document.items() if v}
    Gate(session.files).write(path, (_HEADING + toml_text.dumps(kept)).encode("utf-8", "replace"))


def _section(session: Session, name: str) -> Any:
    value = getattr(session, name)
    unused = name in ("deconvolution", "series", "choices", "export") and value == type(value)()
    return None if unused else encode(value)


def _relative(value: Any, folder: Folder) -> Any:
    if isinstance(value, dict):
        return {key: _relative(item, folder) for key, item in value.items()}
    if isinstance(value, list):
        return [_relative(item, folder) for item in value]
    return folder.stored(value) if isinstance(value, Path) else value


def _references(session: Session, workspace: Workspace) -> list[Source]:
    """The files that the settings name. One that cannot be read must not stop a save."""
    paths = dict.fromkeys(path for step in session.steps for path in step.files)
    name = session.correlation.spectrum if session.correlation else None
    sources = [
        source
        for source in session.references
        if source.path in paths or any(spectrum.name == name for spectrum in source.series)
    ]
    for path in paths:
        if all(source.path != path for source in sources):
            with contextlib.suppress(PeaksepError):
                sources.append(workspace.reference(session, path))
    return sources


def load_session(path: Path | str, progress: Progress = silent, *, sources: bool = True) -> Session:
    """Read a session and its files. Tell the user its `notices`.

    A file that is missing or bad leaves a source with an `error`; a fault in the session itself
    raises `PeaksepError`. Without `sources` they are left unread, for a session that is to be
    applied to other files.
    """
    path = Path(path)
    text = _read_text(path)
    try:
        document = migrations.upgrade(tomllib.loads(text))
        return _decode(document, Folder(path), progress, sources)
    except BadValue as error:
        line = f", line {toml_text.line_of(text, error.where)}" if error.where else ""
        raise PeaksepError(f"{path}{line}: {error}") from error
    except tomllib.TOMLDecodeError as error:
        raise PeaksepError(f"{path}, line {error.lineno}: {_syntax(error, text)}") from error
    except (RecursionError, ValueError) as error:  # nesting or digits beyond the parser's limits
        raise PeaksepError(f"{path}: it is not valid TOML") from error


def _read_text(path: Path) -> str:
    try:
        content = path.read_bytes()
    except OSError as error:
        raise PeaksepError(f"{path}: cannot read it: {error.strerror or error}") from error
    wide = content.startswith((b"\xff\xfe", b"\xfe\xff"))  # as Windows' Notepad may save it
    try:
        return content.decode("utf-16" if wide else "utf-8-sig").replace("\r\n", "\n")
    except UnicodeDecodeError as error:
        line = content.count(b"\n", 0, error.start) + 1
        raise PeaksepError(f"{path}, line {line}: it is no session, or not in UTF-8") from error


def _syntax(error: tomllib.TOMLDecodeError, text: str) -> str:
    line = "".join(text.split("\n")[error.lineno - 1 : error.lineno]).strip()
    advice = ""
    if "\\" in line:
        advice = "; write paths with forward slashes"
    elif re.search(r"=\s*-?\d+,\d", line):
        advice = "; write numbers with a decimal point"
    elif re.search(r"=\s*(?!true|false|inf|nan)[A-Za-z]", line):
        advice = '; put text in "quotes"'
    return f"it is not valid TOML ({error.msg.lower()}): {line[:50]!r}{advice}"


def _decode(document: dict[str, Any], folder: Folder, progress: Progress, sources: bool) -> Session:
    check_keys(document, (*_SETTINGS, *_OTHER_KEYS), ())
    hints = hints_of(Session)
    fields = {
        key: decode(hints[key], document[key], (key,)) for key in _SETTINGS if key in document
    }
    session = build(Session, fields, ())
    reader = SourceReader(folder, expect_table(document.get("data", {}), ("data",)))
    opened = _open_all(document, "sources", reader, progress, unread=not sources)
    entries = [entry for entry, _ in opened]
    opened.sort(key=lambda pair: pair[1].derived)
    references = _open_all(document, "references", reader, progress)
    steps = tuple(_with_paths(step, reader) for step in session.steps)
    session = replace(
        session,
        sources=tuple(source for _, source in opened),
        references=tuple(source for _, source in references),
        steps=steps,
        **reader.marks(opened),
    )
    session = stored_regions.restored(session, document, entries, reader.notices, sources)
    session = session.with_files_read(path for step in steps for path in step.files)
    return replace(stamped(session), notices=tuple(reader.notices))


def _open_all(
    document: dict[str, Any],
    key: str,
    reader: SourceReader,
    progress: Progress,
    unread: bool = False,
) -> list[tuple[StoredSource, Source]]:
    entries = decode(tuple[StoredSource, ...], document.get(key, []), (key,))
    if unread:
        return [(entry, Source(entry.path, entry.read, derived=entry.derived)) for entry in entries]
    opened = []
    for number, entry in enumerate(entries):
        progress(number / len(entries), f"Reading {entry.path.name}")
        opened.append((entry, reader.open(entry, (key, number))))
    return opened


def _with_paths(step: Any, reader: SourceReader) -> Any:
    paths = {k: reader.folder.opened(v) for k, v in vars(step).items() if isinstance(v, Path)}
    return replace(step, **{key: reader.moved.get(path, path) for key, path in paths.items()})
