"""One flag for each declared setting."""

import contextlib
import functools
import math
from collections.abc import Callable, Collection, Iterator
from typing import Any, get_args, get_origin

import click

from peaksep.checking import hints_of, without_none
from peaksep.errors import PeaksepError
from peaksep.parsing import choices
from peaksep.setting import Setting, Settings, settings_of

Callback = Callable[..., Any]
Decorator = Callable[[Callback], Callback]


@contextlib.contextmanager
def wrong_call(flag: str = "") -> Iterator[None]:
    """A setting refused in here is a wrong call (status 2), not a failed input (status 1)."""
    try:
        yield
    except PeaksepError as error:
        raise click.UsageError(f"{flag}: {error}" if flag else str(error)) from error


def option_group(*options: Decorator) -> Decorator:
    """Several click options as one decorator."""
    return lambda command: functools.reduce(lambda done, add: add(done), options[::-1], command)


def setting_options(
    kind: type[Settings], into: str, *, only: Collection[str] = (), without: Collection[str] = ()
) -> Decorator:
    """Add the flags of `kind` to a command, which gets them as one argument, `into`."""
    declared = {
        name: item
        for name, item in settings_of(kind).items()
        if item.flag is not None and name not in without and (name in only or not only)
    }
    options = [_option(kind, name, item, f"{into}_{name}") for name, item in declared.items()]

    def decorate(command: Callback) -> Callback:
        @functools.wraps(command)
        def wrapper(*arguments: Any, **flags: Any) -> Any:
            given = {name: flags.pop(f"{into}_{name}") for name in declared}
            with wrong_call():
                flags[into] = kind(**{n: value for n, value in given.items() if value is not None})
            return command(*arguments, **flags)

        return option_group(*options)(wrapper)

    return decorate


def _option(kind: type, name: str, declared: Setting, key: str) -> Decorator:
    flag = "--" + (declared.flag or name.replace("_", "-"))
    hint, default = without_none(hints_of(kind)[name])[0], getattr(kind, name)
    if hint is bool:
        flag += f"/--no-{flag[2:]}" if default else ""
        return click.option(flag, key, is_flag=True, default=default, help=declared.help)
    count, depth = len(declared.metavar.split()) or 1, 0
    while get_origin(hint) is tuple:
        hint, depth = get_args(hint)[0], depth + 1
    repeated = depth > (count > 1)  # what one flag's values do not fill
    usual = "WIDTH" if declared.unit == "width" else "N" if hint is int else None
    return click.option(
        flag,
        key,
        type=click.Choice(choices(hint), case_sensitive=False) if choices(hint) else hint,
        nargs=count,
        multiple=repeated,
        callback=functools.partial(_collected, declared) if repeated else None,
        default=default or None,
        show_default=bool(default) and default != "auto",
        metavar=declared.metavar or usual,
        help=declared.help,
    )


def _collected(
    declared: Setting, ctx: click.Context, option: click.Parameter, values: tuple[Any, ...]
) -> tuple[Any, ...]:
    """A repeated flag's values, each once: positions in order, and words parted at commas."""
    if option.type is click.STRING:
        values = tuple(word.strip() for text in values for word in text.lower().split(","))
    elif declared.unit == "position" and option.nargs == 2:
        values = tuple(tuple(sorted(ends)) for ends in values)
    elif declared.unit == "position":
        if not all(map(math.isfinite, values)):
            raise click.UsageError(f"{option.opts[0]} needs a number")
        values = tuple(sorted(values))
    return tuple(dict.fromkeys(values))
