"""Settings and results to plain TOML or JSON values and back, checked against its type hints."""

import base64
import contextlib
import dataclasses
import difflib
import math
from collections.abc import Iterable, Mapping
from pathlib import Path
from typing import Any, Literal, get_args, get_origin

import numpy as np
from numpy.typing import NDArray

from peaksep.checking import default_of, hints_of, without_none, wrong
from peaksep.errors import PeaksepError
from peaksep.notices import Notice
from peaksep.processing.steps import FLAGS, STEPS, Step

KeyPath = tuple[str | int, ...]
"""The way to a value in a TOML document: `("peaks", 2, "center")`."""

_DOUBLES = "<f8"
_NAMES = {bool: "true or false", int: "a whole number", float: "a number", str: "text in quotes"}


class BadValue(PeaksepError):
    """A fault at one place in a document."""

    def __init__(self, where: KeyPath, message: str) -> None:
        super().__init__(message)
        self.where = where


def encode(value: Any) -> Any:
    """As dicts, lists and scalars. Paths stay paths, for the writer to make relative.

    Defaults are written out, so that a later release may change them; empty values are not.
    """
    if isinstance(value, Notice):
        return {"text": str(value), **encode(vars(value))}
    if value is None or isinstance(value, str | int | float):
        return value.item() if isinstance(value, np.generic) else value
    if isinstance(value, np.ndarray):
        # As bytes, which are as exact as digits, and many times quicker.
        packed = base64.b64encode(value.astype(_DOUBLES).tobytes())
        return {"shape": value.shape, "base64": packed.decode()}
    if dataclasses.is_dataclass(value):
        table: dict[str, Any] = {"kind": value.kind} if isinstance(value, Step) else {}
        for item in dataclasses.fields(value):
            plain = encode(getattr(value, item.name))
            quiet = plain in ("", [], {}) or item.name == "enabled"
            if plain is not None and not (quiet and plain == encode(default_of(item))):
                table[item.name] = plain
        return table
    if isinstance(value, Mapping):
        return {str(key): encode(item) for key, item in value.items()}
    if isinstance(value, tuple | list):
        return [encode(item) for item in value]
    return value.tolist() if isinstance(value, np.generic) else value


def decode(hint: Any, value: Any, where: KeyPath) -> Any:
    """`value` as the type `hint`, or a `BadValue` that says where it is wrong."""
    hint, optional = without_none(hint)
    origin, arguments = get_origin(hint), get_args(hint)
    if optional and (value is None or (value == "auto" and hint in (int, float))):
        return None
    if hint is Any:
        return value
    if hint is Notice:
        return Notice(**value)
    if origin is NDArray:
        numbers = np.frombuffer(base64.b64decode(value["base64"]), _DOUBLES)
        return numbers.astype(float).reshape(value["shape"])
    if hint is Step:
        return _step(value, where)
    if isinstance(hint, type) and dataclasses.is_dataclass(hint):
        return decode_table(hint, value, where)
    if origin is Literal:
        return _choice(value, arguments, where)
    if origin is tuple:
        return _tuple(arguments, value, where)
    if origin is Mapping:
        table = expect_table(value, where)
        return {key: decode(arguments[1], item, (*where, key)) for key, item in table.items()}
    return _scalar(hint, value, where)


def decode_table[T](kind: type[T], value: Any, where: KeyPath) -> T:
    table, hints = expect_table(value, where), hints_of(kind)
    check_keys(table, hints, where)
    fields: dict[str, Any] = {}
    for item in dataclasses.fields(kind):  # type: ignore[arg-type]
        if item.name not in table and default_of(item) is dataclasses.MISSING:
            if not without_none(hints[item.name])[1]:
                raise BadValue(where, f"{name_of(where)} lacks the key '{item.name}'")
            fields[item.name] = None
    fields |= {key: decode(hints[key], item, (*where, key)) for key, item in table.items()}
    return build(kind, fields, where)


def build[T](kind: type[T], fields: dict[str, Any], where: KeyPath) -> T:
    """If the class refuses its fields, blame the key without which it does not."""
    try:
        return kind(**fields)
    except PeaksepError as error:
        for key in fields:
            with contextlib.suppress(PeaksepError, TypeError):
                kind(**{name: item for name, item in fields.items() if name != key})
                where = (*where, key)
                break
        raise BadValue(where, f"{name_of(where)}: {error}") from error


def check_keys(table: Mapping[str, Any], known: Iterable[str], where: KeyPath) -> None:
    known = list(known)
    for key in table:
        if key not in known:
            place = f" in {name_of(where)}" if where else ""
            raise BadValue((*where, key), f"unknown key '{key}'{place}; {_advice(key, known)}")


def expect_table(value: Any, where: KeyPath) -> dict[str, Any]:
    if not isinstance(value, dict):
        raise _wrong(where, "a table of keys and values", value)
    return value


def name_of(where: KeyPath) -> str:
    """`'center' of peaks 3`, counting from 1 as the user does."""
    words: list[str] = []
    for part in where:
        if isinstance(part, int):
            words[-1] = words[-1].strip("'") + f" {part + 1}"
        else:
            words.append(f"'{part}'")
    return " of ".join(reversed(words)) or "the session"


def _step(value: Any, where: KeyPath) -> Step:
    table = dict(expect_table(value, where))
    if "kind" not in table:
        for typo in difflib.get_close_matches("kind", table, 1):
            check_keys({typo: None}, ["kind"], where)
        raise BadValue(where, f"{name_of(where)} lacks the key 'kind'")
    if table["kind"] in [flag for flag in FLAGS if flag not in STEPS]:
        methods = ", ".join(step.kind for step in FLAGS[table["kind"]])
        raise BadValue((*where, "kind"), f"the kind of {name_of(where)} is its method: {methods}")
    kind = _choice(table.pop("kind"), tuple(STEPS), (*where, "kind"))
    return decode_table(STEPS[kind], table, where)


def _choice(value: Any, choices: tuple[str, ...], where: KeyPath) -> str:
    if not isinstance(value, str):
        raise _wrong(where, f"one of {', '.join(choices)}", value)
    if value not in choices:
        raise BadValue(where, f"{name_of(where)} cannot be '{value}'; {_advice(value, choices)}")
    return value


def _tuple(hints: tuple[Any, ...], value: Any, where: KeyPath) -> tuple[Any, ...]:
    any_length = hints[-1] is ...
    if isinstance(value, dict):
        raise BadValue(where, f"{name_of(where)} is a list: its heading needs [[two brackets]]")
    if not isinstance(value, list) or not (any_length or len(value) == len(hints)):
        raise _wrong(where, "a [list]" if any_length else f"a [list] of {len(hints)} values", value)
    return tuple(
        decode(hints[0 if any_length else i], item, (*where, i)) for i, item in enumerate(value)
    )


def _scalar(hint: type, value: Any, where: KeyPath) -> Any:
    if hint is Path:
        text = _scalar(str, value, where)
        if not text or "\0" in text:
            raise _wrong(where, "a file's name", value)
        return Path(text)
    if hint is float and type(value) is int and abs(value) < 1e300:
        return float(value)
    if type(value) is not hint or (isinstance(value, float) and math.isnan(value)):
        raise _wrong(where, _NAMES[hint], value)
    return value


def _wrong(where: KeyPath, wanted: str, value: Any) -> BadValue:
    return BadValue(where, str(wrong(name_of(where), wanted, value)))


def _advice(word: str, known: Iterable[str]) -> str:
    known = list(known)
    close = difflib.get_close_matches(word.lower(), known, 1)
    return f"did you mean '{close[0]}'?" if close else f"use one of {', '.join(known)}"
