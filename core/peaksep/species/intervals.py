"""Confidence limits of the coefficients that hold whichever degree a criterion chose.

A standard error from the chosen polynomial would be zero for every term that the criterion or the
constraint dropped, and too small for the terms that took its place. So the limits come from the
polynomial with *every* supported species in it: they are the least and the greatest value of each
coefficient among all fits whose RSS is within `t²σ²` of the best. Those fits fill an ellipsoid,
cut off at zero by the constraint; its extremes lie on the faces, where they have a closed form.
"""

import numpy as np

from peaksep.species.polynomials import Design, Faces
from peaksep.spectrum import Array


def limits(
    design: Design, data: Array, room: Array, unconstrained: bool, first: int = 0
) -> tuple[Array, Array]:
    """Lower and upper limits of the terms from `first` on. `room` is `t²σ²` for each column."""
    z = design.q.T @ data
    if unconstrained:
        inverse = np.linalg.inv(design.r)[first:]
        arm = np.linalg.norm(inverse, axis=1)[:, None] * np.sqrt(room)
        return inverse @ z - arm, inverse @ z + arm
    faces = Faces.of(design.r)
    parts = [_constrained(faces, z[:, b], room[b], first) for b in faces.batches(z.shape[1])]
    lower, upper = np.concatenate(parts, axis=2)
    return lower, upper


def _constrained(faces: Faces, z: Array, room: Array, first: int) -> Array:
    values, loss, allowed = faces.fit(z)
    most = allowed.min(axis=0) + room
    reached, radius = loss <= most, np.sqrt(np.maximum(most - loss, 0.0))
    lower, upper = [], []
    for term in range(first, len(z)):
        on = faces.free[:, term]
        solvers = faces.solvers[on]
        along = solvers @ solvers[:, term, :, None]
        step = along / np.sqrt(along[:, term, None]) * radius[on, None]
        low, high, near = values[on] - step, values[on] + step, reached[on]
        upper.append(np.where(near & (high.min(axis=1) >= 0), high[:, term], 0.0).max(axis=0))
        least = np.where(near & (low.min(axis=1) >= 0), low[:, term], np.inf).min(axis=0)
        lower.append(np.where(allowed[~on].min(axis=0) <= most, 0.0, least))
    return np.stack([np.minimum(lower, upper), upper])
