"""Find the peaks that the data supports, and their shape."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace

import numpy as np

from peaksep.peaks import moves
from peaksep.peaks.comparison import Entry
from peaksep.peaks.editing import pick, sort, unconstrained
from peaksep.peaks.evidence import Signs
from peaksep.peaks.guesses import complete
from peaksep.peaks.optimum import ROUGH
from peaksep.peaks.problem import Points, Problem, Solution
from peaksep.peaks.regions import Region, choose_breaks, divide
from peaksep.peaks.selection import Selection, dbg
from peaksep.peaks.settings import FitSettings, Peak
from peaksep.peaks.uncertainty import Uncertainty, assess
from peaksep.processing.derivatives import DeriveSettings
from peaksep.progress import Progress, Stage
from peaksep.spectrum import Spectrum

_ENOUGH_POINTS, _POINTS_PER_FWHM = 1000, 60
_MOST_JOINED = 60
_STRONG = 6.0


@dataclass(frozen=True)
class Found:
    peaks: tuple[Peak, ...]
    settings: FitSettings
    notes: tuple[str, ...]


def find_peaks(
    spectrum: Spectrum,
    peaks: Sequence[Peak],
    settings: FitSettings,
    smoothing: DeriveSettings,
    progress: Progress,
) -> Found:
    """The user's own among `peaks`, those that the data adds to them, and settings to fit them."""
    stage = Stage(progress)
    stage.begin(0.0, "looking at the derivatives")
    if spectrum.unsmoothed is not None:  # smoothed noise looks like small peaks
        spectrum = replace(spectrum, y=spectrum.unsmoothed, unsmoothed=None)
    kept = complete(spectrum, _users_own(peaks), settings)
    signs = Signs(spectrum, smoothing, settings.negative)
    guesses = sort((*kept, *signs.seeds([peak for peak in kept if peak.enabled])))
    enabled = [peak for peak in guesses if peak.enabled]

    is_open = settings.models in ((), (settings.found,))
    working = replace(settings, models=settings.models[:1])
    if is_open or len(settings.models) > 1:
        working = replace(settings, models=("pseudo-voigt",), same_shape=True)
    if not settings.breaks or settings.found:
        working = replace(working, breaks=choose_breaks(spectrum.x, signs.smooth, enabled))
    thinned = _thinned(spectrum, enabled)
    regions = divide(thinned, guesses, working, stage.tick)
    fits = []
    for done, region in enumerate(regions):
        task = f"searching region {done + 1} of {len(regions)}" if working.breaks else "searching"
        stage.begin(0.05 + 0.8 * done / len(regions), task)
        selection = Selection(signs)
        fits.append(selection.run(_first_fit(region, working)))
    stage.begin(0.85, "choosing the shape")
    if len(fits) > 1 and working.breaks != settings.breaks:
        selection = Selection(signs)
        fits = _joined(Points(thinned, stage.tick), fits, selection)
    notes: list[str] = []
    if len(fits) == 1:
        fits = [_try_other_shapes(fits[0], selection, is_open, notes)]
    used = fits[0].solution.problem.settings
    chosen = (
        replace(used, found=used.models[0]) if is_open else replace(settings, breaks=used.breaks)
    )
    found = _in_one_list([signs.mark(fit.solution.peaks) for fit in fits])
    if not found:
        notes.append("No peak stands out from the noise and the background.")
    disabled = (replace(peak, ties=()) for peak in kept if not peak.enabled)
    return Found(sort((*found, *disabled)), chosen, tuple(notes))


def _joined(points: Points, fits: list[Uncertainty], selection: Selection) -> list[Uncertainty]:
    """One fit in place of the regions', if one background serves: it knows the peaks' far wings."""
    peaks = _in_one_list([fit.solution.peaks for fit in fits])
    if len(peaks) > _MOST_JOINED or 5 * len(peaks) > len(points):
        return fits
    apart = sum(fit.solution.rss for fit in fits)
    settings = replace(fits[0].solution.problem.settings, breaks=())
    whole = Problem(points, peaks, settings).solve(tolerance=1e-3, max_steps=15)
    if whole.rss > 1.5 * apart:
        return fits
    return [selection.run(whole.polished(ROUGH, 30))]


def _users_own(peaks: Sequence[Peak]) -> tuple[Peak, ...]:
    loose = unconstrained(peaks)
    own = [
        at
        for at, peak in enumerate(peaks)
        if peak.evidence == "user" or peak.label or not peak.enabled or at not in loose
    ]
    return tuple(replace(peak, evidence="user") for peak in pick(peaks, own))


def _in_one_list(lists: Sequence[Sequence[Peak]]) -> list[Peak]:
    joined: list[Peak] = []
    for peaks in lists:
        before = len(joined)
        joined += [
            replace(peak, ties=tuple(replace(tie, to=tie.to + before) for tie in peak.ties))
            for peak in peaks
        ]
    return joined


def _thinned(spectrum: Spectrum, peaks: Sequence[Peak]) -> Spectrum:
    """Neighbouring points averaged, where the peaks are so finely sampled that nothing is lost."""
    x, steps = spectrum.x, np.diff(spectrum.x)
    narrowest = min((peak.fwhm or np.inf for peak in peaks), default=np.inf)
    size = int(min(len(x) / _ENOUGH_POINTS, narrowest / np.median(steps) / _POINTS_PER_FWHM))
    if size < 2:
        return spectrum
    count = len(x) // size
    xs, ys = (values[: count * size].reshape(count, size) for values in (x, spectrum.y))
    whole = np.ptp(xs, axis=1) < 3 * size * np.median(steps)  # not across an excluded region
    if whole.mean() < 0.9:
        return spectrum
    return replace(spectrum, x=xs[whole].mean(axis=1), y=ys[whole].mean(axis=1))


def _first_fit(region: Region, settings: FitSettings) -> Solution:
    """The candidates fitted, their centres held at first so that none runs off to another band."""
    peaks = region.peaks
    while 5 * len(peaks) > len(region.points) and (
        spare := [at for at, p in enumerate(peaks) if p.evidence != "user"]
    ):
        faintest = min(spare, key=lambda at: abs(peaks[at].height or 0))
        peaks = pick(peaks, (at for at in range(len(peaks)) if at != faintest))
    problem = Problem(region.points, peaks, settings)
    centers = np.array(problem.constraints.leaders) < len(peaks)
    placed = problem.solve(tolerance=1e-2, max_steps=4, hold=centers)
    return problem.solve(placed.free, tolerance=ROUGH, max_steps=40, damping=1e-3)


def _other_settings(solution: Solution, is_open: bool) -> Iterator[FitSettings]:
    settings = solution.problem.settings
    if settings.background in ("constant", "linear"):
        yield replace(settings, background="quadratic")
    if is_open and len(solution.table):
        if len(solution.table) > 1:
            yield replace(settings, same_shape=False)
        yield replace(settings, models=("asymmetric",))
        if 0.02 < solution.table[0, 3] < 0.98:
            yield replace(settings, models=("voigt",))
        yield replace(settings, models=("pearson7",))


def _try_other_shapes(
    fit: Uncertainty, selection: Selection, is_open: bool, notes: list[str]
) -> Uncertainty:
    """Another shape or background, if it leaves only noise where this one needs help or fails."""
    solution, signs = fit.solution, selection.signs

    def bic(each: Solution, noise: Uncertainty = fit) -> float:
        return Entry("", (), (), (each,)).criteria(noise.n_effective)[1]

    others = [
        moves.refit(start, start.peaks, settings, 6)
        for start in selection.others_tried(fit)
        for settings in _other_settings(start, is_open)
    ]
    best = min(others, key=bic, default=solution)
    if bic(best) >= bic(solution):
        return fit
    if (trial := assess(best)).structured and trial.level > fit.level / 3:
        return fit
    selection = Selection(signs)
    other = selection.run(best.polished(ROUGH))
    dbg(
        f"other {bic(other.solution, other) - bic(solution, other):.0f} {other.solution.problem.settings.models} {other.solution.problem.settings.background} {other.solution.problem.settings.same_shape}",
        other,
        signs,
    )
    if not selection.is_clean(other) or bic(other.solution, other) > bic(solution, other) - _STRONG:
        return fit
    if best.problem.settings.background != solution.problem.settings.background:
        notes.append("The background is curved: a quadratic one fits much better, so choose it.")
        return assess(moves.refit(other.solution, other.solution.peaks, solution.problem.settings))
    return other
