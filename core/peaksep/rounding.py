"""Numbers as people read them: rounded to their uncertainty."""

import math


def plain(value: float | None, digits: int = 4) -> str:
    """`value` to `digits` significant figures, with an exponent only when very large or small."""
    if value is None or not math.isfinite(value):
        return "-"
    if 10 ** (digits - 1) <= abs(value) < 1e7:
        return f"{value:.0f}"
    return f"{value + 0.0:.{digits}g}".replace("e+0", "e").replace("e-0", "e-").replace("e+", "e")


def with_error(value: float, error: float | None) -> str:
    """`value ± error`, the error to one figure, or two when it starts with 1 or 2."""
    if error is None or not 0 < error < math.inf or not math.isfinite(value):
        return plain(value, 5)
    power = math.floor(math.log10(max(abs(value), error)))
    if not -4 <= power < 6:
        return f"({with_error(value / 10.0**power, error / 10.0**power)})e{power}"
    error = max(error, abs(value) * 1e-9)  # beyond this the digits are rounding noise
    lead = math.floor(math.log10(error))
    places = -lead + (error < 2.95 * 10.0**lead)
    if value and not round(value, places):  # or 2.9 ± 40 would read as 0 ± 40
        return f"{plain(value, 2)} ± {plain(round(error, places), 2)}"
    shown = max(places, 0)
    return f"{round(value, places) + 0.0:.{shown}f} ± {round(error, places):.{shown}f}"
