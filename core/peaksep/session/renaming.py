"""Giving a spectrum a name of the user's. Its file is never touched."""

from dataclasses import replace

from peaksep.errors import PeaksepError
from peaksep.session.document import Session
from peaksep.session.workspace import Workspace


def renamed(session: Session, name: str, workspace: Workspace) -> Session:
    """With the spectrum in view called `name`, and every result otherwise as it was."""
    name, old = " ".join(name.split()), session.spectrum.name
    if name == old:
        return session
    if not name or not name.isprintable():
        raise PeaksepError("Type a name.")
    if any(spectrum.name == name for spectrum in workspace.spectra(session)):
        raise PeaksepError(f"Another spectrum is called '{name}'.")
    at, sources = session.source_index(session.current), list(session.sources)
    member = session.current - session.start_of(at)
    sources[at] = sources[at].with_names({**sources[at].names, member: name})
    changed = session.with_data(sources=tuple(sources))
    before = workspace.series(session)
    if before.values and workspace.series(changed).values != before.values:
        # They were read from the names.
        changed = replace(changed, values=before.values, value_name=before.value_name)
    if session.correlation and session.correlation.spectrum == old:
        changed = replace(changed, correlation=replace(session.correlation, spectrum=name))
    return changed
