"""Confidence limits of the coefficients that hold whichever degree a criterion chose.

A standard error from the chosen polynomial would be zero for every term that the criterion or the
constraint dropped, and too small for the terms that took its place. So the limits come from the
polynomial with *every* supported species in it: they are the least and the greatest value of each
coefficient among all fits whose RSS is within `t²σ²` of the best. Those fits fill an ellipsoid,
cut off at zero by the constraint; its extremes lie on the faces, where they have a closed form.
"""

from __future__ import annotations

import numpy as np

from peaksep.species.polynomials import Design, Face, batches, faces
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
    every = faces(design.r)
    parts = [_constrained(every, z[:, b], room[b], first) for b in batches(z.shape[1], 4096)]
    lower, upper = np.concatenate(parts, axis=2)
    return lower[first:], upper[first:]


def _constrained(every: list[Face], z: Array, room: Array, first: int) -> Array:
    fits = [face.fit(z) for face in every]
    allowed = [(values >= 0).all(axis=0) for values, _ in fits]
    least = np.where(allowed, [loss for _, loss in fits], np.inf).min(axis=0)
    lower, upper = np.full(z.shape, np.inf), np.zeros(z.shape)
    for face, (values, loss), inside in zip(every, fits, allowed, strict=True):
        spare = least - loss + room
        reached = spare >= 0
        for term in range(first, len(z)):
            if term not in face.free:
                lower[term, reached & inside] = 0.0
                continue
            place = face.free.index(term)
            along = face.solver @ face.solver[place] / np.linalg.norm(face.solver[place])
            step = along[:, None] * np.sqrt(np.maximum(spare, 0.0))
            for point, limit, extreme in (
                (values - step, lower[term], np.minimum),
                (values + step, upper[term], np.maximum),
            ):
                extreme(limit, point[place], out=limit, where=reached & (point.min(axis=0) >= 0))
    return np.stack([np.minimum(lower, upper), upper])
