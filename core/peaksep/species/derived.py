"""Results as spectra of their own, to be fitted like any other."""

import numpy as np

from peaksep.errors import PeaksepError
from peaksep.notices import Notice
from peaksep.species.decomposition import Decomposition
from peaksep.spectrum import Array, Spectrum


def species_spectrum(result: Decomposition, order: int) -> Spectrum:
    """The spectrum of the monomer (1), dimer (2)... in the chosen member of the series."""
    name = result.names[order - 1]
    warnings = [
        Notice(
            f"This {name} spectrum was computed from a series: the errors of peaks fitted to it "
            "leave out the uncertainty of that separation.",
            "computed spectrum",
        )
    ]
    if not result.supported[order - 1]:
        text = f"The data does not support a {name}: this spectrum is likely noise."
        warnings.append(Notice(text, "unsupported species", "grave"))
    return _spectrum(result, name, result.spectra[order - 1], warnings)


def difference_spectrum(result: Decomposition) -> Spectrum:
    """The older way: the member less a dilute spectrum, rescaled so that the monomer cancels."""
    if result.dilute is None:
        raise PeaksepError(
            f"no spectrum to subtract from spectrum {result.member + 1}: "
            "it needs a more dilute one in which the monomer absorbs"
        )
    ratio = result.m[result.dilute] / result.m[result.member]
    warning = (
        f"The dilute spectrum ({result.series[result.dilute].name}) holds oligomers too: "
        f"the difference lacks {100 * ratio:.2g}% of the dimer."
    )
    y = result.data[result.member] - result.data[result.dilute] / ratio
    return _spectrum(result, "difference", y, [Notice(warning, "dilute oligomers")])


def choose_dilute(m: Array, member: int, number: int | None) -> int | None:
    """The index of the spectrum to subtract: the user's `number`, or one from the data.

    The most dilute spectrum has the least dimer, but rescaling multiplies its noise; so take the
    one nearest to a tenth of the member.
    """
    usable = (m > 0) & (m < m[member])
    if number is not None:
        return number - 1 if usable[number - 1] else None
    if not usable.any():
        return None
    return int(np.flatnonzero(usable)[np.abs(np.log(10 * m[usable] / m[member])).argmin()])


def _spectrum(result: Decomposition, what: str, y: Array, warnings: list[Notice]) -> Spectrum:
    member = result.series[result.member]
    name = f"{what} in {member.name}"
    return Spectrum(result.x, y, name, member.x_unit, member.y_unit, warnings=tuple(warnings))
