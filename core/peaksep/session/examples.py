"""The example sessions that ship with peaksep."""

from pathlib import Path

from peaksep.errors import PeaksepError

DEFAULT = "stressed"


def examples_folder() -> Path:
    package = Path(__file__).resolve().parent.parent
    installed = package / "examples"
    return installed if installed.is_dir() else package.parent.parent / "sessions"


def example_names() -> list[str]:
    return sorted(path.stem for path in examples_folder().glob("*.toml"))


def example_path(name: str = "") -> Path:
    """The session called `name`, or the default one."""
    names = example_names()
    name = name.removesuffix(".toml") or next(
        (n for n in names if DEFAULT in n), "".join(names[:1])
    )
    if name not in names:
        raise PeaksepError(f"there is no example '{name}': choose from {', '.join(names)}")
    return examples_folder() / f"{name}.toml"
