"""TOML as people lay it out, and finding the line of a key in it.

tomli-w spells the values. It would put each number of a list on a line of its own, which makes
a range four lines and an embedded spectrum thousands, so the layout is done here.
"""

import base64
import bisect
import functools
import re
import tomllib
from collections.abc import Iterator, Mapping
from typing import Any

import tomli_w

from peaksep.codec import KeyPath

_WIDTH = 100
_STATEMENT = re.compile(r"""\s*(\[\[?\s*[A-Za-z_"']|[\w"'. -]+=)""")


def dumps(table: Mapping[str, Any]) -> str:
    """Tables at the top level, and lists of tables, get headings. The rest is inline.

    Bytes are written as base64 text.
    """
    return "\n".join(_lines(table, "")).lstrip("\n") + "\n"


def _lines(table: Mapping[str, Any], prefix: str) -> Iterator[str]:
    headed = [key for key, value in table.items() if _gets_heading(value, prefix)]
    for key, value in table.items():
        if key not in headed:
            yield _assignment(key, value)
    for key in headed:
        name, value = prefix + _key(key), table[key]
        for item in value if isinstance(value, list) else [value]:
            if isinstance(value, list):
                yield f"\n[[{name}]]"
            elif not (item and all(_gets_heading(inner, name) for inner in item.values())):
                yield f"\n[{name}]"
            yield from _lines(item, name + ".")


def _gets_heading(value: Any, prefix: str) -> bool:
    if isinstance(value, dict):
        return not prefix or len(_inline(value, _WIDTH)) > _WIDTH - 20
    if not (isinstance(value, list) and value and all(isinstance(v, dict) for v in value)):
        return False
    return not prefix or any(len(_inline(item, _WIDTH)) > _WIDTH - 5 for item in value)


def _assignment(key: str, value: Any) -> str:
    if isinstance(value, bytes):
        return f"{_key(key)} = '''\n{_base64(value)}'''"
    if isinstance(value, str) and "\r" not in value:
        return tomli_w.dumps({key: value}, multiline_strings=True).rstrip("\n")
    line = f"{_key(key)} = {_inline(value, _WIDTH)}"
    if len(line) <= _WIDTH or not isinstance(value, list):
        return line if len(line) <= _WIDTH else f"{_key(key)} = {_inline(value)}"
    items = _items(value, None)
    count = max(1, (_WIDTH - 4) // (max(map(len, items)) + 2))
    rows = (f"    {', '.join(items[i : i + count])}," for i in range(0, len(items), count))
    return "\n".join([f"{_key(key)} = [", *rows, "]"])


def _base64(data: bytes) -> str:
    text = base64.b64encode(data).decode()
    return "".join([text[i : i + _WIDTH] + "\n" for i in range(0, len(text), _WIDTH)])


def _inline(value: Any, most: int | None = None) -> str:
    """On one line. With `most`, lists are cut short: enough to tell whether it would fit."""
    if isinstance(value, float):
        return repr(float(value))
    if isinstance(value, bytes):
        return "'" * _WIDTH  # it never fits, so its table gets a heading
    if isinstance(value, list):
        return f"[{', '.join(_items(value, most))}]"
    if isinstance(value, dict):
        pairs = ", ".join(f"{_key(key)} = {_inline(item, most)}" for key, item in value.items())
        return f"{{ {pairs} }}" if pairs else "{}"
    return tomli_w.dumps({"v": value})[4:-1]


def _items(values: list[Any], most: int | None) -> list[str]:
    values = values[: most and most // 3 + 1]  # each takes three characters or more
    if set(map(type, values)) == {float}:  # a spectrum: several times faster
        return list(map(repr, values))
    return [_inline(value, most) for value in values]


@functools.lru_cache(maxsize=256)
def _key(key: str) -> str:
    return tomli_w.dumps({key: 0})[:-5]


def line_of(text: str, where: KeyPath) -> int:
    """The line, from 1, of the statement that brings `where` into the document.

    tomllib keeps no positions, so search for the shortest beginning of the text that has it.
    """
    lines = text.split("\n")
    starts = [number for number, line in enumerate(lines) if _STATEMENT.match(line)]
    ends = [*starts[1:], len(lines)]

    def has_it(statement: int) -> bool:
        for end in ends[statement:]:
            try:
                return _holds(tomllib.loads("\n".join(lines[:end]) + "\n"), where)
            except tomllib.TOMLDecodeError:
                continue  # cut inside a long text that looks like a statement
        return True

    found = min(bisect.bisect_left(range(len(starts)), True, key=has_it), len(starts) - 1)
    if found < 0:
        return 1
    # A list of inline tables is one statement over several lines.
    key = re.compile(rf"(?<![\w-]){re.escape(str(where[-1]) if where else '')}\s*=")
    inside = [n for n in range(starts[found], ends[found]) if key.search(lines[n])]
    return 1 + (inside[0] if len(inside) == 1 else starts[found])


def _holds(document: Any, where: KeyPath) -> bool:
    try:
        for part in where:
            document = document[part]
    except LookupError, TypeError:
        return False
    return True
