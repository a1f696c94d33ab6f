"""A setting is one field of a frozen dataclass, declared with its help and its unit.

    @dataclass(frozen=True)
    class SpeciesSettings(Settings):
        window: float = setting(0.0, "Average over this width of x.", unit="width")

Its flag, its line in a form, its key in a session, the check of its type, its conversion to
another unit of x and its sentence in the methods all follow from that.
"""

import dataclasses
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any, ClassVar, Literal, Self

from peaksep.checking import check_fields, hints_of
from peaksep.errors import PeaksepError
from peaksep.notices import enumerated
from peaksep.parsing import choices, from_text, to_text

Unit = Literal["", "position", "width", "power of x"]
"""How a value depends on the unit of x. A pair of positions is a range."""


@dataclass(frozen=True)
class Setting:
    help: str
    unit: Unit = ""
    flag: str | None = ""
    """Without its dashes, where it differs from the name. None if it has no flag of its own."""
    metavar: str = ""
    """A word for each value that the flag takes: `LO HI`."""
    methods: str | Mapping[Any, str] = ""
    """Its sentence, said unless it has its default; `{}` is the value. Or a sentence by value."""


def setting(
    default: Any,
    help: str,
    *,
    unit: Unit = "",
    flag: str | None = "",
    metavar: str = "",
    methods: str | Mapping[Any, str] = "",
) -> Any:
    """A field that is a `Setting`."""
    declared = Setting(help, unit, flag, metavar, methods)
    return dataclasses.field(default=default, metadata={"setting": declared})


def settings_of(kind: type) -> dict[str, Setting]:
    return {f.name: f.metadata["setting"] for f in dataclasses.fields(kind) if f.metadata}


@dataclass(frozen=True)
class FormField:
    """One setting as a form shows it."""

    name: str
    help: str
    text: str
    choices: tuple[str, ...]
    """Empty where any text may be typed."""


class Settings:
    """The base of a frozen dataclass whose fields are made by `setting`."""

    __dataclass_fields__: ClassVar[dict[str, dataclasses.Field[Any]]]

    def __post_init__(self) -> None:
        check_fields(self)

    def fields(self, *, without: tuple[str, ...] = ()) -> tuple[FormField, ...]:
        """The lines of a form. `with_text` takes them back."""
        hints = hints_of(type(self))
        return tuple(
            FormField(
                name, item.help, to_text(getattr(self, name), hints[name]), choices(hints[name])
            )
            for name, item in settings_of(type(self)).items()
            if name not in without
        )

    def with_text(self, **texts: str) -> Self:
        """With fields set from what the user typed. Bad text raises `PeaksepError`."""
        hints, names = hints_of(type(self)), settings_of(type(self))
        for name in texts:
            if name not in names:
                known = f"it has {', '.join(names)}" if names else "it has none"
                owner = getattr(self, "kind", type(self).__name__)
                raise PeaksepError(f"{owner} has no setting '{name}': {known}")
        values = {name: from_text(text, hints[name], name) for name, text in texts.items()}
        return dataclasses.replace(self, **values)

    def sentences(self, x_unit: str = "") -> dict[str, str]:
        """What a methods paragraph says of these settings, by their names."""
        said = {}
        for name, item in settings_of(type(self)).items():
            value = getattr(self, name)
            if not isinstance(item.methods, str):
                said[name] = item.methods.get(value, "")
            elif value != getattr(type(self), name):
                unit = x_unit if item.unit in ("position", "width") else ""
                said[name] = item.methods.format(f"{_in_words(value)} {unit}".strip())
        return {name: sentence for name, sentence in said.items() if sentence}


def _in_words(value: Any) -> str:
    if not isinstance(value, tuple):
        return f"{value:g}" if isinstance(value, float) else str(value)
    words = [f"{min(v):g} to {max(v):g}" if isinstance(v, tuple) else _in_words(v) for v in value]
    return enumerated(words)
