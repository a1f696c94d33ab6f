"""What tells an x axis from measured values. Each test skips the gaps in its numbers."""

import numpy as np

from peaksep.spectrum import Array


def known(values: Array) -> Array:
    """The values that are not missing."""
    missing = np.isnan(values)
    return values[~missing] if missing.any() else values


def middle(values: Array) -> float:
    """The median, near enough, of a sample of the values."""
    sample = np.sort(values[:: max(1, len(values) // 200)])
    return float(sample[len(sample) // 2])


def direction(values: Array) -> int:
    """1 or -1 if nearly all steps go that way, else 0. An axis may restart, or overlap itself."""
    steps = np.diff(known(values))
    needed = max(1.0, 0.85 * len(steps))
    if np.count_nonzero(steps > 0) >= needed:
        return 1
    return -1 if np.count_nonzero(steps < 0) >= needed else 0


def is_monotonic(values: Array) -> bool:
    """Whether every step goes the same way. Unlike the other tests, it fails at a gap."""
    steps = np.diff(values)
    return bool((steps > 0).all() or (steps < 0).all())


def is_regular(values: Array) -> bool:
    """Whether the values run one way in steps of about one size, as an instrument's axis does."""
    steps = np.diff(known(values)) * direction(values)
    if len(steps) < 3 or (usual := middle(steps)) <= 0:
        return False
    return bool(np.count_nonzero((steps > usual / 3) & (steps < usual * 3)) >= 0.85 * len(steps))


def is_counter(values: Array) -> bool:
    """Whether the values number the rows."""
    values = known(values)
    return len(values) > 1 and values[0] in (0, 1) and bool((np.diff(values) == 1).all())


def is_spectral(values: Array) -> bool:
    """Whether the values lie where nm and cm-1 do. Times and counters start at 0 or 1."""
    values = known(values)
    return len(values) > 1 and 180 <= float(values.max()) <= 60_000 and values.min() not in (0, 1)


def continues(value: float, values: Array, slack: float = 20) -> bool:
    """Whether `value` could come just before `values` on their axis."""
    values = known(values[:200])
    if len(values) < 2 or not (way := direction(values)):
        return False
    return bool(0 <= (values[0] - value) * way <= slack * middle(np.abs(np.diff(values))))


def resembles(edge: Array, inner: Array) -> bool:
    """Whether a row at a table's edge is data like the `inner` rows, not a heading or a total."""
    inner = inner[:8]
    if len(inner) < 3 or (len(edge) > 2 and direction(edge) and not direction(inner[0])):
        return False
    reach = 3 * np.fmax.reduce(np.abs(np.diff(inner, axis=0)), axis=0)
    return bool(np.count_nonzero(np.abs(edge - inner[0]) <= reach) > 0.8 * len(edge))
