"""Taking results away: as files, or through the clipboard."""

from collections.abc import Callable
from dataclasses import replace
from functools import partial
from pathlib import Path

from peaksep.errors import PeaksepError
from peaksep.notices import as_notice
from peaksep.present.settings import NONE, ExportSettings
from peaksep.present.table import Table
from peaksep.progress import Progress, part
from peaksep_tui.dialogs.choice import Confirm
from peaksep_tui.dialogs.form import Form
from peaksep_tui.dialogs.paths import PathPrompt, shown, typed_path
from peaksep_tui.shell.app import Shell
from peaksep_tui.shell.jobs import ThreadJob
from peaksep_tui.shell.pane import Tab
from peaksep_tui.terminal.clipboard import send_to_clipboard
lazy from peaksep.export.writer import WouldOverwrite, spare_data_folder, write_bundle

EXPORTING = "Exporting"
CLIPBOARD_BYTES = 74_000
"""As base64 this is under the 100,000 bytes that terminals commonly take."""


class _FolderPrompt(PathPrompt):
    """The down arrow leads to the choices, and the folder as typed waits for their end."""

    choose: Callable[[Path], object]

    def press(self, key: str) -> None:
        if key == "down":
            self.attempt(lambda: self.choose(typed_path(self.line.text)))
        else:
            super().press(key)

    def hints(self) -> list[tuple[str, str]]:
        return [("↓", "choose figures"), *super().hints()]


def export(app: Shell, all_curves: bool = False, folder: Path | None = None) -> None:
    app.require_data()
    folder = folder or app.document.export_folder or Path(f"{app.document.name}-results")

    def accept(folder: Path) -> None:
        spare_data_folder(folder, app.document.committed.series_files)
        app.jobs.when_idle(EXPORTING, lambda: _write(app, folder, all_curves, force=False))

    hint = _described(app.document.committed.export.or_few())
    prompt = _FolderPrompt("Export to the folder", accept, folder, hint)
    prompt.choose = partial(choose, app, all_curves)
    app.ask(prompt)


def choose(app: Shell, all_curves: bool = False, folder: Path | None = None) -> None:
    """The form shows the app's defaults, but keeps only what the user changes: `run -o` on the
    saved session then still writes every file that was not chosen away."""
    app.require_data()

    def accept(settings: ExportSettings) -> None:
        app.document.change(replace(app.document.committed, export=settings), "export choices")
        export(app, all_curves, folder)

    own = app.document.committed.export
    app.ask(Form("What to export", own, accept, own.or_few().fields()))


def _described(settings: ExportSettings) -> str:
    figures = f"{', '.join(settings.figures)} ({', '.join(settings.formats)})"
    figures = NONE if settings.figures == (NONE,) else figures
    return f"A report and a workbook. Figures: {figures}. CSV tables: {', '.join(settings.tables)}."


def _write(app: Shell, folder: Path, all_curves: bool, force: bool) -> None:
    session = asked = app.document.committed
    pane, remarks, tables = app.pane, list[str](), list[str]()
    session = replace(session, export=session.export.or_few())
    if all_curves:
        session = replace(session, series=replace(session.series, all_curves=True))

    def work(progress: Progress) -> list[Path]:
        bundle = pane.bundle(session, app.workspace, part(progress, 0, 0.4))
        tables.extend(table.name for table in bundle.tables)
        return write_bundle(bundle, folder, force, part(progress, 0.4, 1), remarks.append)

    def done(paths: list[Path]) -> None:
        remarks[:] = (text for text in remarks if as_notice(text).severity != "note")
        app.document.export_folder, app.document.exported = folder, asked
        # The later panes have analyses of their own.
        has_fit = any(name in ("peaks", "spectrum-peaks") for name in tables)
        lacking = app.current <= Tab.LIMITS and not has_fit
        advice = "There is no fit in them: a makes one." if lacking else "Start with report.html."
        said = f"Exported {len(paths)} files to {shown(folder)}. {' '.join(remarks) or advice}"
        app.say(said, warning=bool(remarks))
        app.invalidate()

    def failed(error: Exception) -> None:
        if not isinstance(error, WouldOverwrite):
            app.report(error)
            return
        more = f" and {len(error.paths) - 1} more" if len(error.paths) > 1 else ""
        question = f"{shown(folder)} already holds {error.paths[0].name}{more} of these files."
        overwrite = ("y", "overwrite", lambda: _write(app, folder, all_curves, force=True))
        app.ask(
            Confirm(
                "Overwrite?",
                question,
                overwrite,
                ("n", "other folder", lambda: export(app, all_curves)),
            )
        )

    app.jobs.start(ThreadJob(EXPORTING, work, done, failed))


def copy(app: Shell) -> None:
    """Send the pane's table to the clipboard of the computer the user sits at (OSC 52)."""
    app.require_data()
    table = app.pane.current_table()
    if table is None:
        raise PeaksepError("This pane has no table to copy.")
    copy_table(app, table)


def copy_table(app: Shell, table: Table) -> None:
    text = table.to_clipboard()
    if len(text.encode(errors="replace")) > CLIPBOARD_BYTES:
        raise PeaksepError(
            "The table is too long for a terminal's clipboard. Press x to export it."
        )
    if not send_to_clipboard(app, text.encode(errors="replace").decode()):
        raise PeaksepError("This terminal has no clipboard. Press x to export the table.")
    if app.pane.stale:
        app.say("Copied, but the table is out of date: the settings have changed.", warning=True)
    else:
        app.say("Copied the table. If nothing pastes, the terminal refuses OSC 52: use x.")
