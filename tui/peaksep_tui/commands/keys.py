"""The keys that work in every pane."""

from functools import partial

from peaksep_tui.commands import (
    analysis,
    editing,
    exporting,
    guide,
    opening,
    quantities,
    recipes,
    regions,
    saving,
    settings,
)
from peaksep_tui.shell.app import Shell
from peaksep_tui.widgets.actions import Action


def global_actions(app: Shell) -> tuple[Action, ...]:
    """The footer shows these in order, as far as it has room after the pane's own."""
    save_embedded = partial(saving.save_as, app, embed=True)
    prefer = partial(settings.choose, app)
    return (
        Action(
            "a",
            partial(analysis.auto, app),
            "Analyse automatically: find the peaks and fit. A zoomed view becomes a region",
            "auto",
        ),
        Action("A", partial(recipes.choose, app), "Analyse by a recipe", "recipe"),
        Action(
            "x", partial(exporting.export, app), "Export tables, figures and a report", "export"
        ),
        Action("f", partial(analysis.fit, app), "Fit the current peaks", "fit"),
        Action("s", partial(saving.save, app), "Save the session", "save"),
        Action("o", partial(opening.browse, app), "Open a file, a folder or a session", "open"),
        Action("u", partial(editing.undo, app), "Undo", "undo"),
        Action("U", partial(editing.redo, app), "Redo"),
        Action("S", partial(saving.save_as, app), "Save the session under another name"),
        Action("", save_embedded, "Save the session with its data embedded"),
        Action(
            "",
            partial(exporting.choose, app),
            "Export, choosing figures, formats, width and labels",
        ),
        Action("", partial(exporting.export, app, True), "Export, with every spectrum's curves"),
        Action("y", partial(exporting.copy, app), "Copy the table to the clipboard"),
        Action("N", partial(editing.notes, app), "Edit the session's notes"),
        Action("[", partial(editing.spectrum, app, -1), "Show the previous spectrum"),
        Action("]", partial(editing.spectrum, app, 1), "Show the next spectrum"),
        Action(
            "*",
            partial(editing.switch_lists, app),
            "Use these peaks for all spectra, or give each spectrum its own",
        ),
        Action("r", partial(regions.ask_range, app), "Type the range, starting from the view"),
        Action("R", partial(regions.show_whole, app), "Show the whole spectrum"),
        Action("n", partial(regions.next_band, app), "Zoom to the next band, the strongest first"),
        Action("{", partial(regions.step, app, -1), "Show the previous region"),
        Action("}", partial(regions.step, app, 1), "Show the next region"),
        Action("Z", partial(regions.manage, app), "List the regions; rename or delete one"),
        Action(
            "Q", partial(quantities.manage, app), "List the quantities; add, edit or delete one"
        ),
        Action("", partial(recipes.ask_name, app), "Save this analysis as a recipe"),
        Action("O", partial(opening.welcome, app), "Open a recent session or an example"),
        Action("", partial(prefer, "glyphs"), "Preferences: draw with braille, blocks or ASCII"),
        Action("", partial(prefer, "colors"), "Preferences: number of colours"),
        Action("", partial(prefer, "background"), "Preferences: dark or light background"),
        Action("escape", app.jobs.stop, "Stop what is being computed"),
        Action(":", partial(guide.palette, app), "Find a command by name", "commands"),
        Action("?", partial(guide.explain, app), "Help", "help"),
        Action("q", partial(saving.leave, app), "Quit", "quit"),
    )
