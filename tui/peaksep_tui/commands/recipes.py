"""Following a recipe, and saving one."""

from functools import partial
from pathlib import Path
lazy from collections.abc import Callable

from peaksep.errors import PeaksepError
from peaksep.session.document import Recipe, Session
from peaksep_tui.commands import analysis
from peaksep_tui.dialogs.choice import Choice, Confirm, Option
from peaksep_tui.dialogs.paths import shown
from peaksep_tui.dialogs.prompt import Prompt
from peaksep_tui.shell.app import Shell
from peaksep_tui.shell.pane import Tab
lazy from peaksep.session import recipes
lazy from peaksep.session.recipes import Listed, followed, listed


def choose(app: Shell) -> None:
    app.require_data()
    options = [_option(app, each) for each in listed(app.document.committed.spectrum)]
    options.append(Option(partial(ask_name, app), "save…", "this analysis as a recipe of your own"))
    app.ask(Choice("Recipes", options, lambda then: then()))


def _option(app: Shell, listed: Listed) -> Option[Callable[[], None]]:
    def accept() -> None:
        if listed.recipe is None:
            raise PeaksepError(listed.objection)
        follow(app, listed.recipe, app.document.committed)

    about = (listed.recipe.recipe if listed.recipe else None) or Recipe()
    summary = about.summary or "your own"
    detail = f"({listed.objection}) {summary}" if listed.objection else summary
    return Option(accept, listed.name, detail)


def follow(app: Shell, recipe: Session, opened: Session) -> None:
    """Analyse the spectra of `opened`, and show the answer."""
    had_peaks = opened.has_any_peaks or opened.with_own_lists
    session = followed(opened, recipe)
    app.document.change(session, "following a recipe")
    if session.species or session.correlation:
        app.show_pane(Tab.SPECIES if session.species else Tab.CORRELATION)
    elif session.searches and not session.shows_all_regions:
        analysis.search(app)
    elif any(part.searches for part in session.parts.values()):
        analysis.search(app, only_open=True)
    elif len(app.workspace.series(session)) > 1:
        app.show_pane(Tab.SERIES)
        memo = app.workspace.series_findings
        app.results.compute(memo, session, "Fitting the series", None, app.report, True)
    else:
        analysis.fit(app)
    if had_peaks:
        app.say("The recipe has taken the place of your peaks and steps. u brings them back.")


def ask_name(app: Shell) -> None:
    def write(path: Path) -> None:
        recipes.save_recipe(app.document.committed, path)
        app.say(f"Saved as {shown(path)}. A lists it, and so does peaksep run.")

    def accept(name: str) -> None:
        path = recipes.path_for(name)
        if not path.exists():
            write(path)
            return
        question = f"You have a recipe called {name} already."
        app.ask(Confirm("Overwrite?", question, ("y", "overwrite", partial(write, path))))

    app.require_data()
    hint = "It keeps the regions, steps, peaks, quantities and notes, but no spectra."
    app.ask(Prompt("Name of the recipe", accept, "", hint))
