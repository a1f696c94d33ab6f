"""Recipes: sessions without sources, by name. The user's own go before those that ship."""

import difflib
import os
import re
from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np
lazy from platformdirs import user_config_path

from peaksep.errors import PeaksepError
from peaksep.present.settings import ExportSettings
from peaksep.session.axis import on_final_axis
from peaksep.session.document import Recipe, Session
from peaksep.session.examples import examples_folder
from peaksep.session.record import is_as_written
from peaksep.session.sources import is_session
from peaksep.session.store.storage import load_session, save_session
from peaksep.session.technique import other_technique, technique
from peaksep.spectrum import Spectrum

_COVERED = 0.6  # of a range, which the data must span; the rest is usually baseline


@dataclass(frozen=True)
class Listed:
    name: str
    path: Path
    own: bool
    """It is the user's."""
    recipe: Session | None
    objection: str = ""
    """Why it does not suit the spectrum, or cannot be read."""


def user_folder() -> Path:
    chosen = os.environ.get("PEAKSEP_RECIPES")
    return Path(chosen) if chosen else user_config_path("peaksep", appauthor=False) / "recipes"


def recipe_paths() -> dict[str, Path]:
    folders = examples_folder() / "recipes", user_folder()
    return {path.stem: path for folder in folders for path in sorted(folder.glob("*.toml"))}


def recipe_path(name: str | Path) -> Path:
    """A session's file as it is, or else the recipe of this name."""
    if is_session(Path(name)):
        return Path(name)
    paths = recipe_paths()
    if str(name) in paths:
        return paths[str(name)]
    close = difflib.get_close_matches(str(name).lower(), paths, 1)
    advice = f"did you mean '{close[0]}'?" if close else f"the recipes are {', '.join(paths)}"
    raise PeaksepError(f"{name} is no session (.toml) and no recipe; {advice}")


def load_recipe(name: str | Path) -> Session:
    path = recipe_path(name)
    session = load_session(path, sources=False).applied_to(())
    about = session.recipe or Recipe()
    return replace(session, recipe=replace(about, name=about.name or path.stem))


def path_for(name: str) -> Path:
    """Where the user's recipe of this name is kept."""
    if not re.fullmatch(r"\w[\w +-]*", name):
        raise PeaksepError("a recipe's name may have letters, digits, spaces, + and -")
    return user_folder() / f"{name}.toml"


def save_recipe(session: Session, path: Path) -> None:
    """The session without its spectra. Files that its steps need travel inside."""
    about = session.recipe or Recipe()
    summary = about.summary if is_as_written(session) else ""
    about = replace(
        about,
        name=path.stem,
        summary=summary,
        technique=technique(on_final_axis(session, session.spectrum)),
    )
    try:
        path.parent.mkdir(parents=True, exist_ok=True)
    except OSError as error:
        raise PeaksepError(f"{path.parent}: {error.strerror or error}") from error
    save_session(replace(session.applied_to(()), recipe=about), path, embed=True)


def followed(session: Session, recipe: Session) -> Session:
    """The open spectra, with their values and the user's notes, analysed by a recipe."""
    own_export = ("export",) if session.export != ExportSettings() else ()
    kept = ("sources", "current", "left_out", "values", "value_name", *own_export)
    notes = "\n\n".join(dict.fromkeys(filter(None, (session.notes, recipe.notes))))
    changed = replace(recipe, **{name: getattr(session, name) for name in kept}, notes=notes)
    searches = any(part.searches for part in changed.parts.values())
    return changed.with_own_peaks(for_all=True) if searches and changed.count > 1 else changed


def listed(spectrum: Spectrum) -> list[Listed]:
    """All recipes: first those that suit the spectrum, and of these first the user's."""
    found = []
    for name, path in recipe_paths().items():
        own = path.parent == user_folder()
        try:
            recipe = load_recipe(path)
            found.append(Listed(name, path, own, recipe, objection(recipe, spectrum)))
        except PeaksepError as error:
            found.append(Listed(name, path, own, None, str(error)))
    return sorted(found, key=lambda r: (r.recipe is None, bool(r.objection), not r.own, r.name))


def objection(recipe: Session, spectrum: Spectrum) -> str:
    """Why the recipe does not suit the spectrum; empty if it does."""
    spectrum = on_final_axis(recipe, spectrum)
    for part in recipe.parts.values():
        if part.range and np.isfinite(part.range).all():
            low, high = part.range
            first, last = max(low, spectrum.x[0]), min(high, spectrum.x[-1])
            holds = all(first <= peak.center <= last for peak in part.peaks if peak.enabled)
            if last - first < _COVERED * (high - low) or not holds:
                return f"needs x from {low:g} to {high:g}"
    return other_technique(recipe, spectrum)
