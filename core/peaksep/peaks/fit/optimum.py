"""From a descent to the best fit of a given list of peaks.

Overlapped peaks have local minima. When the first descent leaves signs of one (a slow wave in the
residual, a parameter on a bound, a badly determined peak), others start from rearranged peaks.
The starts are fixed, so the same input gives the same answer.
"""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from itertools import chain, combinations

import numpy as np

from peaksep.batch import Each, diagonal, taken, times
from peaksep.peaks.model.editing import merge_rows, split_row, unconstrained
from peaksep.peaks.model.parameters import CENTER, FWHM, HEIGHT
from peaksep.peaks.model.settings import Peak
from peaksep.peaks.noise.covariance import LinearizedFit, assess
from peaksep.peaks.solve.problem import Problem, Solution
from peaksep.spectrum import Array, Mask

ROUGH = 5e-5
"""A tolerance that is enough to rank solutions."""
_AS_GOOD = 4.0  # a difference in χ² that the data cannot decide
_NO_GAIN = 0.01  # in χ²
_ROUNDS = 3  # of other starts, each from the best so far
MANY_PEAKS = 12
"""With more, trying other starts, shapes and counts takes too long."""
_SLOW_WAVE = 3.5  # times the power just above, at the lowest frequencies: noise seldom has it
_VAGUE = 0.1  # a relative error that leaves a peak room to settle elsewhere
_NOT_EXACT = 100  # times the RSS of rounding: no other start can better a fit below it
_WIDTH_COUNTS = 0.1  # beside its place, in matching a peak to a guess: widths are guessed roughly
_STRAYED = 1.5  # in FWHM: a peak this far from its guess no longer overlaps it
_BEYOND_ERRORS = 3  # standard errors, by which a rival differs
_MATTERS = 0.1  # of a height or a FWHM: a smaller difference changes no conclusion
PROBE_DECAY, PROBE_REACH = 0.9, 12
"""A probe of a peak's shape falls as `exp(−decay t²)`, with t in half widths, so that it stays in
the core. Beyond the reach it is nothing, and t is clipped to keep out slow denormal numbers."""


@dataclass(frozen=True, eq=False)
class Optimum:
    best: LinearizedFit
    rival: Solution | None = None
    """A clearly different solution that fits about as well."""
    doubts: tuple[Array, ...] = ()
    """Each (peaks, coordinates): how far they may be off, because of one of peaksep's choices."""


def find_optimum(best: LinearizedFit) -> Optimum:
    """The best fit, given the first descent."""
    problem, first = best.solution.problem, in_guess_order(best.solution)
    if first is not best.solution:
        best = assess(first)
    if not is_doubtful(best):
        return Optimum(best)
    tried = [first]
    # Guesses that are an earlier result stay one, unless the data clearly prefers another.
    unmoved = problem.linearize(problem.constraints.start).rss - first.rss < _NO_GAIN * best.level
    for attempt in range(_ROUNDS):
        if not is_doubtful(best):
            break
        starts = chain(() if attempt or unmoved else fresh_starts(problem), rearranged(best))
        others = (in_guess_order(restarted(problem, start)) for start in starts)
        tried += [each for each in others if _is_sensible(each, first)]
        lowest = min(tried, key=lambda solution: solution.rss)
        if lowest.rss > best.solution.rss - (_AS_GOOD if unmoved else _NO_GAIN) * best.level:
            break
        best = assess(lowest.polished())
    return Optimum(best, _rival(best, tried))


def is_doubtful(fit: LinearizedFit) -> Each:
    """Whether other starts are worth trying."""
    solution, problem = fit.solution, fit.solution.problem
    # The real shape starts from a search, or from an exact shape's best.
    if problem.shape.has_prior or not problem.peaks:
        return False
    if (problem.in_columns(HEIGHT) | problem.in_background).all():  # heights have one best value
        return np.zeros(np.shape(solution.rss), dtype=bool)
    suspect = (
        (solution.stop == "step limit")
        | fit.structured
        | (fit.noise.excess > _SLOW_WAVE)
        | (_stuck(solution) > 0)
        | (relative_errors(fit).max(axis=-1) > _VAGUE)
    )
    return suspect & (solution.rss > _NOT_EXACT * problem.points.exact_rss)


def relative_errors(fit: LinearizedFit) -> Array:
    """For each peak, the larger relative error of its height and its centre.

    It is zero for one whose centre and width are fixed: however faint, it cannot go astray.
    """
    table, errors = fit.solution.table, np.where(np.isnan(fit.table), 0, fit.table)
    with np.errstate(divide="ignore", invalid="ignore"):
        of_height = errors[..., 1] / np.abs(table[..., 1])
        of_center = 4 * errors[..., 0] / table[..., 2]
        vague = np.maximum(of_height, of_center)
    pinned = [{"center", "fwhm"} <= {*peak.fixed} for peak in fit.solution.problem.peaks]
    return np.where(pinned, 0, np.where(np.isfinite(vague), vague, 1e9))


def fresh_starts(problem: Problem) -> Iterator[Array]:
    """From the guesses again: with the centres held at first, and with other widths."""
    start = problem.constraints.start
    centers, widths = problem.in_columns(CENTER), problem.in_columns(FWHM)
    for stretch, hold in ((1.0, True), (0.5, False), (1.6, True)):
        values = np.where(widths, start * stretch, start)
        yield (
            problem.solve(values, tolerance=1e-2, max_steps=6, hold=centers).free
            if hold
            else values
        )
        if len(problem.peaks) > MANY_PEAKS:
            return


def restarted(problem: Problem, start: Array) -> Solution:
    return problem.solve(start, tolerance=ROUGH, max_steps=60)


def rearranged(fit: LinearizedFit) -> list[Array]:
    """Starts in which the vaguest peaks share their neighbours' area in other proportions."""
    solution = fit.solution
    if not 2 <= len(solution.problem.peaks) <= MANY_PEAKS:
        return []
    shape = solution.table.shape
    table = solution.table.reshape(-1, *shape[-2:])  # one spectrum as a batch of one
    vague, unexplained = (each(fit).reshape(table.shape[:2]) for each in (relative_errors, misfits))
    order, each = np.argsort(table[..., 0]), np.arange(len(table))
    in_order = np.take_along_axis(vague, order, 1)
    starts = []
    for pair in np.argsort(-in_order[:, :-1] * in_order[:, 1:], kind="stable").T[:2]:
        left, right = order[each, pair], order[each, pair + 1]
        merged = merge_rows(table[each, left].T, table[each, right].T)
        for share in (0.25, 0.75):
            starts.append(rows := table.copy())
            rows[each, left], rows[each, right] = split_row(merged, share).mT
    # Or the vaguest gives up its place, to split a peak under which the misfit is largest.
    weakest = np.argmax(vague, axis=1)
    unexplained[each, weakest] = -np.inf
    for host in np.argsort(-unexplained).T[:-1][:2]:
        rows = table.copy()
        rows[each, weakest], rows[each, host] = split_row(table[each, host].T).mT
        places = np.take_along_axis(np.argsort(rows[..., 0]), np.argsort(order), 1)
        starts.append(rows[each[:, None], places])
    return [solution.problem.reduce(rows.reshape(shape), solution.background) for rows in starts]


def misfits(fit: LinearizedFit) -> Array:
    """For each peak, the RSS that a fit could save by changing its skew and its flatness."""
    table, x = fit.solution.table, fit.solution.problem.points.x
    t = np.clip((x - table[..., :1]) * (2 / table[..., 2:3]), -PROBE_REACH, PROBE_REACH)
    square = t * t
    scores = np.zeros(table.shape[:-1])
    bell = np.exp(-PROBE_DECAY * square) * square
    for probes in map(fit.solution.problem.points.weighted, (bell * t, bell * square)):
        size = (probes * probes).sum(axis=-1)
        unexplained = size - ((probes @ fit.directions.mT) ** 2).sum(axis=-1)
        scores += times(probes, fit.residual) ** 2 / np.maximum(unexplained, 1e-6 * size + 1e-300)
    return scores


def _guess_table(problem: Problem) -> Array:
    return problem.table(problem.expand(problem.constraints.start))


def in_guess_order(solution: Solution) -> Solution:
    """Peaks that swapped places on the way get their own back: labels and series rely on it."""
    problem = solution.problem
    loose = unconstrained(problem.peaks)
    if len(loose) < 2:
        return solution
    guesses, table = _guess_table(problem)[..., None, :], solution.table
    widths = np.sort(guesses[..., 2], axis=-2)
    usual = (
        widths[..., [(len(problem.peaks) - 1) // 2], :] + widths[..., [len(problem.peaks) // 2], :]
    ) / 2
    # Squares, so that for peaks of one width the cheapest match keeps the order of the centres.
    fitted = table[..., None, :, :]
    cost = (
        ((fitted[..., 0] - guesses[..., 0]) / usual) ** 2
        + _WIDTH_COUNTS * np.log(fitted[..., 2] / guesses[..., 2]) ** 2
        + (fitted[..., 1] * guesses[..., 1] < 0)
    )
    own = diagonal(cost)
    swaps = (cost + cost.mT < own[..., None] + own[..., None, :])[..., loose, :][..., loose]
    swapped = swaps.any(axis=(-2, -1))
    if not swapped.any():
        return solution
    table = table.copy()
    pairs = zip(table[swapped], cost[swapped].tolist(), strict=True)
    table[swapped] = [rows[_cheapest(each, loose)] for rows, each in pairs]
    free = np.where(swapped[..., None], problem.reduce(table, solution.background), solution.free)
    return Solution(problem, free, solution.rss, solution.stop)


def _cheapest(cost: list[list[float]], loose: list[int]) -> list[int]:
    """For each guess its fitted peak, by swaps that lower the cost."""
    match = list(range(len(cost)))
    for _ in loose:
        before = match.copy()
        for a, b in combinations(loose, 2):
            if cost[a][match[b]] + cost[b][match[a]] < cost[a][match[a]] + cost[b][match[b]]:
                match[a], match[b] = match[b], match[a]
        if match == before:
            break
    return match


def strays(solution: Solution, given: Sequence[Peak] = ()) -> Mask:
    """The peaks that ended so far from their guesses that they describe other bands.

    A problem that starts from another's result needs the guesses that were `given` to that.
    """
    guesses, table = _guess_table(solution.problem).copy(), solution.table
    for at in unconstrained(solution.problem.peaks) if given else ():
        guesses[at, CENTER] = given[at].center
    reach = _STRAYED * np.maximum(guesses[..., 2], table[..., 2])
    return np.asarray(np.abs(table[..., 0] - guesses[..., 0]) > reach)


def _is_sensible(solution: Solution, first: Solution) -> Each:
    """A lower RSS is no gain if a peak had to leave its band or turn into background for it."""
    return ~strays(solution).any(axis=-1) & (_stuck(solution) <= _stuck(first))


def _stuck(solution: Solution) -> Each:
    """How many centres, heights and widths sit on a bound."""
    basics = solution.problem.in_columns(CENTER, HEIGHT, FWHM)
    return (solution.at_bound & basics).sum(axis=-1)


def _rival(best: LinearizedFit, tried: list[Solution]) -> Solution | None:
    ranked = sorted(tried, key=lambda solution: solution.rss)
    return next((other for other in ranked if _is_rival(other, best)), None)


def _is_rival(other: Solution, best: LinearizedFit) -> Each:
    table = best.solution.table[..., :3]
    # Different means beyond both the stated errors and what would matter to anyone.
    allowed = np.maximum(
        _BEYOND_ERRORS * best.table[..., :3], _MATTERS * np.abs(table[..., [2, 1, 2]])
    )
    close = other.rss - best.solution.rss < _AS_GOOD * best.level
    differs = (np.abs(other.table[..., :3] - table) > allowed).any(axis=(-2, -1))
    return close & other.converged & differs


def is_unchallenged(fit: LinearizedFit) -> Mask:
    """For a batch of doubtful fits: those that no other start betters or rivals."""
    starts = [*fresh_starts(fit.solution.problem), *rearranged(fit)]
    # All starts descend side by side, as many rows cost little more than a few.
    rows = np.tile(np.arange(len(fit.residual)), len(starts))
    each = taken(replace(fit, directions=fit.directions[:, :0]), rows)  # large, and not needed
    other = in_guess_order(restarted(each.solution.problem, np.concatenate(starts)))
    better = other.rss <= each.solution.rss - _NO_GAIN * each.level
    challenges = _is_sensible(other, each.solution) & (better | _is_rival(other, each))
    return np.asarray(~challenges.reshape(len(starts), -1).any(axis=0))
