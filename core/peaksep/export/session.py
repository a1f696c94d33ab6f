"""What a session adds to an export: which analyses there are, and how the data was prepared."""

from collections.abc import Iterator
from dataclasses import replace

from peaksep.errors import PeaksepError
from peaksep.formats.units import RAMAN
from peaksep.present.bundle import Bundle, left_out, merge
from peaksep.present.choosing import with_axis
from peaksep.present.derivatives import derivatives_bundle
from peaksep.present.paragraph import Paragraph
from peaksep.processing.absorbance import ConvertY
from peaksep.progress import Progress, silent
from peaksep.session.analyses import ANALYSES, FIT, SERIES
from peaksep.session.document import Recipe, Session
from peaksep.session.record import is_as_written
from peaksep.session.workspace import Workspace


def session_bundle(session: Session, workspace: Workspace, progress: Progress = silent) -> Bundle:
    """Every analysis of the session, computed if need be. One that fails is named in its place."""
    parts, errors = _analyses(session, workspace, progress)
    if derivatives := workspace.derivatives.peek(session):
        bundle = derivatives_bundle([(derivatives, workspace.candidates(session))])
        # Beside an analysis they were only looked at: it did not start from these curves.
        parts.append(replace(bundle, methods="") if parts else bundle)
    if errors and not parts:
        raise next(iter(errors.values()))
    if not parts:
        raise PeaksepError("There is nothing to export yet. Press a to analyse the spectrum.")
    every = tuple(str(source.path) for source in session.sources)
    parts = [replace(part, sources=part.sources or every) for part in parts]
    return describe(session, merge([*parts, left_out(errors)]))


def _analyses(
    session: Session, workspace: Workspace, progress: Progress
) -> tuple[list[Bundle], dict[str, PeaksepError]]:
    parts, errors, has_series = [], {}, False
    for analysis in ANALYSES:
        try:
            bundle = analysis.exported(workspace, session, progress)
        except PeaksepError as error:
            errors[analysis.name] = error
            continue
        if bundle:
            parts.append(
                _of_one(bundle, bundle.title) if analysis is FIT and has_series else bundle
            )
            has_series |= analysis is SERIES
    return parts, errors


def _of_one(bundle: Bundle, name: str) -> Bundle:
    """Beside a series, which has tables of the same names."""
    tables = (
        replace(table, name=f"spectrum-{table.name}", title=f"{table.title}: {name}", leads=False)
        for table in bundle.tables
    )
    plates = (replace(plate, leads=False) for plate in bundle.plates)
    alone = Paragraph([f"The spectrum {name} was also fitted by itself.", bundle.methods])
    return replace(bundle, tables=tuple(tables), plates=tuple(plates), methods=alone)


def describe(session: Session, bundle: Bundle) -> Bundle:
    """With the range and steps in its methods, the notes, and what became of each input."""
    known = [source for source in (*session.sources, *session.references) if source.checksum]
    checksums = {str(source.path): source.checksum for source in known}
    for source in (*session.sources, *session.references):
        state = source.checksum or ("none: the data is in the session" if source.embedded else "")
        checksums |= {spectrum.source: state for spectrum in source.series if state}
    references = (str(path) for step in session.steps if step.enabled for path in step.files)
    inputs = bundle.sources or (str(source.path) for source in session.sources)
    failed = {str(source.path): str(source.error) for source in session.sources if source.error}
    return replace(
        bundle,
        methods=Paragraph([*_recipe(session), *_preparation(session), bundle.methods]),
        plates=tuple(with_axis(plate, _assumed_unit(session)) for plate in bundle.plates),
        references=session.recipe.references if session.recipe else (),
        warnings=tuple(dict.fromkeys((*failed.values(), *session.notices, *bundle.warnings))),
        sources=tuple(dict.fromkeys(filter(None, (*inputs, *failed, *references)))),
        unused=(*bundle.unused, *map(str, session.files)),
        checksums={**bundle.checksums, **checksums},
        notes=session.notes,
        settings=session.export,
    )


def _assumed_unit(session: Session) -> str:
    """A recipe's positions are in the unit of its technique, and so is a file that states none."""
    technique = session.recipe.technique if session.recipe else "any"
    return {"raman": RAMAN, "infrared": "cm-1"}.get(technique, "")


def _recipe(session: Session) -> Iterator[str]:
    recipe = session.recipe or Recipe()
    if recipe.name:
        yield f"The analysis started from the peaksep recipe '{recipe.name}'."
    if recipe.assumptions:
        yield " ".join(recipe.assumptions.split())
    if not is_as_written(session):
        yield "Its settings were changed afterwards: where the two differ, what follows holds."


def _preparation(session: Session) -> Iterator[str]:
    steps = [step for step in session.steps if step.enabled and not step.missing]
    units = {spectrum.y_unit for source in session.sources for spectrum in source.series}
    if "transmittance" in units and not any(isinstance(step, ConvertY) for step in steps):
        yield "Transmittance was converted to absorbance."
    # A fit states its own range, but steps such as a baseline depend on where it was cut.
    if session.range and (
        session.correlation or session.species or (steps and not session.has_regions)
    ):
        yield f"The data was cut to the range {session.range[0]:g} to {session.range[1]:g}."
    if steps:
        yield f"Processing, in order: {'; '.join(step.describe() for step in steps)}."
    if session.left_out:
        numbers = ", ".join(str(index + 1) for index in sorted(session.left_out))
        yield f"Spectra left out of the series, by number: {numbers}."
