"""The library's messages, with the keys that mend what they speak of."""

import re
from dataclasses import fields

from peaksep.formats.options import ReadOptions
from peaksep.session.document import Session

_READING = "|".join(field.name.replace("_", "-") for field in fields(ReadOptions))
_NAMES_A_KEY = re.compile(r"\b[Pp]ress \S|\S in pane \d")
_RANGE = "Press r for another range, or R for the whole spectrum."


def without_flags(message: str) -> str:
    """The library names the command line's flags; in the app, keys do their work."""
    message = re.sub(r"--[a-z-]+ or (the key )", r"\1", message)
    message = re.sub(r"\((--[a-z-]+(, )?)+\)", "(p in pane 1)", message)
    message = re.sub(r"\b(in|see) the comparison\.$", r"\1 pane 5.", message)
    message, count = re.subn(
        rf"(?<!\S)--({_READING})\b",
        lambda flag: f"the setting '{flag[1].replace('-', ' ')}'",
        message,
    )
    return f"{message.rstrip('.')}. c in pane 1 has the settings." if count else message


def with_remedy(failure: str, session: Session, otherwise: str) -> str:
    """Why there is no result, and on a line of its own what to press."""
    failure = without_flags(failure)
    if _NAMES_A_KEY.search(failure):
        return failure
    return f"{failure.rstrip('.')}.\n{_remedy(failure, session) or otherwise}".rstrip()


def _remedy(failure: str, session: Session) -> str:
    """For what can fail in any pane: a step, the range or a file."""
    for number, step in enumerate(session.steps, 1):
        if step.enabled and (step.title in failure or any(f.name in failure for f in step.files)):
            return f"In pane 1, Tab goes to the steps: Enter edits step {number}, and d deletes it."
    if session.range and re.search(r"\bthe range\b|\bpoints\b", failure):
        return _RANGE
    return ""
