"""Monomer positions worth offering: those that the analysis would accept."""

import contextlib
from dataclasses import replace

from peaksep.errors import PeaksepError
from peaksep.species.diagnosis import diagnose, survey_series
from peaksep.species.monomer import suggest
from peaksep.species.results import Suggestion
from peaksep.species.settings import SpeciesSettings
from peaksep.spectrum import Array


def accepted(
    x: Array, data: Array, coarse: Array, ceiling: float, settings: SpeciesSettings
) -> tuple[Suggestion, ...]:
    """The places that look purest, each tried with these settings. The best comes first."""

    def is_fit(place: Suggestion) -> bool:
        # A degree that is too high for the series is no fault of the place.
        for tried in (settings, replace(settings, max_degree=1)):
            with contextlib.suppress(PeaksepError):
                survey = survey_series(
                    x, data, coarse, place.x, replace(tried, monomer=place.x), ceiling
                )
                return not diagnose(survey, tried).misplaced
        return False

    return tuple(filter(is_fit, suggest(x, data, coarse, ceiling)))
