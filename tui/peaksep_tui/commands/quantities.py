"""Adding, editing and deleting quantities."""

from collections.abc import Callable
from dataclasses import replace
from functools import partial

from peaksep.errors import PeaksepError
from peaksep.findings.expression import Formula
from peaksep.findings.offers import Term, combinations, terms
from peaksep.findings.results import Findings
from peaksep.present.findings import quantities_table, stated
from peaksep_tui.commands import exporting
from peaksep_tui.dialogs.choice import Choice, Confirm, Option
from peaksep_tui.dialogs.prompt import Prompt
from peaksep_tui.shell.app import Shell
from peaksep_tui.shell.pane import Tab

_HINT = (
    "NAME = EXPRESSION, such as R = area(@1350) / (area(G) + area(3)). Use area, height, "
    "center, fwhm, share or area_in_range of a label, a number or @position, or integral()."
)
Then = Callable[[], None]


def _with_findings(app: Shell, then: Callable[[Findings | None], None]) -> None:
    """Those of the spectrum in view. In pane 9 they come from the series' fit."""
    app.require_data()
    session, workspace = app.document.committed, app.workspace
    series = workspace.series_findings.peek(session) if app.current is Tab.SERIES else None
    if series:
        then(series.of_spectrum(session.place_among_kept(session.current)))
    elif found := workspace.findings.peek(session):
        then(found)
    elif session.has_any_peaks:
        app.results.compute(workspace.findings, session, "Fitting", then, app.report)
    else:
        then(None)


def manage(app: Shell) -> None:
    def show(found: Findings | None) -> None:
        session = app.document.committed
        values = {m.name: stated(found, m) for m in found.measured} if found else {}
        options: list[Option[Then]] = [
            Option(partial(_ask_what, app, f), f.name, values.pop(f.name, ""), f.expression)
            for f in session.quantities
        ]
        if session.series.area_ratio and found and found.area_ratio:
            name = found.area_ratio.name
            options.append(Option(partial(_ask_area_ratio, app), name, values.pop(name)))
        options += [Option(lambda: None, name, value) for name, value in values.items()]
        options.append(
            Option(partial(ask_pair, app), "pick…", "a ratio, sum or spacing of two peaks")
        )
        options.append(Option(partial(_ask_text, app, None), "type…", "any expression"))
        if found and found.measured:
            copy = partial(exporting.copy_table, app, quantities_table(found))
            options.append(Option(copy, "copy", "these values to the clipboard"))
        app.ask(Choice("Quantities", options, lambda then: then()))

    _with_findings(app, show)


def ask_pair(
    app: Shell, first: int | None = None, added: Callable[[str], None] | None = None
) -> None:
    """Two peaks and what to make of them, from lists. `first` is a guess of the region in view."""

    def ask_first(found: Findings | None) -> None:
        session = app.document.committed
        known = terms(found, followed=session.count > 1 and not session.own_peaks) if found else []
        if len(known) < 2:
            raise PeaksepError("A ratio needs two fitted peaks. Press a to find them.")
        here = [term for term in known if term.region == session.part_name]
        start = next((term for term in here if term.index == first), (here or known)[0])
        title = "Ratio: the first peak, above the line"
        app.ask(Choice(title, _options(known), partial(ask_second, known), start))

    def ask_second(known: list[Term], one: Term) -> None:
        others = [term for term in known if term != one]
        start = others[min(known.index(one), len(others) - 1)]
        title = f"Ratio: the second peak, under {one.title}"
        app.ask(Choice(title, _options(others), partial(ask_kind, one), start))

    def ask_kind(one: Term, other: Term) -> None:
        options = [Option(f, what, f.name) for what, f in combinations(one, other).items()]
        app.ask(Choice("Work out", options, accept))

    def accept(formula: Formula) -> None:
        _put(app, None, formula)
        if added:
            added(formula.name)

    _with_findings(app, ask_first)


def _options(known: list[Term]) -> list[Option[Term]]:
    return [Option(term, term.title, term.detail) for term in known]


def _ask_what(app: Shell, formula: Formula) -> None:
    edit = ("e", "edit", partial(_ask_text, app, formula))
    delete = ("d", "delete", partial(_put, app, formula, None))
    app.ask(Confirm("Quantity", str(formula), edit, delete, enter="e"))


def _ask_area_ratio(app: Shell) -> None:
    def delete() -> None:
        session = app.document.committed
        series = replace(session.series, area_ratio=())
        app.document.change(replace(session, series=series), "deleting a quantity")

    app.ask(Confirm("Quantity", "The series' ratio of areas.", ("d", "delete", delete)))


def _ask_text(app: Shell, old: Formula | None) -> None:
    def accept(text: str) -> None:
        _put(app, old, Formula.from_text(text))

    app.ask(Prompt("Quantity", accept, str(old or ""), _HINT))


def _put(app: Shell, old: Formula | None, new: Formula | None) -> None:
    """`new` in the place of `old`; without `old` at the end."""
    session = app.document.committed
    if old:
        formulas = [new if each == old else each for each in session.quantities]
    else:
        formulas = [*(each for each in session.quantities if each != new), new]
    changed = replace(session, quantities=tuple(filter(None, formulas)))
    app.document.change(changed, "a quantity" if new else "deleting a quantity")
    if new and app.current not in (Tab.FIT, Tab.SERIES):
        app.show_pane(Tab.FIT)
