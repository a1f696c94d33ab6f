"""What a Unix shell does to the words of a command, and the shells of Windows leave undone."""

import glob
import os
from collections.abc import Callable, Sequence

lazy from peaksep.formats.folders import is_hidden, natural_key


def expanded(words: Sequence[str], values_after: Callable[[str], int]) -> list[str]:
    """With `~` and wildcards expanded. A name that exists, and a flag's value, is no pattern."""
    found, values = [], 0
    for word in words:
        name = word if os.path.lexists(word) else os.path.expanduser(word)  # noqa: PTH111
        if values:
            found.append(name)
            values -= 1
        elif word.startswith("-"):
            found.append(word)
            values = values_after(word)
        else:
            found += _matches(name) or [name]
    return found


def _matches(name: str) -> list[str]:
    """Brackets are part of many names on Windows, so they are wild only if nothing else fits."""
    if not set("*?[") & set(name) or os.path.lexists(name):
        return []
    found = (glob.glob(each, recursive=True) for each in (name.replace("[", "[[]"), name))  # noqa: PTH207
    matches: list[str] = next(filter(None, found), [])
    return sorted((match for match in matches if not is_hidden(match)), key=natural_key)
