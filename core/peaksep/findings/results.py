"""All that was found in a spectrum: every region's fit, and quantities."""

from collections import Counter
from collections.abc import Mapping
from dataclasses import dataclass, field
from functools import cached_property

from peaksep.findings.evaluation import Evaluator, Measured
from peaksep.findings.expression import Formula, Reading, readings
from peaksep.findings.picking import Ranges
from peaksep.notices import Notice, as_notice
from peaksep.peaks.model.results import Separation
from peaksep.series.failure import Failure


@dataclass(frozen=True)
class Wanted:
    """What is asked of every spectrum besides its fits."""

    ranges: Ranges = field(default_factory=lambda: {"": None})
    """Of each region, by name. A spectrum without regions has one whose name is empty."""
    formulas: tuple[Formula, ...] = ()
    area_ratio: tuple[int, ...] = ()
    scaled_apart: bool = False
    """A step gives each region a scale of y of its own."""
    all_curves: bool = False
    caveat: str = ""
    """What a recipe says of all its results."""

    @property
    def has_regions(self) -> bool:
        return any(self.ranges)

    @property
    def notices(self) -> tuple[Notice, ...]:
        return (Notice(self.caveat, "caveat"),) if self.caveat else ()


@dataclass(frozen=True, eq=False)
class Findings:
    source: str
    name: str
    wanted: Wanted
    regions: Mapping[str, Separation]
    """Those that were fitted, by name."""
    failures: Mapping[str, str]
    """Why each of the others could not be, if it was tried."""

    @classmethod
    def of(cls, results: Mapping[str, Separation | Failure], wanted: Wanted) -> Findings:
        first = next(iter(results.values()))
        fitted = {name: each for name, each in results.items() if isinstance(each, Separation)}
        failed = {name: each.error for name, each in results.items() if isinstance(each, Failure)}
        return cls(first.source, first.name, wanted, fitted, failed)

    @property
    def failure(self) -> str:
        """All of `failures` as one message."""
        return "; ".join(dict.fromkeys(self.failures.values()))

    @cached_property
    def quantities(self) -> dict[str, Measured]:
        """By name, in the order given."""
        return self._measured(self.wanted.formulas)

    @cached_property
    def totals(self) -> dict[str, Measured]:
        """The area and the share of each label that several peaks of a region have."""
        return self._measured(tuple(Formula(name, str(r)) for name, r in self._totals.items()))

    @cached_property
    def area_ratio(self) -> Measured | None:
        if not self.wanted.area_ratio:
            return None
        top, bottom = self.wanted.area_ratio
        ratio = Formula(f"area_{top}/area_{bottom}", f"area({top})/area({bottom})")
        return self._measured((ratio,))[ratio.name]

    @property
    def measured(self) -> list[Measured]:
        """The quantities, the ratio of areas, and the totals of labels that these do not use."""
        asked = [*self.quantities.values(), *filter(None, [self.area_ratio])]
        used = {read.label for f in self.wanted.formulas for read in readings(f.tree)}
        unused = (name for name, total in self._totals.items() if total.label not in used)
        return [*asked, *(self.totals[name] for name in unused if name not in self.quantities)]

    @property
    def notices(self) -> tuple[Notice, ...]:
        return (*self.quantity_notices, *self.wanted.notices)

    @property
    def quantity_notices(self) -> tuple[Notice, ...]:
        found = []
        for each in self.measured if self.regions else ():
            if each.fault:
                text = f"'{each.name}' has no value: {each.fault}"
                found.append(Notice(text + "." * (text[-1] != "?"), f"no value {each.name}"))
            if each.doubts:
                text = f"'{each.name}' is unsure: {'; '.join(each.doubts)}."
                found.append(Notice(text, f"unsure {each.name}"))
        return tuple(found)

    @property
    def warnings(self) -> tuple[Notice, ...]:
        """Those on the quantities, then each region's under its name."""
        failed = (
            in_region(name, Notice(error, "not fitted", "grave"))
            for name, error in self.failures.items()
        )
        own = (in_region(name, w) for name, each in self.regions.items() for w in each.warnings)
        return (*self.notices, *failed, *own)

    def _measured(self, formulas: tuple[Formula, ...]) -> dict[str, Measured]:
        if not formulas:
            return {}
        ranges = self.wanted.ranges
        fits = {name: self.regions[name].fit if name in self.regions else None for name in ranges}
        evaluate = Evaluator(fits, ranges, self.wanted.scaled_apart, tuple(self.failures))
        return {formula.name: evaluate(formula) for formula in formulas}

    @cached_property
    def _totals(self) -> dict[str, Reading]:
        totals = {}
        for name, result in self.regions.items():
            region = name if len(self.wanted.ranges) > 1 else None
            labels = Counter(peak.label for peak in result.fit.peaks if peak.label)
            for label in (label for label, count in labels.items() if count > 1):
                for measure in ("area", "share"):
                    title = f"{label} {measure}" + (f" in {region}" if region else "")
                    totals[title] = Reading(measure, region, "label", label)
        return totals


def in_region(name: str, warning: str) -> Notice:
    notice = as_notice(warning)
    if not name:
        return notice
    code = f"{notice.code} in {name}"
    return Notice(f"Region {name}: {notice}", code, notice.severity, notice.peaks, notice.flag)
