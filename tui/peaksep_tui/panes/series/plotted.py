"""What the Series pane plots, as a trend or as an image."""

from dataclasses import dataclass, replace

from peaksep.findings.series import SeriesFindings
from peaksep.present.figure import Figure, ImageFigure
from peaksep.present.figures.images import peak_image, quantity_image
from peaksep.present.figures.series import chosen_trends, quantity_figure, trend_figure
from peaksep.present.findings import series_unit
from peaksep.series.results import SeriesFit
from peaksep.series.trends import Trend


@dataclass(frozen=True)
class Asked:
    """What the user has asked for. Quantities come first, until that is a parameter."""

    quantity: str = ""
    parameter: str = ""
    number: int = 0
    """Of one peak; 0 for all, or in an image for the first."""

    def within(self, found: SeriesFindings, region: str) -> Plotted:
        """The nearest to it that a result has."""
        if found.trends and not self.parameter:
            quantity = self.quantity if self.quantity in found.trends else next(iter(found.trends))
            return Plotted(found, next(iter(found.regions)), Asked(quantity, "", self.number))
        region = region if region in found.regions else next(iter(found.regions))
        known = self.parameter in found.regions[region].trends
        return Plotted(found, region, Asked("", self.parameter if known else "area", self.number))


@dataclass(frozen=True)
class Plotted:
    found: SeriesFindings
    region: str
    asked: Asked

    @property
    def result(self) -> SeriesFit:
        return self.found.regions[self.region]

    @property
    def imaged_peak(self) -> int:
        numbers = self.result.plan.numbers
        return self.asked.number if self.asked.number in numbers else numbers[0]

    def following(self, as_image: bool) -> Asked:
        """The next quantity or peak."""
        if quantity := self.asked.quantity:
            names = list(self.found.trends)
            return replace(self.asked, quantity=names[(names.index(quantity) + 1) % len(names)])
        last = self.imaged_peak if as_image else self.asked.number
        return replace(
            self.asked, number=next((n for n in self.result.plan.numbers if n > last), 0)
        )

    def columns(self) -> dict[str, Trend]:
        """For the table, by their titles."""
        if quantity := self.asked.quantity:
            return {quantity: self.found.trends[quantity]} | self.found.trends
        return {f"{self.asked.parameter} {number}": t for number, t in self._trends().items()}

    def figure(self) -> Figure:
        if quantity := self.asked.quantity:
            return quantity_figure(self.found, quantity, series_unit(self.found, quantity))
        return trend_figure(self.result, self.asked.parameter, self._trends())

    def image(self) -> ImageFigure:
        if quantity := self.asked.quantity:
            return quantity_image(self.found, quantity, series_unit(self.found, quantity))
        return peak_image(self.result, self.asked.parameter, self.imaged_peak, self.region)

    def _trends(self) -> dict[int, Trend]:
        return chosen_trends(self.result, self.asked.parameter, self.asked.number)
