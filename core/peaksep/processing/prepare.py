"""From a spectrum as stored to the one that is analysed."""

import contextlib
from collections.abc import Callable, Sequence
from dataclasses import replace
from pathlib import Path

import numpy as np

from peaksep.batch import batches
from peaksep.errors import PeaksepError
from peaksep.formats import read_file
from peaksep.formats.metadata import LASER
from peaksep.notices import Notice
from peaksep.processing.absorbance import Absorbance, ConvertY
from peaksep.processing.artefacts.screening import KeepArtefacts, Screen
from peaksep.processing.artefacts.suspects import have_artefacts
from peaksep.processing.checks import are_plain, check_size, checked, without_marks
from peaksep.processing.normalizing import Normalization
from peaksep.processing.spikes import Despike
from peaksep.processing.step import Context, Step
from peaksep.processing.subtraction import Subtract
from peaksep.processing.units import ConvertX
from peaksep.spectrum import Array, Series, Spectrum

_LARGEST = 1e100  # sums of squares must stay finite
_ANYWHERE = (ConvertX, KeepArtefacts)  # their place among the steps does not matter


def prepare(
    spectrum: Spectrum,
    range: tuple[float, float] | None = None,
    steps: Sequence[Step] = (),
    read: Callable[[Path], Series] = read_file,
) -> Spectrum:
    """Convert x, cut to the range, leave out what is no measurement, then apply the steps.

    Transmittance becomes absorbance first, unless a step decides what y is. `read` gives the
    spectra of a reference file.
    """
    return _Preparation(spectrum, range, steps, read, screen=True).finished()


def prepare_together(
    spectra: Sequence[Spectrum],
    tick: Callable[[], None],
    range: tuple[float, float] | None = None,
    steps: Sequence[Step] = (),
    read: Callable[[Path], Series] = read_file,
) -> list[Spectrum | None]:
    """As `prepare` for many, screened in batches. None for each on which `prepare` fails."""
    prepared: list[Spectrum | None] = [None] * len(spectra)
    if all(isinstance(step, KeepArtefacts) for step in steps if step.enabled):
        prepared = _only_cut(spectra, range, keep=any(step.enabled for step in steps))
    begun: dict[int, _Preparation] = {}
    for at in (at for at, done in enumerate(prepared) if done is None):
        tick()
        with contextlib.suppress(Exception):  # `prepare` raises it again
            begun[at] = _Preparation(spectra[at], range, steps, read, screen=True).up_to_screening()
    waiting = [each for each in begun.values() if each.needs_screening]
    for places, batch in batches([each.spectrum for each in waiting]):
        found = have_artefacts(batch, [waiting[at].whole for at in places.tolist()])
        for at in places[~found].tolist():
            waiting[at].skip_screening()
    for at, each in begun.items():
        tick()
        with contextlib.suppress(Exception):
            prepared[at] = each.finished()
    return prepared


def _only_cut(
    spectra: Sequence[Spectrum], range: tuple[float, float] | None, keep: bool
) -> list[Spectrum | None]:
    """Those with which, given no steps, `prepare` does nothing but cut out the range."""
    prepared: list[Spectrum | None] = [None] * len(spectra)
    for places, whole in batches(spectra):
        x = whole.x
        start, end = (0, len(x)) if range is None else _within(x, range)
        if end - start < 2 or not (x[1:] > x[:-1]).all():
            continue
        batch = whole if end - start == len(x) else whole.select(slice(start, end))
        rows = np.flatnonzero(are_plain(batch, whole))
        if rows.size and not keep:
            wholes = [whole.members[row] for row in rows.tolist()]
            rows = rows[~have_artefacts(batch.take(rows), wholes)]
        for row, place in zip(rows.tolist(), places[rows].tolist(), strict=True):
            prepared[place] = batch.members[row].unchecked(screened=True)
    return prepared


def prepare_alike(
    spectrum: Spectrum,
    range: tuple[float, float] | None = None,
    steps: Sequence[Step] = (),
    read: Callable[[Path], Series] = read_file,
) -> Spectrum:
    """Likewise for spectra that are compared point by point, which is no fit.

    Only exact stand-ins for a value are left out. A ray or a step that was found in some of the
    spectra would cost all of them those points, or make a difference between them.
    """
    return _Preparation(spectrum, range, steps, read, screen=False).finished()


class _Preparation:
    """A spectrum on its way through the steps. It can pause, so that many are screened at once."""

    def __init__(
        self,
        stored: Spectrum,
        range: tuple[float, float] | None,
        steps: Sequence[Step],
        read: Callable[[Path], Series],
        screen: bool,
    ) -> None:
        steps = [step for step in steps if step.enabled]
        if stored.y_unit == "transmittance" and not any(isinstance(s, ConvertY) for s in steps):
            steps.insert(0, Absorbance())
        whole = without_marks(stored)
        for step in steps:
            if isinstance(step, ConvertX):
                whole = step.apply(whole, _context(stored, whole, None, (), read))
        spectrum = crop(whole, range).cleaned()
        keep = any(isinstance(step, KeepArtefacts) for step in steps)
        if not any(isinstance(step, ConvertY) for step in steps):
            spectrum = checked(spectrum, whole, keep)
        if screen and not keep:
            steps.insert(_place_to_screen(steps), Screen())
        self.spectrum, self.whole = spectrum, whole
        self._stored, self._range, self._read = stored, range, read
        self._steps, self._done = steps, 0

    @property
    def needs_screening(self) -> bool:
        """As its next step."""
        return self._done < len(self._steps) and isinstance(self._steps[self._done], Screen)

    def up_to_screening(self) -> _Preparation:
        while self._done < len(self._steps) and not self.needs_screening:
            self._advance()
        return self

    def skip_screening(self) -> None:
        """Of a spectrum that is known to have no artefacts."""
        self.spectrum, self._done = self.spectrum.unchecked(screened=True), self._done + 1

    def finished(self) -> Spectrum:
        while self._done < len(self._steps):
            self._advance()
        check_size(self.spectrum)
        return self.spectrum

    def _advance(self) -> None:
        place, step = self._done, self._steps[self._done]
        if step.missing:
            text = f"'{step.title}' is skipped: it needs {step.missing}."
            self.spectrum = self.spectrum.warn(Notice(text, f"skipped {step.kind}"))
        elif not isinstance(step, ConvertX):
            steps = enumerate(self._steps)
            earlier = [s for i, s in steps if i < place or isinstance(s, _ANYWHERE)]
            context = _context(self._stored, self.whole, self._range, earlier, self._read)
            self.spectrum = _apply(step, self.spectrum, context)
        self._done += 1


def _place_to_screen(steps: Sequence[Step]) -> int:
    """Once bands point up and a blank has cancelled what it can, and before anything smears y."""
    place = max((at + 1 for at, step in enumerate(steps) if isinstance(step, ConvertY)), default=0)
    while place < len(steps) and isinstance(steps[place], ConvertX | Despike | Subtract):
        place += 1
    return place


def crop(spectrum: Spectrum, range: tuple[float, float] | None) -> Spectrum:
    """The points from one end of the range to the other, both included."""
    if range is None:
        return spectrum
    if np.isnan(range).any():
        raise PeaksepError("the range needs two numbers")
    x, (low, high) = spectrum.x, sorted(range)
    start, end = _within(x, range)
    if start == end:
        raise PeaksepError(
            f"{spectrum.name}: the range {low:g} to {high:g} is empty: "
            f"x runs from {x[0]:.6g} to {x[-1]:.6g}"
        )
    return spectrum if end - start == len(x) else spectrum.select(slice(start, end))


def _within(x: Array, range: tuple[float, float]) -> tuple[int, int]:
    if np.isnan(range).any():
        return 0, 0
    return int(np.searchsorted(x, min(range), "left")), int(np.searchsorted(x, max(range), "right"))


def _apply(step: Step, spectrum: Spectrum, context: Context) -> Spectrum:
    try:
        with np.errstate(all="ignore"):
            result = step.apply(spectrum, context)
    except np.linalg.LinAlgError as error:
        raise PeaksepError(f"{spectrum.name}: '{step.title}' has no solution here") from error
    if not isinstance(step, Screen) and not np.abs(result.y).max() < _LARGEST:  # NaN too
        raise PeaksepError(f"{spectrum.name}: '{step.title}' gives values too large to use")
    return result


def _context(
    sample: Spectrum,
    whole: Spectrum,
    range: tuple[float, float] | None,
    earlier: Sequence[Step],
    read: Callable[[Path], Series],
) -> Context:
    def reference(path: Path, number: int) -> Spectrum:
        series = read(path)
        if number > len(series):
            raise PeaksepError(f"{path}: it has {len(series)} spectra, so no number {number}")
        stored = series[number - 1]
        # What decides how x is converted must be the sample's, where the reference is silent.
        known = {key: sample.meta[key] for key in (LASER, "signal") if key in sample.meta}
        stored = replace(
            stored, x_unit=stored.x_unit or sample.x_unit, meta={**known, **stored.meta}
        )
        steps = [step for step in earlier if step.on_reference]
        axis = [step for step in steps if isinstance(step, ConvertX)]
        return prepare_alike(stored, _widened(range, stored, axis), steps, read)

    def uncut() -> tuple[Spectrum, Context]:
        spectrum = prepare_alike(sample, None, earlier, read)
        return spectrum, _context(sample, whole, None, earlier, read)

    comparable = range is not None and not any(isinstance(s, Normalization) for s in earlier)
    return Context(whole, reference, uncut if comparable else None)


def _widened(
    range: tuple[float, float] | None, reference: Spectrum, axis: Sequence[Step]
) -> tuple[float, float] | None:
    """Out to the reference's next points, so that on another axis it still covers the range."""
    if range is None:
        return None
    for step in axis:
        reference = step.apply(reference, _context(reference, reference, None, (), read_file))
    x, (low, high) = reference.x, sorted(range)
    return float(x[x <= low].max(initial=x[0])), float(x[x >= high].min(initial=x[-1]))
