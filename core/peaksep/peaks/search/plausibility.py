"""Peaks that no gain in fit makes believable."""

import numpy as np

from peaksep.peaks.model.editing import unconstrained
from peaksep.peaks.model.pairs import delta_between
from peaksep.peaks.solve.gaps import in_gaps
from peaksep.peaks.solve.problem import Solution
from peaksep.spectrum import Array, Mask

_INSET = 0.25  # in FWHM: nearer to an end, the data does not show that the band comes down again
_NARROWEST = 1.1  # in steps of x
_CLOSEST = 0.7  # in δ: two like peaks this close are one band of another shape
_POINTS_TO_PART = 6  # for δ = 1, on the FWHM: on fewer, a pair has as many parameters as points
_ALWAYS_APART = 2.2  # in δ: there is a valley
FLAT_TOP = 1.6  # in δ: up to here two equal bands show no dip
_LEANING = 1.3  # in δ: up to here two unequal bands show no shoulder
_ALIKE, _KIN, _TWINS = 3.0, 1.7, 1.3  # factors between two widths
_FLAW = 0.04  # of a band's height: a bump this small within its core is the instrument's
_FLAW_WIDTH = 0.2  # of a band's FWHM: the instrument makes no flaw narrower than this
_RIPPLE = 6.0  # times the background's rise and the squared share of the range that a bump fills
_MOST_RIPPLE = 0.07  # of that rise: a taller bump is a band, however broad


def removable(solution: Solution) -> list[int]:
    """The search's own peaks."""
    peaks = solution.problem.peaks
    return [at for at in unconstrained(peaks) if peaks[at].evidence != "user"]


def vanished(solution: Solution) -> Mask:
    """Those of them that have shrunk to nothing or to a spike."""
    points = solution.problem.points
    center, height, fwhm = solution.table[:, :3].T
    local = np.interp(center, points.spectrum.x[1:], np.diff(points.spectrum.x))
    steps = np.minimum(local, points.step)
    return _own(solution, (height == 0) | (fwhm < _NARROWEST * steps))


def implausible(solution: Solution, passing: bool = False) -> Mask:
    """Those that have vanished, are cut by an end, or are background or part of another's shape.

    A `passing` state, on the way to more peaks, may hold the last kind.
    """
    points = solution.problem.points
    center, _, fwhm = solution.table[:, :3].T
    has_top = np.array([peak.evidence == "maximum" for peak in solution.problem.peaks], dtype=bool)
    inset = np.where(has_top, _INSET / 3, _INSET) * fwhm
    bad = points.half - np.abs(center - points.middle) < inset
    bad |= _is_background(solution) | in_gaps(solution)[1]
    if not passing:
        bad |= _is_shape(solution.table, points.step)
        bad |= _is_twin(solution.table) & solution.problem.shape.has_prior
    return _own(solution, bad) | vanished(solution)


def _own(solution: Solution, which: Mask) -> Mask:
    own = np.zeros(len(which), dtype=bool)
    own[removable(solution)] = True
    return own & which


def _is_background(solution: Solution) -> Mask:
    """Too broad, or a ripple that is hardly more curved than the background as a whole."""
    problem, points = solution.problem, solution.problem.points
    _, height, fwhm = solution.table[:, :3].T
    rise = (
        np.ptp(solution.background @ points.basis(problem.background)) if problem.stiffness else 0
    )
    ripple = rise * np.minimum(_RIPPLE * (fwhm / points.half / 2) ** 2, _MOST_RIPPLE)
    return np.asarray((fwhm > problem.widest) | (np.abs(height) < ripple))


def _is_shape(table: Array, step: float) -> Mask:
    """The smaller of two like peaks that are too close to be told from one, or a mere flaw."""
    center, height, fwhm = table[:, :3].T
    apart, alike = delta_between(table[:, None], table), _within(fwhm, _ALIKE)
    least = np.clip(
        _POINTS_TO_PART * step / np.minimum(fwhm[:, None], fwhm), _CLOSEST, _ALWAYS_APART
    )
    area = np.abs(height * fwhm)
    flaw = _FLAW * np.abs(height) / (1 + ((center[:, None] - center) / fwhm) ** 4 / 4)
    satellite = (np.abs(height)[:, None] < flaw) & (fwhm[:, None] > _FLAW_WIDTH * fwhm)
    return np.asarray((((apart < least) & alike & (area[:, None] < area)) | satellite).any(axis=1))


def _is_twin(table: Array) -> Mask:
    """The smaller of two of like width that make one flat top, just as a wide slit does."""
    _, height, fwhm = table[:, :3].T
    area, apart = height * fwhm, delta_between(table[:, None], table)
    smaller = (np.abs(area)[:, None] < np.abs(area)) & (area[:, None] * area > 0)
    equals = _within(fwhm, _TWINS) & _within(np.abs(area) + 1e-300, _ALIKE) & (apart < FLAT_TOP)
    return np.asarray((smaller & (equals | _within(fwhm, _KIN) & (apart < _LEANING))).any(axis=1))


def _within(sizes: Array, factor: float) -> Mask:
    logs = np.log(sizes)
    return np.asarray(np.abs(logs[:, None] - logs) < np.log(factor))
