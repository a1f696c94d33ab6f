"""Checking what a caller gives against a type hint.

A value whose meaning is clear is converted: a list, or one item alone, serves for a tuple.
Each hint becomes a small function once, since a search builds settings thousands of times.
"""

import contextlib
import dataclasses
import functools
import inspect
import os
from collections.abc import Callable, Iterable, Mapping, Sequence
from numbers import Real
from types import NoneType, UnionType
from typing import Any, Literal, Union, get_args, get_origin, get_type_hints

from peaksep.errors import PeaksepError

Check = Callable[[Any, str], Any]
"""From a value and its name to the value as the hint wants it. It raises `PeaksepError`."""

_ADVICE = {
    "Spectrum": "pick one of a file's with read_file(path)[0], or make one with Spectrum(x, y)",
    "Series": "read one with read_file(path), or make one with Series(spectra, values)",
    "Peak": "write Peak(center) or Peak(center, height, fwhm)",
    "Tie": 'write Tie("fwhm", to=1)',
    "Step": 'write parse_step("baseline", "arpls")',
}


def without_none(hint: Any) -> tuple[Any, bool]:
    """The type `X` of a hint `X | None`, and whether None is allowed."""
    if get_origin(hint) in (Union, UnionType) and NoneType in get_args(hint):
        return next(part for part in get_args(hint) if part is not NoneType), True
    return hint, False


def hints_of(kind: type) -> dict[str, Any]:
    """The types of a dataclass's fields."""
    return _hints_of(kind)


@functools.cache
def _hints_of(kind: type) -> dict[str, Any]:
    hints = get_type_hints(kind)
    return {item.name: hints[item.name] for item in dataclasses.fields(kind)}


def default_of(item: dataclasses.Field[Any]) -> Any:
    return item.default_factory() if callable(item.default_factory) else item.default


def shown(value: Any) -> str:
    """A refused value, short enough for a message."""
    if dataclasses.is_dataclass(value):
        return f"the class {value.__name__}" if isinstance(value, type) else _a(type(value))
    text = " ".join(repr(value).split())
    return text if len(text) < 40 else text[:36] + " ..."


def wrong(name: str, wanted: str, value: Any) -> PeaksepError:
    return PeaksepError(f"{name} must be {wanted}, not {shown(value)}")


def check_fields(instance: Any) -> None:
    """Check a frozen dataclass, and convert its fields in place. None serves for an empty one."""
    values = vars(instance)
    for name, default, check in _field_checks(type(instance)):  # type: ignore[arg-type]
        value = values[name]
        if value is not default:
            values[name] = default if value is None and not default else check(value, name)


@functools.cache
def _field_checks(kind: type) -> tuple[tuple[str, Any, Check], ...]:
    hints = hints_of(kind)
    return tuple((f.name, f.default, check_for(hints[f.name])) for f in dataclasses.fields(kind))


def check_calls(function: Callable[..., Any]) -> Callable[..., Any]:
    """`function`, with its arguments checked. None serves for any that may be left out."""
    signature, hints = inspect.signature(function), get_type_hints(function)
    checks = {name: check_for(hints[name]) for name in signature.parameters}

    @functools.wraps(function)
    def checked(*arguments: Any, **named: Any) -> Any:
        given = signature.bind(*arguments, **named).arguments
        return function(
            **{
                name: checks[name](value, name)
                for name, value in given.items()
                if value is not None or signature.parameters[name].default is signature.empty
            }
        )

    return checked


def check_for(hint: Any) -> Check:
    hint, optional = without_none(hint)
    origin, arguments = get_origin(hint), get_args(hint)
    if optional:
        check = check_for(hint)
        return lambda value, name: None if value is None else check(value, name)
    if origin is UnionType:
        return _path if str in arguments else functools.partial(_instance, arguments)
    if origin is Literal:
        return functools.partial(_choice, arguments)
    if origin is Mapping:
        return functools.partial(_mapping, check_for(arguments[1]))
    if origin is Sequence or (origin is tuple and arguments[-1] is ...):
        return functools.partial(_items, check_for(arguments[0]))
    if origin is tuple:
        return functools.partial(_pair, check_for(arguments[0]))
    return _SCALARS.get(hint) or functools.partial(_instance, (origin or hint,))


def _number(value: Any, name: str) -> Any:
    if isinstance(value, float) or type(value) is int:
        return value
    if not isinstance(value, str | bytes | bool):
        with contextlib.suppress(TypeError, ValueError):
            return float(value)
    raise wrong(name, "a number", value)


def _whole_number(value: Any, name: str) -> int:
    if _number(value, name) % 1 != 0:
        raise wrong(name, "a whole number", value)
    return int(value)


def _switch(value: Any, name: str) -> bool:
    with contextlib.suppress(ValueError):  # an array has no one truth
        if value in (False, True):
            return bool(value)
    raise wrong(name, "True or False", value)


def _text(value: Any, name: str) -> str:
    if isinstance(value, str):
        return value
    if isinstance(value, Real):  # a sheet, a block or a label may be given by number
        return str(value)
    raise wrong(name, "text", value)


_SCALARS: dict[Any, Check] = {float: _number, int: _whole_number, bool: _switch, str: _text}


def _path(value: Any, name: str) -> Any:
    if not isinstance(value, str | os.PathLike):
        raise wrong(name, "the name of one file", value)
    return value


def _choice(choices: tuple[str, ...], value: Any, name: str) -> str:
    if isinstance(value, str) and value in choices:
        return value
    raise wrong(name, f"one of {', '.join(choices)}", value)


def _mapping(check: Check, value: Any, name: str) -> dict[Any, Any]:
    if type(value) is not dict and not isinstance(value, Mapping):
        raise wrong(name, "a dict", value)
    return {key: check(item, f"the {key} of {name}") for key, item in value.items()}


def _listed(value: Any) -> Iterable[Any]:
    if isinstance(value, str):
        return (value,) if value else ()
    try:
        return tuple(value)
    except TypeError:
        return (value,)


def _items(check: Check, value: Any, name: str) -> tuple[Any, ...]:
    items = value if type(value) is tuple else _listed(value)
    each = f"each of {name}"
    return tuple([check(item, each) for item in items])


def _pair(check: Check, value: Any, name: str) -> tuple[Any, ...]:
    items = tuple(_listed(value))
    if len(items) != 2:
        raise wrong(name, "two numbers, (low, high)", value)
    return check(items[0], name), check(items[1], name)


def _instance(kinds: tuple[Any, ...], value: Any, name: str) -> Any:
    if isinstance(value, kinds):
        return value
    kind = kinds[0]
    error = wrong(name, "a function" if kind is Callable else _a(kind), value)
    if advice := _ADVICE.get(kind.__name__):
        raise PeaksepError(f"{error}: {advice}")
    raise error


def _a(kind: type) -> str:
    return f"a {kind.__name__}"
