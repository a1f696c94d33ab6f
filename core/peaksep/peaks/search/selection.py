"""How many peaks one segment holds, under one model.

A peak must pay for itself in marginal likelihood: what it saves of the RSS and of the priors'
penalty has to exceed its price and the Occam factor of its shape. A peak that stands alone is
judged to first order. One that overlaps others is judged by fitting them with it and without.
"""

import math

import numpy as np

from peaksep.criteria import criterion
from peaksep.peaks.fit.conditions import reconditioned, with_peaks_held
from peaksep.peaks.fit.optimum import MANY_PEAKS, find_optimum
from peaksep.peaks.model.editing import remove
from peaksep.peaks.model.pairs import delta_between
from peaksep.peaks.model.parameters import HEIGHT
from peaksep.peaks.noise.covariance import LinearizedFit, assess
from peaksep.peaks.search.moves import Draft, Neighbourhood, without
from peaksep.peaks.search.plausibility import implausible, removable
from peaksep.peaks.search.proposals import Proposal, proposals
from peaksep.peaks.solve.problem import Solution
from peaksep.peaks.solve.solver import Dense
from peaksep.processing.noise import noise_level
from peaksep.spectrum import Array, Mask

_LEAST_PRICE = 18.0  # a χ² that noise seldom reaches in a range of ten peak widths
_HIDDEN_PRICE, _HIDDEN = 15.0, 1.7  # more for a real shape within this δ of another: no shoulder
_ROUNDS = 5  # of adding peaks; each can double their number
_PROMISING = 0.6  # of the least price: a score test underrates an overlapped peak
_FAILURES = 4  # trials that add nothing, to end a round
_CERTAIN = 30.0  # prices: no neighbour can make up for a peak that saves this much
_INFLATED = 100.0  # how far missing peaks may have raised the noise level of an exact shape
_UPSET = 4.0  # times the variance of the noise
_PROGRESS = 0.8  # an exact shape that keeps more of its misfit than this in a round is not exact
_PRICE_OF_ROOM = 2.5  # in χ² for each factor e more places where noise could mimic a peak
_USUAL_PLACES = 10  # peak widths in a range, which the least price already allows for
_ALIKE = 4  # a factor between two widths, beyond which neither can stand in for the other
_NARROW = 4  # times narrower than the widest peak allowed: the background cannot mimic it
_ROUNDING = 1e-7  # of the span of y: a smaller residual holds no further peak
_POINTS_A_PEAK = 5  # with fewer, too little is left to measure the noise on
_PLAINLY_PAYS = 4  # prices: a refit without the peak need not be exact if it loses more


def price(fit: LinearizedFit, fwhm: float) -> float:
    """BIC's for three parameters, or more if a peak had many places to be found in."""
    places = 2 * fit.solution.problem.points.half / fwhm
    by_chance = _LEAST_PRICE + _PRICE_OF_ROOM * math.log(max(places / _USUAL_PLACES, 1))
    return max(criterion("bic", 0.0, 3.0, fit.n_effective), by_chance)


def gain(worse: Solution, better: Solution, level: float, dof: float = math.inf) -> float:
    """In −2 ln marginal likelihood, for a noise level with `dof` degrees of freedom."""
    saved = _student((worse.rss - better.rss) / level, dof)
    return saved + worse.occam_factor - better.occam_factor


def _student(chi_square: float, dof: float) -> float:
    if math.isinf(dof):
        return chi_square
    return math.copysign(dof * math.log1p(abs(chi_square) / dof), chi_square)


def select(start: Solution, clean: float = math.inf) -> LinearizedFit:
    """The fit with the peaks that pay. It gives up early if the noise level stays above `clean`."""
    fit = _refitted(Draft.of(start), rounds=2)
    tried: list[Proposal] = []
    for _ in range(_ROUNDS):
        draft = _grown(fit, _shrunk(fit, clean, growing=True), tried, clean)
        if draft.peaks is fit.solution.peaks:
            break
        before, fit = fit.solution.rss, _refitted(draft)
        if fit.level > 2 * clean and (
            fit.solution.rss > _PROGRESS * before or len(fit.solution.table) > MANY_PEAKS
        ):
            break
    while fit.level < 2 * clean:
        draft = _shrunk(fit, clean, growing=False)
        if draft.peaks is fit.solution.peaks:
            break
        fit = _refitted(draft)
        if fit.level > clean:  # the peaks that are left may have to change places
            fit = find_optimum(fit).best
    return fit


def _refitted(draft: Draft, rounds: int = 1) -> LinearizedFit:
    solution = _mended(draft).fitted()
    for _ in range(rounds):
        if problem := reconditioned(solution):
            solution = Draft.of(solution).fitted(problem)
    return assess(solution)


def _mended(draft: Draft) -> Draft:
    """If a large peak has gone, the background takes its place before the others can rush in."""
    points = draft.problem.points
    misfit = float(np.mean(points.weighted(draft.residual) ** 2))
    if points.noise_share is None or misfit < _UPSET * points.variance:
        return draft
    held = with_peaks_held(draft.under(draft.problem))
    if freed := reconditioned(held):
        held = with_peaks_held(Draft.of(held).under(freed))
    return Draft.of(held)


def _is_real(solution: Solution) -> bool:
    return solution.problem.shape.has_prior


def _noise(fit: LinearizedFit, growing: bool, clean: float) -> tuple[float, float]:
    """The level that peaks are judged against, and the degrees of freedom behind it.

    Under an exact shape the true noise only shows once every peak is in.
    """
    if _is_real(fit.solution):
        return fit.level, math.inf
    if growing:
        fine = min(noise_level(fit.residual) ** 2, fit.level, clean)
        return max(fine, min(fit.level, fit.solution.rss) / _INFLATED), math.inf
    return fit.level, fit.noise.dof


def _overlaps(places: Array, center: float, fwhm: float) -> Mask:
    """Which rows of centre and FWHM could take the place of this peak, or give way to it."""
    alike = (places[:, 1] < _ALIKE * fwhm) & (fwhm < _ALIKE * places[:, 1])
    return np.asarray(alike & (np.abs(places[:, 0] - center) < places[:, 1] + fwhm))


def _stands_alone(widest: float, others: Array, center: float, fwhm: float) -> bool:
    """A broad peak never does: it overlaps the background."""
    return fwhm < widest / _NARROW and not _overlaps(others[:, [0, 2]], center, fwhm).any()


def _surcharge(solution: Solution, at: int) -> float:
    hidden = (delta_between(solution.table, solution.table[at]) < _HIDDEN).sum() > 1
    return _HIDDEN_PRICE if hidden and _is_real(solution) else 0.0


def _grown(fit: LinearizedFit, draft: Draft, tried: list[Proposal], clean: float) -> Draft:
    """With every peak that pays. A real shape is not offered again what it has `tried`."""
    problem, (level, _) = fit.solution.problem, _noise(fit, True, clean)
    if fit.solution.rss < len(fit.residual) * (_ROUNDING * problem.points.span) ** 2:
        return draft
    passing, failures = not _is_real(fit.solution), 0
    alone: list[Proposal] = []
    taken: list[Proposal] = []
    for new in proposals(fit, _PROMISING * _LEAST_PRICE * level):
        if (
            _POINTS_A_PEAK * (len(draft.peaks) + len(alone) + 1) > len(fit.residual)
            or failures >= _FAILURES
        ):
            break
        if any(new.touches(other) for other in taken):
            continue  # the residual that asked for it has changed
        if not passing and any(new.repeats(other) for other in tried):
            continue
        cost = price(fit, new.fwhm)
        if _stands_alone(problem.widest, draft.table, new.center, new.fwhm):
            if new.promise > cost * level:
                alone, taken = [*alone, new], [*taken, new]
                tried.append(new)
            continue
        around = Neighbourhood(draft, new.center, new.fwhm)
        before = around.fit(around.peaks)
        after = around.fit(new.applied(before.peaks), before.rss - cost * level)
        pays = gain(before, after, level) > cost + _surcharge(after, -1)
        if pays and implausible(after, passing).sum() <= implausible(before, passing).sum():
            draft = around.adopt(after)
            taken.append(new)
        else:
            failures += 1
            tried.append(new)
    for new in alone:
        draft = draft.having(new.applied(draft.peaks))
    return draft


def _shrunk(fit: LinearizedFit, clean: float, growing: bool) -> Draft:
    """Without the peaks that do not pay. While `growing`, only the plainest of them go."""
    solution, (level, dof) = fit.solution, _noise(fit, growing, clean)
    table, saved = solution.table, losses(fit) / level
    doomed = implausible(solution, passing=growing and not _is_real(solution))
    no_band = implausible(solution, passing=True) & _is_real(solution)
    draft, gone = Draft.of(solution), np.empty((0, 2))
    for at in sorted(removable(solution), key=lambda at: (not doomed[at], saved[at])):
        center, _, fwhm = table[at, :3].tolist()
        cost = price(fit, fwhm)
        others = np.delete(table, at, 0)
        alone = no_band[at] or _stands_alone(solution.problem.widest, others, center, fwhm)
        if not doomed[at]:
            ahead = _student(saved[at], dof) if alone else saved[at] / (1 if growing else _CERTAIN)
            if ahead > cost or _overlaps(gone, center, fwhm).any():
                continue
        smaller = _without_alone(draft, center, fwhm) if alone else None
        if not alone:
            smaller = _without_overlapped(
                draft, (center, fwhm), None if doomed[at] else cost, level, dof
            )
        if smaller:
            draft, gone = smaller, np.vstack([gone, (center, fwhm)])
    return draft


def _nearest(table: Array, among: list[int], center: float, fwhm: float) -> list[int]:
    """The peaks have moved since the last whole fit, and changed their order."""
    return sorted(among, key=lambda at: abs(table[at, 0] - center) + abs(table[at, 2] - fwhm))


def _without_alone(draft: Draft, center: float, fwhm: float) -> Draft:
    own = [at for at, peak in enumerate(draft.peaks) if peak.evidence != "user"]
    return draft.having(remove(draft.peaks, _nearest(draft.table, own, center, fwhm)[0]))


def _without_overlapped(
    draft: Draft, place: tuple[float, float], cost: float | None, level: float, dof: float
) -> Draft | None:
    """None if the peak there is worth its `cost`; without one it goes in any case."""
    around = Neighbourhood(draft, *place)
    before = around.fit(around.peaks)
    # It is picked out as it stood, because a faint peak can wander anywhere in that fit.
    if not (nearest := _nearest(draft.table[around.members], removable(before), *place)):
        return None
    if cost is None:  # of exact peaks that share one band, another may be the one too many
        options = nearest[: 1 if _is_real(before) else 3]
        fits = (around.fit(without(before, at)) for at in options)
        return around.adopt(min(fits, key=lambda each: each.rss))
    after = around.fit(without(before, nearest[0]), before.rss + _PLAINLY_PAYS * cost * level)
    pays = gain(after, before, level, dof) > cost + _surcharge(before, nearest[0])
    return None if pays else around.adopt(after)


def losses(fit: LinearizedFit) -> Array:
    """The RSS that each peak saves, if the others could make up for it only to first order."""
    return np.asarray(np.square(removals(fit)).sum(axis=1))


def removals(fit: LinearizedFit) -> Array:
    """(peaks, directions): the least change of the curve that takes each peak's height to zero."""
    table = fit.solution.table
    count, width = table.shape
    responses = fit.response[: table.size].reshape(width, count, len(fit.directions))
    changes = np.zeros((count, len(fit.directions)))
    for at in range(count):
        moving = responses[:, at].any(axis=1)
        own, height = responses[moving, at], np.flatnonzero(moving) == HEIGHT
        changes[at] = Dense.step(own @ own.T, -table[at, HEIGHT] * height) @ own
    return changes
