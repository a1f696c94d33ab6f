"""Finding one's way: help, the palette, and a word on a key that does nothing here."""

from collections.abc import Callable, Iterable, Iterator
from functools import partial
from itertools import product

from peaksep.notices import enumerated
from peaksep_tui.dialogs.choice import Choice, Option
from peaksep_tui.dialogs.page import Page, Section
from peaksep_tui.shell.app import Shell
from peaksep_tui.shell.pane import Tab
from peaksep_tui.widgets.actions import Action, help_entries, key_label
lazy from peaksep_tui.widgets.heat_map import HeatMap
lazy from peaksep_tui.widgets.image import ImageView
lazy from peaksep_tui.widgets.plot import Plot
lazy from peaksep_tui.widgets.table import TableView

PALETTE = "The colon (:) finds any command by name."
FIRST_STEPS = (
    "Open a spectrum with o, or drag its file into this window. Then r sets the range, a finds "
    "and fits the peaks, and x exports the results. The digits switch panes, and ? explains each."
)


def global_entries(app: Shell) -> list[tuple[str, str]]:
    titles = ", ".join(tab.title for tab in Tab)
    return [(f"1-{len(Tab)}", f"Go to a pane: {titles}"), *help_entries(app.commands)]


def explain(app: Shell) -> None:
    pane = app.pane
    title = f"Help: {app.current.value} {app.current.title}"
    own = [
        Section(text=f"{pane.ABOUT} {PALETTE}"),
        Section("Terms", entries=pane.TERMS),
        Section("Keys of this pane", entries=help_entries(pane.actions())),
    ]
    if not app.document.session.sources and app.current is Tab.LOAD:
        title, own = "Help", [Section(text=f"{FIRST_STEPS} {PALETTE}")]
    of_widgets = [a for a in _reachable(app.local_actions()) if a not in pane.actions()]
    moving = Section("Moving about", entries=help_entries(of_widgets))
    app.ask(Page(title, [*own, moving, Section("Keys everywhere", entries=global_entries(app))]))


def palette(app: Shell) -> None:
    """What works here comes first. A command of another pane goes there."""

    def run(action: Action) -> None:
        with app.guarded():
            action.run()

    here = *_reachable(app.local_actions()), *app.commands, *app.tab_actions
    options: dict[str, Option[Callable[[], None]]] = {}
    for action in here:
        keys = " ".join(action.labels)
        options.setdefault(action.text, Option(partial(run, action), action.text, keys))
    for tab, action in _homes(app):
        where = f"{' '.join(action.labels)} in pane {tab.value}".strip()
        options.setdefault(
            action.text, Option(partial(app.run_in, tab, action), action.text, where)
        )
    others = [option for option in options.values() if option.detail != ":"]
    app.ask(Choice("Commands", others, lambda then: then()))


def explain_key(app: Shell, key: str) -> None:
    """Say where a key works, or a command of the palette, that has done nothing here."""
    if key == "escape":  # it has cleared the message, which may be all that was wanted
        return
    homes = [(tab, action) for tab, action in _homes(app) if action.answers_to(key)]
    tabs = sorted({tab for tab, _ in homes} - {app.current})
    label, meanings = key_label(key), {action.text for _, action in homes}
    if own := [action for tab, action in homes if tab is app.current]:
        if not app.jobs.active:  # or the message would outlast the wait that the progress shows
            app.say(f"“{own[0].text}” has nothing to act on yet. ? explains this pane.")
    elif not tabs:
        app.say(f"{label} is no key of peaksep. ? lists the keys, and : finds a command.")
    else:
        names = enumerated(f"{t.value} {t.title}" if len(tabs) < 4 else str(t.value) for t in tabs)
        panes = f"panes {names}" if len(tabs) > 1 else f"pane {names}"
        rest = f": {meanings.pop()}" if len(meanings) == 1 else ", not here. ? lists the keys here"
        app.say(f"{label} works in {panes}{rest}.")


def _homes(app: Shell) -> Iterator[tuple[Tab, Action]]:
    """Each pane's commands, those of the pane in view first, and those of their widgets."""
    for tab in sorted(Tab, key=lambda tab: tab is not app.current):
        yield from ((tab, action) for action in app.actions_of(tab))
    widgets = (
        (Plot(), (Tab.LOAD, Tab.DERIVE, Tab.PEAKS, Tab.FIT, Tab.COMPARE)),
        (TableView(), (Tab.LOAD, Tab.PEAKS, Tab.FIT, Tab.COMPARE, Tab.LIMITS, Tab.SERIES)),
        (HeatMap(), (Tab.CORRELATION,)),
        (ImageView(lambda row: None), (Tab.SERIES,)),
    )
    for widget, tabs in widgets:
        yield from product(tabs, widget.actions())


def _reachable(actions: Iterable[Action]) -> list[Action]:
    """Less those whose keys all go to an earlier one."""
    taken: set[str] = set()
    offered = []
    for action in actions:
        keys = set(action.keys.split())
        if not keys or not keys <= taken:
            offered.append(action)
        taken |= keys
    return offered
