"""What is said of a series while it grows."""

from collections.abc import Iterator

from peaksep.findings.series import SeriesFindings
from peaksep.present.wording import counted
from peaksep.rounding import with_error


def arrival_line(result: SeriesFindings, row: int) -> str:
    """A spectrum's quantities, or else its areas, and what is wrong with it."""
    found = result.of_spectrum(result.first.origins[row].place)
    if not found.regions:
        return f"{found.name}  ! {found.failure}"
    parts = [
        f"{each.name} = {'-' if each.value is None else with_error(each.value, each.err)}"
        for each in found.quantities.values() or found.measured
    ]
    for name, region in () if parts else found.regions.items():
        peaks = region.fit.peaks
        areas = [f"area {p.index + 1} = {with_error(p.area, p.area_err)}" for p in peaks]
        words = (
            counted(len(peaks), "peak") if result.regions[name].plan.searches else ", ".join(areas)
        )
        parts.append(f"{name} {words}".strip())
    flag = result.flags[row]
    return "  ".join([found.name, *parts, *([f"! {flag}"] if flag else [])])


def change_of_model(before: SeriesFindings | None, now: SeriesFindings) -> Iterator[str]:
    """One model serves a series, so more spectra can change the numbers of the earlier ones."""
    for name, result in now.regions.items():
        earlier = before.regions.get(name) if before else None
        old, new = earlier and earlier.plan.prefer, result.plan.prefer
        if old and new and old.models != new.models:
            yield (
                f"The spectra so far favour {new.models[0]} over {old.models[0]}"
                f"{f' in {name}' if name else ''}, so all were fitted again with it."
            )
