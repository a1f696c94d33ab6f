"""Choosing how the app is drawn."""

from peaksep_tui.dialogs.choice import Choice, Option
from peaksep_tui.shell import preferences
from peaksep_tui.shell.app import Shell
from peaksep_tui.terminal import detect

TITLES = {"glyphs": "Draw with", "colors": "Colours", "background": "The terminal's background"}
DETAILS = {
    "auto": "as detected",
    "braille": "the finest lines; needs a font with braille",
    "block": "for fonts that show braille as boxes",
    "ascii": "for any terminal",
}


def choose(app: Shell, name: str) -> None:
    """Show each value of a preference as the user moves to it, and remember the one chosen."""
    before = app.look

    def show(value: str) -> None:
        app.set_look(preferences.with_preference(before, name, value, detect()))

    def accept(value: str) -> None:
        show(value)
        with app.guarded():  # it holds for this run even if it cannot be stored
            preferences.remember(name, value)

    options = [Option(v, v, DETAILS.get(v, "")) for v in ("auto", *preferences.CHOICES[name])]
    current = preferences.preferred(name)
    app.ask(
        Choice(
            TITLES[name],
            options,
            accept,
            current,
            preview=show,
            cancel=lambda: app.set_look(before),
        )
    )
