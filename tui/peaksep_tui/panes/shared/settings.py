"""Asking for one setting, with the help that its declaration gives."""

from collections.abc import Callable
from functools import partial

from peaksep.session.document import Session
from peaksep.setting import Settings
from peaksep_tui.dialogs.form import Form
from peaksep_tui.panes.base import Pane
from peaksep_tui.widgets.actions import Action


def ask_setting[S: Settings](
    pane: Pane, settings: S, stored: Callable[[S], Session], name: str, title: str
) -> None:
    """`stored` gives the session that holds the changed settings."""
    pane.shell.require_data()
    fields = [field for field in settings.fields() if field.name == name]
    pane.ask(Form(title, settings, lambda new: pane.change(stored(new), title.lower()), fields))


def other_settings[S: Settings](
    pane: Pane, settings: S, stored: Callable[[S], Session], with_keys: tuple[str, ...]
) -> list[Action]:
    """An entry in the palette for each setting that has no key, so that a new one is in reach."""
    titles = {f.name: f.name.replace("_", " ") for f in settings.fields(without=with_keys)}
    ask = partial(ask_setting, pane, settings, stored)
    return [Action("", partial(ask, name, title), f"Set {title}") for name, title in titles.items()]
